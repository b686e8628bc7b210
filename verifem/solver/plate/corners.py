"""These are the points at which a plate's solution may not be smooth, with what theory says of each.

Theory tells what can grow without bound at a corner. Whether these loads make it do so is found in `excitation`.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curves import norm
from verifem.meshes.mesh import Mesh
from verifem.solver.fem.corners import fans
from verifem.solver.plate.junctions import Junction, SegmentSupports
from verifem.solver.plate.problem import STRAIGHT_WAVES, PlateProblem
from verifem.solver.plate.states import constant_moments, nearly_allow_a_state, turn_with_direction
from verifem.solver.plate.supports import HOLDS_DEFLECTION
from verifem.solver.plate.wedges import ALIKE, SMOOTH, any_beside_one

_STRAIGHT = 1e-7
"""A smaller kink, in radians, changes nothing that an error bar could show."""
_SLIGHT = 1e-3
"""The eigenvalue of a smaller kink is too near to those of the rigid tilts to be told from them."""
_SAME_POINT = 1e-6
"""A point that misses a corner by this fraction of the body's size does so by rounded digits."""
_ROUND_OFF = 1e-12
_THINNEST_LAYER = 1e-5
"""A spring that gives way only within this share of a corner's reach is there to stand for a rigid support."""
_KINKED_MOMENT = 1.9
"""Where a stiffener's shear force jumps, the plate's moments go as r log r, for which this exponent stands."""


@dataclass(frozen=True, eq=False)
class Corner:
    """This is a vertex of every mesh, where lines meet or a force acts."""

    vertex: int
    point: np.ndarray
    junction: Junction
    reach: float
    """Within this distance nothing but the junction is near."""
    layer: float
    """Only within this distance does the junction rule the moments. It is less than the reach if a spring is stiff."""
    exponent: float
    """λ: the moments go as r^(λ - 1), a logarithm counting as λ = 1."""
    bounded_exponent: float
    """This is the least λ above 1, which rules the moments if the loads excite no lesser one."""
    swing_rate: float
    """This is the imaginary part of the least λ, with which the moments swing as cos(swing_rate × log r)."""
    singular: str
    """Why the moments have no value here if the loads excite the corner. It is empty if they always have one."""
    shear_singular: str
    """The same is said of the shear forces."""
    vanishing: tuple[bool, ...]
    """Whether the edges allow mxx, myy and mxy no value here but zero."""
    force: float = 0.0
    """The sum of the forces that are applied here, unless an edge, a wall or a stiffener takes them."""
    carried: bool = False
    """A column stands here, rigid or elastic, with no edge or wall to hold the point."""
    bounded: bool = False
    """Though the moments may have no limit here, they only vary with the direction, so that their peaks are finite."""
    bare_exponent: float = SMOOTH
    """This is λ without the stiffeners, which rules in cells so large that a stiffener is slight beside them."""

    @property
    def oscillates(self) -> bool:
        """Tell whether the moments change their sign without end on the way in."""
        return self.swing_rate > ALIKE

    @property
    def moments_of_force(self) -> np.ndarray | None:
        """Return the direction (mxx, myy, mxy) in which a force drives the moments as log r, if theory gives it."""
        ray, section = self.junction.rays[0], self.junction.sections[0]
        if not self.junction.is_straight or self.junction.holds_deflection or self.exponent < 1:
            return None
        if ray.on_edge and not section.mirrors_in(ray.tangent):
            return None  # The force twists the plate along the edge too.
        if ray.on_edge and ray.condition == "free":
            x, y = ray.tangent
            return np.array([x * x, y * y, x * y])
        # A force is the sum of straight waves in all directions, each resisted by the rigidity along it.
        moments = STRAIGHT_WAVES @ section.law
        return (moments / (moments * STRAIGHT_WAVES).sum(axis=1, keepdims=True)).mean(axis=0)


def find_corners(problem: PlateProblem, mesh: Mesh) -> list[Corner]:
    """Return the vertices where curves meet, a force acts or a support stands. Finer meshes keep their numbers."""
    vertex_and_curve = np.unique(np.column_stack([mesh.segments.ravel(), np.repeat(mesh.segment_curve, 2)]), axis=0)
    vertices = set(np.flatnonzero(np.bincount(vertex_and_curve[:, 0]) > 1).tolist())
    for run in problem.runs:
        ends = np.bincount(mesh.segments[run.segments(mesh)].ravel()) == 1
        vertices |= set(np.flatnonzero(ends).tolist())
    sizes = defaultdict(list)
    for load in problem.point_forces:
        sizes[mesh.vertex_at(load.point)].append(load.size)
    # Forces that cancel but for round-off are no force.
    forces = {vertex: sum(all_) for vertex, all_ in sizes.items() if abs(sum(all_)) > _ROUND_OFF * np.abs(all_).max()}
    columns = {mesh.vertex_at(point) for point in problem.columns}
    supports, corners = SegmentSupports(problem, mesh), []
    for fan in fans(mesh, sorted({*vertices, *forces, *columns}), problem.sections):
        junction, vertex = Junction.of(fan, supports), fan.vertex
        force, carried = (0.0, False) if junction.takes_force else (forces.get(vertex, 0.0), vertex in columns)
        corner = _corner(problem.body, vertex, mesh.points[vertex], junction, fan.reach, force, carried)
        pressed = not junction.holds_deflection and (vertex in forces or vertex in columns)
        corners.append(_on_stiffener(problem.body, corner, pressed) if junction.stiffened else corner)
    return corners


def corner_at(corners: Sequence[Corner], body: Body, point: np.ndarray) -> Corner | None:
    """Return the corner at a point, which may miss it by rounded digits."""
    near = min(corners, key=lambda corner: float(norm(corner.point - point)), default=None)
    return near if near and norm(near.point - point) <= _SAME_POINT * body.size + body.tolerance else None


