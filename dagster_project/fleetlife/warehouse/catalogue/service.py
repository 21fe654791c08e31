"""Who was in service and when, and how much they ran."""

from fleetlife.warehouse.catalogue.records import REGISTER_COLUMNS
from fleetlife.warehouse.catalogue.table import (
    ASSET,
    SOURCE,
    all_made_from,
    count,
    day,
    declare,
    flag,
    moment,
    number,
    text,
)

DISTANCE = "odometer.read_at,distance_km assets.km_per_day"
DISTANCE_ASSUMED = flag(
    "distance_assumed", "The asset has no distance of its own, so the fleet's median rate stands in"
)

_SIGNS = (
    "interventions.failed_at,back_at odometer.read_at,distance_km hour_meter.read_at,running_hours stays.installed_at "
    "wear.measured_at"
)
_COMING = f"fleet.commissioned_at interventions.commissioned_at observation.started_at {_SIGNS}"
_LEAVING = f"fleet.retired_at observation.ended_at {_SIGNS}"
_BASES = "`register`, `meter`, `silence` in the log, or the jobs of a `stray` id"

OBSERVATION = declare(
    "core.observation",
    "The period in which the log is taken to be complete, and the settings that SQL models need. One row in all.",
    day("first_day", "The first day of the observation").made_from("interventions.failed_at"),
    day("last_day", "The last day of the observation").made_from("interventions.failed_at,returned_at"),
    moment("started_at", "The midnight that begins the observation").made_from("interventions.failed_at"),
    moment("ended_at", "The midnight that ends the observation").made_from("interventions.failed_at,returned_at"),
    flag("start_is_set", "True if the settings give the start, false if the earliest record does"),
    flag("end_is_set", "True if the settings give the end, false if the latest record does"),
    number("hours_per_day", "Operating hours per calendar day", "h"),
    number("confidence", "The two-sided confidence of all bounds", "0 to 1"),
)

ASSETS = declare(
    "core.assets",
    "The fleet: each vehicle or machine, and when it was in service. One row per asset of the register or the log.",
    ASSET.made_from("fleet interventions readings"),
    REGISTER_COLUMNS[1].made_from("fleet interventions"),
    *all_made_from("fleet", REGISTER_COLUMNS[2:]),
    flag("in_register", "Whether the fleet register lists the asset").made_from("fleet.asset_id"),
    flag("in_service", "Whether the asset is still in service at the end of the observation").made_from(_LEAVING),
    moment("observed_from", "The later of the asset's arrival and the observation's start").made_from(_COMING),
    moment("observed_to", "The earlier of the asset's retirement and the observation's end").made_from(_LEAVING),
    text("from_basis", f"What dates the asset's arrival: {_BASES}. Null if it was there from the start").made_from(
        _COMING
    ),
    text("to_basis", f"What dates the asset's retirement: {_BASES}. Null if it has not left").made_from(_LEAVING),
    number(
        "in_service_chance",
        "The chance that the asset is in service at the end, given its silence in the log",
        "0 to 1",
    ).made_from(_LEAVING),
    number(
        "yearly_staying_chance",
        "The chance that such an asset stays another year, where retirements are inferred",
        "0 to 1",
    ).made_from(_SIGNS),
    count("jobs", "The number of the asset's jobs in the log").made_from("interventions.asset_id"),
    text(
        "doubt",
        "Why the id may be no real asset: `placeholder`, or `stray` for an id seen only a few times beside a busy "
        "fleet",
    ).made_from("interventions.asset_id"),
    text("likely_id", "For a stray id, the only vehicle whose id is one typing error away").made_from(
        "interventions.asset_id"
    ),
)

LAYUPS = declare(
    "core.layups",
    "The times when an asset stood idle, which count as no running. One row per long stop of an asset that no job "
    "explains.",
    ASSET.made_from("interventions odometer hour_meter"),
    moment("started_at", "When the stop began").made_from(_SIGNS),
    moment("ended_at", "When the stop ended").made_from(_SIGNS),
    text(
        "basis", "What shows the stop: a `meter` that stood still, or a `silence` too long for the asset's rate of jobs"
    ),
)

ODOMETER = declare(
    "core.odometer",
    "How far each asset has run, from its odometer readings, with typing errors and meter changes marked. One row per "
    "meter value, from a readings sheet or a job.",
    ASSET.made_from("readings interventions"),
    moment("read_at", "When the meter was read").made_from("readings interventions.failed_at"),
    number("odometer_km", "What the odometer showed", "km").made_from("readings interventions"),
    text(
        "status",
        "Whether the reading is used: `ok`; `meter_change`; or not used: a `slip`, an `unconfirmed` last jump, or "
        "`not_a_meter`",
    ).made_from("readings.read_at,odometer_km interventions.failed_at,odometer_km"),
    number(
        "distance_km", "Distance run, continued across meter changes; null if the reading is not used", "km"
    ).made_from("readings.read_at,odometer_km interventions.failed_at,odometer_km"),
    *all_made_from("readings interventions", SOURCE),
)

HOUR_METER = declare(
    "core.hour_meter",
    "How many hours each asset has run, from its hour meter, with typing errors and meter changes marked. One row per "
    "value of an hour meter, from a readings sheet or a job.",
    *all_made_from("readings interventions", [ASSET, number("meter_hours", "What the hour meter showed", "h")]),
    moment("read_at", "When the meter was read").made_from("readings interventions.failed_at"),
    *all_made_from(
        "readings.read_at,meter_hours interventions.failed_at,meter_hours",
        [
            text(
                "status",
                "Whether the reading is used: `ok`; `meter_change`; or not used: a `slip`, an `unconfirmed` last jump, "
                "or `not_a_meter`",
            ),
            number("running_hours", "Hours run, continued across meter changes; null if the reading is not used", "h"),
        ],
    ),
    *all_made_from("readings interventions", SOURCE),
)

USAGE = declare(
    "core.usage",
    "How much each asset was used, in km and hours, month by month. One row per asset and month in which it was "
    "observed.",
    ASSET.made_from("assets"),
    day("month", "The month's first day").made_from("assets.observed_from,observed_to"),
    number("watched_hours", "Calendar time under observation, less lay-ups", "h").made_from(
        "assets.observed_from,observed_to layups.started_at,ended_at"
    ),
    number("distance_km", "Distance run, interpolated between readings", "km").made_from(DISTANCE),
    DISTANCE_ASSUMED.made_from(DISTANCE),
    number("meter_hours", "Hours run by the hour meter; null with none", "h").made_from(
        "hour_meter.read_at,running_hours"
    ),
)


FLEET_SIZE = declare(
    "mart.fleet_size",
    "How many assets were in service each month, and how many came and left. One row per month of the observation. "
    "Placeholders and stray ids are left out.",
    day("month", "The month's first day"),
    count("assets", "Assets that were in service at some time in the month"),
    number("mean_assets", "The mean number of assets in service over the whole month"),
    count("arrivals", "Assets that came into service in the month"),
    count("retirements", "Assets that left service in the month"),
)
