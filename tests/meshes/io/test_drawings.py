import ezdxf
import numpy as np
import pytest
from ezdxf.xclip import XClip
from numpy import pi

import verifem
from verifem import Case, Check
from verifem.errors import InputError


@pytest.fixture
def sheet():
    return ezdxf.new(units=4).modelspace()


@pytest.fixture
def drawn(body, sheet, tmp_path):
    def read(regions=(), length="mm", **keys):
        sheet.doc.saveas(tmp_path / "a.dxf")
        return body(regions, length, drawing={"file": "a.dxf", **keys} if keys else "a.dxf")

    return read


def box(sheet, width=100, height=50, x=0, y=0, **attributes):
    corners = [(x, y), (x + width, y), (x + width, y + height), (x, y + height)]
    return sheet.add_lwpolyline(corners, close=True, dxfattribs=attributes)


def area(sound, shape):
    mesh = shape.mesh()
    sound(mesh)
    return mesh.area()


def test_bulges_circles_and_ellipses_nest_and_layers_name_them(sheet, drawn, sound):
    sheet.add_lwpolyline([(0, 0, 0), (100, 0, 1), (100, 50, 0), (0, 50, -0.2)], format="xyb", close=True)
    sheet.add_circle((100, 25), 10, {"layer": "Bore"})
    sheet.add_ellipse((50, 25), (12, 9), 0.4)
    shape, angle = drawn(), 4 * np.arctan(0.2)
    dent = (25 / np.sin(angle / 2)) ** 2 * (angle - np.sin(angle)) / 2
    assert area(sound, shape) == pytest.approx(5000 + pi * (625 / 2 - 100 - 90) - dent, rel=1e-12)
    assert shape.named("Bore") == shape.named("hole2") == shape.named("edge6")
    assert shape.named("edge1") == shape.along(1, 0)
    assert shape.notes == ()


@pytest.mark.parametrize("gap", [0, 1e-7, 0.01])
def test_loose_lines_and_arcs_in_any_order_with_gaps_and_doubles(sheet, drawn, sound, gap):
    sheet.add_line((0, 50), (100 - gap, 50))
    sheet.add_line((0, gap), (0, 50 + gap), {"layer": "Root"})
    sheet.add_arc((-100, 25), 25, 90, 270, dxfattribs={"extrusion": (0, 0, -1)})  # mirrored, as CAD programs do
    for ends in [((100, 0), (gap, 0)), ((gap, 0), (100, 0)), ((5, 5), (5, 5))]:
        sheet.add_line(*ends)
    shape = drawn()
    assert area(sound, shape) == pytest.approx(5000 + 625 * pi / 2, rel=1e-4 * gap + 1e-9)
    assert shape.named("Root") == shape.along(0, 0)
    assert any("Gaps of up to 0.014" in note for note in shape.notes) == (gap > 1e-3)


def test_splines_are_followed_exactly(sheet, drawn, sound):
    sheet.add_open_spline([(0, 0), (50, 120), (100, 0)], degree=2)
    sheet.add_open_spline([(0, 0), (0, 0), (100, 0), (100, 0)])
    ring = np.array([(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0)])
    weights, knots = [1, 0.5**0.5] * 4 + [1], [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 4]
    sheet.add_rational_spline((10 * ring + (50, 25)).tolist(), weights, 2, knots)
    assert area(sound, drawn()) == pytest.approx(2 / 3 * 100 * 60 - 100 * pi, rel=1e-10)


