"""Prints rows as a table for people, or as csv or json for programs."""

import csv
import json
import math
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, time
from decimal import Decimal
from typing import Any

_FORMULA = re.compile(r"[=@\t\r]|[-+](?![\d.]+$)")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")


def print_rows(columns: Sequence[str], rows: Iterable[Sequence[Any]], form: str) -> None:
    if form == "json":
        names = [name if name not in columns[:n] else f"{name}_{n + 1}" for n, name in enumerate(columns)]
        objects = (json.dumps(dict(zip(names, map(_json_value, row), strict=True)), ensure_ascii=False) for row in rows)
        print("[" + ",\n ".join(objects) + "]")
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_csv_value, columns))
        writer.writerows(map(_csv_value, row) for row in rows)
    else:
        print(table(columns, rows))


def table(columns: Sequence[str], rows: Iterable[Sequence[Any]], indent: str = "", digits: int = 7) -> str:
    values = list(rows)
    numeric = [any(_is_number(row[n]) for row in values) for n in range(len(columns))]
    lines = [list(columns), *([shown(value, digits) for value in row] for row in values)]
    widths = [max(_width(line[n]) for line in lines) for n in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])

    def padded(text: str, width: int, right: bool) -> str:
        return " " * (width - _width(text)) + text if right else text + " " * (width - _width(text))

    return "\n".join(indent + "  ".join(map(padded, line, widths, numeric)).rstrip() for line in lines)


def shown(value: Any, digits: int = 7) -> str:
    """Text from a spreadsheet must not reach the terminal as control codes."""
    if isinstance(value, float):
        return f"{value:.0f}" if 10**digits <= abs(value) + 0.5 < 1e15 else f"{value:.{digits}g}"
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else _CONTROL.sub(" ", str(value))


def _is_number(value: Any) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    visible = (c for c in text if unicodedata.category(c) not in ("Mn", "Cf"))
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in visible)


def _csv_value(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula, so it gets a leading apostrophe."""
    if isinstance(value, str):
        return f"'{value}" if _FORMULA.match(value) else value
    return shown(value) if isinstance(value, bool) else value


def _json_value(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _json_value(item) for key, item in value.items()}
    if isinstance(value, date | time):
        return value.isoformat()
    return value if value is None or isinstance(value, str | int) else str(value)
