"""matplotlib's constrained layout spends most of a chart's time in measuring the same tick labels again."""

from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox


class QuickLayout(ConstrainedLayoutEngine):
    """This is the constrained layout, in which an axis is measured anew only if its ticks have changed."""

    def execute(self, fig: Figure) -> Any:
        measured = [axis for axes in fig.axes for axis in (axes.xaxis, axes.yaxis)]
        for axes in fig.axes:
            for spine in axes.spines.values():
                spine.set_in_layout(False)  # It lies on the axes' own box, but would work out all the ticks again.
        for axis in measured:
            vars(axis)["get_tightbbox"] = _RememberedBox(axis)
        try:
            return super().execute(fig)
        finally:
            for axis in measured:
                del vars(axis)["get_tightbbox"]


class _RememberedBox:
    """This stands in for the method that measures an axis. Each side of its box moves with the axes' nearer side."""

    def __init__(self, axis: Axis) -> None:
        self._axis, self._measure = axis, axis.get_tightbbox
        self._known: dict[object, tuple[Bbox | None, np.ndarray]] = {}

    def __call__(self, *arguments: Any, **options: Any) -> Bbox | None:
        frame = self._axis.axes.bbox.get_points().copy()
        key = (*self._axis.get_majorticklocs(), *self._axis.get_view_interval(), *options.items())
        if key not in self._known:
            self._known[key] = self._measure(*arguments, **options), frame
        box, old_frame = self._known[key]
        if box is None:
            return None
        shifts = frame - old_frame
        return Bbox(box.get_points() + np.where(box.get_points() < old_frame.mean(axis=0), *shifts))
