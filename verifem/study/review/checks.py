"""The checks of a review are chosen here, from the run's fields and the converged ones."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import shapely

from verifem.errors import InputError
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curves import norm
from verifem.study.review.converged import Converged, SingularPoint, Summit
from verifem.study.review.elements import CENTRE, Elements, highest
from verifem.study.review.quantities import Fields, Point, Quantities, call

ZONE = "finite_peak"
_HIGH_STRESS = 0.95
"""Where the peak is unbounded, the stress that the elements of this share of the area stay under counts as high."""
_NOTABLE = 0.5
"""A finite local peak is reviewed if it reaches this share of that high stress."""
_SHARES_OF_RADIUS, _ROOM = np.linspace(1, 0.6, 17), 0.1
"""A zone has the first of these shares of its largest radius that leaves this share of it between two curves."""
_ELSEWHERE = 0.9
"""The run's peak is in the wrong place if the converged stress there is under this share of the converged peak."""
_LEAST_SCALE = 0.1
"""The stress there is judged by its own size, or by this share of the peak if it is smaller still."""
_EQUAL = 1e-4
"""Two stresses of a result file are equal if they differ by less than this share."""
_UNSTRESSED = 1e-4
"""A run whose stresses are all under this share of the converged peak holds only round-off, and has no peak."""
_MOST_NODES_TRIED = 200
"""So many places are tried in turn for one that the body has, since a facet's may lie outside the true curve."""


@dataclass(frozen=True)
class Row:
    """One line of the review, which becomes one check of its case."""

    key: str
    """This names it in the JSON."""
    name: str
    measure: str
    scale: float
    """The tolerance is a share of this."""
    is_compared: bool
    location: Point | None = None
    """The run's value, or else the converged one, is read here."""
    run: float | None = field(default=None, kw_only=True)
    """This is the run's value, where that is not the measure's."""


