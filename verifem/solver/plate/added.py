"""This is the one way in which a further stiffness joins a plate: a spring, a foundation or a beam.

Such a term states its strain at some points, and the stiffness that each point stands for. The matrix, the residual,
the error estimate and the reactions all follow from that. For the test of mechanisms it also says what it restrains.
"""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import sparse

from verifem.meshes.mesh import Mesh
from verifem.solver.fem.constraints import ConstraintHandler
from verifem.solver.fem.spaces import assemble
from verifem.solver.fem.terms import BilinearTerm
from verifem.solver.plate.anchors import Anchored
from verifem.solver.plate.element import HybridElements


class Strains(NamedTuple):
    """A term has k pieces, each with n unknowns and q strains. Twice its energy is the sum of stiffness × strain².

    The pieces and their points must be the same at every order, since the estimator compares two orders' strains.
    """

    cells: np.ndarray
    """(k,): the cell that is refined if the piece is in error."""
    dofs: np.ndarray
    """(k, n): the unknowns of each piece."""
    operator: np.ndarray
    """(k, q, n): this takes a piece's unknowns to its strains."""
    stiffness: np.ndarray
    """(k, q): the stiffness, times the length or the area that each point stands for."""
    settled: np.ndarray | None = None
    """(q, q): if the strains have terms beyond the degree of the cells' curvatures, this leaves those out."""

    def of(self, u: np.ndarray) -> np.ndarray:
        """Return the strains (k, q) of a vector of unknowns."""
        return (self.operator @ u[self.dofs][..., None])[..., 0]

    def matrix(self, size: int) -> sparse.csr_array:
        """Return the term's stiffness among `size` unknowns."""
        return assemble(self.matrices(slice(None)), self.dofs, size)

    def matrices(self, pieces: slice | np.ndarray) -> np.ndarray:
        """Return the stiffness (k, n, n) of some pieces."""
        operator = self.operator[pieces]
        return (operator.mT * self.stiffness[pieces, None]) @ operator

    def matrices_among(self, dofs: np.ndarray, pieces: np.ndarray) -> np.ndarray:
        """Return the same among all the unknowns (k, n) of those pieces' cells."""
        places = (self.dofs[pieces, :, None] == dofs[:, None]).astype(float)
        assert places.sum() == places[..., 0].size, "a piece has an unknown that its cell has not"
        return places.mT @ self.matrices(pieces) @ places

    def reduced_matrix(self, constraints: ConstraintHandler) -> sparse.csr_array:
        """Return the stiffness of the free unknowns. What they cancel of the strains is cancelled before squaring."""
        rows, columns = np.broadcast_arrays(
            np.arange(self.stiffness.size).reshape(*self.stiffness.shape, 1), self.dofs[:, None]
        )
        entries = (self.operator * np.sqrt(self.stiffness)[..., None]).ravel(), (columns.ravel(), rows.ravel())
        roots = constraints.reduce(sparse.csr_array(entries, (constraints.size, self.stiffness.size)))
        return sparse.csr_array(roots @ roots.T)

    def forces(self, strains: np.ndarray, size: int) -> np.ndarray:
        """Return the forces on `size` unknowns that hold these strains (k, q), which may be those of another order."""
        forces = ((self.stiffness * strains)[:, None] @ self.operator)[:, 0]
        return np.bincount(self.dofs.ravel(), forces.ravel(), size).astype(float, copy=False)

    def resistance(self, u: np.ndarray) -> np.ndarray:
        """Return the matrix times `u`."""
        return self.forces(self.of(u), len(u))


class Restraints(NamedTuple):
    """These are k things that a support or a term resists. Each is a deflection, a slope, or a sum of both."""

    cells: np.ndarray
    """(k,): a cell of the part of the plate that is restrained."""
    rows: np.ndarray
    """(k, 3): the amount of each under the motion w = a + b x + c y, as its factors on a, b and c."""

    @classmethod
    def on_deflections(cls, cells: np.ndarray, points: np.ndarray) -> "Restraints":
        """Return the restraint of the deflection at the points (k, q, 2) of k cells."""
        return cls._of(cells, 1.0, points)

    @classmethod
    def on_slopes(cls, cells: np.ndarray, directions: np.ndarray) -> "Restraints":
        """Return the restraint of the slopes along the unit vectors (k, q, 2) in k cells."""
        return cls._of(cells, 0.0, directions)

    @classmethod
    def _of(cls, cells: np.ndarray, on_lift: float, on_tilts: np.ndarray) -> "Restraints":
        return cls(np.repeat(cells, on_tilts.shape[1]), np.insert(on_tilts.reshape(-1, 2), 0, on_lift, axis=1))


@dataclass(frozen=True, eq=False)
class AddedStiffness(BilinearTerm):
    """This is a term beside the plate's own bending. The curves that it needs must be among the body's guides."""

    name: str | None = field(default=None, kw_only=True)
    """`reaction(name)` reads the force that the term takes out of the plate."""

    @abstractmethod
    def strains(self, elements: HybridElements, own: np.ndarray) -> Strains:
        """Return the term on these elements. `own` holds the numbers of the unknowns that it asked for."""

    def own_unknowns(self, elements: HybridElements) -> int:
        """Return how many unknowns the term needs beside the elements' own. A rigid lift must leave them at zero."""
        return 0

    def anchored(self, elements: HybridElements, own: np.ndarray) -> Sequence[Anchored]:
        """Return the unknowns that must be measured from others, lest the term's round-off hold them."""
        return ()

    def restraints(self, mesh: Mesh) -> Sequence[Restraints]:
        """Return what the term resists of the plate's rigid motions."""
        return ()

    def on_edges(self, edges: Sequence[int]) -> "AddedStiffness | None":
        """Return the part of the term that carries these edges, if there is any."""
        return None
