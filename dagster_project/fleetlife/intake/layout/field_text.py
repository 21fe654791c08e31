"""From a table's cells to one column of text per field: applies wide layouts, `join`, `keep` and `missing`."""

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import NUMBER_MARK, UNCALCULATED, Sheet, cell, cells_in_column, labels_in_column
from fleetlife.intake.layout.closing_rows import footer_damage, is_total
from fleetlife.intake.layout.group_headings import with_assets_of_groups
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.inference.asset_column import SHEET_NAME
from fleetlife.intake.layout.other_columns import blank_words, is_kept, matches, status_columns
from fleetlife.intake.layout.sheet_tables import SheetTable
from fleetlife.intake.layout.split_durations import parts_of_days_first, with_days_named
from fleetlife.intake.layout.wear_labels import labels_in
from fleetlife.intake.text import clean, cleaned, plain_id
from fleetlife.intake.values import dates
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.settings.sources import Source
from fleetlife.sheet_kinds import FIELDS, KINDS, units_of

_SHIFTED = "Its values may have shifted: check it for a stray or missing separator"
_UNIT_AFTER_NUMBER = r"(\d) ?(\p{L}{1,6})\s*$"


def field_text(table: SheetTable, sheet: Sheet, source: Source, vocabulary: Vocabulary) -> pl.DataFrame:
    """One row per record: `source_row`, `event` (its number in a wide row), `damage`, `filtered` and the fields.

    A job's `status` is there too, unless `keep` deals with that column.
    """
    rows = table.rows.with_columns(damage=pl.coalesce("damage", _shift(table, sheet), footer_damage(table)))
    totals = is_total(table, vocabulary)
    kept = is_kept(table, source)
    rows = rows.with_columns(filtered=totals | (~kept & rows["damage"].is_null()), is_total=totals, is_kept=kept)
    blanks = blank_words(table, source)

    def text_of(column: SheetColumn) -> pl.Series:
        cells = cells_in_column(rows, column.index)
        return cells.set(matches(cells, blanks[column.index]), None) if column.index in blanks else cells

    def fields_in(columns: dict[str, SheetColumn]) -> dict[str, pl.Series]:
        fields = {name: text_of(column) for name, column in columns.items()}
        for name, column in columns.items():
            if FIELDS[name] == "hours" and (count := parts_of_days_first(column)):
                fields[name] = with_days_named(fields[name], count)
            if units_of(name) and "shown" in rows.columns:
                fields[label_column(name)] = labels_in_column(rows, column.index).set(fields[name].is_null(), None)
        return fields

    shared = fields_in(table.columns)
    for name in table.columns:
        if FIELDS[name] in ("id", "name", "choice", "date"):
            shared[name] = _with_dittos_filled(shared[name], totals, vocabulary)
    rows, shared = with_assets_of_groups(table, source, vocabulary, rows, shared)
    for name, columns in table.header.match.joins.items():
        pieces = (plain_id(pl.lit(cleaned(text_of(column)))).str.replace(r"^0+(\d+)$", "$1") for column in columns)
        shared[name] = pl.select(pl.concat_str(pieces, separator="-")).to_series()
    for name, column in table.header.match.fallbacks.items():
        shared[fallback_of(name)] = text_of(column)
    for name, parts in table.header.match.date_parts.items():
        written = dates.from_parts(*(pl.lit(text_of(parts[part])) for part in ("year", "month", "day")))
        shared[name] = pl.select(written).to_series()
    for name, pieces_of_time in table.choice.parts.items():
        shared[name] = _added_up([(text_of(part.column), part.unit) for part in pieces_of_time])
    for name, column in table.choice.unit_columns.items():
        if name in shared:
            stated = table.columns[name].unit(name, vocabulary)
            shared[name] = pl.select(with_unit(pl.lit(shared[name]), pl.lit(text_of(column)), stated)).to_series()
    if statuses := status_columns(table, source, vocabulary):
        shared["status"] = rows.select(
            pl.concat_str((cell(column.index) for column in statuses), separator=", ", ignore_nulls=True)
        ).to_series()
    base = rows.drop("cells", "shown", strict=False).with_columns(event=pl.lit(0), **shared)
    if repeats := table.header.match.repeats:
        events = [fields_in(columns) for columns in repeats.values()]
        base = _one_row_per_event(base, dict(zip(repeats, events, strict=True)))
    if in_headers := table.header.match.in_headers:
        days = {number: fields["read_at"] for number, fields in in_headers.items()}
        base = base.with_columns(read_at=pl.col("event").replace_strict(days, default=None))
    if table.kind == "wear":
        base = _with_wear_labels(base, table, source, vocabulary)
    return base


def _with_dittos_filled(cells: pl.Series, is_total: pl.Series, vocabulary: Vocabulary) -> pl.Series:
    marks = [spelling for word in vocabulary.words["ditto"] for spelling in (word, word.capitalize(), word.upper())]
    is_ditto = cells.is_in(marks).fill_null(False)
    if not is_ditto.any():
        return cells
    above = pl.select(pl.when(~is_ditto & ~is_total).then(pl.int_range(len(cells))).forward_fill()).to_series()
    return cells.gather(above).zip_with(is_ditto, cells)


def _added_up(parts: list[tuple[pl.Series, str]]) -> pl.Series:
    """2 hours and 30 minutes become "2 h 30 min". A part that is no number spoils the whole, which is then listed."""
    written = [clean(with_unit(pl.lit(cells), pl.lit(unit), None)) for cells, unit in parts]
    above_zero = (pl.when(~part.str.contains(r"^[0.,]+$")).then(part) for part in written)
    whole = pl.concat_str(above_zero, separator=" ", ignore_nulls=True).replace("", None)
    errors = (pl.when(cells.str.contains(r"^#.*[!?]$")).then(cells) for cells, _ in parts)
    return pl.select(pl.coalesce(*errors, whole, *written)).to_series()


