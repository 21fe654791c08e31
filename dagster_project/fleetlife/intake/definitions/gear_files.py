"""Reads and evaluates a gear file of any kind."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from fleetlife.errors import UnreadableError, UsageError
from fleetlife.gears.gear_file import GearError, GearFile, Keys, Rows
from fleetlife.gears.iso6336.spec import Member
from fleetlife.gears.kinds.design import Bearing, Design, DesignShaft, GearPair
from fleetlife.gears.kinds.gearbox import Gearbox
from fleetlife.gears.kinds.measurements import Measurements
from fleetlife.gears.kinds.pair import Pair
from fleetlife.gears.kinds.planetary import Planetary
from fleetlife.gears.kinds.sample import Sample
from fleetlife.gears.kinds.study import FindFieldLife, Study
from fleetlife.gears.kinds.train import Train, TrainGear, TrainMesh
from fleetlife.intake.definitions.gear_traces import TraceFolder, read_trace
from fleetlife.toml_input import read_toml, suggest, validate

_KINDS: dict[str, type[GearFile]] = {
    "pair": Pair,
    "train": Train,
    "planetary": Planetary,
    "measurements": Measurements,
    "material": Sample,
    "design": Design,
}
_DEFAULTS: dict[str, dict[str, type[Keys]]] = {
    "train": {"all_gears": TrainGear, "all_meshes": TrainMesh},
    "planetary": {"all_gears": Member},
    "design": {"all_gear_pairs": GearPair, "all_shafts": DesignShaft, "all_bearings": Bearing},
}


def _require_known_defaults(keys: Mapping[str, Any], place: str) -> None:
    """A misspelt default is named where it stands, and not once for every part that inherits it."""
    for name, model in _DEFAULTS.get(keys["kind"], {}).items():
        known = {*model.model_fields, *(["center_distance_mm"] if model is TrainMesh else [])}
        for key in keys[name] if isinstance(keys.get(name), dict) else ():
            if key not in known:
                raise UsageError(f'{place}: unknown key "{name}.{key}". {suggest(key, model.model_fields)}')


@dataclass(frozen=True)
class OpenedFile:
    """A gear file whose keys are valid. Only a pair, a train or a planetary set has a study."""

    place: str
    file: GearFile
    study: Study | None

    def rows(self) -> Rows:
        """The tables that follow from the file alone."""
        return self._labelled(self.study.rows if self.study else self.file.rows)

    def advice_rows(self, find_field_life: FindFieldLife | None = None) -> Rows:
        """The tables that draw on the log, where there is one."""
        return self._labelled(partial(self.study.advice_rows, find_field_life)) if self.study else {}

    def _labelled(self, compute: Callable[[], Rows]) -> Rows:
        try:
            tables = compute()
        except GearError as error:
            raise UsageError(f"{self.place}: {error}") from None
        except (ArithmeticError, ValueError) as error:
            raise UsageError(
                f"{self.place}: the values lie outside what the formulas can take ({error}). Check their units."
            ) from None
        about = {"gearbox": self.file.name, "assumed": "; ".join(self.file.assumed) or None}
        return {name: [about | row for row in rows] for name, rows in tables.items()}


def open_gear_file(path: Path, place: str, traces: TraceFolder) -> OpenedFile:
    return open_gears({"name": path.stem} | read_toml(path, place), place, traces)


def open_gears(keys: Mapping[str, Any], place: str, traces: TraceFolder) -> OpenedFile:
    kind = str(keys.get("kind", ""))
    if kind not in _KINDS:
        raise UsageError(f"""{place}: kind is {f'"{kind}"' if kind else "missing"}. {suggest(kind, _KINDS)}""")
    _require_known_defaults(keys, place)
    file = validate(_KINDS[kind], keys, place)
    if not isinstance(file, Gearbox):
        return OpenedFile(place, file, None)
    trace = None
    if file.duty and file.duty.trace:
        try:
            trace = read_trace(file.duty.trace, traces)
        except UnreadableError as error:
            raise UsageError(f"{place}: {error}") from None
    return OpenedFile(place, file, Study(file, keys, trace))
