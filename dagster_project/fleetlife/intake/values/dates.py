"""Dates and times of day from text. The order of day and month is decided for a whole column."""

from collections.abc import Callable
from datetime import date, datetime

import polars as pl

from fleetlife.errors import UnreadableError
from fleetlife.intake.questions import OpenQuestionError, Question, source_option
from fleetlife.intake.text import clean, cleaned, fold, spread
from fleetlife.intake.values.vocabulary import Vocabulary

_ISO = r"^\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?$"
_USUAL_STAMP = r"^[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{1,4} (?:[01][0-9]|2[0-3]):[0-5][0-9](?::[0-5][0-9])?$"
_TIME = r"(?<hour>\d{1,2}) ?[:h] ?(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?"
_HALF_DAY = r"(?: ?(?<half>[ap])\.? ?m\.?)?(?: ?uhr)?"
_OFFSET = r"(?: ?(?<zone>z|utc|gmt)?(?: ?(?<sign>[-+])(?<offset_hours>\d\d?):?(?<offset_minutes>\d\d)?)?)"
_DATE_AND_TIME = rf"^(?<day>.*?)(?:[ ,t_-]+{_TIME}{_HALF_DAY}{_OFFSET})?$"
_THREE_NUMBERS = r"^(?<a>\d{1,4}) ?[-./ ] ?(?<b>m?\d{1,2}) ?[-./ ] ?(?<c>\d{1,4})\.?$"
_DATE_FIRST = r"^(\d{1,4}[-./]\d{1,2}[-./]\d{1,4})[ ,-]+"
_POINT_TIME = r"^([01]?\d|2[0-4])[.,]([0-5]\d)(?: ?(?:h|uhr))?$"
_SERIALS = (10_000, 80_000)  # 1927 to 2119; a smaller number is more likely a year or a count
_MAJORITY = 4
_ORDERS = {"dmy": "Day, month, year", "mdy": "Month, day, year", "ymd": "Year, month, day"}

YEAR = r"^(1[.,'’ ]?9\d\d|2[.,'’ ]?0\d\d)(?:[.,]00?)?$"
"""A year alone. A column that is formatted as numbers writes it as 1,998 or 1 998."""
LAST_YEAR_OF_DURATIONS = 1904
"""A workbook shows a duration as a date, counted from 1900 or 1904."""
STORED_TIME = r"(?:1899-12-3[01]|1904-01-01) "
"""A cell that is formatted as a time of day comes with the date from which the workbook counts."""


def has_time(moment: pl.Expr) -> pl.Expr:
    """Midnight is taken for a date with no time of day."""
    return moment != moment.dt.truncate("1d")


def order_in_doubt(message: str, example: str, orders: tuple[str, ...] = ("dmy", "mdy")) -> OpenQuestionError:
    options = [source_option(_ORDERS[order], date_order=order) for order in orders]
    return OpenQuestionError(
        message, Question("In which order are the dates written?", options, example=f'Such as "{example}"')
    )


