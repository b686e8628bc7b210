"""Nodal forces over an area are recognised as the pressure or the body force that they stand for."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from verifem.meshes.geometry.curves import gauss
from verifem.meshes.io.decks.edge_forces import EXACT
from verifem.meshes.io.decks.fields import Expression, Powers
from verifem.meshes.io.decks.layout import Layout
from verifem.meshes.io.decks.patches import confined
from verifem.meshes.io.formats.meshfile import CORNER_COUNT
from verifem.meshes.meshing.first_mesh import connected

_TRIANGLE = [(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5), (1 / 3, 1 / 3)]
_QUAD = [(0, 0), (1, 0), (1, 1), (0, 1), (0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5), (0.5, 0.5)]
_POWERS = {
    3: [(0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2), (2, 1)],
    4: [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (2, 2)],
}
"""A cell of n nodes has the first n of its places above, and the first n of these powers in its shape functions."""
_RULES = ("consistent", "shared equally", "at the corners")
_CLOSE = 4 * EXACT
"""Preprocessors take a curved cell's area from straight parts, so its forces are less exact than those of a side."""


class AreaLoad(NamedTuple):
    expressions: list[Expression]
    rule: str
    forces: int
    """It stands for this many nodal forces."""


def area_loads(layout: Layout, forces: np.ndarray, held: np.ndarray) -> list[AreaLoad]:
    """Return the loads on areas, and take their forces (nodes, components) from those given.

    With one component the load is a force per area, and with two a force per volume.
    """
    found = []
    for nodes, choices in _loaded_areas(layout, np.count_nonzero(forces, axis=1) > 0, held.min(axis=1)):
        if forces.shape[1] == 2 and not layout.inside[nodes].any():
            continue
        for degree, cells in product((0, 1), choices):
            load = _fitted(layout, forces * nodes[:, None], held, cells, degree)
            if load and (expressions := confined(layout, np.flatnonzero(cells), load[0])):
                found.append(AreaLoad(expressions, load[1], int(nodes.sum())))
                forces[nodes] = 0.0
                break
    return found


def _loaded_areas(
    layout: Layout, loaded: np.ndarray, held: np.ndarray
) -> Iterator[tuple[np.ndarray, list[np.ndarray]]]:
    """Yield a mark on the loaded nodes of each patch in which they fill a cell, and the cells that may be loaded.

    These are the cells that they fill, or else those that they fill together with nodes that are held.
    """
    links = []
    for block in layout.mesh.blocks:
        first = block[np.arange(len(block)), loaded[block].argmax(axis=1)]
        links.append(np.column_stack([np.repeat(first, block.shape[1]), block.ravel()])[loaded[block].ravel()])
    patch = connected(len(loaded), np.concatenate(links))
    members = np.concatenate([np.where(loaded[block], patch[block], -1).max(axis=1) for block in layout.mesh.blocks])
    filled = _filled(layout, loaded)
    for label in np.unique(members[filled]):
        nodes = loaded & (patch == label)
        with_held = _filled(layout, nodes | held)
        yield nodes, [filled & (members == label), with_held if with_held.all() else with_held & (members == label)]


def _filled(layout: Layout, nodes: np.ndarray) -> np.ndarray:
    """Mark the cells that have all their corners, or all their middles, among the marked nodes."""
    found = []
    for block in layout.mesh.blocks:
        count = CORNER_COUNT[block.shape[1]]
        by_middles = nodes[block[:, count : 2 * count]].all(axis=1) & (block.shape[1] > count)
        found.append(nodes[block[:, :count]].all(axis=1) | by_middles)
    return np.concatenate(found)


def _shapes(count: int, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a cell's shape functions (q, n) at points of its reference cell, and their slopes (2, q, n)."""
    corners = CORNER_COUNT[count]
    powers, places = np.array(_POWERS[corners][:count]), np.array((_TRIANGLE if corners == 3 else _QUAD)[:count])
    inverse = np.linalg.inv((places[:, None] ** powers).prod(axis=2))
    slopes = [powers[:, axis] * (points[:, None] ** (powers - np.eye(2)[axis]).clip(0)).prod(axis=2) for axis in (0, 1)]
    return (points[:, None] ** powers).prod(axis=2) @ inverse, np.array(slopes) @ inverse


def _unit_forces(layout: Layout, cells: np.ndarray, powers: Powers, per_volume: bool) -> np.ndarray:
    """Return the forces (rules, nodes, powers) that each term of a load on the marked cells would give."""
    s, weights = gauss(4)
    found, start = np.zeros((len(_RULES), len(layout.points), len(powers))), 0
    for block in layout.mesh.blocks:
        own, count = np.flatnonzero(cells[start : start + len(block)]), block.shape[1]
        corners, reference = CORNER_COUNT[count], np.stack(np.meshgrid(s, s), axis=-1).reshape(-1, 2)
        shrink = 1 - reference[:, 0] if corners == 3 else np.ones(len(reference))  # A triangle is a collapsed square.
        reference[:, 1] *= shrink
        (shapes, slopes), places = _shapes(count, reference), layout.points[block[own]]
        points = shapes @ places
        areas = np.abs(np.linalg.det(np.einsum("aqn,cnb->cqab", slopes, places))) * np.outer(weights, weights).ravel()
        loads = powers(points) * (areas * shrink * (layout.width(start + own, points) if per_volume else 1))[..., None]
        at_corners = np.pad(_shapes(corners, reference)[0], ((0, 0), (0, count - corners)))
        for forces, shares in zip(found, (shapes, np.full_like(shapes, 1 / count), at_corners), strict=True):
            np.add.at(forces, block[own], shares.T @ loads)
        start += len(block)
    return found


def _fitted(
    layout: Layout, forces: np.ndarray, held: np.ndarray, cells: np.ndarray, degree: int
) -> tuple[list[Expression], str] | None:
    """Return an even or a linear load on some cells that gives these forces, with the rule by which it does."""
    loaded, largest = forces.any(axis=1), np.abs(forces).max()
    counted, powers = loaded | ~held.all(axis=1), Powers(layout.points[layout.corners[cells]], degree)
    by_rule = _unit_forces(layout, cells, powers, per_volume=forces.shape[1] == 2)
    for rule, unit in zip(_RULES, by_rule, strict=True):
        coefficients = np.linalg.lstsq(unit[counted], forces[counted], rcond=None)[0]
        misses = forces[counted] - unit[counted] @ coefficients
        if np.abs(misses).max() <= _CLOSE * largest and loaded.sum() > len(powers):
            coefficients[0] += misses.sum(axis=0) / unit[:, 0].sum()
            return powers.expressions(coefficients), "consistent" if rule == _RULES[0] else "lumped"
    if degree and np.ptp(forces[loaded], axis=0).max() <= EXACT * largest and by_rule[1][loaded, 0].all():
        # Equal forces become the linear load that has their total and their moments.
        statics = powers(layout.points).T
        return powers.expressions(np.linalg.solve(statics @ by_rule[0], statics @ forces)), "equal"
    return None
