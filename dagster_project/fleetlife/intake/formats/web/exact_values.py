"""A page shows a number rounded, and keeps its exact value in x:num (Excel) or sdval (LibreOffice).

That value has no type: 0.1 may be a number or 2:24. What the cell shows tells which. If it does not, the text stays.
"""

import math
import re
from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import cached_property

from fleetlife.intake.formats.cells import stored_number

_NUMBER = re.compile(r"(?P<before>[^\d%]*?)(?P<digits>\d(?:[\d.,'’ ]*\d)?)(?P<power>[eE][-+]\d+)?(?P<after>[^\d%]*)")
_ONE_NUMBER = re.compile(r"(?:\d+|\d{1,3}([.,'’ ])\d{3}(?:\1\d{3})*)(?:[.,]\d+)?")
_TIME = re.compile(r"(?i)(\d{1,9}) ?[:h.] ?(\d\d)(?::\d\d)?(?:[.,]\d+)?(?: ?(?:[ap]m|h|min))?")
_WORDS = re.compile(r"[^\W\d_](?:.*[^\W\d_])?|['′]")
_MONTH_NAME = re.compile(r"[^\W\d_]{3}")
_CLASS_FORMAT = re.compile(r"\.([\w-]+)\s*\{[^{}]*?(mso-number-format[^{}]*)\}")
_FORMAT = re.compile(r"""mso-number-format\s*:\s*("(?:\\.|[^"\\])*"|'[^']*'|[^;]*)""")
_PLAIN_FORMAT = re.compile(r"""(?i)["']?(?:general|fixed|standard|[\\#0.,_ ()-]+)["']?""")
_DATE_FORMAT = re.compile(r"(?i)date|yy")
_SERIALS = (10_000, 80_000)  # 1927 to 2119
_FIRST_OF_MARCH_1900 = 61  # Before this serial, Excel counts a 29 February that never was.
_SECONDS_PER_DAY = 86_400


class ExactValues:
    def __init__(self, page: str) -> None:
        self._page = page

    def text_of(self, shown: str, attributes: Mapping[str, str | None]) -> str:
        """The cell as the reader of a real workbook would give it."""
        if not shown or not (written := attributes.get("x:num") or attributes.get("sdval")):
            return shown
        try:
            value = float(written)
        except ValueError:
            return shown
        if not math.isfinite(value):
            return shown
        if not shown.strip("#"):  # The column was too narrow.
            return self._by_format(value, attributes) or shown
        return _as_number(shown, value) or _as_time(shown, value) or self._as_date(shown, value) or shown

    def _as_date(self, shown: str, value: float) -> str | None:
        if (moment := self._moment(value)) is None:
            return None
        numbers = {int(digits) for digits in re.findall(r"\d{1,4}", shown)}
        signs = len(numbers & {moment.day, moment.month, moment.year % 100}) + bool(_MONTH_NAME.search(shown))
        is_all_digits = shown.isdigit() and shown in (f"{moment:%Y%m%d}", f"{moment:%d%m%Y}")
        return str(moment) if moment.year in numbers or signs > 1 or is_all_digits else None

    def _moment(self, value: float) -> datetime | None:
        if not _SERIALS[0] <= value <= _SERIALS[1]:
            return None
        return self._epoch + timedelta(seconds=round(value * _SECONDS_PER_DAY))

    def _by_format(self, value: float, attributes: Mapping[str, str | None]) -> str | None:
        found = _FORMAT.search(f"{attributes.get('style')}; {self._class_styles.get(attributes.get('class') or '')}")
        if not found or _PLAIN_FORMAT.fullmatch(found[1].strip()):
            return stored_number(f"{value:.15g}", None) if found or value >= 1 else None
        return str(moment) if _DATE_FORMAT.search(found[1]) and (moment := self._moment(value)) else None

    @cached_property
    def _class_styles(self) -> dict[str, str]:
        return dict(_CLASS_FORMAT.findall(self._page))

    @cached_property
    def _epoch(self) -> datetime:
        is_1904 = re.search(r"(?i)<x:Date1904\b", self._page)
        return datetime(1904, 1, 1) if is_1904 else datetime(1899, 12, 30)


def _as_number(shown: str, value: float) -> str | None:
    """Only if the cell shows that number, and not a time or a rescaled one, such as 5 k for 5000."""
    found = _NUMBER.fullmatch(shown)
    if not found or not _ONE_NUMBER.fullmatch(found["digits"]):
        return None
    if not found["power"] and not _is_rounded(found["digits"], value):
        return None
    if _WORDS.search(found["before"]) or (shown.isdecimal() and float(shown) == value):
        return shown  # It may be an id, such as T101 or 007.
    label = _WORDS.search(found["after"])
    return stored_number(f"{value:.15g}", label[0] if label else None)


def _is_rounded(digits: str, value: float) -> bool:
    """With its last mark as the decimal one, or with none."""
    figures = float(re.sub(r"\D", "", digits))
    decimals = len(found[1]) if (found := re.search(r"[.,](\d{1,20})$", digits)) else 0
    return any(abs(abs(value) * 10**places - figures) < 1 for places in (0, decimals))


def _as_time(shown: str, value: float) -> str | None:
    """A workbook's reader gives a time as a moment, counted from the start of 1900."""
    if not 0 <= value < _FIRST_OF_MARCH_1900 - 1:
        return None
    seconds = round(value * _SECONDS_PER_DAY)
    return str(datetime(1899, 12, 31) + timedelta(seconds=seconds)) if _shows_time(shown, seconds) else None


def _shows_time(shown: str, seconds: int) -> bool:
    if not (found := _TIME.fullmatch(shown)):
        return shown in (str(seconds // 3600), str(seconds // 60), str(seconds))  # as [h], [m] or [s]
    first, second = int(found[1]), int(found[2])
    # The format shows hours and minutes, perhaps on a 12-hour clock, or else minutes and seconds.
    is_hours = (first * 60 + second - seconds // 60) % (12 * 60) in (0, 1)
    is_minutes = (first * 60 + second - seconds) % 3600 in (0, 3599)
    return is_hours or is_minutes
