"""This reads a field at a point, with the error that the point's own cells add to what reaches it from the others."""

import math
from dataclasses import replace

import numpy as np

from verifem.errors import InputError
from verifem.meshes.mesh import barycentric
from verifem.protocol import Reading
from verifem.safety import plate as safety
from verifem.solver.plate.bending import Bending, Influence
from verifem.solver.plate.corners import Corner
from verifem.solver.plate.estimator import TINY, corner_remainder
from verifem.solver.plate.fields import DEFLECTION, FAMILIES, MOMENT, PRINCIPAL, SHEAR, Family, field_of, functional
from verifem.solver.plate.junctions import SegmentSupports
from verifem.solver.plate.wedges import SMOOTH

_ALONG_AXIS = 1e-6
"""A line runs along an axis if the other component of its tangent is less than this."""
_DISTINCT = 100
"""Principal moments that differ by this many times their error keep their directions, and so read as linear ones."""
_LEAST_POWER = 0.02
"""No error is taken to fall more slowly than this power of the cells' size, which keeps its sum finite."""


def read_point(bending: Bending, field: str, point: np.ndarray) -> Reading:
    """Return a field that has a value at a point, as the mean of the cells there."""
    return PointInCells(bending, point, *cells_at_point(bending, field, point)).read(field)


