"""Each likely slip draws its warning, and the input that was meant draws none."""

import math
import warnings

import pytest

import verifem
from tests.solver.plane.plane_cases import block
from verifem import Case, Check, InputError

HELD = [{"on": "left", "fix": ["x"]}, {"at": [0, 0], "fix": ["y"]}]
SIZES = {"F": "2 N", "h": "2 mm", "t": "0.5 mm", "p": "1 MPa", "weight": "1e-3 N/mm^3"}
STEEL = {"E": "210 GPa", "nu": 0.3}


def warned(case, **keys):
    with warnings.catch_warnings(record=True, action="always") as found:
        verifem.check(case, jobs=1, **keys)
    return " ".join(str(one.message) for one in found if not issubclass(one.category, verifem.AssumptionWarning))


def bar(pressure="p", **keys):
    model = block(supports=HELD, loads=[{"on": "right", "pressure": pressure}]) | {"thickness": "t"} | keys
    return Case(model=model, parameters=SIZES, checks=[Check(measure="sxx(5, 1)")])


def strip(start, end, **keys):
    return {"outline": [{"at": at} for at in ([start, -1], [end, -1], [end, 3], [start, 3])], **keys}


@pytest.mark.parametrize(
    ("slip", "meant", "words"),
    [
        (bar("F / h"), bar("F / (h * t)"), "is a force per length, but a stress is needed"),
        (bar("p + weight"), bar("p + weight * h"), "adds or compares"),
        (bar("where(y > 1, F, 0)"), bar("where(y > 1, F / 0.7, 0)"), "is a force, but a stress"),
        (bar("where(y > 1000, p, 0)"), bar("where(y > 1.999, p, 0)"), "zero all over the structure"),
        (bar(material=STEEL | {"density": 7850}), bar(material=STEEL | {"density": 7.85e-9}), '"7850 kg/m^3"'),
        (
            bar(regions=[strip(1, 4, thickness=2), strip(3, 6, material=STEEL)]),
            bar(regions=[strip(1, 4, thickness=2), strip(4, 6, material=STEEL)]),
            "regions[2]: it has no `thickness`",
        ),
    ],
)
def test_a_slip_in_a_model(slip, meant, words):
    assert words in warned(slip) and not warned(meant)
    with pytest.warns(UserWarning) as found:
        verifem.solve(slip, accuracy="30%")
    assert any(words in str(one.message) for one in found)


def test_a_patch_whose_load_is_set_to_zero_is_no_slip():
    assert not warned(bar("where(y > 1, p, 0)"), parameters={"p": "0 MPa"})


def force(sweep=None, **parameters):
    return Case(parameters={"F": "10 kN", **parameters}, checks=[Check(measure="F")], sweep=sweep or {})


@pytest.mark.parametrize(
    ("slip", "meant"),
    [
        ([15, 30], [15_000, "30 kN"]),
        ({"from": 10, "to": "30 kN", "steps": 2}, {"from": 0, "to": "30 kN", "steps": 2}),
        (
            {"distribution": "normal", "mean": "10 kN", "deviation": 2},
            {"distribution": "normal", "mean": "10 kN", "deviation": 2000},
        ),
    ],
)
def test_a_sweep_that_has_lost_its_unit(slip, meant):
    sample = {"sample": {"size": 3}} if "distribution" in slip else {}
    assert "not in kN" in warned(force({"F": slip, **sample})) and not warned(force({"F": meant, **sample}))


def test_a_column_has_lost_its_unit_unless_its_heading_has_one(tmp_path):
    for heading, words in (("n", "not in rpm"), ("n [rpm]", "")):
        (table := tmp_path / "speeds.csv").write_text(f"{heading}\n1500\n")
        case = Case(parameters={"n": "1000 rpm"}, checks=[Check(measure="n")], sweep={"table": str(table)})
        assert words in (found := warned(case)) and bool(found) == bool(words)
    assert verifem.check(case, jobs=1).checks[0].value == pytest.approx(50 * math.pi)


def test_a_setting_that_has_lost_its_unit_or_that_nothing_reads():
    assert 'write "30 kN"' in warned(force(), parameters={"F": "30"}) and not warned(force(), parameters={"F": 30e3})
    assert "setting it does nothing" in warned(force(s=1), parameters={"s": 2})
    assert "did you mean 'F'" in warned(force(f=5)) and not warned(force(s=1))


