"""These are the true curves of a shape. Each runs from t = 0 to t = 1, and x and y are the last axis of an array."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely
from numpy.polynomial.legendre import leggauss
from numpy.typing import ArrayLike

_legendre = lru_cache(leggauss)
POLYLINE_POINTS = 257
"""A curve that is not straight is stood in for by this many points, wherever a rough answer will do."""
POLYLINE_ERROR = 1e-3
"""That polyline is taken to stay within this share of its curve's length from the curve."""
_CLOSEST_ITERATIONS = 12
"""The secant method starts from the polyline's nearest point, and needs fewer steps than this."""
_CROSSING_ITERATIONS = 20
"""Newton's method starts from the crossing of the polylines, and is given up after this many steps."""
_PARAMETER_STEP = 1e-6
"""Slopes are taken over this step of t, and curves are prolonged by it so that a crossing at an end is found."""
PARALLEL = 1e-6
"""Two directions are parallel if the sine of their angle is no larger than this."""
SAME_PARAMETER = 1e-9
"""Two values of t that are nearer than this are one place on a curve."""
_TURN_LEFT = np.array([-1.0, 1.0])


@lru_cache
def gauss(count: int, pieces: int = 1) -> tuple[np.ndarray, np.ndarray]:
    """Return Gauss points and weights on (0, 1), with `count` of them in each of some equal pieces."""
    points, weights = _legendre(count)
    points = ((np.arange(pieces)[:, None] + (points + 1) / 2) / pieces).ravel()
    weights = np.tile(weights, pieces) / (2 * pieces)
    points.flags.writeable = weights.flags.writeable = False  # Every caller gets the same arrays.
    return points, weights


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def norm(vector: np.ndarray) -> np.ndarray:
    return np.hypot(vector[..., 0], vector[..., 1])


def left_of(vector: np.ndarray) -> np.ndarray:
    """Return the vector turned anticlockwise by a right angle."""
    return vector[..., ::-1] * _TURN_LEFT


def angle_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the angle between two directions, from 0 to π."""
    return np.abs(np.arctan2(cross(first, second), (first * second).sum(axis=-1)))


def signed_areas(points: np.ndarray, triangles: np.ndarray) -> np.ndarray:
    """Return the area of each straight triangle, which is negative if its vertices run clockwise."""
    a, b, c = points[triangles.T]
    return cross(b - a, c - a) / 2


_LENGTH_POINTS, _LENGTH_WEIGHTS = gauss(8, 16)


class Curve:
    straight = False
    breaks: np.ndarray = np.zeros(0)
    """At these parameters the curve is less smooth than elsewhere, and a mesh should have a vertex."""

    def at(self, t: ArrayLike) -> np.ndarray:
        """Return the curve's points at these parameters."""
        raise NotImplementedError

    def velocity(self, t: ArrayLike) -> np.ndarray:
        """Return the derivative of `at` by t."""
        raise NotImplementedError

    def part(self, start: float, end: float) -> "Curve":
        """Return the curve between two parameters; `part(1, 0)` runs the other way."""
        raise NotImplementedError

    def moved(self, matrix: np.ndarray, shift: np.ndarray) -> "Curve":
        """Return the curve with each point p moved to p @ matrix + shift."""
        raise NotImplementedError

    def tangent(self, t: ArrayLike) -> np.ndarray:
        velocity = self.velocity(t)
        return velocity / norm(velocity)[..., None]

    @cached_property
    def length(self) -> float:
        return float(norm(self.velocity(_LENGTH_POINTS)) @ _LENGTH_WEIGHTS)

    @cached_property
    def polyline(self) -> np.ndarray:
        return self.at(np.linspace(0, 1, 2 if self.straight else POLYLINE_POINTS))

    def closest(self, point: np.ndarray) -> tuple[float, float]:
        """Return the parameter of the curve's nearest point, and its distance."""
        chords, offsets = np.diff(self.polyline, axis=0), point - self.polyline[:-1]
        shares = np.clip((offsets * chords).sum(axis=1) / (chords * chords).sum(axis=1), 0, 1)
        nearest = int(norm(offsets - shares[:, None] * chords).argmin())
        t = float(nearest + shares[nearest]) / len(chords)
        if not self.straight:
            t = self._polish_closest(point, t, reach=1 / len(chords))
        return t, float(norm(self.at(t) - point))

    def _polish_closest(self, point: np.ndarray, t: float, reach: float) -> float:
        """Find where the distance is stationary by the secant method, going no farther than `reach` from `t`."""
        low, high = max(0.0, t - reach), min(1.0, t + reach)
        last_t, last_residual = None, 0.0
        for _ in range(_CLOSEST_ITERATIONS):
            velocity = self.velocity(t)
            residual, slope = float((point - self.at(t)) @ velocity), float(velocity @ velocity)
            if last_t is not None and (secant := (last_residual - residual) / (t - last_t)) > 0:
                slope = secant
            last_t, last_residual = t, residual
            t = min(high, max(low, t + residual / slope))
            if abs(t - last_t) < 1e-14:  # The step is down to round-off.
                break
        return t


