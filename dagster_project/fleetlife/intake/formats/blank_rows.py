"""Closes the gaps between a sheet's rows, so that a stray cell far below the table costs one row and not a million."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence

Merge = tuple[int, int, int]
"""Cells that are merged downwards: column index, first row, last row."""

_ROW_NUMBER = re.compile(rb"""(<(?:\w+:)?(?:c|row)\s(?:[^>]*\s)?r=["'][A-Z]*)(\d+)""")


def rows_to_keep(filled: Iterable[int], merges: Iterable[Merge]) -> list[int]:
    """A merged cell speaks for each of its rows, so those are not blank."""
    kept = set(filled)
    last, covered = max(kept, default=0), 0
    for top, bottom in sorted(merge[1:] for merge in merges):
        kept.update(range(max(top, covered + 1), min(bottom, last) + 1))
        covered = max(covered, bottom)
    return sorted(kept)


def closed_up_merges(merges: Iterable[Merge], kept: Sequence[int]) -> list[Merge]:
    return [(column, bisect_right(kept, top), bisect_right(kept, bottom)) for column, top, bottom in merges]


def closed_up_xml(xml: bytes, kept: Sequence[int]) -> bytes:
    """An xlsx sheet. A blank row takes a neighbour's number, which does no harm, as the reader skips its cells."""
    return _ROW_NUMBER.sub(lambda found: b"%b%d" % (found[1], bisect_right(kept, int(found[2])) or 1), xml)
