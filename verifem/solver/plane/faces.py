"""The supports and loads on the two faces of a corner are read here, just beside its vertex."""

import math
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from verifem.errors import InputError
from verifem.meshes.geometry.curves import left_of, norm
from verifem.meshes.mesh import Mesh
from verifem.solver.fem.wedges import KINK, Held, free_directions
from verifem.solver.plane.pins import Pin
from verifem.solver.plane.problem import Problem
from verifem.solver.plane.rollers import Roller, frames_of
from verifem.solver.plane.springs import Spring
from verifem.solver.plane.supports import CLASH
from verifem.solver.plane.wedge import FaceLoad, Tip, Wedge, tip

if TYPE_CHECKING:
    from verifem.solver.plane.system import System

_AXES = ((1.0, 0.0), (0.0, 1.0))
_BESIDE = 1e-5
"""A load is read within this fraction of a segment from the vertex, and not on it, where an expression may jump."""
_STEP = 1e-4
"""The slope of a displacement is a difference over steps of this fraction of a segment."""
_SLOPE_ERROR = 1e-6
"""This bounds the relative error of such a slope."""
_LEAST_VARIATION = 1e-7
"""A displacement is taken to vary along a segment by at least this fraction of itself, which covers its round-off."""
_TRACTION_ERROR = 4.0
"""A traction's error is at most this many times its change between the two points that are nearest to the vertex."""
_LOCKED_DIGITS = 1e-13
"""A stress that is left when a free strain is taken from a strain has this share of the locked stress as round-off."""
_REACTION_ERROR = 0.01
"""A reaction at a corner comes from the solution. A misfit under this share of it only widens the bar."""
_SOLVED_DIGITS = 1e-9
"""A reaction under this share of the mean stress that all the nodal forces stand for is round-off."""
_CLASH, _ROUND_OFF = 1e-4, 1e-9
"""Two faces' displacements clash if they differ by these fractions of their variation and of their size together."""
_STEEP, _FELT = 1.9, 1e-6
"""A smooth traction changes twice as much over twice the distance, and a steep one by less than the first of these.
Changes under the second, as a fraction of the traction, are not judged."""


class _Reading(NamedTuple):
    """What one face gives at the vertex."""

    load: FaceLoad
    stress: float
    """The size of the stress that it causes."""
    error: float
    """The error of that stress."""
    displacements: list[float]
    """One for each direction that is held."""
    displacement_error: float


class _Samples(NamedTuple):
    """Some points of a face, the length per fraction of its segment at the first, and the tractions at them."""

    points: np.ndarray
    speed: float
    traction: np.ndarray