@dataclass(frozen=True, eq=False)
class Line(Curve):
    start: np.ndarray
    end: np.ndarray
    straight = True

    def at(self, t: ArrayLike) -> np.ndarray:
        if isinstance(t, float | int):  # A drawing may have thousands of lines, which are mostly asked for their ends.
            return np.array(self.end, dtype=float) if t == 1 else self.start + float(t) * (self.end - self.start)
        t = np.asarray(t)[..., None]
        return np.where(t == 1, self.end, self.start + t * (self.end - self.start))

    def velocity(self, t: ArrayLike) -> np.ndarray:
        chord = self.end - self.start
        return chord if isinstance(t, float | int) else np.broadcast_to(chord, (*np.shape(t), 2))

    @cached_property
    def length(self) -> float:
        return float(norm(self.end - self.start))

    @cached_property
    def polyline(self) -> np.ndarray:
        return np.array([self.start, self.end], dtype=float)

    def closest(self, point: np.ndarray) -> tuple[float, float]:
        (x, y), (dx, dy) = (point - self.start).tolist(), (self.end - self.start).tolist()
        t = min(1.0, max(0.0, (x * dx + y * dy) / (dx * dx + dy * dy)))
        return t, math.hypot(x - t * dx, y - t * dy)

    def part(self, start: float, end: float) -> "Line":
        return Line(self.at(start), self.at(end))

    def moved(self, matrix: np.ndarray, shift: np.ndarray) -> "Line":
        return Line(self.start @ matrix + shift, self.end @ matrix + shift)


@dataclass(frozen=True, eq=False)
class Arc(Curve):
    """An arc of a circle or an ellipse is centre + axes[0] cos φ + axes[1] sin φ.

    φ runs from `start` through the angle `sweep`.
    """

    centre: np.ndarray
    axes: np.ndarray
    start: float
    sweep: float

    def at(self, t: ArrayLike) -> np.ndarray:
        angle = self.start + self.sweep * np.asarray(t)[..., None]
        return self.centre + self.axes[0] * np.cos(angle) + self.axes[1] * np.sin(angle)

    def velocity(self, t: ArrayLike) -> np.ndarray:
        angle = self.start + self.sweep * np.asarray(t)[..., None]
        return self.sweep * (self.axes[1] * np.cos(angle) - self.axes[0] * np.sin(angle))

    def part(self, start: float, end: float) -> "Arc":
        return Arc(self.centre, self.axes, self.start + self.sweep * start, self.sweep * (end - start))

    def moved(self, matrix: np.ndarray, shift: np.ndarray) -> "Arc":
        return Arc(self.centre @ matrix + shift, self.axes @ matrix, self.start, self.sweep)


def polylines(curves: Sequence[Curve]) -> np.ndarray:
    """Return the curves' polylines as shapely's lines."""
    owners = np.repeat(np.arange(len(curves)), [len(curve.polyline) for curve in curves])
    return np.asarray(shapely.linestrings(np.concatenate([curve.polyline for curve in curves]), indices=owners))


Parametrisation = Callable[[ArrayLike], np.ndarray]


