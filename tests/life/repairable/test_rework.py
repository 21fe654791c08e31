"""Simulated parts with shape 2.5 and scale 600, of which a share of the repairs do not hold."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from fleetlife.life.fleet.better_laws import ModelChoices
from fleetlife.life.fleet.repair_laws import by_repairs, runs_of
from fleetlife.life.repairable.repair_effect import repair_effects


def law_found(rework_share, mean_delay, q):
    random, rows = np.random.default_rng(0), []
    for series in range(150):
        now, virtual_age, failed = 0.0, 0.0, True
        while failed:
            run = 600 * ((virtual_age / 600) ** 2.5 + random.exponential()) ** (1 / 2.5) - virtual_age
            if now and random.random() < rework_share:
                run = random.exponential(mean_delay)
            failed = now + run < 1800
            rows.append({"series_id": series, "failed": failed, "started_at": now, "duration": min(run, 1800 - now)})
            now, virtual_age = now + run, virtual_age + q * run
    lives = pl.DataFrame(rows).with_columns(entry=0.0, asset_age="started_at")
    return by_repairs(lives, repair_effects(runs_of(lives)[1], 0.9), None, ModelChoices(0.9, 3, {}))[0]


@pytest.mark.parametrize(("share", "mean_delay"), [(0.03, 2), (0.15, 15), (0.1, 30)])
def test_rework_after_days_or_weeks_leaves_the_true_law(share, mean_delay):
    law = law_found(share, mean_delay, q=0)
    assert (law["source"], law["q"]) == ("rework", 0)
    assert (law["shape"], law["scale"]) == approx((2.5, 600), rel=0.15)  # three standard errors


@pytest.mark.parametrize("rework_share", [0, 0.05])
def test_repairs_that_leave_some_age_do_not_pass_for_rework(rework_share):
    law = law_found(rework_share, 3, q=0.3)
    assert law["source"] == "repairs" and law["q"] > 0.1
