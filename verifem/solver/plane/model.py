"""A plane problem as a model: ever finer solutions, each refined for the measures of the one before."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import ClassVar

from verifem.meshes.mesh import Mesh
from verifem.meshes.meshing.refinement import graded
from verifem.protocol import Goal
from verifem.solver.fem.materials import Isotropic
from verifem.solver.plane.adapt import finer_mesh
from verifem.solver.plane.corners import Corner, find_corners
from verifem.solver.plane.equilibrium import Statics
from verifem.solver.plane.first_mesh import marked_points, require_one_piece, resolving_loads, with_forces_spread
from verifem.solver.plane.heat_borders import parted
from verifem.solver.plane.problem import Problem
from verifem.solver.plane.solution import PlaneSolution
from verifem.solver.plane.state import State
from verifem.solver.plane.system import System

SHARP = 0.8
"""A corner whose exponent is below this spoils every measure, so the first mesh is already graded towards it."""
_LARGE = 200_000
"""A solution of more unknowns than this gives up its factors before the next is found, to leave it the memory."""


@dataclass(frozen=True)
class PlaneModel:
    """A body in plane stress or in plane strain, solved by finite elements."""

    problem: Problem
    plane_strain: bool

    system_type: ClassVar[type[System]] = System
    state_type: ClassVar[type[State]] = State
    statics_type: ClassVar[type[Statics]] = Statics
    solution_type: ClassVar[type[PlaneSolution]] = PlaneSolution

    @property
    def theory(self) -> str:
        isotropic = all(isinstance(section.material, Isotropic) for section in self.problem.sections)
        material = "isotropic" if isotropic else "orthotropic"
        return (
            f"Linear elasticity in plane {'strain' if self.plane_strain else 'stress'}: {material} material and small "
            "displacements. Quartic triangles that follow the curved edges, refined for each measure."
        )

    def start(self) -> tuple[Problem, Mesh, list[Corner]]:
        """Return the problem as it stands on its first mesh, with that mesh and its corners."""
        points = marked_points(self.problem)
        first = self.problem.body.mesh(points, slender=True)
        require_one_piece(self.problem, first)
        problem, first = parted(with_forces_spread(self.problem, first), first)
        first = resolving_loads(problem, first)
        return problem, first, find_corners(problem, first, points)

    def solutions(self, goals: Callable[[], Sequence[Goal]]) -> Iterator[PlaneSolution]:
        problem, first, corners = self.start()
        loaded = {first.vertex_at(load.point) for load in problem.point_loads}
        sharp = [corner for corner in corners if corner.exponent < SHARP or corner.vertex in loaded]
        first = graded(first, {corner.vertex: corner.reach / 4 for corner in sharp})
        mesh: Mesh | None = graded(first, {corner.vertex: corner.layer for corner in corners})
        state = statics = None
        while mesh is not None:
            is_first = state is None
            state = self.state_type(self.system_type(problem, mesh), corners, state)
            statics = statics or self.statics_type(state.system)
            yield self.solution_type(state, statics)
            mesh = finer_mesh(state, goals(), is_first)
            if mesh is not None and state.system.unknowns > _LARGE:
                state.system.release()
