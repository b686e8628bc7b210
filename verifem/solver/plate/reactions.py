"""A support's reaction is the work of the residual forces when that support alone is lifted by one unit.

The lifts of all the supports add up to a lift of the whole plate, so the reactions balance the load on every mesh.
Where supports meet, each keeps the force along its own length, and they share the corner force equally. A column that
stands there takes the whole corner force.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from verifem.errors import InputError, unknown
from verifem.meshes.geometry.curves import gauss, norm
from verifem.protocol import FORCE, Reading
from verifem.safety.plate import JUNCTION_SAFETY, SKEW_JUNCTION_SAFETY, UNLIKE_COLUMNS
from verifem.solver.fem.spaces import shapes
from verifem.solver.fem.trace import Trace
from verifem.solver.plate.added import AddedStiffness
from verifem.solver.plate.bending import Bending, Influence, LinearReading
from verifem.solver.plate.corners import Corner
from verifem.solver.plate.estimator import corner_remainder
from verifem.solver.plate.excitation import Excitation
from verifem.solver.plate.fields import MOMENT
from verifem.solver.plate.problem import PlateProblem
from verifem.solver.plate.springs import PointSpring
from verifem.solver.plate.supports import HOLDS_DEFLECTION, LineSupport, PointSupport, Run
from verifem.solver.plate.system import PlateSystem
from verifem.solver.plate.wedges import SMOOTH

_FIRST_ALONE, _MOST_TOGETHER = 2, 36
"""So many columns are solved one by one, in case no more are wanted. The size of a batch bounds its memory."""


class Carriers(NamedTuple):
    """These are the supports whose forces one reaction adds up."""

    runs: Sequence[Run] = ()
    columns: Sequence[PointSupport] = ()
    terms: Sequence[AddedStiffness] = ()

    @classmethod
    def named(cls, problem: PlateProblem, name: str) -> "Carriers":
        """Return the supports that have a name, and those on the edges that have it. No name means all of them."""
        edges = [index for index, edge in enumerate(problem.body.edges) if name in edge.names]
        names = {one.name for one in (*problem.supports, *problem.terms) if one.name}
        if name and not edges and name not in names:
            of_edges = {other for edge in problem.body.edges for other in edge.names}
            raise InputError(unknown("support or edge", name, names | of_edges))
        chosen = [support for support in problem.supports if name in ("", support.name)]
        runs = [Run(tuple(edges)), *(one.run for one in chosen if isinstance(one, LineSupport))]
        terms = [term if name in ("", term.name) else term.on_edges(edges) for term in problem.terms]
        terms = [term for term in terms if term is not problem.grillage]  # Stiffeners pass on all that they take.
        return cls(runs, [one for one in chosen if isinstance(one, PointSupport)], [term for term in terms if term])


class Columns:
    """These are the reactions of the columns that meet no other support, on one mesh of a thin plate.

    A floor has many. Once a few have been asked for, the others are found together, which is far quicker.
    """

    def __init__(self, bending: Bending) -> None:
        self._bending, self._found = bending, dict[int, Reading]()
        problem, mesh = bending.pair.problem, bending.pair.mesh
        self._at: dict[int, list[PointSupport | PointSpring]] = {
            corner.vertex: [] for corner in bending.pair.corners if corner.carried
        }
        for one in (*problem.supports, *problem.terms):
            if isinstance(one, PointSupport | PointSpring):
                self._at.get(mesh.vertex_at(one.point), []).append(one)

    def vertex_of(self, carriers: Carriers) -> int | None:
        """Return the vertex at which these carriers and no others stand, if there is one."""
        if any(run.edges or run.line for run in carriers.runs):
            return None
        chosen = {*carriers.columns, *carriers.terms}
        return next((vertex for vertex, columns in self._at.items() if set(columns) == chosen), None)

    def reaction(self, vertex: int) -> Reading:
        """Return the force of the columns, rigid and elastic, that stand at a vertex."""
        if vertex not in self._found:
            others = [other for other in self._at if other != vertex and other not in self._found]
            vertices = [vertex, *others[: _MOST_TOGETHER - 1]] if len(self._found) >= _FIRST_ALONE else [vertex]
            for one, influence in zip(
                vertices, self._bending.influences(list(map(self._posed, vertices))), strict=True
            ):
                self._offset(influence)
                self._found[one] = influence.reading(FORCE, self._bending.total_load)
        return self._found[vertex]

    @cached_property
    def _column_of_cells(self) -> np.ndarray:
        """Return for each cell the vertex of the column whose force rules its error, or -1."""
        pair = self._bending.pair
        alike = [one.vertex for one in pair.corners if one.carried and one.moments_of_force is not None]
        vertices = np.where(np.isin(pair.mesh.cells, alike), pair.mesh.cells, -1).max(axis=1)
        return np.where(pair.exponents == 1, vertices, -1)

    def _offset(self, influence: Influence) -> None:
        """Lessen the errors at the columns as far as they are seen to offset each other.

        Every column yields a little on a mesh, and what that takes from one reaction it gives to its neighbours. Each
        column's error is nearly the same multiple of its part in the two orders' change, so that they cancel alike.
        """
        at_columns, sources = self._column_of_cells >= 0, influence.sources
        if total := sources[at_columns].sum():
            each = np.bincount(self._column_of_cells[at_columns], sources[at_columns])
            net = influence.change + sources[~at_columns].sum()
            unlike = UNLIKE_COLUMNS * np.sqrt(np.linalg.norm(each) * total)
            influence.errors[at_columns] *= min(1.0, (net + unlike) / total)

    def _posed(self, vertex: int) -> LinearReading:
        """A rigid column is lifted by one unit, and a spring is read by its stiffness."""
        pair, columns = self._bending.pair, self._at[vertex]
        stiffness = sum(one.stiffness for one in columns if isinstance(one, PointSpring))
        rigid = any(isinstance(one, PointSupport) for one in columns)
        fine, coarse = (np.eye(1, system.size, vertex)[0] for system in (pair.fine, pair.coarse))
        return stiffness * fine, stiffness * coarse, (fine, coarse) if rigid else None


class Reaction:
    """This is the force of some supports on one mesh, positive against the load."""

    def __init__(self, bending: Bending, carriers: Carriers) -> None:
        self.bending, self.carriers = bending, carriers
        mesh, problem = bending.pair.mesh, bending.pair.problem
        self._held = np.flatnonzero(problem.segments_that(mesh, HOLDS_DEFLECTION))
        self._ends = mesh.segments[self._held]
        self._chosen = np.zeros(len(self._held))
        for run in carriers.runs:
            self._chosen[np.isin(self._held, run.segments(mesh))] = 1.0

        def count(vertices: Sequence[int] | np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
            return np.bincount(np.asarray(vertices, dtype=int).ravel(), weights, len(mesh.points))

        rays, chosen_rays = count(self._ends), count(self._ends, np.repeat(self._chosen, 2))
        self._columns = count([mesh.vertex_at(point) for point in problem.point_supports])
        chosen_columns = count([mesh.vertex_at(column.point) for column in carriers.columns])
        self._shares = np.where(
            self._columns, chosen_columns / np.maximum(self._columns, 1), chosen_rays / np.maximum(rays, 1)
        )
        """The reaction takes this share of the corner force at each vertex."""
        self._divided = np.unique(self._ends[self._chosen[:, None] != self._shares[self._ends]])
        """At these vertices the reaction's supports meet others."""

    def reading(self, excitation: Excitation) -> Reading:
        """Return the reaction. If it is unbounded at a junction, `drift` tells in which sums that cancels."""
        corners = [corner for corner in self.bending.pair.corners if corner.vertex in self._divided]
        unbounded = [corner for corner in corners if excitation.of(corner, MOMENT).state != "quiet"]
        reading = self._reading([corner for corner in corners if corner not in unbounded], unbounded)
        if not unbounded:
            return reading
        why = unbounded_share(self.bending.pair.problem, unbounded[0])
        unproven = all(excitation.of(corner, MOMENT).state == "unknown" for corner in unbounded)
        return replace(reading, singular=why, unproven=unproven, drift=self._drift(unbounded))

    def _reading(self, bounded: Sequence[Corner], unbounded: Sequence[Corner]) -> Reading:
        bending, pair = self.bending, self.bending.pair
        lifts = self._lift(pair.fine, unbounded), self._lift(pair.coarse, unbounded)
        influence = bending.influence(self._of_terms(pair.fine), self._of_terms(pair.coarse), lifts)
        for corner in bounded:  # The force along each support is only extrapolated into the junction.
            cells = pair.mesh.cells_at(corner.vertex)
            remainder = corner_remainder(corner.bounded_exponent - 1)
            is_plain = corner.bounded_exponent >= SMOOTH and (
                corner.junction.is_straight or corner.junction.is_mirrored
            )
            safety = JUNCTION_SAFETY if is_plain else SKEW_JUNCTION_SAFETY
            influence.errors[cells] += safety * remainder * influence.sources[cells]
        return influence.reading(FORCE, bending.total_load)

    def _of_terms(self, system: PlateSystem) -> np.ndarray:
        """Return the vector that reads the chosen terms' force, which is their work on a lift of the whole plate."""
        lift, total = system.load_vector(np.ones((system.space.count, 1))), np.zeros(system.size)
        strains = dict(zip(system.problem.terms, system.added, strict=True))
        for term in self.carriers.terms:
            total += (strains.get(term) or term.strains(system, np.zeros(0, dtype=int))).resistance(lift)
        return total

    def _lift(self, system: PlateSystem, unbounded: Sequence[Corner]) -> np.ndarray:
        """Return the motion of the held unknowns on which the residual forces do the reaction's work."""
        lift, nodes = np.zeros(system.size), Trace(system.space, self._held).nodes
        lift[nodes] = self._chosen[:, None]
        lift[: len(self._shares)] = self._shares
        steps = np.where(
            np.isin(self._ends, [one.vertex for one in unbounded]), 0, self._chosen[:, None] - self._shares[self._ends]
        )
        # A vertex's residual holds a part of each side's force, which the nodes within that side tell.
        weights = _end_weights(system.order)
        lift[nodes[:, 2:]] += steps[:, :1] * weights + steps[:, 1:] * weights[::-1]
        for corner in unbounded:  # Here the supports are lifted together, which leaves a finite part of each.
            near = np.clip(norm(system.space.positions[nodes] - corner.point) / corner.reach, 0, 1)
            own = near**3 * (10 - 15 * near + 6 * near**2)
            lift[nodes] = own * lift[nodes] + (1 - own) * self._shares[corner.vertex]
        return lift

    def _drift(self, unbounded: Sequence[Corner]) -> tuple[float, ...]:
        """Return the reaction's change under a unit of force passed to each ray of each singular junction."""
        mesh, drift = self.bending.pair.mesh, list[float]()
        for corner in (corner for corner in self.bending.pair.corners if corner.singular):
            at_corner = np.flatnonzero((self._ends == corner.vertex).any(axis=1))
            x, y = (mesh.points[self._ends[at_corner]] - corner.point).sum(axis=1).T
            steps = self._chosen[at_corner[np.argsort(np.arctan2(y, x))]] - self._shares[corner.vertex]
            drift += (steps * (corner in unbounded)).tolist()
        return tuple(drift)


def unbounded_share(problem: PlateProblem, corner: Corner) -> str:
    """Say why a reaction has no value."""
    return (
        f"This support meets another at {problem.body.describe(corner.point)}, where the moments have no limit and "
        "each one's share of the force is unbounded. Only their sum has a value: give both the same name."
    ) + (" If they are meant to meet squarely, draw them so." if corner.bounded else "")


@cache
def _end_weights(order: int) -> np.ndarray:
    """Return the weights on the forces of a side's inner nodes that give its first node's, for a smooth line force."""
    s, weights = gauss(order + 1)
    values = shapes(order, np.column_stack([s, np.zeros_like(s)]))[0]
    forces = (np.vander(s, order - 1).T * weights) @ values
    return np.linalg.solve(forces[:, 3 : 2 + order], forces[:, 0])
