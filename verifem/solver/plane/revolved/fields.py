"""The scalar fields of a stress (..., 6) in a body of revolution, by the names of their probes."""

import numpy as np

from verifem.solver.plane.fields import StressField, mean, radius
from verifem.solver.plane.revolved.harmonics import NORMAL, TT, XT, XX, XY, YT, YY

DISPLACEMENTS = ("ux", "uy", "ut")
COMPONENTS = ("sxx", "syy", "sxy", "stt", "sxt", "syt")
TENSOR = np.array([[XX, XY, XT], [XY, YY, YT], [XT, YT, TT]])
"""The place among the components of each entry of the tensor."""


def principal(stress: np.ndarray) -> np.ndarray:
    """Return the principal stresses (..., 3), the largest first. Without torsion the hoop stress is one of them."""
    centre, half = mean(stress), radius(stress)
    high, low, hoop = centre + half, centre - half, stress[..., TT]
    values = np.stack([np.maximum(high, hoop), np.minimum(np.maximum(low, hoop), high), np.minimum(low, hoop)], axis=-1)
    if stress[..., XT:].any():
        twisted = (np.abs(stress[..., XT:]) > 0).any(axis=-1)
        values[twisted] = np.linalg.eigvalsh(stress[twisted][..., TENSOR])[..., ::-1]
    return values


def mises(stress: np.ndarray) -> np.ndarray:
    """Return von Mises' stress."""
    deviator = stress - (stress @ NORMAL / 3)[..., None] * NORMAL
    return np.sqrt(1.5 * deviator**2 @ (2 - NORMAL))


def _component(index: int) -> StressField:
    return lambda stress, *_: stress[..., index]


def _principal(index: int) -> StressField:
    return lambda stress, *_: principal(stress)[..., index]


FIELDS: dict[str, StressField] = {
    **{name: _component(index) for index, name in enumerate(COMPONENTS)},
    **{f"s{index + 1}": _principal(index) for index in range(3)},
    "mises": lambda stress, *_: mises(stress),
}
