"""This finds out whether the loads excite a corner at which theory allows the moments or the shear to be unbounded.

The moments' highest polynomial terms in the cells at the corner are the signal. As those cells shrink, a smooth field's
signal falls as h³, and that of a term in r^(λ - 1) goes as h^(λ - 1). The signal is a linear reading with its own error
bar. So the corner is excited if the signal stands clear of its bar and does not fall, and quiet if the signal and its
bar together leave no room for such a term. The question has meshes of its own, and is asked once for each model.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from verifem.errors import SolveError
from verifem.meshes.geometry.curves import norm
from verifem.meshes.mesh import Mesh
from verifem.meshes.meshing.refinement import graded, refined
from verifem.protocol import Goal, Reading
from verifem.safety.plate import HIDDEN_GROWTH, QUIET, SIGNAL_OVER_ERROR
from verifem.solver.fem import polynomials
from verifem.solver.plate.adaptivity import finer_mesh, least_sizes
from verifem.solver.plate.bending import Bending
from verifem.solver.plate.corners import Corner
from verifem.solver.plate.estimator import ORDER, TINY, OrderPair
from verifem.solver.plate.fields import FAMILIES, MOMENT, SHEAR, Family, field_of
from verifem.solver.plate.problem import PlateProblem

_STEP = 16.0
"""The cells at the corner shrink by this much from one signal to the next, so that their shapes hardly count."""
_ROUNDED_UP = 1.01
"""Round-off must not add a halving to that step."""
_SLACK = 0.15
"""A signal does not fall if it goes as a power of h under this, and under half of the least that theory allows."""
_FELT = 0.25
"""Where the signal's error is over this share of it, the other cells are refined along with those at the corner."""
_MOST_MESHES, _MOST_UNKNOWNS = 16, 120_000
_RADII = np.array([2.0, 8.0, 32.0])
"""What is added on the way into a corner is read between these multiples of its cells' size."""
_ANGLES, _OFF_RAY = 25, 1e-7
"""It is read in so many directions in each sector, of which the outer ones keep this angle from its rays."""
_SHARP = 0.05
"""What is added is wanted to within this share. A field that gains less is taken to be held at zero by the edges."""
_MOST_TRIES = 4
"""It is read on no more meshes than this. A term in r falls by 16⁴ over them, which uncovers a weak logarithm."""
_BLURRED = 2.0
"""Short of it, a gain counts only if it is this many times the blur, of which a slow term shows only a part."""
_EXACT = 1e-9
"""What theory gives of a force's fields is right to this share."""
_NEAR_FLOOR, _MOST_FLOOR = 4.0, 10.0
"""A signal within the first multiple of its round-off is none, up to the second multiple of the weakest that counts."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """This is what is known of one family of fields at one corner."""

    state: Literal["excited", "quiet", "unknown"]
    why: str = ""
    """Unless the corner is quiet, this says why the fields have no value."""
    hidden: float = 0.0
    """A term too weak to be seen may add this much at a quiet corner."""
    angles: np.ndarray | None = None
    added: np.ndarray | None = None
    """At an excited corner, the components (angles, c) gain this on the way in, scaled to a largest entry of 1."""
    error: float = math.inf
    """`added` is right to within this."""

    def rises(self, field: str, sign: int, directions: np.ndarray | None, oscillates: bool) -> bool | None:
        """Tell whether `sign` times a field grows without bound, along any of these directions (k, 2) or of all.

        The answer is None if the evidence is too poor to tell.
        """
        if self.added is None or self.angles is None:
            return None if self.state == "unknown" else False
        gains = sign * field_of(field, self.added)
        if oscillates:
            gains = np.maximum(gains, sign * field_of(field, -self.added))
        if directions is not None:
            gains = gains[(directions @ [np.cos(self.angles), np.sin(self.angles)]).argmax(axis=1)]
        if abs(gains.max()) <= _BLURRED * self.error and self.error > _SHARP:
            return None
        return bool(gains.max() > self.error)

    def reading(self, field: str, corner: Corner, value: float, scale: float) -> Reading:
        """Return the reading of a field at a corner that is not quiet."""
        unbounded: Literal[-1, 0, 1] = 0
        if self.added is not None and not corner.oscillates:
            gains = field_of(field, self.added)
            unbounded = 1 if gains.min() > self.error else -1 if gains.max() < -self.error else 0
        unproven = self.state == "unknown"
        dimension = FAMILIES[field].dimension
        return Reading(value, dimension, scale=scale, singular=self.why, unbounded=unbounded, unproven=unproven)


class _Signal(NamedTuple):
    size: float
    """The cells at the corner have this size."""
    reading: Reading


class Excitation:
    """This keeps the evidence on a model's corners, and gathers it when it is first needed."""

    def __init__(self, problem: PlateProblem, first_mesh: Mesh, corners: list[Corner]) -> None:
        self.problem, self.first_mesh, self.corners = problem, first_mesh, corners
        self._found: dict[tuple[int, Family], Evidence] = {}

    def known(self, corner: Corner, family: Family) -> bool:
        """Tell whether the evidence is at hand."""
        return (corner.vertex, family) in self._found

    def of(self, corner: Corner, family: Family) -> Evidence:
        """Return the evidence on the moments or the shear forces at a corner."""
        why = corner.shear_singular if family is SHEAR else corner.singular
        if not why:
            return Evidence("quiet")
        if not corner.carried:
            self.learn_force(corner, corner.force)
        if not self.known(corner, family):
            self._found[corner.vertex, family] = self._investigate(corner, family, why)
        return self._found[corner.vertex, family]

    def learn_force(self, corner: Corner, force: float) -> None:
        """Take note that a net force of this sign is proved to act on the corner. Theory may then tell the rest."""
        if not force or (moments := corner.moments_of_force) is None:
            return
        added = np.sign(force) * moments[None] / np.abs(moments).max()
        self._found[corner.vertex, MOMENT] = Evidence("excited", corner.singular, 0.0, np.zeros(1), added, _EXACT)
        if not corner.junction.ends and corner.junction.sections[0].is_isotropic:  # The shear is alike on all sides.
            angles = np.linspace(0, 2 * np.pi, _ANGLES)
            outwards = -np.sign(force) * np.column_stack([np.cos(angles), np.sin(angles)])
            self._found[corner.vertex, SHEAR] = Evidence(
                "excited", corner.shear_singular, 0.0, angles, outwards, _EXACT
            )

    def _investigate(self, corner: Corner, family: Family, why: str) -> Evidence:
        found = Evidence("unknown", f"{why} All this holds only if the loads excite the point, which was not shown.")
        with suppress(SolveError):  # Round-off has won, and what is known so far must do.
            for found in islice(self._ever_nearer(corner, family, why), _MOST_TRIES):
                if found.error <= _SHARP or found.added is None:
                    break
        return found

    def _ever_nearer(self, corner: Corner, family: Family, why: str) -> Iterator[Evidence]:
        """Yield the evidence of each mesh that has any. A weaker term may blur it, and fades on the way inwards."""
        lost = family.derivatives - 2
        slack = _SLACK if lost else min(_SLACK, (corner.bounded_exponent - 1) / 2)
        mesh, before = graded(self.first_mesh, {corner.vertex: min(corner.reach / _STEP, corner.layer)}), None
        finer: Mesh | None
        is_excited = False
        for _ in range(_MOST_MESHES):
            bending = Bending(OrderPair(self.problem, mesh, self.corners))
            size, reading = signal = _signal(bending, corner)
            error = (reading.estimate or 0.0) + reading.data_error + reading.geometry_error + reading.error_floor
            # The weakest singular term that counts would give this signal in cells of this size.
            weakest = QUIET * reading.scale * (size / self.problem.body.size) ** (min(corner.exponent, 1 + lost) - 1)
            unseen = np.clip(_NEAR_FLOOR * reading.error_floor, weakest, _MOST_FLOOR * weakest)
            if reading.value + error <= unseen and not is_excited:
                hidden = HIDDEN_GROWTH * QUIET * bending.scale(family) * (reading.value + error) / max(weakest, TINY)
                yield Evidence("quiet", hidden=hidden)
                return
            clear = reading.value > SIGNAL_OVER_ERROR * error
            if clear and before and before.size > _STEP / 2 * size:
                power = math.log(reading.value / before.reading.value) / math.log(size / before.size)
                if power < lost + slack:
                    is_excited, adds_nothing = True, corner.bounded and family is MOMENT
                    yield Evidence("excited", why) if adds_nothing else _excited(bending, corner, family, why)
            if bending.pair.fine.unknowns > _MOST_UNKNOWNS:
                break
            if clear:
                if size < least_sizes(bending.pair)[mesh.cells_at(corner.vertex)].max():
                    break
                afar = _finer_afar(bending.pair, reading, error / _STEP) if error > _FELT * reading.value else None
                finer, before = graded(afar or mesh, {corner.vertex: _ROUNDED_UP * size / _STEP}), signal
            elif (finer := _finer_afar(bending.pair, reading, max(weakest, reading.value) / _STEP)) is None:
                break
            mesh = finer


