"""Columns whose headers are not known are read by their cells, or asked about."""

import random
from datetime import datetime, timedelta

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleetlife.intake.formats.parquet import sheet_from_frame
from fleetlife.intake.records.table_reader import read_records
from fleetlife.intake.values.vocabulary import load_vocabulary
from fleetlife.settings import Settings

# What each simulated column is. None is for one that no field may take.
FIELD_OF = {
    "asset": "asset_id", "start": "failed_at", "end": "returned_at", "minutes": "downtime_hours", "order": "work_order",
    "meter": "odometer_km", "kind": "kind", "text": "description", "since": "commissioned_at", "route": None,
    "fault code": None, "driver": None, "cost": "cost",
}  # fmt: skip


def simulated_log(seed, rows=40):
    rng = random.Random(seed)
    label = rng.choice(["T-{:02}", "40{:02}", "{}", "Tram {}"])
    form = rng.choice(["%Y-%m-%d %H:%M", "%d.%m.%Y %H:%M", "%m/%d/%Y %I:%M %p", "%d %b %Y %H:%M"])
    fleet_size, moment, log = rng.choice([4, 9, 60]), datetime(2021, 1, 13), []
    for number in range(rows):
        asset, minutes = rng.randint(1, fleet_size), rng.randint(10, 600)
        moment += timedelta(minutes=rng.randint(700, 20_000))
        log.append(
            {
                "asset": label.format(asset),
                "start": moment.strftime(form),
                "end": (moment + timedelta(minutes=minutes)).strftime(form),
                "minutes": str(minutes),
                "order": f"W{7000 + number}",
                "meter": str(90_000 * (asset % 7) + 200 * (moment - datetime(2021, 1, 1)).days),
                "kind": rng.choice(["corrective", "corrective", "preventive"]),
                "text": rng.choice(["door will not close at stop", "noise from the rear bogie"]),
                "since": datetime(2010, 1 + asset % 12, 15).strftime(form),
                "route": str(rng.choice([501, 504, 512])),
                "fault code": f"E{rng.randint(10, 14)}",
                "driver": rng.choice(["Ann", "Omar", "Lee"]),
                "cost": f"{rng.uniform(10, 900):.2f}",
            }
        )
    return pl.DataFrame(log)


def read(log, headers, **source):
    frame = log.select(pl.col(column).alias(header) for column, header in headers.items())
    given_settings = Settings.model_validate({"source": [source]})
    return read_records("log", [sheet_from_frame(frame)], given_settings, load_vocabulary())[0]


def mapping(result):
    return {entry.column_name: entry.field for entry in result.tables[0].mappings if entry.field}


def check_meaningless_headers(seed, extras):
    columns = ["asset", "start", *sorted(extras)]
    random.Random(seed).shuffle(columns)
    headers = {column: f"zq{n}" for n, column in enumerate(columns)}
    result = read(simulated_log(seed), headers)
    truth = {header: FIELD_OF[column] for column, header in headers.items()}
    if result.status == "ok":
        assert mapping(result).items() <= truth.items() and {"asset_id", "failed_at"} <= set(mapping(result).values())
        return True
    offered = [option.settings["source"].get("columns", {}) for option in result.question.options]
    assert any(named and all(truth[header] == field for field, header in named.items()) for named in offered)
    for option in result.question.options:
        if option.is_proposed and result.question.is_clear:
            assert all(truth[header] == field for field, header in option.settings["source"]["columns"].items())
    return False


EXTRAS = st.sets(st.sampled_from(sorted(FIELD_OF.keys() - {"asset", "start"})), max_size=5)


@pytest.mark.slow
@settings(max_examples=6)
@given(st.integers(0, 10_000), EXTRAS)
def test_meaningless_headers_give_the_right_mapping_or_a_question(seed, extras):
    check_meaningless_headers(seed, extras)


@pytest.mark.slow
@settings(max_examples=120)
@given(st.integers(0, 10_000), EXTRAS)
def test_meaningless_headers_never_give_a_wrong_mapping_in_many_logs(seed, extras):
    check_meaningless_headers(seed, extras)


