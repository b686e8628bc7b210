"""This module finds the lowest positive load factor at one half-wavelength.

K − λG has a Cholesky factor just when λ is below that load factor. So factorisations bracket it and none is skipped,
while inverse iteration finds the mode and tells where to try next. The shared sparse eigen-solver is not used: a
signature curve takes hundreds of small banded problems, each started from a near one, and long waves need care.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy.linalg import blas

from verifem.errors import SolveError
from verifem.solver.profile.assembly import Assembly
from verifem.solver.profile.pencil import Pencil, Solve, rooted_pencil, summed_pencil

_TOLERANCE = 1e-9
"""The load factor is bracketed to this relative width."""
_CLEAN = 3 * _TOLERANCE
"""A load factor that lies within its bracket has a relative error floor below this."""
_TRIES = 300
"""A bracket that has not closed after so many factorisations is lost in round-off."""
_PEAK_SAMPLES = 201
"""A mode is scaled by its largest displacement among so many points of each strip."""
_FIRST_STRAIN = 1e-3
"""With nothing better known, the search starts at the load factor that gives this compressive strain."""
_JUST_BELOW = 0.98
"""A guess from a neighbouring mode is lowered by this factor, since only a shift below the answer factorises."""
_STEEPEST = 2
"""A signature curve is no steeper than this on logarithmic axes, which is the slope of Euler's curve."""
_MOST_MISMATCH = 0.02
"""If the mode's Rayleigh quotient misses the bracket by this fraction, neither can be trusted."""
_WIDENING = 4
"""While the bracket is open at one end, the shift moves by this factor."""
_INVERSE_STEPS = 3
"""Each factorisation serves so many steps of inverse iteration."""
_SHIFT_RANGE = 1e-200, 1e200
"""A shift outside this range is on its way to overflow, so the search is given up."""


