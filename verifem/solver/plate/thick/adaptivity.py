"""The errors in a thick plate's slices lead to more slices across a layer, or else to a finer base mesh."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from verifem.protocol import Goal
from verifem.solver.fem.marking import Demand, Grading, Pace, next_mesh
from verifem.solver.plate.adaptivity import PeakErrors
from verifem.solver.plate.thick.corners import RESOLVED
from verifem.solver.plate.thick.estimator import ThickDifference, ThickPair
from verifem.solver.plate.thick.layers import MOST_SLICES, Layers
from verifem.solver.plate.wedges import SMOOTH

_PACE = Pace(least_left=0.1, most_left=0.5, most_halvings=5, most_at_corners=0.25)
"""Corners are graded less boldly than in a thin plate, since their exponents change at the scale of the thickness."""
_WORTH_REFINING = 0.2
"""A reading is given up if no more than this share of its error lies in cells that can still be refined."""
_MET = 0.25
"""An error under this share of the target, or of the largest of its sort, is left alone for now."""
_CORNER_STEP = 15.0
"""The cells at a corner that blurs a reading shrink by up to this much in a step, and by its root for a peak."""
_LEAST_SIZE = 1e-4
"""A cell's round-off acts as a spring of stiffness ε/h², so it stays above this times its distance to a support."""
_LEAST_IN_LAYER = 1e-5
"""In a cell under this share of a layer's width, round-off in the bending swamps the stiffness of shear."""
_MOSTLY_TWIST = 2.0
"""A long slice errs across its layer, and not along it, if its twisting moment errs this many times the others."""


class Refinement:
    """This gathers what the readings of one solution ask of the next mesh."""

    def __init__(self, pair: ThickPair, difference: ThickDifference | None) -> None:
        """`difference` is that of the deflection under the loads, if there are any."""
        self.pair, self.base, self.difference = pair, pair.base, difference
        distances = pair.layers.support_distances[self.base.cells].max(axis=1)
        self._least = np.maximum(_LEAST_SIZE * distances, _LEAST_IN_LAYER * pair.layers.widths.max())
        self._demands: list[Demand] = []
        self._sharpened = np.zeros(len(pair.mesh.cells), dtype=bool)
        self._nothing = np.zeros(len(self.base.cells))

    def next_layers(self, goals: Sequence[Goal]) -> Layers | None:
        """Return the next mesh's layers, or None if the errors lie in cells that are as small as round-off allows."""
        for goal in goals:
            self._add(goal)
        finer = next_mesh(self.base, self._demands, _PACE, self._least)
        sharpened = np.unique(self.base.cells[self.pair.mesh.parents[self._sharpened]])
        return self.pair.layers.on(finer or self.base, sharpened) if finer or len(sharpened) else None

    @cached_property
    def _too_deep(self) -> np.ndarray:
        """Mark the slices whose error would fall more by slicing their layer more finely than by shortening them."""
        mesh, layers, in_layer = self.pair.mesh, self.pair.layers, self.pair.in_layers
        if self.difference is None:
            return np.zeros_like(in_layer)
        long = self.pair.long_slices
        squares = self.difference.parts[0, long, :3] ** 2
        twist, others = np.zeros((2, len(self.base.points)))
        np.add.at(twist, self.base.cells[mesh.parents[long]], squares[:, 2:])
        np.add.at(others, self.base.cells[mesh.parents[long]], squares[:, :2].sum(axis=1, keepdims=True))
        wanting = layers.vertices & (twist > _MOSTLY_TWIST**2 * others) & (layers.slice_counts < MOST_SLICES)
        return in_layer & wanting[self.base.cells].any(axis=1)[mesh.parents]

    def _add(self, goal: Goal) -> None:
        (reading, target), shares = goal, goal.reading.detail
        barless = reading.estimate is None or math.isinf(reading.estimate)
        if isinstance(shares, PeakErrors):
            shares, spots = shares
            if not barless and spots.max() > max(reading.error_floor, min(target, shares.sum())):
                self._add_spots(spots, target)
                if shares.sum() < _MET * target:
                    return
        if shares is None:
            return
        if self.pair.mesh.summed(shares)[self.base.sizes > self._least].sum() <= _WORTH_REFINING * shares.sum():
            return
        if barless:
            self._add_marks(self.pair.mesh.summed(shares) > 0, target)
        elif shares.sum() > reading.error_floor:  # Otherwise smaller cells would only add round-off.
            self._add_shares(shares, target)

    def _add_shares(self, shares: np.ndarray, target: float) -> None:
        across, along = shares * self._too_deep, shares * ~self._too_deep
        if sharpen := across.sum() > _MET * shares.sum():
            rising = np.sort(across)
            self._sharpened |= across >= rising[np.searchsorted(np.cumsum(rising), _PACE.least_left * across.sum())]
        if not sharpen or along.sum() > _MET * max(target, shares.sum()):
            gradings = [Grading(vertex, min(2 * exponent, SMOOTH)) for vertex, exponent in self._rough_corners.items()]
            self._demands.append(Demand(self.pair.mesh.summed(along), target, corners=gradings))

    def _add_spots(self, spots: np.ndarray, target: float) -> None:
        """Refine the cells that may pass a peak. One halving gains little at a rough corner."""
        least = min(target, spots.max()) / 2
        self._sharpened |= self._too_deep & (spots > least)
        along = self.pair.mesh.largest(spots * ~self._too_deep)
        if along.max() > max(least, _MET * spots.max()):
            urgent, sizes = along > max(target, _MET * along.max()), {}
            for vertex in self._rough_corners:
                if urgent[cells := self.base.cells_at(vertex)].any():
                    sizes[vertex] = self.base.sizes[cells].max() / math.sqrt(_CORNER_STEP)
            self._demands.append(Demand(self._nothing, target, spots=along, sizes=sizes))

    def _add_marks(self, marked: np.ndarray, target: float) -> None:
        """Refine the cells that keep a reading from having a bar. A corner among them is graded towards its detail."""
        sizes = {}
        for corner in self.pair.corners:
            cells = self.base.cells_at(corner.vertex)
            if corner.two_scales and marked[cells].all() and not corner.is_resolved(self.base):
                sizes[corner.vertex] = max(self.base.sizes[cells].max() / _CORNER_STEP, RESOLVED * corner.width)
        others = marked & ~np.isin(self.base.cells, list(sizes)).any(axis=1)
        self._demands.append(Demand(self._nothing, target, cells=others, sizes=sizes))

    @cached_property
    def _rough_corners(self) -> dict[int, float]:
        """Return the least exponent at the vertex of each corner that is not smooth."""
        exponents = {one.vertex: min(self.pair.exponent_of(one), one.shear_exponent) for one in self.pair.corners}
        return {vertex: exponent for vertex, exponent in exponents.items() if exponent < SMOOTH}
