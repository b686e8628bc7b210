"""The constrained strip method (Ádány and Schafer) parts a section's deformations into classes.

In the first three classes no wall stretches across its width or shears in its plane. A *local* deformation does not
warp, so the folds stay straight. The others follow from their warping, with the section bent as a frame whose folds
are moved: a *global* one keeps the section's shape, and a *distortional* one has a warping that is orthogonal to every
global one. What is left is called *other*.
"""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import block_diag, svd

from verifem.solver.profile.assembly import Assembly
from verifem.solver.profile.buckling import Mode
from verifem.solver.profile.member import FREEDOMS, Member
from verifem.solver.profile.strips import Strips

CLASSES = ("global", "distortional", "local", "other")
_NULL = 1e-9
"""Among constraints of unit size, a singular value below this is round-off."""
_SAMPLES = 8
"""A mode is fitted at so many Gauss points of each wall."""
_MEMBRANE, _BENDING = range(2)
_ACROSS, _ALONG, _SHEAR = range(3)


class Shares(NamedTuple):
    """These are the sizes of a mode's parts in the order of `CLASSES`, as fractions of their sum."""

    overall: float
    distortional: float
    local: float
    other: float

    @property
    def largest(self) -> str:
        """Return the class of the largest part."""
        return CLASSES[int(np.argmax(self))]

    def __str__(self) -> str:
        ranked = sorted(zip(self, CLASSES, strict=True), reverse=True)
        return ", ".join(f"{share:.0%} {name}" for share, name in ranked if round(share, 2))


class Space(NamedTuple):
    """The columns of `basis` span a class at a wave number of 1. Their warping grows with the wave number."""

    assembly: Assembly
    basis: np.ndarray


class _Fit(NamedTuple):
    """A mode is fitted by least squares at these places on the member."""

    places: tuple[np.ndarray, np.ndarray]
    projection: np.ndarray
    """These factors weigh a movement at each place, and turn it into the wall's axes."""
    classes: list[tuple[np.ndarray, np.ndarray]]
    """The global and the distortional class each have projected shapes, and rows that give a movement's amounts."""


class Classes:
    """These are the classes of a member, which are those of its sharp equivalent."""

    def __init__(self, member: Member, sharp: Member) -> None:
        self._member, self.sharp = member, sharp
        self._samples = lru_cache(maxsize=4)(self._sample)
        # A frame that is moved at its folds bends in cubics, so one classical strip to a wall is exact.
        frame = Assembly(Strips(sharp, sharp.divided(sharp.section.lengths.max()), 1))
        self.overall, self.distortional = (Space(frame, basis) for basis in _warping_classes(frame))

    def local(self, degree: int, fineness: int) -> Space:
        """Return the local class on strips of this degree, no wider than half the section over `fineness`."""
        assembly = Assembly(Strips(self.sharp, self.sharp.divided(self.sharp.section.size / 2, fineness), degree))
        strips = assembly.strips
        at_edges = strips.displacements(np.array([0.0, 1.0]))[0]
        sliding = (at_edges / self.sharp.section.tangent(strips.wall[:, None, None], 0.0)).real
        moves, bends = (np.flatnonzero(assembly.marked(columns)) for columns in (strips.translations, strips.bendings))
        basis = block_diag(_null_space(_assembled(assembly, sliding)[:, moves]), np.eye(len(bends)))
        placed = np.zeros((assembly.count, basis.shape[1]))
        placed[np.concatenate([moves, bends])] = basis
        return Space(assembly, placed)

    def shares(self, mode: Mode) -> Shares:
        """Return the parts of one of the member's own modes, by the root mean square of their movements in the plane.

        The movement along the walls gives the global and the distortional part. What they leave of the movement
        across the walls is local.
        """
        strip, movements = self._samples(mode.assembly.strips)
        moved = (movements * mode.assembly.spread(mode.vector[:, None])[strip, :, 0]).sum(axis=1)
        overall, distortional = (shapes @ (amounts @ moved.real) for shapes, amounts in self._fit.classes)
        rest = moved - overall - distortional
        sizes = np.linalg.norm([overall, distortional, rest.imag, rest.real], axis=1)
        return Shares(*(sizes / sizes.sum()).tolist())

    def _sample(self, strips: Strips) -> tuple[np.ndarray, np.ndarray]:
        """Return the strip at each place of the fit, and the projected movement there for each of its unknowns."""
        strip, across = strips.locate(*self._fit.places)
        return strip, self._fit.projection[:, None] * strips.in_plane_at(strip, across)

    @cached_property
    def _fit(self) -> _Fit:
        frame, section = self.overall.assembly, self.sharp.section
        strips = frame.strips
        points, weights = legendre.leggauss(_SAMPLES)
        across = (points + 1) / 2
        wall, fraction = strips.wall[:, None], strips.fractions(across)
        projection = (np.sqrt(strips.width[:, None] * weights) / section.tangent(wall, fraction)).ravel()
        moved = projection[:, None] * _assembled(frame, strips.displacements(across)[0])
        places = self._member.section.places(section.point(wall, fraction).ravel())[:2]
        shapes = [moved @ space.basis for space in (self.overall, self.distortional)]
        amounts = np.split(np.linalg.pinv(np.hstack(shapes).real, rcond=_NULL), [shapes[0].shape[1]])
        return _Fit(places, projection, list(zip(shapes, amounts, strict=True)))


