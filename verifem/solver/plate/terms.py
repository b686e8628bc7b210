"""These are a plate's stiffnesses and its mass, as scikit-fem forms and as batched kernels that tests hold to them."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from skfem import BilinearForm, DiscreteField
from skfem.helpers import dot, grad, mul

from verifem.solver.fem.spaces import assemble
from verifem.solver.fem.terms import BilinearTerm, Parameters
from verifem.solver.plate.added import Strains
from verifem.solver.plate.element import HybridElements

AS_TENSOR = np.array([[0, 2], [2, 1]])
"""Indexing the components (xx, yy, xy) by this gives their symmetric tensor."""
_FEW = 0.05
"""If less than this share of the unknowns move, it pays to pick out their cells."""


@dataclass(frozen=True, eq=False)
class BendingStiffness(BilinearTerm):
    """This is Kirchhoff's bending in Hellan, Herrmann and Johnson's mixed form.

    In each cell the moments m are those whose curvature does the same work as the deflection's on all moments τ:

        ∫ τ · law⁻¹ m  =  ∫ div τ · ∇u  -  ∮ τ n · (t ∂u/∂t + ν θ)

    The slope θ across a side, in the direction ν, is an unknown of its own. Written as A m = B (u, θ), the left side is
    `form`, and the three terms on the right are `in_cell`, `along_side` and `across_side`. The stiffness is Bᵀ A⁻¹ B.
    """

    laws: np.ndarray
    """Each cell has a matrix (3, 3) that takes its curvatures to its moments."""

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        """Return the work of the moments v on the curvature that the moments u bring."""
        return np.einsum("amq,mab,bmq->mq", v, np.linalg.inv(self.laws), u)

    @staticmethod
    @BilinearForm
    def in_cell(u: DiscreteField, tau: DiscreteField, w: Parameters) -> np.ndarray:
        shear_forces = np.einsum("abb...->a...", grad(tau)[AS_TENSOR])
        return dot(shear_forces, grad(u))

    @staticmethod
    @BilinearForm
    def along_side(u: DiscreteField, tau: DiscreteField, w: Parameters) -> np.ndarray:
        return -dot(mul(tau[AS_TENSOR], w.n), w.tangent) * dot(w.tangent, grad(u))

    @staticmethod
    @BilinearForm
    def across_side(theta: DiscreteField, tau: DiscreteField, w: Parameters) -> np.ndarray:
        return -dot(mul(tau[AS_TENSOR], w.n), w.across) * theta

    def matrix(self, elements: HybridElements) -> sparse.csr_array:
        """Return the stiffness of all the unknowns."""
        return assemble(self.cell_matrices(elements), elements.dofs, elements.size)

    def cell_matrices(self, elements: HybridElements, cells: slice = slice(None)) -> np.ndarray:
        """Return the stiffness (k, n, n) of some cells."""
        operator = elements.curvature_operator[cells]
        curvatures = operator.reshape(len(operator), -1, operator.shape[-1])
        moments = self.laws[cells] @ (elements.gram[cells, None] @ operator).reshape(len(operator), 3, -1)
        return curvatures.mT @ moments.reshape(curvatures.shape)

    def resistance(self, elements: HybridElements, u: np.ndarray) -> np.ndarray:
        """Return the matrix times `u` by way of the curvatures, which has far less round-off."""
        cells: np.ndarray | slice = slice(None)
        if np.count_nonzero(u) < _FEW * len(u):  # The lift of one support moves few cells.
            cells = np.flatnonzero((u != 0)[elements.dofs].any(axis=1))
        moments = self.laws[cells] @ elements.curvatures(u, cells) @ elements.gram[cells]
        operator = elements.curvature_operator[cells]
        count, _, terms, unknowns = operator.shape
        forces = moments.reshape(count, 1, 3 * terms) @ operator.reshape(count, 3 * terms, unknowns)
        return elements.gathered(elements.dofs[cells], forces)


@dataclass(frozen=True, eq=False)
class GeometricStiffness(BilinearTerm):
    """This is the stiffness that membrane forces take away, so that the plate buckles where K - λ G is singular."""

    forces: np.ndarray
    """These are (nxx, nyy, nxy) at the quadrature points, as (cells, points, 3). Tension is positive."""

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        forces = np.moveaxis(self.forces, -1, 0)[AS_TENSOR]
        return -dot(mul(forces, grad(u)), grad(v))

    def matrix(self, elements: HybridElements) -> sparse.csr_array:
        """Return the geometric stiffness of all the unknowns."""
        gradients = elements.gradients.reshape(len(self.forces), -1, elements.gradients.shape[-1])
        pulls = (self._weighted(elements) @ elements.gradients).reshape(gradients.shape)
        return assemble(-gradients.mT @ pulls, elements.space.nodes, elements.size)

    def loads(self, elements: HybridElements, slopes: np.ndarray) -> np.ndarray:
        """Return the loads that the forces put on a shape with these slopes (cells, points, 2), of whatever order."""
        pulls = (self._weighted(elements) @ slopes[..., None]).mT
        return elements.gathered(elements.space.nodes, -(pulls @ elements.gradients).sum(axis=(1, 2)))

    def _weighted(self, elements: HybridElements) -> np.ndarray:
        return (self.forces * elements.weights[..., None])[..., AS_TENSOR]


@dataclass(frozen=True, eq=False)
class Mass(BilinearTerm):
    """This is the consistent mass of the deflection. A thin plate's sections turn without inertia."""

    masses: np.ndarray
    """Each cell has this mass on a unit of its area."""

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        return self.masses[:, None] * u * v

    def motions(self, elements: HybridElements) -> Strains:
        """Return the deflections at the quadrature points, with the mass of each in the place of a stiffness."""
        cells = np.arange(len(self.masses))
        operator = np.broadcast_to(elements.values, (len(cells), *elements.values.shape))
        return Strains(cells, elements.space.nodes, operator, self.masses[:, None] * elements.weights)
