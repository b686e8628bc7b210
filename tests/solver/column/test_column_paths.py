from dataclasses import replace
from itertools import islice
from math import hypot, log2, pi

import numpy as np
import pytest

from verifem.crosscheck.errorbars import error_bar
from verifem.errors import InputError, SolveError
from verifem.formulas.chwalla import chwalla_critical_stress, steel
from verifem.formulas.columns import deflection_curve_stress, perry_robertson_stress
from verifem.protocol import Goal
from verifem.solver.column.equilibrium import Equations
from verifem.solver.column.following import PathFollower
from verifem.solver.column.grids import Fineness
from verifem.solver.column.model import ColumnModel
from verifem.solver.column.peak import next_fineness

E, FY = 210_000, 235
CHWALLA = {"law": "table", "points": steel()}
ALLOY = {"law": "ramberg-osgood", "E": 70_000, "f02": 260, "n": 10}
PLATEAU = {"law": "table", "points": [[0.001, 210], [0.0013, 250], [0.002, 270], [0.012, 270], [0.05, 370]]}
LONG_HARDENING = {"law": "table", "points": [[0.001, 210], [0.5, 500]]}
METHODS = ("finite-elements", "finite-differences")


@pytest.mark.parametrize(("method", "order"), [(METHODS[0], 4), (METHODS[1], 2)])
def test_the_order_of_convergence(bar, method, order):
    errors = [bar(100, level, method=method).euler_load().value / (pi**2 * E / 100**2) - 1 for level in (1, 2)]
    assert log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize(("restraint", "factor"), [("clamped", 4), (["clamped", 0], 2.045749)])
def test_euler_loads_with_clamped_ends(bar, restraint, factor):
    assert bar(100, restraint=restraint).euler_load().value == pytest.approx(factor * pi**2 * E / 100**2, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("slenderness", "m"), [(20, 0.125), (50, 1), (150, 0.05), (30, 5)])
def test_the_peak_is_that_of_the_deflection_curves(bar, method, slenderness, m):
    exact = deflection_curve_stress(slenderness, E, FY, m)
    assert bar(slenderness, 3, eccentricity=m, method=method).peak_load().value == pytest.approx(exact, rel=1e-4)


def test_the_deflection_and_the_shortening_of_a_bowed_elastic_bar(bar):
    solution, euler, length = bar(120, bow=0.5), pi**2 * E / 120**2, 120 * 3**0.5
    assert solution.deflection_at(euler / 2).value == pytest.approx(0.5, rel=1e-5)
    assert solution.load_at(0.5).value == pytest.approx(euler / 2, rel=1e-5)
    shortening = euler / 2 / E * length + pi**2 * (1 - 0.5**2) / (4 * length)
    assert solution.load_at_shortening(shortening).value == pytest.approx(euler / 2, rel=1e-5)
    assert solution.first_yield_load().value == pytest.approx(perry_robertson_stress(120, E, FY, 0.5), rel=1e-5)


@pytest.mark.parametrize("level", [1, 2, 3])
def test_yielding_may_start_between_a_point_load_and_the_next_station(bar, level):
    """152.41618 is the closed form of the elastic beam-column, as in the coverage study."""
    loads = [{"q": 0.078503152}, {"force": 0.35960231, "at": 17.6868676}]
    keys = {"length": 95.272389, "eccentricity": [1.17121242, -0.38770981], "bow": 0.22767563, "loads": loads}
    solution = bar(0, level, material={"law": "elastic-plastic", "E": E, "fy": 419.782266}, **keys)
    assert solution.first_yield_load().value == pytest.approx(152.41618, rel=2e-5)


def test_the_falling_branch_nears_the_plastic_hinge_from_below(bar):
    hinge = FY * (hypot(1, 13 / 3) - 13 / 3)
    assert 0.99 * hinge < bar(80, 3, eccentricity=1).load_at(12).value < 1.0001 * hinge


