"""The curves of a shape are cut where they meet, and divided into the segments that its first mesh must follow."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
import shapely

from verifem.errors import InputError
from verifem.files.steps import announce
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curve_sets import Curves
from verifem.meshes.geometry.curves import POLYLINE_ERROR, angle_between, cross, crossings, norm, polylines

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
_CLEARANCE, _SLENDER_CLEARANCE = 0.55, 0.51
"""No vertex of another piece may lie within this share of a segment's length from its middle. The cells of a thin strip
are then up to 4.4 times as long as they are wide, or 10 times if they may be slender."""
_SEGMENTS_AT_WEDGE = 8
"""Pieces that meet come as near as one likes, so they divide each other only into about this many segments."""
_HAIRLINE = 1 / 16
"""An empty gap under this share of a segment's length is a slit, whose two sides need not be divided to its width."""
_TURN_POINTS = np.linspace(0, 1, 65)
"""The whole turn of a piece is summed over these shares of it."""
_MAX_HALVINGS = 40
"""After this many halvings a segment is far shorter than the distance at which points coincide."""


class Piece(NamedTuple):
    """A piece is the part of a curve between two joints, with the curve's parameters there."""

    first_joint: int
    last_joint: int
    curve: int
    start: float
    end: float


class _Segments(NamedTuple):
    """These are the vertices, joints first, and then arrays with a row for each segment."""

    vertices: np.ndarray
    ends: np.ndarray
    piece: np.ndarray
    curve: np.ndarray
    spans: np.ndarray
    starts: np.ndarray
    chords: np.ndarray
    lengths: np.ndarray


