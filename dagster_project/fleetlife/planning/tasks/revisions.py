"""What a revision of the programme changed."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from fleetlife.planning.tasks.codes import LIST_SEPARATOR
from fleetlife.planning.tasks.programme import own_tasks
from fleetlife.sheet_kinds import INTERVALS

Row = dict[str, Any]

_TOLERANCES = ("tolerance_share", "tolerance_km", "tolerance_days", "tolerance_meter_hours")
_LISTS = ("includes", "models", "assets")
_DETAILS = ("code", "task", "description", "task_hours", "stop_days", "needs")
# A task is found again by the first of these that fits, so that a revision may give it a code or other vehicles.
_IDENTITIES = (("code", "models", "assets"), ("component", "description", "task"), ("code",))


def changes(before: pl.DataFrame, after: pl.DataFrame, *, is_whole: bool) -> list[Row]:
    """Both have the columns of core.programme. Unless `before` is a whole programme, no task counts as added."""
    old, new = own_tasks(before).to_dicts(), own_tasks(after).to_dicts()
    by_code = {task["code"]: task for task in sorted(new, key=lambda task: task["is_critical"])}
    found: list[Row] = []
    for identity in _IDENTITIES:
        for task in list(old):
            if same := next((each for each in new if all(each[name] == task[name] for name in identity)), None):
                found += _differences(task, same, by_code)
                old.remove(task)
                new.remove(same)
    found += [_change(task, "removed", loosens_safety=task["is_critical"]) for task in old]
    found += [_change(task, "added") for task in new if is_whole]
    return sorted(found, key=lambda change: (not change["loosens_safety"], change["code"]))


def _differences(old: Row, new: Row, by_code: Mapping[str, Row]) -> Iterator[Row]:
    for name in (*INTERVALS, *_TOLERANCES, "is_critical", *_LISTS, *_DETAILS):
        before, after = old[name], new[name]
        if before == after:
            continue
        if name in INTERVALS:
            is_looser = after is None or (before is not None and after > before)
        elif name in _TOLERANCES:
            is_looser = (after or 0) > (before or 0)
        elif name in ("models", "assets"):
            is_looser = not _is_for_all(new) and (_is_for_all(old) or not _items(before) <= _items(after))
        else:
            is_looser = name == "is_critical"
        is_limit = name in (*INTERVALS, *_TOLERANCES)
        change = ("longer" if is_looser else "shorter") if is_limit else "changed"
        values = {"field": name, "before": _text(before), "after": _text(after)}
        loosens = _loosens_included(before, after, by_code) if name == "includes" else is_looser and old["is_critical"]
        yield _change(new, change, loosens_safety=loosens) | values


def _loosens_included(before: str | None, after: str | None, by_code: Mapping[str, Row]) -> bool:
    """A visit's past jobs now count for a task that it gains. One that it loses may have no limit of its own."""
    had, has = (_with_included(_items(listed), by_code) for listed in (before, after))
    unlimited = {code for code in had - has if not any(by_code[code][name] for name in INTERVALS)}
    return any(by_code[code]["is_critical"] for code in (has - had) | unlimited)


def _with_included(codes: set[str], by_code: Mapping[str, Row]) -> set[str]:
    reached: set[str] = set()
    while codes := (codes & by_code.keys()) - reached:
        reached |= codes
        codes = {each for code in codes for each in _items(by_code[code]["includes"])}
    return reached


def _is_for_all(task: Row) -> bool:
    return task["models"] is None and task["assets"] is None


def _items(listed: str | None) -> set[str]:
    return set(listed.split(LIST_SEPARATOR)) if listed else set()


def _text(value: Any) -> str | None:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.10g}" if isinstance(value, float) else value


def _change(task: Row, change: str, *, loosens_safety: bool = False) -> Row:
    about = {name: task[name] for name in ("code", "name", "source_file", "source_sheet", "source_row")}
    return about | {"change": change, "loosens_safety": loosens_safety}
