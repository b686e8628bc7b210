"""The labels of every chart are moved apart here, wherever one would cover another."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Annotation, Text
from matplotlib.transforms import Affine2D, Bbox, BboxBase, BboxTransformTo, IdentityTransform

from verifem.postprocess.charts.canvas import pixels_of

_GAP, _STEP, _STEPS = 1.5, 5.0, 24
"""Labels keep this gap, and look for room in steps of this length, both in points."""
_MOST_LABELS = 200
"""A chart has no room for more than these anyway."""
_DIRECTIONS = np.exp(1j * np.radians([90, -90, 0, 180, 45, 135, -45, -135]))
_POINTS_PER_INCH = 72
_PAD, _GROUND = 1.0, (1.0, 1.0, 1.0, 0.85)
"""A call-out stands on a white that is nearly opaque, and reaches this many points beyond its letters."""


class _CallOut(Annotation):
    """This label has a line to its place. An annotation's own arrow would take ten times as long as its text."""

    def draw(self, renderer: RendererBase) -> None:
        assert self.axes is not None
        self.update_positions(renderer)
        box = Text.get_window_extent(self, renderer).padded(pixels_of(_PAD, renderer))
        pen, middle = renderer.new_gc(), box.get_points().mean(axis=0)
        to_place = self.axes.transData.transform(self.xy) - middle
        if (half_boxes := np.max(2 * np.abs(to_place) / box.size)) > 1:  # The place lies outside the label.
            pen.set_foreground(self.get_color())
            pen.set_linewidth(0.5)
            renderer.draw_path(pen, Path([middle + to_place / half_boxes, middle + to_place]), IdentityTransform())
        pen.set_linewidth(0)
        renderer.draw_path(pen, Path.unit_rectangle(), BboxTransformTo(box), _GROUND)
        Text.draw(self, renderer)


def call_out(axes: Axes, text: str, point: Sequence[float], away: Sequence[float], colour: str, reach: float) -> None:
    """Write a label about `reach` points from a place in the direction `away`, with a line that leads to it."""
    half_size = np.array([2.2 * len(text), 4.0])
    x, y = np.asarray(away) * (reach + half_size)
    label = _CallOut(
        text,
        (point[0], point[1]),
        (x, y),
        textcoords="offset points",
        color=colour,
        fontsize=8,
        ha="center",
        va="center",
        parse_math=False,
        annotation_clip=False,
        clip_on=False,
        zorder=10,
    )
    axes.add_artist(label)


def spread_labels(figure: Figure) -> None:
    """Fix the figure's layout, and move each label that covers an earlier one to the nearest free place."""
    labels = [text for axes in figure.axes for text in axes.texts if _is_movable(text)]
    if not 1 < len(labels) <= _MOST_LABELS:
        return
    _fix_layout(figure)
    point = figure.dpi / _POINTS_PER_INCH
    taken = [legend.get_window_extent() for legend in figure.legends]
    for label in labels:
        box = Text.get_window_extent(label).padded(_GAP * point / 2)
        if box.count_overlaps(taken):
            moves = (shift for shift in _shifts(point) if _is_free(box.translated(*shift), taken, figure.bbox))
            if shift := next(moves, None):
                _move(label, box, shift, figure)
                box = box.translated(*shift)
        taken.append(box)


def _fix_layout(figure: Figure) -> None:
    """Put the axes and their labels where a drawing of the figure would, which takes far less time than one."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    figure.set_layout_engine("none")
    for axes in figure.axes:
        axes.apply_aspect()
        for text in axes.texts:
            if isinstance(text, Annotation):
                text.update_positions(figure.canvas.get_renderer())  # type: ignore[attr-defined]


def _is_movable(text: Text) -> bool:
    """Tell whether a text is a level label. One that is turned follows a line, as a contour's does."""
    placed = not isinstance(text, Annotation) or text.anncoords == "offset points"
    return placed and bool(text.get_text()) and text.get_visible() and not text.get_rotation()


def _shifts(point: float) -> Iterator[tuple[float, float]]:
    for step in range(1, _STEPS + 1):
        for shift in step * _STEP * point * _DIRECTIONS:
            yield shift.real, shift.imag


def _is_free(box: Bbox, taken: Sequence[Bbox], page: BboxBase) -> bool:
    return page.contains(*box.min) and page.contains(*box.max) and not box.count_overlaps(taken)


def _move(label: Text, box: Bbox, shift: tuple[float, float], figure: Figure) -> None:
    """Move a label by some pixels. One that goes far and has no line to its place gets one."""
    if isinstance(label, Annotation):
        x, y = np.add(label.xyann, np.multiply(shift, _POINTS_PER_INCH / figure.dpi))
        label.xyann = x, y
    else:
        label.set_transform(label.get_transform() + Affine2D().translate(*shift))
    has_line = isinstance(label, _CallOut) or getattr(label, "arrow_patch", None) is not None
    if not has_line and np.hypot(*shift) > 2 * box.height:
        start = box.get_points().mean(axis=0)
        end = np.clip(start, box.min + shift, box.max + shift)
        figure.add_artist(Line2D(*np.transpose([start, end]), color="gray", lw=0.5, transform=IdentityTransform()))
