"""The list of components, and for each its fit, its interval and its charts."""

import math
from dataclasses import dataclass

import polars as pl

from fleetlife.digits import counted, figure, percent, span, unit_of
from fleetlife.planning.intervals.limits import UNITS
from fleetlife.report.blocks import Cell, Chart, Choice, Listing, Panel, Row, bounded, listing, number, words
from fleetlife.report.sections.life_plots import life_plots
from fleetlife.report.sections.plain_fits import fitted_of_logged, has_other_law, with_tabled_failures
from fleetlife.report.tables import ReportTables

_MOST_COMPONENTS, _PRINTED = 1000, 12
_DAY_HOURS = 24
_CLASSES = {"SSI": "safety", "MSI": "operation", "ESI": "cost"}
_BETTER_LAWS = {
    "repairs": "repairs do not renew",
    "rework": "some repairs are done again",
    "vehicles": "vehicles differ",
    "calendar": "the rate follows the calendar",
    "design": "two designs",
    "overhauls": "later lives differ",
    "log": "the life table disagrees with the log",
}
_READINGS = {
    "early failures": "Early failures: new parts fail more often than old ones.",
    "random": "Random failures: age makes little difference.",
    "fatigue": "Fatigue: the hazard grows steadily with age.",
    "wear": "Wear: the hazard grows steeply with age.",
    "fatigue or wear": "Fatigue or wear: the hazard grows with age.",
    None: "The bounds of the shape are too wide to tell whether the hazard grows with age.",
}
COST_NOTES = {
    "cost": "Of one part in the long run, in the depot's currency.",
    "restorations": "Costs are unknown, so this counts the work.",
}


@dataclass(frozen=True)
class Components:
    listing: Listing | None
    choice: Choice
    anchors: dict[str, str]


def components(tables: ReportTables) -> Components:
    every = _joined(tables)
    parts = every.head(_MOST_COMPONENTS)
    plots = life_plots(tables, parts.filter(status="ok").select("component", "clock", "failures"))
    period = tables["observation"].to_dicts()
    hours_per_day = period[0]["hours_per_day"] if period else _DAY_HOURS
    panels = [_panel(part, plots.get(part["component"], {}), hours_per_day) for part in parts.to_dicts()]
    columns = {
        "Component": lambda part: Cell(part["component"], _class(part), "name", link=part["anchor"]),
        "Failures": lambda part: number(part["all_failures"]),
        "MTBF of one part": lambda part: bounded(part, "mtbf", "h", "_hours"),
        "Downtime, with planned work": lambda part: number(part["downtime_hours"], "h"),
        "Shape": lambda part: bounded(part, "shape"),
        "B10 life": lambda part: bounded(part, "b10", unit_of(part["clock"])),
        "Reading": _reading,
        "Renewal": _interval,
    }
    rows = listing(every, "mart.life_laws", columns, _MOST_COMPONENTS, _MOST_COMPONENTS)
    printed = max(min(_PRINTED, parts.filter(status="ok").height), 1)
    return Components(rows, Choice("", panels, printed), dict(parts.select("component", "anchor").rows()))


def _joined(tables: ReportTables) -> pl.DataFrame:
    """One row per component, with its fit on the clock that the plan uses. Fitted ones first, most failures first."""
    fits = tables.scan("weibull_fits").filter(scope="component", method="mle").collect()
    fits = with_tabled_failures(fits, tables.scan("life_tables"))
    planned = pl.col("shape", "shape_lower", "shape_upper", "scale", "failures").name.prefix("law_")
    laws = tables["life_laws"].select("component", "clock", "basis", "source", "q", "ages_seen", planned)
    ram = tables["ram"].filter(scope="component")
    uptime = pl.col("uptime_hours")
    ram = ram.select(
        "component",
        "downtime_hours",
        "repeat_failures",
        pl.col("^mtbf_.*$"),
        logged="failures",
        logged_hours_per_day=pl.when(uptime > 0).then(_DAY_HOURS * pl.col("operating_hours") / uptime),
    )
    tasks = tables["maintenance_intervals"].filter("follows_life").unique("component", keep="first")
    tasks = tasks.select(
        "component",
        "name",
        "policy",
        "reason",
        "saving",
        "is_advised",
        "is_default",
        pl.col("^(interval|programme)_(km|days|meter_hours)$", "^.*cost_rate$"),
    )
    return (
        laws.join(ram, on="component", how="full", coalesce=True)
        .join(fits, on=["component", "clock"], how="left")
        .join(tasks, on="component", how="full", coalesce=True)
        .join(tables["rcm_items"].select("component", "rcm_class"), on="component", how="full", coalesce=True)
        # A life table's failures are in no log.
        .with_columns(all_failures=pl.max_horizontal("logged", "law_failures"), fitted_of_logged=fitted_of_logged())
        .sort(
            pl.col("status").eq_missing("ok"),
            "all_failures",
            "component",
            descending=[True, True, False],
            nulls_last=True,
        )
        .with_columns(anchor=pl.format("component-{}", pl.int_range(1, pl.len() + 1)))
    )


