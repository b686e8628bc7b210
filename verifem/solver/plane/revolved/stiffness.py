"""Linear elasticity in a body of revolution: its weak form, and the kernels for it.

A displacement or a force is an array (nodes, C), and a strain has the S components of all the harmonics. A stress has
the six components of the meridian θ = 0.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from skfem import DiscreteField
from skfem.helpers import dot, grad, mul

from verifem.solver.fem.assembly import gather
from verifem.solver.fem.materials import PlaneSection
from verifem.solver.fem.spaces import Space, quadrature, shapes
from verifem.solver.fem.terms import Parameters
from verifem.solver.plane.revolved.harmonics import NORMAL, XY, Harmonic, Series, elasticity, strain
from verifem.solver.plane.stiffness import Stiffness

_ON_THE_AXIS = 1e-7
"""Within this fraction of a cell from the axis u / r loses its digits, and its limit du / dr is as near."""


class RevolvedStiffness(Stiffness):
    """The elastic stiffness of the harmonics of a series. `radii` are those of the space's nodes."""

    def weak_form(self, u: DiscreteField, v: DiscreteField, w: Parameters) -> np.ndarray:
        matrices, r = np.moveaxis(self.elasticities, 0, -1)[..., None], w.x[0]

        def strain_of(field: DiscreteField, harmonic: Harmonic) -> np.ndarray:
            own = self.series.columns[harmonic]
            values = np.reshape(field, (-1, *r.shape))[own]
            by_x, by_y = np.moveaxis(np.reshape(grad(field), (-1, 2, *r.shape))[own], 1, 0)
            u, by_x, by_y = (np.tensordot(harmonic.displacements, part, 1) for part in (values, by_x, by_y))
            return strain(u, by_x, by_y, over_r=1 / r, n=harmonic.number)

        works = [
            harmonic.mean_square * dot(mul(matrices, strain_of(u, harmonic)), strain_of(v, harmonic))
            for harmonic in self.series.harmonics
        ]
        return np.sum(works, axis=0) * 2 * np.pi * r

    def __init__(self, space: Space, sections: Sequence[PlaneSection], series: Series, radii: np.ndarray) -> None:
        # The radius raises the integrand's degree by one, so straight cells get the rule of curved ones.
        super().__init__(space, sections, degree=2 * space.order)
        self.series, self.radii = series, radii
        self._of_sections = [series.matrix(section.material) for section in sections]
        self.matrices = self._by_cell(self._of_sections)
        self.elasticities = self._by_cell([elasticity(section.material) for section in sections])
        """(m, 6, 6): these take the strain on a meridian to its stress."""
        shear, bulk = self.elasticities[:, XY, XY], self.elasticities @ NORMAL @ NORMAL / 9
        self.moduli = np.sort(np.column_stack([shear, shear, 1.5 * bulk]))
        self._values = quadrature(space.order, self.degree)[1]
        at_points = radii[space.nodes] @ self._values.T
        self._over_r, areas = 1 / at_points, self.cell_volumes
        self.volumes = 2 * np.pi * at_points * self.volumes
        self.cell_volumes = self.volumes.sum(axis=1)
        self.thickness = self.cell_volumes / areas
        """(m,): the mean length of each cell's ring."""
        self._operator = series.operator.transpose(1, 0, 2).reshape(self.matrices.shape[-1], -1)
        """(S, 3 C): this takes the unknowns' slopes along x and y, and their values over r, to the strains."""

    def thickness_at(self, cells: np.ndarray, points: np.ndarray) -> np.ndarray:
        return 2 * np.pi * (points[..., 0] - self.space.positions[0, 0] + self.radii[0])

    def strains(self, displacement: np.ndarray) -> np.ndarray:
        local = displacement.T.take(self.space.nodes, axis=1)
        parts = np.concatenate([*self._slopes(local), local @ self._values.T * self._over_r])
        return np.ascontiguousarray(np.tensordot(self._operator, parts, 1).transpose(1, 0, 2))

    def work_of(self, stresses: np.ndarray) -> np.ndarray:
        parts = np.tensordot(self._operator.T, stresses.transpose(1, 0, 2), 1) * self.volumes
        along_x, along_y, hoop = np.split(parts, 3)
        forces = self._work_on_slopes(along_x, along_y) + hoop * self._over_r @ self._values
        return gather(self.space.count, self.space.nodes, np.moveaxis(forces, 0, -1))

    def _over_radius(self, cells: np.ndarray, values: np.ndarray, of: np.ndarray, by_x: np.ndarray) -> np.ndarray:
        """Return something (k, q, ...) over the radius, given its slope along x and the shape functions' values."""
        r = values @ self.radii[self.space.nodes[cells], None]
        on_axis = r < _ON_THE_AXIS * self.space.mesh.sizes[cells, None, None]
        return np.where(on_axis, by_x, of / np.where(on_axis, 1.0, r))

    def strains_at(self, displacement: np.ndarray, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        values = shapes(self.space.order, reference)[0]
        by_x, by_y = (slope.transpose(1, 2, 0) for slope in self.space.slopes(displacement, cells, reference))
        parts = [by_x, by_y, self._over_radius(cells, values, values @ displacement[self.space.nodes[cells]], by_x)]
        return np.concatenate(parts, axis=-1) @ self._operator.T

    def stresses(self, displacement: np.ndarray, cells: np.ndarray, reference: np.ndarray) -> np.ndarray:
        strains = self.strains_at(displacement, cells, reference) @ self.series.strain_on_meridian.T
        return strains @ self.elasticities[cells]

    def stress_weights(self, cells: np.ndarray, reference: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """Return the weights for factors (k, 6) on the meridian's stresses, or (k, 3) on those in its plane."""
        on_strains = (self.elasticities[cells, :, : factors.shape[-1]] @ factors[..., None])[..., 0]
        return self.strain_weights(cells, reference, on_strains @ self.series.strain_on_meridian)

    def strain_weights(self, cells: np.ndarray, reference: np.ndarray, factors: np.ndarray) -> np.ndarray:
        """Return the nodal weights that give the sum of factors (k, S) times the strains at a point in each cell."""
        values, gradients = self.space.evaluate(cells, reference)
        over_r = self._over_radius(cells, values[:, None], values[:, None], gradients[:, :1])
        on_parts = (factors @ self._operator).reshape(len(cells), 3, -1)
        weights = np.concatenate([gradients, over_r], axis=1).mT @ on_parts
        return gather(self.space.count, self.space.nodes[cells], weights)

    @cached_property
    def _to_energy(self) -> np.ndarray:
        roots = self._by_cell([np.linalg.cholesky(matrix).T for matrix in self._of_sections])
        return roots * np.sqrt(self.cell_volumes)[:, None, None]

    def _groups(self) -> list[tuple[slice, np.ndarray]]:
        """Return the unknowns of each harmonic, with its moduli."""
        operator = self.series.operator
        moduli = np.einsum("psa,kst,qtb->kabpq", operator, self._of_sections, operator)
        return [(own, moduli[:, own, own][self.section]) for own in self.series.columns.values()]

    def _cell_matrices(self, moduli: np.ndarray, cells: slice) -> np.ndarray:
        return self._by_quadrature(moduli, cells)

    def _parts(self, cells: slice | np.ndarray) -> np.ndarray:
        """Return the shape functions' slopes along x and y, and their values over the radius."""
        return np.concatenate([super()._parts(cells), self._over_r[cells, None, :, None] * self._values], axis=1)
