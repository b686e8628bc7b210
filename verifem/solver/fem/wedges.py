"""Williams' (1952) eigenvalues of a wedge: the λ for which r^λ U(θ) is a displacement under no load.

A wedge is known by its angles, the matrix of each sector, and the directions that its faces hold. Finite elements in θ
make this a quadratic eigenproblem, which misses no complex root and takes any number of materials of any kind.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from itertools import pairwise

import numpy as np
from numpy.polynomial import legendre

from verifem.meshes.geometry.curves import gauss
from verifem.solver.fem.free_wedges import williams_roots
from verifem.solver.fem.stroh import even_cuts, stretch, stroh_matrix

Held = tuple[tuple[float, float], ...]
"""The unit vectors along which a face cannot move: none, one, or two that are not parallel."""

KINK = 2e-4
"""Angles that differ by less than this, about 0.01°, do so by rounded coordinates. So do eigenvalues."""
_TWO_WAYS = KINK / math.sqrt(2)
"""This is the lesser singular value of two directions that differ by `KINK`, from which on rollers jam a corner."""
_DEGREE, _CELL = 7, 1.2
"""Cells of this degree and this angle give the eigenvalues under 2 to about eight digits."""
_DEGREE_PER_RADIAN, _LEAST_DEGREE = 1.9, 5.5
"""In an isotropic sector one cell does as well with far fewer unknowns, if its degree grows so with its angle."""
_POINTS = 28
"""So many Gauss points integrate the cell of a whole circle."""
_STIFFEST = 5e3
"""A ratio of principal moduli above this (as for nu > 0.4999) moves λ more by round-off than by the material."""
_NARROWEST = np.radians(5)
"""Round-off swamps the bending of a narrower wedge. It is widened to this, as its λ are far above 2 anyway."""
_ZERO = 1e-5
"""A real part under this is round-off. The least that directions which differ by `KINK` can cause is larger."""
_STRAIGHT = 1e-9
_ISOTROPIC = 1e-11
"""A matrix is isotropic if it misses that by no more than this share of its entries."""
_DIGITS = 12
"""Wedges that are alike to this many digits, once turned to the x axis, are solved only once."""
_TO_TENSOR = np.outer([1, 1, np.sqrt(2)], [1, 1, np.sqrt(2)])


@lru_cache(maxsize=256)
def free_directions(held: Held) -> np.ndarray:
    """Return, as orthonormal rows, the directions along which a face that holds these may move."""
    if not held:
        return np.eye(2)
    _, strengths, directions = np.linalg.svd(np.array(held))
    return directions[np.count_nonzero(strengths > _TWO_WAYS) :]


def eigenvalues(
    angles: Sequence[float], matrices: Sequence[np.ndarray], held: Sequence[Held], slits: Sequence[int] = ()
) -> np.ndarray:
    """Return the λ with a positive real part, the least first.

    `angles` bound the sectors anticlockwise, and `matrices` take each sector's strain to its force per length. `held`
    is for the first face and the last. It is empty inside a body, where the sectors close a circle. The sectors whose
    numbers are in `slits` may part from the one before them, but not slide along it.
    """
    if not slits and _is_smooth(angles, held):
        return np.array([1, 2], dtype=complex)
    spans, turn = np.array([last - first for first, last in pairwise(angles)]), angles[0]
    if len(spans) == 1 and held and not any(held) and not slits and _is_isotropic(matrices[0]):
        return williams_roots(max(float(spans[0]), _NARROWEST))
    if held and not all(held) and spans.sum() < _NARROWEST:
        spans *= _NARROWEST / spans.sum()
        turn = angles[0] if held[0] else angles[-1] - _NARROWEST  # The face that is held stays where it is.
    cos, sin = math.cos(turn), math.sin(turn)
    both = cos * sin
    to_global = np.array([[cos**2, sin**2, -both], [sin**2, cos**2, both], [2 * both, -2 * both, cos**2 - sin**2]])
    turned = [to_global.T @ matrix @ to_global for matrix in matrices]
    free = [free_directions(face) @ np.array([[cos, -sin], [sin, cos]]) if face else np.eye(2) for face in held]
    if not slits and _is_half_of_an_edge(spans, turned, free):
        return np.array([1, 2], dtype=complex)
    turned = [_capped(matrix) for matrix in turned]
    sizes = np.array([matrix.trace() for matrix in turned])
    return _solved(
        _rounded(spans),
        tuple(_rounded(matrix / size) for matrix, size in zip(turned, sizes, strict=True)),
        tuple((sizes / sizes[0]).tolist()),
        tuple(map(_rounded, free)),
        _slides(angles, held, slits) if slits else len(free_directions(sum(held, ()))),
        tuple(slits),
    )


def _slides(angles: Sequence[float], held: Sequence[Held], slits: Sequence[int]) -> int:
    """Return the number of ways in which the sectors can shift without strain: as a whole, or by opening slits."""
    openings = np.array([(-np.sin(angles[slit]), np.cos(angles[slit])) for slit in slits]).T
    first, last = np.hstack([np.eye(2), 0 * openings]), np.hstack([np.eye(2), openings])
    rows = [np.reshape(face, (-1, 2)) @ shift for face, shift in zip(held, (first, last), strict=False)]
    strengths = np.linalg.svd(np.vstack(rows) if held else last - first, compute_uv=False)
    return first.shape[1] - int(np.count_nonzero(strengths > KINK))


def _is_smooth(angles: Sequence[float], held: Sequence[Held]) -> bool:
    """Tell whether every λ is whole: in one material, on a straight interface, or on a straight and uniform edge."""
    straight = all(abs(last - first - math.pi) < _STRAIGHT for first, last in pairwise(angles))
    if not held:
        return straight or len(angles) == 2
    if not straight or len(angles) > 2:
        return False
    first, last = (free.T @ free for free in map(free_directions, held))
    return bool(np.abs(first - last).max() < _STRAIGHT)


def _is_isotropic(matrix: np.ndarray) -> bool:
    (xx, coupling, x_shear), (_, yy, y_shear), (_, _, shear) = matrix.tolist()
    return bool(max(map(abs, (xx - yy, x_shear, y_shear, xx - coupling - 2 * shear))) <= _ISOTROPIC * xx)


def _is_half_of_an_edge(spans: np.ndarray, matrices: Sequence[np.ndarray], free: Sequence[np.ndarray]) -> bool:
    """Tell whether a wedge that starts on the x axis is a right angle on a line of symmetry, and so has whole λ.

    Mirrored in a face that can only slide along itself, it becomes a straight edge, if the mirror changes neither the
    material nor what the other face holds.
    """
    if len(spans) > 1 or not free or abs(spans[0] - np.pi / 2) > _STRAIGHT:
        return False
    first, last = (directions.T @ directions for directions in free)
    coupled = max(map(abs, (first[0, 1], last[0, 1], *matrices[0][2, :2] / matrices[0][2, 2]))) > _STRAIGHT
    return not coupled and bool(first[0, 0] - first[1, 1] > 0.5 or last[1, 1] - last[0, 0] > 0.5)


def _capped(matrix: np.ndarray) -> np.ndarray:
    moduli, axes = np.linalg.eigh(matrix * _TO_TENSOR)
    return (axes * np.minimum(moduli, _STIFFEST * moduli[0])) @ axes.T / _TO_TENSOR


Numbers = tuple[float, ...]


def _rounded(array: np.ndarray) -> Numbers:
    return tuple(array.round(_DIGITS).ravel().tolist())


@cache
def _shapes(degree: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Return Gauss points and weights on (0, 1), with the values and slopes there of a cell's shape functions.

    The first and the last are linear. The others are integrals of Legendre's polynomials, which vanish at both ends.
    """
    fractions, weights = gauss(_POINTS)
    series, orders = legendre.legvander(2 * fractions - 1, degree), np.arange(1, degree)
    values = np.column_stack([1 - fractions, series[:, 2:] - series[:, :-2], fractions])
    slopes = np.column_stack([-series[:, 0], (4 * orders + 2) * series[:, 1:-1], series[:, 0]])
    return fractions, weights, values, slopes


