// Draws the figures in one house style, and fills their tables.

/** For each chart, a function that returns its traces, layout and unit, and the same figures as a table. */
const figures = {};

const style = getComputedStyle(document.documentElement);
const colour = (name) => style.getPropertyValue(`--${name}`).trim();
const SYMBOLS = { tomorrow: "circle", market_fix: "circle", market_opt: "square", island: "diamond" };
const hover = (unit, digits = 2) => `%{y:,.${digits}f} ${unit}`;

const NARROW_PIXELS = 600;
const DATE_LABEL_PIXELS = 80;

function registerLocales() {
  for (const [name, texts] of Object.entries(data.texts)) {
    const [decimal, thousands] = texts["format.separators"];
    const months = texts["format.months"].split(" "),
      days = texts["format.weekdays"].split(" ");
    const format = { decimal, thousands, months, shortMonths: months, days, shortDays: days };
    Plotly.register({ moduleType: "locale", name: `hydix-${name}`, dictionary: {}, format });
  }
}

/** Read gzip that is written in base 64. */
function unpacked(packed) {
  const binary = atob(packed);
  const bytes = new Uint8Array(binary.length).map((_, i) => binary.charCodeAt(i));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip")));
}

/** Unpack the chart library, which the page's policy allows by its hash. Without it, the tables remain. */
async function loadLibrary() {
  if (!window.packedPlotly) return;
  const textContent = await unpacked(window.packedPlotly).text();
  document.head.append(Object.assign(document.createElement("script"), { textContent }));
  registerLocales();
}

function houseLayout(figure, basis, width) {
  const axis = {
    fixedrange: true,
    automargin: true,
    linecolor: colour("line"),
    gridcolor: "#edf0f3",
    zerolinecolor: "#8b98a6",
  };
  const tickformatstops = [
    { dtickrange: [null, 864e5 * 27], value: text("format.axis_day") },
    { dtickrange: [864e5 * 27, "M11"], value: "%b %Y" },
    { dtickrange: ["M12", null], value: "%Y" },
  ];
  const { type, range } = figure.layout.xaxis;
  const days = range ? (Date.parse(range[1]) - Date.parse(range[0])) / 864e5 : Infinity;
  const nticks = Math.min(Math.ceil(width / DATE_LABEL_PIXELS), days);
  const dates = type === "date" ? { hoverformat: text("format.axis_date"), tickformatstops, nticks } : {};
  const onPaper = { xref: "paper", yref: "paper", showarrow: false };
  const annotations = [
    { ...onPaper, text: figure.unit, x: 0, y: 1, xanchor: "left", yanchor: "bottom", xshift: -40, yshift: 6 },
  ];
  // The mark is part of the drawing, so that it stays with a chart that is copied from the page.
  const mark = basis === "standard" ? figure.mark : text(`basis.${basis}`).toUpperCase();
  if (mark) {
    annotations.push({
      ...onPaper,
      text: `<b>${mark}</b>`,
      x: basis === "standard" ? 0.5 : 1,
      y: 1,
      xanchor: "auto",
      yanchor: "bottom",
      yshift: 4,
      bgcolor: colour("amber"),
      font: { color: colour("amber-ink"), size: 10 },
    });
  }
  return {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: colour("soft") },
    margin: { l: 44, r: 18, t: 28, b: 28 },
    showlegend: false,
    dragmode: false,
    hovermode: "x unified",
    annotations,
    hoverlabel: { bgcolor: "#fff", bordercolor: "#8b98a6", font: { color: colour("ink") }, namelength: -1 },
    legend: {
      orientation: "h",
      traceorder: "normal",
      xref: "container",
      x: 0,
      yref: "container",
      y: 0,
      yanchor: "bottom",
      itemclick: false,
      itemdoubleclick: false,
    },
    ...figure.layout,
    xaxis: {
      ...axis,
      showgrid: false,
      zeroline: false,
      showline: true,
      ticks: "outside",
      tickcolor: colour("line"),
      tickangle: 0,
      ...dates,
      ...figure.layout.xaxis,
    },
    yaxis: { ...axis, separatethousands: true, exponentformat: "none", ...figure.layout.yaxis },
  };
}

function fillTable(panel) {
  const details = panel.querySelector(".figures");
  if (!details.open) return;
  const [head, ...rows] = figures[panel.dataset.chart]().table();
  const table = document.createElement("table");
  const cell = (tag, textContent, scope) =>
    Object.assign(document.createElement(tag), { textContent }, scope && { scope });
  const used = (_, column) => rows.some((row) => !["", "–"].includes(row[column]));
  table
    .createTHead()
    .insertRow()
    .append(...head.filter(used).map((title) => cell("th", title, "col")));
  const body = table.createTBody();
  for (const row of rows)
    body
      .insertRow()
      .append(...row.filter(used).map((value, i) => (i ? cell("td", value) : cell("th", value, "row"))));
  details.querySelector(".scroll").replaceChildren(table);
}

async function draw(panel) {
  const plot = panel.querySelector(".plot");
  fillTable(panel);
  if (!window.Plotly) {
    plot.textContent = text("chart.failed");
    plot.className = "plot empty";
    plot.removeAttribute("role");
    plot.removeAttribute("aria-label");
    return;
  }
  const figure = figures[panel.dataset.chart](plot.clientWidth < NARROW_PIXELS);
  const layout = {
    ...houseLayout(figure, panel.dataset.basis, plot.clientWidth),
    width: plot.clientWidth,
    height: plot.clientHeight,
  };
  await Plotly.react(plot, figure.traces, layout, {
    locale: `hydix-${state.lang}`,
    displayModeBar: false,
    showTips: false,
  });
}
