"""Checks what each job means: its dates against each other, the register and the calendar, and when it ended."""

from dataclasses import replace
from datetime import date, datetime, time, timedelta

import polars as pl

from fleetlife.frames import only_rows, order_of, suspects
from fleetlife.intake.cleaning.ledger import SHEET, Ledger, Rule, day
from fleetlife.intake.cleaning.names import UNSPECIFIED, keyed_as_in
from fleetlife.intake.records.job_sheets import elapsed_hours
from fleetlife.intake.values.dates import has_time
from fleetlife.life.exposure.series import SERIES, mark_repeats, place_in_series
from fleetlife.settings import Settings
from fleetlife.sheet_kinds import HOURS_PER_UNIT

_EARLIEST_COMMISSIONING = datetime(1850, 1, 1)
_EARLIEST_JOB = datetime(1950, 1, 1)
_LONGEST_JOB_HOURS = 50 * HOURS_PER_UNIT["years"]
# A stated 0.67 h beside stamps that are 40 minutes apart is those 40 minutes.
_ROUNDING_HOURS = 0.005
_FAILED, _RETURNED, _STARTED = pl.col("failed_at"), pl.col("returned_at"), pl.col("repair_started_at")


def not_negative(*fields: str) -> list[Rule]:
    return [
        Rule("negative", name, pl.col(name) < 0, f"{name} is {{}}, below zero. Correct it.", (pl.col(name),))
        for name in fields
    ]


def is_before(moment: pl.Expr, start: pl.Expr) -> pl.Expr:
    """A date with no time stands for its whole day."""
    return pl.when(~has_time(moment)).then(moment.dt.date() < start.dt.date()).otherwise(moment < start)


def in_future(field: str, today: date, days_allowed: int = 1) -> Rule:
    """Tomorrow is allowed, as the depot may lie in another time zone."""
    limit = datetime.combine(today + timedelta(days=days_allowed + 1), time())
    return Rule("future", field, pl.col(field) >= limit, "the date {} is in the future. Check its year.", (day(field),))


def unknown_asset(fleet: pl.DataFrame) -> Rule:
    unlisted = ~pl.col("asset_id").is_in(fleet["asset_id"].implode()) & pl.lit(not fleet.is_empty())
    reason = "asset {} is not in the fleet register. Add it there, or correct its id."
    return Rule("unknown_asset", "asset_id", unlisted, reason, (pl.col("asset_id"),))


def set_aside_impossible(jobs: pl.DataFrame, ledger: Ledger, today: date) -> pl.DataFrame:
    """What a row can get wrong on its own. Only the lack of a date or an asset costs the job; the rest, a cell."""
    commissioned = pl.col("commissioned_at")
    unusable_commissioning = [
        Rule(
            "too_early",
            "commissioned_at",
            commissioned < _EARLIEST_COMMISSIONING,
            "the date {} is before 1850. Check its year.",
            (day("commissioned_at"),),
        ),
        Rule(
            "before_commissioning",
            "commissioned_at",
            _FAILED.dt.date() < commissioned.dt.date(),
            "the failure date {} is before the commissioning date {}. Correct one of them.",
            (day("failed_at"), day("commissioned_at")),
        ),
    ]
    no_asset = pl.col("asset_id").is_null()
    jobs = ledger.reject(
        jobs,
        Rule(
            "no_asset",
            "asset_id",
            no_asset & commissioned.is_null(),
            "the row has neither an asset nor a commissioning date. Fill in one of them.",
        ),
        Rule(
            "too_early",
            "failed_at",
            _FAILED < _EARLIEST_JOB,
            "the date {} is before 1950. Check its year.",
            (day("failed_at"),),
        ),
        in_future("failed_at", today),
        # With no asset, the commissioning date is all that places the job.
        *(replace(rule, when=rule.when & no_asset) for rule in unusable_commissioning),
    )
    return ledger.blank(
        jobs,
        *unusable_commissioning,
        Rule(
            "return_before_failure",
            "returned_at",
            is_before(_RETURNED, _FAILED),
            "the return date {} is before the failure date {}. Correct one of them.",
            (day("returned_at"), day("failed_at")),
        ),
        in_future("returned_at", today, days_allowed=366),
        *not_negative("repair_hours", "downtime_hours", "odometer_km", "meter_hours", "cost"),
        *(
            Rule("too_long", name, pl.col(name) > _LONGEST_JOB_HOURS, f"{name} is over 50 years. Check its unit.")
            for name in ("repair_hours", "downtime_hours")
        ),
    )


