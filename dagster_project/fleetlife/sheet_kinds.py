"""The kinds of sheet, their fields, and what each field holds."""

from collections.abc import Collection
from typing import Literal

Holds = Literal["id", "name", "text", "date", "time", "hours", "days", "km", "number", "life", "choice", "flag"]

KINDS: dict[str, dict[str, Holds]] = {
    "interventions": {
        "failed_at": "date",
        "failed_time": "time",
        "asset_id": "id",
        "component": "name",
        "position": "id",
        "failure_mode": "name",
        "kind": "choice",
        "work_order": "id",
        "commissioned_at": "date",
        "repair_started_at": "date",
        "repair_started_time": "time",
        "returned_at": "date",
        "returned_time": "time",
        "repair_hours": "hours",
        "downtime_hours": "hours",
        "odometer_km": "km",
        "meter_hours": "hours",
        "cost": "number",
        "description": "text",
        "renewed": "flag",
        "found_at_inspection": "flag",
        "serial_out": "id",
        "serial_in": "id",
        "task_code": "id",
    },
    "fleet": {
        "asset_id": "id",
        "commissioned_at": "date",
        "retired_at": "date",
        "model": "name",
        "site": "name",
        "km_per_day": "km",
    },
    "readings": {"asset_id": "id", "read_at": "date", "odometer_km": "km", "meter_hours": "hours"},
    "lifetimes": {
        "duration": "life",
        "failed": "flag",
        "entry": "life",
        "failed_after": "life",
        "weight": "number",
        "component": "name",
        "failure_mode": "name",
        "clock": "choice",
        "asset_id": "id",
    },
    "programme": {
        "code": "id",
        "component": "name",
        "task": "choice",
        "description": "text",
        "rcm_class": "choice",
        "interval_km": "km",
        "interval_days": "days",
        "interval_meter_hours": "hours",
        "tolerance": "text",
        "includes": "text",
        "models": "text",
        "assets": "text",
        "task_hours": "hours",
        "stop_days": "days",
        "needs": "text",
        "preventive_cost": "number",
        "failure_cost": "number",
        "zone": "name",
        "affects_safety": "flag",
        "affects_operation": "flag",
        "affects_cost": "flag",
        "applicable": "flag",
        "legal": "flag",
        "parent": "name",
        "damage_sources": "text",
        "pf_interval_km": "km",
        "pf_interval_days": "days",
        "max_unavailability": "number",
        "uses_spare": "flag",
    },
    "installations": {
        "serial": "id",
        "asset_id": "id",
        "component": "name",
        "position": "id",
        "installed_at": "date",
        "removed_at": "date",
        "failed": "flag",
        "overhauled": "flag",
    },
    "wear": {
        "asset_id": "id",
        "component": "name",
        "position": "id",
        "serial": "id",
        "measured_at": "date",
        "age": "number",
        "measure": "name",
        "value": "number",
        "value_unit": "text",
        "odometer_km": "km",
    },
    "last_done": {"asset_id": "id", "code": "id", "last_done_on": "date", "last_done_km": "km"},
}

REQUIRED: dict[str, tuple[str, ...]] = {
    "interventions": ("failed_at",),
    "fleet": ("asset_id",),
    "readings": ("asset_id", "read_at"),
    "lifetimes": ("duration",),
    "programme": ("component",),
    "installations": ("serial", "installed_at"),
    "wear": ("asset_id", "measured_at", "measure", "value"),
    "last_done": ("asset_id", "code", "last_done_on"),
}

STANDS_IN = {"measured_at": "age", "component": "code"}
"""A sheet that has the second field does not need the first."""

SERIALS = ("serial", "serial_out", "serial_in")
"""They name the same units, so they share their spellings."""

METERS = ("odometer_km", "meter_hours")
"""A sheet of readings needs one of them."""

INTERVALS = ("interval_km", "interval_days", "interval_meter_hours")
"""A task's limits. Whichever is reached first counts."""

JOB_DURATIONS = ("downtime_hours", "repair_hours")

FIELDS: dict[str, Holds] = {field: holds for fields in KINDS.values() for field, holds in fields.items()}

CHOICES: dict[str, tuple[str, ...]] = {
    "kind": ("corrective", "preventive", "inspection", "servicing"),
    "clock": ("hours", "km"),
    "task": ("servicing", "visual_check", "inspection", "restoration", "replacement"),
    "rcm_class": ("SSI", "MSI", "ESI"),
}

TIME_OF_DATE = {"failed_at": "failed_time", "repair_started_at": "repair_started_time", "returned_at": "returned_time"}
DATE_OF_TIME = {time: day for day, time in TIME_OF_DATE.items()}

HOURS_PER_UNIT = {
    "s": 1 / 3600,
    "min": 1 / 60,
    "h": 1.0,
    "days": 24.0,
    "weeks": 168.0,
    "months": 730.5,
    "years": 8766.0,
}
# Ways to write a duration that a plain reading would get wrong, with the size of their first part.
DURATION_FORMS = {"mm:ss": 1 / 60, "hh.mm": 1.0}
KM_PER_UNIT = {"km": 1.0, "miles": 1.609344, "1000 km": 1000.0}


def required_fields(kind: str, present: Collection[str]) -> list[str]:
    return [name for name in REQUIRED[kind] if STANDS_IN.get(name) not in present]


def choices_of(field: str) -> tuple[str, ...]:
    """The values of a field that holds a choice or a flag."""
    return CHOICES.get(field, ("yes", "no"))


def units_of(field: str) -> dict[str, float]:
    """The units a field's column may be written in, with their size in hours or kilometres."""
    return {
        "hours": HOURS_PER_UNIT | DURATION_FORMS,
        "days": HOURS_PER_UNIT,
        "km": KM_PER_UNIT,
        "life": HOURS_PER_UNIT | KM_PER_UNIT,
    }.get(FIELDS[field], {})
