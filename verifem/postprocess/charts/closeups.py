"""These charts show the mesh with the places that the checks read, and each checked peak from close by."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from verifem.formatting import short
from verifem.postprocess.charts.labels import call_out
from verifem.postprocess.charts.lines import line_collection
from verifem.postprocess.charts.style import ALARM, PAGE_WIDTH
from verifem.postprocess.drawing import Chart, Field, Label, Surface, extents_of
from verifem.postprocess.places import Place
from verifem.postprocess.viewer.colours import scale_of
from verifem.protocol import LENGTH

_FALLEN, _REACH = 0.6, 4.0
"""A close-up reaches this many times as far as the nearest point where the field has fallen to this share."""
_NEAREST, _WIDEST = 1e-5, 0.3
"""Its reach lies between these shares of the body's size."""
_UP_AND_RIGHT = (0.6, 0.8)


def mesh_chart(surface: Surface, places: Sequence[Place], unknowns: int, label: Label) -> Chart:
    """Return the chart of the finest mesh, with the places marked."""

    def draw(figure: Figure) -> None:
        axes = figure.subplots()
        _draw_lines(axes, surface, label)
        axes.autoscale_view()
        axes.margins(0.06, 0.12)
        _mark(axes, places)

    marks = ", and the places that the checks read" if places else ""
    return Chart("mesh", f"The finest mesh, of {unknowns:,} unknowns{marks}", draw)


def with_marks(chart: Chart, places: Sequence[Place]) -> Chart:
    """Return the drawing of a model with the places marked on its first axes."""

    def draw(figure: Figure) -> None:
        chart.draw(figure)
        _mark(figure.axes[0], places)

    return replace(chart, draw=draw)


def close_ups(surface: Surface, places: Sequence[Place], label: Label) -> Iterator[Chart]:
    """Yield a close-up of each checked peak of a flat body."""
    fields = {field.name: field for field in surface.fields}
    for place in places:
        if place.field in fields and len(place.point) == 2 and surface.is_flat:
            caption = f"{place.mark}: the {' and the '.join(place.probes)}, for “{place.checks[0]}”"
            draw = partial(_draw_close_up, surface, fields[place.field], place, label)
            yield Chart(f"peak-{place.mark}", caption, draw)


def _mark(axes: Axes, places: Sequence[Place], reach: float = 12) -> None:
    for place in places:
        x, y, *_ = (*place.point, 0.0)
        axes.plot(x, y, "o", color=ALARM, markersize=4.5, markeredgecolor="white", markeredgewidth=0.6, zorder=9)
        call_out(axes, place.mark, (x, y), _UP_AND_RIGHT, ALARM, reach)


def _draw_lines(axes: Axes, surface: Surface, label: Label) -> None:
    """Draw the mesh in thin lines, and the edges of the body over it."""
    for overlay in surface.overlays:
        if overlay.name == "mesh" or overlay.name == "outline" or overlay.name.endswith("edges"):
            colour, width, order = ("0.35", 0.25, 2) if overlay.name == "mesh" else ("black", 0.9, 3)
            axes.add_collection(line_collection(overlay.segments[..., :2], colors=colour, lw=width, zorder=order))
    axes.set(aspect="equal", xlabel=f"x ({label(LENGTH)})", ylabel=f"y ({label(LENGTH)})")


def reach_of(surface: Surface, field: Field, place: Place) -> float:
    """Return half the width of a close-up, which is to show how the peak dies away."""
    size = float(extents_of(surface.points).max())
    distances = np.linalg.norm(surface.points[:, :2] - place.point, axis=1)
    fallen = np.abs(field.values - place.value) > (1 - _FALLEN) * abs(place.value)
    return float(np.clip(_REACH * distances[fallen].min(initial=size), _NEAREST * size, _WIDEST * size))


def _draw_close_up(surface: Surface, field: Field, place: Place, label: Label, figure: Figure) -> None:
    figure.set_size_inches(0.68 * PAGE_WIDTH, 4.0)
    axes, reach, flat = figure.subplots(), reach_of(surface, field, place), surface.points[:, :2]
    corners = flat[surface.triangles] - place.point
    seen = ((corners.min(axis=1) < reach) & (corners.max(axis=1) > -reach)).all(axis=1)
    seen &= np.isfinite(field.values[surface.triangles]).all(axis=1)
    near = replace(surface, triangles=surface.triangles[seen])
    scale = scale_of(near, replace(field, peaks=(place.value,)))
    bands = axes.tricontourf(
        Triangulation(flat[:, 0], flat[:, 1], near.triangles),
        np.clip(np.nan_to_num(field.values), scale.low, scale.high),
        levels=np.linspace(scale.low, np.nextafter(scale.high, np.inf), 21),
        cmap=ListedColormap(scale.colours),
    )
    figure.colorbar(bands, shrink=0.8, ticks=scale.ticks, format="%g").set_label(field.unit, parse_math=False)
    _draw_lines(axes, surface, label)
    x, y = place.point
    axes.set(xlim=(x - reach, x + reach), ylim=(y - reach, y + reach))
    axes.ticklabel_format(useOffset=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.set_title(field.title, size="medium", parse_math=False)
    _mark(axes, [place._replace(mark=f"{place.mark}: {short(place.value)} {field.unit}".rstrip())], reach=34)
