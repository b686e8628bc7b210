"""Many short lines are drawn as a few broken ones, since matplotlib makes an object of each line that it is given."""

from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.collections import LineCollection

_SEGMENTS_AT_ONCE = 2000
"""Agg gives up on a line that crosses too many pixels, so no more segments than this make one."""


def broken_lines(segments: np.ndarray) -> list[np.ndarray]:
    """Return a few lines that draw these (n, 2, 2) segments, with NaN wherever the pen is lifted."""
    lines = []
    for start in range(0, len(segments), _SEGMENTS_AT_ONCE):
        batch = segments[start : start + _SEGMENTS_AT_ONCE]
        points = np.concatenate([batch, np.full((len(batch), 1, 2), np.nan)], axis=1)
        kept = np.ones((len(batch), 3), dtype=bool)
        kept[:-1, 1:] = (batch[:-1, 1] != batch[1:, 0]).any(axis=1, keepdims=True)
        lines.append(points[kept][:-1])
    return lines


def line_collection(segments: np.ndarray, **style: Any) -> "LineCollection":
    """Return a collection that draws these (n, 2, 2) segments, all in one style."""
    from matplotlib.collections import LineCollection

    return LineCollection(broken_lines(segments), **style)
