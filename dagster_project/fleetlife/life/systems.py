"""Reliability block diagrams: series, parallel, k-out-of-n and correlated groups, nested to any depth."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
import polars as pl
from pydantic import BaseModel, ConfigDict, Field, model_validator

from fleetlife.life import weibull
from fleetlife.life.numerics.segments import Floats

_MAX_PARTS, _MAX_LEVELS = 2000, 50
_CURVE_POINTS = 50
# Strict, or `true` would pass for 1.
_Positive = Annotated[float, Field(gt=0, strict=True)]
_Share = Annotated[float, Field(ge=0, le=1, strict=True)]
_Names = Annotated[list[str], Field(min_length=1)]


class Block(BaseModel):
    """A part, or a group of other blocks. Each mention of a block in a group is a copy of its own."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    component: str | None = None
    failure_mode: str | None = None
    reliability: _Share | None = None
    mean_life: _Positive | None = None
    scale: _Positive | None = None
    shape: float | None = Field(None, ge=0.05, le=100, strict=True)
    availability: _Share | None = None
    series: _Names | None = None
    parallel: _Names | None = None
    correlated: _Names | None = None
    of: _Names | None = None
    k: int | None = Field(None, ge=1, strict=True)

    @property
    def members(self) -> list[str]:
        return self.series or self.parallel or self.correlated or self.of or []

    @property
    def needed(self) -> int:
        return 1 if self.parallel else self.k or len(self.members)

    @model_validator(mode="after")
    def _is_one_thing(self) -> Self:
        kinds = ("component", "reliability", "mean_life", "scale", "series", "parallel", "correlated", "of")
        if sum(getattr(self, kind) is not None for kind in kinds) != 1:
            raise ValueError(f"give exactly one of {', '.join(kinds)}.")
        for first, second in (("scale", "shape"), ("of", "k")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"{first} and {second} belong together. Give both.")
        if self.needed > len(self.members):
            raise ValueError(f"k is {self.k}, but there are only {len(self.members)} blocks. Lower it.")
        if (self.members and self.availability is not None) or (self.failure_mode and not self.component):
            raise ValueError("availability belongs to a part, and failure_mode to a component. Remove it.")
        return self


