"""Gives a table and its suite the types in which Great Expectations, which works on pandas, compares them rightly."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from fleetlife.errors import UsageError

_BOUNDS = ("min_value", "max_value")
_MEMBERS = ("value", "value_set")
# These look at a value's type or spelling. The others take floats, whose NaN compares more predictably than pandas' NA.
_SEES_INTEGERS = re.compile(r"_type|_regex|_lengths")


def as_pandas(rows: pl.DataFrame, expectations: list[dict[str, Any]]) -> Any:
    """pandas turns whole numbers into floats if one is missing, and cannot average decimals if one is."""
    frame = rows.with_columns(pl.selectors.decimal().cast(pl.Float64)).to_pandas()
    for name in {entry["kwargs"].get("column") for entry in expectations if _SEES_INTEGERS.search(entry["type"])}:
        if name in rows.columns and rows[name].dtype.is_integer() and rows[name].has_nulls():
            frame[name] = frame[name].astype(str(rows[name].dtype))
    return frame


def with_moments(arguments: dict[str, Any], schema: Mapping[str, pl.DataType]) -> dict[str, Any]:
    """JSON has dates only as text. Beside a column of dates, that crashes as a bound, and equals no value."""
    typed = dict(arguments)
    column = str(arguments.get("column"))
    if isinstance(kind := schema.get(column), pl.Date | pl.Datetime):
        typed |= {key: _moments(arguments[key], column, kind) for key in _MEMBERS if key in arguments}
        # Without its time of day, a bound would be parsed as a date, which pandas does not compare with its moments.
        bounds = (key for key in _BOUNDS if isinstance(arguments.get(key), str))
        typed |= {key: _moments(arguments[key], column, kind).isoformat() for key in bounds}
    types = arguments.get("type_list")
    if isinstance(types, list) and kind and kind.is_integer() and ("int" in types or str(kind).lower() in types):
        typed["type_list"] = [*types, f"{kind}Dtype"]  # pandas' name for that type with missing values
    if "row_condition" in arguments:
        typed["row_condition"] = _condition(arguments["row_condition"], schema)
    return typed


def _condition(condition: Any, schema: Mapping[str, pl.DataType]) -> Any:
    match condition:
        case {"conditions": list(parts)}:
            return condition | {"conditions": [_condition(part, schema) for part in parts]}
        case {"column": {"name": str(column)}, "operator": "==" | "!=" | "IN" | "NOT_IN", "parameter": parameter}:
            if isinstance(kind := schema.get(column), pl.Date | pl.Datetime):
                moments = _moments(parameter if isinstance(parameter, list) else [parameter], column, kind)
                return _as_ranges(condition, sorted(map(str, moments)))
    return condition


def _as_ranges(condition: dict[str, Any], moments: list[str]) -> dict[str, Any]:
    """In a condition, pandas takes a text for a date beside < and >, but finds it equal to none."""

    def compared(operator: str, moment: str) -> dict[str, Any]:
        return condition | {"operator": operator, "parameter": moment}

    def joined(word: str, *parts: dict[str, Any]) -> dict[str, Any]:
        return parts[0] if len(parts) == 1 else {"type": word, "conditions": list(parts)}

    if not moments:
        return condition
    if condition["operator"] in ("==", "IN"):
        return joined("or", *(joined("and", compared(">=", each), compared("<=", each)) for each in moments))
    between = (joined("and", compared(">", first), compared("<", second)) for first, second in pairwise(moments))
    return joined("or", compared("<", moments[0]), *between, compared(">", moments[-1]))


def _moments(written: Any, column: str, kind: pl.Date | pl.Datetime) -> Any:
    if isinstance(written, list):
        return [_moments(each, column, kind) for each in written]
    if not isinstance(written, str):
        return written
    zone = getattr(kind, "time_zone", None)
    with suppress(ValueError):
        moment = datetime.fromisoformat(written)
        if zone:
            return moment if moment.tzinfo else moment.replace(tzinfo=ZoneInfo(zone))
        if not moment.tzinfo:
            return moment
    raise UsageError(
        f'"{written}" cannot be compared with the dates in "{column}". '
        'Write it as "2000-01-31" or "2000-01-31 08:00", in local time.'
    )
