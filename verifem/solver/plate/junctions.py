"""This finds the lines that meet at a vertex of a plate, and the states of constant moments that they allow there."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, null_space

from verifem.meshes.geometry.curves import left_of, norm
from verifem.meshes.mesh import Mesh
from verifem.solver.fem.corners import Fan
from verifem.solver.fem.terms import EdgeLoad
from verifem.solver.plate.problem import PlateProblem, PlateSection
from verifem.solver.plate.springs import LineRotationSpring, LineSpring
from verifem.solver.plate.supports import HOLDS_DEFLECTION, HOLDS_SLOPE, Condition, condition_that_holds
from verifem.solver.plate.wedges import ALIKE, harmful_roots

_DEPENDENT = 1e-9
"""Conditions that differ by less than this fraction repeat each other."""
_MISFIT, _LEAST_DEMAND = 10 * ALIKE, 0.01
"""Constant moments suit the edges if they miss by less than this fraction of what is asked, or of the least demand."""
_SAME_ANGLE = 1e-7


class Ray(NamedTuple):
    """This leaves a vertex: an edge, a wall, a line of springs, a stiffener, or a line between two sections."""

    angle: float
    on_edge: bool = False
    condition: Condition = "free"
    curvature: float = 0.0
    """It is positive towards the ray's left, and is multiplied by the body's size."""
    rotation_spring: float = 0.0
    """It is multiplied by the body's size."""
    line_force: bool = False
    """A load or a spring puts a force on each unit of its length."""
    loaded: bool = False
    """That force is a given load."""
    bending: float = 0.0
    """This is E I of a stiffener along it, unless a support keeps that straight."""
    torsion: float = 0.0
    """This is G J, unless a support keeps the stiffener from turning."""

    @property
    def stiffened(self) -> bool:
        return bool(self.bending or self.torsion)

    @property
    def acts_as(self) -> Condition:
        """Return its condition very near the vertex, where a beam is rigid beside the plate, however slight it is."""
        deflection, slope = self.condition in HOLDS_DEFLECTION, self.condition in HOLDS_SLOPE
        return condition_that_holds(deflection or self.bending > 0, slope or self.torsion > 0)

    @property
    def tangent(self) -> np.ndarray:
        return np.array([np.cos(self.angle), np.sin(self.angle)])


class SegmentSupports:
    """This tells what holds or loads each segment of a mesh."""

    def __init__(self, problem: PlateProblem, mesh: Mesh) -> None:
        self.mesh, self._size = mesh, problem.body.size
        self.deflection, self.slope = (problem.segments_that(mesh, kinds) for kinds in (HOLDS_DEFLECTION, HOLDS_SLOPE))
        self.rotation_springs = np.zeros(len(mesh.segments))
        self.line_forces, self._loaded = np.zeros((2, len(mesh.segments)), dtype=bool)
        self.bending, self.torsion = np.zeros((2, len(mesh.segments)))
        if problem.grillage:
            pieces = problem.grillage.pieces(mesh)
            np.add.at(self.bending, pieces.segments, pieces.bending)
            np.add.at(self.torsion, pieces.segments, pieces.torsion)
        for term in (*problem.terms, *problem.loads):
            if isinstance(term, LineRotationSpring):
                self.rotation_springs[term.run.segments(mesh)] += term.stiffness
            elif isinstance(term, LineSpring):
                self.line_forces[term.run.segments(mesh)] = True
            elif isinstance(term, EdgeLoad):
                self.line_forces[mesh.segments_on(term.edges)] = self._loaded[mesh.segments_on(term.edges)] = True

    @cached_property
    def inner(self) -> np.ndarray:
        """Return the segments inside the plate on which anything acts."""
        acted_on = self.deflection | self.slope | self.line_forces | (self.rotation_springs > 0) | (self.bending > 0)
        return np.flatnonzero(acted_on & (self.mesh.segment_curve >= self.mesh.edge_count))

    def ray(self, segment: int, angle: float, curvature: float = 0.0) -> Ray:
        """Return the ray that follows a segment."""
        return Ray(
            angle,
            bool(self.mesh.segment_curve[segment] < self.mesh.edge_count),
            condition_that_holds(self.deflection[segment], self.slope[segment]),
            curvature * self._size,
            float(self.rotation_springs[segment]) * self._size,
            bool(self.line_forces[segment]),
            bool(self._loaded[segment]),
            float(self.bending[segment]),
            float(self.torsion[segment]),
        )


