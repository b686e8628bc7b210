"""A plane body has the same interface whatever it was made from: edges, ways to choose them, and a first mesh."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import shapely

from verifem.errors import InputError, unknown
from verifem.meshes.geometry.curves import POLYLINE_ERROR, Curve, cross, polylines

if TYPE_CHECKING:
    from verifem.meshes.mesh import Mesh

COINCIDENT = 1e-9
"""Points nearer than this, as a fraction of the body's size, are one point."""
NUMBERED_EDGE = re.compile(r"\bedge\d+\b")
"""This finds the names that edges get by their number, such as edge12."""
_FAR_AWAY = 10
"""A body that lies this many times its own size from (0, 0) would lose digits there."""
_ROUNDED_POINT = 1e-4
"""A typed point may lie outside an edge by this share of the edge's length, as rounded digits would put it."""
_SEARCH_NOISE, _CELL_NOISE = 1e-7, 1e-3
"""The place of a smooth peak is not known to this share of the body's size, nor to this share of its cell's."""
_ROUNDED_LINE = 2e-6
"""An edge lies on x = c or y = c if it strays by no more than this share of the body's size."""


class Facets(NamedTuple):
    """An edge stands for so many short lines of a drawing, and differs from them by this much."""

    lines: int
    length: float
    """This is the length of the longest line."""
    distance: float
    slope: float
    """No line makes a larger angle with the edge."""


@dataclass(frozen=True)
class Edge:
    curve: Curve
    names: tuple[str, ...] = ()
    facets: Facets | None = None

    def reversed(self) -> "Edge":
        return replace(self, curve=self.curve.part(1, 0))


def origin_for(points: np.ndarray) -> np.ndarray:
    """Return the local origin, which for a body far from (0, 0) is one of its own points."""
    return points[0] if np.abs(points).max() > _FAR_AWAY * np.ptp(points, axis=0).max() else np.zeros(2)


def describe(point: np.ndarray, origin: np.ndarray) -> str:
    """Write a local point in the user's coordinates, for a message."""
    place = point + origin
    x, y = np.where(np.abs(place) < COINCIDENT * np.abs(place).max(), 0.0, place) + 0.0  # Adding zero removes -0.
    digits = 10 if origin.any() else 6
    return f"({x:.{digits}g}, {y:.{digits}g})"