@lru_cache(maxsize=4096)
def _solved(
    spans: Numbers,
    matrices: tuple[Numbers, ...],
    sizes: Numbers,
    free: tuple[Numbers, ...],
    slides: int,
    slits: tuple[int, ...],
) -> np.ndarray:
    """Solve (K + λ G - λ² M) U = 0 for a wedge that starts on the x axis and is free to slide in so many directions."""
    cells, first_cells, rays = list[np.ndarray](), [], np.cumsum([0, *spans])
    for (first, last), entries, size in zip(pairwise(rays), matrices, sizes, strict=True):
        first_cells.append(len(cells))
        cells += _cells(first, last, np.reshape(entries, (3, 3)), size)
    starts = np.cumsum([0, *(cell.shape[-1] - 2 for cell in cells)])
    count = starts[-1] + 2 * bool(free)
    identity = np.eye(count + len(slits))  # The last unknowns are the openings of the slits.
    to_cells = [identity[np.arange(start, end + 2) % count] for start, end in pairwise(starts)]
    for opening, slit in enumerate(slits, count):
        to_cells[first_cells[slit]][:2, opening] = -np.sin(rays[slit]), np.cos(rays[slit])
    terms = np.sum([to_cell.T @ cell @ to_cell for cell, to_cell in zip(cells, to_cells, strict=True)], axis=0)
    if free:
        first_face, last_face = (np.reshape(directions, (-1, 2)) for directions in free)
        on_faces = first_face @ identity[:2], last_face @ identity[count - 2 : count]
        allowed = np.vstack([on_faces[0], identity[2 : count - 2], on_faces[1], identity[count:]])
        terms = allowed @ terms @ allowed.T
    K, G, M = terms
    roots = np.linalg.eigvals(np.vstack([np.eye(len(M), 2 * len(M), len(M)), np.linalg.solve(M, np.hstack([K, G]))]))
    # Each free slide is a double root at zero, which round-off splits widely if the material is nearly incompressible.
    roots = roots[np.argsort(np.abs(roots))[2 * slides :]]
    return np.sort_complex(roots[roots.real > _ZERO])


