"""A body of revolution as a model: ever finer solutions of its meridian section."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from verifem.meshes.geometry.curves import gauss, norm
from verifem.meshes.mesh import Mesh
from verifem.solver.plane.corners import Corner
from verifem.solver.plane.first_mesh import marked_points, require_one_piece, resolving_loads
from verifem.solver.plane.heat_borders import parted
from verifem.solver.plane.model import PlaneModel
from verifem.solver.plane.problem import Problem
from verifem.solver.plane.revolved.corners import revolved_corners
from verifem.solver.plane.revolved.problem import RevolvedProblem
from verifem.solver.plane.revolved.solution import RevolvedSolution
from verifem.solver.plane.revolved.state import RevolvedState
from verifem.solver.plane.revolved.system import RevolvedSystem, RingStatics

_SURFACE_RULE = 12, 64
"""A segment's surface is summed by so many Gauss points in so many pieces, which is enough for a sharp curve's tip."""


@dataclass(frozen=True)
class RevolvedModel(PlaneModel):
    """A body of revolution, solved by finite elements."""

    problem: RevolvedProblem
    plane_strain: bool = True

    system_type, state_type, statics_type, solution_type = RevolvedSystem, RevolvedState, RingStatics, RevolvedSolution

    @property
    def theory(self) -> str:
        return (
            "Linear elasticity of a body of revolution about the y axis: isotropic material and small displacements. "
            "Torsion, and bending as cos θ round the ring, are solved exactly in θ. Quartic triangles follow the "
            "curved edges of the section, and are refined for each measure."
        )

    def start(self) -> tuple[Problem, Mesh, list[Corner]]:
        points = marked_points(self.problem) + marked_points(self.problem.twisting)
        first = self.problem.body.mesh(points, slender=True)
        require_one_piece(self.problem, first)
        problem, first = parted(_with_forces_spread(self.problem, first), first)
        assert isinstance(problem, RevolvedProblem)
        first = resolving_loads(problem.twisting, resolving_loads(problem, first))
        return problem, first, revolved_corners(problem, first, points)


def _with_forces_spread(problem: RevolvedProblem, mesh: Mesh) -> RevolvedProblem:
    """Return the problem with each load that is given as a total spread over the surface that its edges sweep."""
    s, weights = gauss(*_SURFACE_RULE)

    def surface(edges: Iterable[int]) -> float:
        points, velocity = mesh.along(mesh.segments_on(list(edges)), s)
        return float(2 * np.pi * ((points[..., 0] + problem.body.origin[0]) * norm(velocity)).sum(axis=0) @ weights)

    return replace(problem, loads=tuple(load.spread(surface) for load in problem.loads))
