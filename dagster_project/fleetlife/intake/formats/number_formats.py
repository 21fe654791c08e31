"""The words that a number format shows beside a number, such as the unit in 0 "min". No other place may state it."""

import io
import re
import zlib
from contextlib import suppress
from string import ascii_uppercase, digits
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

import polars as pl

from fleetlife.intake.formats.cells import LABEL_MARK, column_index
from fleetlife.intake.questions import quoted

LABELS_SCHEMA = pl.Schema({"letters": pl.String(), "row": pl.Int64(), "label": pl.String()})
MINUTE_MARKS = ("'", "′")

_LITERAL = re.compile(r'"([^"]*)"|\\(.)')
# A literal; or a colour, currency, padding or fill, which says nothing; or the end of the part for positive numbers.
_PIECE = re.compile(r'"[^"]*"|\\.|(?P<silent>\[(?![hms]+\])[^\]]*\]|[_*].)|(?P<rest>;.*)')
_WORD = re.compile(r"[^\W\d_]")
_DATE_OR_TEXT = re.compile(r"(?i)[dmyhs@]")
# 130 is shown as 1h30 or 1:30, or 5000 as 5. The words then do not give the unit of the stored number.
_REWRITES_THE_NUMBER = re.compile(r"[0#?] *[\t:][\t: ]*[0#?]|[0#?],+(?![0#?,])|%")
_XLS_FORMAT_RECORD = re.compile(rb"\x1e\x04.\x00..(?P<length>.)\x00(?P<is_wide>[\x00\x01])", re.DOTALL)
_XLSB_FORMAT_RECORD = re.compile(rb"\x2c...(?P<length>.)\x00\x00\x00(?P<is_wide>)", re.DOTALL)
_ODS_NUMBER_STYLE = re.compile(r"<number:number-style\b.*?</number:number-style>", re.DOTALL)
_UNREAD = "The workbook has number formats that show"
_HEAD_BYTES = 1 << 18  # the formats come before the cells


def label_of(code: str) -> str | None:
    """Its words, or the whole code if that changes the number. None for a date, and for a format with no words."""
    positive = _PIECE.sub(lambda piece: "" if piece["silent"] or piece["rest"] else piece[0], code)
    words = "".join(quote or escaped for quote, escaped in _LITERAL.findall(positive)).strip()
    figures = re.sub("(?i)general", "0", _LITERAL.sub("\t", positive))
    if _DATE_OR_TEXT.search(figures) or not re.search("[0#?]", figures):
        return None
    if _REWRITES_THE_NUMBER.search(figures) and (_WORD.search(words) or ":" in words + figures):
        return positive
    return words if _WORD.search(words) or words in MINUTE_MARKS else None


def labels_by_style(styles_xml: bytes) -> dict[str, str]:
    """For an xlsx workbook, by the number under which its cells name their style."""
    styles = ElementTree.fromstring(styles_xml)
    formats = styles.iterfind("{*}numFmts/{*}numFmt")
    labels = {each.get("numFmtId"): label_of(each.get("formatCode", "")) for each in formats}
    by_style = (labels.get(style.get("numFmtId")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(number): label for number, label in enumerate(by_style) if label}


def labelled_cells(xml: pl.Series, labels: dict[str, str]) -> pl.DataFrame:
    """The numbers with such a style in a piece of a sheet's XML, as LABELS_SCHEMA."""
    tags = xml.str.extract_all(rf"""<(?:\w+:)?c\s(?:[^>]*\s)?s=["'](?:{"|".join(labels)})["'][^>]*>""").explode()
    tag = pl.col("tag")
    numbers = tags.to_frame("tag").filter(~tag.str.contains(r"""\st=["'][^n]|/>$"""))

    def attribute(name: str) -> pl.Expr:
        """Cutting the text is several times faster than a pattern with groups."""
        rest = tag.str.split_exact(f" {name}=", 1).struct[1]
        return rest.str.slice(1).str.split_exact(rest.str.head(1), 0).struct[0]

    place = pl.col("place")
    return (
        numbers.select(place=attribute("r"), style=attribute("s"))
        .select(
            letters=place.str.strip_chars_end(digits),
            row=place.str.strip_chars_start(ascii_uppercase).cast(pl.Int64, strict=False),
            label=pl.col("style").replace_strict(labels, default=None, return_dtype=pl.String),
        )
        .drop_nulls()
    )


def with_labels(grid: pl.DataFrame, cells: pl.DataFrame) -> pl.DataFrame:
    """Each of those numbers is followed by its label, as the spreadsheet shows it."""
    for (letters,), labelled in cells.filter(pl.col("row").is_between(1, grid.height)).group_by("letters"):
        if (index := column_index(str(letters))) < grid.width:
            column = grid.to_series(index)
            rows = labelled["row"] - 1
            grid = grid.with_columns(column.clone().scatter(rows, column.gather(rows) + LABEL_MARK + labelled["label"]))
    return grid


def about_unread_labels(content: bytes) -> str | None:
    """For xls, xlsb and ods, whose reader does not tell which cell has which format."""
    labels = sorted({label for code in _older_codes(content) if (label := label_of(code))})
    if not labels:
        return None
    return (
        f"{_UNREAD} {quoted(labels, len(labels))}, which are not read from this kind of file. If that is the unit of "
        "a duration or a distance, write it in the header, or save the workbook as xlsx."
    )


def unread_labels(note: str | None) -> list[str]:
    """Those that a sheet's note lists. The note is all that `raw.sheets` keeps of them."""
    return re.findall(r'"([^"]*)"', note) if note and note.startswith(_UNREAD) else []


def _older_codes(content: bytes) -> list[str]:
    if not content.startswith(b"PK"):
        return _codes_in_records(content[:_HEAD_BYTES], _XLS_FORMAT_RECORD)
    codes = []
    with ZipFile(io.BytesIO(content)) as archive:
        for name in ("xl/styles.bin", "styles.xml", "content.xml"):
            with suppress(KeyError, BadZipFile, zlib.error), archive.open(name) as member:
                head = member.read(_HEAD_BYTES)
                if name.endswith(".bin"):
                    codes += _codes_in_records(head, _XLSB_FORMAT_RECORD)
                for style in _ODS_NUMBER_STYLE.findall(head.decode(errors="ignore")):
                    codes += [f'0"{text}"' for text in re.findall(r"<number:text>([^<]*)", style)]
    return codes


def _codes_in_records(content: bytes, record: re.Pattern[bytes]) -> list[str]:
    codes = []
    for found in record.finditer(content):
        encoding, width = ("latin-1", 1) if found["is_wide"] == b"\x00" else ("utf-16-le", 2)
        codes.append(content[found.end() : found.end() + width * found["length"][0]].decode(encoding, "ignore"))
    return [code for code in codes if code.isprintable()]
