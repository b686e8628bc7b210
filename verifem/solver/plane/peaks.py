"""The largest or least value of a stress field, along edges or a cut, in a zone or over the whole body."""

from dataclasses import replace
from functools import cache, cached_property
from typing import TYPE_CHECKING

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.meshes.mesh import CORNERS
from verifem.safety.plane import CORNER_SAFETY, EXCESS_SAFETY
from verifem.solver.fem.estimators import ErrorEstimate, slowness
from verifem.solver.plane.approach import sector_of
from verifem.solver.plane.corners import DECADES, Corner
from verifem.solver.plane.extents import Extent, OnEdges, angle_in
from verifem.solver.plane.point_stress import mean_stress
from verifem.solver.plane.points import corner_limits, stress_by_section
from verifem.solver.plane.rings import Rings
from verifem.solver.plane.unbounded import Trend, trend

if TYPE_CHECKING:
    from scipy.spatial import KDTree

_LATTICE = 6
"""Each piece is first read on a lattice that divides its sides into this many parts, twice the stress's degree."""
_ROUGH_STEP, _LAST_STEP, _LAST_POINTED_STEP = 0.04, 6e-5, 1e-11
"""A top is then closed in on with ever shorter steps. The last, as a share of a side, misses it by round-off."""
_ROUND_POINTS, _FEWEST_STEPS, _MOST_STEPS = 600, 2, 64
"""A round of about so many points costs little more than one of a few. It takes so many steps to each side of a top."""
_FIRST_REACH, _OVERLAP = 0.28, 0.8
"""The first round reaches over this share of a side, and each later one over so many steps of the round before."""
_POINTED = {("s2", 1), ("s3", 1), ("s1", -1), ("mises", -1)}
"""These extremes may be the point of a cone, which is missed in proportion to the step and not to its square."""
_RIVALS, _RIVAL_GAP = 4, 0.05
"""So many local tops, within this share of the highest, get an estimate of their own. Each costs a solve."""
_CORNERS_AT_ONCE = 3
"""The mesh is graded towards so many unbounded corners at a time, since one of them may settle the matter."""
_ON_A_SIDE = 1e-6
"""A top whose weight on a vertex of its piece is under this lies on the opposite side."""
_BETWEEN_RAYS = 0.99
"""A direction between two rays is unbounded if both are, or if it has this weight on the one that is."""


