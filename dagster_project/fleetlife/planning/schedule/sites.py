"""Each site's workshop, and the room that it has."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
import polars as pl

from fleetlife.planning.booking.capacity import Capacity
from fleetlife.planning.choices import WEEKDAYS, Workshop
from fleetlife.planning.tasks.codes import made_code


def resource_key(name: str) -> str:
    """The programme and the settings may differ in case, accents and spacing."""
    return made_code("", name)


@dataclass(frozen=True)
class Site:
    name: str | None
    workshop: Workshop
    assets_in_service: int

    @property
    def vehicles_per_day(self) -> int | None:
        spare = max(self.assets_in_service - self.workshop.min_in_service, 0) if self.workshop.min_in_service else None
        return min((limit for limit in (self.workshop.bays, spare) if limit is not None), default=None)

    @property
    def resources(self) -> dict[str, int]:
        return {resource_key(name): count for name, count in self.workshop.resources.items()}

    def capacity(self, as_of: date, days: int) -> Capacity:
        dates = np.datetime64(as_of) + np.arange(days)
        weekdays = [WEEKDAYS.index(name) for name in self.workshop.working_days]
        is_open = np.isin((as_of.weekday() + np.arange(days)) % 7, weekdays)
        is_open &= ~np.isin(dates, np.array(self.workshop.holidays, "datetime64[D]"))
        limits = (self.vehicles_per_day, self.workshop.labour_hours)
        vehicles, labour_hours = (np.inf if limit is None else limit for limit in limits)
        return Capacity(is_open, vehicles, labour_hours, tuple(self.resources.values()))


def sites_of(running: pl.DataFrame, common: Workshop, own: Mapping[str, Workshop]) -> list[Site]:
    counts = running.group_by("site").len().sort("site")
    return [
        Site(name, common.overridden_by(own[name]) if name in own else common, size) for name, size in counts.rows()
    ]


def booked_together(sites: list[Site], as_of: date, days: int) -> list[tuple[Capacity, list[Site]]]:
    """With no limits, no asset is in another's way. Such sites with the same working days share one faster pass."""
    groups: dict[object, tuple[Capacity, list[Site]]] = {}
    for site in sites:
        capacity = site.capacity(as_of, days)
        key = capacity.is_open.tobytes() if capacity.is_unlimited else site.name
        groups.setdefault(key, (capacity, []))[1].append(site)
    return list(groups.values())
