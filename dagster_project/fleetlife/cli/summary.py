"""The few lines that end a refresh: what was read, the main figures, what is due, and where the output is."""

import textwrap
from collections.abc import Iterator

import polars as pl

from fleetlife.cli.output import shown, table
from fleetlife.depot import Depot
from fleetlife.digits import amount, availability, counted, safety, unit_of
from fleetlife.errors import place
from fleetlife.gears.wording import spaced
from fleetlife.intake.notices.input_notices import about_sources
from fleetlife.planning.intervals.limits import Limits
from fleetlife.report.sections.plain_fits import fitted_of_logged, has_other_law, with_tabled_failures
from fleetlife.warehouse.catalogue import audit, fits, forecasts, gears, intervals, plans, ram, records, service
from fleetlife.warehouse.storage import read_table

_LISTED = 5
_LEADING = 4
# The topics of the warnings that bear on the figures themselves, those that usually move them most first.
_FIGURE_TOPICS = (
    "revision", "source", "placeholder", "service", "set_aside", "repeats", "carriers", "inspections", "repairs",
    "doubt", "gap", "coverage", "stray_ids", "hour_meter", "odometer", "decisions", "clocks", "last_done", "units",
    "wear", "stale",
)  # fmt: skip
_COMPONENTS_LISTED = 8
_SOON_DAYS = 30
_NEARLY_ALL = 0.95
_POLICY_WORDS = {"included": "done within a visit", "no_data": "no interval is set or advised"}


def published(depot: Depot, remarks: list[str]) -> str:
    notices = read_table(depot, audit.NOTICES)
    weight = pl.col("topic").replace_strict({topic: n for n, topic in enumerate(_FIGURE_TOPICS)}, default=None)
    warnings = (
        notices.filter(level="warning").with_columns(weight=weight).sort("weight", nulls_last=True, maintain_order=True)
    )
    leading = warnings.drop_nulls("weight").head(_LEADING)
    others = [*remarks, *warnings["message"].slice(leading.height)]
    shown_others = [f"warning: {text}" for text in others[: len(remarks) + _LISTED]]
    on_mtbf = notices.filter(topic="mtbf")["message"]
    left = notices.height + len(remarks) - leading.height - len(shown_others) - len(on_mtbf)
    sections = [
        _rows_read(depot),
        _leading(leading["message"]),
        [*_fleet(depot), *(f"  {text}" for text in on_mtbf)],
        _alerts(depot),
        _components(depot),
        _gears(depot),
        _intervals(depot),
        _proposals(depot),
        _due(depot),
        [*map(shown, shown_others), *([f"{counted(left, 'more remark')} in audit.notices."] if left else [])],
        [f"Published {depot.warehouse}", f"Report and schedule: {depot.out}"],
    ]
    return "\n" + "\n\n".join(text for section in sections if (text := "\n".join(section)))


def _leading(messages: pl.Series) -> list[str]:
    return (
        ["What most changes these figures:", *(f"  warning: {shown(text)}" for text in messages)]
        if len(messages)
        else []
    )


def intake_only(depot: Depot) -> str:
    notices = about_sources(read_table(depot, audit.SOURCES), depot.settings)
    return "\n".join(["", *_rows_read(depot), *(shown(f"{level}: {message}") for level, _, message in notices)])


def _listed(lines: list[str], where: str, most: int = _LISTED, indent: str = "", total: int | None = None) -> list[str]:
    more = (total or len(lines)) - most
    return [indent + shown(line) for line in lines[:most]] + (
        [f"{indent}... and {more:,} more in {where}"] if more > 0 else []
    )


def _rows_read(depot: Depot) -> Iterator[str]:
    sources, rejected = read_table(depot, audit.SOURCES), read_table(depot, audit.REJECTED_ROWS)
    total = sources.select(pl.col("^rows_.*$").sum()).row(0, named=True)
    others = "".join(
        f", {total[f'rows_{name}']:,} {name}" for name in ("filtered", "duplicate") if total[f"rows_{name}"]
    )
    unread = sources.filter(pl.col("status").is_in(["error", "unrecognized"])).height
    yield f"Rows: {total['rows_loaded']:,} loaded, {total['rows_rejected']:,} set aside{others}." + (
        f" Files or sheets not read: {unread}." if unread else ""
    )
    lines = [f"{place(*row[:3])}: {row[-1]}" for row in rejected.head(_LISTED).rows()]
    yield from _listed(lines, "audit.rejected_rows", indent="  ", total=rejected.height)


