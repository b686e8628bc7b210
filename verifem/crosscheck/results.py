"""These are the results of checking cases. Their fields are those of the JSON."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

from verifem.crosscheck.cautions import CautionResult
from verifem.crosscheck.display import cells_of, verdict_of
from verifem.crosscheck.notebook import html_table, text_table
from verifem.crosscheck.validity import Validity
from verifem.crosscheck.verdicts import Because, Limit, Verdict, as_expected, limits_of
from verifem.errors import MissingLibraryError
from verifem.formatting import plain

if TYPE_CHECKING:
    import pandas

FORMAT = 1

_FINDINGS = ("value", "uncertainty", "unit", "reference", "deviation", "tolerance", "verdict", "expect")
_TEXTS = ("measure", "formula", "source", "note", "warning")
_COLUMNS = ("case", "check", *_FINDINGS, "length_unit", "force_unit", *_TEXTS)
_OF_LIMITS = ("at_least", "at_most", "utilisation")
_FURTHER_COLUMNS = (*_OF_LIMITS, "reference_uncertainty", "location_x", "location_y", "because", "cautions")
"""These stand after the parameters, and only where a check has them, so that no other column moves."""
_NUMBERS = ("value", "uncertainty", "reference", "deviation", "tolerance")


@dataclass(frozen=True)
class Step:
    """A measure on one solution."""

    unknowns: int
    value: float
    uncertainty: float | None
    order: float | None
    """This is the q in error ~ unknowns^-q that this value and the two before it show."""


@dataclass(frozen=True)
class UncertaintyParts:
    """The causes of an error bar, which add up to it."""

    discretisation: float
    geometry: float
    """This comes from following curved outlines."""
    data: float
    """This comes from integrating the loads, and whatever else varies with position."""
    round_off: float
    """This holds the tolerance of any iteration too. No refinement lessens it."""
    sampling: float = 0.0
    """Only a fractile has this part."""


@dataclass(frozen=True)
class Sample:
    """The random draws behind a fractile."""

    fractile: float
    confidence: float
    size: int
    failed: int
    lower: float | None
    upper: float | None
    """These bound the fractile. A bound is None where the draws are too few to give one."""
    mean: float
    standard_deviation: float | None
    values: tuple[float, ...]
    """These are the results of the draws that did not fail, in their order."""


@dataclass(frozen=True, kw_only=True)
class CheckResult:
    """One check at one point of the sweep. Numbers are in the case's units, and None stands where there is none.

    Attributes:
        name, measure, formula, source: The check as it was given. Limits stand in `formula`, as in "at most fy".
        parameters: The value of every parameter at this point.
        value, uncertainty: The measure and its error bar.
        unit: The unit of the value. It is empty for a pure number, and where the measure does not show it.
        reference: The value of the formula, or of the limit that governs.
        deviation: (value - reference) / |reference|.
        tolerance: The largest difference that agrees, in the unit of the value. It gives a limit no slack.
        verdict, expect: The verdict that was found, and the one that counts as a pass.
        note: Why the measure is singular, or the verdict undecided.
        warning: A likely mistake in the check, such as a formula of another dimension than the measure.
        history: The measure on each solution, from the coarsest on.
        sample: The random draws behind a fractile.
        uncertainty_parts: The error bar, divided among its causes.
        at_least, at_most: The values of the limits.
        utilisation: The share of the governing limit that is used. It passes 1 just where the limit is broken.
        location: Where the measure's peak or trough lies, if it has just one.
        reference_uncertainty: The error bar of a formula or a limit that reads a model.
        relative: Whether the tolerance was given as a percentage. It is None in results of the first release.
        because: Why the check was expected to differ or to fail, where it did.
        cautions: The assumptions that are broken by the models which it reads. The case's `cautions` say more.
    """

    name: str
    parameters: Mapping[str, float | str]
    value: float | None
    uncertainty: float | None
    reference: float | None
    deviation: float | None
    verdict: Verdict
    expect: str
    tolerance: float | None
    measure: str
    formula: str | None
    source: str
    note: str
    history: tuple[Step, ...]
    unit: str = ""
    warning: str = ""
    sample: Sample | None = None
    uncertainty_parts: UncertaintyParts | None = None
    at_least: float | None = None
    at_most: float | None = None
    utilisation: float | None = None
    location: tuple[float, ...] | None = None
    reference_uncertainty: float | None = None
    relative: bool | None = None
    because: Because | Literal[""] = ""
    cautions: tuple[str, ...] = ()

    @property
    def limits(self) -> list[Limit]:
        """Return the limits that the value is held against. There are none if it has a formula."""
        return limits_of(self.at_least, self.at_most)

    @property
    def ok(self) -> bool:
        """Tell whether the verdict is the expected one."""
        return as_expected(self.verdict, self.expect)

    def __str__(self) -> str:
        return text_table([_shown(self, ())], sentences=filter(None, [self.warning]))

    def _repr_html_(self) -> str:
        return html_table([_shown(self, ())], sentences=filter(None, [self.warning]))


@dataclass(frozen=True, kw_only=True)
class CaseResult:
    """The results of one case.

    Attributes:
        title: The case's title.
        checks: An entry for each check at each point of the sweep.
        units: The case's units of length and of force.
        theory: The idealisation and the method, in words.
        swept: The names of the parameters that the sweep sets.
        notes: What the engineer should know about the solutions.
        errors: One message for each point of the sweep that could not be solved.
        warnings: Likely mistakes in the case that belong to no one check, and the messages of the `cautions`.
        validity: Where each formula holds over the sweep. It has no bearing on `ok`.
        cautions: The assumptions of a theory that its solutions break. These have no bearing on `ok` either.
    """

    title: str
    checks: tuple[CheckResult, ...]
    units: Mapping[str, str]
    theory: str
    swept: tuple[str, ...]
    notes: tuple[str, ...]
    errors: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    validity: tuple[Validity, ...] = ()
    cautions: tuple[CautionResult, ...] = ()

    @property
    def ok(self) -> bool:
        """Tell whether every point was solved, and every verdict is the expected one."""
        return not self.errors and all(check.ok for check in self.checks)

    def __str__(self) -> str:
        return text_table([_shown(check, self.swept) for check in self.checks], self.title, self._remarks())

    def _repr_html_(self) -> str:
        return html_table([_shown(check, self.swept) for check in self.checks], self.title, self._remarks())

    def _remarks(self) -> list[str]:
        unexpected = sum(not check.ok for check in self.checks)
        warnings = dict.fromkeys(filter(None, (*self.warnings, *(check.warning for check in self.checks))))
        return [
            *([f"Verdicts that are not the expected one: {unexpected:,}."] if unexpected else []),
            *(f"Error: {error}" for error in self.errors),
            *(f"Warning: {warning}" for warning in warnings),
            *(f"{validity.name}: {validity.statement}" for validity in self.validity),
            *self.notes,
        ]


@dataclass(frozen=True)
class Results:
    """What `verifem.check` found. `cases` holds a `CaseResult` for each case, in the order in which they were given."""

    cases: tuple[CaseResult, ...]

    @property
    def checks(self) -> tuple[CheckResult, ...]:
        """Return the checks of all cases."""
        return tuple(check for case in self.cases for check in case.checks)

    @property
    def ok(self) -> bool:
        """Tell whether every point of every case was solved, and every verdict is the expected one."""
        return all(case.ok for case in self.cases)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Return each warning once, under the title of its case."""
        found = [(case, (*case.warnings, *(check.warning for check in case.checks))) for case in self.cases]
        return tuple(dict.fromkeys(f"{case.title}: {text}" for case, texts in found for text in texts if text))

    @property
    def cautions(self) -> tuple[str, ...]:
        """Return those of the `warnings` which say that a solution breaks an assumption of its theory."""
        return tuple(f"{case.title}: {caution.message}" for case in self.cases for caution in case.cautions)

    def to_dict(self) -> dict[str, Any]:
        """Return what `to_json` writes, as dictionaries and tuples."""
        return {"format": FORMAT, "cases": [asdict(case) for case in self.cases]}

    def to_json(self) -> str:
        """Return the text that `verifem check --json` prints, and that `verifem.read_results` reads from a file."""
        return json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def to_frame(self) -> "pandas.DataFrame":
        """Return a pandas table with a row for each check at each point, and the columns of the CSV file."""
        try:
            import pandas
        except ImportError as error:
            raise MissingLibraryError(
                'to_frame() needs pandas; install it with pip install "verifem[pandas]"'
            ) from error
        columns, rows = as_table(self)
        return pandas.DataFrame(rows, columns=columns).astype(dict.fromkeys(_NUMBERS, float))

    def __str__(self) -> str:
        return "\n\n".join(map(str, self.cases))

    def _repr_html_(self) -> str:
        return "".join(case._repr_html_() for case in self.cases)


