"""The plates here have a unit mass, so that 2π times a frequency is Leissa's ω a² √(m/D)."""

import math

import numpy as np
import pytest
from matplotlib.figure import Figure

import verifem
from benchmarks.coverage.study import run_trial, summarise
from verifem.expressions.units import Units
from verifem.meshes.meshing.refinement import refined
from verifem.postprocess.kinds import plate as drawing
from verifem.solver.plate.grid import Grid
from verifem.solver.plate.system import PlateSystem

PI = math.pi
FD = {"method": "fd"}


def heavy(plates, edges, *sides, **keys):
    model = plates.rectangle(edges, *sides, **({"loads": []} | keys))
    return model | {"material": model["material"] | {"density": 100}}


def omegas(*values):
    return {f"2 * pi * frequency({mode})": value for mode, value in values}


def test_a_repeated_frequency_counts_each_time(plates):
    plates.covers(heavy(plates, "ssss"), omegas((1, 2 * PI**2), (3, 5 * PI**2), (4, 8 * PI**2), (6, 10 * PI**2)))


@pytest.mark.parametrize(
    ("edges", "keys", "expected"), [("ffff", {}, 13.468), ("ffff", FD, 13.468), ("sfff", {}, 6.644)]
)
def test_rigid_motions_are_not_counted(plates, edges, keys, expected):
    """These are Leissa's free and hinged squares, as longer series than his give them."""
    (result,) = plates.measure(heavy(plates, edges, **keys), "2 * pi * frequency()", tolerance="2%")
    assert abs(result.value - expected) <= result.uncertainty + 5e-4 < 0.05


def test_modes_crowded_by_a_foundation_are_parted(plates):
    ground = 1e7
    (result,) = plates.measure(heavy(plates, "ssss", foundation=ground), f"(2 * pi * frequency(4))^2 - {ground}")
    assert abs(result.value - 64 * PI**4) <= result.uncertainty < 10


def test_a_free_plate_bounces_on_its_foundation_in_three_ways(plates):
    plates.covers(heavy(plates, "ffff", foundation=9), omegas((1, 3), (3, 3)))


@pytest.mark.parametrize(("share", "solved"), [(-50, False), (0.99, True)])
def test_a_stress_in_the_plane_moves_the_frequency(plates, share, solved):
    stress = 400 * PI**2 * share
    membrane = {"loads": [{"on": [{"x": 0}, {"x": 1}], "pressure": stress}]}
    model = heavy(plates, "ssss", **({"membrane": membrane} if solved else {"prestress": {"sxx": -stress}}))
    plates.covers(model, omegas((1, 2 * PI**2 * math.sqrt(1 - share))))


@pytest.mark.parametrize(
    ("edges", "share", "keys"),
    [("ssss", 1.01, {}), ("ssss", 1e6, {}), ("ssss", 1.1, FD), ("ffff", 0.01, {})],
)
def test_a_prestress_beyond_buckling_is_named(plates, edges, share, keys):
    (result,) = plates.measure(heavy(plates, edges, prestress={"sxx": -400 * PI**2 * share}, **keys), "frequency(2)")
    assert result.verdict == "singular"
    assert "beyond buckling" in result.note


def test_a_pull_swings_a_free_plate_back_but_a_balanced_stress_does_not(plates):
    (pulled,) = plates.measure(heavy(plates, "ffff", prestress={"sxx": 0.01}), "2 * pi * frequency()")
    assert pulled.value == pytest.approx(math.sqrt(12e-4), rel=1e-4)
    heated = heavy(plates, "ffff", membrane={"loads": [{"temperature": "x^2"}]})
    heated["material"]["alpha"] = 1e-8
    assert plates.measure(heated, "2 * pi * frequency()")[0].value == pytest.approx(13.468, rel=1e-3)


def test_a_mode_that_only_a_thin_heavy_patch_has_is_not_skipped(plates):
    """It is almost a clamped disc, whose first root is 10.2158."""
    model = heavy(plates, "cccc", regions=[{"centre": [0.3, 0.6], "radius": 0.02, "thickness": 1e-5}])
    assert plates.measure(model, "2 * pi * frequency()")[0].value == pytest.approx(10.2158e-3 / 0.02**2, rel=2e-3)


def test_the_orders_of_a_frequency(plates):
    model, misses = plates.kind(heavy(plates, "ssss", **FD)).build(), []
    mesh = refined(model.problem.body.mesh())  # The first mesh has too few cells for a wave to show the order.
    systems = [PlateSystem(model.problem, one, 4) for one in (mesh, refined(mesh))]
    for system in (*systems, *(Grid(model.problem, model.rectangle, halvings) for halvings in (1, 2))):
        misses.append(system.vibrate(system.mass(), 0 * system.mass(), 4, 380).values[3] - 64 * PI**4)
    assert np.log2(misses[0] / misses[1]) == pytest.approx(8, abs=0.5)
    assert np.log2(misses[2] / misses[3]) == pytest.approx(2, abs=0.02)


@pytest.mark.parametrize(
    ("edges", "keys", "measure", "words"),
    [
        ("ssss", {}, "frequency(0)", "whole number"),
        (
            "ssss",
            {"regions": [{"centre": [0.5, 0.5], "radius": 0.2, "material": {"E": 1e7, "nu": 0}}]},
            "frequency()",
            "every region",
        ),
        ("ffff", {"loads": [{"pressure": 1}]}, "frequency()", "mechanism"),
        ("sfff", {"prestress": {"sxx": -1}}, "load_factor()", "mechanism"),
        ("sfff", {"prestress": {"sxx": -1}} | FD, "frequency()", "free to move"),
    ],
)
def test_bad_input_names_its_cause(plates, edges, keys, measure, words):
    with pytest.raises(verifem.InputError, match=words):
        plates.measure(heavy(plates, edges, **keys), measure)


def test_short_waves_in_a_stout_plate_are_warned_of(plates):
    with pytest.warns(verifem.AssumptionWarning, match="mode 4 are only 4.4 thicknesses"):
        plates.measure(heavy(plates, "ssss", thickness=0.08), "frequency()", "frequency(4)")


@pytest.mark.parametrize(("keys", "name"), [({}, "mode1"), (FD | {"prestress": {"sxx": -1}}, "vibration1")])
def test_a_mode_is_drawn_and_sampled_in_its_own_shape(plates, keys, name):
    solution = next(plates.kind(heavy(plates, "ssss", **keys)).build().solutions(tuple))
    surface = drawing.surface(solution, Units().label)
    field = next(field for field in surface.fields if field.name == name)
    assert -field.shape[:, 2] == pytest.approx(np.sin(PI * surface.points[:, :2]).prod(axis=1), abs=0.01)
    assert solution.sample(name, np.array([[0.5, 1 / 6], [2, 2]])) == pytest.approx(
        [0.5, np.nan], abs=0.02, nan_ok=True
    )
    chart = next(chart for chart in drawing.charts(solution, Units().label) if chart.name == "vibration")
    chart.draw(figure := Figure())
    assert "Hz" in figure.axes[0].get_title()


@pytest.mark.parametrize("family", ["levy_vibration", "spans_vibration"])
def test_a_slice_of_the_coverage_study(family):
    summary = summarise(run_trial("plate_vibration", family, seed=0, number=1))
    assert (summary.wrong, summary.covered) == (0, 1)
