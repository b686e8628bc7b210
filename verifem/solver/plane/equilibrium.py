"""The reactions of a plane body are set here against the totals of its loads."""

import numpy as np

from verifem.safety.integration import QUADRATURE_SAFETY
from verifem.solver.balance import Balance
from verifem.solver.fem.statics import RigidMotions, load_totals
from verifem.solver.plane.system import System

_ROUND_OFF = 1e-12
"""A nodal force is round-off if it is under this fraction of the stiffness times the largest displacement."""


class Statics:
    """The totals of a problem's loads, found on its first mesh. Moments are anticlockwise about the body's origin."""

    equations: tuple[str, ...] = ("force along x", "force along y", "moment")

    def __init__(self, first: System) -> None:
        origin = first.domain.origin

        def motions(points: np.ndarray) -> np.ndarray:
            fields = np.zeros((3, *points.shape))
            fields[0, ..., 0] = fields[1, ..., 1] = 1.0
            fields[2, ..., 0], fields[2, ..., 1] = origin[1] - points[..., 1], points[..., 0] - origin[0]
            return np.moveaxis(fields, 0, -1)

        self._motions: RigidMotions = motions
        self._totals = load_totals(first.problem.loads, first.domain, motions)
        self._all_forces = float(self._totals.sizes[:2].sum())

    def balance(self, system: System) -> Balance:
        """Return the balance of a solution on any mesh."""
        motions = np.moveaxis(self._motions(system.space.positions + system.domain.origin), -1, 0)
        reactions = (system.internal_forces - system.forces) * system.restraint.carrying
        integration = [QUADRATURE_SAFETY * system.loading.quadrature_error(motion).sum() for motion in motions]
        # Loads that nearly balance on a free body are made to do so exactly, and a note says so.
        rows = motions.reshape(len(motions), -1)
        taken_out = np.abs(rows @ (system.forces - system.loading.forces).ravel())
        stiffest = float((system.stiffness.moduli[:, 1] * system.stiffness.thickness).max())
        noise = _ROUND_OFF * stiffest * np.abs(system.displacement).max() * np.sqrt(system.space.count)
        levers = np.abs(rows).max(axis=1)
        forces = self._all_forces + np.abs(reactions).sum()
        allowance = self._totals.errors + integration + taken_out + noise * levers
        return Balance(self.equations, self._totals.values, rows @ reactions.ravel(), allowance, forces * levers)
