"""An equilibrium path is followed only as far as a question needs, and is the same whatever was asked first."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import count

import numpy as np

from verifem.errors import SolveError
from verifem.solver.column.arc_length import largest_strain
from verifem.solver.column.following import PartialStep, PathFollower, PathLost, Point
from verifem.solver.column.materials import History
from verifem.solver.column.member import Member
from verifem.solver.column.newton import largest
from verifem.solver.column.settling import travel
from verifem.solver.column.stations import smooth_maximum

DIP = 1e-3
"""A maximum counts only if the load falls by this fraction on both sides of it."""
_SAME = 1e-9
"""Two values that differ by less than this fraction, the tolerance of the iteration, are the same."""
_JUMP = 1e-6
"""A root that misses its target by more than this fraction lies in a jump."""
_RESTRAINED_FALL = 0.95
"""A restrained member may recover as its springs take over, so it is followed down to this share of its peak."""

Quantity = Callable[[np.ndarray], float]
"""It reads one number off a state."""
Stop = Callable[[Point, Point], bool]
"""It is given the highest point so far and the latest one, and says whether to go no further."""


class StillRising(SolveError):
    """The path ends, at its limit of strain, higher than any of its maxima."""


class EquilibriumPath:
    """The path is a sequence of points. `earlier` holds the states that led to its start."""

    def __init__(
        self, member: Member, follower: PathFollower, earlier: list[np.ndarray], start: Point, bow_added: bool = False
    ) -> None:
        self.member, self.follower, self.equations = member, follower, follower.equations
        self.bow_added = bow_added
        """The member was given a small bow, because nothing else would lead it into its buckling mode."""
        self._earlier, self._points = earlier, [start]
        self._ahead: Iterator[Point] | None = follower.follow(start, self.history(0))
        self._highest: int | None = None
        self._strain_limit = member.strain_limit
        self._plastic_moment = lru_cache(maxsize=1)(self.equations.fibres.plastic_moment)
        """The same load is asked about at every point of a dip."""

    def __getitem__(self, index: int) -> Point:
        return self._points[index]

    def __iter__(self) -> Iterator[Point]:
        """Yield the points up to the limit of strain. A failed iteration raises `PathLost` when it is reached."""
        for index in count():
            if index == len(self._points):
                if self._is_end(self._points[-1]):
                    return
                self._extend()
            yield self._points[index]

    def _extend(self) -> None:
        if self._ahead is not None:
            try:
                self._points.append(next(self._ahead))
                return
            except PathLost:
                self._ahead = None
        last = self._points[-1]
        load, deflection = last.load * self.member.force_unit, self.deflection(last.state) * self.member.section.radius
        raise PathLost(
            f"the path could not be followed beyond a load of {load:.6g} at a deflection of {deflection:.4g}, so "
            "nothing is reported from there on; try the other method, a small bow, or a law with a little hardening"
        )

    def _is_end(self, point: Point) -> bool:
        """Return whether the point has reached the limit of strain.

        On the falling branch a hinge's strain grows with refinement, so it is first spread over about the depth,
        which is four radii of gyration.
        """
        if self.strain(point.state) <= self._strain_limit:
            return False
        strains = np.abs(self.equations.strains(point.state)).max(axis=1)
        if point.load < (1 - DIP) * max(other.load for other in self._points):
            strains *= np.minimum(self.equations.stations.weights * self.member.slenderness / 4, 1.0)
        return bool(strains.max() > self._strain_limit)

    def states(self, index: int) -> list[np.ndarray]:
        """Return every state that the member has been in, up to a point."""
        return [*self._earlier, *(point.state for point in self._points[1 : index + 1])]

    def history(self, index: int) -> History:
        """Return what the fibres remember at a point. It is replayed, so that it need not be kept."""
        history = self.equations.virgin()
        for state in self.states(index):
            self.equations.remember(state, history)
        return history

    def maxima(self, stop: Stop) -> Iterator[int]:
        """Yield the indices of the maxima in their order, until told to stop or the path ends."""
        top = highest = self[0]
        top_index = 0
        valley: float | None = None  # This is the lowest load since a maximum, and None while the load rises.
        for index, point in enumerate(self):
            if point.load > highest.load * (1 + _SAME):
                highest = point
            if valley is not None:
                valley = min(valley, point.load)
                if point.load > valley * (1 + DIP):
                    top, top_index, valley = point, index, None
            elif point.load > top.load * (1 + _SAME):
                top, top_index = point, index
            elif point.load < top.load * (1 - DIP):
                yield top_index
                valley = point.load
            if valley is not None and stop(highest, point):
                return
        if valley is None and (top is not self[-1] or self._has_levelled_off(top)):
            yield top_index
        elif valley is None and top is highest:
            strain = self._strain_limit * self.member.strain_unit
            remedy = "levels off" if self.equations.law.ultimate == np.inf else "levels off at a smaller strain"
            raise StillRising(
                f"The load is still rising at a strain of {strain:.0%}, so this member has no peak load; "
                f"ask for load_at(deflection), or give a law whose stress {remedy}."
            )

    def _has_levelled_off(self, point: Point) -> bool:
        return point.slope < DIP and self.strain(point.state) > max(self.equations.law.corners, default=np.inf)

    def still_to_gain(self, state: np.ndarray) -> float:
        """Return the fraction by which the load may yet rise, if the path ends here with a hinge nearly formed."""
        return max(self[-1].slope, 0.0) if state is self[-1].state else 0.0

    def highest(self) -> int:
        """Return the index of the highest maximum."""
        if self._highest is None:
            self._highest = max(self.maxima(self.cannot_recover), key=lambda index: self[index].load)
        return self._highest

    def strength(self) -> float:
        """Return the highest load, even if the path ends there."""
        try:
            return self[self.highest()].load
        except StillRising:
            return self._points[-1].load

    @property
    def known_peak(self) -> np.ndarray | None:
        """Return the state at the highest load, if that has been sought."""
        return None if self._highest is None else self[self._highest].state

    def until(self, stop: Stop) -> Iterator[Point]:
        """Yield the points, up to the one at which it is told to stop."""
        best = self[0]
        for point in self:
            if point.load > best.load:
                best = point
            yield point
            if stop(best, point):
                return

    def cannot_recover(self, best: Point, point: Point) -> bool:
        """Return whether the load has fallen and cannot come back to the best so far.

        A law that hardens again may bring it back, until the load has halved or the best load, on its present arm,
        would exceed the plastic moment at the ultimate stress. Restrained ends can double that moment.
        """
        equations, law = self.equations, self.equations.law
        if point.load >= best.load * (1 - DIP):
            return False
        if law.recovery == np.inf:
            return not equations.restrained or point.load < _RESTRAINED_FALL * best.load
        # A station's curvature moves the load by its arm, times the length that the station stands for.
        arm = self.curvatures(travel(equations, point.state)[1]) / equations.stations.weights
        demand = largest(best.load * arm + equations.moment)
        capacity = law.ultimate * self._plastic_moment(best.load / law.ultimate)
        return point.load < best.load / 2 or demand > capacity * (2 if equations.restrained else 1)

    def stays_level(self, index: int) -> bool:
        """Return whether the load stays as it is beyond this point."""
        return all(point.load >= self[index].load * (1 - DIP) for point in self._points[index:])

    def crossing(self, quantity: Quantity, target: float, after: int = 0) -> np.ndarray | None:
        """Return the first state beyond a point at which the quantity rises to the target, or None if it never does."""
        for index, end in enumerate(self):
            if index > after and quantity(end.state) >= target > quantity((start := self[index - 1]).state):
                for step in self.follower.partial_steps(start, end, self.history(index - 1)):
                    with suppress(PathLost):
                        return _root(step, start.state, end.state, lambda state: quantity(state) / target - 1)
                raise PathLost(
                    "the member snaps past the state that is asked for; ask for one before or after the snap"
                )
        return None

    def curvatures(self, state: np.ndarray) -> np.ndarray:
        return state[self.equations.count : -3]

    def deflections(self, state: np.ndarray) -> np.ndarray:
        return self.equations.sway @ self.curvatures(state)

    def deflection(self, state: np.ndarray) -> float:
        """Return the largest deflection, which leaves out the bow."""
        return smooth_maximum(self.equations.stations.x, np.abs(self.deflections(state)))

    def strain(self, state: np.ndarray) -> float:
        """Return the largest strain of any fibre."""
        return largest_strain(state, self.equations.fibres.y)

    def shortening(self, state: np.ndarray) -> float:
        """Return the shortening of the chord between the ends' centroids, as a strain, from squeezing and bowing."""
        stations, member = self.equations.stations, self.member
        bow = member.bow / member.section.radius * np.sin(np.pi * stations.x)
        bowing = self.curvatures(state) * (bow + self.deflections(state) / 2)
        return float(stations.weights @ (state[: self.equations.count] + bowing))


def _root(step: PartialStep, start: np.ndarray, end: np.ndarray, miss: Quantity) -> np.ndarray:
    """Return the state within a step at which `miss` is zero."""
    from scipy.optimize import brentq

    def state_at(share: float) -> np.ndarray:
        if not _SAME < share < 1 - _SAME:
            return start + share * (end - start)
        if (found := step(share)) is None:
            raise PathLost("the iteration failed")
        return found.state

    for known in (start, end):
        if abs(miss(known)) <= _SAME:  # This happens when the load rests at the yield stress.
            return known.copy()
    root = state_at(brentq(lambda share: miss(state_at(share)), 0, 1, xtol=_SAME / 10))
    if abs(miss(root)) > _JUMP:
        raise PathLost("the state jumps within the step")
    return root
