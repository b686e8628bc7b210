"""The elements whose stresses miss the converged ones are found here, and gathered into patches."""

from typing import NamedTuple

import numpy as np

from verifem.study.review.elements import Elements
from verifem.study.review.quantities import Point, largest_principal

_LEAST_STEP = 0.75
"""A suggested size is at most this share of the present one, since a smaller step is lost in a new mesh's scatter."""


class Patch(NamedTuple):
    """These neighbouring elements are too coarse. All but their count is said of the worst of them."""

    elements: int
    worst_element: str
    location: Point
    error: float
    """Its stress errs by this share of the reference stress."""
    size: float
    suggested_size: float
    """The error would fall to the tolerance at about this size, if it goes as the size to the element's order."""


def measured_errors(theirs: np.ndarray, ours: np.ndarray, elements: Elements, in_layer: np.ndarray) -> np.ndarray:
    """Return the error of the run's stress at each place. A mean across two materials is no fault of the mesh.

    No usual mesh follows the twisting moment `in_layer`, at a thick plate's edge. There the sum of the moments counts.
    """
    misses = theirs - ours
    errors = largest_principal(misses)
    errors = np.where(in_layer, np.minimum(errors, np.abs(misses[..., 0] + misses[..., 1])), errors)
    return np.where(elements.on_borders, np.nan, errors)


def estimated_errors(ours: np.ndarray, elements: Elements, in_layer: np.ndarray) -> np.ndarray:
    """Return at each place what is left of the converged stress after the best fit that its element could make.

    An element of first order holds a constant stress, and one of second order a linear one.
    """
    known = np.isfinite(ours).all(axis=-1) & ~elements.on_borders & ~in_layer
    offsets = (elements.places - elements.centres[:, None]) / elements.sizes[:, None, None]
    slopes = offsets * (elements.orders > 1)[:, None, None]
    terms = np.where(known[..., None], np.concatenate([np.ones_like(slopes[..., :1]), slopes], axis=-1), 0.0)
    values = np.where(known[..., None], ours, 0.0)
    return np.where(known, largest_principal(values - terms @ (np.linalg.pinv(terms) @ values)), np.nan)


def patches_of(errors: np.ndarray, elements: Elements, names: list[str], tolerance: float) -> list[Patch]:
    """Return the patches of elements that err by more than the tolerance at any place, with the worst first."""
    known = np.nan_to_num(errors)
    worst_of_each, found = known.max(axis=1), []
    for patch in elements.patches(worst_of_each > tolerance):
        # Elements that share the worst node err alike there, and the largest of them is to blame.
        alike = patch[np.isclose(worst_of_each[patch], worst_of_each[patch].max(), rtol=tolerance)]
        worst = alike[elements.sizes[alike].argmax()]
        error, size = float(worst_of_each[worst]), float(elements.sizes[worst])
        x, y = elements.places[worst, known[worst].argmax()].tolist()
        suggested = size * min((tolerance / error) ** (1 / int(elements.orders[worst])), _LEAST_STEP)
        found.append(Patch(len(patch), names[worst], (x, y), error, size, suggested))
    return sorted(found, key=lambda patch: -patch.error)
