"""Cuts one measure's values into paths between renewals, and sets aside slips and values in the wrong unit."""

from dataclasses import dataclass

import polars as pl

# A step is beyond the gauge's noise at so many standard deviations, and at this share of the way to the limit.
_JUMP_DEVIATIONS = 5
_SMALLEST_JUMP = 0.08
# Over long steps, uneven rates look like noise. A step back by this share of the way is never the gauge's.
_SURE_JUMP = 0.35
_DEVIATIONS_PER_MEDIAN = 1.48
_UNIT_FACTORS = (10, 100, 1000, 25.4)
_NEARLY_NEW = 0.35
_ALIKE = 0.25
# A part was due if its wear had come this near to the wear at which the others were renewed.
_NEARLY_DUE = 0.2
# A sudden loss is rare in under this share of the steps, and of the parts. One that most parts have is turning.
_RARE_SHARE = 0.03
_FEW_PARTS = 0.25

_WEAR, _PART = pl.col("wear"), pl.col("part")
_IS_AT_ONCE = pl.col("used") == 0


@dataclass(frozen=True)
class WearLimit:
    component: str
    measure: str
    limit: float
    new: float

    def wear_of(self, value: pl.Expr) -> pl.Expr:
        """0 when new, and 1 at the limit."""
        return (value - self.new) / (self.limit - self.new)


def _beside(values: pl.Expr, step: int) -> pl.Expr:
    """The part's value before, or with -1 after. Rows are part after part, in time order."""
    return pl.when(_PART.shift(step) == _PART).then(values.shift(step))


def find_paths(rows: pl.DataFrame, limit: WearLimit) -> pl.DataFrame:
    """Adds `wear`, `status` and `path`; and `is_shock` for a rare, sudden loss, which says nothing of other parts.

    `rows` have `part`, `asset_id`, `measured_at`, `use`, `value` and `value_unit`; and the counts so far of the part's
    logged `exchanges`, and of its other `renewals`.
    """
    rows = rows.with_columns(wear=limit.wear_of(pl.col("value"))).with_row_index("row")
    rows = rows.with_columns(status=pl.when(_is_in_wrong_unit(limit)).then(pl.lit("wrong_unit")))
    steps = _with_steps(rows.filter(pl.col("status").is_null()))
    noise = _DEVIATIONS_PER_MEDIAN * (steps.select(pl.col("surprise").filter(~_IS_AT_ONCE).abs().median()).item() or 0)
    jump = max(_JUMP_DEVIATIONS * noise, _SMALLEST_JUMP)
    # A lathe's sheet has the values before and after turning.
    is_from_lathe = _IS_AT_ONCE & (pl.col("step").filter(_IS_AT_ONCE).median() < -_SMALLEST_JUMP)
    jump_back = min(jump, _SURE_JUMP)
    goes_back = pl.col("step") < -pl.when(is_from_lathe).then(_SMALLEST_JUMP).otherwise(jump_back)
    into, out_of = pl.col("surprise"), _beside(pl.col("surprise"), -1)

    def returns(least: float) -> pl.Expr:
        return (into.abs() > least) & (out_of.abs() > least) & ((into + out_of).abs() < least)

    # A value that is good enough to start a path is also far enough off to be a slip.
    comes_back = returns(jump) | (goes_back & returns(jump_back))
    steps = steps.with_columns(goes_back=goes_back, is_last=out_of.is_null())
    is_new = _WEAR.is_between(-_NEARLY_NEW, _NEARLY_NEW) & (is_from_lathe | _renewal_is_likely(steps))
    is_too_good = pl.col("goes_back") & pl.col("is_last") & ~is_new
    was_logged = pl.col("exchanged") | pl.col("renewed")
    is_slip = (comes_back & ~_beside(was_logged, -1) | is_too_good) & ~was_logged
    steps = steps.with_columns(is_slip=is_slip.fill_null(False))
    # Between two slips, a sound value looks like one too.
    steps = steps.with_columns(pl.col("is_slip") & ~pl.col("is_slip").shift().fill_null(False))
    sound = _with_steps(steps.filter(~pl.col("is_slip")))
    is_sudden = (into > 2 * jump).fill_null(False) & ~pl.col("renewed")
    is_in_few_parts = _PART.filter(is_sudden).n_unique() < _FEW_PARTS * _PART.n_unique()
    is_shock = is_sudden & (is_sudden.mean() < _RARE_SHARE) & is_in_few_parts
    # Turning restores a flange but uses up the diameter, whose path therefore goes on.
    starts = {
        "first": pl.col("step").is_null(),
        "renewed": pl.col("exchanged") | (pl.col("renewed") & (into < -2 * noise) & (pl.col("step") < 0)),
        "jumped": goes_back,
    }
    sound = sound.with_columns(
        status=pl.coalesce(*(pl.when(holds).then(pl.lit(name)) for name, holds in starts.items()), pl.lit("ok"))
    ).select("row", "status", path=(pl.col("status") != "ok").cum_sum().cast(pl.Int64), is_shock=is_shock)
    return (
        rows.join(sound, on="row", how="left", maintain_order="left", suffix="_found")
        .with_columns(status=pl.coalesce("status", "status_found", pl.lit("slip")))
        .drop("row", "status_found")
    )


def _renewal_is_likely(steps: pl.DataFrame) -> pl.Expr:
    """No later value can confirm a last jump. So the part must have been due, or its asset's other parts jumped too."""
    goes_back, is_last = pl.col("goes_back"), pl.col("is_last")
    would_be = _WEAR - pl.col("surprise")
    stayed_back = goes_back & ~is_last & (_beside(_WEAR, -1) < _beside(_WEAR, 1))
    usual = would_be.filter(stayed_back).median().fill_null(1).clip(upper_bound=1)
    occasion = ["asset_id", "measured_at"]
    jumps = goes_back.sum().over(occasion)
    lasts = steps.select("row", *occasion, goes_back, is_last).filter(is_last).drop_nulls(occasion)
    together = lasts.filter(jumps > 1, 2 * jumps >= pl.len().over(occasion))["row"]
    return (would_be > usual - _NEARLY_DUE) | pl.col("row").is_in(together.implode())


def _with_steps(rows: pl.DataFrame) -> pl.DataFrame:
    """`surprise` is the step in wear, less the usual one for the use."""

    def gained(name: str) -> pl.Expr:
        return pl.col(name) - _beside(pl.col(name), 1)

    rate = (gained("wear") / gained("use")).filter(gained("use") > 0).median().fill_null(0)
    return rows.with_columns(
        used=gained("use"),
        step=gained("wear"),
        surprise=gained("wear") - rate * gained("use"),
        exchanged=(gained("exchanges") > 0).fill_null(False),
        renewed=(gained("renewals") > 0).fill_null(False),
    )


def _is_in_wrong_unit(limit: WearLimit) -> pl.Expr:
    """A value far past the limit is believed, unless another unit would make it like its neighbour."""
    unit = pl.col("value_unit").str.to_lowercase()
    states_another = unit != unit.drop_nulls().mode().sort().first()
    is_real = _WEAR.is_between(-1, 2)
    neighbour = pl.coalesce(_beside(pl.when(is_real).then(_WEAR), step) for step in (1, -1))
    converted = (limit.wear_of(pl.col("value") * factor**power) for factor in _UNIT_FACTORS for power in (1, -1))
    would_fit = pl.any_horizontal(
        ((wear - neighbour).abs() < _ALIKE).fill_null(wear.is_between(-_ALIKE, 1)) for wear in converted
    )
    return states_another.fill_null(False) | (_WEAR < -1) | (~is_real & would_fit)
