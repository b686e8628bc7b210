"""Progress on standard error: a live bar on a terminal, and a line now and then in a log or a notebook."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from verifem.errors import printable
from verifem.files.steps import announce, listening

if TYPE_CHECKING:
    import rich.progress

LINE_SECONDS = 5.0
"""A log gets a line at most this often."""
STEP_SECONDS = 15.0
"""A run of one point has no count to show, and tells a log its present step this often."""
_PAUSE_SHARE = 0.05
"""The pause between lines grows to this share of the time so far, so that a long run does not flood its log."""
_QUIET_SECONDS = 1.0
"""A call from Python that ends within this time shows no bar."""
_WIDTH = 20


class Progress:
    """The counts of a run's points. Unless it is `talkative`, as the command is, a short run prints nothing."""

    def __init__(self, talkative: bool = False) -> None:
        self.total = self.done = self.failed = self.resumed = 0
        self.talkative = talkative
        self._began = self._printed = time.monotonic()
        self._terminal = bool(sys.stderr and sys.stderr.isatty())
        self._bar: rich.progress.Progress | None = None
        self._title = self._detail = ""
        self._said: set[str] = set()

    def case(self, title: str) -> None:
        """Show which case the run is waiting for."""
        if title != self._title and self.talkative and not self._terminal:
            self._print(f"checking {title}")
        self._title, self._detail = title, ""
        self.show()

    def step(self, text: str) -> None:
        """Show what is being done, if the run has one point only."""
        if self.total != 1:
            return
        self._detail, now = f": {text}" if self._title else text, time.monotonic()
        self.show()
        if self._bar and now - self._began > _QUIET_SECONDS:
            self._bar.refresh()  # A factorisation lets no other thread run, so the bar could not redraw itself.
        elif not self._terminal and now - self._printed >= max(STEP_SECONDS, _PAUSE_SHARE * (now - self._began)):
            self._printed = now
            self._print(f"after {now - self._began:.0f} s: {text}")

    def say(self, text: str) -> None:
        """Print a message, unless it has been printed before."""
        if text not in self._said:
            self._said.add(text)
            self._print(text)

    def warn(self, text: str) -> None:
        self.say(f"warning: {text}")

    def show(self) -> None:
        now = time.monotonic()
        if not self._terminal:
            if self.total > 1 and now - self._printed >= max(LINE_SECONDS, _PAUSE_SHARE * (now - self._began)):
                self._printed = now
                self._print(self._line())
        elif self.talkative or now - self._began > _QUIET_SECONDS:
            self._bar = self._bar or _live_bar()
            counts = self._counts() if self.total > 1 else f"{now - self._began:.0f} s"
            title = " ".join((self._title + self._detail).split())
            (row,) = self._bar.task_ids
            self._bar.update(row, description=title, total=self.total, completed=self.done, counts=counts)

    def close(self) -> None:
        if self._bar:
            self._bar.stop()
            self._bar = None
        elif not self._terminal and self.total > 1 and (self.talkative or self._printed > self._began):
            self._print(self._line())

    def _line(self) -> str:
        filled = "#" * (_WIDTH * self.done // self.total)
        return f"[{filled.ljust(_WIDTH, '.')}] {self._counts()}"

    def _counts(self) -> str:
        parts = [f"{self.done:,}/{self.total:,} points"]
        if self.failed:
            parts.append(f"{self.failed:,} failed")
        if self.resumed < self.done < self.total:
            seconds = (time.monotonic() - self._began) * (self.total - self.done) / (self.done - self.resumed)
            parts.append(f"about {seconds:.0f} s left" if seconds < 100 else f"about {seconds / 60:.0f} min left")
        return ", ".join(parts)

    def _print(self, text: str) -> None:
        if self._bar:
            self._bar.console.print(text, markup=False, highlight=False, emoji=False, soft_wrap=True)
        elif sys.stderr:
            with suppress(OSError, ValueError):  # a closed log must not cost the results
                print(printable(text), file=sys.stderr, flush=True)


def announce_solution(unknowns: int) -> None:
    """Announce that a solution has been found, and is now to be read."""
    announce(f"reading and refining a solution of {unknowns:,} unknowns")


@contextmanager
def showing_steps(talkative: bool = False) -> Iterator[None]:
    """Show the steps that are announced within a block, which is no part of a scheduler's run."""
    progress = Progress(talkative)
    progress.total = 1
    try:
        with listening(progress.step):
            yield
    finally:
        progress.close()


def _live_bar() -> "rich.progress.Progress":
    from rich import progress
    from rich.table import Column

    from verifem.files.console import PlainConsole

    title = Column(no_wrap=True, overflow="ellipsis", ratio=1)
    bar = progress.Progress(
        progress.SpinnerColumn(),
        progress.TextColumn("{task.description}", markup=False, table_column=title),
        progress.BarColumn(_WIDTH),
        progress.TextColumn("{task.fields[counts]}"),
        console=PlainConsole(sys.stderr),
        transient=True,
        expand=True,
        refresh_per_second=4,
        redirect_stdout=False,
        redirect_stderr=False,
    )
    bar.add_task("", counts="")
    bar.start()
    return bar