@dataclass
class Planner:
    """This holds the fields of a review. The run's displacements and its stresses may each be missing."""

    body: Body
    elements: Elements
    quantities: Quantities
    converged: Converged
    motion: Fields | None
    stress: Fields | None
    _peak: float = field(default=0.0, init=False)
    """This is the converged peak, once it is known. It may lie between the nodes."""

    def rows(self) -> list[Row]:
        return [*self._displacement_rows(), *self._stress_rows()]

    @cached_property
    def in_layer(self) -> np.ndarray:
        """Mark the places that lie in the layer along a thick plate's edges."""
        places, width = np.nan_to_num(self.elements.places - self.body.origin), self.quantities.edge_layer
        if not width:
            return np.zeros(places.shape[:2], dtype=bool)
        return ~shapely.contains_xy(self.body.polygon.buffer(-width), places[..., 0], places[..., 1])

    @cached_property
    def in_corner(self) -> np.ndarray:
        """Mark the places at which two of those layers meet. All the moments change there within a thickness."""
        found = np.zeros_like(self.in_layer)
        for edge in self.body.edges if self.quantities.edge_layer else ():
            found |= norm(self.elements.places - self.body.origin - edge.curve.at(0.0)) < self.quantities.edge_layer
        return found

    def settle_peak(self) -> None:
        """Refine the solution at its peak, if that is finite. A small hole has no say in the whole field's error.

        A thick plate's layers have made its mesh fine already.
        """
        if not self.converged.singular_points and not self.quantities.edge_layer:
            fields = self.converged.field
            probe = self.quantities.governing(fields, highest(self.quantities.intensity(fields)))
            (answer,) = self.converged.answer([self.quantities.extreme(probe)])
            self._peak = self.quantities.factor * abs(answer.value or 0.0)

    @cached_property
    def under_forces(self) -> list[Point]:
        """Return the singular points at which the displacement too has no value, unless it has none anywhere."""
        points = [point.location for point in self.converged.singular_points]
        return [] if self.sinks else [point for point in points if self._has_no_displacement(point)]

    @cached_property
    def sinks(self) -> bool:
        """Tell whether a point support carries load, so that the whole body sinks into it without limit."""
        ordinary = np.where(self.elements.nodes_of(self.converged.at_singular_points), -1.0, self._moved)
        return self._has_no_displacement(self._highest_in_body(ordinary)[1])

    @cached_property
    def _moved(self) -> np.ndarray:
        return norm_of(self.quantities.motion(self.converged.field))

    def _has_no_displacement(self, point: Point) -> bool:
        return any(self.converged.is_singular(name, point) for name in self.quantities.displacements)

    def _highest_in_body(self, values: np.ndarray) -> tuple[tuple[int, int], Point]:
        """Return the place at which a field is highest, of those at which a probe can be read."""
        order = np.argsort(-np.nan_to_num(values, nan=-np.inf), axis=None, kind="stable")[:_MOST_NODES_TRIED]
        for element, place in zip(*np.unravel_index(order, values.shape), strict=True):
            x, y = self.elements.places[element, place].tolist()
            try:
                self.body.place(x, y)
            except InputError:
                continue
            return (int(element), int(place)), (x, y)
        raise InputError("the deck's nodes lie outside the body that was made from them")

    def _displacement_rows(self) -> Iterator[Row]:
        elements, quantities = self.elements, self.quantities
        ours = quantities.motion(self.converged.field)
        shown = quantities.motion(self.motion) if self.motion else ours
        moved = norm_of(shown) + 0 * self._moved
        # The elements at a point force say nothing of the structure. If they are all there is, their nodes must do.
        spoilt = elements.nodes_of(elements.touching(self.under_forces))
        if np.isnan(moved[~spoilt]).all():
            spoilt = np.zeros_like(spoilt)
            for point in self.under_forces:
                spoilt |= norm(elements.places - point) < self.body.joining_distance
        largest = float(np.nanmax(self._moved[~spoilt]))
        name = "Largest displacement, off point forces" if spoilt[highest(moved)] else "Largest displacement"
        _, point = self._highest_in_body(np.where(spoilt, np.nan, moved))
        measure = quantities.size_of_motion(point)
        yield Row("largest_displacement", name, measure, largest, bool(self.motion), point)
        if self.motion and not self.sinks:
            misses = np.abs(shown - ours)
            place, worst = self._highest_in_body(np.where(spoilt, np.nan, misses.max(axis=-1)))
            name = quantities.displacements[int(misses[place].argmax())]
            if worst != point or len(quantities.displacements) > 1:
                yield Row("worst_displacement", f"Worst node's {name}", call(name, worst), largest, True, worst)

    @cached_property
    def _intensity(self) -> np.ndarray:
        return self.quantities.intensity(self.converged.field)

    @cached_property
    def _high_stress(self) -> float:
        tops = np.nan_to_num(self._intensity).max(axis=1)
        tops = np.where(self.converged.at_singular_points, np.nan_to_num(self._intensity[:, CENTRE]), tops)
        return float(np.quantile(tops, _HIGH_STRESS, weights=self.elements.areas, method="inverted_cdf"))

    @cached_property
    def summit(self) -> Summit | None:
        """Return the highest finite peak of a model that has singular points, if it is worth a look."""
        summit = self.converged.summit() if self.converged.singular_points else None
        if not summit or self._at(summit) <= _NOTABLE * self._high_stress:
            return None
        return summit._replace(radius=self._easily_meshed(summit))

    def _easily_meshed(self, summit: Summit) -> float:
        """Return a radius of the summit's zone at which its circle grazes no edge and passes by no corner."""
        on_borders = norm(self.elements.places[self.elements.on_borders] - summit.location)
        awkward = [np.array([on_borders.min(initial=np.inf)])]
        for edge in self.body.edges:
            line = shapely.LineString(edge.curve.polyline + self.body.origin)
            distances = norm(shapely.get_coordinates(line) - summit.location)
            awkward.append(
                np.array([*distances[[0, -1]], distances.max(), line.distance(shapely.Point(summit.location))])
            )
        radii = summit.radius * _SHARES_OF_RADIUS
        room = np.abs(radii[:, None] - np.concatenate(awkward)).min(axis=1)
        return float(radii[np.minimum(room, _ROOM * summit.radius).argmax()])

    @cached_property
    def reference_stress(self) -> float:
        """Return the stress of which errors are given as shares: the peak or, if that is unbounded, a high stress."""
        if not self.converged.singular_points:
            return max(self._peak, float(np.nanmax(self._intensity)))
        return max(self._high_stress, self._at(self.summit) if self.summit else 0.0)

    def _at(self, summit: Summit) -> float:
        return float(self._intensity[summit.element, summit.place])

    @property
    def peak_is_on_a_border(self) -> bool:
        """Tell whether the converged peak, or else the highest finite one, lies where two sections meet."""
        if self.converged.singular_points:
            return bool(self.summit and self.elements.on_borders[self.summit.element, self.summit.place])
        return bool(self.elements.on_borders[highest(self._intensity)])

    @cached_property
    def run_is_unstressed(self) -> bool:
        """Tell whether the run's file has stresses, and all of them are zero."""
        if not self.stress:
            return False
        return bool(np.nanmax(self.quantities.intensity(self.stress)) < _UNSTRESSED * self.reference_stress)

    @cached_property
    def run_peak(self) -> tuple[tuple[int, int], Point, float] | None:
        """Return the place, the point and the value of the run's highest stress."""
        if not self.stress or self.run_is_unstressed:
            return None
        intensity = self.quantities.intensity(self.stress)
        if self.summit:  # Of the equal peaks of a symmetric model, that in the zone is taken.
            in_zone = norm(self.elements.places - self.summit.location) <= self.summit.radius
            place = highest(np.where(in_zone, 1 + _EQUAL, 1.0) * intensity)
        else:
            place = highest(intensity)
        x, y = self.elements.places[place].tolist()
        return place, (x, y), float(intensity[place])

    @cached_property
    def singular_peak(self) -> SingularPoint | None:
        """Return the singular point on which the run has its peak or, without a run, the most stressed one."""
        points = self.converged.singular_points
        if not self.run_peak:
            return next(iter(points), None)
        place, point, _ = self.run_peak
        if self._in_zone(point):
            return None
        beside = [one for one in points if self.elements.nodes_of(self.elements.touching([one.location]))[place]]
        return min(beside, key=lambda one: np.hypot(*np.subtract(one.location, point)), default=None)

    def _in_zone(self, point: Point) -> bool:
        return bool(self.summit and np.hypot(*np.subtract(self.summit.location, point)) <= self.summit.radius)

    def _stress_rows(self) -> Iterator[Row]:
        quantities, ours, compared = self.quantities, self.converged.field, bool(self.stress)
        name, scale = f"Peak {quantities.noun.split()[-1]}", self.reference_stress
        place, point, value = self.run_peak or ((0, 0), None, None)
        theirs = quantities.governing(self.stress, place) if self.stress and self.run_peak else None
        if not self.converged.singular_points:
            probe = quantities.governing(ours, highest(self._intensity))
            is_same_probe = theirs in (None, probe)
            is_reviewed = is_same_probe and not self._intensity[place] < _ELSEWHERE * scale
            yield Row("peak_stress", name, quantities.peak(probe), scale, compared, point if is_same_probe else None)
        else:
            is_reviewed = point is None or bool(self.singular_peak)
            if singular := self.singular_peak:
                measure = quantities.at(theirs or quantities.stresses[0], singular.location)
                yield Row("peak_stress", name, measure, scale, compared, point or singular.location, run=value)
            if summit := self.summit:
                probe = quantities.governing(ours, (summit.element, summit.place))
                holds_peak = point is not None and theirs == probe and self._in_zone(point)
                key, title = "peak_stress" if holds_peak else "finite_peak", "Highest finite peak"
                measure = quantities.peak(probe, [ZONE])
                yield Row(key, title, measure, self._at(summit), compared, point if holds_peak else None)
                is_reviewed |= holds_peak
        if not is_reviewed and self.stress and theirs:
            place, point = self._highest_in_body(quantities.intensity(self.stress))
            measure = quantities.at(quantities.governing(self.stress, place), point)
            own = float(np.fmax(self._intensity[place], _LEAST_SCALE * scale))
            yield Row("stress_at_run_peak", "At the run's peak", measure, own, True, point)


def norm_of(motion: np.ndarray) -> np.ndarray:
    """Return the size of displacements (..., k)."""
    return np.linalg.norm(motion, axis=-1)
