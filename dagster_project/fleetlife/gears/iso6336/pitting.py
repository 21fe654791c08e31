"""Surface durability: contact stress and its limit (ISO 6336-2, method B)."""

from math import cos, pi, sqrt, tan

from fleetlife.gears.gear_file import GearError
from fleetlife.gears.iso6336.geometry import Gear, MeshGeometry
from fleetlife.gears.iso6336.load_factors import MeshLoad, contact_ratio_factor
from fleetlife.gears.iso6336.strength import Strength
from fleetlife.gears.iso6336.treatments import SOME_PITTING, treatment_of, youngs_modulus_mpa
from fleetlife.gears.iso6336.worksheet import Worksheet


def zone_factor(mesh: MeshGeometry) -> float:
    """Z_H = sqrt(2 cos(beta_b) / (cos(alpha_t)^2 tan(alpha_wt))): flank curvature at the pitch point."""
    return sqrt(
        2 * cos(mesh.base_helix_angle) / (cos(mesh.transverse_pressure_angle) ** 2 * tan(mesh.working_pressure_angle))
    )


def elasticity_factor(mesh: MeshGeometry) -> float:
    """Z_E = 1 / sqrt(pi sum((1 - nu^2) / E)), in sqrt(MPa)"""
    return 1 / sqrt(pi * sum((1 - gear.spec.poisson_ratio**2) / youngs_modulus_mpa(gear.spec) for gear in mesh.gears))


def contact_stresses_mpa(mesh: MeshGeometry, load: MeshLoad, load_factor: float, sheet: Worksheet) -> list[float]:
    """sigma_H = Z_B,D Z_H Z_E Z_eps Z_beta sqrt(K F_t (u + 1) / (d_1 b u)), for the pinion and the wheel."""
    helix_power = 0.5 if sheet.standard == "din3990" else -0.5
    pressure = load.tangential_force_n(mesh) / (mesh.pinion.reference_diameter_mm * mesh.spec.face_width_mm)
    nominal = (
        sheet.factor("Z_H", lambda: zone_factor(mesh))
        * sheet.factor("Z_E", lambda: elasticity_factor(mesh))
        * sheet.factor("Z_eps", lambda: contact_ratio_factor(mesh))
        * sheet.factor("Z_beta", lambda: cos(mesh.helix_angle) ** helix_power)
        * sqrt(pressure * (mesh.ratio + 1) / mesh.ratio)
    )
    sheet.note("sigma_H0", nominal)
    single_pair = (
        sheet.factor("Z_B", lambda: _single_pair_factor(mesh, mesh.pinion, mesh.wheel, sheet)),
        sheet.factor("Z_D", lambda: _single_pair_factor(mesh, mesh.wheel, mesh.pinion, sheet)),
    )
    return [factor * nominal * sqrt(load_factor) for factor in single_pair]


def _single_pair_factor(mesh: MeshGeometry, gear: Gear, mate: Gear, sheet: Worksheet) -> float:
    """Z_B or Z_D: from the pitch point to the gear's inner point of single contact."""
    if gear.is_internal:
        return 1
    if not 1 < mesh.transverse_contact_ratio <= 2:
        sheet.remark("Z_B and Z_D hold for a transverse contact ratio between 1 and 2.")
    rolls = (
        gear.tip_roll - 2 * pi / gear.teeth,
        mate.tip_roll - (mesh.transverse_contact_ratio - 1) * 2 * pi / mate.teeth,
    )
    if min(rolls) <= 0:
        raise GearError(
            f"{gear.name}.profile_shift: contact falls below the base circle, so the teeth interfere. "
            "Raise the shift or the teeth."
        )
    spur = max(1, tan(mesh.working_pressure_angle) / sqrt(rolls[0] * rolls[1]))
    helical = 1.0
    if sheet.standard == "iso6336:2019" and mesh.overlap_ratio > 0:
        helical = sqrt(sheet.default("f_ZCa", 1))
        if sheet.given.f_ZCa is None:
            sheet.remark(
                "The flank modification factor f_ZCa is 1, as in ISO/TR 6336-30. Flanks with no designed modification "
                "take 1.2: up to 9.5% more contact stress."
            )
    return spur + min(mesh.overlap_ratio, 1) * (helical - spur)


