"""A mesh is refined where it is marked. New vertices land on the true curves, and edges keep their names."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from verifem.meshes.mesh import Mesh

_A, _B, _C, _BC, _CA, _AB = range(6)
"""These are the vertices of a cell, and the middles of the sides that face them."""
_TURNS = np.array([(0, 1, 2), (1, 2, 0), (2, 0, 1)])
"""Each row lists a cell's vertices from another one on."""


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
    # The longest side of a cell is split whenever another is.
    cells, sides = _turned(mesh, mesh.facet_lengths)
    split = np.zeros(mesh.topology.nfacets, dtype=bool)
    split[sides if marked is None else sides[marked]] = True
    longest, second, third = sides.T.copy()
    while len(pending := longest[(split[second] | split[third]) & ~split[longest]]):
        split[pending] = True
    return _split(mesh, split, cells, sides)


def bisected(mesh: Mesh, split: np.ndarray) -> Mesh:
    """Halve the marked facets, of which no cell may have two, and the cells on both sides of them."""
    return _split(mesh, split, *_turned(mesh, split))[0]


def _turned(mesh: Mesh, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the vertices of each cell and the facets that face them, with the facet of the highest rank first."""
    sides = mesh.topology.t2f[[1, 2, 0]].T
    places = _TURNS.take(ranks.take(sides).argmax(axis=1), axis=0) + 3 * np.arange(len(sides))[:, None]
    return mesh.cells.take(places), sides.take(places)


def _split(mesh: Mesh, split: np.ndarray, cells: np.ndarray, sides: np.ndarray) -> tuple[Mesh, np.ndarray]:
    """Halve the marked facets. The cells are turned so that the first side of each that is cut is among them."""
    # Each split side gains a vertex, and the others have -1 in its place.
    middle = np.where(split, len(mesh.points) - 1 + split.cumsum(), -1)
    starts, ends = mesh.points.take(mesh.topology.facets[:, split], axis=0)
    points = np.concatenate([mesh.points, (starts + ends) / 2])
    cut, segment_middle = split[mesh.segment_facet], middle[mesh.segment_facet]
    if len(curved := mesh.curved[cut[mesh.curved]]):
        points[segment_middle[curved]] += mesh.bulge(curved, np.array([0.5]))[:, 0]

    bc, ca, ab = split.take(sides.T)
    # Each entry gives the vertices of a child, and the cells that have it.
    children = {
        (_A, _B, _C): ~bc,
        (_A, _B, _BC): bc & ~ab,
        (_A, _C, _BC): bc & ~ca,
        (_B, _AB, _BC): ab,
        (_C, _CA, _BC): ca,
        (_A, _AB, _BC): ab & ~ca,
        (_A, _CA, _BC): ca & ~ab,
        (_A, _AB, _CA): ab & ca,
        (_AB, _BC, _CA): ab & ca,
    }
    child, parents = np.divmod(np.flatnonzero(list(children.values())), len(cells))
    nodes = np.concatenate([cells, middle.take(sides)], axis=1)
    first, second, third = nodes.take(6 * parents + np.array(list(children)).T.take(child, axis=1))
    low, high = np.minimum(np.minimum(first, second), third), np.maximum(np.maximum(first, second), third)
    finer = replace(
        mesh,
        points=points,
        cells=np.column_stack([low, first + second + third - low - high, high]),
        region=mesh.region[parents],
        segments=_halves(mesh.segments, cut, segment_middle),
        segment_curve=np.concatenate([mesh.segment_curve, mesh.segment_curve[cut]]),
        segment_span=_halves(mesh.segment_span, cut, mesh.segment_span.sum(axis=1) / 2),
    )
    return finer, parents


def _halves(pairs: np.ndarray, cut: np.ndarray, middle: np.ndarray) -> np.ndarray:
    """Cut the marked pairs at their middles. The first halves keep their rows, and the second are appended."""
    halves = np.concatenate([pairs, pairs[cut]])
    halves[: len(pairs)][cut, 1] = halves[len(pairs) :, 0] = middle[cut]
    return halves


def graded(mesh: Mesh, sizes: Mapping[int, float]) -> Mesh:
    """Refine towards each of these vertices until the cells at it are no larger than its size."""
    while sizes:
        wanted = np.full(len(mesh.points), np.inf)
        wanted[list(sizes)] = list(sizes.values())
        marked = mesh.sizes > wanted.take(mesh.topology.t).min(axis=0)
        if not marked.any():
            break
        mesh = refined(mesh, marked)
    return mesh
