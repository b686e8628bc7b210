"""Many curves are read at once here, so that the time does not grow with their number."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from verifem.meshes.geometry.curves import Arc, Curve, Line


class Curves(tuple[Curve, ...]):
    """A tuple of curves. Its methods take the `indices` (k,) of some of them, and parameters `t` (k, ...) on each."""

    @cached_property
    def straight(self) -> np.ndarray:
        return np.array([curve.straight for curve in self], dtype=bool)

    def at(self, indices: np.ndarray, t: np.ndarray) -> np.ndarray:
        """Return the points (k, ..., 2)."""
        start, end, first_axis, second_axis, angle = self._terms(indices, t)
        points = np.where(t == 1, end, start + t * (end - start))
        if not self.straight[indices].all():
            points = points + first_axis * np.cos(angle) + second_axis * np.sin(angle)
        points = _as_pairs(points)
        for curve, rows in self._others(indices):
            points[rows] = curve.at(t[rows])
        return points

    def velocity(self, indices: np.ndarray, t: np.ndarray) -> np.ndarray:
        """Return the derivatives (k, ..., 2) of the points by t."""
        start, end, first_axis, second_axis, angle = self._terms(indices, t)
        sweep = self._table[1][indices, 1].reshape(start.shape)
        velocity = _as_pairs(end - start + sweep * (second_axis * np.cos(angle) - first_axis * np.sin(angle)))
        for curve, rows in self._others(indices):
            velocity[rows] = curve.velocity(t[rows])
        return velocity

    @cached_property
    def _table(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each curve's start, end and two axes, as x + iy, and its first angle and its sweep.

        A line has no axes, and an arc has its centre for its start and its end, so that one sum gives both.
        """
        vectors, angles = np.zeros((len(self), 4, 2)), np.zeros((len(self), 2))
        for index, curve in enumerate(self):
            if isinstance(curve, Line):
                vectors[index, 0], vectors[index, 1] = curve.start, curve.end
            elif isinstance(curve, Arc):
                vectors[index, :2], vectors[index, 2:] = curve.centre, curve.axes
                angles[index] = curve.start, curve.sweep
        return vectors.view(complex)[..., 0], angles

    def _terms(self, indices: np.ndarray, t: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the start, the end and the axes of each curve, shaped to go with `t`, and the angles at `t`."""
        (vectors, angles), rows = self._table, indices.reshape((-1,) + (1,) * (t.ndim - 1))
        return *vectors.T[:, rows], angles[rows, 0] + angles[rows, 1] * t

    @cached_property
    def _all_in_table(self) -> bool:
        return all(isinstance(curve, Line | Arc) for curve in self)

    def _others(self, indices: np.ndarray) -> Iterator[tuple[Curve, list[int]]]:
        """Yield each curve that is neither a line nor an arc, with its places among the indices."""
        places = defaultdict(list)
        for place, index in enumerate([] if self._all_in_table else indices.tolist()):
            places[index].append(place)
        return ((self[index], rows) for index, rows in places.items() if not isinstance(self[index], Line | Arc))


def _as_pairs(points: np.ndarray) -> np.ndarray:
    """Turn points that are given as x + iy into an array whose last axis holds x and y."""
    return np.ascontiguousarray(points)[..., None].view(float)
