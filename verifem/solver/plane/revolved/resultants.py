"""The torque and the bending moment of a whole shaft: on a cut, and in a support."""

from dataclasses import replace

import numpy as np

from verifem.errors import InputError
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.fem.trace import Trace
from verifem.solver.plane.cuts import Cut
from verifem.solver.plane.reactions import supports_named, work_of_loads
from verifem.solver.plane.revolved.harmonics import TORSION, XT, XX, XY, YT, YY, Harmonic
from verifem.solver.plane.revolved.state import RevolvedState

_ACROSS = 1e-9
"""A cut whose normal has less than this along y is parallel to the axis."""
_ON_FACES = np.array([[XX, XY], [XY, YY], [XT, YT]])
"""The stresses that give the traction along x, y and t on the faces whose normals are x and y."""


def _work_weights(
    state: RevolvedState, cells: np.ndarray, reference: np.ndarray, faces: np.ndarray, motion: np.ndarray
) -> np.ndarray:
    """Return the weights of the work that one harmonic's stress on some faces (k, 2) does on its unknowns (k, c)."""
    (harmonic,), stiffness = state.series.harmonics, state.system.stiffness
    factors = np.zeros((len(cells), 6))
    np.add.at(factors.T, _ON_FACES, (motion @ harmonic.displacements.T).T[:, None] * faces.T)
    on_strains = (stiffness.matrices[cells] @ factors[:, list(harmonic.strains), None])[..., 0]
    return stiffness.strain_weights(cells, reference, on_strains)


def of_shaft(cut: Cut, harmonic: Harmonic) -> tuple[ErrorEstimate, str, float]:
    """Return the torque or the moment on a cut through one harmonic, the reason if it has no one value, and a scale.

    It is what the part towards +y, or else the outer part, does to the other. A moment is about the cut's mean height.
    """
    state, (points, cells, reference, faces, _) = cut.state, cut.quadrature
    assert isinstance(state, RevolvedState)
    places = points + np.array([state.body.origin[0], -(cut.start[1] + cut.end[1]) / 2])
    scale = state.stress_scale * cut.area * float(places[:, 0].max()) / 2
    for corner in (one for one in [*cut.splits, *cut.crossed] if one.force is not None):
        why = f"The {'torque' if harmonic is TORSION else 'moment'} jumps at the cut '{cut.name}', which meets the ring"
        why += f" support at {state.body.describe(corner.point)}. Move the cut a little to one side."
        return state.exactly(0.0), why, scale
    way = np.sign(cut.normal[int(abs(cut.normal[1]) > _ACROSS)])
    weights = _work_weights(state, cells, reference, way * faces, harmonic.motions(places)[..., -1])
    bound = state.bound(weights, slow={corner.vertex: corner.order for corner in cut.crossed})
    avoided = [corner for corner in state.irregular if corner.unbounded and corner not in cut.crossed]
    error_floor = bound.error_floor + cut.left_out(list(cut.arcs)) * scale
    return replace(bound, error_floor=error_floor, sizes=state.clearance(points, avoided)), "", scale


def reaction_torque(state: RevolvedState, name: str) -> ErrorEstimate:
    """Return the torque of a support as the work of the unbalanced nodal forces on its turning by one radian."""
    system, mesh, problem = state.system, state.mesh, state.system.problem
    try:
        supports = supports_named(problem.twisting, name)
    except InputError:
        supports_named(problem, name)
        return state.exactly(0.0)  # The support exists, but does not hold t.
    edges, turned = [edge for one in supports for edge in one.edges], np.zeros(system.space.count, dtype=bool)
    turned[system.space.nodes_on(mesh.segments_on(edges))] = True
    for vertex in (mesh.vertex_at(one.point) for one in supports if one.point is not None):
        turned[vertex] |= system.restraint.at_points[vertex, 0]
    lift = (turned * system.stiffness.radii)[:, None]
    weights, applied, slow = system.resistance(lift), float(np.vdot(lift, system.forces)), {}

    # The node that ends these edges also gathers force from the next edge, if that is held as well.
    others = sorted({edge for one in problem.hoop_supports for edge in one.edges} - set(edges))
    neighbours = mesh.segments_on(others)
    if len(neighbours := neighbours[turned[mesh.segments[neighbours]].any(axis=1)]):
        trace = Trace(system.space, neighbours)
        faces = trace.normals * (trace.lengths * system.domain.thickness_at(trace.cells, trace.points))[..., None]
        cells, reference = np.repeat(trace.cells, len(trace.s)), mesh.reference_on(neighbours, trace.s).reshape(-1, 2)
        moved = (trace.shapes @ lift[trace.nodes]).reshape(-1, 1)
        weights -= _work_weights(state, cells, reference, faces.reshape(-1, 2), moved)
        applied -= work_of_loads(system, others, lift)
        slow = {corner.vertex: corner.order for corner in state.irregular if turned[corner.vertex]}
    bound = state.bound(weights, lift, slow)
    return replace(bound, value=bound.value - applied)
