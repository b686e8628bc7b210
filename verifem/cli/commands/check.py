"""`verifem check`: solve cases and judge their formulas."""

import sys
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from verifem.cli.options import BAD_INPUT, Formulas, Json, Settings, read_settings
from verifem.errors import VerifemError
from verifem.files.terminal import output_failure

if TYPE_CHECKING:
    from verifem.cases.case import Case
    from verifem.study.parallel.scheduler import Scheduler
    from verifem.study.runner import Run


def command(
    cases: Annotated[
        list[str] | None, typer.Argument(help="Files, folders or catalogue names. Default: the whole catalogue.")
    ] = None,
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the report, results and pictures here.")
    ] = None,
    settings: Settings = None,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Solve N points or cases at a time. Default: one to each core.")
    ] = None,
    address: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Solve on the Dask cluster of this scheduler.")
    ] = None,
    formulas: Formulas = None,
) -> None:
    """Solve cases and judge their formulas.

    Exits with 0 when every verdict is the expected one, 1 when one is not, and 2 for bad input.
    After Ctrl-C or a kill, the same command resumes.
    """
    from verifem.api import find_sources, load_formulas, set_parameters
    from verifem.cases.case import with_formulas
    from verifem.cli.table import print_results
    from verifem.crosscheck.results import Results
    from verifem.postprocess.outputs import OutputFolder, load_libraries
    from verifem.study.parallel.scheduler import Scheduler
    from verifem.study.slips.in_parameters import slips_in_settings

    case_errors: list[str] = []
    with OutputFolder(out) as outputs, ExitStack() as cleanup:
        sources = find_sources(cases or (), outputs)
        library = load_formulas(formulas, outputs)
        scheduler = Scheduler(jobs, address, drawing=out is not None, talkative=True)
        cleanup.callback(scheduler.close)
        values = read_settings(settings)
        loaded = [with_formulas(case, library) for case in _read_cases(sources, case_errors)]
        slips = slips_in_settings(loaded, values)
        if loaded:
            loaded = set_parameters(loaded, values, case_errors)
        outputs.prepare(loaded)
        if out is not None and len(loaded) == 1 and loaded[0].model and not loaded[0].sweep:
            scheduler.start_assistant(load_libraries)
        runs = _run(loaded, scheduler, case_errors)
        results = Results(tuple(run.result for run in runs))
        if runs and as_json:
            sys.stdout.write(results.to_json())
        elif runs:
            print_results(results)
        errors = [*case_errors, *(error for case in results.cases for error in case.errors)]
        in_table = () if as_json else results.cautions
        _print_messages("warning", [*slips, *(warning for warning in results.warnings if warning not in in_table)])
        _print_messages("error", errors)
        _print_messages("warning", outputs.write(runs, scheduler, case_errors))
    if out is not None:
        print(f"wrote {out}", file=sys.stderr)
    if not output_failure():
        scheduler.forget()
    if errors:
        raise typer.Exit(BAD_INPUT)
    raise typer.Exit(0 if results.ok else 1)


def _read_cases(sources: Sequence["Case | Path"], errors: list[str]) -> list["Case"]:
    """Return the cases that can be read, and add a message to `errors` for each of the others."""
    from verifem.cases.casefile import read_case

    cases = []
    for source in sources:
        try:
            cases.append(read_case(source) if isinstance(source, Path) else source)
        except VerifemError as error:
            errors.append(str(error))
    return cases


def _run(cases: Sequence["Case"], scheduler: "Scheduler", errors: list[str]) -> list["Run"]:
    """Return the runs of the cases that gave results, and add a message to `errors` for each of the others."""
    from verifem.study.runner import Run, run_cases

    try:
        runs = run_cases(cases, scheduler)
    except (KeyboardInterrupt, VerifemError):
        if kept := scheduler.kept:
            print(f"stopped: {kept:,} finished points are kept, and the same command resumes", file=sys.stderr)
        raise
    errors += [str(run) for run in runs if isinstance(run, VerifemError)]
    return [run for run in runs if isinstance(run, Run)]


def _print_messages(label: str, messages: Iterable[str]) -> None:
    for message in messages:
        print(f"{label}: {message}", file=sys.stderr)
