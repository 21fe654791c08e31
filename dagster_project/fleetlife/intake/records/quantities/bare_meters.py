"""A header such as "Meter" or "Compteur" does not say whether it counts kilometres or hours."""

import polars as pl

from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.questions import Question, source_option
from fleetlife.intake.records.draft import Draft
from fleetlife.intake.values.vocabulary import Tier, Vocabulary

# An hour meter cannot gain more in a day, and a vehicle in service runs far more kilometres.
_HOURS_PER_DAY = 24
_SHORTEST_SPAN_DAYS = 7


def _is_bare(column: SheetColumn, unit: str | None, words: Vocabulary) -> bool:
    if unit is not None or column.tier <= Tier.DEPOT:
        return False
    if column.tier == Tier.CUE:
        return "odometer" not in words.cues_in(f"{column.caption} {column.folded}")
    named = words.own_words(column.folded)
    return bool(named) and named <= words.words["bare_meter"]


def settle_bare_meter(draft: Draft) -> None:
    column = draft.column_of("odometer_km")
    if column is None or "meter_hours" in draft.fields or "meter_hours" not in draft.records.columns:
        return
    if not _is_bare(column, draft.fields["odometer_km"].unit, draft.context.vocabulary):
        return
    name, warning = _field_of_bare_meter(draft.records, column)
    if warning:
        reference = draft.reference(column)
        options = [
            source_option("km", columns={"odometer_km": reference}),
            source_option("miles", columns={"odometer_km": reference}, units={"odometer_km": "miles"}),
            source_option("hours", columns={"meter_hours": reference}),
        ]
        draft.warn(
            warning,
            Question(
                f'What does the meter "{column.header}" count?', options, example=draft.table.sample.described(column)
            ),
        )
    if name != "odometer_km":
        draft.rename("odometer_km", name)


def _field_of_bare_meter(records: pl.DataFrame, column: SheetColumn) -> tuple[str, str | None]:
    """The field that its values fit, and a warning unless they leave no doubt. They have been read as odometer_km."""
    moment = pl.col("failed_at" if "failed_at" in records.columns else "read_at")
    days = (moment.max() - moment.min()).dt.total_days()
    gain = pl.col("odometer_km").max() - pl.col("odometer_km").min()
    rates = (
        records.drop_nulls(["asset_id", "odometer_km"])
        .group_by("asset_id")
        .agg(rate=pl.when(days >= _SHORTEST_SPAN_DAYS, gain > 0).then(gain / days))
    )
    per_day = rates.select(pl.col("rate").median()).item()
    if per_day is not None and per_day > _HOURS_PER_DAY:
        return "odometer_km", None
    cure = (
        f'Under [[source]], set columns = {{ meter_hours = "{column.header}" }} for hours, '
        f'or {{ odometer_km = "{column.header}" }} for km.'
    )
    if per_day is None:
        return "odometer_km", f'The meter "{column.header}" states no unit, and km was assumed. {cure}'
    return "meter_hours", (
        f'The meter "{column.header}" states no unit. It gains {per_day:.1f} a day, so it was read as an hour meter, '
        f"not as km. {cure}"
    )
