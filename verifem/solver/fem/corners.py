"""The walk round a vertex of a mesh, which finds the wedge of sectors that the body forms there."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from verifem.meshes.mesh import Mesh

Section = TypeVar("Section")

_CUSP = 1e-4
"""A cell between two curves that touch is given this angle, in radians, so that its sector is not empty."""
_OVERLAP = 0.1
"""A turn backwards by less than this angle is a cusp whose tangents cross, and not a sector of nearly a full circle."""
_STEP = 1e-6
"""A curvature is read from the tangents at a vertex and at this fraction of a segment from it."""
_TO_COMPLEX = np.array([1, 1j])


class Ray(NamedTuple):
    """A side of a cell that leaves the vertex."""

    tangent: np.ndarray
    """The unit vector along its true curve, away from the vertex."""
    curvature: float = 0.0
    """It is positive if the ray bends to its left."""
    segment: int | None = None
    """Its segment, if it lies on an edge of the body."""


class _Side(NamedTuple):
    """A ray whose direction is x + iy, of any length."""

    direction: complex
    curvature: float = 0.0
    segment: int | None = None

    @property
    def ray(self) -> Ray:
        tangent = self.direction / abs(self.direction)
        return Ray(np.array([tangent.real, tangent.imag]), self.curvature, self.segment)


@dataclass(frozen=True, eq=False)
class Fan(Generic[Section]):
    """The sectors round a vertex, anticlockwise. Inside the body the last ray is the first one again."""

    vertex: int
    rays: tuple[Ray, ...]
    """The rays before, between and after the sectors."""
    angles: tuple[float, ...]
    """The rising angles of the rays from the x axis."""
    sections: tuple[Section, ...]
    """The section of each sector. Neighbours differ."""
    reach: float
    """The distance to the nearest other vertex, within which nothing but the wedge is near."""

    @property
    def faces(self) -> list[int]:
        """The segments of the body's edges that leave the vertex and that arrive at it. Inside there are none."""
        return [ray.segment for ray in (self.rays[0], self.rays[-1]) if ray.segment is not None]

    @property
    def opening(self) -> float:
        return self.angles[-1] - self.angles[0]


def fans(mesh: Mesh, vertices: Sequence[int], sections: Sequence[Section]) -> list[Fan[Section]]:
    """Walk round each of these vertices. `sections` has one entry for each region of the mesh."""
    on_curves = _sides_on_curves(mesh, vertices)
    return [_fan(mesh, vertex, sections, on_curves) for vertex in vertices]


def _sides_on_curves(mesh: Mesh, vertices: Sequence[int]) -> dict[tuple[int, int], _Side]:
    """Return the sides that follow the mesh's curves, by the vertex that each leaves and the one that it goes to."""
    wanted = np.zeros(len(mesh.points), dtype=bool)
    wanted[list(vertices)] = True
    segments = np.flatnonzero(wanted[mesh.segments].any(axis=1))
    velocities = mesh.along(segments, np.array([0, _STEP, 1 - _STEP, 1]))[1] @ _TO_COMPLEX
    sides = {}
    for segment, (first, second, before_last, last) in zip(segments.tolist(), velocities.tolist(), strict=True):
        start, end = mesh.segments[segment].tolist()
        face = segment if mesh.segment_curve[segment] < mesh.edge_count else None
        for ends, here, further in (((start, end), first, second), ((end, start), -last, -before_last)):
            sides[ends] = _Side(here, (here.conjugate() * further).imag / abs(here) ** 3 / _STEP, face)
    return sides


def _fan(mesh: Mesh, vertex: int, sections: Sequence[Section], on_curves: dict[tuple[int, int], _Side]) -> Fan[Section]:
    cells = mesh.cells_at(vertex)
    others = [other for other in mesh.cells[cells].ravel().tolist() if other != vertex]
    chords = dict(zip(others, ((mesh.points[others] - mesh.points[vertex]) @ _TO_COMPLEX).tolist(), strict=True))
    following: dict[int, int] = {}  # From each neighbouring vertex to the next one anticlockwise.
    section_after: dict[int, Section] = {}
    for a, b, region in zip(others[::2], others[1::2], mesh.region[cells].tolist(), strict=True):
        first, second = (a, b) if (chords[a].conjugate() * chords[b]).imag > 0 else (b, a)
        following[first], section_after[first] = second, sections[region]

    def side_to(neighbour: int) -> _Side:
        return on_curves.get((vertex, neighbour)) or _Side(chords[neighbour])

    # The walk starts on an edge of the body, or else where the section changes, or else anywhere.
    on_edge = [a for a in following if a not in following.values()]
    changes = (b for a, b in following.items() if section_after[b] != section_after[a])
    neighbour = on_edge[0] if on_edge else next(changes, next(iter(following)))
    sides, found = [side_to(neighbour)], list[Section]()
    angles = [cmath.phase(sides[0].direction)]
    while neighbour in following:
        section, neighbour = section_after[neighbour], following.pop(neighbour)
        side = side_to(neighbour)
        angle = angles[-1] + _turn(sides[-1].direction, side.direction)
        if found and section == found[-1]:
            sides[-1], angles[-1] = side, angle
        else:
            sides.append(side)
            angles.append(angle)
            found.append(section)
    return Fan(vertex, tuple(side.ray for side in sides), tuple(angles), tuple(found), min(map(abs, chords.values())))


def _turn(before: complex, after: complex) -> float:
    """Return the anticlockwise angle from one direction to another."""
    return max(_CUSP, (cmath.phase(after / before) + _OVERLAP) % math.tau - _OVERLAP)
