"""The first mesh: a vertex wherever a load starts or stops, and cells small enough to see every load."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.polynomial.legendre import legvander

from verifem.errors import InputError
from verifem.expressions.survey import varies
from verifem.meshes.geometry.curves import gauss, norm
from verifem.meshes.mesh import Mesh
from verifem.meshes.meshing.first_mesh import connected
from verifem.meshes.meshing.refinement import refined
from verifem.solver.fem.spaces import Space
from verifem.solver.fem.terms import Domain, EdgeLoad
from verifem.solver.plane.bearing import Bearing
from verifem.solver.plane.heat import tracings
from verifem.solver.plane.problem import Problem
from verifem.solver.plane.supports import Support

MAX_BREAKS = 400
"""An expression may switch this often along one edge. Each switch costs a vertex and the analysis of a corner."""
_SHORTEST_SEGMENT = 100
"""Breaks that are nearer to each other than this many of the body's tolerances share a vertex."""
_FOLLOWED, _CONSTANT = 0.01, 1e-9
"""A cell follows a load if a quartic misses it by less than these shares of its range and of its largest value."""
_PEAKED, _FAINT = 30.0, 1e-4
"""A cell holds a narrow peak if the largest miss is so many times the mean, and over this share of the range."""
_EDGE_GENERATIONS, _CELL_GENERATIONS, _MOST_MARKED = 10, 4, 1000
"""The limits of the refinement for loads on edges and in cells. A load that jumps would never end it."""
_PEAK_GENERATIONS, _STILL_THERE = 30, 0.2
"""Refinement goes on for so long at a peak, while a cell holds this share of the most that one held at first."""
_LENGTH_PIECES = 64
"""The length of a segment is summed over so many pieces, which is enough for the tip of a sharp curve."""
_EDGE_POINTS = 12
"""A load is looked at in so many points of each smooth piece of a segment."""


def marked_points(problem: Problem) -> list[np.ndarray]:
    """Return the points that need a vertex: loads and supports at points, and jumps or kinks along an edge."""
    points = [load.point for load in problem.point_loads]
    points += [support.point for support in problem.supports if support.point is not None]
    breaks: dict[int, list[float]] = {}
    for action in _varying_on_edges(problem):
        for edge in action.edges:
            found = action.tracing.along(problem.body.edges[edge].curve, problem.body.origin).breaks
            if len(found) > MAX_BREAKS:
                raise InputError(f"a load or a displacement switches more than {MAX_BREAKS} times along one edge")
            breaks.setdefault(edge, []).extend(found)
    for edge, parameters in breaks.items():
        curve, last = problem.body.edges[edge].curve, 0.0
        for t in sorted(parameters):
            if min(t - last, 1 - t) * curve.length > _SHORTEST_SEGMENT * problem.body.tolerance:
                points.append(curve.at(t))
                last = t
    return points


def _varying_on_edges(problem: Problem) -> list[EdgeLoad | Support]:
    actions: list[EdgeLoad | Support] = [*problem.edge_loads, *problem.supports]
    return [action for action in actions if action.edges and action.tracing.values]


def require_one_piece(problem: Problem, mesh: Mesh) -> None:
    """Refuse a body whose cells are not all joined through their sides."""
    if problem.body.is_one_piece:
        return
    piece = connected(len(mesh.cells), mesh.topology.f2t.T[mesh.topology.f2t[1] >= 0])
    if (count := piece.max() + 1) > 1:
        at = problem.body.describe(mesh.points[mesh.cells[piece != piece[0]][0]].mean(axis=0))
        raise InputError(f"the body is in {count} pieces that share no edge (one is at {at}); solve each on its own")


def with_forces_spread(problem: Problem, mesh: Mesh) -> Problem:
    """Return the problem with each load that is given as a total spread over the face of its edges."""
    s, weights = gauss(12, _LENGTH_PIECES)
    thickness = np.array([section.thickness for section in problem.sections])[mesh.region]

    def face_area(edges: Iterable[int]) -> float:
        segments = mesh.segments_on(list(edges))
        lengths = norm(mesh.along(segments, s)[1]) @ weights
        return float(lengths @ thickness[mesh.segment_cell[segments]])

    for load in problem.loads:
        if isinstance(load, Bearing) and np.ptp(thickness[mesh.segment_cell[mesh.segments_on(load.edges)]]):
            raise InputError("a bearing is not offered on a hole along which the thickness changes", "loads")
    return replace(problem, loads=tuple(load.spread(face_area) for load in problem.loads))


