"""These are the keys that only a thick plate reads, and what such a plate refuses."""

from collections.abc import Sequence

from pydantic import model_validator

from verifem.cases.kinds.materials import Modulus, Solid
from verifem.cases.kinds.plate_rigidities import Rigidities
from verifem.cases.kinds.plate_supports import AlongLine, AtPoint
from verifem.errors import InputError
from verifem.solver.plate.problem import PlateSection
from verifem.solver.plate.thick.sections import SHEAR_FACTOR, ThickSection

THICK = 'theory = "mindlin"'


class PlateSolid(Solid):
    """This is a material with its shear moduli across the plate, in the planes through its axes 1 and 2."""

    G13: Modulus | None = None
    G23: Modulus | None = None

    @model_validator(mode="after")
    def _both_moduli(self) -> "PlateSolid":
        if len(self.given("G13", "G23")) == 1:
            raise InputError("this is needed but missing; give both G13 and G23", "G23" if self.G13 else "G13")
        return self

    @property
    def shear_moduli(self) -> tuple[float, float]:
        """Return G13 and G23, which an isotropic material need not state."""
        if self.G13 and self.G23:
            return self.G13, self.G23
        if self.E is None or self.nu is None:
            cause = f"{THICK} needs an orthotropic material's shear moduli across the plate; give G13 and G23"
            raise InputError(cause, "material.G13")
        return (self.E / (2 + 2 * self.nu),) * 2


def thick_section(thin: PlateSection, material: PlateSolid, rigidities: Rigidities | None) -> ThickSection:
    """Return a section with its stiffness in shear: that of its rigidities if it has any, or else of its material."""
    if rigidities is None:
        first, second = (SHEAR_FACTOR * thin.thickness * modulus for modulus in material.shear_moduli)
    elif rigidities.S1 and rigidities.S2:
        first, second = rigidities.S1, rigidities.S2
    else:
        cause = f"{THICK} needs the shear stiffness of a plate with given rigidities; give S1 and S2"
        raise InputError(cause, "rigidities.S2" if rigidities.S1 else "rigidities.S1")
    angle = (rigidities or material).angle or 0.0
    return ThickSection(thin.material, thin.thickness, thin.rigidities, shear_stiffnesses=(first, second), angle=angle)


def refuse_point_supports(supports: Sequence[AlongLine | AtPoint]) -> None:
    """Refuse a column without a head, which would carry nothing."""
    for number, support in enumerate(supports, 1):
        if isinstance(support, AtPoint) and (support.kind or not support.radius):
            cause = f"a point support is not offered with {THICK}: a thick plate sinks over a point without limit"
            raise InputError(f"{cause}; give the column's `spring` and the `radius` of its head", f"supports[{number}]")