def check_against_register(jobs: pl.DataFrame, fleet: pl.DataFrame, settings: Settings, ledger: Ledger) -> pl.DataFrame:
    """Adds `in_service_since`: the register's commissioning date, or else the earliest that the log gives."""
    register = fleet.select("asset_id", "retired_at", registered_since="commissioned_at")
    logged_since = (
        pl.when(pl.col("asset_id").is_null())
        .then("commissioned_at")
        .otherwise(pl.col("commissioned_at").min().over("asset_id"))
    )
    listed = jobs.select("asset_id").join(register, on="asset_id", how="left", maintain_order="left")
    jobs = jobs.hstack(listed.drop("asset_id").rechunk())
    jobs = jobs.with_columns(in_service_since=pl.coalesce("registered_since", logged_since))
    unknown = unknown_asset(fleet)
    if settings.intake.unknown_assets == "reject":
        jobs = ledger.reject(jobs, unknown)
    ledger.flag(
        jobs,
        Rule(
            "before_commissioning",
            "failed_at",
            _FAILED.dt.date() < pl.col("in_service_since").dt.date(),
            "the failure date {} is before the commissioning date {}. The job is kept; correct one of them.",
            (day("failed_at"), day("in_service_since")),
        ),
        Rule(
            "after_retirement",
            "failed_at",
            _FAILED.dt.date() > pl.col("retired_at").dt.date(),
            "the failure date {} is after the asset's retirement on {}. The asset is taken to have run until this job; "
            "correct one of them.",
            (day("failed_at"), day("retired_at")),
        ),
        unknown,
        Rule(
            "commissioning_differs",
            "commissioned_at",
            pl.col("commissioned_at").dt.date() != pl.col("in_service_since").dt.date(),
            "elsewhere this asset was commissioned on {}, and that date is used.",
            (day("in_service_since"),),
        ),
    )
    return jobs.drop("retired_at", "registered_since")


def with_downtime(jobs: pl.DataFrame, time_zone: str, ledger: Ledger) -> pl.DataFrame:
    """Fills `downtime_hours` from the dates, and adds `back_at`, when the series ran again."""
    elapsed = elapsed_hours(_FAILED, _RETURNED, time_zone)
    stated, dated = pl.col("downtime_hours"), pl.col("dated_hours")
    jobs = jobs.with_columns(dated_hours=elapsed.clip(lower_bound=0))
    # SAP writes 0 where nothing was filled in. Where other jobs have a return, a 0 without one is no downtime.
    is_filler = (stated == 0) & (dated > 0)
    is_unfilled = (stated == 0) & _RETURNED.is_null() & _RETURNED.is_not_null().any().over(SHEET)
    if (jobs["downtime_hours"] == 0).any():
        unfilled = "the downtime is 0 and there is no return, so it counts as unknown. Fill in one of them."
        jobs = ledger.blank(jobs, Rule("zero_downtime", "downtime_hours", is_unfilled, unfilled))
    # Back on the same day at an unknown hour: the repair time, if any, is all that is known.
    by_dates = pl.when(~has_time(_RETURNED) & (dated == 0)).then("repair_hours").otherwise(dated)
    slack_hours = pl.when(~has_time(_RETURNED) | ~has_time(_FAILED)).then(24).otherwise(1)
    disagree = ((stated - dated).abs() > slack_hours) | is_filler
    ledger.flag(
        jobs,
        Rule(
            "downtime_differs",
            "downtime_hours",
            disagree,
            "the dates give {} h from failure to return, and that is used.",
            (dated.round(2),),
        ),
        Rule(
            "repair_before_failure",
            "repair_started_at",
            is_before(_STARTED, _FAILED),
            "the repair starts before the failure on {}, so its waiting time is unknown.",
            (day("failed_at"),),
        ),
    )
    is_rounded = (stated - dated).abs() <= _ROUNDING_HOURS
    downtime = pl.when(disagree | (is_rounded & (dated > 0))).then(by_dates).otherwise(pl.coalesce(stated, by_dates))
    back_at = _FAILED + pl.duration(milliseconds=(downtime.fill_null(0) * 3.6e6).round().cast(pl.Int64))
    return jobs.with_columns(downtime_hours=downtime, back_at=back_at).drop("dated_hours")


