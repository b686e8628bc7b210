"""A field may stay finite on the way into a corner whose cells never hold it. Its trend in rings gives a ceiling."""

import numpy as np

from verifem.solver.plane.corners import DECADES

_RINGS = 8
"""Each has a quarter of the radius of the one before; the last ends just outside a corner's own radius."""
_LAST_RINGS = 3
"""A rise counts as endless only in so many of the innermost rings, and only if at most one ring is missing."""
_UNDIMINISHED = 0.98
"""A logarithm rises equally in each ring. A rise that keeps this much of the one before is not told from it."""
_FOR_A_TREND = 3
"""A trend is two changes, and so takes this many rings."""
_ROUGH = 0.125
"""A piece hides a better trend if its error is over this share of what the best one leaves to come."""
_TAIL = 3.0
"""All further rings add at most this many times the last change, if each change is 3/4 of the one before or less."""
_LONGEST_TAIL = DECADES / np.log(4)
"""So many rings are left before the scale of atoms, however slowly the changes fall."""


class Rings:
    """The highest value of a field, and its error, in rings round a corner.

    `distances` are those of the pieces that have these `tops` and `errors`, over the corner's reach.
    """

    def __init__(self, distances: np.ndarray, tops: np.ndarray, errors: np.ndarray) -> None:
        self.ring, self.errors, self.highest = _ring_at(distances), errors, tops + errors
        rings = {number: (self.ring == number) & np.isfinite(tops) for number in range(_RINGS)}
        self.numbers = [number for number, pieces in rings.items() if pieces.any()]
        self.tops = np.array([tops[rings[number]].max() for number in self.numbers])
        self.upper = np.array([self.highest[rings[number]].max() for number in self.numbers])
        # A fine ring is still disturbed by coarse ones inside it.
        worst = [errors[(self.ring == number) | (self.ring == number + 1)].max() for number in self.numbers]
        self.lower = self.tops - worst
        self.reached_outside = (tops - errors)[self.ring < 0].max(initial=-np.inf)

    def rise_for_ever(self) -> bool:
        """Tell whether the field rises beyond its error, and no less in each ring, where only the corner is near."""
        rises = np.diff(self.tops)
        beyond_error = self.lower[2:] > self.upper[1:-1]
        steady = beyond_error & (rises[1:] > _UNDIMINISHED * rises[:-1]) & (rises[:-1] > 0)
        return bool(steady[-_LAST_RINGS:].any()) and len(self.tops) >= _RINGS - 1

    def corner_ceiling(self, layer: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the pieces inside the ring whose trend leaves the least open, and how high each may reach.

        Only the rings within the corner's `layer`, which is given over its reach, show its own trend. The ceiling
        counts against the next two rings, and against the first pieces whose refinement may lower it.
        """
        reaches = np.full(len(self.ring), -np.inf)
        first = np.searchsorted(self.numbers, min(_ring_at(min(layer, 1.0)) + 1, _RINGS - _FOR_A_TREND))
        if len(self.tops) - first < _FOR_A_TREND:
            return np.zeros(len(self.ring), dtype=bool), reaches
        ends, to_come = slice(first + _FOR_A_TREND - 1, None), _still_to_come(self.tops[first:])
        ceilings = self.upper[ends] + to_come
        reached_further_in = np.maximum.accumulate(self.lower[::-1])[::-1][ends]
        reached_so_far = np.maximum(np.maximum.accumulate(self.lower)[ends], self.reached_outside)
        ceilings[ceilings < reached_further_in] = np.inf
        best = int((ceilings - reached_so_far).argmin())
        depths = self.ring - self.numbers[ends][best]
        next_rings = (depths > 0) & (depths <= 2)
        reaches[next_rings] = np.minimum(self.highest[next_rings], ceilings[best])
        reaches[self._in_the_way(depths, to_come[best])] = ceilings[best]
        return depths > 0, reaches

    def _in_the_way(self, depths: np.ndarray, to_come: float) -> np.ndarray:
        """Return the outermost pieces further in that are too rough to better a trend, or else the innermost piece."""
        rough = (depths > 0) & (self.errors > _ROUGH * to_come)
        if not rough.any() or not to_come:
            return np.array([depths.argmax()])
        return np.flatnonzero(rough & (depths == depths[rough].min()))


def _still_to_come(tops: np.ndarray) -> np.ndarray:
    """Return, for each ring from the third, the most that all further rings may add to its top."""
    before, change = np.diff(tops)[:-1], np.diff(tops)[1:]
    falling, rising = (change <= before) & (before <= 0), (change > 0) & (before > 0)
    tail = np.full(len(change), _TAIL)
    tail[rising] = change[rising] / np.maximum(before - change, change / _LONGEST_TAIL)[rising]
    # A change may be small by chance, so it is taken as no less than a smooth field's: a quarter of the one before.
    return np.where(falling, 0.0, np.maximum(tail, _TAIL) * np.maximum(np.abs(change), np.abs(before) / 4))


def _ring_at(distances: np.ndarray | float) -> np.ndarray:
    """Return the number of the ring at these distances, which are given over the corner's reach."""
    return np.floor(-np.log(2 * distances) / np.log(4))
