"""A mesh that follows some lines is slit along them, so that each becomes two edges with nothing between."""

from collections.abc import Sequence

import numpy as np

from verifem.meshes.geometry.curve_sets import Curves
from verifem.meshes.geometry.curves import Line, cross
from verifem.meshes.mesh import Mesh
from verifem.meshes.meshing.first_mesh import connected


def slit(mesh: Mesh, lines: Sequence[Line], along: Sequence[np.ndarray]) -> Mesh:
    """Return the mesh with the segments `along` each line opened. A line that has two free ends needs two segments.

    The faces follow the mesh's own edges: for each line, that on its left and then that on its right.
    """
    opened = np.concatenate(along)
    renumbered = _parted(mesh, mesh.segment_facet[opened])
    points = np.empty((renumbered.max() + 1, 2))
    points[renumbered] = mesh.points[mesh.cells]

    def seen_from(cells: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Return the new numbers of the ends (k, 2) of a side of each cell."""
        return renumbered[cells[:, None], _places(mesh, cells, ends)]

    kept = np.setdiff1d(np.arange(len(mesh.segments)), opened)
    owners = mesh.segment_curve[kept]
    segments, spans = [seen_from(mesh.segment_cell[kept], mesh.segments[kept])], [mesh.segment_span[kept]]
    curves, faces = [np.where(owners < mesh.edge_count, owners, owners + 2 * len(lines))], list[Line]()
    for line, own in zip(lines, along, strict=True):
        for face in (line, line.part(1, 0)):
            fractions = (mesh.points[mesh.segments[own]] - face.start) @ face.tangent(0.0) / face.length
            ends = np.take_along_axis(mesh.segments[own], np.argsort(fractions), axis=1)
            first, second = mesh.topology.f2t[:, mesh.segment_facet[own]]
            on_left = cross(face.tangent(0.0), mesh.points[mesh.cells[first]].mean(axis=1) - face.start) > 0
            segments.append(seen_from(np.where(on_left, first, second), ends))
            spans.append(np.sort(fractions).clip(0, 1))
            curves.append(np.full(len(own), mesh.edge_count + len(faces)))
            faces.append(face)
    return Mesh(
        points=points,
        cells=np.sort(renumbered),
        region=mesh.region,
        curves=Curves([*mesh.curves[: mesh.edge_count], *faces, *mesh.curves[mesh.edge_count :]]),
        edge_count=mesh.edge_count + len(faces),
        segments=np.concatenate(segments),
        segment_curve=np.concatenate(curves),
        segment_span=np.concatenate(spans),
    )


def _places(mesh: Mesh, cells: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return which of its cell's three vertices each of the ends (k, 2) is."""
    return (mesh.cells[cells, None] == ends[..., None]).argmax(axis=2)


def _parted(mesh: Mesh, opened: np.ndarray) -> np.ndarray:
    """Return new numbers (m, 3) for the cells' vertices. Cells share one only through sides that are not opened."""
    topology = mesh.topology
    joined = np.setdiff1d(np.flatnonzero(topology.f2t[1] >= 0), opened)
    ends = topology.facets.T[joined]
    sides = [(3 * cells[:, None] + _places(mesh, cells, ends)).ravel() for cells in topology.f2t[:, joined]]
    return connected(mesh.cells.size, np.column_stack(sides)).reshape(-1, 3).astype(int)
