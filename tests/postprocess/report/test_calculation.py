"""What a checking engineer looks for in a report: its input, its places, its balance and its title block."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import verifem
from verifem.cases.case import scope_of, title_block_of
from verifem.cases.kinds import KINDS
from verifem.cli.commands.new import TEMPLATES
from verifem.errors import InputError
from verifem.postprocess.amounts import LabelledModels
from verifem.postprocess.charts.closeups import close_ups
from verifem.postprocess.charts.labels import call_out, spread_labels
from verifem.postprocess.kinds import charts_of, surface_of
from verifem.postprocess.kinds.magnitudes import magnitudes
from verifem.postprocess.places import places_of, with_peaks
from verifem.postprocess.report.evidence import balance_table
from verifem.postprocess.report.inputs import input_tables
from verifem.postprocess.viewer.display import Display
from verifem.study.point import solve_point


def tables_of(case):
    scope = scope_of(case)
    tables = input_tables(LabelledModels.of(case, scope), scope.units.label)
    return {one.heading: [dict(zip(one.columns, row, strict=True)) for row in one.rows] for one in tables}


@pytest.fixture(scope="module")
def lug():
    return solve_point(verifem.load("parts/lifting-lug"), {})


def test_the_tables_give_each_region_its_own_thickness_and_the_bodys_material():
    tables = tables_of(verifem.load("parts/cellular-beam"))
    rows = [(row[""], row["thickness"], row["E"]) for row in tables["Materials and thicknesses"]]
    assert rows[:2] == [("body", "9 mm", "210000 N/mm²"), ("region 1", "180 mm", "210000 N/mm²")]
    assert tables["Loads"] == [{"": "1", "on": "top", "force": "(0, -168000) N"}]
    assert [(row["on"], row["fix"]) for row in tables["Supports"]] == [("end", "y"), ("midspan", "x")]


def test_the_tables_hold_further_models_angles_and_loads_that_vary():
    girder = {
        "kind": "bridge",
        "spans": [{"length": 20, "EI": 1e6, "GK": 1e5, "EIw": 0}],
        "supports": [{"skew": "30 deg"}, {}],
        "loads": [{"span": 1, "q": "2 * xi"}],
    }
    tables = tables_of(verifem.Case(models={"girder": girder}, units={"length": "m", "force": "kN"}))
    supports = [(row["kind"], row["skew"]) for row in tables["Model girder: supports"]]
    assert supports == [("simple", "30°"), ("simple", "")]
    assert tables["Model girder: loads"][0]["q"] == "2 * xi, in kN/m"
    assert tables["Model girder: spans"][0]["EI"] == "1000000 kN·m²"


@pytest.mark.parametrize("kind", KINDS)
def test_every_key_of_every_kind_is_in_a_table(kind):
    case = verifem.load(TEMPLATES / f"{kind}.toml")
    tables = tables_of(case)
    words = " ".join([*tables, *(key for rows in tables.values() for key in rows[0])]).lower()
    assert [key for key, raw in case.model.items() if raw and key.lower() not in words] == []


def test_parameters_get_only_the_units_that_follow():
    case = verifem.load("parts/lifting-lug")
    further = {"t": 25, "arm": 3, "M": "W * arm", "M2": "W * 50", "A": "2 * t * R"}
    case = replace(case, parameters={**case.parameters, **further})
    scope = scope_of(case)
    units = {name: scope.units.label(found) for name, found in LabelledModels.of(case, scope).dimensions.items()}
    assert [units.get(name) for name in ("F", "b", "t", "A", "M", "M2")] == ["N", "mm", "mm", "mm²", None, None]


def test_a_parameter_in_a_sum_gets_the_unit_of_the_sum():
    case = verifem.load("parts/lifting-lug")
    further = {"core": 20, "cheek": 3, "loss": 1, "plies": 2, "t": "core + (cheek - loss)"}
    case = replace(case, parameters={**case.parameters, **further})
    scope = scope_of(case)
    units = {name: scope.units.label(found) for name, found in LabelledModels.of(case, scope).dimensions.items()}
    assert [units.get(name) for name in further] == ["mm", "mm", "mm", None, "mm"]


def test_a_scaled_measure_takes_the_unit_of_its_limit():
    checks = [verifem.Check(measure="1.67 * s", at_most=limit) for limit in ("100 MPa", "2 * s", 100)]
    results = verifem.check(verifem.Case(parameters={"s": "50 MPa"}, checks=checks), jobs=1)
    assert [check.unit for check in results.checks] == ["N/mm²", "N/mm²", ""]


def test_the_balance_and_the_drawing_hold_the_slings_force(lug):
    ((_, along_x, held_x, left, unit), (_, along_y, *_), (_, moment, *_)) = next(balance_table(lug)).rows
    force = 160e3 * np.array([np.sin(np.radians(20)), np.cos(np.radians(20))])
    assert [float(along_x), float(along_y), float(moment)] == pytest.approx([*force, -90 * force[0]], rel=1e-4)
    assert (float(held_x), left, unit) == (-float(along_x), "0", "N")
    assert [one.text for one in magnitudes(lug.solution.problem, lug.scope.units.label)] == ["160000 N in all"]


def test_each_probe_is_marked_and_the_checked_peak_is_on_the_bar_and_has_a_close_up(lug):
    peak, point = places = places_of(lug)
    assert peak.point == pytest.approx(lug.checks[0].location, abs=0.5)
    assert (point.mark, point.point, point.probes) == ("P2", (0, 150), ("uy",))
    surface = with_peaks(surface_of(lug), places)
    display = Display.of(surface, "", "mises")
    assert display.scale.high >= peak.value
    assert sorted(spot.point[0] for spot in display.field.singular) == pytest.approx([-96.608, 96.608], abs=1e-3)
    (chart,) = close_ups(surface, places, lug.scope.units.label)
    chart.draw(figure := Figure())
    assert np.mean(figure.axes[0].get_xlim()) == pytest.approx(peak.point[0])
    assert np.ptp(figure.axes[0].get_xlim()) < 44


def test_a_plate_is_flat_at_first_with_its_mesh_and_a_ring_under_its_point_force():
    outline = [{"at": at, "edge": "rim"} for at in ([0, 0], [100, 0], [100, 100], [0, 100])]
    model = {"kind": "plate", "thickness": 1, "material": {"E": 2e5, "nu": 0.3}, "outline": outline}
    model |= {"supports": [{"on": "rim", "kind": "simple"}], "loads": [{"force": 1, "at": [50, 50]}]}
    solved = solve_point(verifem.Case(model=model, checks=[verifem.Check(measure="w(50, 50)", tolerance="20%")]), {})
    surface = surface_of(solved)
    assert surface.has_mesh
    assert not Display.of(surface, "").deformed
    moment = Display.of(surface, "", "mxx")
    assert [spot.point.tolist() for spot in moment.field.singular] == [[50, 50]]
    assert moment.remarks(moment.scale).startswith("least")
    list(charts_of(solved))[1].draw(figure := Figure())
    assert figure.axes[0].collections[0].levels[0] == 0, "the plate nowhere lifts"


def test_labels_at_one_place_are_moved_apart():
    canvas = FigureCanvasAgg(figure := Figure(layout="constrained"))
    axes = figure.subplots()
    for number in range(4):
        axes.text(0.5, 0.5, f"edge {number}")
        call_out(axes, f"P{number}", (0.5, 0.5), (0, 1), "red", 0)
    spread_labels(figure)
    canvas.draw()
    boxes = [Text.get_window_extent(text) for text in axes.texts]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))


def test_the_title_block_heads_the_report_as_text(tmp_path):
    block = {"project": '</style><b>"x"</b>', "author": "Design office", "revision": 3}
    verifem.check(verifem.Case(checks=[verifem.Check(measure="1")], report=block), out=tmp_path, jobs=1)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert (page.count("</style>"), page.count('<b>"')) == (1, 0)
    text = re.sub("<.*?>", " ", page.partition("<body>")[2])
    assert re.search(r"Project +&lt;/style.*Author +Design office +Checker +Revision +3", " ".join(text.split()))


def test_a_case_takes_over_the_project_of_its_base_but_not_its_checker(tmp_path):
    (tmp_path / "base.toml").write_text('[report]\nproject = "Quay"\nchecker = "Site office"')
    (tmp_path / "case.toml").write_text('extends = "base.toml"\n[report]\nrevision = "B"')
    block = title_block_of(verifem.load(tmp_path / "case.toml"))
    assert block == {"project": "Quay", "author": "", "checker": "", "revision": "B"}


def test_a_misspelt_entry_of_the_title_block_is_refused():
    with pytest.raises(InputError, match=r"report.*did you mean 'author'"):
        verifem.check(verifem.Case(checks=[verifem.Check(measure="1")], report={"auther": "x"}), jobs=1)
