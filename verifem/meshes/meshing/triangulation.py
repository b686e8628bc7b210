"""gmsh fills a polygon with triangles."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from verifem.errors import SolveError
from verifem.files.steps import announce
from verifem.meshes.geometry.curves import cross, norm, signed_areas
from verifem.meshes.meshing.signals import handlers_kept, interruptions_delayed

LIBRARIES = "libglu1-mesa libgl1 libgomp1 libfontconfig1 libxcursor1 libxft2 libxinerama1 libxrender1"
_GROWTH = 0.5
"""Cells get larger by this much with each unit of distance from the boundary."""
_MANY_SEGMENTS, _STEEPEST_GROWTH = 2000, 1.2
"""They grow faster in a shape of more segments than this, whose first mesh would otherwise fill the memory."""
_LARGEST = 0.2
"""No cell is larger than this share of the body's extent, unless a segment is."""
_FEW_VERTICES = 500
"""So many vertices are searched sooner without a tree, whose import takes a tenth of a small check."""
_LOCK = threading.Lock()
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "Geometry.AutoCoherence": 0,
    "Geometry.Tolerance": 1e-13,
    "Mesh.Algorithm": 6,
    "Mesh.ElementOrder": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.SubdivisionAlgorithm": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.RandomFactor": 1e-11,
    "Mesh.Smoothing": 3,
}
_NEIGHBOURS = 16
"""The size of cells at a place is set by this many of the nearest vertices."""
_LONE_VERTEX_SIZE = 1.5
"""At a vertex on no segment, cells are this many times as large as the distance to the next vertex."""
_FILLED = 1e-7
"""gmsh has failed if the triangles' area differs from the polygon's by more than this share."""


def _gmsh() -> ModuleType:
    try:
        import gmsh
    except OSError as error:
        remedy = f"on Debian or Ubuntu: sudo apt-get install {LIBRARIES}"
        raise SolveError(f"gmsh lacks a system library ({error}); {remedy}") from error
    except ImportError as error:
        raise SolveError("gmsh is not installed; on Linux for ARM, install the system's python3-gmsh") from error
    return gmsh


@contextmanager
def _session(gmsh: ModuleType) -> Iterator[None]:
    """Start gmsh with our options, and end it afterwards."""
    with handlers_kept():
        gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        for name, value in _OPTIONS.items():
            gmsh.option.setNumber(name, value)
        yield
    finally:
        with handlers_kept():
            gmsh.finalize()


def triangulate(vertices: np.ndarray, segments: np.ndarray, outer: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the points and the triangles of a mesh that has all these vertices and segments.

    The given vertices come first, and there are no triangles if gmsh fails. `outer` marks the segments of the boundary,
    which have the material on their left.
    """
    announce(f"meshing within {len(segments):,} segments")
    gmsh = _gmsh()
    with _LOCK:  # gmsh's state is global, so threads take turns.
        if gmsh.isInitialized():
            return _in_another_process(vertices, segments, outer)
        with interruptions_delayed() as interruptions, _session(gmsh):
            return _filled(gmsh.model, vertices, segments, outer, interruptions)


def _in_another_process(*polygon: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Triangulate for a user who has gmsh open. Not all of its state can be put back, so none of it is touched."""
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "polygon.npz"), Path(folder, "triangles.npz")
        np.savez(given, *polygon)
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        command = [sys.executable, "-m", __name__, str(given), str(found)]
        run = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True, check=False)
        if run.returncode:
            cause = run.stderr.strip().rpartition("\n")[2] or f"exit status {run.returncode}"
            raise SolveError(f"gmsh is in use, and a second one failed ({cause}); call gmsh.finalize() first")
        with np.load(found) as arrays:
            points, triangles = arrays.values()
        return points, triangles


