"""Drawing the parameters of a `[sweep]` at random."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from pydantic import Field

from verifem.cases.case import Case, parameters_of, refuse_span
from verifem.cases.schema import Count, Number, Table, validate
from verifem.errors import InputError, located
from verifem.expressions.scope import Scope, Value
from verifem.expressions.syntax import parse
from verifem.expressions.units import split_quantity
from verifem.protocol import NUMBER


class _Sample(Table):
    size: Count
    seed: Number = 1


class _Distribution(Table):
    distribution: Literal["normal", "lognormal", "gumbel", "uniform", "log-uniform"]
    mean: Any = None
    deviation: Any = None
    variation: Any = None
    low: Any = Field(None, alias="from")
    to: Any = None
    basis: Literal["printed", "inferred", "assumed", "calibrated"] | None = None
    note: str = ""


_SETTINGS = {"mean": "mean", "deviation": "deviation", "variation": "variation", "from": "low", "to": "to"}
"""The numerical keys of a distribution, and the field that holds each."""
_LEAST_KEPT = 1e-6
"""Limits that keep less of a distribution than this share are most likely in the wrong unit."""


def is_sample(name: str, raw: object) -> bool:
    """Tell whether this is `sample = { size = ... }`, and not a parameter that happens to have this name."""
    return name == "sample" and isinstance(raw, Mapping) and not {"distribution", "from", "to"} & set(raw)


def drawn_names(case: Case) -> list[str]:
    """Return the parameters that the sweep gives a distribution."""
    return [name for name, raw in case.sweep.items() if isinstance(raw, Mapping) and _is_distribution(raw)]


def _is_distribution(raw: Mapping[str, Any]) -> bool:
    return bool({"distribution", "mean", "deviation"} & set(raw))


def names_in(raw: object) -> set[str]:
    """Return the names that a value reads, if it is an expression."""
    return parse(raw).names() if isinstance(raw, str) and not split_quantity(raw) else set()


def random_names(case: Case) -> set[str]:
    """Return the parameters that are drawn, and those that are computed from them."""
    needs = {name: names_in(parameter.value) for name, parameter in parameters_of(case).items()}
    names = set(drawn_names(case))
    while more := {name for name, used in needs.items() if used & names} - names:
        names |= more
    return names


@dataclass(frozen=True)
class Sampler:
    """The random part of a sweep: the number of draws, their seed and the distribution of each parameter."""

    size: int
    seed: int
    laws: Mapping[str, _Distribution]

    @classmethod
    def read(cls, case: Case, scope: Scope) -> "Sampler | None":
        """Read the distributions of a case's sweep, or return None if it draws nothing."""
        names, sampled = drawn_names(case), is_sample("sample", case.sweep.get("sample"))
        if not names:
            if sampled:
                cause = 'no parameter is drawn; give one a distribution, as in d = { distribution = "uniform", ... }'
                raise InputError(cause, "sweep.sample")
            return None
        if not sampled:
            raise InputError("a distribution needs the number of draws: add sample = { size = 200 }", "sweep")
        with located("sweep.sample"):
            sample = validate(_Sample, case.sweep["sample"], scope)
            if not 0 <= sample.seed < 2**53 or sample.seed % 1:
                raise InputError(f"a seed is a whole number from 0 up, not {sample.seed:g}", "seed")
        laws, random = {}, random_names(case)
        for name in names:
            with located(f"sweep.{name}"):
                laws[name] = law = validate(_Distribution, case.sweep[name])
                for key, raw in _settings_of(law).items():
                    if used := names_in(raw) & random:
                        cause = f"'{min(used)}' is itself random, and draws are independent"
                        raise InputError(f"{cause}; draw a factor and multiply by it in [parameters]", key)
        return cls(sample.size, int(sample.seed), laws)

    def draw(self, scope: Scope) -> list[dict[str, Value]]:
        """Draw the sample at one combination of the parameters that are not random."""
        columns = {}
        for name, law in self.laws.items():
            with located(f"sweep.{name}"):
                columns[name] = _draw_values(law, scope, scope.values[name], _uniform(self.seed, name, self.size))
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]

    def notes(self) -> list[str]:
        """Return the sentences that tell the reader of the results how the sample was drawn."""
        sentences = [f"The sample has {self.size:,} independent draws, from the seed {self.seed}."]
        for name, law in self.laws.items():
            given = ", ".join(f"{key} {value}" for key, value in _settings_of(law).items())
            marks = ": ".join(filter(None, (law.basis, law.note)))
            sentences.append(f"{name} is {law.distribution}, {given}" + (f" ({marks})." if marks else "."))
        return sentences


