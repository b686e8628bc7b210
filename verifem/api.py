"""These functions do from Python what the command line does, and hand over a solution."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import Any

from verifem.cases.case import Case, with_formulas, with_values
from verifem.cases.casefile import read_case
from verifem.cases.discovery import CATALOGUE, find_cases
from verifem.cases.user_formulas import Formulas, functions_of, read_formulas
from verifem.crosscheck.results import CaseResult, CheckResult, Results
from verifem.crosscheck.stored import read_results_file
from verifem.errors import AssumptionWarning, InputError, located, printable, unknown
from verifem.files.paths import is_folder
from verifem.formatting import utilisation
from verifem.postprocess.outputs import OutputFolder
from verifem.solution import Solution
from verifem.study.parallel.scheduler import Scheduler
from verifem.study.runner import Run, run_cases
from verifem.study.slips.in_parameters import slips_in_settings

Target = str | PathLike[str] | Case


def load(target: str | PathLike[str]) -> Case:
    """Read one case, which can then be changed with `dataclasses.replace`.

    Args:
        target: A case file, or a name in the catalogue.
    """
    paths = find_cases(target)
    if len(paths) > 1:
        raise InputError(f"this stands for several cases; choose from {', '.join(p.stem for p in paths)}", str(target))
    return read_case(paths[0])


def check(
    *targets: Target,
    parameters: Mapping[str, Any] | None = None,
    out: str | PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    formulas: Formulas | None = None,
) -> Results:
    """Solve cases, and give each of their checks a verdict. Bad input raises `InputError`.

    Args:
        targets: Cases, files, folders or names in the catalogue. With none, the whole catalogue is checked.
        parameters: New values for parameters, which are then no longer swept.
        out: A folder for the report and the other output files.
        jobs: How many processes solve at once. By default there is one for each core.
        scheduler: The address of a Dask scheduler, whose workers then solve the points.
        formulas: Your own functions for expressions to call: a file, a module or its name, a dictionary of functions,
            or a list of these.
    """
    with OutputFolder(None if out is None else Path(out)) as outputs:
        sources = find_sources(targets, outputs)
        formulas = load_formulas(formulas, outputs)
        workers = Scheduler(jobs, scheduler, drawing=out is not None)
        cases = [source if isinstance(source, Case) else read_case(source) for source in sources]
        cases = [with_formulas(case, formulas) for case in cases]
        slips, cases = slips_in_settings(cases, parameters or {}), set_parameters(cases, parameters or {})
        outputs.prepare(cases)
        with closing(workers):
            runs = [run for run in run_cases(cases, workers, strict=True) if isinstance(run, Run)]
            undrawn = outputs.write(runs, workers)
    results = Results(tuple(run.result for run in runs))
    workers.forget()
    cautions = results.cautions
    for warning in (*slips, *results.warnings, *undrawn):
        warnings.warn(printable(warning), AssumptionWarning if warning in cautions else UserWarning, stacklevel=2)
    return results


def assert_agrees(
    *targets: Target,
    parameters: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    formulas: Formulas | None = None,
) -> Results:
    """Check cases in a test suite: raise `AssertionError` unless every verdict is the expected one.

    Args:
        targets, parameters, jobs, scheduler, formulas: These are as for `check`.
    """
    __tracebackhide__ = True
    results = check(*targets, parameters=parameters, jobs=jobs, scheduler=scheduler, formulas=formulas)
    faults = [error for case in results.cases for error in case.errors]
    faults += [_unexpected(case, one) for case in results.cases for one in case.checks if not one.ok]
    if not faults and all(one.verdict == "measured" for one in results.checks):
        faults.append("No check has a formula or a limit, so nothing can agree.")
    if faults:
        raise AssertionError(printable("\n".join(faults)))
    return results


def solve(
    target: Target,
    *,
    parameters: Mapping[str, Any] | None = None,
    accuracy: float | str = "0.1%",
    formulas: Formulas | None = None,
) -> Solution:
    """Solve one structure, to take measures and fields from it. Its checks and its sweep, if any, play no part.

    Args:
        target: A case, a file or a name in the catalogue.
        parameters: New values for parameters.
        accuracy: The field as a whole is refined until its error bar is at most this share of it, and so is each
            measure that is taken later. It is a percentage, or a fraction such as 0.001.
        formulas: Your own functions, as for `check`.
    """
    case = with_formulas(target if isinstance(target, Case) else load(target), formulas)
    for slip in slips_in_settings([case], parameters or {}):
        warnings.warn(printable(slip), stacklevel=2)
    (case,) = set_parameters([case], parameters or {})
    return Solution(case, accuracy)


def view(
    target: Target,
    *,
    field: str | None = None,
    deformed: bool | None = None,
    overlays: Sequence[str] = (),
    parameters: Mapping[str, Any] | None = None,
    formulas: Formulas | None = None,
) -> None:
    """Solve a case and show it in pyvista. Of several cases it shows the first, and of a sweep the first point.

    Args:
        target: A case, a file, a folder or a name in the catalogue.
        field: The field to show at first, named as its probe is.
        deformed: Whether the shape is shown deformed at first. By default the kind of model decides.
        overlays: The names of further lines to draw over it, such as "mesh".
        parameters: New values for parameters.
        formulas: Your own functions, as for `check`.
    """
    from verifem.postprocess.viewer.display import Display
    from verifem.postprocess.viewer.variation import Variation
    from verifem.postprocess.viewer.views import show

    (case,) = set_parameters([with_formulas(_cases(target)[0], formulas)], parameters or {})
    with located(file=case.path):
        variation = Variation(case)
    show(Display.of(variation.surface, case.title, field, deformed, overlays), variation)


def read_results(path: str | PathLike[str]) -> Results:
    """Read results that were saved as JSON, by this release or an earlier one.

    Args:
        path: The JSON file, or the folder that `out` or `--out` wrote it to.
    """
    path = Path(path)
    return read_results_file(path / "results.json" if is_folder(path) else path)


def find_sources(targets: Sequence[Target], outputs: OutputFolder) -> list[Case | Path]:
    """Return the cases and case files that the targets stand for. All are protected, even if a target is not found."""
    sources: list[Case | Path] = []
    missing = []
    for target in targets or (CATALOGUE,):
        try:
            sources += [target] if isinstance(target, Case) else find_cases(target)
        except InputError as error:
            missing.append(error)
    for source in sources:
        outputs.protect(source)
    if missing:
        raise missing[0]
    return sources


def load_formulas(formulas: Formulas | None, outputs: OutputFolder) -> Formulas:
    """Find the user's formulas and protect their files. They are run now, so that a mistake in them is told once."""
    found = read_formulas(formulas)
    outputs.protect(Case(formulas=found))
    functions_of(found)
    return found


