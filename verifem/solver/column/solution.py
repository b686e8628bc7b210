"""A solution is the member at one level of refinement, with its probes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from verifem.errors import InputError, unknown
from verifem.protocol import AREA, FORCE, LENGTH, STRESS, Caution, Dimension, Reading
from verifem.safety.column import FIELD_SAFETY
from verifem.solver.column import assumptions, bars, existence, measures, peak
from verifem.solver.column.critical import buckling
from verifem.solver.column.grids import Fineness, Grid, Grids, NoSuchPeak
from verifem.solver.column.member import Member
from verifem.solver.column.path import EquilibriumPath, Quantity, StillRising
from verifem.solver.column.stations import Method, Stations
from verifem.solver.probes import Probed, probe

FIELDS = ("deflection", "moment", "shear")
_END_SLACK = 1e-9
"""A point that round-off puts this share of the length beyond an end is still on the member."""
_SECTION_FLOOR = 1e-9
"""Integrating a section's arcs leaves this relative error."""


@dataclass(frozen=True)
class ColumnSolution(Probed):
    """Each level halves the elements, the layers of fibres and the steps."""

    member: Member
    method: Method
    level: int
    long_elastic_steps: bool = True
    """The elastic part of the path is crossed in a few long steps, too few to draw it by."""
    coarser: "ColumnSolution | None" = field(default=None, repr=False, compare=False)
    peak_fineness: Fineness | None = None
    """The highest load is found on this grid, if some of its parts are fine enough already and stay behind."""
    shared: Grids | None = field(default=None, repr=False, compare=False)
    """Solutions of one member may share their grids, so that no path is followed twice."""
    _followed: dict[Fineness, EquilibriumPath] = field(default_factory=dict, repr=False, compare=False)
    """The paths of these grids have been read so far."""
    _buckling_loads: list[float] = field(default_factory=list, repr=False, compare=False)
    """These have been read so far."""
    doubts: set[str] = field(default_factory=set, repr=False, compare=False)
    """These states were asked for, and this solution cannot tell whether they exist."""

    @cached_property
    def grids(self) -> Grids:
        return self.shared or Grids(self.member, self.method, self.long_elastic_steps)

    @cached_property
    def grid(self) -> Grid:
        return self.grids[Fineness.at(self.level)]

    @property
    def stations(self) -> Stations:
        return self.grid.stations

    @property
    def path(self) -> EquilibriumPath:
        return self._follow(self.grid).path

    @property
    def unknowns(self) -> int:
        return 2 * len(self.stations.x) + 1

    @property
    def notes(self) -> list[str]:
        path = min(self._followed.values(), key=lambda path: len(path.equations.fibres.y), default=None)
        fibres = (path or self.grid).equations.fibres
        return [*measures.notes(self.member, fibres, path), *sorted(self.doubts)]

    @property
    def cautions(self) -> list[Caution]:
        """Test what has been read, here or on a coarser solution that was good enough for it."""
        levels = [self]
        while coarser := levels[-1].coarser:
            levels.append(coarser)
        paths = [path for level in levels for path in level._followed.values()]
        path = max(paths, key=lambda path: path.known_peak is not None, default=None)
        load = next((max(level._buckling_loads) for level in levels if level._buckling_loads), 0.0)
        return list(assumptions.cautions(self.member, path, load))

    @property
    def fibre_count(self) -> int:
        """Return the number of fibres in the whole member, on the largest path that has been followed."""
        return max(self.grids[fineness].fibre_count for fineness in self._followed or [self.grid.fineness])

    @property
    def knows_fields(self) -> bool:
        """Tell whether `sample` has found its peak already, so that it costs little and cannot fail."""
        finer = self._followed.get(self.grid.with_finer_fibres)
        return finer is not None and finer.known_peak is not None and not self.deflection_at_peak().singular

    def sample(self, field: str, points: np.ndarray) -> np.ndarray:
        """Return the deflection, the moment or the shear at the peak load, at (n,) distances from the first end."""
        name, points = field.removesuffix("_at_peak"), np.asarray(points, dtype=float)
        if name not in FIELDS:
            raise InputError(unknown("field", field, FIELDS))
        if points.ndim != 1:
            raise InputError(f"give distances along the column, of shape (n,), and not of shape {points.shape}")
        finer, shares = self._with_finer_fibres, points / self.member.length
        inside = np.abs(shares - 0.5) <= 0.5 + _END_SLACK
        values = np.full(len(points), np.nan)
        values[inside] = measures.fields(finer.path, self.stations, finer.one_peak(0), shares[inside])[name]
        return values

    def whole_field(self) -> Reading:
        """Return the largest deflection at the peak, with a bar on the error of the deflection anywhere.

        That error is of the first order, so it is about the last change. It falls by fits, because the peak's place
        depends on single fibres, so the bar is twice the last change or the one before it, whichever is more.
        """
        reading = self.deflection_at_peak()
        if reading.singular:
            return reading
        earlier = math.inf if self.coarser is None else self.coarser._deflection_change()
        return replace(reading, estimate=max(FIELD_SAFETY * self._deflection_change(), earlier))

    @probe()
    def peak_load(self, number: float = 0) -> Reading:
        """Return the highest load or, with a number, the first, second or a later maximum."""
        try:
            if not number:
                fineness = self.peak_fineness or self.grid.fineness
                self._follow(self.grids[fineness])
                return peak.highest_load(self.grids, fineness)
            point = self.path[self.grid.maximum(number)]
        except (StillRising, NoSuchPeak) as missing:
            return self._missing(FORCE, str(missing), number)
        return bars.of_state(self.grid, point.load, FORCE, point.state)

    @probe()
    def deflection_at_peak(self, number: float = 0) -> Reading:
        """Return the largest deflection, without the bow, at the highest load or at the maximum of this number."""
        return self._at_peak(number, lambda path, index: path.deflection(path[index].state), LENGTH)

    @probe()
    def shear_at_peak(self, number: float = 0) -> Reading:
        """Return the largest dM/dx at the highest load or at the maximum of this number."""
        return self._at_peak(number, lambda path, index: measures.largest_shear(path, self.stations, index), FORCE)

    @probe()
    def unloading_at_peak(self, number: float = 0) -> Reading:
        """Return the largest fall of stress in a yielded fibre at the highest load or at the maximum of this number."""
        return self._at_peak(number, measures.unloading, STRESS)

    @probe()
    def load_at(self, deflection: float) -> Reading:
        """Return the load at which the path first has this largest deflection."""
        return self._load_where(self.path.deflection, deflection, self.member.section.radius, "deflection")

    @probe()
    def load_at_shortening(self, shortening: float) -> Reading:
        """Return the load at which the ends have first come together by this much."""
        return self._load_where(self.path.shortening, shortening, self.member.shortening_unit, "shortening")

    @probe()
    def deflection_at(self, load: float, after: float = 0) -> Reading:
        """Return the deflection where the rising load first has this value, after the maximum of that number if any."""
        if load <= 0:
            raise InputError(f"the load is a compression and counts as positive, so it cannot be {load:g}")
        path, target = self.path, load / self.member.force_unit
        why = f"The load does not rise to {load:.6g} there; see peak_load()."
        try:
            start = self.grid.maximum(after) if after else 0
        except NoSuchPeak:
            return self._missing(LENGTH, why, after)
        room, nearest = existence.headroom(path, target, start)
        state = path.crossing(lambda state: state[-1], target, start) if room >= 0 else None
        reached = path[nearest].state if state is None else state
        reading = bars.of_state(self.grid, path.deflection(reached), LENGTH, reached)
        if not existence.is_clear(
            [other._headroom(target, after) for other in self._witnesses], bars.jitter(self.level)
        ):
            doubted = self._in_doubt(
                reading, f"The load of {load:.6g} lies within the error bar of a peak of the path."
            )
            # A value that was found has no bar yet, but it counts towards that of the next solution.
            return doubted if state is None else replace(reading, estimate=math.inf)
        return reading if state is not None else replace(reading, singular=why)

    @probe()
    def first_yield_load(self) -> Reading:
        """Return the load at which the law's yield stress, proof stress or proportional limit is first reached."""
        has_residual, start = self.member.residual is not None, self.path[0].state
        ratio = measures.yield_ratio(
            self.path, self.grid.straight.fibres if has_residual else self.grid.equations.fibres
        )
        state = self.path.crossing(ratio, 1.0) if ratio(start) < 1 else start
        if state is None:
            return self._missing(FORCE, "No fibre yields on the path.")
        reading = bars.of_state(self.grid, state[-1], FORCE, state, first_order=has_residual)
        if (traced := self.member.traced_residual) is None:
            return reading
        # Where the tracing found a place that has yielded already, the load is too high by up to that excess of stress.
        excess = measures.yield_ratio(self.path, traced.samples(self.grid.straight.fibres))(state) - 1
        return replace(reading, data_error=reading.data_error + max(excess, 0.0) * self.member.force_unit)

    @probe()
    def shared_peak_load(self, stiffness: float, strength: float) -> Reading:
        """Return the most that the member and an elastic-plastic partner carry together, when both shorten alike."""
        if stiffness <= 0 or strength <= 0:
            raise InputError("the partner's stiffness and strength must be greater than zero")
        force, shortening = self.member.force_unit, self.member.shortening_unit
        total, state = measures.shared_peak(self.path, stiffness * shortening / force, strength / force)
        return bars.of_state(self.grid, total, FORCE, state, first_order=True)

    @probe()
    def euler_load(self) -> Reading:
        """Return the elastic buckling load of the straight member, with its restraint."""
        return self._critical(buckling(self.grid.equations)[0], order=4, elastic=True)

    @probe()
    def tangent_modulus_load(self) -> Reading:
        """Return Engesser's load, at which the straight member can start to bend while the load rises."""
        return self._critical(self.grid.straight.bifurcation(unloading=False).load, order=4)

    @probe()
    def reduced_modulus_load(self) -> Reading:
        """Return Kármán's load, at which the straight member can bend under a constant load."""
        return self._critical(self.grid.straight.bifurcation(unloading=True).load, order=3)

    @probe()
    def area(self) -> Reading:
        """Return the area of the section."""
        area = self.member.section.properties.area
        return Reading(area, AREA, error_floor=_SECTION_FLOOR * area, exact=True)

    @probe("I")
    def second_moment(self) -> Reading:
        """Return the second moment of area of the section, in the plane of bending."""
        second_moment = self.member.section.properties.I
        return Reading(second_moment, Dimension(4), error_floor=_SECTION_FLOOR * second_moment, exact=True)

    def _follow(self, grid: Grid) -> Grid:
        """Return a grid whose path is about to be read, and note that path for the remarks and the cautions."""
        self._followed[grid.fineness] = grid.path
        return grid

    @property
    def _with_finer_fibres(self) -> Grid:
        return self._follow(self.grids[self.grid.with_finer_fibres])

    def _deflection_change(self) -> float:
        """Return the largest change from the coarser solution's deflection at the peak, or infinity without one."""
        if self.coarser is None or self.coarser.deflection_at_peak().singular or self.deflection_at_peak().singular:
            return math.inf
        x = self.stations.x * self.member.length
        return float(np.abs(self.sample("deflection", x) - self.coarser.sample("deflection", x)).max())

    def _at_peak(self, number: float, read: Callable[[EquilibriumPath, int], float], dimension: Dimension) -> Reading:
        """Read a value that changes along the path at a maximum, and so converges more slowly than the load."""
        finer = self._with_finer_fibres
        try:
            index = finer.one_peak(number)
        except (StillRising, NoSuchPeak) as missing:
            return self._missing(dimension, str(missing), number)
        return bars.of_state(finer, read(finer.path, index), dimension, finer.path[index].state, first_order=True)

    def _load_where(self, quantity: Quantity, value: float, unit: float, name: str) -> Reading:
        start = quantity(self.path[0].state) * unit
        if value <= start:
            raise InputError(f"the {name} is {start:.4g} where the path starts; ask for more than that, not {value:g}")
        state = self.path.crossing(quantity, value / unit)
        if state is None:
            return self._missing(FORCE, f"The path reaches its limit of strain before a {name} of {value:g}.")
        return bars.of_state(self.grid, state[-1], FORCE, state)

    @property
    def _witnesses(self) -> list["ColumnSolution"]:
        """Return the last solutions up to this one, from coarse to fine, on which a state's existence is judged."""
        return [*(self.coarser._witnesses if self.coarser else []), self][-existence.WITNESSES :]

    def _headroom(self, load: float, after: float) -> float:
        """Return the fraction by which the path rises through a load after a maximum, or −1 without that maximum."""
        try:
            return existence.headroom(self.path, load, self.grid.maximum(after) if after else 0)[0]
        except NoSuchPeak:
            return -1.0

    def _missing(self, dimension: Dimension, why: str, maximum: float = 0) -> Reading:
        """Return the reading of a state that the path lacks. A later maximum is in doubt if a dip nearly makes one."""
        reading = Reading(0.0, dimension, singular=why)
        margins = [existence.shortfall_of_dips(other.path) for other in self._witnesses] if maximum > 1 else []
        if existence.is_clear(margins, bars.jitter(self.level)):
            return reading
        why = "The solutions do not show whether the load dips enough to make another maximum."
        return self._in_doubt(replace(reading, value=math.nan), why)

    def _in_doubt(self, reading: Reading, why: str) -> Reading:
        self.doubts.add(why)
        return replace(reading, singular=why, unproven=True)

    def _critical(self, load: float, order: int, elastic: bool = False) -> Reading:
        reading = bars.of_buckling_load(self.grid, load, order, elastic)
        self._buckling_loads.append(reading.value)
        return reading
