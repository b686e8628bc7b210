"""These tables let a checker test the solution: the balance of its forces, and the causes of each error bar."""

import math
from collections.abc import Iterator
from dataclasses import astuple

from verifem.crosscheck.results import CaseResult
from verifem.formatting import short
from verifem.postprocess.charts.convergence import least_certain
from verifem.postprocess.drawing import Statement
from verifem.postprocess.summary import by_name, point_of
from verifem.protocol import FORCE, MOMENT
from verifem.study.point import Solved

_DIGITS = 6
"""A total is written to this many digits of the sum of its terms' sizes, so that round-off reads as zero."""
_CAUSES = ("Discretisation", "Geometry", "Data", "Round-off", "Sampling")


def attempted(heading: str, tables: Iterator[Statement]) -> list[Statement]:
    """Return some tables, or else say in their place why they are missing."""
    try:
        return list(tables)
    except Exception as error:  # whatever went wrong in a table, the verdicts must still be filed
        return [Statement(heading, [f"This table could not be made: {str(error) or type(error).__name__}"])]


def balance_table(solved: Solved) -> Iterator[Statement]:
    """Yield the totals of the loads beside those of the reactions, if the solution is a static one."""
    balance = getattr(solved.solution, "balance", None)
    if balance is None or not any(balance.sizes):
        return
    rows = []
    for name, *totals, size in zip(
        balance.names, balance.loads, balance.reactions, balance.misses, balance.sizes, strict=True
    ):
        unit = solved.scope.units.label(MOMENT if "moment" in name or "torque" in name else FORCE)
        decimals = _DIGITS - 1 - math.floor(math.log10(size or 1.0))
        rows.append((name, *(f"{round(float(total), decimals):z.12g}" for total in totals), unit))
    sentence = "The loads are totalled apart from the solution, and the reactions are those that it gives."
    if body := getattr(getattr(solved.solution, "problem", None), "body", None):
        x, y = body.origin
        sentence += f" Moments are about the point ({x:z.6g}, {y:z.6g})."
    columns = "Total", "Loads", "Reactions", "Left over", "Unit"
    yield Statement("Balance of loads and reactions", [sentence], columns, rows)


def error_bar_table(result: CaseResult) -> Iterator[Statement]:
    """Yield the parts of each check's error bar. A sweep shows each check at its least certain point."""
    solved = [check for check in result.checks if check.uncertainty_parts and (check.history or check.sample)]
    checks = [least_certain(group) for group in by_name(solved)]
    checks = [check for check in checks if check.sample or check.history[-1].unknowns or check.uncertainty]
    causes = _CAUSES if any(check.sample for check in checks) else _CAUSES[:-1]
    rows = []
    for check in checks:
        assert check.uncertainty_parts is not None
        parts = (*astuple(check.uncertainty_parts)[: len(causes)], check.uncertainty or 0.0)
        name = ", ".join(filter(None, (check.name, point_of(result, check, 2))))
        unknowns = f"{check.history[-1].unknowns:,}" if check.history else ""
        rows.append((name, unknowns, *(short(float(f"{part:.2g}")) if part else "–" for part in parts), check.unit))
    if rows:
        sentence = (
            "Discretisation is the error of the mesh, geometry that of following curved edges, and data that of "
            "integrating the loads. A dash is a part that is nil, or that the method counts with discretisation. "
            "The verdicts show each sum rounded up."
        )
        yield Statement("Parts of the error bars", [sentence], ("Check", "Unknowns", *causes, "Sum", "Unit"), rows)
