"""`verifem review` on runs of the real CalculiX, against the closed forms of Kirsch, Lamé, Navier and Williams."""

import json
import shutil
from pathlib import Path

import meshio
import numpy as np
import pytest
from typer.testing import CliRunner

import verifem
from tests.ccx_jobs import NU, Deck, E, angle, at, hollow_shaft, needs_ccx, plate_with_hole, slab, solved
from verifem.cli import app

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "review"
THIN = 0.1
"""CalculiX's bricks are in plane stress only if they are thin beside the hole."""


def review(*arguments):
    return CliRunner().invoke(app, ["review", *map(str, arguments)])


def reviewed(deck, folder, thickness=1.0, status=0, run=True, **keys):
    """Return the review of a deck's run, and its findings by their keys."""
    path = deck.write(folder / "job.inp", thickness, **keys)
    done = review(path, *([solved(path)] if run else []), "--json")
    assert done.exit_code == status, done.output
    found = json.loads(done.stdout)["review"]
    return found, {finding["key"]: finding for finding in found["findings"]}


def covers(finding, exact, slack=0.0):
    """Tell whether the converged value and the run's error are within their bars of what an exact value gives."""
    is_right = abs(finding["converged"] - exact) <= finding["uncertainty"] + slack * exact
    if finding["run"] is None:
        return is_right
    return is_right and abs(finding["error"] - (finding["run"] / exact - 1)) <= finding["error_uncertainty"] + 2 * slack


@needs_ccx
@pytest.mark.parametrize(("element", "count", "verdict"), [("CPS4", 4, "differs"), ("CPS8", 12, "agrees")])
def test_a_plate_with_a_hole(tmp_path, element, count, verdict):
    """The plate is fifty holes wide, which raises Kirsch's peak by about 0.1%. Facets are not taken for corners."""
    found, findings = reviewed(plate_with_hole(element, count), tmp_path, THIN, status=int(verdict == "differs"))
    peak = findings["peak_stress"]
    assert covers(peak, 300, slack=2e-3)
    assert (peak["verdict"], found["singular_points"], found["peak_is_singular"]) == (verdict, [], False)
    assert peak["location"] == pytest.approx([0, 10], abs=0.3)
    assert bool(found["too_coarse"]) == (verdict == "differs")
    for patch in found["too_coarse"][:1]:
        assert abs(complex(*patch["location"])) == pytest.approx(10)
        assert patch["suggested_size"] < patch["size"] / 2


@needs_ccx
@pytest.mark.parametrize(
    ("element", "count", "output", "verdict"), [("CAX4", 3, "", "differs"), ("CAX8", 12, ", OUTPUT=3D", "agrees")]
)
def test_a_hollow_shaft(tmp_path, element, count, output, verdict):
    _, findings = reviewed(hollow_shaft(element, count), tmp_path, status=int(verdict == "differs"), output=output)
    hoop, radial = 100 * (30**2 + 10**2) / (30**2 - 10**2), -100
    assert covers(findings["peak_stress"], (hoop**2 - hoop * radial + radial**2) ** 0.5)
    _, height = findings["largest_displacement"]["location"]
    widening, shortening = 10 * (hoop - NU * radial) / E, height * NU * (hoop + radial) / E
    assert covers(findings["largest_displacement"], abs(complex(widening, shortening)), slack=1e-9)
    assert findings["peak_stress"]["verdict"] == verdict


@needs_ccx
@pytest.mark.parametrize(("element", "count", "verdict"), [("S4", 4, "differs"), ("S8R", 10, "agrees")])
def test_a_slab(tmp_path, element, count, verdict):
    """At the middle, Navier's series gives 0.0478864 q a², and w = 0.00406235 q a⁴/D + 0.0736714 q a²/(κ G t)."""
    _, findings = reviewed(slab(element, count), tmp_path, 40.0, status=int(verdict == "differs"))
    bending = 0.00406235e-3 * 2000**4 * 12 * (1 - NU**2) / E / 40**3
    shear = 0.0736714e-3 * 2000**2 / (5 / 6 * E / (2 + 2 * NU) * 40)
    assert covers(findings["largest_displacement"], bending + shear, 1e-5)
    assert covers(findings["peak_stress"], 6 * 0.0478864e-3 * 2000**2 / 40**2, 1e-5)
    assert findings["largest_displacement"]["verdict"] == verdict