def _class(part: Row) -> str | None:
    return f"{_CLASSES[part['rcm_class']]} item" if part["rcm_class"] in _CLASSES else None


def _why_no_fit(part: Row) -> str:
    if part["status"] == "no_failures" and part["all_failures"]:
        return "no failure of known age"
    return words(part["status"] or "no_lives")


def _why_other_law(part: Row) -> str:
    # With repair = "estimate", the estimate may be that repairs do renew.
    if part["source"] == "repairs" and part["q"] == 0:
        return "the effect of repairs is estimated"
    return _BETTER_LAWS[part["source"]]


def _reading(part: Row) -> Cell:
    if part["status"] != "ok":
        return Cell("no fit", _why_no_fit(part), "unknown")
    doubts = {
        "worsening": part["trend"] == "worsening",
        "poor fit": part["poor_fit"],
        "no survivors": part["no_survivors"],
        "extrapolated": part["is_extrapolated"],
        "too few failures to plan on": part["basis"] != "weibull",
    }
    if part["source"] in _BETTER_LAWS:
        other = f"the plan uses another law, of shape {figure(part['law_shape'])}" if has_other_law(part) else None
        return Cell(_why_other_law(part), other)
    if part["source"] == "doubt":
        return Cell("the fit is in doubt", "see its caveats")
    return Cell(part["reading"] or "not clear", ", ".join(doubt for doubt, holds in doubts.items() if holds))


def _interval(part: Row) -> Cell:
    limits = [figure(part[f"interval_{unit}"], words(unit)) for unit in UNITS if part[f"interval_{unit}"]]
    if not limits:
        return Cell(words(part["policy"] or "none"), "in no programme" if part["is_default"] else None, "number")
    return Cell(
        " or ".join(limits),
        "advised" if part["is_advised"] else words(part["policy"]),
        "number",
        part["interval_km"] or part["interval_days"],
    )


def _panel(part: Row, plots: Row, hours_per_day: float) -> Panel:
    unit = unit_of(part["clock"])
    text: list[str | None] = []
    if part["status"] == "ok" and part["source"] in _BETTER_LAWS:
        text.append(f"The plan does not rest on one plain Weibull law: {_why_other_law(part)}.")
    elif part["status"] == "ok" and part["source"] == "doubt":
        use = " Only a safety item gets an interval from it." if part["basis"] == "weibull" else ""
        text.append(f"This fit is in doubt, as told below.{use}")
    elif part["status"] == "ok":
        text.append(f"{_READINGS.get(part['reading'], part['reading'])} Age is counted in {part['clock']}.")
    else:
        text.append(f"There is no Weibull fit: {_why_no_fit(part)}.")
    if has_other_law(part):
        text.append(
            f"The plan uses a law of shape {figure(part['law_shape'])} "
            f"({span(part['law_shape_lower'], part['law_shape_upper'])}) and scale {figure(part['law_scale'], unit)}."
            + (" The shape, scale and lives above are those of the plain fit." if part["status"] == "ok" else "")
        )
    if part["status"] == "ok":
        text += [_from_life_tables(part), _left_out_of_fit(part)]
    if part["basis"] == "constant_rate":
        text.append(f"The forecasts use a constant rate instead: one failure in {figure(part['law_scale'], unit)}.")
    if part["reason"]:
        # The reason repeats the fit's caveats, which have their own place.
        reason = part["reason"].replace(f" {part['caveats']}", "") if part["caveats"] else part["reason"]
        text.append(f"The interval of {part['name']}. {reason}")
    if part["clock"] == "hours" and part["is_advised"] and part["interval_days"] and not part["interval_meter_hours"]:
        text.append(f"The plan counts {hours_per_day:g} h of age in a day.")
    if part["status"] != "ok":
        return Panel(part["component"], text, anchor=part["anchor"])

    # Where hour meters count the age, a day adds as many hours as they show, and not the depot's setting.
    age_per_day = part["logged_hours_per_day"] or hours_per_day

    def on_clock(limit: str) -> float | None:
        if unit == "km":
            return part[f"{limit}_km"]
        days = part[f"{limit}_days"]
        return part.get(f"{limit}_meter_hours") or (days and days * age_per_day)

    facts = {
        "Failures in the fit": number(part["failures"], below=counted(part["suspensions"] or 0, "suspension")),
        "Shape": bounded(part, "shape"),
        "Scale": bounded(part, "scale", unit),
        "B10 life": bounded(part, "b10", unit),
        "Mean life": number(part["mean_life"], unit),
        "Renewal": _interval(part),
    }
    numbers = {name: part[name] for name in ("shape", "scale", "b10", "b10_lower", "b10_upper", "cost_rate")}
    numbers |= {
        "ages_seen": part["ages_seen"],
        "interval": on_clock("interval"),
        "programme": on_clock("programme"),
        "unplanned_cost": part["run_to_failure_cost_rate"],
    }
    data = {name: value if value is not None and math.isfinite(value) else None for name, value in numbers.items()}
    points = plots.get("points", {})
    data |= {
        "unit": unit,
        "planned": {"shape": part["law_shape"], "scale": part["law_scale"]} if has_other_law(part) else None,
        "hours_per_day": age_per_day,
        "bounds": f"{figure(100 * (part['confidence'] or math.nan))}% bounds",
        "b10_text": f"{figure(part['b10'], unit)} ({span(part['b10_lower'], part['b10_upper'])})",
        "is_thinned": sum(points.get("failures", [])) < part["failures"] * (1 - 1e-4),
    }
    charts = _charts(part, plots, data)
    return Panel(part["component"], text, facts, part["caveats"], charts, data=data | plots, anchor=part["anchor"])


