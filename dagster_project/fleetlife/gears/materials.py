"""What a steel is, how hard it is, and what it bears."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import pi, sqrt
from typing import Literal

import numpy as np

HardnessScale = Literal["hb", "hv", "hrc"]

# (HRC, HV, HB with a carbide ball and 3,000 kgf) for non-austenitic steel, after ASTM E140, table 1.
_HARDNESS = np.array(
    [
        (20, 238, 226), (22, 248, 237), (24, 260, 247), (26, 272, 258), (28, 286, 271), (30, 302, 286),
        (32, 318, 301), (34, 336, 319), (36, 354, 336), (38, 372, 353), (40, 392, 371), (42, 412, 390),
        (44, 434, 409), (46, 458, 432), (47, 471, 443), (48, 484, 455), (50, 513, 481), (52, 544, 512),
        (54, 577, 543), (56, 613, 577), (58, 653, 615), (60, 697, 654), (62, 746, np.nan), (64, 800, np.nan),
        (66, 865, np.nan), (68, 940, np.nan),
    ]
)  # fmt: skip
_COLUMN = {"hrc": 0, "hv": 1, "hb": 2}
_SOFT_HV_PER_HB = 238 / 226

# Each element's multiplier in a low-alloy name, and the percentage from which it counts as an alloying element.
ELEMENTS = {
    "Cr": (4, 0.3), "Ni": (4, 0.3), "Mn": (4, 1.0), "Si": (4, 0.6), "Co": (4, 0.3), "W": (4, 0.3), "Mo": (10, 0.08),
    "V": (10, 0.1), "Ti": (10, 0.05), "Nb": (10, 0.06), "Al": (10, 0.3), "Cu": (10, 0.4), "S": (100, 0.1),
    "P": (100, 0.1), "N": (100, 0.1), "B": (1000, 0.0008),
}  # fmt: skip


@dataclass(frozen=True)
class FatigueLimits:
    """sigma_lim = slope * HV + constant, in MPa. The slope is 0 for surface-hardened steel."""

    treatment: Literal["case_hardened", "nitrided", "through_hardened"]
    flank: tuple[float, float]
    root: tuple[float, float]
    hardness_hv: tuple[float, float] | None = None

    @property
    def highest_hb(self) -> int | None:
        """The hardness at which a through-hardened steel bears most."""
        return int(self.hardness_hv[1] / _SOFT_HV_PER_HB) if self.hardness_hv else None

    @property
    def strongest(self) -> tuple[float, float]:
        """sigma_Hlim and sigma_Flim at that hardness."""
        return self.at(self.highest_hb)

    def at(self, hardness_hb: float | None) -> tuple[float, float]:
        """sigma_Hlim and sigma_Flim. A steel harder than the table's range gets the values of its upper end."""
        vickers = 0.0
        if self.hardness_hv:
            if hardness_hb is None or hardness_hb * _SOFT_HV_PER_HB < self.hardness_hv[0] - 1:
                raise ValueError(
                    "this material needs a hardness_hb of at least "
                    f"{self.hardness_hv[0] / _SOFT_HV_PER_HB:.0f}. Give it."
                )
            vickers = min(hardness_hb * _SOFT_HV_PER_HB, self.hardness_hv[1])
        return self.flank[0] * vickers + self.flank[1], self.root[0] * vickers + self.root[1]


# ISO 6336-5, table 1, as open gear programs transcribe it. ML, MQ and ME are modest, normal and highest quality.
FATIGUE_LIMITS = {
    "carbon_steel_ML": FatigueLimits("through_hardened", (0.963, 283), (0.25, 108), (135, 210)),
    "carbon_steel_MQ": FatigueLimits("through_hardened", (0.925, 360), (0.24, 163), (135, 210)),
    "carbon_steel_ME": FatigueLimits("through_hardened", (0.838, 432), (0.283, 202), (135, 210)),
    "alloy_steel_ML": FatigueLimits("through_hardened", (1.313, 188), (0.423, 104), (200, 360)),
    "alloy_steel_MQ": FatigueLimits("through_hardened", (1.313, 373), (0.425, 187), (200, 360)),
    "alloy_steel_ME": FatigueLimits("through_hardened", (2.213, 260), (0.358, 231), (200, 390)),
    "nitrided_ML": FatigueLimits("nitrided", (0, 788), (0, 258)),
    "nitrided_MQ": FatigueLimits("nitrided", (0, 998), (0, 363)),
    "nitrided_ME": FatigueLimits("nitrided", (0, 1217), (0, 432)),
    "case_hardened_ML": FatigueLimits("case_hardened", (0, 1300), (0, 312)),
    "case_hardened_MQ": FatigueLimits("case_hardened", (0, 1500), (0, 425)),
    "case_hardened_MQ_hard_core": FatigueLimits("case_hardened", (0, 1500), (0, 500)),
    "case_hardened_ME": FatigueLimits("case_hardened", (0, 1650), (0, 525)),
}

