"""The plan as an iCalendar file (RFC 5545) of all-day events.

It states no METHOD. That would make it a scheduling message (RFC 5546), whose events need an organizer's address.
"""

import hashlib
import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import Any

import polars as pl

_LINE_OCTETS = 75
# A calendar must hold at least one component. A time zone is one that shows nothing.
_NO_EVENTS = (
    "BEGIN:VTIMEZONE",
    "TZID:UTC",
    "BEGIN:STANDARD",
    "DTSTART:19700101T000000",
    "TZOFFSETFROM:+0000",
    "TZOFFSETTO:+0000",
    "END:STANDARD",
    "END:VTIMEZONE",
)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f\x85\u2028\u2029]")


def calendar_bytes(events: pl.DataFrame, name: str, as_of: date, most: int) -> bytes:
    """`events` is `mart.calendar_events`. Beyond `most` events, the latest are left out."""
    shown = events.filter(pl.col("last_day") >= as_of).head(most)
    # Of two copies of an event with the same SEQUENCE, the later stamp wins. The planning day cannot order them.
    written_at = datetime.now(UTC)
    lines = [
        "BEGIN:VCALENDAR",
        "VERSION:2.0",
        "PRODID:-//fleetlife//maintenance schedule//EN",
        f"X-WR-CALNAME:{_text(name)}",
        *(_NO_EVENTS if shown.is_empty() else ()),
        *(line for event in shown.iter_rows(named=True) for line in _event(event, name, written_at)),
        "END:VCALENDAR",
    ]
    return b"".join(_folded(line.encode()) for line in lines)


def _event(event: dict[str, Any], name: str, written_at: datetime) -> Iterator[str]:
    yield "BEGIN:VEVENT"
    identity = f"{name}/{event['event_id']}"
    yield f"UID:{hashlib.sha256(identity.encode()).hexdigest()[:32]}@fleetlife"
    yield f"DTSTAMP:{written_at:%Y%m%dT%H%M%S}Z"
    yield f"SEQUENCE:{event['revision']}"
    yield f"DTSTART;VALUE=DATE:{event['day']:%Y%m%d}"
    yield f"DTEND;VALUE=DATE:{event['last_day'] + timedelta(1):%Y%m%d}"
    yield f"SUMMARY:{_text(event['title'])}"
    yield f"DESCRIPTION:{_text(event['details'])}"
    if event["site"]:
        yield f"LOCATION:{_text(event['site'])}"
    yield f"STATUS:{'CANCELLED' if event['is_cancelled'] else 'CONFIRMED'}"
    yield "TRANSP:TRANSPARENT"
    yield "END:VEVENT"


def _text(value: str) -> str:
    escaped = value.replace("\\", "\\\\").replace(";", "\\;").replace(",", "\\,").replace("\n", "\\n")
    return _CONTROL.sub(" ", escaped)


def _folded(line: bytes) -> bytes:
    """A long line goes on after a break and a space, and is never cut inside a character."""
    pieces = []
    while len(line) > _LINE_OCTETS:
        cut = _LINE_OCTETS
        while line[cut] & 0xC0 == 0x80:
            cut -= 1
        pieces.append(line[:cut])
        line = b" " + line[cut:]
    return b"\r\n".join([*pieces, line, b""])
