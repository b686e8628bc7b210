"""Charts are drawn by Agg on a canvas that sets each word only once.

matplotlib would look up the font, and then shape and paint every letter, each time that a chart measures or draws a
text. The same numbers and labels come back in chart after chart, so a process keeps their sizes and their pixels.
"""

import math
from functools import cache, lru_cache
from typing import Any, NamedTuple

import numpy as np
from matplotlib.backend_bases import GraphicsContextBase, RendererBase
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.font_manager import FontProperties, findfont, get_font

_KEPT_TEXTS = 2048
"""The pixels of this many texts take some 20 MB."""
_BORDER = 0.5
"""A letter may reach this share of the font's size beyond the box that its text is said to fill."""


class _Stamp(NamedTuple):
    """A stamp holds the pixels of a text, with the place of their bottom left corner from the start of its baseline."""

    pixels: np.ndarray
    """These are rows of red, green, blue and opacity, from the bottom."""
    left: int
    bottom: int


def pixels_of(points: float, renderer: RendererBase) -> float:
    """Return a length that is given in points as a number of pixels."""
    return float(np.asarray(renderer.points_to_pixels(points)))


class Canvas(FigureCanvasAgg):
    """This canvas draws with the renderer that keeps its words."""

    def get_renderer(self) -> "Renderer":
        size = (*self.get_width_height(physical=True), self.figure.dpi)
        known = getattr(self, "renderer", None)
        if known is None or (known.width, known.height, known.dpi) != size:
            self.renderer = known = Renderer(*size)
        return known


class Renderer(RendererAgg):
    """This is Agg, but that level and upright texts are stamped at the nearest whole pixel."""

    def get_text_width_height_descent(self, s: str, prop: FontProperties, ismath: Any) -> tuple[float, float, float]:
        return _measured(s, prop.copy(), ismath, self.dpi)

    def _get_font_height_metrics(self, prop: FontProperties) -> tuple[float | None, ...]:
        """Answer matplotlib's question for the height of a line, which it would otherwise put to the font's file."""
        return _line_heights(prop.copy(), self.dpi)

    def draw_text(
        self,
        gc: GraphicsContextBase,
        x: float,
        y: float,
        s: str,
        prop: FontProperties,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        """Draw a line of text whose baseline starts at (x, y), with y counted from the top."""
        if angle not in (0, 90) or gc.get_rgb()[3] < 1:
            super().draw_text(gc, x, y, s, prop, angle, ismath, mtext)
            return
        stamp = _stamp(s, prop.copy(), ismath, self.dpi, tuple(gc.get_rgb()[:3]), upright=angle == 90)
        self.draw_image(gc, round(x) + stamp.left, round(self.height - y) + stamp.bottom, stamp.pixels)


@lru_cache(_KEPT_TEXTS)
def _measured(text: str, font: FontProperties, ismath: bool, dpi: float) -> tuple[float, float, float]:
    return RendererAgg(1, 1, dpi).get_text_width_height_descent(text, font, ismath)


@cache
def _line_heights(font: FontProperties, dpi: float) -> tuple[float | None, ...]:
    """Return a font's ascent, its descent and the gap between its lines in pixels, if its file states them."""
    face = get_font(findfont(font))
    table: Any = face.get_sfnt_table("OS/2")
    if table is None or "sTypoAscender" not in table:
        return None, None, None
    pixels = font.get_size_in_points() * dpi / 72 / face.units_per_EM
    return pixels * table["sTypoAscender"], -pixels * table["sTypoDescender"], pixels * table["sTypoLineGap"]


@lru_cache(_KEPT_TEXTS)
def _stamp(
    text: str, font: FontProperties, ismath: bool, dpi: float, colour: tuple[float, ...], upright: bool
) -> _Stamp:
    width, height, descent = map(math.ceil, _measured(text, font, ismath, dpi))
    border = math.ceil(_BORDER * font.get_size_in_points() * dpi / 72)
    sheet = RendererAgg(width + 2 * border, height + 2 * border, dpi)
    sheet.draw_text(sheet.new_gc(), border, border + height - descent, text, font, 0, ismath)
    ink = np.asarray(sheet.buffer_rgba())[..., 3]
    left, bottom = -border, -border - descent
    if upright:
        ink, left, bottom = np.rot90(ink), -bottom - len(ink), left
    pixels = np.empty((*ink.shape, 4), dtype=np.uint8)
    pixels[..., :3], pixels[..., 3] = np.round(255 * np.array(colour)), ink[::-1]
    return _Stamp(pixels, left, bottom)
