"""The loads of a job are summed on its nodes, sides and cells, and parted into those in the plane and across it."""

from typing import NamedTuple

import numpy as np

from verifem.errors import InputError
from verifem.meshes.io.decks.job import BodyLoad, FaceLoad, Job, NodalForce, SideLoad, not_read
from verifem.meshes.io.decks.layout import Layout
from verifem.meshes.io.formats.decks import Line

_SLANT = 1e-5
"""A component under this share of its vector comes from the rounded digits of a direction."""
IN_PLANE, ACROSS = slice(0, 2), slice(2, 3)


class Lines(NamedTuple):
    """These are the first lines of the deck that give a kind of load in the plane, and across it."""

    in_plane: dict[str, Line]
    across: dict[str, Line]


class Loads:
    """These are a job's loads summed on each node, side and cell, in the axes of the case."""

    def __init__(self, job: Job, layout: Layout, axes: tuple[int, ...], densities: np.ndarray) -> None:
        self._job, self._layout, self._axes, self._densities = job, layout, list(axes), densities
        self.forces = np.zeros((len(layout.points), 3))
        self.pressures = np.zeros((len(layout.sides), 2, 1))
        self.tractions = np.zeros((len(layout.sides), 2, 3))
        """Each side has a force per area at its two ends."""
        self.faces, self.bodies = np.zeros((2, len(layout.corners), 4, 3))
        """Each cell has a force per area, and one per volume, at its corners."""
        self.lines = Lines({}, {})
        self._meshed = {node for nodes in job.deck.faces.values() for node in nodes}
        for load in job.loads:
            with job.reading("loads", load.line):
                if isinstance(load, NodalForce):
                    self._add_force(load)
                elif isinstance(load, SideLoad):
                    self._add_on_side(load)
                elif isinstance(load, FaceLoad):
                    self._add_on_face(load)
                else:
                    self._add_throughout(load)

    def _in_axes(self, vectors: np.ndarray, kind: str, line: Line) -> np.ndarray:
        """Return the deck's vectors in the axes of the case, and remember which way this line loads the body."""
        vectors = np.where(np.abs(vectors) > _SLANT * np.abs(vectors).max(initial=0.0), vectors, 0.0)[..., self._axes]
        for lines, part in zip(self.lines, (IN_PLANE, ACROSS), strict=True):
            if vectors[..., part].any():
                lines.setdefault(kind, line)
        return vectors

    def _add_force(self, load: NodalForce) -> None:
        if not load.vector.any():
            return
        if load.node not in self._meshed:
            raise InputError(f"node {load.node[1]} carries a load but is in no element; load the mesh itself")
        if load.turns:
            raise not_read("a moment at a node", "give it as a couple of forces")
        if self._layout.used[node := self._layout.node_index[load.node]]:
            self.forces[node] += self._in_axes(load.vector, "forces", load.line)

    def _add_on_side(self, load: SideLoad) -> None:
        layout = self._layout
        if missing := [node[1] for node in load.ends if node not in self._meshed]:
            raise InputError(f"node {missing[0]} is in no element")
        ends = [layout.node_index[node] for node in load.ends]
        if not layout.used[ends].all():
            return
        if not (found := layout.side_between(*ends)):
            raise not_read(
                f"a load from {layout.describe(ends[0])} to node {load.ends[1][1]}, which is not on the boundary,"
            )
        side, is_reversed = found
        values = np.array(load.values[::-1] if is_reversed else load.values)[:, None]
        values = values / layout.thickness[layout.cell_of_side[side]] if load.per_length else values
        if load.direction is not None:
            self.tractions[side] += self._in_axes(values * load.direction, "tractions", load.line)
        elif values.any():
            self.pressures[side] += values
            self.lines.in_plane.setdefault("pressures", load.line)

    def _add_on_face(self, load: FaceLoad) -> None:
        if load.cell in self._layout.cell_index:
            vectors = load.vectors[np.minimum(np.arange(4), len(load.vectors) - 1)]
            self.faces[self._layout.cell_index[load.cell]] += self._in_axes(vectors, "faces", load.line)

    def _add_throughout(self, load: BodyLoad) -> None:
        layout = self._layout
        cells = np.array([layout.cell_index[cell] for cell in load.cells if cell in layout.cell_index], dtype=int)
        places = layout.mesh.points[layout.corners[cells]][..., np.argsort(self._axes)]
        masses = self._densities[cells] if load.per_mass else np.ones(len(cells))
        if np.isnan(masses).any() or (load.matrix.any() and len(cells) and not masses.any()):
            raise InputError("this load acts on mass, but a material has no density; give it one")
        matrix = load.matrix[self._axes][:, [*self._axes, 3]]
        if (
            layout.revolved
            and load.per_mass
            and np.abs(matrix[[0, 0, 1], [1, 3, 1]]).max() > _SLANT * np.abs(matrix).max()
        ):
            raise InputError("gravity and spin must be along the axis of a body of revolution")
        vectors = masses[:, None, None] * (places @ load.matrix[:, :3].T + load.matrix[:, 3])
        self.bodies[cells] += self._in_axes(vectors, "bodies", load.line)
