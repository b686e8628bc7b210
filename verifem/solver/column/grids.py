"""A grid is the member cut into stations and fibres, with the path that is followed on it in steps."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from verifem.errors import InputError, SolveError
from verifem.solver.column import existence
from verifem.solver.column.critical import StraightMember, buckling
from verifem.solver.column.equilibrium import Equations
from verifem.solver.column.member import Member
from verifem.solver.column.path import DIP, EquilibriumPath
from verifem.solver.column.start import possible_paths
from verifem.solver.column.stations import METHODS, Method, Stations
from verifem.solver.sections.fibres import cut, scatter

_LAYERS = 8
"""The first level has this many. Without residual stresses a layer is only two fibres, and it has twice as many."""
_MOST_MAXIMA = 100


class NoSuchPeak(SolveError):
    """The path has no such maximum, or no one state belongs to it."""


class Fineness(NamedTuple):
    """Each part of a grid has its own level. A further level quarters that part's error, where all is smooth."""

    stations: int
    layers: int
    columns: int
    """Residual stresses divide the layers of fibres across the width too."""
    steps: int
    bow: int
    """A perfect member is given a bow that vanishes with this level."""
    split: int = 1
    """Each layer of fibres is split into this many."""

    @classmethod
    def at(cls, level: int) -> "Fineness":
        return cls(level, level, level, level, level)

    @property
    def is_held(self) -> bool:
        """Tell whether some part is coarser than the stations."""
        return min(self.layers, self.columns, self.steps, self.bow) < self.stations

    def of(self, part: str) -> int:
        return int(getattr(self, part))

    def having(self, part: str, level: int) -> "Fineness":
        """Return the same grid, but with one part at this level."""
        return self._replace(**{part: level})


@dataclass(frozen=True)
class Grid:
    """Nothing is worked out before it is read."""

    member: Member
    method: Method
    fineness: Fineness
    long_elastic_steps: bool

    @cached_property
    def stations(self) -> Stations:
        """Return the stations of the whole member. The equations of a symmetric one use only the first half."""
        return METHODS[self.method](self.fineness.stations, tuple(self.member.kinks), self.member.may_hinge)

    @cached_property
    def equations(self) -> Equations:
        member, stations, split = self.member, self.stations, self.fineness.split
        if member.is_symmetric and (not member.kinks or stations.is_symmetric):
            stations = stations.first_half()
        lever, moment = member.lever(stations.x), member.transverse(stations.x)[0]
        section, strength = member.section, member.law.strength
        layers = _LAYERS * 2**self.fineness.layers * (1 if member.residual else 2)
        if split > 1 and self._may_scatter:
            fibres = scatter(section, layers * split, member.residual, strength)
        else:
            fibres = cut(section, layers * split, member.residual, strength, 2**self.fineness.columns)
        return Equations(member.law, fibres, stations, member.flexibility, member.springs, lever, moment)

    @cached_property
    def path(self) -> EquilibriumPath:
        """Return the equilibrium path, or the weaker of two that are possible."""
        steps, bow = self.fineness.steps, self.fineness.bow
        paths = possible_paths(self.member, self.equations, steps, bow, self.long_elastic_steps)
        return paths[0] if len(paths) == 1 else min(paths, key=EquilibriumPath.strength)

    @cached_property
    def straight(self) -> StraightMember:
        """Return the straight member, which has only one section to solve and so can afford 64 times the layers."""
        member, layers = self.member, 64 * _LAYERS * 2**self.fineness.layers
        return StraightMember(self.equations, scatter(member.section, layers, member.residual, member.law.strength))

    @property
    def fibre_count(self) -> int:
        return self.equations.count * len(self.equations.fibres.y)

    @property
    def with_finer_fibres(self) -> Fineness:
        """The path's slope jumps as each fibre yields, so the place of a maximum needs more fibres than its height."""
        return self.fineness._replace(split=16 if self._may_scatter else 4)

    def maximum(self, number: float) -> int:
        """Return the index of the maximum of this number, or of the highest one for zero."""
        if number != round(number) or not 0 <= number <= _MOST_MAXIMA:
            raise InputError(f"maxima are numbered 1, 2, ... along the path, not {number:g}")
        if not number:
            return self.path.highest()
        maxima = self.path.maxima(existence.has_halved)
        index = next(islice(maxima, round(number) - 1, None), None)
        if index is None:
            raise NoSuchPeak(f"The path has fewer than {number:g} maxima; peak_load() gives the highest.")
        return index

    def one_peak(self, number: float) -> int:
        """Return the index of a maximum, provided that the load does not stay there while the state changes."""
        path, index = self.path, self.maximum(number)
        if path.stays_level(index):
            cause = "The load stays at its peak while a plastic hinge turns, so no one state is the peak's"
            raise NoSuchPeak(f"{cause}; ask for deflection_at(load) just below it.")
        if path.bow_added and abs(path[index].load / buckling(self.equations)[0] - 1) < DIP / 2:
            cause = "The member stays at Euler's load while it bends, so no one state is the peak's"
            raise NoSuchPeak(f"{cause}; give it a bow.")
        return index

    @property
    def _may_scatter(self) -> bool:
        """Scattered fibres follow the yielding across a flange, but they would tip a member that is perfect."""
        member = self.member
        return member.residual is not None and bool(member.bow or sum(member.eccentricity))


@dataclass(frozen=True)
class Grids:
    """The grids of one member are made when they are first asked for, and are then kept."""

    member: Member
    method: Method
    long_elastic_steps: bool = True
    _made: dict[Fineness, Grid] = field(default_factory=dict, repr=False, compare=False)

    def __getitem__(self, fineness: Fineness) -> Grid:
        if fineness not in self._made:
            self._made[fineness] = Grid(self.member, self.method, fineness, self.long_elastic_steps)
        return self._made[fineness]
