"""Stress trajectories follow the principal directions, and are spaced evenly as by Jobard and Lefer (1997)."""

import cmath
from collections import defaultdict, deque
from collections.abc import Iterator

import numpy as np
import shapely

from verifem.photoelasticity.readings import as_points
from verifem.photoelasticity.virtual.raster import FAINT, Raster

_ACROSS = 22
"""This many trajectories would cross a square body."""
_START_GAP, _END_GAP = 0.9, 0.45
"""A trajectory starts only this many spacings from the others, and ends when it comes this near to one."""
_LEAST_COSINE = 0.8
"""A step that turns more sharply than this has met an isotropic point."""
_SEEDS, _FEWEST_STEPS, _MOST_STEPS = 1500, 5, 4000


def trajectories(raster: Raster) -> dict[str, np.ndarray]:
    """Return (n, 2, 2) segments in "tension" and in "compression". Unstressed ones go with their family."""
    found: dict[str, list[np.ndarray]] = {"tension": [], "compression": []}
    for sign in (1, -1):
        for line in _Family(raster, sign).lines():
            middles = (line[1:] + line[:-1]) / 2
            stress = raster.sample(raster.mean, middles) + sign * np.abs(raster.sample(raster.deviator, middles))
            pulled = stress + sign * 5 * FAINT * raster.typical_shear > 0
            segments = as_points(np.column_stack([line[:-1], line[1:]]))
            found["tension"].append(segments[pulled])
            found["compression"].append(segments[~pulled])
    return {name: np.concatenate([np.zeros((0, 2, 2)), *parts]) for name, parts in found.items()}


class _Family:
    """A family holds the trajectories of σ1, with a sign of 1, or those of σ2, with a sign of −1."""

    def __init__(self, raster: Raster, sign: int) -> None:
        self.raster, self.sign = raster, sign
        self.spacing = max(raster.outline.area**0.5 / _ACROSS, 2 * raster.step)
        # A step reads single values, which lists give far sooner than arrays.
        self._deviator, self._corner = raster.deviator.tolist(), complex(raster.places[0, 0])
        self._drawn: dict[tuple[int, int], list[complex]] = defaultdict(list)

    def lines(self) -> Iterator[np.ndarray]:
        """Yield the trajectories. Each starts a spacing away from an old one, or else in a part that has none yet."""
        raster = self.raster
        spare = raster.places[raster.inside][np.argsort(-np.abs(raster.deviator[raster.inside]))]
        seeds = deque(spare[:: max(1, len(spare) // _SEEDS)].tolist())
        while seeds:
            seed = seeds.popleft()
            if self._crowded(seed, _START_GAP) or not self._holds(seed) or not (heading := self._heading(seed, 1)):
                continue
            ahead, closed = self._follow(seed, heading)
            line = np.array([*([] if closed else self._follow(seed, -heading)[0][::-1]), seed, *ahead])
            if len(line) < _FEWEST_STEPS:
                continue
            for place in line.tolist():
                self._drawn[self._square(place)].append(place)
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
            if (turned / heading).real < _LEAST_COSINE or self._crowded(place + step * turned, _END_GAP):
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
        raster = self.raster
        index = (place - self._corner) / raster.step
        column, row = int(min(max(index.real, 0), len(raster.x) - 2)), int(min(max(index.imag, 0), len(raster.y) - 2))
        u, v, (below, above) = index.real - column, index.imag - row, self._deviator[row : row + 2]
        left, right = ((1 - v) * below[at] + v * above[at] for at in (column, column + 1))
        deviator = (1 - u) * left + u * right
        if abs(deviator) <= FAINT * raster.typical_shear:
            return 0j
        direction = cmath.sqrt(self.sign * deviator / abs(deviator))
        return direction if (direction * before.conjugate()).real >= 0 else -direction

    def _holds(self, place: complex) -> bool:
        return bool(shapely.contains_xy(self.raster.outline, place.real, place.imag))

    def _square(self, place: complex) -> tuple[int, int]:
        return int(place.real // self.spacing), int(place.imag // self.spacing)

    def _crowded(self, place: complex, share: float) -> bool:
        i, j = self._square(place)
        near = (self._drawn.get((i + a, j + b), ()) for a in (-1, 0, 1) for b in (-1, 0, 1))
        return any(abs(other - place) < share * self.spacing for square in near for other in square)
