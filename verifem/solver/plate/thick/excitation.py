"""This finds out whether the loads excite a corner at which a thick plate's moments or shear may be unbounded.

The mesh is graded into the corner until three rings round it lie within the thickness. A bounded field gains less
from the middle ring to the inner than from the outer to the middle. The corner is excited if the field gains no less,
and that stands clear of the two orders' difference. No corner is ever proved quiet: the verdict is `undecided` then.
"""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from verifem.errors import SolveError
from verifem.meshes.geometry.curves import norm
from verifem.meshes.mesh import Mesh
from verifem.meshes.meshing.refinement import graded, refined
from verifem.safety.plate import QUIET
from verifem.safety.thick_plate import GAIN_OVER_ERROR
from verifem.solver.plate.corners import Corner
from verifem.solver.plate.estimator import TINY
from verifem.solver.plate.excitation import Evidence, Excitation
from verifem.solver.plate.fields import MOMENT, SHEAR, Family
from verifem.solver.plate.thick.bending import ThickBending
from verifem.solver.plate.thick.corners import ThickCorner
from verifem.solver.plate.thick.estimator import ThickPair
from verifem.solver.plate.thick.layers import Layers
from verifem.solver.plate.thick.sections import ThickProblem, ThickSection

_RADII = np.array([1.0, 3.0, 9.0])
"""The rings have these multiples of the size of the cells at the corner, before those are halved once more."""
_STEP, _MOST_STEPS = 16.0, 4
"""The rings shrink by this much at most so often, until a single term rules them."""
_LEAST_SIZE = 2e-5
"""Rings are read to a few percent, so their cells may be this share of their distance to a support."""
_SLACK = 0.15
"""A gain does not fall if it goes as a power of r under this, and under half of the least that a bounded one has."""
_ANGLES, _OFF_RAY = 25, 1e-7
"""A ring is read in so many directions in each sector, of which the outer ones keep this angle from its rays."""
_SHARP = 0.05
"""The gain is wanted to within this share."""
_EXACT = 1e-9
"""What theory gives of a force's fields is right to this share."""


class ThickExcitation(Excitation):
    """This keeps the evidence on a thick plate's corners, and gathers it when it is first needed."""

    problem: ThickProblem

    def learn_force(self, corner: Corner, force: float) -> None:
        """Take note of a force, which the shear carries away along all rays."""
        if not force:
            return
        rays, section = corner.junction.rays, cast(ThickSection, corner.junction.sections[0])
        angles = np.linspace(rays[0].angle, rays[-1].angle, _ANGLES)
        outwards = -np.sign(force) * np.column_stack([np.cos(angles), np.sin(angles)])
        self._found[corner.vertex, SHEAR] = Evidence("excited", corner.shear_singular, 0.0, angles, outwards, _EXACT)
        moments = cast(ThickCorner, corner).thin.moments_of_force
        if moments is not None and section.is_isotropic_throughout:
            added = np.sign(force) * moments[None] / np.abs(moments).max()
            self._found[corner.vertex, MOMENT] = Evidence("excited", corner.singular, 0.0, np.zeros(1), added, _EXACT)

    def _investigate(self, corner: Corner, family: Family, why: str) -> Evidence:
        corner = cast(ThickCorner, corner)
        corner, mesh = corner.of_shear if family is SHEAR else corner, self.first_mesh
        found = Evidence("unknown", f"{why} All this holds only if the loads excite the point, which was not shown.")
        if corner.force:  # The force is proof enough, and only the way in which the field grows is in doubt.
            found = Evidence("excited", why, 0.0, np.zeros(1), np.zeros((1, len(family.components))))
        size = min(corner.layer / 2, 2 * corner.width) / _RADII[-1]
        for _ in range(_MOST_STEPS):
            mesh = graded(mesh, {corner.vertex: size})
            distances = Layers(self.problem, mesh).support_distances[mesh.cells[mesh.cells_at(corner.vertex)]]
            if size < _LEAST_SIZE * distances.max():
                break
            try:
                found = self._on_rings(mesh, corner, family, why) or found
            except SolveError:  # Round-off has won, and what is known so far must do.
                break
            if found.error <= _SHARP:
                break
            size /= _STEP
        return found

    def _on_rings(self, mesh: Mesh, corner: ThickCorner, family: Family, why: str) -> Evidence | None:
        """Return what the field gains on the way into the corner, if this mesh proves that it grows without bound."""
        radii = _RADII * mesh.sizes[mesh.cells_at(corner.vertex)].max()
        mesh = refined(mesh, norm(mesh.points[mesh.cells] - corner.point).min(axis=1) < radii[-1])
        bending = ThickBending(ThickPair(Layers(self.problem, mesh), cast(Sequence[ThickCorner], self.corners)))
        rays = np.array([ray.angle for ray in corner.junction.rays])
        angles = np.linspace(rays[:-1] + _OFF_RAY, rays[1:] - _OFF_RAY, _ANGLES).T.ravel()
        points = corner.point + radii[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        on_rings = np.array([bending.sample(family, points.reshape(-1, 2), coarse) for coarse in (False, True)])
        on_rings = on_rings.reshape(2, len(radii), len(angles), -1)
        inside = np.isfinite(on_rings).all(axis=(0, 1, 3))  # A curved edge leaves its tangent.
        fine, coarse = -np.diff(on_rings[:, :, inside], axis=1)
        inner, outer = np.maximum(np.abs(fine).max(axis=(1, 2), initial=0.0), TINY)
        error = float(np.abs(fine[0] - coarse[0]).max(initial=0.0) / inner)
        power = math.log(outer / inner) / math.log(_RADII[1] / _RADII[0])
        clear = GAIN_OVER_ERROR * error < 1 and inner > QUIET * bending.scale(family)
        if not clear or power > min(_SLACK, (corner.bounded_exponent - 1) / 2):
            return None
        if not corner.oscillates:  # One term alone would gain the same on both steps, but for its size.
            error += float(np.abs(fine[0] / inner - fine[1] / outer).max())
        return Evidence("excited", why, 0.0, angles[inside], fine[0] / inner, error)
