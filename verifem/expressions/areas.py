"""Users' values are traced here over the triangles of an area, so that their integrals are right where they jump."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from verifem.expressions.sampled_cells import near_polynomials
from verifem.expressions.survey import Method, Survey, Surveyor, Value, varies
from verifem.expressions.triangles import Bordered, Pieces, Rule, Triangles

__all__ = ["TracedArea", "Triangles", "trace_area"]

_LATTICE_PARTS = 4
"""A piece is looked at on a lattice that divides its sides into this many parts."""
_VERTICES = [(0, 0), (_LATTICE_PARTS, 0), (0, _LATTICE_PARTS)]
_LATTICE = [(i, j) for i in range(_LATTICE_PARTS + 1) for j in range(_LATTICE_PARTS + 1 - i)]
_NODES = np.array(_VERTICES + [node for node in _LATTICE if node not in _VERTICES]) / _LATTICE_PARTS
_METHOD = Method(
    lattice=np.column_stack([1 - _NODES.sum(axis=1), _NODES]),
    polynomials=np.column_stack([_NODES[:, 0] ** i * _NODES[:, 1] ** j for i in range(4) for j in range(4 - i)]),
    degree=8,
    tolerance=1e-3,
    sampled_tolerance=1e-5,
    negligible=1e-10,
    margin=1e-11,
    distrust=1e5,
)
"""The tolerance is loose, since the bound overrates a smooth function's misfit by far. It shows that nothing hides in a
piece, and the change between two rules then gives the error."""
_COUNTS = (7, 5)
"""A piece has so many Gauss points each way in the rule that is used, and in the rule that checks it."""
_FIRST_SAMPLED = 48
"""What can only be sampled is first cut into this many pieces across the area, of 15 points each."""
_MOST_PIECES, _DEEPEST = 10_000, 100
"""No piece is cut if that would leave so many to survey, and four more for each cell, or after so many rounds."""
_FEWEST_DIGITS = 1e4 * np.finfo(float).eps
"""A piece is not cut if it spans less than this share of its coordinates."""
_CAN_WAIT = 1e-4
"""A piece waits while it can hold under this share of what another can, since it may then prove negligible."""
_STRAIGHT = 1e-12
"""A border is straight if its switch leaves a linear function by less than this share of its range."""


@dataclass(frozen=True, eq=False)
class TracedArea:
    """Rules for the cells in which some values are rough. In the other cells, a rule of degree 12 will do."""

    triangles: Triangles
    rough: np.ndarray
    """This marks the cells that had to be cut."""
    fine: Rule
    coarse: Rule
    """This rule checks the fine one."""
    unseen: np.ndarray
    """For each cell, this bounds the integral of what both rules may miss of the values."""

    @cached_property
    def whole_rules(self) -> tuple[Rule, Rule]:
        """Return the fine and the coarse rule for all cells, the smooth ones too."""
        smooth = Pieces.whole(np.flatnonzero(~self.rough))
        fine, coarse = (_in_lines(smooth, count) for count in _COUNTS)
        return Rule.joined([self.fine, fine]), Rule.joined([self.coarse, coarse])

    @property
    def points(self) -> np.ndarray:
        """Return the points (n, 2) of the fine rule, which lie in every patch and on both sides of every border."""
        rule = self.whole_rules[0]
        return self.triangles.place(rule.cells, rule.reference).reshape(-1, 2)

    def integrals(self, integrand: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """Return the integral over each cell, and its error.

        The integrand is a value times something smooth. It takes n cells and a point (n, 2) in each, and gives
        (n, ...). The error is the change under the coarse rule and `unseen`, which suits a factor of 1 or less.
        """
        fine, coarse = (self._summed(rule, integrand) for rule in self.whole_rules)
        return fine, (np.abs(fine - coarse).T + self.unseen).T

    def _summed(self, rule: Rule, integrand: Callable[[np.ndarray, np.ndarray], np.ndarray]) -> np.ndarray:
        points = self.triangles.place(rule.cells, rule.reference)
        values = integrand(np.repeat(rule.cells, points.shape[1]), points.reshape(-1, 2))
        weights = rule.weights * self.triangles.jacobians(rule.cells, rule.reference)
        totals = np.zeros((len(self.rough), *values.shape[1:]))
        values = values.reshape(*weights.shape, *values.shape[1:])
        np.add.at(totals, rule.cells, np.einsum("kq,kq...->k...", weights, values))
        return totals


def _in_lines(pieces: Pieces, count: int) -> Rule:
    """Return the pieces' rule in groups of `count` points, like that of bordered pieces."""
    cells, reference, weights = pieces.rule(count)
    return Rule(np.repeat(cells, count), reference.reshape(-1, count, 2), weights.reshape(-1, count))


def trace_area(values: Sequence[Value], triangles: Triangles) -> TracedArea:
    """Trace values of two coordinates over some cells."""
    tracer = _AreaTracer(values, triangles)
    if any(map(varies, values)):
        tracer.run()
    return tracer.result()


