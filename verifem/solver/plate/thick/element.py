"""This adds shear strains to the Hellan-Herrmann-Johnson triangle, which gives Pechstein and Schöberl's (2017) element.

The rotation of the normal is θ = ∇w - γ. The shear strain γ is in Nédélec's space of the deflection's order: its
component along a side is continuous, and the space holds every gradient ∇w. With γ = 0 this is the thin plate's element
exactly, so it cannot lock, and a large shear stiffness costs no digits. A side's own unknowns are now θ across it.
"""

from functools import cache, cached_property

import numpy as np
from numpy.polynomial.legendre import legvander

from verifem.meshes.geometry.curves import gauss
from verifem.meshes.mesh import CORNERS, SIDES, Mesh
from verifem.solver.fem import polynomials
from verifem.solver.fem.polynomials import POINTS, WEIGHTS
from verifem.solver.fem.spaces import inverted, shapes
from verifem.solver.plate.element import HybridElements
from verifem.solver.plate.thick.slicing import SlicedSpace


def _spanning(order: int, reference: np.ndarray) -> np.ndarray:
    """Return vectors (..., 2, n) that span Nédélec's space: all of a lower degree, and the swirls of this degree."""
    lower = polynomials.values(order - 1, reference)
    swirl = (reference[..., ::-1] - 1 / 3) * [-1, 1]
    along_axes = [axis[:, None] * lower[..., None, :] for axis in np.eye(2)]
    return np.concatenate([*along_axes, swirl[..., None] * lower[..., None, -order:]], axis=-1)


def side_series(order: int) -> tuple[np.ndarray, np.ndarray]:
    """Return fractions of a side, and the matrix that takes a polynomial's values there to its Legendre series."""
    s, weights = gauss(order + 1)
    return s, (legvander(2 * s - 1, order - 1) * weights[:, None] * (2 * np.arange(order) + 1)).T


@cache
def _to_nodal(order: int) -> np.ndarray:
    """Return the matrix that combines the spanning vectors, so that each has one unknown of 1 and the others 0.

    The unknowns are the Legendre series of the component along each side, and then the moments over the cell.
    """
    (s, series), rows = side_series(order), []
    for start, end in CORNERS[SIDES]:
        rows.append(series @ ((end - start) @ _spanning(order, start + (end - start) * s[:, None])))
    tests = polynomials.values(order - 2, POINTS).T * WEIGHTS
    rows += [tests @ component for component in np.moveaxis(_spanning(order, POINTS), 1, 0)]
    return np.linalg.inv(np.vstack(rows))


def shear_shapes(order: int, reference: np.ndarray) -> np.ndarray:
    """Return the shear strain's shape functions (..., 2, n) on the reference triangle. They map as gradients do."""
    return _spanning(order, reference) @ _to_nodal(order)


class ShearElements(HybridElements):
    """The unknowns of the shear strains are numbered after the slopes: those of the sides, then those of the cells."""

    space_type = SlicedSpace

    def __init__(self, mesh: Mesh, order: int) -> None:
        super().__init__(mesh, order)
        cells, inner = len(mesh.cells), order * (order - 1)
        self._first_shear = self.size
        first_inner = self.size + order * int(mesh.topology.nfacets)
        self.size = first_inner + inner * cells
        on_sides = self.shears_on(mesh.topology.t2f.T).reshape(cells, -1)
        self.shear_dofs = np.hstack([on_sides, np.arange(first_inner, self.size).reshape(cells, inner)])
        nodes, slopes = np.hsplit(self.dofs, [self.space.nodes.shape[1]])
        self.dofs = np.hstack([nodes, self.shear_dofs, slopes])

    def shears_on(self, facets: np.ndarray) -> np.ndarray:
        """Return the unknowns (..., order) of the shear strain along these sides."""
        return self._first_shear + self.order * facets[..., None] + np.arange(self.order)

    def on_facets(self) -> list[np.ndarray]:
        return [*super().on_facets(), self.shears_on(np.arange(self.mesh.topology.nfacets))]

    def shear_strains_at(self, cells: np.ndarray, reference: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return the shear strains (k, q, 2, j) in k cells, at reference points that they share (q, 2) or not.

        `values` (k, n, j) holds j sets of values of each cell's `shear_dofs`.
        """
        to_global = inverted(shapes(self.order, reference)[1] @ self.space.offsets[cells, None])[0]
        return to_global @ (shear_shapes(self.order, reference) @ values[:, None])

    @cached_property
    def shear_strains(self) -> np.ndarray:
        """Return the shear strains (m, q, 2, n) of each of the `shear_dofs`, at the quadrature points."""
        cells, count = self.shear_dofs.shape
        return self.shear_strains_at(np.arange(cells), POINTS, np.eye(count)[None])

    def reference_rotations(self, reference: np.ndarray) -> np.ndarray:
        return np.concatenate([shapes(self.order, reference)[1], -shear_shapes(self.order, reference)], axis=-1)

    @property
    def rotations(self) -> np.ndarray:
        return np.concatenate([self.gradients, -self.shear_strains], axis=-1)
