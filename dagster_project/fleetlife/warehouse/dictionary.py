"""Prints docs/tables.md from the catalogue: python -m fleetlife.warehouse.dictionary > docs/tables.md"""

from collections.abc import Iterator

from fleetlife.warehouse.catalogue import TABLES

_SCHEMAS = {
    "mart": "Results",
    "core": "Clean records, and the lives cut from them",
    "audit": "What became of every file and row, and of each refresh",
    "raw": "The spreadsheets' cells, as text",
}


def data_dictionary() -> str:
    return "\n".join(_lines())


def _lines() -> Iterator[str]:
    yield "# Data dictionary\n\nGenerated from the catalogue by `make docs`. Unknown is null, never 0.\n"
    by_schema = {
        schema: sorted((t for t in TABLES.values() if t.schema == schema), key=lambda t: t.name) for schema in _SCHEMAS
    }
    for schema, tables in by_schema.items():
        yield f"- **{schema}**. {_SCHEMAS[schema]}: " + ", ".join(f"[{t.name}](#{schema}{t.name})" for t in tables)
    for table in (table for tables in by_schema.values() for table in tables):
        yield f"\n## {table.full_name}\n\n{table.description}\n"
        yield "| Column | Type | Unit | Meaning |\n|---|---|---|---|"
        yield from (f"| `{c.name}` | {c.sql_type} | {c.unit or ''} | {c.meaning} |" for c in table.columns)


if __name__ == "__main__":
    print(data_dictionary())