class DateColumn:
    """The distinct values of a date column, taken apart once so that each order can be tried."""

    def __init__(self, raw: pl.Series, vocabulary: Vocabulary, *, date_1904: bool = False) -> None:
        # Stamps are nearly all distinct, but their days are few: the usual time of day is cut off and read apart.
        stamps = raw.to_frame().select(pl.when(pl.first().str.contains(_USUAL_STAMP)).then(pl.first())).to_series()
        day, clock = stamps.str.split_exact(" ", 1).struct.unnest()
        self._cells = pl.DataFrame({"day": day.fill_null(raw), "clock": clock})
        values = self._cells["day"].drop_nulls().unique().to_frame("raw")
        is_iso = pl.col("raw").str.contains(_ISO)
        padded = pl.col("raw").str.replace("T", " ") + pl.lit(" 00:00:00").str.slice(pl.col("raw").str.len_bytes() - 10)
        self._iso = values.filter(is_iso).with_columns(
            value=padded.str.to_datetime("%Y-%m-%d %H:%M:%S", strict=False, time_unit="us")
        )
        self._other = self._numeric = values.filter(~is_iso)
        if not self._other.is_empty():
            self._other = _take_apart(self._other, vocabulary, date_1904)
            self._numeric = self._other.filter(pl.col("needs_order")).select(
                "raw", "a", "b", **{order: _day_in_order(order) for order in ("dmy", "mdy", "ymd")}
            )

    @property
    def has_offsets(self) -> bool:
        return not self._other.is_empty() and self._other["offset"].count() > 0

    def order_shown(self) -> str | None:
        """The order that the values prove, if any. A few dissenting values are then rejected as typing slips."""
        if self._numeric.is_empty():
            return None
        day_first = self._numeric.filter(pl.col("dmy").is_not_null(), pl.col("mdy").is_null())["raw"].sort()
        month_first = self._numeric.filter(pl.col("mdy").is_not_null(), pl.col("dmy").is_null())["raw"].sort()
        if len(day_first) == len(month_first) == 0:
            # A register may well give only the first of each month.
            if self._numeric["b"].str.starts_with("m").all() and (self._numeric["a"] != "01").any():
                self._refuse_year_first_lookalikes("dmy")
            return None
        if len(day_first) < _MAJORITY * len(month_first) and len(month_first) < _MAJORITY * len(day_first):
            raise order_in_doubt(
                f'it mixes day-first ("{day_first[0]}") and month-first ("{month_first[0]}") dates. Correct them, '
                'or set date_order = "dmy" or "mdy" under [[source]] to set the others aside',
                day_first[0],
            )
        order = "dmy" if len(day_first) > len(month_first) else "mdy"
        self._refuse_year_first_lookalikes(order)
        self._refuse_half_converted()
        return order

    def first_ambiguous(self) -> str | None:
        if self._numeric.is_empty():
            return None
        return self._numeric.filter(pl.col("dmy") != pl.col("mdy"))["raw"].sort().first()  # type: ignore[return-value]

    def parse(self, order: str | None, time_zone: str) -> pl.Series:
        """Each cell's moment, in the depot's local time."""
        days = self._iso if self._other.is_empty() else pl.concat([self._iso, self._read_other(order, time_zone)])
        hour, minute, second = (pl.col("clock").str.slice(at, 2).cast(pl.Int64, strict=False) for at in (0, 3, 6))
        seconds = (hour * 3600 + minute * 60).fill_null(0) + second.fill_null(0)
        time_of_day = self._cells.select((seconds * 1_000_000).cast(pl.Duration("us"))).to_series()
        return spread(self._cells["day"], days["raw"], days["value"]) + time_of_day

    def instants(self, order: str | None) -> pl.Series:
        """The cells that have an offset, in UTC. Local times alone lose their order when the clocks go back."""
        with_offset = self._other["raw"].filter(self._other["offset"].is_not_null())
        return self.parse(order, "UTC").set(~self._cells["day"].is_in(with_offset.implode()).fill_null(False), None)

    def _read_other(self, order: str | None, time_zone: str) -> pl.DataFrame:
        day = pl.coalesce("certain_day", pl.when("needs_order").then(_day_in_order(order or "dmy")))
        written = day.cast(pl.Datetime("us")) + pl.col("time_of_day")
        local = (written - pl.col("offset")).dt.replace_time_zone("UTC").dt.convert_time_zone(time_zone)
        value = pl.coalesce(local.dt.replace_time_zone(None), written)
        return self._other.select("raw", value=value)

    def _refuse_year_first_lookalikes(self, order: str) -> None:
        """19-03-25 is a valid day-first date, but a column of such dates then scatters over decades."""
        read = self._numeric.drop_nulls(order)
        if read.height > 2 and read["ymd"].null_count() == 0:
            spans = read.select((pl.col(order, "ymd").max() - pl.col(order, "ymd").min()).dt.total_days()).row(0)
            if spans[0] > 3 * spans[1] + 366:
                raise order_in_doubt(
                    f'dates such as "{read["raw"].sort()[0]}" may start with the year. '
                    f'Set date_order = "ymd" or "{order}" under [[source]]',
                    read["raw"].sort()[0],
                    ("ymd", order),
                )

    def _refuse_half_converted(self) -> None:
        """Excel in the wrong locale swaps day and month where it can, and leaves the other dates as text."""
        converted = self._iso["value"].drop_nulls()
        if len(converted) >= 4 and (converted.dt.day() <= 12).all() and self.first_ambiguous() is None:
            raise UnreadableError(
                "every real date in it falls on days 1 to 12 and every later day is text, so Excel has probably "
                "swapped day and month. Import the original again, or set date_order under [[source]] to read it as is"
            )


