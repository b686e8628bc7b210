"""Linear elasticity on a mesh: its weak form, and kernels that give strains, stresses, forces and the matrix.

A displacement or a force is an array (nodes, 2). A strain is (exx, eyy, 2 exy), and a stress (sxx, syy, sxy). Shapes
are given for m cells of n nodes, with q points in each.
"""

from collections.abc import Iterator, Sequence
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse
from skfem import DiscreteField
from skfem.helpers import dot, grad, mul

from verifem.solver.fem.assembly import gather, lower_triangle
from verifem.solver.fem.condensation import Interiors, Sides, condensed
from verifem.solver.fem.estimators import SpectralIndicator
from verifem.solver.fem.materials import PlaneSection
from verifem.solver.fem.spaces import Space, quadrature, require_unfolded
from verifem.solver.fem.terms import BilinearTerm, Parameters

TENSOR = np.array([[0, 2], [2, 1]])
"""The place among (xx, yy, xy) of each entry of a symmetric tensor."""


def strain(gradient: np.ndarray) -> np.ndarray:
    """Return the strain (3, ...) of a displacement's gradient (2, 2, ...)."""
    return np.array([gradient[0][0], gradient[1][1], gradient[0][1] + gradient[1][0]])


class Stiffness(BilinearTerm):
    """The elastic stiffness of a body whose regions have these sections."""

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        stress = mul(np.moveaxis(self.matrices, 0, -1)[..., None], strain(grad(u)))
        return dot(stress, strain(grad(v))) * w.thickness

    def __init__(self, space: Space, sections: Sequence[PlaneSection], degree: int | None = None) -> None:
        self.space, self._sections = space, sections
        self.section = np.array([sections.index(section) for section in sections])[space.mesh.region]
        """(m,): the number of each cell's section. Regions that are alike have the same number."""
        self.thickness = self._by_cell([section.thickness for section in sections])
        self.matrices = self._by_cell([section.matrix for section in sections])
        self.moduli = self._by_cell([section.material.moduli for section in sections])
        self.szz_ratio = self._by_cell([section.material.szz_ratio for section in sections])
        # On straight cells the integrand is a polynomial of twice the strain's degree. Curved ones get two more.
        self.degree = degree or (2 * space.order if len(space.mesh.curved) else max(1, 2 * space.order - 2))
        weights, _, gradients = quadrature(space.order, self.degree)
        self._gradients = np.ascontiguousarray(gradients.transpose(1, 0, 2))
        """(2, q, n): the shape functions' derivatives by the reference coordinates r and s."""
        (xr, xs), (yr, ys) = (space.offsets[..., axis] @ self._gradients.mT for axis in (0, 1))
        jacobian = xr * ys - xs * yr
        require_unfolded(jacobian)
        self._metric = np.array([[ys, -yr], [-xs, xr]]) / jacobian
        """(2, 2, m, q): at [a, b], the derivative of the reference coordinate b along the axis a."""
        self.volumes: np.ndarray = np.abs(jacobian) * weights * self.thickness[:, None]
        """(m, q): the volume that each point of the quadrature stands for."""
        self.cell_volumes: np.ndarray = self.volumes.sum(axis=1)

    def _by_cell(self, of_each_section: Sequence[np.ndarray | float]) -> np.ndarray:
        return np.array(of_each_section)[self.section]

    def thickness_at(self, cells: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return the thickness at points (..., 2) in cells (...)."""
        return self.thickness[cells]

    def strains(self, displacement: np.ndarray) -> np.ndarray:
        """Return the strains (m, 3, q) at the points of the quadrature."""
        (ux, vx), (uy, vy) = self._slopes(displacement.T.take(self.space.nodes, axis=1))
        return np.stack([ux, vy, uy + vx], axis=1)

    def _slopes(self, local: np.ndarray) -> list[np.ndarray]:
        """Return the slopes (c, m, q) along x and along y of a field that has these values (c, m, n) in the cells."""
        # Taking out each cell's shift keeps the digits of a tiny cell.
        by_r, by_s = (local - local[..., :1]) @ self._gradients.mT[:, None]
        return [along_r * by_r + along_s * by_s for along_r, along_s in self._metric]

    def forces(self, displacement: np.ndarray) -> np.ndarray:
        """Return the matrix times a displacement. Going by way of the strains keeps the digits of a slender body."""
        return self.work_of(self.matrices @ self.strains(displacement))

    def work_of(self, stresses: np.ndarray) -> np.ndarray:
        """Return the nodal forces that hold stresses (m, 3, q) at the points of the quadrature."""
        on_volumes = stresses.transpose(1, 0, 2) * self.volumes
        return gather(self.space.count, self.space.nodes, self._work_on_slopes(*on_volumes[TENSOR]).transpose(1, 2, 0))

    def _work_on_slopes(self, along_x: np.ndarray, along_y: np.ndarray) -> np.ndarray:
        """Return the cells' forces (c, m, n) that do these works (c, m, q) on a unit slope along x and along y."""
        on_r, on_s = (x * along_x + y * along_y for x, y in zip(*self._metric, strict=True))
        return on_r @ self._gradients[0] + on_s @ self._gradients[1]

    def stresses(self, displacement: np.ndarray, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """Return the stresses (k, q, 3) in k cells, at reference points that they share (q, 2) or not (k, q, 2)."""
        return self.strains_at(displacement, cells, reference) @ self.matrices[cells]

    def strains_at(self, displacement: np.ndarray, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        """Return the strains (k, q, 3) at such points."""
        (ux, vx), (uy, vy) = self.space.slopes(displacement, cells, reference)
        return np.stack([ux, vy, uy + vx], axis=-1)

    def stress_weights(self, cells: np.ndarray, reference: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """Return the nodal weights that give the sum of factors (k, 3) times the stresses at a point in each cell."""
        gradients = self.space.evaluate(cells, reference)[1]
        tensors = (self.matrices[cells] @ factors[..., None])[:, TENSOR, 0]
        return gather(self.space.count, self.space.nodes[cells], gradients.mT @ tensors)

    def indicator(self, strains: np.ndarray) -> SpectralIndicator:
        """Return how well each cell holds the field that has these strains at the points of the quadrature."""
        return SpectralIndicator(strains, self.degree, self._to_energy)

    @cached_property
    def _to_energy(self) -> np.ndarray:
        roots = self._by_cell([np.linalg.cholesky(section.matrix).T for section in self._sections])
        return roots * np.sqrt(self.cell_volumes)[:, None, None]

    def condensed(self) -> Iterator[tuple[Sides, Interiors]]:
        """Yield the cells' matrices with their interiors eliminated, for each group of unknowns that act together."""
        space, groups = self.space, self._groups()
        width = groups[-1][0].stop
        for own, moduli in groups:
            unknowns = width * space.nodes[:, None] + np.arange(own.start, own.stop)[:, None]
            yield condensed(unknowns, 3 * space.order, partial(self._cell_matrices, moduli), width * space.count)

    def lower_triangle(self, rows: np.ndarray, size: int) -> sparse.csc_array:
        """Return the whole matrix with each unknown in the given row, leaving out those whose row is `size`."""
        rows, blocks = rows.reshape(self.space.count, -1), []
        for own, moduli in self._groups():
            of_cells = rows[self.space.nodes, own].mT.reshape(len(moduli), -1)
            i, j = np.triu_indices(of_cells.shape[1])
            matrices = self._cell_matrices(moduli, slice(None)).swapaxes(2, 3).reshape(*of_cells.shape, -1)
            blocks.append((of_cells[:, i].ravel(), of_cells[:, j].ravel(), matrices[:, i, j].ravel()))
        return lower_triangle(blocks, size)

    def _groups(self) -> list[tuple[slice, np.ndarray]]:
        """Return each group of c unknowns at a node, with its moduli (m, c, c, p, p) on the p parts of a strain."""
        return [(slice(0, 2), self.matrices[:, TENSOR[:, None, :, None], TENSOR[:, None]])]

    def _parts(self, cells: slice | np.ndarray) -> np.ndarray:
        """Return what strains are made of (k, p, q, n): here the shape functions' slopes along x and y."""
        metric = self._metric[:, :, cells].transpose(3, 2, 0, 1)
        slopes = metric.reshape(len(metric), -1, 2) @ self._gradients.swapaxes(0, 1)
        return slopes.reshape(*metric.shape[:3], -1).transpose(1, 2, 0, 3)

    def _by_quadrature(self, moduli: np.ndarray, cells: slice | np.ndarray) -> np.ndarray:
        """Return the stiffness (k, c, c, n, n) of any cells, from the integrals of the products of those parts."""
        parts, moduli = self._parts(cells), moduli[cells]
        integrals = (parts * self.volumes[cells, None, :, None]).mT[:, :, None] @ parts[:, None]
        (k, c, _, p, _), n = moduli.shape, integrals.shape[-1]
        return (moduli.reshape(k, c * c, p * p) @ integrals.reshape(k, p * p, n * n)).reshape(k, c, c, n, n)

    def _cell_matrices(self, moduli: np.ndarray, cells: slice) -> np.ndarray:
        """Return that stiffness. A straight cell has the reference triangle's integrals, turned and scaled."""
        metric, count = self._metric[:, :, cells, 0], self.space.nodes.shape[1]
        turning = np.einsum("pak,qbk->kpqab", metric * self.cell_volumes[cells], metric).reshape(-1, 4, 4)
        turned = moduli[cells].reshape(-1, 4, 4) @ turning
        matrices = (turned.reshape(-1, 4) @ _mean_products(self.space.order)).reshape(-1, 2, 2, count, count)
        if len(curved := np.flatnonzero(self.space.mesh.curved_cells[cells])):
            matrices[curved] = self._by_quadrature(moduli, curved + (cells.start or 0))
        return matrices


@cache
def _mean_products(order: int) -> np.ndarray:
    """Return the means (4, n n) over the reference triangle of the products of the shapes' slopes along r and s."""
    weights, _, gradients = quadrature(order, 2 * order)
    return np.einsum("q,qai,qbj->abij", 2 * weights, gradients, gradients).reshape(4, -1)
