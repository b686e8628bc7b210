"""The sparse Cholesky factorisation that the solvers share: CHOLMOD, as shipped in cvxopt."""

import numpy as np
from cvxopt import amd, cholmod, matrix, spmatrix
from scipy import sparse

from verifem.errors import SolveError
from verifem.files.steps import announce


class NotPositiveDefinite(SolveError):
    def __init__(self) -> None:
        super().__init__(
            "the stiffness matrix is singular to working precision; look for a part that hangs by a point, "
            "extreme slenderness, or stiffnesses that differ by many orders of magnitude"
        )


def _packed(symmetric: sparse.spmatrix | sparse.sparray) -> spmatrix:
    columns = sparse.csc_array(symmetric, dtype=float)
    columns.sum_duplicates()
    rows, values = columns.indices, columns.data
    column = np.repeat(np.arange(columns.shape[1], dtype=rows.dtype), np.diff(columns.indptr))
    if not (lower := rows >= column).all():
        rows, column, values = rows[lower], column[lower], values[lower]
    return spmatrix(matrix(values), matrix(rows.astype(np.int64)), matrix(column.astype(np.int64)), columns.shape)


def minimum_degree(pairs: np.ndarray, count: int) -> np.ndarray:
    """Each vertex's place in an order of elimination that makes little fill, for a graph with these (2, k) links."""
    rows, columns = (matrix(ends.astype(np.int64)) for ends in (np.maximum(*pairs), np.minimum(*pairs)))
    return np.argsort(np.ravel(amd.order(spmatrix(1.0, rows, columns, (count, count)))))


class Cholesky:
    """Factorises a symmetric positive definite matrix, of which only the lower triangle is read.

    With `ordered`, the rows already stand in a good order of elimination.
    """

    def __init__(self, stiffness: sparse.spmatrix | sparse.sparray, ordered: bool = False) -> None:
        self.size = stiffness.shape[0]
        if not self.size:
            return
        announce(f"solving {self.size:,} equations")
        packed, options = _packed(stiffness), cholmod.options
        cholmod.options = {**options, "nmethods": 1} if ordered else options
        try:
            self._factor = cholmod.symbolic(packed, **({"p": matrix(np.arange(self.size))} if ordered else {}))
        finally:
            cholmod.options = options
        try:
            cholmod.numeric(packed, self._factor)
        except ArithmeticError as error:
            raise NotPositiveDefinite from error

    def solve(self, loads: np.ndarray) -> np.ndarray:
        """For one right-hand side, or one in each column."""
        if not loads.size:
            return np.zeros(loads.shape)
        columns = matrix(np.asfortranarray(loads.reshape(self.size, -1), dtype=float))
        cholmod.solve(self._factor, columns)
        return np.asarray(columns).reshape(loads.shape)
