"""Which cells of a curved mesh hold some points, and where in the reference triangle."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely

from verifem.meshes.geometry.curves import cross
from verifem.meshes.mesh import Mesh

_BOX_MARGIN = 0.03
"""A curved side may bulge beyond its nodes by this fraction of the cell's size."""
_MOST_PAIRS = 300_000
"""Each point is held against each cell near the points sooner than a tree is built, up to so many pairs."""
_NEAR, _FARTHEST = 0.5, 0.6
"""In reference coordinates: a cell is tried for a point this near to its straight form, and the search goes so far."""
_NEWTON_STEPS, _CONVERGED, _USABLE = 12, 1e-8, 1e-6
"""The search for a point's place in a cell ends after so many steps, or at one so small that its square, which is what
it leaves, is round-off. A larger last one fails."""
_SHARED = 1e-9
"""A point that misses a cell by no more than this, in reference coordinates, is on its side."""

Shapes = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]
"""This gives the shape functions' values (k, n) and gradients (k, 2, n) at k points of the reference triangle."""


class Locator:
    """The search among a mesh's cells, whose n nodes lie at `offsets` (m, n, 2) from the `anchors` (m, 2)."""

    def __init__(self, mesh: Mesh, anchors: np.ndarray, offsets: np.ndarray, shapes: Shapes) -> None:
        self._mesh, self._anchors, self._offsets, self._shapes = mesh, anchors, offsets, shapes

    def locate(
        self, points: np.ndarray, slack: float, among: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return rows of (which point, a cell that holds it, where in the reference triangle)."""
        which, cells = self._in_boxes(points)
        if among is not None:
            which, cells = which[among[cells]], cells[among[cells]]
        targets = points[which] - self._anchors[cells]
        reference = _along(self._offsets[cells, 1:3], targets)
        depth, curved = _depth(reference), self._mesh.curved_cells[cells]
        near = np.flatnonzero(depth > -np.where(curved, _NEAR, slack))
        which, cells, targets, reference, depth = (a[near] for a in (which, cells, targets, reference, depth))
        if (curved := curved[near]).any():
            reference[curved], depth[curved] = self._in_curved(cells[curved], targets[curved], reference[curved])
        best = np.full(len(points), -np.inf)
        np.maximum.at(best, which, depth)
        kept = (depth >= np.minimum(best[which], 0) - _SHARED) & (depth > -slack)
        return which[kept], cells[kept], reference[kept]

    @cached_property
    def _bounds(self) -> np.ndarray:
        """(2, 2, m): the least and the greatest x and y that each cell may reach."""
        offsets, margin = np.ascontiguousarray(self._offsets.transpose(1, 2, 0)), _BOX_MARGIN * self._mesh.sizes
        return self._anchors.T + np.array([offsets.min(axis=0) - margin, offsets.max(axis=0) + margin])

    @cached_property
    def _boxes(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.box(*self._bounds.reshape(4, -1)))

    def _in_boxes(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the pairs of a point and a cell whose bounds hold it."""
        least, most = np.fmin.reduce(points, initial=np.inf), np.fmax.reduce(points, initial=-np.inf)
        (left, bottom), (right, top) = self._bounds
        near = np.flatnonzero((left <= most[0]) & (right >= least[0]) & (bottom <= most[1]) & (top >= least[1]))
        if len(points) * len(near) > _MOST_PAIRS:
            which, cells = self._boxes.query(shapely.points(points))
            return which, cells
        ((left, bottom), (right, top)), (x, y) = self._bounds[..., near], points.T[..., None]
        held = (left <= x) & (x <= right) & (bottom <= y) & (y <= top)
        which, among_near = np.divmod(np.flatnonzero(held), len(near))
        return which, near[among_near]

    def _in_curved(self, cells: np.ndarray, targets: np.ndarray, guesses: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the places of some offsets in curved cells, by Newton's method, and how deep inside each lies."""
        reference, steps, moving = guesses.copy(), np.zeros(len(cells)), np.arange(len(cells))
        for _ in range(_NEWTON_STEPS):
            (values, gradients), offsets = self._shapes(reference[moving]), self._offsets[cells[moving]]
            step = _along(gradients @ offsets, targets[moving] - (values[:, None] @ offsets)[:, 0])
            reference[moving] = (reference[moving] + step).clip(-_FARTHEST, 1 + _FARTHEST)
            steps[moving] = np.abs(step).max(axis=1)
            if not len(moving := moving[steps[moving] > _CONVERGED]):
                break
        return reference, np.where(steps < _USABLE, _depth(reference), -np.inf)


def _along(bases: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Return the multiples (k, 2) of two base vectors (k, 2, 2) that add up to each of k vectors."""
    first, second = bases[:, 0], bases[:, 1]
    return (np.array([cross(vectors, second), cross(first, vectors)]) / cross(first, second)).T


def _depth(reference: np.ndarray) -> np.ndarray:
    """Return the least area coordinate of points (k, 2), which is negative outside the reference triangle."""
    r, s = reference.T
    return np.minimum(np.minimum(r, s), 1 - (r + s))
