"""The strength of an eccentrically loaded rectangular bar by deflection curves, as Kármán and Chwalla found it.

At a given load the moment is a known function of the curvature, so the bar's equation has a first integral, and each
deflection at mid-length gives a length by quadrature. The longest is the bar for which that load is the peak. There
are no elements, fibres or steps, and a fibre that unloads goes back down the curve that it came up.

Compression is positive here, and distances are in the depth of the section.
"""

from collections.abc import Sequence

import numpy as np

_FURTHEST = 0.3
"""No larger strain than this is looked at."""
_RIVAL_PEAK = 0.97
"""A peak of the coarse table within this share of the highest may overtake it on a finer one, and is refined too."""
_MOST_STEPS = 60
"""Newton's method finds the strain of the axis in a few steps, and halving alone would find it in fewer than these."""
_ROUND_OFF = 1e-15
"""The axial force is in balance when it misses by this share of the two integrals whose difference it is."""


class StressStrain:
    """Straight lines from the origin through the points, level after the last, and alike in tension."""

    def __init__(self, points: Sequence[tuple[float, float]] | np.ndarray) -> None:
        strains, stresses = np.array([(0.0, 0.0), *points]).T
        self.strains, self.stresses = strains, stresses
        self._slopes = np.append(np.diff(stresses) / np.diff(strains), 0.0)
        work, moment = self._gains(np.arange(len(strains) - 1), np.diff(strains))
        self._work, self._moment = np.append(0.0, work.cumsum()), np.append(0.0, moment.cumsum())

    def stress(self, strain: np.ndarray) -> np.ndarray:
        """Return the stress at this strain."""
        return np.sign(strain) * np.interp(np.abs(strain), self.strains, self.stresses)

    def integrals(self, strain: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the integrals of stress, and of stress times strain, from zero to this strain."""
        line = self.strains.searchsorted(np.abs(strain), side="right") - 1
        work, moment = self._gains(line, np.abs(strain) - self.strains[line])
        return self._work[line] + work, np.sign(strain) * (self._moment[line] + moment)

    def _gains(self, line: np.ndarray, run: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        stress, slope = self.stresses[line], self._slopes[line]
        work = run * (stress + slope * run / 2)
        return work, self.strains[line] * work + run**2 * (stress / 2 + slope * run / 3)


def critical_stress(law: StressStrain, slenderness: float, m: float) -> float:
    """Return the highest mean stress of a pinned bar whose load lies m kern radii off its axis at both ends."""
    from scipy.optimize import brentq

    euler = np.pi**2 * law.stresses[1] / law.strains[1] / slenderness**2
    top = min(euler, law.stresses[-1] * (np.hypot(1, m / 3) - m / 3)) * (1 - 1e-9)
    return brentq(lambda stress: critical_slenderness(law, stress, m) - slenderness, 1e-3 * top, top, rtol=1e-9)


def critical_slenderness(law: StressStrain, stress: float, m: float) -> float:
    """Return the slenderness of the longest bar that carries this mean stress, or zero if none does."""
    curvature = np.geomspace(1e-3 * min(m, 1) * stress * law.strains[1] / law.stresses[1], 2 * _FURTHEST, 200)
    lever = _lever(law, stress, curvature)
    first = max(int(lever.searchsorted(m / 6)) - 1, 0)
    lengths = np.concatenate([[0.0], _lengths(curvature, lever, m / 6, np.arange(len(lever))), [0.0]])
    tops = (lengths[1:-1] >= np.maximum(lengths[:-2], lengths[2:])) & (lengths[1:-1] > _RIVAL_PEAK * lengths.max())
    longest = 0.0  # Each peak of the lengths is sought again on a finer table.
    for top in np.flatnonzero(tops).tolist():
        before, after = curvature[max(top - 1, first)], curvature[min(top + 1, len(lever) - 1)]
        fine = np.unique([*np.geomspace(curvature[first], before, 900), *np.linspace(before, after, 100)])
        longest = max(longest, _lengths(fine, _lever(law, stress, fine), m / 6, np.flatnonzero(fine >= before)).max())
    return float(longest * 12**0.5)


def _lever(law: StressStrain, stress: float, curvature: np.ndarray) -> np.ndarray:
    """Return the moment over the axial force that goes with each curvature."""
    straight = np.interp(stress, law.stresses, law.strains)
    low, high = straight - curvature / 2, straight + curvature / 2  # the strain of the axis lies between
    axis = (low + high) / 2
    for _ in range(_MOST_STEPS):
        edges = np.array([axis + curvature / 2, axis - curvature / 2])
        (work, less_work), (moment, less_moment) = law.integrals(edges)
        lacking = stress * curvature - (work - less_work)
        is_balanced = np.abs(lacking) <= _ROUND_OFF * (work + less_work)
        if is_balanced.all():
            break
        low, high = np.where(lacking > 0, axis, low), np.where(lacking > 0, high, axis)
        with np.errstate(divide="ignore", invalid="ignore"):  # On a plateau both edges have one stress.
            newton = axis + lacking / np.subtract(*law.stress(edges))
        axis = np.select([is_balanced, (low < newton) & (newton < high)], [axis, newton], (low + high) / 2)
    return np.maximum.accumulate((moment - less_moment - axis * (work - less_work)) / (stress * curvature**2))


def _lengths(curvature: np.ndarray, lever: np.ndarray, end: float, crests: np.ndarray) -> np.ndarray:
    """Return the length between levers of `end`, for each of these entries of the table as the crest.

    Between two entries the curvature is linear in the lever, so that the curve there is a piece of a sine.
    """
    curvature, lever = np.maximum(curvature, np.interp(end, lever, curvature)), np.maximum(lever, end)
    energy = np.append(0.0, np.cumsum(np.diff(lever) * (curvature[1:] + curvature[:-1])))
    slope = np.sqrt(np.maximum(energy[crests, None] - energy, 0.0))
    wave = np.sqrt((np.diff(curvature) + 1e-30) / (np.diff(lever) + 1e-30))
    before, after = slope[:, :-1] * (wave / curvature[:-1]), slope[:, 1:] * (wave / curvature[1:])
    phase = np.arctan((before - after) / (1 + before * after))  # These are the tangents of its phase at the two ends.
    return 2 * (phase / wave).sum(axis=1)
