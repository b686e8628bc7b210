"""Runs seeded trials with known exact values through `verifem.check`, as a user would."""

import math
import statistics
import warnings
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

import verifem
from benchmarks.coverage.switches import beside_singular, switched

# How far the formula is put from the truth, in tolerances. Most stand near 1, where a verdict is hardest.
MISSES = (0.0, 0.5, 0.8, 0.9, 0.97, 1.03, 1.1, 1.25, 2.0)
LEAST_COVERED, WIDEST_MEDIAN = 0.999, 15
"""A kind passes with no wrong verdict, this share of errors inside their bars, and this median of bar over error."""
FEW_MEASURES, WIDEST_MEDIAN_OF_FEW = 300, 20
"""The median of so few measures scatters from seed to seed, so a slice of the study is allowed a wider one."""
SWITCHES_PER_TRIAL = 2


class Exact(NamedTuple):
    measure: str
    value: float | None
    """None where the quantity is singular."""
    least: float = 0.0
    """The tolerance is a fraction of the value, or of this if it is larger."""


class Trial(NamedTuple):
    model: Mapping[str, Any]
    exact: Sequence[Exact]
    tightest: float = 1e-4


class Outcome(NamedTuple):
    family: str
    trial: int
    measure: str
    verdict: str
    truth: str
    error: float | None
    bar: float | None
    switched: bool = False

    @property
    def wrong(self) -> bool:
        return self.verdict not in (self.truth, "undecided")


@dataclass(frozen=True)
class Summary:
    measures: int
    wrong: int
    undecided: int
    covered: float
    median_ratio: float
    """Of the bar to the true error. Measures with switches are left out, since many have no error at all."""
    worst_ratio: float
    """Of the true error to the bar."""

    @property
    def passes(self) -> bool:
        widest = WIDEST_MEDIAN if self.measures > FEW_MEASURES else WIDEST_MEDIAN_OF_FEW
        return self.wrong == 0 and self.covered >= LEAST_COVERED and self.median_ratio <= widest


def families(kind: str) -> dict[str, Any]:
    return {family.__name__: family for family in import_module(f"benchmarks.coverage.kinds.{kind}").FAMILIES}


def with_switches(trial: Trial, random: np.random.Generator) -> list[Exact]:
    """Return a few measures with switches, drawn from those that can be built on the trial's own."""
    singular = [exact.measure for exact in trial.exact if exact.value is None]
    built = []
    for exact in trial.exact:
        if exact.value is not None:
            value = float(exact.value)
            size = float(max(abs(value), exact.least)) or 1.0
            built += switched(exact.measure, value, size, trial.tightest, random)
            built += [beside_singular(exact.measure, value, size, other) for other in singular]
    return [Exact(*built[index]) for index in random.permutation(len(built))[:SWITCHES_PER_TRIAL]]


def run_trial(kind: str, family: str, seed: int, number: int, switches: bool = False) -> list[Outcome]:
    random = np.random.default_rng([seed, zlib.crc32(family.encode()), number])
    trial: Trial = families(kind)[family](random)
    # The switches draw on a stream of their own, so the other checks are the same with and without them.
    measures = [*trial.exact, *(with_switches(trial, random.spawn(1)[0]) if switches else [])]
    checks, truths = [], []
    for exact in measures:
        fraction = math.exp(random.uniform(math.log(trial.tightest), math.log(0.03)))
        tolerance = fraction * (max(abs(exact.value or 0.0), exact.least) or 1.0)
        miss = float(random.choice(MISSES))
        formula = (exact.value or 0.0) + float(random.choice([-1, 1])) * miss * tolerance
        checks.append(verifem.Check(measure=exact.measure, formula=formula, tolerance=tolerance))
        truths.append("singular" if exact.value is None else "agrees" if miss < 1 else "differs")
    with warnings.catch_warnings():
        # The exact answers belong to the same theory as the solver, so it does not matter how large their loads are.
        warnings.simplefilter("ignore", verifem.AssumptionWarning)
        warnings.filterwarnings("ignore", ".*a comparison gives only 1 or 0")  # The switches are meant as they stand.
        warnings.filterwarnings("ignore", ".*the bare density")  # The materials are drawn in no system of units.
        results = verifem.check(verifem.Case(model=trial.model, checks=checks)).checks
    outcomes = []
    for index, (exact, truth, result) in enumerate(zip(measures, truths, results, strict=True)):
        error = None if exact.value is None or result.value is None else abs(result.value - exact.value)
        found = (result.verdict, truth, error, result.uncertainty)
        outcomes.append(Outcome(family, number, exact.measure, *found, switched=index >= len(trial.exact)))
    return outcomes


def run_study(kind: str, trials: int, seed: int = 0) -> list[Outcome]:
    """This many trials of each family."""
    return [one for family in families(kind) for n in range(trials) for one in run_trial(kind, family, seed, n)]


def summarise(outcomes: Iterable[Outcome]) -> Summary:
    """A finite value without a bar counts as not covered."""
    outcomes = list(outcomes)
    pairs = [(one.error, one.bar) for one in outcomes if one.error is not None]
    ratios = [bar / error if error else math.inf for error, bar in pairs if bar is not None]
    plain = [one for one in outcomes if not one.switched and one.error is not None and one.bar is not None]
    plain_ratios = [one.bar / one.error if one.error else math.inf for one in plain]
    return Summary(
        measures=len(outcomes),
        wrong=sum(one.wrong for one in outcomes),
        undecided=sum(one.verdict == "undecided" for one in outcomes),
        covered=sum(bar is not None and error <= bar for error, bar in pairs) / len(pairs) if pairs else 1.0,
        median_ratio=statistics.median(plain_ratios) if plain_ratios else 0.0,
        worst_ratio=1 / min(ratios) if ratios else 0.0,
    )
