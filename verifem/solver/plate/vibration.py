"""This finds a plate's natural frequencies on one mesh, with their errors."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from verifem.protocol import Reading
from verifem.safety.plate import (
    FASTEST_DECAY,
    GEOMETRY_SAFETY,
    LARGEST_PHASE,
    PLAIN_MODE_SHARE,
    SLOPE_SAFETY,
    STABILITY_SAFETY,
)
from verifem.solver.linalg.eigen import Product
from verifem.solver.plate.axial import beam_phases
from verifem.solver.plate.estimator import TINY, OrderPair
from verifem.solver.plate.geometry import geometry_errors
from verifem.solver.plate.inplane import InPlaneForces
from verifem.solver.plate.mechanism import FreePart, free_parts
from verifem.solver.plate.problem import largest_compression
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

_SPARE_MODES = 3
"""This many modes are found beyond the one asked for, since any of them may pass it on a finer mesh."""
_NEUTRAL, _SURELY_WORKS = 1e-8, 1e-4
"""A tilt stays rigid if the forces in the plane do less than the first share of their work on it. Up to the second
share, that work may be an error of the mesh."""
_TEST_POWERS = np.array([(i, j) for i in range(5) for j in range(5 - i)])
"""The forces on a tilted plate are tried on the deflections x^i y^j."""


class ModeErrors(NamedTuple):
    """These are each cell's shares in the error of one ω²."""

    of_bending: np.ndarray
    of_slopes: np.ndarray
    of_stress: np.ndarray
    geometry: np.ndarray


