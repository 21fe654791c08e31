import polars as pl

import fleetlife


def test_the_months_and_the_whole_assume_the_same_downtime_for_jobs_that_give_none():
    jobs = {
        "asset_id": "T1",
        "kind": ["corrective", "corrective", "preventive", "preventive"],
        "failed_at": [f"2024-0{month}-05" for month in "1234"],
        "downtime_hours": [10, None, 100, None],
    }
    tables = fleetlife.analyze(pl.DataFrame(jobs))
    assert tables["ram"].filter(scope="fleet")["downtime_hours"].item() == 220
    assert tables["ram_monthly"].filter(scope="fleet")["downtime_hours"].to_list() == [10, 10, 100, 100]
