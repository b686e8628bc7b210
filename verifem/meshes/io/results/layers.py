"""CalculiX solves each plane, axisymmetric or shell element as a brick or a wedge. Those are made flat again here."""

from typing import NamedTuple

import numpy as np

from verifem.errors import InputError
from verifem.meshes.geometry.curves import norm

HALF_SECTOR = np.radians(1.0)
"""An axisymmetric element is expanded to a sector that reaches this far to each side of the plane z = 0."""
_FACES = {
    8: ([0, 1, 2, 3], [4, 5, 6, 7]),
    6: ([0, 1, 2], [3, 4, 5]),
    20: ([0, 1, 2, 3, 8, 9, 10, 11], [4, 5, 6, 7, 12, 13, 14, 15]),
    15: ([0, 1, 2, 6, 7, 8], [3, 4, 5, 9, 10, 11]),
}
"""A solid of so many nodes has these on its two faces, in the order of a flat cell's."""
_ROUNDING = 2e-5
"""Two coordinates of six digits that stand for one differ by less than this share of the largest."""
_LOST_MIDDLE = 0.3
"""The middle node of a side lies within this share of the side's length from the middle of its chord."""


class Layer(NamedTuple):
    """A single layer of solids, as flat cells. Each flat node stands for one node on each face."""

    points: np.ndarray
    """These are the flat nodes, with shape (n, 2). In a sector, x is the radius."""
    blocks: list[np.ndarray]
    lower: np.ndarray
    upper: np.ndarray
    """These are the file's nodes on the face towards +z."""
    thickness: np.ndarray
    is_sector: bool

    def mean(self, values: np.ndarray) -> np.ndarray:
        """Return the part of a field that is the same on both faces."""
        return (values[self.upper] + values[self.lower]) / 2

    def bending(self, values: np.ndarray) -> np.ndarray:
        """Return the part of a field that is opposite on the two faces, as it is on the upper one."""
        return (values[self.upper] - values[self.lower]) / 2


def flattened(points: np.ndarray, solids: list[np.ndarray]) -> Layer:
    """Return bricks and wedges, with their nodes in VTK's order, as flat cells. Any true solid mesh is refused."""
    if max(block.max() for block in solids) >= len(points) or min(block.min() for block in solids) < 0:
        raise InputError("a cell uses a node that the file does not define")
    used = np.unique(np.concatenate([block.ravel() for block in solids]))
    if not np.isfinite(points[used]).all():
        raise InputError("a node has a coordinate that is not a finite number")
    slack = _ROUNDING * np.abs(points[used]).max()
    spare = np.setdiff1d(np.arange(len(points)), used)
    faces = [_with_lost_middles(points, _upright(points, block), spare, slack) for block in solids]
    pairs, number = np.unique(np.concatenate([pair.reshape(-1, 2) for pair in faces]), axis=0, return_inverse=True)
    lower, upper = pairs.T
    below, above = points[lower], points[upper]
    if np.abs(above - below)[:, :2].max() > slack or below[:, 2].max() > above[:, 2].min() + slack:
        raise _not_a_layer()
    if np.intersect1d(lower[lower != upper], upper[lower != upper]).size:
        raise _not_a_layer()
    flat = (below + above)[:, :2] / 2
    is_sector = bool(np.abs(above[:, 2] - flat[:, 0] * np.tan(HALF_SECTOR)).max() <= slack * np.tan(HALF_SECTOR) * 2)
    is_sector &= bool(np.abs(above[:, 2] + below[:, 2]).max() <= slack)
    if is_sector:
        flat[:, 0] /= np.cos(HALF_SECTOR)
    parts = np.split(number.ravel(), np.cumsum([pair[..., 0].size for pair in faces])[:-1])
    blocks = [part.reshape(pair.shape[:2]) for part, pair in zip(parts, faces, strict=True)]
    return Layer(flat, blocks, lower, upper, above[:, 2] - below[:, 2], is_sector)


def _not_a_layer() -> InputError:
    return InputError(
        "this is a solid mesh, and no single layer of plane, axisymmetric or shell elements in a plane z = constant"
    )


def _upright(points: np.ndarray, block: np.ndarray) -> np.ndarray:
    """Return the lower and the upper node at each place of each cell, with shape (cells, places, 2)."""
    pairs = np.stack([block[:, face] for face in _FACES[block.shape[1]]], axis=-1)
    heights = points[pairs, 2].mean(axis=1)
    return np.where((heights[:, 0] > heights[:, 1])[:, None, None], pairs[..., ::-1], pairs)


def _with_lost_middles(points: np.ndarray, pairs: np.ndarray, spare: np.ndarray, slack: float) -> np.ndarray:
    """Give wedges their middle nodes back. ccx2paraview keeps those, with their values, but writes linear wedges."""
    if pairs.shape[1] != 3 or len(spare) < pairs.size / 2:
        return pairs
    from scipy.spatial import KDTree

    starts, ends = points[pairs], points[np.roll(pairs, -1, axis=1)]
    chord_middles = (starts + ends) / 2
    places = points[spare[KDTree(points[spare, :2]).query(chord_middles[..., 0, :2])[1]], :2]
    if (norm(places - chord_middles[..., 0, :2]) > _LOST_MIDDLE * norm((ends - starts)[..., 0, :2])).any():
        return pairs
    chord_middles[..., :2] = places[:, :, None]
    middles = spare[KDTree(points[spare]).query(chord_middles)[1]]
    is_found = np.abs(points[middles, :2] - places[:, :, None]).max() <= slack
    return np.concatenate([pairs, middles], axis=1) if is_found else pairs
