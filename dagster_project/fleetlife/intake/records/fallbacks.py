"""Reads a field from its second column, in the rows where the first gives nothing."""

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.layout.field_text import fallback_of
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.records.bad_cells import PROBLEMS_SCHEMA, problems_in
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.records.job_sheets import IS_FAILURE
from fleetlife.intake.text import as_shown, cleaned, spread
from fleetlife.intake.values.typed_fields import FieldColumn
from fleetlife.sheet_kinds import units_of


def fill_from_fallbacks(draft: Draft, text: pl.DataFrame) -> pl.DataFrame:
    """Returns a remark for each cell that was filled."""
    remarks = [PROBLEMS_SCHEMA.to_frame()]
    for name, column in draft.table.header.match.fallbacks.items():
        is_wanted = draft.records[name].is_null() & ~draft.records["filtered"]
        is_set = name in draft.context.source.fallback
        if name == "failed_at" and not is_set:
            # A planned job with only a report date may never have been done, and must renew nothing.
            is_wanted &= draft.records.select(IS_FAILURE).to_series()
        if not is_wanted.any():
            continue
        try:
            second = _values(draft, name, column, text[fallback_of(name)])
        except UnreadableError as error:
            draft.warn(f'Column "{column.header}" cannot stand in for {name}: {error}.')
            continue
        is_filled = is_wanted & second.is_not_null()
        first = cleaned(draft.fields[name].raw) if name in draft.fields else pl.lit(None, pl.String)
        filled = draft.records.select("source_row", "event", first=first, second=second).filter(is_filled)
        fault = pl.when(pl.col("first").is_null()).then(pl.lit("is blank")).otherwise(pl.lit("cannot be read"))
        reason = pl.format(
            '{} {}, so {} is taken by way of "{}". Fill it in if that is wrong.',
            pl.lit(name),
            fault,
            as_shown(pl.col("second")),
            pl.lit(column.header),
        )
        remarks.append(problems_in(filled, name, pl.col("first"), reason, "fallback"))
        draft.records = draft.records.with_columns(pl.when(is_filled).then(second).otherwise(name).alias(name))
    return pl.concat(remarks)


def _values(draft: Draft, name: str, column: SheetColumn, raw: pl.Series) -> pl.Series:
    unit = column.unit(name, draft.context.vocabulary) if units_of(name) else None
    values = FieldColumn(name, raw, unit or draft.context.source.units.get(name), draft.context).parse()
    if name != "asset_id":
        return values
    # Where other rows show the one asset at a location, its jobs must not start a second asset.
    pairs = pl.DataFrame({"location": values, "asset": draft.records["asset_id"]}).drop_nulls().unique()
    alone = pairs.unique("location", keep="none")
    return spread(values, alone["location"], alone["asset"]).fill_null(values)
