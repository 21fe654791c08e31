"""A table whose cells have been typed, while the checks of its meaning still work on it."""

from dataclasses import dataclass, field

import polars as pl

from fleetlife.intake.formats.cells import cell, labels_in_column
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.layout.other_columns import factor_columns, kept_columns, status_columns
from fleetlife.intake.layout.sheet_tables import SheetTable
from fleetlife.intake.questions import Doubt, Question
from fleetlife.intake.text import cleaned
from fleetlife.intake.values.typed_fields import Context, FieldColumn
from fleetlife.sheet_kinds import units_of


@dataclass
class Draft:
    table: SheetTable
    context: Context
    sources: list[tuple[str, SheetColumn]]
    """Each field with its column. In a wide sheet a field has several."""
    notes: list[str]
    doubts: list[Doubt]
    fields: dict[str, FieldColumn] = field(default_factory=dict)
    units_in_formats: dict[str, str] = field(default_factory=dict)
    """By field: the unit that the number format of its column shows."""
    doubted_units: set[str] = field(default_factory=set)
    """The fields whose unit is in doubt already."""
    records: pl.DataFrame = field(default_factory=pl.DataFrame)
    """Row by row as each of `fields`, so it still has the rows that are `filtered`."""

    @property
    def kept(self) -> pl.DataFrame:
        return self.records.filter(~pl.col("filtered")) if self.records["filtered"].any() else self.records

    def warn(self, warning: str | None, question: Question | None = None) -> None:
        self.doubts.append(Doubt(warning, question))

    def column_of(self, name: str) -> SheetColumn | None:
        return next((column for field_name, column in self.sources if field_name == name), None)

    def quantities_with_no_unit(self) -> list[tuple[str, SheetColumn]]:
        """The durations, distances and ages whose unit no setting, header or format has given."""
        return [
            (name, column)
            for name, column in dict(self.sources).items()
            if name in self.fields and units_of(name) and not self.fields[name].unit
        ]

    def reference(self, column: SheetColumn) -> str:
        return self.table.header.names.reference(column)

    def rename(self, old: str, new: str) -> None:
        """Read a field's column as another field, which the sheet lacks."""
        self.fields[new] = self.fields.pop(old)
        self.sources = [(new if name == old else name, column) for name, column in self.sources]
        self.records = self.records.with_columns(pl.col(old).alias(new), pl.col(new).alias(old))

    def other_uses(self) -> list[tuple[str, SheetColumn]]:
        """The columns that are read, but as no field."""
        table = self.table
        source = self.context.source
        match = self.table.header.match
        return [
            *(("unit", column) for column in table.choice.unit_columns.values()),
            *(("join", column) for columns in match.joins.values() for column in columns),
            *(("join", part.column) for parts in table.choice.parts.values() for part in parts),
            *(("fallback", column) for column in match.fallbacks.values()),
            *(("check", column) for column in match.confirming),
            *(("factor", column) for column in factor_columns(table, source).values()),
            *(("keep", column) for column in kept_columns(table, source)),
            *(("status", column) for column in status_columns(table, source, self.context.vocabulary)),
            *(("unused", column) for column in table.header.names.all_named(source.unused)),
        ]

    def unused(self) -> list[SheetColumn]:
        taken = {column.index for _, column in (*self.sources, *self.other_uses())}
        return [column for column in self.table.header.names.columns if column.index not in taken]

    def cells(self, column: SheetColumn, records: pl.DataFrame) -> pl.Series:
        """A column's cells in the rows of those records."""
        return self._in_rows_of(records, cell(column.index))

    def labels(self, column: SheetColumn, records: pl.DataFrame) -> pl.Series:
        """The words that the number formats of those cells show."""
        return self._in_rows_of(records, labels_in_column(self.table.rows, column.index))

    def _in_rows_of(self, records: pl.DataFrame, text: pl.Expr | pl.Series) -> pl.Series:
        rows = self.table.rows.select("source_row", text=text)
        return cleaned(
            records.select("source_row").join(rows, on="source_row", how="left", maintain_order="left")["text"]
        )
