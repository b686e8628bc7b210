"""A plane body's readings are turned into demands on the next mesh."""

from collections.abc import Sequence

import numpy as np

from verifem.meshes.mesh import Mesh
from verifem.meshes.meshing.refinement import refined
from verifem.protocol import FREQUENCY, Goal
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.fem.marking import Demand, Grading, Pace, next_mesh
from verifem.solver.plane.state import State

_PACE = Pace(least_left=0.005, most_left=0.25, most_halvings=6, gain=16.0, margin=2.5, most_marked=3000)
"""Quartic cells lose nearly all of their error when they are halved, so nearly all of the error is marked. Their stress
converges as the fourth power of their size, which gives the gain. The most that are marked are a third of the
cells of the usual budget, so only a body whose first mesh is beyond it, or a larger budget, feels that limit."""
_LEFT_FOR_LATER = _PACE.gain
"""No error bar rests on fewer than three solutions, so the first step may stop this many times short of its target."""
_LEAST_SIZE = 2e-11
"""A cell under this fraction of the body is not refined, since its vertices would have too few digits."""
_NEGLIGIBLE = 0.25
"""An estimate stops mattering only at this fraction of the error that refinement does not remove."""
_FASTEST = 2.0
"""No corner's error is trusted to fall faster than the cells' size to this power."""
_TEST_FRACTION, _TEST_CELLS = 0.25, 50
"""If no error is left, this fraction of the cells, but no more than this number, is refined to show that it is so."""


def finer_mesh(state: State, goals: Sequence[Goal], first: bool = False) -> Mesh | None:
    """Return the mesh after this one, which may be the `first`, or None if round-off allows no smaller cells."""
    mesh = state.mesh
    demands = []
    for reading, target in goals:
        if isinstance(error := reading.detail, ErrorEstimate):
            reachable = max(target * (_LEFT_FOR_LATER if first else 1), reading.error_floor + reading.geometry_floor)
            negligible = _NEGLIGIBLE * error.error_floor
            # A mode of vibration may excite corners that the loads leave quiet.
            of_modes = reading.dimension == FREQUENCY
            irregular = [one for one in state.all_corners if one.irregular] if of_modes else state.irregular
            corners = [Grading(corner.vertex, min(2 * corner.order, _FASTEST)) for corner in irregular]
            demands.append(Demand(error.shares, reachable, negligible, error.spots, corners, sizes=error.sizes))
    finer = next_mesh(mesh, demands, _PACE, _LEAST_SIZE * state.body.size)
    if finer is not None or any(reading.estimate == np.inf for reading, _ in goals):
        return finer
    count = np.clip(int(_TEST_FRACTION * len(mesh.cells)), 1, _TEST_CELLS)
    return refined(mesh, np.argsort(-mesh.sizes)[:count])
