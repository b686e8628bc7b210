"""The stress intensity factors of a crack's tip, by the path-independent integral of reciprocal work.

The work of the solution's tractions on a dual field v, less that of v's tractions on the solution u, is the same on
every path round the tip, and is K1 or K2 (Stern, Becker and Dunham 1976). A weight q, which is 1 at the tip and falls
to 0 before any other boundary, spreads the path over a ring of cells:

    K = ∫ (σ(u) v - σ(v) u) · ∇q dA - (the work of the loads and of the heating on q v).

That is linear in u, so it has an influence function and an error bar like any other measure.

In a body of revolution the tip is a ring of radius R, near which the strain is plane. The virtual displacement is then
q v R / x, and the hoop strains of it and of u add an integral over all the cells within the ring of q.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from verifem.errors import InputError
from verifem.meshes.geometry.curves import cross, gauss, left_of, norm
from verifem.meshes.mesh import CORNERS, barycentric
from verifem.safety.integration import QUADRATURE_SAFETY
from verifem.safety.plane import INTENSITY_SAFETY
from verifem.solver.fem.assembly import gather
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.fem.materials import Isotropic
from verifem.solver.fem.spaces import inverted, shapes
from verifem.solver.plane.crack_tips import CrackTip, dual_field
from verifem.solver.plane.state import State
from verifem.solver.plane.stiffness import TENSOR

_POINTS = (8, 6)
"""Each cell is integrated by so many Gauss points along each of two directions, and checked by so many."""
_PLATEAU = 0.3
"""The weight is 1 out to this share of the distance at which it is 0."""
_SLOPES = np.array([[-1.0, 1.0, 0.0], [-1.0, 0.0, 1.0]])
"""The derivatives of a triangle's three area coordinates by its two reference coordinates."""
_SUM_DIGITS = 1e-14
"""The loads' work loses this share of its terms."""
_ON_THE_AXIS = 1e-9
"""A point whose radius is under this share of the tip's is on the axis."""

