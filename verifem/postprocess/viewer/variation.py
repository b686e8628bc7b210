"""The window's sliders vary a case's parameters here, and each change solves it again. This needs no screen."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from verifem.cases.case import Case, scope_of
from verifem.crosscheck.display import cells_of, verdict_of
from verifem.crosscheck.results import CheckResult
from verifem.errors import InputError, VerifemError, printable
from verifem.postprocess.amounts import LabelledModels
from verifem.postprocess.drawing import Surface
from verifem.postprocess.kinds import surface_of
from verifem.postprocess.places import places_of, with_peaks
from verifem.protocol import NUMBER
from verifem.study.point import Solved, solve_point
from verifem.study.sweeps import Point, sweep_points

_STEPS = 100
"""A slider has at least this many round values."""
_AROUND_ZERO, _AROUND_NO_ANGLE = 10.0, 45.0
"""A parameter that is zero slides this far each way, in its unit or in degrees."""


class Slider(NamedTuple):
    """A slider holds a parameter's value and its range, in the case's units or in degrees."""

    name: str
    value: float
    low: float
    high: float
    unit: str
    whole: bool

    @property
    def share(self) -> float:
        """Return how far along its range the value lies, from 0 to 1."""
        return (self.value - self.low) / (self.high - self.low)

    @property
    def text(self) -> str:
        return f"{self.name} = {self.value:z.6g}{'' if self.unit == '°' else ' '}{self.unit}".rstrip()

    def at(self, share: float) -> "Slider":
        """Return the slider at the round value that is nearest to a share of its range."""
        value = self.low + min(max(share, 0.0), 1.0) * (self.high - self.low)
        decimals = -math.floor(math.log10((self.high - self.low) / _STEPS) + 1e-9)
        return self._replace(value=float(round(value, min(decimals, 0) if self.whole else decimals)))

    def widened(self) -> "Slider":
        """Return the slider with more room beyond its value, if that is at an end of its range."""
        more = (self.high - self.low) / 2
        if self.at(1.0).value <= self.value:
            return self._replace(high=max(self.high, self.value) + more)
        if self.at(0.0).value >= self.value:
            low = min(self.low, self.value)
            return self._replace(low=max(low - more, low / 2) if low > 0 else low - more)
        return self


class Variation:
    """A variation holds the last solution that succeeded, starting at the first point of the case's sweep."""

    def __init__(self, case: Case) -> None:
        self._case, points = case, sweep_points(case)
        self._point: Point = dict(points[0])
        self.solved, self.surface = self._solve(self._point)
        self.error = ""
        """This says why the last change was not taken."""
        self.sliders = self._first_sliders(points)

    def _solve(self, point: Point) -> tuple[Solved, Surface]:
        solved = solve_point(self._case, point)
        surface = surface_of(solved)
        if surface is None:
            raise InputError("this case has no field to show")
        return solved, with_peaks(surface, places_of(solved))

    def _first_sliders(self, points: Sequence[Point]) -> dict[str, Slider]:
        """Return a slider for each number: over its sweep, or else from a half to one and a half times its value."""
        scope, sliders = self.solved.scope, {}
        labelled = LabelledModels.of(self._case, scope)
        last_values = scope.names
        with suppress(InputError):  # The last point of a sweep may be one that fails.
            last_values = scope_of(self._case, points[-1]).names
        for name, value in scope.values.items():
            if isinstance(value.magnitude, str):
                continue
            dimension = labelled.dimensions.get(name)
            is_angle = value.angle and dimension in (None, NUMBER)
            end = last_values[name]
            now = _shown(value.magnitude, is_angle)
            last = now if isinstance(end, str) else _shown(end, is_angle)
            half = abs(now) / 2 or (_AROUND_NO_ANGLE if is_angle else _AROUND_ZERO)
            low, high = sorted((now, last)) if now != last else (now - half, now + half)
            unit = "°" if is_angle else "rad/s" if value.rotating else scope.units.label(dimension or NUMBER)
            whole = name in labelled.counts and not is_angle and now.is_integer() and now > 1
            sliders[name] = Slider(name, now, low, high, unit, whole)
        return sliders

    def change(self, slider: Slider) -> bool:
        """Solve with a slider's new value, and tell whether that succeeded. If not, all stays as it was."""
        old = self.solved.scope.values[slider.name]
        magnitude = math.radians(slider.value) if slider.unit == "°" else slider.value
        point = {**self._point, slider.name: old._replace(magnitude=magnitude)}
        try:
            self.solved, self.surface = self._solve(point)
        except Exception as error:  # whatever a value breaks, the window must stay open
            cause = error.cause if isinstance(error, VerifemError) else str(error) or type(error).__name__
            self.error = printable(f"{slider.text} was not taken: {cause}")
            return False
        self._point, self.error = point, ""
        for name, one in self.sliders.items():  # Computed parameters follow the one that was changed.
            value = _shown(float(self.solved.scope.names[name]), one.unit == "°")
            if value != one.value:
                self.sliders[name] = one._replace(value=value).widened()
        return True


def _shown(magnitude: float, is_angle: bool) -> float:
    return round(math.degrees(magnitude), 9) if is_angle else magnitude


def verdict_lines(check: CheckResult) -> tuple[str, str]:
    """Return a check's verdict with its name, and its numbers."""
    cells = cells_of(check)
    numbers = [f"{cells.value} {check.unit}".strip()] if cells.value else []
    if cells.deviation:
        numbers.append(f"off by {cells.deviation}")
    if cells.utilisation:
        numbers.append(f"utilisation {cells.utilisation}")
    warned = ", with a warning" if check.cautions or check.warning else ""
    return printable(f"{verdict_of(check)}{warned}: {check.name}"), ", ".join(numbers)
