"""scikit-fem's Lagrange triangles on a curved mesh, with all cells handled at once."""

from functools import cache, cached_property, partial, reduce
from math import factorial

import numpy as np
import skfem
from scipy import sparse
from skfem.quadrature import get_quadrature_tri

from verifem.errors import SolveError
from verifem.meshes.mesh import Mesh
from verifem.solver.fem.locating import Locator
from verifem.solver.linalg.cholesky import minimum_degree

ELEMENTS = {1: skfem.ElementTriP1, 2: skfem.ElementTriP2, 3: skfem.ElementTriP3, 4: skfem.ElementTriP4}
_COFACTOR_SIGNS = np.array([[1.0, -1.0], [-1.0, 1.0]])


def shapes(order: int, reference: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the shape functions' values (..., n) and gradients (..., 2, n) at points of the reference triangle."""
    monomials, (of_values, of_gradients) = _monomials(order, reference.reshape(-1, 2)), _coefficients(order)
    leading, count = reference.shape[:-1], len(of_values)
    return (monomials @ of_values).reshape(*leading, count), (monomials @ of_gradients).reshape(*leading, 2, count)


@cache
def _exponents(order: int) -> np.ndarray:
    """Return the powers (2, n) of the two reference coordinates in each monomial up to this degree."""
    return np.array([(total - j, j) for total in range(order + 1) for j in range(total + 1)]).T


def _monomials(order: int, reference: np.ndarray) -> np.ndarray:
    """Return the monomials (k, n) at k points, in steps of the nodes' spacing from a node near the middle."""
    powers = np.ones((order + 1, 2, len(reference)))
    powers[1] = order * reference.T - order // 3
    for degree in range(2, order + 1):
        powers[degree] = powers[degree - 1] * powers[1]
    i, j = _exponents(order)
    return (powers[i, 0] * powers[j, 1]).T


@cache
def _coefficients(order: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the matrices that take the monomials to the values (n, n) and the gradients (n, 2 n) of the shapes."""
    # In those coordinates each coefficient is a whole number over the order's factorial, so rounding makes it exact.
    inverse, denominator = np.linalg.inv(_monomials(order, ELEMENTS[order].doflocs)), factorial(order)
    of_values = np.round(inverse * denominator) / denominator
    exponents, slopes = _exponents(order).T, []
    for step in np.eye(2, dtype=int):
        is_derivative = (exponents[:, None] + step == exponents).all(axis=-1)
        slopes.append(is_derivative * (order * exponents @ step) @ of_values)
    return of_values, np.hstack(slopes)


@cache
def quadrature(order: int, degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the weights, and the shape functions' values and gradients, of a rule exact to this degree."""
    points, weights = get_quadrature_tri(degree)
    return weights, *shapes(order, points.T)


def inverted(jacobians: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the inverses and the determinants of 2 by 2 matrices."""
    a, b, c, d = (jacobians[..., i, j] for i in (0, 1) for j in (0, 1))
    determinants = a * d - b * c
    adjugates = jacobians[..., ::-1, ::-1].mT * _COFACTOR_SIGNS
    return adjugates / determinants[..., None, None], determinants


def require_unfolded(jacobians: np.ndarray) -> None:
    """Refuse cells in which the Jacobian's determinant (m, q) changes its sign."""
    if (jacobians * jacobians[:, :1] <= 0).any():
        raise SolveError("a curved cell is folded over; look for curves that meet in a cusp or nearly touch")


def assemble(matrices: np.ndarray, dofs: np.ndarray, size: int) -> sparse.csr_array:
    """Sum the cells' matrices (m, n, n) into the whole matrix, given each cell's unknowns (m, n)."""
    rows, columns = np.repeat(dofs, dofs.shape[1], axis=1), np.tile(dofs, dofs.shape[1])
    return sparse.coo_array((matrices.ravel(), (rows.ravel(), columns.ravel())), (size, size)).tocsr()


class Space:
    """A continuous scalar space on m cells of n nodes. It is isoparametric, so a curved cell can turn rigidly."""

    def __init__(self, mesh: Mesh, order: int) -> None:
        self.mesh, self.order = mesh, order
        self.reference: np.ndarray = ELEMENTS[order].doflocs
        topology, inside = mesh.topology, len(self.reference) - 3 * order
        first_inside = len(mesh.points) + (order - 1) * topology.nfacets
        self.count: int = first_inside + inside * len(mesh.cells)
        on_sides = self._between_ends(topology.t2f.T).reshape(len(mesh.cells), -1)
        interior = np.arange(first_inside, self.count).reshape(len(mesh.cells), inside)
        self.nodes: np.ndarray = np.hstack([mesh.cells, on_sides, interior])
        """(m, n): the nodes of each cell, numbered as scikit-fem does: vertices, then sides, and then interiors."""

    def _between_ends(self, facets: np.ndarray) -> np.ndarray:
        """Return the nodes (..., order - 1) along each of some facets."""
        return len(self.mesh.points) + (self.order - 1) * facets[..., None] + np.arange(self.order - 1)

    @cached_property
    def offsets(self) -> np.ndarray:
        """(m, n, 2): each cell's nodes from its first vertex, which keeps the digits of a tiny cell."""
        return self.mesh.offsets(self.reference)

    @cached_property
    def anchors(self) -> np.ndarray:
        """(m, 2): each cell's first vertex."""
        return self.mesh.points[self.mesh.cells[:, 0]]

    @cached_property
    def positions(self) -> np.ndarray:
        """(count, 2): the place of every node."""
        positions = np.empty((self.count, 2))
        positions[self.nodes] = self.anchors[:, None] + self.offsets
        return positions

    def points(self, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """Return the places (k, q, 2) in k cells of reference points that they share (q, 2) or not (k, q, 2)."""
        return self.anchors[cells, None] + shapes(self.order, reference)[0] @ self.offsets[cells]

    def nodes_on(self, segments: np.ndarray) -> np.ndarray:
        """Return the nodes (k, order + 1) of k segments: the two ends of each, and then those between."""
        return np.hstack([self.mesh.segments[segments], self._between_ends(self.mesh.segment_facet[segments])])

    def elimination_order(self, *on_facets: np.ndarray) -> np.ndarray:
        """Return the nodes on the cells' sides, in an order that keeps a Cholesky factor sparse.

        Only the vertices are ordered, which is far quicker. A side's nodes go just before the first of its two ends,
        and with them any further unknowns (facets, k) that it has.
        """
        facets, vertices = self.mesh.topology.facets, np.arange(len(self.mesh.points))
        rank = minimum_degree(facets, len(vertices))
        of_sides = np.hstack([self._between_ends(np.arange(facets.shape[1])), *on_facets])
        places = [2 * rank + 1, np.repeat(2 * rank[facets].min(axis=0), of_sides.shape[1])]
        return np.append(vertices, of_sides)[np.argsort(np.concatenate(places), kind="stable")]

    def integration(self, degree: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the weights (m, q) and the shape functions' gradients (m, q, 2, n) at the points of `quadrature`."""
        weights, _, gradients = quadrature(self.order, degree)
        inverses, determinants = inverted(gradients @ self.offsets[:, None])
        require_unfolded(determinants)
        return np.abs(determinants) * weights, inverses @ gradients

    def evaluate(self, cells: np.ndarray, reference: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the shape functions' values (k, n) and gradients (k, 2, n) at one point in each of these cells."""
        values, gradients = shapes(self.order, reference)
        return values, inverted(gradients @ self.offsets[cells])[0] @ gradients

    def slopes(self, field: np.ndarray, cells: np.ndarray, reference: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the slopes (c, k, q) along x and along y of a field (nodes, c) in k cells.

        The cells share their reference points (q, 2), or each has its own (k, q, 2).
        """
        gradients, local = shapes(self.order, reference)[1], field.T[:, self.nodes[cells]]
        # Taking out each cell's shift keeps the digits of a tiny cell.
        values = np.concatenate([self.offsets[cells].transpose(2, 0, 1), local - local[..., :1]])
        if reference.ndim == 2:
            by_r, by_s = (values @ gradients[:, axis].T for axis in (0, 1))
        else:
            by_r, by_s = ((gradients[..., axis, :] @ values.transpose(1, 2, 0)).transpose(2, 0, 1) for axis in (0, 1))
        (xr, yr), (xs, ys) = by_r[:2], by_s[:2]
        jacobian = xr * ys - xs * yr
        return (ys * by_r[2:] - yr * by_s[2:]) / jacobian, (xr * by_s[2:] - xs * by_r[2:]) / jacobian

    def largest_in_cells(self, field: np.ndarray) -> np.ndarray:
        """Return the largest size (m,) of any component of a field (nodes, c) at the nodes of each cell."""
        return reduce(np.maximum, np.abs(field).T)[self.nodes.T].max(axis=0)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.mesh, self.anchors, self.offsets, partial(shapes, self.order))

    def locate(
        self, points: np.ndarray, slack: float = 1e-2, among: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return rows of (which point, a cell that holds it, where in the reference triangle).

        A point on a side or at a vertex has several rows. One that no cell holds gets the cell that it misses
        least, if that is by less than `slack` of the cell, and otherwise no row. `among` marks the cells to try.
        """
        return self._locator.locate(points, slack, among)
