"""Every adaptive kind chooses its next mesh here, by marking the cells that hold the bulk of an error (Dörfler)."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from verifem.meshes.mesh import Mesh
from verifem.meshes.meshing.refinement import graded, halved

_GREATEST_GAIN = 30
"""One step is not asked to cut a local error by more than this, as the next estimate may move it elsewhere."""
_MOST_CELLS, _MOST_FRACTION = 400, 1 / 3
"""No more cells are marked than the greater of this number and this fraction, which about doubles a large mesh."""
_MOST_TWICE = 50
"""Only so many of the most urgent cells may be halved twice, since each becomes sixteen."""


class Pace(NamedTuple):
    """How boldly a kind refines. Bolder steps need fewer solutions, and may overshoot in unknowns."""

    least_left: float
    """However far the target is, the unmarked cells may keep this fraction of an error."""
    most_left: float
    """They keep no more than this fraction even if the target is met, so that the next mesh tests the estimate."""
    most_halvings: int = 1
    """The cells at a corner are halved at most this often in one step."""
    most_at_corners: float = np.inf
    """The corners together keep no more than this fraction of an error, even if the target is met."""
    gain: float = np.inf
    """Halving divides a cell's error by at least this. A cell that would still hold too much is halved twice."""
    margin: float = 4.0
    """A step aims this many times under its target, since the cells that it refines keep a part of their error."""
    most_marked: int = sys.maxsize
    """No more cells than this are marked in one step, which bounds its growth in memory."""


class Grading(NamedTuple):
    """A corner at which halving the cells once gains little, so that they are halved several times in one step."""

    vertex: int
    rate: float
    """The error in the cells at the corner falls as their size to this power."""
    most_halvings: float = np.inf


@dataclass(frozen=True)
class Demand:
    """What one reading asks of the next mesh."""

    shares: np.ndarray
    """Each cell's part in the error, of which the sum is to fall to `target`."""
    target: float
    negligible: float = 0.0
    """An error of this size or less is not worth refining for."""
    spots: np.ndarray | float = 0.0
    """For each cell, an error that it may cause on its own, of which the largest is to fall to `target`."""
    corners: Sequence[Grading] = ()
    cells: np.ndarray | bool = False
    """Which cells must be refined before the estimate holds."""
    sizes: Mapping[int, float] = field(default_factory=dict)
    """Vertices whose cells must be this small before the estimate holds."""


def next_mesh(mesh: Mesh, demands: Sequence[Demand], pace: Pace, least_sizes: np.ndarray | float = 0.0) -> Mesh | None:
    """Return the mesh that brings every demand nearer to its target, or None if they ask for nothing that can be done.

    Only the cells that are larger than their `least_sizes` are refined.
    """
    least_sizes = np.broadcast_to(least_sizes, mesh.sizes.shape)
    divisible = mesh.sizes > least_sizes
    urgency, marked = np.zeros(len(mesh.cells)), np.zeros(len(mesh.cells), dtype=bool)
    twice = np.zeros(len(mesh.cells), dtype=bool)
    sizes: dict[int, float] = {}
    for demand in demands:
        shares = demand.shares * divisible
        own = np.maximum(_bulk_urgency(shares, demand, pace), _spot_urgency(demand) * divisible)
        urgency = np.maximum(urgency, own)
        twice |= _too_large_after_halving(mesh, shares, demand, pace) & (mesh.sizes > 2 * least_sizes)
        marked |= demand.cells & divisible
        for vertex, size in [*demand.sizes.items(), *_corner_sizes(mesh, shares, own, demand, pace).items()]:
            cells = mesh.cells_at(vertex)
            size = max(size, least_sizes[cells].max())
            if size < mesh.sizes[cells].max():
                sizes[vertex] = min(size, sizes.get(vertex, np.inf))
    count = min(np.count_nonzero(urgency >= 1), max(_MOST_CELLS, int(_MOST_FRACTION * len(urgency))))
    count = min(count, pace.most_marked)
    by_urgency = np.argsort(-urgency)
    marked[by_urgency[:count]], twice[by_urgency[_MOST_TWICE:]] = True, False
    if not marked.any() and not sizes:
        return None
    return graded(halved(mesh, marked * (1 + twice)), sizes)


def _too_large_after_halving(mesh: Mesh, shares: np.ndarray, demand: Demand, pace: Pace) -> np.ndarray:
    """Mark the cells that one halving would leave with too much of an error, but for those that are graded anyway."""
    allowed = max(demand.target / pace.margin, pace.least_left * shares.sum())
    too_large = np.maximum(shares, demand.spots) / pace.gain > allowed
    if too_large.any():
        too_large &= ~np.isin(mesh.cells, [corner.vertex for corner in demand.corners]).any(axis=1)
    return too_large


def _error_left(total: float, demand: Demand, pace: Pace) -> float:
    """Return the error that a step may leave alone."""
    return float(np.clip(demand.target / pace.margin, pace.least_left * total, pace.most_left * total))


def _bulk_urgency(shares: np.ndarray, demand: Demand, pace: Pace) -> np.ndarray:
    """Return each cell's share over the least share that is marked, so that the marked cells have 1 or more."""
    total = float(shares.sum())
    if not total > demand.negligible:
        return np.zeros(len(shares))
    rising = np.sort(shares)
    return shares / rising[np.searchsorted(np.cumsum(rising), _error_left(total, demand, pace), side="right")]


def _spot_urgency(demand: Demand) -> np.ndarray | float:
    """Return each cell's own error over what it may keep, which is half of the target or of the largest."""
    largest = float(np.max(demand.spots))
    if not largest > demand.negligible:
        return 0.0
    return demand.spots / np.clip(demand.target / 2, largest / _GREATEST_GAIN, largest / 2)


def _corner_sizes(mesh: Mesh, shares: np.ndarray, urgency: np.ndarray, demand: Demand, pace: Pace) -> dict[int, float]:
    """Return the size, at each marked corner, at which it is marked no longer and keeps only its part of the target."""
    marked_vertices = set(mesh.cells[urgency >= 1].ravel().tolist())
    corners = [corner for corner in demand.corners if corner.vertex in marked_vertices]
    total, sizes = shares.sum() or 1.0, {}
    allowed = np.clip(demand.target / pace.margin, total / _GREATEST_GAIN, total * pace.most_at_corners)
    for corner in corners:
        cells = mesh.cells_at(corner.vertex)
        excess = max(urgency[cells].max(), len(corners) * shares[cells].sum() / allowed)
        halvings = min(np.log2(excess) / corner.rate, pace.most_halvings, corner.most_halvings)
        sizes[corner.vertex] = mesh.sizes[cells].max() / 2 ** max(1.0, halvings)
    return sizes