_STEEL_WORDS = {
    "carbon_steel": "carbon steel",
    "alloy_steel": "alloy steel",
    "nitrided": "nitrided steel",
    "case_hardened": "case-hardened steel",
}


def material_words(name: str) -> str:
    """A row of FATIGUE_LIMITS at its strongest, such as "alloy steel of quality MQ at 341 HB"."""
    steel, quality = name.removesuffix("_hard_core").rsplit("_", 1)
    words = f"{_STEEL_WORDS[steel]} of quality {quality}"
    if name.endswith("_hard_core"):
        words += " with a hard core"
    hardness_hb = FATIGUE_LIMITS[name].highest_hb
    return f"{words} at {hardness_hb} HB" if hardness_hb else words


def brinell_hardness(dent_mm: float, load_kgf: float = 3000, ball_mm: float = 10) -> float:
    """HB = 2P / (pi D (D - sqrt(D^2 - d^2)))"""
    if not 0 < dent_mm < ball_mm:
        raise ValueError(f"a dent of {dent_mm:g} mm cannot come from a ball of {ball_mm:g} mm. Check both.")
    return 2 * load_kgf / (pi * ball_mm * (ball_mm - sqrt(ball_mm**2 - dent_mm**2)))


def convert_hardness(value: float, scale: HardnessScale, to: HardnessScale) -> float | None:
    """Between Brinell (`hb`), Vickers (`hv`) and Rockwell C (`hrc`), for steel. None where a scale does not reach."""
    if scale == to:
        return value
    table = _HARDNESS[:, [_COLUMN[scale], _COLUMN[to]]]
    table = table[~np.isnan(table).any(axis=1)]
    if 0 < value < table[0, 0] and "hrc" not in (scale, to):
        return float(value * table[0, 1] / table[0, 0])
    return float(np.interp(value, *table.T)) if table[0, 0] <= value <= table[-1, 0] else None


def steel_designation(composition: Mapping[str, float], style: Literal["en", "thesis"] = "en") -> str:
    """A name from the percentages of carbon and the other elements.

    `en` follows the rules of EN 10027-1 and writes every figure, as in 42CrMo4-2, where catalogues drop the minor ones.
    `thesis` is the CITAL thesis's form: each element of 0.5% or more, followed by its own figure.
    """
    if (
        "C" not in composition
        or not set(composition) <= {"C", *ELEMENTS}
        or min(composition.values()) < 0
        or sum(composition.values()) > 60
    ):
        raise ValueError(f"give percentages for C and any of {', '.join(ELEMENTS)}, leaving out iron.")

    def figure(amount: float) -> int:
        return int(amount + 0.5)

    carbon = figure(100 * composition["C"])
    if style == "thesis":
        named = [name for name in ELEMENTS if composition.get(name, 0) >= 0.5]
        return str(carbon) + "".join(f"{name}{figure(composition[name] * ELEMENTS[name][0])}" for name in named)
    high_alloy = max(composition.values()) >= 5
    alloying = [
        name
        for name, (_, least) in ELEMENTS.items()
        if composition.get(name, 0) >= (2 if high_alloy and name in ("Mn", "Si") else least)
    ]
    alloying.sort(key=lambda name: (-composition[name], name))
    figures = [figure(composition[name] * (1 if high_alloy else ELEMENTS[name][0])) for name in alloying]
    prefix = "X" if high_alloy else "" if alloying else "C"
    return f"{prefix}{carbon}{''.join(alloying)}{'-'.join(str(number) for number in figures if number)}"
