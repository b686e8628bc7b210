"""The stress-strain laws are alike in tension and compression, with elastic unloading and isotropic hardening."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from verifem.solver.column import newton

Pair = tuple[np.ndarray, np.ndarray]
_PROOF_STRAIN = 0.002
_CLEAR_RISE = 1e-3
"""A modulus that rises by less than this fraction does so only because a table's points were rounded."""
_LEAST_PLASTIC, _MOST_STRAIN = 1e-13, 2.0**23
"""A smooth law is elastic while its plastic strain is below this share of the elastic, and level beyond this strain."""
_MANTISSA_BITS = 52


class History(NamedTuple):
    """Each fibre remembers two numbers."""

    offset: np.ndarray
    """Its residual stress less its plastic strain is the stress that it would have at no strain."""
    flow: np.ndarray
    """This is its plastic strain, summed whatever the sign."""


@dataclass(frozen=True)
class Law:
    E: float
    strength: float
    """The unit of stress is the yield stress, the proof stress or the proportional limit."""

    @property
    def first_loading(self) -> newton.Curve:
        raise NotImplementedError

    def curve(self, strain: np.ndarray) -> Pair:
        """Return the stress and the tangent modulus on first loading, at strains from zero up."""
        return self.respond(strain, History(np.zeros_like(strain), np.zeros_like(strain)))

    @property
    def ultimate(self) -> float:
        """Return the stress that is never passed."""
        return np.inf

    @property
    def corners(self) -> tuple[float, ...]:
        """Return the strains at which the tangent modulus jumps."""
        return ()

    @property
    def recovery(self) -> float:
        """Return the strain at which the tangent modulus first rises, as after a plateau, and a load may recover."""
        return np.inf

    @property
    def yield_strain(self) -> float:
        """Return the strain at which the stress is `strength`."""
        return 1.0

    def flow_stress(self, flow: np.ndarray) -> np.ndarray:
        """Return the stress at which a fibre with this much plastic strain yields further."""
        raise NotImplementedError

    def respond(self, strain: np.ndarray, history: History) -> Pair:
        """Return the stress and the tangent modulus after one step from `history` to these strains."""
        stress, modulus = np.empty(history.offset.shape), np.empty(history.offset.shape)
        rows = (np.full(stress.shape, strain, dtype=float), *history, stress, modulus)
        newton.respond(self.first_loading, *(row.ravel() for row in rows))
        return stress, modulus

    def remember(self, strain: np.ndarray, stress: np.ndarray, history: History) -> History:
        """Return what the fibres remember after one step to these strains and stresses."""
        offset = stress - strain
        return History(offset, history.flow + np.abs(offset - history.offset))


@dataclass(frozen=True)
class Multilinear(Law):
    """Straight lines join the corners, of which the first is (1, 1). The law is level after the last."""

    strains: tuple[float, ...] = (1.0,)
    stresses: tuple[float, ...] = (1.0,)

    @cached_property
    def first_loading(self) -> newton.Curve:
        lines = []
        for (start, low), (end, high) in pairwise([(0.0, 0.0), *zip(self.strains, self.stresses, strict=True)]):
            slope = (high - low) / (end - start)
            lines.append((end, slope, low - slope * start))
        level = 1 if len(lines) == 1 else max(newton.FEW_LINES - len(lines), 1)
        return newton.Curve(np.array(lines + level * [(np.inf, 0.0, self.stresses[-1])]))

    def flow_stress(self, flow: np.ndarray) -> np.ndarray:
        return np.interp(flow, np.subtract(self.strains, self.stresses), self.stresses)

    @property
    def ultimate(self) -> float:
        return self.stresses[-1]

    @property
    def corners(self) -> tuple[float, ...]:
        return self.strains

    @cached_property
    def recovery(self) -> float:
        for (end, slope, _), (_, next_slope, _) in pairwise(self.first_loading.pieces.tolist()):
            if next_slope - slope > _CLEAR_RISE * next_slope:
                return end
        return np.inf


@dataclass(frozen=True)
class RambergOsgood(Law):
    """The law is strain = stress/E + 0.002 (stress/strength)^n."""

    n: float

    @property
    def yield_strain(self) -> float:
        return 1 + _PROOF_STRAIN * self.E / self.strength

    def flow_stress(self, flow: np.ndarray) -> np.ndarray:
        return (flow / (self.yield_strain - 1)) ** (1 / self.n)

    @cached_property
    def first_loading(self) -> newton.Curve:
        return _quintics(self.yield_strain - 1, float(self.n))


@lru_cache(maxsize=8)
def _quintics(proof: float, n: float) -> newton.Curve:
    """Return quintics that follow strain = stress + proof × stress^n to about 1e-12, and share two derivatives with it.

    They divide each doubling of the strain equally, and the more finely the sharper the knee is.
    """
    shift = _MANTISSA_BITS - min(max(math.ceil(math.log2(8 * n)), 7), 12)
    secant = np.geomspace(_LEAST_PLASTIC, 1e3 * _MOST_STRAIN, 1000)  # This is the plastic over the elastic strain.
    stress = (secant / proof) ** (1 / (n - 1))
    guide = stress * (1 + secant)
    first, last = np.array([guide[0], _MOST_STRAIN]).view(np.int64) >> shift
    strain = (np.arange(first, last + 1, dtype=np.int64) << shift).view(float)
    stress = np.exp(np.interp(np.log(strain), np.log(guide), np.log(stress)))
    for _ in range(4):  # Newton's method reaches round-off in three steps from there.
        secant = proof * stress ** (n - 1)
        slope = 1 / (1 + n * secant)
        stress += (strain - stress * (1 + secant)) * slope
    bend, size = -n * (n - 1) * secant / stress * slope**3, np.diff(strain)
    start = [stress[:-1], slope[:-1] * size, bend[:-1] * size**2 / 2]
    # The three highest powers make up what the others miss at the end, of the value and of its two derivatives.
    misses = [np.diff(stress) - start[1] - start[2], np.diff(slope) * size - 2 * start[2], np.diff(bend) * size**2]
    highest = np.array([[10, -4, 0.5], [-15, 7, -1], [6, -3, 0.5]]) @ misses
    pieces = np.vstack([np.column_stack([*start, *highest, 1 / size]), [stress[-1], 0, 0, 0, 0, 0, 0]])
    return newton.Curve(pieces, shift, int(first))
