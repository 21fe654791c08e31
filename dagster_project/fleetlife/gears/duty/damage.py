"""Miner's sum of one gear under a duty, kept apart for the two sides of its teeth."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace
from math import inf, log1p

import numpy as np

from fleetlife.gears.duty.case import DutyCase
from fleetlife.gears.duty.keys import Criterion
from fleetlife.gears.duty.spectrum import FLANKS, DutyLevel
from fleetlife.gears.wording import part_words
from fleetlife.life.numerics.segments import Floats

CRITERIA: tuple[Criterion, ...] = ("pitting", "bending")
# A kind of load that does less of the damage is not worth naming.
_LEAST_SHARE_NAMED = 0.05


@dataclass(frozen=True)
class Damage:
    """The arrays have a row for each flank and a column for each level, and count one hour of the duty."""

    case: DutyCase
    gear: str
    criterion: Criterion
    cycles: Floats
    miner: Floats
    """A sum of 1 means that 1% of the gears have failed."""
    on_steep_line: Floats
    """The same if the limited-life line of the S-N curve went on below the knee."""
    stress_mpa: Floats
    """These two are 0 for a level that was not rated, because a harder one does no damage."""
    breaking_shocks_per_hour: float
    """How often a shock comes that is above the gear's static limit."""

    @property
    def flank(self) -> int:
        """The more damaged one."""
        return max(range(len(FLANKS)), key=lambda n: (self.miner[n].sum(), self.on_steep_line[n].sum()))

    @property
    def per_hour(self) -> float:
        return float(self.miner.sum(axis=1).max())

    @property
    def b1_years(self) -> float:
        return self.life_years(1)

    def life_hours(self, percent: float) -> float:
        """Until this share has failed. A shock that breaks the gear spares none, so no scatter reaches beyond it."""
        scattered = _reciprocal(self.per_hour) * _life_over_b1(percent, self.case.duty.weibull_shape)
        return min(scattered, _reciprocal(self.breaking_shocks_per_hour))

    def life_years(self, percent: float) -> float:
        return self.life_hours(percent) / self.case.spectrum.hours_per_year

    @property
    def damaging_levels(self) -> set[int]:
        return set(np.flatnonzero(self.miner.any(axis=0)).tolist())

    @property
    def words(self) -> str:
        return part_words(self.gear, self.criterion)

    def shares(self) -> Floats:
        """Each level's share of the damage on the more damaged flank."""
        miner = self.miner[self.flank]
        if np.isinf(miner).any():
            miner = np.isinf(miner).astype(float)
        return miner / miner.sum() if miner.any() else miner

    def main_loads(self) -> str | None:
        """Such as "traction at 610 to 664 N m (82%); wheel slip at 1300 N m (18%)"."""
        by_kind: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for level, share in zip(self.case.spectrum.levels, self.shares(), strict=True):
            if share > 0:
                by_kind[level.shock or level.action].append((float(share), level.torque_nm))
        named = []
        for kind, parts in by_kind.items():
            total = sum(share for share, _ in parts)
            largest = max(share for share, _ in parts)
            torques_nm = [round(torque) for share, torque in parts if share >= _LEAST_SHARE_NAMED * largest]
            span = " to ".join(f"{torque:,}" for torque in sorted({min(torques_nm), max(torques_nm)}))
            if total >= _LEAST_SHARE_NAMED:
                named.append((total, f"{kind} at {span} N m ({total:.0%})"))
        return "; ".join(words for _, words in sorted(named, reverse=True)) or None


def _reciprocal(value: float) -> float:
    return 1 / value if value else inf


def _life_over_b1(percent: float, weibull_shape: float) -> float:
    """B_p / B_1 = (ln(1 - p) / ln(0.99))^(1 / shape)"""
    return (log1p(-percent / 100) / log1p(-0.01)) ** (1 / weibull_shape)


def gear_damage(
    case: DutyCase, gear: str, criterion: Criterion, load_factor: float = 1, rated_anyway: Collection[int] = ()
) -> Damage:
    """D = sum(n_i / N_i) over the levels and over the gear's meshes, with every torque times `load_factor`.

    A gear is pushed on one flank where it is driven, and on the other where it drives. So each flank of an idler meets
    one mate in traction and the other in braking. `rated_anyway` has the levels whose stress is wanted even if they
    do no damage.
    """
    levels = case.spectrum.levels
    cycles, miner, steep, stress_mpa = np.zeros((4, len(FLANKS), len(levels)))
    places = case.places[gear]
    drives = [member == case.meshes[number].driver for number, member in places]
    for (number, member), is_driver in zip(places, drives, strict=True):
        # A mesh counts all the contacts that the gear has in that role, so several such meshes share them.
        cycles_per_rpm = case.meshes[number].cycles_per_hour(member) / case.nominal_rpm / drives.count(is_driver)
        is_back_of_idler = is_driver and not all(drives)
        harmless_nm = [0.0 for _ in FLANKS]
        for n, level in enumerate(levels):
            if level.flank is None:
                continue
            flank = 1 - level.flank if is_back_of_idler else level.flank
            count = cycles_per_rpm * level.rpm * level.time_share
            cycles[flank, n] += count
            if level.torque_nm <= harmless_nm[flank] and not level.swings and n not in rated_anyway:
                continue
            stress, strength = case.stress_at((number, member), criterion, level, load_factor)
            life_cycles = strength.cycles_at(stress)
            miner[flank, n] += count / life_cycles if life_cycles else inf
            steep[flank, n] += count / strength.cycles_on_steep_line(stress)
            stress_mpa[flank, n] = max(stress_mpa[flank, n], stress)
            may_be_harmless = criterion == "bending" and life_cycles == inf and level.torque_nm > harmless_nm[flank]
            if may_be_harmless and _spares_root_at_any_speed(case, (number, member), level, load_factor):
                harmless_nm[flank] = level.torque_nm
    breaking = {levels[n].shock: levels[n].events_per_hour for n in np.flatnonzero(np.isinf(miner).any(axis=0))}
    _count_each_breaking_shock_once(miner, levels)
    return Damage(case, gear, criterion, cycles, miner, steep, stress_mpa, sum(breaking.values()))


def _spares_root_at_any_speed(case: DutyCase, place: tuple[int, int], level: DutyLevel, load_factor: float) -> bool:
    """Below resonance a root's stress falls with the torque and the speed, so all lower levels then need no rating.

    This does not hold for pitting, as a slower flank has a thinner oil film.
    """
    stress, strength = case.stress_at(place, "bending", replace(level, rpm=case.spectrum.top_rpm), load_factor)
    number, _ = place
    return strength.cycles_at(stress) == inf and not case.stresses[number].meets_resonance


def _count_each_breaking_shock_once(miner: Floats, levels: tuple[DutyLevel, ...]) -> None:
    """A shock above the static limit ends the life when it first comes, not at once: each event has a damage of 1."""
    for flank in miner:
        broken_by: dict[str, list[int]] = defaultdict(list)
        for n in np.flatnonzero(np.isinf(flank)):
            if shock := levels[n].shock:
                broken_by[shock].append(int(n))
        for columns in broken_by.values():
            flank[columns] = levels[columns[0]].events_per_hour / len(columns)


def weakest_first(case: DutyCase, load_factor: float = 1) -> list[Damage]:
    """Every gear and criterion. Of those with no damage, the nearest to its limit comes first."""
    damages = [gear_damage(case, gear, criterion, load_factor) for gear in case.places for criterion in CRITERIA]
    return sorted(damages, key=lambda damage: (-damage.per_hour, -damage.on_steep_line[damage.flank].sum()))
