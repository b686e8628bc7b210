"""Users' values are integrated here over the curved cells of a mesh, and along its true curves."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from skfem.quadrature import get_quadrature_tri

from verifem.expressions.areas import Triangles, trace_area
from verifem.expressions.lines import TracedLine, trace_line
from verifem.expressions.survey import Value, varies
from verifem.expressions.triangles import Rule
from verifem.meshes.geometry.curves import Curve, cross, gauss
from verifem.meshes.mesh import Mesh
from verifem.solver.fem import polynomials
from verifem.solver.fem.spaces import Space
from verifem.solver.fem.trace import Trace

CellFunction = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""This takes k cells and the user's points (k, q, 2) in them, and gives values (k, q, components)."""

_FITTED_DEGREE = polynomials.DEGREE // 2
"""The polynomial that stands for a rough function has the highest degree whose square the quadrature integrates."""
_CHECKING_DEGREE = 14
"""A rule of this degree checks the integral over a smooth cell."""
_INSIDE = 1e-6
"""The load on a sliver is read this share of the way from the curve to the middle of its cell."""
_CHUNK = 10_000
"""This many groups of points are handled at once, which bounds the memory."""


class EdgeRule(NamedTuple):
    """Gauss points on k pieces of some segments, on each of which the values are smooth."""

    which: np.ndarray
    """(k,): the place of each piece's segment among those that were asked for."""
    s: np.ndarray
    """(k, q): the fractions of the segment."""
    weights: np.ndarray

    def summed(self, integrand: np.ndarray) -> np.ndarray:
        """Return for each segment the integral by s of values (k, q, ...)."""
        sums = np.einsum("kq,kq...->k...", self.weights, integrand)
        return np.add.reduceat(sums, np.searchsorted(self.which, np.arange(self.which.max(initial=-1) + 1)))


class EdgeTracing:
    """This traces some values along each curve once, and gives rules for the segments of any mesh of those curves."""

    def __init__(self, values: Iterable[Value]) -> None:
        self.values = [value for value in values if varies(value)]
        self._lines: dict[Curve, TracedLine] = {}

    def along(self, curve: Curve, origin: np.ndarray) -> TracedLine:
        """Return the values' breaks and smooth pieces, by the parameter of a curve in local coordinates."""
        if curve not in self._lines:
            self._lines[curve] = self._traced(curve, origin)
        return self._lines[curve]

    def _traced(self, curve: Curve, origin: np.ndarray) -> TracedLine:
        return trace_line(self.values, 0.0, 1.0, lambda t: np.moveaxis(curve.at(t) + origin, -1, 0))

    def rule(self, mesh: Mesh, origin: np.ndarray, segments: np.ndarray, count: int, pieces: int = 1) -> EdgeRule:
        """Return `count` points in each of so many equal `pieces` of every smooth part of the segments."""
        which, starts = [np.arange(len(segments))], [np.zeros(len(segments))]
        points, weights = gauss(count, pieces)
        if not self.values:
            return EdgeRule(which[0], starts[0][:, None] + points, starts[0][:, None] + weights)
        for curve in np.unique(mesh.segment_curve[segments]):
            on = np.flatnonzero(mesh.segment_curve[segments] == curve)
            first, last = mesh.segment_span[segments[on]].T[..., None]
            s = (self.along(mesh.curves[curve], origin).cuts[1:-1] - first) / (last - first)
            rows, columns = np.nonzero((s > 0) & (s < 1))
            which.append(on[rows])
            starts.append(s[rows, columns])
        order = np.lexsort((np.concatenate(starts), np.concatenate(which)))
        of_piece, start = np.concatenate(which)[order], np.concatenate(starts)[order, None]
        end = np.roll(start, -1, axis=0)
        lengths = np.where(end == 0, 1.0, end) - start
        return EdgeRule(of_piece, start + lengths * points, lengths * weights)

    def unseen(self, mesh: Mesh, origin: np.ndarray, segments: np.ndarray) -> np.ndarray:
        """Return for each segment a bound on the mean of what a rule may miss of the values."""
        means = np.zeros(len(segments))
        for curve in np.unique(mesh.segment_curve[segments]) if self.values else ():
            on, line = mesh.segment_curve[segments] == curve, self.along(mesh.curves[curve], origin)
            spans = mesh.segment_span[segments[on]]
            means[on] = (line.errors_between(spans) / np.diff(spans))[:, 0]
        return np.abs(means)


