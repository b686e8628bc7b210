"""This is the model of a Mindlin plate by adaptive finite elements."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.meshes.meshing.refinement import refined
from verifem.protocol import Caution, Goal, Reading
from verifem.safety.crosscheck import FEWEST_SOLUTIONS
from verifem.solver.linalg.cholesky import NotPositiveDefinite
from verifem.solver.linalg.refinement import RoundOffError
from verifem.solver.plate.equilibrium import Statics
from verifem.solver.plate.extents import Extent
from verifem.solver.plate.limits import Survey
from verifem.solver.plate.mechanism import refuse_mechanism
from verifem.solver.plate.model import ElementSolution
from verifem.solver.plate.reactions import Carriers
from verifem.solver.plate.solution import ModeSearch
from verifem.solver.plate.thick.adaptivity import Refinement
from verifem.solver.plate.thick.bending import ThickBending
from verifem.solver.plate.thick.corners import find_thick_corners
from verifem.solver.plate.thick.estimator import ThickPair
from verifem.solver.plate.thick.excitation import ThickExcitation
from verifem.solver.plate.thick.inplane import sliced_source
from verifem.solver.plate.thick.layers import Layers, ready_to_slice
from verifem.solver.plate.thick.modes import ThickBuckling, ThickVibration
from verifem.solver.plate.thick.peaks import ThickPeakSearch
from verifem.solver.plate.thick.points import read_thick_point
from verifem.solver.plate.thick.reactions import ThickReaction
from verifem.solver.plate.thick.sections import ThickProblem

_CONFIRMING_CELLS = 10
"""Where no reading asks for a finer mesh, this many of the largest cells are cut to show that nothing changes."""
_BLOCK = 0.5
"""Beyond this ratio of thickness to width a body is a block, which is squeezed across its thickness as it bends."""


class ThickSolution(ElementSolution):
    """This is a thick plate's solution on one mesh. It offers the probes of a thin plate."""

    pair: ThickPair

    @cached_property
    def bending(self) -> ThickBending:
        return ThickBending(self.pair)

    @cached_property
    def buckling(self) -> ThickBuckling:
        return ThickBuckling(self.pair, self.in_plane, self.search)

    @cached_property
    def vibration(self) -> ThickVibration:
        return ThickVibration(self.pair, self.in_plane if self.problem.stressed else None, self.search.frequencies)

    def _read(self, field: str, point: np.ndarray) -> Reading:
        return read_thick_point(self.bending, field, point)

    def _peak(self, field: str, sign: int, within: str) -> Reading:
        extent = Extent.named(self.problem, self.pair.mesh, within)
        return ThickPeakSearch(self.bending, extent, field, sign).reading(self.excitation)

    def _reaction(self, name: str) -> Reading:
        return ThickReaction(self.bending, Carriers.named(self.problem, name)).reading(self.excitation)

    def _survey(self) -> Survey:
        """Return the survey with the rotations for the slopes, which are unbounded under a force."""
        system, survey = self.pair.fine, super()._survey()
        rotations = norm((system.rotations @ self.bending.u[system.rotation_dofs][:, None, :, None])[..., 0])
        return survey._replace(slopes=np.repeat(rotations.max(axis=1), system.space.nodes.shape[1]))

    @property
    def cautions(self) -> Sequence[Caution]:
        """Return the assumptions of thick-plate theory that this plate breaks."""
        problem = self.problem
        cautions = self._bending_cautions()
        stockiness = max(section.thickness for section in problem.sections) / problem.breadth
        if stockiness > _BLOCK:
            message = (
                f"The plate is thicker than half its width, at {stockiness:.3g} of it. Even a thick plate's normals "
                "stay straight and keep their length, which those of such a block do not."
            )
            cautions.append(Caution("straight normals", stockiness, _BLOCK, message))
        return cautions


@dataclass(frozen=True)
class ThickModel:
    """This yields solutions on ever finer meshes, each sliced along the boundary layers."""

    problem: ThickProblem
    theory = (
        "Mindlin's thick plate, with a shear factor of 5/6 and rotary inertia: linear elastic, small deflections; "
        "buckling is linear. Quartic triangles of Pechstein and Schöberl that follow the curves, sliced along the "
        "boundary layers and refined for each measure."
    )

    def solutions(self, goals: Callable[[], Sequence[Goal]]) -> Iterator[ThickSolution]:
        """Yield solutions until the cells that hold the error are as small as round-off allows."""
        problem = self.problem
        source, search = sliced_source(problem), ModeSearch()
        if problem.loaded or not problem.has_mass:  # A plate may be free if it only vibrates.
            refuse_mechanism(problem, source.first_mesh)
        base = ready_to_slice(problem, source.first_mesh)
        corners = find_thick_corners(problem, base)
        excitation, statics = ThickExcitation(problem, base, list(corners)), Statics(problem, base)
        layers = Layers(problem, base)
        for number in count(1):
            solution = ThickSolution(ThickPair(layers, corners), source, search, excitation, statics)
            if problem.loaded and number > FEWEST_SOLUTIONS and _is_swamped(solution):
                return
            yield solution
            difference = solution.bending.difference if problem.loaded else None
            finer, base = Refinement(solution.pair, difference).next_layers(goals()), layers.mesh
            if finer is None and number >= FEWEST_SOLUTIONS:
                return
            layers = finer or layers.on(
                refined(base, np.argsort(-base.sizes)[:_CONFIRMING_CELLS]), np.zeros(0, dtype=int)
            )


def _is_swamped(solution: ThickSolution) -> bool:
    """Solve the bending, and tell whether the cells have become too small for that. The solution before then stands."""
    try:
        solution.bending  # noqa: B018
    except (RoundOffError, NotPositiveDefinite):
        return True
    return False
