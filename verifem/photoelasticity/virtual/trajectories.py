"""Stress trajectories follow the principal directions, and are spaced evenly as by Jobard and Lefer (1997)."""

import cmath
from collections import deque
from collections.abc import Iterator

import numpy as np
import shapely

from verifem.photoelasticity.readings import as_points
from verifem.photoelasticity.virtual.raster import FAINT, Raster

_ACROSS = 22
"""This many trajectories would cross a square body."""
_START_GAP, _END_GAP = 0.9, 0.45
"""A trajectory starts only this many spacings from the others, and ends when it comes this near to one."""
_MARKS = 10
"""Those distances are told to one part in this many of a spacing."""
_LEAST_COSINE = 0.8
"""A step that turns more sharply than this has met an isotropic point."""
_SEEDS, _FEWEST_STEPS, _MOST_STEPS = 1500, 5, 4000


def trajectories(raster: Raster) -> dict[str, np.ndarray]:
    """Return (n, 2, 2) segments in "tension" and in "compression". Unstressed ones go with their family."""
    found: dict[str, list[np.ndarray]] = {"tension": [], "compression": []}
    for sign in (1, -1):
        pairs = [np.column_stack([line[:-1], line[1:]]) for line in _Family(raster, sign).lines()]
        ends = np.concatenate([np.zeros((0, 2), dtype=complex), *pairs])
        middles = ends.mean(axis=1)
        stress = raster.sample(raster.mean, middles) + sign * np.abs(raster.sample(raster.deviator, middles))
        pulled = stress + sign * 5 * FAINT * raster.typical_shear > 0
        found["tension"].append(as_points(ends[pulled]))
        found["compression"].append(as_points(ends[~pulled]))
    return {name: np.concatenate(parts) for name, parts in found.items()}


class _Family:
    """A family holds the trajectories of σ1, with a sign of 1, or those of σ2, with a sign of −1."""

    def __init__(self, raster: Raster, sign: int) -> None:
        self.raster, self.sign = raster, sign
        self.spacing = float(max(raster.outline.area**0.5 / _ACROSS, 2 * raster.step))
        # A step reads single values, which lists give far sooner than arrays.
        self._deviator, self._corner = raster.deviator.tolist(), complex(raster.places[0, 0])
        self._deep = raster.deep_inside.tolist()
        self._last_column, self._last_row = len(raster.x) - 2, len(raster.y) - 2
        self._faint = FAINT * raster.typical_shear
        self._near_start, self._near_end = (_Surroundings(raster, self.spacing, gap) for gap in (_START_GAP, _END_GAP))

    def lines(self) -> Iterator[np.ndarray]:
        """Yield the trajectories. Each starts a spacing away from an old one, or else in a part that has none yet."""
        raster = self.raster
        spare = raster.places[raster.inside][np.argsort(-np.abs(raster.deviator[raster.inside]))]
        seeds = deque(spare[:: max(1, len(spare) // _SEEDS)].tolist())
        while seeds:
            seed = seeds.popleft()
            if seed in self._near_start or not self._holds(seed) or not (heading := self._heading(seed, 1)):
                continue
            ahead, closed = self._follow(seed, heading)
            line = np.array([*([] if closed else self._follow(seed, -heading)[0][::-1]), seed, *ahead])
            if len(line) < _FEWEST_STEPS:
                continue
            self._near_start.add(line)
            self._near_end.add(line)
            aside = 1j * self.spacing * np.exp(1j * np.angle(np.diff(line)))
            seeds.extendleft(np.concatenate([line[1:] + aside, line[1:] - aside])[::3].tolist())
            yield line

    def _follow(self, seed: complex, heading: complex) -> tuple[list[complex], bool]:
        """Return a line from the seed, by the midpoint rule, and whether it has closed on itself.

        It ends at an edge, at an isotropic point, beside another trajectory or at its own start.
        """
        place, line, step = seed, list[complex](), self.spacing / 5
        while len(line) < _MOST_STEPS:
            turned = self._heading(place + step / 2 * self._heading(place, heading), heading)
            if (turned / heading).real < _LEAST_COSINE or place + step * turned in self._near_end:
                break
            if not self._holds(place + step * turned):
                tried = place + step * turned * np.linspace(0.1, 0.9, 9)
                return [*line, *tried[np.cumprod(self.raster.holds(tried)) > 0][-1:]], False
            place, heading = place + step * turned, turned
            line.append(place)
            if len(line) > 8 and abs(place - seed) < step:
                return [*line, seed], True
        return line, False

    def _heading(self, place: complex, before: complex) -> complex:
        """Return the principal direction that goes on from `before`, or zero where there is none."""
        column, row, u, v = self._cell(place)
        below, above = self._deviator[row], self._deviator[row + 1]
        left = below[column] + v * (above[column] - below[column])
        right = below[column + 1] + v * (above[column + 1] - below[column + 1])
        deviator = left + u * (right - left)
        if abs(deviator) <= self._faint:
            return 0j
        direction = cmath.sqrt(self.sign * deviator / abs(deviator))
        return direction if (direction * before.conjugate()).real >= 0 else -direction

    def _cell(self, place: complex) -> tuple[int, int, float, float]:
        """Return the column and the row of the raster's cell at a place, and the shares of the way across it."""
        index = (place - self._corner) / self.raster.step
        column, row = int(index.real), int(index.imag)
        if not (0 <= column <= self._last_column and 0 <= row <= self._last_row):
            column, row = min(max(column, 0), self._last_column), min(max(row, 0), self._last_row)
        return column, row, index.real - column, index.imag - row

    def _holds(self, place: complex) -> bool:
        column, row, _, _ = self._cell(place)
        return self._deep[row][column] or bool(shapely.contains_xy(self.raster.outline, place.real, place.imag))


class _Surroundings:
    """These are the places within some spacings of the lines drawn so far, marked on a fine grid over the raster."""

    def __init__(self, raster: Raster, spacing: float, gap: float) -> None:
        margin = 2 * spacing * (1 + 1j)  # A seed lies up to a spacing outside, and a mark up to another.
        self._corner, self._step = complex(raster.places[0, 0]) - margin, spacing / _MARKS
        span = (raster.places[-1, -1] + margin - self._corner) / self._step
        self._marked = np.zeros((int(span.real) + 1, int(span.imag) + 1), dtype=bool)
        offsets = np.mgrid[-_MARKS : _MARKS + 1, -_MARKS : _MARKS + 1].reshape(2, -1)
        self._disc = offsets[:, np.hypot(*offsets) < gap * _MARKS]

    def add(self, line: np.ndarray) -> None:
        squares = as_points((line - self._corner) / self._step).astype(int).T
        self._marked[*(squares[:, :, None] + self._disc[:, None])] = True

    def __contains__(self, place: complex) -> bool:
        square = (place - self._corner) / self._step
        return self._marked.item(int(square.real), int(square.imag))
