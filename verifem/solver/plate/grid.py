"""These are a rectangular plate's equations in finite differences.

They minimise the energy summed over a grid, with the curvatures at its nodes and the twist at the centres of its
cells. Inside, that is the classical stencil of thirteen points. A slope at each node of the border stands for the
ghost node. Twist and curvatures lie at different points, so the law must not couple them, as turned axes would.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

import numpy as np
from scipy import sparse

from verifem.errors import InputError
from verifem.solver.fem.constraints import ConstraintHandler, Fixed
from verifem.solver.fem.terms import EdgeLoad, Load, PointLoad
from verifem.solver.plate.equations import Equations
from verifem.solver.plate.problem import PlateProblem
from verifem.solver.plate.rectangle import Rectangle, StraightEdge, grid_points
from verifem.solver.plate.supports import HOLDS_DEFLECTION, HOLDS_SLOPE, PointSupport

_FIRST_CELLS = 8
"""The first grid has this many cells across the plate."""
_LONGEST_SQUARE = 25
"""A plate of more than this many widths gets longer cells, not more of them."""


class Axis:
    """These are the grid lines along one coordinate. Its unknowns are a slope, the value at each line, and a slope.

    The matrices `value` and `second_derivative` read the unknowns at the lines, and `mean` and `slope` between them.
    """

    def __init__(self, lines: np.ndarray) -> None:
        self.lines, self.steps, self.middles = lines, np.diff(lines), (lines[1:] + lines[:-1]) / 2
        self.shares = np.diff(np.r_[lines[0], self.middles, lines[-1]])
        """Each line stands for this length."""
        unknowns = sparse.eye_array(len(lines) + 2, format="csr")
        self.value = unknowns[1:-1]
        self.mean = (self.value[1:] + self.value[:-1]) / 2
        self.slope = sparse.diags_array(1 / self.steps) @ (self.value[1:] - self.value[:-1])
        slopes = sparse.vstack([unknowns[:1], self.slope, unknowns[-1:]], format="csr")
        self.second_derivative = sparse.diags_array(1 / self.shares) @ (slopes[1:] - slopes[:-1])

    def unknown_at(self, position: float) -> int:
        """Return the unknown at the nearest line."""
        return 1 + int(np.abs(self.lines - position).argmin())


def _lines(problem: PlateProblem, rectangle: Rectangle, axis: int, halvings: int) -> np.ndarray:
    """Return grid lines that run through each end of an edge, each point force and each point support."""
    marked = [*(edge.curve.at(0.0) for edge in problem.body.edges), *problem.points]
    marks = np.sort([point[axis] for point in marked])
    marks = marks[np.r_[True, np.diff(marks) > 100 * problem.body.tolerance]]
    sides = rectangle.high - rectangle.low
    step = max(sides.min(), sides[axis] / _LONGEST_SQUARE) / _FIRST_CELLS
    lines = [marks[:1]]
    for start, end in pairwise(marks):
        cells = max(1, round((end - start) / step)) * 2**halvings
        lines.append(np.linspace(start, end, cells + 1)[1:])
    return np.concatenate(lines)


class Grid(Equations):
    """This is the plate on the first grid, halved so many times."""

    mode_round_off = 1e-6
    """A grid's own error is always far larger than this."""

    def __init__(self, problem: PlateProblem, rectangle: Rectangle, halvings: int) -> None:
        self.problem, self.rectangle, self.halvings = problem, rectangle, halvings
        self.axes = x, y = tuple(Axis(_lines(problem, rectangle, axis, halvings)) for axis in (0, 1))
        self.step = float(max(x.steps.max(), y.steps.max()))
        """This is the longest distance from one line to the next."""
        self.shape = (len(x.lines) + 2, len(y.lines) + 2)
        self._numbers = np.arange(self.shape[0] * self.shape[1]).reshape(self.shape)
        xx, yy = -sparse.kron(x.second_derivative, y.value), -sparse.kron(x.value, y.second_derivative)
        twist = -2 * sparse.kron(x.slope, y.slope)
        law = problem.sections[0].law
        moments = [law[0, 0] * xx + law[0, 1] * yy, law[1, 0] * xx + law[1, 1] * yy, law[2, 2] * twist]
        self._curvatures = sparse.vstack([xx, yy, twist], format="csr")
        self._moments = sparse.vstack(moments, format="csr")
        at_nodes = np.outer(x.shares, y.shares).ravel()
        self._areas = np.concatenate([at_nodes, at_nodes, np.outer(x.steps, y.steps).ravel()])
        modulus = problem.foundation.moduli[0] if problem.foundation else 0.0
        self._under_unknowns = np.pad(np.outer(x.shares, y.shares), 1).ravel()
        self.bedding = modulus * self._under_unknowns
        """The foundation puts a spring of this stiffness under each unknown."""
        self.constraints = ConstraintHandler(self._numbers.size, self._fixed())

    def _fixed(self) -> list[Fixed]:
        fixed = [self._numbers[np.ix_((0, -1), (0, -1))]]  # the product of two slopes stands for nothing
        for edge in self.rectangle.edges:
            slopes, deflections = self.unknowns_on(edge)
            if edge.condition in HOLDS_SLOPE:
                fixed.append(slopes)
            if edge.condition in HOLDS_DEFLECTION:
                fixed.append(deflections)
        fixed += [np.array([self.unknown_at(point)]) for point in self.problem.point_supports]
        return [Fixed(unknowns) for unknowns in fixed]

    def unknown_at(self, point: np.ndarray) -> int:
        """Return the deflection of the node that is nearest to a point."""
        x, y = self.axes
        return int(self._numbers[x.unknown_at(point[0]), y.unknown_at(point[1])])

    def unknowns_on(self, edge: StraightEdge) -> np.ndarray:
        """Return two rows: the slopes across an edge, and its deflections."""
        first, last = map(self.axes[1 - edge.axis].unknown_at, edge.span)
        return np.moveaxis(self._numbers, edge.axis, 0)[[-1, -2] if edge.far else [0, 1], first : last + 1]

    def stiffness(self) -> sparse.csr_array:
        bending = self._curvatures.T @ sparse.diags_array(self._areas) @ self._moments
        return (bending + sparse.diags_array(self.bedding)).tocsr()

    def resistance(self, u: np.ndarray) -> np.ndarray:
        return self._curvatures.T @ (self._areas * (self._moments @ u)) + self.bedding * u

    def mass(self) -> sparse.csr_array:
        """Return the mass of all the unknowns, which is lumped at the nodes."""
        return sparse.diags_array(self.problem.sections[0].mass * self._under_unknowns).tocsr()

    def deflections(self, u: np.ndarray) -> np.ndarray:
        """Return the deflections at the nodes."""
        return u.reshape(self.shape)[1:-1, 1:-1]

    def moments(self, u: np.ndarray) -> list[np.ndarray]:
        """Return mxx and myy at the nodes, and mxy at the centres of the cells."""
        rows, columns = self.shape[0] - 2, self.shape[1] - 2
        xx, yy, xy = np.split(self._moments @ u, [rows * columns, 2 * rows * columns])
        return [xx.reshape(rows, -1), yy.reshape(rows, -1), xy.reshape(rows - 1, -1)]

    def loads(self) -> np.ndarray:
        """Return the load vector: each load's density at a node, times the area or the length that the node has."""
        padded_lines = (np.pad(axis.lines, 1) for axis in self.axes)
        points = grid_points(*padded_lines).reshape(-1, 2) + self.problem.body.origin
        loads, thickness = np.zeros(len(points)), self.problem.sections[0].thickness
        for load in self.problem.loads:
            for unknowns, shares in self._nodes_under(load):
                loads[unknowns] += load.density(points[unknowns], thickness=thickness)[..., 0] * shares
        return loads

    def _nodes_under(self, load: Load) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the unknowns on which a load acts, with the share of its area, its edge or its point that each has."""
        if isinstance(load, PointLoad):
            yield np.array([self.unknown_at(load.point)]), np.ones(1)
        elif isinstance(load, EdgeLoad):
            for edge in (self.rectangle.edges[index] for index in load.edges):
                axis = self.axes[1 - edge.axis]
                first, last = map(axis.unknown_at, edge.span)
                yield self.unknowns_on(edge)[1], np.convolve(axis.steps[first - 1 : last - 1], [0.5, 0.5])
        else:
            yield self._numbers[1:-1, 1:-1], np.outer(*(axis.shares for axis in self.axes))

    def lift(self, edges: Collection[int], columns: Sequence[PointSupport]) -> tuple[np.ndarray, set[int]]:
        """Return the motion on which the residual forces do some supports' work, and the nodes that others share.

        The force on a shared node holds half a step of each edge's own, which the next node of that edge tells.
        """
        lift, ends = np.zeros(self._numbers.size), defaultdict(list)
        for index, edge in enumerate(self.rectangle.edges):
            if edge.condition in HOLDS_DEFLECTION:
                nodes = self.unknowns_on(edge)[1]
                lift[nodes] = index in edges
                for end, beside in ((nodes[0], nodes[1]), (nodes[-1], nodes[-2])):
                    ends[int(end)].append((float(index in edges), int(beside)))
        for node, meeting in ends.items():
            lift[node] = np.mean([chosen for chosen, _ in meeting])
        posts, chosen_posts = (
            [self.unknown_at(point) for point in points]
            for points in (self.problem.point_supports, [one.point for one in columns])
        )
        for node in set(posts):
            if node not in ends and any(
                node in self.unknowns_on(edge)[1] for edge in self.rectangle.edges if edge.condition in HOLDS_DEFLECTION
            ):
                raise InputError(
                    'a grid cannot part the force of a column from that of the edge on which it stands; use "fem"'
                )
            lift[node] = chosen_posts.count(node) / posts.count(node)
        steps = [(node, beside, chosen - lift[node]) for node, meeting in ends.items() for chosen, beside in meeting]
        for _, beside, step in steps:
            lift[beside] += step / 2
        return lift, {node for node, _, step in steps if step}

    def geometric_stiffness(self) -> sparse.csr_array:
        """Return the stiffness that the prestress takes away. Each stress is read where its two slopes are."""
        x, y = self.axes
        sxx = self.problem.prestress_at(grid_points(x.middles, y.lines))[..., 0]
        syy = self.problem.prestress_at(grid_points(x.lines, y.middles))[..., 1]
        sxy = self.problem.prestress_at(grid_points(x.middles, y.middles))[..., 2]

        def work(first: sparse.sparray, weighted_stress: np.ndarray, second: sparse.sparray) -> sparse.csr_array:
            return sparse.csr_array(first.T @ sparse.diags_array(weighted_stress.ravel()) @ second)

        along_x, along_y = sparse.kron(x.slope, y.value), sparse.kron(x.value, y.slope)
        of_shear = work(sparse.kron(x.slope, y.mean), sxy * np.outer(x.steps, y.steps), sparse.kron(x.mean, y.slope))
        total = work(along_x, sxx * np.outer(x.steps, y.shares), along_x) + of_shear + of_shear.T
        total += work(along_y, syy * np.outer(x.shares, y.steps), along_y)
        return -self.problem.sections[0].thickness * total
