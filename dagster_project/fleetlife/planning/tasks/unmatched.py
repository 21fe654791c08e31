"""The wordings that may mean a task but do not state it, with the likeliest task and the dates that would move."""

import polars as pl

from fleetlife.life.exposure.events import IS_STATED_RENEWAL
from fleetlife.planning.tasks import guesses
from fleetlife.planning.tasks.codes import LIST_SEPARATOR, PART_EXCHANGED
from fleetlife.planning.tasks.completions import numbered
from fleetlife.planning.tasks.fitment import inclusions
from fleetlife.planning.tasks.programme import renews

DUE_COLUMNS = ("asset_id", "code", "position", "counted_from", "due_on", "repeat_days", "is_critical")

_GROUP = ["component", "key"]
# "Inspected" and "inspection" then count as one word.
_STEM_LETTERS = 6


def may_mean_a_task(tasks: pl.DataFrame, within: pl.DataFrame) -> pl.Expr:
    """Of core.interventions: described jobs that state no task, unless they are plain failures."""
    planned = pl.concat([tasks["component"], within.join(tasks, on="component")["parent"]])
    is_open = pl.col("task_reading").is_null() | pl.col("task_reading").is_in(["put_off", "unknown_code"])
    may_be_work = pl.col("speaks_of_renewal") | (pl.col("work_done") == "check") | pl.col("task_reading").is_not_null()
    is_candidate = (pl.col("kind") != "corrective") | (pl.col("component").is_in(planned.implode()) & may_be_work)
    return is_open & is_candidate & pl.col("description").is_not_null() & ~pl.col("is_renewal_stated")


def unmatched_work(
    jobs: pl.DataFrame,
    tasks: pl.DataFrame,
    vehicles: pl.DataFrame,
    within: pl.DataFrame,
    due: pl.DataFrame,
    keys: guesses.Keys,
) -> pl.DataFrame:
    """`tasks` are the programme's, and `jobs` those that `may_mean_a_task`. The most consequential come first."""
    matched = guesses.for_matching(tasks)
    jobs = numbered(jobs)
    jobs = jobs.with_columns(key=keys(jobs["description"]))
    groups = jobs.group_by(_GROUP, maintain_order=True).agg(
        pl.last("kind", "work_done", "is_whole_asset", "source_file", "source_sheet", "source_row"),
        wording=pl.last("description"),
        jobs=pl.len(),
        last_job_at=pl.max("failed_at"),
        is_put_off=pl.col("task_reading").eq_missing("put_off").any(),
    )
    counted = _counted_earlier(jobs, matched, within, keys)
    groups = groups.join(counted, on=_GROUP, how="left")
    groups = groups.join(_suggestions(groups, matched, within, keys), on=_GROUP)
    names = tasks.unique("code", keep="first").select(suggested_code="code", suggested_task="name")
    is_overhaul = pl.col("suggested_code").is_in(matched.filter("is_of_vehicle", "follows_life")["code"].implode())
    was_overhaul = is_overhaul & (pl.col("kind") == "preventive") & ~pl.col("is_put_off")
    groups = groups.with_columns(pl.col("counted_codes").fill_null(pl.when(was_overhaul).then("suggested_code")))
    return (
        groups.join(_moves(jobs, groups, tasks, (inclusions(tasks, vehicles), within), due), on=_GROUP, how="left")
        .join(names, on="suggested_code", how="left")
        .with_columns(pl.col("tasks_moved", "days_moved").fill_null(0), pl.col("is_critical").fill_null(False))
        .sort("is_critical", "days_moved", "jobs", *_GROUP, descending=[True, True, True, False, False])
    )


def _counted_earlier(jobs: pl.DataFrame, tasks: pl.DataFrame, within: pl.DataFrame, keys: guesses.Keys) -> pl.DataFrame:
    """What the guess takes each wording for. Before statements were required, that restarted safety tasks too."""
    guessed = pl.concat([guesses.guessed_tasks(jobs, tasks, keys), guesses.restarted_by_renewal(jobs, tasks)])
    codes = guessed.join(jobs, on="job").group_by(_GROUP).agg(pl.col("code").unique().sort().str.join(LIST_SEPARATOR))
    is_part = pl.col("component").is_in(pl.concat([tasks["component"], within["parent"]]).implode())
    exchanges = jobs.filter(IS_STATED_RENEWAL, is_part, ~pl.col("is_whole_asset"), work_done="exchange")
    exchanged = exchanges.select(*_GROUP, code=pl.lit(PART_EXCHANGED))
    return pl.concat([exchanged, codes]).unique(_GROUP, keep="first").rename({"code": "counted_codes"})


def _stems(rows: pl.DataFrame, text: pl.Expr, keys: guesses.Keys) -> pl.DataFrame:
    whole_numbers = text.str.replace_all(r"(\d)[ .,](\d{3})\b", "$1$2")
    words = (
        rows.with_columns(stem=whole_numbers.str.extract_all(r"\d+|[^\W\d_]{2,}")).explode("stem").drop_nulls("stem")
    )
    return words.with_columns(stem=keys(words["stem"]).str.head(_STEM_LETTERS)).unique()