class Face:
    """The segment of an edge that leaves a corner's vertex or, if it is `arriving`, that ends there."""

    def __init__(self, problem: Problem, mesh: Mesh, segment: int, arriving: bool) -> None:
        self._problem, self._mesh, self._segment, self._arriving = problem, mesh, segment, arriving
        self._length = math.dist(*mesh.points[mesh.segments[segment]].tolist())
        self._edge, self._vertex = int(mesh.segment_curve[segment]), int(mesh.segments[segment, int(arriving)])
        self._loads = [load for load in problem.edge_loads if self._edge in load.edges]
        self._supports = [support for support in problem.supports if self._edge in support.edges]
        held = [(_AXES[axis], given, np.zeros(2)) for axis, given in sorted(problem.held(self._edge).items())]
        for roller in (support for support in self._supports if isinstance(support, Roller)):
            frame, turning = self._frame
            held += [(tuple(frame[way]), given, turning[way]) for way, given in roller.along.items()]
        self.held: Held = tuple(direction for direction, _, _ in held)
        self._displacements = [displacement for _, displacement, _ in held]
        self._turning = np.array([rate for _, _, rate in held]).reshape(-1, 2)
        """The change of each held direction per distance from the vertex."""
        self.springs = [support for support in self._supports if isinstance(support, Spring)]

    @cached_property
    def _frame(self) -> tuple[np.ndarray, np.ndarray]:
        """The normal and the tangent at the vertex, and their change per distance from it."""
        velocity = self._along(np.array([0.0, _STEP]))[1]
        frame, further = frames_of(velocity)
        return frame, (further - frame) / (_STEP * norm(velocity[0]))

    @property
    def place(self) -> str:
        """The vertex, as a message gives it."""
        return self._problem.body.describe(self._mesh.points[self._vertex])

    @property
    def reacts(self) -> bool:
        """Whether what acts on the face depends on the solution, as with a spring, a pin or a curved roller."""
        pinned = any(isinstance(one, Pin) for one in self._supports)
        return bool(self.springs or pinned or np.count_nonzero(self._turning))

    def reaction(self, system: "System", modulus: float) -> tuple[FaceLoad, float]:
        """Return what a solution adds to the face's load, and the size of the stress that this may cause."""
        moved, restraint = system.along_axes(system.displacement)[:, :2], system.restraint
        traction, size = np.zeros(2), modulus * np.abs(self._turning).sum() * np.abs(moved[self._vertex]).max()
        for spring in self.springs:
            traction -= spring.matrix(self._frame[0]) @ moved[self._vertex]
        for bed in (one for one in restraint.springs if self._edge in one.edges):
            size += np.abs(bed.tractions(moved)).max()
        for pin in (one for one in restraint.pins if self._edge in one.edges):
            uniform = pin.lift @ system.rigid_reactions[:, :2] / pin.area
            traction, size = traction + uniform, size + np.abs(uniform).max()
        return FaceLoad(traction, list(-self._turning @ moved[self._vertex])), float(size)

    def load_power(self) -> float:
        """Return the p of a traction that changes as r^p from the vertex, as Hertz's does, or else infinity."""
        if not self._loads:
            return np.inf
        traction = self._samples[1].traction
        near, far = norm(traction[1:3] - traction[:2]).tolist()
        steep = min(near, far) > _FELT * np.abs(traction).max() and far < _STEEP * near
        return math.log2(far / near) if steep else np.inf

    def read(self, modulus: float) -> _Reading:
        """Read the traction and the held displacements. `modulus` turns a slope of the latter into a stress."""
        if not self._loads and all(getattr(one, "constant", None) == 0 for one in self._displacements):
            return _Reading(FaceLoad(np.zeros(2), [0.0] * len(self.held)), 0.0, 0.0, [0.0] * len(self.held), 0.0)
        points, speed, traction = self._samples[0]
        free = traction @ free_directions(self.held).T
        stress, error = np.abs(free).max(initial=0.0), _TRACTION_ERROR * np.abs(free[1] - free[0]).max(initial=0.0)
        slopes, at_vertex, displacement_error = [], [], 0.0
        for displacement in self._displacements:
            u = self._problem.value(displacement, points)
            slope, variation, size = (4 * u[2] - 3 * u[0] - u[3]) / (2 * _STEP * speed), np.ptp(u), np.abs(u).max()
            own = modulus * max(abs(slope), variation / self._length, _LEAST_VARIATION * size / self._length)
            stress, error = max(stress, own), max(error, _SLOPE_ERROR * own)
            displacement_error = max(displacement_error, _CLASH * variation + _ROUND_OFF * size)
            slopes.append(slope)
            at_vertex.append(u[0])
        return _Reading(FaceLoad(traction[0], slopes), stress, error, at_vertex, displacement_error)

    @cached_property
    def _samples(self) -> tuple[_Samples, _Samples]:
        """The samples that `read` takes, and those that `load_power` takes."""
        near, far = (min(_BESIDE, times * self._problem.body.tolerance / self._length) for times in (1, 10))
        for_reading = [near, 2 * near, near + _STEP, near + 2 * _STEP, 0.5, 1 - near]
        points, velocity = self._along(np.array([*for_reading, far, 2 * far, 4 * far, 0.5]))
        speeds, traction = norm(velocity), np.zeros(points.shape)
        for load in self._loads:
            traction += load.density(points + self._problem.body.origin, -left_of(velocity) / speeds[:, None])
        count = len(for_reading)
        return (
            _Samples(points[:count], float(speeds[0]), traction[:count]),
            _Samples(points[count:], float(speeds[count]), traction[count:]),
        )

    def _along(self, fractions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the points at these fractions of the segment from the vertex, and the velocities there."""
        start, end = self._mesh.segment_span[self._segment].tolist()
        curve = self._mesh.curves[self._edge]
        t = start + (end - start) * (1 - fractions if self._arriving else fractions)
        return curve.at(t), curve.velocity(t) * (end - start)


def rises_at_tip(problem: Problem, point: np.ndarray, wedge: Wedge, reach: float) -> np.ndarray:
    """Return each sector's rise in temperature (2, sectors) just beside the tip, and twice as far from it."""
    rises, step = np.zeros((2, len(wedge.sections))), min(_BESIDE * reach, 10 * problem.body.tolerance)
    for sector, section in enumerate(wedge.sections):
        if section.rise:
            middle = (wedge.angles[sector] + wedge.angles[sector + 1]) / 2
            offsets = np.outer([step, 2 * step], [math.cos(middle), math.sin(middle)])
            rises[:, sector] = section.rise.at(point + problem.body.origin + offsets)
    return rises


def tip_under_loads(wedge: Wedge, faces: list[Face], rises: np.ndarray, system: "System | None" = None) -> Tip:
    """Return what the faces' loads and the rises do at the tip, or refuse supports that disagree at its vertex.

    If a solved `system` is given, the reactions of springs, pins and curved rollers count too.
    """
    sections = wedge.sections[0], wedge.sections[-1]
    readings = [face.read(2 * section.material.moduli[0]) for face, section in zip(faces, sections, strict=False)]
    if all(wedge.held) and any(any(reading.displacements) for reading in readings):
        _refuse_clash(np.vstack(wedge.held), readings, faces[0].place)
    stress = max((reading.stress for reading in readings), default=0.0)
    error = max((reading.error for reading in readings), default=0.0)
    if np.count_nonzero(rises):
        locked = np.array([np.abs(one.matrix @ one.material.free_strain(1.0)).max() for one in wedge.sections]) * rises
        stress = max(stress, np.abs(locked).max())
        error += _TRACTION_ERROR * np.abs(locked[1] - locked[0]).max() + _LOCKED_DIGITS * np.abs(locked).max()
    loads, slack = [reading.load for reading in readings], 2 * KINK * stress + error
    if system:
        for side, (face, section) in enumerate(zip(faces, sections, strict=False)):
            added, size = face.reaction(system, 2 * section.material.moduli[0])
            loads[side] = FaceLoad(
                loads[side].traction + added.traction, list(np.add(loads[side].slopes, added.slopes))
            )
            slack += _REACTION_ERROR * size
        all_forces = np.abs(system.internal_forces).sum() + np.abs(system.heating.forces).sum()
        slack += _SOLVED_DIGITS * all_forces * system.problem.body.size / system.stiffness.cell_volumes.sum()
    found = tip(wedge, loads, slack, rises[0].tolist())
    if system:  # The reactions have no error bar here, so the stress is left to the cells.
        found = found._replace(limit=None)
    return found._replace(misfit=max(0.0, found.misfit - error), load_error=error)


def _refuse_clash(directions: np.ndarray, readings: list[_Reading], at: str) -> None:
    """Raise an error unless one displacement of the vertex suits both faces."""
    given = np.concatenate([reading.displacements for reading in readings])
    missed = np.abs(directions @ np.linalg.lstsq(directions, given, rcond=KINK)[0] - given)
    if 2 * missed.max() > max(reading.displacement_error for reading in readings):  # Each face misses by half.
        axis = np.abs(directions[missed.argmax()]).argmax()
        raise InputError(CLASH.format(at=at, axis="xy"[axis]), "supports")
