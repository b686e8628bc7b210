"""These are the equations of a supported thick plate on one mesh, at one order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from skfem import DiscreteField
from skfem.helpers import dot, mul

from verifem.solver.fem.constraints import Constraint, Fixed
from verifem.solver.fem.terms import BilinearTerm, Parameters
from verifem.solver.plate.added import Strains
from verifem.solver.plate.supports import HOLDS_DEFLECTION
from verifem.solver.plate.system import PlateSystem
from verifem.solver.plate.thick.element import ShearElements
from verifem.solver.plate.thick.layers import soft_segments
from verifem.solver.plate.thick.sections import ThickProblem
from verifem.solver.plate.thick.slicing import SlicedMesh


@dataclass(frozen=True, eq=False)
class ShearStiffness(BilinearTerm):
    """This is the work of the shear forces on the shear strains, which are the fields u and v of its form."""

    axes: np.ndarray
    """(m, 2, 2): the rows are each cell's material axes."""
    stiffnesses: np.ndarray
    """(m, 2): the shear stiffness along each axis."""

    @property
    def laws(self) -> np.ndarray:
        """Return the matrices (m, 2, 2) that take each cell's shear strains to its shear forces."""
        return self.axes.mT * self.stiffnesses[:, None] @ self.axes

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        return dot(mul(np.moveaxis(self.laws, 0, -1)[..., None], u), v)

    def strains(self, elements: ShearElements) -> Strains:
        """Return the shear strains along the material's axes, at the quadrature points."""
        cells, unknowns = elements.shear_dofs.shape
        operator = (self.axes[:, None] @ elements.shear_strains).reshape(cells, -1, unknowns)
        stiffness = (elements.weights[..., None] * self.stiffnesses[:, None]).reshape(cells, -1)
        return Strains(np.arange(cells), elements.shear_dofs, operator, stiffness)


class ThickSystem(PlateSystem, ShearElements):
    """This adds the stiffness of shear to that of bending, and makes the hard supports hold the twist."""

    problem: ThickProblem
    mesh: SlicedMesh

    def __init__(self, problem: ThickProblem, mesh: SlicedMesh, order: int) -> None:
        super().__init__(problem, mesh, order)
        axes = np.array([section.shear_axes for section in problem.sections])[mesh.region]
        term = ShearStiffness(axes, np.array([one.shear_stiffnesses for one in problem.sections])[mesh.region])
        self.shear_laws, self.shear = term.laws, term.strains(self)

    @property
    def hard_segments(self) -> np.ndarray:
        """Return the segments along which neither the deflection nor the rotation can vary."""
        held = self.problem.segments_that(self.mesh, HOLDS_DEFLECTION)
        return np.flatnonzero(held & ~soft_segments(self.problem, self.mesh))

    def support_constraints(self) -> list[Constraint]:
        """Return the constraints. Where w is zero along a line, a shear strain of zero keeps it from twisting."""
        return [*super().support_constraints(), Fixed(self.shears_on(self.mesh.segment_facet[self.hard_segments]))]

    def cell_matrices(self, cells: slice) -> np.ndarray:
        matrices, first = super().cell_matrices(cells), self.space.nodes.shape[1]
        shears = slice(first, first + self.shear_dofs.shape[1])
        matrices[:, shears, shears] += self.shear.matrices(cells)
        return matrices

    def stiffness(self) -> sparse.csr_array:
        return super().stiffness() + self.shear.matrix(self.size)

    def resistance(self, u: np.ndarray) -> np.ndarray:
        return super().resistance(u) + self.shear.resistance(u)

    def energies_of(self, u: np.ndarray) -> np.ndarray:
        return super().energies_of(u) + self.shear_energies(u)

    def shear_energies(self, u: np.ndarray) -> np.ndarray:
        """Return twice the energy of shear in each cell."""
        return (self.shear.stiffness * self.shear.of(u) ** 2).sum(axis=1)

    def shear_functional(self, mix: np.ndarray, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """Return the vector that reads a mix of qx and qy from the unknowns, as the mean of one point in some cells."""
        dofs = self.shear_dofs[cells]
        strains = self.shear_strains_at(cells, reference[:, None], np.eye(dofs.shape[1])[None])[:, 0]
        return self.gathered(dofs, mix @ (self.shear_laws[cells] @ strains)) / len(cells)

    @property
    def rotary_inertias(self) -> np.ndarray:
        """Return the moment of inertia of a unit of each cell's area, which resists the turning of its normals."""
        return self.masses * self.domain.thickness**2 / 12

    @cached_property
    def inertia(self) -> list[Strains]:
        cells, unknowns = self.rotation_dofs.shape
        inertias = np.repeat(self.rotary_inertias[:, None] * self.weights, 2, axis=1)
        turning = Strains(np.arange(cells), self.rotation_dofs, self.rotations.reshape(cells, -1, unknowns), inertias)
        return [*super().inertia, turning]
