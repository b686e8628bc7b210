"""A cracked body is another body with straight cuts of no width, each of which adds two faces to its edges."""

from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise

import numpy as np

from verifem.errors import InputError, SolveError, located
from verifem.meshes.geometry.body import Body, Edge
from verifem.meshes.geometry.curves import PARALLEL, Line, cross, crossings, norm
from verifem.meshes.geometry.zones import segments_along
from verifem.meshes.mesh import Mesh
from verifem.meshes.meshing.refinement import refined
from verifem.meshes.meshing.slitting import slit

_SHORTEST_LEG = 1000
"""A straight part of a crack must be longer than this many of the body's tolerances, a millionth of its size."""
_ROUNDED = 1e-5
"""An end that misses another crack by this share of the shorter one's length, as rounded digits would, is put on it."""
_FOLLOWED = 1e-3
"""The mesh has lost a part of a crack if its segments there fall short of the length by this share."""


class CrackedBody(Body):
    """Each crack is a chain of the user's points. What lies outside the body is left out, and cracks may meet.

    Both faces have the crack's name. That on the left of the chain is also NAME.left, and the other NAME.right.
    """

    def __init__(self, whole: Body, cracks: Mapping[str, Sequence[Sequence[float]]]) -> None:
        self._whole, self.origin, self.polygon = whole, whole.origin, whole.polygon
        self.guides = whole.guides
        self._legs: list[Line] = []
        names: list[str] = []
        for name, points in cracks.items():
            with located(f"cracks.{name}"):
                if any(name in edge.names for edge in whole.edges):
                    raise InputError("an edge has this name too; give each its own")
                self._legs += self._legs_through(points)
                self._refuse_overlap()
            names += [name] * (len(self._legs) - len(names))
        self.faces: tuple[Edge, ...] = ()
        for leg, name in zip(self._legs, names, strict=True):
            self.faces += Edge(leg, (name, f"{name}.left")), Edge(leg, (name, f"{name}.right")).reversed()
        self.edges, self.notes = (*whole.edges, *self.faces), whole.notes

    def _legs_through(self, points: Sequence[Sequence[float]]) -> list[Line]:
        """Return the straight parts of a crack that lie in the body."""
        if len(points) < 2:
            raise InputError("a crack needs at least two points: [[x0, y0], [x1, y1]]")
        local = np.array(points, dtype=float) - self.origin
        lengths, shortest = norm(np.diff(local, axis=0)), _SHORTEST_LEG * self._whole.tolerance
        if lengths.min() <= shortest:
            raise InputError("two of its points coincide, or are under a millionth of the body's size apart")
        for end in (0, -1):
            local[end] = self._snapped(local[end], lengths[end])
        legs = []
        for line in (Line(*ends) for ends in pairwise(local)):
            stops = [t for edge in self._whole.edges for t, _ in crossings(line, edge.curve)]
            for part in (line.part(*span) for span in pairwise(np.unique([0.0, 1.0, *stops]))):
                if part.length <= shortest:
                    continue
                if self._whole.nearest(middle := part.at(0.5))[0][0] <= self._whole.joining_distance:
                    raise InputError(
                        f"it runs along an edge at {self.describe(middle)}; a crack needs material on both sides, so "
                        "model both halves of the body"
                    )
                legs += [part] if self._whole.contains(middle) else []
        if not legs:
            raise InputError("this crack lies outside the body; check its points and the units")
        return legs

    def _snapped(self, end: np.ndarray, length: float) -> np.ndarray:
        """Return an end, which is put on an edge or on an earlier crack if it misses that only by rounded digits."""
        for leg in self._legs:
            t, distance = leg.closest(end)
            slack = _ROUNDED * min(length, leg.length)
            if distance < slack:
                return next((point for point in (leg.start, leg.end) if norm(point - end) < slack), leg.at(t))
        try:
            x, y = end + self.origin
            placed = self._whole.place(x, y, snap=True)
        except InputError:
            return end
        # A tiny crack must not be swallowed by a slack that is measured by a long edge.
        return placed if norm(placed - end) < length / 100 else end

    def _refuse_overlap(self) -> None:
        slack = self._whole.joining_distance
        for one, other in combinations(self._legs, 2):
            direction, offsets = one.tangent(0.0), np.array([other.start, other.end]) - one.start
            in_line = np.abs(cross(direction, offsets)).max() <= max(slack, PARALLEL * min(one.length, other.length))
            if in_line and np.ptp((offsets @ direction).clip(0, one.length)) > slack:
                where = self.describe(one.at((offsets @ direction).clip(0, one.length).mean() / one.length))
                raise InputError(f"it runs over itself or over another crack at {where}; draw that part once")

    def mesh(self, points: Sequence[np.ndarray] = (), slender: bool = False) -> Mesh:
        self._whole.guides = (*self._legs, *self.guides)
        mesh = self._whole.mesh(points, slender)
        # A side whose two ends are both tips could not open.
        if lone := [own[0] for own in self._segments(mesh) if len(own) == 1]:
            mesh = refined(mesh, mesh.segment_cell[lone])
        return slit(mesh, self._legs, self._segments(mesh))

    def _segments(self, mesh: Mesh) -> list[np.ndarray]:
        found = []
        for leg in self._legs:
            own = segments_along(mesh, leg, 2 * self.joining_distance)
            own = own[mesh.segment_curve[own] >= mesh.edge_count]
            if abs(norm(np.diff(mesh.points[mesh.segments[own]], axis=1)).sum() / leg.length - 1) > _FOLLOWED:
                where = self.describe(leg.at(0.5))
                raise SolveError(
                    f"the mesh could not follow the crack at {where}; look for curves that nearly touch it"
                )
            found.append(own)
        return found

    def contains(self, point: np.ndarray) -> bool:
        return self._whole.contains(point)

    def place(self, x: float, y: float, snap: bool = False) -> np.ndarray:
        """Return a user's point in local coordinates. With `snap` it is for a force, which must be on one face."""
        point = self._whole.place(x, y, snap)
        for leg in self._legs if snap else ():
            if leg.closest(point)[1] <= max(self.joining_distance, _ROUNDED * leg.length):
                raise InputError(
                    f"{self.describe(point)} is on a crack, which has two faces; move a little off it, or load the "
                    "faces with `on` and a `pressure`"
                )
        return point

    def named(self, name: str) -> list[int]:
        own = any(name in edge.names for edge in self.faces)
        if own or not any(name in edge.names for edge in self._whole.edges):
            return super().named(name)
        found, self.notes = self._whole.named(name), self._whole.notes
        return found

    def points_named(self, name: str) -> list[tuple[float, float]]:
        return self._whole.points_named(name)

    def near(self, x: float, y: float) -> list[int]:
        """Return the nearest of the edges that are not a crack's, since those are chosen by its name."""
        return self._whole.near(x, y)

    def along(self, axis: int, position: float) -> list[int]:
        return self._whole.along(axis, position)


def crack_faces(body: Body) -> tuple[Edge, ...]:
    """Return the edges that a `cracks` key has given to a body."""
    return body.faces if isinstance(body, CrackedBody) else ()
