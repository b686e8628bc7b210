"""The curves that a mesh's facets stand for are recovered from its nodes: lines, arcs, ellipses and splines.

Only a lone side can be a facet, so a polygon that has several sides along each of its edges keeps all its corners.
"""

from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from verifem.meshes.geometry import fitting
from verifem.meshes.geometry.chains import Run
from verifem.meshes.geometry.curves import Curve, Line, cross, norm
from verifem.meshes.geometry.splines import Spline
from verifem.meshes.io.cells import ROUNDING, Cells

_SHARP = np.radians(52)
"""Facets that turn by more make a corner. A circle of seven, the coarsest that meshers make, turns by 51.4°."""
_GENTLE = np.radians(35)
"""A spline has no form to confirm it, so it is laid only through facets that turn by less."""
_SPIKE = 3.0
"""A node that bends this many times as sharply as both of its neighbours is a corner between two splines."""
_EVEN = 2.0
"""A chain bends evenly through a node that is no more than this many times as sharp as either neighbour."""
_FEWEST_FOR_SPLINE = 5
"""Fewer points that lie on no arc are as likely to be a polygon."""
_COARSEST_DIGITS = 3e-4
"""However few digits the nodes have, they are taken to be within this share of the mesh's extent of their places."""
_SHARE_OF_SIDE = 0.02
"""No point may miss a curve by more than this share of the shortest step between the points."""
_LEVERAGE = 16
"""The direction at the end of a fitted curve is uncertain by this many slacks over its length."""
_SLIGHT = np.radians(3)
"""Rounded digits never excuse a larger kink."""
_NO_KINK = 1e-9
"""A smaller kink, in radians, is round-off."""
_SAME_LENGTH = 0.01
"""A mesher makes the facets of an arc equally long to within this share."""


class _Form(NamedTuple):
    fit: Callable[[np.ndarray, float], Curve | None]
    fewest: int
    """The curve is tried on no fewer points."""
    evidence: int
    """It is believed on so many points and confirmations, which is more than chance or symmetry would give."""


_FORMS = (
    _Form(fitting.line_through, 3, 3),
    _Form(fitting.circle_through, 3, 5),
    _Form(fitting.upright_ellipse_through, 5, 7),
    _Form(fitting.ellipse_through, 6, 8),
)
_FARTHER = 1.5
"""A form is preferred to a simpler one only if it reaches this many times as far."""


class _Piece(NamedTuple):
    first: int
    last: int
    curve: Curve | None = None
    """A lone side that is on no curve so far has none."""
    doubts: tuple[float, float] = (0.0, 0.0)
    """The directions at its two ends may be turned by these angles, to meet its neighbours."""


def precision_of(points: np.ndarray) -> float:
    """Return how far nodes may be off their places, to judge by the digits that their coordinates have."""
    values = np.abs(points[points != 0])
    largest, decades = values.max(), 10 ** np.floor(np.log10(values))
    leading = values / decades
    digits = next((count for count in range(7) if np.abs(leading - leading.round(count)).max() < 1e-12), 7)
    typed = min(decades.max() * 10.0**-digits, _COARSEST_DIGITS * np.ptp(points, axis=0).max())
    return float(max(typed if digits > 1 else 0.0, ROUNDING * min(largest, 20 * np.ptp(points, axis=0).max())))


def recovered_runs(
    cells: Cells, chain: np.ndarray, labels: Sequence[Hashable], stops: set[int], slack: float
) -> list[Run]:
    """Return the curves that the sides of a chain stand for, cut where their label changes and at the `stops`."""
    order = np.roll(np.arange(len(chain)), -_Chain(cells, chain, stops, slack).best_start())
    chain, row, found = chain[order], _Chain(cells, chain[order], stops, slack), []
    for first, last, curve in row.curves():
        inner = [curve.closest(node)[0] for node in row.nodes[first + 1 : last]]
        places = np.array([0.0, *inner, 1.0])
        for _, alike in groupby(range(last - first), lambda side, first=first: labels[order[first + side]]):  # type: ignore[misc]
            sides = list(alike)
            own = places[sides[0] : sides[-1] + 2]
            part = curve if len(sides) == last - first else curve.part(own[0], own[-1])
            found.append(Run(part, chain[first + np.array(sides)], (own - own[0]) / (own[-1] - own[0])))
    return found


