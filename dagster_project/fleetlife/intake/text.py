"""Cleaning and comparing text. Two spellings are the same name when their `name_key`s are equal."""

import re
from collections.abc import Callable, Iterable
from functools import lru_cache

import polars as pl

_EASTERN_DIGITS = {chr(zero + digit): str(digit) for zero in (0x0660, 0x06F0) for digit in range(10)}
_LETTERS_WITHOUT_DECOMPOSITION = {
    "ß": "ss", "œ": "oe", "æ": "ae", "ø": "o", "ł": "l", "đ": "d", "ı": "i", "ة": "ه", "ى": "ي", "ـ": "",
}  # fmt: skip
_PLACEHOLDER = (
    r"(?i)^(?:[-–—?./]*|n/?a|n\.a\.?|n/d|nan|nat|null|\\N|#(?:n/a|nv|[\p{L}/0_ ¡¿]+[!?])"
    r"|(?:00[-./]00[-./]0000|0000[-./]?00[-./]?00)(?: 00:00(?::00)?)?)$"  # how SAP and MySQL write no date
)
# Text that `clean` would leave as it is, unless it is a placeholder, and text whose name key is its lower case.
_ALREADY_CLEAN = r"^(?:[1-9A-MO-Za-mo-z]|0[1-9]|[Nn][!-~]{4})[!-~]*(?: [!-~]+)*$"
_PLAIN_NAME = r"^[1-9A-Za-z][0-9A-Za-z/-]*$"
_ARABIC_ARTICLE = re.compile(r"^(?:[وب]?ال|لل)(?=\w{2})")


def clean(text: pl.Expr) -> pl.Expr:
    """Trim, drop invisible characters and use Western digits. Dashes, n/a and spreadsheet errors become null."""
    tidy = (
        text.str.replace_all(r"[\s\p{Cc}]+", " ")
        .str.replace_all(r"[\p{Cf}--\x{200C}\x{200D}]", "")
        .str.normalize("NFC")
        .str.replace_many(_EASTERN_DIGITS)
        .str.strip_chars()
        .str.replace(r'^="(.*)"$', "$1")  # how exports stop Excel from dropping leading zeros
    )
    return pl.when(~tidy.str.contains(_PLACEHOLDER)).then(tidy)


def fold(text: pl.Expr) -> pl.Expr:
    """Lower case, with no accents."""
    bare = text.str.normalize("NFKD").str.replace_all(r"[\p{Mn}--\x{3099}\x{309A}]", "").str.to_lowercase()
    return bare.str.replace_many(_LETTERS_WITHOUT_DECOMPOSITION)


def plain_id(text: pl.Expr) -> pl.Expr:
    """101.0 is how a spreadsheet says 101."""
    return text.str.replace(r"^(\d+)[.,]00?$", "$1")


def name_key(text: pl.Expr) -> pl.Expr:
    """A name without case, accents, spacing or leading zeros. A space between digits still counts: 1 12 is not 11 2."""
    spaced = fold(plain_id(text)).str.replace_all(r"(\d)[ _]+(\d)", "${1}\t${2}")
    return spaced.str.replace_all(r"[ _]", "").str.replace(r"^0+(\d+)$", "$1")


def without_article(word: str) -> str:
    """A folded word without the Arabic article."""
    return _ARABIC_ARTICLE.sub("", word)


def singulars(phrase: str) -> tuple[str, ...]:
    """The phrase itself, and what it would be without an English or French plural ending."""
    return phrase, phrase.removesuffix("s"), phrase.removesuffix("es"), phrase.removesuffix("x")


def any_of(words: Iterable[str]) -> str:
    """A pattern for Polars that matches any one of the words."""
    return f"(?:{'|'.join(map(pl.escape_regex, sorted(words)))})"


def as_shown(value: pl.Expr) -> pl.Expr:
    """A typed value for a message, without midnight or decimals that are zero."""
    return value.cast(pl.String).str.replace(r"( 00:00:00)?\.0+$", "")


def cleaned(column: pl.Series) -> pl.Series:
    """`clean` for a whole column, most of which needs nothing done."""
    return except_where(column.str.contains(_ALREADY_CLEAN), column, column, lambda rest: on_distinct(rest, clean))


def name_keys(column: pl.Series) -> pl.Series:
    """`name_key` for a column that may hold a million work orders."""
    plain = column.str.contains(_PLAIN_NAME)
    return except_where(plain, column.str.to_lowercase(), column, lambda rest: on_distinct(rest, name_key))


def except_where(
    easy: pl.Series, results: pl.Series, column: pl.Series, work_out: Callable[[pl.Series], pl.Series]
) -> pl.Series:
    """`results` holds for the cells that are `easy` or null. Only the others are given to `work_out`."""
    hard = (~easy).arg_true()
    return results.clone().scatter(hard, work_out(column.gather(hard))) if len(hard) else results


def on_strings(strings: Iterable[str | None], transform: Callable[[pl.Expr], pl.Expr]) -> list[str]:
    """Apply a text expression to a few Python strings, so that settings and cells are compared by one rule."""
    return list(_on_strings(tuple(strings), transform))


@lru_cache(maxsize=1024)
def _on_strings(strings: tuple[str | None, ...], transform: Callable[[pl.Expr], pl.Expr]) -> list[str]:
    frame = pl.DataFrame({"text": list(strings)}, schema={"text": pl.String})
    return frame.select(transform(clean(pl.col("text"))).fill_null("")).to_series().to_list()


def on_distinct(column: pl.Series, transform: Callable[[pl.Expr], pl.Expr]) -> pl.Series:
    """Apply an expression once per distinct value: a log repeats the same few thousand."""
    distinct = column.drop_nulls().unique()
    results = distinct.to_frame("text").select(transform(pl.col("text"))).to_series()
    return spread(column, distinct, results)


def spread(column: pl.Series, distinct: pl.Series, results: pl.Series) -> pl.Series:
    """Give each cell the result that was worked out for its value."""
    lookup = pl.DataFrame({"text": distinct, "result": results})
    return (
        column.to_frame("text").join(lookup, on="text", how="left", maintain_order="left")["result"].alias(column.name)
    )
