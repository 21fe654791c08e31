"""All that one file gives before it is compared with the others."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

import polars as pl

from fleetlife.intake.formats.cells import Sheet
from fleetlife.intake.layout.other_columns import FACTORS_SCHEMA
from fleetlife.intake.records.bad_cells import PROBLEMS_SCHEMA
from fleetlife.intake.records.table_reader import SheetsOf, read_records
from fleetlife.intake.values.typed_fields import DTYPES
from fleetlife.intake.values.vocabulary import Vocabulary
from fleetlife.settings import Settings
from fleetlife.sheet_kinds import KINDS

_PLACE: dict[str, pl.DataType] = {"source_sheet": pl.String(), "source_row": pl.Int64(), "event": pl.Int32()}
_TYPED = {
    kind: pl.Schema(_PLACE | {name: DTYPES[holds] for name, holds in fields.items() if holds != "time"})
    for kind, fields in KINDS.items()
}
SCHEMAS = _TYPED | {
    "withdrawn": _TYPED["interventions"],
    "listed": pl.Schema(_PLACE | {"asset_id": DTYPES["id"], "commissioned_at": DTYPES["date"]}),
    "problems": pl.Schema(_PLACE | PROBLEMS_SCHEMA),
    "factors": pl.Schema({"source_sheet": pl.String(), **FACTORS_SCHEMA}),
}


@dataclass(frozen=True)
class FileRecords:
    frames: dict[str, pl.DataFrame] = field(default_factory=dict)
    """Those of `SCHEMAS` that have rows."""
    sheets: list[dict[str, Any]] = field(default_factory=list)
    """For each sheet: its part of `audit.sources`, its `mappings` and `questions`, and what settings `wanted`."""


def file_records(
    source_file: str, sheets: list[Sheet], settings: Settings, vocabulary: Vocabulary, sheets_of: SheetsOf | None = None
) -> FileRecords:
    frames: dict[str, list[pl.DataFrame]] = {}
    described = []
    results = read_records(source_file, sheets, settings, vocabulary, sheets_of=sheets_of)
    for sheet, result in zip(sheets, results, strict=True):
        tables = result.tables
        for table in tables:
            for name, rows in {table.kind: table.records, "problems": table.problems, **table.extras}.items():
                if name in SCHEMAS and not rows.is_empty():
                    placed = rows.with_columns(source_sheet=pl.lit(sheet.name))
                    frames.setdefault(name, []).append(placed.select(SCHEMAS[name].names()))
        questions = [doubt.question for table in tables for doubt in table.doubts]
        if result.question:
            questions.append(replace(result.question, holds_rows_back=True))
        described.append(
            {
                "kind": ", ".join(dict.fromkeys(table.kind for table in tables)) or None,
                "status": result.status,
                "message": joined([result.message, sheet.note, *(note for table in tables for note in table.notes)]),
                "warning": one_per_line([warning for table in tables for warning in table.warnings]),
                "rows_read": sum(table.rows_read for table in tables),
                "rows_filtered": sum(table.rows_filtered for table in tables),
                "mappings": [asdict(mapping) for table in tables for mapping in table.mappings],
                "wanted": [list(wish) for table in tables for wish in table.wanted.items()],
                "questions": [asdict(question) for question in questions if question],
            }
        )
    return FileRecords({name: pl.concat(parts) for name, parts in frames.items()}, described)


def needs_other_files(source_file: str, settings: Settings) -> bool:
    """Its records then depend on more than its own content, and are not cached."""
    sources = [source for source in settings.source if source.matches_file(source_file)]
    return any(lookup.file for source in sources for lookup in source.lookup.values())


def joined(messages: list[str | None]) -> str | None:
    return " ".join(dict.fromkeys(filter(None, messages))) or None


def one_per_line(warnings: list[str]) -> str | None:
    """A sheet's warnings as `audit.sources` holds them. A line break in a quoted cell must not split one."""
    return "\n".join(dict.fromkeys(" ".join(text.splitlines()) for text in warnings if text)) or None


def warnings_of(source: dict[str, Any]) -> list[str]:
    """Those of a row of `audit.sources`."""
    return [text for text in (source["warning"] or "").splitlines() if text]