class _Misses(NamedTuple):
    """What a quartic misses of one load or displacement, in some cells."""

    cells: np.ndarray
    largest: np.ndarray
    mean: np.ndarray
    content: np.ndarray
    """This stays the same while a peak is far narrower than its cell, and falls once the cells resolve it."""
    values: np.ndarray
    """The values that were seen."""

    def marked(self, first: "_Misses", rough_too: bool) -> np.ndarray:
        """Return the cells that hold a narrow peak, and if asked for, all those that do not follow the values."""
        extent, noise = np.ptp(self.values), _CONSTANT * np.abs(self.values).max()
        rough = self.largest > _FOLLOWED * extent + noise
        peaked = (self.largest > _PEAKED * self.mean) & (self.largest > _FAINT * extent + noise)
        still_there = self.content > _STILL_THERE * first.content.max()
        return self.cells[(rough & rough_too) | ((rough | peaked) & still_there)]


def resolving_loads(problem: Problem, mesh: Mesh) -> Mesh:
    """Refine until a quartic follows the loads and the displacements in every cell, within limits."""
    first: list[_Misses] = []
    for generation in range(_PEAK_GENERATIONS):
        on_edges, in_cells = list(_edge_misses(problem, mesh)), list(_cell_misses(problem, mesh))
        limits = [_EDGE_GENERATIONS] * len(on_edges) + [_CELL_GENERATIONS] * len(in_cells)
        first = first or on_edges + in_cells
        marked = np.zeros(0, dtype=int)
        for misses, at_first, limit in zip(on_edges + in_cells, first, limits, strict=True):
            marked = np.union1d(marked, misses.marked(at_first, generation < limit))
        marked = marked[mesh.sizes[marked] > _SHORTEST_SEGMENT * problem.body.tolerance]
        if not len(marked) or len(marked) > _MOST_MARKED:
            break
        mesh = refined(mesh, marked)
    return mesh


def _edge_misses(problem: Problem, mesh: Mesh) -> Iterator[_Misses]:
    """Yield what quartics miss of each traction's data and each support's displacement, along the segments."""
    for action in _varying_on_edges(problem):
        segments = mesh.segments_on(action.edges)
        rule = action.tracing.rule(mesh, problem.body.origin, segments, _EDGE_POINTS)
        points = mesh.along(segments[rule.which], rule.s)[0]
        values = np.stack([problem.value(varying, points) for varying in action.tracing.values], axis=-1)
        quartics = legvander(2 * rule.s - 1, 4) * np.sqrt(2 * np.arange(5) + 1)
        fitted = quartics @ rule.summed(quartics[..., None] * values[..., None, :])[rule.which]
        missed, largest = np.abs(values - fitted).max(axis=-1), np.zeros(len(segments))
        np.maximum.at(largest, rule.which, missed.max(axis=1))
        mean, lengths = rule.summed(missed), norm(np.diff(mesh.points[mesh.segments[segments]], axis=1))[:, 0]
        yield _Misses(mesh.segment_cell[segments], largest, mean, mean * lengths, values)


def _cell_misses(problem: Problem, mesh: Mesh) -> Iterator[_Misses]:
    """Yield what quartics miss of each body force and rise. `content` is the stress in a patch of body force."""
    for load in problem.body_loads:
        if any(map(varies, load.functions())):
            tracing = load.traced(Domain(Space(mesh, 4), problem.body.origin, np.ones(len(mesh.cells))))
            largest, mean, values = tracing.beyond_quartic(load.density)
            content = np.sqrt(largest * mean * tracing.area.triangles.areas)
            yield _Misses(np.arange(len(mesh.cells)), largest, mean, content, values)
    for rise, cells, tracing in (
        tracings(problem.sections, Space(mesh, 4), problem.body.origin) if problem.heated else ()
    ):
        if any(map(varies, rise.parts)):
            largest, mean, values = tracing.beyond_quartic(rise.as_column)
            yield _Misses(cells, largest, mean, np.sqrt(largest * mean * tracing.area.triangles.areas), values)
