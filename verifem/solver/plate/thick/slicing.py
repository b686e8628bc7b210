"""The cells beside a boundary layer are cut into thin slices along it, so that a layer costs little however thin it is.

The mesh that is refined stays an ordinary one, the base. It is sliced anew for each solution. A slice is a straight
triangle in the reference triangle of its parent, so the slices along a curved edge follow the curve.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple, cast

import numpy as np

from verifem.meshes.mesh import CORNERS, SIDES, Mesh, barycentric
from verifem.solver.fem.spaces import ELEMENTS, Space, inverted, shapes

_MAP_ORDER = 4
"""A curved parent is taken as the polynomial cell of this order, which its slices then fill exactly."""
_SHARED = 1e-9
"""A point that misses a slice by no more than this share of it is on its side."""


class Cuts(NamedTuple):
    """These are the places at which a side that leaves a layer is cut."""

    start: int
    """This end of the side lies on the layer."""
    fractions: np.ndarray
    """They rise from that end."""


class _Node(NamedTuple):
    """This is a vertex of the slices of one parent."""

    vertex: int
    reference: np.ndarray
    fraction: float
    """It lies so far along its side, from the layer."""


@dataclass(frozen=True, eq=False)
class SlicedMesh(Mesh):
    """This is a mesh whose cells each lie in one cell of a base mesh. The base's vertices keep their numbers."""

    base: Mesh
    parents: np.ndarray
    """These rise, so that the slices of one parent stand together."""
    spans: np.ndarray
    """(m, 3, 2): where each cell's vertices lie in the reference triangle of its parent."""

    @cached_property
    def curved_cells(self) -> np.ndarray:
        return self.base.curved_cells[self.parents]

    def offsets(self, reference: np.ndarray) -> np.ndarray:
        weights, curved = barycentric(reference), self.curved_cells
        offsets = weights @ (self.points[self.cells] - self.points[self.cells[:, :1]])
        if curved.any():
            places = np.vstack([np.eye(3), weights]) @ self.spans[curved]
            bulges = _bulges(self.base, self.parents[curved], places)
            offsets[curved] += bulges[:, 3:] - weights @ bulges[:, :3]
        return offsets

    def summed(self, values: np.ndarray) -> np.ndarray:
        """Return, for each cell of the base, the sum of the values of its slices."""
        return np.bincount(self.parents, values, len(self.base.cells))

    def largest(self, values: np.ndarray) -> np.ndarray:
        """Return, for each cell of the base, the largest of the values of its slices."""
        return np.maximum.reduceat(values, np.searchsorted(self.parents, np.arange(len(self.base.cells))))

    def near(self, vertex: int) -> np.ndarray:
        """Return the slices of the base's cells at a vertex."""
        return np.flatnonzero((self.base.cells == vertex).any(axis=1)[self.parents])


