"""These cautions warn where a plane body's strains or rotations are too large for the linear theory."""

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.meshes.mesh import CORNERS
from verifem.protocol import Caution
from verifem.solver.plane.state import State

_LARGE_STRAIN = 0.02
"""At this strain the terms that are left out change a stress by about as much, and few materials are still linear."""
_LARGE_ROTATION = 0.1
"""A rigid turn by so many radians is taken for a stretch of 0.5%, which is more than most metals bear elastically."""
_NEAR_A_CORNER = 0.5
"""Within this share of its reach from a point of unbounded stress any figure could be found, so none is sought."""


def large_motions(state: State) -> list[Caution]:
    """Return the warnings that the largest strain and rotation at the cells' vertices and middles call for."""
    space, count = state.system.space, len(state.mesh.cells)
    reference = np.vstack([CORNERS, CORNERS.mean(axis=0)])
    moved = state.system.along_axes(state.displacement)[:, :2]
    (ux, vx), (uy, vy) = space.slopes(moved, np.arange(count), reference)
    strains, rotations = (np.abs(ux + vy) + np.sqrt((ux - vy) ** 2 + (uy + vx) ** 2)) / 2, np.abs(vx - uy) / 2
    cells, places = np.nonzero((strains > _LARGE_STRAIN) | (rotations > _LARGE_ROTATION))
    if not len(cells):
        return []
    points = space.points(np.arange(count), reference)[cells, places]
    unbounded = [corner for corner in state.irregular if corner.unbounded]
    counted = ~np.isin(state.mesh.cells[cells], [corner.vertex for corner in unbounded]).any(axis=1)
    for corner in unbounded:
        counted &= norm(points - corner.point) > _NEAR_A_CORNER * corner.reach
    if not counted.any():
        return []
    strains, rotations = strains[cells, places][counted], rotations[cells, places][counted]

    def place(figures: np.ndarray) -> str:
        return state.body.describe(points[counted][figures.argmax()])

    cautions = []
    if (strain := float(strains.max())) > _LARGE_STRAIN:
        message = (
            f"The strain reaches {_figure(100 * strain)}% near {place(strains)}, where the theory takes it to be far "
            "below 1 and the material to stay elastic. The error bars do not cover this; check the loads and the units."
        )
        cautions.append(Caution("small strains", strain, _LARGE_STRAIN, message))
    if (rotation := float(rotations.max())) > _LARGE_ROTATION:
        message = (
            f"The body turns by {_figure(rotation)} radians near {place(rotations)}, where the theory takes the loads "
            "to act on its undeformed shape. The error bars do not cover this; check the loads and the units."
        )
        cautions.append(Caution("small rotations", rotation, _LARGE_ROTATION, message))
    return cautions


def _figure(value: float) -> str:
    """Write a number to two digits, without an exponent."""
    return f"{float(f'{value:.2g}'):,.10g}"
