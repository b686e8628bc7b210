"""A mesh of triangles that remembers the true curves which its sides follow."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from skfem import MeshTri1

from verifem.meshes.geometry.curve_sets import Curves
from verifem.meshes.geometry.curves import cross, gauss, norm, signed_areas

SIDES = np.array([(0, 1), (1, 2), (0, 2)])
"""These are the vertices of a cell's three sides, in scikit-fem's order."""
CORNERS = np.array([(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)])
"""These are the vertices of the reference triangle."""
FOLD_MARGIN = 0.2
"""A first mesh is accepted if its curved cells keep this share of their straight Jacobian everywhere."""
_BULGE_POINTS = 8
"""This many Gauss points integrate the velocity of a curve along one segment."""
_OFF_VERTEX = 1e-9
"""The blending divides by s (1 - s), so s is kept this far from the ends of a side."""
_JACOBIAN_STEP = 1e-3
"""The Jacobian of a curved cell is taken by differences over this step of the reference triangle."""


def barycentric(reference: np.ndarray) -> np.ndarray:
    """Return the three area coordinates of points of the reference triangle."""
    return np.concatenate([1 - reference.sum(axis=-1, keepdims=True), reference], axis=-1)


class _Topology(MeshTri1):
    """This numbers the facets as scikit-fem does, but far sooner, by sorting one number for each and no pair."""

    def _init_facets(self) -> None:
        count = np.int64(self.doflocs.shape[1])
        keys, facets = np.unique(self.t[SIDES[:, 0]] * count + self.t[SIDES[:, 1]], return_inverse=True)
        self._facets, self._t2f = np.array(np.divmod(keys, count), dtype=self.t.dtype), facets.reshape(3, -1)

    @staticmethod
    def build_inverse(t: np.ndarray, mapping: np.ndarray) -> np.ndarray:
        """Return the first and the last cell (2, facets) at each facet. The last is -1 if there is only one."""
        facets, cells = mapping.ravel(), np.arange(mapping.size, dtype=t.dtype) % t.shape[1]
        first, last = inverse = np.empty((2, facets.max() + 1), dtype=t.dtype)
        first[facets[::-1]], last[facets] = cells[::-1], cells  # Of several values for one place, the last is kept.
        last[first == last] = -1
        return inverse


@dataclass(frozen=True, eq=False)
class Mesh:
    """A segment is a side of a cell that lies on a curve; a facet is any side, numbered as scikit-fem does."""

    points: np.ndarray
    """The vertices have shape (n, 2). Refinement only appends, so a vertex keeps its number."""
    cells: np.ndarray
    """Each of the (m, 3) rows ascends, since scikit-fem's P3 and P4 elements are silently wrong otherwise."""
    region: np.ndarray
    """Each cell has the number of its region, counted from 1, or 0 if it is in none."""
    curves: Curves
    edge_count: int
    """The first curves are the body's edges, and the rest lie inside it."""
    segments: np.ndarray
    """Each of the (k, 2) rows holds the vertices of a segment, in the direction of its curve."""
    segment_curve: np.ndarray
    """Each segment has the index of its curve."""
    segment_span: np.ndarray
    """Each of the (k, 2) rows holds the curve's parameter at the two ends of a segment."""

    @cached_property
    def topology(self) -> MeshTri1:
        return _Topology(np.ascontiguousarray(self.points.T), np.ascontiguousarray(self.cells.T), sort_t=False)

    @cached_property
    def segment_facet(self) -> np.ndarray:
        """Return the number of each segment among the facets."""
        count, (low, high), (start, end) = np.int64(len(self.points)), self.topology.facets, self.segments.T
        return (low * count + high).searchsorted(np.minimum(start, end) * count + np.maximum(start, end))

    @cached_property
    def segment_cell(self) -> np.ndarray:
        """Return the cell at each segment; inside the body, it is either of the two."""
        return self.topology.f2t[0, self.segment_facet]

    @cached_property
    def curved(self) -> np.ndarray:
        """Return the indices of the segments that are not straight."""
        return np.flatnonzero(~self.curves.straight[self.segment_curve])

    @cached_property
    def curved_cells(self) -> np.ndarray:
        """Mark the cells that have a curved side."""
        return np.asarray((self._curved_segments >= 0).any(axis=0))

    @cached_property
    def _curved_segments(self) -> np.ndarray:
        """Return for each side of each cell (3, m) its segment if it is curved, and otherwise -1."""
        segment_of = np.full(self.topology.nfacets, -1)
        segment_of[self.segment_facet[self.curved]] = self.curved
        return segment_of[self.topology.t2f]

    @cached_property
    def facet_lengths(self) -> np.ndarray:
        starts, ends = self.points.take(self.topology.facets, axis=0)
        return norm(ends - starts)

    @cached_property
    def sizes(self) -> np.ndarray:
        """Return the length of each cell's longest side."""
        return self.facet_lengths.take(self.topology.t2f).max(axis=0)

    def segments_on(self, curves: list[int] | tuple[int, ...] | range) -> np.ndarray:
        chosen = np.zeros(len(self.curves), dtype=bool)
        chosen[list(curves)] = True
        return np.flatnonzero(chosen[self.segment_curve])

    def cells_at(self, vertex: int) -> np.ndarray:
        cells, firsts = self._by_vertex
        return cells[firsts[vertex] : firsts[vertex + 1]].copy()

    @cached_property
    def _by_vertex(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells at each vertex in turn, and where those of each vertex begin."""
        counts = np.bincount(self.cells.ravel(), minlength=len(self.points))
        return np.argsort(self.cells.ravel(), kind="stable") // 3, np.concatenate([[0], counts.cumsum()])

    def vertex_at(self, point: np.ndarray) -> int:
        """Return the index of the vertex that is nearest to a point."""
        return int(norm(self.points - point).argmin())

    def vertices_at(self, point: np.ndarray) -> list[int]:
        """Return the nearest vertex to a point, with any others in the same place, as on the faces of a crack."""
        return np.flatnonzero((self.points == self.points[self.vertex_at(point)]).all(axis=1)).tolist()

    def along(self, segments: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the points of the true curves at fractions `s` of each segment, and their derivatives by `s`."""
        start, end = self.segment_span[segments].T[:, :, None]
        curves, t = self.segment_curve[segments], start + (end - start) * s
        return self.curves.at(curves, t), self.curves.velocity(curves, t) * (end - start)[..., None]

    def bulge(self, segments: np.ndarray, s: np.ndarray) -> np.ndarray:
        """Return the vectors from the chord to the true curve at fractions `s` of each segment.

        They come from integrating the velocity, since subtracting two points would lose the digits of a tiny segment.
        """
        nodes, weights = gauss(_BULGE_POINTS)
        reach = np.ones((len(segments), np.shape(s)[-1] + 1))
        reach[:, :-1] = s
        start, end = self.segment_span[segments].T[:, :, None, None]
        t = start + (end - start) * reach[..., None] * nodes
        mean = weights @ self.curves.velocity(self.segment_curve[segments], t)
        return reach[:, :-1, None] * (end - start) * (mean[:, :-1] - mean[:, -1:])

    def reference_on(self, segments: np.ndarray, s: np.ndarray) -> np.ndarray:
        """Return where fractions `s` of each segment lie in the reference triangle of its cell."""
        local = (self.cells[self.segment_cell[segments], None, :] == self.segments[segments, :, None]).argmax(axis=2)
        start, end = CORNERS[local.T][:, :, None, :]
        return start + (end - start) * np.asarray(s)[..., None]

    def _curved_sides(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """For each side of the reference triangle, yield its vertices, the cells curved there and their segments."""
        for side, segments in zip(SIDES, self._curved_segments, strict=True):
            if len(cells := np.flatnonzero(segments >= 0)):
                yield side, cells, segments[cells]

    def offsets(self, reference: np.ndarray) -> np.ndarray:
        """Return where q points of the reference triangle lie in each cell, measured from its first vertex.

        The shape is (m, q, 2). A curved side is blended smoothly into its cell, without which high-order cells lose
        their order.
        """
        weights = barycentric(reference)
        offsets = weights @ (self.points[self.cells] - self.points[self.cells[:, :1]])
        for (a, b), cells, segments in self._curved_sides():
            moved = np.flatnonzero(weights[:, a] * weights[:, b])  # The other two sides stay where they are.
            at_a, at_b = weights[moved, a], weights[moved, b]
            s = np.clip((1 + at_b - at_a) / 2, _OFF_VERTEX, 1 - _OFF_VERTEX)
            forward = self.segments[segments, 0] == self.cells[cells, a]
            bulge = self.bulge(segments, np.where(forward[:, None], s, 1 - s))
            offsets[cells[:, None], moved] += bulge * (at_a * at_b / (s * (1 - s)))[:, None]
        return offsets

    def folded(self, margin: float = 0.0) -> np.ndarray:
        """Return the cells in which a curved side leaves less than `margin` of the straight cell's Jacobian."""
        # The Jacobian is tested at the corners and the middles of the sides, each drawn 1% towards the centroid.
        tested = 0.01 / 3 + 0.99 * np.concatenate([CORNERS, CORNERS[SIDES].mean(axis=1)])
        stencil = np.concatenate(tested + _JACOBIAN_STEP * CORNERS[:, None])
        at, right, up = np.split(self.offsets(stencil), 3, axis=1)
        curved = cross(right - at, up - at) / _JACOBIAN_STEP**2
        straight = 2 * signed_areas(self.points, self.cells)[:, None]
        return np.flatnonzero((curved * straight <= margin * straight**2).any(axis=1))

    def area(self) -> float:
        """Return the area that the true curves enclose."""
        s, weights = gauss(12)
        points, velocity = self.along(self.segments_on(range(self.edge_count)), s)
        return float((cross(points - self.points[0], velocity) @ weights).sum() / 2)
