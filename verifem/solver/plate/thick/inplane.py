"""The stress in a thick plate's plane has no boundary layer, so it is found on the base mesh and read in the slices."""

from typing import cast

import numpy as np
from scipy import sparse

from verifem.errors import InputError
from verifem.meshes.mesh import barycentric
from verifem.solver.fem import polynomials
from verifem.solver.fem.polynomials import DEGREE, POINTS, WEIGHTS
from verifem.solver.fem.spaces import Space
from verifem.solver.plate.inplane import GivenStress, InPlaneForces, InPlaneSource, SolvedStress
from verifem.solver.plate.problem import PlateProblem, largest_compression
from verifem.solver.plate.system import PlateSystem
from verifem.solver.plate.thick.slicing import SlicedMesh

_FITTED_DEGREE = DEGREE // 2
"""The strains in a cell's slices are stood for by one polynomial of this degree, which does the same work."""


class SlicedStress(SolvedStress):
    """This asks the plane solver for the stresses of the membrane problem, on the base of each sliced mesh."""

    def on(self, system: PlateSystem) -> InPlaneForces:
        mesh = cast(SlicedMesh, system.mesh)
        solved, parents, reference = self._membrane.on(mesh.base), mesh.parents, barycentric(POINTS) @ mesh.spans
        if solved.singular:
            cause = (
                f"the stress in the plane may be unbounded at {system.problem.body.describe(solved.singular[0][0])}, "
                "and a thick plate would crimp there under any load; round the corner, spread the force, or leave "
                "`theory` out"
            )
            raise InputError(cause, "membrane")
        stress, thickness = solved.stresses(parents, reference), system.domain.thickness
        largest = largest_compression(stress).max(axis=1)
        compression = np.where(largest > solved.stress_floor[parents], largest * thickness, 0.0)
        areas, gradients = Space(mesh.base, system.order).integration(DEGREE)
        summing = sparse.csr_array((np.ones(len(parents)), (parents, np.arange(len(parents)))))

        def work_errors(strains: np.ndarray) -> np.ndarray:
            moments = polynomials.moments(_FITTED_DEGREE, reference, strains * system.weights[..., None], summing)
            fitted = polynomials.values(_FITTED_DEGREE, POINTS) @ moments * (WEIGHTS / areas)[..., None]
            per_area = solved.work_errors(fitted, areas, gradients) / areas.sum(axis=1)
            return per_area[parents] * system.weights.sum(axis=1)

        return InPlaneForces(stress * thickness[:, None, None], compression, work_errors)


def sliced_source(problem: PlateProblem) -> InPlaneSource:
    """Return the source of a thick plate's membrane forces, which also makes its first mesh."""
    return SlicedStress(problem.membrane, problem.points) if problem.membrane else GivenStress(problem)
