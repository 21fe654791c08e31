"""The assets as they were inferred, laid out as a fleet register for the user to correct."""

import polars as pl

from fleetlife.life.exposure.series import CAME_BY_INFERENCE, LEFT_BY_INFERENCE

_FORMULA_START = r"^[=@+\-\t\r]"


def draft_register_bytes(assets: pl.DataFrame) -> bytes:
    """An inferred arrival stands as the commissioning date, so the note asks whether the asset was new then."""
    notes = [
        pl.when(CAME_BY_INFERENCE).then(
            pl.format("Arrival inferred from {}: give the date on which it was new.", "from_basis")
        ),
        pl.when(LEFT_BY_INFERENCE).then(pl.format("Retirement inferred from {}.", "to_basis")),
    ]
    draft = assets.filter(pl.col("doubt").is_null()).select(
        "asset_id",
        commissioned_at=pl.coalesce("commissioned_at", pl.when(CAME_BY_INFERENCE).then("observed_from")).dt.date(),
        retired_at=pl.coalesce("retired_at", pl.when(LEFT_BY_INFERENCE).then("observed_to")).dt.date(),
        model="model",
        site="site",
        km_per_day="km_per_day",
        to_check=pl.concat_str(notes, separator=" ", ignore_nulls=True).replace("", None),
    )
    # A spreadsheet would run such text. In this form it shows the text, and fleetlife reads it back as it was.
    text = pl.col("asset_id", "model", "site")
    as_text = pl.lit('="') + text.str.replace_all('"', "'") + pl.lit('"')
    draft = draft.with_columns(pl.when(text.str.contains(_FORMULA_START)).then(as_text).otherwise(text).name.keep())
    return draft.write_csv(include_bom=True).encode()