def test_the_shear_at_the_peak_is_that_of_a_half_sine_nearly(bar):
    solution = bar(150, bow=0.2)
    sine = solution.peak_load().value * pi * (0.2 + solution.deflection_at_peak().value) / (150 * 3**0.5)
    assert 0.97 * sine < solution.shear_at_peak().value < sine


def test_a_plateau_and_hardening_give_two_maxima(bar):
    solution = bar(18, eccentricity=0.125, material=CHWALLA)
    assert solution.peak_load(1).value < 2700 < solution.peak_load(2).value == solution.peak_load().value
    assert solution.peak_load().value == pytest.approx(chwalla_critical_stress(18, 0.125), rel=1e-3)
    assert "fewer than 3 maxima" in solution.peak_load(3).singular


def test_a_perfect_bar_peaks_between_engesser_and_karman(bar):
    solution = bar(40, material=ALLOY)
    assert solution.tangent_modulus_load().value < solution.peak_load().value < solution.reduced_modulus_load().value
    assert solution.unloading_at_peak().value > 0
    assert any("Shanley" in note for note in solution.notes)


@pytest.mark.parametrize("level", range(3))
def test_a_bar_held_straight_bends_at_karmans_load_and_does_not_slide_along_the_plateau(bar, level):
    solution = bar(20, level, material=CHWALLA, held_straight=True)
    assert solution.peak_load(1).value == pytest.approx(2700)
    assert solution.load_at(0.06).value < 2690


def test_double_curvature_unwinds_into_the_first_mode(bar):
    """Exactly antisymmetric, the bar could stay in two half waves up to four times Euler's load."""
    assert bar(200, eccentricity=[0.5, -0.5]).peak_load().value == pytest.approx(pi**2 * E / 200**2, rel=2e-3)


def test_a_hinge_at_an_end_gives_a_peak_but_no_one_deflection(bar):
    solution = bar(15, 3, eccentricity=[3, -2])
    assert solution.peak_load().value == pytest.approx(FY * (2**0.5 - 1), rel=1e-3)
    assert "plastic hinge" in bar(15, 0, eccentricity=[3, -2]).deflection_at_peak().singular


@pytest.mark.parametrize("level", [0, 3])
def test_a_perfect_slender_bar_has_eulers_load_but_no_one_deflection(bar, level):
    solution = bar(150, level)
    assert solution.peak_load().value == pytest.approx(pi**2 * E / 150**2, rel=2e-3)
    assert "Euler's load" in solution.deflection_at_peak().singular
    assert not bar(150, level, bow=0.001).deflection_at_peak().singular


@pytest.mark.parametrize("keys", [{"eccentricity": 0.25}, {"bow": -0.1, "restraint": 500}, {}])
def test_leaps_over_the_elastic_part_save_steps_and_leave_the_peak(bar, keys):
    leaping = bar(100, 3, **keys)
    stepping = replace(leaping, long_elastic_steps=False)
    assert leaping.peak_load().value == pytest.approx(stepping.peak_load().value, rel=1e-6)
    assert leaping.path.highest() < stepping.path.highest() / 2


def test_a_load_that_rises_for_ever_is_no_peak(bar):
    assert "still rising" in bar(10, 1, eccentricity=[6, -6], material=ALLOY).peak_load().singular


def test_a_hinge_that_hardens_up_to_the_limit_of_strain_is_no_peak(bar):
    assert "at a smaller strain" in bar(5, 1, eccentricity=[12, -12], material=LONG_HARDENING).peak_load().singular


def test_a_peak_beyond_a_plateau_does_not_scatter_with_the_steps(bar):
    """Where the steps happen to fall would move this peak by 0.1%, if they were not shortened as the path turns."""
    section = {"shape": "I", "depth": 100, "width": 80, "flange": 8, "web": 5, "residual": 70}
    grids = bar(1, length=790, section=section, material=PLATEAU, restraint=6.3e8, eccentricity=74).grids
    changed = [Fineness.at(1).having(part, level) for part in ("steps", "columns") for level in (0, 1, 2, 3)]
    peaks = [grids[fineness].path.strength() for fineness in changed]
    assert max(peaks) / min(peaks) - 1 < 1e-4


