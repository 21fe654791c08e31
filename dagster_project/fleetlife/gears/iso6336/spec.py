"""The keys of a gear file that describe one mesh and its two members. docs/gear-files.md describes each."""

from typing import Any, Literal, Self

from pydantic import AliasChoices, Field, model_validator

from fleetlife.gears.gear_file import Keys, NotNegative, Positive
from fleetlife.gears.materials import FATIGUE_LIMITS

Standard = Literal["iso6336:2019", "iso6336:2006", "din3990"]
TreatmentName = Literal[
    "case_hardened", "induction_hardened", "nitrided", "nitrocarburized", "through_hardened", "normalized",
    "nodular_iron", "grey_iron",
]  # fmt: skip
_STEEL_NAMES = ("material", "treatment")
_STEEL_LIMITS = ("sigma_h_lim_mpa", "sigma_f_lim_mpa")


def with_defaults(entry: Any, defaults: Any) -> Any:
    """Lay a table over shared defaults. Anything that is no table is left for validation to name."""
    if not isinstance(entry, dict) or not isinstance(defaults, dict):
        return entry
    # A gear that names a steel of its own must not inherit the limits of another.
    own_steel = any(key in entry and entry[key] != defaults.get(key) for key in _STEEL_NAMES)
    unwanted: tuple[str, ...] = _STEEL_LIMITS if own_steel and "material" in entry else ()
    if own_steel and any(key in defaults for key in _STEEL_NAMES):
        unwanted = (*_STEEL_NAMES, *_STEEL_LIMITS, "hardness_hb", "yield_mpa")
    inherited = {key: value for key, value in defaults.items() if key not in unwanted}
    return inherited | {key: with_defaults(value, inherited.get(key)) for key, value in entry.items()}


class MemberFactors(Keys):
    Z_NT: Positive | None = None
    Z_W: Positive | None = None
    Z_X: Positive | None = None
    Y_F: Positive | None = None
    Y_S: Positive | None = None
    Y_B: Positive | None = None
    Y_NT: Positive | None = None
    Y_deltarelT: Positive | None = None
    Y_RrelT: Positive | None = None
    Y_X: Positive | None = None
    Y_M: Positive | None = None


class GivenFactors(MemberFactors):
    """A factor given here replaces the computed one, for both members."""

    K_A: float | None = Field(None, ge=1)
    K_gamma: float | None = Field(None, ge=1)
    K_V: float | None = Field(None, ge=1)
    K_Hbeta: float | None = Field(None, ge=1)
    K_Fbeta: float | None = Field(None, ge=1)
    K_Halpha: float | None = Field(None, ge=1)
    K_Falpha: float | None = Field(None, ge=1)
    C_R: Positive | None = None
    Z_H: Positive | None = None
    Z_E: Positive | None = None
    Z_eps: Positive | None = None
    Z_beta: Positive | None = None
    Z_B: Positive | None = None
    Z_D: Positive | None = None
    f_ZCa: Positive | None = None
    Z_L: Positive | None = None
    Z_V: Positive | None = None
    Z_R: Positive | None = None
    Y_beta: Positive | None = None
    Y_DT: Positive | None = None
    S_Hmin: Positive | None = None
    S_Fmin: Positive | None = None


