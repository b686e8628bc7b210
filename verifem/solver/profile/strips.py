"""The finite strips are flat or circular and of any degree, and they have membrane and bending action.

The section moves in its plane by d(s) sin kz and along the member by v(s) cos kz. A strip's stretch ε and its
rotation θ are polynomials in s, and d follows from d′ = (ε + iθ) × tangent. So a curved strip moves as a rigid body
and bends without stretching just as a flat one does, and does not lock.

A strip's unknowns are the four freedoms of each edge, then 3 (degree − 1) of its own. Degree 1 is the classical
strip: linear in its plane and cubic out of it.
"""

from copy import copy
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.polynomial import legendre

from verifem.solver.profile.member import Member

_X, _Y, _ROTATION, _Z = range(4)
"""These are the freedoms of a strip's first edge."""
_STRETCH, _CURVATURE, _WARPING = range(3)
"""A strip's deformation is given by these three series: b ε, b² θ′ and b v′, where b is its width."""


@cache
def _rule(count: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return Gauss points and weights on (0, 1), and the matrix from values there to Legendre coefficients."""
    points, weights = legendre.leggauss(count)
    return (points + 1) / 2, weights / 2, np.linalg.inv(legendre.legvander(points, count - 1))


@cache
def _antiderivatives(count: int) -> np.ndarray:
    """Return the Legendre coefficients of the integral from 0 of each Legendre polynomial on (0, 1), as columns."""
    return legendre.legint(np.eye(count), lbnd=-1, scl=0.5)


def _legendre(count: int, at: np.ndarray, integrated: bool = False) -> np.ndarray:
    """Return the Legendre polynomials on (0, 1), or their integrals from 0, at each point, as (points, count)."""
    return _legendre_at(count, np.asarray(at, dtype=float).tobytes(), integrated)


@lru_cache(maxsize=512)
def _legendre_at(count: int, points: bytes, integrated: bool) -> np.ndarray:
    """All strips of a degree ask at the same few sets of points, so the answers are kept."""
    values = legendre.legvander(2 * np.frombuffer(points) - 1, count)
    return values @ _antiderivatives(count) if integrated else values[:, :count]


class Strips:
    """These are all the strips of a member. Their arrays run over (strip, point, unknown)."""

    def __init__(self, member: Member, edges: np.ndarray, degree: int) -> None:
        self.member, self.edges, self.degree = member, edges, degree
        section = member.section
        self.wall = edges[:-1].astype(int)
        self.width = np.diff(edges) * section.lengths[self.wall]
        self.size = 5 + 3 * degree
        self.gauss_count = 2 * degree + 6
        self._points, self._weights, self._to_legendre = _rule(self.gauss_count)
        self._areas = (self.width * section.thickness[self.wall])[:, None] * self._weights

    def lowered(self, degree: int) -> "Strips":
        """Return the same strips at a degree no higher. Their unknowns are the first of these, so nothing is redone."""
        lower = copy(self)
        lower.degree, lower.size = degree, 5 + 3 * degree
        kept = slice(lower.size)
        lower._warping, lower._slope = self._warping[..., kept], self._slope[..., kept]
        lower._from_edges, lower.geometric = self._from_edges[:, kept, kept], self.geometric[:, kept, kept]
        lower.strains, lower.stiffnesses = self.strains[..., kept], self.stiffnesses[..., kept, kept]
        return lower

    @property
    def translations(self) -> list[int]:
        """Return the unknowns of a strip that move its edges in the section's plane."""
        return [_X, _Y, 4 + _X, 4 + _Y]

    @property
    def bendings(self) -> list[int]:
        """Return the unknowns that turn a strip's edges or bend it between them."""
        return [_ROTATION, 4 + _ROTATION, *range(8 + _CURVATURE, self.size, 3)]

    @property
    def warpings(self) -> list[int]:
        """Return the unknowns that move a strip along the member."""
        return [_Z, 4 + _Z, *range(8 + _WARPING, self.size, 3)]

    def fractions(self, across: np.ndarray) -> np.ndarray:
        """Return where these fractions of each strip lie in its wall."""
        return (self.edges[:-1] - self.wall)[:, None] + np.diff(self.edges)[:, None] * across

    def displacements(self, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return d, as x + iy, and v at these fractions of each strip, for a unit value of each unknown."""
        return self._in_plane(across) @ self._from_edges, self._along(across) @ self._from_edges

    def locate(self, wall: np.ndarray, fraction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the strip in which each of these places on the walls lies, and its fraction of that strip."""
        strip = np.searchsorted(self.edges, wall + fraction, side="right") - 1
        strip = np.minimum(strip, np.searchsorted(self.wall, wall, side="right") - 1)
        return strip, (wall + fraction - self.edges[strip]) / np.diff(self.edges)[strip]

    def in_plane_at(self, strip: np.ndarray, across: np.ndarray) -> np.ndarray:
        """Return d at one fraction of each of these strips, for a unit value of each of its unknowns."""
        weights = _legendre(self.gauss_count, across, integrated=True) @ self._to_legendre
        return ((self._translation + weights[:, None] @ self._slope[strip]) @ self._from_edges[strip])[:, 0]

    def rotations(self, across: np.ndarray) -> np.ndarray:
        """Return θ at these fractions of each strip, for a unit value of each unknown."""
        return self._rotation(across) @ self._from_edges

    @cached_property
    def strains(self) -> np.ndarray:
        """Return B₀, B₁ and B₂ as (3, strips, rows, unknowns). With B = B₀ + k B₁ + k² B₂, the stiffness is E BᵀB.

        The rows are the strains at the Gauss points, weighted so that their squares add up to twice the energy.
        """
        at, width = self._points, self.width[:, None, None]
        local = self._in_plane(at) * self._tangents.conj()[..., None]
        across, normal = local.real, local.imag
        lever = self.member.section.thickness[self.wall, None, None] / np.sqrt(12)
        # The axes are the power of k, the strip, membrane or bending, the strain (ε_s, ε_z, γ), point and unknown.
        strains = np.zeros((3, len(self.wall), 2, 3, len(at), self.size))
        membrane, bending = strains[:, :, 0], strains[:, :, 1]
        membrane[0, :, 0] = self._series(_STRETCH, at) / width
        membrane[1, :, 1] = -self._along(at)
        membrane[0, :, 2], membrane[1, :, 2] = self._warping / width, across
        bending[0, :, 0] = lever * self._series(_CURVATURE, at) / width**2
        bending[2, :, 1] = -lever * normal
        bending[1, :, 2] = lever * 2 * self._rotation(at)
        matrices = np.array([material.matrix for material in self.member.materials])
        roots = np.linalg.cholesky(matrices / self.member.E).mT[self.wall, None]
        B = (roots @ strains.reshape(*strains.shape[:4], -1)).reshape(strains.shape)
        B *= np.sqrt(self._areas)[:, None, None, :, None]
        return B.reshape(3, len(self.wall), -1, self.size) @ self._from_edges

    @cached_property
    def stiffnesses(self) -> np.ndarray:
        """Return the coefficients of 1, k, … k⁴ in BᵀB, as (5, strips, unknowns, unknowns)."""
        B0, B1, B2 = self.strains
        K01, K02, K12 = B0.mT @ B1, B0.mT @ B2, B1.mT @ B2
        return np.array([B0.mT @ B0, K01 + K01.mT, B1.mT @ B1 + K02 + K02.mT, K12 + K12.mT, B2.mT @ B2])

    @cached_property
    def geometric(self) -> np.ndarray:
        """Return the stiffness that compression takes away, over k², as (strips, unknowns, unknowns)."""
        forces = -self.member.stress.projected(self.edges, self.gauss_count) * self._areas
        d, v = self.displacements(self._points)
        moved = np.concatenate([d.real, d.imag, v], axis=1)
        return moved.mT @ (np.tile(forces, 3)[..., None] * moved)

    # A strip is first described by the freedoms of its first edge and the Legendre coefficients of b ε, b² θ′ and
    # b v′, b being its width. The lowest four of these are then traded for the freedoms of its second edge.

    @cached_property
    def _tangents(self) -> np.ndarray:
        return self.member.section.tangent(self.wall[:, None], self.fractions(self._points))

    def _columns(self, part: int) -> np.ndarray:
        """Return the unknowns that hold the coefficients of one of the three series."""
        higher = 8 + part + 3 * np.arange(self.degree - 1)
        return np.concatenate([([4], [5, 6], [7])[part], higher])

    def _series(self, part: int, at: np.ndarray, integrated: bool = False) -> np.ndarray:
        """Return one of the three series, or its integral from the first edge, as (points, unknowns)."""
        columns, values = self._columns(part), np.zeros((len(at), self.size))
        count = len(columns)
        values[:, columns] = _legendre(count, at, integrated)
        return values

    def _rotation(self, at: np.ndarray) -> np.ndarray:
        return np.eye(self.size)[_ROTATION] + self._series(_CURVATURE, at, integrated=True) / self.width[:, None, None]

    def _along(self, at: np.ndarray) -> np.ndarray:
        """Return v, the displacement along the member."""
        return np.eye(self.size)[_Z] + self._integrate(self._warping, at)

    @cached_property
    def _warping(self) -> np.ndarray:
        """Return b v′. On an arc a sine and a cosine replace two polynomials, so that it can warp free of shear."""
        values = np.tile(self._series(_WARPING, self._points), (len(self.wall), 1, 1))
        turn = np.diff(self.edges) * self.member.section.turn[self.wall]
        x, half = 2 * self._points - 1, turn[:, None] / (2 * np.pi)
        waves = x * np.sinc(half * x), 1.5 * (x * np.sinc(half * x / 2)) ** 2 - 0.5
        for column, wave in zip(self._columns(_WARPING)[1:], waves, strict=False):
            values[..., column] = wave
        return values

    def _integrate(self, values: np.ndarray, at: np.ndarray) -> np.ndarray:
        """Return the integral, from the first edge to each of `at`, of what has these values at the Gauss points."""
        return _legendre(self.gauss_count, at, integrated=True) @ self._to_legendre @ values

    @cached_property
    def _slope(self) -> np.ndarray:
        """Return b d′ at the Gauss points."""
        turning = 1j * self.width[:, None, None] * self._rotation(self._points)
        return (self._series(_STRETCH, self._points) + turning) * self._tangents[..., None]

    def _in_plane(self, at: np.ndarray) -> np.ndarray:
        """Return d, the displacement in the section's plane."""
        return self._translation + self._integrate(self._slope, at)

    @property
    def _translation(self) -> np.ndarray:
        """Return d at the first edge."""
        moved = np.zeros(self.size, dtype=complex)
        moved[_X], moved[_Y] = 1, 1j
        return moved

    @cached_property
    def _from_edges(self) -> np.ndarray:
        """Return the matrices that take the freedoms of both edges, and the strip's own, to the first description."""
        end = np.ones(1)
        d = self._in_plane(end)
        to_edges = np.tile(np.eye(self.size), (len(self.wall), 1, 1))
        to_edges[:, 4:8] = np.concatenate(
            np.broadcast_arrays(d.real, d.imag, self._rotation(end), self._along(end)), axis=1
        )
        return np.linalg.inv(to_edges)