class _AreaTracer:
    """This cuts cells along straight borders, and quarters them until they are smooth but for simple curved ones."""

    def __init__(self, values: Sequence[Value], triangles: Triangles) -> None:
        self._triangles, self._areas = triangles, triangles.areas
        self._surveyor = Surveyor(values, _METHOD, 2)
        self._rough, self._unseen = np.zeros(len(self._areas), dtype=bool), np.zeros(len(self._areas))
        self._plain = [Pieces.whole(np.zeros(0, dtype=int))]
        self._bordered: list[list[Rule]] = []

    def run(self) -> None:
        pieces = self._first_pieces()
        for depth in range(_DEEPEST + 1):
            if len(pieces.cells):
                pieces = self._step(pieces, last=depth == _DEEPEST)

    def result(self) -> TracedArea:
        plain = Pieces.joined(self._plain)
        plain = plain.where(self._rough[plain.cells])
        fine, coarse = (
            Rule.joined([_in_lines(plain, count), *(rules[number] for rules in self._bordered)])
            for number, count in enumerate(_COUNTS)
        )
        return TracedArea(self._triangles, self._rough, fine, coarse, self._unseen)

    def _first_pieces(self) -> Pieces:
        pieces, corners = Pieces.whole(np.arange(len(self._areas))), self._triangles.corners
        if not self._surveyor.samples:
            return pieces
        sizes = np.linalg.norm(np.ptp(corners, axis=1), axis=1) / np.linalg.norm(np.ptp(corners, axis=(0, 1)))
        depths, parts = np.ceil(np.log2(np.maximum(sizes * _FIRST_SAMPLED, 1))), []
        if self._surveyor.only_samples:
            lattice_parts = _LATTICE_PARTS * 2 ** depths.astype(int) * (depths > 0)
            whole, self._unseen = near_polynomials(self._surveyor.values, self._triangles, lattice_parts)
            pieces, depths = pieces.where(~whole), np.where(whole, 0, depths)
        self._rough |= depths > 0
        for depth in range(int(depths.max()) + 1):
            parts.append(pieces.where(depths[pieces.cells] == depth))
            pieces = pieces.where(depths[pieces.cells] > depth).quartered()
        return Pieces.joined(parts)

    def _step(self, pieces: Pieces, last: bool) -> Pieces:
        """Keep the pieces that are understood, and return the parts of the others."""
        points = self._triangles.place(pieces.cells, _METHOD.lattice @ pieces.corners).T
        areas = pieces.shares * self._areas[pieces.cells]
        survey = self._surveyor.survey(points, areas / self._areas.sum())
        crossed = survey.crossed
        plain = survey.smooth & ~crossed
        self._rough[pieces.cells[~plain]] = True
        at_limit = np.ptp(points, axis=1).max(axis=0) < _FEWEST_DIGITS * np.abs(points).max(axis=(0, 1))
        small = ~plain & (survey.negligible | at_limit)
        straight, at_vertices = _straight_borders(survey)
        simple = np.zeros_like(plain)
        if (curved := crossed & ~small).any():
            simple[curved] = self._with_borders(pieces, survey, curved).simple()
        bordered = simple & survey.smooth & ~straight
        left = ~(plain | small | bordered)
        at_stake = np.where(left & np.isfinite(survey.spread), survey.spread * areas, np.nan)
        waiting = ~crossed & (at_stake < _CAN_WAIT * np.fmax.reduce(at_stake))
        count = np.count_nonzero(left) + 3 * np.count_nonzero(left & ~waiting)
        given_up = left & (last or count > _MOST_PIECES + 4 * len(self._areas))
        bordered |= given_up & simple
        left &= ~given_up

        unseen = np.where(small & np.isfinite(survey.spread), survey.spread, 0.0)
        if (doubtful := given_up & ~bordered).any():
            inner = pieces.where(doubtful).rule(_COUNTS[1])
            hidden = self._surveyor.hidden(
                self._triangles.place(inner.cells, inner.reference).T, survey.spread[doubtful]
            )
            bounded = np.where(np.isfinite(survey.spread), survey.spread, 0.0)
            unseen[doubtful] = np.where(crossed[doubtful], bounded[doubtful], hidden)
        np.add.at(self._unseen, pieces.cells, unseen * areas)
        self._plain.append(pieces.where(~left & ~bordered))
        if bordered.any():
            self._bordered.append(self._with_borders(pieces, survey, bordered).rules(_COUNTS))
        cut = left & straight
        thirds, quarters = pieces.where(cut).cut(at_vertices[:, cut]), pieces.where(left & ~cut & ~waiting).quartered()
        return Pieces.joined([thirds, quarters, pieces.where(left & waiting)])

    def _with_borders(self, pieces: Pieces, survey: Survey, chosen: np.ndarray) -> Bordered:
        borders = [border.of(chosen) for border in survey.borders if border.crosses[chosen].any()]
        return Bordered(self._triangles, pieces.where(chosen), borders)


def _straight_borders(survey: Survey) -> tuple[np.ndarray, np.ndarray]:
    """Mark the pieces that a straight border crosses, and return its switch at their vertices."""
    found, at_vertices = np.zeros_like(survey.smooth), np.zeros((3, len(survey.smooth)))
    for border in survey.borders:
        low, high = border.at_vertices.min(axis=0), border.at_vertices.max(axis=0)
        straight = border.crosses & (low < 0) & (high > 0) & (border.rest <= _STRAIGHT * (high - low))
        found, at_vertices = found | straight, np.where(straight, border.at_vertices, at_vertices)
    return found, at_vertices
