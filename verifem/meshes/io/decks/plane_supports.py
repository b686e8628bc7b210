"""The nodes that a deck holds in its plane become held edges, and what is left of them point supports."""

from collections import defaultdict

import numpy as np

from verifem.meshes.geometry.curves import norm
from verifem.meshes.io.decks.fields import Expression, polynomial, tidy
from verifem.meshes.io.decks.holds import EXACTLY, NEARLY, Holds, holds_along, left_over, rank
from verifem.meshes.io.decks.job import Table

_FIXES = (("x", "y"), ("x",), ("y",), ("normal",), ("tangent",))
"""A side gets the first of these that all its nodes hold."""
_ASKEW = 1e-3
"""A recovered edge is askew to a node's own axes by less than this, so a smaller share of its movement is none."""
_ON_AXIS = 1e-9
"""A node is on the axis of revolution if it is within this share of the body's size of it."""


def plane_supports(holds: Holds, notes: list[str]) -> list[Table]:
    layout = holds.layout
    nodes = holds.side_nodes(rank(holds.moves) > 0)
    normals, tangents = holds.frames(nodes.shape[1])
    x, y = (np.broadcast_to(axis, normals.shape) for axis in np.eye(2))
    directions = {"x": x, "y": y, "normal": normals, "tangent": tangents}
    free, entries = ~holds.incidental(nodes, bending=False), []
    covered_nodes, covered = [np.zeros(0, dtype=int)], [np.zeros((0, 2))]
    for fix in _FIXES:
        angle = EXACTLY if fix[0] in "xy" else NEARLY
        chosen = free & np.all([holds_along(holds.moves[nodes], directions[name], angle) for name in fix], axis=(0, 2))
        free &= ~chosen
        along = np.stack([directions[name] for name in fix], axis=2)
        covered_nodes += [nodes[chosen].ravel()] * len(fix)
        covered += [directions[name][chosen].reshape(-1, 2) for name in fix]
        values = np.einsum("snfi,sni->snf", along, holds.moved[nodes, :2])
        values[np.abs(values) < _ASKEW * norm(holds.moved[nodes, :2])[..., None]] = 0.0
        for displacement, sides in _by_displacement(holds, nodes, chosen, values).items():
            on = layout.edge_names(sides, "held", holds.names(nodes[sides], bending=False))
            entries.append({"on": on, "fix": list(fix), **_moved(fix, displacement)})
            notes.append(f"The nodes held in {' and '.join(fix)} along {layout.in_words(on)} became a held edge.")
    return entries + _point_supports(holds, left_over(holds.moves, np.concatenate(covered_nodes), np.vstack(covered)))


def _by_displacement(
    holds: Holds, nodes: np.ndarray, chosen: np.ndarray, values: np.ndarray
) -> dict[tuple[Expression, ...], np.ndarray]:
    """Sort the chosen sides by the expressions of their displacements, which have `values` at their nodes."""
    layout, found = holds.layout, defaultdict(list)
    for whole in layout.rows(chosen):
        fitted = [(whole, polynomial(layout.points[nodes[whole]], values[whole]))]
        if fitted[0][1] is None:
            rows = layout.rows(layout.marked(whole), layout.piece)
            fitted = [(row, polynomial(layout.points[nodes[row]], values[row])) for row in rows]
        for row, expressions in fitted:
            if expressions is None:
                moved = np.isin(np.arange(len(layout.points)), nodes[row]) & holds.moved.any(axis=1)
                holds.refuse(moved, "is on an edge whose given displacements follow no polynomial of x and y")
            found[tuple(expressions or ())].append(row)
    return {expressions: np.concatenate(rows) for expressions, rows in found.items()}


def _moved(fix: tuple[str, ...], displacement: tuple[Expression, ...]) -> Table:
    return {"displacement": list(displacement) if len(fix) == 2 else displacement[0]} if any(displacement) else {}


def _point_supports(holds: Holds, spans: np.ndarray) -> list[Table]:
    """Return a support for each node that is held in these further directions."""
    layout, entries = holds.layout, []
    if layout.revolved:  # The axis stays where it is by itself.
        spans[np.abs(layout.points[:, 0]) <= _ON_AXIS * layout.body.size, 0, 0] = 0.0
    left, inner = rank(spans) > 0, layout.inner_sides
    in_line = left[inner[:, :2]].all(axis=1) & (np.abs(spans[inner[:, 0]] @ spans[inner[:, 1]]).max(axis=(1, 2)) > 0.5)
    in_line &= (inner[:, 2] < 0) | left[inner[:, 2]]
    cause = "is held with others along a line or over an area inside the body, where only points can be held"
    holds.refuse(np.isin(np.arange(len(left)), inner[in_line, 0]), cause)
    along_axes = np.stack([holds_along(holds.moves, axis, EXACTLY) for axis in np.eye(2)], axis=1)
    holds.refuse(left & ~along_axes.any(axis=1), "is held by itself in a direction that is neither x nor y")
    for node in np.flatnonzero(left).tolist():
        axes = np.flatnonzero(along_axes[node] & (np.diag(spans[node]) > NEARLY**2))
        fix, name = tuple("xy"[axis] for axis in axes), holds.names(node, bending=False)[-1:]
        entry = {"at": layout.place(node), "fix": list(fix), **_moved(fix, tuple(map(tidy, holds.moved[node, axes])))}
        entries.append(entry | ({"name": name[0]} if name else {}))
    return entries
