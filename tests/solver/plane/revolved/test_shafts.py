"""Bodies of revolution against elementary theory where it is exact, their singular points, and their refusals."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import lpmv

import verifem
from tests.solver.plane.plane_cases import ask, holds, model_of
from tests.solver.plane.revolved.shafts import CLAMPED, MATERIAL, NU, E, G, bar, body, half_sphere, shoulder
from verifem.errors import InputError
from verifem.postprocess.kinds.axisymmetric import surface
from verifem.solver.fem.materials import Isotropic
from verifem.solver.plane.revolved.exponents import Spectrum
from verifem.solver.plane.revolved.harmonics import BENDING, SYMMETRIC, TORSION

PI = np.pi
ALL_THREE = [{"on": "end", "force": [0, PI], "moment": 2 * PI / 4, "torque": 3 * PI / 2}]
SLIDING = [{"on": "base", "fix": ["y", "t"]}]


def test_a_bar_is_pulled_bent_and_twisted_at_once():
    supports = [{"on": "base", "fix": ["y"]}]
    model = bar(
        supports=supports, loads=[*ALL_THREE, {"on": "base", "torque": -3 * PI / 2}], cuts={"c": [[1, 2], [0, 2]]}
    )
    exact = {
        "syy(0.5, 1)": 2,
        "syy(0, 1)": 1,
        "syt(1, 1)": 3,
        "stt(0, 3)": 0,
        "peak('s1', 'side')": 1.5 + np.hypot(1.5, 3),
        "s3(1, 3)": 1.5 - np.hypot(1.5, 3),
        "peak('mises')": 6,
        "uy(1, 3)": 9 / E,
        "ut(1, 3) - ut(1, 0)": 9 / G,
        "ux(0, 3) - ux(0, 0)": -9 / E,
        "N('c')": PI,
        "moment('c')": PI / 2,
        "torque('c')": 3 * PI / 2,
        "reaction_y('base')": -PI,
    }
    holds(model, exact, 1e-6)


def test_a_free_tube_is_bent_by_equal_moments_on_its_ends():
    moment = PI / 4 * (1 - 0.5**4)
    holds(bar(0.5, loads=[{"on": end, "moment": moment} for end in ("base", "end")]), {"syy(0.75, 1)": 0.75}, 1e-6)


def test_two_materials_share_a_torque_and_two_supports_its_reaction():
    core = {"outline": bar(0.5)["outline"], "material": {"E": 3 * E, "nu": NU}}
    turned = {"on": "end", "fix": ["t"], "displacement": "0.003 * x"}
    torque = 1e-3 * G * PI / 2 * (0.5**4 + 3 * (1 - 0.5**4))
    exact = {"syt(0.75, 1)": 2.25e-3 * G, "reaction_torque('base')": -torque, "ut(0.3, 3)": 9e-4, "sxx(1, 0)": 0}
    holds(bar(regions=[core], supports=[*CLAMPED, turned]), exact, 1e-6)


def test_springs_carry_a_force_and_a_moment():
    bed = [{"on": "base", "spring": {"normal": 500}}]
    model = bar(supports=bed, loads=[{"on": "end", "force": [0, PI], "moment": PI / 2}])
    holds(model, {"uy(1, 0)": 3 / 500, "syy(0.5, 0)": 2, "reaction_y('base')": -PI}, 1e-6)


def test_rollers_that_hold_t_too_act_as_the_same_supports_by_axes():
    """The roller's own normal is used since it is given a displacement, which is the same all round."""
    loads = [{"on": "end", "moment": 1}]
    moved = bar(supports=[{"on": "base", "fix": ["normal", "t"], "displacement": [1e-3, 0, 0]}], loads=loads)
    (by_axes,), (rolling,) = (ask(one, "syy(0.8, 0.3)") for one in (bar(supports=SLIDING, loads=loads), moved))
    assert rolling.value == pytest.approx(by_axes.value, abs=by_axes.uncertainty + rolling.uncertainty)


def test_two_metals_that_expand_alike_have_no_stress():
    ring = {"outline": bar(0.5)["outline"], "material": {**MATERIAL, "nu": 0.4}}
    holds(bar(regions=[ring], loads=[{"temperature": 10}]), {"peak('mises')": 0, "ux(1, 1)": 1e-3}, 1e-6)


def test_the_hoop_stress_at_a_blunt_corner_comes_from_its_displacement():
    corners = (1, "all"), (2, "all"), (2.2 + 1j, "all"), (2 + 2j, "all"), (1 + 2j, "all")
    loads = [{"on": "all", "pressure": 1}, {"body": ["x", 0]}]
    hoop, moved = ask(body(*corners, loads=loads), "stt(2.2, 1)", "ux(2.2, 1)", tolerance="0.01%")
    assert hoop.value == pytest.approx(E * moved.value / 2.2 - 2 * NU, rel=2e-4)


def test_a_sharp_shoulder_has_the_antiplane_exponent_in_torsion():
    model = shoulder(supports=CLAMPED, loads=[{"on": "end", "torque": 1}], cuts={"c": [[0, 2], [1, 2]]})
    peak, none, torque = ask(model, "peak('s1')", "peak('syy')", "torque('c')")
    assert (peak.verdict, none.value) == ("singular", 0)
    assert "λ = 0.6667 in antiplane shear" in peak.note
    assert abs(torque.value - 1) <= torque.uncertainty