def _fleet(depot: Depot) -> Iterator[str]:
    fleet = read_table(depot, ram.RAM).filter(scope="fleet").row(0, named=True)
    period = read_table(depot, service.OBSERVATION).row(0, named=True)
    if fleet["operating_hours"] is None:
        return
    repeats = f" ({fleet['repeat_failures']:,} after no running time)" if fleet["repeat_failures"] else ""
    yield f"Fleet, {period['first_day']} to {period['last_day']}: {counted(fleet['failures'], 'failure')}{repeats}"
    mtbf = f"above {amount(fleet['mtbf_lower_hours'], 'h')}"
    if fleet["failures"]:
        mtbf = (
            f"{amount(fleet['mtbf_hours'], 'h')} ({amount(fleet['mtbf_lower_hours'])} to "
            f"{amount(fleet['mtbf_upper_hours'])})"
        )
    yield (
        f"  MTBF {mtbf}, MTTR {amount(fleet['mttr_hours'], 'h')}, "
        f"mean downtime {amount(fleet['mean_downtime_hours'], 'h')}"
    )
    yield (
        f"  Availability: inherent {availability(fleet['inherent_availability'])}, "
        f"operational {availability(fleet['operational_availability'])}"
    )
    if fleet["mttr_hours"] and (times := (fleet["mean_downtime_hours"] or 0) / fleet["mttr_hours"]) >= 10:
        yield f"  A failed unit is away {times:,.0f} times longer than it is worked on."


def _alerts(depot: Depot) -> Iterator[str]:
    def line(alert: dict) -> str:
        if alert["asset_id"]:
            seen = f"asset {alert['asset_id']}: failures on {counted(alert['seen'], 'day')}"
        else:
            seen = f"{alert['component']}: {counted(alert['seen'], 'failure')}"
        return f"{seen} since {alert['since']}, against {amount(alert['expected'])} expected"

    if lines := list(map(line, read_table(depot, forecasts.ALERTS).to_dicts())):
        yield "Unusual runs of failures at the end of the log:"
        yield from _listed(lines, "mart.alerts", indent="  ")


def _components(depot: Depot) -> Iterator[str]:
    every = read_table(depot, fits.WEIBULL_FITS).filter(scope="component", method="mle")
    laws = read_table(depot, intervals.LIFE_LAWS).drop_nulls("basis")
    planned = laws.select("component", "clock", "source", "basis", law_shape="shape", law_scale="scale")
    chosen = every.join(planned, on=["component", "clock"]).sort("failures", "component", descending=[True, False])
    if chosen.is_empty():
        return

    def row(fit: dict) -> list[str | int]:
        if fit["status"] != "ok":
            why = "none of known age" if fit["status"] == "no_failures" else fit["status"].replace("_", " ")
            return [fit["component"], round(fit["failures"]), why, "", ""]
        remark = _remark_on(fit)
        unit = unit_of(fit["clock"])
        shape, b10 = (
            f"({amount(fit[f'{name}_lower'])} to {amount(fit[f'{name}_upper'])})" for name in ("shape", "b10")
        )
        return [
            fit["component"],
            round(fit["failures"]),
            f"{amount(fit['shape'])} {shape}",
            amount(fit["scale"], unit),
            f"{amount(fit['b10'], unit)} {b10}{remark}",
        ]

    yield f"Weibull fits, with {depot.settings.analysis.confidence * 100:g}% bounds:"
    yield table(
        ["component", "failures", "shape", "scale", "B10"], map(row, chosen.head(_COMPONENTS_LISTED).to_dicts()), "  "
    )
    if chosen.height > _COMPONENTS_LISTED:
        yield f"  ... and {chosen.height - _COMPONENTS_LISTED:,} more in mart.weibull_fits"
    logged = read_table(depot, ram.RAM).filter(scope="component").select("component", logged="failures")
    counts = with_tabled_failures(chosen, read_table(depot, records.LIFE_TABLES).lazy()).join(logged, on="component")
    fitted, total = counts.select(fitted_of_logged().sum(), pl.sum("logged")).row(0)
    if fitted < _NEARLY_ALL * total:
        yield (
            f"  The fits use {fitted:,.0f} of these components' {total:,} failures in the log. The others are left "
            "out, for example where the part's age is unknown. They count in MTBF."
        )
    caveats = chosen.filter(status="ok").drop_nulls("caveats").select("component", "caveats").rows()
    yield from _listed([f"{component}: {text}" for component, text in caveats], "mart.weibull_fits", indent="  ")


def _remark_on(fit: dict) -> str:
    """What the plan makes of a fit, if it does not simply use it."""
    if fit["basis"] == "constant_rate":
        return ", too few failures to plan on"
    if fit["source"] == "doubt":
        return ", in doubt: see below"
    unused = f", not used (the plan has shape {amount(fit['law_shape'])})" if has_other_law(fit) else ""
    return unused + (", poor fit" if fit["poor_fit"] else "")