def test_a_duration_that_equals_end_minus_start_settles_the_dates_and_is_said():
    log = simulated_log(1).with_columns(asset=pl.format("T-{}", pl.int_range(pl.len()) % 4))
    result = read(log, {"end": "a", "since": "b", "minutes": "c", "asset": "d", "start": "e"})
    assert mapping(result) == {"d": "asset_id", "e": "failed_at", "a": "returned_at"}
    assert '"e" as failed_at' in result.tables[0].warnings[0]


@pytest.mark.parametrize(
    "headers",
    [
        {"asset": "EQUIP_NBR", "start": "DT_OUT_OF_SVC", "end": "DT_IN_SVC", "order": "MAINT_WO_ID"},
        {"asset": "RailcarId", "start": "FaultRaisedAt", "end": "RestoredAt", "text": "ProblemDetails"},
        {"asset": "Schienenfahrzeug", "start": "Beginn", "end": "Ende", "meter": "Odometerstand"},
    ],
)
def test_short_forms_and_joined_words_are_understood(headers):
    result = read(simulated_log(2), headers | {"route": "Route"})
    assert mapping(result) == {header: FIELD_OF[column] for column, header in headers.items()}


def test_only_the_columns_that_fit_are_offered():
    log = simulated_log(3).with_columns(third=pl.col("end"))
    result = read(log, {"asset": "Vehicle", "third": "x", "text": "t", "start": "y", "end": "z", "cost": "n"})
    offered = [option.settings["source"].get("columns") for option in result.question.options]
    assert offered == [{"failed_at": "y"}, {"failed_at": "x"}, {"failed_at": "z"}, None]


def test_a_date_of_purchase_is_never_taken_for_a_failure():
    register = simulated_log(4).unique("asset", maintain_order=True)
    assert read(register, {"asset": "Vehicle", "since": "Delivered"}).status == "error"


@pytest.mark.parametrize("header", ["Purchased", "Date de livraison", "Fecha de compra"])
def test_a_registers_date_of_purchase_stands_in_for_commissioning_until_that_is_settled(header):
    register = simulated_log(4).unique("asset", maintain_order=True)
    headers = {"asset": "Vehicle", "route": "Model", "since": header}
    result = read(register, headers)
    assert mapping(result)[header] == "commissioned_at"
    (warning,) = result.tables[0].warnings
    assert f'"{header}" stands in for the date of commissioning' in warning
    assert not read(register, headers, columns={"commissioned_at": header}).tables[0].warnings
    for passed_over in (
        read(register, headers, unused=[header]),
        read(register, headers | {"start": "In service since"}),
    ):
        assert header not in mapping(passed_over)


def test_neither_a_planned_delivery_nor_one_of_two_dates_stands_in_for_commissioning():
    register, known = simulated_log(4).unique("asset", maintain_order=True), {"asset": "Vehicle", "route": "Model"}
    for dates in ({"since": "Planned delivery"}, {"since": "Built", "start": "Delivered"}):
        assert "commissioned_at" not in mapping(read(register, known | dates)).values()


def test_a_log_with_a_duration_does_not_pass_for_a_life_table():
    log = simulated_log(5).with_columns(asset=pl.int_range(pl.len()) % 4 + 100)
    result = read(log, {"asset": "Railcar ref", "start": "Began", "end": "Ended", "minutes": "Duration"})
    assert result.tables[0].kind == "interventions"


def test_an_earlier_date_is_never_advised_as_the_return():
    result = read(simulated_log(6), {"asset": "Vehicle", "end": "Repair date", "start": "x", "order": "Work order"})
    assert "returned_at" not in " ".join(result.tables[0].warnings)


def test_a_time_of_day_stays_with_its_own_date():
    log = pl.DataFrame({"a": "1", "s": "2024-03-04", "e": "2024-03-05", "d": "2024-03-20", "t": ["17:00:00"]})
    headers = {"a": "Equipment", "s": "Malfunction start", "e": "Malfunction end", "d": "Completion date"}
    assert read(log, headers | {"t": "Completion time"}).tables[0].records["returned_at"][0] == datetime(2024, 3, 5)


def test_a_time_of_day_never_overwrites_a_whole_stamp():
    log = pl.DataFrame({"a": "1", "s": "2024-03-04 08:15", "t": ["17:00"]})
    records = read(log, {"a": "Vehicle", "s": "Failure date", "t": "Failure time"}).tables[0].records
    assert records["failed_at"][0] == datetime(2024, 3, 4, 8, 15)