def _filled(
    model: Any, vertices: np.ndarray, segments: np.ndarray, outer: np.ndarray, interruptions: list[BaseException]
) -> tuple[np.ndarray, np.ndarray]:
    """Triangulate in gmsh's empty model, but give up as soon as there are `interruptions`."""
    low, size = vertices.min(axis=0), np.ptp(vertices, axis=0).max()
    nothing = vertices, np.zeros((0, 3), dtype=int)
    for tag, (x, y) in enumerate((vertices - low) / size, 1):
        model.geo.addPoint(x, y, 0, tag=tag)
    for tag, (start, end) in enumerate(segments + 1, 1):
        model.geo.addLine(start, end, tag)
    surface = model.geo.addPlaneSurface([model.geo.addCurveLoop(loop) for loop in _loops(segments, outer)])
    model.geo.synchronize()
    for tag in range(1, len(segments) + 1):
        model.mesh.setTransfiniteCurve(tag, 2)
    model.mesh.embed(1, np.flatnonzero(~outer) + 1, 2, surface)
    model.mesh.embed(0, np.setdiff1d(np.arange(len(vertices)), segments) + 1, 2, surface)
    size_at = _sizing((vertices - low) / size, segments)
    # Cells as large as the body end the meshing at once.
    model.mesh.setSizeCallback(lambda _dimension, _tag, x, y, *_: 1.0 if interruptions else size_at(x, y))
    try:
        if not interruptions:
            model.mesh.generate(2)
    except Exception:  # gmsh raises nothing more specific
        return nothing
    if interruptions:
        return nothing
    given = [model.mesh.getNodes(0, tag)[0][0] for tag in range(1, len(vertices) + 1)]
    added, coordinates, _ = model.mesh.getNodes(2, surface)
    nodes = model.mesh.getElementsByType(2)[1]
    tags = np.concatenate([given, added]).astype(int)
    index = np.zeros(tags.max() + 1, dtype=int)
    index[tags] = np.arange(len(tags))
    points = np.concatenate([vertices, coordinates.reshape(-1, 3)[:, :2] * size + low])
    triangles = index[nodes.astype(int)].reshape(-1, 3)
    enclosed = cross(*(points - low)[segments[outer].T]).sum() / 2
    filled = np.isclose(np.abs(signed_areas(points, triangles)).sum(), enclosed, rtol=_FILLED, atol=0)
    return points, triangles if filled and len(np.unique(triangles)) == len(points) else triangles[:0]


def _finder(vertices: np.ndarray) -> Callable[[ArrayLike, int], tuple[np.ndarray, np.ndarray]]:
    """Return a function that gives the distances and the indices of so many vertices nearest to a place."""
    if len(vertices) > _FEW_VERTICES:
        from scipy.spatial import KDTree

        return KDTree(vertices).query

    def nearest_to(place: ArrayLike, count: int) -> tuple[np.ndarray, np.ndarray]:
        distances = norm(vertices - np.asarray(place))
        nearest = distances.argpartition(count - 1)[:count]
        return distances[nearest], nearest

    return nearest_to


def _sizing(vertices: np.ndarray, segments: np.ndarray) -> Callable[[float, float], float]:
    """Return a function for the size of cells at a place, which grows steadily away from each vertex.

    Left to itself, gmsh puts slivers round a tiny hole, and fills the space between small holes with small cells.
    """
    nearest_to, lengths = _finder(vertices), norm(vertices[segments[:, 0]] - vertices[segments[:, 1]])
    own = np.zeros(len(vertices))
    np.maximum.at(own, segments, lengths[:, None])
    for alone in np.flatnonzero(own == 0):
        own[alone] = _LONE_VERTEX_SIZE * nearest_to(vertices[alone], 2)[0].max()
    largest, count = max(_LARGEST, 1.1 * lengths.max()), min(_NEIGHBOURS, len(vertices))
    growth = float(np.clip(_GROWTH * len(segments) / _MANY_SEGMENTS, _GROWTH, _STEEPEST_GROWTH))

    def size(x: float, y: float) -> float:
        distances, nearest = nearest_to((x, y), count)
        return min(largest, float((own[nearest] + growth * distances).min()))

    return size


def _loops(segments: np.ndarray, outer: np.ndarray) -> Iterator[list[int]]:
    """Yield the tags of the boundary's segments, loop by loop. They keep their order, so the outline is first."""
    leaving = {segments[index, 0]: index for index in np.flatnonzero(outer)}
    while leaving:
        vertex, loop = next(iter(leaving)), []
        while vertex in leaving:
            loop.append(int(leaving.pop(vertex)) + 1)
            vertex = segments[loop[-1] - 1, 1]
        yield loop


if __name__ == "__main__":
    np.savez(sys.argv[2], *triangulate(*np.load(sys.argv[1]).values()))
