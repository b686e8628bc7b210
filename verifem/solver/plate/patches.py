"""The rate at which a smooth solution's polynomial terms fall off is judged over the patch of cells round each cell.

In one cell a term may vanish by chance, so its own ratio of terms scatters widely, and must not be trusted far. Over a
patch, and over two steps of degree, chance evens out. The rate can then follow the solution down as the cells shrink.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from verifem.safety.plate import ENERGY_SAFETY, FASTEST_DECAY, FASTEST_PATCH_DECAY
from verifem.solver.fem.polynomials import count
from verifem.solver.plate.estimator import ORDER, TINY, OrderDifference, OrderPair


class PatchPair(OrderPair):
    """This compares the two orders on a mesh whose neighbouring cells are alike in size and shape."""

    @cached_property
    def _at_vertices(self) -> sparse.csr_array:
        """Return the matrix that sums over the cells at each vertex."""
        cells = self.mesh.cells
        return sparse.csr_array((np.ones(cells.size), (cells.ravel(), np.repeat(np.arange(len(cells)), 3))))

    @cached_property
    def _least_decay(self) -> np.ndarray:
        """A cell's polynomials do not show the error that the distortion of curved cells brings at their vertices."""
        at_curves = np.isin(self.mesh.cells, self.mesh.segments[self.mesh.curved]).any(axis=1)
        return np.where(at_curves, FASTEST_DECAY, FASTEST_PATCH_DECAY)

    def decay(self, curvatures: np.ndarray, change: np.ndarray, previous: np.ndarray) -> np.ndarray:
        linear = self.fine.energies(curvatures, slice(count(ORDER - 4), count(ORDER - 3)))
        last, before, first = (
            np.maximum(np.sqrt(self._at_vertices.T @ (self._at_vertices @ energies)), TINY)
            for energies in (change, previous, linear)
        )
        by_cell = (slice(None), *(None,) * (change.ndim - 1))
        in_patch = np.clip(np.maximum(last / before, np.sqrt(last) / np.sqrt(first)), self._least_decay[by_cell], 1.0)
        return np.where(self.rough[by_cell], super().decay(curvatures, change, previous), in_patch)

    def in_smooth_cells(self, own: OrderDifference, other: OrderDifference) -> np.ndarray:
        """Count both decays in full, since neither is low by chance."""
        return own.decay * other.decay

    def energy_errors(self, difference: OrderDifference) -> np.ndarray:
        """Count only the root of the second decay, since the energy has no sign by which cells could cancel."""
        in_smooth_cells = ENERGY_SAFETY / np.sqrt(difference.decay)
        return self.work_errors(difference, difference) * np.where(self.rough, 1.0, in_smooth_cells)
