"""Gives each row its asset, where a pivot table or a printed report names it only once, above its rows."""

from dataclasses import dataclass

import polars as pl

from fleetlife.intake.formats.cells import cell
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.inference.asset_column import headings_in
from fleetlife.intake.layout.inference.columns import MAIN_DATE
from fleetlife.intake.layout.sheet_tables import SheetTable
from fleetlife.intake.questions import Question, in_quotes, source_option
from fleetlife.intake.text import cleaned
from fleetlife.intake.values.vocabulary import Tier, Vocabulary
from fleetlife.settings.sources import Source

_BEFORE_A_COLON = r"^[\p{L} .°º]+: ?"
_LIKE_A_DATE = r"\d+\D+\d|\d{5}"
# With fewer blanks than this, they are more likely assets that nobody wrote down.
_LEAST_BLANK_SHARE = 1 / 3
_ASSET, _IS_DATED, _IS_TOTAL = pl.col("asset"), pl.col("is_dated"), pl.col("is_total")
_READ = "Each asset is named once, above its rows, and the rows below it were read as its own."


@dataclass(frozen=True)
class _Groups:
    assets: pl.Series
    is_heading: pl.Series
    """The rows that only name an asset. With none, each name stands in the first record of its group."""


def with_assets_of_groups(
    table: SheetTable, source: Source, vocabulary: Vocabulary, rows: pl.DataFrame, fields: dict[str, pl.Series]
) -> tuple[pl.DataFrame, dict[str, pl.Series]]:
    """The rows, with each heading filtered, and the fields, with the assets filled in. It adds to the table's notes."""
    match = table.header.match
    column = table.columns.get("asset_id")
    is_explained = "asset_id" in {*source.defaults, *match.fallbacks, *match.joins} or "commissioned_at" in fields
    if table.kind not in MAIN_DATE or is_explained or "" in source.missing.get("asset_id", []):
        return rows, fields
    # A dash or "n/a" says that the asset is not known. Only an empty cell is left to the one above.
    is_blank = pl.lit(True) if column is None else cell(column.index).str.strip_chars().fill_null("") == ""
    blank_share = rows.with_columns(blank=is_blank).select(pl.col("blank").filter(~_IS_TOTAL).mean()).item() or 0
    if blank_share < _LEAST_BLANK_SHARE:
        return rows, fields
    dates = fields.get(MAIN_DATE[table.kind])
    outline = rows.select(
        "source_row",
        "is_total",
        asset=pl.when(~is_blank).then(pl.lit(fields.get("asset_id"), pl.String).fill_null("-")),
        is_dated=True if dates is None else cleaned(dates).str.contains(_LIKE_A_DATE).fill_null(False),
    )
    records_name_assets = outline.filter(_IS_DATED, ~_IS_TOTAL)["asset"].count() > 0
    groups = _in_column(outline, table) if column and dates is not None else None
    if groups is None and not records_name_assets:
        groups = _under_headings(outline, headings_in(table.sample.sheet, vocabulary))
    if groups is None:
        return rows, fields
    if column and column.tier != Tier.SETTINGS and records_name_assets:
        _ask_about_blanks(table, column)
    else:
        table.choice.notes.append(_READ)
    is_heading = pl.lit(groups.is_heading)
    rows = rows.with_columns(pl.col("filtered", "is_total") | is_heading, damage=pl.when(~is_heading).then("damage"))
    return rows, fields | {"asset_id": groups.assets}


def _in_column(outline: pl.DataFrame, table: SheetTable) -> _Groups | None:
    """None unless the whole column of assets is laid out in groups."""
    is_heading = _ASSET.is_not_null() & ~_IS_DATED & ~_IS_TOTAL
    outline = outline.with_columns(pl.when(is_heading).then(_ASSET.str.replace(_BEFORE_A_COLON, "")).otherwise(_ASSET))
    records = outline.filter(~_IS_TOTAL)
    if not records.filter(_IS_DATED)["asset"].null_count() or records["asset"][0] is None:
        return None
    names = records["asset"].drop_nulls()
    is_each_named_once = names.rle().struct.field("value").is_unique().all()
    if records.filter(_IS_DATED)["asset"].count():
        # A log that runs in the order of time is not grouped by asset.
        moments = table.sample.moments(table.columns[MAIN_DATE[table.kind]]).drop_nulls()
        is_diary = moments.is_sorted() or moments.is_sorted(descending=True)
        fits = is_each_named_once and names.n_unique() > 1 and not is_diary
        is_heading = pl.lit(False)
    else:
        # One heading just under another may be an asset with no jobs, or a second level, such as a year or a part.
        is_stacked = outline.select((is_heading & is_heading.shift()).any()).item()
        are_alike = names.str.contains(r"\d").all() and names.str.contains(r"\b(?:19|20)\d\d$").n_unique() == 1
        fits = not is_stacked or (is_each_named_once and are_alike)
    return _filled(outline.with_columns(is_heading=is_heading), closes=_IS_TOTAL) if fits else None


def _under_headings(outline: pl.DataFrame, headings: pl.DataFrame) -> _Groups | None:
    """A heading may stand above the header, and so outside the table's rows."""
    if headings.is_empty():
        return None
    lines = outline.drop("asset").join(headings, on="source_row", how="full", coalesce=True).sort("source_row")
    lines = lines.with_columns(is_heading=_ASSET.is_not_null() & ~_IS_TOTAL.fill_null(False))
    # A row with no date may be a heading that was not understood, and the rows below it another asset's.
    groups = _filled(lines, closes=(_IS_TOTAL | ~_IS_DATED).fill_null(False))
    found = lines.select("source_row", asset=groups.assets, is_heading=groups.is_heading)
    found = outline.select("source_row").join(found, on="source_row", how="left", maintain_order="left")
    return _Groups(found["asset"], found["is_heading"])


def _filled(outline: pl.DataFrame, closes: pl.Expr) -> _Groups:
    group = (_ASSET.is_not_null() | closes).cum_sum()
    named = pl.when(~_IS_TOTAL.fill_null(False)).then(_ASSET)
    return _Groups(outline.select(named.first().over(group)).to_series(), outline["is_heading"])


def _ask_about_blanks(table: SheetTable, column: SheetColumn) -> None:
    reference = table.header.names.reference(column)
    options = [
        source_option("The one named above", is_proposed=True, columns={"asset_id": reference}),
        source_option("It is not known", missing={"asset_id": [""]}),
    ]
    table.choice.warn(
        f"{_READ} Under [[source]], confirm that with columns = {{ asset_id = {in_quotes(reference)} }}. "
        f'If a blank in "{column.header}" means not known, set missing = {{ asset_id = [""] }}.',
        Question(f'Which asset is meant where "{column.header}" is blank?', options),
    )
