"""gmsh fills a polygon with triangles."""

import os
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from verifem.errors import SolveError
from verifem.files.steps import announce
from verifem.meshes.geometry.curves import angle_between, cross, norm, signed_areas
from verifem.meshes.meshing.signals import handlers_kept

LIBRARIES = "libglu1-mesa libgl1 libgomp1 libfontconfig1 libxcursor1 libxft2 libxinerama1 libxrender1"
_GROWTH = 0.5
"""Cells get larger by this much with each unit of distance from the boundary."""
_MANY_SEGMENTS, _STEEPEST_GROWTH = 2000, 1.2
"""They grow faster in a shape of more segments than this, whose first mesh would otherwise fill the memory."""
_LARGEST = 0.2
"""No cell is larger than this share of the body's extent, unless a segment is."""
_LOCK = threading.Lock()
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "Geometry.AutoCoherence": 0,
    "Geometry.Tolerance": 1e-13,
    "Mesh.ElementOrder": 1,
    "Mesh.RecombineAll": 0,
    "Mesh.SubdivisionAlgorithm": 0,
    "Mesh.MeshSizeExtendFromBoundary": 0,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeFactor": 1,
    "Mesh.MeshSizeMin": 0,
    "Mesh.MeshSizeMax": 1e22,
    "Mesh.RandomFactor": 1e-11,
    "Mesh.Smoothing": 1,
}
_FRONTAL, _DELAUNAY = 6, 5
"""These are two of gmsh's algorithms. The first makes better cells, but its front may stall at a small fillet."""
_SLIVER = np.radians(5.5)
"""A smaller angle may be the sign of that. The cells of a slender strip have larger ones."""
_GRADES_PER_DOUBLING = 4
"""Vertices whose cells are alike in size form a grade, since gmsh finds the distance to a whole set at once."""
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
        with _session(gmsh):
            return _filled(gmsh, vertices, segments, outer)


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
    gmsh: ModuleType, vertices: np.ndarray, segments: np.ndarray, outer: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Triangulate in gmsh's empty model. If that leaves slivers, the better mesh of two algorithms is taken."""
    low, size = vertices.min(axis=0), np.ptp(vertices, axis=0).max()
    scaled = (vertices - low) / size
    _draw(gmsh.model, scaled, segments, outer)
    _set_sizes(gmsh.model.mesh.field, scaled, segments)
    enclosed = cross(*scaled[segments[outer].T]).sum() / 2
    best, widest = (vertices, np.zeros((0, 3), dtype=int)), -np.inf
    for algorithm in (_FRONTAL, _DELAUNAY):
        gmsh.option.setNumber("Mesh.Algorithm", algorithm)
        try:
            gmsh.model.mesh.generate(2)
        except Exception:  # gmsh raises nothing more specific
            break
        points, triangles = _generated(gmsh.model.mesh)
        if _fills(points, triangles, enclosed) and (angle := _least_angle(points, triangles)) > widest:
            best, widest = (np.concatenate([vertices, points[len(vertices) :] * size + low]), triangles), angle
        if widest > _SLIVER:
            break
        gmsh.model.mesh.clear()
    return best


def _generated(mesh: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the points and the triangles of gmsh's mesh. It lists the given vertices first, by their tags."""
    tags, coordinates, _ = mesh.getNodes(returnParametricCoord=False)
    index = np.zeros(int(tags.max()) + 1, dtype=int)
    index[tags] = np.arange(len(tags))
    return coordinates.reshape(-1, 3)[:, :2], index[mesh.getElementsByType(2)[1]].reshape(-1, 3)


def _fills(points: np.ndarray, triangles: np.ndarray, area: float) -> bool:
    """Tell whether the triangles have this area, and use every point."""
    filled = abs(np.abs(signed_areas(points, triangles)).sum() - area) <= _FILLED * area
    return bool(filled and np.bincount(triangles.ravel(), minlength=len(points)).all())


def _least_angle(points: np.ndarray, triangles: np.ndarray) -> float:
    corners = points[triangles]
    return float(angle_between(corners[:, [1, 2, 0]] - corners, corners[:, [2, 0, 1]] - corners).min())


def _draw(model: Any, vertices: np.ndarray, segments: np.ndarray, outer: np.ndarray) -> None:
    """Give gmsh a surface with these vertices and segments, none of which it may divide. Tags count from 1."""
    for tag, (x, y) in enumerate(vertices.tolist(), 1):
        model.geo.addPoint(x, y, 0, tag=tag)
    for tag, (start, end) in enumerate((segments + 1).tolist(), 1):
        model.geo.addLine(start, end, tag)
    surface = model.geo.addPlaneSurface([model.geo.addCurveLoop(loop) for loop in _loops(segments, outer)])
    model.geo.synchronize()
    for tag in range(1, len(segments) + 1):
        model.mesh.setTransfiniteCurve(tag, 2)
    alone = np.bincount(segments.ravel(), minlength=len(vertices)) == 0
    for dimension, inside in enumerate((alone, ~outer)):
        if inside.any():
            model.mesh.embed(dimension, (np.flatnonzero(inside) + 1).tolist(), 2, surface)


def _set_sizes(field: Any, vertices: np.ndarray, segments: np.ndarray) -> None:
    """Let the cells be as large as the segments at each vertex, and grow steadily away from it.

    Left to itself, gmsh puts slivers round a tiny hole, and fills the space between small holes with small cells.
    """
    lengths, own = norm(vertices[segments[:, 0]] - vertices[segments[:, 1]]), np.zeros(len(vertices))
    np.maximum.at(own, segments, lengths[:, None])
    for alone in np.flatnonzero(own == 0):
        own[alone] = _LONE_VERTEX_SIZE * np.partition(norm(vertices - vertices[alone]), 1)[1]
    growth = min(max(_GROWTH, _GROWTH * len(segments) / _MANY_SEGMENTS), _STEEPEST_GROWTH)
    limits, grades = [f"{max(_LARGEST, 1.1 * lengths.max()):.17f}"], np.round(_GRADES_PER_DOUBLING * np.log2(own))
    for grade in np.unique(grades):
        alike, distance = np.flatnonzero(grades == grade), field.add("Distance")
        field.setNumbers(distance, "PointsList", (alike + 1).tolist())
        limits.append(f"{own[alike].max():.17f} + {growth} * F{distance}")
    least = field.add("MathEval")
    field.setString(least, "F", f"Min({', '.join(limits)})")
    field.setAsBackgroundMesh(least)


def _loops(segments: np.ndarray, outer: np.ndarray) -> Iterator[list[int]]:
    """Yield the tags of the boundary's segments, loop by loop. They keep their order, so the outline is first."""
    starts, ends = segments.T.tolist()
    leaving = {starts[index]: index for index in np.flatnonzero(outer).tolist()}
    while leaving:
        vertex, loop = next(iter(leaving)), []
        while vertex in leaving:
            loop.append(leaving.pop(vertex) + 1)
            vertex = ends[loop[-1] - 1]
        yield loop


if __name__ == "__main__":
    np.savez(sys.argv[2], *triangulate(*np.load(sys.argv[1]).values()))
