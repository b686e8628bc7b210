"""Summing what the cells give into the vectors and matrices of a whole mesh."""

from collections.abc import Iterable

import numpy as np
from scipy import sparse

from verifem.solver.fem.terms import Domain, Load

Entries = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The rows, columns and values of some entries of a symmetric matrix. One entry stands for its mirror image too."""


def gather(count: int, nodes: np.ndarray, forces: np.ndarray) -> np.ndarray:
    """Sum forces (..., components) into their nodes (...), of which there are `count`."""
    places, summed = nodes.ravel(), np.empty((count, forces.shape[-1]))
    for component in range(forces.shape[-1]):
        summed[:, component] = np.bincount(places, forces[..., component].ravel(), count)
    return summed


def lower_triangle(blocks: Iterable[Entries], size: int) -> sparse.csc_array:
    """Sum entries into the lower triangle of a matrix, leaving out those whose row or column is `size`."""
    parts = []
    for rows, columns, values in blocks:
        below, beside = np.maximum(rows, columns), np.minimum(rows, columns)
        by_rows = sparse.coo_array((values, (below, beside)), (size + 1, size + 1))
        by_rows.has_canonical_format = True  # This puts off the summing until the next line has sorted the entries.
        unsorted = by_rows.tocsr()
        unsorted.indptr[-1] = unsorted.indptr[-2]  # This empties the last row.
        lower = unsorted.tocsc()
        del unsorted
        lower.sum_duplicates()
        # The last column is now empty. Copying lets go of the memory that the entries took before they were summed.
        parts.append(sparse.csc_array((lower.data, lower.indices, lower.indptr[:-1]), (size, size), copy=True))
    return sum(parts[1:], parts[0])


class Loading:
    """The nodal forces of a list of loads, and what is known of the error of their integration."""

    def __init__(self, loads: Iterable[Load], domain: Domain, components: int = 2) -> None:
        self.parts = [(load, load.nodal_forces(domain)) for load in loads]
        """Each load with its own forces."""
        self.forces = np.zeros((domain.space.count, components))
        for _, part in self.parts:
            self.forces += gather(domain.space.count, part.nodes, part.forces)
        self._inexact = [part for _, part in self.parts if part.quadrature_error.any()]
        self._cell_count = len(domain.thickness)

    def quadrature_error(self, displacement: np.ndarray) -> np.ndarray:
        """Return for each cell how much the loads' work on a displacement depends on the rule of integration."""
        total = np.zeros(self._cell_count)
        for part in self._inexact:
            work = (part.quadrature_error * displacement[part.nodes]).sum(axis=1)
            total += np.bincount(part.cells, np.abs(work).sum(axis=1), self._cell_count)
        return total
