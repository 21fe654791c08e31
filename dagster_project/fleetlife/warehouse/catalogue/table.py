"""How a table is declared. DuckDB's comments, Dagster's schemas and the data dictionary all come from this."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Column:
    name: str
    sql_type: str
    meaning: str
    unit: str | None = None
    origins: frozenset[tuple[str, str]] = frozenset()
    """The table and name of each column that its values are computed from."""

    def made_from(self, origins: str) -> "Column":
        """Declare its lineage, such as "assets.site,model lifetimes". A bare table means its column of the same name.

        Columns that only choose or order the rows are left out. A SQL model's lineage is read from its query instead.
        """
        parts = (part.partition(".") for part in origins.split())
        found = {(table, name or self.name) for table, _, names in parts for name in names.split(",")}
        return replace(self, origins=frozenset(found))

    @property
    def comment(self) -> str:
        return f"{self.meaning} [{self.unit}]" if self.unit else self.meaning


@dataclass(frozen=True)
class Table:
    schema: str
    name: str
    description: str
    """What the table is for, and then what one row of it is."""
    columns: tuple[Column, ...]

    @property
    def full_name(self) -> str:
        return f"{self.schema}.{self.name}"


TABLES: dict[str, Table] = {}
"""Every declared table by its name, which is unique across schemas."""


def declare(full_name: str, description: str, *columns: Column) -> Table:
    schema, name = full_name.split(".")
    assert name not in TABLES, name
    TABLES[name] = Table(schema, name, description, columns)
    return TABLES[name]


def all_made_from(origins: str, columns: Iterable[Column]) -> tuple[Column, ...]:
    return tuple(column.made_from(origins) for column in columns)


def _of_type(sql_type: str) -> Callable[..., Column]:
    return lambda name, meaning, unit=None: Column(name, sql_type, meaning, unit)


text = _of_type("VARCHAR")
count = _of_type("BIGINT")
number = _of_type("DOUBLE")
flag = _of_type("BOOLEAN")
moment = _of_type("TIMESTAMP")
day = _of_type("DATE")


def bounded(name: str, meaning: str, unit: str | None = None, suffix: str = "") -> tuple[Column, Column, Column]:
    """An estimate and its two confidence bounds."""
    return (
        number(f"{name}{suffix}", meaning, unit),
        number(f"{name}_lower{suffix}", f"Lower confidence bound of {name}{suffix}", unit),
        number(f"{name}_upper{suffix}", f"Upper confidence bound of {name}{suffix}", unit),
    )


ON_CLOCK = "h or km, by clock"
MONEY = "the depot's currency"
SOURCE_FILE = text("source_file", "The file's path under inbox/")
SOURCE_SHEET = text("source_sheet", "The sheet's name; empty for a file with no sheets")
SOURCE = (SOURCE_FILE, SOURCE_SHEET, count("source_row", "The row, as the spreadsheet numbers it"))
ASSET = text("asset_id", "The vehicle or machine")
COMPONENT = text("component", "The component; `all` where the log names none")
POSITION = text("position", "Where on the asset the component sits")
CLOCK = text("clock", "What age is counted in: `hours` of operation or `km`")
DEFINITION_FILE = text("source_file", "The file's path in the depot")
DEFINITION_STATUS = (
    DEFINITION_FILE,
    text("status", "Whether the file could be used: `ok` or `error`"),
    text("message", "The key at fault, the cause and the cure"),
)
