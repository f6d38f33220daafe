// The chart of one series in every zone.

const ZONE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#0d2b45", "#56b4e9"];

figures.zones = () => {
  const { frequency, zones } = data.history[state.series];
  const title = (zone) => data.zone_titles[state.lang][zone];
  const months = frequency === "yearly" ? 12 : 1;
  const all = Object.values(zones).flatMap((series) => series.date);
  const first = all.reduce((a, b) => (a < b ? a : b), all[0]);
  const dates = [];
  for (let date = first; all.some((other) => other >= date); date = shifted(date, months)) dates.push(date);
  const column = (zone, key) => dates.map((date) => zones[zone][key][zones[zone].date.indexOf(date)] ?? null);
  const proxyTexts = (zone) => column(zone, "proxy").map((isProxy) => (isProxy ? text("basis.proxy") : ""));
  const pattern = frequency === "daily" ? "%b %Y" : text("format.axis_date");
  const chosen = Object.keys(zones).filter((zone) => state[zone]);
  const trace = (zone) => {
    const place = chosen.indexOf(zone);
    const color = place < 0 ? "#c3ccd6" : ZONE_COLOURS[place % ZONE_COLOURS.length];
    const fill = column(zone, "proxy").map((isProxy) => (isProxy ? "#fff" : color));
    return {
      x: dates,
      y: column(zone, "eur_mwh").map(converted),
      text: proxyTexts(zone),
      name: title(zone),
      mode: "lines+markers",
      showlegend: place >= 0,
      line: { color, width: place < 0 ? 1 : 2.25, dash: place < ZONE_COLOURS.length ? "solid" : "dash" },
      marker: { color: fill, size: place < 0 ? 3 : 5, line: { color, width: 1 } },
      hovertemplate: `%{fullData.name} · %{x}<br><b>${hover(unitText())}</b> %{text}<extra></extra>`,
    };
  };
  const others = Object.keys(zones).filter((zone) => !state[zone]);
  return {
    traces: [...others, ...chosen].map(trace),
    unit: unitText(),
    mark: Object.values(zones).some((series) => series.proxy.includes(true)) ? text("chart.hollow") : "",
    layout: { showlegend: true, hovermode: "closest", xaxis: { type: "date", hoverformat: pattern } },
    table() {
      const columns = Object.keys(zones).map((zone) => {
        const marks = proxyTexts(zone);
        return column(zone, "eur_mwh").map((eurMwh, i) => `${amount(eurMwh)} ${marks[i]}`.trim());
      });
      return [
        [unitText(), ...Object.keys(zones).map(title)],
        ...dates.map((date, i) => [day(date, pattern), ...columns.map((cells) => cells[i])]).reverse(),
      ];
    },
  };
};