class Member(Keys):
    teeth: int = Field(ge=-10_000, le=10_000)
    internal: bool = False
    profile_shift: float | None = Field(None, ge=-3, le=3)
    tip_diameter_mm: Positive | None = None
    # The bounds on these and on the material's values catch a value given in another unit.
    addendum: float = Field(1.0, gt=0, le=2)
    dedendum: float = Field(1.25, gt=0, le=2.5)
    root_radius: float = Field(0.38, ge=0, le=0.7)
    protuberance: float = Field(0.0, ge=0, le=0.2)
    face_width_mm: Positive | None = None
    generating_shift: float | None = Field(None, ge=-3, le=3)
    span_mm: Positive | None = None
    span_teeth: int | None = Field(None, ge=1)
    cutter_teeth: int = Field(30, ge=6, le=500)
    cutter_shift: float = Field(0.0, ge=-1, le=1)
    bore_mm: NotNegative = 0.0
    rim_thickness_mm: Positive | None = None
    web_width_mm: Positive | None = None
    material: str | None = None
    treatment: TreatmentName
    sigma_h_lim_mpa: float = Field(ge=100, le=3000)
    sigma_f_lim_mpa: float = Field(ge=20, le=1500)
    hardness_hb: float | None = Field(None, ge=80, le=800)
    yield_mpa: float | None = Field(None, ge=100, le=3000)
    youngs_modulus_mpa: float | None = Field(None, ge=1000, le=1e6)
    poisson_ratio: float = Field(0.3, ge=0, lt=0.5)
    density_kg_m3: float = Field(7830, ge=1000, le=20_000)
    flank_rz_um: float = Field(ge=0.05, le=200)
    root_rz_um: float = Field(ge=0.05, le=200)
    accuracy_grade: int = Field(ge=1, le=12)
    pitch_deviation_um: Positive | None = None
    base_pitch_deviation_um: Positive | None = None
    profile_deviation_um: Positive | None = None
    helix_deviation_um: Positive | None = None
    factors: MemberFactors = MemberFactors()

    @property
    def signed_teeth(self) -> int:
        return -abs(self.teeth) if self.internal else self.teeth

    @model_validator(mode="before")
    @classmethod
    def _take_limits_from_material(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or not isinstance(keys.get("material"), str):
            return keys
        if keys["material"] not in FATIGUE_LIMITS:
            raise ValueError(
                f'material "{keys["material"]}" is not in the table. Use one of: {", ".join(FATIGUE_LIMITS)}.'
            )
        limits = FATIGUE_LIMITS[keys["material"]]
        hardness = keys.get("hardness_hb")
        if keys.get("treatment", limits.treatment) != limits.treatment:
            raise ValueError(
                f'material "{keys["material"]}" is {limits.treatment}, and treatment says otherwise. Keep one.'
            )
        flank_mpa, root_mpa = limits.at(hardness if isinstance(hardness, int | float) else None)
        return {"treatment": limits.treatment, "sigma_h_lim_mpa": flank_mpa, "sigma_f_lim_mpa": root_mpa} | keys

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if abs(self.teeth) < 5:
            raise ValueError(f"teeth is {self.teeth}, and an involute gear needs at least 5. Correct it.")
        if self.sigma_f_lim_mpa >= self.sigma_h_lim_mpa:
            raise ValueError("sigma_f_lim_mpa is the root's limit, and lies below sigma_h_lim_mpa. Are they swapped?")
        if (self.span_mm is None) != (self.span_teeth is None):
            raise ValueError("span_mm and span_teeth belong together. Give both or neither.")
        return self


class Shaft(Keys):
    """The pinion's shaft. `layout` is the letter of ISO 6336-1's figure for the constant K'."""

    bearing_span_mm: Positive
    offset_mm: NotNegative = 0.0
    diameter_mm: Positive
    layout: Literal["a", "b", "c", "d", "e"] = "a"
    integral_pinion: bool = True


class Mesh(Keys):
    normal_module_mm: float = Field(ge=0.1, le=100)
    pressure_angle_deg: float = Field(20, ge=10, le=35)
    helix_angle_deg: float = Field(0, ge=0, le=45)
    face_width_mm: Positive
    centre_distance_mm: Positive | None = Field(
        None, validation_alias=AliasChoices("centre_distance_mm", "center_distance_mm")
    )
    shorten_tips: bool = False
    tip_relief_um: NotNegative | None = None
    relief_compensates_deflection: bool = False
    helix_modification: Literal[
        "none", "light_crowning", "crowning", "correction", "correction_and_crowning", "end_relief"
    ] = "none"
    contact_pattern_verified: bool = False
    some_pitting_allowed: bool = False
    long_life_factor: float = Field(0.85, ge=0.85, le=1)
    shaft: Shaft | None = None


class Lubricant(Keys):
    viscosity_40_mm2s: Positive
