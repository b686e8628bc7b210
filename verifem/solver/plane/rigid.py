"""The motions of the body as a whole: which of them the supports leave free, and how to do without them."""

from functools import cached_property

import numpy as np
from scipy.linalg import qr

from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curves import left_of, norm
from verifem.solver.fem.assembly import gather
from verifem.solver.fem.spaces import quadrature
from verifem.solver.plane.stiffness import Stiffness

LEVER = 1e-7
"""Supports nearer to each other than this fraction of the body's size hold no rotation."""
NEGLIGIBLE = 1e-9
"""A part of a unit motion that is smaller than this is round-off."""
_FARTHEST_CENTRE = 1e6
"""A turn about a point that is more than this many sizes of the body away is called a slide."""


def unit_motions(body: Body, points: np.ndarray) -> np.ndarray:
    """Return the displacements (..., 2, 3) under a slide along x, one along y, and a turn by 1 / size."""
    motions = np.zeros((*points.shape, 3))
    motions[..., 0, 0] = motions[..., 1, 1] = 1.0
    motions[..., 2] = left_of(points - _pivot(body)) / body.size
    return motions


def _pivot(body: Body) -> np.ndarray:
    return body.edges[0].curve.at(0.0)


def null_space(rows: np.ndarray) -> np.ndarray:
    """Return orthonormal columns that the rows, whose entries are about 1 or nothing, take to zero."""
    padded = np.vstack([rows, np.zeros((rows.shape[1],) * 2)])
    _, sizes, directions = np.linalg.svd(padded, full_matrices=False)
    return directions[sizes <= LEVER * max(1.0, sizes.max(initial=0.0))].T


class Motions:
    """Some rigid motions, each a column (3,) of weights on the unit motions."""

    def __init__(self, body: Body, stiffness: Stiffness, columns: np.ndarray) -> None:
        self.body, self.stiffness, self.columns = body, stiffness, columns

    def __bool__(self) -> bool:
        return bool(self.columns.size)

    @cached_property
    def fields(self) -> np.ndarray:
        """The displacements (motions, nodes, 2) of each motion."""
        return np.moveaxis(self.at(self.stiffness.space.positions), -1, 0)

    def at(self, points: np.ndarray) -> np.ndarray:
        """Return the displacements (..., 2, motions) of some points."""
        moved = unit_motions(self.body, points).reshape(-1, 3) @ self.columns
        return moved.reshape(*points.shape, self.columns.shape[1])

    def momentum(self, velocity: np.ndarray) -> np.ndarray:
        """Return the forces on the unknowns that stand for a unit mass with this velocity."""
        return velocity

    @cached_property
    def _inertia(self) -> np.ndarray:
        """Body forces (motions, nodes, 2), of which each does unit work on its own motion and none on the others."""
        space, volumes = self.stiffness.space, self.stiffness.volumes[..., None]
        values = quadrature(space.order, self.stiffness.degree)[1]
        in_cells = [values.T @ (values @ self.momentum(motion)[space.nodes] * volumes) for motion in self.fields]
        forces = [gather(space.count, space.nodes, one) for one in in_cells]
        works = np.tensordot(forces, self.fields, ([1, 2], [1, 2]))
        return np.tensordot(np.linalg.inv(works), forces, 1)

    def work(self, forces: np.ndarray) -> np.ndarray:
        """Return the work of nodal forces on each motion."""
        return np.tensordot(self.fields, forces)

    def balanced(self, forces: np.ndarray) -> np.ndarray:
        """Return the forces together with the body forces that make them do no work on these motions."""
        return forces - np.tensordot(self.work(forces), self._inertia, 1) if self else forces

    def removed(self, displacement: np.ndarray) -> np.ndarray:
        """Return the displacement less its mean part in these motions."""
        if not self:
            return displacement
        return displacement - np.tensordot(np.tensordot(self._inertia, displacement), self.fields, 1)

    def anchors(self) -> np.ndarray:
        """Return one unknown for each motion, at vertices far apart, such that holding them stops the motions."""
        if not self:
            return np.zeros(0, dtype=int)
        at_vertices = self.fields[:, : len(self.stiffness.space.mesh.points)].reshape(len(self.fields), -1)
        return qr(at_vertices, mode="r", pivoting=True)[1][: len(self.fields)]

    def in_words(self) -> str:
        """Describe the motions. Slides along an axis come first, so that a turn is named about a point of its own."""
        slides = np.eye(3)[:2][np.linalg.norm(self.columns[:2], axis=1) > 1 - NEGLIGIBLE]
        slides = slides[np.abs(slides @ self.columns @ self.columns[2]) < NEGLIGIBLE]
        words = [self._describe(slide) for slide in slides]
        if len(slides) < self.columns.shape[1]:
            words.append("turn" if words else self._describe(self.columns[:, 0]))
        return " and to ".join(words)

    def _describe(self, motion: np.ndarray) -> str:
        body, slide, turn = self.body, motion[:2], motion[2]
        if _FARTHEST_CENTRE * abs(turn) <= norm(slide):
            x, y = slide / norm(slide) * np.sign(slide[np.abs(slide).argmax()])
            if min(abs(x), abs(y)) > 1 / _FARTHEST_CENTRE:
                return f"slide in the direction ({x:.3g}, {y:.3g})"
            return f"slide along {'xy'[int(abs(y) > abs(x))]}"
        centre = _pivot(body) + left_of(slide) * body.size / turn
        on_an_axis = np.abs(centre + body.origin) < NEGLIGIBLE * body.size
        return f"turn about {body.describe(np.where(on_an_axis, 0, centre))}"