def flank_strength(mesh: MeshGeometry, gear: Gear, load: MeshLoad, viscosity_mm2s: float, sheet: Worksheet) -> Strength:
    """sigma_HG = sigma_Hlim Z_NT Z_L Z_V Z_R Z_W Z_X. At the static end, only Z_NT counts."""
    softer_mpa = min(max(min(member.spec.sigma_h_lim_mpa for member in mesh.gears), 850), 1200)
    c_zl = 0.83 + 0.08 * (softer_mpa - 850) / 350
    speed = load.speed_m_s(mesh)
    c_zv = c_zl + 0.02
    c_zr = 0.32 - 0.0002 * softer_mpa
    roughness_um = sum(member.spec.flank_rz_um for member in mesh.gears) / 2 * (10 / mesh.relative_radius_mm) ** (1 / 3)
    if not 10 <= viscosity_mm2s <= 500:
        sheet.remark("Z_L is charted for viscosities of 10 to 500 mm²/s.")
    film = (
        sheet.factor("Z_L", lambda: c_zl + 4 * (1 - c_zl) / (1.2 + 134 / viscosity_mm2s) ** 2)
        * sheet.factor("Z_V", lambda: c_zv + 2 * (1 - c_zv) / sqrt(0.8 + 32 / speed))
        * sheet.factor("Z_R", lambda: (3 / roughness_um) ** c_zr)
    )
    hardening = sheet.factor("Z_W", lambda: _work_hardening_factor(mesh, gear, viscosity_mm2s * speed, sheet), gear)
    if sheet.standard == "din3990":
        size = sheet.factor("Z_X", lambda: _din_size_factor(gear, mesh.spec.normal_module_mm), gear)
        sheet.remark(
            "din3990 takes its grades, Z_R, Z_W and life curves from ISO. "
            "For DIN's level curve beyond the knee, give long_life_factor = 1."
        )
    else:
        size = sheet.default("Z_X", 1, gear)
    treatment = treatment_of(gear.spec)
    curve = SOME_PITTING if mesh.spec.some_pitting_allowed and treatment.may_allow_pitting else treatment.pitting_curve
    return Strength(
        curve,
        gear.spec.sigma_h_lim_mpa * film * hardening * size,
        gear.spec.sigma_h_lim_mpa * curve[0][1],
        mesh.spec.long_life_factor,
        sheet.given_value("Z_NT", gear),
    )


def _din_size_factor(gear: Gear, module_mm: float) -> float:
    """Z_X in DIN 3990: a hardened case is thin on a large tooth."""
    if gear.spec.treatment in ("nitrided", "nitrocarburized"):
        return min(1, max(0.75, 1.08 - 0.011 * module_mm))
    return min(1, max(0.9, 1.05 - 0.005 * module_mm)) if treatment_of(gear.spec).family == "hardened" else 1


def _work_hardening_factor(mesh: MeshGeometry, gear: Gear, viscosity_times_speed: float, sheet: Worksheet) -> float:
    """Z_W: a harder mate polishes and hardens a soft steel flank. It is never below 1."""
    mate = mesh.wheel if gear is mesh.pinion else mesh.pinion
    hardness = gear.spec.hardness_hb
    mate_family = treatment_of(mate.spec).family
    if treatment_of(gear.spec).family != "steel" or mate_family == "grey_iron":
        return 1
    if mate_family == "hardened":
        if hardness is None:
            sheet.remark(f"{gear.name} has no hardness_hb, so work hardening is not credited (Z_W = 1).")
            return 1
        hard_um = mate.spec.flank_rz_um
        roughness_um = (
            hard_um
            * (10 / mesh.relative_radius_mm) ** 0.33
            * (hard_um / gear.spec.flank_rz_um) ** 0.66
            / (viscosity_times_speed / 1500) ** 0.33
        )
        return max(1, (1.2 - (min(max(hardness, 130), 470) - 130) / 1700) * (3 / min(max(roughness_um, 3), 16)) ** 0.15)
    harder_by = (mate.spec.hardness_hb or 0) / hardness if hardness else 0
    if harder_by < 1.2 or abs(gear.teeth) <= abs(mate.teeth):
        return 1
    return 1 + (0.00898 * min(harder_by, 1.7) - 0.00829) * (min(abs(gear.teeth / mate.teeth), 20) - 1)
