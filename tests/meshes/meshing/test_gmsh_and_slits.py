"""Meshing ends soon on hairline features, and leaves the process as it found it."""

import os
import signal
import subprocess
import sys

import gmsh
import numpy as np
import pytest

import verifem
from verifem.errors import InputError
from verifem.meshes.geometry.curves import signed_areas
from verifem.meshes.geometry.outlines import Vertex, loop_through
from verifem.meshes.geometry.shapes import Shape
from verifem.meshes.meshing import triangulation

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]]), np.array([[0, 1], [1, 2], [2, 3], [3, 0]]), np.ones(4, bool)
SHEET = {"kind": "plane-stress", "thickness": 1, "material": {"E": 1, "nu": 0.3}}
SHEET["loads"] = [{"at": [3, 3], "force": [1, 0]}, {"at": [2.5, 3], "force": [-1, 0]}]


def outline(*points):
    return [{"at": list(point)} for point in points]


def area_of(**shape):
    case = verifem.Case(model={**SHEET, **shape}, checks=[verifem.Check(measure="area()")])
    return verifem.check(case).checks[0]


def test_a_straight_slit_is_not_divided_to_its_width():
    gap = 1e-5
    found = area_of(outline=outline((0, 0), (10, 0), (10, 10), (0, 10), (0, 5 + gap), (4, 5 + gap), (4, 5), (0, 5)))
    assert found.value == pytest.approx(100 - 4 * gap, abs=1e-10)
    assert found.history[0].unknowns < 100_000  # Dividing its sides to its width would take millions.


def test_a_curved_slit_is_divided_until_its_chords_clear_the_other_side():
    inner, outer, arc = 2.0, 2.001, {"arc": {"centre": [0, 0]}}
    slit = [{"at": [outer, 0], **arc}, {"at": [0, outer]}, {"at": [0, inner], **arc}, {"at": [inner, 0]}]
    found = area_of(outline=outline((-1, -1), (4, -1), (4, 4), (-1, 4)), holes=[{"outline": slit}])
    assert found.value == pytest.approx(25 - np.pi / 4 * (outer**2 - inner**2), abs=1e-10)


@pytest.mark.parametrize("radius", [0.03, 0.05, 0.1, 0.2, 0.3])
def test_a_small_fillet_leaves_no_slivers(radius):
    vertices = [Vertex(np.array(at)) for at in ((0.0, 0), (80.0, 0), (80.0, 10), (6.0, 50), (0.0, 50))]
    vertices[3:3] = [Vertex(np.array(at), fillet=radius) for at in ((14.0, 10), (6.0, 18))]
    mesh = Shape(np.zeros(2), loop_through(vertices)).mesh()
    heights = 2 * np.abs(signed_areas(mesh.points, mesh.cells)) / mesh.sizes
    assert (heights / mesh.sizes).min() > 0.08


def test_a_sliver_of_material_is_refused_with_its_place():
    hole = {"outline": outline((1e-5, 4), (2, 4), (2, 6), (1e-5, 6))}
    with pytest.raises(InputError, match=r"too thin or intricate near \(0, "):
        area_of(outline=outline((0, 0), (10, 0), (10, 10), (0, 10)), holes=[hole])


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_while_gmsh_works_is_raised(monkeypatch):
    monkeypatch.setattr(gmsh.model.mesh, "generate", lambda _: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            triangulation.triangulate(*SQUARE)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert not gmsh.isInitialized()


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_signals_are_handled_as_before_after_the_first_mesh():
    script = f"""
import signal
from numpy import array
from verifem.meshes.meshing.triangulation import triangulate
signal.signal(signal.SIGHUP, signal.SIG_IGN)
for number in signal.SIGTERM, signal.SIGQUIT:
    signal.signal(number, lambda *_: print("handled"))
triangulate(*{SQUARE!r})
for number in signal.SIGHUP, signal.SIGPIPE, signal.SIGTERM, signal.SIGQUIT:
    signal.raise_signal(number)
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=True)
    assert run.stdout.split() == ["handled", "handled"]


def test_an_open_gmsh_neither_changes_nor_is_changed():
    def nodes():
        gmsh.model.mesh.clear()
        gmsh.model.mesh.generate(2)
        return len(gmsh.model.mesh.getNodes()[0])

    alone = triangulation.triangulate(*SQUARE)
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        gmsh.option.setNumber("Mesh.RecombineAll", 1)
        gmsh.model.occ.addRectangle(0, 0, 0, 20, 20)
        gmsh.model.occ.synchronize()
        before = nodes(), gmsh.model.list()
        beside = triangulation.triangulate(*SQUARE)
        assert (nodes(), gmsh.model.list()) == before
        assert gmsh.option.getNumber("Mesh.RecombineAll") == 1
    finally:
        gmsh.finalize()
    assert all(map(np.array_equal, alone, beside))