def test_it_has_that_of_williams_in_bending():
    (peak,) = ask(shoulder(supports=CLAMPED, loads=[{"on": "end", "moment": 1}]), "peak('s1', 'narrow')")
    assert peak.verdict == "singular"
    assert "λ = 0.5445" in peak.note


def test_a_ring_load_and_a_ring_support_are_named():
    model = bar(supports=[{"at": [0.5, 0], "fix": ["y"]}], loads=[{"at": [0.5, 3], "force": [0, -1]}])
    model["cuts"] = {"c": [[0, 1.5], [1, 1.5]]}
    stress, moved, middle = ask(model, "syy(0.5, 3)", "uy(0, 1)", "N('c')", tolerance="2%")
    assert "ring load" in stress.note
    assert (stress.verdict, moved.verdict) == ("singular", "singular")
    assert abs(middle.value + 1) <= middle.uncertainty <= 0.02


def test_the_point_of_a_conical_pit_is_singular_and_that_of_a_spike_is_not():
    def with_point_at(y):
        corners = (0, "base"), (1, "side"), (1 + 2j, "cone"), (y * 1j, "axis")
        model = body(*corners, supports=SLIDING, loads=[{"on": "side", "pressure": -1}])
        return ask(model, f"stt(0, {y})", tolerance=0.05)[0]

    pit, spike = with_point_at(1), with_point_at(4)
    assert pit.verdict == "singular"
    assert "the point of a cone on the axis" in pit.note
    assert abs(spike.value) <= spike.uncertainty <= 0.05


def test_the_exponents_of_cones_are_those_of_legendre_functions():
    def spectrum(harmonic, opening, held):
        faces = [held, np.eye(harmonic.width)[list(harmonic.zero_on_axis)]]
        return Spectrum(harmonic, (PI / 2 - opening, PI / 2), [Isotropic(E, NU, True)], faces, on_axis=True).eigenvalues

    # In torsion ut is R^λ times the associated function of order 1, which a held cone makes vanish.
    exact = brentq(lambda power: lpmv(1, power, np.cos(2.5)), 1.01, 1.9)
    assert spectrum(TORSION, 2.5, np.eye(1)).real.min() == pytest.approx(exact, abs=1e-7)
    for harmonic in (SYMMETRIC, BENDING):  # A half-space has only polynomials.
        roots = spectrum(harmonic, PI / 2, np.zeros((0, harmonic.width)))
        assert {1, 2} <= set(np.round(roots.real[roots.real < 2.5], 6)) <= {1, 2}


def test_the_fields_come_as_arrays_and_the_body_in_space():
    solution = verifem.solve(
        verifem.Case(model=bar(loads=[{"on": end, "moment": PI / 4} for end in ("base", "end")]), checks=())
    )
    assert solution.sample("syy", [[0.5, 1], [0, 1]]) == pytest.approx([0.5, 0], abs=1e-9)
    assert np.isnan(solution.sample("ut", [[2, 1]])).all()
    section = solution.to_pyvista()
    assert section["syy"] == pytest.approx(section.points[:, 0], abs=1e-8)
    assert {"stt", "sxt", "s3", "ut"} <= set(section.point_data)
    basis, moved = solution.to_skfem()
    assert moved.shape == (basis.N,)
    solid = surface(solution._finest, str).solid
    assert next(field for field in solid.fields if field.name == "syy").values == pytest.approx(
        solid.points[:, 0], abs=1e-8
    )


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (bar(-1, loads=ALL_THREE), "give only its half"),
        (bar(thickness=1, loads=ALL_THREE), "has no thickness"),
        (bar(loads=[{"on": "side", "torque": 1}]), "needs a flat end"),
        (bar(loads=[{"on": ["base", "end"], "moment": 1}]), "needs a flat end"),
        (bar(loads=[{"on": "bore", "pressure": 1}]), "no load can act on it"),
        (bar(loads=[{"at": [0, 3], "force": [1, 0]}]), "sideways force"),
        (bar(loads=[{"on": "side", "bearing": [1, 0]}]), "bearing is not offered"),
        (bar(loads=ALL_THREE, supports=[{"on": "bore", "fix": ["y"]}]), "can hold nothing"),
        (bar(loads=ALL_THREE, supports=[{"on": "base", "pin": True}]), "pin is not offered"),
        (bar(loads=ALL_THREE, supports=[{"on": "base", "fix": ["x", "y"]}]), "free to turn about its axis"),
        (bar(loads=[{"on": "end", "moment": 1}]), "tilt"),
        (bar(supports=[{"on": "base", "fix": ["t"], "displacement": 1}]), "moves only along y"),
        (half_sphere(supports=CLAMPED), "nothing acts"),
        (
            bar(loads=ALL_THREE, material={"E1": 9, "E2": 1, "G12": 1, "nu12": 0.3}),
            "not offered for a body of revolution",
        ),
    ],
)
def test_what_is_not_offered_is_refused_by_name(model, cause):
    with pytest.raises(InputError, match=cause):
        next(model_of(model).solutions(tuple))


@pytest.mark.parametrize("bore", [0.02, 0.005, 1e-5])
def test_the_stress_at_a_fine_bore_is_not_hidden_by_that_of_spin(bore):
    """The radial stress is tension everywhere but close to the bore, where it must be that of the pressure."""
    loads = [{"on": "bore", "pressure": 1}, {"body": ["2 * x", 0]}]
    model = bar(bore, supports=[{"on": ["base", "end"], "fix": ["y"]}], loads=loads)
    holds(model, {"trough('sxx', 'base')": -1}, 1e-2)
