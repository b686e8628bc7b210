"""The points at which the stress may not be smooth, and what theory says of each."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from verifem.meshes.mesh import Mesh
from verifem.solver.fem.corners import Fan, fans
from verifem.solver.fem.materials import PlaneSection
from verifem.solver.fem.wedges import KINK
from verifem.solver.plane.faces import Face, rises_at_tip, tip_under_loads
from verifem.solver.plane.problem import Problem
from verifem.solver.plane.wedge import Tip, Wedge

if TYPE_CHECKING:
    from verifem.solver.plane.system import System

DECADES = 20.0
"""ln(body / atom): over this range of scales a kink's or a misfit's slow growth is added to the error bar."""
_RADIUS = 2.0**-18
"""A corner's radius is this fraction of its reach. Cells that small still keep half of their coordinates' digits."""
_ROUND_OFF = 1e-9
COMPLEX = 1e-4
"""A smaller imaginary part comes from a double real root that round-off has split."""
_OVERLOAD = 0.02
"""A traction that changes as r^p with p under this is unbounded, or cannot be told from a logarithm."""
_STRAIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Corner:
    vertex: int
    point: np.ndarray
    wedge: Wedge
    reach: float
    """The distance within which nothing but the wedge is near."""
    exponent: float
    """Williams' λ, whole numbers aside, or less under a load that ends steeply: the stress goes as r^(λ - 1)."""
    kink: float
    """How far from 1 those eigenvalues are that count as 1."""
    oscillates: bool
    """Whether the stress is unbounded with a complex λ, so that it changes its sign without end."""
    tip: Tip
    force: np.ndarray | None = None
    """A force that acts on this very point."""
    rises: tuple[float, ...] = field(default=(), kw_only=True)
    """The rise in temperature of each sector."""
    reacting: Callable[["System"], Tip] | None = field(default=None, kw_only=True)
    """This finds the tip again, where a solution decides some of what acts on the faces."""
    layer: float = field(default=np.inf, kw_only=True)
    """The wedge is seen only within this distance. Beyond it a spring acts as a rigid support, or the axis is felt."""

    @property
    def radius(self) -> float:
        """A point nearer than this is the corner."""
        return self.reach * _RADIUS

    @property
    def unbounded(self) -> bool:
        """Whether the stress may be unbounded. Unless the corner is `driven`, only the solution can tell."""
        return self.driven or self.exponent < 1

    @property
    def driven(self) -> bool:
        """Whether the loads at this very point make the stress unbounded."""
        return self.force is not None or self.tip.stress in ("unbounded", "overloaded")

    @property
    def irregular(self) -> bool:
        """Whether polynomials cannot follow the stress into it."""
        return self.force is not None or self.exponent < 2 or self.tip.stress != "one value"

    @property
    def order(self) -> float:
        """The displacement goes as r to this power."""
        return self.exponent if self.tip.stress == "one value" and self.force is None else min(self.exponent, 1.0)

    def as_solved(self, system: "System") -> "Corner":
        """Return the corner with the reactions of a solution among the loads on its faces."""
        return replace(self, tip=self.reacting(system)) if self.reacting else self

    def loaded(self, force: np.ndarray) -> "Corner":
        """Return the corner with this force on its vertex."""
        return replace(self, force=force)

    def why(self, at: str) -> str:
        """Say why the stress has no value here, and what to do instead. `at` names the place."""
        if self.force is not None:
            return (
                f"The stress is unbounded at {at}, under a point load or a point support. "
                "Spread the force over a short edge, with pin = true if it is a support's, or measure at a distance or "
                "on a cut."
            )
        if self.exponent < 1 and self._is_crack_tip:
            return (
                f"The stress is unbounded at {at}, the tip of a crack: it grows as r^(-0.5). "
                f"Read K1{at} and K2{at}, or measure at a distance or on a cut."
            )
        if self.exponent < 1:
            return (
                f"The stress is unbounded at {at}, {self._in_words()}: it grows as r^({self.exponent - 1:.4g}) "
                f"(Williams' λ = {self.exponent:.4f}). "
                "Round a corner with a fillet, or measure at a distance or on a cut."
            )
        if self.tip.stress == "overloaded":
            return f"The stress is unbounded at {at}, as the load on the edge is. Measure at a distance or on a cut."
        grows = "grows as log r" if self.unbounded else "depends on the direction of approach"
        if any(self.rises):
            return (
                f"The stress has no value at {at}, where the expansions, loads and supports on its sides fit no one "
                f"stress: it {grows}. Let the temperature change gradually, or measure at a distance or on a cut."
            )
        return (
            f"The stress has no value at {at}, where the loads and supports on its two sides fit no one stress: "
            f"it {grows}. Let the load taper off, or measure at a distance or on a cut."
        )

    @property
    def _is_crack_tip(self) -> bool:
        wedge = self.wedge
        one_material = len({(section.material, section.thickness) for section in wedge.sections}) == 1
        return one_material and wedge.held == ((), ()) and wedge.opening > 2 * np.pi - _STRAIGHT

    def _in_words(self) -> str:
        wedge, angle = self.wedge, f"{np.degrees(self.wedge.opening):.5g}°"
        if len({(section.material, section.thickness) for section in wedge.sections}) > 1:
            return "a corner at which materials or thicknesses meet"
        if wedge.held[0] == wedge.held[1]:
            return f"a {'re-entrant ' if wedge.opening > np.pi else ''}corner of {angle}"
        return "where a support ends" + ("" if abs(wedge.opening - np.pi) < _STRAIGHT else f" in a corner of {angle}")


