"""Joins the rows that carry one repair across shifts, so that they count as one failure."""

import polars as pl

from fleetlife.frames import only_rows, order_of
from fleetlife.intake.cleaning.duplicates import keep_first_of_group
from fleetlife.intake.cleaning.ledger import Ledger
from fleetlife.intake.text import any_of, fold, on_distinct, on_strings
from fleetlife.intake.values.dates import has_time
from fleetlife.intake.values.vocabulary import Vocabulary

_PART = ["asset_id", "component", "position"]
# Long enough for a weekend with a holiday.
_LONGEST_PAUSE = pl.duration(days=4)
_SHIFT_CHANGES_EVERY = "30m"


def merge_continued(jobs: pl.DataFrame, no_order: pl.Expr, words: Vocabulary, ledger: Ledger) -> pl.DataFrame:
    """A failure row continues the part's last one if it starts within days of that one's end, and shows one sign:

    it has the same work order; it starts at the very change of shift at which the other ended; or it says so.
    """
    is_failure = (pl.col("kind") == "corrective") & pl.col("asset_id").is_not_null()
    says_so = on_distinct(jobs["description"], lambda text: fold(text).str.contains(_continuing_words(words)))
    failures = jobs.select(
        "failed_at",
        "back_at",
        "failure_mode",
        part=pl.struct(_PART).hash(),
        order=pl.when(~no_order).then("work_order"),
        says_so=says_so,
        is_failure=is_failure,
    ).with_row_index()
    failures = failures.filter("is_failure")
    failures = only_rows(failures, order_of("part", "failed_at", "index"))
    start = pl.col("failed_at")
    last_start = pl.col("failed_at").shift()
    last_end = pl.col("back_at").shift()
    order = pl.col("order")
    is_same_part = pl.col("part") == pl.col("part").shift()
    # Two dates with no time of day do not show that the part never ran between them.
    abuts = is_same_part & (start == last_end) & (start > last_start) & (has_time(start) | has_time(last_start))
    is_round = start == start.dt.truncate(_SHIFT_CHANGES_EVERY)
    # Where rows abut at any minute, as alarms do, a round time is only chance.
    at_shift_change = abuts & is_round & (is_round.filter(abuts).mean() > 1 / 2)
    continues = (
        is_same_part
        & (start > last_start)
        & (start - last_end <= _LONGEST_PAUSE)
        & (pl.col("failure_mode") == pl.col("failure_mode").shift()).fill_null(True)
        & ((order == order.shift()) | at_shift_change | pl.col("says_so"))
    ).fill_null(False)
    chains = (
        failures.select("index", continues=continues)
        .filter(pl.col("continues") | pl.col("continues").shift(-1))
        .with_columns(group=pl.when(~pl.col("continues")).then("index").forward_fill())
    )
    if chains.is_empty():
        return jobs
    chains = jobs[chains["index"]].hstack(chains)
    reason = "it continues the repair in {}, so the rows count as one failure."
    return keep_first_of_group(jobs, _as_one_job(chains), ledger, "continued_repair", reason, fill=True)


def _continuing_words(words: Vocabulary) -> str:
    phrases = on_strings(words.work.get("continued", []), fold)
    return rf"(?:^|\W){any_of(phrases)}\W*(?:$|[-:,;.)(])"


def _as_one_job(chains: pl.DataFrame) -> pl.DataFrame:
    """Every row of a chain gets the whole job's values: the first start, the last return, and the summed work."""

    def total(name: str) -> pl.Expr:
        return pl.when(pl.col(name).is_not_null().any()).then(pl.col(name).sum()).over("group")

    start = pl.col("failed_at").min().over("group")
    end = pl.col("back_at").max().over("group")
    has_downtime = pl.col("downtime_hours").is_not_null().any().over("group")
    descriptions = pl.col("description").drop_nulls().unique(maintain_order=True).str.join("; ").replace("", None)
    return chains.with_columns(
        total("repair_hours"),
        total("cost"),
        pl.col("repair_started_at", "odometer_km", "meter_hours").min().over("group"),
        pl.col("returned_at", "renewed").max().over("group"),
        description=descriptions.over("group"),
        failed_at=start,
        back_at=pl.when(has_downtime).then(end).otherwise(start),
        downtime_hours=pl.when(has_downtime).then((end - start).dt.total_seconds() / 3600),
    )
