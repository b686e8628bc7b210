"""The signature curve gives the lowest load factor against the half-wavelength."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from verifem.errors import InputError, SolveError
from verifem.safety.profile import STRIP_SAFETY
from verifem.solver.profile.assembly import Assembly
from verifem.solver.profile.buckling import Mode, buckle
from verifem.solver.profile.member import Member
from verifem.solver.profile.strips import Strips

DEGREE = 4
"""The curve is traced on strips of this degree."""
LONGEST = 1000
"""The curve is traced to this many times the section's size."""
_MOST_WAVES = 1000
"""No half-wavelength is shorter than the walls' total length over this number, which limits the strips."""
_STEP, _FINEST = math.log(2) / 3, 0.01
"""The curve is traced in steps of the first size in log(length), and refined to no less than the second."""
_LEVEL = 1e-5
"""A slope below this is taken for none, so that round-off on a plateau makes no minimum."""
_FARTHEST = 10 * LONGEST
"""A single load factor can be read up to this many times the section's size."""
_SLACK = 1e-9
"""A length that passes a limit by less than this fraction does so by round-off."""
_LENGTH_TOLERANCE = 1e-8
"""A minimum's half-wavelength is found to this relative error."""
_NEAR_STRUT = 1.8
"""Below this multiple of the weakest wall's load factor as a strut, bending along it has over half the energy."""
_LEAST_SWING = 100 * _LEVEL
"""Points are added between two others only if the slope may change by more than this."""
_ROUND_OFF_MARGIN = 100
"""A slope counts only if it is this many times the relative round-off of the load factor."""
_APPROACH_TOLERANCE = 1e-4
"""The slope's closest approach to zero is found to this fraction of the half-wavelength."""
_REMEMBERED = 32
"""So many of the latest modes are kept, to be read again or to start the search for another."""
LARGEST_STRAIN = 0.2
"""Beyond this strain the walls would buckle in their own plane, long after any metal has failed."""


class Minimum(NamedTuple):
    """The curve has a minimum at this mode."""

    mode: Mode
    curvature: float
    """This is the curvature of the curve on logarithmic axes."""


