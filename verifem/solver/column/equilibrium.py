"""The equations of the deflected member state the equilibrium of every station."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from verifem.solver.column import newton
from verifem.solver.column.materials import History, Law
from verifem.solver.column.stability import unstable_modes
from verifem.solver.column.stations import Stations
from verifem.solver.sections.fibres import Fibres

LEVEL_SLOPE = 1e-7
"""A load is level if its relative rate along the path is less than this, which round-off alone can cause."""


class Equilibrium(NamedTuple):
    """A state that satisfies the equations, with its rate along the path as the tangent."""

    state: np.ndarray
    tangent: np.ndarray
    regular: bool
    """The path has met no branch on its way here, so the state is stable if the load rises."""
    load: float
    load_rate: float
    slope: float
    """This is the rate of the load over the load."""

    @classmethod
    def at(cls, state: np.ndarray, tangent: np.ndarray, regular: bool = True) -> "Equilibrium":
        load, load_rate = state.item(-1), tangent.item(-1)
        return cls(state, tangent, regular, load, load_rate, load_rate / (load or 1.0))


@dataclass(frozen=True)
class Equations:
    """These are the equations at one level of refinement. `lever` and `moment` are as `Member` gives them."""

    law: Law
    fibres: Fibres
    stations: Stations
    flexibility: float
    springs: np.ndarray
    lever: np.ndarray
    moment: np.ndarray

    @property
    def count(self) -> int:
        """Return the number of stations."""
        return len(self.stations.x)

    @cached_property
    def sway(self) -> np.ndarray:
        """Return the matrix that turns the curvatures into deflections."""
        return self.flexibility * self.stations.deflection

    @property
    def restrained(self) -> bool:
        return any(self.springs.tolist())

    @cached_property
    def _arrays(self) -> tuple[tuple, tuple]:
        fibres, stations = self.fibres, self.stations
        along = (stations.x, stations.turn, stations.relief, stations.rotation, self.lever, self.moment, self.springs)
        largest_residual = newton.largest(fibres.residual)
        system = newton.System(fibres.y, fibres.area, *along, self.flexibility, largest_residual, stations.is_half)
        return tuple(self.law.first_loading), tuple(system)

    def virgin(self) -> History:
        """Return a new history of fibres that have never been loaded."""
        offset = self.fibres.residual[None].repeat(self.count, axis=0)
        return History(offset, np.zeros(offset.shape))

    def strains(self, state: np.ndarray) -> np.ndarray:
        """Return the strain of every fibre, with a row for each station."""
        n = self.count
        return state[:n, None] + state[n : 2 * n, None] * self.fibres.y

    def correct(
        self,
        state: np.ndarray,
        normal: np.ndarray,
        history: History,
        sizes: np.ndarray,
        reach: float,
        share: float = 1.0,
        patience: newton.Patience = newton.CAUTIOUS,
    ) -> Equilibrium | None:
        """Return the equilibrium on the plane through `state` with this normal, or None if the iteration fails.

        `state` is changed in place. No iteration moves a strain or a curvature by more than `reach` times its size.
        `share` scales the transverse loads.
        """
        moves, sections = np.empty((2, len(state))), np.empty((len(self.lever), 5))
        limits = tuple(patience)
        sign = newton.correct(*self._arrays, *history, normal, sizes, reach, share, limits, state, moves, sections)
        if not sign:
            return None
        tangent = moves[1]
        regular = not self._unstable_modes(state, sections) if tangent.item(-1) > 0 else sign > 0
        return Equilibrium.at(state, tangent, regular or abs(tangent.item(-1)) < LEVEL_SLOPE * newton.largest(tangent))

    def sections(self, strains: np.ndarray, history: History) -> np.ndarray:
        """Return a row for each station: force, moment, and the axial, coupling and flexural stiffnesses."""
        table = np.empty((self.count, 5))
        newton.tabulate(self._arrays[0], self.fibres.y, self.fibres.area, *history, strains, table)
        return table

    def descent(self, state: np.ndarray, sections: np.ndarray, travel: np.ndarray) -> np.ndarray | None:
        """Return Newton's correction at a constant travel of the load, or None if the energy is not convex there.

        `travel` is the gradient of that travel, and `sections` is overwritten. Holding the travel stabilises one mode,
        provided that the load falls as the travel grows.
        """
        moves = np.empty((2, len(state)))
        if not newton.propose(self._arrays[1], travel, state, sections, moves):
            return None
        return moves[0] if self._unstable_modes(state, sections) == (moves[1, -1] < 0) else None

    def _unstable_modes(self, state: np.ndarray, sections: np.ndarray) -> int:
        at, flexural, sway = self.stations, sections[:, newton.FLEXURAL], state.item(-1) * self.flexibility
        return unstable_modes(at.x, at.turn, at.relief, self.springs, at.is_half, flexural, sway)

    def remember(self, state: np.ndarray, history: History) -> None:
        """Move the history on by one step to this state."""
        newton.remember(self._arrays[0], self.fibres.y, state, *history)