def fallback_of(name: str) -> str:
    """The name under which a field's second column stands in the text."""
    return f"{name} fallback"


def label_column(name: str) -> str:
    """The name under which the words of a quantity's number format stand in the text."""
    return f"{name} label"


def with_defaults(text: pl.DataFrame, kind: str, source: Source, sheet: Sheet) -> pl.DataFrame:
    """A field that has a second column takes its default only where both are blank."""
    defaults = {
        name: str(default).replace(SHEET_NAME, sheet.name)
        for name, default in source.defaults.items()
        if name in KINDS[kind]
    }
    targets = {fallback_of(name) if fallback_of(name) in text.columns else name: name for name in defaults}
    return text.with_columns(
        pl.coalesce(*([_unless_blank(target)] if target in text.columns else []), pl.lit(defaults[name])).alias(target)
        for target, name in targets.items()
    )


def _with_wear_labels(text: pl.DataFrame, table: SheetTable, source: Source, vocabulary: Vocabulary) -> pl.DataFrame:
    """Adds what the header over each value says of it, and takes a unit such as "28.5 mm" off the value."""
    groups = {number: group for number, group in table.header.match.repeats.items() if "value" in group}
    labels = {
        number: labels_in(group["value"].header, vocabulary)
        for number, group in (groups or {0: table.columns}).items()
        if "value" in group
    }

    for number, group in groups.items():
        if group.keys() & {"measured_at", "age"}:  # the number in "Value 2" then counts visits, not positions
            labels[number].pop("position", None)

    def in_cells(name: str) -> pl.Expr:
        return pl.lit(cleaned(text[name])) if name in text.columns else pl.lit(None, pl.String)

    def in_header(name: str) -> pl.Expr:
        if name in source.defaults and name != "position":
            return pl.lit(None, pl.String)
        by_event = {number: found.get(name) for number, found in labels.items()}
        return pl.col("event").replace_strict(by_event, default=None, return_dtype=pl.String)

    measure = in_cells("measure") if "measure" in text.columns else in_header("measure")
    if "measure" not in {*text.columns, *source.defaults} and not all("measure" in found for found in labels.values()):
        raise UnreadableError('nothing says what is measured. Set defaults = { measure = "..." } under [[source]].')
    # "Axle" in a column and "left" in the header are one position.
    position = pl.concat_str(in_cells("position"), in_header("position"), separator=" ", ignore_nulls=True)
    return text.with_columns(
        measure=measure,
        position=position.replace("", None),
        component=pl.coalesce(in_cells("component"), in_header("component")),
        value=pl.col("value").str.replace(_UNIT_AFTER_NUMBER, "${1}"),
        value_unit=pl.coalesce(
            pl.col("value").str.extract(_UNIT_AFTER_NUMBER, 2), in_cells("value_unit"), in_header("value_unit")
        ),
    )


def with_unit(value: pl.Expr, unit: pl.Expr, stated: str | None) -> pl.Expr:
    """90 and MIN become "90 MIN". A fourth decimal keeps a stored 1.234 from being read as thousands."""
    number = clean(value.str.replace(NUMBER_MARK, "0", literal=True))
    needs_unit = number.str.contains(r"^[\d .,]*[1-9][\d .,]*$")
    return pl.when(needs_unit).then(number + " " + clean(unit).fill_null(stated or "(no unit)")).otherwise(value)


def _unless_blank(name: str) -> pl.Expr:
    return pl.when(clean(pl.col(name)).is_not_null()).then(name)


def _one_row_per_event(base: pl.DataFrame, events: dict[int, dict[str, pl.Series]]) -> pl.DataFrame:
    """A wide row gives one record per filled group of columns. With none filled, it counts as one filtered row."""
    records = []
    unused = pl.repeat(True, base.height, eager=True)
    for number, columns in events.items():
        filled = pl.select(pl.any_horizontal(map(_is_filled, columns.values()))).to_series()
        records.append(base.with_columns(event=pl.lit(number), **columns).filter(filled))
        unused &= ~filled
    records.append(base.filter(unused).with_columns(filtered=True))
    return pl.concat(records, how="diagonal").sort("source_row", "event")


def _is_filled(cells: pl.Series) -> pl.Series:
    """A formula with no stored result may stand for a record, so it must be listed."""
    return cleaned(cells).is_not_null() | cells.eq_missing(UNCALCULATED)


def _shift(table: SheetTable, sheet: Sheet) -> pl.Expr:
    """In a text file, a row with too many or too few cells cannot be matched to the header with certainty."""
    if sheet.separator is None or table.rows.is_empty():
        return pl.lit(None, pl.String)
    width = pl.col("cells").list.len()
    header_width = table.header.width
    beyond = pl.col("cells").list.slice(header_width).list.join("").str.strip_chars() != ""
    # Some programs end every record with a separator, and others leave out a row's last blank cells.
    usual = table.rows.select(width.filter(~beyond).mode().min()).item() or header_width
    ends_blank = (width >= header_width) & (cell(header_width - 1).str.strip_chars() == "")
    writes_blanks = table.rows.select(ends_blank.any()).item()
    too_short = (width < min(header_width, usual)) & pl.lit(writes_blanks)
    shifted = beyond | (width > max(header_width, usual)) | too_short
    return pl.when(shifted).then(
        pl.format(f"the row has {{}} cells, but the header has {header_width}. {_SHIFTED}", width)
    )
