"""A bolt or a pin that bears on a round hole presses on half of it, as the cosine of the angle from its force."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from skfem import DiscreteField
from skfem.helpers import dot

from verifem.errors import InputError
from verifem.expressions.distribution import Distribution
from verifem.expressions.lines import TracedLine
from verifem.expressions.syntax import parse
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curves import SAME_PARAMETER, Curve, Line, cross, crossings, gauss, left_of, norm
from verifem.solver.fem.integration import EdgeTracing
from verifem.solver.fem.terms import EdgeLoad, Parameters, Varying

_COSINE = "max(0, a * (x - x0) + b * (y - y0))"
_ROUND = 1e-3
"""A hole is round if it strays from a circle by less than this share of the radius, as one from a mesh file may."""
_EXACTLY = 1e-10
"""On a hole that is not round to this share, the pressure is adjusted until it has the given resultant."""
_SAMPLES = 4000
"""The edges are read in about so many pieces, of four points each."""


class _CosineTracing(EdgeTracing):
    """The cosine is smooth but for its kinks on one diameter, so no search is needed."""

    def __init__(self, cosine: Varying, diameter: Line) -> None:
        super().__init__([cosine])
        self._diameter = diameter

    def _traced(self, curve: Curve, origin: np.ndarray) -> TracedLine:
        breaks = sorted(t for _, t in crossings(self._diameter, curve) if SAME_PARAMETER < t < 1 - SAME_PARAMETER)
        return TracedLine(np.array([0.0, *breaks, 1.0]), np.array(breaks), np.zeros(len(breaks) + 1))


@dataclass(frozen=True, eq=False)
class Bearing(EdgeLoad):
    """A total force, as a pressure on the half of a round hole towards which it points."""

    force: tuple[float, float]
    per_length: Varying = Distribution("0", 0.0)  # noqa: RUF009
    """The pressure times the thickness, which `placed` fills in."""
    length: float = 1.0
    thickness: float = 1.0
    """The thickness at the hole, which `spread` fills in once the body has a mesh."""
    diameter: Line | None = None
    """The pressure ends on this line, which reaches beyond the hole. `placed` fills it in."""

    @cached_property
    def tracing(self) -> EdgeTracing:
        assert self.diameter is not None
        return _CosineTracing(self.per_length, self.diameter)

    def weak_form(self, v: DiscreteField, w: Parameters) -> np.ndarray:
        return -self.per_length(*w.x) / self.thickness * dot(w.n, v) * w.thickness

    def spread(self, face_area: Callable[[Iterable[int]], float]) -> "Bearing":
        return replace(self, thickness=face_area(self.edges) / self.length)

    def placed(self, body: Body) -> "Bearing":
        curves, force = [body.edges[edge].curve for edge in self.edges], np.array(self.force)
        t, weights = gauss(4, max(1, _SAMPLES // len(curves)))
        points = np.concatenate([curve.at(t) for curve in curves])
        steps = np.concatenate([curve.velocity(t) * weights[:, None] for curve in curves])
        centre, radius, unroundness = _circle(points)
        offsets = points - centre
        if not unroundness < _ROUND or (cross(offsets, steps) >= 0).any():
            raise InputError("a bearing needs the edges of one round hole; on other edges give a `pressure`", "bearing")

        def resultant(slope: np.ndarray) -> np.ndarray:
            return np.maximum(offsets @ slope, 0.0) @ left_of(steps)

        per_force = 2 / (np.pi * radius**2)
        slope = per_force * force
        if norm(resultant(slope) - force) > (_ROUND / 1000 + 10 * unroundness) * norm(force):
            raise InputError(
                "the edges do not cover the half of the hole on which this force bears; model the whole hole, or give "
                'the part that you have a `pressure` such as "max(0, p0 * y / r)"',
                "bearing",
            )
        for _ in range(4 if unroundness > _EXACTLY else 0):
            slope = slope + per_force * (force - resultant(slope))
        names = dict(zip(("a", "b", "x0", "y0"), map(float, (*slope, *(centre + body.origin))), strict=True))
        per_length = Distribution("bearing", None, parse(_COSINE), names, ("x", "y"))
        across = 2 * radius * left_of(slope / norm(slope) if slope.any() else np.array([1.0, 0.0]))
        diameter = Line(centre - across, centre + across)
        return replace(self, per_length=per_length, length=float(norm(steps).sum()), diameter=diameter)


def _circle(points: np.ndarray) -> tuple[np.ndarray, float, float]:
    """Return the centre and the radius of the circle that fits some points, and the share by which they stray."""
    middle = points.mean(axis=0)
    scale = np.abs(points - middle).max()
    offsets = (points - middle) / scale
    centre = (
        middle
        + scale * np.linalg.lstsq(np.column_stack([2 * offsets, np.ones(len(points))]), norm(offsets) ** 2)[0][:2]
    )
    radii = norm(points - centre)
    return centre, float(radii.mean()), float(np.ptp(radii) / radii.mean())
