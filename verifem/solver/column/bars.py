"""A value on a grid becomes a reading here, with all that is known of its error."""

import math

import numpy as np

from verifem.protocol import FORCE, LENGTH, STRESS, Dimension, Reading
from verifem.safety.column import CREST_JITTER, RESIDUAL_SAFETY, YIELD_JITTER
from verifem.solver.column.grids import Grid
from verifem.solver.column.member import Member
from verifem.solver.sections.fibres import Fibres

STEADY_LEVEL = 3
"""The fourth solution is the first that shows whether an order of convergence is steady."""
ON_PATH = "path"
"""This is the detail of a reading for which the path must be followed on the uniform grid."""
_PATH_FLOOR, _ZERO_FLOOR, _CRITICAL_FLOOR = 1e-7, 1e-8, 3e-8
"""Refinement leaves these relative errors: of the iteration, of a zero, and of a buckling load."""


def jitter(level: int) -> float:
    """Return the fraction by which a value past first yield scatters at this level."""
    return YIELD_JITTER / 4**level


def of_buckling_load(grid: Grid, load: float, order: int, elastic: bool = False) -> Reading:
    """Return a buckling load, which has this order of convergence with finite elements and no residual stresses.

    These loads cost little, so they always wait until their order can be seen to be steady.
    """
    if grid.member.residual and not elastic:
        order = 1
    elif grid.method == "fd":
        order = 2
    value, estimate = load * grid.member.force_unit, math.inf if grid.fineness.stations < STEADY_LEVEL else None
    data_error = 0.0 if elastic else _residual_error(grid.member, grid.straight.fibres) * value
    return Reading(value, FORCE, _CRITICAL_FLOOR * value, rate=0.5**order, estimate=estimate, data_error=data_error)


def of_state(
    grid: Grid, value: float, dimension: Dimension, state: np.ndarray, first_order: bool = False, detail: str = ON_PATH
) -> Reading:
    """Return a value of a state in the case's units, with the order of convergence that the state allows.

    Beyond a yield plateau the curvature jumps along the member, and the values converge slowly and by fits.
    """
    member, path = grid.member, grid.path
    strain = path.strain(state)
    past_plateau = strain > member.law.recovery
    elastic = strain <= 1 and member.law.corners and not member.residual
    if first_order or past_plateau or member.residual_jumps:
        order = 1
    elif elastic and grid.method == "fem" and not path.bow_added:
        # Values at a vertex are of the fourth order. Elsewhere a parabola reads the crest, which costs one.
        order = 4 if member.is_symmetric and not (member.forces or member.line_loads) else 3
    else:
        order = 2
    estimate = math.inf if past_plateau and member.may_hinge and grid.fineness.stations < STEADY_LEVEL else None
    unit = {FORCE: member.force_unit, LENGTH: member.section.radius, STRESS: member.law.strength}[dimension]
    value, scale = float(value * unit), unit * (path.follower.least_strain if dimension == FORCE else 1.0)
    floor = (_PATH_FLOOR + path.still_to_gain(state)) * abs(value) + _ZERO_FLOOR * scale
    from_crest = 0.0 if member.is_symmetric else CREST_JITTER / 8**grid.fineness.stations
    scatter = max(0.0 if elastic else jitter(grid.fineness.stations), from_crest) * abs(value)
    load_error = member.spread.relative_error if member.spread else 0.0
    reading = Reading(
        value,
        dimension,
        floor,
        rate=0.5**order,
        estimate=estimate,
        scale=scale,
        jitter=scatter,
        data_error=(load_error + _residual_error(member, grid.equations.fibres)) * abs(value),
        detail=detail if grid.fineness.split == 1 else None,
    )
    return member.spread.balance.widened(reading) if member.spread else reading


def _residual_error(member: Member, fibres: Fibres) -> float:
    """Return the fraction by which a value may err because these fibres misrepresent the residual stresses."""
    traced = member.traced_residual
    return RESIDUAL_SAFETY * traced.misfit(fibres) if traced else 0.0
