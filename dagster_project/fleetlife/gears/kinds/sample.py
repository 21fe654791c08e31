"""A gear file of kind `material`: a spectrometer reading and a hardness test."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from fleetlife.gears.gear_file import GearFile, Keys, Positive, Rows
from fleetlife.gears.materials import HardnessScale, brinell_hardness, convert_hardness, steel_designation

_DENT_SHARE = (0.24, 0.6)
_SCALES: tuple[HardnessScale, ...] = ("hb", "hv", "hrc")


class Dent(Keys):
    diameter_mm: Positive
    load_kgf: Positive = 3000
    ball_mm: Positive = 10

    @property
    def hardness_hb(self) -> float:
        return brinell_hardness(self.diameter_mm, self.load_kgf, self.ball_mm)

    @model_validator(mode="after")
    def _fits_the_ball(self) -> Self:
        _ = self.hardness_hb
        return self


class Sample(GearFile):
    kind: Literal["material"]
    composition: dict[str, float] | None = None
    dent: Dent | None = None
    hardness_hb: Positive | None = None
    hardness_hv: Positive | None = None
    hardness_hrc: float | None = Field(None, ge=20, le=70)

    @model_validator(mode="after")
    def _has_one_hardness(self) -> Self:
        tests = sum(test is not None for test in (self.dent, self.hardness_hb, self.hardness_hv, self.hardness_hrc))
        if tests > 1 or not (tests or self.composition):
            raise ValueError("give a composition, one of dent, hardness_hb, hardness_hv and hardness_hrc, or both.")
        if self.composition:
            try:
                steel_designation(self.composition)
            except ValueError as error:
                raise ValueError(f"composition: {error}") from None
        return self

    def rows(self) -> Rows:
        row: dict[str, Any] = {}
        if self.composition:
            row |= {
                "designation": steel_designation(self.composition),
                "thesis_designation": steel_designation(self.composition, "thesis"),
            }
        measured = (self.dent.hardness_hb if self.dent else self.hardness_hb, self.hardness_hv, self.hardness_hrc)
        for scale, value in zip(_SCALES, measured, strict=True):
            if value:
                row |= {f"hardness_{to}": convert_hardness(value, scale, to) for to in _SCALES}
        remarks = []
        if None in row.values():
            remarks.append("A hardness is left empty where the conversion table does not reach.")
        if self.dent and not _DENT_SHARE[0] <= self.dent.diameter_mm / self.dent.ball_mm <= _DENT_SHARE[1]:
            remarks.append("A valid Brinell dent is 0.24 to 0.6 of the ball. Test again with another load.")
        return {"gear_materials": [row | {"remarks": "\n".join(remarks) or None}]}
