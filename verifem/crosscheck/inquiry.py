"""One question is followed here over ever finer solutions, until it has its answer."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from verifem.crosscheck.errorbars import observed_order
from verifem.crosscheck.measure import Measure, MeasureHistory, Stage
from verifem.crosscheck.results import Step, UncertaintyParts
from verifem.crosscheck.verdicts import Limit, Verdict, governing, judge, judge_limits
from verifem.errors import InputError, located
from verifem.protocol import Dimension, Goal
from verifem.safety.crosscheck import (
    FEWEST_SOLUTIONS,
    NEAR_FLOOR,
    NEGLIGIBLE_SHARE,
    SHARE_OF_TOLERANCE,
    SLACK_AT_ZERO,
    VERDICT_MARGIN,
)

ZERO_FORMULA = "the formula gives 0, so a percentage of it allows nothing; give a number or a quantity"
_CAUSES = {
    "geometry": "Most of the bar comes from following the curved outline.",
    "data": "Most of the bar comes from integrating the loads or other data that vary with position.",
}
_WORDS = {"measure": "measure", "formula": "formula", "at_least": "limit", "at_most": "limit"}

Dimensions = tuple[Dimension | None, ...]
"""These are the dimensions of the probes, one for each call. It is None in a branch that is not taken."""


@dataclass(frozen=True)
class Question:
    """A measure to be found, and the formula or the limits that it is held against, if any.

    Each of those is a number or, if it reads a model, a measure itself.
    """

    key: str
    """This says in messages where the question stands in the case."""
    measure: Measure
    reference: float | Measure | None
    tolerance: float
    """With limits or with nothing to hold the measure against, it only sets how far the bar is narrowed."""
    relative: bool
    """The tolerance is a fraction of the reference or, without one, of the value."""
    at_least: float | Measure | None = None
    at_most: float | Measure | None = None

    @property
    def against(self) -> dict[str, float | Measure]:
        """Return the formula or the limits, under their keys in the check."""
        given = {"formula": self.reference, "at_least": self.at_least, "at_most": self.at_most}
        return {key: side for key, side in given.items() if side is not None}


@dataclass(frozen=True)
class Answer:
    """What refinement found of one question. A singular measure has neither a value nor an error bar."""

    verdict: Verdict
    value: float | None
    uncertainty: float | None
    tolerance: float | None
    note: str
    history: tuple[Step, ...]
    dimensions: Dimensions
    location: tuple[float, ...] | None = None
    """The measure's peak or trough lies here, if it has just one."""
    settled: bool = True
    """This is false where the budget or the model's solutions ran out while a finer one would still have helped."""
    parts: UncertaintyParts | None = None
    against: Mapping[str, float] = field(default_factory=dict)
    """These are the values of the formula or the limits by their keys, as far as they have any."""
    reference_uncertainty: float | None = None
    """This is the bar of the formula or the governing limit, if that reads a model."""
    against_dimensions: Mapping[str, Dimensions] = field(default_factory=dict)
    models: frozenset[str] = frozenset()
    """The answer rests on the models of these names."""