@pytest.mark.parametrize("form", ["fit points", "periodic", "no handle"])
def test_free_splines_against_their_own_fine_polygon(sheet, drawn, sound, form):
    points = [(0, 0), (40, -10), (80, 10), (60, 50), (10, 40)]
    spline = sheet.add_spline(points if form == "fit points" else None)
    if form == "periodic":
        spline.set_closed([(x, y, 0) for x, y in points])
    else:
        sheet.add_line(points[-1], points[0])
    if form == "no handle":
        spline.set_open_uniform([points[0], *points])
    tool = spline.construction_tool()
    span = tool.knots()[tool.degree], tool.knots()[-tool.degree - 1]
    x, y, _ = np.array([point.xyz for point in tool.points(np.linspace(*span, 2000))]).T
    assert area(sound, drawn()) == pytest.approx((x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2, rel=1e-5)


def test_blocks_are_placed_scaled_mirrored_and_repeated(sheet, drawn, sound):
    sheet.doc.blocks.new("hole", base_point=(1, 1)).add_circle((1, 1), 2)
    sheet.doc.blocks.new("pair").add_blockref("hole", (10, 0)).grid((1, 2), (0, 10))
    box(sheet)
    sheet.add_blockref("pair", (80, 25), {"xscale": -2, "yscale": 3, "layer": "Bolts"})
    shape = drawn()
    assert area(sound, shape) == pytest.approx(5000 - 2 * pi * 4 * 6)
    assert shape.named("Bolts") == shape.near(40, 25.1) + shape.near(60, 25.1)


def test_annotation_is_ignored_and_other_things_left_out_are_noted(sheet, drawn, sound):
    box(sheet)
    sheet.add_text("PLATE")
    sheet.add_mtext("t = 5")
    sheet.add_linear_dim((0, -10), (0, 0), (100, 0)).render()
    sheet.add_hatch().paths.add_polyline_path([(0, 0), (9, 0), (9, 9)])
    assert drawn().notes == ()
    sheet.doc.linetypes.add("CENTER", [2, 1, -1])
    sheet.add_line((-10, 25), (110, 25), {"linetype": "CENTER"})
    sheet.doc.layers.add("old").freeze()
    sheet.add_circle((50, 25), 5, {"layer": "old"})
    shape = drawn()
    assert area(sound, shape) == pytest.approx(5000)
    assert "1 in broken lines, 1 on hidden layers" in shape.notes[0]


@pytest.mark.parametrize(
    ("code", "keys", "side", "note"),
    [
        (1, {}, 25.4, "unit is in; its lengths were converted to mm"),
        (6, {"length": "cm"}, 100, "converted to cm"),
        (22, {}, 100_000 / 3937, "unit is the US survey in"),
        (23, {"length": "m"}, 3600 / 3937, "unit is the US survey yd"),
        (22, {"unit": "mm"}, 1, ""),
        (0, {}, 1, "states no unit; its lengths were taken as mm"),
        (6, {"unit": "cm"}, 10, ""),
    ],
)
def test_units(sheet, drawn, code, keys, side, note):
    sheet.doc.units = code
    box(sheet, 1, 1, x=5e5)
    shape = drawn(**keys)
    assert shape.mesh().area() == pytest.approx(side**2)
    assert note in " ".join(shape.notes)


def test_every_unit_of_a_drawing_is_known():
    from verifem.expressions.units import find_unit
    from verifem.meshes.io.drawings.dxf import UNITS

    assert sorted(UNITS) == list(range(1, 25))
    for code, name in UNITS.items():
        assert find_unit(name).dimension == find_unit("m").dimension
        if code < 17 and ezdxf.units.METER_FACTOR[code]:
            assert find_unit(name).size * ezdxf.units.METER_FACTOR[code] == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(("version", "form"), [("R12", "asc"), ("R2018", "bin")])
def test_old_and_binary_files(body, tmp_path, version, form):
    document = ezdxf.new(version, units=4 * (version != "R12"))
    document.modelspace().add_polyline2d([(0, 0, 1), (2, 0, 1)], format="xyb", close=True)
    document.saveas(tmp_path / "a.dxf", fmt=form)
    assert body(drawing="a.dxf").mesh().area() == pytest.approx(pi)


def test_one_of_several_shapes_is_chosen_by_a_point_or_a_layer(sheet, drawn):
    box(sheet, 400, 300, -50, -50, layer="Frame")
    box(sheet)
    sheet.add_circle((20, 20), 5)
    with pytest.raises(
        InputError, match=r"^drawing: a.dxf: its outer rectangle looks like a sheet's frame; .*inside = \[x, y\]"
    ):
        drawn()
    assert drawn(layers=["0"]).mesh().area() == pytest.approx(5000 - 25 * pi)
    sheet.add_line((200, -50), (200, 0))
    sheet.add_line((100, 50), (120, 70))
    assert drawn(inside=[50, 25]).mesh().area() == pytest.approx(5000 - 25 * pi)
    with pytest.raises(InputError, match="did you mean 'Frame'"):
        drawn(layers=["Frme"])
    sheet.add_arc((70, 25), 5, 0, 270)
    with pytest.raises(InputError, match="a contour is open"):
        drawn(inside=[50, 25])


def test_a_fault_that_loses_no_curve_is_no_reason_to_refuse_a_drawing(sheet, drawn, sound):
    box(sheet)
    sheet[-1].dxf.linetype = "never defined"
    assert sound(drawn().mesh()).sum() == pytest.approx(5000)


def test_a_layer_can_be_a_region(sheet, drawn, sound):
    box(sheet)
    box(sheet, 30, 30, 10, 10, layer="Doubler")
    box(sheet, 10, 10, 20, 20, layer="Doubler")
    mesh = drawn([{"group": "doubler"}]).mesh()
    assert np.bincount(mesh.region, sound(mesh)) == pytest.approx([4200, 800])


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda s: s.add_lwpolyline([(0, 2), (0, 50), (90, 0), (0, 0)]), r"gap from \(0, 2\) to \(0, 0\), 2 wide"),
        (lambda s: (box(s), s.add_line((0, 0), (100, 50))), "more than two curves end at"),
        (lambda s: (box(s), s.add_circle((100, 25), 9)), r"two contours cross at \(100, (16|34)\)"),
        (lambda s: (box(s), s.add_circle((30, 25), 9), s.add_circle((40, 25), 9)), "overlaps hole 1"),
        (lambda s: s.add_lwpolyline([(0, 0), (8, 8), (8, 0), (0, 8)], close=True), r"itself at \(4, 4\)"),
        (lambda s: s.add_circle((0, 0), 1, {"extrusion": (0, 1, 1)}), "a CIRCLE on layer '0' is tilted"),
        (lambda s: s.add_3dface([(0, 0), (1, 0), (1, 1)]), "no lines, arcs or other curves .left out: 1 3DFACE"),
        (lambda s: s.add_line((1, 1), (1, 1)), "no closed contour"),
        (lambda s: s.add_blockref("gone", (0, 0)), "damaged .1 INSERT cannot be read"),
    ],
)
def test_a_drawing_that_gives_no_body_says_where(sheet, drawn, draw, message):
    draw(sheet)
    with pytest.raises(InputError, match=message):
        drawn()


