"""The forces in a plate's plane come from a given prestress, or from the plane solver on the plate's own mesh."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import sparse

from verifem.errors import located
from verifem.safety.integration import QUADRATURE_SAFETY
from verifem.solver.fem.integration import CellTracing, EdgeTracing
from verifem.solver.fem.polynomials import POINTS
from verifem.solver.fem.terms import Varying
from verifem.solver.plane import Membrane, Problem
from verifem.solver.plate.axial import AxialForces
from verifem.solver.plate.problem import PlateProblem, largest_compression
from verifem.solver.plate.system import PlateSystem
from verifem.solver.plate.terms import GeometricStiffness

NO_COMPRESSION = 1e-9
"""A given compression below this share of the largest stress is round-off in a state of pure tension."""
_DRAWN_IN = 1e-6
"""A cell's nodes are read this share of the way to its centre, so that a jump along its side is not crossed."""


class InPlaneForces(NamedTuple):
    """These are the membrane forces on one mesh."""

    forces: np.ndarray
    """These are nxx, nyy and nxy at the quadrature points, as (cells, points, 3)."""
    compression: np.ndarray
    """This is the largest compressive force in each cell, or zero if there is none."""
    work_errors: Callable[[np.ndarray], np.ndarray]
    """This gives each cell's share of the error in the forces' work on strains (cells, points, 3)."""
    given: bool = False
    """If the user gave the stress, that error is of its integration alone."""
    singular: Sequence[tuple[np.ndarray, float]] = ()
    """These are the point and the reach of each corner at which the forces may be unbounded."""
    axial: AxialForces | None = None
    """These are the forces in the stiffeners."""

    def matrix(self, system: PlateSystem) -> sparse.csr_array:
        """Return the stiffness that the forces take away, among all the unknowns."""
        of_plate = GeometricStiffness(self.forces).matrix(system)
        return of_plate + self.axial.softening(system).matrix(system.size) if self.axial else of_plate

    def loads(self, system: PlateSystem, shape: np.ndarray, lower: PlateSystem) -> np.ndarray:
        """Return the loads that the forces put on a shape of the `system`, for the unknowns of the `lower` order."""
        loads = GeometricStiffness(self.forces).loads(lower, system.slopes(shape))
        if self.axial:
            loads += self.axial.softening(lower).forces(self.axial.softening(system).of(shape), lower.size)
        return loads

    def errors(self, system: PlateSystem, shape: np.ndarray) -> np.ndarray:
        """Return each cell's share of the error in the work that the forces do as the plate takes this shape."""
        along_x, along_y = np.moveaxis(system.slopes(shape), -1, 0)
        errors = self.work_errors(np.stack([along_x**2, along_y**2, 2 * along_x * along_y], axis=-1))
        return errors + self.axial.work_errors(system, shape) if self.axial else errors


def _at(stress: Varying, cells: np.ndarray, points: np.ndarray) -> np.ndarray:
    return stress(points[..., 0], points[..., 1])[..., None]


class GivenStress:
    """This reads the prestress that the user gave, whose only error is that of its integration."""

    def __init__(self, problem: PlateProblem) -> None:
        self.problem, self.first_mesh = problem, problem.body.mesh(problem.points)
        self._along_lines = EdgeTracing(problem.prestress or ())

    def on(self, system: PlateSystem) -> InPlaneForces:
        """Return the forces on the system's mesh."""
        space, origin, thickness = system.domain.space, system.domain.origin, system.domain.thickness
        stresses = self.problem.prestress or ()
        tracings = [CellTracing([stress], space, origin) for stress in stresses]
        samples = [tracing.samples(partial(_at, stress)) for tracing, stress in zip(tracings, stresses, strict=True)]
        forces = np.concatenate([one.values for one in samples], axis=-1) * thickness[:, None, None]
        errors = np.concatenate([one.quadrature_error for one in samples], axis=-1)
        errors *= (system.weights * thickness[:, None])[..., None]

        def work_errors(strains: np.ndarray) -> np.ndarray:
            return QUADRATURE_SAFETY * np.abs((errors * strains).sum(axis=(1, 2)))

        compression, grillage = self._compression(system, tracings) * thickness, self.problem.grillage
        axial = AxialForces.of(system, grillage, self._along_lines) if grillage else None
        return InPlaneForces(forces, compression, work_errors, given=True, axial=axial)

    def _compression(self, system: PlateSystem, tracings: Sequence[CellTracing]) -> np.ndarray:
        """Return each cell's largest compression from the stress itself, since samples overshoot where it jumps."""
        space = system.space
        nodes = space.offsets + _DRAWN_IN * (space.offsets.mean(axis=1, keepdims=True) - space.offsets)
        in_cells = space.anchors[:, None] + np.hstack([system.values @ space.offsets, nodes])
        own_cells = np.repeat(np.arange(len(in_cells)), in_cells.shape[1])
        rough = [tracing.rough_points for tracing in tracings]
        cells = np.concatenate([own_cells, *(np.repeat(own, at.shape[1]) for own, at in rough)])
        in_pieces = [at.reshape(-1, 2) - system.domain.origin for _, at in rough]
        points = np.concatenate([in_cells.reshape(-1, 2), *in_pieces])
        stress, largest = self.problem.prestress_at(points), np.zeros(len(in_cells))
        np.maximum.at(largest, cells, largest_compression(stress))
        return np.where(largest > NO_COMPRESSION * np.abs(stress).max(), largest, 0.0)


class SolvedStress:
    """This asks the plane solver for the stresses of the membrane problem, on each of the plate's meshes."""

    def __init__(self, problem: Problem, points: Sequence[np.ndarray]) -> None:
        """The first mesh has a vertex at each of `points` too."""
        with located("membrane"):
            self._membrane = Membrane(problem, points)
        self.first_mesh = self._membrane.first_mesh

    def on(self, system: PlateSystem) -> InPlaneForces:
        """Return the forces on the system's mesh."""
        solved = self._membrane.on(system.mesh)
        stress = solved.stresses(np.arange(len(system.mesh.cells)), POINTS)
        largest, thickness = largest_compression(stress).max(axis=1), system.domain.thickness
        compression = np.where(largest > solved.stress_floor, largest * thickness, 0.0)
        work_errors = partial(solved.work_errors, areas=system.weights, gradients=system.gradients)
        return InPlaneForces(stress * thickness[:, None, None], compression, work_errors, singular=solved.singular)


InPlaneSource = GivenStress | SolvedStress


def in_plane_source(problem: PlateProblem) -> InPlaneSource:
    """Return the source of the plate's membrane forces, which also makes its first mesh."""
    return SolvedStress(problem.membrane, problem.points) if problem.membrane else GivenStress(problem)
