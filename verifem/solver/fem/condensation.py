"""The unknowns inside each cell are eliminated before assembly, which halves the work of the sparse factorisation.

With i for those unknowns and o for the ones on the cell's sides, the sides have the stiffness Koo - Koi Kii⁻¹ Kio.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse

from verifem.solver.fem.assembly import Entries
from verifem.solver.linalg.cholesky import NotPositiveDefinite

_ENTRIES_AT_ONCE = 250_000
"""The cells are taken in batches whose matrices have this many entries, which bounds the memory."""


class Sides(NamedTuple):
    """The stiffness of the unknowns (m, k) on each cell's sides, as the upper triangle (m, k (k + 1) / 2) by rows."""

    unknowns: np.ndarray
    matrices: np.ndarray

    def entries(self, rows: np.ndarray) -> Entries:
        """Return the matrices' entries, with each unknown in the given row."""
        own, (i, j) = rows.astype(np.int32)[self.unknowns], np.triu_indices(self.unknowns.shape[1])
        return own.take(i, axis=1).ravel(), own.take(j, axis=1).ravel(), self.matrices.ravel()


class Interiors:
    """The unknowns (m, i) inside the cells, which follow from their own forces and from those (m, o) on the sides.

    Each cell has its `flexibility` Kii⁻¹ and its `following` Kii⁻¹ Kio. The mesh has `size` unknowns in all.
    """

    def __init__(
        self, inner: np.ndarray, outer: np.ndarray, flexibility: np.ndarray, following: np.ndarray, size: int
    ) -> None:
        self.unknowns = inner.ravel()
        self._flexibility, self._following = _by_rows(flexibility, inner, size), _by_rows(following, outer, size)
        self._passing = self._following.T

    def passed_on(self, forces: np.ndarray) -> np.ndarray:
        """Return forces (size, k) with those inside the cells added to the sides' own."""
        return forces - self._passing @ forces[self.unknowns]

    def displacements(self, forces: np.ndarray, of_sides: np.ndarray) -> np.ndarray:
        """Return the values of the unknowns under forces (size, k), given displacements that are right on the sides."""
        return self._flexibility @ forces - self._following @ of_sides


def _by_rows(blocks: np.ndarray, columns: np.ndarray, size: int) -> sparse.csr_array:
    """Return the matrix that has the cells' blocks (m, i, k) one below the other, each in its columns (m, k)."""
    count, width = blocks.shape[0] * blocks.shape[1], blocks.shape[2]
    indices = np.repeat(columns.astype(np.int32), blocks.shape[1], axis=0).ravel()
    return sparse.csr_array((blocks.ravel(), indices, width * np.arange(count + 1, dtype=np.int32)), (count, size))


def condensed(
    unknowns: np.ndarray, on_sides: int, matrices: Callable[[slice], np.ndarray], size: int
) -> tuple[Sides, Interiors]:
    """Eliminate the interiors of m cells, which have c unknowns (m, c, n) at each node. `on_sides` nodes come first.

    `matrices` gives the stiffness (k, c, c, n, n) of some of the cells.
    """
    count, rim, inside = len(unknowns), slice(on_sides), slice(on_sides, None)
    outer, inner = unknowns[..., rim].reshape(count, -1), unknowns[..., inside].reshape(count, -1)
    o, i = outer.shape[1], inner.shape[1]
    upper = np.flatnonzero(np.tri(o).T)
    of_sides, flexibility, following = np.empty((count, len(upper))), np.empty((count, i, i)), np.empty((count, i, o))
    step = _ENTRIES_AT_ONCE // (i + o) ** 2
    for cells in (slice(start, start + step) for start in range(0, count, step)):
        K = matrices(cells).swapaxes(2, 3)
        k = len(K)
        try:
            # Going by way of the factor L⁻¹ keeps the digits of a nearly incompressible material.
            root = np.linalg.inv(np.linalg.cholesky(K[:, :, inside, :, inside].reshape(k, i, i)))
        except np.linalg.LinAlgError as error:
            raise NotPositiveDefinite from error
        coupling = root @ K[:, :, inside, :, rim].reshape(k, i, o)
        left = K[:, :, rim, :, rim].reshape(k, o, o) - np.ascontiguousarray(coupling.mT) @ coupling
        of_sides[cells] = left.reshape(k, -1).take(upper, axis=1)
        flexibility[cells], following[cells] = root.mT @ root, root.mT @ coupling
    return Sides(outer, of_sides), Interiors(inner, outer, flexibility, following, size)