def test_the_path_goes_on_where_one_hinge_takes_over_from_another(bar):
    law = {"law": "table", "points": [[0.001, 210], [0.0013, 250], [0.002, 270], [0.012, 270], [0.03, 330]]}
    section = {"shape": "I", "depth": 4.2, "width": 3.4, "flange": 0.34, "web": 0.21}
    both = [bar(26, 1, section=section, material=law, eccentricity=[0.02, -0.02], method=m) for m in METHODS]
    assert both[0].peak_load().value == pytest.approx(both[1].peak_load().value, rel=2e-3)


@pytest.mark.parametrize("keys", [{}, {"restraint": ["clamped", 2e4]}])
def test_settling_alone_finds_the_peak_that_steps_find(bar, keys, monkeypatch):
    stepped, step = bar(50, bow=0.5, **keys).peak_load().value, PathFollower.step
    monkeypatch.setattr(PathFollower, "step", lambda *args: None if args[1].load > 0.9 * stepped / FY else step(*args))
    settled = bar(50, bow=0.5, **keys)
    assert settled.peak_load().value == pytest.approx(stepped, rel=1e-4)
    assert settled.path[settled.path.highest()].settled


def test_parts_that_are_fine_enough_are_held_and_their_errors_join_the_bar(bar, monkeypatch):
    monkeypatch.setattr("verifem.solver.column.peak._CHEAP", 0)
    exact, goals, readings = deflection_curve_stress(60, E, FY, 1), [], []
    for solution in ColumnModel(bar(60, eccentricity=1).member).solutions(lambda: goals):
        readings.append(solution.peak_load())
        goals[:] = [Goal(readings[-1], 2e-3 * exact)]
    last = solution.peak_fineness
    assert (last.stations, last.layers, last.steps) == (5, 1, 1)
    assert abs(readings[-1].value - exact) < readings[-1].held_error <= error_bar(readings) < 2e-3 * exact


def test_no_part_is_held_that_would_spoil_the_wanted_bar(bar, monkeypatch):
    monkeypatch.setattr("verifem.solver.column.peak._CHEAP", 0)
    solution = bar(60, eccentricity=1)
    assert next_fineness(solution.grids, Fineness.at(2), [Goal(solution.peak_load(), 1e-9)])[:2] == (3, 3)


def test_a_nearly_straight_bar_does_not_slide_along_a_plateau_on_which_it_must_bend(bar):
    law = {"law": "table", "points": [[0.001, 210], [0.002, 270], [0.012, 270], [0.05, 370]]}
    path = bar(12, 1, material=law).path
    hardening = next(point for point in path if path.strain(point.state) > 12)
    assert np.abs(path.curvatures(hardening.state)).max() > 1


def test_a_failed_iteration_is_never_a_peak(bar, monkeypatch):
    correct = Equations.correct
    monkeypatch.setattr(
        Equations, "correct", lambda *args, **keys: None if args[1][-1] > 0.5 else correct(*args, **keys)
    )
    monkeypatch.setattr("verifem.solver.column.following.settle", lambda *_: None)
    with pytest.raises(SolveError, match="could not be followed"):
        bar(50, eccentricity=1).peak_load()


def test_transverse_loads_beyond_the_plastic_moment_are_refused(bar):
    with pytest.raises(SolveError, match=r"gives way under (49|50)%"):
        bar(50, loads=[{"q": 2 * 8 * 1.5 * FY / (3 * 50**2)}]).peak_load()


def test_a_partner_that_yields_late_meets_the_falling_branch(bar):
    solution, strength = bar(80, bow=0.2), 300
    assert solution.shared_peak_load(1e9, strength).value == pytest.approx(solution.peak_load().value + strength)
    late = solution.load_at_shortening(0.6).value + strength
    assert solution.shared_peak_load(strength / 0.6, strength).value == pytest.approx(late)
    assert late < 0.9 * (solution.peak_load().value + strength)


