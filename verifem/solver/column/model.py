"""The model offers the cross-check ever finer solutions of a column."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from verifem.protocol import Goal
from verifem.solver.column.bars import STEADY_LEVEL
from verifem.solver.column.grids import Fineness, Grids
from verifem.solver.column.member import Member
from verifem.solver.column.peak import next_fineness
from verifem.solver.column.solution import ColumnSolution
from verifem.solver.column.stations import Method

_LEVELS = 6
_MOST_FIBRES = 400_000
"""The whole member has at most about this many. Each level has four times as many as the last."""
_MOST_FIBRES_IN_DOUBT = 4 * _MOST_FIBRES
"""One more level is allowed where it may tell whether a state exists."""


@dataclass(frozen=True)
class ColumnModel:
    member: Member
    method: Method = "fem"

    @property
    def theory(self) -> str:
        method = "Mixed finite elements" if self.method == "fem" else "Finite differences"
        return (
            "A beam-column of fibres that bends in one plane: plane sections, small rotations, equilibrium on the "
            "deflected axis, elastic unloading; no shear strain, local buckling or twist. "
            f"{method}, with the path followed by arc length."
        )

    @cached_property
    def _grids(self) -> Grids:
        return Grids(self.member, self.method)

    def solutions(self, goals: Callable[[], Sequence[Goal]]) -> Iterator[ColumnSolution]:
        solution, for_peak = None, Fineness.at(0)
        for level in range(_LEVELS):
            if level:
                for_peak = next_fineness(self._grids, for_peak, goals())
            solution = ColumnSolution(
                self.member, self.method, level, coarser=solution, peak_fineness=for_peak, shared=self._grids
            )
            yield solution
            most = _MOST_FIBRES_IN_DOUBT if solution.doubts else _MOST_FIBRES
            if level >= STEADY_LEVEL and 4 * solution.fibre_count > most:
                return
