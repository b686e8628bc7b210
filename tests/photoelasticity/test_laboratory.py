import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import verifem
from benchmarks.coverage.study import run_study, summarise
from verifem.errors import InputError
from verifem.formulas.photoelasticity import pressed_disc_stress
from verifem.photoelasticity.virtual.raster import Raster
from verifem.photoelasticity.virtual.trajectories import trajectories
from verifem.postprocess.kinds import charts_of, surface_of
from verifem.study.runner import solve_point

ARC = {"centre": [0, 0]}
PLATE = {"kind": "plane-stress", "thickness": 2, "material": {"E": 1000, "nu": 0.3}}
RING = {
    **PLATE,
    "outline": [
        {"at": [1, 0], "edge": "bottom"},
        {"at": [2, 0], "arc": ARC},
        {"at": [0, 2], "edge": "left"},
        {"at": [0, 1], "arc": ARC, "edge": "bore"},
    ],
    "supports": [{"on": "bottom", "fix": ["y"]}, {"on": "left", "fix": ["x"]}],
    "loads": [{"on": "bore", "pressure": 3}],
    "cuts": {"mirror": [[1, 0], [2, 0]], "beyond": [[0.3, 0.4], [1.8, 2.4]], "short": [[0.9, 1.2], [1.2, 1.6]]},
}
"""Lamé: the radial stress is 1 − 4/r², and the hoop stress 1 + 4/r²."""
STRIP = {
    **PLATE,
    "outline": [{"at": [0, -1]}, {"at": [6, -1], "edge": "end"}, {"at": [6, 1]}, {"at": [0, 1], "edge": "root"}],
    "cuts": {"A": [[3, -1], [3.8, 1]]},
}
BENT = {**STRIP, "loads": [{"on": ["end", "root"], "pressure": "3 * y"}]}
CANTILEVER = {**STRIP, "supports": [{"on": "root", "fix": ["x", "y"]}], "loads": [{"on": "end", "force": [0, -2]}]}


def case(model, *measures, tolerance=1e-3, **keys):
    checks = [verifem.Check(measure=measure, tolerance=tolerance) for measure in measures]
    return verifem.Case(model={**model, "photoelastic": {"fringe_value": 1, **keys}}, checks=checks)


def values(*arguments, **keys):
    return [check.value for check in verifem.check(case(*arguments, **keys)).checks]


def test_fringes_and_both_separations_on_a_quarter_ring():
    expected = {
        "fringe(1.2, 0.9)": 2 * 8 / 1.5**2,
        "isoclinic(1.2, 0.9)": np.arctan2(0.9, 1.2) + np.pi / 2,
        "separated('sxx', 'mirror', 0.5)": 1 - 4 / 1.5**2,
        "separated('s1', 'beyond', 1)": 1 + 4 / 1.5**2,
        "separated_force('N', 'mirror')": 6,
        "separated_force('M', 'beyond') - M('beyond')": 0,
        "closing_error('beyond')": 0,
        "laplace('s1', 1.2, 0.9)": 1 + 4 / 1.5**2,
        "laplace('syy', 1.5, 0)": 1 + 4 / 1.5**2,
        "laplace('s1', 1.2, 1.6)": 2,
    }
    assert values(RING, *expected, tolerance=0.01) == pytest.approx(list(expected.values()), abs=0.006)


def test_the_difference_from_the_finite_elements_falls_at_second_order():
    model = {**RING, "cuts": {"A": [[0.6, 0.8], [1.6, 1.2]]}}
    length = np.hypot(1, 0.4)
    coarse, fine = (values(model, "separation_error('A')", tolerance="20%", step=length / n)[0] for n in (8, 16))
    assert np.log2(coarse / fine) == pytest.approx(2, abs=0.15)


def test_laplace_with_a_clamped_edge():
    (miss,) = values(CANTILEVER, "laplace('sxx', 1, 0.5) / sxx(1, 0.5) - 1", tolerance=0.01)
    assert abs(miss) < 0.005


def test_own_weight_enters_the_integration():
    (miss,) = values({**CANTILEVER, "loads": [{"body": [0.5, -1]}]}, "separation_error('A')", tolerance=0.01)
    assert miss < 0.01


def test_coarse_readings_get_the_verdict_differs():
    check = verifem.Check(measure="separation_error('A')", formula=0, tolerance=0.01)
    for keys, verdict in (({}, "agrees"), ({"order_step": 0.5, "angle_step": "10 deg"}, "differs")):
        model = {**CANTILEVER, "photoelastic": {"fringe_value": 1, "step": 0.1, **keys}}
        assert verifem.check(verifem.Case(model=model, checks=[check])).checks[0].verdict == verdict


def test_no_direction_at_an_isotropic_point_and_no_order_at_a_singular_one():
    for model, measure in ((BENT, "isoclinic(3, 0)"), (CANTILEVER, "fringe(0, 1)")):
        assert verifem.check(case(model, measure)).checks[0].verdict == "singular"


def test_error_bars_cover_the_error():
    summary = summarise(run_study("photoelastic", trials=1))
    assert (summary.wrong, summary.covered) == (0, 1)


