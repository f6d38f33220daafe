// A study's cells and land: unpacked, and coloured for each layer of the map.

const [CELL_ROWS, CELL_COLUMNS] = data.map.shape;
/** Eight steps of ColorBrewer's YlGnBu. Their lightness falls evenly, so they stay in order without colour. */
const RAMP = ["#f7fcc0", "#c7e9b4", "#7fcdbb", "#41b6c4", "#1d91c0", "#225ea8", "#253494", "#081d58"];
const NO_VALUE = "#c9c4c0";

/** Return each column of the cells, with NaN for no value. */
async function unpackCells() {
  const { cells, decimals, absent } = data.map;
  const steps = new Int32Array(await unpacked(cells).arrayBuffer());
  const count = steps.length / Object.keys(decimals).length;
  const column = (digits, number) => {
    let sum = 0;
    const value = (step) => ((sum += step) === absent ? NaN : sum / 10 ** digits);
    return Float64Array.from(steps.subarray(number * count, (number + 1) * count), value);
  };
  return Object.fromEntries(Object.entries(decimals).map(([name, digits], i) => [name, column(digits, i)]));
}

async function landPicture({ source }) {
  const image = Object.assign(new Image(), { src: source });
  await new Promise((loaded) => image.addEventListener("load", loaded));
  return createImageBitmap(image);
}

const cells = await unpackCells();
const landPictures = { wind: await landPicture(data.map.land.wind), pv: await landPicture(data.map.land.pv) };

/**
 * A cell on a border has a row for each side, of which the map shows the better, or the sum.
 * The classes span the values between two `shares` of the cells. Of the costs, the low ones matter.
 */
const CELL_LAYERS = {
  cost: { value: (row) => converted(cells.eur_mwh[row]), join: Math.min, lowIsDark: true, shares: [0.001, 0.75] },
  potential: { value: (row) => cells.park_t_year[row] + cells.rest_t_year[row] || NaN, join: (a, b) => a + b },
  wind_yield: { value: (row) => 100 * cells.wind_capacity_factor[row], join: Math.max },
  pv_yield: { value: (row) => 100 * cells.pv_capacity_factor[row], join: Math.max },
  distance: { value: (row) => cells.weather_km[row], join: Math.min },
};

/** Return the smallest of 1, 2, 2.5 and 5 times a power of ten that is at least `least`. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 2.5, 5, 10].find((factor) => factor * power >= least * (1 - 1e-9));
}

/** Return round limits between classes of equal width. The outer classes also hold the extremes. */
function classLimits(values, shares = [0.02, 0.98]) {
  const sorted = values.filter((value) => !Number.isNaN(value)).sort();
  if (sorted[0] === sorted.at(-1)) return [];
  const at = (share) => sorted[Math.floor(share * (sorted.length - 1))];
  const [low, high] = (at(shares[0]) < at(shares[1]) ? shares : [0, 1]).map(at);
  const step = roundStep((high - low) / (RAMP.length + 1));
  const limits = RAMP.slice(1).map((_, i) => Number(((Math.floor(low / step) + 1 + i) * step).toPrecision(12)));
  return limits.filter((limit) => limit <= at(1));
}

/** Return a picture of a layer with a pixel for each cell, and its legend as pairs of colour and text. */
function colouredCells(name) {
  const { value, join, lowIsDark, shares } = CELL_LAYERS[name];
  const values = new Float64Array(CELL_ROWS * CELL_COLUMNS).fill(NaN);
  const places = cells.cell_row.map((row, i) => row * CELL_COLUMNS + cells.cell_column[i]);
  places.forEach((place, row) => {
    const own = value(row);
    if (!Number.isNaN(own)) values[place] = Number.isNaN(values[place]) ? own : join(values[place], own);
  });
  const limits = classLimits(values, shares);
  const ramp = lowIsDark ? RAMP.toReversed() : RAMP;
  const colours = [0, ...limits].map((_, i) => ramp[Math.round((i * (RAMP.length - 1)) / (limits.length || 1))]);
  const bytes = [...colours, NO_VALUE].map((hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)).concat(255));
  const image = new ImageData(CELL_COLUMNS, CELL_ROWS);
  for (const place of places) {
    const own = values[place];
    image.data.set(bytes.at(Number.isNaN(own) ? -1 : limits.findLastIndex((limit) => own >= limit) + 1), 4 * place);
  }
  const picture = new OffscreenCanvas(CELL_COLUMNS, CELL_ROWS);
  picture.getContext("2d").putImageData(image, 0, 0);
  const only = values.find((own) => !Number.isNaN(own));
  return { picture, legend: only === undefined ? [] : classTexts(limits, only).map((words, i) => [colours[i], words]) };
}

function classTexts(limits, only) {
  if (!limits.length) return [number(only)];
  const digits = Math.max(...limits.map((limit) => String(limit).split(".")[1]?.length ?? 0));
  const texts = limits.map((limit) => number(limit, digits));
  return [`< ${texts[0]}`, ...texts.map((low, i) => (texts[i + 1] ? `${low}–${texts[i + 1]}` : `≥ ${low}`))];
}

/** Return the colour of a technology's land at a position in cells, as CSS writes it. */
function landColourAt(technology, x, y) {
  const perCell = data.map.land[technology].pixels_per_cell;
  const probe = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  probe.drawImage(landPictures[technology], -Math.floor(x * perCell), -Math.floor(y * perCell));
  return `rgb(${probe.getImageData(0, 0, 1, 1).data.slice(0, 3).join(",")})`;
}
