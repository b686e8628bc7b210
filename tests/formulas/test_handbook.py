"""The handbook formulas against closed forms, and the limits that the catalogue finds for them against the same."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import verifem
from verifem import InputError, formulas
from verifem.formulas.elasticity import curved_bar_stress
from verifem.formulas.plates import levy_plate


@pytest.mark.parametrize("kt", [formulas.heywood_hole_kt, formulas.roark_hole_kt])
def test_a_hole_runs_from_kirsch_to_a_thin_ligament(kt):
    assert (kt(0, 1), kt(1 - 1e-9, 1)) == pytest.approx((3, 2))
    assert kt(0.5, 1) == pytest.approx(4.3476 / 2, rel=0.025)  # Howland's strip


@pytest.mark.parametrize("aspect", [1, 2, 4, 8])
def test_a_small_ellipse_is_inglis(aspect):
    assert formulas.peterson_ellipse_kt(aspect, 1, 1e9) == pytest.approx(1 + 2 * aspect, rel=0.02)


@pytest.mark.parametrize("kt", [formulas.peterson_u_notches_kt, formulas.peterson_shoulder_kt])
def test_the_two_branches_of_a_fit_meet_and_a_vanishing_ligament_has_no_concentration(kt):
    for t in (0.05, 0.15, 0.25):
        assert kt(t, t / 1.9999, 1) == pytest.approx(kt(t, t / 2.0001, 1), rel=0.02)
    assert kt(0.499999, 0.5, 1) == pytest.approx(1, abs=0.01)


def test_semicircular_notches_run_from_the_half_plane_to_a_thin_ligament():
    assert formulas.peterson_semicircles_kt(0, 1) == pytest.approx(3.065)
    assert formulas.peterson_semicircles_kt(0.499999, 1) == pytest.approx(1, abs=0.01)


def test_winkler_tends_to_the_straight_bar():
    assert formulas.winkler_inner_stress(1, 1000, 1001, 2) == pytest.approx(3, rel=1e-3)


@pytest.mark.parametrize("a", [1, 1.2, 1.4, 1.6, 1.8, 2, 3, 4, 5, 20])
def test_roark_s_table_is_levy_s_series_but_for_two_entries(a):
    exact = levy_plate("w", 0.5, a / 2, 1, a, 1, 1 / 10.92, 0.3)
    assert (formulas.roark_plate_deflection(1, 1, a, 1, 1) == pytest.approx(exact, rel=0.002)) == (a not in (1.4, 2))


@pytest.mark.parametrize(("edges", "endless"), [("simple", 5.3363), ("clamped", 8.9778)])
def test_a_panel_in_shear_buckles_alike_either_way_up(edges, endless):
    k = formulas.shear_buckling_coefficient
    assert k(1, 2, edges) / 2**2 == pytest.approx(k(2, 1, edges))
    assert k(1e4, 1, edges) == pytest.approx(endless, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("heywood_hole_kt", (2, 1), "d/W lies from 0"),
        ("peterson_ellipse_kt", (1, 2, 10), "1 ≤ a/b ≤ 8"),
        ("peterson_shoulder_kt", (1, 0, 10), "0.1 ≤ t/r ≤ 20"),
        ("winkler_inner_stress", (1, 2, 1, 1), "must be greater than the inner"),
        ("shear_buckling_coefficient", (1, 1, "fixed"), "unknown edge 'fixed'"),
    ],
)
def test_a_formula_refuses_what_lies_outside_its_range(name, arguments, message):
    with pytest.raises(InputError, match=message):
        getattr(formulas, name)(*arguments)


def filon_stress(span):
    """Bottom stress at midspan of a strip of unit depth under a unit load on its top, by Filon's sine series."""
    m = np.arange(1, 80, 2)
    k, load = m * math.pi / span, 4 / (m * math.pi) * (-1.0) ** (m // 2)
    return float(np.sum(load * 2 * k * np.sinh(k) / (np.sinh(k) ** 2 - k**2)))


def plate_centre(a):
    return levy_plate("w", 0.5, a / 2, 1, a, 1, 1, 0.3)


def golovin(R):
    return curved_bar_stress("syy", R - 0.5, 0, R - 0.5, R + 0.5, 1)


RATIOS = {
    "deep-beam": {"Navier's stress": lambda L: filon_stress(L) / (0.75 * L**2)},
    "curved-bar": {
        "Winkler": lambda R: golovin(R) / formulas.winkler_inner_stress(1, R - 0.5, R + 0.5, 1),
        "as a straight bar": lambda R: golovin(R) / 6,
    },
    "plate-deflection": {
        "Roark's table, interpolated": lambda a: plate_centre(a) / formulas.roark_plate_deflection(1, a, 1, 1, 10.92),
        "as a one-way strip": lambda a: plate_centre(a) / (5 / 384),
    },
}


@pytest.mark.parametrize("case", RATIOS)
def test_each_bracket_encloses_the_limit_of_the_exact_solution(case):
    (result,) = verifem.check(f"handbook/{case}", jobs=1).cases
    assert result.ok
    assert not any(check.warning for check in result.checks)
    maps = {one.name: one for one in result.validity}
    for name, ratio in RATIOS[case].items():
        (line,), first = maps[name].lines, maps[name].points[0]

        def excess(x, ratio=ratio, tolerance=first.tolerance / first.reference):
            return abs(ratio(x) - 1) - tolerance

        assert line.boundaries
        for boundary in line.boundaries:
            limit = brentq(excess, boundary.agrees[line.over], boundary.differs[line.over])
            assert boundary.estimate[line.over] == pytest.approx(limit, rel=1e-3)
