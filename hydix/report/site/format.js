// The reader's choices, and numbers and dates as they ask for them. The page joins its scripts into one module.

const data = JSON.parse(document.getElementById("data").textContent);
/** The value of each control, by its name. */
const state = {};
/** What a page does anew whenever the language or the unit has changed. */
const whenShown = [];

const text = (key) => data.texts[state.lang][key] ?? key.split(".").pop();
const unitText = () => text(state.unit === "kg" ? "unit.kg" : `unit.mwh_${state.heating}`);

/** Convert a cost per MWh of hydrogen at the lower heating value into the chosen unit. */
function converted(eurMwh) {
  if (eurMwh === null) return null;
  const { lower, [state.heating]: chosen } = data.heating_values;
  return state.unit === "kg" ? (eurMwh * lower) / 1000 : eurMwh * (lower / chosen);
}

function number(value, digits = 2, signed = false) {
  if (value === null) return "–";
  const [point, group] = text("format.separators");
  const fixed = Math.abs(value).toFixed(digits);
  const [whole, fraction] = fixed.split(".");
  const sign = Number(fixed) === 0 ? "" : value < 0 ? "−" : signed ? "+" : "";
  return sign + whole.replace(/\B(?=(\d{3})+$)/g, group) + (fraction ? point + fraction : "");
}

const amount = (eurMwh, signed = false) => number(converted(eurMwh), 2, signed);

/** Write a date that is given as YYYY-MM-DD, by a pattern of the kind that the charts' axes take. */
function day(iso, pattern = text("format.axis_date")) {
  const [year, month, date] = iso.slice(0, 10).split("-");
  const name = text("format.months").split(" ")[month - 1];
  const fields = { "%Y": year, "%m": month, "%b": name, "%d": date, "%-d": Number(date) };
  return pattern.replace(/%-?\w/g, (field) => fields[field]);
}

/** Return the date so many months and days after another. */
function shifted(iso, months, days = 0) {
  const [year, month, date] = iso.split("-").map(Number);
  return new Date(Date.UTC(year, month - 1 + months, date + days)).toISOString().slice(0, 10);
}
