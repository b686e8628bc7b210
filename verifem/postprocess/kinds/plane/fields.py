"""A plane solution as fields on small triangles, and as charts."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from verifem.meshes.geometry.cracked import crack_faces
from verifem.meshes.geometry.curves import cross, left_of, norm
from verifem.meshes.meshing.refinement import refined
from verifem.postprocess.charts.lines import line_collection
from verifem.postprocess.drawing import Chart, Field, Label, Overlay, Spot, Surface
from verifem.postprocess.kinds import symbols
from verifem.postprocess.kinds.magnitudes import write_magnitudes
from verifem.postprocess.kinds.plane.modes import mode_fields
from verifem.postprocess.spacelines import in_space
from verifem.protocol import LENGTH, STRESS
from verifem.solver.fem.spaces import Space
from verifem.solver.fem.trace import Trace
from verifem.solver.plane import Problem
from verifem.solver.plane.fields import traction_factors
from verifem.solver.plane.sampling import displacements
from verifem.solver.plane.solution import PlaneSolution
from verifem.solver.plane.state import State

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

TITLES = {
    "mises": "von Mises stress",
    "s1": "larger principal stress s1",
    "s2": "smaller principal stress s2",
    "sxx": "normal stress sxx",
    "syy": "normal stress syy",
    "sxy": "shear stress sxy",
}
_COLOURS = {
    "outline": "black",
    "regions": "dimgray",
    "cracks": "red",
    "cuts": "purple",
    "zones": "teal",
    "supports": "forestgreen",
    "loads": "darkorange",
}
_CELLS_ACROSS, _CELLS_IN_AREA = 40, 500
"""A drawn cell is small enough once so many would span the body, or so many squares of its size would cover it."""
_SLACK = 0.1
"""A drawn point may miss the solution's cells by this share of one, since the finer cells follow a curve closer."""
_INWARDS = 1e-5
"""In a cracked body each point of an edge is moved this share of the way into its cell, so that it is on one face."""
_BESIDE = 7
"""A name stands this many points beside what it names."""
_MARGIN = 0.13
"""This share of the body's size is left round it for the labels."""
_LEFT_OUT = 0.01
"""Up to this share of a cut is not drawn on each side of a singular point, where the values would dwarf all others."""
_MOST_NAMES = 40
"""More names than this would hide the model."""


def _lines(solution: PlaneSolution, parts: Collection[str] = _COLOURS) -> dict[str, np.ndarray]:
    """Return the segments that draw each of these parts of the model, in the user's coordinates."""
    problem, mesh = solution.problem.as_drawn, solution.state.mesh
    makers = {
        "outline": lambda: symbols.outline(problem),
        "regions": lambda: symbols.interfaces(mesh),
        "cracks": lambda: symbols.joined(edge.curve.polyline for edge in crack_faces(problem.body)),
        "zones": lambda: symbols.joined(curve.polyline for zone in problem.zones.values() for curve in zone.curves),
        "cuts": lambda: symbols.joined(problem.cuts.values()),
        "supports": lambda: symbols.supports(problem),
        "loads": lambda: symbols.loads(problem, mesh),
    }
    lines = {name: make() for name, make in makers.items() if name in parts}
    return {name: segments + problem.body.origin for name, segments in lines.items() if len(segments)}


