"""The constrained strip method knows only flat walls and sharp folds, so a member is given a sharp equivalent.

A rounded corner, whether an arc or a few short facets, gives way to the point where the walls beside it would meet.
"""

import cmath
import math
from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from verifem.errors import InputError
from verifem.solver.profile.member import Member, Restraint
from verifem.solver.profile.stress import WallStress
from verifem.solver.sections.thinwalled.lines import Line, section_of
from verifem.solver.sections.thinwalled.section import Section, cross

_STRAIGHT = math.radians(0.5)
"""A line that turns by less than this is straight, and was typed with few digits."""
_ROUND_OFF = 1e-10
"""A turn below this, in radians, is round-off."""
_LEAST_FOLD = math.radians(8)
"""The method takes every fold for a stiff line, which a gentler one is not."""
_MOST_ARCS = 0.5
"""A section that has more than this share of its length in arcs is a shell, and not a folded plate."""
_FACET_THICKNESSES, _FACET_SIZE = 5, 0.05
"""A facet of a corner is shorter than so many thicknesses, or than this fraction of the section's size."""
_FACET_TURN = math.radians(46)
"""The line turns by no more than this at each end of a facet. A right angle with one facet turns by 45° twice."""
_SHARPEST = math.radians(150)
"""Facets that turn through more than this have no corner near them."""
_MOST_WALLS = 100
"""The classes are found with dense matrices, so the walls are limited."""
_AT_FOLD = 3
"""A support within so many thicknesses of a fold or a free edge holds that line in the sharp equivalent."""
_DIGITS = 13
"""A corner is rounded to so many digits of the section's size, so that a level wall stays exactly level."""
_GEOMETRY = ("nodes", "ends", "turn", "thickness")
"""If these are as drawn, the stress along the walls need not be traced again."""


def sharp_equivalent(member: Member) -> Member | None:
    """Return the member with sharp corners, or None unless it is an open section of flat walls with distinct folds."""
    section = member.section
    if not _is_open(section) or section.lengths[section.turn != 0].sum() > _MOST_ARCS * section.lengths.sum():
        return None
    lines = []
    for line in _unbranched_lines(section):
        longest_facet = max(_FACET_THICKNESSES * line.thickness, _FACET_SIZE * section.size)
        points = _without_facets(_corners(np.array(line.points)), longest_facet)
        if points is None:
            return None
        points[1:-1] = np.round(points[1:-1], _DIGITS - math.ceil(math.log10(section.size)))
        lines.append(line._replace(points=list(points)))
    try:
        sharp = section_of(lines)
        if not (_is_open(sharp) and len(sharp.ends) <= _MOST_WALLS and _has_distinct_folds(sharp)):
            return None
        unchanged = all(np.array_equal(getattr(sharp, name), getattr(section, name)) for name in _GEOMETRY)
        stress = member.stress if unchanged else WallStress(sharp, member.stress.function)
    except InputError:  # The new corners run into other walls, or to where the stress has no value.
        return None
    return Member(sharp, member.material, stress, tuple(_moved(held, section, sharp) for held in member.restraints))


def _is_open(section: Section) -> bool:
    return section.tied is None and len(section.ends) == len(section.nodes) - 1


def _walls_at(section: Section) -> list[list[int]]:
    """Return the walls that meet at each node."""
    return [np.flatnonzero((section.ends == node).any(axis=1)).tolist() for node in range(len(section.nodes))]


def _unbranched_lines(section: Section) -> Iterator[Line]:
    """Yield the longest lines of one thickness and material, with each arc replaced by its two tangents."""
    meeting = _walls_at(section)
    kinds = list(zip(section.thickness, section.materials or [None] * len(section.ends), strict=True))
    passed = [len(walls) == 2 and kinds[walls[0]] == kinds[walls[1]] for walls in meeting]
    left = set(range(len(section.ends)))
    for start in np.flatnonzero(~np.array(passed)):
        while walls := left.intersection(meeting[start]):
            node, points = start, [section.nodes[start]]
            while walls:
                left.remove(wall := min(walls))
                if turn := section.turn[wall]:
                    setback = section.lengths[wall] * math.tan(turn / 2) / turn
                    points.append(section.point(wall, 0.0) + setback * section.tangent(wall, 0.0))
                node = section.ends[wall].sum() - node
                points.append(section.nodes[node])
                walls = left.intersection(meeting[node]) if passed[node] else set()
            yield Line(points, kinds[wall][0], material=kinds[wall][1])


def _turns(points: np.ndarray) -> np.ndarray:
    """Return the angle through which a line turns at each of its inner points."""
    sides = np.diff(points)
    return np.angle(sides[1:] / sides[:-1])


def _corners(points: np.ndarray) -> np.ndarray:
    """Return the ends of a line, and the points at which it turns."""
    kept = [points[0]]
    for point, after in pairwise(points[1:]):
        if abs(cmath.phase((after - point) / (point - kept[-1]))) > _STRAIGHT:
            kept.append(point)
    return np.array([*kept, points[-1]])


def _without_facets(points: np.ndarray, longest: float) -> np.ndarray | None:
    """Return the line with a corner for each run of facets, or None if some run has no corner."""
    sides, turns = np.diff(points), _turns(points)
    gentle = np.abs(turns) < _FACET_TURN
    is_facet = np.zeros(len(sides), dtype=bool)
    is_facet[1:-1] = (np.abs(sides[1:-1]) < longest) & gentle[:-1] & gentle[1:] & (turns[:-1] * turns[1:] > 0)
    points, kept = points.copy(), np.ones(len(points), dtype=bool)
    for facets, group in groupby(range(len(sides)), key=lambda side: is_facet[side]):
        if facets:
            run = list(group)
            first, last = run[0], run[-1]
            if abs(turns[first - 1 : last + 1].sum()) > _SHARPEST:
                return None
            before, after = sides[first - 1], sides[last + 1]
            points[first] += before * cross(points[last + 1] - points[first], after) / cross(before, after)
            kept[first + 1 : last + 2] = False
    return points[kept]


def _has_distinct_folds(section: Section) -> bool:
    """Tell whether the section has a fold, and none that is too gentle to count as one."""
    folds = []
    for walls in _walls_at(section):
        angles = np.angle((section.chords[walls] / section.chords[walls[0]]) ** 2) / 2
        if (fold := np.abs(angles).max()) > _ROUND_OFF:
            folds.append(fold)
    return bool(folds) and min(folds) >= _LEAST_FOLD


def _moved(held: Restraint, section: Section, sharp: Section) -> Restraint:
    """Return the restraint at the nearest place of the sharp equivalent."""
    (wall,), (fraction,), _ = sharp.places(np.atleast_1d(section.point(held.wall, held.fraction)))
    if min(fraction, 1 - fraction) * sharp.lengths[wall] < _AT_FOLD * sharp.thickness[wall]:
        fraction = round(fraction)
    return Restraint(int(wall), round(float(fraction), _DIGITS), held.fixed)