def test_answers_do_not_depend_on_the_order_of_the_questions(bar):
    first, second = bar(60, eccentricity=1), bar(60, eccentricity=1)
    falling = first.load_at(5).value
    assert (second.peak_load().value, second.load_at(5).value) == (first.peak_load().value, falling)


@pytest.mark.parametrize(
    ("probe", "arguments"),
    [("peak_load", [1.5]), ("load_at", [0]), ("deflection_at", [-1]), ("shared_peak_load", [0, 1])],
)
def test_bad_arguments_of_probes(bar, probe, arguments):
    with pytest.raises(InputError):
        bar(60, 0, eccentricity=1).probes[probe](*arguments)


@pytest.mark.parametrize("method", ["fem", "fd"])
def test_the_sampled_deflection_is_the_secant_curve_where_the_bar_is_still_elastic(bar, method):
    solution = bar(100, 3, eccentricity=0.25, method=method)
    load, x = solution.peak_load().value, np.array([0.0, 7.0, 13.0, 19.0])
    k, arm = (load / (3 * E)) ** 0.5, 0.25 + solution.sample("deflection", x)
    sine = (arm[-1] - 0.25 * np.cos(k * x[-1])) / np.sin(k * x[-1])
    assert arm == pytest.approx(0.25 * np.cos(k * x) + sine * np.sin(k * x), rel=2e-4)
    assert solution.sample("moment", x) == pytest.approx(load * arm, rel=1e-4)
    slope = k * (sine * np.cos(k * x) - 0.25 * np.sin(k * x))
    assert solution.sample("shear", x) == pytest.approx(load * slope, rel=1e-3)


def test_the_sampled_fields_reach_the_probes_and_obey_statics(bar):
    solution = bar(90, restraint=["clamped", "pinned"], eccentricity=[0, 0.5], loads=[{"at": 50, "force": 1}])
    x = np.linspace(0, solution.member.length, 2001)
    moment, shear = solution.sample("moment", x), solution.sample("shear", x)
    assert np.abs(solution.sample("deflection", x)).max() == pytest.approx(solution.whole_field().value, rel=1e-3)
    assert np.abs(shear).max() == pytest.approx(solution.shear_at_peak().value, rel=1e-2)
    assert moment[0] < 0 < moment[-1] == pytest.approx(0.5 * solution.peak_load().value, rel=1e-3)
    assert np.trapezoid(shear, x) == pytest.approx(moment[-1] - moment[0], rel=1e-3)


def test_sampling_refuses_what_has_no_value(bar):
    solution = bar(100, 0, eccentricity=1)
    assert np.isnan(solution.sample("moment", np.array([-1, 5, 1e3, np.nan]))).tolist() == [True, False, True, True]
    with pytest.raises(InputError, match="deflection"):
        solution.sample("deflexion", np.zeros(1))
    with pytest.raises(InputError, match="shape"):
        solution.sample("moment", np.zeros((1, 2)))
    with pytest.raises(SolveError, match="Euler's load"):
        bar(150, 0).sample("deflection", np.zeros(1))


@pytest.mark.parametrize("keys", [{"eccentricity": 1}, {"bow": 0.2}, {"eccentricity": [1.2, 0.3]}])
def test_the_whole_fields_bar_covers_the_other_method_everywhere(bar, keys):
    other = bar(70, 3, method="fd", **keys)
    first, _, third = islice(ColumnModel(other.member).solutions(list), 3)
    x = np.linspace(0, other.member.length, 41)
    difference = np.abs(third.sample("deflection", x) - other.sample("deflection", x)).max()
    assert first.whole_field().estimate == np.inf
    assert difference < third.whole_field().estimate < 0.02 * third.whole_field().value