@dataclass(frozen=True, eq=False)
class Mode:
    """This is the lowest buckling mode at one half-wavelength, with its load factor and the round-off in that."""

    half_wavelength: float
    factor: float
    error_floor: float
    slope: float
    """This is the slope of the signature curve on logarithmic axes."""
    assembly: Assembly
    vector: np.ndarray

    @cached_property
    def data_error(self) -> float:
        """Return how far the error of integrating the stress can move the load factor, which is energy over work."""
        member = self.assembly.strips.member
        in_plane, along = self.displacements(np.linspace(0, 1, self.assembly.strips.gauss_count))
        squares = (np.abs(in_plane) ** 2 + along**2).max()
        work = self.vector @ self.assembly.geometric_times(self.vector)
        return float(self.factor * member.stress.force_error * squares / work)

    def displacements(self, across: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the amplitudes (strips, points) in the section's plane, as x + iy, and along the member."""
        own = self.assembly.spread(self.vector[:, None])
        d, v = self.assembly.strips.displacements(across)
        return (d @ own)[..., 0], (v @ own)[..., 0]

    def shape_at(self, wall: np.ndarray, fraction: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the same amplitudes at places on the walls, scaled so that the largest is 1.

        The sign is that which makes the largest component positive.
        """
        strips = self.assembly.strips
        nodes = chebyshev.chebpts1(strips.gauss_count + 1)  # enough to give the strip's polynomials back exactly
        both = np.stack(self.displacements((nodes + 1) / 2))
        series = np.linalg.solve(chebyshev.chebvander(nodes, len(nodes) - 1), both.mT)
        dense = chebyshev.chebvander(np.linspace(-1, 1, _PEAK_SAMPLES), len(nodes) - 1) @ series
        components = np.concatenate([dense.real.ravel(), dense.imag.ravel()])
        series /= np.abs(dense).max() * np.sign(components[np.abs(components).argmax()])
        strip, across = strips.locate(wall, fraction)
        polynomials = chebyshev.chebvander(2 * across - 1, len(nodes) - 1)
        in_plane, along = np.einsum("pn,knp->kp", polynomials, series[:, :, strip])
        return in_plane, along.real


def buckle(assembly: Assembly, half_wavelength: float, near: Mode | None = None) -> Mode:
    """Return the lowest mode. Some wall must be compressed. `near`, a mode at a similar length, only saves time.

    The summed pencil is tried if its round-off should be within the tolerance, and kept if the mode's strains agree.
    """
    member, k = assembly.strips.member, math.pi / half_wavelength
    vector, guess = None, _FIRST_STRAIN / member.shortening.max()
    if near:
        slope = min(max(near.slope, -_STEEPEST), _STEEPEST)
        guess = _JUST_BELOW * near.factor * (half_wavelength / near.half_wavelength) ** slope
        vector = near.vector if near.assembly is assembly else None
    summing_error = assembly.summing_error * member.E / k**2
    if summing_error < _TOLERANCE * guess:
        with suppress(SolveError):
            mode = _lowest(assembly, summed_pencil(assembly, k), half_wavelength, guess, vector)
            if summing_error < _TOLERANCE * mode.factor and mode.error_floor < _CLEAN * mode.factor:
                return mode
    if (pencil := rooted_pencil(assembly, k)) is None:
        raise _round_off_error(half_wavelength)
    return _lowest(assembly, pencil, half_wavelength, guess, vector)


def _lowest(assembly: Assembly, pencil: Pencil, half_wavelength: float, guess: float, start: np.ndarray | None) -> Mode:
    """Return the pencil's lowest mode. Its load factor and its slope come from its strains."""
    k = math.pi / half_wavelength
    unit = assembly.strips.member.E / k**2  # the load factor at a shift of 1
    below, vector = _bracket(assembly, pencil, guess / unit, start, half_wavelength)
    parts = (assembly.strains @ assembly.spread(vector[:, None])).reshape(3, -1)
    strains, rates = np.array([[1, k, k**2], [0, 1, 2 * k]]) @ parts
    energy, work = strains.dot(strains), vector.dot(assembly.geometric_times(vector))
    if not abs(energy - below * work) < _MOST_MISMATCH * energy:
        raise _round_off_error(half_wavelength)
    shift = energy / work
    error_floor = 2 * abs(shift - below) + _TOLERANCE * shift
    slope = 2 - 2 * k * strains.dot(rates) / energy
    return Mode(half_wavelength, float(shift * unit), float(error_floor * unit), slope, assembly, vector)


def _bracket(
    assembly: Assembly, pencil: Pencil, shift: float, start: np.ndarray | None, length: float
) -> tuple[float, np.ndarray]:
    """Return a shift just below the lowest positive eigenvalue, and its vector."""
    irregular = _irregular(assembly.count)
    vector = irregular if start is None else start
    below, above, overshot = 0.0, math.inf, False
    for _ in range(_TRIES):
        solve, margin = pencil(shift), math.inf
        if solve is None:
            above, overshot = shift, True
        else:
            below, load = shift, assembly.geometric_times(vector)
            if overshot:  # the vector may belong to a higher mode, so a little of every other is mixed in
                load = load + (1e-2 * np.abs(load) + 1e-4 * np.abs(load).max()) * irregular
                overshot = False
            vector, quotients = _inverse_iteration(assembly, solve, load, shift)
            if min(above, quotients[-1]) - below <= _TOLERANCE * below:
                return below, vector
            if quotients[-1] < above:  # the next shift goes just below the quotient, by twice its last change
                above = quotients[-1]
                margin = max(2 * abs(quotients[-2] - above), _TOLERANCE * above / 4)
        if math.isinf(above):
            shift *= _WIDENING
        elif above - below <= _TOLERANCE * below:
            shift = below
        else:
            shift = max(above - margin, math.sqrt(below * above) if below else above / _WIDENING)
        if not _SHIFT_RANGE[0] < shift < _SHIFT_RANGE[1]:
            break
    if math.isinf(above):
        raise SolveError("the compressed part of the section is too small for the strips to buckle; check `stress`")
    raise _round_off_error(length)


@lru_cache(maxsize=16)
def _irregular(count: int) -> np.ndarray:
    """Return a vector that has a share of every mode, whatever the symmetry."""
    return np.cos(np.arange(count) ** 2.0)


def _inverse_iteration(
    assembly: Assembly, solve: Solve, load: np.ndarray, shift: float
) -> tuple[np.ndarray, list[float]]:
    """Return the improved vector, and each step's Rayleigh quotient, which bounds the eigenvalue from above."""
    quotients = []
    for _ in range(_INVERSE_STEPS):
        vector = solve(load)
        size = blas.dnrm2(vector)
        vector /= size
        energy = blas.ddot(vector, load) / size
        load = assembly.geometric_times(vector)
        work = blas.ddot(vector, load)
        quotients.append(shift + energy / work if work > 0 and energy > 0 else math.inf)
    return vector, quotients


def _round_off_error(half_wavelength: float) -> SolveError:
    return SolveError(
        f"round-off swamps the load factor at a half-wavelength of {half_wavelength:.6g}; look for a wall or a "
        "fillet that is far shorter than it is thick, or for walls far thinner than the rest"
    )
