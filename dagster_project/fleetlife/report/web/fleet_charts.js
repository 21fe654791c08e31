// The charts of the fleet, the gears and the workshop.

const DAY_MS = 864e5;

// Left to itself, an axis of small counts would get ticks at halves.
const countAxis = (title, counts) => axis(title, { rangemode: "tozero", ...(Math.max(...counts) <= 5 && { dtick: 1 }) });
const dateAxis = (more) => axis("", { type: "date", showgrid: false, showline: true, ...more });
const monthOf = (row) => `<b>${row.month.slice(0, 7)}</b>${row.is_whole_month ? "" : ", observed in part"}`;

function monthAxis(rows) {
  // Plotly would pad the axis by half the gap between the two months that are observed in part, which can be years.
  const room = (18 + rows.length / 4) * DAY_MS;
  const range = [Date.parse(rows[0].month) - room, Date.parse(rows.at(-1).month) + room].map((time) => new Date(time).toISOString().slice(0, 10));
  // It would also label a short log by days.
  return dateAxis({ range, ...(rows.length <= 12 && { dtick: rows.length <= 6 ? "M1" : "M2", tickformat: "%b %Y" }) });
}

CHARTS.failures = (data) => {
  const rows = rowsOf(data), month = (row) => row.month;
  const hover = (row) => [monthOf(row), `Failures: ${figure(row.failures)}`, `Operating time: ${figure(row.operating_hours, "h")}`];
  const mean = (row) => row.failures_12m / 12;
  // Plotly would make a bar as wide as the gap to the next one of its own trace.
  const oneMonth = { width: 24 * DAY_MS };
  return [
    [
      trace("In the month", rows.filter((row) => row.is_whole_month), month, (row) => row.failures, hover, bars(PALE, oneMonth)),
      trace("Part of a month", rows.filter((row) => !row.is_whole_month), month, (row) => row.failures, hover, bars("#d5dade", oneMonth)),
      trace("Over 12 months", rows.filter((row) => row.failures_12m != null), month, mean,
        (row) => [monthOf(row), `Over 12 months: ${figure(mean(row), "failures a month")}`], line(BLUE)),
    ],
    { height: 230, barmode: "overlay", xaxis: monthAxis(rows), yaxis: countAxis("Failures", data.failures) },
  ];
};

const trend = (monthly, yearly, label, shown, yAxis) => (data) => {
  const rows = rowsOf(data), month = (row) => row.month;
  const hover = (row) => [
    monthOf(row), `${label}: ${shown(row[monthly])}`, `Over 12 months: ${shown(row[yearly])}`, `Failures: ${figure(row.failures)}`,
  ];
  return [
    [
      trace("In the month", rows, month, (row) => row[monthly], hover, dots("#86abc9")),
      rows.some((row) => row[yearly] != null) && trace("Over 12 months", rows, month, (row) => row[yearly], hover, line(BLUE)),
    ],
    { height: 230, xaxis: monthAxis(rows), yaxis: yAxis() },
  ];
};
const inHours = (value) => figure(value, "h"), hoursAxis = () => axis("Hours", { rangemode: "tozero" });
CHARTS.mtbf = trend("mtbf_hours", "mtbf_12m_hours", "MTBF", inHours, hoursAxis);
CHARTS.mttr = trend("mttr_hours", "mttr_12m_hours", "MTTR", inHours, hoursAxis);
CHARTS.availability = trend("operational_availability", "operational_availability_12m", "Availability", percent,
  () => axis("", { tickformat: ".4~%" }));

CHARTS.pareto = (data, width) => {
  const rows = rowsOf(data), place = (_, at) => at;
  const hover = (row) => [
    `<b>${wrapped(row.name)}</b>`, `${figure(row.total, data.unit)}, ${percent(row.share)} of all`,
    `With those above: ${percent(row.cumulative_share)}`,
  ];
  return [
    [
      trace("Share", rows, (row) => row.share, place, hover, bars(BLUE, { orientation: "h", width: 0.62 })),
      trace("Cumulative", rows, (row) => row.cumulative_share, place, hover,
        { ...line(AMBER, { width: 1.5 }), mode: "lines+markers", marker: { size: 5 } }),
    ],
    {
      height: 70 + 24 * Math.max(rows.length, 2),
      xaxis: axis("", { tickformat: ".0%", range: [0, 1.03], tickangle: 0 }),
      yaxis: namedRows(data.name, Math.floor(width / 15)),
    },
  ];
};

