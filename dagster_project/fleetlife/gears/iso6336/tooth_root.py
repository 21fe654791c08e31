"""Tooth bending: root stress and its limit (ISO 6336-3, method B)."""

from dataclasses import dataclass
from math import acos, copysign, cos, degrees, floor, log, pi, radians, sin, sqrt, tan

import numpy as np

from fleetlife.gears.gear_file import GearError
from fleetlife.gears.iso6336.geometry import Gear, MeshGeometry, involute
from fleetlife.gears.iso6336.load_factors import MeshLoad
from fleetlife.gears.iso6336.strength import Strength
from fleetlife.gears.iso6336.treatments import treatment_of
from fleetlife.gears.iso6336.worksheet import Worksheet

_TEST_GEAR_STRESS_CORRECTION = 2.0
_REVERSED_BENDING = 0.7
_RACK_TOLERANCE = 0.01


@dataclass(frozen=True)
class RootSection:
    """The critical section, in modules, under a load at the outer point of single contact."""

    chord: float
    fillet_radius: float
    lever: float
    load_angle: float

    @property
    def notch(self) -> float:
        return self.chord / (2 * self.fillet_radius)

    @property
    def stress_correction(self) -> float:
        """Y_S = (1.2 + 0.13 L) q_s^(1 / (1.21 + 2.3 / L)), with L = s_Fn / h_Fe"""
        stubbiness = self.chord / self.lever
        return (1.2 + 0.13 * stubbiness) * self.notch ** (1 / (1.21 + 2.3 / stubbiness))


def _cutter_radius(gear: Gear, pressure_angle: float) -> float:
    """The root_radius, which must fit on the tip of the rack. The default shrinks to fit."""
    spec = gear.spec
    half_tip = (pi / 4 - spec.dedendum * tan(pressure_angle)) * cos(pressure_angle) + spec.protuberance
    largest = half_tip / (1 - sin(pressure_angle))
    if spec.root_radius <= largest + _RACK_TOLERANCE:
        return spec.root_radius
    if largest < 0:
        raise GearError(f"{gear.name}.dedendum: at this pressure angle no cutter reaches so deep. Reduce it.")
    if "root_radius" in spec.model_fields_set:
        raise GearError(
            f"{gear.name}.root_radius: with this dedendum and pressure angle, the cutter's tip has room for "
            f"{floor(largest * 100) / 100:g} modules at most. Give that or less."
        )
    return largest


def root_section(mesh: MeshGeometry, gear: Gear) -> RootSection:
    """Where a 30° tangent touches the fillet, or a 60° one for an internal gear."""
    spec = gear.spec
    normal = mesh.normal_pressure_angle
    teeth = gear.virtual_teeth
    shift = gear.generating_shift
    radius = _cutter_radius(gear, normal)
    tangent = pi / 3
    across = sqrt(3)
    along = 1.0
    if gear.is_internal:
        radius += max(spec.cutter_shift + spec.dedendum - radius, 0) ** 1.95 / (3.156 * 1.036**spec.cutter_teeth)
        tangent = pi / 6
        across = 1.0
        along = sqrt(3)
    e = pi / 4 - spec.dedendum * tan(normal) + (spec.protuberance - (1 - sin(normal)) * radius) / cos(normal)
    g = radius - spec.dedendum + shift
    h = 2 / teeth * (pi / 2 - e) - tangent
    theta = pi / 6
    has_tangent = False
    for _ in range(200):
        theta, previous = 2 * g / teeth * tan(theta) - h, theta
        if has_tangent := abs(theta - previous) < 1e-11:
            break
    offset = g / cos(theta) - radius
    base = abs(teeth) * cos(normal)
    tip = abs(teeth + (gear.tip_diameter_mm - gear.reference_diameter_mm) / mesh.spec.normal_module_mm)
    roll = sqrt(max(tip**2 - base**2, 0)) / 2 - copysign(1, teeth) * pi * cos(normal) * max(
        mesh.virtual_contact_ratio - 1, 0
    )
    loaded = 2 * sqrt(roll**2 + base**2 / 4)
    pressure_angle = acos(min(base / loaded, 1))
    half_angle = (pi / 2 + 2 * shift * tan(normal)) / teeth + involute(normal) - involute(pressure_angle)
    load_angle = pressure_angle - half_angle
    reach = (cos(half_angle) - sin(half_angle) * tan(load_angle)) * copysign(loaded, teeth)
    section = RootSection(
        chord=teeth * sin(tangent - theta) + across * offset,
        fillet_radius=radius + 2 * g**2 / (cos(theta) * (abs(teeth) * cos(theta) ** 2 - 2 * g)),
        lever=(reach - teeth * cos(tangent - theta) - along * offset) / 2,
        load_angle=load_angle,
    )
    if not has_tangent or min(section.chord, section.fillet_radius, section.lever) <= 0:
        raise GearError(
            f"{gear.name}.root_radius: with this dedendum and shift, the root has no fillet that can be rated. "
            "Check all three."
        )
    return section


