"""This is the Hellan-Herrmann-Johnson triangle in hybrid form, on curved cells.

The unknowns are a continuous deflection of order k and, on each side, a slope across it of order k - 1. A cell's
curvature is the polynomial of order k - 1 that they imply on integration by parts, as `terms.BendingStiffness` states.
Slopes are thus only weakly continuous, which is why a curved simple support does not lock, and no penalty is needed.

Arrays run over cells (m), quadrature points (q), polynomials (p) and a cell's unknowns (n).
"""

from functools import cached_property

import numpy as np
from numpy.polynomial.legendre import legvander

from verifem.meshes.geometry.curves import cross, gauss, left_of, norm
from verifem.meshes.mesh import CORNERS, SIDES, Mesh
from verifem.solver.fem import polynomials
from verifem.solver.fem.polynomials import DEGREE, POINTS
from verifem.solver.fem.spaces import Space, inverted, quadrature, shapes

_LEFT_IS_OUTSIDE = (-1, -1, 1)
"""The first two sides of the reference triangle run anticlockwise, and the third runs clockwise."""


class HybridElements:
    """This handles all the cells of a mesh at once. The deflections are numbered first, and then the slopes."""

    space_type: type[Space] = Space

    def __init__(self, mesh: Mesh, order: int) -> None:
        self.mesh, self.order = mesh, order
        self.space = self.space_type(mesh, order)
        self.side_points = order + 3
        """A side is integrated with this many Gauss points."""
        self.size = self.space.count + order * int(mesh.topology.nfacets)
        slopes = self.slopes_on(mesh.topology.t2f.T).reshape(len(mesh.cells), -1)
        self.dofs = np.hstack([self.space.nodes, slopes])
        self.weights, self.gradients = self.space.integration(DEGREE)
        self.values = quadrature(order, DEGREE)[1]
        basis = polynomials.values(order - 1, POINTS)
        self.gram = (self.weights[:, None] * basis.T) @ basis
        """These are the integrals (m, p, p) of the products of the curvature's polynomials."""

    def slopes_on(self, facets: np.ndarray) -> np.ndarray:
        """Return the unknowns (..., order) of the slopes across these sides."""
        return self.space.count + self.order * facets[..., None] + np.arange(self.order)

    def on_facets(self) -> list[np.ndarray]:
        """Return the unknowns (facets, order) that the sides have beside their deflections."""
        return [self.slopes_on(np.arange(self.mesh.topology.nfacets))]

    def reference_rotations(self, reference: np.ndarray) -> np.ndarray:
        """Return the rotations (q, 2, n) of a cell's unknowns other than its slopes, on the reference triangle."""
        return shapes(self.order, reference)[1]

    @property
    def rotations(self) -> np.ndarray:
        """Return the same rotations (m, q, 2, n) in the cells. A thin plate's are the gradients of its deflection."""
        return self.gradients

    @property
    def rotation_dofs(self) -> np.ndarray:
        """Return the unknowns (m, n) of those rotations."""
        return self.dofs[:, : -3 * self.order]

    @cached_property
    def curvature_operator(self) -> np.ndarray:
        """Return the matrices (m, 3, p, n) that take a cell's unknowns to the coefficients of its curvatures."""
        operator = self._of_straight_cells()
        if len(curved := np.flatnonzero(self.mesh.curved_cells)):
            operator[curved] = self._of_curved_cells(curved)
        return operator

    def _of_straight_cells(self) -> np.ndarray:
        """Return the operator of cells that are taken as straight. Each mixes ten integrals of the reference cell."""
        chords, count = self.space.offsets[:, 1:3], self.dofs.shape[1]
        inverses, determinants = inverted(chords)
        tests = polynomials.gradients(self.order - 1, POINTS) * polynomials.WEIGHTS[:, None, None]
        in_cell = -_outer_integrals(tests[None], self.reference_rotations(POINTS)[None])
        integrals, first_slope = np.zeros((10, tests.shape[-1], count)), in_cell.shape[-1]
        integrals[:4, :, :first_slope] = in_cell.reshape(4, -1, first_slope)
        tensors = [inverses[:, :, i, None] * inverses[:, None, :, j] for i in (0, 1) for j in (0, 1)]
        s, weights = gauss(self.side_points)
        for side, (start, end) in enumerate(CORNERS[SIDES]):
            reference, velocity = start + (end - start) * s[:, None], (end - start) @ chords
            tests = polynomials.values(self.order - 1, reference).T * weights
            own_slopes = first_slope + side * self.order + np.arange(self.order)
            integrals[4 + 2 * side, :, :first_slope] = tests @ ((end - start) @ self.reference_rotations(reference))
            integrals[5 + 2 * side][:, own_slopes] = tests @ legvander(2 * s - 1, self.order - 1)
            outward, speed = left_of(velocity) * _LEFT_IS_OUTSIDE[side] / determinants[:, None], norm(velocity)[:, None]
            tensors += [outward[..., None] * one[:, None] for one in (velocity / speed**2, left_of(velocity) / speed)]
        mixes = -_engineering(np.stack(tensors, axis=-1))
        return (mixes.reshape(-1, 10) @ integrals.reshape(10, -1)).reshape(len(chords), 3, -1, count)

    def _of_curved_cells(self, cells: np.ndarray) -> np.ndarray:
        """Return the operator of some cells by quadrature, whatever their shapes."""
        inverses = inverted(quadrature(self.order, DEGREE)[2] @ self.space.offsets[cells, None])[0]
        tests = inverses @ polynomials.gradients(self.order - 1, POINTS) * self.weights[cells, :, None, None]
        hessian = self._side_integrals(cells)
        in_cells = _outer_integrals(tests, inverses @ self.reference_rotations(POINTS))
        hessian[..., : in_cells.shape[-1]] -= in_cells
        return -np.linalg.inv(self.gram[cells])[:, None] @ _engineering(hessian)

    def _side_integrals(self, cells: np.ndarray) -> np.ndarray:
        """Return the integral around each cell of test · normal ⊗ gradient, with the side's own slope across it."""
        s, weights = gauss(self.side_points)
        offsets, first_slope = self.space.offsets[cells], self.rotation_dofs.shape[1]
        anticlockwise = np.sign(cross(offsets[:, 1], offsets[:, 2]))[:, None, None]
        tests, gradients = [], np.zeros((len(offsets), 3, len(s), 2, self.dofs.shape[1]))
        for side, (start, end) in enumerate(CORNERS[SIDES]):
            reference = start + (end - start) * s[:, None]
            velocity = (end - start) @ shapes(self.order, reference)[1] @ offsets
            speed = norm(velocity)[..., None]
            along = (end - start) @ self.reference_rotations(reference)
            gradients[:, side, ..., :first_slope] = (velocity / speed**2)[..., None] * along[:, None]
            # Dividing by the speed lets a curved side follow a rigid tilt exactly.
            across = left_of(velocity) * speed.mean(axis=1, keepdims=True) / speed**2
            own_slopes = first_slope + side * self.order + np.arange(self.order)
            gradients[:, side][..., own_slopes] = across[..., None] * legvander(2 * s - 1, self.order - 1)[:, None]
            outward = left_of(velocity) * anticlockwise * _LEFT_IS_OUTSIDE[side] * weights[:, None]
            tests.append(outward[..., None] * polynomials.values(self.order - 1, reference)[:, None])
        all_sides = gradients.reshape(len(offsets), -1, *gradients.shape[3:])
        return _outer_integrals(np.concatenate(tests, axis=1), all_sides)

    def curvatures(self, u: np.ndarray, cells: np.ndarray | slice = slice(None)) -> np.ndarray:
        """Return the curvatures' coefficients (m, 3, p), with a last axis more if `u` has a column for each shape.

        Taking off each cell's level keeps a tiny cell's digits.
        """
        local = u[self.dofs[cells]]
        local[:, : self.space.nodes.shape[1]] -= local[:, :1].copy()
        operator = self.curvature_operator[cells]
        count, _, terms, unknowns = operator.shape
        products = operator.reshape(count, 3 * terms, unknowns) @ (local if u.ndim > 1 else local[..., None])
        return products.reshape(count, 3, terms, *u.shape[1:])

    def slopes(self, u: np.ndarray) -> np.ndarray:
        """Return the deflection's gradient (m, q, 2)."""
        local = u[self.space.nodes]
        return (self.gradients @ (local - local[:, :1])[:, None, :, None])[..., 0]

    def fitted(self, values: np.ndarray) -> np.ndarray:
        """Return the coefficients (m, 3, p) of the polynomials nearest to a tensor (m, q, 3)."""
        return (values.mT * polynomials.WEIGHTS) @ polynomials.values(self.order - 1, POINTS)

    def gathered(self, dofs: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Return the vector in which each value is added to its unknown."""
        return np.bincount(dofs.ravel(), values.ravel(), self.size).astype(float, copy=False)


def _engineering(tensors: np.ndarray) -> np.ndarray:
    """Return the components (m, 3, ...) xx, yy and xy + yx of tensors (m, 2, 2, ...)."""
    return np.stack([tensors[:, 0, 0], tensors[:, 1, 1], tensors[:, 0, 1] + tensors[:, 1, 0]], axis=1)


def _outer_integrals(tests: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """Return the sums over q of weighted vectors (m, q, 2, p) times vectors (m, q, 2, n), as (m, 2, 2, p, n)."""
    m, q, _, p = tests.shape
    return (tests.reshape(m, q, -1).mT @ gradients.reshape(m, q, -1)).reshape(m, 2, p, 2, -1).swapaxes(2, 3)
