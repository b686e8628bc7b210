"""VTK's many types of cell are turned into points, lines, triangles and quads whose nodes lie on them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.formats.blocks import unusable
from verifem.meshes.io.formats.meshfile import CORNER_COUNT, solid

_EMPTY, _POLYLINE, _STRIP, _PIXEL = 0, 4, 6, 8
_VERTICES, _LINES, _BEZIER = (1, 2), (3, 21, 35, 68, 75), (76, 77)
_FACES = {
    5: ("triangle", (3,)),
    7: ("polygon", (3, 4)),
    8: ("pixel", (4,)),
    9: ("quad", (4,)),
    22: ("quadratic triangle", (6,)),
    23: ("quadratic quad", (8,)),
    28: ("biquadratic quad", (9,)),
    30: ("quadratic-linear quad", ()),
    34: ("biquadratic triangle", (7,)),
    36: ("quadratic polygon", (6, 8)),
    69: ("Lagrange triangle", (3, 6, 7)),
    70: ("Lagrange quad", (4, 9)),
    76: ("Bézier triangle", (3, 6)),
    77: ("Bézier quad", (4, 9)),
}
"""Each type of face has this name, and can be used with these counts of nodes."""
_SOLIDS = {
    **dict.fromkeys((10, 24, 71, 78), "tetra"),
    **dict.fromkeys((11, 12, 25, 29, 33, 72, 79), "hexahedron"),
    **dict.fromkeys((13, 26, 31, 32, 73, 80), "wedge"),
    **dict.fromkeys((14, 27, 37, 74, 81), "pyramid"),
    **dict.fromkeys((15, 16, 41, 42), "polyhedron"),
}
_PRISMS = {12: 8, 13: 6, 25: 20, 26: 15}
"""These bricks and wedges, of so many nodes, may be plane or shell elements that a program has expanded."""


class VtkBlock(NamedTuple):
    dimension: int
    nodes: np.ndarray
    cells: np.ndarray
    """Each row comes from this cell of the file, whose data it has. A strip or a polyline gives several rows."""
    is_bezier: bool = False


def blocks_of(
    types: np.ndarray, offsets: np.ndarray, connectivity: np.ndarray, cells: np.ndarray, with_solids: bool = False
) -> Iterator[VtkBlock]:
    """Yield these `cells` of a file in blocks, each of one type and one count of nodes.

    Solids are refused, except for bricks and wedges `with_solids`.
    """
    counts = np.diff(offsets)
    if solids := set(np.unique(types).tolist()) & (set(_SOLIDS) - set(_PRISMS if with_solids else ())):
        raise solid(_SOLIDS[min(solids)])
    for kind in np.unique(types[cells][types[cells] != _EMPTY]).tolist():
        of_kind = cells[types[cells] == kind]
        for count in np.unique(counts[of_kind]).tolist():
            own = of_kind[counts[of_kind] == count]
            yield _block(kind, connectivity[offsets[own, None] + np.arange(count)], own)


def _block(kind: int, nodes: np.ndarray, cells: np.ndarray) -> VtkBlock:
    count = nodes.shape[1]
    if kind in (*_VERTICES, _POLYLINE, _STRIP):
        width = {_POLYLINE: 2, _STRIP: 3}.get(kind, 1)
        rows = np.lib.stride_tricks.sliding_window_view(nodes, width, axis=1).reshape(-1, width)
        distinct = (np.diff(np.sort(rows), axis=1) != 0).all(axis=1)  # a strip repeats a node to turn a corner
        return VtkBlock(width - 1, rows[distinct], np.repeat(cells, count - width + 1)[distinct])
    if _PRISMS.get(kind) == count:
        return VtkBlock(3, nodes, cells)
    if kind in _LINES:
        return VtkBlock(1, nodes[:, [0, 1]], cells)
    if kind not in _FACES:
        raise InputError(f"it has cells of VTK's type {kind}; export triangles or quads of first or second order")
    name, usable = _FACES[kind]
    if count not in usable:
        raise unusable(name, count)
    is_bezier = kind in _BEZIER and count > CORNER_COUNT[count]
    return VtkBlock(2, nodes[:, [0, 1, 3, 2]] if kind == _PIXEL else nodes, cells, is_bezier)


def at_nodes(controls: np.ndarray, blocks: Sequence[VtkBlock]) -> np.ndarray:
    """Return the coordinates, or a field, at the nodes. A Bézier cell holds them at control points, which lie off it.

    In the middle of a quadratic, its three control values have the weights 1/4, 1/2 and 1/4.
    """
    values = controls.astype(float)
    for nodes in (block.nodes for block in blocks if block.is_bezier):
        count = CORNER_COUNT[nodes.shape[1]]
        corners, middles = controls[nodes[:, :count]], controls[nodes[:, count : 2 * count]]
        values[nodes[:, count : 2 * count]] = (corners + 2.0 * middles + np.roll(corners, -1, axis=1)) / 4
        if count == 4:
            values[nodes[:, 8]] = corners.sum(axis=1) / 16 + middles.sum(axis=1) / 8 + controls[nodes[:, 8]] / 4
    return values
