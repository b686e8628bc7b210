"""These are the points at which a thick plate's solution may not be smooth, with what theory says of each.

Mindlin's exponents hold only within about a thickness of the point. Farther out the plate is a thin one, with
Kirchhoff's exponents, so a corner keeps both.
"""

from dataclasses import dataclass, field, replace
from typing import cast

import numpy as np

from verifem.meshes.geometry.curves import left_of, norm
from verifem.meshes.mesh import Mesh
from verifem.solver.plate.corners import Corner, find_corners
from verifem.solver.plate.fields import MOMENT, SHEAR, Family
from verifem.solver.plate.loads import LineForce
from verifem.solver.plate.springs import LineSpring
from verifem.solver.plate.supports import HOLDS_DEFLECTION, HOLDS_SLOPE
from verifem.solver.plate.thick.layers import Layers, soft_segments
from verifem.solver.plate.thick.sections import ThickProblem, ThickSection
from verifem.solver.plate.thick.wedges import Wedge
from verifem.solver.plate.wedges import SMOOTH

RESOLVED = 6.0
"""A cell at a corner follows what happens within a thickness of it if it spans no more than this many layer widths."""
_SAME_RAY = 1e-5
"""A segment lies on a ray if their unit vectors differ by less than this."""
_SLIGHT = 1e-3
"""So small an exponent is that of supports that are nearly in line, which is the same in both theories."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ThickCorner(Corner):
    """The fields of a `Corner` describe Mindlin's moments here."""

    thin: Corner
    """This is the same point in Kirchhoff's theory."""
    shear_exponent: float
    """μ: the shear forces go as r^(μ - 1). A logarithm counts as 1, and so does a force, which acts at a vertex."""
    bounded_shear_exponent: float
    width: float
    """This is the least width that a boundary layer has here."""
    two_scales: frozenset[Family] = field(default_factory=frozenset)
    """Within a thickness of the point, these fields differ from what a thin plate and straight layers would give."""

    @property
    def of_shear(self) -> "ThickCorner":
        """Return the corner with the shear forces in the place of the moments."""
        exponent, bounded = self.shear_exponent, self.bounded_shear_exponent
        return replace(self, exponent=exponent, bounded_exponent=bounded, swing_rate=0.0, singular=self.shear_singular)

    def is_resolved(self, base: Mesh) -> bool:
        """Tell whether the cells at the corner are small enough for Mindlin's exponents to hold in them."""
        return bool(base.sizes[base.cells_at(self.vertex)].max() <= RESOLVED * self.width)


class _Tip:
    """This holds the two wedges at a corner, and the segment along each of its rays."""

    def __init__(self, problem: ThickProblem, mesh: Mesh, corner: Corner) -> None:
        self.problem, self.mesh, self.junction = problem, mesh, corner.junction
        rays, closed = self.junction.rays, not self.junction.ends
        self.segments = np.flatnonzero((mesh.segments == corner.vertex).any(axis=1))
        starts = mesh.segments[self.segments, 0] == corner.vertex
        velocities = mesh.along(self.segments, np.array([0.0, 1.0]))[1]
        leaving = np.where(starts[:, None], velocities[:, 0], -velocities[:, 1])
        tangents = np.array([ray.tangent for ray in rays])
        self._on_rays = norm(leaving / norm(leaving)[:, None] - tangents[:, None]) < _SAME_RAY
        self.soft = self._by_ray(soft_segments(problem, mesh)) > 0
        deflection = np.array([ray.condition in HOLDS_DEFLECTION for ray in rays])
        rotations = np.column_stack([deflection & ~self.soft, [ray.condition in HOLDS_SLOPE for ray in rays]])
        axes, angles = np.stack([tangents, left_of(tangents)], axis=1), [ray.angle for ray in rays]
        self.sections = cast(tuple[ThickSection, ...], self.junction.sections)
        held = [own[chosen] for own, chosen in zip(axes, rotations, strict=True)]
        self.rotation = Wedge(angles, [section.law for section in self.sections], held, closed)
        held = [np.ones((int(holds), 1)) for holds in deflection]
        self.deflection = Wedge(angles, [section.shear_law for section in self.sections], held, closed)

    def _by_ray(self, of_segments: np.ndarray) -> np.ndarray:
        return self._on_rays @ of_segments[self.segments].astype(float)

    @property
    def is_plain(self) -> bool:
        """Tell whether the corner is a point of one section, inside the plate or on an edge that runs on unchanged."""
        inside_is_held = not self.junction.ends and self.junction.holds_deflection
        return self.junction.is_straight and self.soft[0] == self.soft[-1] and not inside_is_held

    @property
    def is_mirrored(self) -> bool:
        """Tell whether a line meets an edge squarely in which the plate can be mirrored. A soft edge is no mirror."""
        rays = [
            ray._replace(condition="free") if soft and ray.on_edge else ray
            for ray, soft in zip(self.junction.rays, self.soft, strict=True)
        ]
        mirrors = [ray.tangent for ray in rays if ray.on_edge]
        alike = all(section.is_mirrored_in(np.array(mirrors)).all() for section in self.sections) if mirrors else False
        return alike and replace(self.junction, rays=tuple(rays)).is_mirrored

    def moments_have_a_limit(self) -> bool:
        """Tell whether constant moments suit the curves and the springs, whichever way the tip turns."""
        turns, size = self.rotation.free_values, max(np.trace(law) for law in self.rotation.laws)
        rates, moments = [], []
        for ray in self.junction.rays:
            along, across = ray.tangent[:, None], left_of(ray.tangent)[:, None]
            rates.append(ray.curvature * (across @ along.T - along @ across.T) @ turns)
            moments.append(-ray.rotation_spring / size * across @ across.T @ turns)
        return self.rotation.has_constant_state(rates, moments)

    def shear_has_a_limit(self) -> bool:
        """Tell whether constant shear forces suit the turning of the tip, the line loads and the springs."""
        loads, springs = np.zeros((2, len(self.mesh.segments)))
        for one in (*self.problem.loads, *self.problem.terms):
            if isinstance(one, LineForce):
                loads[self.mesh.segments_on(one.edges)] += one.intensity
            elif isinstance(one, LineSpring) and not self.junction.holds_deflection:
                springs[one.run.segments(self.mesh)] += one.stiffness
        forces = np.column_stack([self._by_ray(loads), self._by_ray(springs)])
        forces /= np.where(forces.any(axis=0), np.abs(forces).max(axis=0), 1.0)
        strains = np.array([-ray.tangent @ self.rotation.free_values for ray in self.junction.rays])
        rates, forces = np.hstack([strains, 0 * forces]), np.hstack([0 * strains, forces])
        return self.deflection.has_constant_state(list(rates[:, None]), list(forces[:, None]))


