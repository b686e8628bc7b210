import sys
from dataclasses import replace

import meshio
import numpy as np
import pytest
from PIL import Image

from tests.postprocess.sheet import sheet
from verifem.errors import InputError
from verifem.postprocess.charts.saving import save_chart
from verifem.postprocess.drawing import Chart, Field
from verifem.postprocess.export.vtu import save_vtu
from verifem.postprocess.viewer import pictures
from verifem.postprocess.viewer.colours import colour_range, scale_of
from verifem.postprocess.viewer.deformation import displacement_at, magnification
from verifem.postprocess.viewer.display import Display


@pytest.mark.parametrize(("shift", "ends"), [(2, (0, 3)), (-2, (-3, 0)), (0.5, (-0.5, 1.5))])
def test_a_signed_field_is_white_at_zero_and_spends_nothing_on_an_absent_sign(shift, ends):
    surface = sheet()
    scale = scale_of(surface, replace(surface.fields[0], values=surface.fields[0].values + shift))
    assert (scale.low, scale.high) == ends
    assert scale.colours[round(254 * -scale.low / (scale.high - scale.low))].min() > 0.95
    assert 0 in scale.ticks


def test_a_singular_point_neither_sets_the_bar_nor_is_quoted():
    display = Display.of(sheet(cells=40), "", "mises")
    assert display.field.values.max() > 1e5
    assert display.scale.low == 0
    assert 3 < display.scale.high < 10
    assert display.remarks(display.scale) == "least 0.841; in the rings it may be unbounded"
    assert display.lines()[-1].name == "singular points"


def test_a_finite_peak_is_never_clipped_even_beside_a_singular_point():
    surface = sheet(cells=40)
    values = surface.fields[1].values.copy()
    values[len(values) // 2] = 500
    assert colour_range(surface, replace(surface.fields[1], values=values)) == (0, 500)


def test_round_off_and_holes_in_a_field_do_not_set_its_colours():
    surface = sheet()
    noise = Field("sxy", "", "N/mm²", 1e-15 * surface.fields[0].values)
    holed = Field("u", "", "mm", np.where(surface.points[:, 0] == 0, np.nan, 2.0))
    surface = replace(surface, fields=(surface.fields[0], noise, holed))
    assert [colour_range(surface, field) for field in (noise, holed)] == [(-1, 1), (0, 2)]


def test_overlays_follow_the_deformation():
    surface = sheet()
    assert magnification(surface) == 1000
    assert displacement_at(surface, np.array([[33.0, 47, 0], [200, 0, 0]]))[:, 1] == pytest.approx([-0.00165, -0.01])
    ghost, outline = Display.of(surface, "", deformed=True).lines()
    assert (ghost.segments[:, :, 1].min(), outline.segments[:, :, 1].min()) == (0, pytest.approx(-10))


def test_unknown_fields_and_overlays_are_named():
    with pytest.raises(InputError, match="did you mean 'mises'"):
        Display.of(sheet(), "", "misses")
    with pytest.raises(InputError, match="did you mean 'mesh'"):
        Display.of(sheet(), "", overlays=["Mesh"])


def test_wide_tall_tiny_and_distant_bodies_fill_their_pictures(tmp_path):
    shapes = {"wide": (1000, 100, 0), "tall": (10, 80, 0), "tiny": (2e-6, 1e-6, 0), "distant": (2, 1, 1e8)}
    green = {"colours": np.array([[0.0, 1.0, 0.0]] * 2), "limits": (-1.0, 1.0)}
    albums = []
    for name, shape in shapes.items():
        surface = sheet(*shape, cells=2)
        surface = replace(surface, fields=(replace(surface.fields[0], **green),))
        albums.append([(Display.of(surface, r"$\nosuch$ | σ"), tmp_path / f"{name}.png")])
    assert pictures.save_pictures(albums) == []
    for name, (width, height, _) in shapes.items():
        picture = np.asarray(Image.open(tmp_path / f"{name}.png").convert("RGB"))[:-125]  # above the colour bar
        rows, columns = np.nonzero((picture == (0, 255, 0)).all(axis=2))
        assert np.ptp(columns) / np.ptp(rows) == pytest.approx(width / height, rel=0.04), name
        assert max(np.ptp(rows) / picture.shape[0], np.ptp(columns) / picture.shape[1]) > 0.85, name
        assert (picture[:45] < 100).all(axis=2).any(), f"{name} has no title"


def test_a_renderer_that_dies_leaves_a_warning_and_no_stale_picture(tmp_path, monkeypatch):
    monkeypatch.setattr(pictures, "_COMMAND", [sys.executable, "-c", "import os; os._exit(134)"])
    tilted = replace(sheet(), points=sheet().points[:, [0, 1, 0]])
    (tmp_path / "sxx.png").write_bytes(b"of an earlier run")
    (warning,) = pictures.save_pictures([[(Display.of(tilted, ""), tmp_path / "sxx.png")]])
    assert "EGL or OSMesa" in warning
    assert not list(tmp_path.iterdir())


def test_a_chart_loses_its_empty_bands_but_keeps_its_scale(tmp_path):
    def draw(figure):
        axes = figure.subplots()
        axes.plot([0, 10, np.nan, 0, 10], [0, 0, np.nan, 2, 2], color="black")
        axes.set_aspect("equal")
        axes.set_axis_off()

    save_chart(Chart("flanges", "", draw), tmp_path / "flanges.png")
    picture = np.asarray(Image.open(tmp_path / "flanges.png").convert("L"))
    rows, columns = np.nonzero(picture < 128)
    assert np.ptp(columns) / np.ptp(rows) == pytest.approx(5, rel=0.03)
    assert len(picture) < 1.5 * np.ptp(rows)


def test_the_vtu_file_holds_every_field(tmp_path):
    surface = sheet()
    save_vtu(surface, tmp_path / "fields.vtu")
    read = meshio.read(tmp_path / "fields.vtu")
    assert set(read.point_data) == {"sxx", "mises", "displacement"}
    assert np.array_equal(read.point_data["sxx"], surface.fields[0].values)
    assert np.array_equal(read.points[read.cells[0].data], surface.points[surface.triangles])
