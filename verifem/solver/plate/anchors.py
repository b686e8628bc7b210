"""The deflections of a stiffener's shortest pieces are solved for as differences from that of a vertex near them.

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


class Anchors(NamedTuple):
    """The unknown of each of these nodes is its deflection less that of its anchor, which has no anchor itself."""

    nodes: np.ndarray
    anchors: np.ndarray


def anchors_of(mesh: Mesh, nodes: np.ndarray) -> Anchors:
    """Return the anchors for some pieces of beams, whose nodes (k, n) start with their two ends."""
    starts = mesh.points[nodes[:, 0]]
    lengths = norm(mesh.points[nodes[:, 1]] - starts)
    anchor_of = np.full(nodes.max(initial=0) + 1, -1)
    waiting = lengths < _SHORT * norm(np.ptp(mesh.points, axis=0))
    while waiting.any():
        shortest = np.flatnonzero(waiting)[lengths[waiting].argmin()]
        near = waiting & (norm(starts - starts[shortest]) <= _REACH * lengths)
        if len(loose := nodes[shortest][anchor_of[nodes[shortest]] < 0]):
            taken = nodes[near][anchor_of[nodes[near]] < 0]
            anchor_of[taken] = loose[0]
        waiting &= ~near
    anchored = np.flatnonzero((anchor_of >= 0) & (anchor_of != np.arange(len(anchor_of))))
    return Anchors(anchored, anchor_of[anchored])


class AnchoredHandler(ConstraintHandler):
    """This eliminates fixed unknowns, and measures some of the free ones from their anchors."""

    def __init__(self, size: int, constraints: Sequence[Constraint], anchors: Sequence[Anchors]) -> None:
        super().__init__(size, constraints)
        nodes, their_anchors = np.hstack([np.zeros((2, 0), dtype=int), *anchors])
        free = ~self.held[nodes] & ~self.held[their_anchors]
        self.anchored = bool(free.any())
        if self.anchored:
            offsets = sparse.csc_array((np.ones(free.sum()), (nodes[free], their_anchors[free])), (size, size))
            self._basis = (sparse.eye_array(size, format="csc") + offsets)[:, self.free]
