"""Puts in place of each code its meaning, which another sheet gives."""

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import Sheet, cells_in_column
from fleetlife.intake.questions import quoted
from fleetlife.intake.text import cleaned, name_key, name_keys, on_strings, spread
from fleetlife.settings.sources import Lookup

_ROWS_SEARCHED = 100


def looked_up(codes: pl.Series, lookup: Lookup, sheets: list[Sheet]) -> tuple[pl.Series, str | None]:
    """The meanings, and a warning of any codes that have none. Those stay as they are."""
    table = _code_table(codes.name, lookup, sheets)
    if (twice := table.filter(pl.col("key").is_duplicated())).height:
        raise UnreadableError(
            f'the sheet that lookup.{codes.name} names gives the code "{twice["code"][0]}" two meanings. Keep one.'
        )
    written = cleaned(codes)
    meanings = spread(name_keys(written), table["key"], table["meaning"])
    unknown = written.filter(meanings.is_null()).drop_nulls().unique().sort()
    warning = f'"{lookup.code}" does not list {quoted(unknown)}, so {codes.name} keeps those codes. Add them there.'
    return meanings.fill_null(codes).alias(codes.name), warning if len(unknown) else None


def _code_table(name: str, lookup: Lookup, sheets: list[Sheet]) -> pl.DataFrame:
    wanted = on_strings([lookup.code, lookup.value], name_key)
    for sheet in filter(lambda sheet: lookup.names_sheet(sheet.name), sheets):
        for number, cells in sheet.rows.head(_ROWS_SEARCHED).select("source_row", "cells").rows():
            headers = on_strings(cells, name_key)
            if set(wanted) <= set(headers):
                below = sheet.rows.filter(pl.col("source_row") > number)
                code, meaning = (cleaned(cells_in_column(below, headers.index(key))) for key in wanted)
                table = pl.DataFrame({"code": code, "key": name_keys(code), "meaning": meaning})
                return table.drop_nulls().unique(["key", "meaning"], maintain_order=True)
    where = " ".join(f'{key} = "{value}"' for key, value in (("file", lookup.file), ("sheet", lookup.sheet)) if value)
    raise UnreadableError(
        f'lookup.{name} finds no sheet with the columns "{lookup.code}" and "{lookup.value}" '
        f"({where or 'in this file'}). Correct it under [[source]], and check that the file is in the inbox."
    )
