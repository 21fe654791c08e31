"""What needs attention, gravest first, and what was looked for and not found."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from operator import itemgetter

import polars as pl

from fleetlife.digits import counted, safety
from fleetlife.errors import place_of
from fleetlife.intake.notices.period_notices import STALE_DAYS
from fleetlife.planning.notices.of_tasks import recent_changes
from fleetlife.report.blocks import Cell, Columns, Listing, Row, day, listing, more, number
from fleetlife.report.sections import gear_margins, quality
from fleetlife.report.sections.gear_duty import part_cell
from fleetlife.report.sections.proposals import proposal_listing, risk_in_numbers
from fleetlife.report.tables import ReportTables

_MOST_ASSETS_NAMED = 60
_MOST_SAFETY_PROPOSALS = 5
STATUS_WORDS = {
    "overdue": "overdue",
    "no_capacity": "with no room",
    "late": "planned late",
    "no_data": "with no sure date",
}


@dataclass(frozen=True)
class Finding:
    level: str
    """`grave`, `warning` or `note`."""
    count: int
    title: str
    text: str = ""
    listing: Listing | None = None


def attention(
    tables: ReportTables, trouble: pl.DataFrame, anchors: Mapping[str, str]
) -> tuple[list[Finding], list[str]]:
    """`trouble` has the schedule's rows that need attention; `anchors` the components' places on the page."""
    results = [
        *_work(tables, trouble),
        *_revisions(tables),
        *_unmatched_work(tables),
        *_proposals(tables),
        _gear_checks(tables),
        *_gears_in_service(tables),
        _alerts(tables, anchors),
        *_inputs(tables),
        *_history(tables),
    ]
    findings = [result for result in results if isinstance(result, Finding)]
    findings.sort(key=lambda finding: ("grave", "warning", "note").index(finding.level))
    return findings, [result for result in results if isinstance(result, str)]


def observed_period(tables: ReportTables) -> Row | None:
    """The row of core.observation, unless nothing dated was read and its days are only stand-ins."""
    periods = tables["observation"].drop_nulls("last_day").to_dicts()
    return periods[0] if periods and not (tables["assets"].is_empty() and tables["pareto"].is_empty()) else None


def _visits_first(tasks: pl.DataFrame) -> pl.DataFrame:
    """The tasks that are late only with the visit that includes them would otherwise hide the other vehicles."""
    visit = pl.struct("asset_id", "limit_on", code="done_within")
    is_with_visit = pl.col("done_within").is_not_null() & visit.is_in(
        pl.struct("asset_id", "limit_on", "code").implode()
    )
    return tasks.sort(is_with_visit, maintain_order=True)


def _work(tables: ReportTables, trouble: pl.DataFrame) -> Iterator[Finding | str]:
    if not tables.count("maintenance_schedule"):
        no_assets = tables["assets"].is_empty()
        yield "The data name no asset, so overdue work is unknown." if no_assets else "No work is scheduled."
        return
    as_of = tables["publication"]["as_of"].item()

    def status(task: Row) -> Cell:
        until = {"overdue": as_of, "late": task["finished_on"]}.get(task["status"])
        by = f" by {counted((until - task['limit_on']).days, 'day')}" if until else ""
        style = "bad" if task["status"] in ("overdue", "no_capacity") else "doubt"
        return Cell(STATUS_WORDS[task["status"]].removeprefix("with ") + by, style=f"{style} day")

    def why(task: Row) -> Cell:
        # The card's heading and the status column already say the sentences before "Due".
        _, due, rest = (task["reason"] or "").partition("Due ")
        return Cell(due + rest if due else task["reason"] or "", style="remark")

    is_critical = pl.col("is_critical").fill_null(False)
    for level, kind, tasks in (
        ("grave", "safety or legal", trouble.filter(is_critical)),
        ("warning", "other", trouble.filter(~is_critical)),
    ):
        if tasks.is_empty():
            yield f"No {kind} task is overdue, late or without room."
            continue
        counts = dict(tasks["status"].value_counts().rows())
        if len(counts) == 1:
            title, text = f"{_noun(tasks.height, f'{kind} task')} {STATUS_WORDS[next(iter(counts))]}", ""
        else:
            title = f"{kind} tasks not in time"
            text = ", ".join(f"{counts[name]:,} {told}" for name, told in STATUS_WORDS.items() if name in counts) + ". "
        rows = listing(
            _visits_first(tasks),
            "mart.maintenance_schedule",
            {
                "Asset": lambda task: Cell(task["asset_id"], task["site"], "name"),
                "Task": lambda task: Cell(task["name"], task["position"]),
                "Status": status,
                "Due": lambda task: day(task["due_on"]),
                "Planned": lambda task: day(task["planned_on"], "not planned"),
                "Why": why,
            },
            shown=5 if level == "grave" else 3,
        )
        yield Finding(level, tasks.height, title, text + (_past_limit(tasks) if level == "grave" else ""), rows)


def _past_limit(tasks: pl.DataFrame) -> str:
    assets = tasks.filter(status="overdue")["asset_id"].unique().sort()
    if assets.is_empty():
        return ""
    named = ", ".join(assets.head(_MOST_ASSETS_NAMED))
    rest = more(len(assets) - _MOST_ASSETS_NAMED, "are", "mart.maintenance_schedule")
    return f"{counted(len(assets), 'asset is', 'assets are')} already past such a limit: {named}.{rest}"


def _revisions(tables: ReportTables) -> Iterator[Finding]:
    recent = recent_changes(tables["programme_changes"], tables["publication"]["as_of"].item())
    columns: Columns = {
        "Task": lambda row: Cell(row["name"], style="name"),
        "Change": lambda row: Cell(row["change"], row["field"]),
        "Before": lambda row: row["before"] or "",
        "Now": lambda row: row["after"] or "",
        "Row": place_of,
    }
    if (rows := recent.filter("loosens_safety")).height:
        title = _noun(rows.height, "safety or legal limit was", "safety or legal limits were") + " loosened"
        text = "The programme was revised. Check that these changes are approved."
        yield Finding("grave", rows.height, title, text, listing(rows, "audit.programme_changes", columns, 5))
    if (rows := recent.filter(~pl.col("loosens_safety"))).height:
        title = _noun(rows.height, "change") + " to the programme"
        yield Finding("note", rows.height, title, "", listing(rows, "audit.programme_changes", columns, 3))


def _unmatched_work(tables: ReportTables) -> Iterator[Finding]:
    rows = tables["unmatched_work"].filter(pl.col("tasks_moved") > 0)
    if rows.height:
        columns: Columns = {
            "Wording": lambda row: Cell(row["wording"], row["component"]),
            "Jobs": lambda row: number(row["jobs"]),
            "May mean": lambda row: row["suggested_task"] or row["suggested_code"],
            "Due dates it would move": lambda row: number(row["tasks_moved"]),
        }
        title = _noun(rows.height, "wording") + " may mean a task"
        text = "Such a job restarts no safety or legal task until you confirm its wording, with fleetlife review."
        yield Finding("warning", rows.height, title, text, listing(rows, "audit.unmatched_work", columns, 3))


def _proposals(tables: ReportTables) -> Iterator[Finding | str]:
    waiting = tables["proposals"].filter(status="open")
    if waiting.is_empty():
        yield "No proposal awaits a decision."
    for row in waiting.filter("is_critical").head(_MOST_SAFETY_PROPOSALS).to_dicts():
        title = f"safety item needs a shorter interval: {row['component']}"
        text = risk_in_numbers(row) or row["evidence"]
        rows = proposal_listing(waiting.filter(proposal_id=row["proposal_id"]), {row["proposal_id"]})
        yield Finding("grave", 1, title, text, rows)
    others = waiting.filter(~pl.col("is_critical") | (pl.col("rank") > _MOST_SAFETY_PROPOSALS))
    if not others.is_empty():
        other = "other " if others.height < waiting.height else ""
        title = _noun(others.height, f"{other}proposal awaits", f"{other}proposals await")
        yield Finding("note", others.height, f"{title} a decision", "", proposal_listing(others, set()))


def _gear_checks(tables: ReportTables) -> Finding | str:
    checks = gear_margins.by_margin(tables["gear_checks"])
    failing = checks.filter(~pl.col("passed").fill_null(False))
    if failing.is_empty():
        if checks.is_empty():
            return "No gears are rated."
        return f"All {checks.height:,} gear checks at the rated load pass."
    text = f"Of {counted(checks.height, 'check')} at the rated load. The section on gears lists remedies."
    if failing["assumed"].is_not_null().any():
        text += " Some inputs of these ratings are assumed, not measured."
    title = _noun(failing.height, "gear check fails", "gear checks fail")
    return Finding("grave", failing.height, title, text, gear_margins.check_listing(failing, shown=5))


def _gears_in_service(tables: ReportTables) -> Iterator[Finding]:
    """A gearbox can pass at its rated load and still break under its duty."""
    place: Columns = {
        "Gearbox": lambda row: Cell(row["gearbox"], style="name"),
        "Gear": lambda row: part_cell(row["gear"], row["criterion"]),
    }
    static = tables["gear_static_checks"].filter(~pl.col("passed"))
    if static.height:
        columns: Columns = {
            **place,
            "Load": lambda row: row["load"],
            "Torque": lambda row: number(row["torque_nm"], "N m"),
            "Safety factor": lambda row: Cell(
                safety(row["safety_factor"], row["required_safety_factor"]), style="number bad"
            ),
            "Required": lambda row: number(row["required_safety_factor"]),
        }
        title = _noun(static.height, "static gear check fails", "static gear checks fail")
        text = "Below a safety factor of 1, one such load can damage the gear."
        yield Finding("grave", static.height, title, text, listing(static, "mart.gear_static_checks", columns, 3))
    # Only a gearbox that is short of its wanted life has remedies.
    short = tables["gear_life_remedies"].unique("source_file", keep="first", maintain_order=True)
    if short.height:
        columns = {
            **place,
            "B10 life": lambda row: number(row["present_b10_years"], "years"),
            "Wanted": lambda row: number(row["wanted_b10_years"], "years"),
        }
        title = _noun(short.height, "gearbox falls short of its", "gearboxes fall short of their") + " wanted life"
        text = "The section on gears says what the life rests on, and lists fixes."
        yield Finding("warning", short.height, title, text, listing(short, "mart.gear_life_remedies", columns, 3))


def _alerts(tables: ReportTables, anchors: Mapping[str, str]) -> Finding | str:
    alerts = tables["alerts"]
    if alerts.is_empty():
        if not tables.count("rate_outlook"):
            if tables["assets"].is_empty():
                return "The data name no asset, so no sudden rise in failures can be looked for."
            return "The log has too few failures to look for a sudden rise."
        return "Nothing has lately failed more than chance explains."
    columns: Columns = {
        "Component": lambda row: Cell(row["component"] or "several", style="name", link=anchors.get(row["component"])),
        "Asset": lambda row: row["asset_id"] or "whole fleet",
        "Since": lambda row: day(row["since"]),
        "Failures": lambda row: number(row["seen"], below="days with one" if row["asset_id"] else None),
        "Expected": lambda row: number(row["expected"]),
        "First rows": lambda row: Cell("; ".join(row["source_rows"][:3]), style="remark"),
    }
    title = _noun(alerts.height, "unusual run of failures", "unusual runs of failures")
    return Finding("warning", alerts.height, title, "Look for a cause.", listing(alerts, "mart.alerts", columns, 5))


def _inputs(tables: ReportTables) -> Iterator[Finding | str]:
    notices = tables["notices"].filter(level="warning")
    stale, others = notices.filter(topic="stale"), notices.filter(pl.col("topic").ne_missing("stale"))
    if period := observed_period(tables):
        lag = (tables["publication"]["as_of"].item() - period["last_day"]).days
        if not stale.is_empty():
            yield Finding("grave", lag, "days with no data", " ".join(stale["message"]))
        elif lag > STALE_DAYS:
            yield Finding("note", lag, "days with no data", f"The data end on {period['last_day']}.")
        elif lag > 0:
            yield f"The data end {counted(lag, 'day')} before the planning day."

    rejected = tables["rejected_rows"]
    if count := rejected.select("source_file", "source_sheet", "source_row").n_unique():
        text = "They count in no figure until they are corrected."
        rows = quality.row_listing(rejected, "audit.rejected_rows", shown=3, most=3)
        yield Finding("warning", count, _noun(count, "rejected row"), text, rows)
    else:
        yield "No row was rejected."

    if not (unread := tables["sources"].filter(pl.col("status").is_in(quality.NOT_READ))).is_empty():
        rows = listing(unread, "audit.sources", {"File": quality.place, "Why": lambda row: row["message"]}, shown=3)
        title = _noun(unread.height, "file or sheet", "files or sheets")
        yield Finding("warning", unread.height, f"{title} not read", "Their rows count in no figure.", rows)

    if not (failed := tables["checks"].filter(~pl.col("passed"))).is_empty():
        columns = {
            "Table": lambda row: row["table_name"],
            "Expected": lambda row: Cell(row["expectation"], row["detail"]),
            "Rows": lambda row: number(row["unexpected_count"]),
        }
        rows = listing(failed, "audit.checks", columns, shown=3)
        yield Finding("warning", failed.height, _noun(failed.height, "failed data check"), "", rows)

    if not (broken := tables["user_models"].filter(pl.col("status") != "ok")).is_empty():
        rows = listing(broken, "audit.user_models", {"File": itemgetter("source_file"), "Why": itemgetter("message")})
        yield Finding("warning", broken.height, f"{_noun(broken.height, 'SQL model')} of yours failed", "", rows)

    if others.is_empty():
        yield "There is no other warning."
    else:
        yield Finding("warning", others.height, _noun(others.height, "warning"), "", quality.notice_listing(others))


def _history(tables: ReportTables) -> Iterator[Finding | str]:
    refreshes, changes = tables["refreshes"].sort("refresh_id"), tables["changes"]
    earlier = refreshes.head(-1).filter("is_published").tail(1).to_dicts()
    failed = refreshes.filter(
        ~pl.col("is_published"), pl.col("refresh_id") > (earlier[0]["refresh_id"] if earlier else 0)
    )
    if not failed.is_empty():
        columns = {
            "When": lambda row: Cell(f"{row['refreshed_at']:%Y-%m-%d %H:%M}", style="day"),
            "Why it was not published": lambda row: row["problems"],
        }
        rows = listing(failed.reverse(), "audit.refreshes", columns, shown=3)
        title = _noun(failed.height, "refresh", "refreshes")
        yield Finding("warning", failed.height, f"{title} failed before this one", "", rows)
    if refreshes["accepted"].tail(1).any():
        text = "It ran with --accept, which publishes despite many rejected rows or a shrunken history."
        yield Finding("warning", 1, "refresh accepted by hand", text)
    if not earlier:
        yield "This is the first publication, so there is nothing to compare."
        return
    since = f"{earlier[0]['refreshed_at']:%Y-%m-%d %H:%M}"
    if changes.is_empty():
        yield f"No file has changed, and no key figure by 1% or more, since {since}."
        return
    # Many new files must not push the figures out of sight.
    ordered = changes.sort(pl.col("kind") == "file", maintain_order=True)
    rows = listing(ordered, "audit.changes", {"Change": lambda row: row["message"]}, shown=6)
    files = changes.filter(kind="file").height
    text = f"{counted(changes.height - files, 'key figure')} and {counted(files, 'file')}, against {since}."
    yield Finding("note", changes.height, f"{_noun(changes.height, 'change')} since the last refresh", text, rows)


def _noun(count: int, one: str, several: str = "") -> str:
    return one if count == 1 else several or f"{one}s"
