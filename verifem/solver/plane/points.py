"""Displacements and stresses at a point."""

from dataclasses import replace
from functools import reduce

import numpy as np

from verifem.errors import SolveError
from verifem.safety.plane import LIMIT_SAFETY, PROOF
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.fem.spaces import shapes
from verifem.solver.plane.corners import DECADES, Corner
from verifem.solver.plane.point_stress import mean_stress
from verifem.solver.plane.rigid import NEGLIGIBLE
from verifem.solver.plane.state import State
from verifem.solver.plane.unbounded import trend

_LIMIT_DIGITS, _SLOWEST_APPROACH = 1e-12, 1e-3
"""The round-off of that stress, and the least power of the distance at which it is taken to be approached."""


def displacement_at(state: State, point: np.ndarray, axis: int) -> tuple[ErrorEstimate, str, tuple[float, ...]]:
    """Return a displacement, the reason if it is singular, and its drift if only the body's sinking makes it so."""
    system, corner = state.system, state.corner_at(point)
    of_unknowns = system.along_axes(np.eye(state.displacement.shape[1]))[:, axis]
    # A force in the plane and one across it have no say in each other's displacements.
    if corner and corner.force is not None and np.split(corner.force, [2])[axis // 2].any():
        if system.restraint.at_points[corner.vertex, of_unknowns != 0].all():
            return state.exactly(float(system.prescribed[corner.vertex] @ of_unknowns)), "", ()
        if not system.restraint.held[corner.vertex, of_unknowns != 0].all():
            why = (
                f"The displacement has no value at {state.body.describe(corner.point)}, under a point load or a point "
                "support: it grows as log r, or depends on the direction of approach. Spread the force over a short "
                "edge, or measure at a distance."
            )
            return state.exactly(0.0), why, ()
    cells, reference = locate(state, point)
    weights = np.zeros_like(state.displacement)
    weights[system.space.nodes[cells[0]]] = np.outer(shapes(system.space.order, reference[0])[0], of_unknowns)
    if np.abs(weights[~system.restraint.on_edges]).max(initial=0.0) < NEGLIGIBLE:
        _, edge, t = state.body.nearest(point)[0]
        if given := system.imposed(edge).get(axis):  # The point is on a support, which gives the value.
            return state.exactly(float(system.problem.value(given, state.body.edges[edge].curve.at(t)))), "", ()
    supports = state.point_supports
    bound = state.bound(supports.drift.balanced(weights), slow={corner.vertex: corner.order} if corner else {})
    unbounded = [other for other in state.irregular if other.unbounded and other is not corner]
    drift = of_unknowns @ supports.drift.at(point)
    sinking = supports.sinking if (np.abs(drift) > NEGLIGIBLE).any() else ""
    return replace(bound, sizes=state.clearance(point, unbounded)), sinking, tuple(drift) if sinking else ()


def stress_at(state: State, point: np.ndarray, name: str) -> tuple[ErrorEstimate, str]:
    """Return a stress, and the reason if it is singular. Where sections meet, all sides must give one value."""
    corner = state.corner_at(point)
    if corner and (without_value := _without_value(state, corner, name)):
        return without_value, corner.why(state.body.describe(corner.point))
    if corner and corner.irregular and corner.tip.limit is not None:
        sides = corner_limits(state, corner, name)
    else:
        cells, reference = locate(state, corner.point if corner and corner.irregular else point)
        sides = stress_by_section(state, cells, reference, name, {corner.vertex: corner.exponent - 1} if corner else {})
    low, high = min(side.value for side in sides), max(side.value for side in sides)
    estimate, error_floor = sum(side.estimate for side in sides), max(side.error_floor for side in sides)
    if corner:
        error_floor += DECADES * (corner.kink * max(abs(high), state.stress_scale) + corner.tip.misfit)
    if ripple := state.smoothing.ripple_at(point):
        error_floor += ripple * float(np.abs(state.stresses(*locate(state, point))).sum(axis=1).max())
    shares = reduce(np.add, (side.shares for side in sides))
    sizes = state.clearance(point, [other for other in state.irregular if other is not corner])
    jump = high - low
    bound = ErrorEstimate((low + high) / 2, error_floor, estimate + jump, shares, sizes=sizes)
    if jump > PROOF * (estimate + error_floor) + NEGLIGIBLE * state.stress_scale and not sizes:
        return bound, (
            f"{name} has two values at {state.body.describe(point)}, where materials or thicknesses meet: "
            f"about {low:.4g} and {high:.4g}. Measure a little to one side."
        )
    return bound, ""


def _without_value(state: State, corner: Corner, name: str) -> ErrorEstimate | None:
    """Return what is known of a stress that has no value at a corner, or may have none. Otherwise return None."""
    nothing, one_value = state.exactly(0.0), corner.tip.stress == "one value"
    if not corner.unbounded:
        return None if one_value else nothing
    certain = corner.driven or not one_value
    if sizes := state.unmet({corner.vertex: corner.radius / 4}):
        if certain:  # The loads prove it, so the mesh is not graded only to learn a sign.
            return replace(nothing, unbounded=1 if corner.driven and name == "mises" else 0)
        return replace(nothing, sizes=sizes, estimate=np.inf)
    found = trend(state, corner, name)
    if certain or found.excited:
        return replace(nothing, unbounded=found.way)
    if found.doubt:
        return found.doubt.doubt(np.nan)
    # At a quiet corner the cells' own stress is still all error, so only the faces' loads can give a value.
    return replace(nothing, value=np.nan, estimate=np.inf) if corner.tip.limit is None else None


def corner_limits(state: State, corner: Corner, name: str) -> list[ErrorEstimate]:
    """Return the stress in each sector of a corner whose faces decide it."""
    assert corner.tip.limit is not None
    approach = max(_SLOWEST_APPROACH, min(1.0, corner.exponent - 1))
    error_floor = LIMIT_SAFETY * (corner.tip.load_error / approach + _LIMIT_DIGITS * np.abs(corner.tip.limit).max())
    return state.at_tip(corner, name, error_floor)


def stress_by_section(
    state: State, cells: np.ndarray, reference: np.ndarray, name: str, slow: dict[int, float]
) -> list[ErrorEstimate]:
    """Return the stress in each section of the cells that share a point."""
    section = state.system.stiffness.section[cells]
    return [mean_stress(state, cells[section == one], reference[section == one], name, slow) for one in set(section)]


def locate(state: State, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells that hold a point, and its place in each."""
    _, cells, reference = state.system.space.locate(point[None], among=state.among)
    if not len(cells):
        raise SolveError(f"no cell was found at {state.body.describe(point)}")
    return cells, reference
