"""Nastran's cards mean to verifem what they mean to MYSTRAN, an independent solver of such decks from conda-forge."""

import re
import shutil
import subprocess

import numpy as np
import pytest

from tests.deck_jobs import edge_forces, rectangle, solution_of

pytestmark = pytest.mark.skipif(not shutil.which("mystran"), reason="MYSTRAN (conda-forge's mystran) is not installed")

STEEL = "MAT1,1,210000.,,0.3,7.85-9,1.2-5,20."
TURNED = ["CORD2R,5,,0.,0.,0.,0.,0.,1.,+A", "+A,0.8,0.6,0."]
MEMBRANE, THIN, THICK = "PSHELL,1,1,0.5", "PSHELL,1,1,1.,1", "PSHELL,1,1,5.,1,,1"


def real(value):
    """MYSTRAN takes eight characters to a field."""
    return f"{value:.7f}"[:8]


def grids(deck, where):
    return np.flatnonzero(where(*deck.points.T)) + 1


def held(deck, where, freedoms, number=1):
    return [f"SPC1,{number},{freedoms},{grid}" for grid in grids(deck, where)]


def wall(deck, freedoms="12"):
    return held(deck, lambda x, y: x == 0, freedoms)


def turned_forces_and_gravity(deck):
    forces = edge_forces(deck, lambda x, y: x == 40, lambda x, y, *_: (y, 3))
    cards = [f"FORCE,3,{node + 1},5,2.,{real(x)},{real(y)},0." for node, (x, y) in enumerate(forces) if y]
    return [MEMBRANE, STEEL, *TURNED, *wall(deck), *cards, "GRAV,4,5,2.+7,1.,-2.,0.", "LOAD,2,0.5,3.,3,-2.,4"], {}


def spun(deck):
    """Nastran's manuals give the speed in revolutions per unit of time, and MYSTRAN 16 takes it in radians."""
    speed = real(300 if deck.is_ours else 300 * 2 * np.pi)
    centre = grids(deck, lambda x, y: (x == 0) & (y == 0))[0]
    return [MEMBRANE, STEEL, *wall(deck), f"RFORCE,2,{centre},,{speed},0.,0.,1."], {}


def heated(deck):
    temperatures = [f"TEMP,2,{node},{real(30 + x + y * y / 10)}" for node, (x, y) in enumerate(deck.points, 1)]
    return [MEMBRANE, STEEL, *wall(deck), *temperatures], {"load": "TEMPERATURE(LOAD) = 2"}


def moved_on_turned_rollers(deck):
    end = grids(deck, lambda x, y: x == 40)
    holds = [*held(deck, lambda x, y: x == 0, "12", 6), *(f"SPC,7,{grid},1,0.01" for grid in end), "SPCADD,1,6,7"]
    deck.points = deck.points @ [[0.8, 0.6], [-0.6, 0.8]]
    return [MEMBRANE, STEEL, *TURNED, *holds], {"load": "", "turned": set(end)}


def pressed_unevenly(deck):
    pressures = 1 + deck.points[deck.cells] @ [0.05, -0.1]
    cards = [f"PLOAD4,3,{cell},{','.join(map(real, own))}" for cell, own in enumerate(pressures, 1)]
    return [THIN, STEEL, *wall(deck, "345"), *cards, "LOAD,2,0.001,1.,3"], {"bent": True}


def thick_and_upside_down(deck):
    deck.cells = deck.cells[:, ::-1]
    holds = held(deck, lambda x, y: (x == 0) | (x == 40), "34") + held(deck, lambda x, y: y == 0, "4")
    return [THICK, STEEL, *holds, f"PLOAD2,2,0.2,1,THRU,{len(deck.cells)}"], {"bent": True}


def with_further_mass(deck):
    return [f"{THIN},,,,4.-9", STEEL, *wall(deck, "345"), "GRAV,2,,9810.,0.,0.,-1."], {"bent": True}


def with_fibres(deck):
    ply = "MAT8,1,100000.,20000.,0.3,8000.,,,2.-9"
    return [MEMBRANE, ply, *wall(deck), "GRAV,2,,1.+6,0.,-1.,0."], {"angle": "30."}


def written(job, path, count, is_ours=False):
    deck = rectangle("CPS4", 2 * count, count)
    deck.is_ours = is_ours
    cards, options = job(deck)
    turned, unused = options.get("turned", ()), "126" if options.get("bent") else "3456"
    lines = ["ID A,B", "SOL 101", "CEND", "SUBCASE 1", "SPC = 1", options.get("load", "LOAD = 2"), "DISP = ALL"]
    lines += ["BEGIN BULK", *cards]
    for node, (x, y) in enumerate(deck.points, 1):
        lines.append(f"GRID,{node},,{real(x)},{real(y)},0.,{5 if node in turned else ''},{unused}")
    for number, cell in enumerate(deck.cells + 1, 1):
        lines.append(f"CQUAD4,{number},1,{','.join(map(str, cell))},{options.get('angle', '')}")
    path.write_text("\n".join([*filter(None, lines), "ENDDATA", ""]))
    return deck, options


def by_mystran(job, path, count, places):
    deck, options = written(job, path, count)
    subprocess.run(["mystran", path.name], cwd=path.parent, capture_output=True, stdin=subprocess.DEVNULL, check=True)
    table = path.with_suffix(".F06").read_text().partition("D I S P L A C E M E N T S")[2]
    rows = np.array(re.findall(r"^ +\d+ +(\d) +(\S+) +(\S+) +(\S+)(?: +\S+){3} *$", table, re.MULTILINE), dtype=float)
    moved = np.where(rows[:, :1] == 5, rows[:, 1:] @ [[0.8, 0.6, 0], [-0.6, 0.8, 0], [0, 0, 1]], rows[:, 1:])
    moved = moved[[np.abs(deck.points - place).sum(axis=1).argmin() for place in places]]
    return moved[:, 2:] if options.get("bent") else moved[:, :2]


@pytest.mark.parametrize(
    "job",
    [
        turned_forces_and_gravity,
        spun,
        heated,
        moved_on_turned_rollers,
        pressed_unevenly,
        thick_and_upside_down,
        with_further_mass,
        with_fibres,
    ],
)
def test_a_coarse_deck_gives_what_mystran_finds_on_a_fine_one(tmp_path, job):
    deck, options = written(job, tmp_path / "coarse.bdf", 4, is_ours=True)
    before, theirs = (by_mystran(job, tmp_path / f"mesh{count}.bdf", count, deck.points) for count in (8, 32))
    change = np.abs(theirs - before).max()
    assert change < 0.03 * np.abs(theirs).max()
    solution = solution_of(tmp_path / "coarse.bdf", "0.1%")
    fields = ["w"] if "bent" in options else ["ux", "uy"]
    ours = np.column_stack([solution.sample(field, deck.points) for field in fields])
    # At first order, two halvings leave a third of their change. One alone may change nothing, where errors cancel.
    assert np.abs(ours - theirs).max() < 1.25 * change / 3