def _finer_afar(pair: OrderPair, signal: Reading, target: float) -> Mesh | None:
    """Return a mesh on which the other cells send less error to the signal."""
    return finer_mesh(pair, [Goal(replace(signal, error_floor=0.0), target)])


def _signal(bending: Bending, corner: Corner) -> _Signal:
    """Return the size of the moments' highest terms in the corner's cells, with the error that others send to it."""
    pair = bending.pair
    cells = pair.mesh.cells_at(corner.vertex)
    highest = slice(polynomials.count(ORDER - 2), None)
    terms = bending.moments[cells, :, highest]
    direction = terms / max(float(np.linalg.norm(terms)), TINY)
    rows = np.einsum(
        "kap,kab,kbpn->kn", direction, pair.fine.laws[cells], pair.fine.curvature_operator[cells, :, highest]
    )
    influence = bending.influence_of_detail(pair.fine.gathered(pair.fine.dofs[cells], rows), cells)
    return _Signal(float(pair.mesh.sizes[cells].max()), influence.reading(MOMENT.dimension, bending.scale(MOMENT)))


def _excited(bending: Bending, corner: Corner, family: Family, why: str) -> Evidence:
    """Read what the fields gain on the way into a corner that is excited, on cells that are halved once more."""
    mesh, rays = bending.pair.mesh, [ray.angle for ray in corner.junction.rays]
    radii = _RADII * mesh.sizes[mesh.cells_at(corner.vertex)].max()
    near = norm(mesh.points[mesh.cells] - corner.point).min(axis=1) < radii[-1]
    bending = Bending(OrderPair(bending.pair.problem, refined(mesh, near), bending.pair.corners))
    angles = np.linspace(np.add(rays[:-1], _OFF_RAY), np.subtract(rays[1:], _OFF_RAY), _ANGLES).T.ravel()
    points = corner.point + radii[:, None, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    fine, coarse = (
        -np.diff(bending.sample(family, points.reshape(-1, 2), coarse).reshape(*points.shape[:2], -1), axis=0)
        for coarse in (False, True)
    )
    inside = np.isfinite(fine).all(axis=(0, 2))  # A curved edge leaves its tangent.
    fine, coarse = fine[:, inside], coarse[:, inside]
    sizes = np.maximum(np.abs(fine).max(axis=(1, 2)), TINY)
    error = np.abs(fine[0] - coarse[0]).max() / sizes[0]
    if not corner.oscillates:  # One term alone would add the same between both pairs of radii, or more in the inner.
        error += max(np.abs(fine[0] / sizes[0] - fine[1] / sizes[1]).max(), 1 - sizes[0] / sizes[1])
    if family is SHEAR and error > 1 / SIGNAL_OVER_ERROR:  # Moments whose sum is zero raise no shear.
        return Evidence("unknown", f"The shear forces could not be told from the moments' errors here. Perhaps: {why}")
    return Evidence("excited", why, 0.0, angles[inside], fine[0] / sizes[0], float(error))
