"""What a stress field does on the way into a point of unbounded stress.

The unbounded part may leave a field finite, as a point load leaves the stress along the edge that it presses on. Its
discretisation error does not: that grows without limit in every field.
"""

from dataclasses import replace
from functools import singledispatch
from itertools import pairwise

import numpy as np

from verifem.solver.fem import stroh
from verifem.solver.fem.wedges import KINK, free_directions
from verifem.solver.plane.corners import Corner
from verifem.solver.plane.state import State
from verifem.solver.plane.wedge import Wedge

_RAYS = 37
"""The added stress is read on this many rays, which are at most 10° apart."""
_OFF_THE_FACE = 1e-5
"""The first and the last ray stay this many radians inside, lest they be read on the other face of a crack."""
_SHAPE_ERROR = 0.01
"""The added stress has this relative error where the solution gives its shape."""
SAME_SHAPE = 1e-3
"""Exact shapes that differ by less than this belong to one double root."""
_NO_LOAD = 1e-6
"""A field leaves the faces alone if it misses their conditions by less than this."""


def added_stress(state: State, corner: Corner) -> tuple[np.ndarray, np.ndarray, float]:
    """Return the shape of a load's unbounded stress on rays from face to face, a cell on each, and its error."""
    wedge = corner.wedge
    angles = np.linspace(wedge.angles[0], wedge.angles[-1], _RAYS)
    stress, cell = np.full((2, _RAYS, len(state.components)), np.nan), np.zeros(_RAYS, dtype=int)
    inside = angles.clip(angles[0] + _OFF_THE_FACE, angles[-1] - _OFF_THE_FACE)
    for ring, radius in enumerate((4 * corner.radius, 16 * corner.radius)):
        which, cells, reference = state.system.space.locate(corner.point + radius * _directions(inside))
        cell[which] = cells
        stress[ring, which] = state.stresses(cells, reference)
    added = stress[0] - stress[1]
    radial = None
    if (
        corner.force is not None
        and len(wedge.sections) == 1
        and wedge.held
        and not replace(corner, force=None).unbounded
    ):
        radial = radial_stress(wedge, corner.force, angles)
    return (added, cell, _SHAPE_ERROR) if radial is None else (radial, cell, 2 * KINK)


def _directions(angles: np.ndarray) -> np.ndarray:
    return np.stack([np.cos(angles), np.sin(angles)], axis=-1)


def _stroh_matrix(wedge: Wedge) -> np.ndarray:
    (section,) = wedge.sections
    return stroh.stroh_matrix(section.matrix / section.material.moduli[0])


@singledispatch
def radial_stress(wedge: Wedge, force: np.ndarray, angles: np.ndarray) -> np.ndarray | None:
    """Return the stress (angles, 3) at a unit radius under a force per thickness on the tip of one material's wedge.

    It is purely radial, and its strain is a cosine of the angle (Michell 1902; Lekhnitskii if anisotropic). That holds
    if the faces are free, or if one is held only across itself. Otherwise None is returned.
    """
    faces = zip(wedge.held, _directions(np.array([wedge.angles[0], wedge.angles[-1]])), strict=True)
    held_along_face = [abs(along @ direction) for held, along in faces for direction in held]
    if len(held_along_face) > 1 or max(held_along_face, default=0.0) > KINK:
        return None
    compliance, free = np.linalg.inv(wedge.sections[0].matrix), free_directions(sum(wedge.held, ()))

    def unit_strain(angles: np.ndarray) -> np.ndarray:
        """Return the radial stresses (angles, 3) that cause a unit of radial strain."""
        cos, sin = np.cos(angles), np.sin(angles)
        radial = np.column_stack([cos**2, sin**2, cos * sin])
        return radial / ((radial @ compliance) * radial).sum(axis=1, keepdims=True)

    points, weights = stroh.quadrature(_stroh_matrix(wedge), wedge.angles[0], wedge.angles[-1])
    xx, yy, xy = weights @ unit_strain(points)
    stiffness = free @ np.array([[xx, xy], [xy, yy]]) @ free.T
    strains = _directions(angles) @ free.T @ np.linalg.solve(stiffness, -free @ force)
    return strains[:, None] * unit_strain(angles)


def sector_of(wedge: Wedge, angles: np.ndarray) -> np.ndarray:
    """Return the sector in which each of these rays lies."""
    return np.searchsorted(wedge.angles[1:-1], angles)


@singledispatch
def eigenstresses(wedge: Wedge, power: float, angles: np.ndarray) -> np.ndarray:
    """Return the stresses (angles, 3, modes) of the fields Z^λ of a real eigenvalue."""
    from scipy.linalg import expm

    stresses, sectors = np.zeros((len(angles), 3, 4)), sector_of(wedge, angles)
    unit = wedge.sections[0].material.moduli[0] * wedge.sections[0].thickness
    fields = np.eye(4)  # The four fields' displacements and forces pass on from each sector to the next.
    for sector, (section, (first, last)) in enumerate(zip(wedge.sections, pairwise(wedge.angles), strict=True)):
        modulus = section.material.moduli[0]
        N = stroh.stroh_matrix(section.matrix / modulus)
        scales = np.repeat([1, modulus * section.thickness / unit], 2)[:, None]
        rays = np.flatnonzero(sectors == sector)
        rays = rays[np.argsort(angles[rays])]
        turned = expm(power * stroh.log_changes(N, [first, *angles[rays], last])) @ (fields / scales)
        slopes = np.linalg.solve(stroh.on_unit_circle(N, angles[rays]), turned[:-1])
        stresses[rays], fields = modulus * stroh.stresses(N, slopes), scales * turned[-1]
    conditions = [] if wedge.held else list(fields - np.eye(4))
    for held, field in zip(wedge.held, (np.eye(4), fields), strict=False):
        conditions += [*(np.reshape(held, (-1, 2)) @ field[:2]), *(free_directions(held) @ field[2:])]
    _, misses, mixes = np.linalg.svd(conditions)
    return stresses @ mixes[misses <= max(_NO_LOAD, misses[-1])].T