def crossings(first: Curve, second: Curve, offset: float = 0.0) -> list[tuple[float, float]]:
    """Return the pairs of parameters at which two curves cross, after each is moved `offset` to its left."""
    if isinstance(first, Line) and isinstance(second, Line):
        return _crossing_of_lines(first, second, offset)
    if isinstance(first, Line) and isinstance(second, Arc) and not offset:
        return _crossings_with_arc(first, second)
    paths = [_offset(curve, offset) for curve in (first, second)]
    grids = [np.linspace(-_PARAMETER_STEP, 1 + _PARAMETER_STEP, len(curve.polyline)) for curve in (first, second)]
    lines = [path(grid) for path, grid in zip(paths, grids, strict=True)]
    met = shapely.get_parts(shapely.intersection(*map(shapely.LineString, lines)))
    found: list[tuple[float, float]] = []
    for point in shapely.get_coordinates(met[shapely.get_type_id(met) == shapely.GeometryType.POINT]):
        guess = np.array([grid[np.argmin(norm(line - point))] for grid, line in zip(grids, lines, strict=True)])
        t = _polish_crossing(paths, guess, size=max(first.length, second.length))
        if t is not None and not any(np.allclose(t, old, rtol=0, atol=SAME_PARAMETER) for old in found):
            found.append((t[0], t[1]))
    return _on_both(found)


def _crossing_of_lines(first: Line, second: Line, offset: float) -> list[tuple[float, float]]:
    (ax, ay), (bx, by) = (first.end - first.start).tolist(), (second.end - second.start).tolist()
    x, y = (second.start - first.start).tolist()
    a, b, turn = first.length, second.length, ax * by - ay * bx
    if abs(turn) <= PARALLEL * a * b:
        return []
    x, y = x + offset * (ay / a - by / b), y + offset * (bx / b - ax / a)
    return _on_both([((x * by - y * bx) / turn, (x * ay - y * ax) / turn)])


def _crossings_with_arc(line: Line, arc: Arc) -> list[tuple[float, float]]:
    """Return the zeros of the arc's distance from the line, which is a constant plus a cosine of its angle."""
    direction = (line.end - line.start) / line.length
    normal = left_of(direction)
    (a, b), distance = (arc.axes @ normal).tolist(), float((line.start - arc.centre) @ normal)
    if abs(distance) >= math.hypot(a, b) * (1 - PARALLEL**2 / 2):  # They miss each other, or only touch.
        return []
    farthest, spread, found = math.atan2(b, a), math.acos(distance / math.hypot(a, b)), []
    for angle in (farthest - spread, farthest + spread):
        t = 0.5 + math.remainder(angle - arc.start - arc.sweep / 2, math.tau) / arc.sweep
        found.append((float((arc.at(t) - line.start) @ direction) / line.length, t))
    return _on_both(sorted(found))


def _on_both(pairs: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Return the pairs of parameters that lie between the ends of both curves, but for round-off."""
    within = [(s, t) for s, t in pairs if max(abs(s - 0.5), abs(t - 0.5)) <= 0.5 + SAME_PARAMETER]
    return [(min(1.0, max(0.0, s)), min(1.0, max(0.0, t))) for s, t in within]


def _polish_crossing(paths: list[Parametrisation], t: np.ndarray, size: float) -> np.ndarray | None:
    """Return the two parameters of a crossing by Newton's method, or None if the paths only touch or overlap."""
    h = _PARAMETER_STEP
    for _ in range(_CROSSING_ITERATIONS):
        slopes = np.array([(path(s + h) - path(s - h)) / (2 * h) for path, s in zip(paths, t, strict=True)])
        if abs(cross(*slopes)) <= PARALLEL * norm(slopes).prod():
            return None
        step = np.linalg.solve((slopes * [[1], [-1]]).T, paths[1](t[1]) - paths[0](t[0]))
        t = t + step
        if np.abs(step * norm(slopes)).max() < 1e-12 * size:  # The step is down to round-off.
            return t
    return None


def _offset(curve: Curve, offset: float) -> Parametrisation:
    return (lambda t: curve.at(t) + offset * left_of(curve.tangent(t))) if offset else curve.at
