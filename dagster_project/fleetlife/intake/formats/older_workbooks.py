"""A child process that reads an xls, xlsb or ods workbook from standard input, and writes its cells as JSON.

It uses python-calamine, since fastexcel reads the times and durations of an ods file as blanks.
Each cell is text behind one letter: `n` for a stored number, `t` for anything else.
"""

import io
import json
import sys
from datetime import timedelta
from typing import Any

from python_calamine import CalamineSheet, CalamineWorkbook

from fleetlife.intake.formats.blank_rows import closed_up_merges, rows_to_keep

_READER_BYTES_PER_CELL = 32
_EMPTY = "t"  # One object for them all saves memory.


def _tagged(value: object) -> str:
    if isinstance(value, float):
        return f"n{value:.15g}"
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
        return f"t{seconds:.4f} s" if seconds % 1 else f"t{seconds} s"  # 1.234 s could be read as 1234 s
    return f"t{value}" if value != "" else _EMPTY


def _describe(sheet: CalamineSheet, max_cells: int, max_kept_cells: int) -> dict[str, Any]:
    height, width = (last + 1 for last in sheet.end or (-1, -1))
    about = {"name": sheet.name, "height": height, "width": width, "is_read": False}
    if height * width > max_cells:
        return about
    first_column = sheet.start[1] if sheet.start else 0
    # The reader gives rows from the sheet's first, but columns from the first that is used.
    rows = enumerate(sheet.iter_rows() if height else (), 1)
    filled = {number: [""] * first_column + row for number, row in rows if row.count("") < len(row)}
    merges = [
        (left, top + 1, bottom + 1) for (top, left), (bottom, _) in sheet.merged_cell_ranges or [] if top < height
    ]
    kept = rows_to_keep(filled, merges)
    if len(kept) * width > max_kept_cells:
        return about
    columns = zip(*(filled.get(number) or [""] * width for number in kept), strict=True)
    return about | {
        "is_read": True,
        "columns": [list(map(_tagged, column)) for column in columns],
        "merges": closed_up_merges(merges, kept),
        "kept_rows": kept,
    }


def main(max_cells: int, max_kept_cells: int) -> None:
    if sys.platform == "linux":
        import resource

        ceiling = _READER_BYTES_PER_CELL * max_cells + 2**30
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        if resource.getrlimit(resource.RLIMIT_DATA)[1] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_DATA, (ceiling, ceiling))
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    sheets = map(workbook.get_sheet_by_name, workbook.sheet_names)
    print(json.dumps([_describe(sheet, max_cells, max_kept_cells) for sheet in sheets]))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