def _gears(depot: Depot) -> Iterator[str]:
    checks = read_table(depot, gears.GEAR_CHECKS)
    if checks.is_empty():
        return
    failed = checks.filter(~pl.col("passed")).sort(pl.col("safety_factor") / pl.col("required_safety_factor"))
    yield f"Gears: {failed.height} of {checks.height} checks fail"
    lines = [
        f"{c['gearbox']}, {c['mesh']}, {spaced(c['gear'] or c['member'])}, {c['criterion']}: "
        f"safety {safety(c['safety_factor'], c['required_safety_factor'])}, needs {c['required_safety_factor']:g}"
        for c in failed.to_dicts()
    ]
    yield from _listed(lines, "mart.gear_checks", indent="  ")
    for row in read_table(depot, gears.GEAR_FIELD_LIFE).drop_nulls("explaining_load_factor").to_dicts():
        doubt = "; the calculation has something else fail first" if row["another_fails_first"] else ""
        factor = row["explaining_load_factor"]
        yield f"  {row['gearbox']}: {factor:.2f} times the duty would explain the failures{doubt}"


def _intervals(depot: Depot) -> Iterator[str]:
    tasks = read_table(depot, intervals.MAINTENANCE_INTERVALS).filter("follows_life", ~pl.col("is_whole_asset"))
    still_open = set(read_table(depot, intervals.PROPOSALS).filter(status="open")["proposal_id"])

    def line(task: dict) -> str:
        basis = "advised" if task["is_advised"] else _POLICY_WORDS.get(task["policy"], task["policy"].replace("_", " "))
        what = f"every {Limits.named(task, 'interval')}, " if task["interval_value"] else ""
        default = " (default plan)" if task["is_default"] else ""
        if task["is_default"] and task["policy"] == "run_to_failure":
            basis, default = "in no programme, so it runs to failure", ""
        # Otherwise "run to failure" would read as the advice of the data.
        is_waiting = task["proposal_id"] in still_open and not task["is_advised"]
        waiting = f", but see proposal {task['proposal_id']}" if is_waiting else ""
        return (
            f"{task['component'] if task['is_default'] and not what else task['name']}: {what}{basis}{default}{waiting}"
        )

    lines = list(map(line, tasks.sort(pl.col("interval_value").is_null(), maintain_order=True).to_dicts()))
    yield from ["Renewal:", *_listed(lines, "mart.maintenance_intervals", indent="  ")] if lines else []


def _proposals(depot: Depot) -> Iterator[str]:
    def line(row: dict) -> str:
        change = f"{row['direction']} {row['name']}"
        safety_note = ", a safety item" if row["is_critical"] else ""
        return f"{row['proposal_id']}  {change}{safety_note}: {Limits.named(row, 'old')} to {Limits.named(row, 'new')}"

    lines = list(map(line, read_table(depot, intervals.PROPOSALS).filter(status="open").to_dicts()))
    if lines:
        yield "Proposals, for fleetlife decide (new limits are rounded down):"
        yield from _listed(lines, "mart.proposals", indent="  ")


def _due(depot: Depot) -> Iterator[str]:
    schedule = read_table(depot, plans.MAINTENANCE_SCHEDULE)
    if schedule.is_empty():
        has_assets = not read_table(depot, service.ASSETS).is_empty()
        yield "Due: nothing; " + (
            "mart.maintenance_intervals says why." if has_assets else "the data name no asset to plan for."
        )
        return
    counts = dict(schedule["status"].value_counts().rows())
    trouble = {"overdue": "overdue", "no_capacity": "with no room", "late": "late", "no_data": "with no sure date"}
    soon = schedule.filter(
        pl.col("status") == "planned", (pl.col("due_on") - depot.as_of).dt.total_days() <= _SOON_DAYS
    )
    told = [
        f"{counts.get(status, 0):,} {words}"
        for status, words in trouble.items()
        if status in counts or status == "overdue"
    ]
    yield f"Due, as of {depot.as_of}: {', '.join(told)}, {soon.height:,} more within {_SOON_DAYS} days"
    if advised := counts.get("advised"):
        yield f"  Advised by the data, and past no approved limit: {counted(advised, 'job')} in the horizon"
    visits = read_table(depot, plans.VISITS)
    lines = [
        f"{visit['planned_on']}  asset {visit['asset_id']}, {visit['labour_hours']:.3g} h: "
        + textwrap.shorten(visit["work"], 80, placeholder=" ...")
        for visit in visits.head(3).to_dicts()
    ]
    yield from _listed(lines, "mart.visits", 3, "  ", visits.height)
