"""A plate's readings are turned into demands on the next mesh, within the sizes that round-off allows."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from verifem.meshes.mesh import Mesh
from verifem.protocol import Goal, Reading
from verifem.solver.fem.marking import Demand, Grading, Pace, next_mesh
from verifem.solver.plate.corners import Corner
from verifem.solver.plate.estimator import OrderPair
from verifem.solver.plate.wedges import SMOOTH

_PACE = Pace(least_left=0.1, most_left=0.5, most_halvings=14, most_at_corners=0.25)
"""A plate's unknowns are dear and its corners are strong, so few cells are marked and corners are graded deeply."""
_WORTH_REFINING = 0.2
"""A reading is given up if no more than this share of its error lies in cells that can still be refined."""
_READ_AT_CORNER = 0.8
"""A corner with bounded moments holds this share of an error only if they are read at the corner itself."""
_MET = 0.25
"""An error under this share of the target, or of the largest of its sort, is left alone for now."""
_QUICK_RATE = 2.0
"""An error that falls as this power of the size is quartered by one halving."""
_SPOT_GRADING = 7.0
"""The cells at a rough corner that may pass a peak shrink by at least this much in a step."""
_LEAST_SIZE = 1e-4
"""A cell's round-off acts as a spring of stiffness ε/h², so it stays above this times its distance to a support."""
_LAST_DIGITS = 1e-13
"""A cell smaller than this fraction of its coordinates would have too few digits."""
_DATA_DIGITS = 2e-14
"""Loads are traced in the user's coordinates, in which a cell under this fraction of them would lose its area."""


class PeakErrors(NamedTuple):
    """This is the `detail` of a peak. That of any other reading is just the first of these arrays."""

    shares: np.ndarray
    """Each cell has this share in the error of the value."""
    spots: np.ndarray
    """Each cell's own top may pass the peak by this much."""


def finer_mesh(pair: OrderPair, goals: Sequence[Goal]) -> Mesh | None:
    """Return the next mesh, or None if the errors lie in cells that are already as small as round-off allows."""
    smallest = least_sizes(pair)
    divisible = pair.mesh.sizes > smallest
    demands = []
    for reading, target in goals:
        shares = reading.detail
        if isinstance(shares, PeakErrors):
            shares, spots = shares
            if spots.max() > max(reading.error_floor, min(target, shares.sum())) and reading.estimate != math.inf:
                demands.append(_for_spots(pair, spots, target))
                if shares.sum() < _MET * target:
                    continue
        if shares is None or shares[divisible].sum() <= _WORTH_REFINING * shares.sum():
            continue
        if reading.estimate is None or math.isinf(reading.estimate):
            demands.append(Demand(np.zeros(len(shares)), target, cells=shares > 0))
        elif shares.sum() > reading.error_floor:  # Otherwise smaller cells would only add round-off.
            corners = list(_gradings(pair, reading, shares * divisible, target))
            if all(corner.most_halvings >= 1 for corner in corners):
                demands.append(Demand(shares, target, corners=corners))
    return next_mesh(pair.mesh, demands, _PACE, smallest)


def _for_spots(pair: OrderPair, spots: np.ndarray, target: float) -> Demand:
    """Return the demand to refine the cells that may pass a peak. One halving gains little at a rough corner."""
    mesh, sizes = pair.mesh, {}
    for corner in (corner for corner in pair.corners if corner.exponent < SMOOTH):
        cells = mesh.cells_at(corner.vertex)
        if spots[cells].max() > max(target, _MET * spots.max()):
            sizes[corner.vertex] = mesh.sizes[cells].max() / _SPOT_GRADING
    return Demand(np.zeros(len(spots)), target, spots=spots, sizes=sizes)


def _gradings(pair: OrderPair, reading: Reading, shares: np.ndarray, target: float) -> Iterator[Grading]:
    """Yield the corners that are not smooth, each with the rate at which the reading's error falls there."""
    total = shares.sum()
    for corner in (corner for corner in pair.corners if corner.exponent < SMOOTH):
        if corner.exponent > 1 and shares[pair.mesh.cells_at(corner.vertex)].sum() > _READ_AT_CORNER * total:
            # Where the plate tilts, each halving doubles the round-off of a moment, so it pays only while it takes more
            # than that off the error. If not even one halving is left, the reading is given up.
            round_off = max(reading.error_floor, np.finfo(float).eps * total)
            gain = total * (1 - 2 ** (1 - corner.exponent))
            halvings: float = math.floor(math.log2(gain / round_off) / corner.exponent) + 1
            yield Grading(corner.vertex, corner.exponent - 1, halvings)
        elif 2 * corner.exponent < _QUICK_RATE:
            yield Grading(corner.vertex, 2 * corner.exponent, _halvings_that_pay(corner, reading, total))
        elif total > target * 2**_QUICK_RATE:  # One of many columns need not be graded further than the whole error.
            halvings = math.ceil(math.log2(total / target) / _QUICK_RATE) if target > 0 else math.inf
            yield Grading(corner.vertex, 2 * corner.exponent, halvings)


def _halvings_that_pay(corner: Corner, reading: Reading, error: float) -> float:
    """Return how often a corner's cells may be halved in one step before their round-off could pass the error.

    Unless a support holds the corner, each halving makes that round-off four times as large.
    """
    if corner.junction.holds_deflection or corner.carried or not 0 < reading.error_floor < error:
        return math.inf
    return max(1, math.floor(math.log2(error / reading.error_floor) / (2 * corner.exponent + 2)))


def least_sizes(pair: OrderPair) -> np.ndarray:
    """Return the size under which each cell is not refined. Cells may be tiny only where they hardly deflect."""
    mesh = pair.mesh
    held = mesh.points[pair.fine.constraints.held[: len(mesh.points)]]
    distances = np.minimum(KDTree(held).query(mesh.points)[0][mesh.cells].max(axis=1), pair.problem.body.size)
    if foundation := pair.problem.foundation:  # It holds the plate within about (D/k)^(1/4) of any point.
        with np.errstate(divide="ignore"):
            distances = np.minimum(distances, (pair.fine.rigidities / foundation.moduli[mesh.region]) ** 0.25)
    coordinates = np.abs(mesh.points[mesh.cells[:, 0]]).max(axis=1) + pair.problem.body.size
    of_data = _DATA_DIGITS * np.abs(pair.problem.body.origin).max()
    return np.maximum(_LEAST_SIZE * distances, np.maximum(_LAST_DIGITS * coordinates, of_data))