def set_parameters(cases: list[Case], values: Mapping[str, Any], errors: list[str] | None = None) -> list[Case]:
    """Set each parameter in the cases that have it. One that no case has is an error.

    Given `errors`, a case that cannot take its values is left out, with a message there.
    """
    known = {name for case in cases for name in case.parameters}
    for name in values:
        if name not in known:
            raise InputError(unknown("parameter", name, known), f"--set {name}")
    changed = []
    for case in cases:
        try:
            with located(file=case.path):
                changed.append(with_values(case, {k: v for k, v in values.items() if k in case.parameters}))
        except InputError as error:
            if errors is None:
                raise
            errors.append(str(error))
    return changed


def _unexpected(case: CaseResult, check: CheckResult) -> str:
    """Say which check came out otherwise than expected, and with what numbers."""
    at = "".join(f", {name} = {check.parameters[name]}" for name in case.swept)
    found = "" if check.value is None else f": {check.value:.8g} ± {check.uncertainty or float('inf'):.2g}"
    against = "" if check.reference is None else f" against {check.reference:.8g}"
    if check.limits:
        against = " against " + " and ".join(f"{one.key.replace('_', ' ')} {one.value:.8g}" for one in check.limits)
    if check.reference_uncertainty:
        against += f" ± {check.reference_uncertainty:.2g}"
    if check.utilisation is not None:
        against += f" (utilisation {utilisation(check.utilisation)})"
    return f"{case.title}, {check.name}{at}: {check.verdict}, not {check.expect}{found}{against}. {check.note}"


def _cases(target: Target) -> list[Case]:
    return [target] if isinstance(target, Case) else [read_case(path) for path in find_cases(target)]
