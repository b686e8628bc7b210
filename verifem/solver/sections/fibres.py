"""A section is cut into fibres. However few they are, they have its area, centroid and second moment exactly."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verifem.solver.compiled import compiled
from verifem.solver.sections.shapes import Part, Section

Pattern = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""It gives the residual stress, with tension positive, at y and z from the centroid."""
_GOLDEN = (5**0.5 - 1) / 2
"""Shifts by this ratio fill the width more evenly than any others."""
_ROUND_OFF = 1e-9
_TWIN_DIGITS = 11
"""Fibres whose places and residual stresses agree to this many decimals are merged."""
_OWN_LAYERS, _OWN_COLUMNS = 8, 4
"""However small a part is, it has one in so many of the layers and of the columns, so that it is refined too."""


@dataclass(frozen=True)
class Fibres:
    """Places are in radii of gyration, areas sum to one, and residual stresses are positive in compression."""

    y: np.ndarray
    """The fibres' places are in rising order."""
    area: np.ndarray
    residual: np.ndarray
    imbalance: float = 0.0
    """At most this stress was taken off the residual stresses, to leave them no force and no moment."""
    balancing: tuple[float, float] = (0.0, 0.0)
    """That stress has this value at the centroid, and this slope."""
    mean_square: float = 0.0
    """This is the mean square of the residual stresses before they were balanced."""

    @cached_property
    def moments(self) -> np.ndarray:
        """Return columns of area × 1, y and y², which turn stresses into forces and moduli into stiffnesses."""
        return self.area[:, None] * self.y[:, None] ** np.arange(3)

    @property
    def symmetric(self) -> bool:
        """Return whether the section bends alike both ways, as the odd moments of its area and stresses show."""
        powers = self.y[:, None] ** np.array([3, 5, 1, 3]) * self.residual[:, None] ** np.array([0, 0, 2, 1])
        return bool(np.abs(self.area @ powers).max() < _ROUND_OFF)

    def plastic_moment(self, load: float) -> float:
        """Return the larger of the two moments that go with this load when every fibre is at a stress of ±1."""
        area, moment = (np.append(0.0, np.cumsum(column)) for column in self.moments.T[:2])
        return float(-2 * np.interp([(1 - load) / 2, (1 + load) / 2], area, moment).min())


def cut(
    section: Section, layers: int, pattern: Pattern | None = None, strength: float = 1.0, columns: int | None = None
) -> Fibres:
    """Return two fibres to a layer, at the Gauss points of its own shape.

    Residual stresses divide each half of a layer's width into `columns`, or into one for every eight layers.
    """

    def across(rows: int, share: float) -> np.ndarray:
        count = math.ceil(2 * (columns or max(1, layers // 8)) * max(share, 1 / _OWN_COLUMNS))
        return ((np.arange(count)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5) / count).ravel()

    return _cut(section, layers, pattern, strength, across)


def scatter(section: Section, layers: int, pattern: Pattern | None, strength: float) -> Fibres:
    """Return many thin layers, each sampled at other places across, to find the edge of a yielded area closely."""

    def across(rows: int, share: float) -> np.ndarray:
        shift = np.arange(1, rows + 1)[:, None] * _GOLDEN % 1
        return np.hstack([shift, 1 - shift, 1 + shift, 2 - shift]) / 2

    return _cut(section, layers, pattern, strength, across)


def _cut(
    section: Section, layers: int, pattern: Pattern | None, strength: float, places: Callable[[int, float], np.ndarray]
) -> Fibres:
    """Return the fibres, given the shares of the width at which `places` samples a number of rows of a part."""
    whole, radius = section.properties, section.radius
    edges = _layer_edges(section, layers)
    if pattern is None:
        slices = [strip.points(edges) for strip in section.strips]
        y, area = slices[0] if len(slices) == 1 else np.concatenate(slices, axis=1)
        y, area = _gauss_pairs(y, area, edges[1:-1].searchsorted(y[:, y.shape[1] // 2]), layers)
        return Fibres((y - whole.y) / radius, area / whole.area, np.zeros(len(y)))
    parts = []
    for strip, start, end in section.parts or map(Part, section.strips):
        y, area = strip.points(edges)
        if len(section.parts) > len(section.strips) and len(y) < (least := layers // _OWN_LAYERS):
            y, area = strip.points(np.linspace(strip.low, strip.high, least + 1)[1:-1])
        y, area = _gauss_pairs(y, area * (end - start), np.arange(len(y)), len(y))
        left, right = strip.left(y)[:, None], strip.right(y)[:, None]
        shares = start + (end - start) * places(len(y), end - start)
        y, z = np.broadcast_arrays(y[:, None] - whole.y, left + (right - left) * shares - whole.z)
        per_row = z.shape[1]
        parts.append([y.ravel() / radius, -pattern(y, z).ravel() / strength, area.repeat(per_row) / per_row])
    y, stress, area = np.concatenate(parts, axis=1)
    _, first, twin = np.unique(
        y.round(_TWIN_DIGITS) + 1j * stress.round(_TWIN_DIGITS), return_index=True, return_inverse=True
    )
    y, stress, area = y[first], stress[first], np.bincount(twin, area) / whole.area
    uniform, slope = float(area @ stress), float(area @ (stress * y))
    excess = uniform + slope * y
    return Fibres(y, area, stress - excess, float(np.abs(excess).max()), (uniform, slope), float(area @ stress**2))


def _layer_edges(section: Section, layers: int) -> np.ndarray:
    """Share out half of the layers by depth and half by area, so that a thin flange gets several."""
    low, high = section.extent
    if len(section.strips) == 1:
        return np.array([low + (high - low) * edge / layers for edge in range(layers + 1)])
    depth = np.array(sorted({end for strip in section.strips for end in strip[:2]}), dtype=float)
    share = (depth - low) / (high - low)
    for strip in section.strips:
        area = strip.points(depth[:0])[1].sum() / section.properties.area
        share += area * np.clip((depth - strip.low) / (strip.high - strip.low), 0, 1)
    return np.interp(np.arange(layers + 1) / layers * share[-1], share, depth)


@compiled
def _gauss_pairs(y: np.ndarray, area: np.ndarray, group: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each of `count` groups of rows, the two fibres that match its moments of area up to the third."""
    sums, places, areas = np.zeros((count, 4)), np.empty(2 * count), np.empty(2 * count)
    rows, points = y.shape
    for row in range(rows):
        for k in range(points):
            sums[group[row], 0] += area[row, k]
            sums[group[row], 1] += area[row, k] * y[row, k]
    for row in range(rows):
        mean = sums[group[row], 1] / sums[group[row], 0]
        for k in range(points):
            offset = y[row, k] - mean
            sums[group[row], 2] += area[row, k] * offset * offset
            sums[group[row], 3] += area[row, k] * offset * offset * offset
    for i in range(count):
        size, mean = sums[i, 0], sums[i, 1] / sums[i, 0]
        variance = sums[i, 2] / size + 1e-30 * mean * mean + 1e-200  # A layer of no height must not give 0/0.
        skew = sums[i, 3] / size / variance / 2
        half_gap = math.sqrt(skew * skew + variance)
        places[2 * i], areas[2 * i] = mean + skew - half_gap, size * (1 + skew / half_gap) / 2
        places[2 * i + 1], areas[2 * i + 1] = mean + skew + half_gap, size * (1 - skew / half_gap) / 2
    return places, areas