def find_corners(problem: Problem, mesh: Mesh, marked: list[np.ndarray]) -> list[Corner]:
    """Return the vertices where edges meet, where sections meet, and at the marked points."""
    boundary = mesh.segments_on(range(mesh.edge_count))
    leaving, arriving = (
        dict(zip(ends.tolist(), mesh.segment_curve[boundary].tolist(), strict=True))
        for ends in mesh.segments[boundary].T
    )
    vertices = {vertex for vertex, edge in leaving.items() if edge != arriving[vertex]}
    vertices |= {vertex for point in marked for vertex in mesh.vertices_at(point)}
    if len(problem.sections) > 1:
        section_of_cell = np.array([problem.sections.index(section) for section in problem.sections])[mesh.region]
        touches = np.zeros((len(mesh.points), len(problem.sections)), dtype=bool)
        touches[mesh.cells, section_of_cell[:, None]] = True
        vertices |= set(np.flatnonzero((touches.sum(axis=1) > 1) & ~_along_one_curve(mesh)).tolist())
    return [_corner(problem, mesh, fan) for fan in fans(mesh, sorted(vertices), problem.sections)]


def _along_one_curve(mesh: Mesh) -> np.ndarray:
    """Mark the vertices through which one curve passes and no other, as on a smooth border between sections."""
    before, after = np.full((2, len(mesh.points)), -1)
    after[mesh.segments[:, 0]] = before[mesh.segments[:, 1]] = np.arange(len(mesh.segments))
    two = (np.bincount(mesh.segments.ravel(), minlength=len(mesh.points)) == 2) & (before >= 0) & (after >= 0)
    goes_on = mesh.segment_span[before, 1] == mesh.segment_span[after, 0]
    return two & goes_on & (mesh.segment_curve[before] == mesh.segment_curve[after])


def _corner(problem: Problem, mesh: Mesh, fan: Fan[PlaneSection]) -> Corner:
    point = mesh.points[fan.vertex]
    faces = [Face(problem, mesh, segment, arriving=bool(side)) for side, segment in enumerate(fan.faces)]
    wedge = Wedge(fan.angles, fan.sections, tuple(face.held for face in faces))
    rises = rises_at_tip(problem, point, wedge, fan.reach)
    find_tip = partial(tip_under_loads, wedge, faces, rises)
    at_tip, reacting = find_tip(), find_tip if any(face.reacts for face in faces) else None

    roots = wedge.eigenvalues.tolist()
    kink = max((abs(root - 1) for root in roots if _ROUND_OFF < abs(root - 1) <= KINK), default=0.0)
    least = least_fractional(roots)
    exponent, oscillates = float(least.real), bool(least.real < 1 and abs(least.imag) > COMPLEX)

    load_power = min((face.load_power() for face in faces), default=np.inf)
    if load_power < _OVERLOAD:
        at_tip, reacting = Tip("overloaded"), None
    else:
        exponent = min(exponent, 1 + load_power)
    stiffest = max((max(spring.moduli) for face in faces for spring in face.springs), default=0.0)
    layer = min(section.material.moduli[0] for section in wedge.sections) / stiffest if stiffest else np.inf
    return Corner(
        fan.vertex,
        point,
        wedge,
        fan.reach,
        exponent,
        kink,
        oscillates,
        at_tip,
        reacting=reacting,
        rises=tuple(rises[0].tolist()),
        layer=max(layer, fan.reach * _RADIUS),
    )


def least_fractional(roots: Iterable[complex]) -> complex:
    """Return the first of some eigenvalues that is not a whole number."""
    return next((complex(root) for root in roots if abs(root - max(1, round(root.real))) > KINK), complex(np.inf))
