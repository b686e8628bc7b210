import numpy as np

from verifem.meshes.geometry.outlines import Vertex, ellipse, loop_through
from verifem.meshes.geometry.shapes import Shape
from verifem.meshes.meshing import skeleton, triangulation


def test_a_body_of_very_many_holes_starts_from_a_coarser_mesh_of_the_same_area(monkeypatch):
    outline = loop_through([Vertex(np.array(at)) for at in ((0.0, 0), (40.0, 0), (40.0, 40), (0.0, 40))])
    holes = [ellipse(5 + 10.0 * np.array(place), (2, 2), None) for place in np.ndindex(4, 4)]
    usual = Shape(np.zeros(2), outline, holes).mesh()
    for module in (skeleton, triangulation):
        monkeypatch.setattr(module, "_MANY_SEGMENTS", 20)
    coarse = Shape(np.zeros(2), outline, holes).mesh()
    assert (len(usual.curved), len(coarse.curved)) == (16 * 16, 16 * 10)
    assert len(coarse.cells) < 0.6 * len(usual.cells)
    np.testing.assert_allclose(coarse.area(), 1600 - 64 * np.pi)
