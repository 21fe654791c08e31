"""Reliability, availability and maintainability, counted straight from the log."""

from fleetlife.warehouse.catalogue.table import (
    ASSET,
    COMPONENT,
    bounded,
    count,
    day,
    declare,
    flag,
    moment,
    number,
    text,
)

JOB_DOWNTIME = declare(
    "core.job_downtime",
    "The downtime that each job adds to that of earlier jobs, so that overlaps count once in any sum. One row "
    "per job and level.",
    count("intervention_id", "The job's number in core.interventions"),
    text("level", "`asset` or `series`: whose earlier jobs are subtracted"),
    flag("is_observed", "Whether the job began within the observation"),
    moment("counted_from", "The start of the downtime added"),
    moment("counted_to", "The end of the downtime added, cut at the end of the observation"),
    number("hours", "The downtime that the job adds to that of earlier jobs", "h"),
    number("unplanned_hours", "The downtime added to that of earlier corrective jobs; 0 for a planned job", "h"),
    flag("starts_outage", "Whether the asset or series was running when the job began"),
    flag("is_unknown", "The job has no downtime, and lies in no known outage"),
)

OUTAGES = declare(
    "core.outages",
    "When each asset was out of service, and for how long. One row per stretch in which an asset was down, for "
    "one job or several that overlap or touch.",
    ASSET,
    moment("started_at", "When the asset stopped"),
    moment("ended_at", "When the asset ran again; null if unknown"),
    number("downtime_hours", "The calendar time that the outage lasted", "h"),
    count("jobs", "Jobs in the outage"),
    flag("is_unplanned", "Whether any job of the outage is corrective"),
    count("intervention_id", "The first job of the outage"),
)

SCOPE = (text("scope", "What the row covers: the `fleet`, one `component` or one `asset`"), COMPONENT, ASSET)

RAM = declare(
    "mart.ram",
    "Reliability, availability and maintainability (RAM): MTBF, MTTR and availability of the fleet, each "
    "component and each asset. One row per scope and group. A component's hours and km are summed over all its "
    "positions.",
    *SCOPE,
    count("failures", "Corrective jobs in the observation"),
    count("repeat_failures", "Failures with no running time before them"),
    number(
        "operating_hours",
        "Time in operation: by the hour meters, or else uptime_hours at the depot's hours per day",
        "h",
    ),
    number("uptime_hours", "Calendar time observed, less known downtime", "h"),
    number("downtime_hours", "Unplanned and planned calendar downtime; overlaps count once", "h"),
    number("unplanned_downtime_hours", "Downtime after failures; the mean of the known stands in for the unknown", "h"),
    number("planned_downtime_hours", "Further downtime for planned jobs; null if the log records none", "h"),
    count("unknown_downtimes", "Failures with no known downtime, for which the mean downtime stands in"),
    *bounded(
        "mtbf", "Mean time between failures: operating time over failures; null with no failure", "h", suffix="_hours"
    ),
    number("distance_km", "Distance run while observed", "km"),
    number(
        "assumed_distance_km",
        "The part of distance_km that is estimated, at the fleet's median rate, for assets with no distance",
        "km",
    ),
    *bounded(
        "mdbf", "Mean distance between failures: distance over failures; null with no failure", "km", suffix="_km"
    ),
    number("mttr_hours", "Mean time to repair, over the corrective jobs", "h"),
    number("repair_rate_per_hour", "Repairs finished per hour of work: 1 / MTTR", "1/h"),
    number("repair_median_hours", "Half of the repairs take no longer", "h"),
    number("repair_p90_hours", "90% of the repairs take no longer", "h"),
    number("repair_p95_hours", "95% of the repairs take no longer", "h"),
    number("mean_downtime_hours", "Mean known time from failure to return", "h"),
    number(
        "inherent_availability", "Availability if only repair work stopped an asset: MTBF / (MTBF + MTTR)", "0 to 1"
    ),
    number(
        "operational_availability",
        "The share of time in service: uptime_hours / (uptime_hours + downtime_hours)",
        "0 to 1",
    ),
)

DOWNTIME_SPLIT = declare(
    "mart.downtime_split",
    "Where the downtime goes: waiting, repair, or the return to service. One row per scope, group and kind of job.",
    *SCOPE,
    text("planning", "`unplanned` for corrective jobs, `planned` for the others"),
    count("jobs", "Jobs in the observation"),
    count(
        "split_jobs",
        "Jobs whose repair start, repair time and downtime are known and agree; the means are over these jobs",
    ),
    number("mean_downtime_hours", "Mean time from failure to return", "h"),
    number("mean_waiting_hours", "Mean time from failure to the start of work", "h"),
    number("mean_repair_hours", "Mean time of the work itself", "h"),
    number(
        "mean_return_hours", "Mean downtime that is neither waiting nor work: pauses, testing and the way back", "h"
    ),
)

RAM_MONTHLY = declare(
    "mart.ram_monthly",
    "MTBF, MTTR and availability month by month, and over the last twelve months. One row per scope, group and "
    "month. Rows of the log with no asset have no calendar exposure, and are left out.",
    text("scope", "What the row covers: the `fleet` or one `component`"),
    COMPONENT,
    day("month", "The month's first day"),
    flag("is_whole_month", "Whether the observation covers all of the month"),
    count("failures", "Corrective jobs that began in the month"),
    number(
        "operating_hours",
        "Time in operation in the month: by the hour meters, or else uptime at the depot's hours per day",
        "h",
    ),
    number("downtime_hours", "Downtime that fell in the month; the group's mean stands in for an unknown one", "h"),
    number("cost", "Known cost of the month's corrective jobs", "the depot's currency"),
    number("mtbf_hours", "Mean time between failures in the month: operating time over failures", "h"),
    number("mttr_hours", "Mean time to repair in the month", "h"),
    number("operational_availability", "The share of the month in service: uptime over uptime plus downtime", "0 to 1"),
    count("failures_12m", "Failures in the twelve months that end with this month; null in the first eleven"),
    number("mtbf_12m_hours", "Mean time between failures in the twelve months that end with this month", "h"),
    number("mttr_12m_hours", "Mean time to repair in the twelve months that end with this month", "h"),
    number(
        "operational_availability_12m",
        "The share of time in service in the twelve months that end with this month",
        "0 to 1",
    ),
)

PARETO = declare(
    "mart.pareto",
    "Which components and failure modes cause the most failures, downtime and cost (Pareto ranking). One row "
    "per grouping, measure and group of corrective jobs.",
    text("grouped_by", "How the jobs are grouped: by `component`, `failure_mode` or `component_and_mode`"),
    text("measure", "What is summed: `failures`, `downtime_hours` or `cost`"),
    count("rank", "The group's place; 1 for the largest total"),
    COMPONENT,
    text("failure_mode", "How the part failed"),
    number("total", "The group's known total of the measure", "by measure"),
    number("share", "The group's share of the total of all groups", "0 to 1"),
    number("cumulative_share", "The share of this and all larger groups", "0 to 1"),
    count("unknown_jobs", "Jobs that do not give the measure, and add nothing"),
)
