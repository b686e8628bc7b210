"""This solves a plate's equations, whose matrix is of the fourth order and so has lost many digits."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import sparse

from verifem.solver.fem.constraints import ConstraintHandler
from verifem.solver.linalg.cholesky import Cholesky, NotPositiveDefinite
from verifem.solver.linalg.eigen import Modes, Product, buckling_modes
from verifem.solver.linalg.refinement import energy_change, refine

_ENERGY_TOLERANCE = 1e-12
"""A solution is refused if its last correction still has more than this share of its energy."""


class Equations(ABC):
    """Elements and differences share these solvers. Vectors run over all the unknowns, those that are held too."""

    constraints: ConstraintHandler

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
        return self._lowest(self._matrix, self.resistance, geometric_stiffness, count, guess, repeated)

    def vibrate(self, mass: sparse.csr_array, added: sparse.csr_array, count: int, guess: float) -> Modes:
        """Return the lowest ω² of the plate with an `added` stiffness, which must leave it stable."""
        matrix = self._matrix + self.constraints.reduce_matrix(added)
        return self._lowest(matrix, lambda u: self.resistance(u) + added @ u, mass, count, guess, repeated=True)

    def solver_with(self, added: sparse.csr_array) -> Product:
        """Return what `solve` would be with an `added` stiffness."""
        constraints, factor = self.constraints, Cholesky(self._matrix + self.constraints.reduce_matrix(added))
        return lambda loads: constraints.expand(factor.solve(constraints.reduce(loads)))

    def is_stable_with(self, added: sparse.csr_array) -> bool:
        """Tell whether the stiffness stays positive definite when this is added."""
        try:
            self.solver_with(added)
        except NotPositiveDefinite:
            return False
        return True

    def _lowest(
        self,
        matrix: sparse.csr_array,
        resistance: Product,
        other: sparse.csr_array,
        count: int,
        guess: float,
        repeated: bool,
    ) -> Modes:
        """Return the lowest λ at which `matrix`, of the free unknowns, less λ times the `other` is singular."""
        constraints = self.constraints
        modes = buckling_modes(
            matrix,
            sparse.csr_array(constraints.reduce_matrix(other)),
            count,
            guess,
            repeated=repeated,
            resistance=lambda free: constraints.reduce(resistance(constraints.expand(free))),
        )
        return modes._replace(vectors=constraints.expand(modes.vectors.T).T)
