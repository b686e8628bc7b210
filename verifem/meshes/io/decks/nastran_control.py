"""The executive and the case control of a Nastran deck say which analysis is made, and which sets act in it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from verifem.errors import InputError
from verifem.meshes.io.decks.job import Job, not_read
from verifem.meshes.io.formats.decks import Line, at_line, deck_lines
from verifem.meshes.io.formats.nastran import INCLUDE, BulkCard

_STATIC = ("101", "1", "24", "SESTATIC", "SESTATICS", "STATICS")
_OUTPUT = (
    "TITLE SUBTITLE LABEL ECHO DISPLACEMENTS VECTOR STRESSES ELSTRESS STRAIN FORCES ELFORCE SPCFORCES MPCFORCES OLOAD "
    "GPFORCE GPSTRESS GPSTRAIN STRFIELD ESE ELSDCON GPSDCON ELSUM SET MAXLINES LINE PAGE SEALL SUPER WEIGHTCHECK "
    "GROUNDCHECK AUTOSPC SURFACE VOLUME THERMAL SMETHOD METHOD RIGID FORMAT SCREEN MAXMIN ECHOON ECHOOFF OUTPUT"
)
"""These commands ask for output or steer the solver. Like all others, each may be cut to its first four letters."""
_TEXTS = ("TITL", "SUBT", "LABE")
_COMBINATIONS = ("SUBCOM", "SYMCOM", "REPCASE", "SYM")
_BULK = re.compile(r"\s*BEGIN\s+BULK", re.IGNORECASE)
_COMMAND = re.compile(r"\s*([A-Z]\w*)\s*(?:\(([^)]*)\))?\s*[=,]?\s*(.*)")


@dataclass
class Selection:
    sets: dict[str, tuple[Line, int]] = field(default_factory=dict)
    """LOAD, SPC, TEMP(LOAD) and TEMP(INIT) each have the line that chooses a set, and its number."""
    parameters: list[BulkCard] = field(default_factory=list)


def read_control(job: Job, path: Path, wanted: int | None) -> Selection | None:
    """Return what one subcase chooses, or None if the file has no case control."""
    lines = list(_control_lines(path))
    end = next((index for index, line in enumerate(lines) if line.text.strip() == "CEND"), -1)
    for line in lines[: end + 1]:
        with at_line(line):
            if (found := re.match(r"\s*SOL\s+(\w+)", line.text)) and found[1] not in _STATIC:
                raise InputError(f"SOL {found[1]} is not a linear static analysis, which is SOL 101")
            if re.match(r"\s*(M?ALTER|COMPILE|RESTART|APP\s+HEAT)\b", line.text):
                raise not_read(line.text.split()[0])
    common, subcases = _subcases(job, lines[end + 1 :])
    job.choose_step(list(subcases) or [1], wanted, "subcase")
    if not lines:
        return None
    chosen = Selection()
    for line in (*common, *subcases.get(job.step, ())):
        with at_line(line):
            _choose(chosen, line)
    return chosen


def _control_lines(path: Path) -> Iterator[Line]:
    """Yield the lines before the bulk data, in capitals and without comments. A list that runs on is left out."""
    lines, runs_on = [], False
    for line in deck_lines(path, INCLUDE):
        if _BULK.match(line.text):
            break
        lines.append(line._replace(text=line.text.partition("$")[0].rstrip().upper()))
    else:
        return
    for line in (line for line in lines if line.text):
        if not runs_on:
            yield line
        runs_on = line.text.endswith(",") and not line.text.lstrip().startswith(_TEXTS)


def _subcases(job: Job, lines: list[Line]) -> tuple[list[Line], dict[int, list[Line]]]:
    """Return the commands that stand above all the subcases, and those of each."""
    common: list[Line] = []
    subcases: dict[int, list[Line]] = {}
    current = common
    for line in lines:
        with at_line(line):
            command, option, value = _parts(line)
            if command == "OUTPUT" and option:  # All that follows is for plots.
                break
            if command in _COMBINATIONS:
                current = []
                job.notes.append(f"{command} {value} of the deck was not read.")
            elif _is(command, "SUBCASE"):
                current = subcases.setdefault(int(value), [])
            else:
                current.append(line)
    return common, subcases


def _parts(line: Line) -> tuple[str, str, str]:
    if not (found := _COMMAND.fullmatch(line.text)):
        raise InputError(f"'{line.text.strip()[:80]}' is no command of case control")
    return found[1], (found[2] or "").strip(), found[3]


def _is(command: str, name: str) -> bool:
    return command == name or (len(command) >= 4 and name.startswith(command))


def _choose(chosen: Selection, line: Line) -> None:
    command, option, value = _parts(line)
    if command in ("LOAD", "SPC"):
        chosen.sets[command] = line, int(value)
    elif _is(command, "TEMPERATURE"):
        if not option.startswith("MAT"):  # No material here depends on temperature.
            chosen.sets["TEMP(INIT)" if option.startswith("INIT") else "TEMP(LOAD)"] = line, int(value)
    elif command == "PARAM":
        chosen.parameters.append((line, command, [*re.split(r"[\s,]+", value), ""]))
    elif _is(command, "ANALYSIS"):
        if not value.startswith("STAT"):
            raise InputError(f"ANALYSIS = {value} is not a linear static analysis")
    elif not any(_is(command, name) for name in _OUTPUT.split()):
        raise not_read(f"the command {command}")