def find_thick_corners(problem: ThickProblem, mesh: Mesh) -> list[ThickCorner]:
    """Return the vertices where curves meet or a force acts. Finer meshes keep their numbers."""
    layers = Layers(problem, mesh)
    return [_corner(thin, _Tip(problem, mesh, thin), layers) for thin in find_corners(problem, mesh)]


def _corner(thin: Corner, tip: _Tip, layers: Layers) -> ThickCorner:
    none = np.zeros(0, dtype=complex)
    roots, shear_roots = (none if tip.is_plain else wedge.harmful_roots() for wedge in (tip.rotation, tip.deflection))
    power, shear_power = (float(one.real.min(initial=SMOOTH)) for one in (roots, shear_roots))
    bounded, shear_bounded = (float(one.real[one.real > 1].min(initial=SMOOTH)) for one in (roots, shear_roots))
    where = tip.problem.body.describe(thin.point)
    singular = _why("moments", where, thin.force, power, tip.moments_have_a_limit())
    shear_singular = _why("shear forces", where, thin.force, shear_power, tip.shear_has_a_limit())
    exponent = min(power, 1.0 if singular else SMOOTH, 1 + shear_power)
    if thin.exponent < _SLIGHT and not tip.soft.any():
        exponent = min(exponent, thin.exponent)

    kinked = not tip.is_plain and not tip.is_mirrored
    two_scales: set[Family] = set()
    if thin.singular or (kinked and layers.strong[tip.segments].any()):
        two_scales |= {MOMENT, SHEAR}
    if thin.shear_singular or (kinked and layers.present[tip.segments].any()):
        two_scales.add(SHEAR)
    tangents = np.array([ray.tangent for ray in thin.junction.rays])
    return ThickCorner(
        thin.vertex,
        thin.point,
        thin.junction,
        thin.reach,
        thin.layer,
        exponent=exponent,
        bounded_exponent=min(bounded, 1 + shear_power),
        swing_rate=float(np.abs(roots.imag[roots.real == power]).max(initial=0.0)),
        singular=singular,
        shear_singular=shear_singular,
        vanishing=(False, False, False),
        force=thin.force,
        thin=thin,
        shear_exponent=min(shear_power, 1.0 if shear_singular else SMOOTH, 1 + power),
        bounded_shear_exponent=min(shear_bounded, 1 + power),
        width=min(float(section.layer_widths(tangents).min()) for section in tip.sections),
        two_scales=frozenset(two_scales),
    )


def _why(fields: str, where: str, force: float, power: float, has_limit: bool) -> str:
    """Say why some fields have no value at a corner if the loads excite it, or nothing if they always have one."""
    if force:
        remedy = "Spread the force over its real area, or read them at a distance."
        return f"The {fields} have no finite value at the point force at {where}. {remedy}"
    if power < 1:
        remedy = "Round the corner with a fillet, or read them at a distance."
        return f"The {fields} are unbounded at {where}: in a thick plate they grow there as r^{power - 1:.3g}. {remedy}"
    if not has_limit:
        cause = "no one value suits all the lines that meet there, as their curvatures, loads or conditions differ"
        return f"The {fields} have no limit at {where}: {cause}. Read them at a distance."
    return ""