@dataclass(frozen=True, eq=False)
class _CurvedCells(Triangles):
    """The cells of a space, in the user's coordinates."""

    curved: np.ndarray
    """This marks the cells that have a curved side."""
    maps: np.ndarray
    """(m, n, 2): each cell's points from its first vertex, as coefficients of `polynomials`."""
    order: int

    @classmethod
    def of(cls, space: Space, origin: np.ndarray, among: np.ndarray | slice = slice(None)) -> "_CurvedCells":
        mesh = space.mesh
        maps = np.linalg.inv(polynomials.values(space.order, space.reference)) @ space.offsets[among]
        return cls(mesh.points[mesh.cells[among]] + origin, mesh.curved_cells[among], maps, space.order)

    def place(self, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        points = super().place(cells, reference)
        if (curved := self.curved[cells]).any():
            offsets = polynomials.values(self.order, reference[curved]) @ self.maps[cells[curved]]
            points[curved] = self.corners[cells[curved], :1] + offsets
        return points

    def jacobians(self, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        jacobians = super().jacobians(cells, reference)
        if (curved := self.curved[cells]).any():
            sides = polynomials.gradients(self.order, reference[curved]) @ self.maps[cells[curved], None]
            jacobians[curved] = np.abs(cross(sides[..., 0, :], sides[..., 1, :]))
        return jacobians


class Samples(NamedTuple):
    """These values (cells, points, components) at `polynomials.POINTS` have the same integrals as a function."""

    values: np.ndarray
    quadrature_error: np.ndarray
    """This stands in the same way for the error of those integrals."""


@cache
def _fitting() -> np.ndarray:
    """Return the matrix that takes a function's moments to the values at the quadrature points which have them."""
    return polynomials.values(_FITTED_DEGREE, polynomials.POINTS)


@cache
def _checking() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the points of the checking rule, and the matrices that take values at its points, and ours, to moments."""
    points, weights = get_quadrature_tri(_CHECKING_DEGREE)
    return points.T, polynomials.values(_FITTED_DEGREE, points.T).T * weights, _fitting().T * polynomials.WEIGHTS


class CellTracing:
    """This traces some values over the cells of one mesh, and integrates functions that are smooth where they are.

    If only the cells `among` are traced, which must ascend, then a cell is numbered by its place among those.
    """

    def __init__(
        self, values: Sequence[Value], space: Space, origin: np.ndarray, among: np.ndarray | None = None
    ) -> None:
        self._cells = np.arange(len(space.nodes)) if among is None else among
        self.mesh, self.order = space.mesh, space.order
        self._space, self._origin, self._varies = space, origin, any(map(varies, values))
        self.area = trace_area(values, _CurvedCells.of(space, origin, self._cells))

    def samples(self, function: CellFunction, factors: np.ndarray | float = 1.0) -> Samples:
        """Return the samples of a function, which is the values times no more than `factors` in each cell."""
        area, cells = self.area, np.arange(len(self.area.rough))
        values = np.array(function(cells, self._points(polynomials.POINTS)))
        errors = np.zeros_like(values)
        if self._varies:
            points, checked, own = _checking()
            errors = _fitting() @ (checked @ function(cells, self._points(points)) - own @ values)
        if len(rough := np.flatnonzero(area.rough)):
            jacobians = area.triangles.jacobians(rough, np.tile(polynomials.POINTS, (len(rough), 1, 1)))[..., None]
            fine, coarse = (self._moments(function, rule)[rough] for rule in (area.fine, area.coarse))
            values[rough], errors[rough] = _fitting() @ fine / jacobians, _fitting() @ (fine - coarse) / jacobians
        # What has no sign is given that of the mean error, so that the two do not cancel.
        unsigned = (area.unseen * factors / area.triangles.areas)[:, None] + self._on_slivers(values)
        return Samples(values, errors + np.copysign(unsigned, polynomials.WEIGHTS @ errors)[:, None])

    def _points(self, reference: np.ndarray) -> np.ndarray:
        return self._space.points(self._cells, reference) + self._origin

    def _moments(self, function: CellFunction, rule: Rule) -> np.ndarray:
        """Return the integrals (cells, polynomials, components) of the function times each polynomial."""
        triangles, count, total = self.area.triangles, len(self.area.rough), np.zeros(1)
        for start in range(0, len(rule.cells), _CHUNK):
            cells, reference, weights = (part[start : start + _CHUNK] for part in rule)
            values = function(cells, triangles.place(cells, reference))
            loaded = values.any(axis=(1, 2))
            cells, reference, weights, values = cells[loaded], reference[loaded], weights[loaded], values[loaded]
            weighted = values * (weights * triangles.jacobians(cells, reference))[..., None]
            gather = sparse.csr_array((np.ones(len(cells)), (cells, np.arange(len(cells)))), (count, len(cells)))
            total = total + polynomials.moments(_FITTED_DEGREE, reference, weighted, gather)
        return total

    @cached_property
    def _curved(self) -> np.ndarray:
        return self.mesh.curved[np.isin(self.mesh.segment_cell[self.mesh.curved], self._cells)]

    @cached_property
    def _gaps(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the cells (k,) at curved segments, points (k, q, 2) of their curves, and the area beside each."""
        mesh = self.mesh
        trace = Trace(self._space, self._curved)
        points = mesh.along(self._curved, trace.s)[0]
        gaps = ((points - trace.points) * trace.normals).sum(axis=-1)
        return np.searchsorted(self._cells, trace.cells), points + self._origin, gaps * trace.lengths

    def _on_slivers(self, values: np.ndarray) -> np.ndarray:
        """Return, spread over each cell, the size of the function's integral between its sides and their curves."""
        spread = np.zeros((len(values), values.shape[-1]))
        if len(self._curved):
            cells, _, gaps = self._gaps
            # Gaps on both sides of a curve cancel as far as the function is constant.
            slivers = np.abs(gaps.sum(axis=1))[:, None] * np.abs(values[cells]).max(axis=1)
            slivers += np.abs(gaps).sum(axis=1)[:, None] * np.ptp(values[cells], axis=1) / 2
            np.add.at(spread, cells, slivers / self.area.triangles.areas[cells, None])
        return spread

    @property
    def slivers(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return cells (n,), points (n, 2) and signed areas (n,) for what lies between the cells and the true edges."""
        mesh = self.mesh
        if not len(self._curved):
            return np.zeros(0, dtype=int), np.zeros((0, 2)), np.zeros(0)
        cells, points, gaps = (part[mesh.segment_curve[self._curved] < mesh.edge_count] for part in self._gaps)
        # A point just inside is read, since a value may switch on the edge or have none beyond it.
        points = points + _INSIDE * (self.area.triangles.corners[cells].mean(axis=1, keepdims=True) - points)
        return np.repeat(cells, gaps.shape[1]), points.reshape(-1, 2), gaps.ravel()

    @cached_property
    def rough_points(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the cells (k,) and the user's points (k, q, 2) at which rough cells were read."""
        cells, reference, _ = self.area.fine
        return cells, self.area.triangles.place(cells, reference)

    def beyond_quartic(self, function: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return for each rough cell the largest and the mean size of what a quartic misses of a function of points.

        The values that were seen come third.
        """
        (cells, points), (_, reference, weights) = self.rough_points, self.area.fine
        (largest, mean), seen = np.zeros((2, len(self.area.rough))), function(self._points(polynomials.POINTS)).ravel()
        if len(cells):
            values, basis = function(points), polynomials.values(4, reference)
            moments = np.zeros((len(mean), basis.shape[-1], values.shape[-1]))
            np.add.at(moments, cells, basis.mT @ (values * weights[..., None]))
            missed = np.abs(values - basis @ moments[cells]).max(axis=-1)
            np.maximum.at(largest, cells, missed.max(axis=1))
            np.add.at(mean, cells, 2 * (missed * weights).sum(axis=1))
            seen = np.concatenate([seen, values.ravel()])
        return largest, mean, seen