def _cells(first: float, last: float, matrix: np.ndarray, size: float) -> list[np.ndarray]:
    """Return the cells of a sector, whose material has `size` times this matrix."""
    if _is_isotropic(matrix):
        return [_cell(first, last, size * matrix, math.ceil(_LEAST_DEGREE + _DEGREE_PER_RADIAN * (last - first)))]
    cuts = even_cuts(stroh_matrix(matrix), first, last, _CELL)
    return [_cell(start, end, size * matrix, _DEGREE) for start, end in pairwise(cuts)]


def _cell(start: float, end: float, matrix: np.ndarray, degree: int) -> np.ndarray:
    """Return one cell's K, G and M, from the virtual work of the stress of r^λ U on the strain of r^-λ V."""
    fractions, weights, values, slopes = _shapes(degree)
    span = end - start
    angles = start + span * fractions

    def strains(direction: np.ndarray, rates: np.ndarray) -> np.ndarray:
        return (stretch(direction)[:, :, None, :] * rates[:, None, :, None]).reshape(len(angles), 3, -1)

    def work(virtual: np.ndarray, real: np.ndarray) -> np.ndarray:
        stresses = span * weights[:, None, None] * matrix @ real
        return virtual.reshape(3 * len(angles), -1).T @ stresses.reshape(3 * len(angles), -1)

    radial, around = strains(angles, values), strains(angles + np.pi / 2, slopes / span)
    mixed = work(around, radial)
    return np.array([work(around, around), mixed - mixed.T, work(radial, radial)])
