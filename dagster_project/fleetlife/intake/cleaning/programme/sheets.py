"""From the typed rows of the programme and of `last_done` to their core tables."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from fleetlife.intake.cleaning.duplicates import drop_reexports
from fleetlife.intake.cleaning.interventions import in_future, not_negative, unknown_asset
from fleetlife.intake.cleaning.ledger import RECORD, Ledger, Rule
from fleetlife.intake.cleaning.programme.links import Names, with_codes, with_links
from fleetlife.intake.cleaning.programme.rows import check_rows
from fleetlife.intake.cleaning.programme.versions import newest_rows
from fleetlife.intake.cleaning.work_words import WorkReader
from fleetlife.intake.text import fold, name_keys, on_strings
from fleetlife.intake.values.vocabulary import Vocabulary

_WORK_OF_TASK = {
    "replacement": "exchange",
    "restoration": "restoration",
    "servicing": "servicing",
    "visual_check": "check",
    "inspection": "check",
}


@dataclass(frozen=True)
class Programme:
    rows: pl.DataFrame
    replaced: pl.DataFrame
    """The rows of older files."""


def check_programme(
    typed: pl.DataFrame, vehicles: pl.DataFrame, words: Vocabulary, reader: WorkReader, ledger: Ledger
) -> Programme:
    """`vehicles` has the asset_id and model of every known one."""
    rows, replaced = newest_rows(check_rows(typed, vehicles, words, ledger), words, ledger)
    rows, replaced = (_with_all_as_blank(each, words) for each in (rows, replaced))
    return Programme(
        _with_work(with_links(with_codes(rows.sort(RECORD)), vehicles, ledger), reader),
        _with_work(with_links(with_codes(replaced.sort("file_rank", *RECORD)), vehicles, Ledger()), reader),
    )


def _with_all_as_blank(rows: pl.DataFrame, words: Vocabulary) -> pl.DataFrame:
    every = name_keys(pl.Series(words.statements["every_vehicle"], dtype=pl.String)).implode()
    return rows.with_columns(
        pl.when(~name_keys(rows[name]).is_in(every)).then(name).alias(name) for name in ("models", "assets")
    )


def _with_work(programme: pl.DataFrame, reader: WorkReader) -> pl.DataFrame:
    """Adds `work_done`, as in a job. A task such as "replace the earth brush" does not make the whole component new."""
    texts = zip(on_strings(programme["description"], fold), programme["component"], strict=True)
    read = pl.lit(pl.Series([reader.work_in(*pair) for pair in texts], dtype=pl.String))
    of_task = pl.col("task").replace(_WORK_OF_TASK)
    is_of_lesser_part = (of_task == "exchange") & read.is_in(["repair", "some_exchange"])
    return programme.with_columns(
        work_done=pl.when(is_of_lesser_part).then(pl.lit("some_exchange")).otherwise(pl.coalesce(of_task, read))
    )


def check_last_done(
    rows: pl.DataFrame, programme: pl.DataFrame, fleet: pl.DataFrame, ledger: Ledger, today: date
) -> pl.DataFrame:
    tasks = Names.of_tasks(programme)
    codes = {typed: tasks.find(typed) for typed in rows["code"].unique()}
    own_code = pl.col("code").replace_strict(codes, default=None, return_dtype=pl.String)
    rows = ledger.blank(ledger.reject(rows, in_future("last_done_on", today)), *not_negative("last_done_km"))
    reason = 'no task has the code "{}", so the row restarts nothing. Correct the code, or add it to the programme.'
    ledger.flag(rows, Rule("unknown_code", "code", own_code.is_null(), reason, (pl.col("code"),)), unknown_asset(fleet))
    rows = drop_reexports(rows.with_columns(code=pl.coalesce(own_code, "code")), ledger)
    return rows.sort("asset_id", "code", "last_done_on", *RECORD)
