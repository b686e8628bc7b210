"""The two orders are compared as for a thin plate, in the energy of bending and in that of shear, each on its own.

An error in the moments does no work on one in the shear strains. Keeping them apart is what keeps the bar of a shear
force sharp in a plate that is thin.
"""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.meshes.mesh import SIDES
from verifem.safety.plate import FASTEST_DECAY
from verifem.safety.thick_plate import BLURRED_ENERGY, ECHO_SAFETY, LAYER_SAFETY, SMOOTH_SHARE
from verifem.solver.fem import polynomials
from verifem.solver.plate.estimator import ORDER, TINY, OrderDifference, OrderPair
from verifem.solver.plate.thick.corners import ThickCorner
from verifem.solver.plate.thick.layers import Layers
from verifem.solver.plate.thick.sections import curvatures_to_global
from verifem.solver.plate.thick.slicing import SlicedMesh
from verifem.solver.plate.thick.system import ThickSystem
from verifem.solver.plate.wedges import SMOOTH

_LONG = 6.0
"""A slice is long if its length is this many times its depth."""
_SLENDER = 16.0
"""In a cell that is this many layer widths across, even the shortest wave bends more easily than it shears."""


@dataclass(frozen=True, eq=False)
class ThickDifference(OrderDifference):
    """The inherited fields are those of bending."""

    parts: np.ndarray
    """(2, m, 4): the sizes of the difference in three moments and the springs, and in the strains that they work on."""
    shear: OrderDifference
    unresolved: np.ndarray
    """This is the root of the energy that each cell would have in a layer which round-off forbids it to resolve."""


