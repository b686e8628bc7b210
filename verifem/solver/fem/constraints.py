"""Supports as linear constraints on the unknowns, and the handler that eliminates them.

The handler writes every displacement that the constraints allow as `prescribed + expand(q)`, where q holds the
values of the unknowns that stay free. The stiffness of those is symmetric and positive definite again.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import qr, solve_triangular
from scipy.sparse.csgraph import connected_components

from verifem.errors import InputError

AGREEMENT = 1e-9
"""Constraints agree, or repeat each other, if they differ by less than this fraction: round-off, and no more."""
_SURELY_FREE = 1e-3
"""An equation of unit length cannot repeat the fixed values if its free unknowns have this much of it."""


class Fixed(NamedTuple):
    """Each of these unknowns has a given value."""

    unknowns: np.ndarray
    values: np.ndarray | float = 0.0

    def applied_to(self, vectors: np.ndarray) -> np.ndarray:
        """Return the left side of each equation (k, columns) for vectors (size, columns)."""
        return vectors[self.unknowns.ravel()]


class Linear(NamedTuple):
    """In each of k rows, the sum of the coefficients (k, n) times the unknowns (k, n) has a given value (k,)."""

    unknowns: np.ndarray
    coefficients: np.ndarray
    values: np.ndarray | float = 0.0

    def applied_to(self, vectors: np.ndarray) -> np.ndarray:
        """Return the left side of each equation (k, columns) for vectors (size, columns)."""
        return (self.coefficients[..., None] * vectors[self.unknowns]).sum(axis=1)


class Dependent(NamedTuple):
    """Each of k unknowns is a given value (k,) plus the sum of factors (k, n) times others (k, n).

    Such equations are already solved, and so cost little however many are linked. No other constraint may involve
    these unknowns, and none of them may be among the others.
    """

    unknowns: np.ndarray
    others: np.ndarray
    factors: np.ndarray
    values: np.ndarray | float = 0.0

    def applied_to(self, vectors: np.ndarray) -> np.ndarray:
        """Return the left side of each equation (k, columns) for vectors (size, columns)."""
        return vectors[self.unknowns] - (self.factors[..., None] * vectors[self.others]).sum(axis=1)


Constraint = Fixed | Linear | Dependent


class Contradiction(InputError):
    """No displacement meets all the constraints. A kind catches this to say where `unknown` lies."""

    def __init__(self, unknown: int) -> None:
        super().__init__("the supports contradict each other, which would take an infinite force", "supports")
        self.unknown = unknown


class ConstraintHandler:
    """Eliminates constraints from `size` unknowns. They may repeat each other, but not contradict each other.

    `order` lists the unknowns in the order in which the free ones are to be numbered. It may leave out some that no
    constraint involves, if they are eliminated in another way.
    """

    def __init__(self, size: int, constraints: Sequence[Constraint], order: np.ndarray | None = None) -> None:
        self.size = size
        self.prescribed = np.zeros(size)
        """The displacement that meets the constraints with every free unknown at zero."""
        self.held = np.zeros(size, dtype=bool)
        """Which unknowns are eliminated: those that are fixed, and one for each independent linear equation."""
        self._tolerance = AGREEMENT * max((np.abs(one.values).max(initial=0.0) for one in constraints), default=0.0)
        for fixed in (one for one in constraints if isinstance(one, Fixed)):
            self._fix(fixed)
        linear = [one for one in constraints if isinstance(one, Linear)]
        dependence = self._eliminate(linear) if linear else None
        for solved in (one for one in constraints if isinstance(one, Dependent)):
            dependence = self._substitute(solved, dependence)
        order = np.arange(size) if order is None else order
        self.free: np.ndarray = order[~self.held[order]]
        """The numbers of the unknowns that stay."""
        self._basis = None
        """(size, free): what `expand` multiplies by. Fixed unknowns alone need no matrix, which is far quicker."""
        if dependence is not None:
            self._basis = (sparse.csc_array(sparse.identity(size)) + dependence)[:, self.free]

    def expand(self, reduced: np.ndarray) -> np.ndarray:
        """Return the displacement, with the supports at rest, for values (free,) or (free, columns)."""
        if self._basis is not None:
            return self._basis @ reduced
        full = np.zeros((self.size, *reduced.shape[1:]))
        full[self.free] = reduced
        return full

    def reduce(self, forces: np.ndarray) -> np.ndarray:
        """Return the work of forces (size,) or (size, columns) on a unit of each free unknown."""
        return forces[self.free] if self._basis is None else self._basis.T @ forces

    def reduce_matrix(self, matrix: sparse.sparray) -> sparse.sparray:
        """Return the matrix of the free unknowns, given both triangles of that of all the unknowns."""
        return matrix[self.free][:, self.free] if self._basis is None else self._basis.T @ matrix @ self._basis

    def assemble(self, lower_triangle: Callable[[np.ndarray, int], sparse.csc_array]) -> sparse.csc_array:
        """Return the lower triangle of the matrix of the free unknowns, without forming more than is needed.

        `lower_triangle(rows, count)` assembles with each unknown in the given row, and drops those in row `count`.
        """
        count, dependent = len(self.free), np.zeros(0, dtype=int)
        if self._basis is not None:
            dependent = np.flatnonzero(self.held & (np.bincount(self._basis.indices, minlength=self.size) > 0))
        kept = np.concatenate([self.free, dependent])
        rows = np.full(self.size, len(kept))
        rows[kept] = np.arange(len(kept))
        lower = lower_triangle(rows, len(kept))
        if self._basis is None or not len(dependent):
            return lower
        # Only the few rows of the dependent unknowns, which stand last, have to be multiplied out.
        factors, last = self._basis[dependent], sparse.csr_array(lower[count:])
        mixed, own = factors.T @ last[:, :count], last[:, count:]
        added = mixed + mixed.T + factors.T @ (own + sparse.tril(own, -1).T) @ factors
        return lower[:count, :count] + sparse.csc_array(sparse.tril(added))

    def _substitute(self, solved: Dependent, dependence: sparse.csc_array | None) -> sparse.csc_array:
        """Return the matrix that gives the dependent unknowns from the others, with these among them."""
        rows = np.repeat(solved.unknowns, solved.others.shape[1])
        own = sparse.csc_array((solved.factors.ravel(), (rows, solved.others.ravel())), (self.size, self.size))
        self.held[solved.unknowns] = True
        self.prescribed[solved.unknowns] = solved.values + (solved.factors * self.prescribed[solved.others]).sum(axis=1)
        return own if dependence is None else sparse.csc_array(dependence + own + own @ dependence)

    def _eliminate_singly(self, equations: sparse.csr_array, values: np.ndarray) -> sparse.csc_array:
        """Solve equations that share no free unknown, each for the one that has the largest coefficient."""
        rows, dependent = np.arange(len(values)), np.ravel(abs(equations).argmax(axis=1))
        pivots = np.ravel(equations[rows, dependent])
        self.held[dependent], self.prescribed[dependent] = True, values / pivots
        entries = sparse.coo_array(equations)
        others = entries.col != dependent[entries.row]
        factors = -entries.data / pivots[entries.row]
        places = dependent[entries.row[others]], entries.col[others]
        return sparse.csc_array((factors[others], places), (self.size, self.size))

    def _fix(self, fixed: Fixed) -> None:
        unknowns, values = (array.ravel() for array in np.broadcast_arrays(fixed.unknowns, fixed.values))
        before = np.where(self.held[unknowns], self.prescribed[unknowns], values)
        self.held[unknowns], self.prescribed[unknowns] = True, values
        # The second test finds an unknown that is listed twice in this one constraint.
        missed = np.maximum(np.abs(before - values), np.abs(self.prescribed[unknowns] - values))
        if (missed > self._tolerance).any():
            raise Contradiction(int(unknowns[(missed > self._tolerance).argmax()]))

    def _eliminate(self, constraints: Sequence[Linear]) -> sparse.csc_array:
        """Return the matrix that gives the dependent unknowns from the others. Linked equations are solved as one."""
        equations, values = _unit_equations(constraints, self.size)
        values = values - equations @ self.prescribed
        still_free = ~self.held
        on_free = sparse.csr_array(equations @ sparse.dia_array((still_free[None] * 1.0, [0]), (self.size, self.size)))
        pattern = abs(on_free)
        group = connected_components(pattern @ pattern.T)[1]
        single = (np.bincount(group)[group] == 1) & (pattern.sum(axis=1) > _SURELY_FREE)
        empty = sparse.csc_array((self.size, self.size))
        singly = self._eliminate_singly(on_free[np.flatnonzero(single)], values[single]) if single.any() else empty
        if single.all():
            return singly
        dependence = sparse.lil_array((self.size, self.size))
        for number in np.unique(group[~single]):
            rows = np.flatnonzero(group == number)
            block = equations[rows]
            involved = np.unique(block.indices)
            unknowns = involved[still_free[involved]]
            # A column of zeros keeps the factorisation defined where every unknown of an equation is fixed.
            dense = np.column_stack([block[:, unknowns].toarray(), np.zeros(len(rows))])
            rotation, triangle, pivots = qr(dense, pivoting=True)
            rank = int((np.abs(np.diag(triangle)) > AGREEMENT).sum())
            wanted = rotation.T @ values[rows]
            if (np.abs(wanted[rank:]) > max(self._tolerance, AGREEMENT * np.abs(wanted).max())).any():
                raise Contradiction(int(involved[0]))
            if rank:
                others = pivots[rank:] < len(unknowns)
                dependent, leading = unknowns[pivots[:rank]], triangle[:rank, :rank]
                self.held[dependent], self.prescribed[dependent] = True, solve_triangular(leading, wanted[:rank])
                factors = -solve_triangular(leading, triangle[:rank, rank:])
                dependence[np.ix_(dependent, unknowns[pivots[rank:][others]])] = factors[:, others]
        return dependence.tocsc() + singly


def _unit_equations(constraints: Sequence[Linear], size: int) -> tuple[sparse.csr_array, np.ndarray]:
    """Return the equations as the rows of a matrix and their right sides, scaled so that each row has unit length."""
    matrices, values = [], []
    for unknowns, coefficients, given in constraints:
        lengths = np.linalg.norm(coefficients, axis=1)
        rows = np.repeat(np.arange(len(unknowns)), unknowns.shape[1])
        entries = (coefficients / lengths[:, None]).ravel()
        matrices.append(sparse.csr_array((entries, (rows, unknowns.ravel())), (len(unknowns), size)))
        values.append(given / lengths)
    return sparse.csr_array(sparse.vstack(matrices)), np.concatenate(values)
