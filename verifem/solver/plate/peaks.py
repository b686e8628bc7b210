"""This finds the largest or the least value of a field with its place, and bounds what any other cell could reach."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.meshes.mesh import Mesh
from verifem.protocol import Reading
from verifem.safety.plate import PEAK_SAFETY, RIVAL_SAFETY
from verifem.solver.plate.adaptivity import PeakErrors
from verifem.solver.plate.bending import Bending
from verifem.solver.plate.corners import Corner, corner_at
from verifem.solver.plate.estimator import corner_remainder
from verifem.solver.plate.excitation import Evidence, Excitation
from verifem.solver.plate.extents import Extent
from verifem.solver.plate.fields import DEFLECTION, FAMILIES, MOMENT, SHEAR, field_of
from verifem.solver.plate.points import PointInCells, whole_error
from verifem.solver.plate.wedges import SMOOTH

_RIVALS = 4
"""So many local tops get an estimate of their own, each of which costs two solves."""
_SLOW = 1.5
"""Under this exponent the cells at a corner converge too slowly to be read, and rings round them are read instead."""
_LEAST_RING = 2.0**-10
"""The rings come no nearer than this share of a corner's layer, since the errors of a singular field grow inwards."""
_MOST_RINGS = 30.0
"""A field that rises towards a corner is taken to do so for no more rings than this, which reach an atom's size."""


def suspects(corners: Sequence[Corner], extent: Extent, field: str) -> list[Corner]:
    """Return the corners of an extent at which theory allows a field to be unbounded."""
    family, inside = FAMILIES[field], set(extent.vertices.ravel().tolist())
    found = [corner for corner in corners if corner.vertex in inside and family is not DEFLECTION]
    return [corner for corner in found if (corner.shear_singular if family is SHEAR else corner.singular)]


def unbounded_peak(
    excitation: Excitation, corners: Sequence[Corner], extent: Extent, mesh: Mesh, field: str, sign: int
) -> Reading | None:
    """Return the reading of a peak that grows without bound at one of these corners, or may do so."""
    family, origin, doubtful = FAMILIES[field], excitation.problem.body.origin, None
    for corner in sorted(corners, key=lambda corner: not excitation.known(corner, family)):
        if corner.bounded and family is MOMENT:
            continue
        evidence: Evidence = excitation.of(corner, family)
        location = tuple((corner.point + origin).tolist())
        reading = Reading(math.nan, family.dimension, singular=evidence.why, location=location)
        if rises := evidence.rises(field, sign, extent.directions_from(corner, mesh), corner.oscillates):
            return replace(reading, unbounded=1 if sign > 0 else -1)
        if rises is None:
            doubtful = replace(reading, unproven=True)
    return doubtful


