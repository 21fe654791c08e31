"""Flags ids that would add an asset which does not exist. With a register, `unknown_asset` already shows them."""

import polars as pl

from fleetlife.intake.cleaning.ledger import Ledger, Rule
from fleetlife.intake.text import fold

_ID = pl.col("asset_id")
_BETWEEN_IDS = r"\s*(?:[+/&,;-]|\s(?:and|et|und|y|e)\s)\s*"


def flag_doubtful_ids(jobs: pl.DataFrame, ledger: Ledger) -> None:
    ids = jobs.select(_ID.drop_nulls().unique())
    for name, found, reason in (
        (
            "similar_asset",
            _other_spellings(ids),
            'asset "{}" may be the same as "{}", yet they count as two. If so, join them under [synonyms.asset_id]; '
            "if not, list both in a fleet register.",
        ),
        (
            "several_assets",
            _coupled(ids),
            '"{}" seems to name several assets, such as "{}", yet it counts as one more. Name the one that failed.',
        ),
    ):
        if found.height:
            rows = jobs.join(found, on="asset_id", maintain_order="left")
            ledger.flag(rows, Rule(name, "asset_id", pl.lit(True), reason, (_ID, pl.col("other"))))


def _other_spellings(ids: pl.DataFrame) -> pl.DataFrame:
    """T-101 beside T101, Tram 101 beside 101, or 4,001 beside 4001. A101 and B101 are two assets."""
    ungrouped = _ID.str.replace(r"^([1-9]\d{0,2})[,. '’](\d{3})$", "${1}${2}")
    parts = fold(ungrouped).str.extract_groups(r"^(?<letters>\p{L}*)\W*0*(?<number>\d+)$")
    ids = ids.with_columns(parts=parts).unnest("parts").drop_nulls("number")
    ids = ids.sort(_ID.str.len_chars(), _ID).with_columns(
        other=pl.coalesce(
            _ID.filter(pl.col("letters") == "").first().over("number"), _ID.first().over("letters", "number")
        )
    )
    return ids.filter(pl.col("other") != _ID).select("asset_id", "other")


def _coupled(ids: pl.DataFrame) -> pl.DataFrame:
    """101+102, where the log also has each of them alone."""
    known = ids["asset_id"].implode()
    parts = pl.col("parts")
    split = ids.with_columns(parts=_ID.str.replace_all(_BETWEEN_IDS, "\t").str.split("\t")).filter(parts.list.len() > 1)
    coupled = split.filter(parts.list.eval(pl.element().is_in(known)).list.all())
    return coupled.select("asset_id", other=parts.list.first())
