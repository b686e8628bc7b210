"""This solves a plate under its loads, and weighs the error of any linear reading by its influence surface."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from verifem.protocol import Dimension, Reading
from verifem.safety.integration import QUADRATURE_SAFETY
from verifem.safety.plate import DOT_ROUND_OFF, LEAST_ERROR
from verifem.solver.fem import polynomials
from verifem.solver.fem.assembly import Loading
from verifem.solver.fem.terms import BodyLoad
from verifem.solver.plate.estimator import TINY, OrderDifference, OrderPair
from verifem.solver.plate.fields import DEFLECTION, MOMENT, Family, components_in
from verifem.solver.plate.geometry import geometry_errors, sliver_errors
from verifem.solver.plate.loads import TracedPressure
from verifem.solver.plate.problem import ENERGY_NORM

_SAMPLING_SLACK = 1e-3
"""A sampled point may miss the mesh by this share of a cell, since a cell only approximates its curve."""
_UNBENT = 1e-4
"""The moments' scale is at least this share of the force on springs. A bent plate's are some hundredths of it."""


LinearReading = tuple[np.ndarray, np.ndarray, tuple[np.ndarray, np.ndarray] | None]
"""These are the arguments of `Bending.influence`."""


class _Posed(NamedTuple):
    """This is a reading at one order. Its influence surface is the lift, plus the response to the vector."""

    value: float
    vector: np.ndarray
    lift: np.ndarray


class Influence(NamedTuple):
    """This is a linear reading, with each cell's share in the parts of its error."""

    value: float
    change: float
    """The two orders differ by this much."""
    sources: np.ndarray
    """In each cell, this is the product of the orders' differences in the solution and in the influence surface."""
    errors: np.ndarray
    """These are the errors of discretisation. A caller adds to them what it knows of the reading's own cells."""
    geometry: np.ndarray
    data: np.ndarray
    round_off: float

    def reading(self, dimension: Dimension, scale: float) -> Reading:
        """Return the reading, whose `detail` holds each cell's share of all that a finer mesh can lessen."""
        return Reading(
            self.value,
            dimension,
            self.round_off + LEAST_ERROR * scale,
            estimate=float(self.errors.sum()),
            scale=scale,
            detail=self.errors + self.geometry + self.data,
            geometry_error=float(self.geometry.sum()),
            data_error=float(self.data.sum()),
        )


