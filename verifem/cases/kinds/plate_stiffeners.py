"""These are the keys of a plate's stiffeners."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import AfterValidator, model_validator

from verifem.cases.kinds.materials import Solid
from verifem.cases.schema import Point, Table, quantity
from verifem.errors import InputError, located
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.zones import line_in
from verifem.protocol import AREA, Dimension
from verifem.solver.plate import stiffeners
from verifem.solver.plate.supports import LineSupport, Run, Support


def _not_negative(value: float) -> float:
    if value < 0:
        raise InputError(f"a section's constant cannot be negative ({value:g})")
    return value


Area = Annotated[float, quantity(AREA), AfterValidator(_not_negative)]
SecondMoment = Annotated[float, quantity(Dimension(length=4)), AfterValidator(_not_negative)]


class Stiffener(Table):
    """This is a straight beam whose centroid lies on the plate's middle plane."""

    along: tuple[Point, Point]
    area: Area
    I: SecondMoment
    J: SecondMoment = 0.0
    material: Solid | None = None

    @model_validator(mode="after")
    def _bends_if_it_twists(self) -> "Stiffener":
        if self.J and not self.I:
            raise InputError("a stiffener that resists twist resists bending too; give an I above zero", "I")
        return self

    def built(self, body: Body, of_plate: Solid) -> stiffeners.Stiffener:
        """Return the beam, which the body's meshes are made to follow."""
        material = self.material or of_plate
        if material.E is None or material.nu is None:
            cause = "a stiffener is isotropic; on an orthotropic plate give it its own `material = { E, nu }`"
            raise InputError(cause, "material")
        with located("along"):
            line = line_in(body, self.along)
        body.guides += (line,)
        # A stress along the line strains the plate by this much, and the stiffener with it.
        x, y = line.tangent(0.0)
        stress = np.array([x * x, y * y, x * y])
        compliance = float(stress @ np.linalg.solve(of_plate.built().matrix, stress))
        return stiffeners.Stiffener(
            Run(line=line, slack=2 * body.joining_distance),
            bending=material.E * self.I,
            torsion=material.E / (2 + 2 * material.nu) * self.J,
            area=self.area * material.E * compliance,
            mass=(material.density or 0.0) * self.area,
        )


def grillages(
    body: Body, entries: Sequence[Stiffener], material: Solid, supports: Sequence[Support]
) -> list[stiffeners.Grillage]:
    """Return the one term that holds all the stiffeners, or none if there are none."""
    beams = []
    for number, entry in enumerate(entries, 1):
        with located(f"stiffeners[{number}]"):
            beams.append(entry.built(body, material))
    lines = tuple(support for support in supports if isinstance(support, LineSupport))
    return [stiffeners.Grillage(tuple(beams), lines)] if beams else []
