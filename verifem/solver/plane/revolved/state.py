"""One solved mesh of a body of revolution, whose readings are those of the meridian θ = 0."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from verifem.meshes.mesh import CORNERS
from verifem.protocol import Caution
from verifem.safety.plane import HIDDEN_BORE
from verifem.solver.fem.estimators import ErrorEstimate
from verifem.solver.plane.corners import Corner
from verifem.solver.plane.fields import principal_factors
from verifem.solver.plane.revolved.bores import radius_ratios
from verifem.solver.plane.revolved.corners import RingCorner, seen_by
from verifem.solver.plane.revolved.fields import COMPONENTS, DISPLACEMENTS, FIELDS
from verifem.solver.plane.revolved.harmonics import BENDING, SYMMETRIC, TT, Harmonic
from verifem.solver.plane.revolved.system import RevolvedSystem
from verifem.solver.plane.state import State


class RevolvedState(State):
    """A solved body of revolution, and what is known of its error."""

    system: RevolvedSystem
    displacement_names, components, fields = DISPLACEMENTS, COMPONENTS, FIELDS

    def __init__(self, system: RevolvedSystem, corners: Sequence[Corner], before: State | None = None) -> None:
        super().__init__(system, corners, before)
        self.series = system.problem.series
        self.present: np.ndarray = np.count_nonzero(self.series.strain_on_meridian, axis=1) > 0
        """This marks the components of the stress that the loads can cause on the meridian."""
        # The energy is a mean round the ring, and on the meridian the harmonics' errors may add up.
        shares = [one.mean_square for one in (SYMMETRIC, BENDING) if one in self.series]
        self.to_stress = self.to_stress * np.sqrt(max(1.0, sum(1 / share for share in shares)))
        self._alone: dict[Harmonic, RevolvedState] = {}
        self.overtopped: dict[tuple[str, ...], Caution] = before.overtopped if isinstance(before, RevolvedState) else {}
        """This holds the peaks that the opposite meridian exceeds, as the latest mesh to read each has found."""
        self._radius_ratios = radius_ratios(self.body, self.mesh)
        cubic = self.indicator.by_degree[3] * (self._radius_ratios > HIDDEN_BORE)
        self.indicator.missing = np.maximum(self.indicator.missing, cubic)

    @cached_property
    def stress_errors(self) -> np.ndarray:
        """The error at a bore is larger than its cell shows, by a third of the ratio of the radii in Lamé's tube."""
        return super().stress_errors * self._radius_ratios

    def only(self, harmonic: Harmonic) -> "RevolvedState":
        """Return the state of one harmonic alone. A total round the ring has no part in any other."""
        if self.series.harmonics == (harmonic,):
            return self
        if harmonic not in self._alone:
            system = RevolvedSystem(self.system.problem.only(harmonic), self.mesh, self.system.space.order)
            if harmonic in self.series:
                self._alone[harmonic] = RevolvedState(system, self.all_corners, self)
            else:
                self._alone[harmonic] = RevolvedState(system, [seen_by(harmonic, one) for one in self.all_corners])
        return self._alone[harmonic]

    def force_of(self, on_unknowns: np.ndarray) -> np.ndarray:
        series = self.system.problem.series
        return self.system.along_axes(np.linalg.solve(series.inertia, on_unknowns))

    def principal_factors(self, stress: np.ndarray) -> np.ndarray:
        factors = np.eye(len(COMPONENTS))
        if self.present[:TT].any():  # The axes turn about t, which does for a shaft in torsion too.
            factors[:TT, :TT] = principal_factors(stress)
            cos_squared, _, sin_twice = factors[0, :TT]
            angle = np.arctan2(sin_twice, 2 * cos_squared - 1) / 2
            factors[TT + 1 :, TT + 1 :] = [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]]
        return factors * self.present

    def at_tip(self, corner: Corner, name: str, error_floor: float) -> list[ErrorEstimate]:
        """Return a field in each sector, from what the faces decide and from the hoop strain, which they do not."""
        assert isinstance(corner, RingCorner)
        assert corner.tip.limit is not None and corner.per_hoop_strain is not None
        cell = self.mesh.cells_at(corner.vertex)[:1]
        reference = CORNERS[self.mesh.cells[cell[0]] == corner.vertex]
        weights = self.system.stiffness.strain_weights(cell, reference, self.series.strain_on_meridian[None, TT])
        hoop, found = self.bound(weights, slow={corner.vertex: corner.order}), []
        for limit, added in zip(corner.tip.limit, corner.per_hoop_strain, strict=True):
            # No field changes by more than von Mises' stress or the greatest component does.
            slope = max(float(FIELDS["mises"](added, 0.0)), float(np.abs(added).max()))
            value = float(FIELDS[name](limit + hoop.value * added, 0.0))
            bound = ErrorEstimate(
                value, error_floor + slope * hoop.error_floor, slope * hoop.estimate, slope * hoop.shares
            )
            found.append(bound)
        return found