class Body:
    """A body's curves and meshes are in local coordinates, which are the user's less `origin`."""

    origin: np.ndarray
    edges: tuple[Edge, ...]
    """They make up the whole boundary, and have the material on their left."""
    polygon: shapely.Polygon
    """This is the body with fine polylines in place of its curves."""
    notes: tuple[str, ...] = ()
    """Read them after the edges have been chosen, which may add to them."""
    merged_names: frozenset[str] = frozenset()
    """These were the names of single lines, before a drawing was simplified."""
    guides: tuple[Curve, ...] = ()
    """Meshes follow these curves too, such as walls and the borders of zones. They may overhang the body."""
    is_one_piece = False
    """This is true if the way in which the body was made leaves no doubt of it."""

    def mesh(self, points: Sequence[np.ndarray] = (), slender: bool = False) -> "Mesh":
        """Return a coarse mesh with a vertex at each of these points. Its first curves are those of `edges`.

        Thin strips, such as the flanges of a web, take fewer cells if those may be `slender`.
        """
        raise NotImplementedError

    def contains(self, point: np.ndarray) -> bool:
        """Tell whether a point that is not on the boundary is inside."""
        distance, index, t = self.nearest(point)[0]
        curve = self.edges[index].curve
        if 0 < t < 1 and not curve.straight and distance < POLYLINE_ERROR * curve.length:
            # The point is nearer to the curve than the polygon can resolve.
            return bool(cross(curve.tangent(t), point - curve.at(t)) > 0)
        return bool(shapely.contains_xy(self.polygon, *point))

    @cached_property
    def _lines(self) -> np.ndarray:
        return polylines([edge.curve for edge in self.edges])

    @cached_property
    def size(self) -> float:
        """Return the diagonal of the bounding box."""
        left, bottom, right, top = shapely.total_bounds(self._lines)
        return float(np.hypot(right - left, top - bottom))

    @cached_property
    def tolerance(self) -> float:
        """Return the distance within which two points are one, allowing for the round-off of a far origin."""
        return COINCIDENT * self.size + 8 * float(np.spacing(np.abs(self.origin).max()))

    @property
    def joining_distance(self) -> float:
        """Return the distance within which the mesher takes a point to be on a curve or at a vertex."""
        return 10 * self.tolerance

    @cached_property
    def smoothed(self) -> dict[int, Facets]:
        """Return the edges that stand for many short lines, by their indices."""
        return {index: edge.facets for index, edge in enumerate(self.edges) if edge.facets}

    def describe(self, point: np.ndarray) -> str:
        return describe(point, self.origin)

    def location(self, point: np.ndarray, cell_size: float = 0.0) -> tuple[float, ...]:
        """Return where a search has found a peak, in the user's coordinates. One that is zero but for noise is zero."""
        noise = max(_SEARCH_NOISE * self.size, _CELL_NOISE * cell_size)
        return tuple(0.0 if abs(coordinate) < noise else coordinate for coordinate in (point + self.origin).tolist())

    def nearest(self, point: np.ndarray) -> list[tuple[float, int, float]]:
        """Return the distance, index and parameter of each edge that may be nearest to a point, nearest first."""
        rough = shapely.distance(self._lines, shapely.Point(point))
        near = np.flatnonzero(rough <= rough.min() + POLYLINE_ERROR * self.size)
        found = [(self.edges[index].curve.closest(point), int(index)) for index in near]
        return sorted((distance, index, t) for (t, distance), index in found)

    def place(self, x: float, y: float, snap: bool = False) -> np.ndarray:
        """Return a user's point in local coordinates.

        A point that misses the boundary only by rounded digits is put on it. That is always done from outside, and with
        `snap` also from inside, over a tenth of the distance.
        """
        point = np.array([x, y]) - self.origin
        distance, index, t = self.nearest(point)[0]
        curve = self.edges[index].curve
        slack = _ROUNDED_POINT * min(curve.length, self.size)
        drawn_aside = 2 * facets.distance if (facets := self.edges[index].facets) else 0.0
        if distance <= self.tolerance:
            return curve.at(t)
        if self.contains(point) and not (snap and distance < slack / 10 + drawn_aside):
            return point
        if distance > slack + drawn_aside:
            nearest = self.describe(curve.at(t))
            raise InputError(f"{self.describe(point)} is outside the body, whose nearest point is {nearest}")
        ends = [end for end in (0, 1) if snap and np.linalg.norm(curve.at(end) - point) < slack / 10]
        return curve.at(ends[0] if ends else t)

    def named(self, name: str) -> list[int]:
        """Return the indices of the edges that have this name."""
        found = [index for index, edge in enumerate(self.edges) if name in edge.names]
        if not found and name in self.merged_names:
            raise InputError(f"'{name}' was merged with the lines beside it; give the drawing `simplify = false`")
        if not found:
            names = {name for edge in self.edges for name in edge.names}
            advice = "" if names else ". A vertex names the edge that leaves it, with the key `edge`"
            raise InputError(unknown("edge", name, names) + advice)
        return found

    def points_named(self, name: str) -> list[tuple[float, float]]:
        """Return the nodes of a mesh's node set, in the user's coordinates."""
        raise InputError(f"only a mesh has node sets such as '{name}'; give the point as [x, y], or an edge with `on`")

    def along(self, axis: int, position: float) -> list[int]:
        """Return the edges that lie wholly on x = position (axis 0) or y = position (axis 1)."""
        local, slack = position - self.origin[axis], max(self.tolerance, _ROUNDED_LINE * self.size)
        found = np.flatnonzero(np.abs(shapely.bounds(self._lines)[:, axis::2] - local).max(axis=1) <= slack).tolist()
        if not found:
            low, high = np.array(self.polygon.bounds[axis::2]) + self.origin[axis]
            raise InputError(f"no edge lies on {'xy'[axis]} = {position:g}; the body runs from {low:g} to {high:g}")
        return found

    def near(self, x: float, y: float) -> list[int]:
        """Return the one edge that is nearest to a point, as a list."""
        point = np.array([x, y]) - self.origin
        (distance, index, _), *others = self.nearest(point)
        if others and others[0][0] <= distance + self.tolerance:
            raise InputError(f"two edges are equally near to {self.describe(point)}; give a point nearer to one")
        return [index]
