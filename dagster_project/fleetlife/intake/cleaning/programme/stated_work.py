"""What each job states of the programme's tasks, by its `task_code` or its description."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from fleetlife.intake.cleaning.ledger import Ledger, Rule
from fleetlife.intake.cleaning.programme.links import Names
from fleetlife.intake.cleaning.programme.statements import Job, StatementReader
from fleetlife.intake.cleaning.work_words import WORK, WorkReader
from fleetlife.intake.text import fold, on_distinct, on_strings
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.planning.tasks.codes import LIST_SEPARATOR, NO_TASK, PART_EXCHANGED, made_code, wear_code
from fleetlife.planning.tasks.fitment import inclusions
from fleetlife.planning.tasks.programme import RENEWING, own_tasks, renews

_WORDING = ["component", "description", "position", "task_code", "is_inspection", "is_whole_asset"]
_READING = pl.Schema(
    {
        "stated_codes": pl.List(pl.String),
        "task_reading": pl.String(),
        "stated_work": pl.String(),
        "unknown_codes": pl.String(),
    }
)


class _JobReader:
    def __init__(self, tasks: pl.DataFrame, statements: StatementReader, work: WorkReader) -> None:
        self._statements = statements
        self._work = work
        self._codes = Names.of_tasks(tasks)
        self._tasks = {code: rows.to_dicts() for (code,), rows in tasks.partition_by("code", as_dict=True).items()}

    def read(self, job: Job, task_code: str | None) -> tuple[list[str] | None, str | None, str | None, str | None]:
        """A row of `_READING`."""
        coded, unknown = self._codes.codes_in(task_code)
        if unknown and (confirmed := self._statements.stated_in(replace(job, folded=on_strings([task_code], fold)[0]))):
            coded, unknown = sorted(confirmed - {NO_TASK, PART_EXCHANGED}), []
        # The plan also has tasks that no programme gives. What their jobs did is read as for any other job.
        of_plan = [made_code(job.component, "replacement"), *(wear_code(job.component, task) for task in RENEWING)]
        listed = LIST_SEPARATOR.join(code for code in unknown if code.upper() not in of_plan) or None
        described = self._statements.stated_in(job)
        if NO_TASK in described:
            return None, "no_task", None, listed
        if coded and not described and self._work.puts_off_all_of(job.folded, job.component, self._words_of(coded)):
            return None, "put_off", None, listed
        codes = sorted({*coded, *described} - {PART_EXCHANGED})
        if not codes and not described:
            return None, "unknown_code" if listed else None, None, listed
        work = "exchange" if PART_EXCHANGED in described else self._work_of(codes, job)
        return codes or None, "task_code" if coded else "description", work, listed

    def _words_of(self, codes: list[str]) -> list[str]:
        return [
            task[name] or "" for code in codes for task in self._tasks[code] for name in ("component", "description")
        ]

    def _work_of(self, codes: list[str], job: Job) -> str:
        """The most thorough that the tasks do to the job's own component. To another, they do no more than a check."""
        found = {
            task["work_done"] or ("some_exchange" if task["task"] in RENEWING else "check")
            for code in codes
            for task in self._tasks[code]
            if task["component"] == job.component or (task["is_whole_asset"] and job.is_whole_vehicle)
        }
        return next((work for work in WORK if work in found), "check")


def with_stated_work(
    jobs: pl.DataFrame,
    programme: pl.DataFrame,
    vehicles: pl.DataFrame,
    synonyms: Mapping[str, Mapping[str, list[str]]],
    readers: tuple[Vocabulary, WorkReader],
    ledger: Ledger,
) -> pl.DataFrame:
    """Adds `stated_codes`, `task_reading`, `stated_work` and `renewed_parts`."""
    tasks = own_tasks(programme)
    wordings = jobs.with_columns(is_inspection=pl.col("kind").eq_missing("inspection")).select(*_WORDING, "kind")
    planned_parts = pl.concat([tasks["component"], tasks["parent"].drop_nulls()])
    may_state = (
        pl.col("component").is_in(planned_parts.implode())
        | pl.col("is_whole_asset")
        | pl.col("kind").ne_missing("corrective")
    ) & pl.col("description").is_not_null()
    distinct = wordings.filter(may_state | pl.col("task_code").is_not_null()).select(_WORDING).unique()
    if tasks.is_empty() or distinct.is_empty():
        blank = {**_READING, "renewed_parts": pl.List(pl.String)}
        return jobs.with_columns(pl.lit(None, dtype).alias(name) for name, dtype in blank.items()).drop("unknown_codes")
    components = pl.concat([jobs["component"].unique(), tasks["component"]]).unique()
    reader = _JobReader(tasks, StatementReader(tasks, synonyms, components, *readers), readers[1])
    folded = distinct.with_columns(
        on_distinct(distinct[name], fold).fill_null("") for name in ("description", "position")
    )
    rows = [
        reader.read(Job(text, component, position, is_whole, is_inspection), code)
        for component, text, position, code, is_inspection, is_whole in folded.rows()
    ]
    read = distinct.hstack(pl.DataFrame(rows, schema=_READING, orient="row"))
    found = wordings.join(read, on=_WORDING, how="left", nulls_equal=True, maintain_order="left")
    jobs = jobs.hstack(found.select(_READING.names()).rechunk())
    _flag_doubtful_codes(jobs, ledger)
    return jobs.drop("unknown_codes").with_columns(_renewed_parts(jobs, tasks, vehicles))


def _flag_doubtful_codes(jobs: pl.DataFrame, ledger: Ledger) -> None:
    ledger.flag(
        jobs,
        Rule(
            "unknown_code",
            "task_code",
            pl.col("unknown_codes").is_not_null(),
            'no task has the code "{}", so it restarts nothing. Correct it, add the task to the programme, or list '
            "the wording under [synonyms.task_code].",
            (pl.col("unknown_codes"),),
        ),
        Rule(
            "task_put_off",
            "task_code",
            pl.col("task_reading") == "put_off",
            "the description says that the work was put off, so the code restarts nothing. If the task was done, "
            "correct the description, or confirm it with fleetlife review.",
        ),
    )


def _renewed_parts(jobs: pl.DataFrame, tasks: pl.DataFrame, vehicles: pl.DataFrame) -> pl.Series:
    """For each job: the components, other than its own, that its tasks and those that they include renew."""
    stated = jobs.select("asset_id", "component", code="stated_codes").with_row_index().drop_nulls().explode("code")
    included = stated.rename({"code": "visit"}).join(inclusions(tasks, vehicles), on=["asset_id", "visit"])
    renewing = tasks.filter(renews(), ~pl.col("is_whole_asset")).select("code", part="component")
    parts = (
        pl.concat([stated, included.select(stated.columns)])
        .join(renewing, on="code")
        .filter(pl.col("part") != pl.col("component"))
        .group_by("index")
        .agg(renewed_parts=pl.col("part").unique().sort())
    )
    every = pl.int_range(jobs.height, dtype=pl.UInt32, eager=True).to_frame("index")
    return every.join(parts, on="index", how="left", maintain_order="left")["renewed_parts"]
