"""The error bar of one probe is found from its readings on ever finer solutions. It never sees the formula."""

import math
from collections.abc import Sequence
from itertools import pairwise

from verifem.protocol import BarParts, Reading
from verifem.safety.crosscheck import (
    ESTIMATE_SAFETY,
    EXTRAPOLATION_SAFETY,
    FEWEST_SOLUTIONS,
    NOISE_ULPS,
    ROUND_OFF_ULPS,
    STALLED_RATIO,
    STEADY_SPREAD,
    UNSTEADY_RATIO,
)

READINGS_USED = 4
"""An error bar looks back over this many readings, whose three changes give two ratios to compare."""


def round_off(reading: Reading) -> float:
    """Return the part of a reading's error that no refinement removes."""
    return max(reading.error_floor, ROUND_OFF_ULPS * math.ulp(reading.value))


def bar_parts(readings: Sequence[Reading]) -> BarParts:
    """Return the parts of the last reading's bar. That of discretisation is infinite until the readings converge."""
    last = readings[-1]
    if last.exact:
        discretisation = 0.0
    elif len(readings) < FEWEST_SOLUTIONS or last.estimate == math.inf:
        discretisation = math.inf
    else:
        discretisation = _from_changes(readings) if last.estimate is None else _from_estimates(readings)
    return BarParts(discretisation + last.held_error, last.geometry_error, last.data_error, round_off(last))


def error_bar(readings: Sequence[Reading]) -> float:
    """Return a bound on the error of the last reading. It is infinite while the readings show no convergence."""
    return sum(bar_parts(readings))


def _other_parts(reading: Reading) -> float:
    """Return the parts of a reading's error that can explain a change without any error of what is being refined."""
    return round_off(reading) + reading.geometry_error + reading.data_error + reading.held_error


def _from_estimates(readings: Sequence[Reading]) -> float:
    """Return the solver's own bound, widened as far as the one before it fell short of the change that followed."""
    before, last = readings[-2:]
    change = max(0.0, abs(last.value - before.value) - _other_parts(last) - _other_parts(before))
    promised, estimate = before.estimate or 0.0, last.estimate or 0.0
    if change <= promised / ESTIMATE_SAFETY:
        return estimate
    if change <= promised:
        return ESTIMATE_SAFETY * estimate * change / promised
    return max(change, ESTIMATE_SAFETY * estimate * change / max(promised, estimate, math.ulp(0.0)))


def _from_changes(readings: Sequence[Reading]) -> float:
    """Sum the changes still to come as a geometric series, which falls no faster than theory allows or was seen."""
    rate, jitter = readings[-1].rate, readings[-1].jitter
    changes = [finer.value - coarser.value for coarser, finer in pairwise(readings[-READINGS_USED:])]
    before, last = abs(changes[-2]), abs(changes[-1])
    first = abs(changes[-3]) if len(changes) > 2 else 0.0
    if max(before, last) <= _other_parts(readings[-1]) + _other_parts(readings[-2]):
        return max(before, last, EXTRAPOLATION_SAFETY * jitter * UNSTEADY_RATIO)

    # A last change that is smaller than the earlier ones foretell may be chance, so the foretold one counts.
    change = max(last, rate * before, rate**2 * first, jitter)
    ratio = last / before if before else math.inf
    if ratio >= STALLED_RATIO:
        # Two solutions may have agreed by chance, so the ratio is taken over two refinements before giving up.
        if last < first * STALLED_RATIO**2:
            ratio = math.sqrt(last / first)
        elif last <= jitter + readings[-2].jitter:  # The scatter of the two values explains it, so it is no stall.
            return EXTRAPOLATION_SAFETY * change * max(rate / (1 - rate), UNSTEADY_RATIO)
        else:
            return math.inf
    earlier_ratio = before / first if first else math.inf
    monotone = len({math.copysign(1, change) for change in changes}) == 1
    steady = monotone and earlier_ratio < STALLED_RATIO and 1 / STEADY_SPREAD < ratio / earlier_ratio < STEADY_SPREAD

    ratio = max(ratio, rate, earlier_ratio if steady else 0.0)
    remainder = EXTRAPOLATION_SAFETY * change * ratio / (1 - ratio)
    return remainder if steady else max(remainder, EXTRAPOLATION_SAFETY * change * UNSTEADY_RATIO)


def observed_order(unknowns: Sequence[int], values: Sequence[float]) -> float | None:
    """Return the q in error ~ unknowns^-q that the last three values show, or None where they show none."""
    if len(values) < FEWEST_SOLUTIONS or not unknowns[-3] < unknowns[-2] < unknowns[-1]:
        return None
    before, last = abs(values[-2] - values[-3]), abs(values[-1] - values[-2])
    if not NOISE_ULPS * math.ulp(values[-1]) < last < before:
        return None
    return 2 * math.log(before / last) / math.log(unknowns[-1] / unknowns[-3])
