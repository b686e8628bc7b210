"""The `deck` key solves what the deck's own program would, and its files count as inputs."""

import numpy as np
import pytest

import verifem
from tests.ccx_jobs import NU, Deck, E, at, needs_ccx, plate_with_hole
from tests.deck_jobs import add_forces, ccx_displacements, edge_forces, edited, rectangle, solution_of
from verifem.cases.casefile import read_case
from verifem.meshes.io.decks import read_deck
from verifem.study.parallel.inputs import Inputs
from verifem.study.sources import files_of_case

HEAVY = f"{E}, {NU}\n", f"{E}, {NU}\n*DENSITY\n7.85e-9\n*EXPANSION, ZERO=20\n1.2e-5\n"


def cantilever(element, count):
    deck = rectangle(element, count, count)
    deck.hold("WALL", lambda x, y: at(0)(x), 1, 6 if element.startswith("S") else 2)
    return deck


def heated_and_spun(path, element, count):
    deck = cantilever(element, count)
    add_forces(deck, edge_forces(deck, lambda x, y: at(40)(x), lambda x, y, *_: (y - 10, y * (20 - y) / 100)))
    deck.loads += ["*DLOAD", "EALL, GRAV, 3e6, 0.6, -0.8, 0", "EALL, CENTRIF, 1e7, -5, 3, 0, 0, 0, 1", "*TEMPERATURE"]
    deck.loads += [f"{node}, {30 + x / 9 + y * y / 40:.9g}" for node, (x, y) in enumerate(deck.points, 1)]
    return deck, edited(
        deck.write(path, 0.1), HEAVY, ("*STEP", "*INITIAL CONDITIONS, TYPE=TEMPERATURE\nNALL, 30\n*STEP")
    )


def with_fibres(path, element, count):
    deck = cantilever(element, count)
    deck.press(lambda x, y: at(20)(y), 1.0)
    ply = "*ELASTIC, TYPE=ENGINEERING CONSTANTS\n1e5, 2e4, 2e4, .3, .25, .35, 8e3, 8e3\n6e3\n"
    turned = ply + "*ORIENTATION, NAME=PLY\n1, .5, 0, -1, 1, 0\n3, 10."
    return deck, edited(
        deck.write(path, 0.1), (f"*ELASTIC\n{E}, {NU}", turned), ("=STEEL\n0", "=STEEL, ORIENTATION=PLY\n0")
    )


def spinning_ring(path, element, count):
    deck = rectangle(element, count, count, left=10.0)
    deck.hold("BASE", lambda x, y: at(0)(y), 2)
    add_forces(deck, edge_forces(deck, lambda x, y: at(20)(y), lambda *_: (0, 7), lambda x: 2 * np.pi * x))
    deck.press(lambda x, y: at(10)(x), 5.0)
    deck.loads += ["EALL, CENTRIF, 1e6, 0, 0, 0, 0, 1, 0"]
    return deck, edited(deck.write(path), HEAVY)


def balcony(path, element, count):
    deck = cantilever(element, count)
    outer = np.flatnonzero((deck.points[deck.cells].mean(axis=1) > (20, 10)).all(axis=1)) + 1
    deck.loads += ["*DLOAD", *(f"{cell}, P, 0.002" for cell in outer), "EALL, GRAV, 9810, 0, 0, -1"]
    add_forces(deck, edge_forces(deck, lambda x, y: at(40)(x), lambda *_: (0.01, 0))[:, :1], first=3)
    return deck, edited(deck.write(path), HEAVY)