class Bending:
    """This is the deflected plate on one mesh."""

    def __init__(self, pair: OrderPair) -> None:
        self.pair, self.body = pair, pair.problem.body
        fine, coarse = pair.fine, pair.coarse
        pressure = TracedPressure.of(pair.problem.loads, fine.domain)
        loads = [pressure, *(load for load in pair.problem.loads if not isinstance(load, BodyLoad))]
        self.loading, coarse_loading = (Loading(loads, system.domain, components=1) for system in (fine, coarse))
        self.peaked_forces = (pressure.beyond_cubic() * fine.weights).sum(axis=1)
        """In each cell, this much force comes from a peak of pressure that the cell cannot follow."""
        self.loads = fine.load_vector(self.loading.forces)
        self.coarse_loads = coarse.load_vector(coarse_loading.forces)
        self.u, self._last_correction = fine.solve_closely(self.loads)
        self.coarse_u = coarse.solve_closely(self.coarse_loads)[0]
        self.difference = pair.difference(self.u, self.coarse_u)
        self.moments = fine.laws @ fine.curvatures(self.u)
        """The coefficients of the moments' polynomials, as (cells, 3, polynomials)."""
        self._coarse_moments = coarse.laws @ coarse.curvatures(self.coarse_u)
        self._scales: dict[Family, float] = {}

    def components(self, family: Family, cells: np.ndarray, reference: np.ndarray, coarse: bool = False) -> np.ndarray:
        """Return a family's components (k, q, c) in k cells, at reference points (q, 2) or (k, q, 2)."""
        system = self.pair.coarse if coarse else self.pair.fine
        u, moments = (self.coarse_u, self._coarse_moments) if coarse else (self.u, self.moments)
        coefficients = u[system.space.nodes[cells, None]] if family is DEFLECTION else moments[cells]
        return components_in(system, family, cells, reference, coefficients)

    def sample(self, family: Family, points: np.ndarray, coarse: bool = False) -> np.ndarray:
        """Return a family's components at many points: the mean of the cells that hold each, or NaN where none does."""
        which, cells, reference = self.pair.fine.space.locate(points, slack=_SAMPLING_SLACK)
        counts = np.bincount(which, minlength=len(points))
        values = self.components(family, cells, reference[:, None], coarse)[:, 0]
        sums = np.column_stack([np.bincount(which, part, len(points)) for part in values.T])
        return sums / np.where(counts, counts, np.nan)[:, None]

    def scale(self, family: Family) -> float:
        """Return the largest deflection, or the typical size of the moments or of the shear forces."""
        if family not in self._scales:
            fine, size = self.pair.fine, self.body.size
            largest = np.abs(self.components(family, np.arange(len(fine.laws)), polynomials.POINTS)).max(axis=2)
            typical = float((largest * fine.weights).sum() / fine.weights.sum())
            if family is DEFLECTION:
                self._scales[family] = float(largest.max())
            else:  # A plate that only settles on springs has no moments, and one in pure bending has no shear.
                carried = sum(np.abs(strains.resistance(self.u)[: fine.space.count]).sum() for strains in fine.added)
                self._scales[family] = max(
                    typical, _UNBENT * carried if family is MOMENT else self.scale(MOMENT) / size
                )
        return self._scales[family]

    @cached_property
    def _energies(self) -> np.ndarray:
        return self.pair.fine.energies_of(self.u)

    @cached_property
    def total_load(self) -> float:
        """Return the sum of the sizes of the forces on the nodes."""
        return float(np.abs(self.loads).sum())

    def energy_norm(self) -> Reading:
        """Return the root of twice the strain energy, with an estimate of the same norm of the error."""
        fine = self.pair.fine
        value = math.sqrt(self._energies.sum())
        # The loads' quadrature error is a load too, whose work on its own deflection is the square of its norm.
        error_load = sum(fine.gathered(part.nodes, part.quadrature_error) for _, part in self.loading.parts)
        of_loads = self._quadrature_errors(fine.solve(QUADRATURE_SAFETY * np.asarray(error_load)))
        squares = self.pair.energy_errors(self.difference) + of_loads
        estimate = math.sqrt(squares.sum())
        round_off = math.sqrt(fine.energies_of(self._last_correction).sum()) + LEAST_ERROR * value
        shares = squares / max(estimate, TINY)
        data = min(float(of_loads.sum()) / max(estimate, TINY), estimate)
        return Reading(value, ENERGY_NORM, round_off, estimate=estimate - data, detail=shares, data_error=data)

    def influence(
        self, functional: np.ndarray, coarse_functional: np.ndarray, lifts: tuple[np.ndarray, np.ndarray] | None = None
    ) -> Influence:
        """Return the reading that these vectors take from the unknowns of the two orders.

        With `lifts`, which move held unknowns at each order, it includes the work of the reactions on that motion.
        """
        pair, (fine, coarse) = self.pair, self._posed(functional, coarse_functional, lifts)
        surface, lower = pair.fine.solve(fine.vector) + fine.lift, pair.coarse.solve(coarse.vector) + coarse.lift
        return self._weighed(
            fine.value, abs(fine.value - coarse.value), fine.vector, surface, pair.difference(surface, lower)
        )

    def influences(self, readings: Sequence[LinearReading]) -> list[Influence]:
        """Return what `influence` gives for each of many readings of a thin plate, far quicker than one by one."""
        pair, posed = self.pair, [self._posed(*reading) for reading in readings]
        surfaces = [
            system.solve(np.array([one.vector for one in own]).T) + np.array([one.lift for one in own]).T
            for system, own in zip((pair.fine, pair.coarse), zip(*posed, strict=True), strict=True)
        ]
        return [
            self._weighed(fine.value, abs(fine.value - coarse.value), fine.vector, surface, *compared)
            for (fine, coarse), surface, compared in zip(posed, surfaces[0].T, pair.differences(*surfaces), strict=True)
        ]

    def _posed(
        self, functional: np.ndarray, coarse_functional: np.ndarray, lifts: tuple[np.ndarray, np.ndarray] | None
    ) -> list[_Posed]:
        """Return a reading at the higher order and at the lower."""
        pair, posed = self.pair, []
        orders = (
            (pair.fine, self.u, self.loads, functional),
            (pair.coarse, self.coarse_u, self.coarse_loads, coarse_functional),
        )
        for index, (system, u, loads, own) in enumerate(orders):
            lift = lifts[index] if lifts else np.zeros(len(u))
            vector = own - system.resistance(lift) if lifts else own
            posed.append(_Posed(float(vector @ u + lift @ loads), vector, lift))
        return posed

    def influence_of_detail(self, functional: np.ndarray, cells: np.ndarray) -> Influence:
        """Return a reading of what only the higher order holds in some cells, with the error from all other cells."""
        surface = self.pair.fine.solve(functional)
        own = self.pair.difference(surface)
        own.size[cells] = 0.0
        return self._weighed(float(functional @ self.u), 0.0, functional, surface, own)

    def _weighed(
        self,
        value: float,
        change: float,
        functional: np.ndarray,
        surface: np.ndarray,
        own: OrderDifference,
        energies: np.ndarray | None = None,
    ) -> Influence:
        """Return a reading with its errors. The surface's `energies` in the cells are found unless they are given."""
        errors, smooth = self.pair.work_errors(self.difference, own), ~self.pair.rough
        sources = self.pair.sources(self.difference, own)
        if errors[smooth].any():
            # Smooth cells partly cancel. Their total lies between their sum and the root of their sum of squares,
            # and what does not cancel shows in the change.
            cancelling = math.sqrt(np.linalg.norm(errors[smooth] / errors[smooth].sum()))
            errors[smooth] *= cancelling + change / sources.sum()
        known = self.pair.fine, self.pair.slivers, self._energies
        geometry = geometry_errors(*known, surface) if energies is None else sliver_errors(*known, energies)
        round_off = abs(functional @ self._last_correction) + DOT_ROUND_OFF * np.abs(functional) @ np.abs(self.u)
        return Influence(value, change, sources, errors, geometry, self._quadrature_errors(surface), float(round_off))

    def _quadrature_errors(self, shape: np.ndarray) -> np.ndarray:
        """Return, for each cell, a bound on the work that the error of the loads' integrals does on a shape."""
        return QUADRATURE_SAFETY * self.loading.quadrature_error(shape[:, None])
