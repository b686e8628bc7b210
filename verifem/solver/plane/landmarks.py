"""What the probes ask about a body, and is the same on all its meshes."""

from functools import cached_property

import numpy as np

from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curves import POLYLINE_ERROR, Curve, Line, cross, crossings
from verifem.meshes.mesh import Mesh

_SAME_POINT = 100
"""Two vertices lie at one point if they are within so many of the body's tolerances."""


class Landmarks:
    """Each answer is found when it is first asked for, and is kept for the finer meshes."""

    def __init__(self, body: Body, first: Mesh) -> None:
        self._body, self._first = body, first
        self._places: dict[tuple[float, float], np.ndarray] = {}
        self._crossings: dict[bytes, list[float]] = {}

    @cached_property
    def cracked(self) -> bool:
        """Whether two vertices of the boundary lie at one point."""
        mesh = self._first
        points = mesh.points[mesh.segments[mesh.segment_curve < mesh.edge_count, 0]]
        x, y = np.round(points / (_SAME_POINT * self._body.tolerance)).T.tolist()
        return len(set(zip(x, y, strict=True))) < len(points)

    def place(self, x: float, y: float) -> np.ndarray:
        """Return a user's point in local coordinates, or refuse it if it is outside the body."""
        if (x, y) not in self._places:
            self._places[x, y] = self._body.place(x, y)
        return self._places[x, y]

    def crossings(self, line: Line) -> list[float]:
        """Return the fractions of a line at which it crosses the meshes' bent curves."""
        if (key := np.array([line.start, line.end]).tobytes()) not in self._crossings:
            curves = [curve for curve in self._first.curves if not curve.straight and _may_cross(line, curve)]
            self._crossings[key] = [t for curve in curves for t, _ in crossings(line, curve)]
        return self._crossings[key]


def _may_cross(line: Line, curve: Curve) -> bool:
    """Tell whether a curve has points on both sides of a line, or near it, and between its ends."""
    tangent, offsets = (line.end - line.start) / line.length, curve.polyline - line.start
    across, margin = cross(tangent, offsets), POLYLINE_ERROR * curve.length
    if across.min() > margin or across.max() < -margin:
        return False
    along = offsets @ tangent
    return bool(max(along.min() - line.length, -along.max()) <= margin)