def _from_life_tables(part: Row) -> str | None:
    if not (part["tabled"] and part["logged"]):
        return None
    return f"A life table gives {figure(part['tabled'])} of the fit's {counted(part['failures'], 'failure')}."


def _left_out_of_fit(part: Row) -> str | None:
    """Why the list of components counts more failures than the fit."""
    left_out = round((part["logged"] or 0) - part["fitted_of_logged"])
    if left_out <= 0:
        return None
    repeats = min(part["repeat_failures"] or 0, left_out)
    text = f"The fit has {figure(part['fitted_of_logged'])} of the log's {counted(part['logged'], 'failure')}."
    if repeats:
        text += f" It leaves out {figure(repeats)} with no running time since the job before."
    if left_out > repeats and part["source"] == "overhauls":
        text += f" The other {figure(left_out - repeats)} end a later life of their unit, or one of unknown age."
    elif left_out > repeats:
        text += f" For {figure(left_out - repeats)}, it has no usable age in {part['clock']}; see fleetlife explain."
    return text


def _charts(part: Row, plots: Row, data: Row) -> list[Chart]:
    points = plots.get("points")
    if not points:
        about_points = "No points: some failures are known only to lie between two ages."
    else:
        about_points = "Points are failures, at the middle of their Kaplan-Meier step."
        drawn = sum(n for n, hazard in zip(points["failures"], points["hazard"], strict=True) if hazard is not None)
        if drawn < part["failures"] * (1 - 1e-4):
            about_points += f" They show {figure(drawn)} of {figure(part['failures'])}; all are in core.lifetimes."
        if (part["left_truncated"] or 0) >= part["failures"] + (part["suspensions"] or 0):
            about_points += " No life was observed from new, so they miss the earliest failures."
    return [
        Chart("probability", "Weibull probability plot", about_points),
        Chart("reliability", "Reliability", "The share that survives beyond an age."),
        Chart("hazard", "Hazard", "The failure rate of the parts that reach an age."),
        _cost_chart(part, plots, data),
    ]


def _cost_chart(part: Row, plots: Row, data: Row) -> Chart:
    if "by_age" not in plots:
        return Chart(None, "Cost by renewal age", "There is no curve: the plan does not rest on this fit.")
    if data["interval"] is None:
        plan = f"The plan sets no limit in {part['clock']}."
    elif (saving := part["saving"]) is None:
        plan = ""
    else:
        change = f"{percent(abs(saving))} {'less' if saving >= 0 else 'more'}"
        plan = f"The plan's interval costs {change} than running to failure."
    if any(cost is not None for cost in plots["by_age"]["cost"]):
        return Chart("cost", "Cost by renewal age", f"{COST_NOTES['cost']} {plan}")
    return Chart("restorations", "Restorations by renewal age", f"{COST_NOTES['restorations']} {plan}")
