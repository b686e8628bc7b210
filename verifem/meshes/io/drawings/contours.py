"""A drawing's loose curves are joined end to end, across small gaps.

Curve i has the ends 2 i and 2 i + 1, so `end ^ 1` is the other end of the same curve. `partner` holds the end that each
end is joined to, or -1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import KDTree

from verifem.files.steps import announce
from verifem.meshes.geometry.body import Edge
from verifem.meshes.geometry.curves import Arc, Curve, Line, cross, left_of, norm
from verifem.meshes.geometry.outlines import Loop
from verifem.meshes.geometry.splines import Spline
from verifem.meshes.meshing.first_mesh import connected

GAP = 5e-4
"""Gaps are closed up to this share of the drawing's size."""
_SAME = 1e-8
"""Ends that are nearer than this share of the drawing's size are at one place."""
_SAME_CURVE = 10 * _SAME
"""A curve shorter than this share of the drawing's size is dropped, and two curves as near as this are one."""
_CLEAR_CORNER = 0.1
"""Two lines are prolonged to meet if the sine of their angle exceeds this; otherwise they could meet far away."""
_EQUALLY_LEFT = 1e-6
"""Joints whose x differ by less than this share of the drawing's size are equally far to the left."""


@dataclass(frozen=True)
class Contours:
    loops: list[Loop]
    """Each is anticlockwise, and starts at its lowest joint among the leftmost."""
    gaps: list[float]
    """Each is the widest gap that was closed in one loop."""
    strays: list[Edge]
    """These curves belong to no loop."""
    loose_ends: np.ndarray
    forks: np.ndarray
    """More than two curves end at each of these points."""


