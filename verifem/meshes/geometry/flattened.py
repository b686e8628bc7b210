"""A drawing of very many short lines holds flattened curves and exploded sides, which are put together again here.

Lines in a row become one line, which changes nothing. Lines that turn gently become a line, an arc or a spline, whose
edge remembers how far it strays from them.
"""

from collections.abc import Hashable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from verifem.meshes.geometry.body import Edge, Facets
from verifem.meshes.geometry.chains import straight_parts
from verifem.meshes.geometry.curves import Arc, Curve, Line, angle_between, cross, norm
from verifem.meshes.geometry.outlines import Loop
from verifem.meshes.geometry.splines import Spline

_SHARPEST_TURN = np.radians(10.5)
"""Lines that meet at a larger angle make a corner. This admits a circle of 36 sides."""
_FEWEST_LINES = 8
"""Fewer lines than this are not taken for a curve."""
_UNEVEN = 6.0
"""A line that is this many times as long as its neighbour is a straight side, and no part of the curve beside it."""
_IN_A_ROW, _NO_TURN = 1e-10, 1e-7
"""Lines are in a row if they stray by this share of the body's size, and turn by this angle, which is round-off."""
_CLOSE_ENOUGH = 2e-7
"""A fit need not come nearer to the joints than this share of the body's size, or than twice a line's sagitta."""
_DEGREE, _LINES_TO_A_SPAN = 5, 3
"""A spline has this degree, so that quartic cells see no knots, and at least this many lines between two knots."""
_PINNED = 1e6
"""The two ends of a run have this weight in its fit."""


def merged(loop: Loop, labels: Sequence[Hashable], size: float, smooth: bool) -> Loop:
    """Return the loop with its short lines merged: those in a row and, if `smooth`, those that stand for a curve.

    Only neighbours with the same label are merged. An edge keeps the names that all of its lines have.
    """
    loop, labels = _in_rows(loop, labels, _IN_A_ROW * size)
    if not smooth:
        return loop
    lengths = norm(np.array([edge.curve.polyline[-1] - edge.curve.polyline[0] for edge in loop]))
    uneven = np.maximum(lengths, np.roll(lengths, 1)) > _UNEVEN * np.minimum(lengths, np.roll(lengths, 1))
    edges: list[Edge] = []
    for run in _runs(_starts(loop, labels, _SHARPEST_TURN) | uneven):
        lines = [loop[index] for index in run]
        edges += _smoothed(lines, _CLOSE_ENOUGH * size)
    return tuple(edges)


def _starts(loop: Loop, labels: Sequence[Hashable], turn: float) -> np.ndarray:
    """Mark the edges that cannot go on from the one before: a curve, another label, or a turn of more than this."""
    chords = np.array([edge.curve.polyline[-1] - edge.curve.polyline[0] for edge in loop])
    curved = np.array([not edge.curve.straight for edge in loop])
    relabelled = np.array([labels[index] != labels[index - 1] for index in range(len(loop))])
    return curved | np.roll(curved, 1) | relabelled | (angle_between(np.roll(chords, 1, axis=0), chords) > turn)


def _runs(starts: np.ndarray) -> Iterator[np.ndarray]:
    """Yield the indices of each run of a closed loop, given the edges at which one starts."""
    firsts = np.flatnonzero(starts).tolist() or [0]
    for first, last in pairwise([*firsts, firsts[0] + len(starts)]):
        yield np.arange(first, last) % len(starts)


def _joints(lines: Sequence[Edge]) -> np.ndarray:
    return np.array([lines[0].curve.polyline[0], *(line.curve.polyline[-1] for line in lines)])


def _shared_names(lines: Sequence[Edge]) -> tuple[str, ...]:
    return tuple(name for name in lines[0].names if all(name in line.names for line in lines))


def _in_rows(loop: Loop, labels: Sequence[Hashable], slack: float) -> tuple[Loop, list[Hashable]]:
    """Return the loop with one line for each row of lines, and the label of each of its edges."""
    edges, kept = [], []
    for run in _runs(_starts(loop, labels, _NO_TURN)):
        lines = [loop[index] for index in run]
        if len(lines) > 1:
            joints = _joints(lines)
            parts = straight_parts(joints, 0, len(lines), slack)
            lines = [Edge(Line(joints[low], joints[high]), _shared_names(lines[low:high])) for low, high in parts]
        edges += lines
        kept += [labels[run[0]]] * len(lines)
    return tuple(edges), kept


