"""The axes of a chart paint their ticks, and do not make an object of each.

A tick of matplotlib's is three lines and two texts, which are made, measured and moved several times for each figure.
That would be half the time of a chart. Its locators and formatters still choose the ticks, and it draws all else.
The ticks stand below and to the left, and of `tick_params` they follow the labels' size and presence, and the grid.
"""

import re
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis, YAxis
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.ticker import NullLocator
from matplotlib.transforms import Bbox, IdentityTransform

from verifem.postprocess.charts.canvas import pixels_of

_LENGTHS, _WIDTHS = {"major": 3.5, "minor": 2.0}, {"major": 0.8, "minor": 0.6}
_LABEL_DISTANCE = 7.0
"""These are the sizes of the ticks, and the distance from the frame to their labels, all in points."""
_ROOM = (3, 2)
"""Along x and along y, a label needs this many times the size of its font."""
_ASCENT = 0.76
"""This share of a line of text stands above its baseline."""
_ROUND_OFF = 1e-10
"""A tick is drawn though it lies this share of the axis beyond its end."""
_MOST_STEPS = 9
"""matplotlib's locators cut an axis into no more steps than this, however much room there is."""
_RAISED = str.maketrans("-−0123456789.", "⁻⁻⁰¹²³⁴⁵⁶⁷⁸⁹·")


class _Tick(NamedTuple):
    which: str
    """This is "major" or "minor"."""
    share: float
    """The tick stands at this share of the axis."""
    label: str
    font: FontProperties
    width: float
    """This and the height are the label's, in pixels."""
    height: float