@needs_ccx
@pytest.mark.parametrize(
    ("job", "coarse", "fine"),
    [
        (heated_and_spun, "CPE3", "CPE8"),
        (with_fibres, "CPS4", "CPS8"),
        (spinning_ring, "CAX4", "CAX8"),
        (balcony, "S4", "S8R"),
    ],
)
def test_a_coarse_deck_gives_what_calculix_finds_on_a_fine_one(tmp_path, job, coarse, fine):
    (deck, path), (finer, finer_path) = (job(tmp_path / f"{count}.inp", fine, count) for count in (6, 12))
    shared = [np.abs(finer.points - point).sum(axis=1).argmin() for point in deck.points]
    theirs = ccx_displacements(finer_path)[shared]
    last_change = np.abs(theirs - ccx_displacements(path)).max()
    assert last_change < 0.02 * np.abs(theirs).max()
    solution = solution_of(job(tmp_path / "coarse.inp", coarse, 4)[1], "5%")
    fields = {"w": 2} if job is balcony else {"ux": 0, "uy": 1}
    ours = np.column_stack([solution.sample(field, deck.points) for field in fields])
    # At clamped corners CalculiX converges at about first order, so its error is as large as its last change.
    assert np.abs(ours - theirs[:, list(fields.values())]).max() < 1.25 * last_change


def test_a_hole_of_four_facets_has_the_peak_of_kirsch(tmp_path):
    path = plate_with_hole("CPS3", 4, half_width=2000.0).write(tmp_path / "hole.inp")
    peak = solution_of(path).measure("peak('sxx')", accuracy="0.05%")
    assert peak.value == pytest.approx(300, rel=1e-3) and peak.location == pytest.approx((0, 10), abs=1e-3)
    faceted = verifem.Case(
        model={"deck": {"file": path, "smooth": False}}, checks=[verifem.Check(measure="peak('sxx')")]
    )
    assert verifem.check(faceted).checks[0].verdict == "singular"


def test_nafems_le1_from_six_digits(tmp_path):
    def place(s, t):
        return (2 + 1.25 * s) * np.cos(t * np.pi / 2), (1 + 1.75 * s) * np.sin(t * np.pi / 2)

    deck = Deck("CPS4", 2, 6, place)
    deck.hold("AB", lambda x, y: at(0)(x), 1)
    deck.hold("CD", lambda x, y: at(0)(y), 2)
    deck.press(lambda x, y: at(1)(np.hypot(x / 3.25, y / 2.75)), -10.0)
    deck.points = deck.points.round(5)
    stress = solution_of(deck.write(tmp_path / "le1.inp", 0.1)).measure("syy(2, 0)", accuracy="0.02%")
    assert stress.value == pytest.approx(92.7, abs=0.05)


@pytest.fixture
def strip(tmp_path):
    """A strip of 40 by 20 by 2 that 1000 N pull, whose step is in an included file."""
    deck = rectangle("CPS4", 2, 2)
    deck.hold("LEFT", lambda x, y: at(0)(x), 1)
    add_forces(deck, edge_forces(deck, lambda x, y: at(40)(x), lambda *_: (50, 0)))
    model, step = deck.write(tmp_path / "strip.inp", 2.0).read_text().split("*STEP")
    (tmp_path / "strip.inp").write_text(model + "*INCLUDE, INPUT=step.txt\n")
    (tmp_path / "step.txt").write_text("*STEP" + step)
    (tmp_path / "case.toml").write_text('[model]\ndeck = "strip.inp"\n[[check]]\nmeasure = "reaction_x(\'LEFT\')"\n')
    return tmp_path / "strip.inp"


@pytest.mark.parametrize(
    ("keys", "stretch"),
    [
        ({}, 1000 / E),
        ({"thickness": 4}, 500 / E),
        ({"material": {"E": 1e5, "nu": 0}}, 0.01),
        ({"kind": "plane-strain"}, 1000 / E * (1 - NU**2)),
        ({"loads": [{"on": {"x": 40}, "pressure": 1}]}, -40 / E),
    ],
)
def test_keys_beside_the_deck_override_it(strip, keys, stretch):
    assert solution_of(strip, **keys).measure("ux(40, 5)").value == pytest.approx(stretch, rel=1e-9)


def test_a_shell_that_is_bent_and_pushed_buckles_as_a_thin_plate(tmp_path):
    deck = cantilever("S4", 2)
    deck.loads += ["*DLOAD", "EALL, P, 0.001"]
    add_forces(deck, edge_forces(deck, lambda x, y: at(40)(x), lambda *_: (-1, 0)))
    path, stiffness = edited(deck.write(tmp_path / "both.inp"), (f", {NU}", ", 0")), E / 12
    bending, shear = 0.001 * 40**4 / (8 * stiffness), 0.001 * 40**2 / (2 * 5 / 6 * E / 2)
    assert solution_of(path).measure("w(40, 10)").value == pytest.approx(bending + shear, rel=1e-6)
    factor = solution_of(path, theory="kirchhoff").measure("load_factor()").value
    assert factor == pytest.approx(np.pi**2 * stiffness / 80**2, rel=1e-4)


