"""Involute geometry of a spur or helical mesh, external or internal (ISO 21771)."""

from dataclasses import dataclass
from functools import cached_property
from math import acos, atan, copysign, cos, degrees, pi, radians, sin, sqrt, tan

from fleetlife.gears.gear_file import GearError
from fleetlife.gears.iso6336.spec import Member, Mesh

# ISO 54's two series, and the exceptional modules that the CITAL thesis lists.
FIRST_CHOICE_MODULES_MM = (0.5, 0.6, 0.8, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 16, 20, 25, 32, 40, 50)
_OTHER_MODULES_MM = (
    0.75, 1.125, 1.375, 1.75, 2.25, 2.75, 3.25, 3.5, 3.75, 4.5, 5.5, 6.5, 7, 9, 11, 14, 18, 22, 28, 36, 45,
)  # fmt: skip
STANDARD_MODULES_MM = tuple(sorted(map(float, FIRST_CHOICE_MODULES_MM + _OTHER_MODULES_MM)))

_MIN_TIP_THICKNESS_MODULES = 0.2
_SHIFT_MISMATCH = 0.1
_ADDENDUM_MISMATCH = 0.2
_LEAST_INTERNAL_TEETH_DIFFERENCE = 10


def involute(angle: float) -> float:
    return tan(angle) - angle


def inverse_involute(value: float) -> float:
    angle = min((3 * value) ** (1 / 3), 1.5)
    for _ in range(30):
        angle -= (involute(angle) - value) / tan(angle) ** 2
    return angle


def working_involute(shift_sum: float, teeth_sum: int, normal: float, transverse: float) -> float:
    """inv(alpha_wt) = inv(alpha_t) + 2 tan(alpha_n) (x_1 + x_2) / (z_1 + z_2), with no backlash."""
    return involute(transverse) + 2 * tan(normal) * shift_sum / teeth_sum


def _shift_sum(working: float, teeth_sum: int, normal: float, transverse: float) -> float:
    """The same equation, solved for x_1 + x_2."""
    return teeth_sum * (involute(working) - involute(transverse)) / (2 * tan(normal))


@dataclass(frozen=True)
class Gear:
    name: str
    spec: Member
    teeth: int
    shift: float
    generating_shift: float
    virtual_teeth: float
    reference_diameter_mm: float
    base_diameter_mm: float
    tip_diameter_mm: float
    root_diameter_mm: float

    @property
    def is_internal(self) -> bool:
        return self.teeth < 0

    @cached_property
    def tooth_height_mm(self) -> float:
        return (self.tip_diameter_mm - self.root_diameter_mm) / 2

    @cached_property
    def tip_roll(self) -> float:
        """The tangent of the pressure angle at the tip."""
        return sqrt((self.tip_diameter_mm / self.base_diameter_mm) ** 2 - 1)


@dataclass(frozen=True)
class MeshGeometry:
    spec: Mesh
    pinion: Gear
    wheel: Gear
    normal_pressure_angle: float
    helix_angle: float
    transverse_pressure_angle: float
    base_helix_angle: float
    working_pressure_angle: float
    centre_distance_mm: float

    @cached_property
    def gears(self) -> tuple[Gear, Gear]:
        return self.pinion, self.wheel

    @property
    def ratio(self) -> float:
        return self.wheel.teeth / self.pinion.teeth

    @property
    def transverse_module_mm(self) -> float:
        return self.spec.normal_module_mm / cos(self.helix_angle)

    @property
    def path_of_contact_mm(self) -> float:
        tips = sum(gear.base_diameter_mm * gear.tip_roll for gear in self.gears) / 2
        return tips - self.centre_distance_mm * sin(self.working_pressure_angle)

    @cached_property
    def transverse_contact_ratio(self) -> float:
        return self.path_of_contact_mm / (pi * self.transverse_module_mm * cos(self.transverse_pressure_angle))

    @cached_property
    def overlap_ratio(self) -> float:
        return self.spec.face_width_mm * sin(self.helix_angle) / (pi * self.spec.normal_module_mm)

    @cached_property
    def total_contact_ratio(self) -> float:
        return self.transverse_contact_ratio + self.overlap_ratio

    @property
    def virtual_contact_ratio(self) -> float:
        return self.transverse_contact_ratio / cos(self.base_helix_angle) ** 2

    @cached_property
    def relative_radius_mm(self) -> float:
        """The flanks' relative radius of curvature at the pitch point."""
        first, second = (gear.base_diameter_mm * tan(self.working_pressure_angle) / 2 for gear in self.gears)
        return first * second / (first + second)

    def tip_thickness_mm(self, gear: Gear) -> float:
        """Normal tooth thickness at the tip."""
        half_angle = (pi / 2 + 2 * gear.generating_shift * tan(self.normal_pressure_angle)) / gear.teeth
        transverse = gear.tip_diameter_mm * (
            half_angle + involute(self.transverse_pressure_angle) - involute(atan(gear.tip_roll))
        )
        return transverse * cos(atan(tan(self.helix_angle) * gear.tip_diameter_mm / gear.reference_diameter_mm))


