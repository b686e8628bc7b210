"""A thick plate gives exact values within its bars, and refuses by name what it does not offer."""

import math
from itertools import count

import pytest

import verifem
from benchmarks.coverage.study import run_trial
from benchmarks.coverage.thick.strips import Band, Line, Strip
from verifem.solver.linalg.refinement import RoundOffError
from verifem.solver.plate.thick.bending import ThickBending

SINE = [{"pressure": "1e-3 * sin(pi*x)"}]
ORTHOTROPIC = {"E1": 9, "E2": 2, "G12": 1, "nu12": 0.3}


def band(t):
    return Band(0, 1, 1, 1, 0.3, 0.35, 3.5 / t**2, 3.5 / t**2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"method": "fd"}, 'model.method: this is not offered with theory = "mindlin"'),
        (
            {"stiffeners": [{"along": [[0, 0.5], [1, 0.5]], "area": 1, "I": 1, "J": 1}]},
            "stiffeners: this is not offered",
        ),
        ({"loads": [], "postbuckling": {"sides": "free"}}, "postbuckling: this is not offered"),
        ({"supports": [{"at": [0, 0], "kind": "simple"}]}, r"supports\[1\]: a point support is not offered"),
        ({"supports": [{"at": [0, 0], "spring": 1}]}, "the `radius` of its head"),
        ({"material": ORTHOTROPIC}, "material.G13: .* give G13 and G23"),
        ({"material": ORTHOTROPIC | {"G13": 1}}, "material.G23: this is needed"),
        ({"rigidities": {"D11": 1, "D22": 1, "H": 1}}, "rigidities.S1: .* give S1 and S2"),
        ({"supports": [{"on": "f", "kind": "soft"}]}, "mechanism"),
    ],
)
def test_what_is_not_offered_is_refused_by_name(plates, thick, keys, words):
    with pytest.raises(verifem.InputError, match=words):
        plates.measure(thick(plates.rectangle("fsss"), 0.1) | keys, "w(0.5, 0.5)")


def test_a_free_edge_and_a_soft_one_have_their_layers(plates, thick):
    t, strip = 0.1, Strip(math.pi, [band(0.1)], [Line(), Line("w")])
    model = plates.rectangle("fscs", loads=SINE)
    model["supports"].append({"on": "c", "kind": "soft"})
    exact = {
        "w(0.5, 0)": strip.fields(0.5, 0)[0],
        "mxy(0.2, 0.02)": strip.fields(0.2, 0.02)[3],
        "qx(0.2, 1)": strip.fields(0.2, 1)[4],
        "reaction('c')": strip.reaction(1),
        "peak('w')": strip.fields(0.5, 0)[0],
    }
    plates.covers(thick(model, t), {key: 1e-3 * value for key, value in exact.items()}, "5%")


def test_a_sandwich_takes_its_shear_stiffness_from_its_rigidities(plates, thick):
    rigidities = {"D11": 2, "D22": 1, "D12": 0.4, "D66": 0.3, "S1": 40, "S2": 15}
    exact = Strip(math.pi, [Band(0, 1, *rigidities.values())], [Line("wt"), Line("wt")]).fields(0.5, 0.5)[0]
    model = thick(plates.rectangle("ssss", loads=SINE, rigidities=rigidities), 0.1)
    plates.covers(model, {"w(0.5, 0.5)": 1e-3 * exact})


def test_the_deflection_under_a_force_is_unbounded_and_the_reactions_are_not(plates, thick):
    model = thick(plates.rectangle("ssss", loads=[{"at": [0.5, 0.5], "force": 1e-3}]), 0.1)
    under, peak, total = plates.measure(model, "w(0.5, 0.5)", "peak('w')", "reaction()")
    assert (under.verdict, peak.verdict) == ("singular", "singular")
    assert total.value == pytest.approx(1e-3)


def test_an_unbounded_stress_in_the_plane_is_refused(plates, thick):
    membrane = {"loads": [{"at": [0, 0.5], "force": [1, 0]}, {"at": [1, 0.5], "force": [-1, 0]}]}
    with pytest.raises(verifem.InputError, match="would crimp there"):
        plates.measure(thick(plates.rectangle("ssss", membrane=membrane), 0.1), "load_factor()")


def test_shear_lowers_the_load_factor(plates, thick):
    exact = 4 * math.pi**2 / (1 + 2 * math.pi**2 * 0.1**2 / 3.5)
    plates.covers(thick(plates.rectangle("ssss", prestress={"sxx": -10}), 0.1), {"load_factor()": exact})


def test_a_soft_support_is_a_simple_one_in_a_thin_plate(plates):
    model = plates.rectangle("ssss", loads=[{"pressure": 1e-3}]) | {"supports": [{"on": "s", "kind": "soft"}]}
    plates.covers(model, {"w(0.5, 0.5)": 4.0623527e-6})


def test_a_rotational_spring_leaves_a_soft_edge_soft(plates, thick):
    supports = [{"on": "s", "kind": "soft"}, {"on": "s", "rotation_spring": 5}]
    problem = plates.kind(thick(plates.rectangle("ssss"), 0.1) | {"supports": supports}).build().problem
    assert {(support.condition, support.soft) for support in problem.supports} == {("simple", True)}


@pytest.mark.parametrize("sound", [2, 3])
def test_round_off_on_a_later_mesh_ends_the_refinement_and_on_an_early_one_is_an_error(plates, monkeypatch, sound):
    solve, meshes = ThickBending.__init__, count()

    def swamped_at_last(*arguments):
        if next(meshes) >= sound:
            raise RoundOffError
        solve(*arguments)

    monkeypatch.setattr(ThickBending, "__init__", swamped_at_last)
    slab = plates.rectangle("ccfc", theory="mindlin", thickness=0.1)
    if sound < 3:
        with pytest.raises(verifem.SolveError, match="round-off"):
            plates.measure(slab, "w(0.5, 0.5)", tolerance="1e-7%")
    else:
        (found,) = plates.measure(slab, "w(0.5, 0.5)", tolerance="1e-7%")
        assert (found.verdict, len(found.history), bool(found.note)) == ("measured", 3, True)


def test_the_shear_force_of_a_very_thin_timber_plate_lies_inside_its_bar():
    outcomes = [one for one in run_trial("thick_plate", "levy_timber", 13000, 0) if one.measure.startswith("q")]
    assert outcomes and all(one.error < one.bar for one in outcomes)
