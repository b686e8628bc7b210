"""What a sweep leaves out of its table is told: as a warning if it looks meant for a parameter, and else as a note."""

import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from difflib import get_close_matches
from typing import NamedTuple

from verifem.cases.case import Case, SweptTable, scope_of
from verifem.errors import InputError
from verifem.expressions.scope import Scope
from verifem.expressions.units import find_unit
from verifem.files.tables import Column, Table
from verifem.files.tables_layout import lines_in_words, plain_name, split_suffix
from verifem.protocol import NUMBER
from verifem.study.sweeps import columns_of, read_swept_table

_ALIKE = 0.75
"""Names are alike from this ratio of difflib's, which one wrong letter in four reaches."""
_OUTCOME = re.compile(r"measur|observ|test|exp|result|deflect", re.IGNORECASE)
"""A title with one of these is of something that a test gave, whatever its unit."""


class _Usage(NamedTuple):
    file: str
    table: Table
    scope: Scope
    used: list[Column]
    unswept: list[str]
    """These parameters keep their one value."""


def _usage(case: Case) -> _Usage | None:
    raw = case.sweep.get("table")
    if not isinstance(raw, str | SweptTable):
        return None
    swept = SweptTable(raw) if isinstance(raw, str) else raw
    scope = scope_of(case)
    table = read_swept_table(swept, scope)
    used = columns_of(table, scope)
    unswept = [name for name in scope.values if name not in {*used, *case.sweep, *swept.unswept}]
    return _Usage(swept.file, table, scope, list(used.values()), unswept)


def misspelt_columns(case: Case) -> tuple[str, ...]:
    """Return a warning for each unused column that seems meant for a parameter which the sweep does not set."""
    usage = _usage(case)
    if usage is None:
        return ()
    warnings = []
    for column in usage.table.besides(*usage.used):
        if meant := _by_name(column, usage.unswept) or _by_unit(column, usage):
            cause = f"the column '{column.name}' of '{usage.file}' is not used"
            warnings.append(f"sweep.table: {cause}; did you mean '{meant}', which now keeps its one value?")
    return tuple(warnings)


def bare_columns(case: Case) -> dict[str, list[object]]:
    """Return the cells of each column that sets a parameter and has no unit, under the parameter's name."""
    usage = _usage(case)
    columns = columns_of(usage.table, usage.scope) if usage else {}
    return {name: list(column.cells) for name, column in columns.items() if not column.unit}


def table_notes(case: Case) -> list[str]:
    """Return notes on the rows and the columns of numbers that the sweep does not use."""
    usage = _usage(case)
    if usage is None:
        return []
    table = usage.table
    notes = list(table.notes)
    unused = [column.name for column in table.besides(*usage.used) if column.numeric]
    if unused and usage.unswept:
        notes.append(f"Columns that are named like no parameter are not used: {', '.join(unused)}.")
    if idle := [line for row, line in enumerate(table.lines) if all(c.cells[row] is None for c in usage.used)]:
        notes.append(f"Rows that set no parameter are solved with the case's own values: {lines_in_words(idle)}.")
    return [f"{usage.file}: {note}" for note in notes]


def _by_name(column: Column, names: Sequence[str]) -> str | None:
    """Return the parameter whose name is nearly the column's title, or is a word of it, as q is of "Load q"."""
    plain = {plain_name(name): name for name in names}
    title = re.sub("[α-ωΑ-Ω]", _spelt_out, column.name)
    for spelling in map(plain_name, (title, split_suffix(title)[0])):
        if near := get_close_matches(spelling, plain, 1, _ALIKE):
            return plain[near[0]]
    words = re.findall(r"\w+", f"{title} {column.unit}")  # the brackets of "Load (q)" hold no unit
    parts = [*words, *(part for word in words for part in word.split("_"))] if column.numeric else words
    exact = [name for name in names if name in parts]
    return next(iter(exact or [plain[word] for word in map(plain_name, words) if word in plain]), None)


def _spelt_out(letter: re.Match[str]) -> str:
    """Return the name of a Greek letter, as parameters spell it."""
    return unicodedata.name(letter[0], "").rpartition(" ")[2].lower().replace("lamda", "lambda")


def _by_unit(column: Column, usage: _Usage) -> str | None:
    """Return the one parameter that is given as a quantity of the same dimension as the column, if there is one."""
    unit = column.unit or split_suffix(column.name)[1]
    if not unit or not column.numeric or _OUTCOME.search(column.name):
        return None
    with suppress(InputError):
        dimension = find_unit(unit).dimension
        given = [name for name in usage.unswept if name not in usage.scope.expressions]
        alike = [name for name in given if usage.scope.values[name].dimension == dimension != NUMBER]
        return alike[0] if len(alike) == 1 else None
    return None