class Inquiry:
    """One question on its way to an answer. Its sides are the measure, and any formula or limit that reads a model."""

    def __init__(self, question: Question) -> None:
        self.question = question
        self.measure = MeasureHistory(question.measure)
        against = question.against
        self._numbers = {key: side for key, side in against.items() if not isinstance(side, Measure)}
        self._others = {key: MeasureHistory(side) for key, side in against.items() if isinstance(side, Measure)}
        self._sides = {"measure": self.measure, **self._others}
        self._history: list[Step] = []

    @property
    def models(self) -> set[str]:
        """Return the names of the models that are read."""
        return {name for side in self._sides.values() for name in side.models}

    def read(self, stage: Stage) -> None:
        """Read each side of which a model has a finer solution, and work out its error bar."""
        for key, side in self._sides.items():
            if not side.is_behind(stage):
                continue
            with located(self._key(key)):
                side.read(stage)
            if side is self.measure:
                self._add_step(sum(stage.unknowns[name] for name in side.models))
            if side.readings >= FEWEST_SOLUTIONS:  # A coarser solution may stray out of a function's domain.
                self._require_number(key)

    def _add_step(self, unknowns: int) -> None:
        value, bar = self.measure.value, self.measure.bar
        sizes = [*(step.unknowns for step in self._history), unknowns]
        values = [*(step.value for step in self._history), value]
        self._history.append(Step(unknowns, value, bar if math.isfinite(bar) else None, observed_order(sizes, values)))

    def _key(self, key: str) -> str:
        return f"{self.question.key}.{key}" if self.question.key else ""

    def _require_number(self, key: str) -> None:
        side = self._sides[key]
        if not (math.isfinite(side.value) or side.singularity or side.doubt):
            cause = "it gives no finite number; look for a division by zero or a negative root"
            raise InputError(cause, self._key(key))

    @property
    def _against(self) -> dict[str, float]:
        return {**self._numbers, **{key: side.value for key, side in self._others.items()}}

    @property
    def _limits(self) -> list[Limit]:
        values, bars = self._against, {key: side.bar for key, side in self._others.items()}
        return [Limit(key, values[key], bars.get(key, 0.0)) for key in ("at_least", "at_most") if key in values]

    @property
    def _bar(self) -> float:
        """Return the bars of all sides together."""
        return sum(side.bar for side in self._sides.values())

    @property
    def _singular(self) -> bool:
        return any(side.singularity for side in self._sides.values())

    @property
    def _tolerance(self) -> float:
        """Return the tolerance in the measure's own units."""
        question, against = self.question, self._against
        if not question.relative:
            return question.tolerance
        if "formula" in against:
            return question.tolerance * abs(against["formula"])
        beside_limits = NEGLIGIBLE_SHARE * min(map(abs, against.values()), default=0.0)
        size, negligible = abs(self.measure.value), max(self.measure.negligible(), beside_limits)
        may_be_zero = size <= self.measure.bar < math.inf
        return question.tolerance * max(size, negligible * (SLACK_AT_ZERO if may_be_zero else 1.0))

    def _verdict(self) -> Verdict:
        value = self.measure.value
        if math.isinf(self._bar):
            return "undecided"
        if limits := self._limits:
            return judge_limits(value, self.measure.bar, limits)
        if self.question.reference is None:
            return "measured"
        # A percentage of a formula that has an error bar is itself in doubt, by that share of the bar.
        formula_bar = sum(side.bar for side in self._others.values())
        doubt = self.question.tolerance * formula_bar if self.question.relative else 0.0
        return judge(value, self._bar + doubt, self._against["formula"], self._tolerance)

    def settled(self) -> bool:
        """Tell whether no finer solution is needed, or none could help."""
        sides = self._sides.values()
        if self._singular or all(side.final for side in sides):
            return True
        if math.isinf(self._bar):
            return False
        bar = sum(side.wary_bar() for side in sides)
        return bar <= self._wanted() or bar <= NEAR_FLOOR * self._floor() < math.inf

    def _floor(self) -> float:
        return sum(side.floor() for side in self._sides.values())

    def _wanted(self) -> float:
        """Return the error bar to aim for: a share of the tolerance, and less where the verdict is close."""
        value, tolerance = self.measure.value, self._tolerance
        if limits := self._limits:
            margin = abs(min(limit.clearance(value) for limit in limits))
        elif self.question.reference is not None:
            margin = abs(abs(value - self._against["formula"]) - tolerance)
        else:
            margin = math.inf
        return min(SHARE_OF_TOLERANCE * tolerance, margin / VERDICT_MARGIN)

    def _shares(self) -> Iterator[tuple[MeasureHistory, float]]:
        """Share the wanted bar equally among the sides that a finer solution can still improve."""
        unfinished = [side for side in self._sides.values() if not side.final]
        return ((side, self._wanted() / len(unfinished)) for side in unfinished)

    def goals(self, model: str) -> list[Goal]:
        """Return how good each reading of this model must become."""
        return [goal for side, share in self._shares() for goal in side.goals(share, model)]

    def lagging(self) -> set[str]:
        """Return the models whose readings take more than their share of the bar, or all if none is to blame."""
        if len(self.models) == 1:
            return self.models
        return {name for side, share in self._shares() for name in side.lagging(share)} or self.models

    def answer(self, budget_spent: bool) -> Answer:
        """Return what was found, now that no finer solution will come."""
        for key, side in self._sides.items():
            with located(self._key(key)):
                side.conclude()
            self._require_number(key)
        measure = self.measure
        found: dict[str, Any] = {
            "history": tuple(step for step in self._history if math.isfinite(step.value)),
            "dimensions": measure.dimensions(),
            "models": frozenset(name for side in self._sides.values() if side.has_probes for name in side.models),
            "against_dimensions": {key: side.dimensions() for key, side in self._others.items()},
        }
        if verdict_and_note := self._without_value():
            verdict, note = verdict_and_note
            settled = self._singular or all(side.final for side in self._sides.values())
            return Answer(verdict, None, None, None, note, settled=settled, against=self._numbers, **found)
        formula = self._others.get("formula")
        if formula and self.question.relative and abs(formula.value) <= formula.bar < math.inf and self.settled():
            raise InputError(ZERO_FORMULA, self._key("tolerance"))
        parts = UncertaintyParts(*measure.parts()) if math.isfinite(measure.bar) else None
        answer = Answer(
            verdict=self._verdict(),
            value=measure.value,
            uncertainty=measure.bar if parts else None,
            tolerance=self._tolerance,
            note=self._note(parts, budget_spent),
            location=measure.location(),
            settled=self.settled(),
            parts=parts,
            against=self._against,
            **found,
        )
        reference = self._others.get(governing(measure.value, self._limits).key if self._limits else "formula")
        if reference and math.isfinite(reference.bar):
            return replace(answer, reference_uncertainty=reference.bar)
        return answer

    def _without_value(self) -> tuple[Verdict, str] | None:
        """Return the verdict and its note if a side is singular, or may be so."""
        for key, side in self._sides.items():
            if side.singularity:
                which = "" if side is self.measure else f"The {_WORDS[key]} has no finite value. "
                return "singular", which + side.singularity
        for key, side in self._sides.items():
            if math.isinf(side.bar) and side.doubt:
                unsettled = f"The solutions do not settle whether the {_WORDS[key]} has a finite value."
                return "undecided", f"{unsettled} It may not: {side.doubt}"
        return None

    def _note(self, parts: UncertaintyParts | None, budget_spent: bool) -> str:
        """Say why the verdict is undecided, or the bar wider than was aimed for."""
        for key, side in self._sides.items():
            if math.isinf(side.bar) and side.probes_converge:
                return f"The {_WORDS[key]} has a pole, or no value, within the error bars of its probes."
            if math.isinf(side.bar):
                which = "value" if side is self.measure else _WORDS[key]
                return f"The solutions show no convergence within the budget, so the {which} has no error bar."
        bar, verdict = self._bar, self._verdict()
        if verdict == "undecided" and self._limits and bar <= SHARE_OF_TOLERANCE * self._tolerance:
            return "The value is at the limit, to within the error bar."
        if bar <= SHARE_OF_TOLERANCE * self._tolerance:
            return "The formula misses by just the tolerance, to within the error bar." * (verdict == "undecided")
        switch = "A switch in the {} may go either way within the error bars of its probes."
        reasons = [switch.format(_WORDS[key]) for key, side in self._sides.items() if side.may_jump]
        if bar <= NEAR_FLOOR * self._floor():
            if verdict in ("measured", "holds", "fails") and not reasons:
                return ""
            simplified = parts is not None and parts.geometry > bar / 2
            cause = f"{'The simplified outline' if simplified else 'Round-off'} stopped refinement"
        else:
            cause = "The budget was spent" if budget_spent else "The finer solutions ran out"
            reasons += [reason for part, reason in _CAUSES.items() if getattr(parts, part) > bar / 2]
        return " ".join([f"{cause} before the error bar fell to a tenth of the tolerance.", *reasons])
