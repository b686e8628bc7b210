"""Values that a deck gives node by node, or cell by cell, are written as expressions of x and y here."""

from typing import NamedTuple

import numpy as np

Expression = float | str
TYPED = 1e-4
"""Values that were typed or exported miss their formula by less than this share of the largest."""
_SAMPLED = 2e-3
"""Values that were taken at the middles of cells miss it by less than this, since programs differ on the middle."""
_FEWEST_SAMPLES = 4
"""Fewer different values are steps that the user meant."""
_NOISE = 1e-7
"""A term under this share of the largest comes from rounded digits."""
_PLAIN_DIGITS, _ROUNDED = 4, 5e-6
"""A fitted number is taken to have so few digits if it is within this share of such a one, as six digits leave it."""
_HIGHEST_DEGREE = 4
_FAR_AWAY = 10
"""Points that lie this many times their own extent from (0, 0) are measured from their middle."""
_IN_A_ROW = 1e-4
"""Points are on one line if their spread across it is under this share of that along it."""


def tidy(value: float) -> float:
    """Return a number without the digits of round-off."""
    return float(f"{value:.12g}") + 0.0


def plain(value: float) -> float:
    """Return a fitted number as the short one that it misses only by the deck's rounded digits, if there is one."""
    short = float(f"{value:.{_PLAIN_DIGITS}g}")
    return short + 0.0 if abs(short - value) <= _ROUNDED * abs(value) else tidy(value)


class Powers:
    """These are the powers of x and y up to a degree, scaled to some points. Along a line, one coordinate is enough."""

    def __init__(self, points: np.ndarray, degree: int) -> None:
        points = points.reshape(-1, 2)
        extents, spreads = np.ptp(points, axis=0), np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
        self._size, self._centre = float(extents.max()) or 1.0, np.zeros(2)
        if degree > 1 or np.abs(points).max() > _FAR_AWAY * self._size:
            self._centre = (points.min(axis=0) + extents / 2).round(1 - int(np.floor(np.log10(self._size))))
        powers = np.array([(total - j, j) for total in range(degree + 1) for j in range(total + 1)])
        in_a_row = len(points) < 3 or spreads[1] <= _IN_A_ROW * spreads[0]
        self._powers = powers[powers[:, 1 - extents.argmax()] == 0] if in_a_row else powers

    def __len__(self) -> int:
        return len(self._powers)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Return the powers at some points, along a last axis. The first is the constant."""
        return (((points - self._centre) / self._size)[..., None, :] ** self._powers).prod(axis=-1)

    def expressions(self, coefficients: np.ndarray) -> list[Expression]:
        """Write the polynomial of each column of coefficients."""
        kept = np.where(np.abs(coefficients) > _NOISE * np.abs(coefficients).max(), coefficients, 0.0)
        return [self._expression(column) for column in kept.T]

    def _expression(self, coefficients: np.ndarray) -> Expression:
        if not coefficients[1:].any():
            return plain(coefficients[0])
        bases = [f"({name} - {at:.12g})" if at else name for name, at in zip("xy", self._centre, strict=True)]
        terms = []
        for value, powers in zip(coefficients, self._powers, strict=True):
            factors = [base + f"^{power}" * int(power > 1) for base, power in zip(bases, powers, strict=True) if power]
            terms += [" * ".join([f"{plain(value / self._size ** powers.sum()):.12g}", *factors])] if value else []
        return " + ".join(terms).replace("+ -", "- ").replace("- -", "+ ")


def polynomial(points: np.ndarray, values: np.ndarray, tolerance: float = TYPED) -> list[Expression] | None:
    """Return the lowest polynomials that have the values (..., components) at the points (..., 2), if any do.

    Beyond a linear one, there must be more points than it takes to settle the polynomial.
    """
    points, values = points.reshape(-1, 2), values.reshape(-1, values.shape[-1])
    if (values == values[0]).all():
        return [tidy(value) for value in values[0]]
    distinct = len(np.unique(points, axis=0))
    for degree in range(_HIGHEST_DEGREE + 1):
        powers = Powers(points, degree)
        coefficients, _, rank, _ = np.linalg.lstsq(at := powers(points), values, rcond=_NOISE)
        if degree > 1 and rank >= distinct and distinct > 3:
            break
        if np.abs(at @ coefficients - values).max() <= tolerance * np.abs(values).max():
            return powers.expressions(coefficients)
    return None


class Part(NamedTuple):
    """Some sides or cells carry a load that has one expression for each component."""

    members: np.ndarray
    expressions: list[Expression]
    smoothed: bool = False
    """The deck gives it in steps, one to each member."""


def parts_of(points: np.ndarray, values: np.ndarray, most: int) -> list[Part] | None:
    """Describe values (members, corners, components) at the corners of sides or cells, in at most so many parts."""
    everything = np.arange(len(points))
    if whole := polynomial(points, values):
        return [Part(everything, whole)]
    if (values == values[:, :1]).all() and len(np.unique(values[:, 0], axis=0)) >= _FEWEST_SAMPLES:
        is_new = (points != np.roll(points, 1, axis=1)).any(axis=2, keepdims=True)
        middles = (points * is_new).sum(axis=1) / is_new.sum(axis=1)
        if sampled := polynomial(middles, values[:, 0], _SAMPLED):
            return [Part(everything, sampled, smoothed=True)]
    left, parts, slack = everything, list[Part](), TYPED * np.abs(values).max()
    while len(left) and len(parts) < most:
        powers = Powers(points[left[0]], 1)
        own = np.linalg.lstsq(powers(points[left[0]]), values[left[0]], rcond=None)[0]
        alike = np.abs(powers(points[left]) @ own - values[left]).max(axis=(1, 2)) <= slack
        if not alike[0] or not (found := polynomial(points[left[alike]], values[left[alike]], 2 * TYPED)):
            return None
        parts.append(Part(left[alike], found))
        left = left[~alike]
    return None if len(left) else parts
