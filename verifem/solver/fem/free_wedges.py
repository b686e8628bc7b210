"""A wedge of one isotropic material between two free faces has Williams' equation, sin λα = ±λ sin α, for its λ."""

import cmath
import math

import numpy as np

_HIGHEST = 4.0
"""Every λ up to this is found, and a few beyond it."""
_STEPS, _SETTLED = 50, 1e-15
"""Newton's method ends after so many steps, which only a double root needs, or at so small a one."""


def williams_roots(opening: float) -> np.ndarray:
    """Return the λ with a positive real part, the least first.

    With λα = nπ + v, the equation is sin v = k (nπ + v), where k = |sin α| / α. For each n it has one root on either
    side of the crest at which the two sides are parallel, or else a complex pair. The very first is λ = 0.
    """
    slope = abs(math.sin(opening)) / opening
    crest, roots = math.acos(slope), []
    for n in range(int(_HIGHEST * opening / math.pi) + 2):
        reach = cmath.acos(slope * (n * math.pi + crest) / math.sin(crest))
        for guess in (crest - reach, crest + reach) if n else (crest + reach,):
            roots.append((n * math.pi + _polished(guess, slope, n)) / opening)
    return np.sort_complex(np.array(roots))


def _polished(v: complex, slope: float, n: int) -> complex:
    for _ in range(_STEPS):
        rate = cmath.cos(v) - slope
        step = (cmath.sin(v) - slope * (n * math.pi + v)) / rate if rate else 0
        v -= step
        if abs(step) < _SETTLED * (n + 1) * math.pi:
            break
    return v
