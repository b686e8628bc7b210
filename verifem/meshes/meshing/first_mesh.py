"""The first mesh of a body is made from its edges and the curves that part its regions."""

from collections.abc import Callable, Sequence

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from verifem.errors import InputError, SolveError
from verifem.meshes.geometry.body import Body
from verifem.meshes.geometry.curve_sets import Curves
from verifem.meshes.geometry.curves import Curve, signed_areas
from verifem.meshes.mesh import FOLD_MARGIN, Mesh
from verifem.meshes.meshing.skeleton import Skeleton
from verifem.meshes.meshing.triangulation import triangulate

_FINENESSES = (1, 2, 4)
"""If gmsh fails or a curved cell folds, the curves are divided more finely by the next of these factors."""


def first_mesh(
    body: Body,
    inner: Sequence[Curve],
    points: Sequence[np.ndarray],
    region_at: Callable[[np.ndarray], np.ndarray],
    slender: bool = False,
) -> Mesh:
    """Return a coarse mesh that follows the body's edges and the `inner` curves, with a vertex at each point.

    `region_at` gives the number of the region at each of some points, which are well clear of the curves.
    """
    curves = Curves([*(edge.curve for edge in body.edges), *inner])
    skeleton = Skeleton(body, curves, points, slender)
    for fineness in _FINENESSES:
        vertices, ends, owners, spans = skeleton.divided(fineness)
        lines = shapely.linestrings(vertices[ends])
        if len(crossed := shapely.STRtree(lines).query(lines, "crosses")[0]):  # gmsh would never return
            where = body.describe(vertices[ends[crossed[0]]].mean(axis=0))
            raise InputError(f"curves of the shape cross or nearly touch near {where}; part them")
        vertices, triangles = triangulate(vertices, ends, owners < len(body.edges))
        mesh = Mesh(
            vertices, np.sort(triangles), np.zeros(len(triangles), int), curves, len(body.edges), ends, owners, spans
        )
        if len(triangles) and not len(folded := mesh.folded(FOLD_MARGIN)):
            mesh.region[:] = _regions(mesh, region_at)
            return mesh
    if not len(triangles):
        raise SolveError("gmsh could not mesh the shape; look for edges that nearly touch")
    where = body.describe(vertices[triangles[folded[0]]].mean(axis=0))
    cause = f"the shape cannot be meshed near {where}, where curves meet in a cusp or nearly touch"
    raise InputError(f"{cause}; part them, or cut off the tip")


def connected(count: int, pairs: np.ndarray) -> np.ndarray:
    """Label each of `count` things, with the same label for all that these pairs link."""
    links = sparse.coo_array((np.ones(len(pairs)), tuple(pairs.T)), (count, count))
    return connected_components(links, directed=False)[1]


def _regions(mesh: Mesh, region_at: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Return each cell's region. Cells that no curve parts share one, and the largest of them tells which."""
    piece = np.zeros(len(mesh.cells), dtype=int)
    if len(mesh.curves) > mesh.edge_count:
        piece = connected(len(mesh.cells), np.delete(mesh.topology.f2t.T, mesh.segment_facet, axis=0))
    by_area = np.argsort(-np.abs(signed_areas(mesh.points, mesh.cells)))
    largest = by_area[np.unique(piece[by_area], return_index=True)[1]]
    return region_at(mesh.points[mesh.cells[largest]].mean(axis=1))[piece]
