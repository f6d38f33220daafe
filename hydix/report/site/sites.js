// A study of sites: the chosen region, layer and cell, and the curve of cost against potential.

const TOTAL = data.sites.length - 1;
const MOST_NAMED_PLACES = 40;
const CURVE_SHARE = 0.99;
const SITE_PIXELS_PER_CELL = 24;

let scope = TOTAL;
/** The position of the last click, in cells. */
let picked = null;
let coloured = { key: null };
let isPainting = false;

function layerPicture() {
  if (state.layer in landPictures)
    return { picture: landPictures[state.layer], perCell: data.map.land[state.layer].pixels_per_cell };
  return { picture: coloured.picture, perCell: 1 };
}

function repaint() {
  if (isPainting) return;
  isPainting = true;
  requestAnimationFrame(() => {
    isPainting = false;
    const names = data.map.places.length <= MOST_NAMED_PLACES ? data.map.names.weather_site : [];
    paint({
      ...layerPicture(),
      region: scope === TOTAL ? null : scope,
      cell: picked,
      sites: state.sites ? data.sites[scope] : [],
      places: state.places ? data.map.places.map((point, i) => [point, names[i]]) : [],
    });
    canvas().dataset.painted = JSON.stringify({ ...view, layer: state.layer });
  });
}

function showLegend() {
  for (const legend of body.querySelectorAll(".legend")) legend.hidden = legend.dataset.legend !== state.layer;
  if (!(state.layer in CELL_LAYERS)) return;
  const key = [state.layer, state.lang, unitText()].join();
  if (coloured.key !== key) coloured = { key, ...colouredCells(state.layer) };
  const none = body.querySelector(`[data-legend=${state.layer}] .none`);
  const items = coloured.legend.map(([fill, words]) => {
    const item = none.cloneNode(true);
    item.className = "";
    item.firstChild.style.setProperty("--colour", fill);
    item.lastChild.textContent = words;
    return item;
  });
  none.parentNode.replaceChildren(...items, none);
}

function figureText(node, row) {
  const name = node.dataset.figure;
  if (name === "position") {
    const [north, south, east, west] = node.dataset.sides;
    const side = (degrees, plus, minus) => `${number(Math.abs(degrees), 3)}° ${degrees < 0 ? minus : plus}`;
    return `${side(cells.latitude[row], north, south)} ${side(cells.longitude[row], east, west)}`;
  }
  const [value, digits] = [cells[name][row], data.map.decimals[name]];
  if (Number.isNaN(value)) return "–";
  if (name in data.map.names) return data.map.names[name][value];
  if (["eur_mwh", "rest_eur_mwh"].includes(name)) return amount(value);
  return name.endsWith("capacity_factor") ? number(100 * value, digits - 2) : number(value, digits);
}

function showCell() {
  if (!picked) return;
  const blank = (part) => body.querySelector(`.blank [data-part=${part}]`).cloneNode(true);
  const [column, line] = picked.map(Math.floor);
  const rows = [...cells.cell_row.keys()].filter((i) => cells.cell_row[i] === line && cells.cell_column[i] === column);
  const cost = (row) => cells.eur_mwh[row] || Number.MAX_VALUE;
  const parts = rows.sort((a, b) => cost(a) - cost(b)).map((row) => {
    const part = blank("cell");
    for (const node of part.querySelectorAll("[data-needs]")) if (!cells[node.dataset.needs][row]) node.remove();
    for (const node of part.querySelectorAll("[data-figure]")) node.textContent = figureText(node, row);
    return part;
  });
  const pixel = blank("pixel");
  for (const node of pixel.querySelectorAll("[data-pixel]")) {
    const fill = landColourAt(node.dataset.pixel, ...picked);
    const key = body.querySelector(`[data-legend=${node.dataset.pixel}] [style$="${fill}"]`);
    const isTaken = key?.parentNode.previousElementSibling; // The first entry is the eligible land.
    if (key) node.textContent = `${isTaken ? node.dataset.taken : ""} ${key.parentNode.textContent}`.trim();
    else node.parentNode.remove();
  }
  const help = Object.assign(document.createElement("p"), { className: "empty", textContent: canvas().ariaLabel });
  body.querySelector(".cell").replaceChildren(...(parts.length ? [...parts, pixel] : [help]));
}

function showStudy() {
  for (const node of body.querySelectorAll("[data-scope]")) node.hidden = Number(node.dataset.scope) !== scope;
  for (const select of body.querySelectorAll("select")) {
    select.value = scope;
    for (const node of body.querySelectorAll(".chosen")) node.textContent = select.selectedOptions[0].text;
  }
  if (view.scale === null) fit();
  showLegend();
  showCell();
  repaint();
}

whenShown.push(showStudy);

listen(repaint, (at) => {
  const isNear = (site) => Math.hypot(...toScreen(site).map((pixels, i) => pixels - at[i])) <= MARKER_PIXELS;
  picked = (state.sites && data.sites[scope].find(isNear)) || toCells(at);
  showStudy();
});

// On the window, this runs after the page has read the control into the state.
addEventListener("change", ({ target }) => {
  if (target.name === "scope") {
    scope = Number(target.value);
    fit(scope === TOTAL ? undefined : data.map.borders[scope]);
    redraw(panels());
  }
  showStudy();
});

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.site) return;
  picked = data.sites[scope][target.dataset.site];
  Object.assign(view, { x: picked[0], y: picked[1], scale: Math.max(view.scale, SITE_PIXELS_PER_CELL) });
  showStudy();
});

figures.potential = (isNarrow) => {
  const { eur_mwh: costs, t_year: tonnes } = data.curves[scope];
  const shown = costs.map(converted);
  // The last hundredth of the potential may cost many times the rest.
  const top = shown[tonnes.findIndex((sum) => sum >= CURVE_SHARE * tonnes.at(-1))];
  const trace = {
    x: [0, ...tonnes],
    y: [shown[0], ...shown],
    name: text("chart.cost"),
    mode: "lines",
    fill: "tozeroy",
    fillcolor: "rgba(0, 114, 178, 0.1)",
    line: { color: "#0072b2", width: 2.25, shape: "vh" },
    hovertemplate: `%{x:,.0f} ${text("chart.t_year")}<br><b>≤ ${hover(unitText())}</b><extra></extra>`,
  };
  const xaxis = {
    title: { text: text("chart.t_year") },
    rangemode: "nonnegative",
    separatethousands: true,
    exponentformat: "none",
    ...(state.logarithmic ? { type: "log", dtick: isNarrow ? 2 : 1 } : { type: "linear", nticks: isNarrow ? 4 : 8 }),
  };
  return {
    traces: costs.length ? [trace] : [],
    unit: unitText(),
    layout: { hovermode: "x", xaxis, yaxis: { range: [0, 1.08 * (top ?? 1)] } },
    table: () => [
      [`≤ ${unitText()}`, text("chart.t_year")],
      ...costs.map((cost, i) => [amount(cost), number(tonnes[i], 0)]),
    ],
  };
};
