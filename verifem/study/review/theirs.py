"""The run's results are laid on the deck's elements here, and refused if they do not belong to that deck."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from verifem.errors import InputError
from verifem.meshes.geometry.body import describe
from verifem.meshes.geometry.curves import norm
from verifem.meshes.io.results.fields import ResultProbes
from verifem.study.review.elements import CENTRE, Elements

_ROUNDING = 2e-5
"""A result file has six digits, so its nodes may miss the deck's by this share of the largest coordinate."""
_SAME_SHAPE, _VERY_SAME_SHAPE = 0.1, 0.01
"""A field that a multiple of another misses by less than this share has the same shape."""
_OTHER_SIZE = 0.15
"""Fields of the same shape are of another size if they differ by more than this share."""
_UNLIKE = 0.85
"""A field that the best multiple of another misses by more than this share has nothing to do with it."""
_REMEDY = "run the deck again, as it now stands"


class RunFields:
    """These are the run's fields, at the places of the deck's elements."""

    def __init__(self, results: ResultProbes, elements: Elements) -> None:
        self._results, self._elements = results, elements
        own = Elements(results.grid.points, results.grid.blocks)
        if len(own) != len(elements):
            raise foreign(f"it has {len(own):,} elements, and the deck has {len(elements):,}")
        self._twins = KDTree(own.centres).query(elements.centres)[1]
        """Each of the deck's elements is this one in the results."""
        gaps = norm(elements.places[:, :CENTRE, None] - own.places[self._twins][:, None, :CENTRE])
        gaps = np.nan_to_num(gaps, nan=np.inf)
        self._places = gaps.argmin(axis=2)
        missing = (gaps.min(axis=2) > _ROUNDING * np.nanmax(np.abs(elements.places))) & (elements.nodes >= 0)
        if missing.any():
            where = describe(elements.places[:, :CENTRE][missing][0], np.zeros(2))
            raise foreign(f"none of its elements has the deck's node at {where}")
        if (own.orders[self._twins] != elements.orders).any():
            raise foreign("its elements are of second order, and the deck's are of first")

    def field(self, name: str) -> np.ndarray:
        """Return a field at the nodes or, if the file has one value to an element, at the centres."""
        blocks = self._results.in_cells(name)
        values = np.full(self._elements.places.shape[:2], np.nan)
        if blocks[0].shape[1] == 1:
            values[:, CENTRE] = np.concatenate(blocks)[self._twins, 0]
            return values
        rows = np.concatenate(
            [np.pad(one[:, :CENTRE], ((0, 0), (0, CENTRE - one[:, :CENTRE].shape[1]))) for one in blocks]
        )
        at_nodes = np.take_along_axis(rows[self._twins], self._places, axis=1)
        values[:, :CENTRE] = np.where(self._elements.nodes >= 0, at_nodes, np.nan)
        return values


def foreign(cause: str) -> InputError:
    """Return the error that refuses the results of another model."""
    return InputError(f"these results do not belong to the deck: {cause}; {_REMEDY}")


class Likeness(NamedTuple):
    """The run's field is `factor` times the converged one, but for this share of it."""

    factor: float
    rest: float

    @classmethod
    def of(cls, theirs: np.ndarray | None, ours: np.ndarray, areas: np.ndarray) -> "Likeness | None":
        """Fit the converged components (elements, 9, k) to the run's, over elements of these areas."""
        if theirs is None:
            return None
        weights = np.sqrt(areas)[:, None, None] * np.isfinite(theirs - ours)
        run, converged = (np.nan_to_num(field * weights).ravel() for field in (theirs, ours))
        if not converged.any():
            return None
        factor = float(run @ converged / (converged @ converged))
        return cls(factor, float(np.linalg.norm(run - factor * converged) / np.linalg.norm(run)) if run.any() else 1.0)

    @property
    def is_scaled(self) -> bool:
        """Tell whether the run's field has the right shape and the wrong size."""
        return self.rest < _SAME_SHAPE and abs(self.factor - 1) > _OTHER_SIZE


def require_same_loads(displacement: Likeness | None, stress: Likeness | None, may_lock: bool) -> list[str]:
    """Refuse results that no coarseness of the mesh could explain, and warn of those that it may not.

    Stresses balance the loads on any mesh. Only elements that `may_lock` make them too small throughout, and then they
    distort them too.
    """
    known = [one for one in (displacement, stress) if one]
    if known and all(one.rest > _UNLIKE for one in known):
        raise foreign("the mesh is the deck's, but the fields are those of other loads or supports")
    is_locked = may_lock and stress and 0 < stress.factor < 1 and stress.rest > _VERY_SAME_SHAPE
    if stress and stress.is_scaled and not is_locked:
        raise foreign(f"its stresses are about {stress.factor:.2g} times those of the deck's loads throughout")
    if not displacement or not displacement.is_scaled:
        return []
    return [
        f"The run's displacements are about {displacement.factor:.2g} times the converged ones throughout. Elements "
        "that are too stiff or too soft do that, but so do results of another load, modulus or thickness: see that "
        "they come from the deck as it now stands."
    ]