CHARTS.gears = (data, width) => {
  const rows = rowsOf(data).map((row, at) => ({ ...row, at }));
  const hover = (row) => [
    `<b>${wrapped(row.gearbox)}</b>`, wrapped(`${row.mesh}, ${row.gear}, ${row.criterion}`), `Safety factor ${row.verdict}`,
    `Stress ${figure(row.stress_mpa, "MPa")}, limit ${figure(row.limit_mpa, "MPa")}`,
  ];
  const group = (name, some, colour) => trace(name, some, (row) => row.margin, (row) => row.at, hover,
    bars(colour, { orientation: "h", width: 0.62 }));
  const names = rows.map((row) => `${width > 600 ? `${row.gearbox}, ` : ""}${row.mesh}, ${row.gear}, ${row.criterion}`);
  const longest = Math.max(1, ...rows.map((row) => row.margin ?? 0));
  return [
    [group("Fails", rows.filter((row) => !row.passed), RED), group("Passes", rows.filter((row) => row.passed), PALE)],
    {
      height: 80 + 19 * rows.length, barmode: "overlay",
      xaxis: axis("Safety factor / required", { range: [0, 1.05 * longest] }), yaxis: namedRows(names, Math.floor(width / 10.5)),
      shapes: [{ type: "line", x0: 1, x1: 1, yref: "paper", y0: 0, y1: 1, line: { color: INK, width: 1 } }],
    },
  ];
};

CHARTS.timeline = (data) => {
  const marks = rowsOf(data.marks), names = [];
  marks.forEach((mark) => (names[mark.row] = mark.asset_id));
  const tasks = (mark) => `${figure(mark.tasks)} task${mark.tasks === 1 ? "" : "s"}`;
  const critical = (mark) => mark.is_critical && "Includes safety or legal work";
  const visit = (mark) => [
    `<b>${wrapped(mark.asset_id)}</b>, ${mark.day}${mark.last_day === mark.day ? "" : ` to ${mark.last_day}`}`,
    `${tasks(mark)}, ${figure(mark.hours, "h")}`, critical(mark), wrapped(mark.work),
  ];
  const missed = (mark) => [`<b>${wrapped(mark.asset_id)}</b>`, `${tasks(mark)} not in time, the first due ${mark.due}`, critical(mark)];
  const group = (name, holds, hover, style) => trace(name, marks.filter(holds), (mark) => mark.day, (mark) => mark.row, hover, style);
  const stays = marks.filter((mark) => mark.last_day > mark.day)
    .flatMap((mark) => [[mark.day, mark.row], [mark.last_day, mark.row], [null, null]]);
  const [first, last] = [data.first, data.last].map(Date.parse), room = (last - first) / 80;
  return [
    [
      trace("", stays, (end) => end[0], (end) => end[1], null, { ...line(PALE, { width: 5 }), showlegend: false }),
      group("Visit", (mark) => !mark.is_missed && !mark.is_critical, visit, dots("#86abc9", { symbol: "square", size: 7 })),
      group("With safety or legal work", (mark) => !mark.is_missed && mark.is_critical, visit, dots(BLUE, { symbol: "square", size: 7 })),
      group("Limit missed", (mark) => mark.is_missed, missed, dots(RED, { symbol: "x", size: 8 })),
    ],
    {
      height: 80 + 16 * names.length,
      xaxis: dateAxis({ showgrid: true, range: [first - room, last + room].map((time) => new Date(time).toISOString().slice(0, 19)) }),
      yaxis: { ...namedRows(names, 16), showgrid: true },
    },
  ];
};

