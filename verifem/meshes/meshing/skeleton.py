"""The curves of a shape are cut where they meet, and divided into the segments that its first mesh must follow."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely

from verifem.errors import InputError
from verifem.files.steps import announce
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curves import POLYLINE_ERROR, Curve, angle_between, cross, crossings, norm

MAX_SEGMENTS = 40_000
_MAX_TURN = np.radians(23)
"""A curve turns by no more than this along one segment, which gives a circle 16 of them."""
_MANY_SEGMENTS, _WIDEST_TURN = 2000, np.radians(36)
"""In a shape that would have more, segments turn further, down to 10 in a circle. Refinement does the rest."""
_SEGMENTS_ACROSS = 5
"""A curve as long as the body's diagonal has at least this many segments."""
_MAX_SPEED_CHANGE = 0.3
"""The logarithm of a curve's speed changes by no more than this along a segment, lest its cell be distorted."""
_MAX_GRADING = 3.01
"""A segment is at most three times as long as its neighbour; the excess keeps round-off from deciding a tie."""
_CLEARANCE = 0.55
"""No vertex of another piece may lie within this share of a segment's length from its middle."""
_SEGMENTS_AT_WEDGE = 8
"""Pieces that meet come as near as one likes, so they divide each other only into about this many segments."""
_HAIRLINE = 1 / 16
"""An empty gap under this share of a segment's length is a slit, whose two sides need not be divided to its width."""
_MAX_HALVINGS = 40
"""After this many halvings a segment is far shorter than the distance at which points coincide."""


class Piece(NamedTuple):
    """A piece is the part of a curve between two joints, with the curve's parameters there."""

    first_joint: int
    last_joint: int
    curve: int
    start: float
    end: float


