"""A survey tells where users' values are smooth, and where a border at which they switch may cross.

Lines and areas share it. An expression is enclosed, so its survey is certain. Anything else is sampled.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from verifem.expressions.branches import Opaque, enclosed
from verifem.expressions.distribution import Distribution
from verifem.expressions.enclosures import WIDENINGS, Enclosure
from verifem.expressions.switches import switch_at, switches

Value = Callable[..., np.ndarray]
"""A value takes one array for each coordinate. It is a `Distribution`, or else it can only be sampled."""

DRAWN_IN = 1e-7
"""Samples are drawn this share of the way to the piece's centroid, so that a jump along its side is not met."""
_BETWEEN_POINTS = 1.5
"""Between the points of a piece, a smooth function leaves its chord by at most this many times what they show."""
_LAST_DIGITS = 8 * np.finfo(float).eps
"""A piece is straight if its points leave the chord by no more than this share of their coordinates."""
_SMALL_PIECES = 30
"""However small a piece is, it may have the error that is allowed to one of this many equal parts of the whole."""
_HIDDEN = 8.0
"""Something may hide between samples if an enclosure is this many times as wide as their range."""
_ROOT_STEPS, _ROOT_DIGITS = 60, 1e-14
"""The search for a root ends after so many steps, or at so small a one."""


@dataclass(frozen=True, eq=False)
class Method:
    """How closely the pieces of a line, or those of an area, are surveyed."""

    lattice: np.ndarray
    """(n, vertices): the barycentric coordinates of the points at which a piece is looked at, vertices first."""
    polynomials: np.ndarray
    """(n, m): samples are smooth if they are a sum of these."""
    degree: int
    """An enclosed function is smooth if it is near a polynomial of this degree."""
    tolerance: float
    """It may miss that by this share of its mean size."""
    sampled_tolerance: float
    """Samples may miss their polynomials by this share."""
    negligible: float
    """A piece is left alone, smooth or not, if it can hold no more than this share of the whole integral."""
    margin: float
    """A border crosses a piece if it enters by this share of it. If this is negative, touching is enough."""
    distrust: float = 1.0
    """What may be rough must be this many times smaller than the tolerance, since no rule shows its error."""

    @cached_property
    def beyond_polynomials(self) -> np.ndarray:
        """Return the matrix that takes samples to what the polynomials do not explain."""
        basis = np.linalg.qr(self.polynomials)[0]
        return np.eye(len(basis)) - basis @ basis.T


class Border(NamedTuple):
    """The zeros of one switch, as they lie in k pieces."""

    switch: Value
    crosses: np.ndarray
    """It may cross these pieces."""
    at_vertices: np.ndarray
    """(vertices, k): the switch's linear part."""
    rest: np.ndarray
    """The switch leaves its linear part by no more than this."""
    bend: np.ndarray
    """Its slope along a side differs by no more than this from that of the linear part."""

    def of(self, pieces: np.ndarray) -> "Border":
        """Return the border in some of the pieces."""
        return Border(self.switch, *(part[..., pieces] for part in self[1:]))


class Survey(NamedTuple):
    """What is known of the values on k pieces."""

    smooth: np.ndarray
    """In these pieces every branch that may be taken is near a polynomial."""
    negligible: np.ndarray
    misfit: np.ndarray
    """No branch is farther than this from a polynomial."""
    spread: np.ndarray
    """The values, jumps and all, are no farther than this from a linear function."""
    borders: list[Border]

    @property
    def crossed(self) -> np.ndarray:
        """Mark the pieces that any border may cross."""
        return np.any([np.zeros_like(self.smooth), *(border.crosses for border in self.borders)], axis=0)


def varies(value: Value) -> bool:
    """Tell whether a value may depend on the position."""
    return not (isinstance(value, Distribution) and value.tree is None)


