"""These charts show where a formula holds: its error along one coordinate, or its verdicts over two."""

import textwrap
from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from verifem.crosscheck.validity import Line, MapPoint, Validity
from verifem.crosscheck.verdicts import PASSES
from verifem.postprocess.charts.style import ALARM, BAND, PAGE_WIDTH, keep_literal, legend_entries, suits_a_log_axis
from verifem.postprocess.drawing import Chart
from verifem.study.validity.wording import describe_place, describe_side, describe_tolerance

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKS = {
    "agrees": ("o", BAND),
    "holds": ("o", BAND),
    "low": ("v", ALARM),
    "high": ("^", "#1f5fa8"),
    "undecided": ("D", "#e0a000"),
    "singular": ("*", "#7b3294"),
    "failed": ("X", "#555555"),
}
_MOST_LABELLED = 40
"""A map of more points writes no errors beside them, and no more lines than this are traced on it."""
_MOST_CURVES = 12
"""More curves of the error than this could not be told apart."""
_MOST_LARGE_MARKERS = 150
"""A chart of more points gets small markers."""
_DWARFING = 20
"""An error of this many tolerances would make the band of tolerance too thin to see on a linear axis."""


class _MarkerStyle(TypedDict):
    marker: str
    color: str
    linestyle: str
    markerfacecolor: str
    markersize: int
    label: str


def validity_charts(validity: Validity, number: int) -> Iterator[Chart]:
    names = _coordinates(validity)
    if names:
        draw = _draw_errors if len(names) == 1 else _draw_map
        yield Chart(f"validity-{number}", f"Where it holds: {validity.name}", partial(draw, validity, names))
    if names and validity.refit and validity.refit.after:
        yield Chart(
            f"refit-{number}", f"Before and after the refit: {validity.name}", partial(_draw_refit, validity, names)
        )


def _coordinates(validity: Validity) -> list[str]:
    """Choose up to two coordinates. Of many, take those that bound the region of agreement, or else the first."""
    if len(validity.over) <= 2:
        return list(validity.over)
    leading = [*(validity.region.ranges if validity.region else ()), *(line.over for line in validity.lines[:1])]
    return list(dict.fromkeys(leading or validity.over[:1]))[:2]


def _draw_errors(validity: Validity, names: Sequence[str], figure: "Figure") -> None:
    """Draw the formula's error along one coordinate, with a curve to each line of the sweep."""
    figure.set_size_inches(PAGE_WIDTH, 3.9)
    axes, name = figure.subplots(), names[0]
    points = sorted(_drawn(validity, names), key=lambda point: point.number(name))
    _band(axes, validity, points, name)
    for line in validity.lines[:_MOST_CURVES]:
        own = _points_on(line, points)
        x, errors = [point.number(name) for point in own], _errors(validity, own)
        axes.plot(x, errors, color="0.55", linewidth=1)
        if line.fixed and np.isfinite(errors[-1:]).any():
            _note(axes, describe_place(validity, line.fixed, 2), (x[-1], errors[-1]), ha="right")
        for boundary in line.boundaries if line.over == name else ():
            axes.axvline(boundary.estimate[name], color="black", linestyle=":", linewidth=1, label=_edge(validity))
    for group, style in _groups(validity, points):
        x, errors = [point.number(name) for point in group], _errors(validity, group)
        if np.isnan(errors).all():  # nothing was computed, so they stand on the axis
            axes.plot(x, [0.03] * len(x), transform=axes.get_xaxis_transform(), **style)
        else:
            bars = [(point.bar or 0.0) * _scale(validity, point) for point in group]
            axes.errorbar(x, errors, bars, elinewidth=1, **style)
    if (worst := validity.worst) and name in worst.at:
        _ring_worst(axes, worst.number(name), _errors(validity, [worst])[0])
    _error_axis(axes, validity, _errors(validity, points))
    _finish(axes, validity, points, names)