def _settings_of(law: _Distribution) -> dict[str, Any]:
    """Return the numerical keys that are given, with their values as they were written."""
    given = {key: getattr(law, field) for key, field in _SETTINGS.items()}
    return {key: raw for key, raw in given.items() if raw is not None}


def _uniform(seed: int, name: str, size: int) -> np.ndarray:
    """Draw numbers evenly from between 0 and 1, never at either end.

    Each parameter has a stream of its own, so that adding another, or more draws, leaves these as they were.
    NumPy promises the same raw bits in every release, which it does not for its distributions.
    """
    bits = np.random.PCG64(np.random.SeedSequence([seed, *name.encode()])).random_raw(size)
    return ((bits >> np.uint64(12)) + 0.5) / 2**52  # the 52 bits of a float's fraction


def _draw_values(law: _Distribution, scope: Scope, declared: Value, uniform: np.ndarray) -> list[Value]:
    """Turn uniform numbers into values of this distribution, with the dimension of the `declared` parameter."""
    if isinstance(declared.magnitude, str):
        raise InputError("this parameter is text, and only numbers can be drawn")
    raw = _settings_of(law)
    if str(raw.get("deviation")).endswith("%") and not str(raw.get("mean")).endswith("%"):
        raise InputError("for a percentage of the mean, write `variation` instead", "deviation")
    typical, numbers = declared, {}
    for key, value in raw.items():
        with located(key):
            refuse_span(value)
            if key == "variation":
                numbers[key] = scope.number(value, NUMBER)
                continue
            typical = scope.value(value) if typical.dimension is None else typical
            is_angle = typical.angle and typical.dimension
            numbers[key] = scope.angle(value) if is_angle else scope.number(value, typical.dimension)
    low, high = numbers.get("from", -math.inf), numbers.get("to", math.inf)
    if low >= high:
        raise InputError(f"it must lie above `from`, {low:g}, not at {high:g}", "to")
    if law.distribution.endswith("uniform"):
        drawn = _draw_between(law.distribution, numbers, uniform)
    else:
        drawn = _draw_about_mean(law.distribution, numbers, uniform, low, high)
    if not np.isfinite(drawn).all():
        raise InputError("this distribution gives numbers without bound; lessen its spread")
    return [typical._replace(magnitude=float(f"{number:.12g}")) for number in drawn]


def _draw_between(distribution: str, numbers: Mapping[str, float], uniform: np.ndarray) -> np.ndarray:
    if set(numbers) != {"from", "to"}:
        raise InputError(f"a {distribution} distribution takes `from` and `to`, and no other numbers")
    low, high = numbers["from"], numbers["to"]
    if distribution == "uniform":
        return low + (high - low) * uniform
    if low * high <= 0:
        raise InputError("a logarithmic range cannot reach or cross zero")
    return low * (high / low) ** uniform


def _draw_about_mean(
    name: str, numbers: Mapping[str, float], uniform: np.ndarray, low: float, high: float
) -> np.ndarray:
    """Invert a normal, Gumbel or lognormal distribution that is cut off at `low` and `high`."""
    from scipy import stats

    if "mean" not in numbers or ("deviation" in numbers) == ("variation" in numbers):
        raise InputError(f"a {name} distribution takes `mean`, and one of `deviation` and `variation`")
    mean = numbers["mean"]
    deviation = numbers["deviation"] if "deviation" in numbers else numbers["variation"] * abs(mean)
    if deviation <= 0:
        raise InputError(f"the standard deviation must be greater than zero, not {deviation:g}")
    if name == "normal":
        law = stats.norm(mean, deviation)
    elif name == "gumbel":
        scale = deviation * math.sqrt(6) / math.pi
        law = stats.gumbel_r(mean - np.euler_gamma * scale, scale)
    elif mean > 0:
        stretch = math.hypot(1, deviation / mean)
        law = stats.lognorm(math.sqrt(2 * math.log(stretch)), scale=mean / stretch)
    else:
        raise InputError(f"a lognormal distribution has a mean above zero, not {mean:g}", "mean")
    with np.errstate(all="ignore"):
        below, within = law.cdf(low), law.cdf(high) - law.cdf(low)
        if within < _LEAST_KEPT:
            raise InputError("`from` and `to` leave next to nothing of the distribution; check their units")
        return law.ppf(below + within * uniform)
