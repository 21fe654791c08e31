"""All of a depot's checks, and the verdicts that its publication needs."""

import dagster as dg

from fleetlife.depot import Depot
from fleetlife.errors import FleetlifeError
from fleetlife.pipeline.defs.checks import inputs
from fleetlife.pipeline.defs.checks.recorded import to_dagster
from fleetlife.pipeline.defs.checks.suites import bundled_check, depot_check
from fleetlife.warehouse.checks.depot_suites import depot_suites
from fleetlife.warehouse.checks.validation import tables_with_suites
from fleetlife.warehouse.checks.verdicts import Checked

_BUNDLED = [*map(bundled_check, tables_with_suites()), *inputs.RECORDED]
_IN_EVERY_DEPOT = [*map(to_dagster, _BUNDLED), inputs.log_is_fresh, inputs.none_set_aside]


def asset_checks(depot: Depot) -> list[dg.AssetChecksDefinition]:
    suites, _ = depot_suites(depot)
    return [*_IN_EVERY_DEPOT, *(to_dagster(depot_check(suite)) for suite in suites)]


def required_verdicts(depot: Depot) -> list[Checked]:
    suites, strays = depot_suites(depot)
    if strays:
        raise FleetlifeError("\n".join(strays))
    return [check.checked(depot) for check in (*_BUNDLED, *map(depot_check, suites))]
