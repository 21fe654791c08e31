"""What shortens each component's life: its site, model and position, the depot's own factors, and its modifications."""

from collections.abc import Sequence

import polars as pl

from fleetlife.life.fitting.regression import SCHEMA, fit_life_factors
from fleetlife.life.fleet.designs import Modification, is_new_design
from fleetlife.life.fleet.fleet_models import on_main_clocks

_PLACE = ["source_file", "source_sheet", "source_row"]
_LIFE = ("duration", "entry", "failed", "failed_after", "weight")
# With more values than this, a factor of numbers is a quantity, and not a set of codes.
_MOST_CODES = 12
_FEWEST_FAILURES = 6
# Larger components are fitted on an even sample of their assets, so that a refresh stays quick.
_LIVES_IN_ALL = 600_000
_FEWEST_LIVES = 1500


def fleet_factors(
    lifetimes: pl.LazyFrame,
    assets: pl.DataFrame,
    named: tuple[pl.DataFrame, pl.DataFrame],
    modifications: Sequence[Modification],
    confidence: float,
) -> pl.DataFrame:
    """`named` has the depot's factors by asset_id, and by intervention_id.

    A life takes those of the job that began it.
    """
    of_assets, of_jobs = named
    traits = assets.select("asset_id", "site", "model").join(of_assets, on="asset_id", how="left", suffix=" (register)")
    traits = traits.select(
        name for name in traits.columns if name == "asset_id" or traits[name].drop_nulls().n_unique() > 1
    )
    lives = lifetimes.filter(pl.col("series_id").is_not_null(), quantity=1)
    groups = (
        lives.group_by("component", "clock")
        .agg(pl.len(), failures=pl.sum("failed"), positions=pl.col("position").n_unique(), lives=pl.max("life_number"))
        .collect()
    )
    has_factors = (
        (traits.width + of_jobs.width > 2)
        | (pl.col("positions") > 1)
        | (pl.col("lives") > 1)
        | pl.col("component").is_in([each.component for each in modifications])
    )
    groups = on_main_clocks(groups.filter(pl.col("failures") >= _FEWEST_FAILURES, has_factors))
    most = max(_LIVES_IN_ALL // max(groups.height, 1), _FEWEST_LIVES)
    began_by = pl.when(pl.col("series_id") == pl.col("series_id").shift()).then(pl.col("intervention_id").shift())
    sample = (
        lives.select(
            "component",
            "clock",
            "asset_id",
            "position",
            "started_at",
            "start_known",
            *_LIFE,
            intervention_id=began_by,
            unit_life=(pl.col("life_number") > 1).replace_strict({False: "first", True: "later"}, default=None),
        )
        .join(
            groups.lazy().select("component", "clock", every_nth=(pl.col("len") - 1) // most + 1),
            on=["component", "clock"],
            maintain_order="left",
        )
        .join(traits.with_row_index("asset_number").lazy(), on="asset_id", maintain_order="left")
        .filter("start_known", pl.col("asset_number") % pl.col("every_nth") == 0)
        .join(of_jobs.lazy(), on="intervention_id", how="left", suffix=" (log)", maintain_order="left")
        .collect()
    )
    own_names = sample.columns[sample.columns.index("asset_number") + 1 :]
    sample = sample.drop("start_known")
    tables = [pl.concat([groups.select("component", "clock").clear(), SCHEMA.to_frame()], how="diagonal")]
    for (component, _), own in sorted(sample.partition_by("component", "clock", as_dict=True).items()):
        designs = [each for each in modifications if each.component == component]
        for each in designs:
            design = is_new_design(each, own).replace_strict({True: "new", False: "old"})
            own = own.with_columns(design.alias(f"\0{each.name}"))
        factors = [
            *(f"\0{each.name}" for each in designs),
            *own_names,
            *(name for name in ("position", "unit_life") if own[name].min() != own[name].max()),
        ]
        fitted = fit_life_factors(own, factors, ["component", "clock"], confidence=confidence)
        tables.append(_against_old_design(fitted) if designs else fitted)
    return pl.concat(tables)


def _against_old_design(fitted: pl.DataFrame) -> pl.DataFrame:
    """A modification's ratio is always the new design's life over the old one's, whichever is commoner."""
    is_design = pl.col("factor").str.starts_with("\0")
    swaps = (
        (is_design & pl.col("is_reference") & (pl.col("level") == "new") & (pl.col("status") == "ok"))
        .any()
        .over("factor")
    )

    def others(name: str) -> pl.Expr:
        return pl.col(name).reverse().over("factor")

    swapped = {
        "life_ratio": 1 / others("life_ratio"),
        "life_ratio_lower": 1 / others("life_ratio_upper"),
        "life_ratio_upper": 1 / others("life_ratio_lower"),
        "p_value": others("p_value"),
        "is_reference": others("is_reference"),
    }
    return fitted.with_columns(
        *(pl.when(swaps).then(value).otherwise(name).alias(name) for name, value in swapped.items()),
        pl.col("factor").str.strip_prefix("\0"),
    )


def factors_by(factors: pl.DataFrame, records: pl.LazyFrame, key: str) -> pl.DataFrame:
    """`core.factors` with one column per factor, for the records of one kind."""
    rows = factors.lazy().join(records.select(key, *_PLACE), on=_PLACE).collect() if factors.height else factors
    if rows.is_empty():
        return records.select(key).clear().collect()
    wide = rows.pivot("factor", index=key, values="level", aggregate_function="first", sort_columns=True)
    numbers = {
        name: wide[name].str.replace(",", ".").cast(pl.Float64, strict=False) for name in wide.columns if name != key
    }
    return wide.with_columns(
        values
        for name, values in numbers.items()
        if values.count() == wide[name].count() and values.n_unique() > _MOST_CODES
    )
