import numpy as np
import pytest
from matplotlib.figure import Figure

import verifem
from tests.solver.plane.plane_cases import block
from verifem.postprocess.kinds import charts_of, surface_of
from verifem.study.point import solve_point


@pytest.fixture(scope="module")
def solved():
    half = [{"at": at} for at in ([0, 1], [10, 1], [10, 2], [0, 2])]
    model = block(
        supports=[{"on": ["left", "right"], "fix": ["x"], "displacement": "x / 100"}, {"at": [0, 0], "fix": ["y"]}],
        regions=[{"outline": half, "material": {"E": 3000, "nu": 0.25}}],
        cuts={"$c$": [[5, 0], [5, 2]]},
    )
    return solve_point(verifem.Case(model=model, checks=[verifem.Check(measure="sxx(1, 0.5)")]), {})


def test_the_surface_covers_the_body_and_keeps_a_jump_sharp(solved):
    surface = surface_of(solved)
    a, b, c = surface.points[surface.triangles.T]
    assert np.cross(b - a, c - a)[:, 2].sum() / 2 == pytest.approx(20)
    sxx = next(field for field in surface.fields if field.name == "sxx")
    expected = np.where((a + b + c)[:, 1] > 3, 30.0, 10.0)
    assert sxx.values[surface.triangles] == pytest.approx(np.tile(expected, (3, 1)).T)
    assert surface.displacement[:, 0] == pytest.approx(surface.points[:, 0] / 100)
    assert {"outline", "regions", "cuts", "supports", "mesh"} <= {overlay.name for overlay in surface.overlays}


def test_the_chart_of_a_cut_shows_its_normal_stress(solved):
    model, cut = charts_of(solved)
    model.draw(figure := Figure())
    assert "$c$" in [text.get_text() for text in figure.axes[0].texts if not text.get_parse_math()]
    cut.draw(figure := Figure())
    assert figure.axes[0].lines[0].get_ydata()[[0, -1]] == pytest.approx([10, 30])


def test_the_chart_of_a_cut_marks_a_singular_point_and_leaves_out_its_spike():
    pulled = {"supports": [{"on": "left", "fix": ["x", "y"]}], "loads": [{"on": "right", "traction": [1, 0]}]}
    model = block(cuts={"root": [[0, 0], [0, 2]]}, **pulled)
    _, cut = charts_of(solve_point(verifem.Case(model=model, checks=[verifem.Check(measure="N('root')")]), {}))
    cut.draw(figure := Figure())
    lines = {line.get_label(): line for line in figure.axes[0].lines}
    normal = lines["normal"].get_ydata()
    assert np.isnan(normal[[0, -1]]).all() and 1 < np.nanmax(normal) < 3 and "may be unbounded" in lines
