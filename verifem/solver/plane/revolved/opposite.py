"""A bending stress changes its sign across the axis, so the meridian that is read need not hold a shaft's peak."""

import numpy as np

from verifem.protocol import Caution
from verifem.solver.plane.extents import Extent
from verifem.solver.plane.revolved.harmonics import BENDING
from verifem.solver.plane.revolved.state import RevolvedState

_NOTABLE = 0.01
"""The opposite meridian is told of if it exceeds the one that is read by this share of the field's size."""


def on_the_opposite_side(state: RevolvedState, extent: Extent, name: str, field: str) -> Caution | None:
    """Warn if the `peak` or the `trough` of a field is greater where a positive moment compresses the body."""
    system, cells, count = state.system, extent.cells, extent.vertices.shape[1]
    reference = extent.reference(np.arange(len(cells)), np.vstack([np.eye(count), np.full(count, 1 / count)]))
    of_bending = state.series.spread(BENDING, state.displacement[:, state.series.columns[BENDING]])
    stress, bending = system.stresses(cells, reference), system.stiffness.stresses(of_bending, cells, reference)
    across = system.stiffness.szz_ratio[cells, None], system.heating.szz_offsets(cells, reference)
    sign = 1 if name == "peak" else -1
    here, there = (sign * state.fields[field](one, *across) for one in (stress, stress - 2 * bending))
    excess = float((there.max() - here.max()) / (max(np.abs(here).max(), np.abs(there).max()) or 1.0))
    if excess <= _NOTABLE:
        return None
    message = (
        f"The {name} of {field} is read on the meridian that a positive moment pulls, and on the opposite one it is "
        f"about {sign * there.max():.3g}. To read that one, reverse the moment."
    )
    return Caution("one meridian", excess, _NOTABLE, message)