def _turn(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return the angle from one direction to another, anticlockwise."""
    return np.arctan2(cross(before, after), (before * after).sum(axis=-1))


def _off_square(angle: float) -> float:
    """Return by how much a turn misses being none or a right angle."""
    return min((angle - aim for aim in (0.0, np.pi / 2, -np.pi / 2)), key=abs)


class _Chain:
    """A chain is a row of sides. Its points are their ends, and their middles too if any of these shows a curve."""

    def __init__(self, cells: Cells, chain: np.ndarray, stops: set[int], slack: float) -> None:
        ends, middles = cells.sides[chain], cells.middles.ravel()[chain]
        self.count, self.closed, self.slack = len(chain), ends[0, 0] == ends[-1, 1], slack
        self.nodes = cells.points[[*ends[:, 0], ends[-1, 1]]]
        chords = np.diff(self.nodes, axis=0)
        bulges = np.abs(cross(chords, cells.points[middles] - self.nodes[:-1])) / norm(chords)
        self.step = 2 if (middles >= 0).all() and (bulges > slack).any() else 1
        self.points = np.repeat(self.nodes, self.step, axis=0)[: self.step * self.count + 1]
        if self.step == 2:
            self.points[1::2] = cells.points[middles]
        self.chords = np.diff(self.points, axis=0)
        self.turns = _turn(np.roll(self.chords, 1, axis=0), self.chords)
        """The chain turns by this angle at each point but the last."""
        lengths = (norm(self.chords) + norm(np.roll(self.chords, 1, axis=0))) / 2
        self.bends = np.abs(self.turns) / lengths
        self.clear_bends = self.bends - 2 * slack / lengths**2
        """This is the curvature at each point, less what rounded digits could make of it."""
        self.sharp = (np.abs(self.turns[:: self.step]) > _SHARP) | np.isin(ends[:, 0], list(stops))

    def best_start(self) -> int:
        """Return a side at which a curve begins, so that none is cut in two where a closed chain starts."""
        if not self.closed or self.sharp.any():
            return int(self.sharp.argmax()) if self.closed else 0
        return next((piece.last % self.count for piece in self._fitted() if piece.curve), 0)

    def curves(self) -> Iterator[tuple[int, int, Curve]]:
        """Yield the curves in order, each with its first side and the side after its last."""
        fitted = list(self._fitted())
        while True:
            pieces: list[_Piece] = []
            for lone, group in groupby(fitted, lambda piece: piece.curve is None):
                row = list(group)
                pieces += self._splines(row[0].first, row[-1].last) if lone else row
            easing, false_joints = self._easing(pieces)
            chance = [piece.curve and {piece.first, piece.last % self.count} & false_joints for piece in fitted]
            if not any(chance):
                break
            # A few points of any finely meshed curve lie on an arc, by chance. Such an arc is given up.
            fitted = [piece._replace(curve=None) if by else piece for piece, by in zip(fitted, chance, strict=True)]
        for piece, angles in zip(pieces, easing, strict=True):
            assert piece.curve
            eased = np.abs(angles).max() > _NO_KINK
            yield piece.first, piece.last, fitting.turned(piece.curve, angles) if eased else piece.curve

    def _between(self, first: int, last: int) -> np.ndarray:
        return self.points[self.step * first : self.step * last + 1]

    def _fitted(self) -> Iterator[_Piece]:
        """Yield, from each side on, the curve that reaches farthest, or else that side alone."""
        corners, first = np.append(np.flatnonzero(self.sharp), self.count), 0
        while first < self.count:
            limit, best = int(corners[corners > first][0]), _Piece(first, first + 1)
            for form in _FORMS:
                piece = self._longest(form, first, limit) if best.curve is None or best.last < limit else None
                if piece and (best.curve is None or piece.last - first >= _FARTHER * (best.last - first)):
                    best = piece
            yield best
            first = best.last

    def _longest(self, form: _Form, first: int, limit: int) -> _Piece | None:
        """Return the longest curve of a form that starts at a side, if there is evidence enough for it."""

        def fit(last: int) -> Curve | None:
            points = self._between(first, last)
            return form.fit(points, min(self.slack, _SHARE_OF_SIDE * norm(np.diff(points, axis=0)).min()))

        last = first + -(-(form.fewest - 1) // self.step)
        if last > limit:
            return None
        if curve := fit(limit):
            last = limit
        elif not (curve := fit(last)):
            return None
        while limit - last > 1:
            middle = min((last + limit) // 2, 2 * last - first)
            if longer := fit(middle):
                last, curve = middle, longer
            else:
                limit = middle
        doubt = 0.0 if curve.straight else min(_SLIGHT, _LEVERAGE * self.slack / curve.length)
        piece = _Piece(first, last, curve, (doubt, doubt))
        return piece if self._evidence(piece, curve) >= form.evidence else None

    def _evidence(self, piece: _Piece, curve: Curve) -> int:
        """Count a curve's points, and its ends that are tangent or square to the next side. Equal facets count too."""
        start, end = self.step * piece.first, self.step * piece.last
        lengths = norm(self.chords[start:end])
        count = len(lengths) + 1 + int(len(lengths) == 3 and np.ptp(lengths) < _SAME_LENGTH * lengths.min())
        for t, beside in ((0.0, start - 1), (1.0, end)):
            if self.closed or 0 <= beside < len(self.chords):
                chord = self.chords[beside % len(self.chords)]
                miss = _off_square(float(_turn(chord, curve.velocity(t))))
                count += int(abs(miss) <= piece.doubts[0] + self.slack / norm(chord))
        return count

    def _splines(self, first: int, last: int) -> Iterator[_Piece]:
        """Yield splines through those rows of lone sides that bend evenly, and each other side as it is."""
        before, after = np.roll(self.turns, 1), np.roll(self.turns, -1)
        spike = self.clear_bends > _SPIKE * np.maximum(np.roll(self.bends, 1), np.roll(self.bends, -1))
        zigzag = (self.turns * before < 0) & (self.turns * after < 0) & (self.clear_bends > 0)
        corner = (spike | zigzag | (np.abs(self.turns) > _GENTLE))[:: self.step] | self.sharp
        for start, end in pairwise([first, *(side for side in range(first + 1, last) if corner[side]), last]):
            if len(self._between(start, end)) >= _FEWEST_FOR_SPLINE:
                doubts = np.abs(self.turns[[self.step * start + 1, self.step * end - 1]]) / 2
                spline = fitting.spline_through(self._between(start, end), self.slack)
                doubts += min(_SLIGHT, _LEVERAGE * self.slack / spline.length)
                yield _Piece(start, end, spline, (doubts[0], doubts[1]))
            else:
                yield from map(self._lone, range(start, end))

    def _lone(self, side: int) -> _Piece:
        """Return a side by itself: the arc through its three nodes, or a line."""
        points = self._between(side, side + 1)
        if self.step == 2 and (arc := fitting.circle_through(points, self.slack)):
            doubt = abs(arc.sweep) / 4  # The side may be part of a curve whose curvature changes by as much as this.
            return _Piece(side, side + 1, arc, (doubt, doubt))
        return _Piece(side, side + 1, Line(points[0], points[-1]))

    def _easing(self, pieces: Sequence[_Piece]) -> tuple[np.ndarray, set[int]]:
        """Return the angles by which the ends of each piece turn, to be tangent or square where they nearly are.

        With them come the nodes through which the chain bends evenly, but at which a spline ends or a kink is left.
        """
        angles, false_joints = np.zeros((len(pieces), 2)), set()
        least = np.minimum(np.roll(self.bends, 1), np.roll(self.bends, -1))
        even = (self.clear_bends <= _EVEN * least) & (np.abs(self.turns) < _GENTLE)
        for index in range(0 if self.closed else 1, len(pieces)):
            before, after = pieces[index - 1], pieces[index]
            assert before.curve and after.curve
            miss = _off_square(float(_turn(before.curve.velocity(1.0), after.curve.velocity(0.0))))
            doubts = np.array([before.doubts[1], after.doubts[0]])
            of_lines = sum(2 * self.slack / one.length for one in (before.curve, after.curve) if one.straight)
            meets = doubts.any() and abs(miss) <= doubts.sum() + min(of_lines, _SLIGHT)
            if meets:
                angles[index - 1, 1], angles[index, 0] = miss * doubts / doubts.sum() * [1, -1]
            at_spline = isinstance(before.curve, Spline) or isinstance(after.curve, Spline)
            if even[self.step * after.first] and (at_spline if meets else _NO_KINK < abs(miss) < _SLIGHT):
                false_joints.add(after.first)
        return angles, false_joints