def mesh_geometry(
    mesh: Mesh, pinion: Member, wheel: Member, names: tuple[str, str] = ("pinion", "wheel")
) -> MeshGeometry:
    """The centre distance follows from the shifts, or a shift left out follows from the centre distance."""
    if pinion.signed_teeth < 0 or -pinion.teeth <= wheel.signed_teeth < 0:
        raise GearError(f"{names[1]}.teeth: only the larger gear can be internal. Swap the gears or correct the teeth.")
    module = mesh.normal_module_mm
    normal = radians(mesh.pressure_angle_deg)
    helix = radians(mesh.helix_angle_deg)
    transverse = atan(tan(normal) / cos(helix))
    base_helix = atan(tan(helix) * cos(transverse))
    teeth_sum = pinion.signed_teeth + wheel.signed_teeth
    unshifted_distance = teeth_sum * module / cos(helix) / 2
    shifts = [pinion.profile_shift or 0.0, wheel.profile_shift or 0.0]
    if mesh.centre_distance_mm is None:
        involute_needed = working_involute(sum(shifts), teeth_sum, normal, transverse)
        if involute_needed <= 0:
            raise GearError(
                f"{names[0]}.profile_shift: with shifts that sum to {sum(shifts):g}, the gears cannot mesh. "
                "Correct them."
            )
        working = inverse_involute(involute_needed)
        distance = unshifted_distance * cos(transverse) / cos(working)
    else:
        distance = copysign(mesh.centre_distance_mm, teeth_sum)
        cosine = unshifted_distance * cos(transverse) / distance
        working = acos(min(cosine, 1))
        missing = _shift_sum(working, teeth_sum, normal, transverse) - sum(shifts)
        free = [n for n, member in enumerate((pinion, wheel)) if member.profile_shift is None]
        if cosine >= 1 or abs(missing) > 3 or (not free and missing < -_SHIFT_MISMATCH):
            raise GearError(
                f"mesh.centre_distance_mm: these gears do not fit {mesh.centre_distance_mm:g} mm; unshifted, they need "
                f"{abs(unshifted_distance):.2f} mm. Check the teeth, module, helix angle and shifts."
            )
        for n in free:
            shifts[n] += missing / len(free)
    shortening = min((distance - unshifted_distance) / module - sum(shifts), 0) if mesh.shorten_tips else 0.0

    def gear(name: str, member: Member, shift: float) -> Gear:
        teeth = member.signed_teeth
        reference = teeth * module / cos(helix)
        tip = reference + 2 * module * (member.addendum + shift + shortening)
        generating_shift = shift if member.generating_shift is None else member.generating_shift
        if member.span_mm and member.span_teeth:
            unshifted_span = module * cos(normal) * (pi * (member.span_teeth - 0.5) + abs(teeth) * involute(transverse))
            generating_shift = copysign(1, teeth) * (member.span_mm - unshifted_span) / (2 * module * sin(normal))
        return Gear(
            name,
            member,
            teeth,
            shift,
            generating_shift,
            virtual_teeth=teeth / (cos(base_helix) ** 2 * cos(helix)),
            reference_diameter_mm=reference,
            base_diameter_mm=reference * cos(transverse),
            tip_diameter_mm=copysign(member.tip_diameter_mm or tip, teeth),
            root_diameter_mm=reference - 2 * module * (member.dedendum - shift),
        )

    gears = gear(names[0], pinion, shifts[0]), gear(names[1], wheel, shifts[1])
    geometry = MeshGeometry(mesh, *gears, normal, helix, transverse, base_helix, working, distance)
    _require_possible(geometry)
    return geometry


