"""The stress at the tip of a wedge of one or more materials follows from its angles, matrices and faces alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from verifem.solver.fem import stroh, wedges
from verifem.solver.fem.materials import PlaneSection
from verifem.solver.fem.wedges import KINK, Held, free_directions

_UNDECIDED = 10 * KINK
"""The faces do not decide the stress if a state that they cannot feel has more stress in it than this."""
_STRAIGHT, _CLEARLY_TURNED = 1e-9, 0.1
"""Two free faces allow a stress along them if the sine of their angle is under the first, and none over the last."""


@dataclass(frozen=True)
class Wedge:
    angles: tuple[float, ...]
    """The rays that bound its sectors, anticlockwise."""
    sections: tuple[PlaneSection, ...]
    held: tuple[Held, ...]
    """The directions that the first face and the last one hold. Inside the body there are no faces."""

    @property
    def opening(self) -> float:
        return self.angles[-1] - self.angles[0]

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        """Williams' λ, the least first. Under no load, the stress may go as r^(λ - 1)."""
        matrices = [section.matrix * section.thickness for section in self.sections]
        return wedges.eigenvalues(self.angles, matrices, self.held)


class FaceLoad(NamedTuple):
    """What is given on one face of a wedge, at the tip."""

    traction: np.ndarray
    """Only its parts along the directions that are not held count."""
    slopes: Sequence[float] = ()
    """For each direction that is held, the displacement along it per distance from the tip."""


class Tip(NamedTuple):
    """What the loads on a wedge's faces do at its tip, apart from its eigenfunctions."""

    stress: Literal["one value", "many values", "unbounded", "overloaded"]
    """The last is for a load that is itself unbounded."""
    limit: np.ndarray | None = None
    """The stress in each sector (sectors, 3), where the faces alone decide it."""
    misfit: float = 0.0
    """The stress by which the faces' loads miss having one value."""
    load_error: float = 0.0
    """The error of those loads, which are read just beside the tip."""


def tip(wedge: Wedge, loads: Sequence[FaceLoad], slack: float, rises: Sequence[float] = ()) -> Tip:
    """Fit a uniform stress and a rotation in each sector to the faces' loads, which they may miss by `slack`.

    If none fits, the stress is still bounded if it is enough to add the field whose rotation grows as log r. `rises`
    holds each sector's rise in temperature at the tip.
    """
    if len(wedge.sections) == 1 and not any(wedge.held) and not any(np.count_nonzero(one.traction) for one in loads):
        if not wedge.held or abs(math.sin(wedge.opening)) < _STRAIGHT:
            return Tip("one value")
        if abs(math.sin(wedge.opening)) > _CLEARLY_TURNED:
            return Tip("one value", np.zeros((1, 3)))
    matrix, given = _conditions(wedge, _uniform_fields(wedge), loads)
    if any(rises):
        given = given - _conditions(wedge, _free_field(wedge, rises), loads)[0][:, 0]
    sizes = np.sqrt((matrix**2).sum(axis=1))
    matrix, given = matrix / sizes[:, None], given / sizes
    solution, misfit, unfelt = _fit(matrix, given)
    if misfit > slack:
        if not _may_turn(wedge):
            return Tip("unbounded")
        turning = _conditions(wedge, _turning_field(wedge), loads)[0] / sizes[:, None]
        return Tip("many values" if _fit(np.hstack([matrix, turning]), given)[1] <= slack else "unbounded")
    if np.abs(unfelt.reshape(-1, 4)[:, :3]).max(initial=0) > _UNDECIDED:
        return Tip("one value", None, misfit)
    return Tip("one value", solution.reshape(-1, 4)[:, :3], misfit)


def _fit(matrix: np.ndarray, given: np.ndarray) -> tuple[np.ndarray, float, np.ndarray]:
    """Return the solution by least squares, its largest miss, and as rows the states that the equations cannot feel."""
    sides, strengths, states = np.linalg.svd(matrix, full_matrices=False)
    rank = np.count_nonzero(strengths > KINK * strengths[0])
    solution = given @ sides[:, :rank] / strengths[:rank] @ states[:rank]
    return solution, float(np.abs(matrix @ solution - given).max()), states[rank:]