def _draw_map(validity: Validity, names: Sequence[str], figure: "Figure") -> None:
    """Draw the verdicts over two coordinates, with the limits between them."""
    axes, points = figure.subplots(), _drawn(validity, names)
    if validity.region and set(validity.region.ranges) <= set(names):
        spread = [[point.number(name) for point in points] for name in names]
        x, y = (validity.region.ranges.get(n, (min(s), max(s))) for n, s in zip(names, spread, strict=True))
        verb = "holds" if validity.is_limit else "agrees"
        axes.fill_between(x, *y, color=BAND, alpha=0.15, linewidth=0, label=f"every point {verb}")
    for line in validity.lines[:_MOST_LABELLED]:
        ordered = sorted(_points_on(line, points), key=lambda point: point.number(line.along))
        for span in (span for span in line.spans if span.verdict in PASSES):
            run = [p for p in ordered if line.over in p.at and span.start <= p.number(line.over) <= span.end]
            axes.plot(*([point.number(name) for point in run] for name in names), color=BAND, linewidth=3, alpha=0.5)
    for group, style in _groups(validity, points):
        axes.plot(*([point.number(name) for point in group] for name in names), **style)
    limits = [(one.agrees, one.differs) for line in validity.lines for one in line.boundaries]
    for ends in (ends for ends in limits if all(name in end for name in names for end in ends)):
        middle = (np.mean([float(end[name]) for end in ends]) for name in names)
        axes.plot(*middle, "+", color="black", markersize=13, label=_edge(validity))
    own = [point for point in validity.points if point in points] if len(validity.points) <= _MOST_LABELLED else []
    for point, error in zip(own, _errors(validity, own), strict=True):
        if np.isfinite(error):
            text = f"{error:+.1f}%" if validity.relative else f"{error:+.2g}"
            _note(axes, text, (point.number(names[0]), point.number(names[1])), ha="center")
    if (worst := validity.worst) and all(name in worst.at for name in names):
        _ring_worst(axes, *(worst.number(name) for name in names))
    axes.margins(0.1)
    _finish(axes, validity, points, names)


def _draw_refit(validity: Validity, names: Sequence[str], figure: "Figure") -> None:
    """Draw each point's error as the formula was given, and as it is refitted without that point."""
    figure.set_size_inches(PAGE_WIDTH, 3.6)
    axes, name, points = figure.subplots(), names[0], validity.points
    _band(axes, validity, sorted(points, key=lambda point: point.number(name)), name)
    x = [point.number(name) for point in points]
    after = np.array(validity.refit.left_out if validity.refit else (), dtype=float) * (100 if validity.relative else 1)
    axes.plot(x, _errors(validity, points), "x", color="0.4", label="as given")
    axes.plot(x, after, "o", color="C0", markersize=4, label="refitted without this point")
    _error_axis(axes, validity, _errors(validity, points))
    _finish(axes, validity, points, names[:1])


def _drawn(validity: Validity, names: Sequence[str]) -> list[MapPoint]:
    """Return the points that were checked and have all these coordinates."""
    points = (*validity.points, *validity.added)
    return [point for point in points if point.verdict != "left out" and all(name in point.at for name in names)]


def _points_on(line: Line, points: Sequence[MapPoint]) -> list[MapPoint]:
    return [point for point in points if all(point.at.get(name) == value for name, value in line.fixed.items())]


def _scale(validity: Validity, point: MapPoint) -> float:
    """Return the factor that turns an error at this point into the chart's unit, which may be per cent."""
    return 100 / abs(point.reference or np.nan) if validity.relative else 1.0


def _errors(validity: Validity, points: Sequence[MapPoint]) -> np.ndarray:
    return np.array([np.nan if p.error is None else p.error * _scale(validity, p) for p in points])


