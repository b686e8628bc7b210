"""The energy norm of a solution, whose error bar bounds the same norm of the solution's error."""

from dataclasses import replace

import numpy as np

from verifem.safety.fem import NORM_SAFETY
from verifem.solver.fem.estimators import ErrorEstimate, root_sum, slowness
from verifem.solver.fem.spaces import quadrature
from verifem.solver.plane.state import State


def energy_norm(state: State) -> ErrorEstimate:
    """Return the root of twice the strain energy. That of a point force is infinite, so it is faded out there."""
    stiffness, fading = state.system.stiffness, _fading(state)
    strains = state.system.strains
    density = (strains * (stiffness.matrices @ strains)).sum(axis=1)
    value = float(np.sqrt(abs((density * fading * stiffness.volumes).sum())))

    in_cells = fading.max(axis=1)
    slow = state.at_cells({corner.vertex: slowness(corner.order) for corner in state.irregular})
    estimate, shares = root_sum(in_cells * (NORM_SAFETY * state.missing * slow) ** 2)
    data = in_cells * state.data_errors(state.displacement) / (value or 1.0)
    geometry = in_cells * state.geometry_errors(state.indicator) / (value or 1.0)
    error_floor = float(np.linalg.norm(np.sqrt(in_cells) * state.stress_noise / state.to_stress))
    bound = ErrorEstimate(value, error_floor, estimate + float((data + geometry).sum()), shares + data + geometry)
    return replace(bound, data_error=float(data.sum()), geometry_error=float(geometry.sum()))


def _fading(state: State) -> np.ndarray:
    """Return weights (m, q) that fall smoothly from 1 to 0, as r², within the reach of each point force."""
    space, stiffness = state.system.space, state.system.stiffness
    points = space.anchors[:, None] + quadrature(space.order, stiffness.degree)[1] @ space.offsets
    weights = np.ones(stiffness.volumes.shape)
    for corner in state.corners:
        if corner.force is not None:
            squares = ((points - corner.point) ** 2).sum(axis=-1)
            weights *= -np.expm1(-squares / corner.reach**2)
    return weights
