"""The unknowns of a stiffener's shortest pieces are solved for as differences from the plane of a vertex near them.

A beam's stiffness grows as 1/h³, and the round-off of its matrix acts as a spring to the ground that is ε times as
stiff. Where the mesh is graded to a stiffener's end, that spring would soon carry the plate. On a difference it is
harmless, since the beam itself resists the difference far more.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from verifem.meshes.geometry.curves import norm
from verifem.meshes.mesh import Mesh
from verifem.solver.fem.constraints import Constraint, ConstraintHandler

_SHORT = 0.02
"""A piece under this share of the plate's size is anchored. The spring of a longer one is lost in other round-off."""
_REACH = 30.0
"""A piece may be this many of its own lengths from its anchor, which takes in all of a mesh that is graded to it."""


class Anchored(NamedTuple):
    """What is solved for in each of k unknowns is its value less the sum of factors (k, n) times others (k, n).

    An unknown that is listed twice keeps its first row. One that is among the others is left as it is.
    """

    unknowns: np.ndarray
    others: np.ndarray
    factors: np.ndarray


def anchors_of(mesh: Mesh, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return those of some pieces with these ends (k, 2) that need an anchor, the shortest first, and their anchors."""
    starts = mesh.points[ends[:, 0]]
    lengths = norm(mesh.points[ends[:, 1]] - starts)
    anchors = np.full(len(ends), -1)
    waiting = lengths < _SHORT * norm(np.ptp(mesh.points, axis=0))
    while waiting.any():
        shortest = np.flatnonzero(waiting)[lengths[waiting].argmin()]
        near = waiting & (norm(starts - starts[shortest]) <= _REACH * lengths)
        anchors[near], waiting = ends[shortest, 0], waiting & ~near
    pieces = np.argsort(lengths)[: np.count_nonzero(anchors >= 0)]
    return pieces, anchors[pieces]


class AnchoredHandler(ConstraintHandler):
    """This eliminates fixed unknowns, and measures some of the free ones from their anchors."""

    def __init__(self, size: int, constraints: Sequence[Constraint], anchored: Sequence[Anchored]) -> None:
        super().__init__(size, constraints)
        self.anchored = any(len(one.unknowns) for one in anchored)
        if not self.anchored:
            return
        unknowns, others, factors = map(np.concatenate, zip(*anchored, strict=True))
        rows = np.unique(unknowns, return_index=True)[1]
        rows = rows[~self.held[unknowns[rows]] & ~np.isin(unknowns[rows], others)]
        places = np.repeat(unknowns[rows], others.shape[1]), others[rows].ravel()
        offsets = sparse.csc_array((factors[rows].ravel(), places), (size, size))
        self._basis = (sparse.eye_array(size, format="csc") + offsets)[:, self.free]