def _take_apart(values: pl.DataFrame, vocabulary: Vocabulary, date_1904: bool) -> pl.DataFrame:
    text = fold(clean(pl.col("raw")))
    # After a whole date, 8.30 and 8h can only be times of day.
    text = text.str.replace(rf"{_DATE_FIRST}(\d\d?)\.(\d\d)\.(\d\d)\b", "$1 $2:$3:$4")
    text = text.str.replace(rf"{_DATE_FIRST}(\d\d?)\.(\d\d)\b", "$1 $2:$3")
    text = text.str.replace(rf"{_DATE_FIRST}(\d\d?) ?(?:h|uhr)$", "$1 $2:00")
    parts = values.with_columns(text.str.extract_groups(_DATE_AND_TIME).alias("parts")).unnest("parts")
    parts = parts.with_columns(_numbers_only(pl.col("day"), vocabulary).str.extract_groups(_THREE_NUMBERS).alias("abc"))
    a, b, c = pl.col("a"), pl.col("b"), pl.col("c")
    year_first = a.str.len_bytes() == 4
    named_month = b.str.starts_with("m")
    month = b.str.strip_prefix("m")
    # 23-MAR-14 may start with the day or with the year.
    is_day_named = named_month & ((a.str.len_bytes() != 2) | (c.str.len_bytes() != 2))
    serial = pl.col("day").str.extract(r"^(\d{5}(?:[.,]\d+)?)$").str.replace(",", ".").cast(pl.Float64)
    serial = pl.when(serial.is_between(*_SERIALS)).then(serial)
    epoch = datetime(1904, 1, 1) if date_1904 else datetime(1899, 12, 30)
    certain_day = pl.coalesce(
        pl.when(year_first).then(_day(a, month, c)).when(is_day_named).then(_day(c, month, a)),
        (pl.lit(epoch) + pl.duration(days=serial.floor().cast(pl.Int64))).dt.date(),
        pl.col("day").str.extract(r"^((?:19|20)\d{6})(?:\.0)?$").str.to_date("%Y%m%d", strict=False),
    )
    serial_time = pl.duration(seconds=((serial % 1) * 86400).round().cast(pl.Int64))
    offset_minutes = pl.col("offset_hours").cast(pl.Int64) * 60 + pl.col("offset_minutes").cast(pl.Int64).fill_null(0)
    offset = pl.coalesce(
        pl.when(pl.col("sign") == "-").then(-offset_minutes).otherwise(offset_minutes),
        pl.when(pl.col("zone").is_not_null()).then(0),
    )
    return parts.unnest("abc").select(
        "raw",
        "a",
        "b",
        "c",
        certain_day=certain_day,
        needs_order=(~year_first & ~is_day_named).fill_null(False),
        time_of_day=pl.when(pl.col("hour").is_null())
        .then(serial_time.fill_null(pl.duration(seconds=0)))
        .otherwise(_clock_time(pl.col)),
        offset=pl.duration(minutes=offset),
    )


def _numbers_only(day: pl.Expr, vocabulary: Vocabulary) -> pl.Expr:
    """Rewrite "Monday, March 4th 2019" as "4 m3 2019", and leave numeric dates as they are."""
    two_word_months = {name: f"m{month}" for name, month in vocabulary.months.items() if " " in name}
    words = day.str.replace_many(two_word_months).str.extract_all(r"\bm\d+|\d+|\p{L}+")
    renamed = {name: f"m{month}" for name, month in vocabulary.months.items()}
    kept = words.list.eval(
        pl.element().filter(~pl.element().is_in(list(vocabulary.words["in_dates"]))).replace(renamed)
    )
    spelled = kept.list.join(" ").str.replace(r"^(m\d+) (\d{1,2}) ", "$2 $1 ")
    return pl.when(day.str.contains(r"\p{L}")).then(spelled).otherwise(day)


