"""The highest load is refined part by part, since a uniform level costs eight to sixteen times the last.

The stations are always refined. The layers and columns of fibres, the steps and a perfect member's bow are each tried
alone, on a grid that is otherwise coarse. One that proves fine enough is held there, and its own error joins the bar.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from verifem.errors import SolveError
from verifem.protocol import FORCE, Goal, Reading
from verifem.safety.column import HELD_SAFETY, HELD_SHARE
from verifem.solver.column import bars
from verifem.solver.column.grids import Fineness, Grid, Grids

_COARSE = Fineness.at(1)
_FIRST_JUDGED = 2
"""A part is judged on three of its levels, and so on none below this one."""
_CHEAP = 100_000
"""A path whose fibres times its steps to the peak are fewer is refined whole in less time than its trials take."""
_PEAK = "peak"


def highest_load(grids: Grids, fineness: Fineness) -> Reading:
    """Return the highest load on a grid, with the errors of the parts that are held behind its stations."""
    reading = _read(grids[fineness])
    if not fineness.is_held:
        return reading
    held = [part for part in _parts(grids) if fineness.of(part) < fineness.stations]
    return replace(reading, held_error=sum(_error(grids, part, fineness.of(part)) for part in held))


def next_fineness(grids: Grids, last: Fineness, goals: Sequence[Goal]) -> Fineness:
    """Return the cheapest grid with finer stations on which the other parts leave room for these goals."""
    finer = Fineness.at(last.stations + 1)
    peaks = [goal for goal in goals if goal.reading.detail == _PEAK]
    if not peaks or not last.stations or any(goal.reading.detail == bars.ON_PATH for goal in goals):
        return finer
    if last.stations < _FIRST_JUDGED and peaks[0].reading.estimate != math.inf:  # The next solution may be the last.
        return finer
    if not last.is_held and grids[last].fibre_count * grids[last].path.highest() < _CHEAP:
        return finer
    allowed = HELD_SHARE * min(goal.target for goal in peaks)
    held = {part: _COARSE.of(part) for part in _parts(grids)}
    errors = {part: _error(grids, part, level, with_data=True) for part, level in held.items()}
    while held and not sum(errors.values()) < allowed:
        worst = max(errors, key=errors.__getitem__)
        held[worst] += 1
        if held[worst] < finer.stations:
            errors[worst] = _error(grids, worst, held[worst], with_data=True)
        else:
            del held[worst], errors[worst]
    return finer._replace(**held)


def _parts(grids: Grids) -> list[str]:
    """Return the parts that this member's grids have beside their stations."""
    has = {"columns": grids.member.residual is not None, "bow": grids[_COARSE].path.bow_added}
    return ["layers", "steps", *(part for part in has if has[part])]


def _read(grid: Grid) -> Reading:
    point = grid.path[grid.path.highest()]
    return bars.of_state(grid, point.load, FORCE, point.state, detail=_PEAK)


def _error(grids: Grids, part: str, level: int, with_data: bool = False) -> float:
    """Return a bound on the error that one part leaves at this level, or infinity if a trial of it finds no peak."""
    top = max(level, _FIRST_JUDGED)
    try:
        found = {tried: _read(grids[_COARSE.having(part, tried)]) for tried in range(top - 2, top + 1)}
    except SolveError:
        return math.inf
    first, second, last = (reading.value for reading in found.values())
    rate = 0.5 if grids.member.residual_jumps else 0.25
    change = max(abs(last - second), rate * abs(second - first), bars.jitter(top) * last)
    misfit = found[level].data_error if with_data and part in ("layers", "columns") else 0.0
    return abs(found[level].value - last) + HELD_SAFETY * change + misfit