def join(edges: Sequence[Edge]) -> Contours:
    """Join curves into closed loops, and keep what is left over for the messages."""
    announce(f"joining {len(edges):,} curves")
    size = float(norm(np.ptp(np.concatenate([edge.curve.polyline for edge in edges]), axis=0)))
    edges = _distinct([edge for edge in edges if edge.curve.length > _SAME_CURVE * size], _SAME_CURVE * size)
    ends = np.array([edge.curve.at([0.0, 1.0]) for edge in edges]).reshape(-1, 2)
    place = connected(len(ends), KDTree(ends).query_pairs(_SAME * size, output_type="ndarray"))
    meeting, partner = np.bincount(place)[place], np.full(len(ends), -1)
    _pair(partner, place, np.flatnonzero(meeting == 2))
    for curve in np.flatnonzero(place[::2] == place[1::2]):  # a circle is closed, whatever else ends on it
        partner[2 * curve : 2 * curve + 2] = 2 * curve + 1, 2 * curve
    _bridge(edges, ends, partner, np.flatnonzero(meeting == 1), GAP * size)
    loose, forks = (partner < 0) & (meeting == 1), (partner < 0) & (meeting > 2)
    others = forks.copy()
    # A stray line that ends on a contour's corner does not break the contour.
    for end in np.flatnonzero(loose).tolist():
        others[_followed(partner, end)[-1] ^ 1] = False
    _pair(partner, place, np.flatnonzero(others & (np.bincount(place, others)[place] == 2)))

    loops, gaps, strays, seen = [], [], [], np.zeros(len(edges), dtype=bool)
    for start in [*np.flatnonzero(partner < 0), *range(0, len(ends), 2)]:
        if seen[start // 2]:
            continue
        entered = _followed(partner, start)
        seen[np.array(entered) // 2] = True
        chain = [edges[end // 2].reversed() if end % 2 else edges[end // 2] for end in entered]
        if partner[start] < 0:
            strays += chain
        else:
            gaps.append(float(norm(ends[entered] - ends[partner[entered]]).max()))
            loops.append(_ordered(_without_gaps(chain), size))
    return Contours(loops, gaps, strays, ends[loose], ends[forks & (partner < 0)])


def _pair(partner: np.ndarray, place: np.ndarray, ends: np.ndarray) -> None:
    """Make partners of these ends, which lie two to a place."""
    first, second = ends[np.argsort(place[ends])].reshape(-1, 2).T
    partner[first], partner[second] = second, first


def _followed(partner: np.ndarray, start: int) -> list[int]:
    """Follow a chain from one end, and return the end by which each of its curves is entered."""
    entered = [start]
    while (end := partner[entered[-1] ^ 1]) not in (-1, start):
        entered.append(end)
    return entered


def _distinct(edges: list[Edge], slack: float) -> list[Edge]:
    """Keep one of each curve that is drawn twice, with the names of both."""
    marks = np.array([_fingerprint(edge.curve) for edge in edges]).reshape(-1, 8)
    names: dict[int, dict[str, None]] = {}
    same = connected(len(edges), KDTree(marks).query_pairs(slack, output_type="ndarray"))
    for label, edge in zip(same, edges, strict=True):
        names.setdefault(label, {}).update(dict.fromkeys(edge.names))
    return [Edge(edges[index].curve, tuple(names[same[index]])) for index in np.unique(same, return_index=True)[1]]


def _fingerprint(curve: Curve) -> np.ndarray:
    """Return eight numbers that tell a curve from others, whichever way it runs."""
    start, middle, end = curve.at([0.0, 0.5, 1.0])
    return np.concatenate([(start + end) / 2, middle, np.outer(end - start, end - start).ravel() / curve.length])


def _bridge(edges: list[Edge], ends: np.ndarray, partner: np.ndarray, free: np.ndarray, widest: float) -> None:
    """Pair the free ends, the nearest first."""
    pairs = free[KDTree(ends[free]).query_pairs(widest, output_type="ndarray")]
    gaps = norm(ends[pairs[:, 0]] - ends[pairs[:, 1]])
    for gap, (a, b) in zip(np.sort(gaps), pairs[np.argsort(gaps)], strict=True):
        if partner[a] < 0 and partner[b] < 0 and 2 * gap < min(edges[a // 2].curve.length, edges[b // 2].curve.length):
            partner[a], partner[b] = b, a


def _without_gaps(chain: list[Edge]) -> list[Edge]:
    """Move the ends of a closed chain's curves so that each meets the next exactly."""
    joints = [_joint(chain[index - 1].curve, edge.curve) for index, edge in enumerate(chain)]
    return [
        replace(edge, curve=_stretched(edge.curve, start, end))
        for edge, start, end in zip(chain, joints, [*joints[1:], joints[0]], strict=True)
    ]


def _joint(before: Curve, after: Curve) -> np.ndarray:
    """Return the point where two curves shall meet.

    A line keeps its direction if it can, so that it still lies on x = 0, say.
    """
    end, start, out, on = before.at(1.0), after.at(0.0), before.tangent(1.0), after.tangent(0.0)
    if before.straight and after.straight and abs(cross(out, on)) > _CLEAR_CORNER:
        return end + out * cross(start - end, on) / cross(out, on)
    if before.straight == after.straight:
        return (end + start) / 2
    return end + out * ((start - end) @ out) if before.straight else start + on * ((end - start) @ on)


def _stretched(curve: Curve, start: np.ndarray, end: np.ndarray) -> Curve:
    """Return the curve with its ends moved a little, to these points."""
    if curve.straight:
        return Line(start, end)
    first, last = curve.at([0.0, 1.0])
    if np.array_equal(start, end) and isinstance(curve, Arc):
        return replace(curve, sweep=float(np.copysign(2 * np.pi, curve.sweep)))
    if np.array_equal(start, end) and isinstance(curve, Spline):
        shifts = np.linspace(start - first, end - last, len(curve.controls))
        return replace(curve, controls=curve.controls + shifts)
    old, new = last - first, end - start
    matrix = np.linalg.solve([old, left_of(old)], [new, left_of(new)])
    return curve.moved(matrix, start - first @ matrix)


def _ordered(chain: list[Edge], size: float) -> Loop:
    """Return the chain running anticlockwise from the lowest of its leftmost joints."""
    points = np.concatenate([edge.curve.polyline for edge in chain])
    if cross(points[:-1] - points[0], points[1:] - points[0]).sum() < 0:
        chain = [edge.reversed() for edge in chain[::-1]]
    x, y = np.array([edge.curve.at(0.0) for edge in chain]).T
    first = int(np.where(x <= x.min() + _EQUALLY_LEFT * size, y, np.inf).argmin())
    return (*chain[first:], *chain[:first])
