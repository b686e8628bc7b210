"""This solves a plate's equations, whose matrix is of the fourth order and so has lost many digits."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import sparse

from verifem.solver.fem.constraints import ConstraintHandler
from verifem.solver.linalg.cholesky import Cholesky, NotPositiveDefinite
from verifem.solver.linalg.eigen import Modes, Product, buckling_modes
from verifem.solver.linalg.polishing import corrected_modes
from verifem.solver.linalg.refinement import energy_change, refine

_ENERGY_TOLERANCE = 1e-12
"""A solution is refused if its last correction still has more than this share of its energy."""


class Equations(ABC):
    """Elements and differences share these solvers. Vectors run over all the unknowns, those that are held too."""

    constraints: ConstraintHandler
    mode_round_off = 1e-9
    """Modes of vibration are corrected if round-off takes this share of an ω², as at a finely graded free corner."""

    @abstractmethod
    def stiffness(self) -> sparse.csr_array:
        """Return the stiffness of all the unknowns."""

    @abstractmethod
    def resistance(self, u: np.ndarray) -> np.ndarray:
        """Return the stiffness times `u` by way of the curvatures, which has far less round-off than the matrix."""

    @property
    def unknowns(self) -> int:
        """Return the number of unknowns that the supports leave free."""
        return len(self.constraints.free)

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        return sparse.csr_array(self.constraints.reduce_matrix(self.stiffness()))

    @cached_property
    def _factor(self) -> Cholesky:
        return Cholesky(self._matrix)

    def solve(self, loads: np.ndarray) -> np.ndarray:
        """Return a solution that is good enough to weigh errors with."""
        return self.constraints.expand(self._factor.solve(self.constraints.reduce(loads)))

    def solve_closely(self, loads: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the solution rid of round-off by iteration, and its last correction."""
        start = np.zeros(len(loads))
        return refine(self.solve, lambda u: loads - self.resistance(u), start, energy_change(loads), _ENERGY_TOLERANCE)

    def buckle(self, geometric_stiffness: sparse.csr_array, count: int, guess: float, *, repeated: bool) -> Modes:
        """Return the lowest positive load factors, their modes of unit energy as rows, and the factors' round-off."""
        geometric, resistance = self._reduced(geometric_stiffness), self._on_free(self.resistance)
        modes = buckling_modes(self._matrix, geometric, count, guess, repeated=repeated, resistance=resistance)
        return self._expanded(modes)

    def vibrate(self, mass: sparse.csr_array, added: sparse.csr_array, count: int, guess: float) -> Modes:
        """Return the lowest ω² of the plate with an `added` stiffness, which must leave it stable."""
        matrix, mass = self._matrix + self._reduced(added), self._reduced(mass)
        resistance = self._on_free(lambda u: self.resistance(u) + added @ u)
        # The search for load factors serves here too, and its shift parts modes that crowd together.
        modes = buckling_modes(matrix, mass, count, guess, resistance=resistance)
        if (modes.round_off > self.mode_round_off * modes.values).any():
            modes = corrected_modes(modes, resistance, mass, Cholesky(matrix).solve)
        return self._expanded(modes)

    def solver_with(self, added: sparse.csr_array) -> Product:
        """Return what `solve` would be with an `added` stiffness."""
        constraints, factor = self.constraints, Cholesky(self._matrix + self._reduced(added))
        return lambda loads: constraints.expand(factor.solve(constraints.reduce(loads)))

    def is_stable_with(self, added: sparse.csr_array) -> bool:
        """Tell whether the stiffness stays positive definite when this is added."""
        try:
            self.solver_with(added)
        except NotPositiveDefinite:
            return False
        return True

    def _reduced(self, matrix: sparse.csr_array) -> sparse.csr_array:
        return sparse.csr_array(self.constraints.reduce_matrix(matrix))

    def _on_free(self, product: Product) -> Product:
        return lambda free: self.constraints.reduce(product(self.constraints.expand(free)))

    def _expanded(self, modes: Modes) -> Modes:
        return modes._replace(vectors=self.constraints.expand(modes.vectors.T).T)
