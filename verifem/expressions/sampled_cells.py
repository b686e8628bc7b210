"""A value that can only be sampled is held here against one polynomial in each cell, so that the cell may stay whole.

It is looked at in the same points as if the cell were cut into pieces, but needs no rule on each of those.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from verifem.expressions.survey import DRAWN_IN, Value
from verifem.expressions.triangles import Triangles

_DEGREE = 8
"""The rule of a whole cell integrates a polynomial of this degree times a quartic."""
_TOLERANCE = 1e-7
"""The samples may miss it by this share of their mean size, and what they miss counts as an error of integration."""
_FEWEST_PARTS = 16
"""A side has at least so many parts, which gives three samples for each term of the polynomial."""


@lru_cache(maxsize=8)
def _lattice(parts: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the points (q, 2) of a lattice on the reference triangle, and orthonormal polynomials (q, n) on them."""
    points = np.array([(i, j) for i in range(parts + 1) for j in range(parts + 1 - i)]) / parts
    r, s = (points - 1 / 3).T
    monomials = np.column_stack([r**i * s**j for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)])
    return points + DRAWN_IN * (1 / 3 - points), np.linalg.qr(monomials)[0]


def near_polynomials(values: Sequence[Value], triangles: Triangles, parts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Mark the cells in which each value is a polynomial, and return the integral of what is missed in them.

    Each cell is sampled on a lattice that divides its sides into so many `parts`, or is not tried if they are 0.
    """
    sizes, largest, means = np.zeros((3, len(values), len(parts)))
    tried, parts = parts > 0, np.maximum(parts, _FEWEST_PARTS)
    for count in np.unique(parts[tried]):
        cells, (reference, polynomials) = np.flatnonzero(parts == count), _lattice(int(count))
        points = triangles.place(cells, np.broadcast_to(reference, (len(cells), *reference.shape)))
        for number, value in enumerate(values):
            samples = np.broadcast_to(value(points[..., 0], points[..., 1]), points.shape[:-1])
            missed = np.abs(samples - samples @ polynomials @ polynomials.T)
            sizes[number, cells] = np.abs(samples).mean(axis=1)
            largest[number, cells], means[number, cells] = missed.max(axis=1), missed.mean(axis=1)
    mean_sizes = np.average(sizes, axis=1, weights=triangles.areas)
    near = tried & (largest <= _TOLERANCE * np.maximum(sizes, mean_sizes[:, None])).all(axis=0)
    return near, np.where(near, means.sum(axis=0) * triangles.areas, 0.0)
