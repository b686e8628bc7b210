"""This marks the cells in which a thin plate's modes are smooth, so that the estimator can be sharper there."""

import numpy as np

from verifem.solver.fem import polynomials
from verifem.solver.plate.estimator import ORDER, OrderPair
from verifem.solver.plate.inplane import InPlaneForces

_SMOOTH_FORCES = 1e-3
"""The forces in the plane are smooth in a cell if a cubic misses them by less than this share of their size there."""


def plain_cells(pair: OrderPair, in_plane: InPlaneForces | None) -> np.ndarray:
    """Mark the cells that touch no curve, spring, stiffener or jump in the stress, nor a corner unless mirrored."""
    mesh, system = pair.mesh, pair.fine
    disturbed = np.zeros(len(mesh.points), dtype=bool)
    for corner in pair.corners:
        junction = corner.junction
        plain = (junction.is_straight or junction.is_mirrored) and not (corner.carried or junction.stiffened)
        disturbed[corner.vertex] = not plain
    disturbed[mesh.segments[mesh.curved]] = True
    for term, strains in zip(pair.problem.terms, system.added, strict=True):
        if term is not pair.problem.foundation:
            disturbed[mesh.cells[strains.cells]] = True
    if in_plane:
        disturbed[[mesh.vertex_at(point) for point, _ in in_plane.singular]] = True
        cubics = polynomials.values(ORDER - 1, polynomials.POINTS) @ system.fitted(in_plane.forces).mT
        misses, sizes = (np.abs(forces).max(axis=(1, 2)) for forces in (in_plane.forces - cubics, in_plane.forces))
        disturbed[mesh.cells[misses > _SMOOTH_FORCES * sizes]] = True
    return ~disturbed[mesh.cells].any(axis=1) & ~pair.rough