const loadChart = (used, label, unit) => (data) => {
  const days = rowsOf(data.load), day = (row) => row.day, limit = `${used}_limit`, extra = `extra_${used}`;
  const hover = (row) => [
    `<b>${row.day}</b>`, `Booked: ${figure(row[used], unit)}`,
    row[limit] == null ? "No limit" : `Capacity: ${figure(row[limit], unit)}`,
    row[extra] > 0 && `Lacking to be in time: ${figure(row[extra], unit)}`,
  ];
  const short = days.filter((row) => row[extra] > 0), oneDay = { width: DAY_MS };
  // One day's backlog must not flatten the rest, so a need far above capacity is pinned to the top with its value.
  const need = (row) => row[used] + row[extra];
  const ceiling = 1.5 * Math.max(...days.map((row) => Math.max(row[used], row[limit] ?? 0))) || Infinity;
  const highest = short.reduce((most, row) => (need(row) > need(most) ? row : most), short[0]);
  const labels = short.map((row) => (row === highest && need(row) > ceiling ? ` ${figure(need(row), unit)}, off the scale` : ""));
  const isLate = days.indexOf(highest) > days.length / 2;
  return [
    [
      trace("Booked", days.filter((row) => row[used] > 0), day, (row) => row[used], hover, bars(BLUE, oneDay)),
      // A bar one day wide is too thin to notice.
      trace("Needed to be in time", short, day, (row) => Math.min(need(row), ceiling), hover, {
        ...dots(RED, { symbol: "triangle-up", size: 8 }), cliponaxis: false,
        mode: "markers+text", text: labels, textposition: isLate ? "middle left" : "middle right", textfont: { color: RED },
      }),
      trace("Capacity on working days", days.filter((row) => row.is_working_day && row[limit] != null), day, (row) => row[limit], hover,
        line(AMBER, { width: 1.5, shape: "hv" })),
    ],
    { height: 230, xaxis: dateAxis(), yaxis: axis(label, { rangemode: "tozero" }) },
  ];
};
CHARTS.labour = loadChart("labour_hours", "Hours", "h");
CHARTS.vehicles = loadChart("vehicles", "Vehicles", "vehicles");

// A line with a band from `lower` to `upper`.
const boundsBand = (name, rows, x, lower, upper) => [
  trace(name, rows, x, (row) => row[lower], null, { ...line(BAND, { width: 0 }), showlegend: false }),
  trace(name, rows, x, (row) => row[upper], null, { ...line(BAND, { width: 0 }), fill: "tonexty", fillcolor: BAND }),
];

CHARTS.backtest = (data) => {
  const rows = rowsOf(data), from = (row) => row.cutoff;
  const hover = (row) => [
    `<b>From ${row.cutoff}</b>`, `Seen: ${figure(row.actual)}`,
    `Forecast: ${figure(row.forecast)} (${figure(row.forecast_lower)} to ${figure(row.forecast_upper)})`,
    `Same as last period: ${figure(row.last_period_forecast)}`, `Last 365 days: ${figure(row.last_year_forecast)}`,
  ];
  const rule = (name, column, color) => trace(name, rows, from, (row) => row[column], null, line(color, { width: 1, dash: "dot" }));
  return [
    [
      ...boundsBand("Bounds", rows, from, "forecast_lower", "forecast_upper"),
      rule("Last period", "last_period_forecast", AMBER), rule("Last 365 days", "last_year_forecast", GREEN),
      trace("Forecast", rows, from, (row) => row.forecast, hover, line(BLUE)),
      trace("Seen", rows, from, (row) => row.actual, hover, dots(INK, { size: 6 })),
    ],
    { height: 240, xaxis: dateAxis(), yaxis: countAxis("Failures", [...data.actual, ...data.forecast_upper]) },
  ];
};

CHARTS.size = (data) => {
  const rows = rowsOf(data);
  const hover = (row) => [
    `<b>${row.month.slice(0, 7)}</b>`, `In service: ${figure(row.assets)}`, `Came: ${figure(row.arrivals)}`, `Left: ${figure(row.retirements)}`,
  ];
  return [
    [trace("In service", rows, (row) => row.month, (row) => row.assets, hover, line(BLUE, { shape: "hv" }))],
    { height: 170, showlegend: false, xaxis: monthAxis(rows), yaxis: countAxis("Assets", data.assets) },
  ];
};
