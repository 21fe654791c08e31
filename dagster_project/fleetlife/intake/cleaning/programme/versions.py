"""Tells a revised programme file from one that only adds to the programme. The newer file's rows win."""

import re
from dataclasses import dataclass
from pathlib import PurePosixPath

import polars as pl

from fleetlife.intake.cleaning.ledger import Ledger, Rule
from fleetlife.intake.text import fold, name_key, on_strings
from fleetlife.intake.values.vocabulary import Vocabulary

# How `fleetlife add` names a file whose name the inbox has already.
_ADDED_AGAIN = re.compile(r"(.*)-(\d\d?)")


@dataclass(frozen=True)
class _File:
    name: str
    subject: tuple[str, ...]
    """The words of its name, without numbers and words such as "revised"."""
    rows: pl.DataFrame


def newest_rows(programme: pl.DataFrame, words: Vocabulary, ledger: Ledger) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows that hold, and those that a newer file replaces."""
    if programme["source_file"].n_unique() < 2:
        return programme, programme.clear()
    rows = _with_identities(programme.with_row_index())
    files = [_File(name, _subject(name, words), rows.filter(source_file=name)) for name in _oldest_first(programme)]
    replaced_by: dict[int, str] = {}
    for number, older in enumerate(files):
        for newer in files[number + 1 :]:
            replaced_by |= dict.fromkeys(_replaced(older, newer)["index"], newer.name)
    newer_file = pl.int_range(pl.len()).replace_strict(replaced_by, default=None, return_dtype=pl.String)
    programme = programme.with_columns(newer_file=newer_file)
    is_replaced = pl.col("newer_file").is_not_null()
    reason = "the newer programme in {} replaces this row."
    ledger.drop_duplicates(programme, Rule("superseded", None, is_replaced, reason, (pl.col("newer_file"),)))
    return programme.filter(~is_replaced).drop("newer_file"), programme.filter(is_replaced).drop("newer_file")


def _with_identities(rows: pl.DataFrame) -> pl.DataFrame:
    """Two rows are of one task if they share either identity, so that a revision may give the tasks codes."""
    vehicles = pl.concat_str(name_key(pl.col(name)).fill_null("") for name in ("models", "assets"))
    work = name_key(pl.coalesce("description", pl.when(pl.col("code").is_null()).then(pl.col("task").fill_null(""))))
    part = pl.when("is_whole_asset").then(pl.lit("")).otherwise("component")
    return rows.with_columns(
        by_code=pl.concat_str(name_key(pl.col("code")), vehicles, separator="/"),
        by_work=pl.concat_str(part, work, vehicles, separator="/"),
    )


def _replaced(older: _File, newer: _File) -> pl.DataFrame:
    """All of a file that was revised; of any other, only the tasks that the newer one gives again."""
    uncoded = newer.rows.filter(pl.col("code").is_null())
    is_restated = (
        pl.col("by_code").is_in(newer.rows["by_code"].implode())
        | pl.col("by_work").is_in(uncoded["by_work"].implode())
        | (pl.col("code").is_null() & pl.col("by_work").is_in(newer.rows["by_work"].implode()))
    )
    restated = older.rows.filter(is_restated)
    share = restated.height / older.rows.height
    is_revision = share > 1 / 2 or (share == 1 / 2 and older.subject == newer.subject)
    return older.rows if is_revision else restated


def _subject(name: str, words: Vocabulary) -> tuple[str, ...]:
    (folded,) = on_strings([PurePosixPath(name).stem], fold)
    return tuple(word for word in re.findall(r"[^\W\d_]+", folded) if word not in words.words["versions"])


def _oldest_first(programme: pl.DataFrame) -> list[str]:
    """By their dates. But programme-2.csv was added after programme.csv, whatever a copy has done to those."""
    ranks = dict(programme.select("source_file", "file_rank").unique().rows())

    def first_name_and_turn(name: str) -> tuple[str, int]:
        path = PurePosixPath(name)
        found = _ADDED_AGAIN.fullmatch(path.stem)
        first = str(path.with_stem(found[1])) if found and found[1] else name
        return (first, int(found[2])) if found and first in ranks else (name, 1)

    turns = {name: first_name_and_turn(name) for name in ranks}
    latest = {first: max(ranks[name] for name in ranks if turns[name][0] == first) for first, _ in turns.values()}
    return sorted(ranks, key=lambda name: (latest[turns[name][0]], turns[name][1]))
