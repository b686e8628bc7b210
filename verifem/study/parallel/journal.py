"""Finished points, kept as they arrive so that an interrupted run can resume: a file to a case, a line to a point."""

import hashlib
import json
import os
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path
from pydantic import TypeAdapter

from verifem.crosscheck.cautions import CautionResult
from verifem.crosscheck.results import CheckResult
from verifem.study.parallel.inputs import Inputs
from verifem.study.point import Outcome

KEPT_DAYS = 30
"""A run that has not been resumed for this long is taken to be given up."""
_PATTERN = "[0-9a-f]" * 64 + ".jsonl"


def journal_folder() -> Path:
    return Path(os.environ.get("VERIFEM_CACHE") or user_cache_path("verifem", appauthor=False)).absolute() / "points"


def remove_abandoned() -> None:
    """Remove the journals that nothing has been added to for `KEPT_DAYS`."""
    with suppress(OSError):
        for path in journal_folder().glob(_PATTERN):
            if time.time() - path.stat().st_mtime > KEPT_DAYS * 86_400:
                path.unlink()


class Journal:
    """The kept points of one case. No fault here stops a run: a point that is not kept is solved again."""

    def __init__(self, inputs: Inputs, warn: Callable[[str], None]) -> None:
        self.inputs, self._warn = inputs, warn
        self.path = journal_folder() / f"{inputs.digest}.jsonl"
        self._kept: dict[str, Any] = {}
        self.found = False
        """Whether a run of this case has been cut short before."""
        self.written = 0
        with suppress(OSError), self.path.open("rb") as file:
            self.found = True
            for line in file:
                with suppress(ValueError, TypeError, KeyError, RecursionError):
                    entry = json.loads(line)
                    if entry["sum"] == _checksum(entry["point"], json.dumps(entry["outcome"])):
                        self._kept[entry["point"]] = entry["outcome"]
        self._append("")

    def recall(self, point: str) -> Outcome | None:
        """Return the kept outcome of the point with this digest, if there is a sound one."""
        if kept := self._kept.get(point):
            with suppress(ValueError, TypeError, KeyError):
                checks, cautions = _reader().validate_python((kept["checks"], kept["cautions"]))
                return Outcome(
                    checks, kept["theory"], tuple(kept["notes"]), cautions=cautions, slips=tuple(kept["slips"])
                )
        return None

    def keep(self, point: str, outcome: Outcome) -> None:
        """Append an outcome, unless it is a failure: that may be the machine's fault, and is tried again."""
        if outcome.error is None and self.inputs.unchanged():
            with suppress(TypeError):
                text = json.dumps(outcome, default=vars)
                # The line begins with its line end, which closes one that a kill cut short.
                line = f'\n{{"point": "{point}", "outcome": {text}, "sum": "{_checksum(point, text)}"}}'
                self.written += self._append(line)

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()

    def _append(self, text: str) -> bool:
        """Add text to the file, and tell whether that succeeded."""
        try:
            if not self.path.exists():
                self.path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with self.path.open("ab", buffering=0) as file:
                file.write(text.encode())
        except OSError as error:
            cause = f"finished points cannot be kept in {self.path.parent} ({error.strerror})"
            self._warn(f"{cause}, so this run could not resume; set VERIFEM_CACHE to another folder")
            return False
        return True


def _checksum(point: str, outcome: str) -> str:
    return hashlib.sha256((point + outcome).encode()).hexdigest()[:16]


@cache
def _reader() -> TypeAdapter[tuple[tuple[CheckResult, ...], tuple[CautionResult, ...]]]:
    return TypeAdapter(tuple[tuple[CheckResult, ...], tuple[CautionResult, ...]])
