"""The normal force, shear force and moment on a cut, and its linearised stress, from the stress along it.

Where the cut meets a point of unbounded stress it goes round on a small arc, on which the same force acts. A
straight line would miss the part of a point force that crosses the cut at the point itself.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from verifem.errors import InputError
from verifem.meshes.geometry.curves import left_of, norm
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.plane.corners import Corner
from verifem.solver.plane.fields import traction_factors
from verifem.solver.plane.lines import LineQuadrature, line_quadrature
from verifem.solver.plane.state import State

LINEARISED = ("membrane", "bending")
"""These are the mean of the normal stress, and its linear part at the cut's end."""
DETOUR = 2.0**-12
"""The arc's radius over the corner's reach. Two radii cancel the loads that it cuts off, to the square of this."""
_ANGLE = 1e-6
"""Two directions that differ by less than this many radians are the same. Ten times as much is room for an arc."""
_LONGEST_CHORD = 0.8
"""An arc is followed by chords that each turn through at most this many radians."""
_NO_AREA = 1e-9
"""A cut that has less than this fraction of its length in the body only touches it."""
_NO_JUMP = 1e-6
"""A point force that changes a resultant by less than this fraction of itself leaves it continuous."""


class Cut:
    """A named cut through one solution, with the path along which its stresses are integrated."""

    def __init__(self, state: State, name: str) -> None:
        self.state, self.name = state, name
        self.start, self.end = state.system.problem.cuts[name]
        self.length = float(norm(self.end - self.start))
        self.tangent = (self.end - self.start) / self.length
        self.normal = -left_of(self.tangent)
        self.arcs: dict[Corner, list[np.ndarray]] = {}
        """For each corner that is gone round, polylines about it at the smaller radius."""
        self.crossed: list[Corner] = []
        """The unbounded corners that no arc can go round."""
        self.splits: list[Corner] = []
        """The point forces that have material on both sides of the cut."""
        for corner in (corner for corner in state.irregular if corner.unbounded):
            along, across = self._place(corner)
            if max(abs(across), -along, along - self.length) <= corner.radius:
                self._go_round(corner)
        rules, corners = [], list(self.arcs)
        for factor, scale in self.extrapolation(corners):
            path = self.straight_parts(corners, scale) + [one for arc in corners for one in self.chords(arc, scale)]
            rules += [line_quadrature(state, *piece).times(factor) for piece in path]
        self.quadrature = LineQuadrature.joined(rules)
        self.area = float(self.quadrature.faces.sum(axis=0) @ self.normal)
        if self.area <= _NO_AREA * self.length * state.system.stiffness.thickness.min():
            raise InputError(f"the cut '{name}' does not pass through the body")

    def _place(self, corner: Corner) -> tuple[float, float]:
        """Return how far a corner lies along the cut from its start, and how far across it."""
        return float((corner.point - self.start) @ self.tangent), float((corner.point - self.start) @ self.normal)

    def _radius(self, corner: Corner) -> float:
        """Return the radius of the smaller arc round a corner. The larger one too stays clear of the cut's ends."""
        along = self._place(corner)[0]
        gaps = [gap for gap in (along, self.length - along) if gap > corner.radius]
        return min([DETOUR * corner.reach, *(gap / 4 for gap in gaps)])

    def _go_round(self, corner: Corner) -> None:
        """Find a side of the cut on which arcs can go round a corner, or else note that the cut crosses it."""
        branches = self._branches(corner)
        sides = [self._arcs_on(side, corner, branches) for side in (1, -1)]
        possible = [arcs for arcs, _ in sides if arcs is not None]
        if branches and possible:
            self.arcs[corner] = possible[0]
        elif branches:
            self.crossed.append(corner)
        if corner.force is not None and all(has_material for _, has_material in sides):
            self.splits.append(corner)

    def _branches(self, corner: Corner) -> dict[int, float]:
        """Return the angles from the wedge's first face at which the cut runs into it ahead (1) and behind (-1)."""
        wedge, along = corner.wedge, self._place(corner)[0]
        heading, branches = float(np.arctan2(self.tangent[1], self.tangent[0])), {}
        for way, gap, angle in ((1, self.length - along, heading), (-1, along, heading + np.pi)):
            angle = (angle - wedge.angles[0] + _ANGLE) % (2 * np.pi) - _ANGLE
            if gap > corner.radius and angle <= wedge.opening + _ANGLE:
                branches[way] = angle
        return branches

    def _arcs_on(self, side: int, corner: Corner, branches: dict[int, float]) -> tuple[list[np.ndarray] | None, bool]:
        """Return the arcs on one side of the cut if there can be any, and whether that side has material.

        From each branch an arc sweeps until it meets the other branch's arc, or a free edge.
        """
        wedge, arcs, possible, has_material = corner.wedge, [], True, False
        on_boundary = bool(wedge.held)
        for way, angle in branches.items():
            turn = side * way
            room = (wedge.opening - angle if turn > 0 else angle) if on_boundary else np.inf
            has_room = room > 10 * _ANGLE
            meets_other = len(branches) == 2 and room > np.pi - _ANGLE
            meets_free_edge = on_boundary and has_room and not any(wedge.held[turn > 0])
            possible &= meets_other or meets_free_edge
            has_material |= has_room
            sweep = np.pi / 2 if meets_other or not on_boundary else room
            angles = wedge.angles[0] + angle + turn * np.linspace(0, sweep, int(sweep / _LONGEST_CHORD) + 2)[::-way]
            arcs.append(self._radius(corner) * np.column_stack([np.cos(angles), np.sin(angles)]))
        return arcs if possible else None, has_material

    @staticmethod
    def extrapolation(corners: Sequence[Corner]) -> list[tuple[float, float]]:
        """Return the factor on each path round these corners, with the multiple of the smaller radius that it takes.

        Twice the path with the small arcs, less that with arcs of twice the radius, is Richardson's extrapolation.
        """
        return [(2.0, 1.0), (-1.0, 2.0)] if corners else [(1.0, 1.0)]

    def straight_parts(self, corners: Sequence[Corner], scale: float) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return the ends of the parts that are left between arcs of this scale round these corners."""
        pieces, last = [], self.start
        for corner in sorted(corners, key=self._place):
            step = scale * self._radius(corner) * self.tangent
            pieces.append((last, corner.point - step))
            last = corner.point + step
        return [(a, b) for a, b in [*pieces, (last, self.end)] if (b - a) @ self.tangent > 0]

    def chords(self, corner: Corner, scale: float) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return the ends of the chords that follow a corner's arcs of this scale."""
        return [piece for arc in self.arcs[corner] for piece in pairwise(corner.point + scale * arc)]

    @cached_property
    def _section(self) -> tuple[float, float, float]:
        """The area in the body, how far its centroid lies from the cut's middle, and its modulus at the cut's end."""
        rule = line_quadrature(self.state, self.start, self.end) if self.arcs else self.quadrature
        middle = (self.start + self.end) / 2
        areas, along = rule.faces @ self.normal, (rule.points - middle) @ self.tangent
        centroid, last = float(areas @ along / areas.sum()), ((rule.ends - middle) @ self.tangent).max()
        return float(areas.sum()), centroid, float(areas @ (along - centroid) ** 2 / (last - centroid))

    def _motion(self, part: str, points: np.ndarray) -> np.ndarray:
        """Return the rigid motion on which the tractions' work is N, V, M, or the membrane or the bending stress."""
        if part == "membrane":
            return self._motion("N", points) / self._section[0]
        if part == "bending":
            _, centroid, modulus = self._section
            return (self._motion("M", points) - centroid * self.normal) / modulus
        if part == "M":
            return -left_of(points - (self.start + self.end) / 2)
        return np.broadcast_to(self.normal if part == "N" else self.tangent, points.shape)

    def scale(self, part: str) -> float:
        """Return the resultant that the body's typical stress would give on this cut."""
        if part in LINEARISED:
            return self.state.stress_scale
        return self.state.stress_scale * self.area * (self.length / 6 if part == "M" else 1.0)

    def jump(self, part: str) -> str:
        """Say why a resultant has no one value, if a point force makes it jump at the cut."""
        if not (forces := [corner for corner in (*self.splits, *self.crossed) if corner.force is not None]):
            return ""
        # A turn is judged by what it does over the cut's length.
        turns, at_ends = part in ("M", "bending"), self._motion(part, np.array([self.start, self.end]))
        unit = norm(at_ends[1] - at_ends[0] if turns else at_ends[0])
        for corner in forces:
            assert corner.force is not None
            jump = abs(self._motion(part, corner.point) @ corner.force[:2]) / unit
            if corner in self.crossed or jump > _NO_JUMP * norm(corner.force[:2]):
                return (
                    f"{f'The {part} stress' if part in LINEARISED else part} jumps at the cut '{self.name}', which "
                    f"meets the point force at {self.state.body.describe(corner.point)}. "
                    "Move the cut a little to one side."
                )
        return ""

    def resultant(self, part: str) -> tuple[ErrorEstimate, str]:
        """Return N, V, M or a linearised stress, or the reason why it has no one value."""
        if why := self.jump(part):
            return self.state.exactly(0.0), why
        return self.integral(self.quadrature, part, list(self.arcs)), ""

    def integral(self, rule: LineQuadrature, part: str, gone_round: Sequence[Corner]) -> ErrorEstimate:
        """Return a resultant by a rule that goes round these corners, and straight through the cut's others."""
        state, (points, cells, reference, faces, _) = self.state, rule
        crossed = [*self.crossed, *(corner for corner in self.arcs if corner not in gone_round)]
        factors = traction_factors(faces, self._motion(part, points))
        bound = state.stress_sum(cells, reference, factors, {corner.vertex: corner.order for corner in crossed})
        avoided = [corner for corner in state.irregular if corner.unbounded and corner not in crossed]
        error_floor = bound.error_floor + self.left_out(gone_round) * self.scale(part)
        return replace(bound, error_floor=error_floor, sizes=state.clearance(points, avoided))

    def left_out(self, gone_round: Sequence[Corner]) -> float:
        """Return the share of a resultant's scale that going round these corners may lose."""
        return sum((2 * self._radius(corner)) ** 2 / corner.reach for corner in gone_round) / self.length
