// Keeps the page in step with its controls. Language, unit and heating value are kept in the address.

const SHARED = { lang: ["de", "en"], unit: ["mwh", "kg"], heating: ["lower", "higher"] };
const FOLLOW_UNIT = ["daily", "full", "fossil", "parts", "hours", "zones", "potential"];

let body = document.querySelector(".bulletin");
const bodies = [body, document.adoptNode(document.querySelector("template").content.firstElementChild)];
const waiting = new Set();
const library = loadLibrary().catch(console.error);
let drawing = false;

/** Draw one chart at a time, so that the page answers meanwhile. */
async function redraw(panels) {
  for (const panel of panels) waiting.add(panel);
  if (drawing) return;
  drawing = true;
  document.body.setAttribute("data-drawing", "");
  await library;
  for (const panel of waiting) {
    await new Promise((resume) => setTimeout(resume));
    waiting.delete(panel);
    if (panel.isConnected) await draw(panel).catch(console.error);
  }
  document.body.removeAttribute("data-drawing");
  drawing = false;
}

const panels = () => [...body.querySelectorAll("[data-chart]")];

function read(input) {
  if (input.type === "checkbox") state[input.name] = input.checked;
  else if (input.checked) state[input.name] = input.value;
}

function show() {
  const wanted = bodies.find((candidate) => candidate.lang === state.lang);
  if (wanted !== body) body.replaceWith(wanted);
  body = wanted;
  document.documentElement.lang = state.lang;
  document.title = body.dataset.title;
  for (const input of body.querySelectorAll("input")) {
    input.checked = input.type === "checkbox" ? state[input.name] : state[input.name] === input.value;
    if (input.name === "heating") input.disabled = state.unit === "kg";
  }
  for (const node of body.querySelectorAll(".amount"))
    node.textContent = amount(Number(node.value), node.matches(".signed"));
  for (const node of body.querySelectorAll(".unit")) node.textContent = unitText();
  for (const update of whenShown) update();
}

document.addEventListener("change", ({ target: input }) => {
  read(input);
  if (!(input.name in SHARED)) return redraw(panels().filter((panel) => panel.contains(input)));
  const address = new URL(location);
  address.searchParams.set(input.name, input.value);
  history.replaceState(null, "", address);
  show();
  body.querySelector(`input[name=${input.name}]:checked`).focus({ preventScroll: true });
  redraw(panels().filter((panel) => input.name === "lang" || FOLLOW_UNIT.includes(panel.dataset.chart)));
});

document.addEventListener(
  "toggle",
  ({ target }) => target.matches(".figures") && fillTable(target.closest("[data-chart]")),
  true,
);

let width = innerWidth;
addEventListener("resize", () => {
  if (width !== innerWidth) redraw(panels());
  width = innerWidth;
});

document.documentElement.classList.add("scripted");
body.querySelectorAll("input").forEach(read);
state.lang =
  navigator.languages.map((tag) => tag.slice(0, 2)).find((code) => SHARED.lang.includes(code)) ?? "en";
for (const [name, value] of new URLSearchParams(location.search)) {
  if (Object.hasOwn(SHARED, name) && SHARED[name].includes(value)) state[name] = value;
}
show();
document.getElementById(location.hash.slice(1))?.scrollIntoView();
redraw(panels());
