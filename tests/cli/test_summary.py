import pytest

from fleetlife.cli import summary
from fleetlife.warehouse.storage import conform
from tests.support import make_depot, shared


@pytest.mark.slow
def test_the_summary_tells_of_poor_fits_of_failures_that_no_fit_uses_and_of_a_rate_that_fell(tmp_path, cli):
    make_depot(tmp_path, {"log.csv": shared("fleets/ttc-subway.csv")})
    lines = cli("refresh", tmp_path).out.splitlines()
    assert next(line for line in lines if line.startswith("  speed control  ")).endswith("poor fit")
    assert any("of these components' 5,486 failures" in line for line in lines)
    assert any("too low for today. From 2020-" in line for line in lines)


def test_the_fits_say_what_the_plan_makes_of_them_and_count_only_the_logs_failures(tmp_path, monkeypatch):
    pump, seal, motor = ({"component": name, "clock": "km"} for name in ("pump", "seal", "motor"))
    fit = {"scope": "component", "method": "mle", "status": "ok", "failures": 20, "shape": 0.8, "scale": 9e4}
    law = {"basis": "weibull", "shape": 3.0, "scale": 9e4}
    tables = {
        "weibull_fits": [part | fit for part in (pump, seal, motor)],
        "life_laws": [pump | law | {"source": "rework"}, seal | law | {"source": "doubt"}, motor | law],
        "life_tables": [seal | {"failed": True, "weight": 18}],
        # The motor's failures are only in the installations.
        "ram": [part | {"scope": "component", "failures": n} for part, n in ((pump, 30), (seal, 4), (motor, 0))],
    }
    monkeypatch.setattr(summary, "read_table", lambda _, table: conform(table, tables[table.name]))
    text = "\n".join(summary._components(make_depot(tmp_path, {})))
    assert "not used (the plan has shape 3" in text and "in doubt" in text
    assert "The fits use 22 of these components' 34 failures in the log" in text


def test_a_plan_that_the_data_would_change_names_its_proposal(tmp_path, monkeypatch):
    task = {
        "component": "pad",
        "name": "pad",
        "policy": "run_to_failure",
        "follows_life": True,
        "is_whole_asset": False,
    }
    tables = {
        "maintenance_intervals": [task | {"proposal_id": "P-1"}],
        "proposals": [{"proposal_id": "P-1", "status": "open"}],
    }
    monkeypatch.setattr(summary, "read_table", lambda _, table: conform(table, tables[table.name]))
    assert "  pad: run to failure, but see proposal P-1" in summary._intervals(make_depot(tmp_path, {}))
