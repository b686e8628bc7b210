"""This lists a plate's charts, and draws the contours of its solution and its path beyond buckling."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Protocol, runtime_checkable

import numpy as np

from verifem.postprocess.drawing import Chart, Field, Label, Surface
from verifem.postprocess.kinds.plate.deflected import Drawable, fields_of
from verifem.postprocess.kinds.plate.plans import draw_model, draw_supports
from verifem.postprocess.spacelines import in_space
from verifem.protocol import STRESS, Reading
from verifem.solver.plate.plot_mesh import PlotMesh
from verifem.solver.plate.problem import FORCES, MOMENTS, PlateProblem
from verifem.solver.plate.solution import vibration_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_MODES = 6
_NEGLIGIBLE = 1e-4
"""No field's scale is finer than this share of another's in the same unit, or round-off would be drawn."""


@runtime_checkable
class _Compressed(Protocol):
    """A solution beyond buckling offers this too."""

    def load_curve(self) -> np.ndarray: ...

    def critical_stress(self) -> Reading: ...


def plate_charts(solution: Drawable, label: Label) -> Iterator[Chart]:
    """Yield the figures of the report."""
    mesh, problem = solution.plot_mesh(), solution.problem
    fields = fields_of(solution, mesh, label)
    yield Chart("model", "The plate, with its supports and loads", partial(draw_model, solution, mesh, label))
    modes = [f"mode{number}" for number in range(1, len(mesh.modes[:_MOST_MODES]) + 1)]
    vibrations = [vibration_name(problem, number) for number in range(1, len(mesh.vibrations) + 1)]
    for name, caption, names in (
        ("bending", "Deflection and moments; sagging is positive", ("w", *MOMENTS) if problem.loaded else ()),
        ("principal", "Principal moments and shear forces", ("m1", "m2", "qx", "qy")),
        ("modes", "Buckling modes on the last mesh; only the factors that are checked have error bars", modes),
        ("vibration", "Modes of vibration on the last mesh; only the frequencies read have error bars", vibrations),
        ("membrane", "Forces in the plane; tension is positive", (*FORCES, "mises")),
    ):
        if shown := [fields[one] for one in names if one in fields]:
            caption += ". In the rings a field may be unbounded" * any(field.singular for field in shown)
            yield Chart(name, caption, partial(_draw_contours, problem, mesh, shown))
    if isinstance(solution, _Compressed):
        caption = "Load against shortening, as mean stress against edge stress"
        yield Chart("postbuckling", caption, partial(_draw_path, solution, label))


def _arrange(figure: "Figure", mesh: PlotMesh, count: int) -> tuple[int, int]:
    """Size the figure for this many plans of the plate, and return their rows and columns."""
    width, height = np.ptp(mesh.points, axis=0)
    if width > 2.5 * height:
        columns = 1
    elif height > 2 * width:
        columns = count
    else:
        columns = 2 if count in (2, 4) else 3
    rows = -(-count // columns)
    plan_height, title_height = float(np.clip(5.5 / columns * height / width, 0.8, 4.5)), 0.55
    figure.set_size_inches(8, rows * (plan_height + title_height))
    return rows, columns


def _draw_contours(problem: PlateProblem, mesh: PlotMesh, fields: Sequence[Field], figure: "Figure") -> None:
    from matplotlib.colors import Normalize
    from matplotlib.patches import Circle
    from matplotlib.ticker import MaxNLocator
    from matplotlib.tri import Triangulation

    from verifem.postprocess.viewer.colours import colour_range

    rows, columns = _arrange(figure, mesh, len(fields))
    points = mesh.points + problem.body.origin
    surface = Surface(in_space(points), mesh.triangles, ())
    ranges = {field.name: colour_range(surface, field) if field.values.any() else (0, 0) for field in fields}
    for number, field in enumerate(fields, 1):
        axes, (low, high) = figure.add_subplot(rows, columns, number), ranges[field.name]
        least = _NEGLIGIBLE * max(max(map(abs, ranges[one.name])) for one in fields if one.unit == field.unit) or 1.0
        values = np.where(np.abs(field.values) < least / 10, least / 10, field.values)
        low, high = low if low < -least / 10 else 0.0, max(high, least)
        levels = MaxNLocator(14).tick_values(low, high)
        beyond = int(values.min() < levels[0]) + 2 * int(values.max() > levels[-1])
        top = float(np.abs(levels).max())
        bands = axes.tricontourf(
            Triangulation(points[:, 0], points[:, 1], mesh.triangles),
            values,
            levels=levels,
            cmap="RdBu_r" if field.signed else "viridis",
            norm=Normalize(-top if field.signed else 0, top),
            extend=("neither", "min", "max", "both")[beyond],
        )
        for spot in field.singular:
            axes.add_patch(Circle(tuple(spot.point), spot.radius, fill=False, color="magenta", linewidth=0.7))
        if field.unit:
            figure.colorbar(bands, shrink=0.85, ticks=MaxNLocator(5)).ax.tick_params(labelsize="x-small")
        draw_supports(problem, axes, weight=0.5)
        axes.set_title(field.title + (f"\n({field.unit})" if field.unit else ""), size="small", parse_math=False)
        axes.set_axis_off()


def _draw_path(solution: _Compressed, label: Label, figure: "Figure") -> None:
    axes, critical = figure.subplots(), solution.critical_stress().value
    edge_stress, mean_stress = solution.load_curve().T
    axes.plot(edge_stress, mean_stress, label="this plate")
    axes.plot([0, mean_stress.max()], [0, mean_stress.max()], ":", color="gray", label="a plate that stays flat")
    if critical < edge_stress.max():
        axes.plot(critical, critical, "o", color="black", fillstyle="none", label="critical stress")
    axes.set(xlabel=f"edge stress, E × mean strain ({label(STRESS)})", ylabel=f"mean stress ({label(STRESS)})")
    axes.set(xlim=0, ylim=0)
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
