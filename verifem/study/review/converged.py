"""The converged solution is surveyed here: its fields on the deck's elements, its singular points and its peaks."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Protocol, cast

import numpy as np
from scipy.spatial import KDTree

from verifem.crosscheck.errorbars import READINGS_USED
from verifem.crosscheck.measure import Measure
from verifem.crosscheck.refinement import Answer, Question, Refinement
from verifem.errors import InputError
from verifem.meshes.geometry.curves import norm
from verifem.study.point import Prepared
from verifem.study.review.elements import CENTRE, Elements
from verifem.study.review.quantities import Point, Quantities, call

_MOST_EXAMINED = 6
"""So many suspect points are examined, since the mesh must be graded towards each. The others stay suspect."""
_ROUGHLY = 10.0
"""With this tolerance, refinement stops as soon as it is known whether a measure has a value."""
_LAYER_SLACK = 5.0
"""A thick plate's error in energy lies mostly in the layers at its edges, so it may be this many times larger."""
_NEIGHBOURS = 12
"""A place is tried as a summit only if it is higher than so many that are nearest to it."""
_MOST_TRIED = 200
"""So many of the highest such places are tried. All lower ones are of no interest."""
_WIDEST_ZONE = 0.1
"""A summit's zone has at most this share of the body's extent for its radius, or else an element's size."""


class _WithCorners(Protocol):
    def suspect_points(self) -> list[np.ndarray]: ...


class SingularPoint(NamedTuple):
    """The stress has no finite value at this point, for this reason."""

    location: Point
    note: str
    proven: bool
    """This is false if theory allows it, and the solutions have not shown whether the loads bring it about."""


class Summit(NamedTuple):
    """The stress has a finite local peak near this place of an element, and is no higher within the radius."""

    element: int
    place: int
    location: Point
    radius: float


class Converged:
    """The solution of the deck's model, refined as a whole until it is well within this tolerance."""

    def __init__(self, prepared: Prepared, elements: Elements, quantities: Quantities, tolerance: float) -> None:
        self._prepared, self._elements, self._quantities, self._tolerance = prepared, elements, quantities, tolerance
        self._refinement = Refinement(prepared.model, prepared.budget, keep=READINGS_USED)
        slack = _LAYER_SLACK if quantities.edge_layer else 1.0
        question = Question("", Measure("field()"), None, slack * tolerance, relative=True)
        (whole,) = self._refinement.answer([question], lambda solution: {"field": solution.whole_field})
        self.meaningless = whole.note if whole.value is None else ""
        """If no field of the model has a value, this says why."""
        self.settled = whole.settled and whole.uncertainty is not None
        self._samples: dict[str, np.ndarray] = {}

    def answer(self, measures: Sequence[str], tolerance: float | None = None) -> list[Answer]:
        """Refine the solution for these measures. A tolerance is absolute, and by default it is the review's share."""
        before, relative = self._refinement.finest, tolerance is None
        questions = [Question("", Measure(one), None, tolerance or self._tolerance, relative) for one in measures]
        answers = self._refinement.answer(questions)
        if self._refinement.finest is not before:
            self._samples.clear()
        return answers

    def field(self, name: str) -> np.ndarray:
        """Return a field at the elements' places. It is NaN where a facet lies outside the true curve."""
        if name not in self._samples:
            places = self._elements.just_inside
            used, values = np.isfinite(places[..., 0]), np.full(places.shape[:2], np.nan)
            values[used] = self._refinement.finest.sample(name, places[used])
            self._samples[name] = values
        return self._samples[name]

    def is_singular(self, name: str, point: Point) -> bool:
        """Tell whether a field has no value at a point, as far as the present solution shows."""
        try:
            return bool(self._refinement.finest.probes[name](*point).singular)
        except InputError:  # The point is on a crack, and has a value on each face.
            return False

    @cached_property
    def singular_points(self) -> list[SingularPoint]:
        """Return the points at which the stress has no value, beginning with that whose elements are most stressed."""
        if self.meaningless:
            return []
        solution = cast("_WithCorners", self._refinement.finest)
        suspects = [(float(x), float(y)) for x, y in solution.suspect_points()]
        at_centres = np.nan_to_num(self._quantities.intensity(self.field)[:, CENTRE])
        suspects.sort(key=lambda point: -at_centres[self._elements.touching([point])].max(initial=0.0))
        examined = suspects[:_MOST_EXAMINED]
        measures = [Measure(call(self._quantities.stresses[0], point)) for point in examined]
        questions = [Question("", measure, None, _ROUGHLY, relative=True) for measure in measures]
        try:
            answers = Refinement(self._prepared.model, self._prepared.budget).answer(questions) if questions else []
        except InputError:  # A point has a value on each side of a border or a crack, and cannot be asked for.
            examined, answers = [], []
        found = [
            SingularPoint(point, answer.note, answer.verdict == "singular")
            for point, answer in zip(examined, answers, strict=True)
            if answer.uncertainty is None
        ]
        return [*found, *(SingularPoint(point, "", False) for point in suspects[len(examined) :])]

    @cached_property
    def at_singular_points(self) -> np.ndarray:
        """Mark the elements that touch a singular point."""
        return self._elements.touching([point.location for point in self.singular_points])

    def summit(self) -> Summit | None:
        """Return the highest place that overtops all within an element's size, and has no singular point so near."""
        elements, intensity = self._elements, self._quantities.intensity(self.field)
        which = np.argwhere(np.isfinite(intensity))
        which = which[np.argsort(-intensity[tuple(which.T)], kind="stable")]
        points = elements.places[tuple(which.T)]
        singular = np.array([point.location for point in self.singular_points]).reshape(-1, 2)
        nearest = KDTree(points).query(points, k=min(_NEIGHBOURS, len(points)))[1]
        widest = _WIDEST_ZONE * float(np.ptp(points, axis=0).max())
        for rank in np.flatnonzero(nearest.min(axis=1) == np.arange(len(points)))[:_MOST_TRIED]:
            element, place = which[rank].tolist()
            clear = float(norm(np.concatenate([points[:rank], singular]) - points[rank]).min(initial=np.inf))
            if clear > (size := float(elements.sizes[element])):
                x, y = points[rank].tolist()
                return Summit(element, place, (x, y), min(clear / 2, max(widest, size)))
        return None