@dataclass(frozen=True, eq=False)
class Junction:
    """These are the sectors round a vertex, anticlockwise. Inside the plate the last ray is the first one again."""

    rays: tuple[Ray, ...]
    sections: tuple[PlateSection, ...]

    @classmethod
    def of(cls, fan: Fan[PlateSection], supports: SegmentSupports) -> "Junction":
        """Return the fan's sectors, cut again along the walls, the springs and the stiffeners that meet its vertex."""
        mesh, start = supports.mesh, fan.angles[0]
        rays = [
            Ray(angle) if ray.segment is None else supports.ray(ray.segment, angle, ray.curvature)
            for ray, angle in zip(fan.rays, fan.angles, strict=True)
        ]
        if not fan.faces:  # The circle closes, and with one section it starts on no line at all.
            rays = rays[:-1] if len(fan.sections) > 1 else []
        for segment in supports.inner[(mesh.segments[supports.inner] == fan.vertex).any(axis=1)]:
            x, y = (mesh.points[mesh.segments[segment]] - mesh.points[fan.vertex]).sum(axis=0)
            angle = start + (np.arctan2(y, x) - start + _SAME_ANGLE) % (2 * np.pi) - _SAME_ANGLE
            rays = [ray for ray in rays if ray.on_edge or abs(ray.angle - angle) > _SAME_ANGLE]
            rays.append(supports.ray(segment, float(angle)))
        rays = sorted(rays, key=lambda ray: ray.angle) or [Ray(start)]
        if not fan.faces:
            first = int(np.argmax([(ray.condition, ray.acts_as).count("clamped") for ray in rays]))
            rays = [*rays[first:], *(ray._replace(angle=ray.angle + 2 * np.pi) for ray in rays[: first + 1])]
        middles = [start + ((a.angle + b.angle) / 2 - start) % (2 * np.pi) for a, b in pairwise(rays)]
        within = np.clip(np.searchsorted(fan.angles, middles) - 1, 0, len(fan.sections) - 1)
        return cls(tuple(rays), tuple(fan.sections[sector] for sector in within))

    @property
    def ends(self) -> list[Condition]:
        """Return the conditions of the two edges, of which there are none inside the plate."""
        return [ray.condition for ray in self.rays if ray.on_edge]

    @property
    def opening(self) -> float:
        return self.rays[-1].angle - self.rays[0].angle

    @property
    def holds_deflection(self) -> bool:
        return any(ray.condition in HOLDS_DEFLECTION for ray in self.rays)

    @property
    def takes_force(self) -> bool:
        """Tell whether a force at the vertex goes into a support or a stiffener, and not into the plate."""
        return any(ray.acts_as in HOLDS_DEFLECTION for ray in self.rays)

    @property
    def stiffened(self) -> bool:
        return any(ray.stiffened for ray in self.rays)

    @property
    def with_rigid_beams(self) -> "Junction":
        """Return the junction in which walls stand for the stiffeners, which has the same eigenvalues."""
        rays = [ray._replace(condition=ray.acts_as, bending=0.0, torsion=0.0) for ray in self.rays]
        return Junction(tuple(rays), self.sections) if self.stiffened else self

    @property
    def runs_through(self) -> bool:
        """Tell whether all that is here is one straight line, which is alike on both sides of the vertex."""
        if len(self.rays) != (2 if self.ends else 3) or len(set(self.sections)) > 1:
            return False
        first, second = self.rays[:2]
        return first[1:] == second[1:] and bool(norm(first.tangent + second.tangent) < _SAME_ANGLE)

    @property
    def roots(self) -> np.ndarray:
        """Return Williams' harmful eigenvalues."""
        laws, walls = [section.law for section in self.sections], [ray.condition for ray in self.rays[:-1]]
        return harmful_roots([ray.angle for ray in self.rays], laws, self.ends, walls)

    @cached_property
    def tilts(self) -> tuple[np.ndarray, float]:
        """Return the gradients that the rays allow, as rows, and the angle by which they just forbid one."""
        held = [ray.tangent for ray in self.rays if ray.condition in HOLDS_DEFLECTION]
        held += [left_of(ray.tangent) for ray in self.rays if ray.condition in HOLDS_SLOPE]
        _, strengths, directions = np.linalg.svd(np.vstack([*held, np.zeros((2, 2))]))
        return directions[strengths < ALIKE], float(strengths.prod())

    @property
    def is_straight(self) -> bool:
        """Tell whether the vertex is a plain point of one section, inside the plate or on an edge without a kink."""
        first, last = self.rays[0], self.rays[-1]
        in_line = not first.on_edge or norm(first.tangent + last.tangent) < _SAME_ANGLE
        return len(self.sections) == 1 and bool(in_line) and first.condition == last.condition

    @property
    def is_mirrored(self) -> bool:
        """Tell whether one line meets a straight edge squarely, so that its mirror image continues it smoothly."""
        if (
            not self.ends
            or len(self.rays) > 3
            or not all(one.mirrors_in(self.rays[0].tangent) for one in self.sections)
        ):
            return False
        for line in self.rays:
            others = [ray for ray in self.rays if ray is not line]
            plain = all(
                ray.on_edge
                and not (ray.rotation_spring or ray.line_force or ray.stiffened or abs(ray.curvature) > ALIKE)
                for ray in others
            )
            mirrors = [{"symmetry"}] if line.loaded else [{"symmetry"}, {"simple"}]
            square = all(abs(ray.tangent @ line.tangent) < ALIKE for ray in others)
            if plain and square and {ray.condition for ray in others} in mirrors:
                return True
        return False

    def constant_moments(self, forced: bool) -> np.ndarray | None:
        """Return the k states of constant moments (sectors, 3, k) that the rays allow.

        Along a curved edge or a rotational spring a tilt calls for a state of its own, and so do a force and each
        set of balanced moments in the stiffeners. If one has none, None is returned.
        """
        count, rigidities = len(self.sections), np.array([section.rigidity for section in self.sections])
        hessians = np.eye(3 * count).reshape(count, 3, -1)
        moments = np.array([section.law * [1, 1, 2] for section in self.sections]) / rigidities.max() @ hessians
        rows = [row for number in range(count + bool(self.ends)) for row in self._conditions(number, hessians, moments)]
        if not self.takes_force:  # The twisting moments carry the force.
            twists = np.diff([_between(left_of(ray.tangent), ray.tangent) for ray in self.rays], axis=0)
            rows.append([*np.einsum("si,sij->j", twists, moments), 0, 0, float(forced)])
        on_hessians, on_causes = np.hsplit(np.array(rows), [3 * count])
        demands = np.column_stack([on_causes[:, :2] @ self.tilts[0].T, on_causes[:, 2]])
        if self.stiffened:
            on_beams, strains = self._beam_strains(hessians)
            on_hessians, demands = np.vstack([on_hessians, on_beams]), block_diag(demands, strains)
        left, strengths, right = np.linalg.svd(on_hessians)
        least = min(section.least_rigidity for section in self.sections)
        rank = np.count_nonzero(strengths > ALIKE * least / rigidities.max())
        unmet = np.abs(left[:, rank:].T @ demands).max(axis=0, initial=0)
        if (unmet > _MISFIT * np.maximum(np.abs(demands).max(axis=0), _LEAST_DEMAND)).any():
            return None
        return moments @ np.hstack([right[rank:].T, np.linalg.pinv(on_hessians, _DEPENDENT) @ demands])

    def _beam_strains(self, hessians: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows that give the stiffeners' curvatures and twists, and as columns the values they may have.

        The plate takes no moment at a point, so the beams' moments balance in each tilt that the supports allow.
        """
        rows, moments = [], []
        for number, ray in enumerate(self.rays if self.ends else self.rays[:-1]):
            for stiffness, direction in ((ray.bending, ray.tangent), (ray.torsion, left_of(ray.tangent))):
                if stiffness:
                    rows.append(_between(direction, ray.tangent) @ hessians[min(number, len(hessians) - 1)])
                    moments.append((stiffness, *direction))
        stiffnesses, directions = np.hsplit(np.array(moments), [1])
        # The first row keeps the scale of the test, in case the supports take all the moments.
        balanced = null_space(block_diag(1.0, self.tilts[0] @ directions.T), ALIKE)[1:] / stiffnesses
        return np.array(rows), balanced / np.linalg.norm(balanced, axis=0)

    def _conditions(self, number: int, hessians: np.ndarray, moments: np.ndarray) -> list[Sequence[float]]:
        """Return one ray's rows, whose products with the sectors' Hessians of w, its gradient and the force are zero.

        `hessians` and `moments` (sectors, 3, 3 × sectors) give each sector's own from the Hessians of all.
        """
        ray, last = self.rays[number], len(hessians) - 1
        tangent, normal = ray.tangent, left_of(ray.tangent)
        hessian, rows = hessians[min(number, last)], list[Sequence[float]]()
        if ray.condition in HOLDS_DEFLECTION:
            rows.append([*_between(tangent, tangent) @ hessian, *(ray.curvature * normal), 0])
        if ray.condition in HOLDS_SLOPE:
            rows.append([*_between(normal, tangent) @ hessian, *(-ray.curvature * tangent), 0])
        if not ray.on_edge:  # The deflection and its slope do not jump inside the plate.
            jump = hessian - hessians[number - 1]
            rows += [[*_between(direction, tangent) @ jump, 0, 0, 0] for direction in (tangent, normal)]
        if ray.acts_as not in HOLDS_SLOPE:  # The moments on its two sides differ only by that of its spring.
            on_left = moments[number] if number <= last else 0.0
            on_right = moments[number - 1] if number or not ray.on_edge else 0.0
            spring = ray.rotation_spring / max(section.rigidity for section in self.sections)
            rows.append([*_between(normal, normal) @ (on_left - on_right), *(-spring * normal), 0])
        return rows


def _between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the row that gives a·T·b from the components (xx, yy, xy) of a symmetric tensor T."""
    return np.array([a[0] * b[0], a[1] * b[1], a[0] * b[1] + a[1] * b[0]])