def test_a_distribution_that_only_a_fractile_s_limit_reads():
    law = {"distribution": "normal", "mean": 10, "variation": 0.1}
    keys = {"parameters": {"F": 10, "R": 15}, "sweep": {"F": law, "R": law, "sample": {"size": 100}}}
    assert "has no effect" in warned(Case(checks=[Check(measure="F", at_most="R", fractile="95%")], **keys))
    assert not warned(Case(checks=[Check(measure="F / R", at_most=1, fractile="95%")], **keys))


def test_a_share_that_is_given_as_an_absolute_tolerance():
    assert 'write "5%"' in warned(Case(checks=[Check(measure="0.05", formula=0.09, tolerance=0.05)]))
    assert not warned(Case(checks=[Check(measure="3.02", formula=3, tolerance=0.05)]))


@pytest.mark.parametrize("limit", ["5 deg", "allowed", "2 * allowed / 2", "degrees(allowed)", "57.29578 * allowed", 5])
def test_an_angle_beside_a_measure_in_degrees_is_in_degrees(limit):
    case = Case(parameters={"allowed": "5 deg"}, checks=[Check(measure="abs(degrees(-0.05))", at_least=limit)])
    (found,) = verifem.check(case).checks
    assert found.verdict == "fails" and found.at_least == pytest.approx(5)


@pytest.mark.parametrize("rise", ["100°", "dT", "dT * y / 2"])
def test_a_temperature_is_no_angle(rise):
    model = block(supports=HELD, loads=[{"temperature": rise}]) | {"material": STEEL | {"alpha": 1e-5}}
    with pytest.raises(InputError, match="is an angle"):
        verifem.solve(Case(model=model, parameters={"dT": "30 deg"}))


def test_a_probe_in_a_formula_is_sent_to_the_measure():
    with pytest.raises(InputError, match="only the `measure` may"):
        verifem.check(
            Case(model=bar().model, parameters=SIZES, checks=[Check(measure="sxx(5, 1)", formula="sxx(4, 1)")])
        )


@pytest.mark.parametrize(("moment", "is_warned"), [(1e5, True), (-1e5, False)])
def test_a_shaft_warns_if_its_opposite_meridian_has_the_greater_peak(recwarn, moment, is_warned):
    """N/A + M/W is 53.05 + 16.98 on the side that both compress."""
    model = {
        "kind": "axisymmetric",
        "material": STEEL,
        "outline": [
            {"at": [10, 0], "edge": "base"},
            {"at": [20, 0]},
            {"at": [20, 50], "edge": "top"},
            {"at": [10, 50]},
        ],
        "supports": [{"on": "base", "fix": ["y"]}],
        "loads": [{"on": "top", "moment": moment, "force": [0, -5e4]}],
    }
    (found,) = verifem.check(Case(model=model, checks=[Check(measure="peak('mises')")])).checks
    assert bool(found.cautions) == is_warned == (found.value != pytest.approx(70.03, rel=1e-3))
    assert any("about 70" in str(one.message) for one in recwarn) == is_warned


@pytest.mark.parametrize("pressure", ["weight * 3", "where(h > 5 and y > 1, p, 0)"])
def test_a_bare_width_or_a_load_case_that_is_off_is_no_slip(pressure):
    assert not warned(bar(pressure))


def test_a_track_that_no_check_reads():
    span = {"length": 20, "EI": 1e7, "GK": 1e7, "EIw": 0}
    model = {"kind": "bridge", "spans": [span], "supports": [{}, {}], "track": {"offset": 0}}
    slip, meant = (
        Case(model=model, units={"length": "m", "force": "kN"}, checks=[Check(measure=measure)])
        for measure in ("peak('M')", "envelope('M', 10)")
    )
    assert "no check reads it" in warned(slip) and not warned(meant)


def test_a_check_that_is_never_made_gets_a_note():
    (case,) = verifem.check(Case(checks=[Check(measure="1"), Check(measure="2", when="0")])).cases
    assert case.notes == ("`when` leaves out '2' at every point.",)