def _groups(validity: Validity, points: Sequence[MapPoint]) -> Iterator[tuple[list[MapPoint], _MarkerStyle]]:
    """Yield the points of each finding with their style. Those that the search added are drawn hollow."""
    labels = {"agrees": describe_tolerance(validity), "failed": "not solved"}
    labels |= {"low": f"formula {describe_side(validity, 'low')}", "high": f"formula {describe_side(validity, 'high')}"}
    if validity.is_limit:
        labels |= {"low": "fails: above the limit", "high": "fails: below the limit"}
    added = set(map(id, validity.added))
    for kind, (marker, colour) in _MARKS.items():
        alike = [point for point in points if kind in point.finding]
        for hollow in (False, True):
            if group := [point for point in alike if (id(point) in added) == hollow]:
                style = _MarkerStyle(
                    marker=marker,
                    color=colour,
                    linestyle="none",
                    markerfacecolor="white" if hollow else colour,
                    markersize=4 if hollow or len(points) > _MOST_LARGE_MARKERS else 6,
                    label=labels.get(kind, kind) + (", added" if hollow else ""),
                )
                yield group, style


def _edge(validity: Validity) -> str:
    """Return what the legend calls the place where the verdict changes."""
    return "boundary" if validity.is_limit else "limit"


def _band(axes: "Axes", validity: Validity, ordered: Sequence[MapPoint], name: str) -> None:
    if validity.is_limit:
        axes.axhline(0, color="black", linestyle="--", linewidth=0.8, label="limit")
        return
    known = [point for point in ordered if point.tolerance]
    widths = np.array([(point.tolerance or 0.0) * _scale(validity, point) for point in known])
    x = [point.number(name) for point in known]
    axes.fill_between(x, -widths, widths, color=BAND, alpha=0.15, linewidth=0, label="tolerance")
    axes.axhline(0, color="black", linewidth=0.6)


def _error_axis(axes: "Axes", validity: Validity, errors: np.ndarray) -> None:
    """Label the axis of errors. Where they dwarf the tolerance, it is linear near zero and logarithmic beyond."""
    from matplotlib.ticker import StrMethodFormatter, SymmetricalLogLocator

    width = min(((p.tolerance or 0.0) * _scale(validity, p) for p in validity.points if p.tolerance), default=0.0)
    largest = np.nanmax(np.abs(errors), initial=0.0)
    if width and not validity.is_limit and largest > _DWARFING * width:
        axes.set_yscale("symlog", linthresh=2 * width)
        subs = (1, 2, 5) if largest < 1000 * width else (1,)
        axes.yaxis.set_major_locator(SymmetricalLogLocator(subs=subs, base=10, linthresh=2 * width))
        axes.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
        axes.autoscale_view()
    what = "limit" if validity.is_limit else "formula"
    unit = f"% of the {what}" if validity.relative else validity.unit
    axes.set_ylabel(f"computed − {what}" + (f" ({unit})" if unit else ""), size="small", parse_math=False)


def _note(axes: "Axes", text: str, at: tuple[float, float], ha: str) -> None:
    axes.annotate(text, at, (0, 9), textcoords="offset points", ha=ha, fontsize="x-small", parse_math=False)


def _ring_worst(axes: "Axes", x: float, y: float) -> None:
    axes.plot(x, y, "o", color="black", markerfacecolor="none", markersize=13, label="worst")


def _finish(axes: "Axes", validity: Validity, points: Sequence[MapPoint], names: Sequence[str]) -> None:
    """Label and scale the axes of the coordinates, and add the legend."""
    from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

    for name, axis, scale in zip(names, (axes.xaxis, axes.yaxis), (axes.set_xscale, axes.set_yscale), strict=False):
        unit, places = validity.units.get(name), np.unique([point.number(name) for point in points])
        axis.set_label_text(f"{name} ({unit})" if unit else name, parse_math=False)
        if suits_a_log_axis(places):
            scale("log")
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if places[-1] < 2000 * places[0] else (1,)))
            axis.set_major_formatter(StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())
    axes.grid(alpha=0.3)
    entries = legend_entries(axes)
    wrapped = [textwrap.fill(label, 26) for label in entries]
    legend = axes.legend(entries.values(), wrapped, fontsize="small", loc="upper left", bbox_to_anchor=(1, 1))
    keep_literal(legend)
