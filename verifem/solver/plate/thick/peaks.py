"""A thick plate's peaks are sought as a thin one's are, once the corners and layers that could hide one are sharp."""

import math
from dataclasses import replace

import numpy as np

from verifem.protocol import Reading
from verifem.solver.plate.excitation import Excitation
from verifem.solver.plate.extents import Extent
from verifem.solver.plate.fields import DEFLECTION, FAMILIES, PRINCIPAL, SHEAR
from verifem.solver.plate.peaks import PeakSearch
from verifem.solver.plate.thick.bending import ThickBending
from verifem.solver.plate.thick.points import ThickPoint, blurred_corners, blurred_segments, cells_along, under_force


class ThickPeakSearch(PeakSearch):
    """This is the search for the peak of `sign` times a field of a thick plate, over an extent."""

    def __init__(self, bending: ThickBending, extent: Extent, field: str, sign: int) -> None:
        super().__init__(bending.of_shear if FAMILIES[field] is SHEAR else bending, extent, field, sign)
        self._whole = bending

    def reading(self, excitation: Excitation) -> Reading:
        if self.family is DEFLECTION:
            return self._under_force() or super().reading(excitation)
        found = super().reading(excitation)
        if found.singular or not (blurred := self._blurred()).any():
            return found
        return replace(found, estimate=math.inf, detail=blurred.astype(float))

    def _under_force(self) -> Reading | None:
        """Return the unbounded deflection under a force that pushes the way in which the peak is sought."""
        for corner in self._whole.pair.corners:
            if self.sign * corner.force > 0 and corner.vertex in self.extent.vertices:
                location = tuple((corner.point + self._whole.body.origin).tolist())
                return replace(under_force(self._whole, corner), location=location)
        return None

    def _blurred(self) -> np.ndarray:
        """Mark the cells in or beside the extent that are too large to show what happens within a thickness."""
        pair = self._whole.pair
        vertices = pair.base.cells[pair.mesh.parents[self.extent.cells]]
        marked = blurred_corners(pair, self.family, vertices)
        # A layer lessens the twisting moment, and so can only draw the outer principal moment in.
        if PRINCIPAL.get(self.field) != self.sign or self.extent.spans.shape[1] < 3:
            marked |= cells_along(pair, blurred_segments(pair, vertices))
        return marked

    def _point(self, point: np.ndarray, cells: np.ndarray, reference: np.ndarray) -> ThickPoint:
        return ThickPoint(self._whole, point, cells, reference, self.family)
