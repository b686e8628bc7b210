"""A thick plate's section resists shear across its thickness, as well as bending."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from verifem.meshes.geometry.curves import left_of
from verifem.solver.plate.problem import PlateProblem, PlateSection

SHEAR_FACTOR = 5 / 6
"""This is Reissner's factor, with which a uniform shear strain stores the energy of a parabolic shear stress."""
_UNCOUPLED = 1e-9
"""A coupling under this share of the stiffnesses that it links is round-off."""


def curvatures_to_global(tangents: np.ndarray) -> np.ndarray:
    """Return the matrices (k, 3, 3) that take curvatures along and across k unit vectors to those along x and y."""
    cos, sin = tangents.T
    both = cos * sin
    rows = [[cos**2, sin**2, -both], [sin**2, cos**2, both], [2 * both, -2 * both, cos**2 - sin**2]]
    return np.moveaxis(np.array(rows), -1, 0)


@dataclass(frozen=True)
class ThickSection(PlateSection):
    """This is a section whose normals need not stay square to its middle surface."""

    shear_stiffnesses: tuple[float, float] = field(kw_only=True)
    """These are the shear forces for a unit of shear strain along each of the material's two axes."""
    angle: float = field(default=0.0, kw_only=True)
    """The material's first axis is turned anticlockwise from x by this much."""

    @cached_property
    def shear_axes(self) -> np.ndarray:
        """Return the material's two axes, as rows."""
        cos, sin = np.cos(self.angle), np.sin(self.angle)
        return np.array([[cos, sin], [-sin, cos]])

    @cached_property
    def shear_law(self) -> np.ndarray:
        """Return the matrix that takes the shear strains along x and y to (qx, qy)."""
        return self.shear_axes.T * self.shear_stiffnesses @ self.shear_axes

    @property
    def is_isotropic_throughout(self) -> bool:
        """Tell whether the section is alike in all directions, in bending and in shear."""
        return bool(self.is_mirrored_in(np.array([[1.0, 0.0], [np.cos(1), np.sin(1)]])).all())

    def layer_widths(self, tangents: np.ndarray) -> np.ndarray:
        """Return the distance in which the boundary layer falls by the factor e, beside lines of these directions.

        It is t/√10 in an isotropic plate.
        """
        bending, shear = self._beside(tangents)
        twisting = bending[:, 2, 2] - bending[:, 1, 2] ** 2 / bending[:, 1, 1]
        return np.sqrt(twisting / shear[:, 0, 0])

    def is_mirrored_in(self, tangents: np.ndarray) -> np.ndarray:
        """Tell for each direction (k, 2) whether the section is its own mirror image in a line that runs so."""
        bending, shear = self._beside(tangents)
        coupling = np.abs(bending[:, :2, 2]).max(axis=1) / bending[:, 2, 2] + np.abs(shear[:, 0, 1]) / shear[:, 0, 0]
        return coupling < _UNCOUPLED

    def _beside(self, tangents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the laws of bending and of shear in axes along and across each of these unit vectors."""
        to_global, axes = curvatures_to_global(tangents), np.stack([tangents, left_of(tangents)], axis=1)
        return to_global.mT @ self.law @ to_global, axes @ self.shear_law @ axes.mT


@dataclass(frozen=True, eq=False)
class ThickProblem(PlateProblem):
    """This is a plate whose sections are all thick ones."""

    sections: tuple[ThickSection, ...]
