"""The strips of a member are joined along their edges, into banded matrices."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse
from scipy.linalg import blas
from scipy.sparse.csgraph import reverse_cuthill_mckee

from verifem.solver.profile.member import FREEDOMS
from verifem.solver.profile.strips import Strips

_PER_EDGE = len(FREEDOMS)
"""A strip's unknowns start with so many for each of its two edges."""
_POWERS = np.arange(5)
"""The stiffness is a polynomial in the wave number, with these powers."""


class Assembly:
    """Unknowns are numbered in a narrow band. A fixed freedom has the number `count`, one beyond the last.

    With the unknowns of one edge held, the `root`, the section cannot move as a whole, so the band stays well
    conditioned however long the wave.
    """

    def __init__(self, strips: Strips, alternating: bool = False) -> None:
        """Join the strips. With `alternating`, each period of a periodic section moves opposite to the one before."""
        self.strips = strips
        edges, flipped = _edge_numbers(strips)
        self.numbers, self.count = _numbered(strips, edges)
        root = self.numbers[strips.width.argmax(), :_PER_EDGE]
        self.root = root[root < self.count]
        self._signs = np.ones(self.numbers.shape)
        self._signs[:, : 2 * _PER_EDGE] = np.repeat(np.where(flipped & alternating, -1, 1), _PER_EDGE, axis=1)
        self.strains = strips.strains * self._signs[:, None]

        rows, columns = self.numbers[:, :, None], self.numbers[:, None]
        strip, i, j = np.nonzero((rows >= columns) & (rows < self.count))
        self._in_band = (strip * strips.size + i) * strips.size + j
        self._band_signs = self._signs[strip, i] * self._signs[strip, j]
        column = self.numbers[strip, j]
        below = self.numbers[strip, i] - column
        self._depth = int(below.max()) + 1
        self._places = column * self._depth + below

    @cached_property
    def geometric(self) -> sparse.csr_array:
        """Return G, the stiffness that compression takes away, over k²."""
        matrices = self.strips.geometric * self._signs[:, None] * self._signs[:, :, None]
        rows, columns = np.broadcast_arrays(self.numbers[:, :, None], self.numbers[:, None])
        free = np.maximum(rows, columns) < self.count
        return sparse.csr_array((matrices[free], (rows[free], columns[free])), (self.count,) * 2)

    @cached_property
    def geometric_band(self) -> np.ndarray:
        """Return G as LAPACK stores a lower band."""
        return self._as_band(self._summed(self.strips.geometric))

    def geometric_times(self, vector: np.ndarray) -> np.ndarray:
        """Return the product of G and a vector."""
        return blas.dsbmv(self._depth - 1, 1.0, self.geometric_band, vector, lower=1)

    def stiffness_band(self, k: float) -> np.ndarray:
        """Return K over E at this wave number, as a lower band."""
        return self._as_band(k**_POWERS @ self._stiffnesses)

    @cached_property
    def off_root(self) -> np.ndarray:
        """Return a band that is 0 in the rows and the columns of the root, and 1 elsewhere."""
        free = np.ones(self.count + self._depth)
        free[self.root] = 0
        return (free[: self.count, None] * free[np.add.outer(np.arange(self.count), np.arange(self._depth))]).T

    @cached_property
    def summing_error(self) -> float:
        """Return how far the round-off in a summed K may move the eigenvalue of a motion of the section as a whole."""
        moves = self.strips.translations
        stiffness, work = self.strips.stiffnesses[0][:, moves, moves], self.strips.geometric[:, moves, moves]
        return float(np.finfo(float).eps * stiffness.sum() / np.abs(work).sum())

    def marked(self, columns: list[int]) -> np.ndarray:
        """Tell whether each unknown of the section is among these of some strip's own."""
        marked = np.zeros(self.count + 1, dtype=bool)
        marked[self.numbers[:, columns]] = True
        return marked[:-1]

    def spread(self, vectors: np.ndarray) -> np.ndarray:
        """Return each strip's own unknowns, given the columns (count, n) of the whole section."""
        return np.concatenate([vectors, np.zeros((1, vectors.shape[1]))])[self.numbers]

    def gather(self, forces: np.ndarray) -> np.ndarray:
        """Return the columns (count, n) of the whole section, given forces on each strip's own unknowns."""
        return (self._gather @ forces.reshape(self.numbers.size, -1))[:-1]

    @cached_property
    def _gather(self) -> sparse.csc_array:
        size = self.numbers.size
        return sparse.csc_array((np.ones(size), self.numbers.ravel(), np.arange(size + 1)), (self.count + 1, size))

    @cached_property
    def _stiffnesses(self) -> np.ndarray:
        return np.array([self._summed(matrices) for matrices in self.strips.stiffnesses])

    def _summed(self, matrices: np.ndarray) -> np.ndarray:
        """Return the entries of the band that the strips' matrices add up to, column after column."""
        return np.bincount(self._places, matrices.take(self._in_band) * self._band_signs, self.count * self._depth)

    def _as_band(self, entries: np.ndarray) -> np.ndarray:
        return entries.reshape(self.count, self._depth).T


def _edge_numbers(strips: Strips) -> tuple[np.ndarray, np.ndarray]:
    """Return a number for each edge (strips, 2), and whether the edge is the image of another in the next period."""
    section, wall = strips.member.section, strips.wall
    edges = len(section.nodes) + np.arange(len(wall))[:, None] + np.arange(2)
    for side, at_node in enumerate((strips.edges[:-1] == wall, strips.edges[1:] == wall + 1)):
        edges[at_node, side] = section.ends[wall[at_node], side]
    first, image = section.tied or (-1, -1)
    return np.where(edges == image, first, edges), edges == image


def _numbered(strips: Strips, edges: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the numbers of each strip's unknowns, and how many the section has."""
    total, own = len(edges), strips.size - 2 * _PER_EDGE
    outer = (_PER_EDGE * edges[:, :, None] + np.arange(_PER_EDGE)).reshape(total, -1)
    labels = np.hstack([outer, outer.max() + 1 + np.arange(total * own).reshape(total, own)])
    free = np.zeros(labels.max() + 1, dtype=bool)
    free[labels] = True
    for wall, fraction, fixed in strips.member.restraints:
        at_end = fraction == 1
        strip = np.searchsorted(strips.edges, wall + fraction) - at_end
        free[[_PER_EDGE * edges[strip, int(at_end)] + FREEDOMS.index(name) for name in fixed]] = False

    # Each strip's own unknowns are put between its edges'.
    rank = _ranks(tuple(map(tuple, edges.tolist())))
    position = np.zeros(len(free))
    position[outer] = np.repeat(rank, _PER_EDGE, axis=1)
    position[labels[:, 2 * _PER_EDGE :]] = rank.mean(axis=1)[:, None]
    order = np.flatnonzero(free)[np.argsort(position[free], kind="stable")]
    numbers = np.full(len(free), len(order))
    numbers[order] = np.arange(len(order))
    return numbers[labels], len(order)


@lru_cache(maxsize=16)
def _ranks(pairs: tuple[tuple[int, int], ...]) -> np.ndarray:
    """Return the place of each strip's edges in an order that keeps neighbours near. All degrees share the answer."""
    edges = np.array(pairs)
    links = sparse.csr_matrix((np.ones(len(edges)), tuple(edges.T)), (edges.max() + 1,) * 2)
    return np.argsort(reverse_cuthill_mckee(links))[edges].astype(float)
