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
    "One row per job and level: the downtime it adds to that of earlier jobs, so that overlaps count once in any sum.",
    count("intervention_id", "The job"),
    text("level", "`asset` or `series`: whose earlier jobs are subtracted"),
    flag("is_observed", "Whether the job began within the observation"),
    moment("counted_from", "The start of the downtime added"),
    moment("counted_to", "Its end, cut at the end of the observation"),
    number("hours", "The downtime added", "h"),
    number("unplanned_hours", "The downtime added to that of earlier corrective jobs; 0 for a planned job", "h"),
    flag("starts_outage", "Whether it was running when the job began"),
    flag("is_unknown", "The job has no downtime, and lies in no known outage"),
)

OUTAGES = declare(
    "core.outages",
    "One row per stretch in which an asset was down, for one job or several that overlap or touch.",
    ASSET,
    moment("started_at", "When it stopped"),
    moment("ended_at", "When it ran again; null if unknown"),
    number("downtime_hours", "The calendar time between", "h"),
    count("jobs", "Jobs in the outage"),
    flag("is_unplanned", "Whether any of them is corrective"),
    count("intervention_id", "The first of them"),
)

SCOPE = (text("scope", "`fleet`, `component` or `asset`"), COMPONENT, ASSET)

RAM = declare(
    "mart.ram",
    "One row per scope and group. A component's hours and km are summed over all its positions.",
    *SCOPE,
    count("failures", "Corrective jobs in the observation"),
    count("repeat_failures", "Those of them with no running time before them"),
    number("operating_hours", "By the hour meters, or else uptime_hours at the depot's hours per day", "h"),
    number("uptime_hours", "Calendar time observed, less known downtime", "h"),
    number("downtime_hours", "Unplanned and planned calendar downtime; overlaps count once", "h"),
    number("unplanned_downtime_hours", "Downtime after failures; the mean of the known stands in for the unknown", "h"),
    number("planned_downtime_hours", "Further downtime for planned jobs; null if the log records none", "h"),
    count("unknown_downtimes", "Failures for which the mean stands in"),
    *bounded("mtbf", "Operating time over failures; null with no failure", "h", suffix="_hours"),
    number("distance_km", "Distance run while observed", "km"),
    number("assumed_distance_km", "The part of it on assets with no distance, at the fleet's median rate", "km"),
    *bounded("mdbf", "Distance over failures; null with no failure", "km", suffix="_km"),
    number("mttr_hours", "Mean repair time of corrective jobs", "h"),
    number("repair_rate_per_hour", "1 / MTTR", "1/h"),
    number("repair_median_hours", "Half of the repairs take no longer", "h"),
    number("repair_p90_hours", "90% of the repairs take no longer", "h"),
    number("repair_p95_hours", "95% of the repairs take no longer", "h"),
    number("mean_downtime_hours", "Mean known time from failure to return", "h"),
    number("inherent_availability", "MTBF / (MTBF + MTTR)", "0 to 1"),
    number("operational_availability", "uptime_hours / (uptime_hours + downtime_hours)", "0 to 1"),
)

DOWNTIME_SPLIT = declare(
    "mart.downtime_split",
    "One row per scope, group and kind of job: where its downtime goes.",
    *SCOPE,
    text("planning", "`unplanned` for corrective jobs, `planned` for the others"),
    count("jobs", "Jobs in the observation"),
    count("split_jobs", "Those whose repair start, repair time and downtime are known and agree; the means are theirs"),
    number("mean_downtime_hours", "From failure to return", "h"),
    number("mean_waiting_hours", "From failure to the start of work", "h"),
    number("mean_repair_hours", "Work", "h"),
    number("mean_return_hours", "The rest: pauses, testing and the way back", "h"),
)

RAM_MONTHLY = declare(
    "mart.ram_monthly",
    "One row per scope, group and month. Rows of the log with no asset have no calendar exposure, and are left out.",
    text("scope", "`fleet` or `component`"),
    COMPONENT,
    day("month", "The month's first day"),
    flag("is_whole_month", "Whether the observation covers all of it"),
    count("failures", "Corrective jobs that began in it"),
    number("operating_hours", "As in mart.ram", "h"),
    number("downtime_hours", "Downtime that fell in it; the group's mean stands in for an unknown one", "h"),
    number("cost", "Known cost of its corrective jobs", "the depot's currency"),
    number("mtbf_hours", "Operating time over failures", "h"),
    number("mttr_hours", "Mean repair time", "h"),
    number("operational_availability", "Uptime over uptime plus downtime", "0 to 1"),
    count("failures_12m", "Over the twelve months that end with it; null in the first eleven"),
    number("mtbf_12m_hours", "Over those twelve months", "h"),
    number("mttr_12m_hours", "Over those twelve months", "h"),
    number("operational_availability_12m", "Over those twelve months", "0 to 1"),
)

PARETO = declare(
    "mart.pareto",
    "One row per grouping, measure and group of corrective jobs.",
    text("grouped_by", "`component`, `failure_mode` or `component_and_mode`"),
    text("measure", "`failures`, `downtime_hours` or `cost`"),
    count("rank", "1 for the largest"),
    COMPONENT,
    text("failure_mode", "How it failed"),
    number("total", "The group's known total", "by measure"),
    number("share", "Its share of all groups'", "0 to 1"),
    number("cumulative_share", "The share of this and all larger groups", "0 to 1"),
    count("unknown_jobs", "Jobs that do not give the measure, and add nothing"),
)
