"""This is a thin plate as the solvers see it. Its points are in the body's local coordinates."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.zones import Zone
from verifem.meshes.mesh import Mesh
from verifem.protocol import Dimension
from verifem.solver.fem.materials import Material, PlaneSection
from verifem.solver.fem.terms import Load, PointLoad, Varying
from verifem.solver.plane import Problem
from verifem.solver.plate.added import AddedStiffness
from verifem.solver.plate.loads import PointForce
from verifem.solver.plate.springs import Foundation, PointSpring
from verifem.solver.plate.stiffeners import Grillage
from verifem.solver.plate.supports import Condition, LineSupport, PointSupport, Run, Support

MOMENTS = ("mxx", "myy", "mxy")
BENDING_FIELDS = ("w", *MOMENTS, "m1", "m2", "qx", "qy")
FORCES = ("nxx", "nyy", "nxy")
ENERGY_NORM = Dimension(length=0.5, force=0.5)
"""The energy norm is the root of twice the strain energy."""
_UNCOUPLED = 1e-6
"""Bending and twist are coupled by less than this share of the rigidity only through rounded digits of an angle."""
_DIRECTIONS = np.linspace(0, np.pi, 720, endpoint=False)
STRAIGHT_WAVES = np.column_stack([np.cos(_DIRECTIONS) ** 2, np.sin(_DIRECTIONS) ** 2, np.sin(2 * _DIRECTIONS)])
"""These are the curvatures (xx, yy, 2 xy) of a plate that is bent to a unit cylinder, in each direction in turn."""


@dataclass(frozen=True)
class PlateSection(PlaneSection):
    """This is a material of some thickness, which bends as well as it stretches."""

    rigidities: Material | None = None
    """If the plate is ribbed or layered, this one's matrix is its `law`, whatever the material and the thickness."""

    @cached_property
    def law(self) -> np.ndarray:
        """Return the matrix that takes the curvatures -(w,xx  w,yy  2 w,xy) to the moments (mxx, myy, mxy)."""
        return self.rigidities.matrix if self.rigidities else self.matrix * self.thickness**3 / 12

    @cached_property
    def is_isotropic(self) -> bool:
        """Tell whether it bends alike in all directions. Only then is it its own image in two lines at one radian."""
        return self.mirrors_in((1.0, 0.0)) and self.mirrors_in((np.cos(1.0), np.sin(1.0)))

    def mirrors_in(self, tangent: tuple[float, float] | np.ndarray) -> bool:
        """Tell whether it is its own mirror image in a line along this unit vector: bending there brings no twist."""
        x, y = tangent
        bent = np.array([[x * x, y * y, 2 * x * y], [y * y, x * x, -2 * x * y]])
        twisted = np.array([-x * y, x * y, x * x - y * y])
        return bool(np.abs(bent @ self.law @ twisted).max() < _UNCOUPLED * self.rigidity)

    @property
    def rigidity(self) -> float:
        """Return the greatest rigidity against bending in any one direction, which is D for an isotropic plate."""
        return float(self._rigidities.max())

    @property
    def least_rigidity(self) -> float:
        """Return the least such rigidity, in whose direction the shortest waves run."""
        return float(self._rigidities.min())

    @cached_property
    def contrast(self) -> float:
        """Return its stiffest curvature's rigidity over its softest's, which is under 3 for common isotropic plates."""
        moduli = (self.rigidities or self.material).moduli
        return float(moduli[-1] / moduli[0])

    @cached_property
    def _rigidities(self) -> np.ndarray:
        return (STRAIGHT_WAVES @ self.law * STRAIGHT_WAVES).sum(axis=1)

    @property
    def mass(self) -> float:
        """Return the mass of a unit of area, which is zero if the material has no density."""
        return self.material.density * self.thickness