class Diagram(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    name: str = Field("system", min_length=1)
    clock: Literal["hours", "km"] = "hours"
    mission: _Positive | None = None
    system: Block
    blocks: dict[str, Block] = {}


@dataclass(frozen=True)
class PartLaw:
    """A Weibull law, or a `fixed` reliability that does not change with age."""

    shape: float = 1
    scale: float = np.inf
    fixed: float = 1
    availability: float | None = None


@dataclass(frozen=True)
class _Node:
    path: str
    name: str
    block: Block
    law: PartLaw | None
    children: list["_Node"]

    def walk(self) -> Iterator["_Node"]:
        yield self
        for child in self.children:
            yield from child.walk()

    def combine(self, values: Sequence[Floats], *, independent: bool = False) -> Floats:
        if self.block.correlated and not independent:
            return correlated_reliability(values)
        return k_out_of_n(self.block.needed, values)

    def value(self, of_part: Callable[[PartLaw], Floats], *, independent: bool = False) -> Floats:
        if self.law:
            return of_part(self.law)
        return self.combine(
            [child.value(of_part, independent=independent) for child in self.children], independent=independent
        )

    def reliability(self, age: Floats | float) -> Floats:
        return self.value(lambda law: law.fixed * weibull.reliability(age, law.shape, law.scale))


@dataclass(frozen=True)
class SystemResult:
    summary: pl.DataFrame
    blocks: pl.DataFrame
    curve: pl.DataFrame


def k_out_of_n(k: int, reliabilities: Sequence[Floats]) -> Floats:
    """The chance that at least k of some independent blocks work. k = n is a series, and k = 1 is parallel."""
    values = np.array(np.broadcast_arrays(*reliabilities), float)
    if k == len(values):
        return values.prod(axis=0)
    at_least = np.zeros((k + 1, *values.shape[1:]))
    at_least[0] = 1
    for value in values:
        at_least[1:] += (at_least[:-1] - at_least[1:]) * value
    return at_least[k]


def correlated_reliability(reliabilities: Sequence[Floats] | Sequence[float]) -> Floats:
    """P = 1 / (sum(1 / P_i) - (K - 1)), for K criteria that tend to fail together (Oborskyi et al., equation 5)."""
    values = np.array(np.broadcast_arrays(*reliabilities), float)
    if not len(values) or ((values < 0) | (values > 1 + 1e-12)).any():
        raise ValueError("reliabilities must be one or more shares from 0 to 1. Give 0.95 for 95%.")
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / (np.sum(1 / values, axis=0) - (len(values) - 1))


def evaluate_system(
    diagram: Diagram | Mapping[str, Any], fitted: Callable[[Block], PartLaw] | None = None
) -> SystemResult:
    """Reliability over the mission and over time, mean life, availability, and each block's importance.

    `diagram` has the keys of a system file. Blocks fail independently and are new at age 0; nothing is repaired
    during the mission. `fitted` gives the law of a block that names a component.
    """
    diagram = Diagram.model_validate(diagram)
    top = _expand(diagram, fitted)
    laws = [node.law for node in top.walk() if node.law]
    timed = [law for law in laws if law.scale < np.inf]
    ages, reliability = _whole_life(top, timed) if timed else (np.zeros(1), np.ones(1))
    falls = reliability[-1] < 0.9 * reliability[0]
    b10 = float(np.exp(np.interp(-0.9 * reliability[0], -reliability, np.log(ages)))) if falls else None
    unused = ", ".join(sorted(set(diagram.blocks) - {node.name for node in top.walk()}))
    mission = diagram.mission or b10 or (float(min(law.scale for law in timed)) if timed else None)
    over_mission = float(top.reliability(mission or 0))
    # A fixed reliability says nothing of when the block fails.
    all_timed = len(timed) == len(laws)
    availability = None
    if all(law.availability is not None for law in laws):
        availability = float(top.value(lambda law: np.array(law.availability), independent=True))
    summary = {
        "system": diagram.name,
        "clock": diagram.clock if timed else None,
        "mission": mission,
        "reliability": over_mission,
        "b10": b10 if all_timed else None,
        "mean_life": float(np.trapezoid(reliability * ages, np.log(ages))) if all_timed else None,
        "availability": availability,
        "caveats": f"Defined, but in no group of the system: {unused}." if unused else None,
    }
    last = ages[np.argmax(reliability <= reliability[-1] + 0.01 * (reliability[0] - reliability[-1]))]
    grid = np.linspace(0, last, _CURVE_POINTS + 1) if timed else np.zeros(0)
    blocks = pl.DataFrame(list(_importances(top, mission or 0, 1, 1 - over_mission)))
    return SystemResult(
        pl.DataFrame([summary]),
        blocks.insert_column(0, pl.lit(diagram.name).alias("system")),
        pl.DataFrame({"system": [diagram.name] * len(grid), "age": grid, "reliability": top.reliability(grid)}),
    )


def _whole_life(top: _Node, laws: list[PartLaw]) -> tuple[Floats, Floats]:
    """Reliability from where nothing has failed to where everything has, at ages even in ln t.

    A law that is too steep for those steps adds finer ones of its own.
    """
    first = max(min(np.log(law.scale) - 25 / min(law.shape, 1) for law in laws), -700)
    last = min(max(np.log(law.scale) + 5 / law.shape for law in laws), 700)
    even, step = np.linspace(first, last, 20_000, retstep=True)
    steep = {(law.shape, law.scale) for law in laws if law.shape * step > 0.02}
    finer = [np.log(scale) + np.linspace(-20, 5, 2000) / shape for shape, scale in steep]
    ages = np.exp(np.unique(np.concatenate([even, *finer])))
    return ages, top.reliability(ages)


def _importances(node: _Node, age: float, birnbaum: float, system_unreliability: float) -> Iterator[dict[str, Any]]:
    """Birnbaum's importance is dR(system) / dR(block), by the chain rule.

    Criticality weighs it by the block's own risk.
    """
    values = [child.reliability(age) for child in node.children]
    for n, (child, value) in enumerate(zip(node.children, values, strict=True)):
        working, failed = (node.combine([*values[:n], np.array(state), *values[n + 1 :]]) for state in (1.0, 0.0))
        slope = (1 / (1 + value / working - value)) ** 2 if node.block.correlated and working > 0 else working - failed
        importance = float(birnbaum * slope)
        yield {
            "path": child.path,
            "block": child.name,
            "is_group": child.law is None,
            "reliability": float(value),
            "birnbaum_importance": importance,
            "criticality": importance * (1 - float(value)) / system_unreliability if system_unreliability else None,
        }
        yield from _importances(child, age, importance, system_unreliability)


def _expand(diagram: Diagram, fitted: Callable[[Block], PartLaw] | None) -> _Node:
    if not diagram.system.members:
        raise ValueError("system: it must be a group. Give series, parallel, correlated, or k and of.")
    count = 0

    def node(name: str, block: Block, path: str, ancestors: tuple[str, ...]) -> _Node:
        nonlocal count
        count += 1
        if count > _MAX_PARTS or len(ancestors) > _MAX_LEVELS:
            raise ValueError(
                f"blocks: the diagram unfolds to over {_MAX_PARTS} blocks, or {_MAX_LEVELS} levels. Simplify it."
            )
        children = []
        for n, member in enumerate(block.members):
            where = f"blocks.{name}" if path else "system"
            if member in ancestors:
                raise ValueError(f'{where}: "{member}" contains itself. Remove the loop.')
            if member not in diagram.blocks:
                raise ValueError(
                    f'{where}: there is no block "{member}". Define it, or use one of: {", ".join(diagram.blocks)}.'
                )
            copy = f" {block.members[: n + 1].count(member)}" if block.members.count(member) > 1 else ""
            children.append(
                node(member, diagram.blocks[member], f"{path}/{member}{copy}".lstrip("/"), (*ancestors, member))
            )
        return _Node(path, name, block, None if children else _law_of(name, block, fitted), children)

    return node("", diagram.system, "", ())


def _law_of(name: str, block: Block, fitted: Callable[[Block], PartLaw] | None) -> PartLaw:
    if block.reliability is not None:
        return PartLaw(fixed=block.reliability, availability=block.availability)
    if block.component is None:
        return PartLaw(block.shape or 1, block.scale or block.mean_life or np.inf, availability=block.availability)
    if fitted is None:
        raise ValueError(f"blocks.{name}: a component's fit needs a depot. Give shape and scale instead.")
    law = fitted(block)
    return law if block.availability is None else PartLaw(law.shape, law.scale, availability=block.availability)
