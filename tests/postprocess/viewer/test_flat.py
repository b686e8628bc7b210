import numpy as np
from PIL import Image

from verifem.postprocess.charts.lines import broken_lines
from verifem.postprocess.drawing import Field, Surface
from verifem.postprocess.export.png import save_png
from verifem.postprocess.viewer.display import Display
from verifem.postprocess.viewer.flat import painted


def test_every_pixel_of_a_body_has_the_colour_of_its_value_and_a_missing_one_is_grey():
    from scipy.spatial import Delaunay

    corners = [(0, 0), (1, 0), (1, 1), (0, 1)]
    flat = np.concatenate([corners, np.random.default_rng(0).random((300, 2))])
    reds = np.linspace(0, 1, 256)[:, None] * [1, 0, 0] + [0, 0, 1]
    fields = (
        Field("x", "x", "", flat[:, 0], limits=(0, 1), colours=reds),
        Field("none", "none", "", np.full(len(flat), np.nan), limits=(0, 1)),
    )
    surface = Surface(np.pad(flat, ((0, 0), (0, 1))), Delaunay(flat).simplices, fields)
    ramp, missing = map(np.asarray, painted(Display.of(surface, "", name) for name in ("x", "none")))
    rows, columns = np.nonzero(ramp[:-130, :, 1] == 0)
    box = np.s_[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    assert len(rows) == ramp[box][..., 0].size > 850**2
    assert np.abs(ramp[box][..., 0] - np.linspace(0, 255, np.ptp(columns) + 1)).max() < 1.5
    assert (missing[box] == 128).all()


def test_a_png_file_gives_back_its_pixels(tmp_path):
    pixels = np.random.default_rng(0).integers(0, 256, (7, 5, 3), dtype=np.uint8)
    save_png(pixels, tmp_path / "noise.png", dpi=150)
    with Image.open(tmp_path / "noise.png") as picture:
        assert (np.asarray(picture) == pixels).all()
        assert round(picture.info["dpi"][0]) == 150


def test_the_pen_is_lifted_only_between_segments_that_do_not_meet():
    (line,) = broken_lines(np.array([[(0, 0), (1, 0)], [(1, 0), (1, 1)], [(5, 5), (6, 6)]], dtype=float))
    np.testing.assert_array_equal(line, [(0, 0), (1, 0), (1, 1), (np.nan, np.nan), (5, 5), (6, 6)])
