"""The planning keys of `fleetlife.toml`. docs/settings.md describes each."""

from datetime import date
from typing import Annotated, Literal, get_args

from pydantic import BeforeValidator, Field

from fleetlife.section import Positive, Section, Share, as_list

_DayName = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS = get_args(_DayName)
# The booking gives each resource one bit of a whole number. A site has its own and the common ones.
_MOST_RESOURCES = 30

Objective = Literal["cost", "availability"]
ServiceLevel = Annotated[float, Field(ge=0.5, lt=1)]
LeadTime = Annotated[int, Field(ge=1, le=1825)]
Weekday = Annotated[_DayName, BeforeValidator(lambda name: str(name).lower()[:3])]


class Planning(Section):
    follow: Literal["shorter", "programme", "data"] = "shorter"
    percentile: float = Field(default=10, gt=0, lt=100)
    safety_bound: Literal["lower", "estimate"] = "lower"
    objective: Objective = "cost"
    min_failures: int = Field(default=5, ge=2)
    min_saving: Share = 0.02
    horizon_months: int = Field(default=12, ge=1, le=60)
    firm_days: int = Field(default=14, ge=0)
    km_risk: float = Field(default=0.02, gt=0, le=0.5, repr=False)
    max_early_share: Share = 0.25
    visit_overhead_hours: Positive = 2
    zone_overhead_hours: float = Field(default=0.5, ge=0)
    default_task_hours: Positive = 1
    service_level: ServiceLevel = 0.95
    lead_time_days: LeadTime = 30
    export_rows: int = Field(default=20_000, ge=1, le=1_000_000)
    calendar_name: str = "fleetlife"


class PartChoices(Section):
    """What one component may set apart from `[planning]`."""

    objective: Objective | None = None
    percentile: float | None = Field(default=None, gt=0, lt=100)
    in_stock: int = Field(default=0, ge=0)
    service_level: ServiceLevel | None = None
    lead_time_days: LeadTime | None = None


class Workshop(Section):
    """One site's capacity on a working day. A limit that is not set does not apply."""

    working_days: Annotated[list[Weekday], BeforeValidator(as_list)] = ["mon", "tue", "wed", "thu", "fri"]
    holidays: Annotated[list[date], BeforeValidator(as_list)] = []
    bays: int | None = Field(default=None, ge=0)
    labour_hours: float | None = Field(default=None, ge=0)
    min_in_service: int = Field(default=0, ge=0)
    resources: dict[str, Annotated[int, Field(ge=0)]] = Field(default={}, max_length=_MOST_RESOURCES, repr=False)

    def overridden_by(self, site: "Workshop") -> "Workshop":
        """A site's holidays and resources add to the common ones; its other keys replace them."""
        given = {key: getattr(site, key) for key in site.model_fields_set}
        added = {"holidays": [*self.holidays, *site.holidays], "resources": self.resources | site.resources}
        return self.model_copy(update=given | added)


class Backtest(Section):
    periods: int = Field(default=4, ge=0, le=60)
    days: int | None = Field(default=None, ge=7, le=1825)
    components: int = Field(default=20, ge=1)
