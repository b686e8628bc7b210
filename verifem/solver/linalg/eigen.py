"""The lowest positive λ of (K - λ B) x = 0 are found here, with none skipped and repeated ones as often as they occur.

B is a geometric stiffness, of any scale and sign, or a mass matrix. About a shift s below the lowest λ, the wanted
values are the largest of 1 / (λ - s), which Lanczos' method finds first.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import eigh, qr
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, eigsh

from verifem.errors import SolveError
from verifem.solver.linalg.cholesky import Cholesky, NotPositiveDefinite

_FARTHEST = 1e9
"""A buckling factor beyond this multiple of the guess is taken for none."""
_CLOSE = 1.02
"""The shift is brought within this ratio of the lowest buckling factor, which parts crowded modes."""
_FIRST_SHIFT, _FIRST_STEP = 0.992, 1.016
"""The first two shifts lie just either side of the guess, so that a good guess costs only two factorisations."""
_LONGEST_STEP = 8.0
_MOST_SHIFTS = 60
_LANCZOS_TOLERANCE = 1e-8
"""This bounds a mode's residual. The error of its eigenvalue goes as the square of that."""
_RESTARTS = 30
"""Lanczos' method needs more than this only among the values near zero, which stand for no mode."""
_SPARE_VECTORS = 20
_SAME = 1e-7
"""Eigenvalues that differ by less than this fraction are one repeated value."""
_NO_MODE = 1e-9
"""A value of 1 / (λ - s) under this fraction of the largest is round-off: its λ is infinite."""
_LEAST_ROUND_OFF = 1e-11

Product = Callable[[np.ndarray], np.ndarray]
"""Multiplies a vector by a matrix."""


class Modes(NamedTuple):
    """The lowest modes, in rising order. There are fewer than were asked for only if the mesh has no more."""

    values: np.ndarray
    vectors: np.ndarray
    """There is one mode in each row, scaled so that x·K·x = 1."""
    round_off: np.ndarray
    """The error of each value that is due to round-off and iteration."""


def buckling_modes(
    stiffness: sparse.csr_array,
    geometric: sparse.csr_array,
    count: int,
    guess: float,
    *,
    repeated: bool = True,
    resistance: Product | None = None,
    ceiling: float = np.inf,
) -> Modes:
    """Return the lowest positive load factors λ, at which K - λ G is singular. Both matrices are given whole.

    A `guess` of the lowest factor only saves time. Without `repeated`, a value other than the lowest may be one place
    too early in the list, since copies are not sought. `resistance` gives K x with less round-off than the matrix does.
    A `ceiling`, above which the lowest factor is known not to lie, may save a factorisation.
    """
    below = _shift_below(stiffness, geometric, guess, ceiling)
    if below is None:
        return Modes(np.zeros(0), np.zeros((0, stiffness.shape[0])), np.zeros(0))
    shift, factor = below
    inverses, vectors = _largest(geometric.dot, stiffness - shift * geometric, factor, count, repeated)
    return _polished(shift + 1 / inverses, vectors, resistance or stiffness.dot, geometric)


def vibration_modes(
    stiffness: sparse.csr_array,
    mass: sparse.csr_array,
    count: int,
    *,
    rigid: np.ndarray | None = None,
    resistance: Product | None = None,
) -> Modes:
    """Return the lowest squares of circular frequencies. Both matrices are given whole; some unknowns may lack mass.

    The columns of `rigid` are the motions that no support holds, and they are not counted. `resistance` gives K x with
    less round-off than the matrix does.
    """
    size = stiffness.shape[0]
    rigid = np.zeros((size, 0)) if rigid is None else rigid
    momenta = mass @ rigid
    amounts = np.linalg.pinv(rigid.T @ momenta, hermitian=True) @ momenta.T
    # One unknown is held for each rigid motion, and the motion is then taken out so that a mode has no momentum.
    held = qr(rigid.T, mode="r", pivoting=True)[1][: rigid.shape[1]] if rigid.size else []
    free = np.delete(np.arange(size), held)

    def released(values: np.ndarray) -> np.ndarray:
        motion = np.zeros((size, *values.shape[1:]))
        motion[free] = values
        return motion - rigid @ (amounts @ motion)

    def inertia(values: np.ndarray) -> np.ndarray:
        return (mass @ released(values))[free]

    supported = stiffness[free][:, free]
    inverses, vectors = _largest(inertia, supported, Cholesky(supported), count, repeated=True)
    return _polished(1 / inverses, released(vectors), resistance or stiffness.dot, mass)