class ThickPair(OrderPair):
    """This holds a thick plate's equations at two orders, on the slices of one base mesh."""

    system_type = ThickSystem
    mesh: SlicedMesh
    fine: ThickSystem
    coarse: ThickSystem
    corners: Sequence[ThickCorner]

    def __init__(self, layers: Layers, corners: Sequence[ThickCorner]) -> None:
        super().__init__(layers.problem, layers.sliced(), corners)
        self.layers, self.base = layers, layers.mesh

    @cached_property
    def slender(self) -> np.ndarray:
        """Mark the cells that are so wide that the plate is a thin one in them, with its shear force in its moments."""
        sections, mesh = self.layers.problem.sections, self.mesh
        widths = np.array([section.layer_widths(section.shear_axes).max() for section in sections])
        wide = 2 * self.fine.weights.sum(axis=1) / mesh.sizes > _SLENDER * widths[mesh.region]
        return wide & ~self.layers.on_turning_heads[mesh.parents]

    @cached_property
    def in_layers(self) -> np.ndarray:
        """Mark the slices that lie wholly between a layer's line and its last cut."""
        cuts = np.ones(len(self.mesh.points) - len(self.base.points), dtype=bool)
        return np.r_[self.layers.vertices, cuts][self.mesh.cells].all(axis=1)

    @cached_property
    def long_slices(self) -> np.ndarray:
        """Mark those of them that run along a side of the base. The others fan round its vertices."""
        return self.in_layers & (self.mesh.sizes**2 > 2 * _LONG * self.fine.weights.sum(axis=1))

    @cached_property
    def in_strong_layers(self) -> np.ndarray:
        """Mark the slices in the strong layers."""
        touching = np.isin(self.base.cells[self.mesh.parents], self.base.segments[self.layers.strong])
        return self.in_layers & touching.any(axis=1)

    def exponent_of(self, corner: ThickCorner) -> float:
        """Return the exponent that rules the moments in the cells which this mesh has at a corner."""
        if corner.is_resolved(self.base):
            return corner.exponent
        return min(corner.exponent, corner.thin.exponent)

    @cached_property
    def exponents(self) -> np.ndarray:
        return self._in_cells([self.exponent_of(corner) for corner in self.corners])

    def _in_cells(self, at_corners: Sequence[float]) -> np.ndarray:
        """Return the least of the corners' exponents in each cell. A slice is as near to a corner as its parent."""
        at_vertices = np.full(len(self.base.points), SMOOTH)
        at_vertices[[corner.vertex for corner in self.corners]] = at_corners
        return at_vertices[self.base.cells].min(axis=1)[self.mesh.parents]

    @cached_property
    def of_shear(self) -> "ThickPair":
        """Return the same pair, with the corners and the exponents of the shear forces in place of the moments'."""
        view = copy(self)
        view.corners = [corner.of_shear for corner in self.corners]
        view.exponents = self._in_cells([corner.shear_exponent for corner in self.corners])
        return view

    def difference(self, fine_shape: np.ndarray, coarse_shape: np.ndarray | None = None) -> ThickDifference:
        bending, unresolved = super().difference(fine_shape, coarse_shape), self._blurred_shares
        if unresolved.any():
            unresolved = np.sqrt(unresolved * self.fine.energies(self.fine.curvatures(fine_shape)))
        parts, shear = self._parts(fine_shape, coarse_shape, bending.size), self._in_shear(fine_shape, coarse_shape)
        self._share_decay(bending)
        # In a strong layer the shear force is the twisting moment over the width, and so converges as that does.
        follows = self.in_strong_layers & ~self.rough & ~self.of_shear.rough
        shear.decay[follows] = np.minimum(shear.decay, bending.decay)[follows]
        return ThickDifference(bending.size, bending.decay, parts, shear, unresolved)

    def _share_decay(self, difference: OrderDifference) -> None:
        """Let the short slices at a layer's vertex decay as the long ones there do, whose errors they only echo."""
        vertices, long = self.base.cells[self.mesh.parents], self.long_slices
        sums = np.zeros((len(self.base.points), 2))
        sizes = np.column_stack([difference.size, difference.size / difference.decay])
        np.add.at(sums, vertices[long], sizes[long, None] ** 2)
        of_long = np.where(sums[:, 1] > 0, np.sqrt(sums[:, 0] / np.maximum(sums[:, 1], TINY)), 1.0)
        echoed = ECHO_SAFETY * (of_long * self.layers.vertices)[vertices].max(axis=1)
        short = self.in_layers & ~long & ~self.rough
        difference.decay[short] = np.minimum(difference.decay, echoed)[short]

    def _parts(self, fine_shape: np.ndarray, coarse_shape: np.ndarray | None, size: np.ndarray) -> np.ndarray:
        """Split a difference into components in each cell's own axes, since in a slice the twist's dwarfs the rest."""
        change, shared = self.fine.curvatures(fine_shape), polynomials.count(ORDER - 2)
        change[..., :shared] -= change[..., :shared] if coarse_shape is None else self.coarse.curvatures(coarse_shape)
        change[~self.rough, :, 0] = 0
        moments, curvatures = self._to_global.mT @ self.fine.laws @ change, np.linalg.solve(self._to_global, change)
        springs = np.maximum(size**2 - self.fine.energies(change), 0.0)[:, None]
        squares = (np.abs((one @ self.fine.gram * one).sum(axis=2)) for one in (moments, curvatures))
        return np.sqrt([np.hstack([one, springs]) for one in squares])

    @cached_property
    def _to_global(self) -> np.ndarray:
        """Return the matrices that take curvatures along and across each cell's longest side to those along x and y."""
        sides = np.diff(self.mesh.points[self.mesh.cells[:, SIDES]], axis=2)[:, :, 0]
        longest = sides[np.arange(len(sides)), norm(sides).argmax(axis=1)]
        return curvatures_to_global(longest / self.mesh.sizes[:, None])

    def _in_shear(self, fine_shape: np.ndarray, coarse_shape: np.ndarray | None) -> OrderDifference:
        shape = (len(self.mesh.cells), -1, 2)
        strains, stiffness = self.fine.shear.of(fine_shape).reshape(shape), self.fine.shear.stiffness.reshape(shape)
        basis = polynomials.values(ORDER - 2, polynomials.POINTS)
        terms, highest = (basis.T * polynomials.WEIGHTS) @ strains, slice(polynomials.count(ORDER - 3), None)
        change = strains - (
            basis @ terms if coarse_shape is None else self.coarse.shear.of(coarse_shape).reshape(shape)
        )
        smooth = ~self.of_shear.rough
        change[smooth] -= np.average(change[smooth], axis=1, weights=polynomials.WEIGHTS)[:, None]
        size, previous = (
            np.sqrt((stiffness * one**2).sum(axis=(1, 2))) for one in (change, basis[:, highest] @ terms[:, highest])
        )
        return OrderDifference(size, np.clip(size / np.maximum(previous, TINY), FASTEST_DECAY, 1.0))

    @cached_property
    def _blurred_shares(self) -> np.ndarray:
        """Return the share of each cell's area that a strong layer fills, where no slice can be thin enough for it."""
        layers, mesh = self.layers, self.mesh
        blurred = np.flatnonzero(layers.strong & (layers.blur > BLURRED_ENERGY))
        ends = self.base.segments[blurred]
        areas = layers.widths[:, blurred].max(axis=0) * norm(np.diff(mesh.points[ends], axis=1)[:, 0])
        shares = np.zeros(len(mesh.cells))
        for (start, end), area in zip(ends, areas, strict=True):
            cells = np.intersect1d(mesh.cells_at(start), mesh.cells_at(end))
            shares[cells] += area / self.fine.weights[cells].sum(axis=1)
        return shares

    def sources(self, own: OrderDifference, other: OrderDifference) -> np.ndarray:
        own, other = cast(ThickDifference, own), cast(ThickDifference, other)
        return own.size * other.size + own.shear.size * other.shear.size

    def work_errors(self, own: OrderDifference, other: OrderDifference) -> np.ndarray:
        own, other = cast(ThickDifference, own), cast(ThickDifference, other)
        of_shear = OrderPair.work_errors(self.of_shear, own.shear, other.shear)
        aligned = (own.parts[0] * other.parts[1]).sum(axis=1) / np.maximum(own.size * other.size, TINY)
        of_orders = np.minimum(aligned, 1.0) * super().work_errors(own, other) + of_shear
        return np.where(self.rough, 1.0, SMOOTH_SHARE) * of_orders + LAYER_SAFETY * own.unresolved * other.unresolved
