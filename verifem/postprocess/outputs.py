"""`--out` writes the results first, then a folder of fields and pictures for each case, and then the report.

The folder is tried before anything is solved. A run that fails leaves no earlier results in it to be taken for its own.
"""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Self

from verifem.cases.case import Case
from verifem.cases.discovery import CATALOGUE
from verifem.crosscheck.results import Results
from verifem.errors import InputError, VerifemError
from verifem.files.atomic import write_text
from verifem.files.destinations import InputPaths, check_writable
from verifem.files.paths import is_file, is_folder
from verifem.postprocess.export.junit import to_junit
from verifem.postprocess.export.spreadsheet import is_our_csv, to_csv
from verifem.study.parallel.progress import showing_steps
from verifem.study.parallel.scheduler import Scheduler
from verifem.study.runner import Run
from verifem.study.sources import files_of_case, files_of_case_file

if TYPE_CHECKING:
    from verifem.postprocess.report.contents import Chapter

_JSON, _CSV, _JUNIT, _REPORT = _FILES = "results.json", "results.csv", "junit.xml", "report.html"
_UNFINISHED = "The run has not finished."
_LONGEST_NAME = 80
"""A folder's name is cut to this many letters, since a title can be longer than a file system allows."""


class OutputFolder:
    """The outputs of one run, as a context manager around all of it. Without a folder it does nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._inputs: list[Path] = []
        self._refused = self._filed = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if isinstance(error, Exception) and self._folder is not None and not self._filed:
            with suppress(VerifemError):  # the first error is the one to tell
                self._file_failure(self._folder, str(error) or type(error).__name__)

    def protect(self, source: Case | Path) -> None:
        """See that no output will replace a case or a file that it names, even if the case cannot be read."""
        if self._folder is not None:
            self._inputs += files_of_case(source) if isinstance(source, Case) else files_of_case_file(source)

    def prepare(self, cases: Sequence[Case]) -> None:
        """Refuse a folder that cannot take the outputs of these cases. Then mark the run as not finished."""
        if (folder := self._folder) is None:
            return
        self._refused = True
        files = [folder / name for name in _FILES]
        check_writable(folder, files)
        for own in (folder / name for name in _folder_names(cases)):
            if is_file(own) or is_folder(own):
                drawn = [own / "fields.vtu", *own.glob("*.png")]
                files += drawn
                check_writable(own, drawn)
        InputPaths(self._inputs).refuse_replacing(files)
        self._refused = False
        write_text(folder / _JUNIT, to_junit(Results(()), [_UNFINISHED]))

    def write(
        self,
        runs: Sequence[Run],
        scheduler: Scheduler,
        errors: Sequence[str] = (),
        amend: "Callable[[Chapter], Chapter]" = lambda chapter: chapter,
    ) -> list[str]:
        """Write all the files, and return a warning for each thing that could not be drawn.

        `errors` are those of the cases that could not be run, and `amend` may add to each case's chapter.
        """
        if (folder := self._folder) is None:
            return []
        results = Results(tuple(run.result for run in runs))
        write_text(folder / _JSON, results.to_json())
        if runs or not _is_users_table(folder / _CSV):
            write_text(folder / _CSV, to_csv(results))
        write_text(folder / _JUNIT, to_junit(results, errors))
        self._filed = True
        with suppress(OSError):  # if the drawing is cut short, an earlier report must not stand beside these results
            (folder / _REPORT).unlink()
        # The results are filed first, since the libraries that draw may fail even to load.
        from verifem.postprocess.figures import draw_runs
        from verifem.postprocess.report import render_report
        from verifem.postprocess.report.chapters import chapter_of

        names = _folder_names([run.case for run in runs])
        with showing_steps(scheduler.progress.talkative):
            drawn, warnings = draw_runs(runs, [folder / name for name in names], scheduler)
        chapters = [amend(chapter) for chapter in map(chapter_of, runs, names, drawn)]
        write_text(folder / _REPORT, render_report(chapters, errors, warnings))
        return warnings

    def _file_failure(self, folder: Path, message: str) -> None:
        """Put the error in the place of earlier results. A folder that was refused only has its junit.xml renewed."""
        from verifem.postprocess.report import render_report

        nothing, inputs = Results(()), InputPaths(self._inputs)
        texts = {_JUNIT: to_junit(nothing, [message])}
        if not self._refused:
            texts |= {_JSON: nothing.to_json(), _CSV: to_csv(nothing), _REPORT: render_report([], [message])}
        for name, text in texts.items():
            path = folder / name
            is_wanted = is_file(path) or (name == _JUNIT and not self._refused)
            if is_wanted and path not in inputs and not (name == _CSV and _is_users_table(path)):
                with suppress(InputError):
                    write_text(path, text)


def load_libraries() -> None:
    """Import what drawing needs, in a process that has time for it while another solves."""
    for module in ("case_figures", "charts.saving", "charts.closeups", "viewer.pictures"):
        import_module(f"verifem.postprocess.{module}")


def _is_users_table(path: Path) -> bool:
    """Tell whether there is a file that no run has written. The case whose name was misspelt may well read it."""
    return is_file(path) and not is_our_csv(path)


def _folder_names(cases: Sequence[Case]) -> list[str]:
    """Return a distinct name for each case's folder, taken from its file or else from its title."""
    names: list[str] = []
    for path, title in ((case.path, str(case.title)) for case in cases):
        if path and path.is_relative_to(CATALOGUE):
            path = Path("-".join(path.relative_to(CATALOGUE).parts))
        name = stem = re.sub(r"[^\w-]+", "-", path.stem if path else title).strip("-").lower()[:_LONGEST_NAME] or "case"
        number = 1
        while name in names:
            number += 1
            name = f"{stem}-{number}"
        names.append(name)
    return names
