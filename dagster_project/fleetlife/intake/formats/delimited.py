"""Reads csv and tsv files as Excel would, and marks the rows that Excel would silently garble."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.formats.cells import Sheet, check_extent, numbered_rows
from fleetlife.intake.formats.decoding import decode
from fleetlife.intake.text import except_where
from fleetlife.settings.sources import Limits, Source

_SEPARATORS = "\t;|,؛"
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
_UNCLOSED_QUOTE = "a quotation mark opens a cell and never closes it. Remove or close it"
_BATCH_ROWS = 100_000
_HALF_COPIED = "as if half copied, so it was skipped. Copy it again"


def read_delimited(content: bytes, source: Source, limits: Limits) -> Sheet:
    if content.endswith(b"\0" * 16):
        raise UnreadableError(f"the file ends in empty bytes, {_HALF_COPIED}.")
    text, note = decode(content, source.encoding)
    if len(re.findall(r"[\x00-\x08\x0e-\x19\ufffd]", text[:2000])) > max(len(text[:2000]) / 20, 2):
        raise UnreadableError("the content is neither text nor a workbook. Export it again as xlsx or csv.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    separator = source.separator
    if declared := _SEP_LINE.match(text):
        # Excel hides this line, so it takes no row number.
        separator = separator or declared[1]
        text = text[declared.end() :]
    check_extent(limits, text.count("\n"), 1)
    csv.field_size_limit(2**31 - 1)
    separator = separator or _likeliest_separator(text[:100_000])
    rows = numbered_rows(_split_quoted(text, separator) if '"' in text else _split_plain(text, separator))
    widths = rows["cells"].list.len()
    if rows.height:
        check_extent(limits, rows["source_row"][-1], widths.sort()[-1])
    if rows.height > 2 and not text.endswith("\n") and _cut_short(widths, rows["damage"][-1]):
        raise UnreadableError(f"the last row stops short, {_HALF_COPIED}, or end that row with a line break.")
    return Sheet("", rows, separator=separator, note=note)


def _cut_short(widths: pl.Series, last_damage: str | None) -> bool:
    earlier = widths.head(-1).tail(20)
    # A closing line of one cell may be a footer; it is then set aside like any other bad row.
    return last_damage is not None or (earlier.n_unique() == 1 and widths[-1] < earlier[-1])


def _likeliest_separator(sample: str) -> str:
    """The one that cuts most lines into the same number of cells. Commas also serve as decimals, so they lose ties."""
    lines = sample.split("\n")[:200]

    def regularity(separator: str) -> float:
        counts = Counter(len(cells) for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True))
        lines_alike, width = max(((n, width) for width, n in counts.items() if width > 1), default=(0, 0))
        return lines_alike * (1 + min(width, 5) / 10) * (0.75 if separator == "," else 1)

    best = max(_SEPARATORS, key=regularity)
    # With no separator in the header, the commas of a single column are decimal marks.
    single_column = best == "," and all(re.fullmatch(r"[^,]*|[\d .]+,\d+\s*", line) for line in lines[:-1] or lines)
    return ";" if single_column or not regularity(best) else best


def _split_plain(text: str, separator: str) -> pl.DataFrame:
    lines = pl.read_lines(text.encode()) if text else pl.DataFrame(schema={"line": pl.String})
    return lines.select(cells=pl.col("line").str.split(separator))


def _split_quoted(text: str, separator: str) -> pl.DataFrame:
    """Where every record is one sound line, only those whose quotes hide something need the slow reader."""
    lines = pl.read_lines(text.encode())["line"]
    mark = pl.escape_regex(separator)

    def made_of(quoted: str) -> pl.Series:
        one = rf'(?:"{quoted}*"|[^" {mark}][^"{mark}]*|)'
        return lines.str.contains(f"^{one}(?:{mark}{one})*$")

    if separator == " " or not made_of('(?:[^"]|"")').all():
        return _read_records(text.split("\n"), separator)
    cells = except_where(
        made_of(f'[^"{mark}]'),
        lines.str.replace_all('"', "", literal=True).str.replace_all(separator, "\x1f", literal=True),
        lines,
        lambda rest: _read_records(rest.to_list(), separator)["cells"].list.join("\x1f"),
    )
    return cells.str.split("\x1f").to_frame("cells")


def _read_records(lines: list[str], separator: str) -> pl.DataFrame:
    schema = pl.Schema({"cells": pl.List(pl.String), "damage": pl.String()})
    records = _records([f"{line}\n" for line in lines], separator)
    batches = [schema.to_frame()]
    while batch := list(islice(records, _BATCH_ROWS)):
        # Polars builds lists far faster by splitting strings than from Python lists.
        joined = pl.DataFrame(
            {"cells": ["\x1f".join(cells) for cells, _ in batch], "damage": [damage for _, damage in batch]},
            schema={"cells": pl.String, "damage": pl.String},
        )
        batches.append(joined.with_columns(pl.col("cells").str.split("\x1f")))
    return pl.concat(batches)


def _records(lines: list[str], separator: str) -> Iterator[tuple[list[str], str | None]]:
    """Each record, with its damage. After a stray quote, reading resumes on the next line, so no row is swallowed."""
    start = 0
    while start < len(lines):
        offset = start
        remaining = map(lines.__getitem__, range(offset, len(lines)))
        reader = csv.reader(remaining, delimiter=separator, skipinitialspace=True, strict=True)
        try:
            for cells in reader:
                end = offset + reader.line_num
                if end - start > 1 and _holds_whole_rows(lines[start:end], len(cells), separator):
                    break
                yield cells, None
                start = end
            else:
                return
        except csv.Error:
            pass
        cells = next(csv.reader([lines[start]], delimiter=separator, skipinitialspace=True))
        yield cells, _UNCLOSED_QUOTE if cells and cells[-1].endswith("\n") else None
        start += 1


def _holds_whole_rows(lines: list[str], width: int, separator: str) -> bool:
    """Two stray quotes can pair up across rows. Each line between them then has a whole row's separators."""
    return width > 1 and all(
        line.count(separator) >= width - 1 and re.search(r"\d", line) for line in lines if line.strip()
    )
