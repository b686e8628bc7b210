"""The scalar fields of a stress (..., 3), by the names of their probes."""

import math
from typing import Protocol

import numpy as np


class StressField(Protocol):
    """A function of the stress in the plane, across which acts szz = szz_ratio * (sxx + syy) + szz_offset."""

    def __call__(
        self, stress: np.ndarray, szz_ratio: np.ndarray | float, szz_offset: np.ndarray | float = 0.0, /
    ) -> np.ndarray: ...


def mean(stress: np.ndarray) -> np.ndarray:
    """Return the centre of Mohr's circle."""
    return (stress[..., 0] + stress[..., 1]) / 2


def radius(stress: np.ndarray) -> np.ndarray:
    """Return the radius of Mohr's circle."""
    return np.hypot((stress[..., 0] - stress[..., 1]) / 2, stress[..., 2])


def direction(stress: np.ndarray) -> np.ndarray:
    """Return the angle from the x axis to s1."""
    return np.arctan2(2 * stress[..., 2], stress[..., 0] - stress[..., 1]) / 2


def mises(stress: np.ndarray, szz_ratio: np.ndarray | float, szz_offset: np.ndarray | float = 0.0) -> np.ndarray:
    """Return von Mises' stress."""
    return np.hypot((1 - 2 * szz_ratio) * mean(stress) - szz_offset, 3**0.5 * radius(stress))


DISPLACEMENTS = ("ux", "uy")
COMPONENTS = ("sxx", "syy", "sxy")
FIELDS: dict[str, StressField] = {
    "sxx": lambda stress, *_: stress[..., 0],
    "syy": lambda stress, *_: stress[..., 1],
    "sxy": lambda stress, *_: stress[..., 2],
    "s1": lambda stress, *_: mean(stress) + radius(stress),
    "s2": lambda stress, *_: mean(stress) - radius(stress),
    "mises": mises,
}


def traction_factors(normal: np.ndarray, along: np.ndarray) -> np.ndarray:
    """Return the factors (..., 3) on (sxx, syy, sxy) that give along · σ · normal."""
    nx, ny, ax, ay = normal[..., 0], normal[..., 1], along[..., 0], along[..., 1]
    return np.stack([nx * ax, ny * ay, nx * ay + ny * ax], axis=-1)


def principal_factors(stress: np.ndarray) -> np.ndarray:
    """Return the factors (3, 3) that take any stress to its components in the principal axes of this one."""
    angle = float(direction(stress))
    c, s = math.cos(angle), math.sin(angle)
    return np.array([[c * c, s * s, 2 * c * s], [s * s, c * c, -2 * c * s], [-c * s, c * s, c * c - s * s]])
