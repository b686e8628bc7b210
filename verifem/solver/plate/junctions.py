"""This finds the lines that meet at a vertex of a plate, and what each of them holds."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from verifem.meshes.geometry.curves import left_of, norm
from verifem.meshes.mesh import Mesh
from verifem.solver.fem.corners import Fan
from verifem.solver.fem.terms import EdgeLoad
from verifem.solver.plate.problem import PlateProblem, PlateSection
from verifem.solver.plate.springs import LineRotationSpring, LineSpring
from verifem.solver.plate.supports import HOLDS_DEFLECTION, HOLDS_SLOPE, Condition, condition_that_holds
from verifem.solver.plate.wedges import ALIKE, all_roots, harmful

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
    spring: float = 0.0
    """This is the stiffness of the springs under it."""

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
        self.springs, self.rotation_springs = np.zeros((2, len(mesh.segments)))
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
                self.springs[term.run.segments(mesh)] += term.stiffness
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
            float(self.springs[segment]),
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

    def spring_layer(self, body_size: float) -> float:
        """Return the distance beyond which a spring on one of the lines acts as a rigid support."""
        rigidity = min(section.least_rigidity for section in self.sections)
        turning = [rigidity * body_size / ray.rotation_spring for ray in self.rays if ray.rotation_spring]
        sinking = [(rigidity / ray.spring) ** (1 / 3) for ray in self.rays if ray.spring]
        return min(turning + sinking, default=np.inf)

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
        return harmful(self.all_roots)

    @cached_property
    def all_roots(self) -> np.ndarray:
        """Return all of Williams' eigenvalues, the whole ones among them."""
        laws, walls = [section.law for section in self.sections], [ray.condition for ray in self.rays[:-1]]
        return all_roots([ray.angle for ray in self.rays], laws, self.ends, walls)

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