class Skeleton:
    """The first curves are the body's edges; the others bound regions. Each of `points` becomes a vertex."""

    def __init__(self, body: Body, curves: Curves, points: Sequence[np.ndarray], slender: bool = False) -> None:
        announce(f"dividing {len(curves):,} curves for the mesh")
        self.body, self.curves = body, curves
        self.joints: list[np.ndarray] = []
        self.pieces: list[Piece] = []
        self._slack, self._clearance = body.joining_distance, _SLENDER_CLEARANCE if slender else _CLEARANCE
        self._lines = shapely.STRtree(polylines(curves))
        self._margins = np.array(
            [self._slack + (0.0 if curve.straight else POLYLINE_ERROR * curve.length) for curve in curves]
        )
        self._spans: dict[int, list[tuple[float, float]]] = defaultdict(list)
        self._grid: dict[tuple[int, int], list[int]] = defaultdict(list)
        stops = self._stops(points)
        for index in range(len(curves)):
            self._cut(index, sorted(stops[index]))
        for point in points:
            self._joint(point)
        self._piece_joints = np.array([(one.first_joint, one.last_joint) for one in self.pieces])
        self._piece_curves = np.array([one.curve for one in self.pieces])
        self._lengths, self._turns = np.array([self._length_and_turn(piece) for piece in self.pieces]).T
        segments = self._turns.sum() / _MAX_TURN
        self._max_turn = min(max(_MAX_TURN, _MAX_TURN * segments / _MANY_SEGMENTS), _WIDEST_TURN)

    def _stops(self, points: Sequence[np.ndarray]) -> dict[int, list[float]]:
        """Return the parameters of the ends, breaks, points and crossings that lie within each curve."""
        curves, lines, edge_count = self.curves, self._lines.geometries, len(self.body.edges)
        ends = curves.at(np.arange(len(curves)), np.full((len(curves), 2), (0.0, 1.0)))
        further = [*(curve.at(t) for curve in curves for t in curve.breaks), *points]
        for inner, other in self._lines.query(lines[edge_count:], "intersects").T.tolist():
            if other < edge_count + inner:
                further += [curves[other].at(t) for t, _ in crossings(curves[other], curves[edge_count + inner])]
        marks = np.concatenate([ends.reshape(-1, 2), np.reshape(further, (-1, 2))])
        pairs = shapely.STRtree(shapely.points(marks)).query(lines, "dwithin", self._margins)
        between_ends = norm(ends[pairs[0]] - marks[pairs[1], None]).min(axis=1) > self._slack
        stops = defaultdict(list)
        for index, mark in pairs.T[between_ends].tolist():
            t, distance = curves[index].closest(marks[mark])
            if distance <= self._slack:
                stops[index].append(t)
        return stops

    def _joint(self, point: np.ndarray) -> int:
        """Return the index of the joint at a point, adding one if none is found in the squares around it."""
        place = point.tolist()
        column, row = (int(coordinate // (2 * self._slack)) for coordinate in place)
        for square in product((column - 1, column, column + 1), (row - 1, row, row + 1)):
            for joint in self._grid.get(square, ()):
                if math.dist(self.joints[joint], place) <= 2 * self._slack:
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
        piece, spans = self._first_spans(fineness)
        for _ in range(_MAX_HALVINGS):
            segments = self._segments(piece, spans)
            split = self._too_long(segments, fineness)
            if not split.any():
                break
            if len(piece) + split.sum() > MAX_SEGMENTS:
                where = self.body.describe(segments.vertices[segments.ends[split][0, 0]])
                cause = f"the shape is too thin or intricate near {where}: it needs over {MAX_SEGMENTS:,} segments"
                raise InputError(f"{cause}; part the curves that touch there, or model less of the body")
            counts, middles = 1 + split, spans[split].sum(axis=1) / 2
            piece, spans, seconds = piece.repeat(counts), spans.repeat(counts, axis=0), counts.cumsum()[split] - 1
            spans[seconds - 1, 1] = spans[seconds, 0] = middles
        return segments.vertices, segments.ends, segments.curve, segments.spans

    def _length_and_turn(self, piece: Piece) -> tuple[float, float]:
        curve = self.curves[piece.curve]
        if curve.straight:
            return curve.length * (piece.end - piece.start), 0.0
        part = curve if piece.end - piece.start == 1 else curve.part(piece.start, piece.end)
        velocity = part.velocity(_TURN_POINTS)
        return part.length, float(angle_between(velocity[:-1], velocity[1:]).sum())

    def _first_spans(self, fineness: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the pieces and parameters of even segments, as many as each piece's length and whole turn ask for."""
        needed = np.maximum(_SEGMENTS_ACROSS * self._lengths / self.body.size, self._turns / self._max_turn)
        counts = np.ceil(fineness * needed - 1e-9).astype(int)  # Round-off must not add a segment.
        piece = np.arange(len(counts)).repeat(counts)
        start, end = np.array([(one.start, one.end) for one in self.pieces])[piece].T[..., None]
        steps, count = (np.arange(len(piece)) - piece.searchsorted(piece))[:, None] + (0, 1), counts[piece, None]
        return piece, np.where(steps == count, end, start + steps * ((end - start) / count))

    def _segments(self, piece: np.ndarray, spans: np.ndarray) -> _Segments:
        """Give the segments their vertices. Those of a piece follow each other."""
        curve, ends, goes_on = self._piece_curves[piece], self._piece_joints[piece], piece[:-1] == piece[1:]
        between = self.curves.at(curve[1:][goes_on], spans[1:, 0][goes_on])
        ends[:-1, 1][goes_on] = ends[1:, 0][goes_on] = len(self.joints) + np.arange(len(between))
        vertices = np.concatenate([self.joints, between])
        starts = vertices[ends[:, 0]]
        chords = vertices[ends[:, 1]] - starts
        return _Segments(vertices, ends, piece, curve, spans, starts, chords, norm(chords))

    def _too_long(self, segments: _Segments, fineness: int) -> np.ndarray:
        """Mark the segments that are to be halved."""
        vertices, ends, lengths = segments.vertices, segments.ends, segments.lengths
        shortest = np.full(len(vertices), np.inf)
        np.minimum.at(shortest, ends, lengths[:, None])
        split = lengths > _MAX_GRADING * shortest[ends].min(axis=1)
        on_edge = segments.curve < len(self.body.edges)
        bulges = np.where(on_edge, 0.0, np.inf)
        if len(curved := np.flatnonzero(~self.curves.straight[segments.curve])):
            split[curved] |= self._too_curved(segments.curve[curved], segments.spans[curved], fineness)
            bulges[curved] += self._bulges(segments, curved)
            # The chord of a curve that bounds a slit may cut across the slit's other side.
            chords, bulging = shapely.linestrings(vertices[ends]), np.flatnonzero(on_edge & (bulges > self._slack))
            split[bulging[shapely.STRtree(chords[on_edge]).query(chords[bulging], "crosses")[0]]] = True
        split[self._crowded(segments, bulges, fineness)] = True
        return split

    def _bulges(self, segments: _Segments, curved: np.ndarray) -> np.ndarray:
        """Return how far the middles of some segments' curves lie from their chords."""
        middles = self.curves.at(segments.curve[curved], segments.spans[curved].sum(axis=1) / 2)
        return np.abs(cross(segments.chords[curved], middles - segments.starts[curved])) / segments.lengths[curved]

    def _too_curved(self, curves: np.ndarray, spans: np.ndarray, fineness: int) -> np.ndarray:
        """Mark the spans along which a curve's direction or speed changes too much."""
        allowed_turn = 1.01 * self._max_turn / fineness  # Round-off must not halve what `_first_spans` made to fit.
        at_start, at_end = self.curves.velocity(curves, spans).swapaxes(0, 1)
        uneven = np.abs(np.log(norm(at_start) / norm(at_end))) > _MAX_SPEED_CHANGE
        return uneven | (angle_between(at_start, at_end) > allowed_turn)

    def _crowded(self, segments: _Segments, bulges: np.ndarray, fineness: int) -> np.ndarray:
        """Return the indices of the segments that have a vertex of another piece too near.

        `bulges` tells how far an edge lies from the middle of each of its segments, and is infinite for inner curves.
        """
        vertices, ends, piece, _, _, starts, chords, lengths = segments
        middles, reach = shapely.points(starts + chords / 2), self._clearance * lengths * fineness**0.5
        pairs = shapely.STRtree(shapely.points(vertices)).query(middles, "dwithin", reach)
        segment, vertex = pairs[:, (ends[pairs[0]] != pairs[1, :, None]).all(axis=1)]
        if not len(segment):
            return segment

        # The material lies to the left of an edge, so what is just to its right lies across a slit.
        gaps = cross(vertices[vertex] - starts[segment], chords[segment]) / lengths[segment]
        across_slit = (gaps > 2 * bulges[segment] + self._slack) & (gaps < _HAIRLINE * lengths[segment])

        # A vertex between joints belongs to one piece, and has that piece's joints. A joint has only itself.
        piece_of = np.concatenate([np.full(len(self.joints), -1), piece[ends[:, 0] >= len(self.joints)]])[vertex]
        joints_of = np.where(piece_of[:, None] < 0, vertex[:, None], self._piece_joints[piece_of])

        own_joints = self._piece_joints[piece[segment]]
        same_piece = (piece_of == piece[segment]) | (vertex[:, None] == own_joints).any(axis=1)
        pieces_meet = (joints_of[:, :, None] == own_joints[:, None, :]).any(axis=(1, 2))
        short = lengths < np.bincount(piece, lengths)[piece] / (_SEGMENTS_AT_WEDGE * fineness)
        return segment[~across_slit & ~same_piece & ~(pieces_meet & short[segment])]
