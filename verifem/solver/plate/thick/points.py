"""This reads a thick plate's fields at a point. No bar is given while the point is in a detail that the mesh blurs."""

import math
from dataclasses import replace

import numpy as np

from verifem.errors import InputError
from verifem.meshes.geometry.curves import norm
from verifem.protocol import LENGTH, Reading
from verifem.safety import plate as safety
from verifem.safety.thick_plate import BLURRED_FIELD, DEFLECTION_SAFETY, SLENDER_SHEAR_SAFETY
from verifem.solver.plate.corners import Corner, corner_at
from verifem.solver.plate.estimator import corner_remainder
from verifem.solver.plate.fields import DEFLECTION, FAMILIES, MOMENT, SHEAR, Family, field_of
from verifem.solver.plate.points import PointInCells, cells_at_point
from verifem.solver.plate.thick.bending import ThickBending
from verifem.solver.plate.thick.estimator import ThickPair
from verifem.solver.plate.thick.layers import DEPTH
from verifem.solver.plate.wedges import SMOOTH

_ALONG_AXIS = 1e-6
"""A wall runs along an axis if the other component of its tangent is less than this."""
_LEAST_POWER = 0.02
"""No error is taken to fall more slowly than this power of the cells' size, which keeps its sum finite."""
_SAFETIES = {DEFLECTION: DEFLECTION_SAFETY, MOMENT: 1.0, SHEAR: SLENDER_SHEAR_SAFETY}
"""These multiply the estimates of the fields that are read as in a thin plate."""


def read_thick_point(bending: ThickBending, field: str, point: np.ndarray) -> Reading:
    """Return a field at a point, as the mean of the cells there."""
    corner = corner_at(bending.pair.corners, bending.body, point)
    if field == "w" and corner and corner.force:
        return under_force(bending, corner)
    cells, reference = cells_at_point(bending, field, point)
    if FAMILIES[field] is MOMENT and len(cells) > 1:
        _refuse_twist_over_wall(bending, field, point, cells)
    return ThickPoint(bending, point, cells, reference, FAMILIES[field]).read(field)


def under_force(bending: ThickBending, corner: Corner) -> Reading:
    """Return the reading of the deflection under a point force, which has no value."""
    why = (
        f"In a thick plate the deflection under the point force at {bending.body.describe(corner.point)} is unbounded: "
        "it grows as log r. Spread the force over its real area, or read the deflection at a distance."
    )
    value, scale = float(bending.u[corner.vertex]), bending.scale(DEFLECTION)
    return Reading(value, LENGTH, scale=scale, singular=why, unbounded=1 if corner.force > 0 else -1)


def blurred_corners(pair: ThickPair, family: Family, vertices: np.ndarray) -> np.ndarray:
    """Mark the cells at those corners, among these vertices, whose detail in a family of fields is not resolved."""
    marked = np.zeros(len(pair.mesh.cells), dtype=bool)
    for corner in pair.corners:
        if family in corner.two_scales and corner.vertex in vertices and not corner.is_resolved(pair.base):
            marked[pair.mesh.near(corner.vertex)] = True
    return marked


def blurred_segments(pair: ThickPair, vertices: np.ndarray) -> np.ndarray:
    """Return the base's segments at these vertices along which the slices are too deep to show the fields."""
    return np.flatnonzero((pair.layers.blur > BLURRED_FIELD) & np.isin(pair.base.segments, vertices).any(axis=1))


def cells_along(pair: ThickPair, segments: np.ndarray) -> np.ndarray:
    """Mark the slices of the cells on both sides of some of the base's segments."""
    return np.isin(pair.mesh.parents, pair.base.topology.f2t[:, pair.base.segment_facet[segments]])


