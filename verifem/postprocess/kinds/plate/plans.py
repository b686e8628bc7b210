"""This draws a plate in plan, with its supports and its loads."""

from typing import TYPE_CHECKING

import numpy as np
import shapely

from verifem.meshes.geometry.curves import left_of, norm
from verifem.meshes.mesh import Mesh
from verifem.postprocess.drawing import Label
from verifem.postprocess.kinds import symbols
from verifem.postprocess.kinds.magnitudes import write_magnitudes
from verifem.postprocess.kinds.plate.deflected import EDGE_COLOURS, Drawable, edge_lines, inside
from verifem.protocol import FORCE, LENGTH, LINE_LOAD, STRESS
from verifem.solver.fem.materials import Orthotropic
from verifem.solver.fem.terms import EdgeLoad
from verifem.solver.plate.loads import LineForce, Pressure
from verifem.solver.plate.model import ElementSolution
from verifem.solver.plate.plot_mesh import PlotMesh
from verifem.solver.plate.problem import PlateProblem
from verifem.solver.plate.solution import PlateSolution
from verifem.solver.plate.springs import PointSpring
from verifem.solver.plate.supports import LineSupport, PointSupport
from verifem.solver.plate.terms import AS_TENSOR

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_EDGE_WIDTHS = {
    "free": 0.8,
    "simple": 2.0,
    "soft": 2.0,
    "clamped": 4.0,
    "symmetry": 1.2,
    "sprung": 1.4,
    "stiffener": 2.6,
}
_LOAD_COLOUR = "darkorange"
_ARROWS, _ARROW_LENGTH, _ARROW_GAP = 18, 0.05, 0.012
"""An edge as long as the plate has this many arrows. Their length and their gap are shares of the plate's size."""
_STROKE = 0.4
"""The strokes that show a material's axis span this share of the largest circle within its region."""


def draw_supports(problem: PlateProblem, axes: "Axes", weight: float = 1.0) -> None:
    """Draw the edges by their conditions, and the point supports."""
    from matplotlib.collections import LineCollection

    for kind, lines in edge_lines(problem).items():
        dashes, width = list(lines[:: 2 if kind == "symmetry" else 1]), weight * _EDGE_WIDTHS[kind]
        axes.add_collection(LineCollection(dashes, colors=EDGE_COLOURS[kind], lw=width, capstyle="round", label=kind))
    if problem.point_supports:
        x, y = (np.array(problem.point_supports) + problem.body.origin).T
        axes.plot(x, y, "s", color=EDGE_COLOURS["simple"], markersize=8 * weight, label="point support")
    if sprung := [term.point for term in problem.terms if isinstance(term, PointSpring)]:
        x, y = (np.array(sprung) + problem.body.origin).T
        axes.plot(x, y, "D", color=EDGE_COLOURS["sprung"], markersize=7 * weight, label="spring")
    axes.set_aspect("equal")
    axes.use_sticky_edges = False
    axes.autoscale_view()


def draw_model(solution: Drawable, plot_mesh: PlotMesh, label: Label, figure: "Figure") -> None:
    """Draw the plate with its regions, its supports, and its loads both across it and in its plane."""
    from matplotlib.collections import LineCollection

    axes, problem = figure.subplots(), solution.problem
    origin, mesh = problem.body.origin, solution.pair.mesh if isinstance(solution, ElementSolution) else None

    def add(segments: np.ndarray, colour: str, name: str, width: float = 1.0) -> None:
        if len(segments):
            axes.add_collection(LineCollection(list(segments + origin), colors=colour, lw=width, label=name, zorder=3))

    _draw_pressure(problem, plot_mesh, label, figure, axes)
    draw_supports(problem, axes)
    _draw_foundation(problem, mesh, axes)
    _draw_names(problem, axes)
    add(_first_axes(problem, mesh), "crimson", "axis 1 of the material", 1.5)
    for force in problem.point_forces:
        point, text = force.point + origin, f"{force.size:.4g} {label(FORCE)}"
        axes.plot(*point, "X" if force.size > 0 else "o", color=_LOAD_COLOUR, markersize=9, zorder=4)
        axes.annotate(text, point, xytext=(7, 5), textcoords="offset points", size="small", parse_math=False)
    loaded_edges = [problem.body.edges[i] for load in problem.loads if isinstance(load, EdgeLoad) for i in load.edges]
    add(symbols.joined(edge.curve.polyline for edge in loaded_edges), _LOAD_COLOUR, "line load", 2.5)
    _write_line_loads(problem, axes, label)
    if mesh:
        add(symbols.interfaces(mesh), "dimgray", "regions")
    if mesh and problem.membrane:
        add(symbols.supports(problem.membrane), "steelblue", "supports in the plane")
        add(symbols.loads(problem.membrane, mesh), _LOAD_COLOUR, "loads in the plane")
        write_magnitudes(problem.membrane, axes, label)
    elif problem.prestress or not isinstance(solution, PlateSolution):
        _draw_prestress(problem, axes, label)
    axes.set(xlabel=f"x ({label(LENGTH)})", ylabel=f"y ({label(LENGTH)})")
    axes.margins(0.1)
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")