@needs_ccx
def test_a_run_without_any_stress_has_no_peak_that_could_agree(tmp_path):
    found, findings = reviewed(slab("S4R", 6), tmp_path, 40.0, status=1)
    assert findings["peak_stress"]["verdict"] == "differs" and findings["peak_stress"]["error"] == pytest.approx(-1)
    assert "stress_at_run_peak" not in findings and found["errors_are"] == "estimated"
    assert any("zero throughout" in warning and "S4R" in warning for warning in found["warnings"])


@needs_ccx
def test_the_error_that_a_clamp_leaves_in_calculix_is_explained(tmp_path):
    """A solid that can strain neither along the clamp nor across its thickness has ν/(1 − ν) where a plate has ν."""
    deck = slab("S8R", 8)
    deck.supports.append("RIM, 4, 6")
    path = deck.write(tmp_path / "job.inp", 100.0)
    done = review(path, solved(path), "--json", "--tolerance", "10%")
    assert "which no finer mesh removes" in done.stdout
    worst = json.loads(done.stdout)["review"]["too_coarse"][0]
    assert worst["error"] == pytest.approx(NU / (1 - NU) - NU, abs=0.02)


@needs_ccx
def test_the_peak_in_a_sharp_inner_corner_means_nothing(tmp_path):
    found, findings = reviewed(angle("CPS8", 8), tmp_path, THIN, status=1)
    (point,) = found["singular_points"]
    assert point["location"] == pytest.approx([50, 50])
    assert "λ = 0.5445" in point["note"]
    peak = findings["peak_stress"]
    assert (peak["verdict"], peak["converged"], peak["error"]) == ("singular", None, None)
    assert found["peak_is_singular"]
    assert peak["run"] > 50


def test_without_results_it_gives_converged_values_and_the_likely_coarse_place(tmp_path):
    found, findings = reviewed(hollow_shaft("CAX4", 3), tmp_path, run=False)
    assert covers(findings["peak_stress"], (125**2 + 125 * 100 + 100**2) ** 0.5)
    assert (findings["peak_stress"]["verdict"], found["errors_are"]) == ("measured", "estimated")
    assert found["too_coarse"][0]["location"][0] == 10


def test_the_shipped_example_with_its_report_and_its_case(tmp_path):
    """The clamp's corner is singular, but the run has its peak at the hole, and that one is reviewed."""
    shutil.copytree(EXAMPLE, tmp_path, dirs_exist_ok=True)
    out = tmp_path / "out"
    done = review(tmp_path / "bar.inp", tmp_path / "bar.frd", "--out", out)
    assert done.exit_code == 1, done.output
    assert "peak is not on a singular point" in done.stdout
    assert "unbounded at (0, 20)" in done.stdout
    found = json.loads((out / "review.json").read_text("utf-8"))["review"]
    # Howland's factor for a hole of 0.4 of the width is 3.74, on the stress of the whole section.
    assert covers(found["findings"][-1], 374, slack=5e-3)
    assert (out / "bar-review" / "errors.png").stat().st_size > 10_000
    assert "Where the mesh is too coarse" in (out / "report.html").read_text("utf-8")
    again = verifem.check(out / "bar-review.toml", jobs=1).checks
    assert [(one.verdict, one.value) for one in again] == [
        (one["verdict"], pytest.approx(one["converged"])) for one in found["findings"]
    ]


def test_a_case_of_the_user_s_is_never_replaced(tmp_path):
    deck, case = hollow_shaft("CAX4", 1).write(tmp_path / "job.inp"), tmp_path / "job-review.toml"
    review(deck), review(deck, "--tolerance", "5%")
    assert list(tmp_path.glob("*.toml")) == [case]
    case.write_text(edited := case.read_text("utf-8") + "# mine now\n", "utf-8")
    assert "job-review-2.toml" in review(deck).stderr
    assert case.read_text("utf-8") == edited


