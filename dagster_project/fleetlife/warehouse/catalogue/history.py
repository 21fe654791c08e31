"""Every refresh so far, and what changed in the last."""

from fleetlife.warehouse.catalogue.table import count, day, declare, flag, moment, number, text

_FIGURES = (
    "ram.failures,mtbf_hours,mttr_hours,operational_availability weibull_fits.shape,b10 gear_checks.passed "
    "maintenance_intervals.interval_value maintenance_schedule.status sources.rows_loaded,rows_rejected"
)

_REFRESH_ID = count("refresh_id", "The refresh's number, from 1")
_FIGURE = (
    text("scope", "What the figure covers: the `fleet` or one `component`"),
    text("component", "The component, where the scope is `component`"),
    text("figure", "The figure's name and unit, such as `mtbf_hours`, `shape`, `b10_km` or `overdue_tasks`"),
)

REFRESHES = declare(
    "audit.refreshes",
    "The record of all refreshes, with their settings and what went wrong. One row per refresh, published or not.",
    _REFRESH_ID,
    moment("refreshed_at", "When the refresh ran, in the machine's local time"),
    day("as_of", "The day that the refresh planned from"),
    flag("is_published", "Whether the refresh replaced the warehouse"),
    text("problems", "Why the refresh was not published, or what failed after it was"),
    flag("accepted", "Whether the refresh ran with --accept"),
    text("fleetlife_version", "The release of fleetlife that ran the refresh"),
    count("format_version", "The depot's format"),
    text("settings", "Every setting in force, defaults included, as JSON"),
)

REFRESH_INPUTS = declare(
    "audit.refresh_inputs",
    "Which version of each file every warehouse was made from. One row per published refresh and file that it read.",
    _REFRESH_ID,
    text("path", "The file's path in the depot").made_from("sources.source_file"),
    text("content_hash", "SHA-256 of the file").made_from("sources"),
)

KEY_FIGURES = declare(
    "audit.key_figures",
    "How the main figures have moved from one refresh to the next. One row per published refresh and key figure.",
    _REFRESH_ID,
    moment("refreshed_at", "When the refresh ran"),
    *_FIGURE,
    number("value", "The figure's value at the refresh").made_from(_FIGURES),
)

CHANGES = declare(
    "audit.changes",
    "What has changed since the publication before, largest first. One row per file that differs, or key "
    "figure that differs by 1% or more.",
    text("kind", "What changed: a `file` or a `figure`"),
    text("path", "The path of the file that changed"),
    *_FIGURE,
    number("before", "The figure at the publication before"),
    number("after", "The figure now"),
    text("message", "The change, in plain words"),
)
