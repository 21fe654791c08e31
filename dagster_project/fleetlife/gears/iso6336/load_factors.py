"""The load factors of ISO 6336-1: dynamic (method B), face (method C) and transverse (method B)."""

from dataclasses import dataclass
from math import cos, exp, hypot, log, pi, sin, sqrt

from fleetlife.gears.iso6336.geometry import Gear, MeshGeometry
from fleetlife.gears.iso6336.tolerances import deviations
from fleetlife.gears.iso6336.treatments import running_in_um, youngs_modulus_mpa
from fleetlife.gears.iso6336.worksheet import Worksheet

_FULL_STIFFNESS_N_MM = 100
_HELIX_MODIFICATION = {
    "none": (1, 1),
    "light_crowning": (1, 0.5),
    "crowning": (0.5, 0.5),
    "correction": (0.1, 1),
    "correction_and_crowning": (0.1, 0.5),
    "end_relief": (0.7, 0.7),
}
_LAYOUT_CONSTANT = {"a": (0.48, 0.8), "b": (-0.48, -0.8), "c": (1.33, 1.33), "d": (-0.36, -0.6), "e": (-0.6, -1.0)}


@dataclass(frozen=True)
class MeshLoad:
    """Nominal load on one mesh. In a planetary set the speed is relative to the carrier."""

    pinion_torque_nm: float
    pinion_rpm: float
    mass_shares: tuple[float, float] = (1, 1)
    """The share of each gear's inertia in this mesh: 1/p for a sun among p planets, inf for a fixed ring."""
    mesh_load_factor: float = 1
    """K_gamma, unless the file gives it."""

    def tangential_force_n(self, mesh: MeshGeometry) -> float:
        return 2000 * self.pinion_torque_nm / mesh.pinion.reference_diameter_mm

    def speed_m_s(self, mesh: MeshGeometry) -> float:
        return pi * mesh.pinion.reference_diameter_mm * self.pinion_rpm / 60_000


@dataclass(frozen=True)
class LoadFactors:
    flank: float
    """K_A K_gamma K_V K_Hbeta K_Halpha"""
    root: float
    """K_A K_gamma K_V K_Fbeta K_Falpha"""


def contact_ratio_factor(mesh: MeshGeometry) -> float:
    """Z_eps = sqrt((4 - eps_alpha)(1 - e) / 3 + e / eps_alpha), with e = min(eps_beta, 1)"""
    overlap = min(mesh.overlap_ratio, 1)
    transverse = mesh.transverse_contact_ratio
    return sqrt((4 - transverse) * (1 - overlap) / 3 + overlap / transverse)


def computed_dynamic_factor(mesh: MeshGeometry, load: MeshLoad, sheet: Worksheet) -> float:
    """K_V by the formulas, whether or not the file gives one."""
    return _Contact(mesh, load, sheet).dynamic_factor()


def load_factors(mesh: MeshGeometry, load: MeshLoad, sheet: Worksheet, least_dynamic: float = 1) -> LoadFactors:
    if sheet.given.K_A is None:
        sheet.remark("K_A is not given, so the load is taken as perfectly smooth (1). Rail drives see more.")
    contact = _Contact(mesh, load, sheet)
    outer = contact.outer_factor
    dynamic = sheet.factor("K_V", lambda: max(contact.dynamic_factor(), least_dynamic))
    face = sheet.factor("K_Hbeta", lambda: contact.face_factor(dynamic))
    slenderness = max(3, min(mesh.spec.face_width_mm / gear.tooth_height_mm for gear in mesh.gears))
    root_face = sheet.factor("K_Fbeta", lambda: face ** (slenderness**2 / (1 + slenderness + slenderness**2)))
    transverse = contact.transverse_factor(dynamic * face)
    total = mesh.total_contact_ratio
    own = mesh.transverse_contact_ratio
    flank_share = sheet.factor(
        "K_Halpha", lambda: max(1, min(transverse, total / (own * contact_ratio_factor(mesh) ** 2)))
    )
    root_share = sheet.factor("K_Falpha", lambda: max(1, min(transverse, total / (0.25 * own + 0.75))))
    return LoadFactors(outer * dynamic * face * flank_share, outer * dynamic * root_face * root_share)


