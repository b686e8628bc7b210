"""A straight, centrally loaded member can bend at the loads of Euler, of Engesser and of Kármán."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dsygvx

from verifem.errors import SolveError
from verifem.solver.column.equilibrium import Equations
from verifem.solver.column.materials import History
from verifem.solver.sections.fibres import Fibres

JUST_PAST = 1 + 1e-9
"""A strain times this lies on the line of the law that follows a corner."""
_STIFFEST_SPRING = 1e9
"""This spring, in EI/L, stands for a clamp. It is wrong by less than a buckling load's error floor."""
_ABOVE_CLAMPED = 4.5 * np.pi**2
"""No restraint raises the buckling load to this, in EI/L², so a greater load needs no eigenvalue."""
_TRIAL_STRAINS = 1.1 ** np.arange(-8.0, 200)
"""The bifurcation is bracketed by these multiples of the strain at which the member buckles or yields."""
_TOLERANCE = 1e-12


class Bifurcation(NamedTuple):
    load: float
    strain: float


def buckling(equations: Equations, stiffness: float = 1.0) -> tuple[float, np.ndarray]:
    """Return the lowest buckling load with this flexural stiffness throughout, and the curvatures of its mode."""
    weights, last = equations.stations.weights, equations.count
    rotation, springs = equations.stations.rotation, np.minimum(equations.springs / stiffness, _STIFFEST_SPRING)
    elastic = np.diag(weights) + rotation.T @ (springs[:, None] * rotation)
    values, modes, *_, failed = dsygvx(weights[:, None] * equations.sway, elastic, range="I", il=last, iu=last)
    if failed:
        raise SolveError("the member's buckling load could not be found; check its restraint")
    mode = modes[:, 0]
    return stiffness / float(values[0]), mode * np.sign(weights @ equations.sway @ mode) / np.abs(mode).max()


@dataclass(frozen=True)
class StraightMember:
    """The member is under a uniform strain. Its fibres may be finer than those of the equations."""

    equations: Equations
    fibres: Fibres

    def bifurcation(self, unloading: bool) -> Bifurcation:
        """Return the least load that reaches the buckling load of its own tangent or reduced stiffness."""
        euler = buckling(self.equations)[0]

        def buckles(strain: float) -> bool:
            load, modulus = self.squeeze(strain)
            stiffness = self._tangent(modulus)
            if unloading and load > stiffness * euler:  # Unloading can only stiffen the section.
                stiffness = min(self.reduced(modulus, side)[0] for side in (1, -1))
            if load <= stiffness * euler:
                return False
            if not self.equations.restrained or load > _ABOVE_CLAMPED * stiffness / self.equations.flexibility:
                return True
            return load > buckling(self.equations, stiffness)[0]

        # Every corner of the law is tried, since a plateau may be short and hardening may follow it.
        corners = np.array(self.equations.law.corners) * JUST_PAST
        low = high = 0.0
        for high in np.unique([*corners, *(min(euler, 1.0) * _TRIAL_STRAINS)]):
            if buckles(high):
                break
            low = high
        while high - low > _TOLERANCE * high:
            middle = (low + high) / 2
            low, high = (low, middle) if buckles(middle) else (middle, high)
        return Bifurcation(self.squeeze(low)[0], low)

    def reduced(self, modulus: np.ndarray, side: int) -> tuple[float, float]:
        """Return the stiffness for bending at a constant load, and the neutral y, beyond which the fibres unload."""
        order = slice(None, None, side)
        y, moments = side * self.fibres.y[order], self.fibres.moments[order] * np.array([1, side, 1])
        sums = modulus @ self.fibres.moments * np.array([1, side, 1])
        sums = sums + np.cumsum((1 - modulus[order, None]) * moments, axis=0)  # The fibres up to each one are elastic.
        split = min(int(np.count_nonzero(sums[:, 1] - y * sums[:, 0] > 0)), len(y)) - 1
        if split < 0 or sums[split, 0] <= 0:
            return 0.0, float(side * y[0])
        area, first, second = sums[split]
        return max(float(second - first**2 / area), 0.0), float(side * first / area)

    def _tangent(self, modulus: np.ndarray) -> float:
        """Return the flexural stiffness about the centre of stiffness, if no fibre unloads."""
        area, first, second = modulus @ self.fibres.moments
        return max(float(second - first**2 / area), 0.0) if area > 0 else 0.0

    def squeeze(self, strain: float) -> tuple[float, np.ndarray]:
        """Return the load at this uniform strain, and the tangent modulus of each fibre."""
        residual = self.fibres.residual
        stress, modulus = self.equations.law.respond(np.array(strain), History(residual, np.zeros_like(residual)))
        return float(self.fibres.area @ stress), modulus
