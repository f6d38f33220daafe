// The charts of the indices over time.

/** The months and days from one value to the next. */
const STEPS = { daily: [0, 1], monthly: [1, 0], yearly: [12, 0] };
const PART_COLOURS = {
  capital: "#0d2b45",
  power: "#56b4e9",
  grid_fees: "#cc79a7",
  upkeep: "#e69f00",
  water: "#009e73",
  wind: "#56b4e9",
  gas: "#56b4e9",
  allowances: "#0d2b45",
};
const OTHER_COLOURS = ["#f0e442", "#d55e00", "#0072b2", "#cc79a7", "#999999"];

const basisText = (series, i) => (series.proxy.includes(i) ? text("basis.proxy") : "");
const legendEntry = (name, marker) => ({
  x: [null],
  y: [null],
  name,
  mode: "markers",
  marker: { ...marker, size: 8 },
});

/** Join the neighbours that `wanted` picks, and leave a gap wherever a value is missing between two. */
function segments(name, dates, values, wanted = () => true) {
  const x = [],
    y = [];
  let open = false;
  for (let i = 1; i < dates.length; i++) {
    const joined = shifted(dates[i - 1], ...STEPS[data.history[name].frequency]) === dates[i] && wanted(i);
    if (joined) {
      x.push(...(open ? [] : [null, dates[i - 1]]), dates[i]);
      y.push(...(open ? [] : [null, values[i - 1]]), values[i]);
    }
    open = joined;
  }
  return { x, y, mode: "lines", hoverinfo: "skip" };
}

function seriesTraces(name, series, picked) {
  const pick = (column) => picked.map((i) => column[i]);
  const dates = pick(series.date),
    values = pick(series.eur_mwh).map(converted);
  const proxy = picked.map((i) => series.proxy.includes(i));
  const color = colour(name),
    crowded = series.frequency === "daily" && dates.length > 62;
  const touchesProxy = (i) => proxy[i] || proxy[i - 1];
  const alone = (i) => shifted(dates[i], 0, -1) !== dates[i - 1] && shifted(dates[i], 0, 1) !== dates[i + 1];
  const line = { color, width: crowded ? 1 : 1.75 };
  const marker = {
    symbol: SYMBOLS[name] ?? "square",
    size: series.frequency === "yearly" ? 8 : 5,
    color,
    line: { color, width: 1.25 },
  };
  const lone = crowded ? [...dates.keys()].filter(alone) : [];
  const traces = [
    { ...segments(name, dates, values, touchesProxy), line: { ...line, dash: "dot" } },
    { ...segments(name, dates, values, (i) => !touchesProxy(i)), line },
    {
      x: lone.map((i) => dates[i]),
      y: lone.map((i) => values[i]),
      mode: "markers",
      marker,
      hoverinfo: "skip",
    },
    {
      x: dates,
      y: values,
      name: text(`index.${name}`),
      text: picked.map((i) => basisText(series, i)),
      mode: crowded ? "lines" : "markers",
      line: { color, width: 0 },
      cliponaxis: false,
      marker: { ...marker, color: proxy.map((isProxy) => (isProxy ? "#fff" : color)) },
      hovertemplate: `%{fullData.name} · %{x}<br><b>${hover(unitText())}</b> %{text}<extra></extra>`,
    },
  ];
  if (state.bands && series.p10) {
    const [low, high] = [series.p10, series.p90].map((column) => pick(column).map(converted));
    const lengths = { array: high.map((value, i) => value - low[i]), arrayminus: low.map(() => 0) };
    const error_y = {
      type: "data",
      symmetric: false,
      ...lengths,
      color: `${color}77`,
      thickness: 1.5,
      width: 3,
    };
    traces.unshift({ x: dates, y: low, mode: "none", hoverinfo: "skip", error_y });
  }
  const legend = legendEntry(text(`index.${name}`), marker);
  return [...traces.map((trace) => ({ ...trace, showlegend: false })), legend];
}

