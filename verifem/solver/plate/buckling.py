"""This finds the load factors of a plate under membrane forces, with their errors."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from verifem.protocol import Reading
from verifem.safety.plate import LARGEST_PHASE
from verifem.solver.plate.axial import beam_phases
from verifem.solver.plate.estimator import TINY, OrderPair
from verifem.solver.plate.geometry import geometry_errors
from verifem.solver.plate.inplane import InPlaneForces
from verifem.solver.plate.solution import NOTHING_BUCKLES, TYPICAL_BUCKLING_FORCE, ModeSearch

_SPARE_MODES = 3
"""This many modes are found beyond the one asked for, since any of them may pass it on a finer mesh."""


class BucklingModes(NamedTuple):
    """These are the lowest buckling modes on one mesh, with one row to a mode."""

    factors: np.ndarray
    shapes: np.ndarray
    round_off: np.ndarray
    errors: np.ndarray
    """Each cell's share of the error in each factor, as (modes, cells)."""


class Buckling:
    """This solves the eigenproblem on one mesh, for as many modes as have been asked for."""

    def __init__(self, pair: OrderPair, in_plane: InPlaneForces, search: ModeSearch) -> None:
        self.pair, self.in_plane, self.search = pair, in_plane, search
        self._modes: BucklingModes | None = None

    def modes(self, count: int = 1) -> BucklingModes:
        """Return at least `count` modes, unless the mesh is too coarse to hold so many."""
        if self._modes is None or count > self.search.wanted:
            self.search.wanted = max(self.search.wanted, count)
            self._modes = self._solve()
        return self._modes

    def load_factor(self, number: int) -> Reading:
        """Return the factor of a mode, counted from 1. It has no bar while a lower mode could hide within a cell."""
        compression = self.in_plane.compression
        if not compression.any():
            # A stress that was solved for may hide a small compression, which finer cells everywhere must show.
            return (
                NOTHING_BUCKLES if self.in_plane.given else replace(NOTHING_BUCKLES, detail=np.ones(len(compression)))
            )
        phases = self.pair.mesh.sizes * np.sqrt(compression / self.pair.fine.least_rigidities)  # at a factor of 1
        modes = self.modes(number)
        if len(modes.factors) < number:
            coarsest = phases > phases.max() / 3
            return Reading(float(LARGEST_PHASE / phases.max()) ** 2, estimate=math.inf, detail=coarsest.astype(float))
        factor = float(modes.factors[number - 1])
        too_coarse = phases * math.sqrt(factor) > LARGEST_PHASE
        if self.in_plane.axial:
            too_coarse |= beam_phases(self.pair.fine, factor * self.in_plane.axial.compression) > LARGEST_PHASE
        if too_coarse.any():
            return Reading(factor, estimate=math.inf, detail=too_coarse.astype(float))

        # Modes whose bars overlap may change places, so the bar is that of whichever mode comes in this place.
        bars = modes.errors.sum(axis=1)
        low = np.sort(modes.factors - bars)[number - 1]
        high = np.sort(modes.factors + bars)[number - 1]
        estimate = float(max(factor - low, high - factor))
        overlapping = np.abs(modes.factors - factor) <= bars + bars[number - 1]
        shares = modes.errors[overlapping].max(axis=0)
        shares *= estimate / max(shares.sum(), TINY)
        of_stress = self._stress_errors(factor, modes.shapes[number - 1]).sum() if self.in_plane.given else 0.0
        data, round_off = min(float(of_stress), estimate), float(modes.round_off[number - 1])
        shape = modes.shapes[number - 1]
        geometry = factor * geometry_errors(self.pair.fine, self.pair.slivers, self.pair.fine.energies_of(shape), shape)
        reading = Reading(factor, error_floor=round_off, estimate=estimate - data, detail=shares + geometry)
        return replace(reading, data_error=data, geometry_error=float(geometry.sum()))

    def _solve(self) -> BucklingModes:
        system, search = self.pair.fine, self.search
        typical_force = TYPICAL_BUCKLING_FORCE * system.least_rigidities.min() / self.pair.problem.body.size**2
        guess = search.guess or typical_force / self.in_plane.compression.max()
        geometric_stiffness = self.in_plane.matrix(system)
        count = search.wanted + _SPARE_MODES
        factors, shapes, round_off = system.buckle(geometric_stiffness, count, guess, repeated=search.wanted > 1)
        search.guess = float(factors[0]) if len(factors) else None
        return BucklingModes(factors, shapes, round_off, np.array(list(map(self._errors, factors, shapes))))

    def _errors(self, factor: float, shape: np.ndarray) -> np.ndarray:
        """Return each cell's share of the error in the factor of a mode of unit energy.

        The lower order needs no eigenproblem of its own: it is loaded by the forces that hold this mode bent.
        """
        pair = self.pair
        loads = factor * self.in_plane.loads(pair.fine, shape, pair.coarse)
        of_bending = pair.energy_errors(pair.difference(shape, pair.coarse.solve(loads)))
        return factor * of_bending + self._stress_errors(factor, shape)

    def _stress_errors(self, factor: float, shape: np.ndarray) -> np.ndarray:
        """Return each cell's share of the error in that factor which comes from the forces in the plane."""
        return factor**2 * self.in_plane.errors(self.pair.fine, shape)