class _PaintedAxis(Axis):
    """This holds what the two axes have in common. Lengths are in pixels."""

    along: int
    """This is 0 for x and 1 for y."""

    def __init__(self, axes: Axes) -> None:
        self._styles: dict[str, dict[str, Any]] = {"major": {}, "minor": {}}
        self._chosen_for: object = None
        self._chosen: list[_Tick] = []
        super().__init__(axes, clear=False)  # The axes clear it themselves.

    @property
    def majorTicks(self) -> list[Any]:  # type: ignore[override]
        return []

    minorTicks = majorTicks

    def get_major_ticks(self, numticks: int | None = None) -> list[Any]:
        return []

    get_minor_ticks = get_major_ticks

    def reset_ticks(self) -> None:
        """Do nothing, since no tick is kept."""

    def get_tick_space(self) -> int:
        """Return how many labels fit along the axis."""
        start, end = self.axes.bbox.get_points()[:, self.along]
        points = (end - start) * 72 / self.axes.figure.dpi
        return int(points / (_ROOM[self.along] * self._font("major").get_size_in_points()))

    def get_ticks_position(self) -> str:
        return ("bottom", "left")[self.along]

    def set_tick_params(self, which: str = "major", reset: bool = False, **style: Any) -> None:
        super().set_tick_params(which, reset, **style)  # type: ignore[arg-type]
        for name in self._styles if which == "both" else [which]:
            self._styles[name] |= style
        self._chosen_for = None

    def get_tightbbox(self, renderer: Any = None, *, for_layout_only: bool = False) -> Bbox:
        """Return the box round the ticks and the labels. For a layout, the axis's own label counts only across it."""
        frame, ticks = self.axes.bbox.get_points(), self._ticks(renderer)
        self._place_labels(renderer, ticks)
        corners = [frame[0]]
        for tick in ticks:
            corner = self._corner_of_label(renderer, frame, tick)
            corners += [corner, corner + np.array([tick.width, tick.height])]
        for text in (self.label, self.offsetText):
            if text.get_visible() and text.get_text():
                box = text.get_window_extent(renderer).get_points().copy()
                if for_layout_only and text is self.label:
                    box[:, self.along] = frame[0, self.along]
                corners += [*box]
        return Bbox([np.min(corners, axis=0), np.max(corners, axis=0)])

    def draw(self, renderer: RendererBase) -> None:
        if not self.get_visible():
            return
        frame, ticks = self.axes.bbox.get_points(), self._ticks(renderer)
        colour = rcParams["ytick.color" if self.along else "xtick.color"]
        edge, far_edge = frame[:, 1 - self.along]
        for which, style in self._styles.items():
            places = [self._place(frame, tick) for tick in ticks if tick.which == which]
            if style.get("gridOn"):
                pen = rcParams["grid.color"], rcParams["grid.linewidth"], style.get("grid_alpha", 1.0)
                self._draw_lines(renderer, places, (edge, far_edge), *pen)
            tip = edge - pixels_of(_LENGTHS[which], renderer)
            self._draw_lines(renderer, places, (edge, tip), colour, _WIDTHS[which])
        ink, height = renderer.new_gc(), renderer.get_canvas_width_height()[1]
        ink.set_foreground(colour)
        for tick in (tick for tick in ticks if tick.label):
            x, y = self._corner_of_label(renderer, frame, tick)
            renderer.draw_text(ink, x, height - y - (1 - _ASCENT) * tick.height, tick.label, tick.font, 0)
        self._place_labels(renderer, ticks)
        self.label.draw(renderer)
        self.offsetText.draw(renderer)

    def _ticks(self, renderer: RendererBase) -> list[_Tick]:
        """Return the ticks, which are chosen anew only if the range, the room or the rules for them have changed."""
        rules = self.major.locator, self.major.formatter, self.minor.locator, self.minor.formatter
        room = min(self.get_tick_space(), _MOST_STEPS)
        occasion = (*self.get_view_interval(), room, pixels_of(1, renderer), *rules)
        if occasion != self._chosen_for:
            self._chosen_for, self._chosen = occasion, self._choose("major", renderer) + self._choose("minor", renderer)
            self.offsetText.set_text(self.get_major_formatter().get_offset())
        return self._chosen

    def _choose(self, which: str, renderer: RendererBase) -> list[_Tick]:
        ticker, style = getattr(self, which), self._styles[which]
        if isinstance(ticker.locator, NullLocator):
            return []
        values = self.get_majorticklocs() if which == "major" else self.get_minorticklocs()
        start, end, *places = self.get_transform().transform(np.concatenate([self.get_view_interval(), values]))
        font, is_labelled, ticks = self._font(which), style.get(f"label{self.get_ticks_position()}", True), []
        for place, written in zip(places, ticker.formatter.format_ticks(values), strict=True):
            if -_ROUND_OFF <= (share := (place - start) / (end - start)) <= 1 + _ROUND_OFF:
                label = _without_mathtext(written) if is_labelled else ""
                width = renderer.get_text_width_height_descent(label, font, False)[0] if label else 0.0
                height = pixels_of(font.get_size_in_points(), renderer) if label else 0.0
                ticks.append(_Tick(which, share, label, font, width, height))
        return ticks

    def _font(self, which: str) -> FontProperties:
        usual = rcParams["ytick.labelsize" if self.along else "xtick.labelsize"]
        return FontProperties(size=self._styles[which].get("labelsize", usual))

    def _place(self, frame: np.ndarray, tick: _Tick) -> float:
        start, end = frame[:, self.along]
        return start + tick.share * (end - start)

    def _corner_of_label(self, renderer: RendererBase, frame: np.ndarray, tick: _Tick) -> np.ndarray:
        """Return the bottom left corner of a tick's label, or the tip of a tick that has none."""
        distance = pixels_of(_LABEL_DISTANCE if tick.label else _LENGTHS[tick.which], renderer)
        place, near = self._place(frame, tick), frame[0, 1 - self.along] - distance
        if self.along == 0:
            return np.array([place - tick.width / 2, near - tick.height])
        return np.array([near - tick.width, place - (1 - _ASCENT / 2) * tick.height])

    def _place_labels(self, renderer: RendererBase, ticks: list[_Tick]) -> None:
        """Put the axis's own label beyond those of the ticks, and their common factor at the axis's end."""
        frame, point, across = self.axes.bbox.get_points(), pixels_of(1, renderer), 1 - self.along
        corners = [frame[0], *(self._corner_of_label(renderer, frame, tick) for tick in ticks)]
        beyond = min(corner[across] for corner in corners)
        if self.along == 0:
            self.label.set_y(beyond - self.labelpad * point)
            self.offsetText.set_y(beyond - self.OFFSETTEXTPAD * point)
        else:
            self.label.set_x(beyond - self.labelpad * point)
            self.offsetText.set_y(frame[1, 1] + self.OFFSETTEXTPAD * point)

    def _draw_lines(
        self,
        renderer: RendererBase,
        places: list[float],
        ends: tuple[float, float],
        colour: str,
        width: float,
        opacity: float = 1.0,
    ) -> None:
        """Draw a line across the axis at each of these places."""
        if not places:
            return
        points = np.empty((len(places), 2, 2))
        points[..., self.along], points[..., 1 - self.along] = np.array(places)[:, None], ends
        pen = renderer.new_gc()
        pen.set_foreground(colour)
        pen.set_alpha(opacity)
        pen.set_linewidth(width)
        pen.set_snap(True)
        lines = Path(points.reshape(-1, 2), [Path.MOVETO, Path.LINETO] * len(places))
        renderer.draw_path(pen, lines, IdentityTransform())


class _PaintedXAxis(_PaintedAxis, XAxis):  # type: ignore[misc]
    along = 0


class _PaintedYAxis(_PaintedAxis, YAxis):  # type: ignore[misc]
    along = 1


class _ChartAxes(Axes):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        for side in self.spines.values():
            side.set_position(("outward", 0.0))  # The first tick would have asked for this.
            side.set_in_layout(False)  # It lies on the axes' own box.

    def _init_axis(self) -> None:
        """Make the two axes, as matplotlib's own projections do."""
        self.xaxis, self.yaxis = _PaintedXAxis(self), _PaintedYAxis(self)


class ChartFigure(Figure):
    """This is a figure whose subplots paint their ticks."""

    def add_subplot(self, *place: Any, **options: Any) -> Axes:
        return super().add_subplot(*place, axes_class=_ChartAxes, **options)


def _without_mathtext(label: str) -> str:
    """Write the powers of ten on a logarithmic axis in raised digits, since matplotlib's typesetter is slow."""
    if "$" not in label:
        return label
    label = re.sub(r"\^\{(.*?)\}", lambda power: power[1].translate(_RAISED), label)
    return re.sub(r"\\mathdefault|[${}]", "", label).replace(r"\times", "×").replace("-", "−")
