"""A flat body is painted without VTK, which takes ten times as long where it has no graphics card.

Each pixel's triangle is found once, and then serves all the fields.
"""

from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.path import Path
from matplotlib.transforms import IdentityTransform
from PIL import Image, ImageDraw, ImageFont
from scipy import sparse

from verifem.formatting import short
from verifem.meshes.geometry.curves import cross
from verifem.postprocess.charts.lines import broken_lines
from verifem.postprocess.drawing import Overlay
from verifem.postprocess.viewer import framing
from verifem.postprocess.viewer.colours import Scale
from verifem.postprocess.viewer.display import Display
from verifem.postprocess.viewer.framing import LETTER, Frame

_INK, _NO_VALUE = (26, 26, 26), (128, 128, 128)
_WHITE = 0xFFFFFFFF
_ASIDE = 1e-3 * np.array([1, np.pi])
"""The body is moved by this share of a pixel. A side that ran through the middles of pixels could lose them to
round-off, where its two triangles do not share their points."""
_POINT_A_PIXEL = 72
"""At so many dots to the inch, the width of a line in points is its width in pixels."""


def painted(displays: Iterable[Display]) -> Iterator[Image.Image]:
    """Yield a picture of each of these displays of one flat surface. All have the size that suits the first."""
    sheet = size = None
    for display in displays:
        size = size or Frame.of(display).picture_size
        if sheet is None or not sheet.suits(display):
            sheet = _Sheet(display, size)
        yield sheet.paint(display)


class _Sheet:
    """A sheet holds all that does not depend on a field's values: the pixels of the body, and the lines over it."""

    def __init__(self, display: Display, size: tuple[int, int]) -> None:
        self._display, self._size, frame = display, size, Frame.of(display)
        self._centre, self._pixel = frame.centre[:2], frame.pixel(*size, LETTER)
        points = self._in_pixels(display.points)
        self._covered, self._weights = _pixels_in(points, display.surface.triangles, size)
        lines = self._draw_lines(display.lines()).reshape(-1, 4)
        self._inked = np.flatnonzero(lines[:, 3])
        self._ink = Image.fromarray(lines[None, self._inked]) if len(self._inked) else None
        """These are the pixels that the lines touch, in one row."""

    def suits(self, display: Display) -> bool:
        """Tell whether a display has the same shape and the same lines."""
        own = self._display
        spots = ([(*spot.point, spot.reach) for spot in one.field.singular] for one in (own, display))
        same_view = (own.deformed, own.overlays) == (display.deformed, display.overlays)
        return same_view and own.field.shape is display.field.shape and next(spots) == next(spots)

    def _in_pixels(self, points: np.ndarray) -> np.ndarray:
        """Return places in pixels from the bottom left corner of the picture."""
        width, height = self._size
        middle = width / 2, (height + (framing.BOTTOM - framing.TOP) * LETTER) / 2
        return (points[..., :2] - self._centre) / self._pixel + middle

    def _draw_lines(self, overlays: Iterable[Overlay]) -> np.ndarray:
        """Return the overlays on a transparent ground."""
        renderer = RendererAgg(*self._size, _POINT_A_PIXEL)
        for overlay in overlays:
            pen, segments = renderer.new_gc(), self._in_pixels(overlay.segments)
            pen.set_foreground(overlay.colour)
            pen.set_linewidth(framing.line_width(overlay))
            pen.set_capstyle("round")
            pen.set_snap(False)
            for line in broken_lines(segments):
                renderer.draw_path(pen, Path(line), IdentityTransform())
        return np.array(renderer.buffer_rgba())

    def paint(self, display: Display) -> Image.Image:
        (width, height), scale = self._size, display.scale
        shares = (np.clip(display.field.values, scale.low, scale.high) - scale.low) / (scale.high - scale.low)
        pixels = np.full(height * width, _WHITE, dtype=np.uint32)
        pixels[self._covered] = _colours(scale, self._weights @ shares)
        if self._ink:
            under = _picture_of(pixels[self._inked], self._ink.size)
            under.paste(self._ink, mask=self._ink)
            pixels[self._inked] = np.frombuffer(under.tobytes("raw", "RGBX"), dtype=np.uint32)
        picture = _picture_of(pixels, self._size)
        _add_bar(picture, scale)
        title, heading = framing.fitted_titles(display, width, LETTER)
        for row, line in enumerate(title.splitlines()):
            _write(picture, line, width / 2, height - (1.45 + 1.25 * row) * LETTER, 1.0)
        _write(picture, heading, width / 2, framing.HEADING * LETTER, 1.0)
        _write(picture, display.remarks(scale), width / 2, framing.REMARKS * LETTER, 0.85)
        return picture


