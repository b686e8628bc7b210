"""The `verifem` command. Subcommands import what they need when they run, so that `--help` is quick."""

import atexit
import gc
import pkgutil
import sys
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from verifem.cli import commands
from verifem.cli.options import BAD_INPUT
from verifem.errors import VerifemError
from verifem.files.terminal import guarded_streams, output_failure


class _Commands(TyperGroup):
    def main(self, *arguments: Any, **options: Any) -> Any:
        """Run with guarded streams. Output that was not delivered is an error, whatever the verdicts were."""
        with guarded_streams():
            try:
                return super().main(*arguments, **options)
            finally:
                if failure := output_failure():
                    print(f"error: cannot write to standard output: {failure}", file=sys.stderr)
                    sys.exit(BAD_INPUT)


app = typer.Typer(
    cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"verifem {version('verifem')}")
        raise typer.Exit


@app.callback()
def _verifem(
    version: Annotated[bool, typer.Option("--version", callback=_version, help="Print the version.")] = False,
) -> None:
    """Check structural formulas against numerical solutions that bound their own error."""


def _without_traceback(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a subcommand so that an error which is meant for the user is printed as one line."""

    @wraps(command)
    def guarded(*arguments: object, **options: object) -> None:
        try:
            command(*arguments, **options)
        except VerifemError as error:
            print(f"error: {error}", file=sys.stderr)
            raise typer.Exit(BAD_INPUT) from None

    return guarded


for _module in pkgutil.iter_modules(commands.__path__):
    app.command(_module.name)(_without_traceback(import_module(f"{commands.__name__}.{_module.name}").command))


def main() -> None:
    """Run the command."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # a console without Greek letters must not lose the results
    atexit.register(gc.freeze)  # Collecting the libraries' objects at the exit would take a tenth of a short command.
    app(prog_name="verifem")
