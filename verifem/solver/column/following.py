"""The equilibrium path is followed by arc length, over its maxima and down the falling branch."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from verifem.errors import SolveError
from verifem.solver.column.arc_length import drift, heading, largest_strain, length_to_yield, predict
from verifem.solver.column.equilibrium import LEVEL_SLOPE, Equations, Equilibrium
from verifem.solver.column.materials import History
from verifem.solver.column.newton import BRISK, CAUTIOUS, Patience, largest
from verifem.solver.column.settling import settle, travel

_SHORTEST_RISING, _SHORTEST_FALLING = 1e-6, 1 / 40
"""The member settles where it would need a shorter step, in strides. A rising path tries harder, for its peak."""
_SHORTEST_BRISK = 1e-2
"""A step of fewer strides than this is iterated cautiously, since shortening it has not helped."""
_SHARPEST_TURN = 0.01
"""Beyond a yield plateau, a rising step's length times its loss of slope is at most this times the stride squared.
Without the limit a peak scatters by 0.1% at a stride of a quarter, and with it by about a tenth of that."""
_AIMED_TURN = 0.7
"""The next step aims at this share of that limit, given that the turn goes as the square of the length."""
_MOST_TRIES, _TRIES_PER_SETTLING = 1000, 20
"""The path is given up after this many tries over the stride. Settling costs about as much as twenty steps."""
_SHORT_OF_YIELD = 0.95
"""A long elastic step goes this share of the way to first yield, since the strains grow faster than their tangent."""
_CLEAR_GAIN = 1e-5
"""A relative change of the load beyond this is no effect of the iteration's tolerance."""
_NEARLY_STRAIGHT, _SHORTEST_STRAIGHT = 1e-3, 1e-3
"""A member is nearly straight while its curvature is below the first share of its strain. It is followed as such
until it would need a step of less than the second share of a stride."""
_LEAST_PUSH = 1e-3
"""A member first settles under this share of further travel, times the square of the stride."""
_MOST_PEAK_STEPS = 40

PartialStep = Callable[[float], Equilibrium | None]
"""It gives the equilibrium at a share, from 0 to 1, of a step that has been made."""


class Point(NamedTuple):
    """A converged state on the path, with what the next step needs."""

    state: np.ndarray
    rate: np.ndarray
    """This is the rate of the state along the path, at a speed of one."""
    sizes: np.ndarray
    """A step from here is measured against these."""
    normal: np.ndarray
    """Steps from here end on planes with this normal."""
    load: float
    slope: float
    """This is the rate of the load over the load."""
    at_maximum: bool
    settled: bool
    """The point was reached by settling, and not by a step."""


class PathLost(SolveError):
    """The iteration failed, however short the step."""


