"""What a column's cells look like, judged from a sample. Headers alone cannot always tell what a column holds."""

from collections.abc import Iterable

import polars as pl

from fleetlife.intake.formats.cells import cell
from fleetlife.intake.layout.headers import SheetColumn
from fleetlife.intake.text import clean, fold, name_key
from fleetlife.intake.values.dates import STORED_TIME

_SAMPLE_CELLS = 500
# Durations crowd towards zero. Times of day have their median after dawn.
DAWN_HOUR = 6
CLOCK = rf"^(?:{STORED_TIME})?([01]?\d|2[0-3]) ?[:h] ?[0-5]\d(?::\d\d(?:\.\d+)?)?(?: ?[ap]\.? ?m\.?| uhr)?$"
_DATE = r"\d{1,4}[-./]\d{1,2}[-./]\d{2,4}\b|\d{1,2}\.?[ -]\p{L}{3,}\.?[ -]\d{2,4}\b|\p{L}{3,} \d{1,2},? \d{4}\b"


class Contents:
    """Unlike `Sample`, it draws from the filled cells of one column, so it also sees a column that is mostly blank.

    Each share is of the cells that are not blank, and is 0 for a blank column.
    """

    def __init__(self, rows: pl.DataFrame, column: SheetColumn) -> None:
        filled = rows.select(text=cell(column.index)).filter(pl.col("text") != "")
        self.has_blanks = filled.height < rows.height
        sample = filled.gather_every(max(filled.height // _SAMPLE_CELLS, 1))
        self.text = sample.select(fold(clean(pl.col("text")))).drop_nulls().to_series()

    def share_matching(self, pattern: str) -> float:
        return self._share(self.text.str.contains(pattern))

    def share_among(self, keys: Iterable[str]) -> float:
        return self._share(self.text.to_frame().select(name_key(pl.col("text")).is_in(list(keys))).to_series())

    @property
    def clock_share(self) -> float:
        return self.share_matching(CLOCK)

    @property
    def date_share(self) -> float:
        return self._share(self.text.str.contains(f"^(?:{_DATE})") & ~self.text.str.contains("^(?:1899|190[0-4])-"))

    @property
    def middle_hour(self) -> int:
        hours = self.text.str.extract(CLOCK).drop_nulls().cast(pl.Int64).sort()
        return hours[len(hours) // 2] if len(hours) else 0

    @property
    def example(self) -> str:
        return self.text.str.replace(f"^{STORED_TIME}", "")[0]

    def _share(self, hits: pl.Series) -> float:
        return int(hits.sum()) / max(len(self.text), 1)
