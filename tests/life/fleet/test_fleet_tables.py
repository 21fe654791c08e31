from datetime import date, datetime, timedelta

import duckdb
import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy import stats

from fleetlife import analyze, compare_distributions
from fleetlife.warehouse.connection import literal
from tests.life.samples import lives
from tests.support import only, query, shared


def log_of(ages_by_asset, days=2000):
    start = datetime(2015, 1, 1)
    log = [
        {"asset_id": n, "failed_at": start + timedelta(days=float(age))}
        for n, ages in enumerate(ages_by_asset)
        for age in ages
        if age < days
    ]
    fleet = pl.DataFrame({"asset_id": range(len(ages_by_asset)), "commissioned_at": start})
    return analyze(
        pl.DataFrame(log),
        fleet,
        settings={"observation": {"start": start.date(), "end": (start + timedelta(days=days - 1)).date()}},
    )


def component_fit(tables, method="mle", **equal):
    return only(tables["weibull_fits"], scope="component", method=method, **equal)


def test_each_mode_is_fitted_with_the_others_as_suspensions():
    shocks = pl.read_csv(shared("life/shockabsorber.csv"))
    fits = analyze(
        shocks.select(duration="miles", failed="event", failure_mode=pl.col("mode").replace("Censored", None))
    )["weibull_fits"]
    for mode in ("Mode1", "Mode2"):
        shape, _, scale = stats.weibull_min.fit(
            stats.CensoredData.right_censored(shocks["miles"], shocks["mode"] != mode), floc=0
        )
        fit = only(fits, failure_mode=mode, method="mle")
        assert (fit["shape"], fit["scale"]) == approx((shape, scale), rel=1e-4)
        assert fit["bounds_method"] == "corrected_likelihood_ratio"


def test_sites_and_models_share_out_the_components_failures(demo):
    counts = query(
        demo / "tramway",
        "select scope, count(*) n, sum(failures) f from mart.weibull_fits where component = 'wheel' and clock = "
        "'km' and method = 'mle' group by 1 order by 1",
    )
    assert counts["n"].to_list() == [1, 2, 2, 2] and counts["f"].n_unique() == 1


@pytest.mark.parametrize(
    ("shape", "size", "reading"),
    [
        (0.6, 200, "early failures"),
        (1, 2000, "random"),
        (1.7, 200, "fatigue"),
        (2.5, 200, "fatigue or wear"),
        (4, 200, "wear"),
        (1.3, 4, None),
    ],
)
def test_a_reading_is_given_only_where_the_bounds_support_it(shape, size, reading):
    fit = component_fit(analyze(lives(stats.weibull_min(shape).ppf((np.arange(size) + 0.5) / size))))
    assert fit["reading"] == reading
    assert ("Few failures" in fit["caveats"]) == (size < 10)


def test_weibayes_takes_each_components_shape_from_the_settings():
    frame = pl.concat([lives([], [100] * 4, component="Axle"), lives([100], [100] * 3, component="door")])
    tables = analyze(frame, settings={"component": {"axle": {"weibayes_shape": 2}}})
    axle = component_fit(tables, "weibayes", component="Axle")
    assert axle["scale_lower"] == approx(200 / np.sqrt(-np.log(0.05))) and "assumed" in axle["caveats"]
    assert component_fit(tables, "weibayes", component="door")["status"] == "needs_shape"


def test_a_fit_far_beyond_the_data_says_so():
    assert "no unit has reached even the B10" in component_fit(analyze(lives([1, 2, 3], [5] * 200)))["caveats"]


def test_a_poor_fit_says_so_and_gets_two_laws_from_pooled_ages():
    random = np.random.default_rng(1)
    frame = lives(np.concatenate([random.weibull(1.5, 500) * 20, random.weibull(4, 1500) * 200]))
    tables = analyze(frame)
    assert "Poor fit" in component_fit(tables)["caveats"]
    mixture = only(tables["two_weibull_fits"], law="mixture")
    assert mixture["is_better"] and (mixture["share_1"], mixture["scale_2"]) == approx((0.25, 200), rel=0.05)
    assert tables["distribution_fits"]["log_likelihood"].to_list() == approx(
        compare_distributions(frame)["log_likelihood"].to_list(), abs=1e-3
    )


def test_a_worsening_fleet_is_told_in_the_weibull_row():
    random = np.random.default_rng(1)
    tables = log_of([700 * random.exponential(size=60).cumsum() ** (1 / 2.2) for _ in range(20)])
    assert "Trend: lives are shortening" in component_fit(tables)["caveats"]
    assert only(tables["trends"], scope="fleet")["shape"] == approx(2.2, rel=0.12)


def test_a_young_fleet_of_wearing_parts_is_not_accused_of_a_trend():
    random = np.random.default_rng(1)
    tables = log_of([900 * random.weibull(3, 20).cumsum() for _ in range(60)])
    assert only(tables["trends"], scope="component")["trend"] == "worsening"
    assert component_fit(tables)["trend"] is None


