"""Tests of how columns stand to each other. Each takes series of the same rows, and passes over blanks."""

import polars as pl

from fleetlife.sheet_kinds import HOURS_PER_UNIT

# Real logs break every rule in a few rows.
NEARLY_ALL = 0.9
# A stated duration is rounded, and is often typed by another hand than the dates.
_MOST_DURATIONS = 0.7
_DURATION_TOLERANCE = 0.05
_CLOCK_TOLERANCE_HOURS = 1.5 / 60
_FEWEST_DURATIONS = 3
_FEWEST_STEPS = 6
_MOST_SWALLOWED_SHARE = 0.2
_FEWEST_SWALLOWED = 5
_DURATION_UNITS = ("h", "min", "days", "s")


def has_times(moments: pl.Series) -> bool:
    """Whether most have a time of day."""
    return (moments != moments.dt.truncate("1d")).sum() > moments.count() / 2


def follows(later: pl.Series, earlier: pl.Series) -> bool:
    """A date with no time stands for its whole day."""
    if not (has_times(later) and has_times(earlier)):
        later = later.dt.date()
        earlier = earlier.dt.date()
    return _nearly_all(later >= earlier)


def duration_unit(amounts: pl.Series, start: pl.Series, end: pl.Series) -> str | None:
    """The unit in which the amounts equal the time from start to end, if there is one."""
    hours, amount = pl.col("hours"), pl.col("amount")
    pairs = pl.DataFrame({"amount": amounts, "hours": (end - start).dt.total_seconds() / 3600})
    pairs = pairs.filter(amount > 0, hours > 0)
    if pairs.height < _FEWEST_DURATIONS:
        return None

    def agreeing(unit: str) -> int:
        size = HOURS_PER_UNIT[unit]
        rounding = pl.when(amount % 1 == 0).then(size / 2).otherwise(size / 20)
        # Amounts that are merely of the right size, such as fleet numbers near 4,000, do not vary with the hours.
        scale = pl.min_horizontal(hours, hours.max() - hours.min())
        tolerance = pl.max_horizontal(scale * _DURATION_TOLERANCE, rounding, _CLOCK_TOLERANCE_HOURS)
        return pairs.filter((amount * size - hours).abs() <= tolerance).height

    best = max(_DURATION_UNITS, key=agreeing)
    return best if agreeing(best) >= _MOST_DURATIONS * pairs.height else None


def is_constant_within(values: pl.Series, groups: pl.Series) -> bool:
    """False if no group has two rows to compare."""
    rows = pl.DataFrame({"value": values, "group": groups}).drop_nulls()
    same = rows.select((pl.col("value") == pl.col("value").shift()).over("group")).to_series()
    return _nearly_all(same)


def rises(values: pl.Series, groups: pl.Series | None = None, order: pl.Series | None = None) -> bool:
    """Within each group, and in that order or else in the order of the rows."""
    rows = values.to_frame("value").with_columns(
        group=0 if groups is None else groups, order=pl.int_range(pl.len()) if order is None else order
    )
    steps = rows.drop_nulls().sort("order", "value").select(pl.col("value").diff().over("group")).to_series()
    return (steps > 0).sum() >= max(_FEWEST_STEPS, steps.count() / 2) and _nearly_all(steps >= 0)


def is_meter(values: pl.Series, assets: pl.Series, moments: pl.Series) -> bool:
    """A serial number of jobs also rises on each asset, but it rises across the whole fleet too."""
    return rises(values, assets, moments) and (assets.n_unique() == 1 or not rises(values, None, moments))


def swallowed(assets: pl.Series, start: pl.Series, end: pl.Series) -> tuple[int, int]:
    """How many failures fall within an earlier stop of their asset, and of how many. Equal starts count once."""
    stops = (
        pl.DataFrame({"asset": assets, "start": start, "end": end})
        .drop_nulls(["asset", "start"])
        .group_by("asset", "start")
        .agg(pl.col("end").max())
        .sort("start")
    )
    down_until = pl.col("end").fill_null(pl.col("start")).cum_max().shift().over("asset")
    return stops.filter(pl.col("start") < down_until).height, stops.height


def are_too_many(swallowed_failures: int, failures: int) -> bool:
    """A vehicle that stands in the workshop does not fail, so its stops hold few failures."""
    return swallowed_failures >= _FEWEST_SWALLOWED and swallowed_failures > _MOST_SWALLOWED_SHARE * failures


def _nearly_all(holds: pl.Series) -> bool:
    return holds.count() > 0 and holds.sum() >= NEARLY_ALL * holds.count()