class Skeleton:
    """The first curves are the body's edges; the others bound regions. Each of `points` becomes a vertex."""

    def __init__(self, body: Body, curves: Sequence[Curve], points: Sequence[np.ndarray]) -> None:
        announce(f"dividing {len(curves):,} curves for the mesh")
        self.body, self.curves = body, curves
        self.joints: list[np.ndarray] = []
        self.pieces: list[Piece] = []
        self._slack = body.joining_distance
        self._lines = shapely.STRtree([shapely.LineString(curve.polyline) for curve in curves])
        self._margins = np.array(
            [self._slack + POLYLINE_ERROR * curve.length * (not curve.straight) for curve in curves]
        )
        self._spans: dict[int, list[tuple[float, float]]] = defaultdict(list)
        self._grid: dict[tuple[int, int], list[int]] = defaultdict(list)
        lines = self._lines.geometries
        # A curve is cut at every end, break, given point and crossing that lies on it.
        marks = [*(curve.at(t) for curve in curves for t in (0.0, 1.0, *curve.breaks)), *points]
        for index, other in self._lines.query(lines, "intersects").T.tolist():
            if index >= len(body.edges) and other < index:
                marks += [curves[other].at(t) for t, _ in crossings(curves[other], curves[index])]
        places = shapely.STRtree(shapely.points(np.array(marks)))
        for index, curve in enumerate(curves):
            found = [curve.closest(marks[mark]) for mark in places.query(lines[index], "dwithin", self._margins[index])]
            self._cut(index, sorted(t for t, distance in found if distance <= self._slack))
        for point in points:
            self._joint(point)
        self._extents = [self._length_and_turn(piece) for piece in self.pieces]
        segments = sum(turn for _, turn in self._extents) / _MAX_TURN
        self._max_turn = float(np.clip(_MAX_TURN * segments / _MANY_SEGMENTS, _MAX_TURN, _WIDEST_TURN))

    def _joint(self, point: np.ndarray) -> int:
        """Return the index of the joint at a point, adding one if none is found in the squares around it."""
        column, row = (int(number) for number in point // (2 * self._slack))
        for square in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            for joint in self._grid.get(square, ()):
                if norm(self.joints[joint] - point) <= 2 * self._slack:
                    return joint
        self._grid[column, row].append(len(self.joints))
        self.joints.append(point)
        return len(self.joints) - 1

    def _cut(self, index: int, parameters: list[float]) -> None:
        """Add the pieces of a curve between these parameters, but for those outside the body or drawn before."""
        curve, stops = self.curves[index], [0.0]
        for t in parameters:
            if min(t - stops[-1], 1 - t) * norm(curve.velocity(t)) > 4 * self._slack:
                stops.append(t)
        for start, end in pairwise([*stops, 1.0]):
            if index >= len(self.body.edges) and not self._is_new_inside(curve.at((start + end) / 2)):
                continue
            self.pieces.append(Piece(self._joint(curve.at(start)), self._joint(curve.at(end)), index, start, end))
            self._spans[index].append((start, end))

    def _is_new_inside(self, point: np.ndarray) -> bool:
        """Tell whether a point is inside the body and on none of the pieces so far."""
        for index in self._lines.query(shapely.Point(point), "dwithin", self._margins.max()).tolist():
            t, distance = self.curves[index].closest(point)
            if distance <= self._slack and any(start <= t <= end for start, end in self._spans[index]):
                return False
        return self.body.contains(point)

    def divided(self, fineness: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return the vertices, and for each segment its two vertices, its curve and its two parameters.

        Segments are halved until they are short beside the body, the curvature, any feature that is near, and their
        neighbours.
        """
        stops = [self._first_stops(number, fineness) for number in range(len(self.pieces))]
        for _ in range(_MAX_HALVINGS):
            vertices, ends, piece, spans = self._segments(stops)
            split = self._too_long(vertices, ends, piece, spans, fineness)
            if not split.any():
                break
            if len(ends) + split.sum() > MAX_SEGMENTS:
                where = self.body.describe(vertices[ends[split][0, 0]])
                cause = f"the shape is too thin or intricate near {where}: it needs over {MAX_SEGMENTS:,} segments"
                raise InputError(f"{cause}; part the curves that touch there, or model less of the body")
            rows = self._rows(piece)
            for number in np.unique(piece[split]):
                stops[number] = np.union1d(stops[number], spans[rows[number]][split[rows[number]]].mean(axis=1))
        return vertices, ends, np.array([one.curve for one in self.pieces])[piece], spans

    def _length_and_turn(self, piece: Piece) -> tuple[float, float]:
        curve = self.curves[piece.curve]
        if curve.straight:
            return curve.length * (piece.end - piece.start), 0.0
        part = curve.part(piece.start, piece.end)
        tangents = part.tangent(np.linspace(0, 1, 65))
        return part.length, float(angle_between(tangents[:-1], tangents[1:]).sum())

    def _first_stops(self, number: int, fineness: int) -> np.ndarray:
        """Return evenly spaced parameters along a piece, as many as its length and its whole turn ask for."""
        piece, (length, turn) = self.pieces[number], self._extents[number]
        needed = max(_SEGMENTS_ACROSS * length / self.body.size, turn / self._max_turn)
        count = np.ceil(fineness * needed - 1e-9)  # Round-off must not add a segment.
        return np.linspace(piece.start, piece.end, int(count) + 1)

    def _rows(self, piece: np.ndarray) -> list[slice]:
        """Return the segments of each piece, which follow each other."""
        return [slice(*ends) for ends in pairwise(np.searchsorted(piece, np.arange(len(self.pieces) + 1)).tolist())]

    def _segments(self, stops: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Return the vertices, joints first, and each segment's two vertices, piece and two parameters."""
        vertices, count = [np.array(self.joints)], len(self.joints)
        ends: list[tuple[int, int]] = []
        for (first, last, index, _, _), t in zip(self.pieces, stops, strict=True):
            vertices.append(self.curves[index].at(t[1:-1]))
            ends += pairwise([first, *range(count, count + len(t) - 2), last])
            count += len(t) - 2
        piece = np.repeat(np.arange(len(stops)), [len(t) - 1 for t in stops])
        spans = np.concatenate([np.column_stack([t[:-1], t[1:]]) for t in stops])
        return np.concatenate(vertices), np.array(ends), piece, spans

    def _too_long(
        self, vertices: np.ndarray, ends: np.ndarray, piece: np.ndarray, spans: np.ndarray, fineness: int
    ) -> np.ndarray:
        """Mark the segments that are to be halved."""
        lengths = norm(vertices[ends[:, 1]] - vertices[ends[:, 0]])
        shortest = np.full(len(vertices), np.inf)
        np.minimum.at(shortest, ends, lengths[:, None])
        split = lengths > _MAX_GRADING * shortest[ends].min(axis=1)
        split |= self._too_curved(piece, spans, fineness)
        bulges = self._bulges(vertices, ends, piece, spans)
        split[self._crowded(vertices, ends, piece, bulges, fineness)] = True
        # The chord of a curve that bounds a slit may cut across the slit's other side.
        on_edge = np.flatnonzero(np.isfinite(bulges))
        chords = shapely.linestrings(vertices[ends[on_edge]])
        crossing = on_edge[shapely.STRtree(chords).query(chords, "crosses")[0]]
        split[crossing[bulges[crossing] > self._slack]] = True
        return split

    def _bulges(self, vertices: np.ndarray, ends: np.ndarray, piece: np.ndarray, spans: np.ndarray) -> np.ndarray:
        """Return how far an edge lies from the middle of each of its segments, or infinity for an inner curve."""
        bulges = np.zeros(len(piece))
        for one, rows in zip(self.pieces, self._rows(piece), strict=True):
            if one.curve >= len(self.body.edges):
                bulges[rows] = np.inf
            elif not self.curves[one.curve].straight:
                start, end = vertices[ends[rows].T]
                middles = self.curves[one.curve].at(spans[rows].mean(axis=1))
                bulges[rows] = np.abs(cross(end - start, middles - start)) / norm(end - start)
        return bulges

    def _too_curved(self, piece: np.ndarray, spans: np.ndarray, fineness: int) -> np.ndarray:
        """Mark the segments along which the curve's direction or speed changes too much."""
        marked = np.zeros(len(piece), dtype=bool)
        allowed_turn = 1.01 * self._max_turn / fineness  # Round-off must not halve what `_first_stops` made to fit.
        for one, rows in zip(self.pieces, self._rows(piece), strict=True):
            curve = self.curves[one.curve]
            if not curve.straight:
                at_start, at_end = curve.velocity(spans[rows]).swapaxes(0, 1)
                uneven = np.abs(np.log(norm(at_start) / norm(at_end))) > _MAX_SPEED_CHANGE
                marked[rows] = uneven | (angle_between(at_start, at_end) > allowed_turn)
        return marked

    def _crowded(
        self, vertices: np.ndarray, ends: np.ndarray, piece: np.ndarray, bulges: np.ndarray, fineness: int
    ) -> np.ndarray:
        """Return the indices of the segments that have a vertex of another piece too near."""
        chords = vertices[ends[:, 1]] - vertices[ends[:, 0]]
        lengths = norm(chords)
        middles, reach = shapely.points(vertices[ends].mean(axis=1)), _CLEARANCE * lengths * fineness**0.5
        segment, vertex = shapely.STRtree(shapely.points(vertices)).query(middles, "dwithin", reach)

        # The material lies to the left of an edge, so what is just to its right lies across a slit.
        gaps = cross(vertices[vertex] - vertices[ends[segment, 0]], chords[segment]) / lengths[segment]
        across_slit = (gaps > 2 * bulges[segment] + self._slack) & (gaps < _HAIRLINE * lengths[segment])
        segment, vertex = segment[~across_slit], vertex[~across_slit]

        # A vertex between joints belongs to one piece, and has that piece's joints. A joint has only itself.
        joints = np.array([(one.first_joint, one.last_joint) for one in self.pieces])
        between_joints = ends[:, 0] >= len(self.joints)
        piece_of = np.full(len(vertices), -1)
        piece_of[ends[between_joints, 0]] = piece[between_joints]
        joints_of = np.repeat(np.arange(len(vertices))[:, None], 2, axis=1)
        joints_of[ends[between_joints, 0]] = joints[piece[between_joints]]

        own_joints = joints[piece[segment]]
        same_piece = (piece_of[vertex] == piece[segment]) | (vertex[:, None] == own_joints).any(axis=1)
        pieces_meet = (joints_of[vertex][:, :, None] == own_joints[:, None, :]).any(axis=(1, 2))
        short = lengths < np.bincount(piece, lengths)[piece] / (_SEGMENTS_AT_WEDGE * fineness)
        return segment[~same_piece & ~(pieces_meet & short[segment])]