_Integral = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""This takes some cells, and the points and weights of a rule on the reference triangle."""


class _Points(NamedTuple):
    """The weight q and the dual field v at some points (k, p) of k cells."""

    offsets: np.ndarray
    """From the tip."""
    jacobians: np.ndarray
    shapes: np.ndarray
    gradients: np.ndarray
    weight: np.ndarray
    weight_slope: np.ndarray
    dual: np.ndarray
    dual_slope: np.ndarray

    @property
    def slope(self) -> np.ndarray:
        """The gradient of q v."""
        return self.weight[..., None, None] * self.dual_slope + self.dual[..., None] * self.weight_slope[..., None, :]


class Intensity:
    """The integral that gives K1 (`mode` 1) or K2 at one tip of one solution."""

    def __init__(self, state: State, tip: CrackTip, mode: int) -> None:
        self.state, self.tip, self.mode = state, tip, mode
        mesh, system = state.mesh, state.system
        self._at_tip = mesh.cells_at(tip.vertex)
        self._section = system.problem.sections[mesh.region[self._at_tip[0]]]
        self._matrix = self._section.matrix
        self._refuse_what_is_not_offered()
        self._thickness = float(system.stiffness.thickness_at(self._at_tip[:1], tip.point[None])[0])
        self._curvature = 1 / (tip.point[0] + state.body.origin[0]) if system.domain.revolved else 0.0
        """That of the crack's front, which is straight in a plane body."""
        self._middles = mesh.points[mesh.cells].mean(axis=1) - tip.point
        distances = norm(mesh.points - tip.point)
        self._radius = float(distances[self._barred()].min())
        self._weight = ((1 - distances / self._radius) / (1 - _PLATEAU)).clip(0, 1)
        """The weight at each vertex. It is linear in each cell, so the integrand is smooth there."""

    def _refuse_what_is_not_offered(self) -> None:
        state, tip, problem = self.state, self.tip, self.state.system.problem
        sections = [problem.sections[region] for region in state.mesh.region[self._at_tip]]
        corner, cause = state.corner_at(tip.point), ""
        if state.displacement.shape[1] != 2:
            cause = "is twisted or bent, and in a body of revolution they are offered only without torques and moments"
        elif not all(isinstance(section.material, Isotropic) for section in sections):
            cause = "lies in an orthotropic material, and they are offered only for an isotropic one"
        elif self._unlike_the_tip()[self._at_tip].any():
            cause = "lies where materials or thicknesses meet, and they are offered only within one material"
        elif any(set(tip.faces) & set(support.edges) for support in problem.supports):
            cause = "has a support on its faces, and they are offered only for faces that are free or loaded"
        elif corner and (corner.force is not None or corner.tip.stress == "overloaded"):
            cause = "bears a point force or an unbounded traction, under which they may be infinite"
        if cause:
            raise InputError(f"K1 and K2 cannot be given: the crack's tip at {state.body.describe(tip.point)} {cause}")

    def _unlike_the_tip(self) -> np.ndarray:
        """Mark the cells whose elasticity or thickness is not that at the tip."""
        sections, thickness = self.state.system.problem.sections, self._section.thickness
        unlike = [one.thickness != thickness or (one.matrix != self._matrix).any() for one in sections]
        return np.array(unlike)[self.state.mesh.region]

    def _barred(self) -> np.ndarray:
        """Mark the vertices at which the weight must be zero, since the dual field solves no equation there."""
        mesh = self.state.mesh
        barred = np.zeros(len(mesh.points), dtype=bool)
        barred[mesh.segments[mesh.segments_on([e for e in range(mesh.edge_count) if e not in self.tip.faces])]] = True
        barred[mesh.cells[self._unlike_the_tip()]] = True
        barred[list(self.state.point_supports.forces)] = True
        # The dual field jumps across the crack's line, which goes on through the material behind a short crack.
        angles = self._angles(np.arange(len(mesh.cells)), mesh.points[mesh.cells] - self.tip.point)
        least, greatest = np.full(len(barred), np.inf), np.full(len(barred), -np.inf)
        np.minimum.at(least, mesh.cells, angles)
        np.maximum.at(greatest, mesh.cells, angles)
        barred |= greatest - least > np.pi
        barred[self.tip.vertex] = False
        return barred

    def _angles(self, cells: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Return the angles from x' of points (k, p, 2) in k cells. Each cell's are continuous with its middle's."""
        middles, ahead = self._middles[cells, None], self.tip.ahead
        own = np.arctan2(cross(ahead, middles), middles @ ahead)
        return own + np.arctan2(cross(middles, offsets), (middles * offsets).sum(axis=-1))

    def _at(self, cells: np.ndarray, reference: np.ndarray) -> _Points:
        """Return the fields at reference points that k cells share (p, 2) or not (k, p, 2)."""
        space = self.state.system.space
        values, gradients = shapes(space.order, reference)
        inverses, jacobians = inverted(gradients @ space.offsets[cells, None])
        offsets = (space.anchors[cells, None] - self.tip.point) + values @ space.offsets[cells]
        at_vertices = self._weight[space.mesh.cells[cells]]
        weight = (barycentric(reference) @ at_vertices[..., None])[..., 0]
        weight_slope = (inverses @ (at_vertices @ _SLOPES.T)[:, None, :, None])[..., 0]
        radii = np.where(norm(offsets) > _SUM_DIGITS * space.mesh.sizes[cells, None], norm(offsets), 1.0)
        dual = dual_field(self.mode, self.tip.ahead, self._matrix, radii, self._angles(cells, offsets))
        return _Points(offsets, np.abs(jacobians), values, inverses @ gradients, weight, weight_slope, *dual)

    def result(self) -> ErrorEstimate:
        """Return the factor with its error."""
        state, mesh, system = self.state, self.state.mesh, self.state.system
        if self._weight[mesh.cells[self._at_tip]].min() < 1:
            return replace(state.exactly(0.0), sizes={self.tip.vertex: _PLATEAU * self._radius / 2})
        at_vertices = self._weight[mesh.cells]
        inside, ring = np.flatnonzero(at_vertices.any(axis=1)), np.flatnonzero(np.ptp(at_vertices, axis=1))
        cells = inside if self._curvature else ring
        fine, coarse = (self._by_rule(self._weights, cells, count) for count in _POINTS)
        weights = gather(system.space.count, system.space.nodes[cells], fine)
        # A rigid shift must give nothing at all. A body of revolution has one only along its axis.
        shifts = np.array([not self._curvature, True])
        weights[self.tip.vertex] -= weights.sum(axis=0) * shifts
        bound = state.bound(weights)
        moved = state.displacement[system.space.nodes[cells]] - state.displacement[self.tip.vertex] * shifts
        errors = np.zeros(len(mesh.cells))
        errors[cells] = QUADRATURE_SAFETY * np.abs(((fine - coarse) * moved).sum(axis=(1, 2)))
        terms, data_errors = self._work_of_loads(inside)
        return replace(
            bound,
            value=bound.value - float(terms.sum()),
            error_floor=bound.error_floor + _SUM_DIGITS * float(np.abs(terms).sum()),
            estimate=INTENSITY_SAFETY * bound.estimate + float((errors + data_errors).sum()),
            shares=INTENSITY_SAFETY * bound.shares + errors + data_errors,
            data_error=bound.data_error + float(data_errors.sum()),
        )

    def _by_rule(self, integral: _Integral, cells: np.ndarray, count: int) -> np.ndarray:
        """Return an integral over each of these cells. Those at the tip get a rule that allows for it."""
        apexes = (self.state.mesh.cells[cells] == self.tip.vertex) @ [1, 2, 3] - 1
        parts = [integral(cells[apexes == apex], *_triangle_rule(count, apex)) for apex in np.unique(apexes).tolist()]
        return np.concatenate(parts)[np.argsort(np.argsort(apexes, kind="stable"))]

    def _girth(self, at: _Points) -> np.ndarray:
        """Return x / R in a body of revolution, and 1 in a plane body or on the axis, where the weight is zero."""
        girth = 1 + self._curvature * at.offsets[..., 0]
        return np.where(girth > _ON_THE_AXIS, girth, 1.0)

    def _weights(self, cells: np.ndarray, reference: np.ndarray, areas: np.ndarray) -> np.ndarray:
        """Return the weights (k, n, 2) on these cells' nodal displacements that give their part of the integral."""
        at = self._at(cells, reference)
        # σ(u) v · ∇q is also the strain of u times the stress that the gradient v ⊗ ∇q would cause.
        on_slopes = self._stress(at.dual[..., None] * at.weight_slope[..., None, :])
        on_values = -(self._stress(at.dual_slope) @ at.weight_slope[..., None])[..., 0]
        if self._curvature:
            lame, shear, over_x = self._matrix[0, 1], self._matrix[2, 2], self._curvature / self._girth(at)
            spread = (at.weight * over_x)[..., None] * at.dual
            on_slopes += lame * spread[..., :1, None] * np.eye(2) - self._stress(spread[..., None] * [1, 0])
            on_values[..., 0] += over_x * (lame * np.trace(at.slope, axis1=2, axis2=3) + 2 * shear * spread[..., 0])
        areas = (areas * at.jacobians)[..., None]
        on_gradients = np.einsum("kpjn,kpja->kna", at.gradients, on_slopes * areas[..., None], optimize=True)
        return on_gradients + at.shapes.T @ (on_values * areas)

    def _stress(self, gradient: np.ndarray) -> np.ndarray:
        """Return the stress tensor (..., 2, 2) of a displacement's gradient."""
        strain = np.stack([gradient[..., 0, 0], gradient[..., 1, 1], gradient[..., 0, 1] + gradient[..., 1, 0]], -1)
        return (strain @ self._matrix)[..., TENSOR]

    def _work_of_loads(self, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return terms whose sum is the work of the loads and of the heating on q v, and each cell's error in it.

        The nodal forces, which follow every jump in the data, give the work on the interpolant of q v. The small rest
        is integrated here, by rules that allow for the tip.
        """
        state, system = self.state, self.state.system
        loaded = any(set(self.tip.faces) & set(load.edges) for load in system.problem.edge_loads)
        if not (
            loaded or system.problem.body_loads or system.heating or system.forces[system.space.nodes[cells]].any()
        ):
            return np.zeros(0), np.zeros(len(state.mesh.cells))
        at, nodal = self._at(cells, system.space.reference), np.zeros((system.space.count, 2))
        nodal[system.space.nodes[cells]] = (at.weight / self._girth(at))[..., None] * at.dual
        nodal[self.tip.vertex] = 0.0
        terms = (system.forces + system.heating.forces) * nodal / self._thickness
        fine, coarse = (self._rest_on_faces(nodal, count) for count in _POINTS)
        for work, count in zip(
            (fine, coarse), _POINTS if system.problem.body_loads or system.heating else (), strict=False
        ):
            work[cells] += self._by_rule(partial(self._rest_in_cells, nodal), cells, count)
        errors = state.data_errors(nodal) / self._thickness
        return np.append(terms, fine), errors + QUADRATURE_SAFETY * np.abs(fine - coarse)

    def _rest(self, at: _Points, local: np.ndarray) -> np.ndarray:
        """Return what the interpolant, whose values at the cells' nodes are `local`, misses of q v."""
        return at.weight[..., None] * at.dual - self._girth(at)[..., None] * (at.shapes @ local)

    def _rest_in_cells(
        self, nodal: np.ndarray, cells: np.ndarray, reference: np.ndarray, areas: np.ndarray
    ) -> np.ndarray:
        """Return each cell's work of the body forces and the heating on what the interpolant misses."""
        system = self.state.system
        at, local = self._at(cells, reference), nodal[system.space.nodes[cells]]
        density = (system.problem.body_force(self.tip.point + at.offsets) * self._rest(at, local)).sum(axis=-1)
        if system.heating:
            slopes = at.slope - self._girth(at)[..., None, None] * (at.gradients @ local[:, None]).mT
            slopes[..., 0] -= self._curvature * (at.shapes @ local)
            density -= (np.asarray(system.heating.stresses(cells, reference))[..., TENSOR] * slopes).sum(axis=(2, 3))
        return (density * at.jacobians) @ areas

    def _rest_on_faces(self, nodal: np.ndarray, count: int) -> np.ndarray:
        """Return each cell's work of the tractions on the faces on what the interpolant misses."""
        system, mesh = self.state.system, self.state.mesh
        segments = mesh.segments_on(self.tip.faces)
        segments = segments[self._weight[mesh.segments[segments]].any(axis=1)]
        (roots, weights), cells = gauss(count), mesh.segment_cell[segments]
        # The distance from the end nearer to the tip is a square, which takes the root out of the integrand.
        leaves = mesh.segment_curve[segments, None] == self.tip.faces[0]
        at = self._at(cells, mesh.reference_on(segments, np.where(leaves, roots**2, 1 - roots**2)))
        chords = np.diff(mesh.points[mesh.segments[segments]], axis=1)
        normals = np.broadcast_to(-left_of(chords) / norm(chords)[..., None], at.offsets.shape)
        traction = system.problem.traction(mesh.segment_curve[segments], self.tip.point + at.offsets, normals)
        rest = self._rest(at, nodal[system.space.nodes[cells]])
        work = (traction * rest).sum(axis=-1) @ (2 * roots * weights) * norm(chords)[:, 0]
        return np.bincount(cells, work, len(mesh.cells))


@cache
def _triangle_rule(count: int, apex: int = -1) -> tuple[np.ndarray, np.ndarray]:
    """Return the points and weights of a product rule on the reference triangle.

    If an `apex` is given, the distance from that vertex is a square, so that its half powers become polynomials.
    """
    s, weights = gauss(count)
    out, step = (s, weights) if apex < 0 else (s**2, 2 * s * weights)
    first, second, third = np.roll(CORNERS, -max(apex, 0), axis=0)
    points = first + out[:, None, None] * (second - first + s[:, None] * (third - second))
    return points.reshape(-1, 2), np.outer(out * step, weights).ravel()
