// One component's charts. H is the cumulative hazard: R = exp(-H), and for a Weibull law H = (age / scale)^shape.

const PAPER_PERCENTS = [0.0001, 0.001, 0.01, 0.1, 0.3, 1, 2, 5, 10, 20, 40, 63.2, 90, 99, 99.9];
const hazardAt = (percentFailed) => -Math.log1p(-percentFailed / 100);
const fitted = (law, age) => (age / law.scale) ** law.shape;
const failed = (hazard) => (hazard == null ? null : -Math.expm1(-hazard));
const surviving = (hazard) => (hazard == null ? null : Math.exp(-hazard));
const ageOf = (row) => row.age;
const atAge = (law, row) => `<b>${figure(row.age, law.unit)}</b>${row.beyond ? ", extrapolated" : ""}`;
const ageAxis = (law, title, more) => axis(`${title} (${law.unit})`, { rangemode: "tozero", showline: true, nticks: 6, tickangle: 0, ...more });

// Each edge is a list of [x, y], in order of x.
function band(law, one, other) {
  const outline = [...one, ...[...other].reverse()].filter((point) => point.every(Number.isFinite));
  return trace(law.bounds, outline, (point) => point[0], (point) => point[1], null,
    { ...line(BAND, { width: 0 }), fill: "toself", fillcolor: BAND });
}

// Solid as far as units have lived, and dashed beyond.
function lawLines(rows, y, hover, name = "Weibull fit", colour = BLUE) {
  const seen = rows.filter((row) => !row.beyond), beyond = rows.filter((row) => row.beyond);
  const dashed = { ...line(colour, { dash: "dash" }), showlegend: colour === BLUE };
  return [
    trace(name, seen, ageOf, y, hover, line(colour)),
    beyond.length && trace("Extrapolated", [...seen.slice(-1), ...beyond], ageOf, y, hover, dashed),
  ];
}

// Where the plan rests on another law than the plain fit, that one is drawn too. `y` takes a law and an age.
const plannedLaw = (law, rows, y) => law.planned &&
  trace("The plan's law", rows, ageOf, (row) => y(law.planned, row.age), null, line(GREEN, { dash: "dot" }));

const renewalAges = (law) => rowsOf(law.by_age).map((row) => ({ ...row, beyond: row.age > (law.ages_seen ?? Infinity) }));

function upright(label, law, age, top, style) {
  const name = `${label}: ${figure(age, law.unit)}`, heights = [0, 0.25, 0.5, 0.75, 1];
  return age != null && trace(name, heights, () => age, (share) => share * top, () => [name], style);
}
const planLine = (law, top) => upright(law.interval_name ?? "Plan", law, law.interval, top, line(GREEN, { width: 1.5 }));

function logTicks(low, high, most) {
  const within = (steps, every) => {
    const ticks = [];
    for (let power = Math.floor(Math.log10(low)); power <= Math.log10(high); power += every)
      ticks.push(...steps.map((step) => step * 10 ** power));
    return ticks.filter((tick) => tick >= low && tick <= high);
  };
  const tried = [[[1, 1.2, 1.5, 2, 3, 4, 5, 6, 8], 1], [[1, 2, 3, 5], 1], [[1, 2, 5], 1], [[1, 3], 1], [[1], 1], [[1], 2], [[1], 4]];
  return tried.map((choice) => within(...choice)).find((ticks) => ticks.length <= most) ?? [low, high];
}

// Weibull paper: ln(age) across and ln(H) = ln(-ln(1 - F)) up, labelled with F.
CHARTS.probability = (law, width) => {
  const points = rowsOf(law.points).filter((row) => row.hazard > 0), curve = rowsOf(law.band);
  const ages = [...points.map(ageOf), law.b10, ...(points.length ? [] : curve.map(ageOf))].filter((age) => age > 0);
  const [low, high] = [Math.min(...ages) / 1.3, Math.max(...ages) * 1.3];
  const hazards = [...points.map((row) => row.hazard), hazardAt(5), hazardAt(70)];
  const [bottom, top] = [Math.min(...hazards) / 1.6, Math.max(...hazards) * 1.6];
  const early = (side) => rowsOf(law.b_lives).filter((row) => row[side] > 0 && row[side] < curve[0]?.age)
    .map((row) => [row[side], hazardAt(row.percent)]);
  const edge = (side, end) => [...early(side), ...curve.filter((row) => row[end] > 0).map((row) => [row.age, row[end]])];
  const oldest = Math.max(...[...points, ...curve.filter((row) => !row.beyond)].map(ageOf));
  const along = Array.from({ length: 60 }, (_, step) => low * (high / low) ** (step / 59)).map((age) => ({ age, beyond: age > oldest }));
  const across = logTicks(low, high, Math.floor(width / 75));
  let last = 0;
  const percents = PAPER_PERCENTS.filter((tick) => {
    const hasRoom = hazardAt(tick) >= bottom && Math.log(hazardAt(tick) / last) > Math.log(top / bottom) / 17;
    return hasRoom && (last = hazardAt(tick));
  });
  const b10Bounds = law.b10_lower != null && law.b10_upper != null &&
    { error_x: { array: [law.b10_upper - law.b10], arrayminus: [law.b10 - law.b10_lower], color: AMBER, thickness: 1.5 } };
  return [
    [
      band(law, edge("lower", "most"), edge("upper", "least")),
      ...lawLines(along, (row) => fitted(law, row.age),
        (row) => [atAge(law, row), `Fitted: ${percent(failed(fitted(law, row.age)))} failed`]),
      plannedLaw(law, along, fitted),
      trace("Failures", points, ageOf, (row) => row.hazard,
        (row) => [atAge(law, row), `${percent(failed(row.hazard))} failed`, `${figure(row.failures)} of ${figure(row.at_risk)} at risk failed here`],
        dots(INK, { size: points.length > 60 ? 4 : 5, opacity: 0.75 })),
      trace("B10", [law], () => law.b10, () => hazardAt(10), () => [`B10 life: ${law.b10_text}`],
        { ...dots(AMBER, { symbol: "diamond", size: 8 }), ...b10Bounds }),
    ],
    {
      height: 300,
      xaxis: axis(`Age (${law.unit})`, {
        type: "log", range: [low, high].map(Math.log10), showline: true, tickvals: across, ticktext: across.map((tick) => figure(tick)),
      }),
      yaxis: axis("Failed", {
        type: "log", range: [bottom, top].map(Math.log10), tickvals: percents.map(hazardAt), ticktext: percents.map((tick) => `${tick}%`),
      }),
    },
  ];
};