def _smoothed(lines: list[Edge], least_slack: float) -> list[Edge]:
    """Return the simplest curve that passes close to the joints of these lines, or the lines if there is none."""
    if len(lines) < _FEWEST_LINES:
        return lines
    joints = _joints(lines)
    chords = np.diff(joints, axis=0)
    sagittas = np.minimum(norm(chords[1:]), norm(chords[:-1])) * angle_between(chords[:-1], chords[1:]) / 8
    slack = max(least_slack, 2 * float(sagittas.max()))
    for fit in (_line_through, _arc_through, _spline_through):
        if found := fit(joints, slack):
            curve, parameters = found
            if (np.diff(parameters) > 0).all() and _misses(curve, parameters, joints).max() <= slack:
                return [Edge(curve, _shared_names(lines), _facets(curve, parameters, joints))]
    return lines


_Fit = tuple[Curve, np.ndarray] | None
"""This is a curve from the first joint to the last, with its parameter at each joint."""


def _misses(curve: Curve, parameters: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return how far each point lies beside the curve, at about its own parameter."""
    return np.abs(cross(curve.tangent(parameters), points - curve.at(parameters)))


def _facets(curve: Curve, parameters: np.ndarray, joints: np.ndarray) -> Facets:
    """Measure the curve against its lines, at their ends and their middles."""
    chords, tangents = np.diff(joints, axis=0), curve.tangent(parameters)
    at_middles = _misses(curve, (parameters[1:] + parameters[:-1]) / 2, (joints[1:] + joints[:-1]) / 2)
    distance = max(at_middles.max(), _misses(curve, parameters, joints).max())
    slope = max(angle_between(chords, tangents[1:]).max(), angle_between(chords, tangents[:-1]).max())
    return Facets(len(chords), float(norm(chords).max()), float(distance), float(slope))


def _line_through(joints: np.ndarray, _: float) -> _Fit:
    chord = joints[-1] - joints[0]
    if norm(chord) < norm(joints[1] - joints[0]):
        return None
    return Line(joints[0], joints[-1]), (joints - joints[0]) @ chord / (chord @ chord)


def _arc_through(joints: np.ndarray, slack: float) -> _Fit:
    """Fit a circle through the first joint, which makes the least squares linear, and then through the last too."""
    offsets = joints - joints[0]
    centre = np.linalg.lstsq(2 * offsets, (offsets**2).sum(axis=1))[0]
    is_closed = norm(offsets[-1]) < norm(offsets[1]) / 2
    if not is_closed:
        centre += offsets[-1] * (0.5 - centre @ offsets[-1] / (offsets[-1] @ offsets[-1]))
    radius, (x, y) = float(norm(centre)), (offsets - centre).T
    angles = np.unwrap(np.arctan2(y, x))
    sweep = float(angles[-1] - angles[0])
    if not sweep or radius * _IN_A_ROW > slack:  # So large a radius would swamp the digits of its points.
        return None
    return Arc(joints[0] + centre, radius * np.eye(2), float(angles[0]), sweep), (angles - angles[0]) / sweep


def _spline_through(joints: np.ndarray, slack: float) -> _Fit:
    """Fit a spline by least squares, halving each span that misses a joint by more than `slack` while that can be."""
    from scipy.interpolate import make_lsq_spline

    along = np.concatenate([[0.0], norm(np.diff(joints, axis=0)).cumsum()])
    parameters, weights, stops = along / along[-1], np.ones(len(joints)), np.array([0, len(joints) - 1])
    weights[[0, -1]] = _PINNED
    while True:
        knots = np.pad(parameters[stops], _DEGREE, mode="edge")
        controls = make_lsq_spline(parameters, joints - joints[0], knots, _DEGREE, weights).c + joints[0]
        controls[[0, -1]] = joints[[0, -1]]
        spline = Spline(controls, np.ones(len(controls)), knots, 0.0, 1.0)
        misses = np.maximum.reduceat(norm(spline.at(parameters) - joints), stops[:-1])
        halved = (misses > slack) & (np.diff(stops) >= 2 * _LINES_TO_A_SPAN)
        if not halved.any() or len(controls) + halved.sum() > len(joints):
            return spline, parameters
        stops = np.union1d(stops, ((stops[1:] + stops[:-1]) // 2)[halved])