def plot_mesh(state: State) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return points, the section of each, and triangles small enough to draw. Points between sections stand twice."""
    from scipy.spatial import Delaunay

    mesh = replace(state.mesh, region=state.system.stiffness.section)
    largest = max(state.body.size / _CELLS_ACROSS, np.sqrt(mesh.area() / _CELLS_IN_AREA))
    while (mesh.sizes > largest).any():
        mesh = refined(mesh, mesh.sizes > largest)
    space = Space(mesh, 4)
    keys, number = np.unique(space.nodes + space.count * mesh.region[:, None], return_inverse=True)
    section, nodes = np.divmod(keys, space.count)
    equilateral = space.reference @ [[1, 0], [0.5, 0.75**0.5]]
    triangles = number.reshape(space.nodes.shape)[:, Delaunay(equilateral).simplices].reshape(-1, 3)
    points = space.positions[nodes]
    if state.landmarks.cracked:
        trace = Trace(space, mesh.segments_on(range(mesh.edge_count)))
        inwards = np.zeros((space.count, 2))
        inwards[trace.nodes] = mesh.points[mesh.cells[trace.cells]].mean(axis=1)[:, None] - space.positions[trace.nodes]
        points = points + _INWARDS * inwards[nodes]
    a, b, c = points[triangles.T]
    clockwise = cross(b - a, c - a) < 0
    return points, section, np.where(clockwise[:, None], triangles[:, ::-1], triangles)


def in_own_cells(state: State, points: np.ndarray, section: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
    """Yield, for each section, rows of a point of that section, a cell of it that holds the point, and the place."""
    for one in np.unique(section):
        chosen, among = np.flatnonzero(section == one), state.system.stiffness.section == one
        which, cells, reference = state.system.space.locate(points[chosen], slack=_SLACK, among=among)
        yield chosen[which], cells, reference


def _values(state: State, points: np.ndarray, section: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return stresses, displacements and offsets of szz, each from its point's section, so that a jump stays sharp."""
    stress, moved = (np.zeros((len(points), len(names))) for names in (state.components, state.displacement_names))
    offsets = np.zeros(len(points))
    for which, cells, reference in in_own_cells(state, points, section):
        np.add.at(stress, which, state.stresses(cells, reference) / np.bincount(which)[which, None])
        moved[which] = displacements(state, cells, reference)
        offsets[which] = state.szz_offsets(cells, reference)
    return stress, moved, offsets


def _rises(solution: PlaneSolution, points: np.ndarray, section: np.ndarray) -> np.ndarray:
    """Return the rise in temperature at points, each from its own section."""
    rises = np.zeros(len(points))
    for number, one in enumerate(solution.problem.sections):
        if one.rise:
            rises[section == number] = one.rise.at(points[section == number] + solution.problem.body.origin)
    return rises


def _singular_spots(solution: PlaneSolution) -> tuple[Spot, ...]:
    origin = solution.problem.body.origin
    return tuple(Spot(corner.point + origin, corner.reach) for corner in solution.state.irregular if corner.unbounded)


def _with_spots(solution: PlaneSolution, field: Field) -> Field:
    """Return a stress with the corners at which it may be unbounded, and with its highest finite peak and trough."""
    if not (spots := _singular_spots(solution)):
        return field
    peaks = [solution.local_peak(field.name, sign) for sign in ((1, -1) if field.signed else (1,))]
    return replace(field, singular=spots, peaks=tuple(peak.value for peak in peaks if peak))


def plane_surface(solution: PlaneSolution, label: Label, titles: Mapping[str, str] = TITLES) -> Surface:
    """Return the stresses and displacements on small triangles, with the model and its mesh as overlays."""
    state, origin = solution.state, solution.problem.body.origin
    points, section, triangles = plot_mesh(state)
    stress, moved, szz_offset = _values(state, points, section)
    szz_ratio = np.array([one.material.szz_ratio for one in solution.problem.sections])[section]
    fields = [
        Field(name, title, label(STRESS), state.fields[name](stress, szz_ratio, szz_offset), signed=name != "mises")
        for name, title in titles.items()
    ]
    fields = [_with_spots(solution, field) for field in fields]
    forces = tuple(Spot(corner.point + origin, corner.reach) for corner in state.irregular if corner.force is not None)
    for axis, name in enumerate(state.displacement_names):
        title = f"displacement {name}"
        fields.append(Field(name, title, label(LENGTH), moved[:, axis], pictured=False, singular=forces))
    if solution.problem.heated:
        fields.append(Field("temperature", "rise in temperature", "", _rises(solution, points, section)))
    modes = mode_fields(solution.vibration, points)
    fields = modes if modes and solution.problem.at_rest else fields + modes
    overlays = [Overlay(name, in_space(lines), _COLOURS[name]) for name, lines in _lines(solution).items()]
    grid = symbols.joined([symbols.cell_sides(state.system.space) + origin])
    overlays.append(Overlay("mesh", in_space(grid), "gray", shown=False))
    return Surface(
        in_space(points + origin), triangles, tuple(fields), in_space(moved[:, :2]), overlays=tuple(overlays)
    )


