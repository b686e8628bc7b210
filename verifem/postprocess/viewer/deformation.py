"""A displacement is magnified until it can be seen, and lines are carried along with it."""

import math

import numpy as np

from verifem.postprocess.drawing import Surface, extents_of

_VISIBLE = 0.07
"""The largest displacement is drawn at no more than this share of the body's size."""
_ROUND_OFF = 1e-9
"""Relative differences below this are taken for round-off."""
_EXTRAPOLATION = 0.5
"""Off the surface, a triangle's weights may leave the range from 0 to 1 by this much."""


def magnification(surface: Surface) -> float:
    """Return a round factor that makes the displacement plain to see, or 0 if nothing moves."""
    if surface.displacement is None or not surface.displacement.any():
        return 0.0
    extents = np.sort(extents_of(surface.points))
    size = min(extents[2], 2 * extents[1]) if extents[0] else extents[2]  # a long member shows its section's shape
    factor = _VISIBLE * size / np.linalg.norm(surface.displacement, axis=1).max()
    power = 10.0 ** math.floor(math.log10(factor))
    return max(step for step in (1, 2, 3, 5) if step * power <= factor * (1 + _ROUND_OFF)) * power


def displacement_at(surface: Surface, points: np.ndarray) -> np.ndarray:
    """Return the displacement at each point or, for one off the surface as an arrow's tail is, next to it."""
    from scipy.spatial import KDTree

    assert surface.displacement is not None
    distances, nearest = KDTree(surface.points).query(points)
    moved = surface.displacement[nearest]
    between = distances > _ROUND_OFF * np.ptp(surface.points)
    if between.any():
        centres = surface.points[surface.triangles].mean(axis=1)
        triangles = surface.triangles[KDTree(centres).query(points[between])[1]]
        weights = np.clip(weights_in(surface.points[triangles], points[between]), -_EXTRAPOLATION, 1 + _EXTRAPOLATION)
        weights /= weights.sum(axis=1, keepdims=True)
        moved[between] = np.einsum("nk,nkd->nd", weights, surface.displacement[triangles])
    return moved


def weights_in(corners: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the barycentric coordinates (n, 3) of each point in its own triangle, of `corners` (n, 3, 3)."""
    sides = corners[:, 1:] - corners[:, :1]
    along = np.einsum("nd,ndk->nk", points - corners[:, 0], np.linalg.pinv(sides))
    return np.column_stack([1 - along.sum(axis=1), along])
