"""The colour bar of a field gets its range, its colours and its ticks here."""

from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator

from verifem.postprocess.drawing import Field, Surface

ROUND_OFF = 1e-9
"""A value below this share of the bar, or of the other fields of its unit, is drawn as zero."""


class Scale(NamedTuple):
    low: float
    high: float
    colours: np.ndarray
    """These (k, 3) colours, from 0 to 1, are spread evenly from `low` to `high`."""

    @property
    def ticks(self) -> list[float]:
        slack = ROUND_OFF * (self.high - self.low)
        ticks = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(self.low, self.high)
        return [0.0 if abs(t) < slack else float(t) for t in ticks if self.low - slack <= t <= self.high + slack]


def scale_of(surface: Surface, field: Field) -> Scale:
    """Return the part of blue, white and red that a signed field uses, with white at zero, or else viridis."""
    low, high = field.limits or colour_range(surface, field)
    if field.colours is not None:
        return Scale(low, high, field.colours)
    if not field.signed:
        return Scale(low, high, colormaps["viridis"](np.linspace(0, 1, 255))[:, :3])
    shades = 0.5 + 0.5 * np.linspace(low, high, 255) / max(-low, high)
    return Scale(low, high, colormaps["RdBu_r"](shades)[:, :3])


def colour_range(surface: Surface, field: Field) -> tuple[float, float]:
    """Return the ends of a field's bar, which holds zero and every value but those close to a singular point.

    The round-off in a field that is zero does not set them.
    """
    values = np.concatenate([field.values[trusted(surface, field)], field.peaks, [0.0]])
    low, high = float(values.min()) if field.signed else 0.0, float(values.max())
    others = (other.values for other in surface.fields if other.unit == field.unit != "")
    alike = max((float(np.abs(one[np.isfinite(one)]).max(initial=0.0)) for one in others), default=0.0)
    if max(-low, high) <= ROUND_OFF * alike:
        return (-(alike or 1.0) if field.signed else 0.0), alike or 1.0
    return low, high


def trusted(surface: Surface, field: Field) -> np.ndarray:
    """Mark the points of the triangles at which a field has a value that a finer mesh would not drive up."""
    chosen = np.zeros(len(surface.points), dtype=bool)
    chosen[surface.triangles] = True
    chosen &= np.isfinite(field.values)
    x, y = surface.points[:, :2].T
    for spot in field.singular:
        chosen &= (x - spot.point[0]) ** 2 + (y - spot.point[1]) ** 2 > spot.radius**2
    return chosen