class Vibration:
    """This solves the eigenproblem on one mesh, for as many modes as have been asked for."""

    def __init__(
        self, pair: OrderPair, in_plane: InPlaneForces | None, search: FrequencySearch, plain: np.ndarray | bool = False
    ) -> None:
        """The cells that are marked as `plain` get a sharper estimate of their error."""
        self.pair, self.in_plane, self.search, self._plain = pair, in_plane, search, plain
        self._typical = typical_square(pair.problem)
        self._modes: NaturalModes | None = None
        self._count = 0
        self._known_errors: dict[int, ModeErrors] = {}

    def modes(self, count: int) -> NaturalModes:
        """Return at least `count` modes and some spare ones, unless the mesh is too coarse to hold so many."""
        if self._modes is None or count > self._count:
            self._count, system = max(count, self.search.wanted), self.pair.fine
            self._modes = natural_modes(
                system,
                system.mass(),
                self._geometric,
                self._count + _SPARE_MODES,
                rigid=self._rigid_motions[0],
                typical=self._typical,
                search=self.search,
            )
            self._known_errors = {}
        return self._modes

    def frequency(self, number: int) -> Reading:
        """Return the frequency of a mode, counted from 1. It has no bar while a lower mode could hide within a cell."""
        modes, sizes = self.modes(number), self.pair.mesh.sizes
        if len(modes.squares) < number + _SPARE_MODES or self._rigid_motions[1]:
            return replace(NO_BAR, detail=(sizes > sizes.max() / 3).astype(float))
        if self.in_plane and self.in_plane.compression.any() and (unstable := self._instability(modes)):
            return unstable
        square = float(modes.squares[number - 1])
        if (too_coarse := self.too_coarse(square)).any():
            return in_hertz(Reading(square, estimate=math.inf, detail=too_coarse.astype(float)))
        self.search.stoutness[number] = self._stoutness(modes.shapes[number - 1])
        return in_hertz(self._square(modes, number - 1))

    def too_coarse(self, square: float) -> np.ndarray:
        """Mark the cells within which a mode up to this ω² could hide."""
        system, foundation = self.pair.fine, self.pair.problem.foundation
        inertia = system.masses * square - (foundation.moduli[system.mesh.region] if foundation else 0.0)
        compression = self.in_plane.compression if self.in_plane else 0.0
        phases = system.mesh.sizes * largest_wave_numbers(inertia, compression, system.least_rigidities)
        in_beams = self.in_plane.axial.compression if self.in_plane and self.in_plane.axial else 0.0
        return np.maximum(phases, beam_phases(system, in_beams, square)) > LARGEST_PHASE

    def _instability(self, modes: NaturalModes) -> Reading | None:
        """Return what is read in place of any frequency while the plate is not shown to be stable."""
        lowest, errors = float(modes.squares[0]), self._errors(modes, 0)
        # Far beyond buckling the most negative ω² has waves that no mesh follows, so only its energies must be right.
        shares = (
            errors.of_bending + errors.of_stress if lowest < -self._typical else STABILITY_SAFETY * np.sum(errors, 0)
        )
        unstable = instability(lowest, shares.sum() + modes.round_off[0])
        return unstable and replace(unstable, estimate=float(shares.sum()), detail=shares)

    def _square(self, modes: NaturalModes, index: int) -> Reading:
        """Return an ω². Modes whose bars overlap may change places, so its bar is that of whichever comes here."""
        square, own = float(modes.squares[index]), self._errors(modes, index)
        near = np.arange(max(0, index - _SPARE_MODES), index + _SPARE_MODES + 1)
        errors = np.array(
            [one.of_bending + one.of_slopes + one.of_stress for one in (self._errors(modes, int(i)) for i in near)]
        )
        squares, bars, place = modes.squares[near], errors.sum(axis=1), index - near[0]
        estimate = float(max(square - np.sort(squares - bars)[place], np.sort(squares + bars)[place] - square))
        shares = errors[np.abs(squares - square) <= bars + bars[place]].max(axis=0)
        shares *= estimate / max(shares.sum(), TINY)
        data = min(float(own.of_stress.sum()), estimate) if self.in_plane and self.in_plane.given else 0.0
        return Reading(
            square,
            error_floor=float(modes.round_off[index]),
            estimate=estimate - data,
            detail=shares + own.geometry,
            data_error=data,
            geometry_error=float(own.geometry.sum()),
        )

    def _errors(self, modes: NaturalModes, index: int) -> ModeErrors:
        if index not in self._known_errors:
            self._known_errors[index] = self._errors_of(float(modes.squares[index]), modes.shapes[index])
        return self._known_errors[index]

    def _errors_of(self, square: float, shape: np.ndarray) -> ModeErrors:
        """The lower order needs no eigenproblem of its own: it is loaded by the forces that hold this mode bent."""
        pair, fine, coarse = self.pair, self.pair.fine, self.pair.coarse
        orders = zip(fine.inertia, coarse.inertia, strict=True)
        momenta = sum((lower.forces(own.of(shape), coarse.size) for own, lower in orders), np.zeros(coarse.size))
        loads = (square + self._typical) * momenta
        densities = abs(square) * fine.masses * (shape[fine.space.nodes] ** 2).max(axis=1)
        of_stress = np.zeros(len(densities))
        if self.in_plane:
            slopes, forces = fine.slopes(shape), self.in_plane.forces
            loads = loads + self.in_plane.loads(fine, shape, coarse)
            along_x, along_y = np.moveaxis(slopes, -1, 0)
            strains = np.stack([along_x**2, along_y**2, 2 * along_x * along_y], axis=-1)
            of_stress = self.in_plane.errors(fine, shape)
            densities += np.abs((forces * strains).sum(axis=-1)).max(axis=1)
        lower_shape = self._solve_coarse(loads)
        difference = pair.difference(shape, lower_shape)
        left = np.maximum(difference.decay, FASTEST_DECAY) ** 2
        of_bending = np.where(self._plain, PLAIN_MODE_SHARE * left * difference.size**2, pair.energy_errors(difference))
        of_slopes = left * self._work_on_slopes(shape, lower_shape)
        geometry = geometry_errors(fine, pair.slivers, fine.energies_of(shape), shape)
        geometry = geometry + GEOMETRY_SAFETY * pair.slivers * densities
        return ModeErrors(of_bending, SLOPE_SAFETY * of_slopes, of_stress, geometry)

    def _work_on_slopes(self, shape: np.ndarray, lower_shape: np.ndarray) -> np.ndarray:
        """Return the most work that the forces in the plane can do on the orders' difference in each cell's slopes.

        Slopes converge no faster than curvatures, so in a taut plate this is the greater part of the error.
        """
        if not self.in_plane:
            return np.zeros(len(self.pair.mesh.cells))
        forces, weights = self.in_plane.forces, self.pair.fine.weights[..., None]
        change = self.pair.fine.slopes(shape) - self.pair.coarse.slopes(lower_shape)
        change -= (change * weights).sum(axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
        largest = np.maximum(largest_compression(forces), largest_compression(-forces))
        return (largest * (change**2 * weights).sum(axis=-1)).sum(axis=1)

    @cached_property
    def _solve_coarse(self) -> Product:
        """Return the lower order's solver, with an offset times the mass so that a free plate has one too."""
        return self.pair.coarse.solver_with(self._typical * self.pair.coarse.mass())

    @cached_property
    def _geometric(self) -> sparse.csr_array | None:
        return self.in_plane.matrix(self.pair.fine) if self.in_plane else None

    @cached_property
    def _rigid_motions(self) -> tuple[int, bool]:
        """Return the number of motions that nothing resists, and whether a finer mesh must first settle that number.

        Forces that act on a tilting plate from outside swing it back like a pendulum, or tip it over. Those that
        balance within it, such as a thermal stress, leave the tilt rigid.
        """
        parts = free_parts(self.pair.problem, self.pair.mesh)
        works = np.concatenate([np.zeros(0), *map(self._works_on, parts)])
        return int((works < _NEUTRAL).sum()), bool(((works >= _NEUTRAL) & (works < _SURELY_WORKS)).any())

    def _works_on(self, part: FreePart) -> np.ndarray:
        """Return, for each of a part's free motions, the forces' work on it as a share of what they could do."""
        system = self.pair.fine
        if self.in_plane is None or self._geometric is None:
            return np.zeros(len(part.motions))
        nodes = np.unique(system.space.nodes[part.cells])
        places, motions = part.scaled(system.space.positions[nodes]), np.zeros((system.size, len(part.motions)))
        motions[nodes] = part.motions[:, 0] + places @ part.motions[:, 1:].T
        loads = (self._geometric @ motions)[nodes] * ~system.constraints.held[nodes, None]
        works = (places[:, None] ** _TEST_POWERS).prod(axis=-1).T @ loads
        possible = (np.abs(self.in_plane.forces).max(axis=-1) * system.weights)[part.cells].sum() / part.size**2
        return np.linalg.svd(works, compute_uv=False) / max(possible, TINY)

    def _stoutness(self, shape: np.ndarray) -> float:
        """Return a mode's wave number times the thickness, as a mean that is weighted by the energy of bending."""
        system = self.pair.fine
        energies = system.energies(system.curvatures(shape))
        fourth_powers = energies * system.masses / system.rigidities * system.domain.thickness**4
        return float(fourth_powers.sum() ** 0.25)
