"""Numbers as people read them. Unknown is a word, never 0."""

import math

import polars as pl

UNKNOWN = "unknown"


def unit_of(clock: str | None) -> str:
    return "km" if clock == "km" else "h"


def figure(value: float | None, unit: str = "", space: str = "\N{NO-BREAK SPACE}") -> str:
    """Three significant digits, and whole numbers from 100 up."""
    if value is None or math.isnan(value):
        return UNKNOWN
    if math.isinf(value):
        return "unlimited"
    digits = f"{value:,.0f}" if 99.95 <= abs(value) < 1e12 else f"{value:.3g}"
    return f"{digits}{space}{unit}" if unit else digits


def amount(value: float | None, unit: str = "") -> str:
    """A figure for plain text, which people search with an ordinary space."""
    return figure(value, unit, space=" ")


def percent(share: float | None) -> str:
    """With enough digits that a share near 0 or 1 is not taken for it."""
    if share is None or math.isnan(share):
        return UNKNOWN
    if share in (0, 1):
        return f"{share:.0%}"
    gap = min(abs(share), abs(1 - share))
    if gap < 1e-6:
        return "under 0.0001%" if share < 0.5 else "over 99.9999%"
    return f"{share:.{min(max(1, -math.floor(math.log10(gap)) - 1), 4)}%}"


def availability(share: float | None) -> str:
    """With a digit more than other shares, since its last nines are what matters."""
    if share is None or math.isnan(share):
        return UNKNOWN
    return f"{share:.3%}" if share > 0.9999 else f"{share:.2%}"


def span(lower: float | None, upper: float | None) -> str:
    return "bounds unknown" if lower is None and upper is None else f"{figure(lower)} to {figure(upper)}"


def safety(factor: float | None, required: float | None) -> str:
    """A factor just short of the required one must not round up to it."""
    if factor is None or required is None or not math.isfinite(factor):
        return figure(factor)
    places = next((n for n in range(2, 7) if (round(factor, n) < required) == (factor < required)), 7)
    return f"{factor:.{places}f}"


def counted(count: float, noun: str, plural: str = "") -> str:
    return f"{figure(count)} {noun if count == 1 else plural or noun + 's'}"


def whole_numbers(values: pl.Expr) -> pl.Expr:
    """A column as text, with commas between the thousands. Each distinct value is formatted once."""
    digits = values.first().round().cast(pl.Int64).cast(pl.String).str.reverse()
    return digits.str.replace_all(r"(\d{3})\B", "${1},").str.reverse().over(values)


def counts_of(values: pl.Expr, noun: str) -> pl.Expr:
    """A column of counts as text, such as "1 day" and "2 days"."""
    return pl.format("{} {}", values, pl.when(values == 1).then(pl.lit(noun)).otherwise(pl.lit(f"{noun}s")))


def some(names: pl.Series, most: int = 5) -> str:
    """The first few, and how many more there are."""
    names = names.unique(maintain_order=True)
    return ", ".join(names.head(most)) + (f" and {len(names) - most:,} more" if len(names) > most else "")
