"""Numbers, distances and durations from text. A value that does not parse is null."""

from collections.abc import Mapping

import polars as pl

from fleetlife.intake.formats.cells import NUMBER_MARK
from fleetlife.intake.text import clean, fold
from fleetlife.sheet_kinds import HOURS_PER_UNIT, KM_PER_UNIT

# A number that needs no thought: three decimals could be thousands, so they are left out.
PLAIN = r"^[0-9]{1,15}(?:[.,](?:[0-9]{1,2}|[0-9]{4,20}))?$"
_CURRENCY = r"\p{Sc}|\b(?:r|us|ca)\$|(?:eur|usd|gbp|cad|chf|dzd|da|brl|czk)\b"
_AMBIGUOUS = r"(?:^|[^\d.,])[1-9]\d{0,2}[.,]\d{3}(?:$|[^\d.,e])"
_MILLISECONDS = r"((?:\d:\d\d|\d ?m(?:in)? ?\d\d?)[.,]\d{3})(\D|$)"
_QUANTITY = r"(\d[\d.,]*)\s*(\p{L}*)"
_CLOCK = r"^(?:(\d+) ?(?:days?|d|j),? )?(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?(?: ?h)?$"
_EXCEL_ELAPSED = r"^(?:1899-12-3[01]|190[0-4]-\d\d-\d\d)[ t]\d\d:\d\d:\d\d"


def prepare(raw: pl.Expr) -> pl.Expr:
    """Folded text, in which a number that the file stored as a number can be read only one way."""
    text = fold(clean(raw.str.replace(NUMBER_MARK, "e0", literal=True)))
    text = text.str.replace(r"(\d) ?['’′]$", "$1 min").str.replace(r"(\d) ?(?:['’′]{2}|\x22)$", "$1 s")
    text = text.str.replace_many({"٫": ",", "٬": " ", "−": "-", "’": " ", "'": " "})
    # The .999 of 02:29:59.999 or 29m59.999s is never a thousand. With a fourth digit, it cannot be read as one.
    text = text.str.replace(r"(:\d\d:\d\d),(\d+)$", "${1}.${2}").str.replace(_MILLISECONDS, "${1}0${2}")
    ungrouped = text.str.replace_all(r"(\d) (\d{3})\b", "$1\t$2").str.replace_all(r"(\d) (\d{3})\b", "$1\t$2")
    return ungrouped.str.replace_all("\t", "")


def _with_mark(text: pl.Expr, mark: str) -> pl.Expr:
    group = "," if mark == "." else "."
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+)"
    valid = text.str.contains(rf"^[-+]?(?:{whole}(?:[{mark}]\d*)?|[{mark}]\d+|\d+(?:[{mark}]\d+)?e[-+]?\d+)$")
    value = text.str.replace_all(group, "", literal=True).str.replace(",", ".").cast(pl.Float64, strict=False)
    return pl.when(valid & value.is_finite()).then(value)


def marks_shown(text: pl.Series) -> set[str]:
    """The decimal marks that some value of the column proves: 1,5 does, 1,500 does not."""
    digits = (
        text.str.extract(r"(\d[\d.,]*\d(?:e[-+]?\d+)?)")
        .to_frame("digits")
        .filter(~pl.col("digits").str.ends_with("e0"))
    )
    dot, comma = (_with_mark(pl.col("digits"), mark).is_not_null() for mark in ".,")
    proofs = digits.select((dot & ~comma).any().alias("."), (comma & ~dot).any().alias(","))
    return {mark for mark in ".," if proofs[mark].item()}


def is_ambiguous(text: pl.Expr) -> pl.Expr:
    return text.str.contains(_AMBIGUOUS)


def number(text: pl.Expr, mark: str) -> pl.Expr:
    """The column's decimal mark settles 1,234. A value with only one reading, such as 1.5, keeps it."""
    bare = text.str.replace_all(_CURRENCY, "").str.strip_chars()
    return pl.coalesce(_with_mark(bare, mark), _with_mark(bare, "," if mark == "." else "."))


def kilometres(text: pl.Expr, mark: str, unit: str, unit_words: Mapping[str, str]) -> pl.Expr:
    suffix = text.str.extract(r"^[\d.,]+ ?(\p{L}+)$")
    suffixed = number(text.str.extract(r"^([\d.,]+)"), mark) * _size_of(suffix, KM_PER_UNIT, unit_words)
    return pl.coalesce(number(text, mark) * KM_PER_UNIT[unit], suffixed)