def cells_at_point(bending: Bending, field: str, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the cells that hold a point and its place in each, unless it is outside or the field jumps there."""
    _, cells, reference = bending.pair.fine.space.locate(point[None])
    if not len(cells):
        raise InputError(f"{bending.body.describe(point)} is outside the plate")
    if field != "w" and len(cells) > 1:
        _refuse_jump(bending, field, point, cells)
    return cells, reference


class PointInCells:
    """This is a point, with some cells that hold it and its place in the reference triangle of each."""

    def __init__(self, bending: Bending, point: np.ndarray, cells: np.ndarray, reference: np.ndarray) -> None:
        self.bending, self.pair = bending, bending.pair
        self.point, self.cells, self.reference = point, cells, reference
        vertices = set(self.pair.mesh.cells[cells].ravel())
        self._touched: list[Corner] = [corner for corner in self.pair.corners if corner.vertex in vertices]

    def read(self, field: str, at_corner: bool = True) -> Reading:
        """Return a field with its error. It has no bar while one of the cells reaches into a singular corner.

        With `at_corner`, a corner at the point itself does not count, since the field is known to be bounded there.
        """
        family = FAMILIES[field]
        components = self.bending.components(family, self.cells, self.reference[:, None]).mean(axis=(0, 1))
        value = float(field_of(field, components))
        elsewhere = [corner for corner in self._touched if not (at_corner and np.array_equal(corner.point, self.point))]
        if any(corner.exponent < SMOOTH if family is SHEAR else corner.singular for corner in elsewhere):
            marking = np.isin(np.arange(len(self.pair.mesh.cells)), self.cells).astype(float)
            return Reading(value, family.dimension, estimate=math.inf, scale=self.bending.scale(family), detail=marking)
        if field in PRINCIPAL:
            return replace(self._principal(PRINCIPAL[field], components), value=value)
        return self._linear(family, np.eye(len(components))[family.components.index(field)])

    def _principal(self, side: int, moments: np.ndarray) -> Reading:
        """Read the moment along a principal direction. Where the two are nearly equal, errors may turn that too."""
        xx, yy, xy = moments
        angle = np.arctan2(side * 2 * xy, side * (xx - yy)) / 2
        cos, sin, gap = np.cos(angle), np.sin(angle), float(np.hypot(xx - yy, 2 * xy))
        along = self._linear(MOMENT, np.array([cos**2, sin**2, 2 * cos * sin]))
        coarse = self.bending.components(MOMENT, self.cells, self.reference[:, None], coarse=True).mean(axis=(0, 1))
        if gap > _DISTINCT * (whole_error(along) + np.abs(moments - coarse).max()):
            return along
        across = self._linear(MOMENT, np.array([sin**2, cos**2, -2 * cos * sin]))
        twist = self._linear(MOMENT, np.array([-cos * sin, cos * sin, cos**2 - sin**2]))
        half_gap = (gap + whole_error(along) - whole_error(across)) / 2
        turning = math.hypot(half_gap, whole_error(twist)) - half_gap
        others = across.detail + twist.detail
        shares = along.detail + turning * others / max(others.sum(), TINY)
        return replace(along, estimate=(along.estimate or 0.0) + turning, detail=shares)

    def _linear(self, family: Family, mix: np.ndarray) -> Reading:
        systems = self.pair.fine, self.pair.coarse
        fine, coarse = (functional(system, family, mix, self.cells, self.reference) for system in systems)
        influence = self.bending.influence(fine, coarse)
        if family is DEFLECTION:
            influence.errors[self.cells] += self._local_deflection_error() / len(self.cells)
        else:
            self._add_local_errors(family, influence)
        reading = influence.reading(family.dimension, self.bending.scale(family))
        if family is DEFLECTION or not any(corner.singular for corner in self._touched):
            return reading
        # The loads leave this corner quiet, but errors elsewhere excite it, and the more so the smaller its cells are.
        shares = np.where(np.isin(np.arange(len(reading.detail)), self.cells), 0.0, reading.detail)
        return replace(reading, detail=shares * reading.detail.sum() / max(shares.sum(), TINY))

    def _add_local_errors(self, family: Family, influence: Influence) -> None:
        """Add what the cells cannot represent of a moment or a shear force, beside a corner or a peak of pressure."""
        mesh, cells, errors = self.pair.mesh, self.cells, influence.errors
        nearness = barycentric(self.reference).max(axis=1) ** 4
        errors[cells] *= 1 + (safety.VERTEX_SAFETY - 1) * nearness
        per_moment = safety.SHEAR_PER_MOMENT / mesh.sizes[cells].min() if family is SHEAR else 1.0
        local, sources = self._corner_error(family, influence.change, per_moment), influence.sources
        if sources[cells].sum() < influence.change:
            # The change comes from afar, so that smaller cells at the point would never lessen it.
            errors += local * sources / max(sources.sum(), TINY)
        else:
            errors[cells] += local / len(cells)
        around, peaked = np.isin(mesh.cells, mesh.cells[cells]).any(axis=1), per_moment * self.bending.peaked_forces
        # A force raises greater moments along a plate's stiff axis, by this root of the ratio of its rigidities.
        peaked = peaked * (self.pair.fine.rigidities / self.pair.fine.least_rigidities) ** 0.25
        errors[cells] += safety.PEAK_IN_CELL * peaked[cells] / len(cells)
        errors[around] += safety.PEAK_BESIDE_CELL * peaked[around]

    def _local_deflection_error(self) -> float:
        """Return the deflection that these cells cannot represent, however good the rest of the mesh is."""
        fine, coarse, bending, cells = self.pair.fine, self.pair.coarse, self.bending, self.cells
        ripple = bending.u[fine.space.nodes[cells]] @ fine.values.T
        ripple -= bending.coarse_u[coarse.space.nodes[cells]] @ coarse.values.T
        return safety.DEFLECTION_RIPPLE * float((np.ptp(ripple, axis=1) * bending.difference.decay[cells]).max())

    def _corner_error(self, family: Family, change: float, per_moment: float) -> float:
        """Return what these cells cannot represent because they touch a corner at which the field is bounded."""
        if not self._touched:
            return 0.0
        exponent, lost = min(corner.bounded_exponent for corner in self._touched), family.derivatives - 2
        if exponent == SMOOTH and not lost:  # even in a harmless corner, a pressure brings moments like r² log r
            return float(safety.HARMLESS_CORNER_SAFETY * corner_remainder(2) * change)
        fine, cells = self.pair.fine, self.cells
        areas = fine.weights[cells].sum(axis=1)
        mean_change = per_moment * self.bending.difference.size[cells] * np.sqrt(fine.rigidities[cells] / areas)
        remainder = corner_remainder(1.0 if lost else max(exponent - 1, _LEAST_POWER))
        return float(safety.BOUNDED_CORNER_SAFETY * remainder * max(change, mean_change.max()))


def whole_error(reading: Reading) -> float:
    """Return the sum of all the parts of a reading's error."""
    return (reading.estimate or 0.0) + reading.geometry_error + reading.data_error + reading.error_floor


def _refuse_jump(bending: Bending, field: str, point: np.ndarray, cells: np.ndarray) -> None:
    """Refuse a field on a line across which it jumps: a change of section, a wall, a stiffener or a line of springs."""
    mesh, problem, body = bending.pair.mesh, bending.pair.problem, bending.body
    supports, family = SegmentSupports(problem, mesh), FAMILIES[field]
    section = np.array([problem.sections.index(one) for one in problem.sections])[mesh.region]
    sides = mesh.topology.f2t[:, mesh.segment_facet]
    for segment in np.flatnonzero(np.isin(sides, cells).all(axis=0)):
        curve = mesh.curves[mesh.segment_curve[segment]]
        direction = curve.tangent(curve.closest(point)[0])
        tangent, mirrored = np.abs(direction), problem.sections[section[sides[0, segment]]].mirrors_in(direction)
        lies_across = {name: tangent[axis] < _ALONG_AXIS for axis, name in enumerate(family.components[:2])}
        # Where the plate's axes are turned from the line, the shear along the line jumps with that across it.
        lies_along = {
            name: mirrored and tangent[1 - axis] < _ALONG_AXIS for axis, name in enumerate(family.components[:2])
        }
        takes_moment = supports.slope[segment] or supports.rotation_springs[segment]
        takes_force = supports.deflection[segment] or supports.line_forces[segment]
        if section[sides[0, segment]] != section[sides[1, segment]] and (family is SHEAR or not lies_across.get(field)):
            line = "the border of a region"
        elif supports.torsion[segment] or (supports.bending[segment] and family is SHEAR and not lies_along[field]):
            line = "a stiffener"
        elif takes_moment or (takes_force and family is SHEAR and not lies_along[field]):
            line = "a wall"
        else:
            continue
        cause = f"{field} jumps at {body.describe(point)}, on {line}"
        raise InputError(f"{cause}; move the point a little to the side that is meant")
