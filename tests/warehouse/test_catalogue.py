import re

from fleetlife.warehouse.catalogue import TABLES

# Each of these openings leans on the column before it, or sends the reader to another table.
LEANING = re.compile(r"(Its|Their|Those|That|The same|As in)\b")


def test_every_table_says_what_it_is_for_and_then_what_one_row_is():
    assert [
        table.full_name for table in TABLES.values() if not re.match(r"(?!One row).{20,}\. One row ", table.description)
    ] == []


def test_every_meaning_of_a_column_stands_alone():
    columns = ((table, column) for table in TABLES.values() for column in table.columns)
    assert [f"{table.name}.{column.name}" for table, column in columns if LEANING.match(column.meaning)] == []
