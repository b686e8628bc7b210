"""A measure is an expression of probes. It is followed here from one solution to the next."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from verifem.crosscheck.branches import Reduction, jumps
from verifem.crosscheck.tracks import Track
from verifem.errors import InputError
from verifem.expressions.evaluation import Functions, evaluate, finite
from verifem.expressions.intervals import Interval
from verifem.expressions.ranges import extent
from verifem.expressions.syntax import model_of, parse
from verifem.protocol import BarParts, Dimension, Goal, Probe
from verifem.safety.crosscheck import NEGLIGIBLE_SHARE, ROUND_OFF_ULPS, VERDICT_MARGIN

MAIN = ""
"""This stands for the name of the main model, whose probes are called without one."""
_SLOPE_STEP = 1e-6
"""A reading is moved by this share of its size to find how strongly the measure depends on it."""
_CLOSER = 0.1
"""Where no slope tells how small a reading's bar must become, the next solution aims for this share of it."""


@dataclass(frozen=True)
class Measure:
    """An expression of probes, with the parameters and the formulas that it may use."""

    source: str
    names: Mapping[str, Any] = field(default_factory=dict)
    library: Functions = field(default_factory=dict)
    extend_probes: Callable[[Functions], Functions] | None = None
    """This turns a solution's probes into those that the measure calls."""


@dataclass
class Stage:
    """How far each model has been refined, by its name, and the probes of all their latest solutions."""

    counts: dict[str, int] = field(default_factory=dict)
    unknowns: dict[str, int] = field(default_factory=dict)
    probes: dict[str, Probe] = field(default_factory=dict)

    def advance(self, model: str, probes: Mapping[str, Probe], unknowns: int) -> None:
        """Take in the next finer solution of a model."""
        self.counts[model], self.unknowns[model] = self.counts.get(model, 0) + 1, unknowns
        self.probes = self.probes | {f"{model}.{name}" if model else name: probe for name, probe in probes.items()}


