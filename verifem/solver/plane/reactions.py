"""The force that a support puts on the body, from the nodal forces, which are in exact equilibrium."""

from dataclasses import replace

import numpy as np

from verifem.errors import InputError, unknown
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.fem.terms import EdgeLoad
from verifem.solver.fem.trace import Trace
from verifem.solver.plane.fields import traction_factors
from verifem.solver.plane.pins import Pin, face_areas
from verifem.solver.plane.problem import Problem
from verifem.solver.plane.rollers import Roller
from verifem.solver.plane.springs import Spring, SpringOnMesh
from verifem.solver.plane.state import State
from verifem.solver.plane.supports import Support
from verifem.solver.plane.system import System

_TOUCHING = 10
"""A point support is on an edge if it lies within this many of the body's tolerances from it."""


def reaction(state: State, name: str, axis: int) -> ErrorEstimate:
    """Return a reaction as the work of the unbalanced nodal forces on a unit displacement of its supports."""
    system, mesh = state.system, state.mesh
    supports = supports_named(system.problem, name)
    edges = [edge for support in supports if _holds(support, axis) for edge in support.edges]
    of_edges = _lift_of_edges(system, edges, axis)
    lift = _with_points_and_pins(system, of_edges, supports, axis)
    weights, applied = system.resistance(lift), float(np.vdot(lift, system.forces + system.heating.forces))
    shift = np.zeros_like(lift)
    shift[:, axis] = 1.0
    weights -= _spring_forces(system, supports, shift)

    # The node that ends these edges also gathers force from the next edge, if that is held as well.
    others = sorted({edge for one in system.problem.supports if _holds(one, axis) for edge in one.edges} - set(edges))
    neighbours, slow = mesh.segments_on(others), {}
    neighbours = neighbours[of_edges[mesh.segments[neighbours]].any(axis=(1, 2))]
    if len(neighbours):
        of_displacement, of_heat = _traction_weights(system, neighbours, of_edges)
        weights -= of_displacement + _spring_forces(system, _cut_down(system.problem, set(others)), of_edges)
        applied += of_heat - work_of_loads(system, others, of_edges)
        slow = {corner.vertex: corner.order for corner in state.irregular if of_edges[corner.vertex].any()}
    bound = state.bound(weights, lift, slow)
    return replace(bound, value=bound.value - applied)


def _holds(support: Support, axis: int) -> bool:
    """Tell whether a support may put a force along an axis on its nodes, other than as a pin or a spring does."""
    return axis in support.displacement or isinstance(support, Roller)


def _lift_of_edges(system: System, edges: list[int], axis: int) -> np.ndarray:
    """Return a unit displacement of some edges, on which the point supports among their nodes do no work."""
    lift, restraint = np.zeros_like(system.displacement), system.restraint
    lift[system.space.nodes_on(system.mesh.segments_on(edges)), axis] = 1.0
    for vertex in np.flatnonzero(restraint.at_points[:, axis]).tolist():
        lift[vertex, :2] -= lift[vertex, axis] * restraint.point_lift(vertex, axis)
    return lift


def _with_points_and_pins(system: System, lift: np.ndarray, supports: list[Support], axis: int) -> np.ndarray:
    """Return the lift with the points and the pins among these supports moved too, and all other pins left at rest."""
    lift, restraint = lift.copy(), system.restraint
    points = [one.point for one in supports if one.point is not None and axis in one.displacement]
    for vertex in {system.mesh.vertex_at(point) for point in points}:
        if restraint.at_points[vertex, axis]:
            lift[vertex, :2] += restraint.point_lift(vertex, axis)
    pinned = {edge for support in supports if isinstance(support, Pin) for edge in support.edges}
    for pin in restraint.pins:
        lift -= np.outer(pin.lift, pin.shares @ lift)
        if chosen := tuple(pinned & set(pin.edges)):
            lift[:, axis] += pin.lift * face_areas(system.domain, chosen).sum() / pin.area
    return lift


def _spring_forces(system: System, supports: list[Support], displacement: np.ndarray) -> np.ndarray | float:
    """Return the nodal forces with which a displacement presses on the springs among these supports."""
    springs = [SpringOnMesh(one, system.domain) for one in supports if isinstance(one, Spring)]
    return sum((spring.forces(displacement) for spring in springs), 0.0)


def _cut_down(problem: Problem, edges: set[int]) -> list[Support]:
    """Return the supports that lie on some edges, each cut down to those."""
    return [replace(one, edges=tuple(shared)) for one in problem.supports if (shared := edges & set(one.edges))]


def supports_named(problem: Problem, name: str) -> list[Support]:
    """Return the supports of this name or, failing that, those on the edges of this name, cut down to these edges."""
    body = problem.body
    if found := [support for support in problem.supports if support.name == name]:
        return found
    edge_names = {name for edge in body.edges for name in edge.names}
    if name not in edge_names:
        support_names = {support.name for support in problem.supports if support.name}
        raise InputError(unknown("edge or support", name, edge_names | support_names))
    edges = set(body.named(name))
    found = _cut_down(problem, edges)
    for support in problem.supports:
        if support.point is not None and edges & {
            edge for gap, edge, _ in body.nearest(support.point) if gap <= _TOUCHING * body.tolerance
        }:
            found.append(support)
    if not found:
        raise InputError(f"the edge '{name}' has no support, so it has no reaction; a cut gives the force inside")
    return found


def _traction_weights(system: System, segments: np.ndarray, lift: np.ndarray) -> tuple[np.ndarray, float]:
    """Return the nodal weights that give the work of the stress on these segments on the lift, and what heat adds."""
    trace = Trace(system.space, segments)
    areas = trace.lengths * system.domain.thickness_at(trace.cells, trace.points)
    factors = traction_factors(trace.normals * areas[..., None], trace.shapes @ lift[trace.nodes, :2])
    cells, reference = np.repeat(trace.cells, len(trace.s)), system.mesh.reference_on(segments, trace.s)
    locked = float(system.heating.work(trace.cells, reference, factors).sum())
    return system.stiffness.stress_weights(cells, reference.reshape(-1, 2), factors.reshape(-1, 3)), locked


def work_of_loads(system: System, edges: list[int], lift: np.ndarray) -> float:
    """Return the work that the loads on these edges do on the lift."""
    work = 0.0
    for load, part in system.loading.parts:
        if isinstance(load, EdgeLoad):
            on = np.isin(system.mesh.segment_curve[system.mesh.segments_on(load.edges)], edges)
            work += float(np.vdot(lift[part.nodes[on]], part.forces[on]))
    return work