def root_stress_mpa(mesh: MeshGeometry, gear: Gear, load: MeshLoad, load_factor: float, sheet: Worksheet) -> float:
    """sigma_F = K F_t / (b m_n) Y_F Y_S Y_beta Y_B Y_DT. Up to one module of extra width on each side carries load."""
    section = root_section(mesh, gear)
    module = mesh.spec.normal_module_mm
    for symbol, modules in (("s_Fn", section.chord), ("rho_F", section.fillet_radius), ("h_Fe", section.lever)):
        sheet.note(symbol, modules * module, gear)
    sheet.note("alpha_Fen", degrees(section.load_angle), gear)
    if not 1 <= section.notch < 8:
        sheet.remark(f"Y_S holds for a notch parameter of 1 to 8, and {gear.name} has {section.notch:.2f}.")
    if (radius := _cutter_radius(gear, mesh.normal_pressure_angle)) < gear.spec.root_radius:
        sheet.remark(f"{gear.name} has no root_radius, and takes the largest that fits: {radius:.2f} modules.")
    if mesh.virtual_contact_ratio >= 2:
        sheet.remark("The virtual contact ratio is 2 or more, where no published example confirms the root stress.")
    if gear.is_internal and gear.spec.rim_thickness_mm is None and sheet.given_value("Y_B", gear) is None:
        sheet.remark(
            f"The {gear.name}'s rim is taken as thick: 3.5 modules or more. If it is not, give rim_thickness_mm."
        )
    if gear.is_internal and sheet.standard != "iso6336:2006":
        sheet.remark(f"The internal root of the {gear.name} is rated with the 2006 fillet, whatever the standard.")
    form = 6 * section.lever * cos(section.load_angle) / (section.chord**2 * cos(mesh.normal_pressure_angle))
    width_mm = min(gear.spec.face_width_mm or mesh.spec.face_width_mm, mesh.spec.face_width_mm + 2 * module)
    nominal = (
        load.tangential_force_n(mesh) / (width_mm * module)
        * sheet.factor("Y_F", lambda: form * _load_sharing_factor(mesh, sheet), gear)
        * sheet.factor("Y_S", lambda: section.stress_correction, gear)
        * sheet.factor("Y_beta", lambda: _helix_factor(mesh, sheet))
        * sheet.factor("Y_B", lambda: _rim_factor(gear, module), gear)
        * sheet.factor("Y_DT", lambda: _deep_tooth_factor(mesh))
    )  # fmt: skip
    return sheet.note("sigma_F0", nominal, gear) * load_factor


def _load_sharing_factor(mesh: MeshGeometry, sheet: Worksheet) -> float:
    """f_eps, new in 2019."""
    if sheet.standard != "iso6336:2019":
        return 1
    overlap = min(mesh.overlap_ratio, 1)
    virtual = mesh.virtual_contact_ratio
    if overlap == 0:
        return sheet.note("f_eps", 1 if virtual < 2 else 0.7)
    return sheet.note("f_eps", sqrt((1 - overlap) * (1 if virtual < 2 else 0.5) + overlap / virtual))


def _helix_factor(mesh: MeshGeometry, sheet: Worksheet) -> float:
    """Y_beta = 1 - min(eps_beta, 1) beta / 120°, over cos(beta)^3 in 2019; beta counts up to 30°."""
    helix_deg = min(mesh.spec.helix_angle_deg, 30)
    factor = 1 - min(mesh.overlap_ratio, 1) * helix_deg / 120
    return factor / cos(radians(helix_deg)) ** 3 if sheet.standard == "iso6336:2019" else factor


