"""One solved mesh with its corners, and the error estimate of any linear measure of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.safety.fem import LOCAL
from verifem.safety.integration import QUADRATURE_SAFETY
from verifem.safety.plane import CRACK_SAFETY, FROM_AFAR, JUMP_SHARE, POLLUTION_SAFETY, ROUND_OFF_SAFETY, STRAY_SAFETY
from verifem.solver.fem.estimators import ErrorEstimate, SpectralIndicator, measure_errors, slowness
from verifem.solver.fem.trace import Trace
from verifem.solver.plane.corners import Corner
from verifem.solver.plane.fields import COMPONENTS, DISPLACEMENTS, FIELDS, StressField, principal_factors
from verifem.solver.plane.jumps import least_jumps
from verifem.solver.plane.landmarks import Landmarks
from verifem.solver.plane.point_supports import PointSupports
from verifem.solver.plane.smoothing import Smoothing
from verifem.solver.plane.system import BALANCE, System

EPSILON = float(np.finfo(float).eps)
_SUM_DIGITS, _STRESS_DIGITS = 32 * EPSILON, 100 * EPSILON
"""The share of its terms that a weighted sum of displacements loses, and that a stress from their differences loses."""
_QUIET = 1e-12
"""A stress under this fraction of the body's root mean square stress is round-off anywhere."""
_FREE_SHARE = 0.01
"""A body that expands freely has no stress to compare with, so this share of its locked stress stands in for it."""
_LOCKING_RATIO = 16.0
"""Beyond this ratio of a material's greatest modulus to its least, the indicator shows too little of the error."""
_NEARLY_A_CRACK = np.radians(355)
"""A corner that has more material than this round it is as sharp as the tip of a crack."""
_CLEARANCE = 0.7
"""The cells at a corner are kept under this fraction of the distance to a point that is read."""