class PeakSearch:
    """This is the search for the peak of `sign` times a field, over an extent."""

    def __init__(self, bending: Bending, extent: Extent, field: str, sign: int) -> None:
        self.bending, self.extent, self.field, self.sign = bending, extent, field, sign
        self.pair, self.family = bending.pair, FAMILIES[field]
        self._suspects = suspects(self.pair.corners, extent, field)
        self._veiled: dict[Corner, float] = {}
        """Within this radius of each of these corners, the field is not read but extrapolated."""

    def reading(self, excitation: Excitation) -> Reading:
        """Return the peak with its place, or the reason why it has no value."""
        extent, mesh = self.extent, self.pair.mesh
        reference = extent.lattice @ extent.spans
        values = self._values(np.arange(len(extent.cells)), reference)
        # The corner that looks highest is asked first, since one that is unbounded settles the matter.
        tops = values.max(axis=1)
        likeliest = sorted(self._suspects, key=lambda one: -tops[(extent.vertices == one.vertex).any(axis=1)].max())
        if unbounded := unbounded_peak(excitation, likeliest, extent, mesh, self.field, self.sign):
            return unbounded
        errors = self._local_errors(reference)
        ceilings = values + errors
        at_corners = self._veil(values, ceilings, self.pair.fine.space.points(extent.cells, reference))
        tops, places = extent.tops(self._values, values, self.field, self.sign)
        with np.errstate(invalid="ignore"):  # A veiled piece has neither a top nor a ceiling.
            ceilings = np.fmax(ceilings.max(axis=1) + tops - values.max(axis=1), at_corners)
        best = self._highest(tops, places, ceilings, errors.max(axis=1))
        examined = [corner for corner in self._suspects if excitation.known(corner, self.family)]
        hidden = max((excitation.of(corner, self.family).hidden for corner in examined), default=0.0)
        return replace(best, error_floor=best.error_floor + hidden)

    def _values(self, pieces: np.ndarray, reference: np.ndarray) -> np.ndarray:
        cells = self.extent.cells[pieces]
        values = self.sign * field_of(self.field, self.bending.components(self.family, cells, reference))
        if self._veiled:
            points = self.pair.fine.space.points(cells, reference)
            for corner, radius in self._veiled.items():
                values[norm(points - corner.point) < radius] = -np.inf
        return values

    def _local_errors(self, reference: np.ndarray) -> np.ndarray:
        """Return the error of the field at points of each piece, judged by the two orders' difference there."""
        bending, cells = self.bending, self.extent.cells
        fine, coarse = (bending.components(self.family, cells, reference, coarse) for coarse in (False, True))
        change = np.abs(field_of(self.field, fine) - field_of(self.field, coarse))
        typical = np.sqrt((change**2).mean(axis=1, keepdims=True))
        in_smooth_cells = (bending.difference.decay[cells] * change.max(axis=1))[:, None]
        if self.family is DEFLECTION:
            return RIVAL_SAFETY * np.where(
                self.pair.rough[cells, None], change.max(axis=1, keepdims=True), in_smooth_cells
            )
        exponents = self.pair.exponents[cells, None]
        slowness = np.where(exponents > 1, corner_remainder(np.maximum(exponents, _SLOW) - 1), 1.0)
        return RIVAL_SAFETY * np.where(exponents < SMOOTH, slowness * (change + typical), in_smooth_cells)

    def _veil(self, values: np.ndarray, ceilings: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Strike out the points nearest to each slow corner, and return what the pieces at those corners may reach."""
        mesh, extent = self.pair.mesh, self.extent
        reaches = np.full(len(values), -np.inf)
        inside = set(extent.vertices.ravel().tolist()) if self.family is not DEFLECTION else set()
        for corner in self.pair.corners:
            if corner.vertex not in inside or not (corner.exponent < _SLOW or corner in self._suspects):
                continue
            at_corner = (extent.vertices == corner.vertex).any(axis=1)
            swings = corner.oscillates and not corner.singular and self.family is MOMENT
            if swings:
                reaches[at_corner] = np.maximum(reaches[at_corner], self._next_swing(corner, points))
            radius = max(mesh.sizes[mesh.cells_at(corner.vertex)].max(), _LEAST_RING * corner.layer)
            if 4 * radius > corner.layer:
                continue
            distances = norm(points - corner.point) / radius
            inner, outer = ((low <= distances) & (distances < 2 * low) for low in (1, 2))
            if not inner.any() or not outer.any():
                continue
            rings = _MOST_RINGS if self.family is SHEAR else 1 / (2 ** (corner.bounded_exponent - 1) - 1)
            rise = 0.0 if swings else max(0.0, values[inner].max() - values[outer].max())
            ceiling = ceilings[inner].max() + RIVAL_SAFETY * min(rings, _MOST_RINGS) * rise
            reaches[at_corner] = np.maximum(reaches[at_corner], ceiling)
            values[distances < 1] = ceilings[distances < 1] = -np.inf
            self._veiled[corner] = radius
        return reaches

    def _next_swing(self, corner: Corner, points: np.ndarray) -> float:
        """Return what the field may reach nearer to a corner where it dies away in swings of changing sign."""
        near = np.flatnonzero(norm(points - corner.point).min(axis=1) < corner.reach)
        components = self.bending.components(
            MOMENT, self.extent.cells[near], self.extent.lattice @ self.extent.spans[near]
        )
        damping = math.exp(-math.pi * (corner.exponent - 1) / corner.swing_rate)
        return damping * float((self.sign * field_of(self.field, -components)).max())

    def _highest(self, tops: np.ndarray, places: np.ndarray, ceilings: np.ndarray, errors: np.ndarray) -> Reading:
        """Return the highest top. Any piece whose own error could lift it above that counts against the error bar."""
        extent, mesh = self.extent, self.pair.mesh
        around = np.full(len(mesh.points), -np.inf)
        np.maximum.at(around, extent.vertices, tops[:, None])
        summits = np.flatnonzero(tops >= around[extent.vertices].max(axis=1))
        summits = summits[np.argsort(-tops[summits], kind="stable")]
        best = self._read(summits[0], places)
        height, spots = self.sign * best.value, np.zeros(len(mesh.cells))
        from_afar = whole_error(best) if best.estimate != math.inf else 0.0
        ceilings[summits[1:]] += from_afar
        rivals = summits[1:][ceilings[summits[1:]] > height][: _RIVALS - 1] if from_afar else summits[:0]
        ceilings[rivals] -= from_afar
        np.maximum.at(spots, extent.cells, ceilings - height)
        if best.estimate is None or best.estimate == math.inf:
            return replace(best, detail=PeakErrors(best.detail, spots))
        estimate, shares = PEAK_SAFETY * best.estimate, best.detail
        for rival in (self._read(piece, places) for piece in rivals):
            if rival.estimate == math.inf:
                continue  # Its cell reaches into a corner, and has a ceiling of its own.
            if (reach := self.sign * rival.value + (rival.estimate or 0.0) - height) > 0:
                estimate, shares = max(estimate, reach), np.maximum(shares, rival.detail)
        estimate = max(estimate, float(spots.max()))
        # A piece that may hold the true peak could also overshoot it on the next mesh, as all along a ridge.
        np.maximum.at(spots, extent.cells, np.minimum(errors, ceilings - height + estimate))
        return replace(best, estimate=estimate, detail=PeakErrors(PEAK_SAFETY * shares, spots))

    def _read(self, piece: int, places: np.ndarray) -> Reading:
        """Return the reading at a piece's top, with its place in the user's coordinates."""
        cells, reference, body = self.extent.cells[[piece]], places[[piece]], self.bending.body
        space = self.pair.fine.space
        point, cell_size = space.points(cells, reference)[0, 0], space.mesh.sizes[cells[0]]
        if (corner := corner_at(self.pair.corners, body, point)) and corner not in self._suspects:
            point, cell_size = corner.point, 0.0
        reading = self._point(point, cells, reference).read(self.field, at_corner=corner not in self._suspects)
        return replace(reading, location=body.location(point, cell_size))

    def _point(self, point: np.ndarray, cells: np.ndarray, reference: np.ndarray) -> PointInCells:
        return PointInCells(self.bending, point, cells, reference)