class PeakSearch:
    """The search for the peak of `sign` times a field over the pieces of an extent."""

    def __init__(self, extent: Extent, name: str, sign: int) -> None:
        self.state, self.extent, self.name, self.sign = extent.state, extent, name, sign
        self.cells, self.vertices = extent.cells, extent.vertices
        state, mesh = self.state, self.state.mesh
        met = extent.met(state.corners)
        self.corners = [corner for corner in met if corner.irregular]
        self.kinks = [corner for corner in met if not corner.irregular]
        # A corner on the other face of a crack is at the same point, and no mesh could keep clear of it.
        places = {tuple(corner.point) for corner in met}
        self._passed = [corner for corner in state.irregular if tuple(corner.point) not in places]
        is_corner = np.zeros(len(mesh.points), dtype=bool)
        is_corner[[corner.vertex for corner in self.corners]] = True
        self._at_corners = is_corner[mesh.cells[self.cells]].any(axis=1)

    def result(self) -> tuple[ErrorEstimate, str]:
        """Return the peak with its place, or the reason why it is unbounded."""
        state = self.state
        can_grow = (self.name, self.sign) != ("mises", -1)
        unbounded = [corner for corner in self.corners if corner.unbounded and can_grow]
        coarse = state.unmet({corner.vertex: corner.radius / 4 for corner in unbounded})
        trends: dict[Corner, Trend] = {}
        for corner in (corner for corner in unbounded if corner.vertex not in coarse):
            trends[corner] = trend(state, corner, self.name)
            if self._grows(corner, trends[corner].rays):
                return self._unbounded_at(corner)

        lattice, values = self._on_lattice()
        tops = values.max(axis=1)
        if coarse:
            at = {corner.vertex: corner for corner in unbounded}
            highest_first = sorted(coarse, key=lambda vertex: -tops[self.extent.touching(at[vertex])].max())
            sizes = {vertex: coarse[vertex] for vertex in highest_first[:_CORNERS_AT_ONCE]}
            return self._unsettled(tops, self._places(lattice[values.argmax(axis=1)]), sizes), ""
        for corner, found in trends.items():
            if found.doubt and (found.possible is None or self._grows(corner, found.possible)):
                return found.doubt.doubt(self.sign * float(tops.max())), corner.why(state.body.describe(corner.point))

        errors, ceilings = self._local_errors(), np.full(len(tops), -np.inf)
        for corner in (corner for corner in self.corners if corner.unbounded or corner.tip.stress != "one value"):
            distances = norm(self.extent.places - corner.point).max(axis=1)
            rings = Rings(distances / corner.reach, tops, errors)
            if corner in trends and trends[corner].excited and rings.rise_for_ever():
                return self._unbounded_at(corner)
            inside, reaches = rings.corner_ceiling(corner.layer / corner.reach)
            values[inside], ceilings = -np.inf, np.maximum(ceilings, reaches)
        tops, weights = self._tops(lattice, values)
        return self._highest(tops, self._places(weights), np.maximum(tops + errors, ceilings)), ""

    def every_top(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return roughly the highest value in each piece, with its weights on the piece's vertices and its point."""
        tops, weights = self._tops(*self._on_lattice(), rough=True)
        return tops, weights, self.state.system.space.points(self.cells, self._places(weights))[:, 0]

    def rivals(self, tops: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """Return what each piece's top must reach to be a local one: on its border, the tops of the pieces there."""
        around, on_border = np.full(self.vertices.max() + 1, -np.inf), weights < _ON_A_SIDE
        np.maximum.at(around, self.vertices, tops[:, None])
        return np.where(on_border.any(axis=1), np.where(on_border, np.inf, around[self.vertices]).min(axis=1), -np.inf)

    def _on_lattice(self) -> tuple[np.ndarray, np.ndarray]:
        """Return the lattice, as weights on a piece's vertices, and each piece's values on it."""
        weights, pieces = _lattice(self.vertices.shape[1], 0, _LATTICE, _LATTICE) / _LATTICE, np.arange(len(self.cells))
        return weights, self._values(pieces, self.extent.reference(pieces, weights), self.extent.stresses(weights))

    def _places(self, weights: np.ndarray) -> np.ndarray:
        """Return where in its cell (pieces, 1, 2) each piece has its own weights."""
        return self.extent.reference(np.arange(len(self.cells)), weights[:, None])

    def _values(self, pieces: np.ndarray, reference: np.ndarray, stress: np.ndarray | None = None) -> np.ndarray:
        """Return the field at points of some pieces, whose stress may be known. An irregular corner does not count."""
        state, cells = self.state, self.cells[pieces]
        stress = state.system.stresses(cells, reference) if stress is None else stress
        across = state.system.stiffness.szz_ratio[cells, None], state.system.heating.szz_offsets(cells, reference)
        values = self.sign * state.fields[self.name](stress, *across)
        if self.corners and (near := self._may_be_a_corner[pieces]).any():
            points = state.system.space.points(cells[near], reference[near] if reference.ndim > 2 else reference)
            values[near] = np.where(self._within_corners(points), -np.inf, values[near])
        return values

    @cached_property
    def _corner_tree(self) -> "KDTree":
        from scipy.spatial import KDTree

        return KDTree([corner.point for corner in self.corners])

    def _within_corners(self, points: np.ndarray) -> np.ndarray:
        """Mark the points that are so near to an irregular corner that they are the corner."""
        distance, nearest = self._corner_tree.query(points)
        return distance < np.array([corner.radius for corner in self.corners])[nearest]

    @cached_property
    def _may_be_a_corner(self) -> np.ndarray:
        """Mark the pieces whose cells may hold such a point."""
        mesh, radius = self.state.mesh, max(corner.radius for corner in self.corners)
        middles = mesh.points[mesh.cells[self.cells]].mean(axis=1)
        return self._corner_tree.query(middles)[0] < mesh.sizes[self.cells] + radius

    def _local_errors(self) -> np.ndarray:
        """Return the largest error of the stress in each piece."""
        orders = {one.vertex: one.exponent - 1 if 1 < one.exponent < 2 else np.inf for one in self.corners}
        factors = {vertex: CORNER_SAFETY * slowness(order) for vertex, order in orders.items()}
        slow = self.state.at_cells(factors) if factors else 1.0
        # A jump of temperature that the mesh does not follow may hide a point at which the stress grows as log r.
        hidden = DECADES * self.state.system.heating.jumps_within
        return (self.state.stress_errors * slow + hidden)[self.cells]

    def _grows(self, corner: Corner, rays: np.ndarray) -> bool:
        """Tell whether the field rises without bound on the way into a corner, along the pieces that are searched."""
        directions, angles = self.extent.directions(corner), _ray_angles(corner, rays.shape[1])
        if directions is None:
            return bool((self.sign * rays > 0).any())
        return any((np.interp(directions, angles, self.sign * shape) > _BETWEEN_RAYS).any() for shape in rays)

    def _tops(self, lattice: np.ndarray, values: np.ndarray, rough: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Return the highest value in each piece and its weights, closing in from those on a lattice.

        That is done fully in the pieces that may hold the peak or, if `rough`, a little in all that may hold a local
        top.
        """
        tops, best = values.max(axis=1), lattice[values.argmax(axis=1)]
        spread = np.maximum(tops - values.min(axis=1, where=np.isfinite(values), initial=np.inf), 0.0)
        # Between the points of the lattice a piece rises by less than a quarter of the spread of its values.
        to_beat = self.rivals(tops, best) if rough else tops[~self._at_corners].max(initial=-np.inf)
        may_win = tops + spread / 4 >= to_beat
        close = np.flatnonzero(may_win & np.isfinite(tops) & (spread > self.state.stress_noise[self.cells]))
        if len(close):
            middle = self.name == "s2" and "s3" in self.state.fields  # It may meet the stress above it, or that below.
            last = _LAST_POINTED_STEP if middle or (self.name, self.sign) in _POINTED else _LAST_STEP
            tops[close], best[close] = self._closed_in(close, best[close], _ROUGH_STEP if rough else last)
        return tops, best

    def _closed_in(self, pieces: np.ndarray, best: np.ndarray, last_step: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the tops of some pieces and their weights, given the best weights on the first lattice."""
        across = (_ROUND_POINTS / len(pieces)) ** (1 / (best.shape[1] - 1))
        count = min(max(int(across / 2), _FEWEST_STEPS), _MOST_STEPS)
        around, rows = _lattice(best.shape[1], -count, count, 0), np.arange(len(pieces))
        step = min(_FIRST_REACH / count, 0.5 / _LATTICE)
        while True:
            tried = np.maximum(best[:, None] + step * around, 0.0)
            tried /= tried.sum(axis=-1, keepdims=True)
            values = self._values(pieces, self.extent.reference(pieces, tried))
            highest = values.argmax(axis=1)
            best = tried[rows, highest]
            if step <= last_step:
                return values[rows, highest], best
            step *= _OVERLAP / count

    def _highest(self, tops: np.ndarray, places: np.ndarray, ceilings: np.ndarray) -> ErrorEstimate:
        """Return the highest top. Any piece whose own error could lift it above that counts against the error bar."""
        state = self.state
        trusted = np.where(self._at_corners, -np.inf, tops)
        if not np.isfinite(trusted).any():
            sizes = {corner.vertex: state.vertex_sizes[corner.vertex] / 3 for corner in self.corners}
            return self._unsettled(tops, places, sizes)
        summits = self._summits(trusted)
        points = list(state.system.space.points(self.cells[summits], places[summits])[:, 0])
        found = [mean_stress(state, self.cells[[piece]], places[piece], self.name, {}) for piece in summits]
        for corner in self.corners:
            limits = self._limits(corner, points[0])
            found, points = found + limits, points + [corner.point] * len(limits)
        winner = int(np.argmax([self.sign * one.value for one in found]))
        best, height = found[winner], self.sign * found[winner].value
        reaches = [self.sign * one.value + one.estimate - height for one in found]
        rivals = [one for one, reach in zip(found, reaches, strict=True) if reach > 0] or [best]

        cell_size = state.mesh.sizes[self.cells[summits[winner]]] if winner < len(summits) else 0.0
        spots = np.zeros(len(state.mesh.cells))
        np.maximum.at(spots, self.cells, ceilings - height + (EXCESS_SAFETY - 1) * np.maximum(tops - height, 0.0))
        rippled = trusted + state.smoothing.ripples_in(self.cells) * np.abs(np.nan_to_num(trusted, neginf=0.0))
        return ErrorEstimate(
            best.value,
            best.error_floor
            + float(rippled.max() - trusted.max())
            + (self._near_kinks(points[0], abs(height)) if winner == 0 else 0.0),
            max(reaches),
            np.max([one.shares for one in rivals], axis=0),
            spots,
            self.extent.clearance(points[0], self._passed),
            state.body.location(points[winner], cell_size),
        )

    def _summits(self, tops: np.ndarray) -> np.ndarray:
        """Return the few highest pieces that no neighbour overtops, the highest first."""
        around = np.full(self.vertices.max() + 1, -np.inf)
        np.maximum.at(around, self.vertices, tops[:, None])
        summits = np.flatnonzero(tops >= around[self.vertices].max(axis=1))
        summits = summits[np.argsort(-tops[summits])[:_RIVALS]]
        return summits[tops[summits] >= tops.max() - _RIVAL_GAP * max(abs(tops.max()), self.state.stress_scale)]

    def _limits(self, corner: Corner, place: np.ndarray) -> list[ErrorEstimate]:
        """Return a corner's value in each sector, if its faces decide it or if the peak at `place` has run into it."""
        if corner.unbounded or corner.tip.stress != "one value":
            return []
        mesh, cells = self.state.mesh, self.cells[self.extent.touching(corner)]
        if corner.tip.limit is not None:
            sectors = corner_limits(self.state, corner, self.name)
            if isinstance(self.extent, OnEdges):
                return [sectors[-face] for face in np.flatnonzero((self.vertices == corner.vertex).any(axis=0))]
            middles = angle_in(corner, mesh.points[mesh.cells[cells]].mean(axis=1) - corner.point)
            return [sectors[sector] for sector in np.unique(sector_of(corner.wedge, middles))]
        if norm(place - corner.point) >= 4 * corner.radius:
            return []
        around = mesh.cells_at(corner.vertex)
        cells = np.intersect1d(cells, around) if np.isin(cells, around).any() else around
        reference = CORNERS[(mesh.cells[cells] == corner.vertex).argmax(axis=1)]
        return stress_by_section(self.state, cells, reference, self.name, {corner.vertex: corner.exponent - 1})

    def _near_kinks(self, place: np.ndarray, size: float) -> float:
        """Return what the slight kinks near a peak of this size may add to it."""
        near = [corner for corner in self.kinks if norm(place - corner.point) < corner.reach]
        return DECADES * max((corner.kink * size + corner.tip.misfit for corner in near), default=0.0)

    def _unbounded_at(self, corner: Corner) -> tuple[ErrorEstimate, str]:
        nothing = replace(self.state.exactly(0.0), location=self.state.body.location(corner.point))
        nothing = replace(nothing, unbounded=1 if self.sign > 0 else -1)
        return nothing, corner.why(self.state.body.describe(corner.point))

    def _unsettled(self, tops: np.ndarray, places: np.ndarray, sizes: dict[int, float]) -> ErrorEstimate:
        """Return the highest value so far, which has no error bar until the mesh has these sizes."""
        piece = [int(tops.argmax())]
        point = self.state.system.space.points(self.cells[piece], places[piece])[0, 0]
        location = self.state.body.location(point)
        return replace(self.state.exactly(self.sign * float(tops.max())), sizes=sizes, location=location)


@cache
def _lattice(vertices: int, least: int, most: int, total: int) -> np.ndarray:
    """Return the whole weights on a piece's vertices, each from `least` to `most`, that have this sum."""
    others = np.indices([most - least + 1] * (vertices - 1)).reshape(vertices - 1, -1).T + least
    last = total - others.sum(axis=1)
    return np.column_stack([others, last])[(least <= last) & (last <= most)]


def _ray_angles(corner: Corner, count: int) -> np.ndarray:
    """Return the angles of a trend's rays. A load's are even from face to face, and a mode's within each sector."""
    angles = corner.wedge.angles
    if corner.driven or count == 2:
        return np.linspace(angles[0], angles[-1], count)
    return np.linspace(angles[:-1], angles[1:], count // (len(angles) - 1), axis=1).ravel()