@needs_ccx
@pytest.mark.parametrize(
    ("other", "cause"),
    [
        (hollow_shaft("CAX8", 5), "it has 5 elements, and the deck has 6"),
        (hollow_shaft("CAX8", 6, outside=31), "none of its elements has the deck's node at"),
        (hollow_shaft("CAX8", 6, pressure=200), "its stresses are about 2 times those of the deck's loads"),
        (hollow_shaft("CAX8", 6, pressure=50), "its stresses are about 0.5 times those of the deck's loads"),
    ],
)
def test_the_results_of_another_deck_are_refused(tmp_path, other, cause):
    deck = hollow_shaft("CAX8", 6).write(tmp_path / "job.inp")
    done = review(deck, solved(other.write(tmp_path / "other.inp")))
    assert done.exit_code == 2
    assert f"other.frd: these results do not belong to the deck: {cause}" in done.stderr
    assert not list(tmp_path.glob("*.toml"))


@needs_ccx
def test_results_of_another_modulus_differ_with_a_warning(tmp_path):
    shaft = hollow_shaft("CAX8", 6)
    done = review(shaft.write(tmp_path / "job.inp"), solved(shaft.write(tmp_path / "other.inp", modulus=E / 3)))
    assert done.exit_code == 1
    assert "displacements are about 3 times the converged ones throughout" in done.stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--tolerance", "2"], "--tolerance: expected a share"),
        (["--units", "m"], "--units: expected a unit of length and one of force"),
        (["gone.frd"], "gone.frd: there is no such file"),
    ],
)
def test_bad_input_is_named(options, message):
    done = review(EXAMPLE / "bar.inp", *options)
    assert (done.exit_code, message in done.stderr) == (2, True)


def beam():
    return Deck("CPS8", 5, 1, lambda s, t: (100 * s, 20 * t))


@needs_ccx
def test_the_displacement_under_a_point_force_is_passed_over(tmp_path):
    deck = beam()
    deck.hold("WALL", lambda x, y: at(0)(x), 1, 2)
    deck.loads += ["*CLOAD", f"{len(deck.points)}, 2, -100"]
    found, findings = reviewed(deck, tmp_path, status=1)
    assert sorted(point["location"] for point in found["singular_points"]) == [[0, 0], [0, 20], [100, 20]]
    x, _ = findings["largest_displacement"]["location"]
    bending, shear = 100 * x**2 * (300 - x) / (6 * E * 20**3 / 12), 100 * x / (5 / 6 * E / (2 + 2 * NU) * 20)
    assert x < 80
    assert findings["largest_displacement"]["converged"] == pytest.approx(bending + shear, rel=0.03)


@needs_ccx
def test_no_number_is_given_for_a_beam_on_redundant_points(tmp_path):
    deck = beam()
    deck.hold("PINS", lambda x, y: at(0)(y) & (at(0)(x) | at(100)(x)), 1, 2)
    deck.press(lambda x, y: at(20)(y), 1)
    found, findings = reviewed(deck, tmp_path, status=1)
    assert {(one["verdict"], one["converged"]) for one in findings.values()} == {("singular", None)}
    assert not found["too_coarse"]


def test_a_right_peak_in_the_wrong_place_does_not_pass(tmp_path):
    """Lamé's exact stresses are written as a run's, but with those of the bore and of the outside exchanged."""
    shaft = hollow_shaft("CAX8", 8)
    radius = np.select([at(10)(shaft.points[:, 0]), at(30)(shaft.points[:, 0])], [30, 10], shaft.points[:, 0])
    radial, hoop, none = 12.5 * (1 - 900 / radius**2), 12.5 * (1 + 900 / radius**2), 0 * radius
    stresses = {"S11": radial, "S22": none, "S12": none, "S33": hoop}
    meshio.Mesh(np.column_stack([shaft.points, none]), [("quad8", shaft.cells)], stresses).write(tmp_path / "job.vtu")
    done = review(shaft.write(tmp_path / "job.inp"), tmp_path / "job.vtu", "--json")
    verdicts = {one["key"]: one["verdict"] for one in json.loads(done.stdout)["review"]["findings"]}
    assert verdicts == {"largest_displacement": "measured", "peak_stress": "agrees", "stress_at_run_peak": "differs"}
    assert (done.exit_code, "displacements were not reviewed" in done.stderr) == (1, True)