def largest_of_operator(product: Product, size: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return up to `count` of the largest positive eigenvalues of a symmetric operator, with vectors as columns."""
    unit = sparse.eye_array(size, format="csr")
    return _largest(lambda vectors: np.apply_along_axis(product, 0, vectors), unit, Cholesky(unit), count, count > 1)


def _shift_below(
    stiffness: sparse.csr_array, geometric: sparse.csr_array, guess: float, ceiling: float
) -> tuple[float, Cholesky] | None:
    """Return a shift a little below the lowest factor, with its factorisation, or None if the load can grow for ever.

    K - s G has a Cholesky factor only if no load factor lies between 0 and s.
    """
    factor, below, above = None, 0.0, ceiling
    shift, step = _FIRST_SHIFT * guess, _FIRST_STEP
    for _ in range(_MOST_SHIFTS):
        try:
            factor, below = Cholesky(stiffness - shift * geometric), shift
        except NotPositiveDefinite:
            above = shift
        if factor is None:
            shift /= step
        elif above <= _CLOSE * below:
            return below, factor
        elif np.isfinite(above):
            shift = np.sqrt(below * above)
        elif shift > _FARTHEST * guess:
            return None
        else:
            shift *= step
        step = min(step**6, _LONGEST_STEP)
    raise SolveError("no load is small enough for the structure to be stable; it is nearly a mechanism")


def _largest(
    product: Product, shifted: sparse.csr_array, factor: Cholesky, count: int, repeated: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Return up to `count` of the largest positive μ of B x = μ (K - s B) x, falling, and their modes as columns."""
    size = shifted.shape[0]
    if size <= 3 * count + _SPARE_VECTORS:
        values, vectors = eigh(product(np.eye(size)), shifted.toarray())
    else:
        lanczos = _Lanczos(product, shifted, factor)
        lanczos.extend(count)
        # One run of Lanczos' method may miss a copy of a repeated value. A run on what is left finds it.
        for _ in range(count if repeated and len(lanczos.values) else 0):
            last_wanted = np.sort(lanczos.values)[-count] if len(lanczos.values) >= count else 0.0
            if not lanczos.extend(1) or lanczos.values[-1] <= last_wanted * (1 + _SAME):
                break
        values, vectors = lanczos.values, lanczos.vectors
    kept = np.argsort(-values)[:count]
    kept = kept[values[kept] > _NO_MODE * np.abs(values).max(initial=0.0)]
    return values[kept], vectors[:, kept]


class _Lanczos:
    """This holds the modes found so far, and seeks more in a problem from which those are taken out."""

    def __init__(self, product: Product, shifted: sparse.csr_array, factor: Cholesky) -> None:
        self._product, self._shifted, self._size = product, shifted, shifted.shape[0]
        self._inverse = LinearOperator(shifted.shape, factor.solve, dtype=float)
        self._random = np.random.default_rng(0)
        self.values, self.vectors = np.zeros(0), np.zeros((self._size, 0))
        # ARPACK's test of convergence is absolute for small values, so the largest is scaled to about 1.
        trial = factor.solve(product(self._random.standard_normal(self._size)))
        pushed = product(trial)
        self._unit = float(np.sqrt(abs(pushed @ factor.solve(pushed) / (trial @ (shifted @ trial) or 1.0))))

    def extend(self, wanted: int) -> bool:
        """Add up to this many of the largest values that are left, and tell whether any was found."""
        known = self._shifted @ self.vectors

        def deflated(vector: np.ndarray) -> np.ndarray:
            return (self._product(vector) - known @ (self.values * (vector @ known))) / self._unit

        while wanted and self._unit:
            try:
                values, vectors = eigsh(
                    LinearOperator(self._shifted.shape, deflated, dtype=float),
                    wanted,
                    self._shifted,
                    which="LA",
                    v0=self._random.standard_normal(self._size),
                    ncv=2 * wanted + _SPARE_VECTORS,
                    maxiter=_RESTARTS,
                    tol=_LANCZOS_TOLERANCE,
                    Minv=self._inverse,
                )
            except ArpackNoConvergence:  # A coarse mesh may have fewer modes than are wanted.
                wanted //= 2
            else:
                self.values = np.append(self.values, self._unit * values)
                self.vectors = np.hstack([self.vectors, vectors])
                return True
        return False


def _polished(values: np.ndarray, vectors: np.ndarray, resistance: Product, matrix: sparse.csr_array) -> Modes:
    """Solve the problem again among these modes alone (Rayleigh and Ritz). The values' change shows their round-off."""
    if not len(values):
        return Modes(values, vectors.T, values)
    energies = np.array([resistance(vector) for vector in vectors.T]) @ vectors
    try:
        inverses, mixes = eigh(vectors.T @ (matrix @ vectors), energies)
    except np.linalg.LinAlgError:
        raise SolveError("round-off swamps the modes on so fine a mesh; ask for a wider tolerance") from None
    polished = 1 / inverses[::-1]
    return Modes(polished, (vectors @ mixes).T[::-1], np.abs(polished - values) + _LEAST_ROUND_OFF * polished)
