"""The nodes that a deck holds against bending become a plate's supported edges, its walls and its columns."""

from collections import defaultdict

import numpy as np

from verifem.meshes.geometry.curves import cross, norm
from verifem.meshes.io.decks.holds import NEARLY, Holds, holds_along, left_over, rank
from verifem.meshes.io.decks.job import Table
from verifem.meshes.meshing.first_mesh import connected

_IN_LINE = 2e-3
"""Two held sides that meet at a smaller angle are parts of one wall."""


def plate_supports(holds: Holds, notes: list[str], thick: bool) -> list[Table]:
    """Return the supports. Only a `thick` plate feels whether a simple support also holds the twist of its edge."""
    layout = holds.layout
    holds.refuse(holds.moved[:, 2] != 0, "is given a deflection, which a plate's supports cannot have")
    holds.refuse(holds.turned[:, :2].any(axis=1), "is given a rotation, which a plate's supports cannot have")
    nodes = holds.side_nodes(holds.across | (rank(holds.turns) > 0))
    normals, tangents = holds.frames(nodes.shape[1])
    meant = ~holds.incidental(nodes, bending=True)
    deflection = meant & holds.across[nodes].all(axis=1)
    slope, twist = (meant & holds_along(holds.turns[nodes], axes, NEARLY).all(axis=1) for axes in (tangents, normals))
    kinds = {
        "clamped": deflection & slope,
        "simple": deflection & ~slope & (twist | (not thick)),
        "soft": deflection & ~slope & ~twist & thick,
        "symmetry": slope & ~deflection,
    }
    entries: list[Table] = []
    for kind, chosen in kinds.items():
        if chosen.any():
            on = layout.edge_names(np.flatnonzero(chosen), "held", holds.names(nodes[chosen], bending=True))
            entries.append({"on": on, "kind": kind})
            notes.append(f"The nodes held along {layout.in_words(on)} became a {kind} support.")
    supported = np.isin(np.arange(len(layout.points)), layout.sides[deflection])
    covered_nodes = [nodes[slope].ravel(), nodes[deflection].ravel()]
    covered = [tangents[slope].reshape(-1, 2), normals[deflection].reshape(-1, 2)]
    for wall in _walls(holds, supported):
        entry, axes = _wall_entry(holds, wall, thick)
        entries.append(entry)
        notes.append(f"The nodes held in a row from {layout.describe(wall[0])} became a {entry['kind']} wall.")
        supported[wall] = True
        covered_nodes += [wall] * len(axes)
        covered += [np.tile(axis, (len(wall), 1)) for axis in axes]
    turning = left_over(holds.turns, np.concatenate(covered_nodes), np.vstack(covered))
    holds.refuse(rank(turning) > 0, "is held against a rotation that no edge or wall holds, which a point cannot do")
    columns = np.flatnonzero(holds.across & ~supported).tolist()
    return entries + [{"at": layout.place(node), "kind": "simple", **_name(holds, node)} for node in columns]


def _name(holds: Holds, nodes: np.ndarray | int) -> Table:
    """Return the name of a set through which all these nodes are held."""
    each = [holds.names(node, bending=True) for node in np.ravel(nodes)]
    return next(({"name": name} for name in each[0][::-1] if all(name in names for names in each)), {})


def _walls(holds: Holds, supported: np.ndarray) -> list[np.ndarray]:
    """Return the nodes of each straight row of held sides inside the plate, in order along it."""
    layout = holds.layout
    sides = layout.inner_sides
    sides = sides[holds.across[sides[:, :2]].all(axis=1) & ((sides[:, 2] < 0) | holds.across[sides[:, 2]])]
    _refuse_areas(holds)
    chords = layout.points[sides[:, 1]] - layout.points[sides[:, 0]]
    directions, meeting = chords / norm(chords)[:, None], defaultdict(list)
    for side, ends in enumerate(sides[:, :2].tolist()):
        for node in ends:
            meeting[node].append(side)
    pairs = np.array([(a, b) for at in meeting.values() for a in at for b in at], dtype=int).reshape(-1, 2)
    row_of = connected(len(sides), pairs[np.abs(cross(*directions[pairs.T])) < _IN_LINE]) if len(sides) else sides[:, 0]
    walls, taken = [], supported.copy()
    for row in sorted((np.flatnonzero(row_of == label) for label in np.unique(row_of)), key=len, reverse=True):
        nodes = np.setdiff1d(sides[row], [-1])
        if len(nodes) > 2 or not taken[nodes].any():  # A lone side may merely join two supports, or a column to one.
            walls.append(nodes[np.argsort(layout.points[nodes] @ directions[row[0]])])
            taken[nodes] = True
    return walls


def _refuse_areas(holds: Holds) -> None:
    layout = holds.layout
    held, corners = layout.cells_within(holds.across), layout.corners
    surrounded = layout.inside & np.isin(np.arange(len(layout.points)), np.setdiff1d(corners[held], corners[~held]))
    surrounded[corners[held & (corners[:, 2] != corners[:, 3])]] = True
    holds.refuse(surrounded & layout.inside, "is in an area that is held against deflection but is free to turn")


def _wall_entry(holds: Holds, nodes: np.ndarray, thick: bool) -> tuple[Table, list[np.ndarray]]:
    """Return a wall, and the axes about which it keeps its nodes from turning."""
    layout = holds.layout
    chord = layout.points[nodes[-1]] - layout.points[nodes[0]]
    tangent = chord / norm(chord)
    normal = np.array([tangent[1], -tangent[0]])
    slope, twist = (holds_along(holds.turns[nodes], axis, NEARLY).all() for axis in (tangent, normal))
    kind = "clamped" if slope else "soft" if thick and not twist else "simple"
    entry = {"along": [layout.place(nodes[0]), layout.place(nodes[-1])], "kind": kind, **_name(holds, nodes)}
    return entry, [normal, tangent] if slope else [normal]
