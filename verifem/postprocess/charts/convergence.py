"""This chart shows how each check's value settled as the model was refined."""

import math
import textwrap
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from verifem.crosscheck.results import CaseResult, CheckResult
from verifem.postprocess.charts.style import ALARM, BAND, PAGE_WIDTH
from verifem.postprocess.drawing import Chart
from verifem.postprocess.summary import by_name, point_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 12
_MOST_PAIRS = 4
"""Up to this many checks, each has a second panel that shows its error falling."""
_LETTERS_ACROSS = 96
"""About this many letters of the panels' titles fit across the page."""


def convergence_chart(case: CaseResult) -> Chart | None:
    """Return a chart with a panel to each check, or None if nothing had to be refined.

    In a sweep, a check is shown at its least certain point.
    """
    refined = [check for check in case.checks if len(check.history) > 1 and check.verdict != "singular"]
    chosen = [least_certain(group) for group in by_name(refined)]
    if not chosen:
        return None
    caption = "The value on each solution with its error bar (hollow: none yet)."
    if any(check.limits for check in chosen):
        caption += " A limit that is close enough to be seen is a red line."
    if any(check.reference is not None and not check.limits for check in chosen):
        caption += " The dashed line is the formula, and the green band its tolerance."
    if case.swept:
        caption += " Each check is shown at its least certain point."
    if len(chosen) > MOST_PANELS:
        caption += f" These are the {MOST_PANELS} least certain of {len(chosen)} checks; results.json has them all."
        chosen = sorted(chosen, key=_uncertainty_rank, reverse=True)[:MOST_PANELS]
    return Chart("convergence", caption, partial(_draw, case, chosen))


def least_certain(checks: Iterable[CheckResult]) -> CheckResult:
    """Return the result of a sweep that most needs a checker's eye."""
    return max(checks, key=_uncertainty_rank)


def _uncertainty_rank(check: CheckResult) -> tuple[bool, float]:
    """Rank an unexpected verdict above all others, and then by the error bar in tolerances."""
    if check.uncertainty is None or not check.tolerance:
        return not check.ok, math.inf
    return not check.ok, check.uncertainty / check.tolerance


def _draw(case: CaseResult, checks: list[CheckResult], figure: "Figure") -> None:
    paired = len(checks) <= _MOST_PAIRS
    columns, rows = (2, len(checks)) if paired else (3, math.ceil(len(checks) / 3))
    figure.set_size_inches(PAGE_WIDTH, 2.1 * rows)
    for number, check in enumerate(checks, 1):
        axes = figure.add_subplot(rows, columns, 2 * number - 1 if paired else number)
        title = textwrap.wrap(check.name, _LETTERS_ACROSS // columns, max_lines=2, placeholder=" …")
        title += textwrap.wrap(point_of(case, check), _LETTERS_ACROSS // columns, max_lines=1, placeholder=" …")
        axes.set_title("\n".join(title), fontsize=8, parse_math=False)
        _draw_values(axes, check)
        if paired:
            _draw_errors(figure.add_subplot(rows, columns, 2 * number), check)


def _history(check: CheckResult) -> np.ndarray:
    """Return the unknowns, the values and the error bars of a check's solutions. A missing bar is NaN."""
    return np.array([(max(step.unknowns, 1), step.value, step.uncertainty) for step in check.history], dtype=float).T


def _draw_values(axes: "Axes", check: CheckResult) -> None:
    unknowns, values, bars = _history(check)
    bounded = np.isfinite(bars)
    axes.plot(unknowns, values, "o-", color="C0", markersize=3.5, markerfacecolor="white", linewidth=1)
    axes.errorbar(unknowns[bounded], values[bounded], bars[bounded], fmt="o", color="C0", markersize=3.5, capsize=2)
    last_bar = bars[-1] if bounded[-1] else 0.0
    shown = [*values, values[-1] - last_bar, values[-1] + last_bar]
    if check.reference is not None and check.limits:
        axes.axhline(check.reference, color=ALARM, linewidth=0.8)
    elif check.reference is not None and check.tolerance:
        band = check.reference - check.tolerance, check.reference + check.tolerance
        axes.axhspan(*band, color=BAND, alpha=0.15, linewidth=0)
        axes.axhline(check.reference, color="black", linestyle="--", linewidth=0.8)
        shown += [*band]
    # Values that differ only by round-off are not spread over the whole axis.
    margin = max(0.12 * np.ptp(shown), 1e-6 * abs(values[-1])) or 1.0
    axes.set_ylim(min(shown) - margin, max(shown) + margin)
    axes.ticklabel_format(axis="y", useOffset=False, scilimits=(-3, 6))
    axes.yaxis.get_offset_text().set_fontsize(7)
    axes.locator_params(axis="y", nbins=5)
    _label_axes(axes, check, unknowns)


def _draw_errors(axes: "Axes", check: CheckResult) -> None:
    unknowns, values, bars = _history(check)
    changes = np.abs(np.diff(values))
    curves = (unknowns[1:], changes, "s:", "change of the value"), (unknowns, bars, "o-", "error bar")
    for at, sizes, style, label in curves:
        if (drawn := sizes > 0).any():
            axes.semilogy(at[drawn], sizes[drawn], style, color="C0", markersize=3.5, linewidth=1, label=label)
    if check.tolerance and not check.limits:
        axes.semilogy(unknowns[[0, -1]], [check.tolerance] * 2, color=BAND, linewidth=1, label="tolerance")
    if axes.lines:
        axes.legend(fontsize=7, frameon=False)
        low, high = np.log10(axes.get_ylim())
        axes.set_ylim(10 ** np.floor(low), 10 ** np.ceil(high))
    order = check.history[-1].order
    axes.set_title(f"the last changes fall as unknowns to the power −{order:.1f}" if order else "", fontsize=8)
    _label_axes(axes, check, unknowns)
    axes.tick_params(axis="y", labelsize=8.5)  # The powers of ten must be read.


def _label_axes(axes: "Axes", check: CheckResult, unknowns: np.ndarray) -> None:
    ends = sorted({unknowns[0], unknowns[-1]})
    axes.set_xscale("log")
    axes.set_xticks(ends, [f"{end:,.0f}" for end in ends])
    axes.minorticks_off()
    axes.tick_params(labelsize=7)
    axes.set_xlabel("unknowns", fontsize=7, labelpad=-4 if len(ends) > 1 else 2)
    axes.set_ylabel(check.unit, fontsize=7, parse_math=False)
