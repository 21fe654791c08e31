"""The columns that several gear tables have, and the list of the tables that need only the gear files."""

from fleetlife.warehouse.catalogue.table import DEFINITION_FILE, Column, Table, declare, number, text

FROM_FILES: list[Table] = []
"""The tables that gear files fill by themselves."""

GEARBOX = text("gearbox", "The gearbox's name in its gear file")
MESH = text("mesh", "The two gears in contact")
MEMBER = text("member", "The gear's role: `pinion`, `wheel`, `sun`, `planet` or `ring`")
CRITERION = text("criterion", "`pitting` of the flank, or `bending` of the root")
GEAR = text("gear", "The gear's name or key in the file")
CENTRE_DISTANCE = number("centre_distance_mm", "The distance between the two axes", "mm")
ASSUMED = text("assumed", "The inputs that the file marks as assumed, not measured")
REMARKS = text("remarks", "Warnings, defaults, and formulas used outside their range; one to a line")


def from_files(name: str, description: str, *columns: Column) -> Table:
    FROM_FILES.append(declare(f"mart.{name}", description, GEARBOX, *columns, DEFINITION_FILE))
    return FROM_FILES[-1]
