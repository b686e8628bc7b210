"""Every method finds a plate's natural modes in this one way, from (K - G) x = ω² M x.

G is the stiffness that the stress in the plane takes away. A free plate has zeros among its ω², and a buckled one has
negative values. An offset times the mass is therefore added to both sides, which makes all the values positive.
"""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from verifem.errors import SolveError
from verifem.protocol import FREQUENCY, Caution, Reading
from verifem.solver.plate.equations import Equations
from verifem.solver.plate.problem import PlateProblem

BUCKLED = (
    "The stress in the plate's plane is beyond buckling, so the flat plate is unstable and has no natural frequencies. "
    "Lessen the stress or add supports; load_factor() tells what share of it a supported plate can bear."
)
PERHAPS_BUCKLED = "The stress in the plate's plane cannot be told from the one that buckles it, where a frequency is 0."
NO_BAR = Reading(math.nan, FREQUENCY, estimate=math.inf)
"""This is the reading of a mode that the discretisation is too coarse to hold."""
_TYPICAL_SQUARE = 1000.0
"""The offset starts at ω² m a⁴/D = 1000, which lies between the simple square and the clamped one."""
_OFFSET_STEP, _MOST_OFFSETS = 16.0, 40
_RIGID = 1e-3
"""A rigid motion's ω² is under this share of the first offset, however much round-off it has."""
_STOUT_WAVE = 0.45
"""With this many radians of a wave in one thickness, shear and rotary inertia lower a metal's frequency by 3.5%."""


@dataclass
class FrequencySearch:
    """The search for natural modes passes this on from one discretisation to the next."""

    wanted: int = 0
    """The highest mode that has been asked for so far."""
    guess: float | None = None
    """The lowest ω² that was last found."""
    stoutness: dict[int, float] = field(default_factory=dict)
    """For each mode that was read, this is its wave number times the plate's thickness."""

    @property
    def cautions(self) -> list[Caution]:
        """Warn of a mode whose waves are too short for a thin plate."""
        mode, stoutness = max(self.stoutness.items(), key=lambda item: item[1], default=(0, 0.0))
        if stoutness <= _STOUT_WAVE:
            return []
        message = (
            f"The half-waves of mode {mode} are only {math.pi / stoutness:.2g} thicknesses long. Shear and rotary "
            "inertia are left out, so the true frequency is lower by several percent or more."
        )
        return [Caution("long waves", stoutness, _STOUT_WAVE, message)]


class NaturalModes(NamedTuple):
    """These are the lowest modes that are not rigid, with one row to a mode. Each has x·M·x = 1."""

    squares: np.ndarray
    """These are the ω², of which the first is negative if the plate has buckled."""
    shapes: np.ndarray
    round_off: np.ndarray

    def first(self, count: int) -> "NaturalModes":
        """Return so many of the lowest, or none if the plate has buckled."""
        return NaturalModes(*(part[: count if (self.squares > 0).all() else 0] for part in self))


def typical_square(problem: PlateProblem) -> float:
    """Return an ω² of the size that the lowest modes of a plate like this one have."""
    softest = min(section.least_rigidity / section.mass for section in problem.sections)
    return _TYPICAL_SQUARE * softest / problem.body.size**4


def natural_modes(
    equations: Equations,
    mass: sparse.csr_array,
    geometric: sparse.csr_array | None,
    count: int,
    *,
    rigid: int,
    typical: float,
    search: FrequencySearch,
) -> NaturalModes:
    """Return up to `count` modes, leaving out so many `rigid` motions. `typical` is that of `typical_square`."""
    offset = max(typical, -2 * (search.guess or 0.0))
    added = offset * mass if geometric is None else offset * mass - geometric
    for _ in range(0 if geometric is None else _MOST_OFFSETS):
        if equations.is_stable_with(added):
            break
        added, offset = added + (_OFFSET_STEP - 1) * offset * mass, _OFFSET_STEP * offset
    values, shapes, round_off = equations.vibrate(mass, added, count + rigid, offset + (search.guess or 0.0))
    squares = values - offset
    search.guess = float(squares[0]) if len(squares) else None
    by_size = np.argsort(np.abs(squares))
    if squares.min(initial=0.0) > -_RIGID * typical and (squares[by_size[:rigid]] > _RIGID * typical).any():
        raise SolveError("the rigid motions cannot be told from the modes; look for parts that touch at a point")
    kept = np.sort(by_size[rigid:])
    return NaturalModes(squares[kept], (shapes * np.sqrt(values)[:, None])[kept], round_off[kept])


def largest_wave_numbers(
    inertia: np.ndarray | float, compression: np.ndarray | float, rigidity: np.ndarray | float
) -> np.ndarray:
    """Return the root k of D k⁴ - N k² = m ω² - (the foundation's modulus), whose right side is `inertia`."""
    half = np.asarray(compression / (2 * rigidity))
    return np.sqrt(half + np.sqrt(half**2 + np.maximum(inertia, 0.0) / rigidity))


def hertz(square: float) -> float:
    """Return the frequency of this ω²."""
    return math.sqrt(square) / (2 * math.pi)


def in_hertz(square: Reading) -> Reading:
    """Return the reading of a frequency from that of its ω². The bar is the lower side's, which is the longer."""
    estimate = square.estimate or 0.0
    bar = estimate + square.geometry_error + square.data_error + square.error_floor
    if not square.value > 0:
        return replace(NO_BAR, detail=square.detail)
    value = hertz(square.value)
    if not bar < square.value:
        return Reading(value, FREQUENCY, estimate=math.inf, detail=square.detail)
    slope = value / (square.value + math.sqrt(square.value * (square.value - bar)))
    return replace(
        square,
        value=value,
        dimension=FREQUENCY,
        error_floor=slope * square.error_floor,
        estimate=None if square.estimate is None else slope * estimate,
        geometry_error=slope * square.geometry_error,
        data_error=slope * square.data_error,
        detail=None if square.detail is None else slope * square.detail,
    )


def instability(lowest: float, bar: float) -> Reading | None:
    """Return the reading that every frequency has unless the lowest ω², with this error bar, is surely positive."""
    if lowest > bar:
        return None
    if lowest < -bar:
        return Reading(math.nan, FREQUENCY, singular=BUCKLED)
    return Reading(math.nan, FREQUENCY, singular=PERHAPS_BUCKLED, unproven=True)


def largest_as_one(deflections: np.ndarray) -> np.ndarray:
    """Return a mode's deflections, scaled so that the largest in size is +1."""
    return deflections / deflections.flat[np.abs(deflections).argmax()]
