"""These are the modes of buckling and of vibration of a rectangular plate on one grid."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from verifem.protocol import Reading
from verifem.safety.plate import GRID_NORM_SAFETY
from verifem.solver.balance import GROSS, widened_by
from verifem.solver.linalg.eigen import Modes
from verifem.solver.plate.equilibrium import Statics
from verifem.solver.plate.grid import Grid
from verifem.solver.plate.inplane import NO_COMPRESSION
from verifem.solver.plate.problem import largest_compression
from verifem.solver.plate.rectangle import grid_points
from verifem.solver.plate.solution import NOTHING_BUCKLES, TYPICAL_BUCKLING_FORCE, ModeSearch
from verifem.solver.plate.spectrum import (
    NO_BAR,
    FrequencySearch,
    NaturalModes,
    in_hertz,
    instability,
    largest_wave_numbers,
    natural_modes,
    typical_square,
)

_RUNAWAY = 2.0
"""A negative ω² that grows by this factor when the step is halved belongs to waves shorter than the grid can hold."""


def with_missed(reading: Reading, share: float) -> Reading:
    """Widen a bar for the share of the data that lies between a grid's lines, or take it away if that is large."""
    return replace(reading, estimate=math.inf) if share > GROSS else widened_by(reading, share)


class GridModes:
    """This solves a grid's eigenproblems when they are first read. Their errors fall as the step to some `order`."""

    def __init__(self, grid: Grid, statics: Statics, search: ModeSearch, order: float, rigid: int) -> None:
        """The supports leave the plate so many `rigid` motions."""
        self.grid, self._statics, self._search, self._order, self._rigid = grid, statics, search, order, rigid
        self._problem, self._section = grid.problem, grid.problem.sections[0]
        self._buckling: Modes | None = None
        self._natural: NaturalModes | None = None

    @cached_property
    def forces(self) -> np.ndarray:
        """Return the membrane forces at the nodes, with xx, yy and xy on the last axis."""
        nodes = grid_points(*(axis.lines for axis in self.grid.axes))
        return self._problem.prestress_at(nodes) * self._section.thickness

    @cached_property
    def compression(self) -> float:
        """Return the largest compressive force at any node, or zero if there is none."""
        if not self._problem.stressed:
            return 0.0
        largest = float(largest_compression(self.forces).max())
        return largest if largest > NO_COMPRESSION * np.abs(self.forces).max() else 0.0

    def buckling(self, count: int = 1) -> Modes:
        """Return at least `count` modes of buckling, unless the grid is too coarse to hold so many."""
        search = self._search
        if self._buckling is None or count > search.wanted:
            search.wanted = max(search.wanted, count)
            typical_force = TYPICAL_BUCKLING_FORCE * self._section.least_rigidity / self._problem.body.size**2
            guess, geometric = search.guess or typical_force / self.compression, self.grid.geometric_stiffness()
            self._buckling = found = self.grid.buckle(geometric, search.wanted + 1, guess, repeated=search.wanted > 1)
            search.guess = float(found.values[0]) if len(found.values) else None
        return self._buckling

    def load_factor(self, mode: int) -> Reading:
        """Return the buckling factor of a mode, counted from 1."""
        missed = self._statics.missed(self.grid, prestress=True)
        if not self.compression:
            return Reading(0.0, estimate=math.inf) if self._statics.compressed else NOTHING_BUCKLES
        # Above this factor, a step spans more than a radian of the shortest wave, and a lower mode could hide.
        resolved = self._section.least_rigidity / (self.compression * self.grid.step**2)
        factors, _, round_off = self.buckling(mode)
        if len(factors) < mode:
            return Reading(resolved, estimate=math.inf)
        value = float(factors[mode - 1])
        estimate = math.inf if value > resolved else None
        reading = Reading(value, error_floor=float(round_off[mode - 1]), rate=2**-self._order, estimate=estimate)
        return with_missed(reading, missed)

    def natural(self, count: int) -> NaturalModes:
        """Return at least `count` modes of vibration, unless the grid is too coarse to hold so many."""
        search = self._search.frequencies
        if self._natural is None or len(self._natural.squares) < count:
            self._natural = self._natural_on(self.grid, max(count, search.wanted), search)
        return self._natural

    def frequency(self, mode: int) -> Reading:
        """Return the frequency of a mode, counted from 1."""
        squares, shapes, round_off = self.natural(mode)
        if len(squares) < mode:
            return NO_BAR
        if self.compression and (unstable := instability(squares[0], self._error_of_lowest)):
            return unstable
        square, shape = float(squares[mode - 1]), shapes[mode - 1]
        bending = max(shape @ self.grid.resistance(shape) - shape @ (self.grid.bedding * shape), 0.0)
        wave_number = (bending * self._section.mass / self._section.rigidity) ** 0.25
        self._search.frequencies.stoutness[mode] = float(wave_number * self._section.thickness)
        estimate = None if self.resolves(square) else math.inf
        reading = Reading(square, error_floor=float(round_off[mode - 1]), rate=2**-self._order, estimate=estimate)
        if self._problem.stressed:
            # What the grid misses of the prestress is a share of its work, which may be many times ω².
            missed, work = self._statics.missed(self.grid, prestress=True), self._largest_work(shape)
            reading = replace(reading, estimate=math.inf if missed > GROSS else estimate, data_error=missed * work)
        return in_hertz(reading)

    def resolves(self, square: float) -> bool:
        """Tell whether a step spans at most a radian of the shortest wave up to this ω², so that no mode can hide."""
        section, foundation = self._section, self._problem.foundation
        inertia = section.mass * square - (foundation.moduli[0] if foundation else 0.0)
        return bool(largest_wave_numbers(inertia, self.compression, section.least_rigidity) * self.grid.step <= 1)

    def _largest_work(self, shape: np.ndarray) -> float:
        """Return the work on a mode of a tension in all directions that is as great as any of the forces."""
        (x, y), w = self.grid.axes, self.grid.deflections(shape)
        along_x = (np.diff(w, axis=0) ** 2 * np.outer(1 / x.steps, y.shares)).sum()
        along_y = (np.diff(w, axis=1) ** 2 * np.outer(x.shares, 1 / y.steps)).sum()
        return float(np.abs(self.forces).max() * (along_x + along_y))

    @cached_property
    def _error_of_lowest(self) -> float:
        """Extrapolate the error of the lowest ω² from its distance to that of a grid with twice the step."""
        grid, lowest = self.grid, float(self.natural(1).squares[0])
        if not grid.halvings:
            return math.inf if lowest < 0 else 0.0  # No reading of the first grid has a bar anyway.
        coarser = Grid(self._problem, grid.rectangle, grid.halvings - 1)
        before = float(self._natural_on(coarser, 1, FrequencySearch(guess=lowest)).squares[0])
        if lowest < _RUNAWAY * before < 0 and not self.resolves(lowest):
            return 0.0
        return GRID_NORM_SAFETY * abs(lowest - before) / (2**self._order - 1)

    def _natural_on(self, grid: Grid, count: int, search: FrequencySearch) -> NaturalModes:
        geometric = grid.geometric_stiffness() if self._problem.stressed else None
        typical = typical_square(self._problem)
        return natural_modes(grid, grid.mass(), geometric, count + 1, rigid=self._rigid, typical=typical, search=search)