def _day(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    # Two digits are read as Excel long did, with the turn moved to 1970.
    century = (
        pl.when(year.str.len_bytes() != 2).then(pl.lit("")).when(year < "70").then(pl.lit("20")).otherwise(pl.lit("19"))
    )
    written = pl.concat_str(century, year, pl.lit("-"), month.str.zfill(2), pl.lit("-"), day.str.zfill(2))
    return pl.when(written.str.len_bytes() == 10).then(written).str.to_date("%Y-%m-%d", strict=False)


def _day_in_order(order: str) -> pl.Expr:
    position = dict(zip(order, (pl.col("a"), pl.col("b"), pl.col("c")), strict=True))
    day = _day(position["y"], position["m"].str.strip_prefix("m"), position["d"])
    if order == "mdy":  # a named month has been moved to the middle
        return pl.when(pl.col("b").str.starts_with("m")).then(_day_in_order("dmy")).otherwise(day)
    return day


def _clock_time(part: Callable[[str], pl.Expr]) -> pl.Expr:
    hour, minute, second = (part(name).cast(pl.Int64).fill_null(0) for name in ("hour", "minute", "second"))
    fraction = ("0." + part("fraction")).cast(pl.Float64).fill_null(0)
    half = part("half")
    hour_of_day = (
        pl.when(half.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * (half == "p").cast(pl.Int64))
    )
    seconds = hour_of_day * 3600 + minute * 60 + second
    valid = part("hour").is_not_null() & (minute < 60) & (second < 60) & (seconds <= 86400)
    return pl.when(valid).then(pl.duration(seconds=seconds + fraction.round().cast(pl.Int64)))


def time_of_day(raw: pl.Expr) -> pl.Expr:
    """From 14:30, 2:30 pm, 14h30, 1430, a fraction of a day, or a cell formatted as a time."""
    text = fold(clean(raw)).str.replace(r"^\d{4}-\d\d-\d\d[ t]", "")
    text = text.str.replace(r"^(\d{1,2})(\d\d)$", "$1:$2").str.replace(r"^(\d{1,2})(\d\d)(\d\d)$", "$1:$2:$3")
    text = text.str.replace(r"^(\d{1,2}) ?(?:h|([ap]\.?m\.?))$", "${1}:00${2}")
    parts = text.str.extract_groups(f"^{_TIME}{_HALF_DAY}$")
    share_of_day = text.str.extract(r"^(0(?:[.,]\d+)?)$").str.replace(",", ".").cast(pl.Float64)
    return pl.coalesce(
        _clock_time(parts.struct.field), pl.duration(seconds=(share_of_day * 86400).round().cast(pl.Int64))
    )


def times_of_day(raw: pl.Series) -> pl.Series:
    """A whole column. Beside 8.30, which is no fraction of a day, 0.30 is half past midnight."""
    distinct = raw.drop_nulls().unique()
    text = distinct.to_frame().select(fold(clean(pl.first()))).to_series()
    pointed = text.filter(text.str.contains(r"^\d\d?[.,]\d\d?(?: ?(?:h|uhr))?$"))
    if not pointed.str.contains(r"^0[.,]").all():
        # Beside 8.75 or 8.5, they may be decimal hours, and none is read.
        are_minutes = pointed.str.contains(_POINT_TIME).all()
        text = text.str.replace(_POINT_TIME, "$1:$2") if are_minutes else text.set(text.is_in(pointed.implode()), None)
    return spread(raw, distinct, text.to_frame().select(time_of_day(pl.first())).to_series())


def years_as_days(raw: pl.Series) -> pl.Series:
    """A year alone becomes its first day. Typed into a cell that is formatted as a date, it shows as a day of 1905."""
    day_in_1905 = pl.first().str.extract(r"^(1905-\d\d-\d\d)(?: 00:00:00)?$").str.to_date("%Y-%m-%d", strict=False)
    serial = (day_in_1905 - date(1899, 12, 30)).dt.total_days().cast(pl.String)
    year = _year(pl.coalesce(serial, pl.lit(cleaned(raw))))
    return raw.to_frame().select(pl.coalesce(year + "-01-01", pl.first())).to_series().alias(raw.name)


def _year(text: pl.Expr) -> pl.Expr:
    return text.str.extract(YEAR).str.replace(r"\D", "")


def as_start_of_service(moments: pl.Series, raw: pl.Series) -> pl.Series:
    """A tram that entered service in "68" did so in 1968."""
    is_misplaced = moments.dt.year().is_between(2050, 2069).fill_null(False)
    if not is_misplaced.any():
        return moments
    return moments.dt.offset_by("-100y").zip_with(is_misplaced & ~raw.str.contains(r"20[56]\d"), moments)


def without_day_zero(moments: pl.Series) -> pl.Series:
    """Excel and SQL Server write the day from which they count where no date was given."""
    return moments.set(moments.is_between(datetime(1899, 12, 30), datetime(1900, 1, 1)).fill_null(False), None)


def from_parts(year: pl.Expr, month: pl.Expr, day: pl.Expr) -> pl.Expr:
    """Three columns as one year-first text, which keeps a bad part visible in the message."""
    year, month, day = (clean(part).str.replace(r"[.,]0$", "") for part in (year, month, day))
    year = pl.coalesce(_year(year), year)
    full_year = year.str.replace(r"^([0-6]\d)$", "20${1}").str.replace(r"^([7-9]\d)$", "19${1}")
    joined = pl.concat_str(*(part.fill_null("?") for part in (full_year, month, day)), separator="-")
    return pl.when(pl.any_horizontal(year.is_not_null(), month.is_not_null(), day.is_not_null())).then(joined)
