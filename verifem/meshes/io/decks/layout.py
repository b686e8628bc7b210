"""A layout is a deck's mesh in its own plane, with the sides of its boundary in order on their recovered curves."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from verifem.errors import InputError
from verifem.meshes.geometry.curves import gauss, left_of, norm
from verifem.meshes.io.decks.fields import tidy
from verifem.meshes.io.formats.meshfile import CORNER_COUNT, MeshFile
from verifem.meshes.io.imported import ImportedBody

_POINTS, _WEIGHTS = gauss(6)


class Layout:
    """Nodes and cells have their indices in the mesh, and sides theirs along the boundary, loop after loop."""

    def __init__(self, mesh: MeshFile, revolved: bool) -> None:
        self.mesh, self.points, self.revolved = mesh, mesh.flat_points(), revolved
        self.node_index = {key: index for index, key in enumerate(mesh.node_numbers)}
        self.cell_index = {key: index for index, key in enumerate(mesh.cell_numbers)}
        self.thickness = np.ones(len(self.cell_index))
        self.stretches: dict[str, list[list[float]]] = {}
        """These parts of the boundary have been given names, since the deck has none for them."""
        self.body = ImportedBody(replace(mesh, side_groups={}, node_groups={}), smooth=True)
        cells, runs = self.body.cells, self.body.outer_runs
        self._require_as_given()
        own = np.concatenate([run.sides for run in runs])
        self.sides = np.column_stack([cells.sides[own], cells.middles.ravel()[own]])
        """Each side has its start, its end and its middle node, which is -1 if it has none."""
        self.piece = np.repeat(np.arange(len(runs)), [len(run.sides) for run in runs])
        """Each side is on this curve."""
        self._spans = np.concatenate([np.column_stack([run.stops[:-1], run.stops[1:]]) for run in runs])
        self.cell_of_triangle = np.zeros(len(cells.triangles), dtype=int)
        self.cell_of_triangle[cells.triangles_of] = np.arange(len(cells.triangles_of))[:, None]
        self.cell_of_side = self.cell_of_triangle[own // 3]
        self._starting_at = np.full(len(self.points), -1)
        self._starting_at[self.sides[:, 0]] = np.arange(len(own))
        self.following = self._starting_at[self.sides[:, 1]]
        self.preceding = np.argsort(self.following)
        self.is_quadratic = bool((self.sides[:, 2] >= 0).all())
        self.used = np.isin(np.arange(len(self.points)), np.concatenate([block.ravel() for block in mesh.blocks]))
        self.inside = self.used & ~np.isin(np.arange(len(self.points)), self.sides)

    def _require_as_given(self) -> None:
        """Refuse what is mended in a mere mesh, since the deck's own program solves it as it stands."""
        cells = self.body.cells
        if len(joined := np.flatnonzero(cells.node_of != np.arange(len(cells.node_of)))):
            cause = f"its mesh is in pieces that touch but share no nodes, as at {self.describe(joined[0])}"
            raise InputError(f"{cause}; merge the coincident nodes")
        _, first, counts = np.unique(np.sort(cells.triangles_of), axis=0, return_index=True, return_counts=True)
        if counts.max() > 1:
            number = self.mesh.cell_numbers[first[counts.argmax()]][1]
            raise InputError(f"element {number} lies on another, which doubles the stiffness there; delete one")

    def describe(self, node: int) -> str:
        x, y = self.points[node]
        return f"node {self.mesh.node_numbers[node][1]} ({x:.6g}, {y:.6g})"

    @cached_property
    def corners(self) -> np.ndarray:
        """Return four corner nodes of each cell. A triangle has its last one twice."""
        return np.concatenate(
            [block[:, np.minimum(np.arange(4), CORNER_COUNT[block.shape[1]] - 1)] for block in self.mesh.blocks]
        )

    @cached_property
    def inner_sides(self) -> np.ndarray:
        """Return the start, the end and the middle node, or -1, of each side that two of the deck's cells share."""
        cells = self.body.cells
        once = np.flatnonzero(cells.opposite > np.arange(len(cells.opposite)))
        once = once[self.cell_of_triangle[once // 3] != self.cell_of_triangle[cells.opposite[once] // 3]]
        return np.column_stack([cells.sides[once], cells.middles.ravel()[once]])

    def cells_within(self, nodes: np.ndarray) -> np.ndarray:
        """Mark the cells all of whose nodes are marked."""
        return np.concatenate([nodes[block].all(axis=1) for block in self.mesh.blocks])

    def side_between(self, first: int, second: int) -> tuple[int, bool] | None:
        """Return the side of the boundary that joins two nodes, and whether it runs from the second to the first."""
        for start, end in ((first, second), (second, first)):
            if (side := self._starting_at[start]) >= 0 and self.sides[side, 1] == end:
                return int(side), start != first
        return None

    def is_straight(self, sides: np.ndarray) -> bool:
        return all(self.body.outer_runs[piece].curve.straight for piece in np.unique(self.piece[sides]))

    def on_curves(self, sides: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the points (sides, s, 2) of the recovered curves at shares `s` of some sides, and their velocities."""
        points, velocities = np.zeros((2, len(sides), len(s), 2))
        for piece in np.unique(self.piece[sides]):
            own, curve = self.piece[sides] == piece, self.body.outer_runs[piece].curve
            start, end = self._spans[sides[own]].T[..., None]
            t = start + (end - start) * s
            points[own], velocities[own] = curve.at(t), curve.velocity(t) * (end - start)[..., None]
        return points + self.body.origin, velocities

    def on_facets(self, sides: np.ndarray, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the same on the deck's own straight or parabolic sides."""
        start, end, middle = self.points[self.sides[sides].T][:, :, None]
        bulge, s = (middle - (start + end) / 2) * self.is_quadratic, s[:, None]
        return start + s * (end - start) + 4 * s * (1 - s) * bulge, end - start + 4 * (1 - 2 * s) * bulge

    def width(self, cells: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Return the body's extent across its plane at points (cells, q, 2): its thickness, or the length of a ring."""
        return 2 * np.pi * points[..., 0] if self.revolved else self.thickness[cells, None] * np.ones(points.shape[:2])

    def quadrature(self, sides: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return points (sides, q, 2) on the recovered curves, and the length that each stands for."""
        points, velocities = self.on_curves(sides, _POINTS)
        return points, norm(velocities) * _WEIGHTS

    def pressure_forces(self, sides: np.ndarray) -> np.ndarray:
        """Return the force (sides, q, 2) that a unit pressure gives at each point of `quadrature`."""
        points, velocities = self.on_curves(sides, _POINTS)
        return left_of(velocities) * (_WEIGHTS * self.width(self.cell_of_side[sides], points))[..., None]

    def place(self, node: int) -> list[float]:
        """Return where a node lies in the body, whose curves may pass it by a little."""
        point = self.body.cells.points[node] + self.body.origin
        if len(side := np.flatnonzero(self.sides[:, 2] == node)):
            curve = self.body.outer_runs[self.piece[side[0]]].curve
            point = curve.at(curve.closest(point - self.body.origin)[0]) + self.body.origin
        return [tidy(value) for value in np.where(np.abs(point) < self.body.tolerance, 0.0, point)]

    def rows(self, chosen: np.ndarray, labels: np.ndarray | None = None) -> list[np.ndarray]:
        """Return the marked sides in rows that hang together and have one label, each in order."""
        labels = np.zeros(len(chosen)) if labels is None else labels
        goes_on = chosen & chosen[self.following] & (labels == labels[self.following])
        left, found = chosen.copy(), []
        for side in [*np.flatnonzero(chosen & ~goes_on[self.preceding]), *np.flatnonzero(chosen)]:
            row = []
            while left[side]:
                left[side] = False
                row.append(side)
                side = self.following[side] if goes_on[side] else side
            found += [np.array(row)] if row else []
        return found

    def marked(self, sides: np.ndarray) -> np.ndarray:
        return np.isin(np.arange(len(self.sides)), sides)

    @cached_property
    def _named(self) -> dict[str, np.ndarray]:
        """Mark the sides that each of the deck's sets and surfaces has as an edge."""
        ends = self.sides[:, :2]
        named = {
            name: np.isin(ends[:, 0], nodes) & np.isin(ends[:, 1], nodes)
            for name, nodes in self.mesh.node_groups.items()
        }
        for name, pairs in self.mesh.side_groups.items():
            found = (self.side_between(*pair) for pair in pairs)
            named[name] = self.marked(np.array([side[0] for side in found if side], dtype=int))
        return {name: chosen for name, chosen in named.items() if chosen.any()}

    def edge_names(self, sides: np.ndarray, word: str, preferred: Iterable[str] = ()) -> str | list[str]:
        """Return what chooses just these sides: the deck's own names where they fit, and new ones from `word`."""
        wanted, first = self.marked(sides), set(preferred)
        fitting = [name for name, chosen in self._named.items() if not (chosen & ~wanted).any()]
        left, names = wanted.copy(), []
        for name in sorted(fitting, key=lambda name: (name not in first, -self._named[name].sum())):
            if (self._named[name] & left).any():
                names.append(name)
                left &= ~self._named[name]
        names += [self._new_name(row, word) for row in self.rows(left, self.piece)]
        return names[0] if len(names) == 1 else names

    def _new_name(self, row: np.ndarray, word: str) -> str:
        taken = {*self.stretches, *self.mesh.node_groups, *self.mesh.side_groups, *self.mesh.cell_groups}
        name = next(name for number in range(1, len(taken) + 2) if (name := f"{word}{number}") not in taken)
        self.stretches[name] = [self.place(self.sides[row[0], 0]), self.place(self.sides[row[-1], 1])]
        self._named[name] = self.marked(row)
        return name

    def in_words(self, names: str | list[str]) -> str:
        """Name some edges for a note. A new name comes with its ends."""

        def one(name: str) -> str:
            ends = [f"({x:.6g}, {y:.6g})" for x, y in self.stretches.get(name, ())]
            return f"'{name}'" + (f" from {ends[0]} to {ends[1]}" if ends else "")

        return one(names) if isinstance(names, str) else ", ".join(map(one, names))