def _first_axes(problem: PlateProblem, mesh: Mesh | None) -> np.ndarray:
    """Return three short strokes along the axis 1 of each orthotropic section. Without a mesh, there is one section."""
    strokes = []
    for number, section in enumerate(problem.sections if mesh else problem.sections[:1]):
        law = section.rigidities or section.material
        cells = mesh.points[mesh.cells[mesh.region == number]] if mesh else [problem.body.polygon.exterior.coords]
        if isinstance(law, Orthotropic) and len(cells):
            area = shapely.union_all(shapely.polygons(cells))
            middle, rim = shapely.get_coordinates(shapely.maximum_inscribed_circle(area))
            along = _STROKE * norm(rim - middle) * np.array([np.cos(law.angle), np.sin(law.angle)])
            strokes += [middle + side * left_of(along) + np.array([-along, along]) for side in (-0.25, 0.0, 0.25)]
    return np.array(strokes)


def _write_line_loads(problem: PlateProblem, axes: "Axes", label: Label) -> None:
    from verifem.postprocess.charts.labels import call_out

    for load in problem.loads:
        if isinstance(load, LineForce):
            curve, text = problem.body.edges[load.edges[0]].curve, f"{load.intensity:.4g} {label(LINE_LOAD)}"
            middle, outward = curve.at(0.5) + problem.body.origin, -left_of(curve.tangent(0.5))
            call_out(axes, text, middle.tolist(), outward.tolist(), "black", 6)


def _draw_foundation(problem: PlateProblem, mesh: Mesh | None, axes: "Axes") -> None:
    """Hatch the part of the plate that rests on a foundation. Without a mesh, that is all of a rectangle."""
    from matplotlib.collections import PolyCollection

    if not problem.foundation:
        return
    if mesh:
        areas = mesh.points[mesh.cells[problem.foundation.moduli[mesh.region] > 0]]
    else:
        areas = np.array([problem.body.polygon.exterior.coords])
    corners = list(areas + problem.body.origin)
    axes.add_collection(
        PolyCollection(corners, label="foundation", facecolors="none", edgecolors="darkgray", lw=0, hatch="//")
    )


def _draw_names(problem: PlateProblem, axes: "Axes") -> None:
    """Draw the zones and the cuts, and write the names that measures may use for them, for walls and for columns."""
    from matplotlib.collections import LineCollection

    parts = {name: inside(problem, zone.curves) for name, zone in problem.zones.items()}
    parts |= {name: inside(problem, [cut.line]) for name, cut in problem.cuts.items() if cut.line}
    names = [(name, lines[len(lines) // 2].mean(axis=0)) for name, lines in parts.items() if len(lines)]
    if names:
        lines = list(np.concatenate(list(parts.values())))
        axes.add_collection(LineCollection(lines, colors="royalblue", lw=0.8, label="zones and cuts"))
    for one in (*problem.supports, *problem.terms):
        if one.name and isinstance(one, PointSupport | PointSpring):
            names.append((one.name, one.point + problem.body.origin))
        elif one.name and isinstance(one, LineSupport) and one.run.line:
            names += [(one.name, line.mean(axis=0)) for line in inside(problem, [one.run.line])[:1]]
    for name, (x, y) in names:
        axes.annotate(name, (x, y), xytext=(5, -10), textcoords="offset points", size="x-small", parse_math=False)


def _draw_pressure(problem: PlateProblem, mesh: PlotMesh, label: Label, figure: "Figure", axes: "Axes") -> None:
    """Shade the plate by its pressure, with a colour bar if that varies and an entry in the legend if not."""
    loads = [load for load in problem.loads if isinstance(load, Pressure)]
    if not loads:
        return
    points = mesh.points + problem.body.origin
    centres = points[mesh.triangles].mean(axis=1)
    pressure = np.sum([load.density(centres)[:, 0] for load in loads], axis=0)
    darkest = 3 * (float(np.abs(pressure).max()) or 1.0)  # pale shades leave the other symbols clear
    x, y = points.T
    shades = axes.tripcolor(x, y, mesh.triangles, facecolors=pressure, cmap="PuOr_r", clim=(-darkest, darkest))
    if np.ptp(pressure):
        bar = figure.colorbar(shades, label=f"pressure ({label(STRESS)})", shrink=0.7)
        bar.ax.set_ylim(pressure.min(), pressure.max())
    else:
        axes.fill([], [], color=shades.to_rgba(pressure[0]), label=f"{pressure[0]:.4g} {label(STRESS)}")


def _draw_prestress(problem: PlateProblem, axes: "Axes", label: Label) -> None:
    """Draw the tractions that would hold the prestress, or else the compression along x of a plate beyond buckling."""
    curves, size = [edge.curve for edge in problem.body.edges], problem.body.size
    stations = [(curve, np.linspace(0, 1, 2 * round(_ARROWS * curve.length / size) + 1)[1::2]) for curve in curves]
    points = np.concatenate([curve.at(t) for curve, t in stations])
    normals = -left_of(np.concatenate([curve.tangent(t) for curve, t in stations]))
    stress = problem.prestress_at(points) if problem.prestress else np.array([[-1.0, 0, 0]])
    tractions = (stress[:, AS_TENSOR] @ normals[..., None])[..., 0]
    if not tractions.any():
        return
    largest = norm(tractions).max()
    relative = tractions / largest
    arrows, visible = relative * _ARROW_LENGTH * size, norm(relative) > 1e-3
    pushing = (arrows * normals).sum(axis=1, keepdims=True) < 0
    tails = points + problem.body.origin + _ARROW_GAP * size * normals - arrows * pushing
    axes.quiver(
        *tails[visible].T,
        *arrows[visible].T,
        color=_LOAD_COLOUR,
        label="stress in the plane" + (f", up to {largest:.4g} {label(STRESS)}" if problem.prestress else ""),
        angles="xy",
        scale_units="xy",
        scale=1,
        width=0.003,
    )
    axes.update_datalim(tails + arrows)