CHARTS.reliability = (law) => {
  const start = { age: 0, least: 0, most: 0, reliability: 1 }, curve = [start, ...rowsOf(law.band)], steps = rowsOf(law.points);
  // A bound with no finite hazard is a reliability of 0.
  const edge = (end) => curve.map((row) => [row.age, surviving(row[end]) ?? 0]);
  const reliability = (row) => surviving(fitted(law, row.age));
  return [
    [
      band(law, edge("least"), edge("most")),
      ...lawLines(curve, reliability, (row) => [
        atAge(law, row), `Fitted: ${percent(reliability(row))} survive`,
        `${law.bounds}: ${percent(surviving(row.most))} to ${percent(surviving(row.least))}`,
      ]),
      plannedLaw(law, curve, (planned, age) => surviving(fitted(planned, age))),
      steps.length && trace("Kaplan-Meier", [start, ...steps], ageOf, (row) => row.reliability,
        (row) => [atAge(law, row), `Kaplan-Meier: ${percent(row.reliability)} survive`, row.at_risk && `${figure(row.at_risk)} at risk`],
        line(INK, { width: 1.2, shape: law.is_thinned ? "linear" : "hv" })),
    ],
    { height: 300, xaxis: ageAxis(law, "Age"), yaxis: axis("Surviving", { tickformat: ".0%", range: [0, 1.02] }) },
  ];
};

CHARTS.hazard = (law) => {
  const rateOf = (some, age) => (1e6 * some.shape * fitted(some, age)) / age;
  const curve = rowsOf(law.band), rate = (row) => rateOf(law, row.age);
  // The plan's law may soar at ages that its own parts never reach, so it sets the height only up to its scale.
  const planned = law.planned ? curve.filter((row) => row.age <= law.planned.scale).map((row) => rateOf(law.planned, row.age)) : [];
  const unit = `per million ${law.unit}`, top = 1.05 * Math.max(...curve.map(rate), ...planned);
  return [
    [
      ...lawLines(curve, rate, (row) => [atAge(law, row), figure(rate(row), `failures ${unit}`)]),
      plannedLaw(law, curve, rateOf), planLine(law, top),
    ],
    { xaxis: ageAxis(law, "Age"), yaxis: axis(`Failures ${unit}`, { range: [0, top] }) },
  ];
};

function intervalLines(law, top) {
  const differs = law.programme !== law.interval;
  return [planLine(law, top), differs && upright("Programme", law, law.programme, top, line(SOFT, { width: 1, dash: "dot" }))];
}

CHARTS.cost = (law) => {
  const rows = renewalAges(law), unit = `per 1,000 ${law.unit}`, costs = rows.map((row) => row.cost ?? Infinity);
  const shown = (cost) => figure(cost == null ? null : 1000 * cost, unit);
  // The cost soars at short intervals, and would flatten the rest.
  const top = 1000 * Math.max(2 * (law.unplanned_cost ?? Math.min(...costs)), 1.25 * (law.cost_rate ?? 0));
  const hover = (row) => [`Renewal at ${atAge(law, row)}`, `Cost: ${shown(row.cost)}`,
    figure(row.failures, `failures per million ${law.unit}`)];
  return [
    [
      ...lawLines(rows, (row) => (row.cost == null ? null : 1000 * row.cost), hover, "Cost"),
      law.unplanned_cost != null && trace("Run to failure", rows, ageOf, () => 1000 * law.unplanned_cost,
        () => [`Run to failure: ${shown(law.unplanned_cost)}`], line(AMBER, { width: 1.2, dash: "dash" })),
      ...intervalLines(law, top),
      law.interval != null && law.cost_rate != null && trace("", [law], () => law.interval, () => 1000 * law.cost_rate,
        () => [`<b>Plan: ${figure(law.interval, law.unit)}</b>`, `Cost: ${shown(law.cost_rate)}`],
        { ...dots(GREEN, { size: 9 }), showlegend: false }),
    ],
    { xaxis: ageAxis(law, "Renewal age"), yaxis: axis(`Cost ${unit}`, { range: [0, top] }) },
  ];
};

CHARTS.restorations = (law) => {
  const rows = renewalAges(law), unit = `per million ${law.unit}`, top = 3.5 * rows.at(-1).failures;
  const hover = (row) => [`Renewal at ${atAge(law, row)}`, `Scheduled: ${figure(row.scheduled, unit)}`,
    `After a failure: ${figure(row.failures, unit)}`];
  return [
    [
      ...lawLines(rows, (row) => row.scheduled, hover, "Scheduled"),
      ...lawLines(rows, (row) => row.failures, hover, "After a failure", RED),
      ...intervalLines(law, top),
    ],
    { xaxis: ageAxis(law, "Renewal age"), yaxis: axis(`Restorations ${unit}`, { range: [0, top] }) },
  ];
};
