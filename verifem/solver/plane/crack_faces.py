"""A point of a crack lies on two faces. This reads each face by itself, the jump between them, and their overlap."""

from copy import copy
from dataclasses import replace

import numpy as np

from verifem.errors import InputError
from verifem.meshes.geometry.curves import left_of, norm
from verifem.meshes.meshing.first_mesh import connected
from verifem.protocol import Caution
from verifem.safety.plane import PROOF
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.fem.spaces import shapes
from verifem.solver.plane.extents import angle_in
from verifem.solver.plane.rigid import NEGLIGIBLE
from verifem.solver.plane.sampling import displacements
from verifem.solver.plane.state import State

Found = tuple[ErrorEstimate, str]
"""A value, and the reason if it is singular."""

_ROUNDED = 1e-4
"""A typed point may miss a crack by this share of the length of its straight part."""
_ACROSS = 1e-6
"""The other face is sought this share of a segment's length beyond it."""
_OVERLAP = 1e-3
"""An overlap under this share of the faces' sliding at the same point may be the error of the mesh."""


def sides_at(state: State, point: np.ndarray) -> list[State]:
    """Return the solution as each side of a crack sees it at a point. Off a crack there is only one side."""
    mesh = state.mesh
    cells = state.system.space.locate(point[None])[1]
    shared = (mesh.cells[cells, None, :, None] == mesh.cells[cells, None]).sum(axis=(2, 3))
    side = connected(len(cells), np.argwhere(shared > 1))
    here = [corner for corner in state.corners if norm(corner.point - point) <= corner.radius]
    views = []
    for own in (cells[side == one] for one in np.unique(side)):
        middle = mesh.points[mesh.cells[own[:1]]].mean(axis=1)
        beyond = [one for one in here if angle_in(one, middle - one.point)[0] > one.wedge.angles[-1]]
        view = copy(state)
        view.corners = [corner for corner in state.corners if corner not in beyond]
        view.irregular = [corner for corner in state.irregular if corner not in beyond]
        hidden = [np.setdiff1d(cells, own), *(mesh.cells_at(corner.vertex) for corner in beyond)]
        view.among = ~np.isin(np.arange(len(mesh.cells)), np.concatenate(hidden))
        views.append(view)
    return views or [state]


def of_both_faces(sides: list[Found], name: str, at: str, scale: float) -> Found:
    """Return what the faces have in common, or the reason why there is no one value. `at` names the place."""
    if singular := [side for side in sides if side[1]]:
        bound, why = min(singular, key=lambda side: side[0].estimate == np.inf)  # A proven reason goes first.
        return replace(bound, unbounded=bound.unbounded if len(singular) == len(sides) else 0), why
    bounds = [bound for bound, _ in sides]
    low, high = min(one.value for one in bounds), max(one.value for one in bounds)
    estimate, error_floor = sum(one.estimate for one in bounds), max(one.error_floor for one in bounds)
    shares = np.sum([one.shares for one in bounds], axis=0)
    sizes = {vertex: size for one in bounds for vertex, size in one.sizes.items()}
    bound = ErrorEstimate((low + high) / 2, error_floor, estimate + (high - low) / 2, shares, sizes=sizes)
    if high - low > PROOF * (estimate + error_floor) + NEGLIGIBLE * scale and not sizes:
        return bound, (
            f"{name} has two values at {at}, on the two faces of a crack: about {low:.4g} and {high:.4g}. "
            "Measure a little to one side, or read opening(x, y) or sliding(x, y)."
        )
    return bound, ""


def jump_at(state: State, point: np.ndarray, name: str) -> ErrorEstimate:
    """Return the `opening` or the `sliding` of a crack's faces at a point, which may miss it by rounded digits."""
    body, mesh, space = state.body, state.mesh, state.system.space
    near = [(distance, body.edges[edge].curve, edge, t) for distance, edge, t in body.nearest(point)]
    near = [one for one in near if one[0] <= _ROUNDED * one[1].length]
    pairs = [
        (one, other)
        for index, one in enumerate(near)
        for other in near[:index]
        if norm(one[1].at(one[3]) - other[1].at(other[3])) <= 100 * body.tolerance
        and norm(one[1].tangent(one[3]) + other[1].tangent(other[3])) < _ROUNDED
    ]
    if not pairs:
        raise InputError(f"{body.describe(point)} is not on a crack")
    directions = np.array([one[1].tangent(one[3]) for one, _ in pairs])
    if np.abs(directions @ left_of(directions[0])).max() > _ROUNDED:
        raise InputError(f"a crack turns or branches at {body.describe(point)}; move a little along one of its parts")
    weights = np.zeros_like(state.displacement)
    for _, curve, edge, t in pairs[0]:
        segments = mesh.segments_on([edge])
        first, last = mesh.segment_span[segments].T
        segment = segments[[np.maximum(first - t, t - last).argmin()]]
        first, last = mesh.segment_span[segment[0]]
        values = shapes(space.order, mesh.reference_on(segment, np.array([(t - first) / (last - first)]))[0, 0])[0]
        # Each face has its material on its left. So these directions are opposite on the two faces.
        direction = left_of(curve.tangent(t)) if name == "opening" else curve.tangent(t)
        factors = state.system.along_axes(np.eye(weights.shape[1]))[:, :2] @ direction
        weights[space.nodes[mesh.segment_cell[segment[0]]]] += np.outer(values, factors)
    here = [corner for corner in state.irregular if norm(corner.point - point) <= corner.radius]
    bound = state.bound(weights, slow={corner.vertex: corner.order for corner in here})
    unbounded = [corner for corner in state.irregular if corner.unbounded and corner not in here]
    return replace(bound, sizes=state.clearance(point, unbounded))


def overlap(state: State) -> list[Caution]:
    """Return a warning if a crack's faces pass through each other by more than the mesh's error."""
    mesh, space = state.mesh, state.system.space
    segments = mesh.segments_on(range(mesh.edge_count))
    cells, reference = mesh.segment_cell[segments], mesh.reference_on(segments, np.array([0.5]))
    points, velocity = (part[:, 0] for part in mesh.along(segments, np.array([0.5])))
    which, others, there = space.locate(points - _ACROSS * left_of(velocity), slack=_ACROSS / 10)
    facing = others != cells[which]
    which, others, there = which[facing], others[facing], there[facing]
    jumps = displacements(state, cells[which], reference[which, 0])[:, :2] - displacements(state, others, there)[:, :2]
    depths = -(jumps * left_of(velocity[which])).sum(axis=1) / norm(velocity[which])
    errors = (state.stress_errors + state.stress_noise) * mesh.sizes / state.system.stiffness.moduli[:, 0]
    depths[depths <= errors[cells[which]] + errors[others] + _OVERLAP * norm(jumps)] = 0.0
    if not depths.any():
        return []
    depth, where = float(depths.max()), state.body.describe(points[which[depths.argmax()]])
    message = (
        f"The faces of a crack would pass through each other, by up to {depth:.3g} near {where}. Real faces touch and "
        "carry load, which is not modelled: the results hold only as one part of a load that keeps the crack open."
    )
    return [Caution("cracks that stay open", depth, 0.0, message)]
