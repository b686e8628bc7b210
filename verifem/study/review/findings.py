"""A review's findings are its survey together with the verdicts of its case. They are given here as plain data."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

from verifem.crosscheck.results import CaseResult, CheckResult, Results
from verifem.crosscheck.verdicts import Verdict
from verifem.study.review.checks import Row
from verifem.study.review.survey import Survey


@dataclass(frozen=True)
class Finding:
    """One value of the run, beside the converged one. None stands where there is no number."""

    key: str
    name: str
    measure: str
    run: float | None
    converged: float | None
    uncertainty: float | None
    error: float | None
    """This is run − converged, as a share of the converged value or, at the worst node, of the largest displacement."""
    error_uncertainty: float | None
    verdict: Verdict
    location: tuple[float, ...] | None
    """The converged value lies here."""
    run_location: tuple[float, ...] | None
    note: str

    @classmethod
    def of(cls, row: Row, check: CheckResult) -> "Finding":
        run = check.reference if row.run is None else row.run
        value, bar = check.value, check.uncertainty
        error = error_bar = None
        if run is not None and value is not None and bar is not None:
            # A converged value that is not clearly above zero cannot be divided by.
            is_own_scale = row.key != "worst_displacement" and abs(value) > 2 * bar
            scale = abs(value) if is_own_scale else row.scale
            error, error_bar = (run - value) / scale, bar / scale * (abs(run) / (scale - bar) if is_own_scale else 1)
        where, run_where = check.location or row.location, row.location if row.is_compared else None
        return cls(
            row.key,
            row.name,
            row.measure,
            run,
            value,
            bar,
            error,
            error_bar,
            check.verdict,
            where,
            run_where,
            check.note,
        )


@dataclass(frozen=True)
class Review:
    survey: Survey
    case_file: Path
    result: CaseResult

    @property
    def findings(self) -> list[Finding]:
        return list(map(Finding.of, self.survey.rows, self.result.checks))

    @property
    def warnings(self) -> list[str]:
        of_checks = filter(None, (check.warning for check in self.result.checks))
        return list(dict.fromkeys([*self.survey.warnings, *self.result.warnings, *of_checks]))

    @property
    def notes(self) -> list[str]:
        return [*self.result.notes, *self.survey.notes]

    def to_json(self) -> str:
        """Return the results of the case as `verifem check --json` prints them, with the review beside them."""
        survey, job = self.survey, self.survey.job
        review = {
            "ok": self.result.ok,
            "deck": str(job.deck),
            "results": str(job.results) if job.results else None,
            "case": str(self.case_file),
            "kind": survey.kind,
            "step": survey.step,
            "elements": len(survey.elements),
            "tolerance": job.tolerance,
            "findings": list(map(asdict, self.findings)),
            "peak_is_singular": any(one.key == "peak_stress" and one.verdict == "singular" for one in self.findings),
            "singular_points": [point._asdict() for point in survey.singular_points],
            "reference_stress": survey.reference_stress,
            "errors_are": "measured" if survey.is_measured else "estimated",
            "too_coarse": [patch._asdict() for patch in survey.patches],
            "warnings": self.warnings,
            "notes": self.notes,
        }
        return json.dumps({**Results((self.result,)).to_dict(), "review": review}, indent=2, allow_nan=False) + "\n"
