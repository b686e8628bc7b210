"""A shape is a body given by its curves: an outline, holes and regions."""

from collections.abc import Hashable, Sequence
from functools import reduce

import numpy as np
import shapely

from verifem.errors import InputError, located
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curves import Curve
from verifem.meshes.geometry.flattened import merged
from verifem.meshes.geometry.outlines import Loop
from verifem.meshes.mesh import Mesh
from verifem.meshes.meshing.first_mesh import first_mesh

_THINNEST = 1e-7
"""A hole, or the material beside it, cannot be meshed if it is thinner than this share of the root of the area."""
_NO_AREA = 1e-9
"""An area counts as none if it is below this share of the one that it is compared with."""


class Shape(Body):
    """Loops may run either way. A region may overhang the body; where regions overlap, the later one holds.

    A region is one loop, or a list of them in which a loop inside another is a hole in it. Messages call the holes by
    their `hole_numbers`, which those of a row have in common.
    """

    is_one_piece = True

    def __init__(
        self,
        origin: np.ndarray,
        outline: Loop,
        holes: Sequence[Loop] = (),
        regions: Sequence[Loop | list[Loop]] = (),
        hole_numbers: Sequence[int] = (),
    ) -> None:
        self.origin, numbers = origin, hole_numbers or range(1, len(holes) + 1)
        with located("outline"):
            outer = enclosed(self, outline)
        self._loops, openings = [_oriented(outline, outer.exterior.is_ccw)], []
        for number, hole in zip(numbers, holes, strict=True):
            with located(f"holes[{number}]"):
                openings.append(enclosed(self, hole))
            self._loops.append(_oriented(hole, not openings[-1].exterior.is_ccw))
        self._check_holes(outer, openings, numbers)
        self.polygon = shapely.Polygon(outer.exterior, [opening.exterior for opening in openings])
        self.edges = tuple(edge for loop in self._loops for edge in loop)
        self.set_regions(regions)

    def set_regions(self, regions: Sequence[Loop | list[Loop]]) -> None:
        self._inner: list[Curve] = []
        self._areas = []
        for number, region in enumerate(regions, 1):
            loops = region if isinstance(region, list) else [region]
            with located(f"regions[{number}]"):
                self._areas.append(region_area(self, loops))
            self._inner += [edge.curve for loop in loops for edge in loop]

    def with_lines_merged(self, labels: Sequence[Hashable], smooth: bool) -> "Shape":
        """Return the shape with fewer edges, as `flattened.merged` makes them, given a label for each edge."""
        stops = np.cumsum([len(loop) for loop in self._loops])
        outline, *holes = (
            merged(loop, labels[stop - len(loop) : stop], self.size, smooth)
            for loop, stop in zip(self._loops, stops, strict=True)
        )
        try:
            shape = Shape(self.origin, outline, holes)
        except InputError:  # Curves may touch where their lines did not.
            return self.with_lines_merged(labels, smooth=False) if smooth else self
        shape._inner, shape._areas, shape.notes = self._inner, self._areas, self.notes
        names_before, names = ({name for edge in one.edges for name in edge.names} for one in (self, shape))
        shape.merged_names = frozenset(names_before - names)
        return shape

    def _check_holes(self, outer: shapely.Polygon, openings: list[shapely.Polygon], numbers: Sequence[int]) -> None:
        gap, tree, rim = _THINNEST * np.sqrt(outer.area), shapely.STRtree(openings), outer.exterior
        shapely.prepare([outer, rim])
        first_of_row: dict[int, int] = {}
        for index, opening in enumerate(openings):
            key, place = f"holes[{numbers[index]}]", index - first_of_row.setdefault(numbers[index], index)
            hole = f"hole {place + 1} of this row" if place else "this hole"
            if not outer.intersects(opening):
                raise InputError(f"{hole} lies outside the body; check its position and the units", key)
            if opening.length < 2 * gap:
                raise InputError("this hole is too small to mesh beside the body; check its size and the units", key)
            if opening.contains(outer):
                raise InputError("this hole is larger than the body; check its size and the units", key)
            if not outer.contains(opening) or shapely.dwithin(rim, opening, gap):
                where = self.describe(np.array(shapely.shortest_line(rim, opening.exterior).coords[0]))
                raise InputError(f"{hole} touches or crosses the outline at {where}; draw a notch instead", key)
            if (other := tree.query(opening, "dwithin", gap).min()) < index:
                where = self.describe(np.array(shapely.shortest_line(opening, openings[other]).coords[0]))
                if numbers[other] == numbers[index]:
                    raise InputError(f"the holes of this row touch or overlap at {where}; lengthen its step", key)
                raise InputError(f"{hole} touches or overlaps hole {numbers[other]} at {where}; draw them as one", key)

    def mesh(self, points: Sequence[np.ndarray] = (), slender: bool = False) -> Mesh:
        return first_mesh(self, [*self._inner, *self.guides], points, self._region_at, slender)

    def _region_at(self, points: np.ndarray) -> np.ndarray:
        region = np.zeros(len(points), dtype=int)
        for number, area in enumerate(self._areas, 1):
            region[shapely.contains_xy(area, *points.T)] = number
        return region


def enclosed(body: Body, loop: Loop) -> shapely.Polygon:
    """Return the polygon that a loop encloses. A loop that crosses itself is refused."""
    points = np.concatenate([edge.curve.polyline[:-1] for edge in loop])
    polygon = shapely.Polygon(points if len(points) > 2 else None)
    if polygon.convex_hull.area <= _NO_AREA * np.ptp(points, axis=0).max() ** 2:
        raise InputError("it encloses no area; check the vertices")
    if not polygon.is_valid:
        where = body.describe(flaw_of(polygon))
        raise InputError(f"it crosses or touches itself at {where}; check the order of vertices")
    return polygon


def flaw_of(polygon: shapely.Polygon) -> np.ndarray:
    """Return the point at which an invalid polygon crosses or touches itself.

    GEOS gives that point only within its reason, as in "Self-intersection[1 2]".
    """
    return np.array(shapely.is_valid_reason(polygon).partition("[")[2].rstrip("]").split(), dtype=float)


def region_area(body: Body, loops: Sequence[Loop]) -> shapely.Geometry:
    """Return the area within these loops, of which an inner one is a hole. It must overlap the body."""
    area = reduce(shapely.symmetric_difference, [enclosed(body, loop) for loop in loops])
    if area.intersection(body.polygon).area < _NO_AREA * min(body.polygon.area, area.area):
        raise InputError("this region lies outside the body; check its position and the units")
    return area


def _oriented(loop: Loop, keep: bool) -> Loop:
    """Return the loop as it is if `keep` holds, and otherwise reversed."""
    return loop if keep else tuple(edge.reversed() for edge in loop[::-1])
