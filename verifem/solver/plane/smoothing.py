"""Where a smooth edge stands for many short lines of a drawing, the difference between them joins the error bars.

By Hadamard's formula, moving an edge changes a measure by the product of two stresses, the solution's and that of the
measure's influence function, over the sliver that is gained or lost. The stress on a wavy edge also ripples, by twice
its slope (Gao, J. Mech. Phys. Solids 39, 1991), and that dies away within the length of one line.
"""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.protocol import Reading
from verifem.safety.plane import RIPPLE_SAFETY, SMOOTHING_SAFETY

if TYPE_CHECKING:
    from verifem.solver.plane.system import System


class Smoothing:
    """These are the cells of one mesh that lie on smoothed edges. It is false if there are none."""

    def __init__(self, system: "System") -> None:
        self._system, self._body, mesh = system, system.problem.body, system.mesh
        self.slivers, self._slopes = np.zeros((2, len(mesh.cells)))
        """The first is the share of each cell's area that may lie between its side and the drawing's lines."""
        if not self:
            return
        segments = mesh.segments_on(list(self._body.smoothed))
        facets = [self._body.smoothed[edge] for edge in mesh.segment_curve[segments].tolist()]
        cells, lengths = mesh.segment_cell[segments], norm(np.diff(mesh.points[mesh.segments[segments]], axis=1))[:, 0]
        np.add.at(self.slivers, cells, lengths * [one.distance for one in facets])
        np.maximum.at(self._slopes, cells, [one.slope for one in facets])
        # A cell that is smaller than the lines only sees their slope.
        self.slivers = np.minimum(
            self.slivers * system.stiffness.thickness / system.stiffness.cell_volumes, self._slopes
        )

    def __bool__(self) -> bool:
        return bool(self._body.smoothed)

    def change_of_work(self, influence: np.ndarray, energies: np.ndarray) -> float:
        """Bound the change in a linear measure, given each cell's product of the two roots of energy.

        The loads change too: a body force with the slivers, and a traction with the length of the lines, which differs
        from the edge's by less than the square of their slope.
        """
        system, mesh, change = self._system, self._system.mesh, float(self.slivers @ energies)
        works = (system.loading.forces * influence).sum(axis=1)
        for edge, facets in self._body.smoothed.items():
            change += facets.slope**2 * abs(works[np.unique(system.space.nodes_on(mesh.segments_on([edge])))].sum())
        if system.problem.body_loads:
            cells = np.flatnonzero(self.slivers)
            density = np.abs(system.problem.body_force(mesh.points[mesh.cells[cells]].mean(axis=1))).sum(axis=1)
            volumes = self.slivers * system.stiffness.cell_volumes
            change += float(density @ (volumes * system.space.largest_in_cells(influence))[cells])
        return SMOOTHING_SAFETY * change

    def ripple_at(self, point: np.ndarray) -> float:
        """Return the share of itself by which the stress at a point may differ beside the lines."""
        shares = [0.0]
        for distance, edge, _ in self._body.nearest(point) if self else ():
            if facets := self._body.smoothed.get(edge):
                waves = 2 * np.pi * distance / facets.length
                shares.append(2 * facets.slope * (1 + waves) * np.exp(-waves))
        return RIPPLE_SAFETY * float(max(shares))

    def ripples_in(self, cells: np.ndarray) -> np.ndarray:
        """Return the largest such share in each of these cells."""
        return RIPPLE_SAFETY * 2 * self._slopes[cells]

    @property
    def area(self) -> float:
        """Return a bound on the area between the edges and their lines."""
        return sum(self._body.edges[edge].curve.length * one.distance for edge, one in self._body.smoothed.items())

    def relabelled(self, reading: Reading) -> Reading:
        """Return a reading whose floor, of which round-off is next to nothing here, counts as an error of geometry."""
        if not self:
            return reading
        floor = reading.error_floor
        return replace(reading, error_floor=0.0, geometry_error=reading.geometry_error + floor, geometry_floor=floor)