@dataclass(frozen=True)
class PathFollower:
    equations: Equations
    stride: float
    """A step adds at most this fraction of their size to the strains or the curvatures."""
    least_strain: float
    least_curvature: float
    """These two count as the sizes while the strains and the curvatures are still smaller."""
    long_elastic_steps: bool = True
    """Steps in which no fibre yields leave no error, and so may be longer than the stride."""

    def point(self, state: np.ndarray, rate: np.ndarray, at_maximum: bool = False, settled: bool = False) -> Point:
        unit, sizes, normal = np.empty(len(state)), np.empty(len(state) - 3), np.empty(len(state))
        heading(state, rate, self.least_strain, self.least_curvature, at_maximum, unit, sizes, normal)
        load = state.item(-1)
        return Point(state, unit, sizes, normal, load, unit.item(-1) / (load or 1.0), at_maximum, settled)

    def step(self, start: Point, history: History, length: float, patience: Patience = CAUTIOUS) -> Equilibrium | None:
        """Return the end of a step, or None if the iteration fails, passes a branch or strays to another path."""
        state = np.empty(len(start.state))
        predict(start.state, start.rate, length, state)
        found = self.equations.correct(state, start.normal, history, start.sizes, 2 * length, patience=patience)
        if found is None or not found.regular:
            return None
        near = drift(start.state, start.rate, length, state, start.sizes) <= max(3 * length, self.stride / 4)
        return found if near else None

    def partial_steps(self, start: Point, end: Point, history: History) -> list[PartialStep]:
        """Return the ways to go part of a step that has been made, with the surest first."""
        chord, normal = end.state - start.state, start.normal
        before, after = (travel(self.equations, point.state)[0] for point in (start, end))

        def stepping(share: float) -> Equilibrium | None:
            return self.step(start, history, share * float(normal @ chord))

        def from_chord(share: float) -> Equilibrium | None:
            guess = start.state + share * chord
            found = self.equations.correct(guess, normal, history, start.sizes, share * self.stride / 4)
            return found if found is not None and found.regular else None

        def settling(share: float) -> Equilibrium | None:
            return settle(self.equations, start.state, history, share * (after / before - 1)) if before > 0 else None

        return [settling, from_chord] if end.settled else [stepping, from_chord, settling]

    def follow(self, point: Point, history: History) -> Iterator[Point]:
        """Yield the further points, with every maximum among them, until the iteration fails. The history moves on."""
        if elastic := list(self._elastic_points(point, history)):
            yield from elastic
            point = elastic[-1]
        point = yield from self._straight_points(point, history)
        length, push, tries = self.stride, 0.0, 0
        while (tries := tries + 1) < _MOST_TRIES / self.stride:
            found, at_maximum, turn = None, False, 0.0
            patience = BRISK if length > _SHORTEST_BRISK * self.stride else CAUTIOUS
            for start in self._ways_on(point):
                if (found := self.step(start, history, length, patience)) is not None:
                    break
            if found is not None and not point.at_maximum:
                if (turn := self._turn(point, found, length)) > 1:
                    found = None
                elif point.slope > LEVEL_SLOPE and found.slope < -LEVEL_SLOPE:
                    found, at_maximum = self._maximum_within(start, history, length, found), True
                elif _skips_a_maximum(point, found):
                    found = None
            settled = found is None
            if found is None:
                length /= 3
                shortest = _SHORTEST_FALLING if point.slope < -LEVEL_SLOPE else _SHORTEST_RISING
                if length > self.stride * shortest:
                    continue
                found, push = self._settle(point, history, push)
                if found is None:
                    break
                length, at_maximum, tries = self.stride / 8, False, tries + _TRIES_PER_SETTLING
            elif length == self.stride:
                push = 0.0
            point = self.point(found.state, found.tangent, at_maximum, settled)
            growth = min((_AIMED_TURN / turn) ** 0.5, 2) if turn and not settled else 2
            length = min(growth * length, self.stride)
            yield point
            self.equations.remember(point.state, history)
        raise PathLost("the iteration failed")

    def _is_past_plateau(self, state: np.ndarray) -> bool:
        recovery = self.equations.law.recovery
        return recovery < np.inf and largest_strain(state, self.equations.fibres.y) > recovery

    def _turn(self, start: Point, found: Equilibrium, length: float) -> float:
        """Return how much the load's rise slackens within a step beyond a plateau, as a share of what is allowed.

        Fibres that turn from yielding to unloading within a step forget how far they went, which lowers the peak.
        """
        if start.slope <= max(found.slope, 0.0) or not self._is_past_plateau(found.state):
            return 0.0
        return (start.slope - found.slope) * length / (_SHARPEST_TURN * self.stride**2)

    def _ways_on(self, point: Point) -> Iterator[Point]:
        """Yield the point with each normal that is worth a try, the likelier one first.

        Its own normal follows the stations that move most, and fails where they stop and others take over. The load's
        travel goes on growing there. It comes first beyond a yield plateau, which the stations cross one by one.
        """
        travel_first = self._is_past_plateau(point.state)
        if not travel_first:
            yield point
        gradient = travel(self.equations, point.state)[1]
        if (rate := gradient @ point.rate) > 0 and not point.at_maximum:
            yield point._replace(normal=gradient / rate)
        if travel_first:
            yield point

    def _settle(self, point: Point, history: History, push: float) -> tuple[Equilibrium | None, float]:
        """Return a settled state and the push that led there, which is lessened where it might cut a peak off.

        The first push is too small for that, and each further one is larger, to get past the branch.
        """
        least = _LEAST_PUSH * self.stride**2
        push = min(max(4 * push, least), self.stride / 8)
        while (found := settle(self.equations, point.state, history, push)) is not None:
            if push <= least or point.slope <= LEVEL_SLOPE or (found.slope > -LEVEL_SLOPE and found.load > point.load):
                break
            push = max(push / 4, least)
        return found, push

    def _elastic_points(self, point: Point, history: History) -> Iterator[Point]:
        """Yield the ends of the long steps that lead up to first yield, on a path that is stable and rises."""
        y, offset, longest = self.equations.fibres.y, history.offset, 1.0
        while self.long_elastic_steps and self.equations.law.corners and not point.at_maximum:
            length = min(longest, _SHORT_OF_YIELD * length_to_yield(y, point.state, point.rate, offset))
            if length <= self.stride:
                return
            found = self.step(point, history, length)
            rises = found is not None and found.slope > LEVEL_SLOPE
            if found is not None and rises and length_to_yield(y, found.state, found.tangent, offset):
                point = self.point(found.state, found.tangent)
                yield point
            else:
                longest = length / 2

    def _straight_points(self, point: Point, history: History) -> Generator[Point, None, Point]:
        """Yield the points while a nearly perfect member is nearly straight, stable and rising, and return the last.

        Its slight curvature jumps as each fibre yields. These steps do not trace that, and are never near a maximum.
        """
        equations, bent = self.equations, _NEARLY_STRAIGHT * self.least_strain
        if point.at_maximum or largest(point.state[equations.count : -3]) > bent or self.least_curvature > bent:
            return point
        bold, length = replace(self, least_curvature=bent), self.stride
        point = bold.point(point.state, point.rate)
        # An unstable stretch could hide within a step only if a fibre, with its residual stress, hardened again.
        softens_until = equations.law.recovery - largest(equations.fibres.residual)
        while length > _SHORTEST_STRAIGHT * self.stride and largest(point.state[equations.count : -3]) < bent:
            found = bold.step(point, history, length)
            rises = found is not None and found.slope > LEVEL_SLOPE and found.load > point.load
            if found is not None and rises and largest_strain(found.state, equations.fibres.y) < softens_until:
                point, length = bold.point(found.state, found.tangent), min(1.5 * length, self.stride)
                yield point
                equations.remember(point.state, history)
            else:
                length /= 4
        return self.point(point.state, point.rate)

    def _maximum_within(self, start: Point, history: History, end: float, past: Equilibrium) -> Equilibrium | None:
        """Close in on the maximum within a step, until the tangents on its two sides leave no room above it."""
        low, high, best = (0.0, start.load, start.rate.item(-1)), (end, past.load, past.load_rate), past
        # The tolerance falls faster with refinement than the error of the fibres, down to near round-off.
        tolerance = max(0.05 * (self.stride / len(self.equations.fibres.y)) ** 2, 1e-11) * start.load
        for _ in range(_MOST_PEAK_STEPS):
            (a, load_a, rate_a), (b, load_b, rate_b) = low, high
            meeting = ((load_b - load_a) / (b - a) - rate_b) / (rate_a - rate_b)  # The tangents meet at this share.
            room = load_a + rate_a * meeting * (b - a) - best.load
            if (0 <= meeting <= 1 and room <= tolerance) or (rate_a - rate_b) * (b - a) <= tolerance:
                return best
            length = a + (b - a) * _likely_top(meeting, rate_a, rate_b)
            if (found := self.step(start, history, length)) is None:
                return None
            here = (length, found.load, found.load_rate)
            low, high = (here, high) if found.load_rate > 0 else (low, here)
            if found.load > best.load:
                best = found
        return None


def _likely_top(meeting: float, rising: float, falling: float) -> float:
    """Return a share between the top of a parabola and that of a corner, such as a fibre leaves when it yields."""
    if not 0 < meeting < 1:
        return 0.5
    parabola = rising / (rising - falling)
    blend = meeting + (parabola - 0.5) * 2 * min(meeting, 1 - meeting)
    return min(max(blend, 0.05), 0.95)  # It keeps off the ends, so that the bracket always shrinks.


def _skips_a_maximum(start: Point, found: Equilibrium) -> bool:
    """Return whether a step ends lower though it rises at both ends, or the reverse."""
    gain = (found.load - start.load) / (found.load or 1.0)
    if gain < -_CLEAR_GAIN:
        return min(start.slope, found.slope) > -LEVEL_SLOPE
    return gain > _CLEAR_GAIN and max(start.slope, found.slope) < LEVEL_SLOPE
