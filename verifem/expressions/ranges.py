"""The range of an expression over one box is found here, closely even where a name occurs more than once."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from verifem.expressions.evaluation import FUNCTIONS, Functions
from verifem.expressions.intervals import Interval, enclose, sample_shares
from verifem.expressions.syntax import Node

_SLACK = 0.05
"""The box is split until its bounds exceed the values that were really found by at most this share of their range."""
_NOISE_ULPS = 8
"""Bounds that exceed the values by only so many units in the last place cannot be narrowed by splitting."""
_MOST_BOXES, _MOST_SAMPLED_BOXES = 4096, 32
"""Splitting stops at so many boxes, with bounds that are safe but wider. Boxes that need sampling cost far more."""
_MOST_SPLITS = 60
"""By then even the sides of a box with many names have each been halved several times."""
_SAMPLES = 27
"""The values are first tried at about so many points, among which are the box's corners."""


def extent(tree: Node, names: Mapping[str, Any], library: Functions) -> Interval:
    """Return bounds on an expression whose names are numbers or intervals.

    They are infinite if it is seen to have no value in some part of the box.
    """
    uses = Counter(node.text for node in tree.walk() if node.kind == "name")
    varying = [name for name in uses if isinstance(names.get(name), Interval)]
    low, high = map(float, enclose(tree, names, library))
    if math.isnan(low):
        return Interval(-np.inf, np.inf)
    repeated = [index for index, name in enumerate(varying) if uses[name] > 1]
    may_have_gaps = tree.names("call") - {"abs"} or "^" in tree.names("operator")
    if not varying or not (repeated or may_have_gaps):
        return Interval(low, high)
    box = np.array([names[name] for name in varying], dtype=float).T
    if not np.isfinite(box).all():
        return Interval(low, high)

    search = _Search(tree, names, library, varying)
    points = np.clip(box[0] + sample_shares(len(varying), _SAMPLES) * (box[1] - box[0]), *box)
    search.try_points(points)
    if repeated and not search.has_gap:
        low, high = search.narrowed(box, repeated)
    return Interval(-np.inf, np.inf) if search.has_gap else Interval(low, high)


class _Search:
    """A search by branch and bound, which knows the least and the greatest of the values that it has found."""

    def __init__(self, tree: Node, names: Mapping[str, Any], library: Functions, varying: Sequence[str]) -> None:
        self._tree, self._names, self._library, self._varying = tree, names, library, varying
        self._least, self._greatest = np.inf, -np.inf
        self.has_gap = False

    def try_points(self, points: np.ndarray) -> None:
        values = self._bounds(points, points).low
        self.has_gap |= not np.isfinite(values).all()
        self._least, self._greatest = min(self._least, values.min()), max(self._greatest, values.max())

    def narrowed(self, box: np.ndarray, repeated: Sequence[int]) -> tuple[float, float]:
        """Return bounds, after halving the boxes whose own are too wide along each repeated name in turn."""
        most = _MOST_SAMPLED_BOXES if self._tree.names("call") - set(FUNCTIONS) else _MOST_BOXES
        lows, highs = box[:1], box[1:]
        low, high = self._least, self._greatest
        for split in range(_MOST_SPLITS + 1):
            found = self._bounds(lows, highs)
            noise = _NOISE_ULPS * np.spacing(max(abs(self._least), abs(self._greatest)))
            slack = _SLACK * (self._greatest - self._least) + noise
            wide = (found.low < self._least - slack) | (found.high > self._greatest + slack)
            if split == _MOST_SPLITS or 2 * wide.sum() > most:
                wide[:] = False
            low, high = found.low[~wide].min(initial=low), found.high[~wide].max(initial=high)
            self.has_gap |= bool(np.isnan(found.low).any())
            if self.has_gap or not wide.any():
                break
            lows, highs = _halves(lows[wide], highs[wide], repeated[split % len(repeated)])
            self.try_points((lows + highs) / 2)
        return float(low), float(high)

    def _bounds(self, lows: np.ndarray, highs: np.ndarray) -> Interval:
        boxes = {name: Interval(lows[:, index], highs[:, index]) for index, name in enumerate(self._varying)}
        return enclose(self._tree, {**self._names, **boxes}, self._library)


def _halves(lows: np.ndarray, highs: np.ndarray, side: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the corners of the boxes' halves."""
    upper_lows, lower_highs = lows.copy(), highs.copy()
    upper_lows[:, side] = lower_highs[:, side] = (lows[:, side] + highs[:, side]) / 2
    return np.vstack([lows, upper_lows]), np.vstack([lower_highs, highs])
