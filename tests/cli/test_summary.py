import pytest

from tests.support import make_depot, shared


@pytest.mark.slow
def test_the_summary_tells_of_poor_fits_of_failures_that_no_fit_uses_and_of_a_rate_that_fell(tmp_path, cli):
    make_depot(tmp_path, {"log.csv": shared("fleets/ttc-subway.csv")})
    lines = cli("refresh", tmp_path).out.splitlines()
    assert next(line for line in lines if line.startswith("  speed control  ")).endswith("poor fit")
    assert any("of these components' 5,486 failures" in line for line in lines)
    assert any("too low for today. From 2020-" in line for line in lines)
