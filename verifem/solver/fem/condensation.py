"""The unknowns inside each cell are eliminated before assembly, which halves the work of the sparse factorisation.

With i for those unknowns and o for the ones on the cell's sides, the sides have the stiffness Koo - Koi Kii⁻¹ Kio.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import NamedTuple, Protocol

import numpy as np
from scipy import sparse

from verifem.solver.fem.assembly import Entries, lower_triangle
from verifem.solver.fem.constraints import ConstraintHandler
from verifem.solver.linalg.cholesky import Cholesky, NotPositiveDefinite

_ENTRIES_AT_ONCE = 120_000
"""The cells are taken in batches whose matrices have this many entries, so that they stay in the processor's cache."""

_upper_triangle = cache(np.triu_indices)


class Sides(NamedTuple):
    """The stiffness of the unknowns (m, k) on each cell's sides, as the upper triangle (m, k (k + 1) / 2) by rows."""

    unknowns: np.ndarray
    matrices: np.ndarray

    def entries(self, rows: np.ndarray) -> Entries:
        """Return the matrices' entries, with each unknown in the given row."""
        own, (i, j) = rows.astype(np.int32)[self.unknowns], _upper_triangle(self.unknowns.shape[1])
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


class OnSides(Protocol):
    """This is a stiffness that involves no unknown inside a cell."""

    def entries(self, rows: np.ndarray) -> Entries: ...


class CondensedFactor:
    """The factorised stiffness of a mesh. Its `constraints` number the free unknowns on the sides for elimination."""

    def __init__(
        self, constraints: ConstraintHandler, cells: Iterable[tuple[Sides, Interiors]], further: Sequence[OnSides] = ()
    ) -> None:
        self._constraints = constraints
        sides, self._interiors = zip(*cells, strict=True)
        matrix = constraints.assemble(partial(_assembled, (*further, *sides)))
        del sides  # The factor needs their memory.
        self._factor = Cholesky(matrix, ordered=True)

    def solve(self, forces: np.ndarray) -> np.ndarray:
        """Return the displacements under forces (size,) or (size, k), with the supports at rest."""
        for interiors in self._interiors:
            forces = interiors.passed_on(forces)
        moved = self._constraints.expand(self._factor.solve(self._constraints.reduce(forces)))
        for interiors in self._interiors:
            moved[interiors.unknowns] = interiors.displacements(forces, moved)
        return moved


def _assembled(terms: Sequence[OnSides], rows: np.ndarray, size: int) -> sparse.csc_array:
    return lower_triangle([term.entries(rows) for term in terms], size)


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
    count, components, nodes = unknowns.shape
    outer, inner = unknowns[..., :on_sides].reshape(count, -1), unknowns[..., on_sides:].reshape(count, -1)
    o, i = outer.shape[1], inner.shape[1]
    (rows, columns), (oo, io, ii) = _upper_triangle(o), _places(components, nodes, on_sides)
    of_sides, flexibility, following = np.empty((count, len(oo))), np.empty((count, i, i)), np.empty((count, i, o))
    step, upper = _ENTRIES_AT_ONCE // (i + o) ** 2, o * rows + columns
    for cells in (slice(start, start + step) for start in range(0, count, step)):
        K = matrices(cells).reshape(-1, (i + o) ** 2)
        try:
            # Going by way of the factor L⁻¹ keeps the digits of a nearly incompressible material.
            root = np.linalg.inv(np.linalg.cholesky(K.take(ii, axis=1)))
        except np.linalg.LinAlgError as error:
            raise NotPositiveDefinite from error
        coupling = root @ K.take(io, axis=1)
        relief = np.ascontiguousarray(coupling.mT) @ coupling
        of_sides[cells] = K.take(oo, axis=1) - relief.reshape(len(K), -1).take(upper, axis=1)
        flexibility[cells], following[cells] = root.mT @ root, root.mT @ coupling
    return Sides(outer, of_sides), Interiors(inner, outer, flexibility, following, size)


@cache
def _places(components: int, nodes: int, on_sides: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return where the upper triangle of Koo, all of Kio and all of Kii stand in a cell's flattened (c, c, n, n)."""
    size = components * nodes
    places = np.arange(size**2).reshape(components, components, nodes, nodes).swapaxes(1, 2).reshape(size, size)
    outer = np.arange(size) % nodes < on_sides
    of_sides = places[outer][:, outer]
    return of_sides[_upper_triangle(len(of_sides))], places[~outer][:, outer], places[~outer][:, ~outer]