def _uniform_fields(wedge: Wedge) -> np.ndarray:
    """Return the fields of three uniform stresses and a rotation in each sector, as `_conditions` takes them."""
    count = len(wedge.sections)
    fields = np.zeros((count, 2, 4, count, 4))
    for sector, (section, ends) in enumerate(zip(wedge.sections, pairwise(wedge.angles), strict=True)):
        along_x, along_y, shear = np.linalg.inv(section.matrix).tolist()
        thickness, modulus = section.thickness, section.material.moduli[0]
        for end, angle in enumerate(ends):
            cos, sin = math.cos(angle), math.sin(angle)
            fields[sector, end, :, sector] = [
                [*(cos * xx + sin * xy / 2 for xx, xy in zip(along_x, shear, strict=True)), -sin / modulus],
                [*(sin * yy + cos * xy / 2 for yy, xy in zip(along_y, shear, strict=True)), cos / modulus],
                [-sin * thickness, 0, cos * thickness, 0],
                [0, cos * thickness, -sin * thickness, 0],
            ]
    return fields.reshape(count, 2, 4, -1)


def _free_field(wedge: Wedge, rises: Sequence[float]) -> np.ndarray:
    """Return the field in which each sector takes its free strain, and so has no stress."""
    fields = np.zeros((len(wedge.sections), 2, 4, 1))
    for field, section, rise, ends in zip(fields, wedge.sections, rises, pairwise(wedge.angles), strict=True):
        field[:, :2, 0] = stroh.stretch(np.array(ends)).mT @ (section.material.free_strain(rise) * [1, 1, 0.5])
    return fields


def _turning_field(wedge: Wedge) -> np.ndarray:
    """Return Z log Z times a rotation, whose stress depends on θ alone. If isotropic, its Airy function is r²θ.

    In each sector log Z is counted from the sector's first ray, which only adds a uniform field.
    """
    fields = np.zeros((len(wedge.sections), 2, 4, 1))
    rotation = np.array([0, 1, 0, 0]) / wedge.sections[0].material.moduli[0]
    for field, section, (first, last) in zip(fields, wedge.sections, pairwise(wedge.angles), strict=True):
        modulus = section.material.moduli[0]
        N = stroh.stroh_matrix(section.matrix / modulus)
        field[1, :, 0] = stroh.on_unit_circle(N, last) @ stroh.log_changes(N, [first, last])[0] @ rotation
        field[1, 2:] *= modulus * section.thickness
    return fields


def _may_turn(wedge: Wedge) -> bool:
    """Tell whether the faces are held only along themselves, so that neither stops a rotation."""
    faces = zip(wedge.held, (wedge.angles[0], wedge.angles[-1]), strict=False)
    return all(abs(_around(angle) @ direction) < 2 * KINK for held, angle in faces for direction in held)


def _around(angle: float) -> np.ndarray:
    return np.array([-np.sin(angle), np.cos(angle)])


def _conditions(wedge: Wedge, fields: np.ndarray, loads: Sequence[FaceLoad]) -> tuple[np.ndarray, np.ndarray]:
    """Return the equations, and their right sides, that join the sectors and meet the faces' loads.

    `fields` (sectors, 2, 4, k) gives k fields on each sector's first and last ray: the displacement per radius, and the
    force per length on the face whose normal points anticlockwise.
    """
    first, last = fields[0, 0], fields[-1, 1]
    rows = [fields[sector - 1, 1] - fields[sector, 0] for sector in range(1, len(fields))]
    if not wedge.held:
        rows.append(first - last)
    given = [0.0] * 4 * len(rows)
    outward = -wedge.sections[0].thickness, wedge.sections[-1].thickness
    for field, held, load, thickness in zip((first, last), wedge.held, loads, outward, strict=False):
        free = free_directions(held)
        rows += [np.array(held).reshape(-1, 2) @ field[:2], free @ field[2:]]
        given += [*load.slopes, *(thickness * free @ load.traction).tolist()]
    return np.concatenate(rows), np.array(given)
