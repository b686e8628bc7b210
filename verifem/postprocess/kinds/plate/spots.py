"""These are the points at which a plate's fields may be unbounded, and the lines of its mesh."""

import numpy as np

from verifem.postprocess.drawing import Spot
from verifem.postprocess.kinds import symbols
from verifem.solver.plate.model import ElementSolution
from verifem.solver.plate.plot_mesh import PlotMesh
from verifem.solver.plate.problem import FORCES, MOMENTS
from verifem.solver.plate.solution import PlateSolution
from verifem.solver.plate.thick.sections import ThickProblem


def spots_of(solution: object) -> dict[str, tuple[Spot, ...]]:
    """Return the spots of each field that has any."""
    if not isinstance(solution, PlateSolution):
        return {}
    origin, corners = solution.problem.body.origin, solution.corners
    of_moments = tuple(Spot(one.point + origin, one.reach) for one in corners if one.singular)
    of_shears = tuple(Spot(one.point + origin, one.reach) for one in corners if one.shear_singular)
    spots = dict.fromkeys((*MOMENTS, "m1", "m2"), of_moments) | dict.fromkeys(("qx", "qy"), of_shears)
    if isinstance(solution.problem, ThickProblem):
        spots["w"] = tuple(Spot(one.point + origin, one.reach) for one in corners if one.force)
    if isinstance(solution, ElementSolution) and solution.problem.membrane:
        in_plane = tuple(Spot(point + origin, reach) for point, reach in solution.in_plane.singular)
        spots |= dict.fromkeys(FORCES, in_plane)
    return spots


def mesh_lines(solution: object, drawn: PlotMesh) -> np.ndarray:
    """Return the sides of the cells, or the lines of a grid of differences, in local coordinates."""
    if isinstance(solution, ElementSolution):
        return symbols.joined([symbols.cell_sides(solution.pair.fine.space)])
    if not isinstance(solution, PlateSolution):
        return symbols.joined([])
    xs, ys = (np.unique(coordinates) for coordinates in drawn.points.T)
    return np.array([*([(x, ys[0]), (x, ys[-1])] for x in xs), *([(xs[0], y), (xs[-1], y)] for y in ys)])
