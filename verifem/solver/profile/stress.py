"""The stress along a member is a function of the place on its walls, and may have kinks and jumps."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from numpy.polynomial import chebyshev, legendre

from verifem.errors import InputError
from verifem.expressions.joining import joined
from verifem.expressions.lines import DEGREE, TracedLine, trace_line
from verifem.solver.sections.thinwalled.section import Section

_NODES = chebyshev.chebpts1(DEGREE + 1)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, DEGREE))
_INSIDE = 1e-11
"""The ends of a wall or of a panel are read this fraction of the wall inside them, as the stress may jump there."""
_ZERO_STRESS = 1e-9
"""A stress below this fraction of the largest is the round-off of a zero, and compresses nothing."""
_NEGLIGIBLE_TERM = 1e-13
"""A term below this fraction of a panel's largest is round-off, and makes no turning point."""
_MOST_PANELS, _WILD = 3000, 1e-4
"""A stress that needs more panels in a wall, or keeps a larger relative error, has a pole or oscillates without end."""
_SHARP = 0.02
"""A panel narrower than this fraction of its wall belongs to a sharp feature of the stress."""
_EVEN_SAMPLES = np.linspace(0, 1, 257)
"""Each wall is also read at these fractions, to find roughly where its compression starts and ends."""
_gauss = cache(legendre.leggauss)


class WallStress:
    """Tension is positive. A place on the walls is one number here: a wall's index plus a fraction of its length."""

    def __init__(self, section: Section, stress: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> None:
        self.section, self.function = section, stress
        walls = range(len(section.ends))
        self._traced = [self._trace(wall) for wall in walls]
        self.panels = np.unique(np.concatenate([wall + self._traced[wall].cuts for wall in walls]))
        """Between these places the stress is a polynomial."""
        self._fractions = [self._telling_places(wall) for wall in walls]
        values = [self.at(np.array(wall), self._fractions[wall]) for wall in walls]
        zero = _ZERO_STRESS * max(np.abs(on_wall).max() for on_wall in values)
        self._values = [np.where(np.abs(on_wall) > zero, on_wall, 0.0) for on_wall in values]
        self.compression = np.array([max(0.0, -on_wall.min()) for on_wall in self._values])
        """This is the largest compression in each wall, as a positive number."""
        # A panel's edge is held only to the last digit of its place, which matters where the stress jumps.
        steps = np.array([np.abs(np.diff(on_wall)).sum() for on_wall in values])
        errors = np.array([line.error for line in self._traced]) + np.spacing(float(len(walls))) * steps
        self.force_error = float(errors @ (section.lengths * section.thickness))
        """This bounds the force that the integration of the stress misses or misplaces."""

    def at(self, wall: np.ndarray, fraction: np.ndarray) -> np.ndarray:
        """Return the stress at these fractions of these walls."""
        return self.function(*self._coordinates(wall, np.clip(fraction, _INSIDE, 1 - _INSIDE)))

    def compressed_zones(self, wall: int) -> np.ndarray:
        """Return the fractions (n, 2) of the wall at which each compressed stretch roughly starts and ends."""
        fractions, values = self._fractions[wall], self._values[wall]
        edges = np.flatnonzero(np.diff(values < 0, prepend=False, append=False))
        around = np.concatenate([fractions[:1], fractions, fractions[-1:]])
        return ((around[edges] + around[edges + 1]) / 2).reshape(-1, 2)

    def breaks(self, wall: int) -> np.ndarray:
        """Return the fractions of the wall at which the stress jumps or kinks, and then those of its sharp bumps."""
        line = self._traced[wall]
        widths = np.diff(line.cuts)
        sharp = np.flatnonzero(widths < _SHARP)
        if not sharp.size:
            return np.asarray(line.breaks)
        middles = line.cuts[sharp] + widths[sharp] / 2
        departures = np.abs(self.at(np.array(wall), middles) - np.median(self.at(np.array(wall), _EVEN_SAMPLES)))
        return np.concatenate([line.breaks, middles[np.argsort(-departures)]])

    def projected(self, edges: np.ndarray, count: int) -> np.ndarray:
        """Return, at `count` Gauss points of each strip, the polynomial that has the same moments as the stress."""
        cuts = np.union1d(edges, self.panels)
        strip, wall = np.searchsorted(edges, cuts[:-1], side="right") - 1, cuts[:-1, None].astype(int)
        points, weights = _gauss((count + DEGREE + 1) // 2)
        places = cuts[:-1, None] + np.diff(cuts)[:, None] * (points + 1) / 2
        widths = np.diff(edges)[strip, None]
        forces = self.at(wall, places - wall) * weights * np.diff(cuts)[:, None] / widths
        polynomials = legendre.legvander(2 * (places - edges[strip, None]) / widths - 1, count - 1)
        moments = np.zeros((len(edges) - 1, count))
        np.add.at(moments, strip, np.einsum("cq,cqn->cn", forces, polynomials))
        return (moments * (np.arange(count) + 0.5)) @ legendre.legvander(_gauss(count)[0], count - 1).T

    def _trace(self, wall: int) -> TracedLine:
        line = trace_line([self.function], 0.0, 1.0, partial(self._coordinates, wall))
        if line.relative_error > _WILD or len(line.cuts) > _MOST_PANELS:
            raise InputError("this varies too wildly along the walls to be integrated; look for a pole")
        return joined(line, [partial(self.at, np.array(wall))])

    def _coordinates(self, wall: int | np.ndarray, fraction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        point = self.section.point(np.asarray(wall), fraction)
        return point.real, point.imag

    def _telling_places(self, wall: int) -> np.ndarray:
        """Return rising fractions of a wall that hold every extreme of its stress, however narrow."""
        cuts = self._traced[wall].cuts
        middles, halves = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts) / 2
        nodes = middles[:, None] + halves[:, None] * _NODES
        places = [_EVEN_SAMPLES, nodes.ravel(), cuts[:-1] + _INSIDE, cuts[1:] - _INSIDE]
        for middle, half, series in zip(middles, halves, self.at(np.array(wall), nodes) @ _TO_SERIES.T, strict=True):
            series = chebyshev.chebtrim(series, _NEGLIGIBLE_TERM * np.abs(series).max())
            turns = chebyshev.chebroots(chebyshev.chebder(series)).real
            places.append(middle + half * turns[np.abs(turns) < 1])
        return np.unique(np.concatenate(places).clip(0, 1))
