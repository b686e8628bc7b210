"""This draws a plate's deflection or its modes as a surface. Loads act downwards, along -z."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np
import shapely

from verifem.meshes.geometry.curves import Curve, cross
from verifem.postprocess.drawing import Field, Label, Overlay, Surface
from verifem.postprocess.kinds.plate.spots import mesh_lines, spots_of
from verifem.postprocess.kinds.symbols import joined
from verifem.postprocess.spacelines import in_space
from verifem.protocol import FORCE, LENGTH, LINE_LOAD, STRESS
from verifem.solver.plate.plot_mesh import PlotMesh
from verifem.solver.plate.problem import FORCES, MOMENTS, PlateProblem
from verifem.solver.plate.solution import PlateSolution, vibration_name
from verifem.solver.plate.springs import HeadRotationSpring, HeadSpring, LineRotationSpring, LineSpring
from verifem.solver.plate.supports import LineSupport, Run

EDGE_COLOURS = {
    "free": "black",
    "simple": "forestgreen",
    "soft": "yellowgreen",
    "clamped": "saddlebrown",
    "symmetry": "purple",
    "sprung": "teal",
    "stiffener": "mediumblue",
}
_MOMENT_TITLES = {"mxx": "bending", "myy": "bending", "mxy": "twisting", "m1": "principal", "m2": "principal"}
_PICTURED_VIBRATIONS = 3
"""If any frequency was read, at least so many modes get a picture."""
_DASHES = 120
"""An edge as long as the plate is drawn in this many pieces, of which a symmetry edge shows every other one."""


class Drawable(Protocol):
    """The solution of every method offers this much to be drawn."""

    problem: PlateProblem

    def plot_mesh(self) -> PlotMesh:
        """Return the fields and the modes on small flat triangles."""


def inside(problem: PlateProblem, curves: Iterable[Curve]) -> np.ndarray:
    """Return the segments of those parts of some curves that lie in the plate, in the user's coordinates."""
    plate = problem.body.polygon.buffer(problem.body.joining_distance)
    parts = shapely.get_parts([plate.intersection(shapely.LineString(curve.polyline)) for curve in curves])
    lines = [shapely.get_coordinates(part) + problem.body.origin for part in parts if part.length]
    return joined(lines) if lines else np.zeros((0, 2, 2))


def _curves_of(problem: PlateProblem, run: Run) -> list[Curve]:
    return [run.line] if run.line else [problem.body.edges[edge].curve for edge in run.edges]


def edge_lines(problem: PlateProblem) -> dict[str, np.ndarray]:
    """Return the segments of the edges, walls, springs and stiffeners in the user's coordinates, by their sort."""
    lines: dict[str, list[np.ndarray]] = {}
    soft = [support for support in problem.supports if isinstance(support, LineSupport) and support.soft]
    soft_edges = {edge for support in soft for edge in support.run.edges}
    for number, edge in enumerate(problem.body.edges):
        condition = "soft" if number in soft_edges else problem.conditions[number]
        steps = max(4, round(_DASHES * edge.curve.length / problem.body.size))
        lines.setdefault(condition, []).append(joined([edge.curve.at(np.linspace(0, 1, steps)) + problem.body.origin]))
    for support in problem.supports:
        if isinstance(support, LineSupport) and support.run.line and support.condition != "free":
            lines.setdefault("soft" if support.soft else support.condition, []).append(
                inside(problem, [support.run.line])
            )
    for term in problem.terms:
        if isinstance(term, LineSpring | LineRotationSpring):
            lines.setdefault("sprung", []).append(inside(problem, _curves_of(problem, term.run)))
        elif isinstance(term, HeadSpring | HeadRotationSpring):
            lines.setdefault("sprung", []).append(inside(problem, term.head.curves))
    for stiffener in problem.grillage.stiffeners if problem.grillage else ():
        lines.setdefault("stiffener", []).append(inside(problem, _curves_of(problem, stiffener.run)))
    return {sort: np.concatenate(parts) for sort, parts in lines.items()}


def fields_of(solution: Drawable, mesh: PlotMesh, label: Label) -> dict[str, Field]:
    """Return the fields with their titles and units, the most telling first. A mode's largest deflection is 1."""
    fields, deflected = {}, "w" in mesh.fields
    for name, values in mesh.fields.items():
        if name in _MOMENT_TITLES:
            unit = f"{label(FORCE)}·{label(LENGTH)}/{label(LENGTH)}"
            fields[name] = Field(name, f"{_MOMENT_TITLES[name]} moment {name}", unit, values, pictured=name in MOMENTS)
        elif name in ("qx", "qy"):
            fields[name] = Field(name, f"shear force {name}", label(LINE_LOAD), values, pictured=False)
        elif name in FORCES:
            fields[name] = Field(name, f"membrane force {name}", label(LINE_LOAD), values, pictured=not deflected)
        elif name == "mises":
            fields[name] = Field(name, "von Mises stress at the surface", label(STRESS), values, signed=False)
        elif name == "w":
            fields[name] = Field(name, "deflection w", label(LENGTH), values)
    spots = spots_of(solution)
    fields = {name: replace(field, singular=spots.get(name, ())) for name, field in fields.items()}
    modes = {}
    for number, (factor, shape) in enumerate(mesh.modes, 1):
        title = f"buckling mode {number}, load factor {factor:.5g}"
        modes[f"mode{number}"] = Field(f"mode{number}", title, "", shape / max(shape, key=abs), pictured=number == 1)
    vibrations = {field.name: field for field in _vibration_fields(solution, mesh)}
    return fields | modes | vibrations if deflected else modes | vibrations | fields


def _vibration_fields(solution: Drawable, mesh: PlotMesh) -> Iterator[Field]:
    """Yield the modes of vibration, each of which swings in its own shape."""
    asked = solution.search.frequencies.wanted if isinstance(solution, PlateSolution) else 0
    for number, (frequency, shape) in enumerate(mesh.vibrations, 1):
        name, title = vibration_name(solution.problem, number), f"mode of vibration {number}, {frequency:.5g} Hz"
        pictured = bool(asked) and number <= max(_PICTURED_VIBRATIONS, asked)
        yield Field(name, title, "", shape, pictured=pictured, shape=np.outer(shape, (0, 0, -1)))


def plate_surface(solution: Drawable, label: Label) -> Surface:
    """Return the plate with its fields. It is shown flat, and can be displaced by its deflection or its first mode."""
    mesh, problem = solution.plot_mesh(), solution.problem
    fields = fields_of(solution, mesh, label)
    a, b, c = mesh.points[mesh.triangles.T]
    anticlockwise = np.where((cross(b - a, c - a) < 0)[:, None], mesh.triangles[:, ::-1], mesh.triangles)
    shape = fields.get("w") or fields.get("mode1") or fields.get("vibration1")
    edges = edge_lines(problem).items()
    overlays = [Overlay(f"{kind} edges", in_space(lines), EDGE_COLOURS[kind]) for kind, lines in edges]
    if len(grid := mesh_lines(solution, mesh)):
        overlays.append(Overlay("mesh", in_space(grid + problem.body.origin), "gray", shown=False))
    return Surface(
        in_space(mesh.points + problem.body.origin),
        anticlockwise,
        tuple(fields.values()),
        None if shape is None else np.outer(shape.values, (0, 0, -1)),
        overlays=tuple(overlays),
        mode="w" not in fields and shape is not None,
    )
