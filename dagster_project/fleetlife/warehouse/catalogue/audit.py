"""What became of every file, column and row, and of the refresh itself."""

from fleetlife.warehouse.catalogue.table import (
    DEFINITION_STATUS,
    SOURCE,
    SOURCE_FILE,
    SOURCE_SHEET,
    Column,
    all_made_from,
    count,
    day,
    declare,
    flag,
    moment,
    text,
)

SOURCES = declare(
    "audit.sources",
    "What became of each spreadsheet: whether it was read, and how many of its rows were loaded. One row per "
    "file and sheet, or per folder that could not be opened.",
    SOURCE_FILE.made_from("sheets"),
    SOURCE_SHEET.made_from("sheets"),
    text("kind", "What the sheet holds, such as `interventions`, `fleet` or `readings`").made_from("rows.cells"),
    text("status", "Whether the sheet was read: `ok`, `empty`, `ignored`, `unrecognized` or `error`").made_from(
        "sheets rows.cells"
    ),
    text("message", "Why the sheet was not read, or what was assumed to read it").made_from("sheets rows.cells"),
    text("warning", "What may have been misread, and the setting that settles it").made_from("rows.cells"),
    count("rows_read", "Rows under the header that are not blank; in a wide sheet, events").made_from("rows.cells"),
    count("rows_loaded", "Rows that reached a core table").made_from("rows.cells"),
    count("rows_filtered", "Rows left out by `keep`, cancelled jobs, total rows and repeated headers").made_from(
        "rows.cells"
    ),
    count("rows_duplicate", "Rows counted elsewhere; audit.flagged_rows says where").made_from("rows.cells"),
    count("rows_rejected", "Rows set aside; audit.rejected_rows says why").made_from("rows.cells"),
    count(
        "rows_accounted", "The sum of the rows loaded, filtered, duplicate and rejected, which must equal rows_read"
    ).made_from("rows.cells"),
    text("content_hash", "SHA-256 of the file, and its name in the archive").made_from("sheets"),
)

SOURCE_COLUMNS = declare(
    "audit.source_columns",
    "Which column of each spreadsheet was read as which field, and why. One row per column of each table read, "
    "used or not.",
    SOURCE_FILE.made_from("rows"),
    SOURCE_SHEET.made_from("rows"),
    count("header_row", "The row that heads the table").made_from("rows.source_row"),
    text("column_letter", "The column, as the spreadsheet names it").made_from("rows.cells"),
    text("column_name", "The column's header").made_from("rows.cells"),
    text("field", "The field that the column was read as; null if it is not used").made_from("rows.cells"),
    text("unit", "The unit that the header or the settings state").made_from("rows.cells"),
    text(
        "chosen_by",
        "What chose the field: `settings`, `depot` (its vocabulary), a `clear`, `fallback` or `last_resort` "
        "header, a `cue` in the header that the cells bear out, or the `cells` alone. With no field: `unit`, "
        "`join`, `fallback`, `check`, `factor`, `keep` or `status` if the column was read for that, `unused` if "
        "the settings say so",
    ).made_from("rows.cells"),
)

_CAUSE = (
    text("column_name", "The column's header; null if the whole row is meant"),
    text("field", "The field that the column holds"),
    text("value", "The value in question"),
    text("reason", "The cause, and the cure"),
)

REJECTED_ROWS = declare(
    "audit.rejected_rows",
    "The spreadsheet rows that were set aside and count in no figure, each with its cure. One row per rejected "
    "row and cause.",
    *all_made_from("rows", SOURCE),
    *all_made_from("rows.cells", _CAUSE),
)

_FLAG = (
    *all_made_from("rows", SOURCE),
    text("flag", "The kind of remark, such as `duplicate`, `zero_life` or `unknown_asset`").made_from("rows.cells"),
    *all_made_from("rows.cells", _CAUSE),
)

READING_FLAGS = declare(
    "audit.reading_flags",
    "The remarks made as the sheets were read; audit.flagged_rows has these and the later ones. One row per "
    "remark on a spreadsheet row.",
    *_FLAG,
)

FLAGGED_ROWS = declare(
    "audit.flagged_rows",
    "The spreadsheet rows that were used but deserve a second look. One row per remark on a row that was "
    "loaded, or counted as a duplicate.",
    *all_made_from("reading_flags", _FLAG),
)

NOTICES = declare(
    "audit.notices",
    "What you should know before you trust this refresh's figures: warnings and notes, each with its cure. One "
    "row per notice.",
    text("level", "`warning` if figures may be wrong or incomplete, else `note`"),
    text("topic", "What the notice concerns, such as `source` or `settings`"),
    text("message", "The place, the cause and the cure"),
)

CHECKS = declare(
    "audit.checks",
    "The outcome of every data check. One row per expectation that was checked before publication.",
    text("table_name", "The table checked"),
    text("expectation", "What was expected"),
    flag("blocking", "Whether a failure stops publication"),
    flag("passed", "Whether the expectation held"),
    count("unexpected_count", "How many rows broke the expectation"),
    text("detail", "Some of the offending rows or files"),
)

PUBLICATION = declare(
    "audit.publication",
    "How and when this warehouse was made. One row in all.",
    moment("published_at", "When the warehouse was published, in the machine's local time"),
    day("as_of", "The day from which work is planned"),
    text("fleetlife_version", "The release of fleetlife that made the warehouse"),
    count("format_version", "The depot's format"),
    Column("tables", "VARCHAR[]", "The tables that fleetlife published; all others are the user's, and are carried on"),
)

USER_MODELS = declare(
    "audit.user_models",
    "Whether each of the depot's own SQL models ran, and why not. One row per file in the depot's sql folder.",
    *DEFINITION_STATUS,
    text("table_name", "The table that the model made"),
    count("row_count", "The number of rows in the model's table"),
)

WRITTEN_AT_PUBLICATION = (CHECKS, USER_MODELS, PUBLICATION)
