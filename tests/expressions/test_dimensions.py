import math
import random
from pathlib import Path

import pytest

import verifem
from tests.solver.plane.plane_cases import block
from verifem.expressions.dimensions import dimension_warning, unit_of
from verifem.expressions.scope import Scope
from verifem.expressions.units import Units
from verifem.formulas._registry import LIBRARY, Formula, all_formulas
from verifem.protocol import FORCE, LENGTH, MOMENT, NUMBER, STRESS

PARAMETERS = {
    **{"t": "0.71 mm", "a": "16 cm", "E": "210 GPa", "fy": "350 MPa", "P": "1 kN", "skew": "30 deg"},
    **{"nu": 0.3, "bare": 100, "half": "a / 2", "hidden": "4 * 25", "printed": "1.90 * sqrt(E / fy)"},
}
SCOPE = Scope.resolve(PARAMETERS, Units(), Path(), LIBRARY)


def warning(formula, measure="w()", readings=(LENGTH,), model=None):
    found = dimension_warning(measure, {"formula": formula}, SCOPE, readings, model)
    return found[1] if found else ""


def test_the_missing_t_in_bergfelts_equation_8():
    """Bergfelt (1973) prints a_Ke = 1.90 √(E/σY) for von Kármán's effective width, 1.90 t √(E/σY)."""
    width = "pi / sqrt(3 * (1 - 0.3^2)) * t * sqrt(E / fy)"
    checks = [
        verifem.Check(name="eq. 8", measure=width, formula="1.90 * sqrt(E / fy)"),
        verifem.Check(measure=width, formula="1.90 * t * sqrt(E / fy)"),
    ]
    case = verifem.Case(parameters=PARAMETERS, checks=checks, sweep={"t": [0.71, 1]})
    with pytest.warns(UserWarning, match=r"check\[1\].formula \(eq. 8\).*a pure number.*measure is a length") as said:
        results = verifem.check(case)
    assert len(said) == 1
    # With t = 1 the misprint gives the right number, and only its dimension betrays it.
    found = [(one.verdict, bool(one.warning)) for one in results.checks]
    assert found == [("differs", True), ("agrees", False), ("agrees", True), ("agrees", False)]


@pytest.mark.parametrize(
    "formula",
    ["printed", "printed * (1 - 0.22 * printed / a)", "half^2", "P / (E * a^2)", "5 MPa", "max(E, 5)", "cos(skew)"],
)
def test_another_dimension_is_found(formula):
    assert "dimension is not the measure's" in warning(formula)


def test_a_sum_of_unlike_things_is_found():
    assert "a length and a stress" in warning("a + fy")


@pytest.mark.parametrize(
    "formula",
    [
        *(5, "5", "-6 * 100 * 200 / 100^2", "2 * pi", "5 cm", lambda E: E),
        *("fy * bare", "fy / hidden", "E / (1 - nu^2)"),
        *("a + 5", "max(a, 5)", "where(E > fy, half, 0)", "abs(-a) * cos(skew)", "a * (t > 1)", "hypot(a, t)"),
        *("t / 25 * (23.9 * E / fy)^(2/3)", "a^0.33 * t^0.66", "a * (t / a)^nu", "cbrt(a^2 * t)", "sqrt(P / E)"),
        *("a * skew", "a * log(a / t)", "P * a^3 / (48 * E * t^4)"),
    ],
)
def test_no_false_alarm(formula):
    assert warning(formula) == ""


def test_a_number_of_the_model_may_be_a_size():
    model = {"section": {"width": 60}, "material": {"nu": 0.3}, "length": "2500 mm"}
    assert warning("0.8 * fy", "peak_load() / (60 * a)", [FORCE], model) == ""
    assert warning("P * 2500 / 4", "M(0)", [MOMENT], model) == ""
    assert warning("P / 4", "M(0)", [MOMENT], model)
    assert warning("P / (1 - 0.3^2)", "M(0)", [MOMENT], model)


def test_each_probe_has_its_own_dimension():
    measure, readings = "sxx(w(0), 0) / N('cut')", [LENGTH, STRESS, FORCE]
    assert warning("1 / (a * t)", measure, readings) == ""
    assert warning("1 / a", measure, readings)


def test_a_library_formula_shows_its_dimension(monkeypatch):
    def width(t, E, fy):
        return 1.9 * t * math.sqrt(E / fy)

    monkeypatch.setitem(all_formulas(), "width", Formula(width, ""))
    assert warning("width(t, E, fy=fy)") == ""
    assert warning("width(0.71, E, fy)") == ""
    assert warning("printed", "width(t, E, fy)", [])


def test_a_tolerance_of_another_dimension():
    check = verifem.Check(measure="t", formula=0.9, tolerance="1 GPa")
    with pytest.warns(UserWarning, match=r"check\[1\].tolerance"):
        verifem.check(verifem.Case(parameters=PARAMETERS, checks=[check]))


def test_random_products_warn_just_when_their_dimension_is_wrong():
    rng, quiet = random.Random(2), 0
    for _ in range(300):
        powers = {name: rng.randint(-1, 1) for name in ("a", "t", "E", "P")}
        formula = " ".join(
            f"{rng.choice([f'* {n}^{p}', f'/ {n}^{-p}', f'* sqrt({n}^{2 * p})'])}" for n, p in powers.items()
        )
        right = (powers["a"] + powers["t"] - 2 * powers["E"], powers["E"] + powers["P"], 0) == LENGTH
        assert bool(warning(f"1.7 {formula}")) != right, formula
        quiet += right
    assert quiet > 5


@pytest.mark.parametrize(
    ("measure", "readings", "unit"),
    [
        ("-M(1) / a", [MOMENT], "N"),
        ("w(1) - w(0)", [LENGTH, LENGTH], "mm"),
        ("factor() * E", [NUMBER], "N/mm²"),
        ("M(1) / 1e6", [MOMENT], ""),
        ("M(1) / bare", [MOMENT], ""),
    ],
)
def test_a_unit_is_given_only_where_it_is_sure(measure, readings, unit):
    assert unit_of(measure, SCOPE, readings) == unit


@pytest.mark.parametrize(("kind", "is_warned"), [("plane-strain", False), ("plane-stress", True)])
def test_a_unit_slice_in_plane_strain_has_forces_per_length(recwarn, kind, is_warned):
    model = block(supports=[{"on": "left", "fix": ["x", "y"]}], loads=[{"on": "right", "pressure": "p"}])
    check = verifem.Check(measure="reaction_x('left')", formula="p * h")
    model |= {"kind": kind, "thickness": 1}
    (found,) = verifem.check(verifem.Case(model=model, parameters={"p": "1 MPa", "h": "2 mm"}, checks=[check])).checks
    assert found.verdict == "agrees" and bool(found.warning) == is_warned