class State:
    """A solved system and what is known of its error. `before` is the state on the mesh that this one refines."""

    displacement_names: ClassVar[tuple[str, ...]] = DISPLACEMENTS
    components: ClassVar[tuple[str, ...]] = COMPONENTS
    """The names of a stress's components."""
    fields: ClassVar[Mapping[str, StressField]] = FIELDS

    def __init__(self, system: System, corners: Sequence[Corner], before: "State | None" = None) -> None:
        self.system, self.mesh, self.body = system, system.mesh, system.problem.body
        self.displacement = system.displacement
        self.landmarks: Landmarks = before.landmarks if before else Landmarks(self.body, self.mesh)
        self.point_supports = PointSupports(system)
        self.among: np.ndarray | None = None
        """If only one face of a crack is read, this marks the cells in which a point is sought."""
        self.vertex_sizes = np.zeros(len(self.mesh.points))
        """The size of the largest cell at each vertex."""
        np.maximum.at(self.vertex_sizes, self.mesh.cells.ravel(), self.mesh.sizes.repeat(3))

        least, _, greatest = system.stiffness.moduli.T
        self.indicator = system.stiffness.indicator(system.strains)
        jumps = least_jumps(system.stiffness, system.displacement)
        least_missing = np.maximum(JUMP_SHARE * jumps, system.heating.unheld(system.stiffness.cell_volumes))
        self.indicator.missing = np.maximum(self.indicator.missing, least_missing)
        self.to_stress: np.ndarray = 2 * np.sqrt(greatest / system.stiffness.cell_volumes)
        """The factor that turns one of the indicator's sizes into a root mean square stress, in each cell."""
        # A nearly incompressible solution is held to constant volume, so its own terms show too little of its error.
        self._locking = np.sqrt(np.maximum(1.0, greatest / least / _LOCKING_RATIO))

        self.all_corners = corners
        self.corners = self._excited([corner.as_solved(system) for corner in corners], before)
        """The corners, without those at which the stress is a low polynomial to round-off, as under uniform stress."""
        self.irregular = [corner for corner in self.corners if corner.irregular]
        self._slow = self.at_cells({corner.vertex: slowness(2 * corner.order) for corner in self.irregular})
        tips = [one.vertex for one in self.irregular if one.wedge.held and one.wedge.opening > _NEARLY_A_CRACK]
        safeties = {corner.vertex: POLLUTION_SAFETY for corner in self.irregular} | dict.fromkeys(tips, CRACK_SAFETY)
        self._slow *= self.at_cells(safeties)

    def _excited(self, corners: Sequence[Corner], before: "State | None") -> list[Corner]:
        excited = np.zeros(len(self.mesh.points), dtype=bool)
        excited[self.mesh.cells[self.indicator.by_degree[3] * self.to_stress > self.stress_noise]] = True
        if before:  # A corner stays excited, although tiny cells may hide that in round-off.
            excited[[corner.vertex for corner in before.corners]] = True
        forces = self.point_supports.forces
        return [
            corner.loaded(self.force_of(forces[corner.vertex])) if corner.vertex in forces else corner
            for corner in corners
            if excited[corner.vertex] or corner.vertex in forces
        ]

    @cached_property
    def stress_noise(self) -> np.ndarray:
        """The round-off of the stress in each cell, from the last digits of its displacements."""
        stiffness = self.system.stiffness
        moved = self.system.space.largest_in_cells(self.displacement)
        modulus = np.abs(stiffness.matrices).max(axis=(1, 2))
        height = stiffness.cell_volumes / stiffness.thickness / self.mesh.sizes
        return (
            _STRESS_DIGITS * (modulus * moved / height + self.system.heating.locked_sizes) + _QUIET * self.stress_scale
        )

    @cached_property
    def stress_scale(self) -> float:
        """The root mean square of the stress at the cells' middles."""
        stiffness = self.system.stiffness
        stress = self.system.stresses(np.arange(len(self.mesh.cells)), np.full((1, 2), 1 / 3))
        squares = (stress**2).sum(axis=(1, 2)) + (_FREE_SHARE * self.system.heating.locked_sizes) ** 2
        return float(np.sqrt(np.average(squares, weights=stiffness.cell_volumes)))

    @cached_property
    def missing(self) -> np.ndarray:
        """The size, in energy, of the strain that each cell lacks."""
        return self.indicator.missing * self._locking

    @cached_property
    def stress_errors(self) -> np.ndarray:
        """The largest error of the stress in each cell, away from the corners."""
        return LOCAL * self.missing * self.to_stress

    @cached_property
    def misshapen(self) -> np.ndarray:
        """The fraction of each cell's area that lies between a quartic side and its true curve."""
        mesh, stiffness = self.mesh, self.system.stiffness
        slivers = np.zeros(len(mesh.cells))
        if len(mesh.curved):
            trace = Trace(self.system.space, mesh.curved, count=6)
            gaps = ((mesh.along(mesh.curved, trace.s)[0] - trace.points) * trace.normals).sum(axis=-1)
            np.add.at(slivers, trace.cells, np.abs((gaps * trace.lengths).sum(axis=1)))
        return slivers * stiffness.thickness / stiffness.cell_volumes

    @cached_property
    def smoothing(self) -> Smoothing:
        """What the edges that stand for a drawing's short lines add to the error bars."""
        return Smoothing(self.system)

    @cached_property
    def _weight_of_slivers(self) -> np.ndarray:
        """A bound on the body force that each cell gains or loses beside a curved side."""
        weights, cells = np.zeros(len(self.mesh.cells)), np.flatnonzero(self.misshapen)
        if len(cells):
            density = np.abs(self.system.problem.body_force(self.mesh.points[self.mesh.cells[cells]].mean(axis=1)))
            weights[cells] = density.sum(axis=1) * (self.misshapen * self.system.stiffness.cell_volumes)[cells]
        return QUADRATURE_SAFETY * weights

    def stresses(self, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """Return the stresses (k, 3) at one point in each of these cells."""
        return self.system.stresses(cells, reference[:, None])[:, 0]

    def force_of(self, on_unknowns: np.ndarray) -> np.ndarray:
        """Return the force along each axis that does this work on a unit of each of a node's unknowns."""
        return on_unknowns

    def principal_factors(self, stress: np.ndarray) -> np.ndarray:
        """Return the factors that take any stress to its components in the principal axes of this one."""
        return principal_factors(stress)

    def at_tip(self, corner: Corner, name: str, error_floor: float) -> list[ErrorEstimate]:
        """Return a field in each sector of a corner whose faces decide it."""
        assert corner.tip.limit is not None
        field, materials = self.fields[name], [section.material for section in corner.wedge.sections]
        return [
            self.exactly(float(field(stress, material.szz_ratio, material.szz_offset(rise))), error_floor)
            for stress, material, rise in zip(corner.tip.limit, materials, corner.rises, strict=True)
        ]

    def szz_offsets(self, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """Return the part (k,) of the stress across the plane that those stresses do not give."""
        return self.system.heating.szz_offsets(cells, reference[:, None])[:, 0]

    def stress_sum(
        self, cells: np.ndarray, reference: np.ndarray, factors: np.ndarray, slow: Mapping[int, float] | None = None
    ) -> ErrorEstimate:
        """Return the sum of factors (k, 3) times the stresses at one point in each of these cells, with its error."""
        return self.stress_sums(cells, reference, factors[None], slow)[0]

    def stress_sums(
        self, cells: np.ndarray, reference: np.ndarray, factors: np.ndarray, slow: Mapping[int, float] | None = None
    ) -> list[ErrorEstimate]:
        """Return several such sums, for factors (sums, k, 3). Together they cost less than one by one."""
        stiffness, heating = self.system.stiffness, self.system.heating
        bounds = self.bounds(np.array([stiffness.stress_weights(cells, reference, one) for one in factors]), slow=slow)
        if not heating:
            return bounds
        locked = [heating.work(cells, reference[:, None], one[:, None]) for one in factors]
        return [
            replace(bound, value=bound.value + float(work.sum()), error_floor=bound.error_floor + _digits_lost(work))
            for bound, work in zip(bounds, locked, strict=True)
        ]

    def at_cells(self, factors: Mapping[int, float]) -> np.ndarray:
        """Return for each cell the largest of its vertices' factors, which are 1 unless given."""
        at_vertices = np.ones(len(self.mesh.points))
        at_vertices[list(factors)] = list(factors.values())
        return at_vertices[self.mesh.cells].max(axis=1)

    def corner_at(self, point: np.ndarray) -> Corner | None:
        """Return the corner that this point is, if any."""
        return next((corner for corner in self.corners if norm(corner.point - point) <= corner.radius), None)

    def unmet(self, sizes: Mapping[int, float]) -> dict[int, float]:
        """Return those of the sizes wanted at vertices that the mesh does not yet have."""
        return {vertex: size for vertex, size in sizes.items() if self.vertex_sizes[vertex] > size}

    def clearance(self, points: np.ndarray, corners: Sequence[Corner]) -> dict[int, float]:
        """Return the sizes, as yet unmet, that keep these points out of the cells at those corners."""
        return self.unmet({one.vertex: _CLEARANCE * float(norm(points - one.point).min()) for one in corners})

    def exactly(self, value: float, error_floor: float = 0.0) -> ErrorEstimate:
        """Return a value that has no discretisation error."""
        return ErrorEstimate(value, error_floor, 0.0, np.zeros(len(self.mesh.cells)))

    def bound(
        self, weights: np.ndarray, lift: np.ndarray | float = 0.0, slow: Mapping[int, float] | None = None
    ) -> ErrorEstimate:
        """Return the sum of weights times displacements, with its error.

        `lift` is the influence function's value on the supports, reversed. `slow` holds the order of convergence
        at each vertex where it is lower than that of the energy.
        """
        return self._bound(weights, self.system.response(weights) - lift, self._factors(slow))

    def bounds(self, weights: np.ndarray, slow: Mapping[int, float] | None = None) -> list[ErrorEstimate]:
        """Return several such sums, for weights (sums, nodes, 2). Together they cost less than one by one."""
        loose, factors = self.system.loose, self._factors(slow)
        influences = self.system.responses(np.array([loose.balanced(one) for one in weights]))
        return [self._bound(one, loose.removed(moved), factors) for one, moved in zip(weights, influences, strict=True)]

    def _factors(self, slow: Mapping[int, float] | None) -> np.ndarray:
        """Return the factor on each cell's error, for locking and for slow convergence at the corners."""
        if not slow:
            return self._locking * self._slow
        slower = self.at_cells({vertex: slowness(order) for vertex, order in slow.items()})
        return self._locking * np.maximum(self._slow, slower)

    def _bound(self, weights: np.ndarray, influence: np.ndarray, factors: np.ndarray) -> ErrorEstimate:
        system = self.system
        indicator = system.stiffness.indicator(system.stiffness.strains(influence))
        shares = measure_errors(self.indicator, indicator, factors)
        data, geometry = self.data_errors(influence), self.geometry_errors(indicator)
        if system.problem.body_loads:
            geometry += self._weight_of_slivers * system.space.largest_in_cells(influence)
        shares += data + geometry
        error_floor = ROUND_OFF_SAFETY * abs(np.vdot(weights, system.round_off))
        error_floor += _digits_lost(weights * self.displacement)
        if self.smoothing:
            error_floor += self.smoothing.change_of_work(influence, self.indicator.whole * indicator.whole)
        value = float(np.vdot(weights, self.displacement))
        bound = ErrorEstimate(value, float(error_floor), float(shares.sum()), shares)
        return replace(bound, data_error=float(data.sum()), geometry_error=float(geometry.sum()))

    def energy_errors(self, mode: np.ndarray, roughly: bool = False) -> tuple[np.ndarray, np.ndarray]:
        """Return each cell's share in twice the energy of the error of a mode on this mesh, and in twice its own."""
        stiffness = self.system.stiffness
        indicator = stiffness.indicator(stiffness.strains(mode))
        if not roughly:
            indicator.missing = np.maximum(indicator.missing, JUMP_SHARE * least_jumps(stiffness, mode))
        slow = self.at_cells({one.vertex: slowness(2 * one.order) for one in self.all_corners if one.irregular})
        return measure_errors(indicator, indicator, self._locking * slow), indicator.whole**2

    def data_errors(self, influence: np.ndarray) -> np.ndarray:
        """Return each cell's error in the work of the integrated loads on an influence function."""
        loading, heating = self.system.loading, self.system.heating
        return QUADRATURE_SAFETY * (loading.quadrature_error(influence) + heating.quadrature_error(influence))

    def geometry_errors(self, influence: SpectralIndicator) -> np.ndarray:
        """Return each cell's error in the work on an influence function, from the slivers beside curved sides."""
        return QUADRATURE_SAFETY * self.misshapen * self.indicator.whole * influence.whole

    def with_stray_forces(self, bound: ErrorEstimate, scale: float) -> ErrorEstimate:
        """Widen an estimate for the small forces that discretisation leaves in redundant point supports."""
        if not self.point_supports.stray:
            return bound
        extra = STRAY_SAFETY * self.point_supports.stray * max(scale, abs(bound.value))
        fractions = self._self_stress.shares / (self._self_stress.shares.sum() or 1.0)
        return replace(bound, estimate=bound.estimate + extra, shares=bound.shares + extra * fractions)

    @cached_property
    def indeterminate(self) -> str:
        """Why no measure has a value, if a redundant point support carries load."""
        if not (self.point_supports.overloaded or self._stray_is_real()):
            return ""
        return (
            f"The point support at {self.point_supports.redundant} is redundant. A point sinks in without limit, so "
            "the force that it takes is set by the mesh and not by the structure. Give a short edge pin = true, "
            "which holds it and lets it turn."
        )

    def _stray_is_real(self) -> bool:
        """Tell whether a small force exceeds its own error and so is a load, as in a prop beside a clamp."""
        if self.point_supports.stray <= BALANCE:
            return False
        return self._exceeds_its_error(self.point_supports.self_stress, self._self_stress)

    @cached_property
    def redundancy_doubt(self) -> ErrorEstimate | None:
        """What refinement needs, if a large force in a redundant point support may still be the mesh's error."""
        supports = self.point_supports
        if not supports.overloaded:
            return None
        bound = self.bound(self.system.resistance(supports.overloads), supports.overloads)
        return None if self._exceeds_its_error(supports.overloads, bound) else replace(bound, estimate=np.inf)

    def _exceeds_its_error(self, forces: np.ndarray, bound: ErrorEstimate) -> bool:
        """Tell whether the supports' forces are not zero, given the estimate for the sum of their squares."""
        own = forces[self.mesh.cells].any(axis=(1, 2))
        return bool(np.vdot(forces, forces) > bound.error_floor + bound.shares @ np.where(own, 1.0, FROM_AFAR))

    @cached_property
    def _self_stress(self) -> ErrorEstimate:
        """An estimate whose error is that of the sum of the squares of the redundant forces."""
        forces = self.point_supports.self_stress
        return self.bound(self.system.resistance(forces), forces)


def _digits_lost(terms: np.ndarray) -> float:
    """Return the round-off in a sum of these terms."""
    return _SUM_DIGITS * float(np.abs(terms).sum())
