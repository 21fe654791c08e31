"""A rated gear file in service: its life under the duty, and the advice, which may draw on the field's life."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from fleetlife.gears.duty import calibration, sensitivity
from fleetlife.gears.duty.calibration import Baseline, FieldLife
from fleetlife.gears.duty.case import DutyCase, duty_case
from fleetlife.gears.duty.lives import duty_rows
from fleetlife.gears.duty.remedies import field_gain, life_remedy_rows
from fleetlife.gears.duty.trace import Trace
from fleetlife.gears.gear_file import GearError, Rows
from fleetlife.gears.iso6336.rating import rate_mesh
from fleetlife.gears.iso6336.remedies import remedies
from fleetlife.gears.kinds.gearbox import Gearbox

FindFieldLife = Callable[[str, str | None, bool], FieldLife | None]
"""From a component, a failure mode if any, and whether a life in km is of use."""


class Study:
    """`keys` are those that `gearbox` was made from, and `trace` is the recording that its duty names."""

    def __init__(self, gearbox: Gearbox, keys: Mapping[str, Any], trace: Trace | None = None) -> None:
        self.gearbox = gearbox
        self._keys = keys
        self._trace = trace

    @cached_property
    def case(self) -> DutyCase:
        case = self._case_of(self.gearbox)
        failure = self.gearbox.failure
        if failure and failure.gear not in case.places:
            raise GearError(f'failure.gear: there is no gear "{failure.gear}". Use one of: {", ".join(case.places)}.')
        return case

    def _case_of(self, gearbox: Gearbox) -> DutyCase:
        assert gearbox.duty is not None
        return duty_case(gearbox.duty, gearbox.meshes(), gearbox.nominal_input, gearbox.overall_ratio, self._trace)

    @cached_property
    def _assumed_inputs(self) -> list[sensitivity.Input]:
        duty = self.case.duty
        has_own_torque = self._trace is not None and self._trace.torque_nm is not None
        defaults = [] if has_own_torque else sensitivity.defaults_taken(duty)
        return sensitivity.assumed_inputs(self.gearbox, duty, [*self.gearbox.assumed, *duty.assumed, *defaults])

    def rows(self) -> Rows:
        """What follows from the file alone."""
        tables = self.gearbox.rows()
        if self.gearbox.duty:
            tables |= duty_rows(self.case, self._assumed_inputs)
        return tables

    def advice_rows(self, find_field_life: FindFieldLife | None = None) -> Rows:
        """The remedies and sensitivities. `gear_field_life` has only the columns that need the duty."""
        if self.gearbox.duty is None:
            return {"gear_remedies": self._check_remedy_rows(None)}
        tables: Rows = {}
        baseline: Baseline | None
        if find_field_life and self.gearbox.component:
            findings, baseline = self._against_field(find_field_life, self.gearbox.component)
            tables["gear_field_life"] = [findings]
        else:
            baseline = calibration.uncalibrated(self.case, self.gearbox.failure)
        tables["gear_remedies"] = self._check_remedy_rows(baseline)
        if baseline:
            tables["gear_life_remedies"] = list(life_remedy_rows(baseline))
            tables["gear_sensitivities"] = sensitivity.sensitivity_rows(baseline, self._assumed_inputs, self._varied)
        return tables

    def _against_field(self, find_field_life: FindFieldLife, component: str) -> tuple[dict[str, Any], Baseline | None]:
        failure = self.gearbox.failure
        if failure is None:
            return calibration.unexplained(None, component), calibration.uncalibrated(self.case, None)
        named = {"failing_gear": failure.gear, "failing_criterion": failure.criterion}
        field = find_field_life(component, failure.mode, self.case.spectrum.km_per_year is not None)
        if field is None:
            return named | calibration.unexplained(failure, component), calibration.uncalibrated(self.case, failure)
        findings, baseline = calibration.calibrate(self.case, failure, field)
        return named | findings, baseline

    def _check_remedy_rows(self, baseline: Baseline | None) -> list[dict[str, Any]]:
        rows = []
        for mesh in self.gearbox.meshes():
            rating = rate_mesh(mesh)
            for remedy in remedies(rating):
                gain = field_gain(baseline, rating, remedy) if baseline else {}
                rows.append({"mesh": mesh.name} | vars(remedy) | gain)
        return rows

    def _varied(self, values: sensitivity.Values) -> DutyCase:
        gearbox = type(self.gearbox).model_validate(sensitivity.with_values(self._keys, values))
        if any(path[0] in ("duty", "load", "spectrum") or path[-1] == "teeth" for path in values):
            return self._case_of(gearbox)
        # The levels stay, and a long trace takes seconds to sort into them.
        return replace(self.case, meshes=tuple(gearbox.meshes()))
