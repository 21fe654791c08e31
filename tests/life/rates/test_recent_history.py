import numpy as np
from pytest import approx

from fleetlife.life.rates.recent_history import Events, RecentHistory

VEHICLES, DAYS = 600, 2500


def test_each_horizon_has_the_true_chance_and_adds_to_the_shorter_one():
    random = np.random.default_rng(0)
    rates = random.gamma(2, 1 / 2, VEHICLES) / 300
    owner = np.repeat(np.arange(VEHICLES), random.poisson(rates * DAYS))
    events = Events(random.permutation(owner), np.sort(random.uniform(0, DAYS, len(owner))), VEHICLES)
    history = RecentHistory(events, events, np.arange(VEHICLES), np.zeros(VEHICLES), np.full(VEHICLES, np.inf), DAYS)
    risks = history.risks([30, 90, 365])
    for days, risk in risks.items():
        assert risk.mean() == approx(-np.expm1(-rates * days).mean(), rel=0.12)
    # At a steady rate, a part's hazard over a year is four times that over 90 days.
    assert (np.log1p(-risks[365]) / np.log1p(-risks[90])).min() > 2.5