def number_and_place(jobs: pl.DataFrame, settings: Settings, ledger: Ledger) -> pl.DataFrame:
    """Number the jobs in time order, place each in its series, and flag those that end no life. It empties `jobs`."""
    order = [
        "failed_at",
        "asset_id",
        "component",
        "position",
        "kind",
        "back_at",
        "failure_mode",
        "source_file",
        "source_sheet",
        "source_row",
    ]
    jobs = only_rows(jobs, order_of(*order))
    several = [name for name, own in keyed_as_in(settings.component, jobs["component"]).items() if own.quantity > 1]
    jobs = mark_repeats(place_in_series(jobs.with_row_index("intervention_id", offset=1)), several)
    start, end = settings.observation.start or date.min, settings.observation.end or date.max
    is_failure = (pl.col("kind") == "corrective") & pl.col("asset_id").is_not_null()
    same_day = [*map(pl.col, SERIES), pl.col("kind"), _FAILED.dt.date()]
    still_away = (
        (_RETURNED.is_null() & pl.col("downtime_hours").is_null() & pl.col("asset_id").is_not_null())
        & (_FAILED.max().over("asset_id") == _FAILED)
        & _RETURNED.is_not_null().any().over(SHEET)
    )
    ledger.flag(
        jobs,
        Rule(
            "zero_life",
            "failed_at",
            pl.col("is_repeat"),
            "the part had not run since its last job or commissioning. It counts as a failure in MTBF, "
            "but ends no life. If the rows are one job, as under a shared work order, set same_event under [[source]].",
        ),
        Rule(
            "not_returned",
            "returned_at",
            still_away,
            "the asset's latest job has no return, so it may still be in the workshop. It counts as running since "
            "then, less the mean downtime; fill in the return once it is known.",
        ),
        Rule(
            "position_unknown",
            "position",
            pl.col("position_unknown"),
            "other jobs on this component give a position. It counts in MTBF, but ends no life; fill in the position.",
        ),
        Rule(
            "no_component",
            "component",
            pl.col("component") == UNSPECIFIED,
            f'the component is blank, so the job counts under "{UNSPECIFIED}". Fill it in, or add [keywords].',
        ),
        Rule(
            "outside_observation",
            "failed_at",
            ~_FAILED.dt.date().is_between(start, end),
            "the date lies outside the [observation] period, so the job is not counted.",
        ),
    )
    may_be_the_same_part = ~pl.col("is_repeat") & ~pl.col("component").is_in(several)
    again = is_failure & ~pl.struct(same_day).is_first_distinct() & may_be_the_same_part
    reason = "the part had already failed that day. It counts as a failure, and ends a short life."
    ledger.flag(suspects(jobs, same_day), Rule("same_day_repeat", "failed_at", again, reason))
    return jobs.drop("in_service_since").with_columns(failed_time=pl.when(has_time(_FAILED)).then(_FAILED.dt.time()))