/** The history of the operating or the full costs: their last so many months, or for 0 all of it. */
function historyFigure(costKind, months, marginDays, withComparators = false) {
  const all = Object.entries(data.history).filter(
    ([, series]) => series.cost_kind === costKind && (withComparators || !series.is_comparator),
  );
  const needsLegend = costKind === "full" || all.length > 1;
  const leading = all.filter(([, series]) => series.is_comparator === withComparators);
  const last = leading
    .map(([, series]) => series.date.at(-1))
    .sort()
    .at(-1);
  const first = months ? shifted(last, -months) : "";
  const start = leading.map(([, series]) => series.date.find((date) => date >= first) ?? last).sort()[0];
  const shown = all.map(([name, series]) => [
    name,
    series,
    [...series.date.keys()].filter((i) => series.date[i] >= start && series.date[i] <= last),
  ]);
  const margin = Math.max(marginDays, Math.round((Date.parse(last) - Date.parse(start)) / 864e5 / 60));
  const range = [shifted(start, 0, -margin), shifted(last, 0, margin)];
  const row = (name, series, i) => [
    series.date[i],
    text(`index.${name}`),
    ...[series.eur_mwh, series.p10, series.p90].map((column) => amount(column?.[i] ?? null)),
    basisText(series, i),
  ];
  const hollow = { color: "#fff", line: { color: colour("soft"), width: 1.25 } };
  const hasProxy = shown.some(([, series, picked]) => picked.some((i) => series.proxy.includes(i)));
  const proxies = hasProxy ? [legendEntry(text("basis.proxy"), hollow)] : [];
  return {
    traces: [...shown.flatMap((entry) => seriesTraces(...entry)), ...proxies],
    unit: unitText(),
    layout: {
      showlegend: needsLegend,
      hovermode: needsLegend ? "closest" : "x",
      hoverdistance: 60,
      xaxis: {
        type: "date",
        range,
        ...fewTicks(shown.flatMap(([, series, picked]) => picked.map((i) => series.date[i]))),
      },
    },
    table: () => [
      [text("chart.date"), text("chart.index"), unitText(), "P10", "P90", text("chart.basis")],
      ...shown
        .flatMap(([name, series, picked]) => picked.map((i) => row(name, series, i)))
        .sort((a, b) => b[0].localeCompare(a[0]))
        .map(([date, ...cells]) => [day(date), ...cells]),
    ],
  };
}

/** Where there are only a few dates, put the ticks on them. */
function fewTicks(dates) {
  const tickvals = [...new Set(dates)];
  return tickvals.length <= 3 ? { tickvals, ticktext: tickvals.map((date) => day(date)) } : {};
}

Object.assign(figures, {
  daily: () => historyFigure("operating", Number(state.daily_months), 1),

  full: () => historyFigure("full", Number(state.full_months), 15),

  fossil: () => historyFigure("operating", Number(state.fossil_months), 1, true),

  parts() {
    const series = data.history[state.parts];
    const picked = [...series.date.keys()].slice(series.frequency === "daily" ? -90 : 0);
    const [months, days] = STEPS[series.frequency];
    const x = picked.map((i) => series.date[i]),
      parts = Object.entries(series.parts);
    const others = parts.map(([name]) => name).filter((name) => !(name in PART_COLOURS));
    const traces = parts.map(([name, values]) => ({
      type: "bar",
      x,
      y: picked.map((i) => converted(values[i])),
      name: text(`component.${name}`),
      width: 0.8 * 864e5 * (30 * months + days),
      hovertemplate: hover(unitText()),
      marker: {
        color: PART_COLOURS[name] ?? OTHER_COLOURS[others.indexOf(name) % OTHER_COLOURS.length],
        opacity: picked.map((i) => (series.proxy.includes(i) ? 0.5 : 1)),
        line: { color: "#fff", width: 0.5 },
      },
    }));
    traces.push({
      x,
      y: picked.map((i) => converted(series.eur_mwh[i])),
      text: picked.map((i) => basisText(series, i)),
      name: text("chart.total"),
      mode: "markers",
      marker: { color: "#0000" },
      showlegend: false,
      hovertemplate: `<b>${hover(unitText())}</b> %{text}`,
    });
    const mark = picked.some((i) => series.proxy.includes(i)) ? text("chart.pale") : "";
    const range = [shifted(x[0], -months, -days), shifted(x.at(-1), months, days)];
    return {
      traces,
      layout: { showlegend: true, barmode: "relative", xaxis: { type: "date", range, ...fewTicks(x) } },
      unit: unitText(),
      mark,
      table: () => [
        [
          text("chart.date"),
          ...parts.map(([name]) => text(`component.${name}`)),
          `${text("chart.total")}, ${unitText()}`,
          text("chart.basis"),
        ],
        ...picked
          .map((i) => [
            day(series.date[i]),
            ...parts.map(([, v]) => amount(v[i])),
            amount(series.eur_mwh[i]),
            basisText(series, i),
          ])
          .reverse(),
      ],
    };
  },
});
