"""Block diagrams."""

from fleetlife.warehouse.catalogue.table import (
    CLOCK,
    DEFINITION_FILE,
    DEFINITION_STATUS,
    ON_CLOCK,
    declare,
    flag,
    number,
    text,
)

_LAWS = "weibull_fits.shape,scale"

_SYSTEM = text("system", "The system's name in its file")

SYSTEM_FILES = declare(
    "audit.system_files",
    "Whether each block diagram in the systems folder could be used, and why not. One row per system file.",
    *DEFINITION_STATUS,
)

SYSTEMS = declare(
    "mart.systems",
    "The reliability, life and availability of whole systems, from those of their parts. One row per block diagram.",
    _SYSTEM,
    CLOCK,
    number(
        "mission", "The age at which reliability and importance are taken; by default the B10 life", ON_CLOCK
    ).made_from(_LAWS),
    number("reliability", "The chance of working through the mission with no repair", "0 to 1").made_from(_LAWS),
    number(
        "b10", "The age by which 10% of such systems fail; null if a block has a fixed reliability", ON_CLOCK
    ).made_from(_LAWS),
    number(
        "mean_life", "Mean age at the first system failure; null if a block has a fixed reliability", ON_CLOCK
    ).made_from(_LAWS),
    number(
        "availability",
        "The system's availability with each part repaired on its own; null unless every part has an availability",
        "0 to 1",
    ).made_from("ram.operational_availability"),
    text("caveats", "The caveats of the fits used, and any block that is defined but not used").made_from(
        "weibull_fits"
    ),
    DEFINITION_FILE,
)

SYSTEM_BLOCKS = declare(
    "mart.system_blocks",
    "Which blocks matter most to each system's reliability. One row per system and place in its diagram.",
    _SYSTEM,
    text("path", "The block's place in the diagram, through the groups that hold it"),
    text("block", "The block's name"),
    flag("is_group", "Whether the block consists of other blocks"),
    number("reliability", "The chance that the block works through the system's mission", "0 to 1").made_from(_LAWS),
    number("birnbaum_importance", "The system's gain in reliability per unit of this block's", "0 to 1").made_from(
        _LAWS
    ),
    number(
        "criticality", "The chance that, if the system has failed, repairing this block alone restores it", "0 to 1"
    ).made_from(_LAWS),
    DEFINITION_FILE,
)

SYSTEM_CURVES = declare(
    "mart.system_curves",
    "Each system's reliability by age, ready to plot. One row per system and age.",
    _SYSTEM,
    number("age", "The age of the system, on its own clock", ON_CLOCK).made_from(_LAWS),
    number("reliability", "The chance that the system reaches the row's age with no repair", "0 to 1").made_from(_LAWS),
    DEFINITION_FILE,
)
