"""Williams' eigenvalue for a plate: near the tip of a wedge, w ~ r^(1 + λ) f(θ), and the moments go as r^(λ - 1).

A bent plate obeys the equations of a plane body (Southwell 1950). Its deflection is that body's Airy function, its
moments are the body's strains, and what an edge holds in one is free in the other. So one wedge serves both. A simple
wall is a slit in the body, whose faces may part but not slide, and a clamped wall cuts the wedge in two.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from verifem.solver.fem.wedges import Held, eigenvalues
from verifem.solver.plate.supports import HOLDS_DEFLECTION, HOLDS_SLOPE, Condition

SMOOTH = 2.0
"""From this exponent up, a corner does no harm."""
ALIKE = 1e-4
"""Exponents and angles that differ by less than this do so by rounded digits."""
_ROUND_OFF = 3e-9
"""A double root at 1 is split by less than this, and a wall that is `ALIKE` out of square moves one by more."""
_NEARLY_SMOOTH = SMOOTH - 10 * ALIKE
"""A double root at 2 is split by more than a simple one is moved."""
_TO_CURVATURES = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -2]])
"""It takes the stresses of an Airy function to the function's second derivatives (xx, yy, 2 xy)."""


def exponent(angles: Sequence[float], laws: Sequence[np.ndarray], ends: Sequence[Condition]) -> float:
    """Return the least real part of λ, up to `SMOOTH`, for a wedge without walls."""
    return float(harmful_roots(angles, laws, ends, ["free"] * len(laws)).real.min(initial=SMOOTH))


def harmful_roots(
    angles: Sequence[float], laws: Sequence[np.ndarray], ends: Sequence[Condition], walls: Sequence[Condition]
) -> np.ndarray:
    """Return the λ whose real parts are under `SMOOTH`, leaving out tilts (λ = 0) and constant moments (λ = 1)."""
    return harmful(all_roots(angles, laws, ends, walls))


def harmful(roots: np.ndarray) -> np.ndarray:
    """Return the harmful ones among all the λ of a wedge."""
    return roots[(roots.real < _NEARLY_SMOOTH) & (np.abs(roots - 1) > ALIKE)]


def any_beside_one(roots: np.ndarray) -> bool:
    """Tell whether one of the λ that count as 1 misses it by more than round-off."""
    misses = np.abs(roots - 1)
    return bool(((misses > _ROUND_OFF) & (misses <= ALIKE)).any())


def all_roots(
    angles: Sequence[float], laws: Sequence[np.ndarray], ends: Sequence[Condition], walls: Sequence[Condition]
) -> np.ndarray:
    """Return the λ with a positive real part.

    `angles` bound the sectors anticlockwise, and `laws` take each sector's curvatures to its moments. `ends` are the
    conditions of the first edge and the last, of which there are none inside the plate. `walls` has the condition of
    the line on which each sector starts. Inside the plate, the first of them is clamped if any is.
    """
    if not ends and walls[0] == "clamped":
        ends = ("clamped", "clamped")
    matrices = [np.linalg.inv(_TO_CURVATURES.T @ law @ _TO_CURVATURES) for law in laws]
    cuts = [0, *(sector for sector in range(1, len(laws)) if walls[sector] == "clamped"), len(laws)]
    found = []
    for first, last in pairwise(cuts):
        held = []
        if ends:
            held.append(_held("clamped" if first else ends[0], angles[first]))
            held.append(_held("clamped" if last < len(laws) else ends[1], angles[last]))
        slits = [sector - first for sector in range(first + bool(ends), last) if walls[sector] == "simple"]
        found.append(eigenvalues(angles[first : last + 1], matrices[first:last], held, slits))
    return np.concatenate(found)


def _held(condition: Condition, angle: float) -> Held:
    """Return what the plane body's face holds: its tangent if the edge has no moment, its normal if it has no shear."""
    cos, sin = float(np.cos(angle)), float(np.sin(angle))
    tangent: Held = () if condition in HOLDS_SLOPE else ((cos, sin),)
    normal: Held = () if condition in HOLDS_DEFLECTION else ((-sin, cos),)
    return tangent + normal
