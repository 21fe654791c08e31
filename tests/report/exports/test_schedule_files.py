import io
from datetime import UTC, date, datetime, timedelta

import icalendar
import openpyxl
import polars as pl
import pytest

from fleetlife.planning.schedule.calendar_events import calendar_events
from fleetlife.report.exports.calendar import calendar_bytes
from fleetlife.report.exports.workbook import workbook_bytes
from fleetlife.warehouse.catalogue import plans
from fleetlife.warehouse.storage import conform
from tests.planning.samples import AS_OF, plan, programme, register
from tests.report.test_html_text import Published
from tests.support import query

FORMULA = '=HYPERLINK("x"), é; \\ ' + "مكابح " * 20 + "end"


def tables(interval_days=400):
    task = {"component": FORMULA, "task": "inspection", "interval_days": interval_days, "description": "{=1+1}"}
    return plan(register(2, site="A\nEND:VEVENT"), programme(task))


def events_of(frame, most=100):
    return icalendar.Calendar.from_ical(calendar_bytes(frame, "depot", AS_OF, most)).walk("VEVENT")


def test_text_that_starts_like_a_formula_stays_text():
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes(tables(), AS_OF, 100)))["Schedule"]
    cells = {header.value: cell for header, cell in zip(sheet[1], sheet[2], strict=True)}
    assert (cells["Component"].value, cells["Component"].data_type) == (FORMULA, "s")
    assert (cells["Description"].value, cells["Description"].data_type) == ("{=1+1}", "s")
    assert cells["Due on"].value.date() == date(2025, 2, 4)
    assert sheet.auto_filter.ref == "A1:T3" and sheet.freeze_panes == "A2"
    assert (sheet.page_setup.orientation, sheet.print_title_rows) == ("landscape", "$1:$1")


def test_a_limit_on_the_hour_meter_is_in_the_workbook():
    planned = Published(maintenance_intervals=[{"component": "fan", "interval_meter_hours": 500}])
    rows = pl.read_excel(workbook_bytes(planned, AS_OF, 100), sheet_name="Intervals")
    assert rows["Limit (meter hours)"].to_list() == [500]


def test_the_spares_sheet_has_each_components_own_period():
    planned = Published(
        spares=[{"component": "fan", "lead_time_days": 90}, {"component": "door", "lead_time_days": 1}],
        failure_forecast=[{"component": name, "days": days} for name in ("fan", "door") for days in (31, 28)],
    )
    rows = pl.read_excel(workbook_bytes(planned, date(2025, 1, 1), 100), sheet_name="Spares")
    assert rows["Stock and expected use from"].to_list() == [date(2025, 1, 1)] * 2
    assert rows["Through"].to_list() == [date(2025, 3, 31), date(2025, 1, 1)]
    assert rows["Peak searched through"].to_list() == [date(2025, 3, 31), date(2025, 2, 28)]


def test_a_cut_list_says_where_the_rest_is():
    sheet = openpyxl.load_workbook(io.BytesIO(workbook_bytes(tables(), AS_OF, 1)))["Schedule"]
    assert sheet.max_row == 2 and "1 later rows are in mart.maintenance_schedule" in sheet["U1"].value


def test_the_calendar_reads_back_with_its_text_whole():
    frame = tables()["calendar_events"]
    events = events_of(frame)
    assert [event.decoded("DTSTART") for event in events] == [date(2025, 2, 4)] * 2
    assert FORMULA in events[0]["DESCRIPTION"] and "END:VEVENT" in events[0]["LOCATION"]
    lines = calendar_bytes(frame, "depot", AS_OF, 100).split(b"\r\n")
    assert max(map(len, lines)) <= 75 and all(line.decode() is not None for line in lines)


@pytest.mark.slow
def test_a_moved_visit_keeps_its_id_and_a_dropped_one_is_cancelled():
    before, after = tables()["calendar_events"], tables(410)
    visits = after["visits"].filter(asset_id="101")
    updated = conform(plans.CALENDAR_EVENTS, calendar_events(visits, after["maintenance_schedule"], before, AS_OF))
    old, new = ({str(event["UID"]): event for event in events_of(frame)} for frame in (before, updated))
    assert old.keys() == new.keys()
    assert sorted((str(event["STATUS"]), event["SEQUENCE"], event.decoded("DTSTART")) for event in new.values()) == [
        ("CANCELLED", 1, date(2025, 2, 4)),
        ("CONFIRMED", 1, date(2025, 2, 14)),
    ]
    again = calendar_events(visits, after["maintenance_schedule"], updated, AS_OF)
    assert again["revision"].to_list() == [1, 1]


def test_the_demos_files_hold_its_whole_plan(demo):
    root = demo / "tramway"
    rows = pl.read_excel(root / "out" / "schedule.xlsx", sheet_name="Schedule")
    assert rows.height == query(root, "from mart.maintenance_schedule").height > 500
    events = icalendar.Calendar.from_ical((root / "out" / "schedule.ics").read_bytes()).walk("VEVENT")
    assert len({event["UID"] for event in events}) == query(root, "from mart.visits").height


def test_a_calendar_with_no_event_still_has_the_component_that_rfc_5545_asks_for():
    calendar = icalendar.Calendar.from_ical(calendar_bytes(conform(plans.CALENDAR_EVENTS, []), "depot", AS_OF, 100))
    assert [part.name for part in calendar.subcomponents] == ["VTIMEZONE"]
    assert calendar.subcomponents[0].to_tz().utcoffset(datetime(2026, 1, 1)) == timedelta(0)


def test_a_visit_that_moves_to_another_site_is_a_new_revision():
    planned = tables()
    moved = planned["visits"].with_columns(site=pl.when(asset_id="101").then(pl.lit("South")).otherwise("site"))
    updated = calendar_events(moved, planned["maintenance_schedule"], planned["calendar_events"], AS_OF)
    assert {event["LOCATION"] == "South": event["SEQUENCE"] for event in events_of(updated)} == {True: 1, False: 0}


def test_the_calendar_is_stamped_with_the_time_of_writing_and_is_no_scheduling_message():
    frame = tables()["calendar_events"]
    before = datetime.now(UTC).replace(microsecond=0)
    calendar = icalendar.Calendar.from_ical(calendar_bytes(frame, "depot", AS_OF, 100))
    assert before <= calendar.walk("VEVENT")[0].decoded("DTSTAMP") <= datetime.now(UTC)
    assert "METHOD" not in calendar