def as_table(results: Results) -> tuple[list[str], list[list[float | str | None]]]:
    """Return the headings and the rows of one flat table of the checks, with a column for each parameter."""
    parameters = list(dict.fromkeys(name for check in results.checks for name in check.parameters))
    further = [_further_cells(check) for check in results.checks]
    filled = [column for column in _FURTHER_COLUMNS if any(cells[column] not in (None, "") for cells in further)]
    rows = []
    for case in results.cases:
        units = case.units.get("length"), case.units.get("force")
        for check in case.checks:
            findings, texts = ([getattr(check, key) for key in keys] for keys in (_FINDINGS, _TEXTS))
            rows.append([case.title, check.name, *findings, *units, *texts, *map(check.parameters.get, parameters)])
    for row, cells in zip(rows, further, strict=True):
        row += [cells[column] for column in filled]
    headings = [f"parameter {name}" if name in (*_COLUMNS, *filled) else name for name in parameters]
    return [*_COLUMNS, *headings, *filled], rows


def _further_cells(check: CheckResult) -> dict[str, float | str | None]:
    x, y, *_ = (*(check.location or ()), None, None)
    numbers = check.at_least, check.at_most, check.utilisation, check.reference_uncertainty, x, y
    return dict(zip(_FURTHER_COLUMNS, (*numbers, check.because, "; ".join(check.cautions)), strict=True))


def _shown(check: CheckResult, swept: tuple[str, ...]) -> dict[str, str]:
    """Return the cells of a check's row in a notebook or in print."""
    return {
        "check": check.name,
        "at": ", ".join(f"{name} = {plain(check.parameters.get(name))}" for name in swept),
        "value": "",
        "unit": check.unit,
        **cells_of(check)._asdict(),
        "verdict": verdict_of(check) if check.ok else f"{check.verdict}, not {check.expect}",
        "beyond": "; ".join(check.cautions),
        "note": check.note,
    }
