"""A member that may deform in one class only has a signature curve of its own, the curve of the pure mode."""

import math
from functools import cache
from itertools import pairwise

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import brentq

from verifem.solver.profile.classes import Space

_POWERS = np.array([0, 2, 4])
"""The stiffness has these powers of the wave number, and the stress's work the last two."""
_STEP = math.log(2) / 3
"""The curve is scanned in steps of this size in log(length)."""
_LEVEL = 1e-5
"""A slope below this is taken for none, so that round-off on a plateau makes no minimum."""
_NO_WORK = 1e-10
"""Work below this fraction of the stress's largest, of either sign, is round-off."""
_LENGTH_TOLERANCE = 1e-9
"""A minimum's half-wavelength is found to this relative error."""


class PureCurve:
    """The stiffness is K₀ + k² K₁ + k⁴ K₂ and the stress takes away k² G₀ + k⁴ G₁, at the wave number k."""

    def __init__(self, space: Space) -> None:
        assembly = space.assembly
        self._E = assembly.strips.member.E
        warping = space.basis * assembly.marked(assembly.strips.warpings)[:, None]
        in_plane = space.basis - warping
        B0, B1, B2 = assembly.strains
        d, v = assembly.spread(in_plane), assembly.spread(warping)
        strains = [np.concatenate(rows) for rows in (B0 @ d, B1 @ d + B0 @ v, B2 @ d + B1 @ v)]
        # The odd powers of k vanish, since the second strains are all shears and the others have none.
        S0, S1, S2 = strains
        self._stiffnesses = np.array([S0.T @ S0, S1.T @ S1 + S0.T @ S2 + S2.T @ S0, S2.T @ S2])
        self._works = np.array([part.T @ (assembly.geometric @ part) for part in (in_plane, warping)])

    def at(self, half_wavelength: float) -> tuple[float, float]:
        """Return the lowest load factor and the slope on logarithmic axes, or infinity and 0 if nothing buckles."""
        powers = (math.pi / half_wavelength) ** _POWERS
        if not self._works.size:
            return math.inf, 0.0
        work, stiffness = np.einsum("p,pij", powers[1:], self._works), np.einsum("p,pij", powers, self._stiffnesses)
        inverses, vectors = eigh(work, stiffness, check_finite=False)
        if inverses[-1] <= _NO_WORK * abs(inverses[0]):
            return math.inf, 0.0
        mode = vectors[:, -1]
        energies, works = powers * (self._stiffnesses @ mode @ mode), powers[1:] * (self._works @ mode @ mode)
        return self._E / inverses[-1], works @ _POWERS[1:] / works.sum() - energies @ _POWERS / energies.sum()

    def minima(self, short: float, long: float) -> list[float]:
        """Return the half-wavelengths of the minima between two lengths, from the lowest minimum to the highest."""
        at = cache(self.at)
        lengths = np.geomspace(short, long, math.ceil(math.log(long / short) / _STEP) + 1)
        sloping = [length for length in lengths if abs(at(length)[1]) > _LEVEL]
        found = [
            brentq(lambda length: at(length)[1], before, after, xtol=1e-300, rtol=_LENGTH_TOLERANCE)
            for before, after in pairwise(sloping)
            if at(before)[1] < 0 < at(after)[1]
        ]
        return sorted(found, key=at)