def _corner(
    body: Body, vertex: int, point: np.ndarray, junction: Junction, reach: float, force: float, carried: bool
) -> Corner:
    rigid = junction.with_rigid_beams
    roots, kink = rigid.roots, rigid.tilts[1]
    power = float(roots.real.min(initial=SMOOTH))
    if _STRAIGHT < kink < _SLIGHT < junction.opening:
        power = min(power, kink / junction.opening)
    concentrated = "support" if carried else "force" if force else ""
    states = constant_moments(junction, bool(concentrated))

    # The λ of a state that is nearly allowed may be lost among those of the states that are.
    askew = power >= 1 and states is not None and any_beside_one(rigid.all_roots) and nearly_allow_a_state(rigid)

    where, place, singular = body.describe(point), _in_words(junction), ""
    if power < 1 and not _STRAIGHT < kink < ALIKE:
        singular = f"The moments are unbounded at {where}, where {place}: they grow as r^{power - 1:.3g}. "
        singular += "Read them" if junction.stiffened else "Round the corner with a fillet, or read them"
        singular += " at a distance."
    elif askew:
        states = None
        singular = f"The moments have no limit at {where}, where {place}, as the lines there are slightly askew. "
        singular += "If they are meant to be square, draw them so. Otherwise read the moments at a distance."
    elif states is None and junction.stiffened:
        singular = f"The moments have no limit at {where}, where {place}: no one state of bending suits all the "
        singular += "lines there. Read them at a distance."
    elif states is None and concentrated:
        singular = f"The moments have no finite value at the point {concentrated} at {where}: they grow as log r. "
        singular += "Spread the force over its real area, or read them at a distance."
    elif states is None:
        singular = f"The moments have no limit at {where}, where {place}: no one state of bending suits both edges, "
        singular += "as their curvatures or conditions differ. Read them at a distance."
    shear_singular = ""
    if singular or power < SMOOTH or _may_upset_shear(junction):
        place = f"a point {concentrated} acts" if concentrated and states is None else place
        shear_singular = f"The shear forces have no finite value at {where}, where {place}. "
        shear_singular += "Read them at a distance, or read a reaction."
    largest = np.ones(3) if states is None else np.abs(states).max(axis=(0, 2), initial=0)
    return Corner(
        vertex,
        point,
        junction,
        reach,
        layer=float(np.clip(junction.spring_layer(body.size), _THINNEST_LAYER * reach, reach)),
        exponent=min(power, 1.0) if states is None else power,
        bounded_exponent=float(roots.real[roots.real > 1].min(initial=SMOOTH)),
        swing_rate=float(np.abs(roots.imag[roots.real == power]).max(initial=0.0)),
        singular=singular,
        shear_singular=shear_singular,
        vanishing=tuple((largest < _ROUND_OFF).tolist()),
        force=force,
        carried=carried,
        bounded=askew,
    )


def _on_stiffener(body: Body, corner: Corner, pressed: bool) -> Corner:
    """Return a corner with what its stiffeners add. It is `pressed` if a force or a column acts on them there."""
    corner = replace(corner, bare_exponent=float(corner.junction.roots.real.min(initial=1.0 if pressed else SMOOTH)))
    kinked = min(corner.bounded_exponent, _KINKED_MOMENT)
    if corner.singular and corner.exponent == 1 and turn_with_direction(corner.junction):
        return replace(corner, bounded=True, bounded_exponent=kinked)
    if not pressed or corner.singular:
        return corner
    why = f"The shear forces have no finite value at {body.describe(corner.point)}, where a force acts on a stiffener. "
    return replace(corner, bounded_exponent=kinked, shear_singular=why + "Read them at a distance.")


def _may_upset_shear(junction: Junction) -> bool:
    """Tell whether a corner with no harmful exponent may still raise shear forces that go as log r."""
    first, last = junction.rays[0], junction.rays[-1]
    if junction.is_mirrored:
        return False
    if junction.stiffened:
        return not junction.runs_through
    if junction.is_straight:
        unlike = (first.rotation_spring, first.line_force) != (last.rotation_spring, last.line_force)
        ends_here = not first.on_edge and (first.line_force or first.rotation_spring > 0)
        return unlike or ends_here or abs(first.curvature + last.curvature) > ALIKE
    return any(ray.line_force or ray.rotation_spring or abs(ray.curvature) > ALIKE for ray in junction.rays)


def _in_words(junction: Junction) -> str:
    """Say what meets at a vertex."""
    ends = junction.ends
    inner = [ray for ray in junction.rays[:-1] if not ray.on_edge]
    if junction.stiffened:
        beams = sum(ray.stiffened for ray in (junction.rays if ends else junction.rays[:-1]))
        if not ends and len(inner) == 1:
            return "a stiffener ends"
        if beams > 1 and not any(ray.condition != "free" for ray in junction.rays):
            return "stiffeners meet or change"
        return "a stiffener meets an edge" if ends else "a stiffener meets another line"
    if walls := sum(ray.condition in HOLDS_DEFLECTION for ray in inner):
        return "a wall meets an edge" if ends else "a wall ends" if len(inner) == 1 else f"{walls} runs of wall meet"
    if any(ray.rotation_spring or ray.line_force for ray in inner):
        return "a line of springs ends or meets another line"
    if not ends or len(set(junction.sections)) > 1:
        return "regions meet on an edge" if ends else "regions meet"
    first, last = ("sprung" if ray.spring else ray.condition for ray in junction.rays if ray.on_edge)
    return f"a {first} and a {last} edge meet at {np.degrees(junction.opening):.6g}°"