def _suggestions(groups: pl.DataFrame, tasks: pl.DataFrame, within: pl.DataFrame, keys: guesses.Keys) -> pl.DataFrame:
    """The task of the wording's kind of work with which it shares the rarest words; of equals, the most frequent.

    A job on one part may mean a task on the vehicle only if it has that task's code.
    """
    own_words = _stems(
        tasks.select("code", "wording"), pl.concat_str("code", "wording", separator=" ", ignore_nulls=True), keys
    )
    own_words = own_words.select(
        "code", "stem", weight=1 / pl.len().over("stem"), is_code=pl.col("stem") == keys(own_words["code"])
    )
    shared = _stems(groups.select(*_GROUP, "wording"), pl.col("wording"), keys).join(own_words, on="stem")
    scores = shared.group_by(*_GROUP, "code").agg(pl.col("is_code").any(), score=pl.sum("weight").round(6))
    tasks = tasks.rename({"component": "part"})
    pairs = pl.concat(
        [
            groups.join(tasks, left_on="component", right_on="part", coalesce=False),
            groups.filter("is_whole_asset").join(tasks.filter("is_of_vehicle"), how="cross"),
            groups.join(scores.select(*_GROUP, "code"), on=_GROUP).join(tasks, on="code"),
        ],
        how="diagonal",
    ).join(scores, on=[*_GROUP, "code"], how="left")
    work = pl.col("work_done")
    is_of_failure = (pl.col("kind") == "corrective") & work.ne_missing("check")
    is_renewal = work.is_in(["exchange", "restoration", "some_exchange"]).fill_null(False) | is_of_failure
    is_own = (pl.col("component") == pl.col("part")) | (pl.col("is_whole_asset") & pl.col("is_of_vehicle"))
    is_other_work = (is_renewal & ~renews()) | (work.is_in(["check", "servicing"]) & renews()).fill_null(False)
    is_same_kind = (pl.col("task") == "servicing") == (work.eq_missing("servicing") | (pl.col("kind") == "servicing"))
    best = (
        pairs.with_columns(pl.col("is_code").fill_null(False), pl.col("score").fill_null(0))
        .filter(is_own | pl.col("is_code") | pl.col("is_whole_asset"))
        .sort(~pl.col("is_code"), is_other_work, -pl.col("score"), ~is_same_kind, "days", "code", nulls_last=True)
        .unique(_GROUP, keep="first")
    )
    parents = groups.filter(
        is_renewal, pl.col("component").is_in(within["parent"].implode()), ~pl.col("is_whole_asset")
    )
    is_exchange = is_renewal & ~renews() & ~pl.col("is_whole_asset") & ~pl.col("is_code")
    suggested = pl.when(is_exchange).then(pl.lit(PART_EXCHANGED)).otherwise("code")
    both = [
        best.select(*_GROUP, suggested_code=suggested),
        parents.select(*_GROUP, suggested_code=pl.lit(PART_EXCHANGED)),
    ]
    return pl.concat(both).unique(_GROUP, keep="first")


def _moves(
    jobs: pl.DataFrame,
    groups: pl.DataFrame,
    tasks: pl.DataFrame,
    nests: tuple[pl.DataFrame, pl.DataFrame],
    due: pl.DataFrame,
) -> pl.DataFrame:
    """For each wording that would move a due date: how many, and the gravest. The new date is at the present use.

    `nests` has what the visits include, and what the assemblies hold.
    """
    includes, within = nests
    answers = groups.select(
        *_GROUP, code=pl.concat_str("suggested_code", "counted_codes", separator=LIST_SEPARATOR, ignore_nulls=True)
    )
    answers = answers.with_columns(pl.col("code").str.split(LIST_SEPARATOR)).explode("code").unique()
    parts = pl.concat([tasks.select(parent="component", component="component"), within])
    of_parts = parts.join(tasks, on="component").select("code", component="parent").unique()
    exchanged = answers.filter(code=PART_EXCHANGED).drop("code").join(of_parts, on="component")
    latest = jobs.group_by(*_GROUP, "asset_id", "series_position").agg(pl.max("failed_at"))
    done = latest.join(pl.concat([answers, exchanged]), on=_GROUP)
    included = done.rename({"code": "visit"}).join(includes, on=["asset_id", "visit"])
    later_days = (pl.col("failed_at") - pl.col("counted_from")).dt.total_days()
    moved = (
        pl.concat([done, included.select(done.columns)])
        .join(due, on=["asset_id", "code"])
        .filter(later_days > 0, pl.col("position").str.starts_with(pl.col("series_position")).fill_null(True))
        .with_columns(new_due_on=pl.col("failed_at").dt.date() + pl.duration(days=pl.col("repeat_days").floor()))
        .with_columns(days=(pl.col("new_due_on") - pl.col("due_on")).dt.total_days().clip(0))
        .sort("is_critical", "days", "asset_id", "code", descending=[True, True, False, False], nulls_last=True)
        .unique([*_GROUP, "asset_id", "code", "position"], keep="first", maintain_order=True)
    )
    return moved.group_by(_GROUP).agg(
        pl.first("asset_id", "due_on", "new_due_on", "is_critical"),
        moved_code=pl.first("code"),
        tasks_moved=pl.len(),
        days_moved=pl.sum("days"),
    )
