"""A thick plate's supports carry the shear force alone. It is integrable in every corner, so each share has a value."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.protocol import FORCE, Reading
from verifem.safety.thick_plate import JUNCTION_SAFETY
from verifem.solver.fem.trace import side_shapes
from verifem.solver.plate.corners import Corner
from verifem.solver.plate.estimator import corner_remainder
from verifem.solver.plate.excitation import Excitation
from verifem.solver.plate.fields import MOMENT
from verifem.solver.plate.reactions import Carriers, Reaction
from verifem.solver.plate.system import PlateSystem
from verifem.solver.plate.thick.bending import ThickBending
from verifem.solver.plate.thick.element import side_series
from verifem.solver.plate.thick.points import blurred_corners
from verifem.solver.plate.thick.system import ThickSystem


class ThickReaction(Reaction):
    """This is the force of some supports of a thick plate on one mesh, positive against the load."""

    bending: ThickBending

    def __init__(self, bending: ThickBending, carriers: Carriers) -> None:
        """Give most of a junction's own force to its shortest segments, which cross a layer and extrapolate worst."""
        super().__init__(bending, carriers)
        points = bending.pair.mesh.points
        weights = np.repeat(1 / norm(np.diff(points[self._ends], axis=1)[:, 0]), 2)
        chosen, of_all = (
            np.bincount(self._ends.ravel(), weights * factors, len(points))
            for factors in (np.repeat(self._chosen, 2), 1)
        )
        self._shares[self._divided] = chosen[self._divided] / of_all[self._divided]

    def reading(self, excitation: Excitation) -> Reading:
        """Return the reaction. It has no bar while the mesh blurs a corner in which its supports meet others."""
        bending, pair = self.bending, self.bending.pair
        lifts = self._lift(pair.fine, []), self._lift(pair.coarse, [])
        influence = bending.influence(self._of_terms(pair.fine), self._of_terms(pair.coarse), lifts)
        for corner in (corner for corner in pair.corners if corner.vertex in self._divided):
            cells, remainder = pair.mesh.near(corner.vertex), corner_remainder(corner.shear_exponent)
            influence.errors[cells] += JUNCTION_SAFETY * remainder * influence.sources[cells]
        reading = influence.reading(FORCE, bending.total_load)
        if (blurred := blurred_corners(pair, MOMENT, self._divided)).any():
            return replace(reading, estimate=math.inf, detail=blurred.astype(float))
        return reading

    def _lift(self, system: PlateSystem, unbounded: Sequence[Corner]) -> np.ndarray:
        """Lift a hard support by shear alone, so that the twisting moment which it takes does no work."""
        system, lift = cast(ThickSystem, system), super()._lift(system, unbounded)
        segments, (s, series) = system.hard_segments, side_series(system.order)
        nodes = system.space.nodes_on(segments)
        nodes[:, :2].sort(axis=1)  # A side's unknowns run from its lower vertex on.
        slopes = lift[nodes] @ side_shapes(system.order, s)[1].T
        lift[system.shears_on(system.mesh.segment_facet[segments])] = slopes @ series.T
        return lift