def _warping_classes(frame: Assembly) -> tuple[np.ndarray, np.ndarray]:
    """Return the bases of the global and of the distortional class."""
    strips, size = frame.strips, frame.strips.member.section.size
    warps = frame.marked(strips.warpings)
    # With these scales, and at the wave number 1 / size, all unknowns and all constraints are of like size.
    scales = np.where(frame.marked([FREEDOMS.index("rotation"), len(FREEDOMS) + FREEDOMS.index("rotation")]), 1, size)
    B0, B1, _ = frame.strains.reshape(3, len(strips.wall), 2, 3, strips.gauss_count, -1)
    stretch, shear, warping, bending = (
        _assembled(frame, rows) * scales
        for rows in (
            B0[:, _MEMBRANE, _ACROSS],
            (B0 + B1 / size)[:, _MEMBRANE, _SHEAR],
            B1[:, _MEMBRANE, _ALONG],
            B0[:, _BENDING, _ACROSS],
        )
    )
    in_plane = np.vstack([stretch, shear])
    admitted = _null_space(in_plane / np.abs(in_plane).max())
    local = admitted @ _null_space(admitted[warps])
    framed = admitted @ _null_space(local.T @ admitted)
    bending = bending / np.abs(bending).max()
    framed = framed - local @ (_inverse(bending @ local) @ bending @ framed)
    overall = framed @ _null_space(bending @ framed)
    warping = warping / np.abs(warping).max()
    distortional = framed @ _null_space((warping @ overall).T @ warping @ framed)
    scales = scales * np.where(warps, size, 1)
    return scales[:, None] * overall, scales[:, None] * distortional


def _assembled(assembly: Assembly, rows: np.ndarray) -> np.ndarray:
    """Return each strip's rows (strips, rows, own unknowns) as rows over the unknowns of the whole section."""
    whole = np.zeros((*rows.shape[:2], assembly.count + 1), dtype=rows.dtype)
    np.put_along_axis(whole, np.broadcast_to(assembly.numbers[:, None], rows.shape), rows, axis=2)
    return whole.reshape(math.prod(rows.shape[:2]), -1)[:, :-1]


def _null_space(rows: np.ndarray) -> np.ndarray:
    """Return orthonormal columns that span all that satisfies these constraints, which are of unit size."""
    if not rows.size:
        return np.eye(rows.shape[1])
    _, values, vectors = svd(rows, full_matrices=len(rows) < rows.shape[1])
    return vectors[(values > _NULL).sum() :].T


def _inverse(rows: np.ndarray) -> np.ndarray:
    """Return the pseudo-inverse of rows of unit size. An angle or a tee can twist without bending or warping."""
    left, values, right = np.linalg.svd(rows, full_matrices=False)
    kept = values > _NULL
    return right[kept].T / values[kept] @ left[:, kept].T
