import polars as pl
import pytest

from benchmarks.policy_simulation import example_tables, simulate
from tests.support import only


@pytest.mark.slow
def test_the_predicted_cost_rate_is_within_five_percent_of_the_simulated_fleets():
    results = simulate(example_tables())
    totals = results.drop("component").group_by("policy").sum()
    ours, unplanned, fixed = (only(totals, policy=name) for name in ("our plan", "run to failure", "fixed programme"))
    assert ours["predicted_cost"] == pytest.approx(ours["cost"], rel=0.05)
    assert ours["failures"] < fixed["failures"] < unplanned["failures"]
    # The wheel is a safety item, and its interval is not chosen for cost.
    economic = results.filter(pl.col("component") != "wheel").group_by("policy").agg(pl.col("cost").sum())
    assert economic.sort("cost")["policy"][0] == "our plan"
