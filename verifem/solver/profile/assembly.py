"""The strips of a member are joined along their edges, into banded matrices."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee

from verifem.solver.profile.member import FREEDOMS
from verifem.solver.profile.strips import Strips

_PER_EDGE = len(FREEDOMS)
"""A strip's unknowns start with so many for each of its two edges."""
_SMALL = 200
"""Up to so many unknowns, a dense product takes less time than a call of a sparse one."""


class Assembly:
    """Unknowns are numbered in a narrow band, but those of one edge, the root, come last.

    With the root held the section cannot move as a whole, so the band stays well conditioned however long the wave.
    A fixed freedom has the number `count`, one beyond the last.
    """

    def __init__(self, strips: Strips, alternating: bool = False) -> None:
        """Join the strips. With `alternating`, each period of a periodic section moves opposite to the one before."""
        self.strips = strips
        edges, flipped = _edge_numbers(strips)
        self.numbers, self.banded, self.count = _numbered(strips, edges)
        signs = np.ones(self.numbers.shape)
        signs[:, : 2 * _PER_EDGE] = np.repeat(np.where(flipped & alternating, -1, 1), _PER_EDGE, axis=1)
        self.strains = strips.strains() * signs[:, None]
        geometric = strips.geometric() * signs[:, None] * signs[:, :, None]

        rows, columns = np.broadcast_arrays(self.numbers[:, :, None], self.numbers[:, None])
        free = np.maximum(rows, columns) < self.count
        self.geometric = sparse.csr_array((geometric[free], (rows[free], columns[free])), (self.count,) * 2)
        self.quick_geometric = self.geometric.toarray() if self.count <= _SMALL else self.geometric
        """This is the same matrix, in the form that multiplies a vector soonest."""
        self._in_band = (rows >= columns) & (rows < self.banded)
        below = (rows - columns)[self._in_band]
        self._depth = int(below.max()) + 1
        self._places = columns[self._in_band] * self._depth + below
        self.geometric_band = self.band(geometric)
        entries = np.arange(self.numbers.size)
        shape = (self.count + 1, len(entries))
        self._gather = sparse.csc_array(
            (np.ones(len(entries)), self.numbers.ravel(), np.append(entries, len(entries))), shape
        )

    def band(self, matrices: np.ndarray) -> np.ndarray:
        """Return the sum of the strips' matrices, without the root, as LAPACK stores a lower band."""
        total = np.bincount(self._places, matrices[self._in_band], self.banded * self._depth)
        return total.reshape(self.banded, self._depth).T

    def marked(self, columns: list[int]) -> np.ndarray:
        """Tell whether each unknown of the section is among these of some strip's own."""
        return np.isin(np.arange(self.count), self.numbers[:, columns])

    def spread(self, vectors: np.ndarray) -> np.ndarray:
        """Return each strip's own unknowns, given the columns (count, n) of the whole section."""
        return np.concatenate([vectors, np.zeros((1, vectors.shape[1]))])[self.numbers]

    def gather(self, forces: np.ndarray) -> np.ndarray:
        """Return the columns (count, n) of the whole section, given forces on each strip's own unknowns."""
        return (self._gather @ forces.reshape(self.numbers.size, -1))[:-1]


def _edge_numbers(strips: Strips) -> tuple[np.ndarray, np.ndarray]:
    """Return a number for each edge (strips, 2), and whether the edge is the image of another in the next period."""
    section, wall = strips.member.section, strips.wall
    edges = len(section.nodes) + np.arange(len(wall))[:, None] + np.arange(2)
    for side, at_node in enumerate((strips.edges[:-1] == wall, strips.edges[1:] == wall + 1)):
        edges[at_node, side] = section.ends[wall[at_node], side]
    first, image = section.tied or (-1, -1)
    return np.where(edges == image, first, edges), edges == image


def _numbered(strips: Strips, edges: np.ndarray) -> tuple[np.ndarray, int, int]:
    """Return the numbers of each strip's unknowns, how many are in the band, and how many there are."""
    total, own = len(edges), strips.size - 2 * _PER_EDGE
    outer = (_PER_EDGE * edges[:, :, None] + np.arange(_PER_EDGE)).reshape(total, -1)
    labels = np.hstack([outer, outer.max() + 1 + np.arange(total * own).reshape(total, own)])
    free = np.zeros(labels.max() + 1, dtype=bool)
    free[labels] = True
    for wall, fraction, fixed in strips.member.restraints:
        at_end = fraction == 1
        strip = np.searchsorted(strips.edges, wall + fraction) - at_end
        free[[_PER_EDGE * edges[strip, int(at_end)] + FREEDOMS.index(name) for name in fixed]] = False

    # Edges are put in order so that neighbours are near, and each strip's own unknowns between its edges'.
    links = sparse.csr_matrix((np.ones(total), tuple(edges.T)), (edges.max() + 1,) * 2)
    rank = np.argsort(reverse_cuthill_mckee(links))[edges].astype(float)
    position = np.zeros(len(free))
    position[outer] = np.repeat(rank, _PER_EDGE, axis=1)
    position[labels[:, 2 * _PER_EDGE :]] = rank.mean(axis=1)[:, None]
    root = outer[strips.width.argmax(), :_PER_EDGE]
    position[root] = np.inf
    order = np.flatnonzero(free)[np.argsort(position[free], kind="stable")]
    numbers = np.full(len(free), len(order))
    numbers[order] = np.arange(len(order))
    return numbers[labels], len(order) - int(free[root].sum()), len(order)