class Signature:
    """The curve is solved point by point as it is needed, and each point starts from a recent one near it."""

    def __init__(self, member: Member) -> None:
        self.member, self.size = member, member.section.size
        self.shortest = float(max(member.section.thickness.min(), member.section.lengths.sum() / _MOST_WAVES))
        self.assembly = lru_cache(maxsize=12)(self._assembly)
        self._strips = lru_cache(maxsize=4)(self._divide)
        self._recent: deque[Mode] = deque(maxlen=_REMEMBERED)
        self._minima: list[Minimum] = []
        self.traced: list[Mode] = []
        """These are the points of the curve, as far as it has been traced, whose slope is more than round-off."""
        self._points = self.trace()
        self._failure: SolveError | None = None
        self._unclear_turn = cache(self._find_unclear_turn)

    def mode(self, half_wavelength: float, degree: int = DEGREE, fineness: int = 1, alternating: bool = False) -> Mode:
        """Return the lowest mode, on strips no wider than the half-wavelength, nor than half the section."""
        if not self.shortest * (1 - _SLACK) <= half_wavelength <= _FARTHEST * self.size:
            span = f"{self.shortest:.4g} to {_FARTHEST * self.size:.4g}"
            raise InputError(f"this section's half-wavelengths run from {span}; {half_wavelength:g} is outside")
        halvings = max(1, math.ceil(math.log2(self.size / half_wavelength) - _SLACK))
        assembly = self.assembly(halvings, degree, fineness, alternating)

        def distance(mode: Mode) -> tuple[float, bool]:
            return abs(math.log(mode.half_wavelength / half_wavelength)), mode.assembly is not assembly

        near = min(self._recent, key=distance, default=None)
        if near and near.assembly is assembly and near.half_wavelength == half_wavelength:
            return near
        self._recent.append(buckle(assembly, half_wavelength, near))
        return self._recent[-1]

    def unknowns(self, degree: int) -> int:
        """Return how many unknowns the widest strips have at this degree. Each degree adds three to a strip."""
        traced = self.assembly(1, DEGREE, 1, False)
        return traced.count + 3 * (degree - DEGREE) * len(traced.strips.wall)

    def minima(self, count: int) -> list[Minimum]:
        """Return the first so many minima from the short end, or all that there are."""
        return self.minima_until(lambda _: len(self._minima) >= count)[:count]

    def minima_until(self, far_enough: Callable[[Mode], bool]) -> list[Minimum]:
        """Trace the curve until its last point is far enough or it ends, and return all the minima that are known."""
        while not (self.traced and far_enough(self.traced[-1])) and self._advance():
            pass
        return list(self._minima)

    def unclear_turns(self) -> Iterator[Mode]:
        """Yield where the curve, as far as it is traced, may have a minimum too shallow or too short to show."""
        return filter(None, map(self._unclear_turn, range(1, len(self.traced) - 1)))

    def trace(self) -> Iterator[Mode]:
        """Yield points of the curve from short to long, closer wherever it might turn between them."""
        start = self.start
        before = self.mode(start)
        yield before
        for length in np.exp(np.arange(math.log(start), math.log(LONGEST * self.size) + _STEP, _STEP)[1:]):
            after = self.mode(length)
            yield from self._between(before, after)
            yield after
            before = after

    def level_between(self, short: float, long: float, degree: int = DEGREE, fineness: int = 1) -> float | None:
        """Return the length at which the curve is level, or None unless it falls at `short` and rises at `long`."""

        @cache
        def slope(length: float) -> float:
            return self.mode(max(length, self.shortest), degree, fineness).slope

        return (
            brentq(slope, short, long, xtol=1e-300, rtol=_LENGTH_TOLERANCE) if slope(short) < 0 < slope(long) else None
        )

    def _assembly(self, halvings: int, degree: int, fineness: int, alternating: bool) -> Assembly:
        """Join the strips. The degrees that every check reads are all cut from the highest of them."""
        highest = max(degree, DEGREE if fineness == 1 else DEGREE + 2)
        return Assembly(self._strips(halvings, highest, fineness).lowered(degree), alternating)

    def _divide(self, halvings: int, degree: int, fineness: int) -> Strips:
        return Strips(self.member, self.member.divided(self.size / 2**halvings, fineness), degree)

    @cached_property
    def start(self) -> float:
        """Return a length below which the curve has no minimum.

        At a minimum, bending along the member takes at most half the energy. Its share only grows as the wave
        shortens, and is more than half once the load factor nears that of the weakest wall as a strut.
        """
        member = self.member
        weakest = (member.shortening / member.section.thickness**2).max()
        length = max(self.size / 2, self.shortest)
        while length >= 4 * self.shortest:
            if self.mode(length).factor < _NEAR_STRUT * (math.pi / length) ** 2 / (12 * weakest):
                break
            length /= 2
        return length

    def _between(self, before: Mode, after: Mode) -> Iterator[Mode]:
        """Yield more points between two, wherever their slopes and their secant leave room for a turn."""
        span = math.log(after.half_wavelength / before.half_wavelength)
        secant = math.log(after.factor / before.factor) / span
        swing = abs(after.slope - before.slope) + 4 * abs(secant - (before.slope + after.slope) / 2)
        if span > 2 * _FINEST and swing > max(min(abs(before.slope), abs(after.slope)), _LEAST_SWING):
            middle = self.mode(math.sqrt(before.half_wavelength * after.half_wavelength))
            yield from self._between(before, middle)
            yield middle
            yield from self._between(middle, after)

    def _closest_to_level(self, short: float, long: float, sign: float) -> Mode:
        """Return the mode between two lengths at which sign × the slope is least. That is often just beside a kink."""
        modes: list[Mode] = []

        def slope(logarithm: float) -> float:
            modes.append(self.mode(math.exp(logarithm)))
            return sign * modes[-1].slope

        minimize_scalar(slope, bounds=(math.log(short), math.log(long)), options={"xatol": _APPROACH_TOLERANCE})
        return min(modes, key=lambda mode: sign * mode.slope)

    def is_realistic(self, mode: Mode) -> bool:
        """Tell whether the mode's strain is small enough for a minimum there to count."""
        return bool(mode.factor * self.member.shortening.max() < LARGEST_STRAIN)

    def _advance(self) -> bool:
        """Trace one more sloping point and keep any minimum before it, or return False at the curve's end."""
        if self._failure:
            raise self._failure
        try:
            after = next((mode for mode in self._points if abs(mode.slope) > _least_slope(mode)), None)
        except SolveError as error:  # The tracing cannot go on, which must not pass for the curve's end.
            self._failure = error
            raise
        if after is None:
            return False
        before = self.traced[-1] if self.traced else after
        if self.is_realistic(before) and before.slope < 0 < after.slope:
            ends = before.half_wavelength, after.half_wavelength
            if length := self.level_between(*ends):
                curvature = (after.slope - before.slope) / math.log(ends[1] / ends[0])
                self._minima.append(Minimum(self.mode(length), curvature))
        self.traced.append(after)
        return True

    def _find_unclear_turn(self, index: int) -> Mode | None:
        """Where the slope nears zero about a traced point, seek its closest approach and try it on finer strips."""
        before, mode, after = self.traced[index - 1 : index + 2]
        sign = math.copysign(1, mode.slope)
        beside = sign * before.slope, sign * after.slope
        nears_zero = sign * mode.slope <= min(beside) and sign * mode.slope < max(beside) - sign * mode.slope
        if not (nears_zero and self.is_realistic(mode)):
            return None
        closest = self._closest_to_level(before.half_wavelength, after.half_wavelength, sign)
        richer = self.mode(closest.half_wavelength, DEGREE + 2, 2)
        unclear = sign * richer.slope < STRIP_SAFETY * abs(closest.slope - richer.slope) - _least_slope(richer)
        return richer if unclear else None


def _least_slope(mode: Mode) -> float:
    """Return the slope below which the curve counts as level at this mode."""
    return _LEVEL + _ROUND_OFF_MARGIN * mode.error_floor / mode.factor