def _picture_of(pixels: np.ndarray, size: tuple[int, int]) -> Image.Image:
    """Return the picture whose colours are these words of four bytes, by rows from the top."""
    return Image.frombytes("RGB", size, pixels.data, "raw", "RGBX")


def _pixels_in(points: np.ndarray, triangles: np.ndarray, size: tuple[int, int]) -> tuple[np.ndarray, sparse.csr_array]:
    """Return the pixels whose middles lie in a triangle, and the matrix that takes values at the points to them.

    The pixels are numbered by rows from the top. Each triangle is cut into its rows, and each row into its pixels.
    """
    points, (width, height) = points - 0.5 + _ASIDE, size  # The middles of the pixels now lie at whole numbers.
    triangles = np.take_along_axis(triangles, points[triangles, 1].argsort(axis=1), axis=1)
    low, middle, high = points[triangles.T]
    areas = cross(middle - low, high - low)
    owner, y = _whole_numbers(low[:, 1], np.where(areas == 0, low[:, 1], high[:, 1]), height)
    below = (y < middle[owner, 1])[:, None]
    bottom, knee, top = (corner.take(owner, axis=0) for corner in (low, middle, high))
    sides = (bottom, top), (np.where(below, bottom, knee), np.where(below, knee, top))
    ends = [a[:, 0] + (y - a[:, 1]) * (b[:, 0] - a[:, 0]) / (b[:, 1] - a[:, 1]) for a, b in sides]
    row, x = _whole_numbers(np.minimum(*ends), np.maximum(*ends), width)
    # Along a row, the weight of each corner is linear in x.
    weights = np.empty((len(x), 3))
    for corner, side in ((1, high - low), (2, low - middle)):
        slope = side[owner, 1] / areas[owner]
        at_zero = -slope * bottom[:, 0] - (y - bottom[:, 1]) * side[owner, 0] / areas[owner]
        weights[:, corner] = at_zero.take(row) + slope.take(row) * x
    weights[:, 0] = 1 - weights[:, 1] - weights[:, 2]
    matrix = weights.ravel(), triangles[owner].take(row, axis=0).ravel(), 3 * np.arange(len(x) + 1)
    return ((height - 1 - y) * width).take(row) + x, sparse.csr_array(matrix, shape=(len(x), len(points)))


def _whole_numbers(starts: np.ndarray, stops: np.ndarray, limit: int) -> tuple[np.ndarray, np.ndarray]:
    """Return rows of an interval's index and a whole number in it. A stop does not count, so neighbours share none."""
    first, last = (np.clip(np.ceil(ends), 0, limit).astype(int) for ends in (starts, stops))
    counts = last - first
    interval = np.repeat(np.arange(len(counts)), counts)
    return interval, np.arange(len(interval)) + (last - counts.cumsum())[interval]


def _colours(scale: Scale, shares: np.ndarray) -> np.ndarray:
    """Return the colours at these shares of the way along the bar, each as one word of four bytes."""
    table = np.pad(np.vstack([(255 * scale.colours).round(), _NO_VALUE]), ((0, 0), (0, 1))).astype(np.uint8)
    count = len(scale.colours)
    steps = np.fmin(np.clip(shares * count, 0, count - 1), count)  # fmin turns NaN into the step of no value.
    return table.view(np.uint32).take(steps.astype(np.int32))


def _add_bar(picture: Image.Image, scale: Scale) -> None:
    half = round(framing.half_of_bar(picture.width, LETTER))
    left, bottom = picture.width // 2 - half, picture.height - round(framing.BAR * LETTER)
    colours = _colours(scale, (np.arange(2 * half) + 0.5) / (2 * half))
    picture.paste(_picture_of(np.tile(colours, LETTER), (2 * half, LETTER)), (left, bottom - LETTER))
    for value in scale.ticks:
        x = left + (2 * half - 1) * (value - scale.low) / (scale.high - scale.low)
        ImageDraw.Draw(picture).line([(x, bottom), (x, bottom + LETTER // 3)], _INK)
        _write(picture, short(value), x, framing.TICKS * LETTER, 0.9)


def _write(picture: Image.Image, text: str, x: float, above_bottom: float, size: float) -> None:
    """Write a line of text centred on x, with letters of this share of the usual size."""
    place = round(x), round(picture.height - above_bottom)
    ImageDraw.Draw(picture).text(place, " ".join(text.split()), _INK, _font(round(size * LETTER)), anchor="md")


@cache
def _font(size: int) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(framing.FONT, size)
