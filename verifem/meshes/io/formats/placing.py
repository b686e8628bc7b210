"""The nodes of an Abaqus deck are taken from their local systems and their instances into the global axes."""

import numpy as np
from scipy.spatial.transform import Rotation

from verifem.errors import InputError
from verifem.meshes.io.formats.cards import Card, floats, words

GLOBAL_AXES = np.vstack([np.zeros(3), np.eye(3)])
"""A system is a row for its origin, and a row for the direction of each axis."""


def local_axes(card: Card) -> np.ndarray:
    """Return the system of a *SYSTEM card, which gives its origin, a point on its x axis and one towards its y axis."""
    if not card.rows:
        return GLOBAL_AXES
    first = words(card.rows[0])
    origin, on_x = np.reshape(floats(first, 6), (2, 3))
    if len(card.rows) > 1:
        x = on_x - origin
        z = np.cross(x, floats(words(card.rows[1]), 3) - origin)
    elif len(first) <= 3 or (on_x == origin).all():
        return np.vstack([origin, np.eye(3)])
    else:
        x, z = (on_x - origin) * [1, 1, 0], np.array([0.0, 0.0, 1.0])
    directions = np.array([x, np.cross(z, x), z])
    if not directions.any(axis=1).all():
        raise InputError("the points of this *SYSTEM lie on a line, so they give no axes")
    return np.vstack([origin, directions / np.linalg.norm(directions, axis=1)[:, None]])


def rectangular(points: np.ndarray, system: str) -> np.ndarray:
    """Return x, y and z of points that are rectangular (R), cylindrical (C) or spherical (S), in degrees."""
    if system == "R":
        return points
    if system not in ("C", "S"):
        raise InputError(f"nodes have SYSTEM=R, C or S, not {system}")
    radius, around, height = points[:, 0], np.radians(points[:, 1]), points[:, 2]
    if system == "S":  # the second angle rises from the xy plane
        radius, height = radius * np.cos(np.radians(height)), radius * np.sin(np.radians(height))
    return np.column_stack([radius * np.cos(around), radius * np.sin(around), height])


def placed(points: np.ndarray, rows: list[list[float]]) -> np.ndarray:
    """Shift an instance's points by its first row, and turn them by its second: two points of an axis, and degrees."""
    if rows:
        points = points + rows[0][:3]
    if len(rows) > 1 and (angle := rows[1][6]):
        start, end = rows[1][:3], rows[1][3:6]
        axis = np.subtract(end, start)
        rotation = Rotation.from_rotvec(axis * angle / float(np.linalg.norm(axis) or 1), degrees=True)
        points = rotation.apply(points - start) + start
    return points


def cylindrical_directions(
    point: np.ndarray, origin: np.ndarray, axis: np.ndarray, on_axis: np.ndarray | None = None
) -> np.ndarray:
    """Return the radial, the circumferential and the axial direction at a point, as rows.

    A point on the axis has `on_axis` for its radial direction, and is refused without it.
    """
    around = np.cross(axis, point - origin)
    if not around.any() and on_axis is not None:
        around = np.cross(axis, on_axis)
    if not around.any():
        raise InputError("a node lies on the axis of its cylindrical system, where it has no radial direction")
    directions = np.array([np.cross(around, axis), around, axis])
    return directions / np.linalg.norm(directions, axis=1)[:, None]
