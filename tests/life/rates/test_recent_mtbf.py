"""A note says when the months since the last change differ from the whole log. The months are simulated."""

from datetime import date

import numpy as np
import polars as pl

from fleetlife.life.rates.recent_mtbf import about_recent_mtbf


def notes(failures, hours=6000.0):
    starts = [date(2018 + n // 12, n % 12 + 1, 1) for n in range(len(failures))]
    months = pl.DataFrame({"month": starts, "failures": pl.Series(failures, dtype=pl.Int64)}).with_columns(
        operating_hours=hours
    )
    return [message for *_, message in about_recent_mtbf(months)]


def test_the_mtbf_since_the_last_change_is_given():
    (fallen,) = notes([40] * 24 + [10] * 18)
    assert "too low for today. From 2020-01 on, it is 600 h, from 180 failures." in fallen
    (risen,) = notes([100] * 12 + [10] * 24 + [80] * 14)
    assert "too high for today. From 2021-01 on, it is 75 h, from 1,120 failures." in risen
    assert "no failure is logged" in notes([5] * 24 + [0] * 15)[0]


def test_a_growing_fleet_a_short_log_and_one_with_no_failure_get_no_note():
    assert not notes([10] * 24 + [40] * 18, pl.Series([1000.0] * 24 + [4000.0] * 18))
    assert not notes([10] * 11 + [40] * 12) and not notes([0] * 36) and not notes([])


def test_a_steady_rate_seldom_gets_a_note_even_if_failures_come_in_bunches():
    random = np.random.default_rng(1)
    steady = [random.poisson(mean, 60) for mean in (0.3, 3, 30) for _ in range(100)]
    bunched = [random.poisson(random.gamma(2, 15, 60)) for _ in range(300)]
    for logs in (steady, bunched):
        assert sum(len(notes(failures)) for failures in logs) <= 0.02 * len(logs)