def test_the_plain_table_is_the_same_model(strip):
    table = read_deck(strip).table
    table["mesh"]["file"] = strip
    assert verifem.solve(verifem.Case(model=table)).measure("ux(40, 5)").value == pytest.approx(1000 / E)


def test_the_deck_and_its_includes_are_inputs(strip):
    case, step = read_case(strip.with_name("case.toml")), strip.with_name("step.txt")
    assert {strip, step} <= set(files_of_case(case))
    digest, (before,) = Inputs(case).digest, verifem.check(case).checks
    edited(step, ("500", "1500"), ("250", "750"))
    assert Inputs(case).digest != digest
    assert (before.value, verifem.check(case).checks[0].value) == pytest.approx((-1000, -3000))


def test_an_error_names_the_key_the_file_and_the_line(strip):
    edited(strip.with_name("step.txt"), ("*STATIC", "*STATIC\n*FILM"))
    with pytest.raises(verifem.InputError, match=r"model.deck: strip.inp: line 3 of step.txt: \*FILM is not read"):
        solution_of(strip)
    edited(strip.with_name("step.txt"), ("\n*FILM", ""))
    with pytest.raises(verifem.InputError, match=r"model.deck: strip.inp: material.nu: Poisson's ratio"):
        solution_of(edited(strip, (f", {NU}", ", 0.7")))


def pulled(*steps, sets=()):
    deck = cantilever("CPS4", 2)
    deck.sets += ["*ELSET, ELSET=END", "3, 4", "*SURFACE, NAME=TIP", "END, S2", *sets]
    deck.loads += steps[0]
    return deck, [line for step in steps[1:] for line in ("*STEP", "*STATIC", *step, "*END STEP")]


@needs_ccx
@pytest.mark.parametrize(
    ("steps", "sets", "as_abaqus", "cause"),
    [
        ([["*CLOAD", "BOTH, 1, 100"]], ["*NSET, NSET=A", "7, 8, 9", "*NSET, NSET=BOTH", "A, A"], 3, "twice"),
        ([["*DLOAD", "BOTH, P2, -10"]], ["*ELSET, ELSET=A", "END, END", "*ELSET, ELSET=BOTH", "A"], 2, "twice"),
        ([["*DSLOAD", "TIP, P, -10"], ["*DLOAD", "END, P2, -20"]], [], 6, "programs differ"),
        ([["*DSLOAD", "TIP, P, -10"], ["*DLOAD, OP=NEW", "3, P2, -1"]], [], 2.1, "programs differ"),
    ],
)
def test_loads_that_calculix_and_abaqus_sum_differently_are_refused(tmp_path, steps, sets, as_abaqus, cause):
    """By Abaqus's manual the bar carries `as_abaqus` times 100 N, and a bar of its section stretches by F L / (E A)."""
    deck, later = pulled(*steps, sets=sets)
    path = deck.write(tmp_path / "bar.inp", steps=later)
    assert ccx_displacements(path)[-3:, 0].mean() != pytest.approx(100 * as_abaqus * 40 / (E * 20), rel=0.25)
    with pytest.raises(verifem.InputError, match=cause):
        solution_of(path)


def test_a_perturbation_step_hands_no_load_on(tmp_path):
    deck, later = pulled(["*DSLOAD", "TIP, P, -10"], ["*CLOAD", "9, 2, 1"])
    path = deck.write(tmp_path / "bar.inp", steps=later)
    path.write_text(path.read_text().replace("*STEP", "*STEP, PERTURBATION", 1))
    assert read_deck(path, step=1).table["loads"]
    with pytest.raises(verifem.InputError, match="PERTURBATION among several steps"):
        solution_of(path)
