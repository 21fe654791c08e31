"""Evaluates a folder of definition files, such as gears or systems. A bad file is reported and stops no other."""

from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from fleetlife.errors import UsageError
from fleetlife.gears.gear_file import Rows


def evaluate_files(files: dict[str, Path], evaluate: Callable[[Path, str], Rows], status_table: str) -> Rows:
    tables: Rows = defaultdict(list)
    for place, path in files.items():
        try:
            for name, rows in evaluate(path, place).items():
                tables[name] += [row | {"source_file": place} for row in rows]
            tables[status_table].append({"source_file": place, "status": "ok"})
        except UsageError as error:
            tables[status_table].append({"source_file": place, "status": "error", "message": str(error)})
    return tables
