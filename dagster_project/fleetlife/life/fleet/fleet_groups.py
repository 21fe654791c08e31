"""Sorts a fleet's lives into the groups that are fitted: each component and clock, and its modes, sites and models.

Names become codes once, and the lives are then handed out a few components at a time, which bounds the memory.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from fleetlife.frames import order_of
from fleetlife.life.exposure.clocks import DAY_SECONDS
from fleetlife.life.fitting.kaplan_meier import Steps, failure_steps
from fleetlife.life.numerics.pooling import POOL_ABOVE, pooled, with_others_suspended
from fleetlife.life.numerics.samples import Lives, Samples, checked, to_lives
from fleetlife.life.numerics.segments import Flags, Floats, Indices, Segments, constant, stable_order

KEYS = ["scope", "component", "failure_mode", "site", "model", "clock"]
SCOPES = ["component", "failure_mode", "site", "model"]
MAX_MODES = 20

# Larger batches take more memory. With smaller ones, the threads wait longer for each other.
_BATCH_LIVES = 320_000
_LIVES_A_PART_COSTS = 500
_Codes = NDArray[Any]


@dataclass(frozen=True)
class FleetLives(Lives):
    """One group per part, which is a component on a clock. Code 0 stands for a null name."""

    failure_mode: _Codes
    site: _Codes
    model: _Codes
    start_known: Flags
    in_series: Flags
    standalone: Flags
    distance_assumed: Flags
    started_day: Floats
    commissioned_day: Floats

    def plain(self) -> Lives:
        return Lives(self.counts, self.duration, self.failed, self.entry, self.weight, self.failed_after)


@dataclass(frozen=True)
class Groups:
    """`facts` has a row for each group, with what its caveats need."""

    samples: Samples
    steps: Steps
    facts: pl.DataFrame


def _coded(values: pl.Series) -> tuple[_Codes, pl.Series]:
    """Codes in the order of the names, and the name of each code."""
    names = values.cast(pl.String).unique().drop_nulls().sort()
    codes = values.cast(pl.String).cast(pl.Enum(names)).to_physical()
    codes = (codes.cast(pl.UInt16 if len(names) < 2**16 - 1 else pl.UInt32) + 1).fill_null(0)
    return codes.to_numpy(), pl.concat([names.clear(1), names])


def _days(moments: pl.Series) -> Floats:
    return (moments.cast(pl.Datetime("us")).to_physical() / (DAY_SECONDS * 1e6)).to_numpy()


def _flags(values: pl.Series) -> Flags:
    values = values.fill_null(False)
    return constant(values.any(), len(values)) if values.all() or not values.any() else values.to_numpy()


@dataclass(frozen=True)
class Fleet:
    lives: FleetLives
    """Still in the frame's order."""
    parts: Segments
    order: Indices
    part_keys: dict[str, _Codes]
    names: dict[str, pl.Series]

    @classmethod
    def of(cls, lazy: pl.LazyFrame, assets: pl.DataFrame) -> Self:
        # One column of text at a time: together they would take more memory than all the fitting.
        coded = {
            key: _coded(lazy.select(key).collect().to_series())
            for key in ("component", "clock", "failure_mode", "asset_id")
        }
        lifetimes = lazy.select(
            *("duration", "entry", "failed", "failed_after", "weight", "start_known", "distance_assumed", "started_at"),
            in_series=pl.col("origin") == "series",
            standalone=pl.col("origin") == "standalone",
        ).collect()
        register = coded["asset_id"][1].to_frame().join(assets, on="asset_id", how="left", maintain_order="left")
        coded |= {key: _coded(register[key]) for key in ("site", "model")}
        clocks = len(coded["clock"][1])
        part = coded["component"][0].astype(np.int32) * clocks + coded["clock"][0]
        counts = np.bincount(part)
        present = np.flatnonzero(counts)
        lives = FleetLives(
            **vars(to_lives(lifetimes, np.array([lifetimes.height]))),
            failure_mode=coded["failure_mode"][0],
            site=coded["site"][0][coded["asset_id"][0]],
            model=coded["model"][0][coded["asset_id"][0]],
            start_known=_flags(lifetimes["start_known"]),
            in_series=_flags(lifetimes["in_series"]),
            standalone=_flags(lifetimes["standalone"]),
            distance_assumed=_flags(lifetimes["distance_assumed"]),
            started_day=_days(lifetimes["started_at"]),
            commissioned_day=_days(register["commissioned_at"])[coded["asset_id"][0]],
        )
        names = {key: names for key, (_, names) in coded.items()} | {"scope": pl.Series(SCOPES)}
        part_keys = {"component": present // clocks, "clock": present % clocks}
        return cls(lives, Segments(counts[present]), stable_order(part), part_keys, names)

    def batches(self) -> list[Indices]:
        """Parts, in batches of whole components."""
        cost = np.cumsum(self.parts.counts + _LIVES_A_PART_COSTS)
        first_of_component = np.searchsorted(self.part_keys["component"], self.part_keys["component"])
        batch = cost[first_of_component] // _BATCH_LIVES
        return np.split(np.arange(self.parts.size), np.flatnonzero(np.diff(batch)) + 1)

    def lives_of(self, parts: Indices) -> FleetLives:
        """Each part's lives in order of age, which every finer group then inherits."""
        lives = self.lives.taken(self.order[self.parts.rows_of(parts)], self.parts.counts[parts])
        return lives if (order := lives.age_order()) is None else lives.taken(order, lives.counts)

    def keys(self, scope: str, parts: Indices, codes: _Codes | None = None) -> pl.DataFrame:
        """Still as codes."""
        given = {"scope": SCOPES.index(scope)} | {key: codes_[parts] for key, codes_ in self.part_keys.items()}
        given |= {} if codes is None else {scope: codes}
        return pl.DataFrame({key: np.zeros(len(parts), np.int64) + given.get(key, 0) for key in KEYS})

    def named(self, keys: pl.DataFrame) -> pl.DataFrame:
        return keys.with_columns(self.names[key].gather(keys[key]).alias(key) for key in KEYS)

    def groups(self, parts: Indices, lives: FleetLives) -> Groups:
        """All groups of some parts, component by component."""
        whole, facts = checked(lives.plain(), self.keys("component", parts)), _facts(lives)
        steps = failure_steps(whole)
        found = [Groups(pooled(whole), steps.merged(), facts), *self._modes(parts, lives, whole, steps, facts)]
        for scope in ("site", "model"):
            index, split, part, code = _split(lives, getattr(lives, scope))
            within = lives.taken(index, split.counts)
            found.append(_exact(checked(within.plain(), self.keys(scope, parts[part], code)), _facts(within)))
        samples = Samples.stack([groups.samples for groups in found])
        order = samples.groups.select(order_of("component", "scope", *KEYS[2:])).to_series().to_numpy()
        samples = samples.pick(order)
        return Groups(
            replace(samples, groups=self.named(samples.groups)),
            Steps.stack([groups.steps for groups in found]).pick(order),
            pl.concat(groups.facts for groups in found)[order],
        )

    def _modes(
        self, parts: Indices, lives: FleetLives, whole: Samples, steps: Steps, facts: pl.DataFrame
    ) -> list[Groups]:
        """In a mode's group, the other modes' failures are suspensions."""
        index, modes, part, code = _split(lives, lives.failure_mode * lives.failed)
        by_weight = np.lexsort([-modes.total(lives.weight[index]), part])
        listed = np.zeros(modes.size, bool)
        listed[by_weight] = np.arange(modes.size) - np.searchsorted(part, part) < MAX_MODES
        # Copying a large part's lives for each of its modes would cost more than all other groups together.
        large = ((whole.counts > POOL_ABOVE) & ~whole.has_intervals)[part]
        few, many = np.flatnonzero(listed & ~large), np.flatnonzero(listed & large)
        copies = checked(
            _one_mode_each(lives.pick(part[few]), code[few]), self.keys("failure_mode", parts[part[few]], code[few])
        )

        rows = index[modes.rows_of(many)]
        own = checked(
            lives.plain().taken(rows, modes.counts[many]), self.keys("failure_mode", parts[part[many]], code[many])
        )
        units = (whole.groups["failures"] + whole.groups["suspensions"]).gather(part[many])
        first_entry = pl.Series(whole.first_entry[part[many]])
        own = replace(
            own, groups=own.groups.with_columns(suspensions=units - pl.col("failures"), _first_entry=first_entry)
        )
        has_step = lives.failed & (lives.weight > 0) & lives.per_row(steps.counts > 0)
        own_steps = steps.taken((np.cumsum(has_step) - 1)[rows[has_step[rows]]], own.counts).merged()
        parents, parent = np.unique(part[many], return_inverse=True)
        own = with_others_suspended(own, whole.pick(parents), parent)
        return [_exact(copies, facts[part[few]]), Groups(own, own_steps, facts[part[many]])]


def _split(lives: FleetLives, codes: _Codes) -> tuple[Indices, Segments, Indices, _Codes]:
    """Each part's named rows by code, in their present order: the rows, their groups, and each one's part and code."""
    named, span = np.flatnonzero(codes), int(codes.max(initial=0)) + 1
    key = lives.group[named] * span + codes[named]
    order = stable_order(key)
    first = np.flatnonzero(np.diff(key[order], prepend=-1))
    part, code = np.divmod(key[order[first]], span)
    return named[order], Segments(np.diff(first, append=len(named))), part, code


def _one_mode_each(lives: FleetLives, mode: _Codes) -> Lives:
    own = lives.failed & (lives.failure_mode == lives.per_row(mode))
    # A unit that failed otherwise within an interval is known to have survived only to that interval's start.
    duration = np.where(own | np.isnan(lives.failed_after), lives.duration, np.maximum(lives.entry, lives.failed_after))
    after = np.where(own, lives.failed_after, np.nan) if lives.has_intervals.any() else lives.failed_after
    return Lives(lives.counts, duration, own, lives.entry, lives.weight, after)


def _exact(samples: Samples, facts: pl.DataFrame) -> Groups:
    return Groups(pooled(samples), failure_steps(samples).merged(), facts)


def _facts(lives: FleetLives) -> pl.DataFrame:
    def count(flags: Flags) -> Indices:
        return lives.total(flags).astype(np.int64) if flags.any() else np.zeros(lives.size, np.int64)

    known, late = lives.start_known, lives.entry > 0
    oldest: Floats = lives.longest if known.all() else lives.reduce(np.fmax, np.where(known, lives.duration, np.nan))
    facts = {
        "no_survivors": lives.has(lives.standalone) | ~lives.has(known & ~lives.failed),
        "left_truncated": count(late),
        "unknown_start": count(~known),
        "distance_assumed": count(lives.distance_assumed),
        "oldest": oldest,
    }
    return pl.DataFrame(facts, nan_to_null=True)
