"""A mesh is refined where it is marked. New vertices land on the true curves, and edges keep their names."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.meshes.mesh import Mesh


def refined(mesh: Mesh, marked: np.ndarray | None = None) -> Mesh:
    """Cut the marked cells (all, by default) in four, and their neighbours from the longest side on."""
    return _with_parents(mesh, marked)[0]


def halved(mesh: Mesh, times: np.ndarray) -> Mesh:
    """Halve the size of each cell so many times."""
    while (times > 0).any():
        mesh, parents = _with_parents(mesh, times > 0)
        times = times[parents] - 1
    return mesh


def _with_parents(mesh: Mesh, marked: np.ndarray | None) -> tuple[Mesh, np.ndarray]:
    """Return the refined mesh, and for each of its cells the one of which it is a part."""
    facets, sides = mesh.topology.facets.T, mesh.topology.t2f.T[:, [1, 2, 0]]  # side i faces vertex i
    lengths = norm(mesh.points[facets[:, 0]] - mesh.points[facets[:, 1]])
    # Turn each cell so that its longest side comes first. That side is split whenever another of the cell is.
    turn = (lengths[sides].argmax(axis=1)[:, None] + np.arange(3)) % 3
    cells, sides = np.take_along_axis(mesh.cells, turn, axis=1), np.take_along_axis(sides, turn, axis=1)
    split = np.zeros(len(facets), dtype=bool)
    split[sides if marked is None else sides[marked]] = True
    while (pending := split[sides].any(axis=1) & ~split[sides[:, 0]]).any():
        split[sides[pending, 0]] = True
    return _split(mesh, split, cells, sides)


def bisected(mesh: Mesh, split: np.ndarray) -> Mesh:
    """Halve the marked facets, of which no cell may have two, and the cells on both sides of them."""
    sides = mesh.topology.t2f.T[:, [1, 2, 0]]
    turn = (split[sides].argmax(axis=1)[:, None] + np.arange(3)) % 3
    cells, sides = np.take_along_axis(mesh.cells, turn, axis=1), np.take_along_axis(sides, turn, axis=1)
    return _split(mesh, split, cells, sides)[0]


def _split(mesh: Mesh, split: np.ndarray, cells: np.ndarray, sides: np.ndarray) -> tuple[Mesh, np.ndarray]:
    """Halve the marked facets. The cells are turned so that the first side of each that is cut is among them."""
    facets = mesh.topology.facets.T
    # Each split side gains a vertex, and the others have -1 in its place.
    middle = np.where(split, len(mesh.points) + np.cumsum(split) - 1, -1)
    points = np.concatenate([mesh.points, mesh.points[facets[split]].mean(axis=1)])
    curved = mesh.curved[split[mesh.segment_facet[mesh.curved]]]
    points[middle[mesh.segment_facet[curved]]] += mesh.bulge(curved, np.array([0.5]))[:, 0]

    (a, b, c), (bc, ca, ab) = cells.T, middle[sides].T
    # Each entry gives the cells that have a certain child, and that child's vertices.
    children = [
        (bc < 0, (a, b, c)),
        ((bc >= 0) & (ab < 0), (a, b, bc)),
        ((bc >= 0) & (ca < 0), (a, c, bc)),
        (ab >= 0, (b, ab, bc)),
        (ca >= 0, (c, ca, bc)),
        ((ab >= 0) & (ca < 0), (a, ab, bc)),
        ((ca >= 0) & (ab < 0), (a, ca, bc)),
        ((ab >= 0) & (ca >= 0), (a, ab, ca)),
        ((ab >= 0) & (ca >= 0), (ab, bc, ca)),
    ]
    cut, parents = split[mesh.segment_facet], np.concatenate([np.flatnonzero(where) for where, _ in children])
    finer = replace(
        mesh,
        points=points,
        cells=np.sort(np.concatenate([np.column_stack(child)[where] for where, child in children])),
        region=mesh.region[parents],
        segments=_halves(mesh.segments, cut, middle[mesh.segment_facet]),
        segment_curve=np.concatenate([mesh.segment_curve, mesh.segment_curve[cut]]),
        segment_span=_halves(mesh.segment_span, cut, mesh.segment_span.mean(axis=1)),
    )
    return finer, parents


def _halves(pairs: np.ndarray, cut: np.ndarray, middle: np.ndarray) -> np.ndarray:
    """Cut the marked pairs at their middles. The first halves keep their rows, and the second are appended."""
    first = np.column_stack([pairs[:, 0], np.where(cut, middle, pairs[:, 1])])
    return np.concatenate([first, np.column_stack([middle, pairs[:, 1]])[cut]])


def graded(mesh: Mesh, sizes: Mapping[int, float]) -> Mesh:
    """Refine towards each of these vertices until the cells at it are no larger than its size."""
    while True:
        wanted = np.full(len(mesh.points), np.inf)
        wanted[list(sizes)] = list(sizes.values())
        marked = mesh.sizes > wanted[mesh.cells].min(axis=1)
        if not marked.any():
            return mesh
        mesh = refined(mesh, marked)
