"""The errors in a thick plate's slices are summed into their parents, and the base mesh is refined for those."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from verifem.meshes.mesh import Mesh
from verifem.protocol import Goal
from verifem.solver.fem.marking import Demand, Grading, Pace, next_mesh
from verifem.solver.plate.adaptivity import PeakErrors
from verifem.solver.plate.thick.corners import RESOLVED
from verifem.solver.plate.thick.estimator import ThickPair
from verifem.solver.plate.wedges import SMOOTH

_PACE = Pace(least_left=0.1, most_left=0.5, most_halvings=5, most_at_corners=0.25)
"""Corners are graded less boldly than in a thin plate, since their exponents change at the scale of the thickness."""
_WORTH_REFINING = 0.2
"""A reading is given up if no more than this share of its error lies in cells that can still be refined."""
_MET = 0.25
"""An error under this share of the target, or of the largest of its sort, is left alone for now."""
_CORNER_STEP = 15.0
"""The cells at a corner that blurs a reading, or may pass a peak, shrink by up to this much in a step."""
_LEAST_SIZE = 1e-4
"""A cell's round-off acts as a spring of stiffness ε/h², so it stays above this times its distance to a support."""
_LEAST_IN_LAYER = 1e-5
"""In a cell under this share of a layer's width, round-off in the bending swamps the stiffness of shear."""


def finer_base(pair: ThickPair, goals: Sequence[Goal]) -> Mesh | None:
    """Return the next base mesh, or None if the errors lie in cells that are already as small as round-off allows."""
    base, layers = pair.base, pair.layers
    least = np.maximum(
        _LEAST_SIZE * layers.support_distances[base.cells].max(axis=1), _LEAST_IN_LAYER * layers.widths.max()
    )
    return next_mesh(base, [one for goal in goals for one in _demands(pair, goal, base.sizes > least)], _PACE, least)


def _demands(pair: ThickPair, goal: Goal, divisible: np.ndarray) -> Iterator[Demand]:
    (reading, target), nothing = goal, np.zeros(len(pair.base.cells))
    shares, barless = reading.detail, reading.estimate is None or math.isinf(reading.estimate)
    if isinstance(shares, PeakErrors):
        shares, spots = shares.shares, pair.mesh.largest(shares.spots)
        if not barless and spots.max() > max(reading.error_floor, min(target, shares.sum())):
            yield Demand(nothing, target, spots=spots, sizes=_for_spots(pair, spots > max(target, _MET * spots.max())))
            if shares.sum() < _MET * target:
                return
    if shares is None:
        return
    shares = pair.mesh.summed(shares)
    if shares[divisible].sum() <= _WORTH_REFINING * shares.sum():
        return
    if barless:
        sizes = _for_detail(pair, shares > 0)
        yield Demand(
            nothing, target, cells=(shares > 0) & ~np.isin(pair.base.cells, list(sizes)).any(axis=1), sizes=sizes
        )
    elif shares.sum() > reading.error_floor:  # Otherwise smaller cells would only add round-off.
        yield Demand(shares, target, corners=list(_gradings(pair)))


def _for_detail(pair: ThickPair, marked: np.ndarray) -> dict[int, float]:
    """Return a size, on the way to resolving it, for each corner all of whose cells are marked."""
    base, sizes = pair.base, {}
    for corner in pair.corners:
        cells = base.cells_at(corner.vertex)
        if corner.two_scales and marked[cells].all() and not corner.is_resolved(base):
            sizes[corner.vertex] = max(base.sizes[cells].max() / _CORNER_STEP, RESOLVED * corner.width)
    return sizes


def _for_spots(pair: ThickPair, marked: np.ndarray) -> dict[int, float]:
    """Return a size for each rough corner that has a marked cell, since one halving gains little there."""
    base, sizes = pair.base, {}
    for corner in pair.corners:
        cells = base.cells_at(corner.vertex)
        if min(pair.exponent_of(corner), corner.shear_exponent) < SMOOTH and marked[cells].any():
            sizes[corner.vertex] = base.sizes[cells].max() / math.sqrt(_CORNER_STEP)
    return sizes


def _gradings(pair: ThickPair) -> Iterator[Grading]:
    """Yield the corners that are not smooth, each with the rate at which an error falls there."""
    for corner in pair.corners:
        if (exponent := min(pair.exponent_of(corner), corner.shear_exponent)) < SMOOTH:
            yield Grading(corner.vertex, min(2 * exponent, SMOOTH))