@dataclass(frozen=True, eq=False)
class PlateProblem:
    """This is a plate's shape and sections, with its lists of supports and of loads."""

    body: Body
    sections: tuple[PlateSection, ...]
    """The body's own section comes first, then one for each region."""
    supports: tuple[Support, ...] = ()
    """These are the rigid ones. No two of them hold the same edge in different ways."""
    loads: tuple[Load, ...] = ()
    """These act across the plate."""
    prestress: tuple[Varying, ...] | None = None
    """These are sxx, syy and sxy."""
    membrane: Problem | None = None
    """The stresses of this plane problem take the place of a prestress."""
    notes: tuple[str, ...] = ()
    terms: tuple[AddedStiffness, ...] = ()
    """These stiffen the plate beside its own bending: springs, a foundation, beams."""
    zones: Mapping[str, Zone] = field(default_factory=dict)
    cuts: Mapping[str, Run] = field(default_factory=dict)

    @property
    def loaded(self) -> bool:
        """Tell whether any load acts across the plate."""
        return bool(self.loads)

    @property
    def stressed(self) -> bool:
        """Tell whether any load acts in the plate's plane."""
        return bool(self.prestress or self.membrane)

    @property
    def has_mass(self) -> bool:
        """Tell whether every section and stiffener has a density, as the natural frequencies need."""
        return all(section.mass for section in self.sections) and (not self.grillage or self.grillage.has_mass)

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        """Return the condition of each of the body's edges."""
        on_edges = [support for support in self.supports if isinstance(support, LineSupport)]
        held = {edge: support.condition for support in on_edges for edge in support.run.edges}
        return tuple(held.get(edge, "free") for edge in range(len(self.body.edges)))

    @property
    def point_supports(self) -> list[np.ndarray]:
        """Return the points that cannot deflect."""
        return [support.point for support in self.supports if isinstance(support, PointSupport)]

    @property
    def columns(self) -> list[np.ndarray]:
        """Return the points that rest on a rigid support or on a spring."""
        return [*self.point_supports, *(term.point for term in self.terms if isinstance(term, PointSpring))]

    @property
    def runs(self) -> list[Run]:
        """Return the walls, the lines of springs, the stiffeners and the cuts."""
        walls = [one.run for one in self.supports if isinstance(one, LineSupport) and one.run.line]
        beams = [stiffener.run for stiffener in self.grillage.stiffeners] if self.grillage else []
        return [*walls, *beams, *self.cuts.values()]

    @property
    def grillage(self) -> Grillage | None:
        """Return the stiffeners, if the plate has any."""
        return next((term for term in self.terms if isinstance(term, Grillage)), None)

    @property
    def foundation(self) -> Foundation | None:
        """Return Winkler's foundation, if the plate rests on one."""
        return next((term for term in self.terms if isinstance(term, Foundation)), None)

    @property
    def point_forces(self) -> list[PointForce]:
        """Return the concentrated forces, under which the moments may be unbounded."""
        return [load for load in self.loads if isinstance(load, PointForce)]

    @property
    def points(self) -> list[np.ndarray]:
        """Return the points at which a mesh needs a vertex, and a grid a node."""
        return [*self.columns, *(load.point for load in self.loads if isinstance(load, PointLoad))]

    @property
    def breadth(self) -> float:
        """Return the least width of a band that holds the plate."""
        points = np.concatenate([edge.curve.polyline for edge in self.body.edges])
        angles = np.radians(np.arange(180))
        return float(np.ptp(points @ [np.cos(angles), np.sin(angles)], axis=0).min())

    def segments_that(self, mesh: Mesh, conditions: tuple[Condition, ...]) -> np.ndarray:
        """Mark the segments of a mesh on which an edge or a wall has one of these conditions."""
        marked = np.zeros(len(mesh.segments), dtype=bool)
        for support in self.supports:
            if isinstance(support, LineSupport) and support.condition in conditions:
                marked[support.run.segments(mesh)] = True
        return marked

    def prestress_at(self, points: np.ndarray) -> np.ndarray:
        """Return (sxx, syy, sxy) on the last axis, at points (..., 2)."""
        x, y = np.moveaxis(points + self.body.origin, -1, 0)
        return np.stack([component(x, y) for component in self.prestress or ()], axis=-1)


def largest_compression(stress: np.ndarray) -> np.ndarray:
    """Return the larger principal compression of (xx, yy, xy) on the last axis, which is negative in pure tension."""
    xx, yy, xy = np.moveaxis(stress, -1, 0)
    return np.hypot((xx - yy) / 2, xy) - (xx + yy) / 2
