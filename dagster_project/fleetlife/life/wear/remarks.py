"""The measurements that are not used or are in doubt, each with its cause and cure."""

import polars as pl

from fleetlife.life.units.conflicts import SOURCE

_REASONS = {
    "slip": "the value does not fit the part's other measurements, so it is left out. Correct it, or measure again. "
    "If the part was renewed, log that job.",
    "wrong_unit": "the value seems to be in another unit than the limit, so it is left out. Convert it.",
}
_TAKEN_AS_NEW = (
    "the part is taken to be new, on this value alone, so its limit moves far ahead. Check the value, or log the job "
    "that renewed the part."
)


def wear_remarks(wear: pl.LazyFrame, points: pl.LazyFrame, laws: pl.DataFrame) -> pl.DataFrame:
    """Rows for audit.flagged_rows. A measure with no limit is flagged at its first row in each sheet."""
    unused = points.filter(pl.col("status").is_in(list(_REASONS))).select(
        *SOURCE, "measure", "value", flag="status", reason=pl.col("status").replace_strict(_REASONS)
    )
    # The points are part after part, in time order. A lathe's pair of values, with no use between, needs no remark.
    is_last = (pl.col("status").shift(-1) == "first").fill_null(True)
    unconfirmed = (
        points.drop_nulls("path")
        .filter(pl.col("status") == "jumped", is_last, pl.col("use").diff() != 0)
        .select(*SOURCE, "measure", "value", flag=pl.lit("taken_as_new"), reason=pl.lit(_TAKEN_AS_NEW))
    )
    cure = pl.format(
        '"{}" of {} has no limit, so none of its values is used. Add [[wear]] to fleetlife.toml, with component, '
        "measure, new and limit.",
        "measure",
        "component",
    )
    unlimited = (
        wear.join(laws.lazy(), on=["component", "measure"], how="anti", maintain_order="left")
        .unique(["component", "measure", *SOURCE[:2]], keep="first", maintain_order=True)
        .select(*SOURCE, "measure", "value", flag=pl.lit("no_limit"), reason=cure)
    )
    rows = pl.concat([unused, unconfirmed, unlimited]).rename({"measure": "column_name"})
    return rows.with_columns(pl.col("value").cast(pl.String), field=pl.lit("value")).collect()