def test_a_drawn_strip_has_howlands_stress_concentration(sheet, tmp_path):
    """Howland (1930) gives 4.32 for a hole of half the width."""
    box(sheet, 600, 100)
    sheet.add_circle((300, 50), 25, {"layer": "hole"})
    sheet.doc.saveas(tmp_path / "a.dxf")
    model = {"kind": "plane-stress", "thickness": 1, "material": {"E": 2e5, "nu": 0.3}}
    model |= {"drawing": str(tmp_path / "a.dxf"), "loads": [{"on": ["edge2", "edge4"], "pressure": -1}]}
    assert verifem.check(Case(model=model, checks=[Check(measure="peak('s1', 'hole')", formula=4.32)])).ok


@pytest.mark.parametrize(("name", "pattern", "holes"), [("Achse", [3, 2, -1], 0), ("BORDER_THICK", [0], 1)])
def test_a_line_is_broken_by_its_pattern_and_not_by_its_name(sheet, drawn, name, pattern, holes):
    sheet.doc.linetypes.add(name, pattern)
    box(sheet)
    sheet.add_circle((50, 25), 5, {"linetype": name})
    assert drawn().mesh().area() == pytest.approx(5000 - holes * 25 * pi)


@pytest.mark.parametrize(("inverted", "radius"), [(False, 2), (True, 4)])
def test_what_a_clip_hides_is_left_out(sheet, drawn, inverted, radius):
    block = sheet.doc.blocks.new("holes")
    block.add_circle((0, 0), 1)
    block.add_circle((10, 0), 2)
    box(sheet)
    clip = XClip(sheet.add_blockref("holes", (30, 25), {"xscale": 2, "yscale": 2}))
    clip.set_block_clipping_path([(-3, -3), (3, 3)])
    if inverted:
        clip.invert_clipping_path(ignore_acad_compatibility=True)
    shape = drawn()
    assert shape.mesh().area() == pytest.approx(5000 - pi * radius**2)
    assert "1 clipped away" in shape.notes[0]
    clip.set_block_clipping_path([(-3, -3), (10, 3)])
    with pytest.raises(InputError, match="cut by the clip"):
        drawn()


@pytest.mark.parametrize(("size", "layer"), [((420, 297), "0"), ((2770, 1800), "0"), ((333, 222), "Rahmen")])
def test_a_frame_round_a_part_is_not_taken_for_a_plate_with_a_hole(sheet, drawn, size, layer):
    box(sheet, *size, -50, -50, layer=layer)
    box(sheet)
    with pytest.raises(InputError, match=r"looks like a sheet's frame.*Shapes lie at \[50, 25\]"):
        drawn()
    assert drawn(inside=[-10, -10]).polygon.area == pytest.approx(size[0] * size[1] - 5000)


def test_a_plate_with_round_holes_or_a_layer_of_cutouts_is_no_frame(sheet, drawn):
    box(sheet, 420, 297, layer="Border")
    for x in (100, 200):
        sheet.add_circle((x, 100), 5)
    assert drawn().notes == ()
    sheet[0].set_points([(0, 0), (400, 0), (400, 300), (0, 300)])
    box(sheet, x=100, y=200, layer="Cutouts")
    assert len(drawn().polygon.interiors) == 3


def test_what_may_look_otherwise_on_the_screen_is_noted(sheet, drawn):
    box(sheet, 333, 222, -50, -50, const_width=2)
    box(sheet, elevation=5)
    notes = " ".join(drawn().notes)
    assert "if it is a frame round the part, give `inside = [50, 25]`" in notes
    assert "1 polylines of the drawing have a width" in notes
    assert "from z = 0 to 5" in notes


def test_a_layer_that_does_not_plot_and_scaled_dimensions_get_notes(sheet, drawn):
    box(sheet)
    sheet.doc.layers.add("sketch").dxf.plot = 0
    sheet.add_circle((50, 25), 10, dxfattribs={"layer": "sketch"})
    sheet.add_linear_dim((0, -9), (0, 0), (100, 0), override={"dimlfac": 5}).render()
    notes = " ".join(drawn().notes)
    assert "'sketch' does not plot" in notes and "show 5 times what is drawn" in notes
