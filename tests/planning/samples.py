"""Small depots for the planning tests."""

from datetime import date, datetime, timedelta

import numpy as np
import polars as pl

import fleetlife

AS_OF = date(2025, 1, 6)  # a Monday
CHECK = {"component": "axle", "task": "inspection", "task_hours": 2}


def jobs(*rows):
    return pl.DataFrame(list(rows), schema=["asset_id", "component", "kind", "failed_at", "description"], orient="row")


def coded_jobs(*rows):
    return pl.DataFrame(list(rows), schema=["asset_id", "task_code", "failed_at"], orient="row")


def told(tables, topic):
    return " ".join(tables["notices"].filter(topic=topic)["message"])


def life_table(component, shape, scale_km, size=200):
    """Lives at the law's own quantiles, so that the fit is close to it."""
    lives = scale_km * (-np.log1p(-(np.arange(size) + 0.5) / size)) ** (1 / shape)
    return pl.DataFrame({"component": component, "duration": lives, "clock": "km"})


def register(size=1, since=date(2024, 1, 1), **columns):
    ids = [str(101 + n) for n in range(size)]
    return pl.DataFrame({"asset_id": ids, "commissioned_at": since, "km_per_day": 100} | columns)


def programme(*rows):
    return pl.DataFrame(list(rows), infer_schema_length=None)


def plan(*sheets, as_of=AS_OF, **settings):
    period = {"start": date(2020, 1, 1), "end": as_of - timedelta(1)}
    return fleetlife.analyze(*sheets, settings={"observation": period} | settings, as_of=as_of)


def simulated_log(seed, shape, scale_days, assets, start, end, component="door"):
    random, jobs = np.random.default_rng(seed), []
    for asset in range(assets):
        moment = datetime(*start.timetuple()[:3])
        while (moment := moment + timedelta(minutes=1 + round(1440 * scale_days * random.weibull(shape)))).date() < end:
            jobs.append({"asset_id": str(101 + asset), "component": component, "failed_at": moment})
    return pl.DataFrame(jobs)