def hours(text: pl.Expr, mark: str, unit: str, unit_words: Mapping[str, str]) -> pl.Expr:
    """From 1.5 in the column's unit, 1:30, 36:00:00, 2h30, 1 h 15 min, PT1H30M, or a cell formatted as a time."""
    if unit == "hh.mm":
        return pl.coalesce(
            _hours_point_minutes(text), _excel_elapsed_hours(text), _sum_of_quantities(text, mark, unit_words)
        )
    if unit == "mm:ss":
        return _minutes_and_seconds(text)
    return pl.coalesce(
        number(text, mark) * HOURS_PER_UNIT[unit],
        # Under a header that says minutes, 1:30 could be either 90 minutes or 90 seconds.
        pl.when((text.str.count_matches(":") == 2) | (unit not in ("min", "s"))).then(_on_clock(text)),
        _excel_elapsed_hours(text),
        _sum_of_quantities(text, mark, unit_words),
    )


def _hours_point_minutes(text: pl.Expr) -> pl.Expr:
    """A spreadsheet stores 1.30 as 1.3, so one digit is tens of minutes."""
    whole, minutes = (text.str.extract(r"^(\d+)(?:[.,:]([0-5]\d?))?$", group) for group in (1, 2))
    return whole.cast(pl.Float64) + minutes.str.pad_end(2, "0").cast(pl.Float64).fill_null(0) / 60


def _minutes_and_seconds(text: pl.Expr) -> pl.Expr:
    """Excel stores a typed 12:30 as 12.5 hours, so a stored time of hours and no seconds is refused."""
    minutes, seconds = (text.str.extract(r"^(\d+)(?::([0-5]\d))?$", group).cast(pl.Float64) for group in (1, 2))
    stored = pl.coalesce(_excel_elapsed_hours(text), pl.when(text.str.count_matches(":") == 2).then(_on_clock(text)))
    has_seconds = ~text.str.contains(r":(?:00(?:\.0+)?|59\.999\d*)$")
    return pl.coalesce(minutes / 60 + seconds.fill_null(0) / 3600, pl.when((stored < 1) | has_seconds).then(stored))


def _on_clock(text: pl.Expr) -> pl.Expr:
    days, whole, minutes, seconds = (text.str.extract(_CLOCK, group).cast(pl.Float64) for group in (1, 2, 3, 4))
    return days.fill_null(0) * 24 + whole + minutes / 60 + seconds.fill_null(0) / 3600


def _size_of(word: pl.Expr, sizes: Mapping[str, float], unit_words: Mapping[str, str]) -> pl.Expr:
    by_word = {spelling: sizes[unit] for spelling, unit in unit_words.items() if unit in sizes}
    return word.replace_strict(by_word, default=None, return_dtype=pl.Float64)


def _excel_elapsed_hours(text: pl.Expr) -> pl.Expr:
    """The reader shows an elapsed time as a date counted from the workbook's epoch. Excel's 1900 has a 29 February."""
    stamp = text.str.extract(f"({_EXCEL_ELAPSED}(?:\\.\\d+)?)").str.replace("t", " ", literal=True)
    moment = stamp.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", strict=False)
    epoch = (
        pl.when(moment >= pl.datetime(1903, 12, 1))
        .then(pl.datetime(1904, 1, 1))
        .when(moment >= pl.datetime(1900, 3, 1))
        .then(pl.datetime(1899, 12, 30))
        .otherwise(pl.datetime(1899, 12, 31))
    )
    return (moment - epoch).dt.total_milliseconds() / 3.6e6


def _sum_of_quantities(text: pl.Expr, mark: str, unit_words: Mapping[str, str]) -> pl.Expr:
    iso = text.str.replace(r"^p(?:(\d+d))?t(\d)", "${1} ${2}").str.strip_chars()
    spelled = iso.str.replace(r"(\d ?h) ?([0-5]\d)$", "$1 $2 min")
    amount, word = (pl.element().str.extract(_QUANTITY, group) for group in (1, 2))
    parts = spelled.str.extract_all(_QUANTITY).list.eval(
        number(amount, mark) * _size_of(word, HOURS_PER_UNIT, unit_words)
    )
    whole = spelled.str.contains(r"^(?:\d[\d.,]* ?\p{L}+\.?,? ?)+$") & (
        parts.list.len() == parts.list.drop_nulls().list.len()
    )
    return pl.when(whole).then(parts.list.sum())