@pytest.fixture(scope="module")
def workshop():
    log = pl.DataFrame(
        [
            ("1", "door", "jam", "corrective", "2020-01-31 00:00", "2020-01-31 10:00", "2020-02-02 00:00", 8, 100),
            ("1", "door", "jam", "corrective", "2020-06-01 00:00", "2020-06-01 02:00", "2020-06-01 12:00", 4, None),
            ("2", "motor", "burn", "corrective", "2021-01-10 00:00", None, "2021-01-14 00:00", 30, 900),
            ("2", "door", None, "preventive", "2021-01-13 00:00", "2021-01-13 00:00", "2021-01-15 00:00", 6, 50),
        ],
        schema=[
            "asset_id",
            "component",
            "failure_mode",
            "kind",
            "failed_at",
            "repair_started_at",
            "returned_at",
            "repair_hours",
            "cost",
        ],
        orient="row",
    )
    return analyze(log, settings={"observation": {"start": date(2020, 1, 1), "end": date(2021, 1, 31)}})


def test_planned_downtime_is_kept_apart_and_overlap_goes_to_the_failure(workshop):
    fleet = only(workshop["ram"], scope="fleet")
    assert (fleet["unplanned_downtime_hours"], fleet["planned_downtime_hours"]) == (48 + 12 + 96, 24)
    assert (fleet["repair_median_hours"], fleet["repair_rate_per_hour"]) == (8, 1 / 14)


def test_downtime_is_split_into_waiting_repair_and_return(workshop):
    split = only(workshop["downtime_split"], scope="fleet", planning="unplanned")
    assert [
        split[name] for name in ("jobs", "split_jobs", "mean_waiting_hours", "mean_repair_hours", "mean_return_hours")
    ] == [3, 2, 6, 6, 18]


def test_an_outage_is_shared_between_its_months_and_twelve_months_roll(workshop):
    months = workshop["ram_monthly"].filter(scope="fleet")
    assert months.select("failures", "downtime_hours", "operating_hours").head(2).rows() == [
        (1, 24, 2 * 744 - 24),
        (0, 24, 2 * 696 - 24),
    ]
    assert months["failures_12m"].to_list() == [None] * 11 + [2, 2]
    assert months["mtbf_12m_hours"][11] == (2 * 366 * 24 - 60) / 2


def test_the_months_add_up_to_the_whole(demo):
    sums = query(
        demo / "tramway",
        """select sum(m.operating_hours) / any_value(r.operating_hours) as hours,
        sum(m.failures)::int as monthly, any_value(r.failures) as whole
        from mart.ram_monthly m join mart.ram r
        on r.scope = m.scope and r.component is not distinct from m.component group by r.component""",
    )
    assert sums["hours"].to_list() == approx([1] * sums.height)
    assert sums["monthly"].to_list() == sums["whole"].to_list() and sums["whole"].sum() > 0


def test_the_pareto_ranks_each_measure_on_its_own(workshop):
    pareto = workshop["pareto"].filter(grouped_by="component")
    assert pareto.filter(rank=1).select("measure", "component", "share").rows() == [
        ("cost", "motor", 0.9),
        ("downtime_hours", "motor", approx(96 / 156)),
        ("failures", "door", approx(2 / 3)),
    ]
    assert only(pareto, measure="cost", component="door")["unknown_jobs"] == 1
    assert only(workshop["pareto"], grouped_by="failure_mode", measure="failures", rank=1)["failure_mode"] == "jam"


def test_the_stored_macros_are_the_weibull_law(demo):
    sql = """select weibull_reliability(3, 2, 4), weibull_failure_probability(3, 2, 4), weibull_density(3, 2, 4),
        weibull_hazard(3, 2, 4), weibull_b_life(10, 2, 4), weibull_conditional_failure_probability(3, 1, 2, 4)"""
    law = stats.weibull_min(2, scale=4)
    assert query(demo / "cital", sql).row(0) == approx(
        [law.sf(3), law.cdf(3), law.pdf(3), law.pdf(3) / law.sf(3), law.ppf(0.1), 1 - law.sf(4) / law.sf(3)]
    )


def test_the_macros_work_under_any_name_and_beyond_both_ends_of_life(demo):
    with duckdb.connect() as client:
        client.execute(f"attach {literal(demo / 'cital' / 'warehouse.duckdb')} as other (read_only)")
        sql = """select other.weibull_reliability(-1, 2, 4), other.weibull_hazard(-1, 1.5, 4),
            other.weibull_density(1e9, 50, 4), other.weibull_conditional_failure_probability(1e9, 1, 50, 4),
            other.weibull_failure_probability(null, 2, 4), other.weibull_reliability(-1, null, null)"""
        assert client.sql(sql).fetchall() == [(1, 0, 0, 1, None, None)]


def test_an_asset_retired_before_the_observation_keeps_the_fleets_distance_and_an_assumed_one_is_shown():
    log = pl.DataFrame({"asset_id": ["1", "2"], "failed_at": [date(2020, 1, 1), date(2020, 1, 10)]})
    fleet = pl.DataFrame(
        {"asset_id": ["1", "2", "3"], "retired_at": [None, None, date(2015, 1, 1)], "km_per_day": [100, None, 100]}
    )
    tables = analyze(log, fleet)
    ram = only(tables["ram"], scope="fleet")
    assert (ram["distance_km"], ram["assumed_distance_km"], ram["mdbf_km"]) == approx((2000, 1000, 1000))
    assert set(tables["bad_actors"]["clock"]) == {"hours"}
