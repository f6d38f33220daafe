// The what-if panel: Market and Tomorrow under the reader's assumptions, by the formulas of hydix.model.

const KW_PER_MW = 1000;
/** The position of each slider that the reader has moved. The others stay as each index was published. */
let moved = {};

/** The discounted mean price of the cheapest hours. Their bill is linear between the table's hours. */
function meanPrice(market, hours) {
  const prices = market.mean_prices_eur_mwh[market.rates.indexOf(market.wacc)];
  const above = Math.max(
    market.knots.findIndex((knot) => knot >= hours),
    1,
  );
  const [low, high] = [market.knots[above - 1], market.knots[above]];
  const share = (hours - low) / (high - low);
  return ((1 - share) * prices[above - 1] * low + share * prices[above] * high) / hours;
}

function marketCost(market, hours) {
  const discount = 1 / (1 + market.wacc);
  const investment = market.capex_eur_kw * KW_PER_MW;
  const supply = hours * (meanPrice(market, hours) + market.fee_eur_mwh) + market.fee_eur_kw_year * KW_PER_MW;
  let cost = investment * discount ** market.investment_year;
  let output = 0;
  let factor = 1;
  let inflated = 1;
  for (let year = 1; year <= market.life_years; year++) {
    const made = hours * market.efficiency * (1 - market.degradation_per_hour * hours * (year - 0.5));
    factor *= discount;
    cost += factor * (supply + inflated * (investment * market.upkeep_share + market.water_eur_mwh * made));
    output += factor * made;
    inflated *= 1 + market.inflation;
  }
  return { hours, eurMwh: cost / output };
}

const cheapest = (results) => results.reduce((best, next) => (next.eurMwh < best.eurMwh ? next : best));

/** Null where the best hours may be fewer than the table holds. The cost is so flat that they are rough. */
function marketOpt(market) {
  const first = Math.max(market.opt_min_hours, market.knots[0]);
  const count = market.opt_max_hours - first + 1;
  const best = cheapest(Array.from({ length: count }, (_, i) => marketCost(market, first + i)));
  return best.hours === first && first > market.opt_min_hours ? null : { ...best, isRough: true };
}

function tomorrowCost(plant) {
  const { minutes, price_eur_mwh: prices } = data.schedule;
  const fixed = ((plant.capex_eur_kw * plant.upkeep_share + plant.fee_eur_kw_year) * KW_PER_MW) / 365;
  const results = [];
  let hours = 0;
  let bill = 0;
  for (const i of [...prices.keys()].sort((a, b) => prices[a] - prices[b])) {
    const length = Math.min(minutes[i] / 60, (plant.day_hours || Infinity) - hours);
    hours += length;
    bill += length * (prices[i] + plant.fee_eur_mwh);
    results.push({ hours, eurMwh: (fixed + bill) / (hours * plant.efficiency) + plant.water_eur_mwh });
  }
  return plant.day_hours ? results.at(-1) : cheapest(results);
}

const WHAT_IF_RESULTS = {
  market_fix: ({ market }) => marketCost(market, market.hours),
  market_opt: ({ market }) => marketOpt(market),
  tomorrow: ({ tomorrow }) => tomorrowCost(tomorrow),
};
const percent = (share, digits) => text("format.percent").replace("{number}", number(100 * share, digits));
const hoursText = (hours) => `${number(hours, Number.isInteger(hours) ? 0 : 2)}\u00a0h`;
const SLIDER_TEXTS = {
  capex_eur_kw: (value) => `${number(value, 0)}\u00a0EUR/kW`,
  efficiency: (value) => percent(value, 1),
  wacc: (value) => percent(value, 2),
  fee_eur_mwh: (value) => `${number(value)}\u00a0EUR/MWh`,
  hours: hoursText,
  day_hours: (value) => (value ? hoursText(value) : text("chart.best_hours")),
};

function resultHours(result) {
  if (!result) return text("chart.few_hours");
  return result.isRough ? `≈\u00a0${hoursText(50 * Math.round(result.hours / 50))}` : hoursText(result.hours);
}

function showWhatIf() {
  const panel = document.getElementById("what_if");
  if (!panel) return;
  const { sliders, market, tomorrow } = data.what_if;
  const chosen = {};
  for (const input of panel.querySelectorAll("input")) {
    const { steps, start } = sliders[input.name];
    input.value = moved[input.name] ?? start;
    if (input.name in moved) chosen[input.name] = steps[input.value];
    const label = SLIDER_TEXTS[input.name](steps[input.value]);
    input.setAttribute("aria-valuetext", label);
    input.closest("label").querySelector("strong").textContent = label;
    input.closest("label").classList.toggle("moved", Number(input.value) !== start);
  }
  const plants = { market: { ...market, ...chosen }, tomorrow: { ...tomorrow, ...chosen } };
  for (const row of panel.querySelectorAll("[data-what-if]")) {
    const published = { eurMwh: Number(row.querySelector(".amount").value), hours: Number(row.dataset.hours) };
    const result = Object.keys(moved).length ? WHAT_IF_RESULTS[row.dataset.whatIf](plants) : published;
    const change = result && result.eurMwh - published.eurMwh;
    row.querySelector(".result").value = result?.eurMwh ?? "";
    row.querySelector(".result").textContent = amount(result?.eurMwh ?? null);
    row.querySelector(".difference").textContent = amount(change, true);
    row.querySelector(".hours").textContent = resultHours(result);
  }
}

document.addEventListener("input", ({ target: input }) => {
  if (input.type !== "range") return;
  moved[input.name] = Number(input.value);
  showWhatIf();
});

document.addEventListener("click", ({ target }) => {
  if (!target.matches("#what_if button")) return;
  moved = {};
  showWhatIf();
});

whenShown.push(showWhatIf);