class ThickPoint(PointInCells):
    """This is a point at which one family of fields is read. It is near the corners that its cells' parents touch."""

    bending: ThickBending
    pair: ThickPair

    def __init__(
        self, bending: ThickBending, point: np.ndarray, cells: np.ndarray, reference: np.ndarray, family: Family
    ) -> None:
        slender = bending.pair.slender[cells]
        self._slender = bool(slender.all())
        if family is SHEAR and not self._slender:  # Where both sorts of cell meet, the sharper are read.
            cells, reference = cells[~slender], reference[~slender]
        super().__init__(bending, point, cells, reference)
        self._vertices = self.pair.base.cells[self.pair.mesh.parents[cells]]
        corners = (self.pair.of_shear if family is SHEAR else self.pair).corners
        self._touched = [corner for corner in corners if corner.vertex in self._vertices]

    def read(self, field: str, at_corner: bool = True) -> Reading:
        family = FAMILIES[field]
        if family is DEFLECTION or not (blurred := self._blurred(family)).any():
            return super().read(field, at_corner)
        components = self.bending.components(family, self.cells, self.reference[:, None]).mean(axis=(0, 1))
        value, scale = float(field_of(field, components)), self.bending.scale(family)
        return Reading(value, family.dimension, estimate=math.inf, scale=scale, detail=blurred.astype(float))

    def _blurred(self, family: Family) -> np.ndarray:
        """Mark the cells that must be refined before the corner or the layer in which the point lies is resolved."""
        pair, within = self.pair, []
        for segment in blurred_segments(pair, self._vertices):
            curve = pair.base.curves[pair.base.segment_curve[segment]]
            distance = norm(curve.at(curve.closest(self.point)[0]) - self.point)
            if distance < DEPTH * pair.layers.widths[:, segment].max():
                within.append(segment)
        return blurred_corners(pair, family, self._vertices) | cells_along(pair, np.array(within, dtype=int))

    def _linear(self, family: Family, mix: np.ndarray) -> Reading:
        if family is not SHEAR or self._slender:
            reading, factor = super()._linear(family, mix), _SAFETIES[family]
            return replace(reading, estimate=factor * (reading.estimate or 0.0), detail=factor * reading.detail)
        systems = self.pair.fine, self.pair.coarse
        fine, coarse = (system.shear_functional(mix, self.cells, self.reference) for system in systems)
        influence = self.bending.influence(fine, coarse)
        self._add_local_errors(family, influence)
        return influence.reading(family.dimension, self.bending.scale(family))

    def _local_deflection_error(self) -> float:
        """Add the dent that a peak of pressure makes by shear, which neither order sees."""
        bending, cells = self.bending, self.cells
        dents = safety.PEAK_IN_CELL * bending.peaked_forces[cells] / bending.shear_stiffnesses[0, cells]
        return super()._local_deflection_error() + float(dents.max())

    def _corner_error(self, family: Family, change: float, per_moment: float) -> float:
        if family is not SHEAR or self._slender or not self._touched:
            return super()._corner_error(family, change, per_moment)
        cells, bending = self.cells, self.bending
        areas = self.pair.fine.weights[cells].sum(axis=1)
        mean_change = bending.difference.shear.size[cells] * np.sqrt(bending.shear_stiffnesses[1, cells] / areas)
        exponent = min(corner.bounded_exponent for corner in self._touched)
        if exponent == SMOOTH:  # A pressure brings r log r even here, which shows in the decay where it counts.
            return float(safety.BOUNDED_CORNER_SAFETY * bending.difference.shear.decay[cells].max() * change)
        power = max(exponent - 1, _LEAST_POWER)
        return float(safety.BOUNDED_CORNER_SAFETY * corner_remainder(power) * max(change, mean_change.max()))


def _refuse_twist_over_wall(bending: ThickBending, field: str, point: np.ndarray, cells: np.ndarray) -> None:
    """Refuse a moment on a hard wall if it holds a part of the twisting moment, of which such a wall takes some."""
    mesh, hard = bending.pair.mesh, bending.pair.fine.hard_segments
    for segment in hard[np.isin(mesh.topology.f2t[:, mesh.segment_facet[hard]], cells).all(axis=0)]:
        curve = mesh.curves[mesh.segment_curve[segment]]
        if field not in ("mxx", "myy") or np.abs(curve.tangent(0.0)).min() > _ALONG_AXIS:
            cause = f"{field} jumps at {bending.body.describe(point)}, on a wall"
            raise InputError(f"{cause}; move the point a little to the side that is meant")