def test_an_angle_beside_a_line_of_symmetry_lies_within_its_bar():
    """The shear stress alone turns it there, and one component's estimate can be small by chance."""
    x, y, force = 0.67004, 0.031682, 8.0
    outline = [{"at": at, "arc": ARC} for at in ([1, 0], [0, 1], [-1, 0], [0, -1])]
    disc = {**PLATE, "outline": outline, "loads": [{"at": [0, side], "force": [0, -side * force]} for side in (1, -1)]}
    (check,) = verifem.check(case(disc, f"isoclinic({x}, {y})", tolerance=1e-4)).checks
    sxx, syy, sxy = (pressed_disc_stress(name, x, y, force, 2, 2) for name in ("sxx", "syy", "sxy"))
    assert abs(check.value - np.arctan2(2 * sxy, sxx - syy) / 2) <= check.uncertainty


def test_readings_name_the_parts_of_their_bars():
    loaded = {**RING, "loads": [{"on": "bore", "pressure": "3 + sin(5 * x)"}]}
    probes = solve_point(case(loaded, "area()"), {}).solution.probes
    for name, *arguments in (
        ("fringe", 1.2, 0.9),
        ("isoclinic", 1.2, 0.9),
        ("separated", "s1", "beyond", 1),
        ("separation_error", "beyond"),
    ):
        reading = probes[name](*arguments)
        assert 0 < reading.geometry_error < reading.estimate and reading.data_error > 0, name


@pytest.mark.parametrize(
    ("measure", "keys", "cause"),
    [
        ("closing_error('short')", {}, "start at .* inside the body"),
        ("separated('sxx', 'mirror', 2)", {}, "from 0 to 1 along it"),
        ("separated('sx', 'mirror', 0)", {}, "did you mean"),
        ("closing_error('mirror')", {"step": 1e-4}, "takes 3 to 400 steps"),
        ("fringe(1, 1)", {"angle_step": "7 deg"}, "divide 90° evenly"),
        ("fringe(1, 1)", {"angle_step": 5}, "needs its unit"),
    ],
)
def test_bad_input(measure, keys, cause):
    with pytest.raises(InputError, match=cause):
        values(RING, measure, **keys)


def test_trajectories_of_a_ring_are_circles_in_tension_and_radii_in_compression():
    found = trajectories(Raster(solve_point(case(RING, "area()"), {}).solution, 5000))
    for name, radial in (("tension", 0), ("compression", 1)):
        ends = found[name] @ [1, 1j]
        cosines = np.cos(np.angle((ends[:, 1] - ends[:, 0]) / ends.mean(axis=1)))
        assert len(ends) > 300 and np.median(abs(cosines)) == pytest.approx(radial, abs=0.01)


def test_an_isotropic_point_is_found_and_a_neutral_axis_is_not_taken_for_many():
    sheared = [{"on": "end", "traction": ["3 * y", 3]}, {"on": "root", "traction": ["-3 * y", 3]}]
    sheared += [{"on": {"y": side}, "traction": [f"{side} * (x - 3)", -1]} for side in (1, -1)]
    # sxx = 3y, syy = −y and sxy = x − 3
    points = Raster(solve_point(case({**STRIP, "loads": sheared}, "area()"), {}).solution, 5000).isotropic_points()
    assert points == pytest.approx([3], abs=1e-6)
    assert not len(Raster(solve_point(case(BENT, "area()"), {}).solution, 5000).isotropic_points())


def test_the_view_has_fringes_and_trajectories_with_or_without_a_polariscope():
    surface = surface_of(solve_point(case(BENT, "area()"), {}))
    fringe = next(field for field in surface.fields if field.name == "fringe")
    assert fringe.values == pytest.approx(6 * abs(surface.points[:, 1]), abs=1e-6)
    whole = np.arange(1, 6) / fringe.limits[1] * len(fringe.colours)
    assert fringe.colours[whole.astype(int)].max() < 0.02
    plain = surface_of(solve_point(verifem.Case(model=BENT, checks=[verifem.Check(measure="area()")]), {}))
    assert {"fringe", "colours"} <= {field.name for field in plain.fields}
    assert {"tension trajectories", "compression trajectories"} <= {overlay.name for overlay in plain.overlays}


def test_every_figure_is_drawn_and_the_edge_diagram_gives_the_structures_stress():
    solved = solve_point(case(BENT, "area()", stress_ratio=2, isoclinics=["30 deg"]), {})
    figures = {}
    for chart in charts_of(solved):
        chart.draw(figures.setdefault(chart.name, Figure()))
    assert {"isoclinic-30", "isoclinics", "trajectories", "sections", "crosses-1", "separation-1"} <= set(figures)
    assert {text.get_text() for text in figures["edge-stresses"].axes[0].texts} == {"+6", "−6"}
    (canvas := FigureCanvasAgg(photograph := figures["isochromatics-dark-field"])).draw()
    frame = photograph.axes[0].get_window_extent()
    red = np.asarray(canvas.buffer_rgba())[::-1, round(frame.x0 + frame.width / 3), 0]
    brightness = red[round(frame.y0) + 2 : round(frame.y1) - 2] / 255
    assert (np.diff((brightness > 0.7).astype(int)) == 1).sum() == 12


def test_sampled_fringes_and_isoclinics_are_those_of_pure_bending():
    specimen = verifem.solve(case(BENT, "fringe(3, 0.5)"))
    points = np.array([[3, 0.5], [2, -0.25], [9, 0]])
    assert specimen.sample("fringe", points) == pytest.approx([3, 1.5, np.nan], nan_ok=True)
    assert specimen.sample("isoclinic", points) == pytest.approx([np.pi / 2, 0, np.nan], abs=1e-6, nan_ok=True)
