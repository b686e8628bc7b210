"""Each mesh is solved at two orders, and their difference shows where the higher is still in error."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verifem.meshes.mesh import Mesh
from verifem.safety.plate import CORNER_SAFETY, ENERGY_SAFETY, FASTEST_DECAY
from verifem.solver.fem import polynomials
from verifem.solver.plate.corners import Corner
from verifem.solver.plate.geometry import sliver_areas
from verifem.solver.plate.problem import PlateProblem
from verifem.solver.plate.system import PlateSystem
from verifem.solver.plate.wedges import SMOOTH

ORDER = 4
TINY = 1e-300
"""A divisor is kept above this, so that an error of exactly zero stays zero."""


@dataclass(frozen=True, eq=False)
class OrderDifference:
    """This tells, cell by cell, how the two orders differ on one deflected shape."""

    size: np.ndarray
    """The energy norm of the difference. A smooth cell's mean is left out: either order can hold it, so it is the
    error of other cells."""
    decay: np.ndarray
    """The share of the difference that one more order leaves, judged by how the curvature's polynomials fall off."""


class OrderPair:
    """This holds the plate's equations on one mesh, at the order that is reported and at the order below it."""

    system_type: type[PlateSystem] = PlateSystem

    def __init__(self, problem: PlateProblem, mesh: Mesh, corners: Sequence[Corner]) -> None:
        self.problem, self.mesh, self.corners = problem, mesh, corners
        self.fine = self.system_type(problem, mesh, ORDER)
        self.coarse = self.system_type(problem, mesh, ORDER - 1)

    @cached_property
    def exponents(self) -> np.ndarray:
        """Return, for each cell, the least exponent of the corners that it touches."""
        at_vertices = np.full(len(self.mesh.points), SMOOTH)
        for corner in self.corners:
            at_vertices[corner.vertex] = min(corner.exponent, corner.bare_exponent)
        return at_vertices[self.mesh.cells].min(axis=1)

    @property
    def rough(self) -> np.ndarray:
        """Mark the cells that touch a corner which slows convergence."""
        return self.exponents < SMOOTH

    @cached_property
    def slivers(self) -> np.ndarray:
        """Return the area by which each cell misses the true curves."""
        return sliver_areas(self.fine)

    def difference(self, fine_shape: np.ndarray, coarse_shape: np.ndarray | None = None) -> OrderDifference:
        """Compare the two orders' solutions for one load. Without the lower, the higher's own last terms stand in."""
        curvatures = self.fine.curvatures(fine_shape)
        if coarse_shape is None:
            energies, decay = self._compared(curvatures, curvatures[:, :, : polynomials.count(ORDER - 2)])
            return OrderDifference(np.sqrt(energies), decay)
        energies, decay = self._compared(curvatures, self.coarse.curvatures(coarse_shape))
        return OrderDifference(np.sqrt(energies + self._of_added(fine_shape, coarse_shape)), decay)

    def differences(
        self, fine_shapes: np.ndarray, coarse_shapes: np.ndarray
    ) -> Iterator[tuple[OrderDifference, np.ndarray]]:
        """Yield the same for each column of a thin plate's shapes, with the finer shape's energies in the cells."""
        curvatures = self.fine.curvatures(fine_shapes)
        changes, decays = self._compared(curvatures, self.coarse.curvatures(coarse_shapes))
        each = zip(fine_shapes.T, coarse_shapes.T, changes.T, decays.T, self.fine.energies(curvatures).T, strict=True)
        for fine, coarse, change, decay, energies in each:
            of_terms = self.fine.added_energies([strains.of(fine) for strains in self.fine.added])
            yield OrderDifference(np.sqrt(change + self._of_added(fine, coarse)), decay), energies + of_terms

    def _compared(self, curvatures: np.ndarray, lower: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each cell's energy of the difference between two orders' curvatures, and its decay."""
        shared, change = polynomials.count(ORDER - 2), curvatures.copy()
        change[:, :, :shared] -= lower
        change[~self.rough, :, 0] = 0
        highest_shared = slice(polynomials.count(ORDER - 3), shared)
        energies, previous = self.fine.energies(change), self.fine.energies(curvatures, highest_shared)
        return energies, self.decay(curvatures, energies, previous)

    def decay(self, curvatures: np.ndarray, change: np.ndarray, previous: np.ndarray) -> np.ndarray:
        """Return each cell's decay, from the energies of the orders' difference and of the terms one degree lower."""
        return np.clip(np.sqrt(change) / np.maximum(np.sqrt(previous), TINY), FASTEST_DECAY, 1.0)

    def _of_added(self, fine_shape: np.ndarray, coarse_shape: np.ndarray) -> np.ndarray:
        return self.fine.added_energies(list(self._added_changes(fine_shape, coarse_shape)))

    def _added_changes(self, fine_shape: np.ndarray, coarse_shape: np.ndarray) -> Iterator[np.ndarray]:
        """Yield the difference in each added term's strains, without its mean over each piece."""
        for fine, coarse in zip(self.fine.added, self.coarse.added, strict=True):
            lower = coarse.of(coarse_shape) if coarse.settled is None else coarse.of(coarse_shape) @ coarse.settled.T
            change, weights = fine.of(fine_shape) - lower, fine.stiffness
            yield change - ((change * weights).sum(axis=1) / np.maximum(weights.sum(axis=1), TINY))[:, None]

    def sources(self, own: OrderDifference, other: OrderDifference) -> np.ndarray:
        """Return the most that each cell can add to the two orders' difference in the work of one shape on another."""
        return own.size * other.size

    def work_errors(self, own: OrderDifference, other: OrderDifference) -> np.ndarray:
        """Return each cell's share of the error in the work that the load of the `other` shape does on our `own`.

        That error is the product of the two shapes' errors, so in a smooth cell both decay.
        """
        at_corners = np.maximum(own.decay, CORNER_SAFETY * corner_remainder(2 * self.exponents))
        return own.size * other.size * np.where(self.rough, at_corners, self.in_smooth_cells(own, other))

    def in_smooth_cells(self, own: OrderDifference, other: OrderDifference) -> np.ndarray:
        """Return the share of that product which is left. A decay may be low by chance, so one counts by its root."""
        return own.decay * np.sqrt(other.decay)

    def energy_errors(self, difference: OrderDifference) -> np.ndarray:
        """Return each cell's share of the square of a shape's error in the energy norm."""
        return self.work_errors(difference, difference) * np.where(self.rough, 1.0, ENERGY_SAFETY)


def corner_remainder(power: np.ndarray | float) -> np.ndarray:
    """Return what is left of an error that goes as h^power at a corner, over what the last order took off it.

    At a corner, raising the order to p does as much as shrinking the cell by p².
    """
    return 1 / np.expm1(2 * np.asarray(power) * np.log(ORDER / (ORDER - 1)))