class Surveyor:
    """This surveys ever smaller pieces of one line or area, and learns the size of the values as it goes."""

    def __init__(self, values: Sequence[Value], method: Method, dimensions: int) -> None:
        self.values, self._method = [value for value in values if varies(value)], method
        self._sampled = {
            number: switches(value) if isinstance(value, Distribution) else []
            for number, value in enumerate(self.values)
            if not _can_be_enclosed(value, dimensions)
        }
        self._mean_sizes = np.zeros(len(self.values))

    @property
    def samples(self) -> bool:
        """Tell whether any value is only sampled, so that the first pieces must be small."""
        return bool(self._sampled)

    @property
    def only_samples(self) -> bool:
        """Tell whether every value is only sampled, and none has been seen to switch."""
        return len(self._sampled) == len(self.values) and not any(self._sampled.values())

    def survey(self, points: np.ndarray, shares: np.ndarray) -> Survey:
        """Survey k pieces, given the coordinates (d, n, k) of their lattices and their shares of the whole."""
        method, count = self._method, len(shares)
        smooth, negligible = np.ones((2, count), dtype=bool)
        misfits, spreads = np.zeros((2, count))
        borders: list[Border] = []
        coordinates = [self._from_samples(coordinate) for coordinate in points]
        with np.errstate(all="ignore"):
            for number, value in enumerate(self.values):
                if number in self._sampled:
                    least, misfit, spread, own = self._sample(value, self._sampled[number], points)
                else:
                    least, misfit, spread, own = self._enclose(value, coordinates, count)
                # The mean size is never overrated, so no tolerance is looser than it should be.
                mean = self._mean_sizes[number] = max(self._mean_sizes[number], least @ shares)
                tolerance = method.sampled_tolerance if number in self._sampled else method.tolerance
                settled = misfit <= tolerance * np.maximum(mean / np.minimum(_SMALL_PIECES * shares, 1), least)
                plain = settled & ~np.any([np.zeros(count, dtype=bool), *(border.crosses for border in own)], axis=0)
                smooth &= settled
                negligible &= plain | (spread * shares <= method.negligible * mean)
                misfits, spreads = misfits + misfit, spreads + np.where(plain, misfit, spread)
                borders += own
        return Survey(smooth, negligible, misfits, spreads, _distinct(borders))

    def hidden(self, points: np.ndarray, spread: np.ndarray) -> np.ndarray:
        """Return the `spread` of those pieces in which it is far more than samples show, and zero for the others."""
        shown = self.ranges(points)
        return np.where(np.isfinite(spread) & (spread > _HIDDEN * shown), spread, 0.0)

    def ranges(self, points: np.ndarray) -> np.ndarray:
        """Return the range of the values at points (d, n, k) of each piece."""
        return np.sum([np.ptp(value(*points), axis=0) for value in self.values], axis=0)

    def _from_samples(self, samples: np.ndarray) -> Enclosure:
        """Enclose a function that is known to be nearly quadratic on each piece, as a coordinate is."""
        vertices = samples[: self._method.lattice.shape[1]]
        bulge = np.abs(samples - self._method.lattice @ vertices).max(axis=0)
        bulge = np.where(bulge <= _LAST_DIGITS * np.abs(vertices).max(axis=0), 0.0, bulge)
        centre = vertices[0] + (vertices - vertices[0]).mean(axis=0)
        return Enclosure(centre, vertices - centre, _BETWEEN_POINTS * bulge * WIDENINGS**2)

    def _enclose(
        self, value: Value, coordinates: Sequence[Enclosure], count: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[Border]]:
        """Return the least size, the misfit, the spread and the borders of an expression."""
        assert isinstance(value, Distribution)
        whole, undecided = enclosed(value, coordinates, self._method.margin)
        borders = [
            self._border(partial(switch_at, value, tree), switch, pieces, nested, count)
            for tree, switch, pieces, nested in undecided
            if pieces.any()
        ]
        least = np.nan_to_num(np.fmax(np.fmax(whole.low, -whole.high), 0.0), posinf=0.0)
        misfit = whole.misfit(self._method.degree, self._method.distrust)
        # Where the value has none at the centroid, evaluation will say so; smaller pieces would not help.
        misfit = np.where(np.isnan(whole.centre) & (not undecided), 0.0, misfit)
        least, misfit, spread = (np.broadcast_to(part, count) for part in (least, misfit, whole.rest[0]))
        return least, misfit, spread, borders

    def _border(self, switch: Value, values: Enclosure, crosses: np.ndarray, nested: np.ndarray, count: int) -> Border:
        at_vertices = np.broadcast_to(values.centre + values.linear, (self._method.lattice.shape[1], count))
        rest, bend = (np.where(nested | np.isnan(part), np.inf, part) for part in (values.rest[0], values.bend))
        crosses, rest, bend = (np.broadcast_to(part, count) for part in (crosses, rest, bend))
        return Border(switch, crosses, at_vertices, rest, bend)

    def _sample(
        self, value: Value, own_switches: Sequence[Value], points: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[Border]]:
        """Return the same as `_enclose`, as far as samples tell."""
        count, borders = points.shape[-1], []
        for switch in own_switches:
            values = self._from_samples(np.broadcast_to(switch(*points), points.shape[1:]))
            slack = self._method.margin * (values.high - values.low)
            crosses = (values.low < -slack) & (values.high > slack)
            borders.append(self._border(switch, values, crosses, np.zeros(1, dtype=bool), count))
        inside = points + DRAWN_IN * (points.mean(axis=1, keepdims=True) - points)
        samples = np.broadcast_to(value(*inside), points.shape[1:])
        misfit = np.abs(self._method.beyond_polynomials @ samples).max(axis=0)
        spread = np.ptp(samples, axis=0)
        for border in borders:  # The samples of a jump say nothing of its branches, and may miss a narrow one.
            misfit = np.where(border.crosses, 0.0, misfit)
            spread = np.where(border.crosses & (spread == 0), np.inf, spread)
        return np.abs(samples).min(axis=0), misfit, spread, borders


def _distinct(borders: Sequence[Border]) -> list[Border]:
    """Return the borders that cross any piece. One that several values or comparisons share is given once."""
    found: dict[bytes, Border] = {}
    for border in (border for border in borders if border.crosses.any()):
        key = np.abs(border.at_vertices).tobytes() + border.rest.tobytes()
        found[key] = border._replace(crosses=border.crosses | found.get(key, border).crosses)
    return list(found.values())


def _can_be_enclosed(value: Value, dimensions: int) -> bool:
    if not isinstance(value, Distribution) or value.function:
        return False
    try:
        enclosed(value, [Enclosure.constant(1.0)] * dimensions, 0.0)
    except Opaque:
        return False
    return True


def roots(function: Callable[[np.ndarray], np.ndarray], first: np.ndarray, last: np.ndarray) -> np.ndarray:
    """Return the roots in (0, 1) of functions whose values at 0 and 1 have opposite signs, by the Illinois method."""
    kept, latest, at_kept, at_latest = np.zeros(first.shape), np.ones(first.shape), first, last
    for _ in range(_ROOT_STEPS if first.size else 0):
        with np.errstate(all="ignore"):
            step = np.where(at_latest == 0, 0.0, np.nan_to_num(at_latest / (at_latest - at_kept), nan=0.5))
        trial = latest + np.clip(step, 0, 1) * (kept - latest)
        if np.abs(trial - latest).max() <= _ROOT_DIGITS:
            return trial
        value = function(trial)
        passed = (value > 0) != (at_latest > 0)
        kept, at_kept = np.where(passed, latest, kept), np.where(passed, at_latest, at_kept / 2)
        latest, at_latest = trial, value
    return latest
