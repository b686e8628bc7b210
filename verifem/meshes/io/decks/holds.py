"""The constraints on a deck's nodes are gathered here, and the sides of the boundary that they hold are found."""

from collections import defaultdict

import numpy as np

from verifem.errors import InputError
from verifem.meshes.geometry.curves import left_of, norm
from verifem.meshes.io.decks.job import Job
from verifem.meshes.io.decks.layout import Layout
from verifem.meshes.io.formats.decks import Line, at_line
from verifem.meshes.meshing.first_mesh import connected

EXACTLY, NEARLY = 1e-5, 1e-2
"""A held direction is an axis within the first angle, and the normal or the tangent of an edge within the second."""
_AT_NODES = np.array([0.0, 1.0, 0.5])


class Holds:
    """The arrays have a row to each node, and are in the axes of the case, whose third is across the plane."""

    def __init__(self, job: Job, layout: Layout, axes: tuple[int, ...]) -> None:
        self.layout, self._notes = layout, job.notes
        own = [hold for hold in job.holds if layout.used[layout.node_index[hold.node]]]
        nodes = np.array([layout.node_index[hold.node] for hold in own], dtype=int)
        turns = np.array([hold.turns for hold in own], dtype=int)
        directions = np.array([hold.direction for hold in own]).reshape(-1, 3)[:, axes]
        spans, given = np.zeros((2, len(layout.points), 3, 3)), np.zeros((2, len(layout.points), 3))
        np.add.at(spans, (turns, nodes), directions[:, :, None] * directions[:, None])
        np.add.at(given, (turns, nodes), directions * np.array([hold.value for hold in own])[:, None])
        self.moves, self.turns = spans[:, :, :2, :2]
        """These project a displacement in the plane, and a rotation about an axis in it, on what is held."""
        self.across = spans[0, :, 2, 2] > 0.5
        self.moved, self.turned = np.where(np.abs(given) > EXACTLY * np.abs(given).max(axis=2, keepdims=True), given, 0)
        self._lines: dict[int, Line] = {}
        self._names: dict[tuple[int, bool], dict[str, None]] = defaultdict(dict)
        for node, hold, direction in zip(nodes.tolist(), own, directions.tolist(), strict=True):
            self._lines[node] = hold.line
            self._names[node, hold.turns != (abs(direction[2]) > 0.5)][hold.name] = None
        self.refuse(
            np.abs(spans[0, :, :2, 2]).max(axis=1) > NEARLY, "is held in a direction that slants from the plane"
        )

    def refuse(self, nodes: np.ndarray, cause: str) -> None:
        """Refuse the first of the marked nodes, if there is any, by the line that holds it."""
        for node in np.flatnonzero(nodes)[:1]:
            with at_line(self._lines[node]):
                raise InputError(f"{self.layout.describe(node)} {cause}; change the deck, or give `supports` beside it")

    def names(self, nodes: np.ndarray | int, bending: bool) -> list[str]:
        """Return the sets through which these nodes are held, against bending or else in the plane."""
        found = (name for node in np.ravel(nodes).tolist() for name in self._names.get((node, bending), ()))
        return list(dict.fromkeys(filter(None, found)))

    def side_nodes(self, held: np.ndarray) -> np.ndarray:
        """Return the nodes (sides, 2 or 3) that hold a side if all are held. `held` marks those with any hold."""
        sides = self.layout.sides
        if self.layout.is_quadratic and held[sides[:, 2]].any():
            return sides
        if self.layout.is_quadratic and held[sides[:, :2]].all(axis=1).any():
            self._notes.append("The deck holds no mid-side node. A side whose two ends it holds was held all along.")
        return sides[:, :2]

    def frames(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the outward normals and the tangents (sides, count, 2) of the boundary at the nodes of its sides."""
        velocities = self.layout.on_curves(np.arange(len(self.layout.sides)), _AT_NODES[:count])[1]
        tangents = velocities / norm(velocities)[..., None]
        return -left_of(tangents), tangents

    def incidental(self, nodes: np.ndarray, bending: bool) -> np.ndarray:
        """Mark each edge of one side whose ends are held only through different sets, which are not meant for it."""
        layout, found = self.layout, np.zeros(len(nodes), dtype=bool)
        for side in np.flatnonzero(np.bincount(layout.piece)[layout.piece] == 1) if nodes.shape[1] == 2 else ():
            start, end = (set(self._names.get((node, bending), ("",))) for node in nodes[side].tolist())
            shared_edges = (
                self._continues(int(side), neighbour, bending) for neighbour in (layout.preceding, layout.following)
            )
            found[side] = "" not in start | end and not start & end and all(shared_edges)
        return found

    def _continues(self, side: int, neighbour: np.ndarray, bending: bool) -> bool:
        """Tell whether one set holds both ends of the side before or after this one."""
        start, end = (set(self.names(node, bending)) for node in self.layout.sides[neighbour[side], :2])
        return bool(start & end)

    def clamped_cells(self, in_plane: bool, bending: bool) -> np.ndarray:
        """Mark the cells of each area that cannot move at all, and that reaches inside the boundary."""
        layout = self.layout
        still = ~self.moved.any(axis=1) & ~self.turned.any(axis=1)
        if in_plane:
            still &= rank(self.moves) == 2
        if bending:
            still &= self.across & (rank(self.turns) == 2)
        cells = layout.cells_within(still)
        corners = layout.corners[cells]
        area = connected(len(still), np.column_stack([np.repeat(corners[:, 0], 3), corners[:, 1:].ravel()]))
        return cells & np.isin(area[layout.corners[:, 0]], area[corners[layout.inside[corners]]])


def rank(spans: np.ndarray) -> np.ndarray:
    """Return how many directions each of some projections holds."""
    return np.trace(spans, axis1=-2, axis2=-1).round().astype(int)


def holds_along(spans: np.ndarray, directions: np.ndarray, angle: float) -> np.ndarray:
    """Tell whether each projection (..., 2, 2) holds its direction (..., 2), to within an angle."""
    return np.einsum("...i,...ij,...j->...", directions, spans, directions) > 1 - max(angle**2, 1e-9)


def left_over(spans: np.ndarray, nodes: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """Return the part of each node's projection beyond these directions, which edges hold at these nodes."""
    covered = np.zeros_like(spans)
    np.add.at(covered, nodes, directions[:, :, None] * directions[:, None])
    strengths, own = np.linalg.eigh(covered)
    free = own * (strengths < NEARLY**2)[:, None]
    beside = free @ free.transpose(0, 2, 1)
    return np.where(
        (rank(spans) > 2 - rank(beside))[:, None, None], np.where(rank(spans)[:, None, None] == 2, beside, spans), 0
    )
