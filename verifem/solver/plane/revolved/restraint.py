"""The supports of a body of revolution. A support holds every harmonic, but moves only those that are the same all
round, and the axis holds what would otherwise tear there."""

import numpy as np

from verifem.solver.fem.assembly import Entries
from verifem.solver.fem.constraints import Constraint, Dependent, Fixed
from verifem.solver.fem.terms import Domain
from verifem.solver.plane.restraint import Restraint
from verifem.solver.plane.revolved.harmonics import BENDING, SYMMETRIC, TORSION, Harmonic, Series
from verifem.solver.plane.revolved.problem import RevolvedProblem
from verifem.solver.plane.springs import Spring, SpringOnMesh
from verifem.solver.plane.supports import Support


class _Axis(Support):
    """The axis, as a support that holds some nodes along one axis of the plane."""

    def __init__(self, nodes: np.ndarray, axis: int) -> None:
        super().__init__({axis: lambda x, y: 0 * x})
        self._fixed = Fixed(2 * nodes + axis)

    def constraints(self, domain: Domain) -> list[Constraint]:
        return [self._fixed]


class _RingSpring(SpringOnMesh):
    """A bed of springs, as one harmonic presses on it."""

    def __init__(self, spring: Spring, domain: Domain, series: Series, harmonic: Harmonic) -> None:
        super().__init__(spring, domain)
        first = series.columns[harmonic].start
        self._own, self._width, self._areas = slice(first, first + 2), series.width, self._areas * harmonic.mean_square

    def forces(self, displacement: np.ndarray) -> np.ndarray:
        forces = np.zeros_like(displacement)
        forces[:, self._own] = super().forces(displacement[:, self._own])
        return forces

    def stretches(self, motions: np.ndarray) -> np.ndarray:
        return super().stretches(motions[:, self._own])

    def entries(self, rows: np.ndarray) -> Entries:
        return super().entries(rows.reshape(-1, self._width)[:, self._own])


class RingRestraint(Restraint):
    """The supports of all harmonics on one mesh. Each harmonic's are found as those of a plane body, and renumbered."""

    def __init__(self, problem: RevolvedProblem, domain: Domain, on_axis: np.ndarray) -> None:
        self._series = series = problem.series
        self.on_edges, self.at_points, self.carrying = np.zeros((3, domain.space.count, series.width), dtype=bool)
        self.constraints, self._of_edges, self.springs, self.pins, self.slides = [], [], [], [], {}
        self._planes: dict[Harmonic, Restraint] = {}
        for harmonic in series.harmonics:
            supports = problem.hoop_supports if harmonic is TORSION else problem.supports
            self._add(harmonic, Restraint([*supports, _Axis(on_axis, harmonic.zero_on_axis[0])], domain))
            self.springs += [_RingSpring(one, domain, series, harmonic) for one in supports if isinstance(one, Spring)]
        if SYMMETRIC in series:
            self.pins, slides = self._planes[SYMMETRIC].pins, self._planes[SYMMETRIC].slides
            self.slides = {vertex: series.spread(SYMMETRIC, slide) for vertex, slide in slides.items()}
        if BENDING in series:
            self._hold_hoop(Restraint(problem.hoop_supports, domain), on_axis)
        self.held = self.on_edges | self.at_points
        self.carrying |= self.held

    def _add(self, harmonic: Harmonic, plane: Restraint) -> None:
        """Take over a plane body's constraints for the first unknowns of a harmonic."""
        self._planes[harmonic], first, count = plane, self._series.columns[harmonic].start, min(2, harmonic.width)

        def renumbered(constraint: Constraint) -> Constraint:
            numbers = [name for name in ("unknowns", "others") if name in constraint._fields]
            places = {name: np.divmod(getattr(constraint, name), 2) for name in numbers}
            changed = {name: nodes * self._series.width + first + axes for name, (nodes, axes) in places.items()}
            return constraint._replace(**changed, values=constraint.values * (harmonic is not BENDING))

        self.constraints += map(renumbered, plane.constraints)
        self._of_edges += map(renumbered, plane._of_edges)
        for mask in ("on_edges", "at_points", "carrying"):
            getattr(self, mask)[:, first : first + count] = getattr(plane, mask)[:, :count]

    def _hold_hoop(self, hoop: Restraint, on_axis: np.ndarray) -> None:
        """Hold ut in bending, whose third unknown is ux + ut."""
        width, own = self._series.width, self._series.columns[BENDING]
        radial, third = own.start, own.stop - 1
        axis = np.isin(np.arange(len(self.on_edges)), on_axis)

        def add(constraint: Constraint, of_edges: bool) -> None:
            if len(constraint.unknowns):
                self.constraints.append(constraint)
                self._of_edges += [constraint] * of_edges

        add(Fixed(width * on_axis + third), of_edges=True)
        self.on_edges[on_axis, third] = True
        for held, of_edges in ((hoop.on_edges[:, 0], True), (hoop.at_points[:, 0], False)):
            mask = self.on_edges if of_edges else self.at_points
            ux_held = self.on_edges[:, radial] | mask[:, radial]
            both, alone = np.flatnonzero(held & ux_held & ~axis), np.flatnonzero(held & ~ux_held & ~axis)
            add(Fixed(np.r_[width * both + third, width * np.flatnonzero(held & axis) + radial]), of_edges)
            add(Dependent(width * alone + third, width * alone[:, None] + radial, np.ones((len(alone), 1))), of_edges)
            mask[both, third] = mask[held & ~ux_held, radial] = True
            self.carrying[held, third] = True

    def point_lift(self, vertex: int, axis: int) -> np.ndarray:
        harmonic = next(one for one, own in self._series.columns.items() if own.start <= axis < own.stop)
        first, lift = self._series.columns[harmonic].start, np.eye(self._series.width)[axis]
        if harmonic is not TORSION and axis - first < 2 and self._planes[harmonic].at_points[vertex, axis - first]:
            lift[first : first + 2] = self._planes[harmonic].point_lift(vertex, axis - first)
        return lift