def plane_charts(solution: PlaneSolution, label: Label) -> Iterator[Chart]:
    """Yield the drawing of the model, and the stresses along each cut."""
    yield Chart("model", "The model, with its supports and loads", partial(_draw_model, solution, label))
    for number, name in enumerate(solution.problem.cuts, 1):
        yield Chart(f"cut-{number}", f"Stresses on the cut {name}", partial(_draw_cut, solution, name, label))


def draw_outline(solution: PlaneSolution, axes: "Axes", label: Label, *also: str) -> None:
    """Draw the body to scale, with its cracks and those of the other parts of `_COLOURS` that are named."""
    for name, segments in _lines(solution, ("outline", "cracks", *also)).items():
        legend = None if name == "outline" else name
        axes.add_collection(line_collection(segments, colors=_COLOURS[name], linewidths=1.1, label=legend))
    axes.set(aspect="equal", xlabel=f"x ({label(LENGTH)})", ylabel=f"y ({label(LENGTH)})")
    axes.autoscale_view()


def _names(problem: Problem) -> dict[str, tuple[np.ndarray, np.ndarray, str]]:
    """Return the place, the direction and the colour of each name. That of an edge stands on the body's side of it."""
    names = {
        name: (ends.mean(axis=0), left_of(ends[0] - ends[1]) / norm(ends[1] - ends[0]), _COLOURS["cuts"])
        for name, ends in problem.cuts.items()
    }
    faces = crack_faces(problem.body)
    curves = [
        (name, edge.curve, _COLOURS["cracks"] if edge in faces else "black")
        for edge in sorted(problem.body.edges, key=lambda edge: edge.curve.length)
        for name in edge.names[: 1 if edge in faces else None]
    ]
    curves += [(name, zone.curves[0], _COLOURS["zones"]) for name, zone in problem.zones.items() if zone.curves]
    return names | {name: (curve.at(0.5), left_of(curve.tangent(0.5)), colour) for name, curve, colour in curves}


def _draw_model(solution: PlaneSolution, label: Label, figure: "Figure") -> None:
    from verifem.postprocess.charts.labels import call_out

    axes, problem = figure.subplots(), solution.problem
    draw_outline(solution, axes, label, *_COLOURS)
    write_magnitudes(problem, axes, label)
    for name, (point, away, colour) in list(_names(problem).items())[:_MOST_NAMES]:
        call_out(axes, name, (point + problem.body.origin).tolist(), away.tolist(), colour, _BESIDE)
    width, height = np.ptp(symbols.outline(problem), axis=(0, 1))
    axes.margins(*(_MARGIN * max(width, height) / extent for extent in (width, height)))
    figure.legend(loc="outside lower center", ncols=4, frameon=False, fontsize="small")


def _draw_cut(solution: PlaneSolution, name: str, label: Label, figure: "Figure") -> None:
    start, end = solution.problem.cuts[name] + solution.problem.body.origin
    length = float(norm(end - start))
    tangent, distance = (end - start) / length, np.linspace(0, length, 301)
    points = start + distance[:, None] * tangent
    stress, normal = solution.stresses(points)[0][:, :3], -left_of(tangent)
    axes, legend = figure.subplots(), "may be unbounded"
    for spot in _singular_spots(solution):
        if (close := norm(points - spot.point) < max(min(spot.radius, _LEFT_OUT * length), distance[1])).any():
            stress[close] = np.nan
            axes.axvline(np.clip((spot.point - start) @ tangent, 0, length), color="gray", linestyle="-.", label=legend)
            legend = ""
    for title, factors, style in (
        ("normal", traction_factors(normal, normal), "-"),
        ("shear", traction_factors(normal, tangent), "--"),
        ("along the cut", traction_factors(tangent, tangent), ":"),
    ):
        axes.plot(distance, stress @ factors, style, label=title)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set(xlabel=f"distance from the start of the cut ({label(LENGTH)})", ylabel=f"stress ({label(STRESS)})")
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")
