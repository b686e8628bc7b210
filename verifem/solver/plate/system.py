"""These are the equations of a supported plate on one mesh, at one order."""

from functools import cached_property

import numpy as np
from scipy import sparse

from verifem.meshes.mesh import Mesh
from verifem.solver.fem.condensation import CondensedFactor, condensed
from verifem.solver.fem.constraints import Constraint, ConstraintHandler
from verifem.solver.fem.terms import Domain
from verifem.solver.plate.added import Strains
from verifem.solver.plate.anchors import Anchored, AnchoredHandler
from verifem.solver.plate.element import HybridElements
from verifem.solver.plate.equations import Equations
from verifem.solver.plate.problem import PlateProblem
from verifem.solver.plate.terms import BendingStiffness, Mass


class PlateSystem(HybridElements, Equations):
    """This joins a mesh's elements to a problem's sections, supports and added terms."""

    def __init__(self, problem: PlateProblem, mesh: Mesh, order: int) -> None:
        super().__init__(mesh, order)
        self.problem = problem
        self.laws = np.array([section.law for section in problem.sections])[mesh.region]
        self.rigidities = np.array([section.rigidity for section in problem.sections])[mesh.region]
        self.least_rigidities = np.array([section.least_rigidity for section in problem.sections])[mesh.region]
        self.masses = np.array([section.mass for section in problem.sections])[mesh.region]
        thickness = np.array([section.thickness for section in problem.sections])[mesh.region]
        self.domain = Domain(self.space, problem.body.origin, thickness)
        self.bending = BendingStiffness(self.laws)
        self.added: list[Strains] = []
        """Each of the problem's terms has its strains here. A term's own unknowns follow those of the elements."""
        anchored: list[Anchored] = []
        for term in problem.terms:
            own = self.size + np.arange(term.own_unknowns(self))
            self.added.append(term.strains(self, own))
            anchored += term.anchored(self, own)
            self.size += len(own)
        self.constraints: AnchoredHandler = AnchoredHandler(self.size, self.support_constraints(), anchored)

    def support_constraints(self) -> list[Constraint]:
        """Return what the rigid supports hold."""
        return [constraint for support in self.problem.supports for constraint in support.constraints(self)]

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        constraints = self.constraints
        if not constraints.anchored:
            return super()._matrix
        of_terms = (strains.reduced_matrix(constraints) for strains in self.added)
        return sum(of_terms, sparse.csr_array(constraints.reduce_matrix(self.bending.matrix(self))))

    def solve(self, loads: np.ndarray) -> np.ndarray:
        # A stiffener has unknowns that no cell has.
        return super().solve(loads) if self.problem.grillage else self._condensed_factor.solve(loads)

    @cached_property
    def _condensed_factor(self) -> CondensedFactor:
        """Return the factor for static loads. Modes need the whole matrix instead."""
        order = self.space.elimination_order(*self.on_facets())
        is_inside = ~np.isin(self.dofs[0], order)
        sides_first = np.argsort(is_inside, kind="stable")

        def matrices(cells: slice) -> np.ndarray:
            return self.cell_matrices(cells).take(sides_first, axis=1).take(sides_first, axis=2)

        parts = condensed(self.dofs[:, None, sides_first], int((~is_inside).sum()), matrices, self.size)
        return CondensedFactor(ConstraintHandler(self.size, self.support_constraints(), order), [parts])

    def cell_matrices(self, cells: slice) -> np.ndarray:
        """Return the whole stiffness (k, n, n) of some cells."""
        matrices = self.bending.cell_matrices(self, cells)
        for strains in self.added:
            pieces = np.flatnonzero((cells.start <= strains.cells) & (strains.cells < cells.stop))
            own = strains.cells[pieces]
            np.add.at(matrices, own - cells.start, strains.matrices_among(self.dofs[own], pieces))
        return matrices

    def stiffness(self) -> sparse.csr_array:
        return sum((strains.matrix(self.size) for strains in self.added), self.bending.matrix(self))

    def resistance(self, u: np.ndarray) -> np.ndarray:
        return sum((strains.resistance(u) for strains in self.added), self.bending.resistance(self, u))

    @cached_property
    def inertia(self) -> list[Strains]:
        """Return all that has mass. Each states its motion at some points, as an added term states its strain."""
        grillage = self.problem.grillage
        return [Mass(self.masses).motions(self), *([grillage.inertia(self)] if grillage else [])]

    def mass(self) -> sparse.csr_array:
        """Return the mass of all the unknowns."""
        return sum((motions.matrix(self.size) for motions in self.inertia), sparse.csr_array((self.size, self.size)))

    def energies(self, curvatures: np.ndarray, terms: slice = slice(None)) -> np.ndarray:
        """Return twice the energy of bending in each cell, from some `terms` of the coefficients of its curvatures.

        If they have a last axis with one entry for each shape, so has the result.
        """
        curvatures, gram = curvatures[:, :, terms], self.gram[:, terms, terms]
        if curvatures.ndim > 3:
            moments = (self.laws @ curvatures.reshape(len(curvatures), 3, -1)).reshape(curvatures.shape)
            return np.maximum(np.einsum("maps,maps->ms", moments, gram[:, None] @ curvatures), 0.0)
        return np.maximum((self.laws @ curvatures * (curvatures @ gram)).sum(axis=(1, 2)), 0.0)

    def energies_of(self, u: np.ndarray) -> np.ndarray:
        """Return twice the energy in each cell, that of the added terms too, from a vector of unknowns."""
        return self.energies(self.curvatures(u)) + self.added_energies([strains.of(u) for strains in self.added])

    def added_energies(self, values: list[np.ndarray]) -> np.ndarray:
        """Return twice the energy of the added terms in each cell, from the values of each one's strains."""
        total = np.zeros(len(self.laws))
        for strains, value in zip(self.added, values, strict=True):
            total += np.bincount(strains.cells, (strains.stiffness * value**2).sum(axis=1), len(total))
        return total

    def load_vector(self, nodal_forces: np.ndarray) -> np.ndarray:
        """Return the loads on all the unknowns, given forces (nodes, 1) that do no work on the slopes."""
        return np.pad(nodal_forces[:, 0], (0, self.size - self.space.count))
