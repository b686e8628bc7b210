"""The way a body is looked at, and the layout of its picture, are the same whoever draws it."""

import textwrap
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np

from verifem.postprocess.drawing import Overlay, extents_of
from verifem.postprocess.viewer.display import Display

FONT = str(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "DejaVuSans.ttf")
"""The fonts of VTK and of Pillow have no Greek letters."""
LETTER = 24
"""The letters of a saved picture are this many pixels high."""
TOP, BOTTOM, SIDE = 3.4, 6.6, 1.2
"""These are the margins about the body, in heights of a letter."""
HEADING, BAR, TICKS, REMARKS = 4.5, 3.2, 1.7, 0.4
"""Each of these stands so many letters above the bottom of the picture."""
_THIN = ("mesh", "undeformed", "trajectories")
"""Overlays with one of these words in their name are drawn in thin lines."""
_FLAT = 1e-12
"""A body is flat if its z varies by no more than this share of its extent, which is round-off."""
_THINNEST_FRAME = 1e-3
"""A frame is at least this share of the body's extent in both directions, even round a single line."""
_LETTER_WIDTH = 0.58
"""An average letter is this share of its height wide."""
_WIDE = 2.5
"""A body that is this many times as wide as it is high gets a picture across the whole page."""


def is_flat(display: Display) -> bool:
    """Tell whether the body, as it is shown, lies in a plane of constant z."""
    extents = extents_of(display.points)
    return bool(extents[2] <= _FLAT * extents.max())


class Frame(NamedTuple):
    """A frame says how the body is looked at, and gives the box that it then fills."""

    axes: np.ndarray
    """The rows are the directions to the right, upwards and towards the eye."""
    centre: np.ndarray
    width: float
    height: float
    flat: bool

    @classmethod
    def of(cls, display: Display) -> "Frame":
        if flat := is_flat(display):
            eye, up = (0.0, 0.0, 1.0), (0, 1, 0)
        elif np.ptp(display.surface.points[:, 2]):  # a member along z, with its section upright
            eye, up = (0.75, 0.5, 1.0), (0, 1, 0)
        else:  # a plate that leaves its plane
            eye, up = (-0.35, -1.0, 0.85), (0, 0, 1)
        right = np.cross(up, eye)
        axes = np.array([right, np.cross(eye, right), eye])
        axes /= np.linalg.norm(axes, axis=1, keepdims=True)
        seen = axes @ np.vstack([display.points, *(line.segments.reshape(-1, 3) for line in display.lines())]).T
        low, high = seen.min(axis=1), seen.max(axis=1)
        least = _THINNEST_FRAME * (high - low).max()
        return cls(axes, (low + high) / 2 @ axes, max(high[0] - low[0], least), max(high[1] - low[1], least), flat)

    @property
    def picture_size(self) -> tuple[int, int]:
        """Return the size of a picture shaped like the body. Two of any but a wide body fit side by side on a page."""
        size = (1340 if self.width > _WIDE * self.height else 930, 860)
        pixel = max(self.width / size[0], self.height / size[1])
        width = max(round(self.width / pixel + 2 * SIDE * LETTER), 36 * LETTER)
        return width, round(self.height / pixel + (TOP + BOTTOM) * LETTER)

    def pixel(self, width: int, height: int, letter: int) -> float:
        """Return the length that a pixel stands for, if the body fills a picture between its margins."""
        return max(
            self.width / max(width - 2 * SIDE * letter, 1), self.height / max(height - (TOP + BOTTOM) * letter, 1)
        )


def line_width(overlay: Overlay) -> int:
    """Return the width of an overlay's lines in pixels."""
    return 1 if any(word in overlay.name for word in _THIN) else 2


def half_of_bar(width: int, letter: int) -> float:
    """Return half the length of the colour bar in a picture that is so many pixels wide."""
    return min(0.4 * width, 18 * letter)


def fitted_titles(display: Display, width: int, letter: int) -> tuple[str, str]:
    """Return the title and the heading of the colour bar, cut to fit a picture that is so many pixels wide."""
    room = int(width / (_LETTER_WIDTH * letter))
    title = textwrap.fill(display.title, room, max_lines=2, placeholder=" …")
    return title, textwrap.shorten(display.heading, room + 10, placeholder=" …")
