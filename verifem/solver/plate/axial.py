"""A stiffener carries the prestress along it, and that force softens it as the plate's own forces soften the plate."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import legvander

from verifem.safety.integration import QUADRATURE_SAFETY
from verifem.solver.fem.integration import EdgeRule, EdgeTracing
from verifem.solver.plate.added import Strains
from verifem.solver.plate.beams import POINTS, reference_beam
from verifem.solver.plate.spectrum import largest_wave_numbers
from verifem.solver.plate.stiffeners import Grillage, Pieces
from verifem.solver.plate.system import PlateSystem

_RULE = 10
"""Each smooth part of a piece is integrated with this many points, and again in halves to show the error."""


@dataclass(frozen=True, eq=False)
class AxialForces:
    """These are the stiffeners' forces on one mesh. Tension is positive."""

    pieces: Pieces
    forces: np.ndarray
    """(k, q): these values at the beam's points do the same work on its slopes as the true force does."""
    errors: np.ndarray
    """(k, q): these stand in the same way for the error of that work."""
    compression: np.ndarray
    """(k,): this is the largest compressive force in each piece, or zero."""

    @classmethod
    def of(cls, system: PlateSystem, grillage: Grillage, tracing: EdgeTracing) -> "AxialForces":
        """Return the forces that the prestress gives, which `tracing` follows along each line."""
        mesh, problem = system.mesh, system.problem
        pieces = grillage.pieces(mesh)
        areas = np.array([stiffener.area for stiffener in grillage.stiffeners])[pieces.owners]
        x, y = pieces.tangents.T
        along = np.column_stack([x * x, y * y, 2 * x * y]) * areas[:, None]
        forwards = mesh.segments[pieces.segments, 0] == pieces.ends[:, 0]
        synthesis = legvander(2 * POINTS - 1, len(POINTS) - 1) * (2 * np.arange(len(POINTS)) + 1)

        def fitted(rule: EdgeRule) -> tuple[np.ndarray, np.ndarray]:
            stress = problem.prestress_at(mesh.along(pieces.segments[rule.which], rule.s)[0])
            force = (stress * along[rule.which, None]).sum(axis=-1)
            basis = legvander(np.where(forwards[rule.which, None], 1, -1) * (2 * rule.s - 1), len(POINTS) - 1)
            compression = np.zeros(len(areas))
            np.maximum.at(compression, rule.which, -force.min(axis=1))
            return rule.summed(force[..., None] * basis) @ synthesis.T, compression

        origin = problem.body.origin
        (coarse, _), (fine, compression) = (
            fitted(tracing.rule(mesh, origin, pieces.segments, _RULE, parts)) for parts in (1, 2)
        )
        unseen = areas * tracing.unseen(mesh, origin, pieces.segments)
        return cls(pieces, fine, np.abs(fine - coarse) + unseen[:, None], compression)

    def softening(self, system: PlateSystem) -> Strains:
        """Return the beams' slopes, each with the stiffness that its force takes away."""
        pieces = self.pieces
        operator = reference_beam(system.order).slope / pieces.lengths[:, None, None]
        cells = system.mesh.segment_cell[pieces.segments]
        return Strains(cells, pieces.nodes(system), operator, -self.forces * pieces.weights)

    def work_errors(self, system: PlateSystem, shape: np.ndarray) -> np.ndarray:
        """Return each cell's share of the error in the forces' work on a shape, which is that of their integration."""
        slopes = self.softening(system)
        errors = (self.errors * self.pieces.weights * slopes.of(shape) ** 2).sum(axis=1)
        return QUADRATURE_SAFETY * np.bincount(slopes.cells, errors, len(system.laws))


def beam_phases(system: PlateSystem, compression: np.ndarray | float, square: float = 0.0) -> np.ndarray:
    """Return how many radians each cell spans of the shortest wave that could run along a stiffener beside it.

    The stiffeners' pieces have this `compression`, and vibrate with this ω². A wave cos ks is resisted by E I k⁴ in
    the beam, and by at least about D k³ in the plate. Either alone bounds k.
    """
    phases, grillage = np.zeros(len(system.laws)), system.problem.grillage
    if grillage is None:
        return phases
    pieces = grillage.pieces(system.mesh)
    cells, bent = system.mesh.segment_cell[pieces.segments], pieces.bending > 0
    inertia, rigidities = max(square, 0.0) * grillage.masses[pieces.owners], system.least_rigidities[cells]
    waves = compression / rigidities + np.cbrt(inertia / rigidities)
    of_beams = largest_wave_numbers(inertia, compression, np.where(bent, pieces.bending, 1.0))
    waves[bent] = np.minimum(waves, of_beams)[bent]
    waves[system.constraints.held[pieces.nodes(system)].all(axis=1)] = 0.0
    np.maximum.at(phases, cells, waves * pieces.lengths)
    return phases
