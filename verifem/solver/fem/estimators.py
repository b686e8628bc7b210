"""Estimating the error of a solution from the solution itself, cell by cell.

The error of a linear measure is the work of the solution's error on the error of the measure's influence function
(Becker and Rannacher 2001). `SpectralIndicator` gives the size of both in each cell, and `measure_errors` sums them.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Literal

import numpy as np
from skfem.quadrature import get_quadrature_tri

from verifem.protocol import Dimension, Reading
from verifem.safety.fem import COHERENT, SCATTERED

_LAST_DIGITS = 1e-11
"""No value is trusted to less than this fraction of the size of such values elsewhere in the model."""
_DEGREES = np.array([degree for degree in range(4) for _ in range(degree + 1)])
"""The degree of each of the ten polynomials that make up a cubic."""
_TINY = np.finfo(float).tiny


@dataclass(frozen=True)
class ErrorEstimate:
    """A value, what is known of its error, and where refinement would lessen it."""

    value: float
    error_floor: float
    estimate: float
    """Beside a reason for being singular, infinity says that the reason is not yet proven."""
    shares: np.ndarray
    """Each cell's part in the estimate."""
    spots: np.ndarray | float = 0.0
    """For each cell, an error that it may cause on its own."""
    unbounded: Literal[-1, 0, 1] = field(default=0, kw_only=True)
    """The way in which a singular value is known to grow."""
    sizes: Mapping[int, float] = field(default_factory=dict)
    """Vertices whose cells must be this small before the estimate holds."""
    location: tuple[float, ...] | None = None
    """Where a peak lies, in the user's coordinates."""
    data_error: float = field(default=0.0, kw_only=True)
    """So much of `estimate`, and of `shares`, is the error of integrating the loads."""
    geometry_error: float = field(default=0.0, kw_only=True)
    """So much of them is the error of following curved sides."""

    def reading(self, dimension: Dimension, scale: float, singular: str = "") -> Reading:
        """Return the reading for the cross-check, which hands the estimate back if it wants a finer mesh."""
        discretisation = max(self.estimate, float(np.max(self.spots))) - self.data_error - self.geometry_error
        return Reading(
            self.value,
            dimension,
            self.error_floor + _LAST_DIGITS * scale,
            estimate=np.inf if self.sizes else max(discretisation, 0.0),
            scale=scale,
            singular=singular,
            unbounded=self.unbounded,
            unproven=bool(singular) and self.estimate == np.inf,
            location=self.location,
            detail=self,
            geometry_error=self.geometry_error,
            data_error=self.data_error,
        )


def slowness(order: float) -> float:
    """Return the error left at degree 4 over the change from degree 3, where it falls as size^order at a corner.

    At a vertex, raising the degree p does what dividing the size by p² does, and (4 / 3)² is 16 / 9.
    """
    return max(1.0, 1 / ((16 / 9) ** min(order, 4) - 1))


def root_sum(squares: np.ndarray) -> tuple[float, np.ndarray]:
    """Return the root of a sum of squares, and each one's part in that root."""
    root = float(np.sqrt(squares.sum()))
    return root, squares / (root or 1.0)


@cache
def _projection(rule: int) -> np.ndarray:
    """Return the matrix from values at a rule's points to the coefficients of polynomials with unit mean square."""
    (r, s), weights = get_quadrature_tri(rule)
    monomials = np.column_stack([r ** (degree - j) * s**j for degree in range(4) for j in range(degree + 1)])
    root = np.sqrt(2 * weights)[:, None]
    return np.linalg.qr(monomials * root)[0] * root


@cache
def _by_degree(components: int) -> np.ndarray:
    """Return the matrix (4, 10 c) that sums the terms of c components by their degree."""
    return (np.tile(_DEGREES, components) == np.arange(4)[:, None]).astype(float)


class SpectralIndicator:
    """How much of a cubic strain field each cell fails to hold, judged by how fast its polynomial terms fall off.

    `strains` (m, c, q) stand at the points of the rule of degree `rule`. `to_energy` (m, c, c) is a square root of
    each cell's volume times its material's matrix, so that every size is the root of twice a strain energy.
    """

    def __init__(self, strains: np.ndarray, rule: int, to_energy: np.ndarray) -> None:
        coefficients = strains.reshape(-1, strains.shape[-1]) @ _projection(rule)
        terms = to_energy @ coefficients.reshape(*strains.shape[:2], -1)
        squares = _by_degree(terms.shape[1]) @ (terms**2).reshape(len(terms), -1).T
        self.by_degree: np.ndarray = np.sqrt(squares)
        """(4, m): the sizes of the constant, linear, quadratic and cubic parts."""
        self.whole: np.ndarray = np.sqrt(squares.sum(axis=0))
        _, linear, quadratic, cubic = self.by_degree
        # Symmetry can empty every other degree, so the decay is read over one step and over two.
        with np.errstate(over="ignore"):
            decay = np.minimum(np.maximum(cubic / (quadratic + _TINY), np.sqrt(cubic / (linear + _TINY))), 1.0)
        self.missing: np.ndarray = decay * np.maximum(cubic, decay * quadratic / 2)
        """In each cell, the size of the quartic strain that would come next."""
        self._cubic = terms[..., -4:] / (cubic + _TINY)[:, None, None]

    def likeness(self, other: "SpectralIndicator") -> np.ndarray:
        """Return for each cell the cosine between the two fields' highest terms."""
        return np.einsum("mct,mct->m", self._cubic, other._cubic)


def measure_errors(solution: SpectralIndicator, influence: SpectralIndicator, factors: np.ndarray) -> np.ndarray:
    """Return each cell's share in the error of a linear measure. `factors` enlarge the cells that converge slowly.

    Errors of one sign add up, and the rest add as if at random. The estimate allows for both.
    """
    errors = solution.missing * influence.missing * factors
    estimate = COHERENT * abs(errors @ solution.likeness(influence)) + SCATTERED * np.linalg.norm(errors)
    return errors * (estimate / errors.sum() if estimate else 0.0)