class SlicedSpace(Space):
    """This finds a point by way of the parents, since a thin curved slice lies far from its straight form."""

    @cached_property
    def _of_base(self) -> Space:
        return Space(cast(SlicedMesh, self.mesh).base, _MAP_ORDER)

    def locate(
        self, points: np.ndarray, slack: float = 1e-2, among: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        mesh = cast(SlicedMesh, self.mesh)
        which, parents, in_parents = self._of_base.locate(points, slack)
        first, last = (np.searchsorted(mesh.parents, parents, side) for side in ("left", "right"))
        rows = np.repeat(np.arange(len(which)), last - first)
        cells = first[rows] + np.arange(len(rows)) - np.searchsorted(rows, rows)
        # A point just beyond a curved edge is read on the edge, since a slice may be thinner than that gap.
        inside = np.clip(barycentric(in_parents), 0, None)
        spans, targets = mesh.spans[cells], (inside[:, 1:] / inside.sum(axis=1, keepdims=True))[rows]
        reference = ((targets - spans[:, 0])[:, None] @ inverted(spans[:, 1:] - spans[:, :1])[0])[:, 0]
        depth, best = barycentric(reference).min(axis=1), np.full(len(which), -np.inf)
        np.maximum.at(best, rows, depth)
        kept = (depth >= np.minimum(best[rows], 0) - _SHARED) & (True if among is None else among[cells])
        return which[rows[kept]], cells[kept], reference[kept]


def sliced(base: Mesh, cuts: Mapping[int, Cuts], on_layers: np.ndarray) -> SlicedMesh:
    """Return the mesh with these facets cut. `on_layers` marks the vertices, of which no cell may have three."""
    facets, points, numbers = base.topology.facets.T, [base.points], {}
    count = len(base.points)
    for facet, (start, fractions) in cuts.items():
        here, there = base.points[[start, facets[facet].sum() - start]]
        points.append(here + fractions[:, None] * (there - here))
        numbers[facet], count = count + np.arange(len(fractions)), count + len(fractions)

    touched = np.isin(base.topology.t2f, list(cuts)).any(axis=0)
    whole = np.flatnonzero(~touched)
    parents, cells, spans = whole.tolist(), list(base.cells[whole]), [CORNERS] * len(whole)
    for parent in np.flatnonzero(touched).tolist():
        for triangle in _slices(base, parent, cuts, numbers, on_layers):
            nodes = sorted(triangle, key=lambda node: node.vertex)
            parents.append(parent)
            cells.append(np.array([node.vertex for node in nodes]))
            spans.append(np.array([node.reference for node in nodes]))
    order = np.argsort(parents, kind="stable")
    mesh = SlicedMesh(
        np.concatenate(points),
        np.array(cells)[order],
        base.region[parents][order],
        base.curves,
        base.edge_count,
        *_cut_segments(base, cuts, numbers),
        base,
        np.array(parents)[order],
        np.array(spans)[order],
    )
    curved, moved = mesh.curved_cells, mesh.points.copy()
    if curved.any():  # Only the cuts of a curved side move.
        moved[mesh.cells[curved]] += _bulges(base, mesh.parents[curved], mesh.spans[curved])
        moved[: len(base.points)] = base.points
    return replace(mesh, points=moved)


def _bulges(base: Mesh, parents: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """Return the vectors from the straight cells to the curved ones, at reference points (k, q, 2) in k cells."""
    nodes = ELEMENTS[_MAP_ORDER].doflocs
    straight = barycentric(nodes) @ (base.points[base.cells] - base.points[base.cells[:, :1]])
    return shapes(_MAP_ORDER, reference)[0] @ (base.offsets(nodes) - straight)[parents]


def _slices(
    base: Mesh, parent: int, cuts: Mapping[int, Cuts], numbers: Mapping[int, np.ndarray], on_layers: np.ndarray
) -> Iterator[Sequence[_Node]]:
    """Yield the triangles between the two sides of a cell that leave a layer."""
    vertices, chains = base.cells[parent], []
    for side, facet in zip(SIDES, base.topology.t2f[:, parent], strict=True):
        if on_layers[vertices[side]].sum() == 1:
            near, far = side if on_layers[vertices[side[0]]] else side[::-1]
            fractions = [0.0, *(cuts[facet].fractions if facet in cuts else ()), 1.0]
            along = [vertices[near], *numbers.get(facet, ()), vertices[far]]
            places = CORNERS[near] + np.outer(fractions, CORNERS[far] - CORNERS[near])
            chains.append(list(map(_Node, along, places, fractions)))
    left, right = chains
    if left[0].vertex == right[0].vertex:  # The cell touches the layer at one vertex.
        yield left[0], left[1], right[1]
        left, right = left[1:], right[1:]
    else:
        yield left[-1], left[-2], right[-2]
        left, right = left[:-1], right[:-1]
    while len(left) + len(right) > 2:
        if len(left) == 1 or (len(right) > 1 and right[1].fraction < left[1].fraction):
            left, right = right, left
        yield left[0], left[1], right[0]
        left = left[1:]


def _cut_segments(
    base: Mesh, cuts: Mapping[int, Cuts], numbers: Mapping[int, np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the vertices, the curves and the spans of the segments, of which those that cross a layer are cut."""
    whole = ~np.isin(base.segment_facet, list(cuts))
    ends, curves, spans = (part[whole].tolist() for part in (base.segments, base.segment_curve, base.segment_span))
    for segment in np.flatnonzero(~whole):
        facet, (first, last) = base.segment_facet[segment], base.segments[segment]
        (start, fractions), between = cuts[facet], numbers[facet]
        if start != first:
            fractions, between = 1 - fractions[::-1], between[::-1]
        ends += pairwise([first, *between, last])
        spans += pairwise(np.interp([0, *fractions, 1], [0, 1], base.segment_span[segment]))
        curves += [base.segment_curve[segment]] * (len(between) + 1)
    return np.array(ends), np.array(curves), np.array(spans)
