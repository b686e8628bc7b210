"""A job is a deck and perhaps its results. It is written down here as a case file, which any later run can repeat."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from verifem.cases.case import Case
from verifem.errors import InputError
from verifem.files.atomic import write_text
from verifem.study.review.checks import ZONE, Row
from verifem.study.review.converged import Summit

_HEADING = "# Written by verifem review, which replaces this file only while it is unchanged. Its mark is "
_MARK_DIGITS = 12


@dataclass(frozen=True)
class Job:
    """This is what is to be reviewed, as the command line gives it."""

    deck: Path
    results: Path | None = None
    tolerance: float = 0.02
    step: int | None = None
    kind: str | None = None
    units: Mapping[str, str] = field(default_factory=dict)
    """These are the deck's units of length and of force, if they were stated."""

    def model(self, folder: Path) -> dict[str, Any]:
        """Return the `[model]` table of a case in this folder."""
        file = _seen_from(folder, self.deck)
        deck = file if self.step is None else {"file": file, "step": self.step}
        return {"deck": deck, **({"kind": self.kind} if self.kind else {})}

    def inputs(self) -> Case:
        """Return a case that names the job's files, which no output may replace."""
        return Case(model={"deck": str(self.deck), "results": str(self.results or "")})

    def formula(self, folder: Path, keys: Mapping[str, Any]) -> dict[str, Any] | None:
        """Return the `formula` table that names the results, with these further keys."""
        return {"results": _seen_from(folder, self.results), **keys} if self.results else None


def _seen_from(folder: Path, file: Path) -> str:
    """Return a file's path from a folder. Its own name is kept, since what a deck includes lies beside it."""
    real = file.parent.resolve() / file.name
    with suppress(ValueError):  # On Windows, no relative path leads to another drive.
        real = Path(os.path.relpath(real, folder.resolve()))
    return real.as_posix()


def case_text(
    job: Job, folder: Path, keys: Mapping[str, Any], rows: Sequence[Row], summit: Summit | None, thickness: float | None
) -> str:
    """Return the case that makes a review's checks, for a file in this folder."""
    title = f"Review of {job.results.name if job.results else job.deck.name}"
    description = (
        f"The model is that of {job.deck.name}. Each measure is its converged value, and each formula is the same "
        f"measure in the run's results. The tolerances are {100 * job.tolerance:g}% of the largest displacement and "
        "of the peak stress."
        if job.results
        else f"The model is that of {job.deck.name}. Each measure is a converged value, which a run of it should find."
    )
    model = job.model(folder)
    if summit:
        model["zones"] = {ZONE: {"centre": list(summit.location), "radius": _rounded(summit.radius)}}
    tables: list[tuple[str, Mapping[str, Any]]] = [
        ("", {"title": title, "description": description}),
        ("[units]", job.units),
        ("[parameters]", {"t": thickness} if thickness else {}),
        ("[model]", model),
    ]
    for row in rows:
        formula = {"formula": job.formula(folder, keys)} if row.is_compared else {}
        tolerance = _rounded(job.tolerance * row.scale)
        tables.append(("[[check]]", {"name": row.name, "measure": row.measure, **formula, "tolerance": tolerance}))
    parts = ["\n".join([heading, *_entries(table)]).strip() for heading, table in tables if table]
    return "\n\n".join(parts) + "\n"


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _entries(table: Mapping[str, Any]) -> Iterator[str]:
    return (f"{key} = {_toml(value)}" for key, value in table.items())


def _toml(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_entries(value))} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return f"{value:.12g}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def write_case(text: str, folder: Path, deck: Path) -> Path:
    """Write the case under the deck's name. A file of that name is passed over, unless it is an earlier review."""
    for number in count(1):
        path = folder / f"{deck.stem}-review{f'-{number}' if number > 1 else ''}.toml"
        if not os.path.lexists(path) or _is_unchanged_review(path):
            break
    try:
        write_text(path, f"{_HEADING}{_mark(text)}.\n{text}")
    except InputError as error:
        raise InputError(f"{error.cause}; name another folder with --out", file=error.file) from error
    return path


def _mark(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:_MARK_DIGITS]


def _is_unchanged_review(path: Path) -> bool:
    with suppress(OSError, ValueError):
        if path.is_file() and not path.is_symlink():
            heading, _, text = path.read_text(encoding="utf-8").partition("\n")
            return heading == f"{_HEADING}{_mark(text)}."
    return False
