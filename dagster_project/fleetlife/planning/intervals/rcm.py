"""The RCM decision logic of IEC 60300-3-11, as R. Krzyžanek applies it to the T3 tram's bogie."""

from typing import Any

import polars as pl

from fleetlife.planning.tasks.programme import TASKS, rcm_class

QUESTIONS_REQUIRED = {"SSI": 5, "MSI": 3, "ESI": 2, None: 0}
_SOURCES = {"AD": "accident", "ED": "environment", "FD": "fatigue"}


def rcm_items(programme: pl.DataFrame, intervals: pl.DataFrame) -> list[dict[str, Any]]:
    """One row per component of the programme or the default plan: its class, five answers and outcome."""
    described = programme.with_columns(decided=rcm_class()).partition_by("component", as_dict=True)
    tasks = intervals.partition_by("component", as_dict=True)
    return [
        _item(
            key[0], described[key].to_dicts() if key in described else [], tasks.get(key, intervals.clear()).to_dicts()
        )
        for key in sorted({*described, *tasks})
    ]


def _item(component: str, rows: list[dict[str, Any]], tasks: list[dict[str, Any]]) -> dict[str, Any]:
    def first(name: str) -> Any:
        return next((row[name] for row in rows if row[name] is not None), None)

    item_class = first("decided")
    answers = {
        task: _answer(task, rank < QUESTIONS_REQUIRED[item_class], rows, tasks) for rank, task in enumerate(TASKS)
    }
    outcome, reason = _outcome(item_class, answers, tasks)
    if unasked := [task.replace("_", " ") for task, answer in answers.items() if answer == "unanswered"]:
        reason += (
            f" Still to be asked of an {item_class}: {', '.join(unasked)}. Add a row for each, with applicable "
            "yes or no."
        )
    stated = {row["rcm_class"] for row in rows if not (row["is_whole_asset"] and row["has_code"])} - {None, item_class}
    if stated:
        reason += f" Its rows or answers disagree on the class, so the gravest, {item_class}, holds."
    return {
        "component": component,
        "parent": first("parent"),
        "zone": first("zone"),
        "rcm_class": item_class,
        "damage_sources": _damage_sources([row["damage_sources"] for row in rows if row["damage_sources"]]),
        **answers,
        "outcome": outcome,
        "is_complete": bool(rows) and not unasked,
        "is_default": not rows,
        "class_conflict": bool(stated),
        "reason": reason if rows else f"Not in a programme sheet, so its class is unknown. {reason}",
    }


def _answer(task: str, is_required: bool, rows: list[dict[str, Any]], tasks: list[dict[str, Any]]) -> str:
    policies = {row["policy"] for row in tasks if row["task"] == task}
    if policies - {"run_to_failure", "not_effective"}:
        return "yes"
    if policies or any(row["task"] == task for row in rows):
        return "no"
    return "unanswered" if is_required else "not_required"


def _outcome(item_class: str | None, answers: dict[str, str], tasks: list[dict[str, Any]]) -> tuple[str, str]:
    planned = dict.fromkeys(
        task["task"].replace("_", " ")
        for task in tasks
        if task["interval_value"] is not None or task["policy"] == "included"
    )
    if planned:
        return "scheduled_tasks", f"Scheduled: {', '.join(planned)}."
    if any(task["policy"] == "no_data" for task in tasks):
        otherwise = " A safety item with no scheduled task needs redesign." if item_class == "SSI" else ""
        return "no_interval", f"A task applies, but neither the programme nor the data give it an interval.{otherwise}"
    if item_class == "SSI":
        return (
            "redesign",
            "No scheduled task applies to this safety item. It may not run to failure: it needs redesign.",
        )
    return "run_to_failure", "No scheduled task applies or pays, so it is repaired when it fails."


def _damage_sources(cells: list[str]) -> str | None:
    """AD, ED and FD, from those codes or their words. Other text is kept as it is."""
    words = " ".join(cells).lower().replace("/", " ").replace(",", " ").replace(";", " ").replace("+", " ").split()
    found = [code for code, word in _SOURCES.items() if any(w == code.lower() or w.startswith(word) for w in words)]
    return "/".join(found) or "; ".join(dict.fromkeys(cells)) or None