class MeasureHistory:
    """The readings behind a measure, on every solution so far.

    Each call of a probe gets its own error bar, and the measure is evaluated over the intervals that these span. So
    errors can hide neither by cancelling nor behind a switch.
    """

    _reduction: Reduction

    def __init__(self, measure: Measure) -> None:
        self._measure, self._tree = measure, parse(measure.source)
        self._probes: Mapping[str, Probe] = {}
        self._tracks: dict[Hashable, Track] = {}
        self._used: dict[str, Track] = {}
        self._solutions: dict[str, int] = {}
        self._moves: dict[Hashable, float] = {}
        self.models = {MAIN}
        """These are the models whose probes it calls."""
        self.readings = 0
        self.value, self.bar = math.nan, math.inf
        self.singularity = ""
        """This says why the measure has no finite value, once that is proven."""
        self.doubt = ""
        """This says why the measure may have no finite value, while finer solutions have yet to tell."""

    def is_behind(self, stage: Stage) -> bool:
        """Tell whether one of its models has a solution that it has not read."""
        return any(stage.counts[name] != self._solutions.get(name) for name in self.models)

    def read(self, stage: Stage) -> None:
        """Take the measure on the latest solutions."""
        extend = self._measure.extend_probes
        self._probes = extend(stage.probes) if extend else stage.probes
        self.models = {model_of(call) for call in self._tree.names("call") if call in self._probes} or {MAIN}
        self._solutions = dict(stage.counts)
        self.readings += 1
        self._assess()

    def conclude(self) -> None:
        """Weigh the evidence of a singularity anew, now that no finer solution will come."""
        if self.doubt:
            for track in self._used.values():
                track.conclude()
            self._assess()

    def _assess(self) -> None:
        measure = self._measure
        reduction = Reduction(self._tree, measure.names, measure.library, self._probes, self._tracks, self._solutions)
        self._reduction, self._used = reduction, reduction.used(reduction.tree)
        self._moves.clear()
        cause = reduction.singular(reduction.tree) or reduction.drifting(reduction.tree)
        self.singularity = cause.reading.singular if cause and cause.proven else ""
        suspects = [cause] if cause else [track for track in self._used.values() if not track.has_value]
        failures = [reduction.failures[name] for name in sorted(reduction.tree.names() & set(reduction.failures))]
        doubts = [*(track.reading.singular for track in suspects), *failures]
        self.doubt = doubts[0] if doubts and not self.singularity else ""
        try:
            value = evaluate(reduction.tree, reduction.values(), library=measure.library)
        except InputError:
            if not doubts:
                raise
            value = math.nan
        self.value = value if isinstance(value, float) else finite(value, measure.source)
        self.bar = math.inf if cause else self._bar(1.0)

    @property
    def final(self) -> bool:
        """Tell whether no finer solution could tell more about any reading that counts."""
        return all(track.final for track in self._used.values())

    @property
    def has_probes(self) -> bool:
        """Tell whether the measure reads any model at all."""
        return any(call in self._probes for call in self._tree.names("call"))

    @property
    def probes_converge(self) -> bool:
        """Tell whether every reading that counts has an error bar."""
        return all(math.isfinite(track.bar) for track in self._used.values())

    @property
    def may_jump(self) -> bool:
        """Tell whether the measure has a switch that is not yet safely decided."""
        return any(jumps(node) and self._reduction.used(node) for node in self._reduction.tree.walk())

    def wary_bar(self) -> float:
        """Return the bar, or more if wider bars of the probes would let a switch move the measure out of proportion."""
        return max(self.bar, self._bar(VERDICT_MARGIN) / VERDICT_MARGIN) if self.may_jump else self.bar

    def floor(self) -> float:
        """Return the part of the error bar that no refinement removes."""
        errors = {name: track.parts.round_off + track.reading.geometry_floor for name, track in self._used.items()}
        return self._moved(errors) + ROUND_OFF_ULPS * math.ulp(self.value)

    def negligible(self) -> float:
        """Return the size below which the measure counts as zero, beside such values elsewhere in the model."""
        moves = [self._moved({name: NEGLIGIBLE_SHARE * track.reading.scale}) for name, track in self._used.items()]
        return sum(moves) if math.isfinite(sum(moves)) else 0.0

    def parts(self) -> BarParts:
        """Divide a finite bar among its causes, as the bars of the readings that move the measure are divided."""
        tracks = {name: track for name, track in self._used.items() if 0 < track.bar < math.inf}
        if not tracks:
            return BarParts(round_off=self.bar)
        if len(tracks) == 1:
            (track,) = tracks.values()
            return BarParts(*(self.bar * (part / track.bar) for part in track.parts))
        moves = np.array([min(self._moved({name: track.bar}), self.bar) for name, track in tracks.items()])
        weights = moves / moves.sum() if moves.any() else np.full(len(moves), 1 / len(moves))
        shares = weights @ np.array([np.divide(track.parts, track.bar) for track in tracks.values()])
        return BarParts(*(self.bar * shares).tolist())

    def goals(self, wanted: float, model: str = MAIN) -> list[Goal]:
        """Return the goal of each reading of a model, for the whole measure to have the wanted bar."""
        return [self._goal(name, wanted) for name, track in self._used.items() if track.model == model]

    def lagging(self, wanted: float) -> set[str]:
        """Return the models of the readings that have yet to reach their goals, or to prove that they are singular."""
        unfinished = {name: track for name, track in self._used.items() if not track.final}
        return {
            track.model
            for name, track in unfinished.items()
            if math.isinf(track.bar) or track.bar > self._goal(name, wanted).target
        }

    def _goal(self, name: str, wanted: float) -> Goal:
        """Share the wanted error bar equally among the readings, by how strongly the measure depends on each."""
        track, reduction = self._used[name], self._reduction
        if not track.has_value:
            return Goal(track.reading, 0.0 if track.reading.unproven else math.inf)
        if reduction.singular(reduction.tree) or reduction.drifting(reduction.tree):
            return Goal(track.reading, math.inf)
        return Goal(track.reading, self._target(name, wanted / len(self._used)))

    def location(self) -> tuple[float, ...] | None:
        """Return where the measure's peak or trough lies, if it has just one."""
        readings = [track.reading for track in self._reduction.variables.values() if track.has_value]
        locations = {tuple(reading.location) for reading in readings if reading.location is not None}
        return tuple(map(float, locations.pop())) if len(locations) == 1 else None

    def dimensions(self) -> tuple[Dimension | None, ...]:
        """Return the dimension of each call of a probe in the order of evaluation, or None where it was not read."""
        calls = (node for node in self._tree.in_turn() if node.kind == "call" and node.text in self._probes)
        return tuple(map(self._reduction.dimensions.get, calls))

    def _target(self, name: str, share: float) -> float:
        """Return the bar that one reading needs, for its error to move the measure by no more than `share`."""
        track = self._used[name]
        size = max(abs(track.reading.value), track.reading.scale) or 1.0
        slope = self._moved({name: _SLOPE_STEP * size}) / (_SLOPE_STEP * size)
        closer = _CLOSER * track.bar if math.isfinite(track.bar) else NEGLIGIBLE_SHARE * size
        if not 0 < slope < math.inf or math.isnan(share):
            return closer
        return min(share / slope, closer) if self.may_jump else share / slope

    def _bar(self, margin: float) -> float:
        """Return how far the measure can move within the bars of the readings, made `margin` times as wide."""
        tree = self._reduction.tree
        if tree.kind == "name" and tree.text in self._used:
            moved = margin * self._used[tree.text].bar
        else:
            moved = self._distance(self._reduction.bounds(tree, margin))
        return moved + ROUND_OFF_ULPS * math.ulp(self.value) if math.isfinite(self.value) else math.inf

    def _moved(self, errors: Mapping[str, float]) -> float:
        """Return how far these errors of some readings can move the measure."""
        tree = self._reduction.tree
        if tree.kind == "name":
            return errors.get(tree.text, 0.0)
        if (key := tuple(errors.items())) not in self._moves:
            self._moves[key] = self._moved_within(errors)
        return self._moves[key]

    def _moved_within(self, errors: Mapping[str, float]) -> float:
        tree, values = self._reduction.tree, self._reduction.values()
        intervals = {name: Interval(values[name] - error, values[name] + error) for name, error in errors.items()}
        try:
            return self._distance(extent(tree, values | intervals, self._measure.library))
        except InputError:  # A formula was given the stand-in for a singular reading.
            return math.inf

    def _distance(self, bounds: Interval) -> float:
        distance = max(bounds.high - self.value, self.value - bounds.low, 0.0)
        return float(distance) if math.isfinite(distance) else math.inf