class _Contact:
    """The stiffness, deviations and line load that the three factors share."""

    def __init__(self, mesh: MeshGeometry, load: MeshLoad, sheet: Worksheet) -> None:
        self.outer_factor = sheet.default("K_A", 1) * sheet.default("K_gamma", load.mesh_load_factor)
        self.mesh = mesh
        self.load = load
        self.sheet = sheet
        self.speed_m_s = sheet.note("v", load.speed_m_s(mesh))
        self.line_load = sheet.note("F_t", load.tangential_force_n(mesh)) * self.outer_factor / mesh.spec.face_width_mm
        self.deviations = [deviations(mesh, gear, sheet) for gear in mesh.gears]
        self.pitch_um = max(deviation.base_pitch_um for deviation in self.deviations)
        self.profile_um = max(deviation.profile_um for deviation in self.deviations)
        self.single_stiffness = sheet.note("c_prime", self._single_stiffness())
        self.stiffness = sheet.note(
            "c_gamma_alpha", self.single_stiffness * (0.75 * mesh.transverse_contact_ratio + 0.25)
        )

    def _single_stiffness(self) -> float:
        """c' = 0.8 C_R C_B cos(beta) / q', the stiffness of one tooth pair. Index 1 has the fewer teeth."""
        small, large = sorted(self.mesh.gears, key=lambda gear: abs(gear.teeth))
        x1 = small.shift
        x2 = large.shift
        per_z1 = 1 / small.virtual_teeth
        per_z2 = max(1 / large.virtual_teeth, 0)
        flexibility = (
            0.04723 + 0.15551 * per_z1 + 0.25791 * per_z2 - 0.00635 * x1 - 0.11654 * x1 * per_z1
            - 0.00193 * x2 - 0.24188 * x2 * per_z2 + 0.00529 * x1**2 + 0.00182 * x2**2
        )  # fmt: skip
        if not -0.5 <= x1 + x2 <= 2:
            self.sheet.remark("The stiffness formula holds for shifts that sum to between -0.5 and 2.")
        dedendum = sum(gear.spec.dedendum for gear in self.mesh.gears) / 2
        rack = (1 + 0.5 * (1.2 - dedendum)) * (1 - 0.02 * (20 - self.mesh.spec.pressure_angle_deg))
        blank = self.sheet.factor("C_R", lambda: min(map(self._blank_factor, self.mesh.gears)))
        first, second = (youngs_modulus_mpa(gear.spec) for gear in self.mesh.gears)
        material = 2 * first * second / (first + second) / 206_000
        light_load = min(self.line_load / _FULL_STIFFNESS_N_MM, 1) ** 0.25
        return 0.8 * blank * rack * cos(self.mesh.helix_angle) * material * light_load / flexibility

    def _blank_factor(self, gear: Gear) -> float:
        """C_R = 1 + ln(b_s / b) / (5 exp(s_R / (5 m_n))) for a webbed gear, 1 for a solid one."""
        if gear.spec.web_width_mm is None:
            return 1
        web = min(max(gear.spec.web_width_mm / self.mesh.spec.face_width_mm, 0.2), 1.2)
        rim = max((gear.spec.rim_thickness_mm or 0) / self.mesh.spec.normal_module_mm, 1)
        return 1 + log(web) / (5 * exp(min(rim, 100) / 5))

    def _run_in(self, deviation_um: float, *, helix: bool = False) -> float:
        pinion_um = running_in_um(self.mesh.pinion.spec, deviation_um, self.speed_m_s, helix=helix)
        wheel_um = running_in_um(self.mesh.wheel.spec, deviation_um, self.speed_m_s, helix=helix)
        return (pinion_um + wheel_um) / 2

    def _reduced_mass_kg_mm(self) -> float:
        """Each gear's inertia per mm of face, referred to the line of action, combined in series."""
        compliance = 0.0
        for gear, share in zip(self.mesh.gears, self.load.mass_shares, strict=True):
            mean = abs(gear.tip_diameter_mm + gear.root_diameter_mm) / 2
            rim_mm = gear.spec.rim_thickness_mm or 3.5 * self.mesh.spec.normal_module_mm
            other = abs(gear.root_diameter_mm) + 2 * rim_mm if gear.is_internal else gear.spec.bore_mm
            mass = pi / 8 * gear.spec.density_kg_m3 * 1e-9 * abs(mean**4 - other**4) / gear.base_diameter_mm**2
            compliance += 1 / (mass * share)
        return 1 / compliance

    def dynamic_factor(self) -> float:
        """K_V, from the speed as a share N of the mesh's resonance speed."""
        mesh = self.mesh
        sheet = self.sheet
        total = self.mesh.total_contact_ratio
        mass = sheet.note("m_red", self._reduced_mass_kg_mm())
        resonance_rpm = sheet.note("n_E1", 30_000 / (pi * mesh.pinion.teeth) * sqrt(self.stiffness / mass))
        ratio = sheet.note("N", self.load.pinion_rpm / resonance_rpm)
        per_load = self.single_stiffness / self.line_load
        pitch, profile = (
            per_load * (deviation - self._run_in(deviation)) for deviation in (self.pitch_um, self.profile_um)
        )
        worn_relief_um = sum((gear.spec.sigma_h_lim_mpa / 97 - 18.45) ** 2 / 18 + 1.5 for gear in mesh.gears) / 2
        coarse = max(gear.spec.accuracy_grade for gear in mesh.gears) >= 6
        relief = 1 if coarse else abs(1 - per_load * (mesh.spec.tip_relief_um or worn_relief_um))
        if total <= 2:
            c2, c3, c4, c6 = 0.34, 0.23, 0.9, 0.47
        else:
            c2 = 0.57 / (total - 0.3)
            c3 = 0.096 / (total - 1.56)
            c4 = (0.57 - 0.05 * total) / (total - 1.44)
            c6 = 0.12 / (total - 1.74)
        if ratio <= 0.5 + 0.35 * sqrt(min(self.line_load / _FULL_STIFFNESS_N_MM, 1)):
            return 1 + ratio * (0.32 * pitch + c2 * profile + c3 * relief)
        c7 = 0.875 + 0.125 * sin(pi * (min(max(total, 1.5), 2.5) - 2))
        at_resonance = 1 + 0.32 * pitch + c2 * profile + c4 * relief
        supercritical = max(0.47 * pitch + c6 * profile + c7, 1)
        if ratio < 1.5:
            sheet.remark(
                f"The mesh runs near its resonance (N = {ratio:.2f}), where K_V is only a rough guide. "
                "Avoid this speed."
            )
        return supercritical + (at_resonance - supercritical) * min(max((1.5 - ratio) / 0.35, 0), 1)

    def face_factor(self, dynamic: float) -> float:
        """K_Hbeta, from the misalignment that deflection and manufacture leave after running-in."""
        mesh = self.mesh
        sheet = self.sheet
        shaft = self.mesh.spec.shaft
        mean_load = self.line_load * dynamic
        diameter = mesh.pinion.reference_diameter_mm
        off_centre = 0.0
        if shaft is None:
            sheet.remark(
                "No shaft is given, so the face load factor K_Hbeta takes the pinion to sit midway between "
                "its bearings."
            )
        else:
            stiffens = shaft.integral_pinion and diameter / shaft.diameter_mm >= 1.15
            constant = _LAYOUT_CONSTANT[shaft.layout][0 if stiffens else 1]
            off_centre = (
                constant * shaft.bearing_span_mm * shaft.offset_mm / diameter**2 * (diameter / shaft.diameter_mm) ** 4
            )
        bending = sheet.note(
            "f_sh", 0.023 * mean_load * (abs(0.7 + off_centre) + 0.3) * (mesh.spec.face_width_mm / diameter) ** 2
        )
        slopes = [deviation.helix_um for deviation in self.deviations]
        of_bending, of_making = _HELIX_MODIFICATION[mesh.spec.helix_modification]
        misalignment = 1.33 * of_bending * bending + of_making * sheet.note("f_ma", hypot(*slopes))
        if mesh.spec.contact_pattern_verified:
            misalignment = abs(
                1.33 * of_bending * bending - max(deviations(mesh, gear, sheet, 5).helix_um for gear in mesh.gears)
            )
        misalignment = sheet.note("F_betax", max(misalignment, 0.005 * mean_load, 0.5 * max(slopes)))
        remaining = sheet.note("F_betay", misalignment - self._run_in(misalignment, helix=True))
        stiffness = sheet.note("c_gamma_beta", self.stiffness * (1 if sheet.standard == "din3990" else 0.85))
        if mean_load < _FULL_STIFFNESS_N_MM:
            sheet.remark("The load is under 100 N per mm of face, where the load factors are uncertain.")
        return face_load_factor(remaining, stiffness, mean_load)

    def transverse_factor(self, inner_factor: float) -> float:
        """K_Halpha and K_Falpha before their limits: how unevenly pitch errors share the load between tooth pairs."""
        deviation = max(self.pitch_um, self.profile_um) * (0.5 if self.mesh.spec.relief_compensates_deflection else 1)
        relative = self.stiffness * (deviation - self._run_in(deviation)) / (self.line_load * inner_factor)
        total = self.mesh.total_contact_ratio
        return (
            total / 2 * (0.9 + 0.4 * relative) if total <= 2 else 0.9 + 0.4 * relative * sqrt(2 * (total - 1) / total)
        )


def face_load_factor(misalignment_um: float, stiffness: float, mean_load_n_mm: float) -> float:
    """K_Hbeta = 1 + q while the whole face carries load (q < 1), else 2 sqrt(q); q = F_betay c_gamma b / (2 F_m)"""
    q = misalignment_um * stiffness / (2 * mean_load_n_mm)
    return 1 + q if q < 1 else 2 * sqrt(q)
