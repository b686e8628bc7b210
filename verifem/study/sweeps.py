"""The points of a `[sweep]`: every combination of its lists, its ranges, its table's rows and its random draws."""

import math
from contextlib import suppress
from itertools import product
from typing import Any, Literal

import numpy as np
from pydantic import Field

from verifem.cases.case import Case, SweptTable, check_alike, scope_of
from verifem.cases.schema import Count, Table, validate
from verifem.errors import InputError, located, unknown
from verifem.expressions.scope import Scope, Value
from verifem.expressions.syntax import parse
from verifem.expressions.units import any_unit, split_quantity
from verifem.files import tables
from verifem.files.summaries import without_summaries
from verifem.files.tables import Column, read_table
from verifem.study.sampling import Sampler, drawn_names, is_sample

MAX_POINTS = 100_000
"""The results of all points are held in memory, and written into one JSON file."""
Point = dict[str, Any]
"""The values that one point of a sweep gives to parameters, as a case file would write them."""


class _Range(Table):
    start: Any = Field(alias="from")
    to: Any
    steps: Count
    spacing: Literal["linear", "log"] = "linear"


def sweep_points(case: Case) -> list[Point]:
    """Return the points of a case. Without a sweep there is one point, which sets none.

    The draws of a random sample come one after another, for each combination of the rest in turn.
    """
    scope = scope_of(case)
    axes: list[list[Point]] = []
    for name, raw in case.sweep.items():
        with located(f"sweep.{name}"):
            if name == "table" and isinstance(raw, str | SweptTable):
                axes.append(_table_points(SweptTable(raw) if isinstance(raw, str) else raw, scope, case))
            elif is_sample(name, raw):
                continue
            elif name not in case.parameters:
                raise InputError(unknown("parameter", name, case.parameters) + " (declare it in [parameters])")
            elif name not in drawn_names(case):
                axes.append([{name: value} for value in _axis_values(name, raw, scope)])
            _check_size(math.prod(map(len, axes)))
    points = [{name: value for part in parts for name, value in part.items()} for parts in product(*axes)]
    sampler = Sampler.read(case, scope)
    if sampler is None:
        return points
    with located("sweep.sample"):
        _check_size(len(points) * sampler.size)
    return [{**point, **draw} for point in points for draw in sampler.draw(scope_of(case, point))]


def _check_size(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"a sweep may have {MAX_POINTS:,} points, not {count:,}")


def _axis_values(name: str, raw: Any, scope: Scope) -> list[Any]:
    """Return the values of a parameter that is swept over a list or a range."""
    if isinstance(raw, list | tuple | range | np.ndarray) and len(raw):
        _check_size(len(raw))
        for value in raw:
            check_alike(scope, name, scope, value)
        return list(raw)
    if not isinstance(raw, dict):
        raise InputError("expected a list of values, a range { from = ..., to = ..., steps = ... } or a distribution")
    span = validate(_Range, raw, scope)
    _check_size(span.steps)
    if span.steps < 2:
        raise InputError("a range has at least 2 steps: they count both ends", "steps")
    ends = [scope.value(end) for end in (span.start, span.to)]
    dimension = ends[0].dimension or ends[1].dimension
    for end in (span.start, span.to):
        check_alike(scope, name, scope, end)
    angle = ends[0].angle or ends[1].angle
    first, last = (scope.angle(end) if angle else scope.number(end, dimension) for end in (span.start, span.to))
    if span.spacing == "log" and first * last <= 0:
        raise InputError("a logarithmic range cannot reach or cross zero")
    numbers = (np.geomspace if span.spacing == "log" else np.linspace)(first, last, span.steps)
    rotating = ends[0].rotating or ends[1].rotating
    return [Value(float(f"{number:.15g}"), dimension, angle, rotating) for number in numbers]


def read_swept_table(swept: SweptTable, scope: Scope) -> tables.Table:
    """Read a sweep's table. A row labelled "mean" or "max" is a point like any other, unless it sums up the rest."""
    return without_summaries(read_table(scope.folder / swept.file, list(scope.values)), labels_decide=False)


def columns_of(table: tables.Table, scope: Scope) -> dict[str, Column]:
    """Return the column that sets each parameter, where one does."""
    titles = {id(column.cells): column.name for column in table.columns}
    columns = {}
    for name in scope.values:
        if column := table.find(name):  # `t` may find `T` and `t_m`, unless those are parameters themselves
            title = titles[id(column.cells)]
            other_parameters = scope.values.keys() - {name}
            if title == name or other_parameters.isdisjoint({title, column.name}):
                columns[name] = column
    return columns


def _table_points(swept: SweptTable, scope: Scope, case: Case) -> list[Point]:
    """Return a point for each row. Columns that are named like parameters set them, except in an empty cell."""
    table = read_swept_table(swept, scope)
    columns = columns_of(table, scope)
    if not columns:
        raise InputError(f"no column of '{swept.file}' is named like a parameter ({', '.join(scope.values)})")
    if twice := [name for name in columns if name in case.sweep]:
        raise InputError(f"'{twice[0]}' is swept on its own and is a column of '{swept.file}' too; keep one of them")
    columns = {name: column for name, column in columns.items() if name not in swept.unswept}
    _check_size(len(table.lines))
    rows = []
    for row, line in enumerate(table.lines):
        point = {}
        for name, column in columns.items():
            if column.cells[row] is not None:
                with located(f"line {line}, column '{column.name}'", file=table.path):
                    point[name] = _cell_value(name, column, row, scope)
        rows.append(point)
    return rows


def _is_expression(text: str, scope: Scope) -> bool:
    """Tell whether a cell reads a name. Digits and signs alone may be a range (1-2), a date or a doubtful (12)."""
    with suppress(InputError):
        tree = parse(text)
        return bool(tree.names("call") or tree.names() & {*scope.values, "pi"})
    return False


def _cell_value(name: str, column: Column, row: int, scope: Scope) -> Value | float | str | None:
    """Return the value that a cell gives to its parameter, with the unit of its column."""
    cell = column.cells[row]
    if isinstance(scope.values[name].magnitude, str):
        return Value(column.texts[row])
    if isinstance(cell, str) and not split_quantity(cell) and (column.unit or not _is_expression(cell, scope)):
        raise InputError(f"'{cell}' is not a number; write one, or leave the cell empty to keep {name} as it is")
    if column.unit and isinstance(cell, float):
        any_unit(column.unit)
        cell = f"{cell!r} {column.unit}"
    check_alike(scope, name, scope, cell)
    scope.number(cell, scope.values[name].dimension)
    return cell
