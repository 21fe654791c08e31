"""A task's code is its key. A task that the programme gives no code gets one from its component and its description."""

import hashlib
import re
import unicodedata

import polars as pl

LIST_SEPARATOR = "; "
NO_TASK = "no task"
PART_EXCHANGED = "part exchanged"
"""With NO_TASK, the two answers under [synonyms.task_code] that are not codes."""

_WORDS_IN_CODE = 3
_HASH_LETTERS = 4


def made_code(component: str, name: str) -> str:
    """Such as AXLE-CRACK-TEST. Case, accents and the task's limits do not change it."""
    part = _words(component)
    words = [word for word in _words(name) if word not in part]
    if len(words) > _WORDS_IN_CODE:
        words = [*words[:_WORDS_IN_CODE], hashlib.sha256("".join(words).encode()).hexdigest()[:_HASH_LETTERS].upper()]
    return "-".join([*part, *words])


def wear_code(component: str, task: str) -> str:
    """Of the work that a wear limit calls for."""
    return made_code(component, f"wear {task}")


def _words(text: str) -> list[str]:
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", bare.upper())


def split_list(cell: str | None) -> list[str]:
    return [item for piece in re.split(r"[;,|\n،؛]", cell or "") if (item := piece.strip())]


def split_codes(cell: str | None) -> list[str]:
    return split_list(cell and cell.replace(" + ", ";"))


def items_of(column: str) -> pl.Expr:
    """The items of a list that the intake has tidied."""
    return pl.col(column).str.split(LIST_SEPARATOR)


def task_name() -> pl.Expr:
    """How every output names a task. A job that is described in these very words restarts it."""
    kind = pl.format("{} of {}", pl.col("task").str.replace("_", " "), "component")
    names_part = (
        pl.col("description").str.to_lowercase().str.contains(pl.col("component").str.to_lowercase(), literal=True)
    )
    is_placed = pl.col("is_whole_asset") | names_part
    described = pl.when(is_placed).then("description").otherwise(pl.format("{} ({})", "description", "component"))
    words = pl.coalesce(described, pl.when(~pl.col("has_code") | ~pl.col("is_whole_asset")).then(kind))
    is_ambiguous = pl.col("code").n_unique().over(words.str.to_lowercase()) > 1
    code = pl.when(pl.col("has_code") | is_ambiguous).then("code")
    return pl.concat_str(code, pl.when(words.ne_missing(code)).then(words), separator=": ", ignore_nulls=True)
