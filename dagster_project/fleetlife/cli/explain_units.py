"""The sections of `fleetlife explain` for an asset and for a serial number. The last of each has its rows."""

from fleetlife.cli.explain_queries import PLACE

ASSETS = "select asset_id from core.assets"
SERIALS = (
    "select distinct serial from (select serial from mart.units union all select serial from core.wear) where serial "
    "is not null"
)
HAS_UNITS = "select count(*) from information_schema.tables where table_schema = 'mart' and table_name = 'units'"

_STAYS = f"""
select serial, component, asset_id, position, started_at::date as put_on, removed_at::date as came_off, failed,
    overhauled, life_number, round(run_km) as run_km, round(run_hours) as run_hours, {PLACE}
from mart.unit_history where {{}} = $name order by started_at, serial"""
_RISKS = """
select asset_id, component, position, serial, round(age) as age, clock, age_known, risk_30_days, risk_365_days
from mart.part_risk where {} = $name order by risk_30_days desc nulls last, component, position"""
_WEAR = """
select component, position, measure, value, limit_value, measured_at::date as measured_on, status, limit_on_earliest,
    limit_on, limit_on_latest
from mart.wear_forecasts where {} = $name order by limit_on_earliest, position"""
# A pattern, because a warehouse of an earlier release has no `name` or `due_at_km`.
_DUE = """
select columns('^(component|position|task|name|due_on|due_at_km|limited_by|counted_since)$'),
    counted_from::date as counted_from, round(km_since) as km_since
from mart.next_due where {} = $name order by due_on, task_id, position"""
_JOBS = f"""
select intervention_id, failed_at, asset_id, kind, component, position, serial_out, serial_in, {PLACE}
from core.interventions where {{}} order by intervention_id desc"""

SECTIONS = {
    "asset": {
        "In service": """
            select model, site, commissioned_at::date as commissioned_on, observed_from::date as watched_from,
                from_basis, observed_to::date as last_day, to_basis, in_service
            from core.assets where asset_id = $name""",
        "Fitted now": _RISKS.format("asset_id"),
        "Wear": _WEAR.format("asset_id"),
        "Next due": _DUE.format("asset_id"),
        "Coming visits": "select planned_on, labour_hours, work from mart.visits where asset_id = $name order by 1",
        "Units that it has carried": _STAYS.format("asset_id"),
        "Jobs, latest first": _JOBS.format("asset_id = $name"),
    },
    "serial": {
        "Now": """
            select component, is_fitted, asset_id, position, inside, since::date as since, life_number,
                round(age_km) as age_km, round(total_km) as total_km, round(age_hours) as age_hours, failures,
                keeps_returning
            from mart.units where serial = $name""",
        "Risk": _RISKS.format("serial"),
        "Wear": _WEAR.format("serial"),
        "Next due": _DUE.format("serial"),
        "Jobs, latest first": _JOBS.format(
            "$name in (serial_out, serial_in) or intervention_id in "
            "(select intervention_id from core.stays where serial = $name)"
        ),
        "Stays": _STAYS.format("serial"),
    },
}
