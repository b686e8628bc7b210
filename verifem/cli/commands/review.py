"""`verifem review`: judge another program's run from its deck, without a case file."""

import sys
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from verifem.cli.options import Json
from verifem.errors import InputError, located, printable

if TYPE_CHECKING:
    from verifem.study.review.findings import Review

_JSON = "review.json"


def command(
    deck: Annotated[Path, typer.Argument(help="An Abaqus, CalculiX or Nastran deck.")],
    results: Annotated[Path | None, typer.Argument(help="Its results, as a .frd, .vtu or .vtk file.")] = None,
    tolerance: Annotated[str, typer.Option(metavar="SHARE", help="How far the run may be off.")] = "2%",
    step: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The step or subcase. Default: the last static one.")
    ] = None,
    kind: Annotated[
        str | None, typer.Option("--kind", metavar="KIND", help="Of a shell that is loaded both ways: plane-stress.")
    ] = None,
    units: Annotated[
        str | None, typer.Option(metavar="LENGTH,FORCE", help="The deck's units, for the report. Default: mm,N.")
    ] = None,
    as_json: Json = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the case, the report and pictures here.")
    ] = None,
) -> None:
    """Say how far another program's run is from the converged solution of its deck.

    The case that was used is written beside the deck, or into --out.
    Exits with 0 when the run agrees, 1 when it does not or its peak is singular, and 2 for bad input.
    """
    from verifem.cases.casefile import read_case
    from verifem.files.atomic import write_text
    from verifem.files.destinations import check_writable
    from verifem.postprocess.outputs import OutputFolder
    from verifem.study.parallel.scheduler import Scheduler
    from verifem.study.review.findings import Review
    from verifem.study.review.job import Job, write_case
    from verifem.study.review.survey import survey
    from verifem.study.runner import Run, run_cases

    job, folder = Job(deck, results, _share(tolerance), step, kind, _units(units)), out or deck.parent
    scheduler = Scheduler(1, None, drawing=out is not None)
    with OutputFolder(out) as outputs, closing(scheduler):
        outputs.protect(job.inputs())
        if out:
            check_writable(out, [out / _JSON])
            with suppress(OSError):  # An earlier review must not be taken for this one.
                (out / _JSON).unlink()
        surveyed = survey(job, folder)
        case = read_case(path := write_case(surveyed.case, folder, deck))
        outputs.prepare([case])
        (run,) = run_cases([case], scheduler, strict=True)
        assert isinstance(run, Run)
        review = Review(surveyed, path, run.result)
        if as_json:
            sys.stdout.write(review.to_json())
        else:
            _print(review)
        undrawn = []
        if out:
            from verifem.postprocess.review.outputs import with_review

            write_text(out / _JSON, review.to_json())
            undrawn = outputs.write([run], scheduler, amend=lambda chapter: with_review(chapter, review, folder))
    scheduler.forget()
    for warning in (*(review.warnings if as_json else ()), *undrawn):
        print(f"warning: {printable(warning)}", file=sys.stderr)
    print(printable(f"wrote {path}" + (f" and {out / 'report.html'}" if out else "")), file=sys.stderr)
    raise typer.Exit(0 if run.result.ok else 1)


def _share(tolerance: str) -> float:
    """Read a tolerance as a percentage. A bare 2 could mean 2% or 200%, so only a fraction may go without the sign."""
    text = tolerance.strip()
    with suppress(ValueError):
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if 0 < share < 1:
            return share
    raise InputError(f"expected a share between 0 and 100%, such as 2% or 0.02, not '{tolerance}'", "--tolerance")


def _units(units: str | None) -> dict[str, str]:
    from verifem.expressions.units import Units

    if units is None:
        return {}
    length, _, force = (part.strip() for part in units.partition(","))
    if not length or not force:
        raise InputError(f"expected a unit of length and one of force, as in m,N, not '{units}'", "--units")
    with located("--units"):
        Units(length, force)
    return {"length": length, "force": force}


def _print(review: "Review") -> None:
    from rich import box
    from rich.table import Table
    from rich.text import Text

    from verifem.cli.table import plain_console
    from verifem.postprocess.review.wording import statements_of

    console = plain_console()
    styles: dict[str, str] = {check.verdict: "green" if check.ok else "bold red" for check in review.result.checks}
    for statement in statements_of(review):
        console.print(Text(statement.heading, "bold"))
        for sentence in statement.sentences:
            console.print(sentence, soft_wrap=True)
        if statement.rows:
            table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
            for number, heading in enumerate(statement.columns):
                table.add_column(
                    heading, justify="right" if number and heading != "verdict" else "left", overflow="fold"
                )
            for row in statement.rows:
                table.add_row(*(Text(cell, styles.get(cell, "")) for cell in row))
            console.print(table)
        console.print()
    for warning in review.warnings:
        console.print(Text.assemble(("Warning: ", "bold yellow"), warning), soft_wrap=True)
    for note in review.notes:
        console.print(f"Note: {note}", soft_wrap=True)
