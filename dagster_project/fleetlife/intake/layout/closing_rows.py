"""Tells the rows that sum up or close a report from the records above them."""

import polars as pl

from fleetlife.intake.formats.cells import cell
from fleetlife.intake.layout.sheet_tables import SheetTable
from fleetlife.intake.text import any_of, clean, fold
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.sheet_kinds import FIELDS, REQUIRED

_FOOTER_ROWS = 3
_FREE_TEXT = ("description", "failure_mode")


def is_total(table: SheetTable, vocabulary: Vocabulary) -> pl.Series:
    """A row whose asset is "101 Total" or "Printed on", or one with no date that is labelled as a total."""
    total, footer = any_of(vocabulary.words["totals"]), any_of(vocabulary.words["footers"])
    loose = rf"^\W*(?:{total}|{footer})(?:\W|$)|\W{total}\W*$|^\*+$"
    # Beside an asset or in free text, "Total March" is a label and "Total loss of traction" is not.
    filler = rf"(?:\w*\d\w*|{any_of([*vocabulary.months, *vocabulary.words['joining']])})"
    strict = rf"^\W*(?:{filler}\W+)*{total}(?:\W+{filler})*\W*$|^\*+$"
    dates = [c for name, c in table.columns.items() if name in REQUIRED[table.kind] and FIELDS[name] == "date"]
    rows = table.rows.with_columns(asset=_assets(table))
    worded = rows["asset"].unique().to_frame().filter(pl.first().str.contains(r"\p{L}{3}|\*"))
    labelled = worded.filter(fold(clean(pl.first())).str.contains(loose))["asset"] if worded.height else worded["asset"]
    in_asset = rows["asset"].is_in(labelled.implode()).fill_null(False)
    undated = rows.filter(
        pl.lit(True), *(~cell(c.index).str.contains(r"^\W*\d+\D+\d|\d{5}").fill_null(False) for c in dates)
    )
    if undated.is_empty():
        return in_asset
    labels = pl.col("cells").list.eval(pl.element().filter(pl.element().str.contains(r"\p{L}|^\s*\*+\s*$")))
    undated = undated.with_columns(label=labels.list.first())
    label = pl.col("label")
    said = fold(clean(pl.col("label")))
    in_text = pl.any_horizontal(
        False, *(label.eq_missing(cell(table.columns[name].index)) for name in _FREE_TEXT if name in table.columns)
    )
    in_date = pl.any_horizontal(False, *(label.eq_missing(cell(column.index)) for column in dates))
    stands_alone = in_date | (clean(pl.col("asset")).is_null() & ~in_text & bool(dates))
    # A star before a record is a mark, not a total.
    marked = said.str.starts_with("*") & (clean(pl.col("asset")).is_not_null() | (not dates))
    totals = undated.filter(said.str.contains(strict) | (stands_alone & said.str.contains(loose)), ~marked)
    return in_asset | rows["source_row"].is_in(totals["source_row"].implode())


def footer_damage(table: SheetTable) -> pl.Expr:
    """A last row of two cells, with words where every other row has a numbered asset."""
    numbered = _assets(table).str.contains(r"\d")
    if table.kind == "fleet" or table.rows.height <= _FOOTER_ROWS:
        return pl.lit(None, pl.String)
    last = table.rows.tail(_FOOTER_ROWS).filter(
        ~numbered,
        _assets(table).str.contains(r"\p{L}{2}[ :]"),
        pl.col("cells").list.eval(pl.element().str.strip_chars() != "").list.sum() <= 2,
    )
    if last.is_empty() or not table.rows.head(-_FOOTER_ROWS).select(numbered.all()).item():
        return pl.lit(None, pl.String)
    reason = "the row looks like a report's footer, with words in place of an asset. Delete it, or fill it in"
    return pl.when(pl.col("source_row").is_in(last["source_row"].implode())).then(pl.lit(reason))


def _assets(table: SheetTable) -> pl.Expr:
    column = table.columns.get("asset_id")
    return cell(column.index) if column else pl.lit(None, pl.String)