def _require_possible(mesh: MeshGeometry) -> None:
    for gear in mesh.gears:
        key = f"{gear.name}.{'tip_diameter_mm' if gear.spec.tip_diameter_mm else 'profile_shift'}"
        tip = f"a tip diameter of {abs(gear.tip_diameter_mm):.2f} mm"
        if abs(gear.tip_diameter_mm) <= abs(gear.base_diameter_mm) or gear.tooth_height_mm <= 0:
            raise GearError(
                f"{key}: {tip} leaves no involute flank, as the base circle is {abs(gear.base_diameter_mm):.2f} mm and "
                f"the root {abs(gear.root_diameter_mm):.2f} mm. Check it against the teeth and module."
            )
        if abs(gear.generating_shift - gear.shift) > 0.5:
            key = "span_mm" if gear.spec.span_mm else "generating_shift"
            raise GearError(
                f"{gear.name}.{key}: it means a shift of {gear.generating_shift:.2f}, "
                f"far from the nominal {gear.shift:.2f}. Check it."
            )
        if mesh.tip_thickness_mm(gear) <= 0:
            raise GearError(f"{key}: the teeth come to a point below {tip}. Reduce the tip diameter or the shift.")
        if not gear.is_internal and gear.spec.bore_mm >= gear.root_diameter_mm:
            raise GearError(
                f"{gear.name}.bore_mm: the bore reaches the root circle, {gear.root_diameter_mm:.2f} mm. Correct it."
            )
        if (gear.spec.face_width_mm or mesh.spec.face_width_mm) < mesh.spec.face_width_mm:
            raise GearError(
                f"mesh.face_width_mm: it is the width in contact, so it cannot pass that of {gear.name}. Correct it."
            )
    for gear, mate in (mesh.gears, mesh.gears[::-1]):
        if mesh.centre_distance_mm - (gear.tip_diameter_mm + mate.root_diameter_mm) / 2 < -1e-9:
            raise GearError(
                f"{gear.name}.tip_diameter_mm: the tips run into the root of {mate.name}. "
                "Check it and the shifts, or set shorten_tips = true."
            )
    if mesh.total_contact_ratio < 1 or mesh.transverse_contact_ratio <= 0:
        raise GearError(
            f"mesh: the contact ratio is {mesh.total_contact_ratio:.2f}, so the teeth lose contact. "
            "Check the tip diameters, shifts and centre distance."
        )


def geometry_warnings(mesh: MeshGeometry) -> list[str]:
    warnings = []
    module = mesh.spec.normal_module_mm
    for gear, mate in (mesh.gears, mesh.gears[::-1]):
        straight_flank = gear.spec.dedendum - gear.spec.root_radius * (1 - sin(mesh.normal_pressure_angle))
        least_shift = straight_flank - gear.teeth * sin(mesh.transverse_pressure_angle) ** 2 / (
            2 * cos(mesh.helix_angle)
        )
        if not gear.is_internal and gear.generating_shift < least_shift - 0.01:
            warnings.append(
                f"{gear.name} is undercut: its shift should be at least {least_shift:.2f}. "
                "The contact ratio may be lower than rated."
            )
        if (thickness := mesh.tip_thickness_mm(gear)) < _MIN_TIP_THICKNESS_MODULES * module:
            warnings.append(
                f"{gear.name} has nearly pointed tips: {thickness:.2f} mm, under {_MIN_TIP_THICKNESS_MODULES} modules."
            )
        addendum = (gear.tip_diameter_mm - gear.reference_diameter_mm) / (2 * module) - gear.shift
        if gear.spec.tip_diameter_mm and abs(addendum - gear.spec.addendum) > _ADDENDUM_MISMATCH:
            warnings.append(
                f"With a shift of {gear.shift:.2f}, the tip diameter of {gear.name} means an addendum of "
                f"{addendum:.2f} modules. Check its profile_shift."
            )
        if gear.spec.profile_shift is None and abs(gear.shift) > 1:
            warnings.append(
                f"To fit the centre distance, {gear.name} gets a shift of {gear.shift:.2f}. "
                "That is unusual: check the teeth."
            )
        reach = mesh.centre_distance_mm * sin(mesh.working_pressure_angle) - mate.base_diameter_mm * mate.tip_roll / 2
        if not gear.is_internal and reach < 0:
            warnings.append(f"The tips of {mate.name} reach below the involute of {gear.name}: they interfere.")
    if mesh.transverse_contact_ratio < 1.1:
        warnings.append(f"The transverse contact ratio is low: {mesh.transverse_contact_ratio:.2f}, under 1.1.")
    teeth_sum = mesh.pinion.teeth + mesh.wheel.teeth
    if -_LEAST_INTERNAL_TEETH_DIFFERENCE < teeth_sum < 0:
        warnings.append("The teeth differ by fewer than 10, so the tips may collide out of mesh. That is not checked.")
    needed = _shift_sum(
        mesh.working_pressure_angle, teeth_sum, mesh.normal_pressure_angle, mesh.transverse_pressure_angle
    )
    if abs(needed - mesh.pinion.shift - mesh.wheel.shift) > _SHIFT_MISMATCH:
        warnings.append(
            f"The centre distance calls for shifts that sum to {needed:.3f}, "
            f"not {mesh.pinion.shift + mesh.wheel.shift:.3f}."
        )
    if (
        not 15 <= round(degrees(mesh.normal_pressure_angle), 6) <= 25
        or mesh.spec.helix_angle_deg > 30
        or mesh.transverse_contact_ratio > 2.5
    ):
        warnings.append(
            "Outside the range of ISO 6336: pressure angle 15 to 25°, helix angle up to 30°, contact ratio up to 2.5."
        )
    return warnings