def _rim_factor(gear: Gear, module_mm: float) -> float:
    """Y_B: a thin rim bends with the tooth."""
    rim_mm = gear.spec.rim_thickness_mm
    if rim_mm is None and (gear.is_internal or not gear.spec.bore_mm):
        return 1
    rim_mm = rim_mm or (gear.root_diameter_mm - gear.spec.bore_mm) / 2
    unit_mm = module_mm if gear.is_internal else gear.tooth_height_mm
    thinnest, thick = (1.75, 3.5) if gear.is_internal else (0.5, 1.2)
    if rim_mm <= thinnest * unit_mm:
        raise GearError(
            f"{gear.name}.{'rim_thickness_mm' if gear.spec.rim_thickness_mm else 'bore_mm'}: "
            "ISO 6336 does not rate a rim "
            f"of {thinnest * unit_mm:.1f} mm or less. Thicken it, or give Y_B from another analysis."
        )
    if rim_mm >= thick * unit_mm:
        return 1
    return 1.15 * log(8.324 * unit_mm / rim_mm) if gear.is_internal else 1.6 * log(2.242 * unit_mm / rim_mm)


def _deep_tooth_factor(mesh: MeshGeometry) -> float:
    """Y_DT: only for precise, relieved teeth of high contact ratio."""
    precise = max(gear.spec.accuracy_grade for gear in mesh.gears) <= 4 and mesh.spec.relief_compensates_deflection
    return max(0.7, 2.366 - 0.666 * mesh.virtual_contact_ratio) if precise and mesh.virtual_contact_ratio > 2.05 else 1


def mean_stress_factor(reversal: float) -> float:
    """Y_M = 1 / (1 + (1 / 0.7 - 1) r), where r is the lower flank's load over the higher flank's.

    This is the form of ISO 6336-3, annex B, with its material constant set so that a fully reversed load, as on an
    idler or planet, gives the 0.7 of ISO 6336-5.
    """
    return _REVERSED_BENDING / (_REVERSED_BENDING + (1 - _REVERSED_BENDING) * reversal)


def root_strength(mesh: MeshGeometry, gear: Gear, reversed_bending: bool, sheet: Worksheet) -> Strength:
    """sigma_FG = 2 sigma_Flim Y_NT Y_deltarelT Y_RrelT Y_X Y_M. An idler or planet is bent both ways: Y_M = 0.7."""
    treatment = treatment_of(gear.spec)
    section = root_section(mesh, gear)
    spec = gear.spec
    yield_points, slip_layers = zip(*treatment.slip_layer_mm, strict=True)
    yield_mpa = spec.yield_mpa or yield_points[-1]
    if spec.yield_mpa is None and len(yield_points) > 1:
        sheet.remark(f"{gear.name} has no yield_mpa, so its notch sensitivity is that of {yield_mpa} MPa.")
    slip_mm = float(np.interp(yield_mpa, yield_points, slip_layers))
    a, b, c, polished = treatment.root_roughness
    if spec.root_rz_um > 40:
        sheet.remark(f"Y_RrelT holds up to Rz 40 µm, and {gear.name} has {spec.root_rz_um:g}.")
    slope, least = {"hardened": (0.01, 0.8), "steel": (0.006, 0.85), "grey_iron": (0.015, 0.7)}[treatment.family]
    fatigue = (
        sheet.factor(
            "Y_deltarelT", lambda: (1 + sqrt(0.2 * slip_mm * (1 + 2 * section.notch))) / (1 + sqrt(1.2 * slip_mm)), gear
        )
        * sheet.factor("Y_RrelT", lambda: polished if spec.root_rz_um < 1 else a - b * (spec.root_rz_um + 1) ** c, gear)
        * sheet.factor("Y_X", lambda: min(1, max(least, 1 - slope * (mesh.spec.normal_module_mm - 5))), gear)
    )
    mean_stress = sheet.factor("Y_M", lambda: _REVERSED_BENDING if reversed_bending else 1, gear)
    base_mpa = _TEST_GEAR_STRESS_CORRECTION * spec.sigma_f_lim_mpa
    correction = sheet.given_value("Y_S", gear) or section.stress_correction
    static = treatment.root_curve[0][1] * _static_notch_factor(gear, correction, yield_mpa)
    return Strength(
        treatment.root_curve,
        base_mpa * (fatigue * mean_stress),
        base_mpa * (static * mean_stress),
        mesh.spec.long_life_factor,
        sheet.given_value("Y_NT", gear),
    )


def _static_notch_factor(gear: Gear, stress_correction: float, yield_mpa: float) -> float:
    """Y_deltarelT under a static load."""
    name = gear.spec.treatment
    if name in ("case_hardened", "induction_hardened"):
        return 0.44 * stress_correction + 0.12
    if name in ("nitrided", "nitrocarburized"):
        return 0.2 * stress_correction + 0.6
    if name == "grey_iron":
        return 1
    support = 0.93 * (200 / yield_mpa) ** 0.25 if name == "normalized" else 0.82 * (300 / yield_mpa) ** 0.25
    return (1 + support * (stress_correction - 1)) / (1 + support)
