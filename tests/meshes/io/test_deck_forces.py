"""A deck's nodal forces and constraints become the loaded and the held edges and areas that they stand for."""

import numpy as np
import pytest

from tests.ccx_jobs import Deck, at
from tests.deck_jobs import add_forces, edge_forces, edited, rectangle
from verifem.errors import InputError
from verifem.meshes.io.decks import read_deck


def on_x(value):
    return lambda x, y: at(value)(x)


def on_y(value):
    return lambda x, y: at(value)(y)


@pytest.fixture
def read(tmp_path):
    return lambda deck, *changes, **keys: read_deck(edited(deck.write(tmp_path / "a.inp", 2.0), *changes), **keys)


def loads_of(model):
    """The loads, with the ends of each new name in its place."""
    edges = model.table["mesh"].get("edges", {})
    return [load | ({"on": edges.get(load["on"], load["on"])} if "on" in load else {}) for load in model.table["loads"]]


RIGHT, TOP = [[40, 0], [40, 20]], [[40, 20], [0, 20]]


@pytest.mark.parametrize("element", ["CPS3", "CPE4", "CPS6", "CPS8R"])
@pytest.mark.parametrize("lumped", [False, True])
def test_two_loaded_edges_share_a_corner(read, element, lumped):
    deck = rectangle(element, grading=1.4)
    add_forces(deck, edge_forces(deck, on_x(40), lambda *_: (30, 0), lumped=lumped))
    add_forces(deck, edge_forces(deck, on_y(20), lambda *_: (2, -5), lumped=lumped))
    assert loads_of(read(deck)) == [{"on": RIGHT, "force": [600, 0]}, {"on": TOP, "force": [80, -200]}]


@pytest.mark.parametrize("element", ["CPS4", "CPS8"])
@pytest.mark.parametrize("lumped", [False, True])
@pytest.mark.parametrize(("given", "written"), [(lambda y: 6 * y - 60, "-30 + 3 * y"), (lambda y: 2 * y, "1 * y")])
def test_a_linear_load_may_give_a_node_no_force(read, element, lumped, given, written):
    deck = rectangle(element)
    add_forces(deck, edge_forces(deck, on_x(40), lambda x, y, *_: (given(y), 0), lumped=lumped))
    assert loads_of(read(deck)) == [{"on": RIGHT, "traction": [written, 0]}]


@pytest.mark.parametrize(("element", "rows"), [("CPS4", 3), ("CPS3", 6), ("CPS8", 1)])
def test_a_parabolic_shear(read, element, rows):
    deck = rectangle(element, rows=rows)
    add_forces(deck, edge_forces(deck, on_x(40), lambda x, y, *_: (0, y * (20 - y))))
    assert loads_of(read(deck)) == [{"on": RIGHT, "traction": [0, "50 - 0.5 * (y - 10)^2"]}]


@pytest.mark.parametrize("element", ["CPS4", "CPS6"])
def test_a_load_on_a_part_of_an_edge_with_a_step_in_it(read, element):
    deck = rectangle(element, columns=8)
    add_forces(deck, edge_forces(deck, lambda x, y: at(20)(y) & (x > 9), lambda x, *_: (0, 1 if x < 25 else 3)))
    expected = [{"on": [[40, 20], [25, 20]], "force": [0, 45]}, {"on": [[25, 20], [10, 20]], "force": [0, 15]}]
    assert loads_of(read(deck)) == expected


def test_a_point_force_on_a_loaded_edge_stays_one(read):
    deck = rectangle("CPS4", columns=8)
    add_forces(deck, edge_forces(deck, on_y(20), lambda *_: (0, -2)))
    add_forces(deck, np.outer((deck.points == (15, 20)).all(axis=1), [0, -100]))
    assert loads_of(read(deck)) == [{"on": TOP, "force": [0, -80]}, {"at": [15, 20], "force": [0, -100]}]


@pytest.mark.parametrize("places", [[20], [10, 30], [10, 20], [0, 40]])
def test_forces_that_stand_apart_stay_at_their_points(read, places):
    deck = rectangle("CPS4", columns=8)
    add_forces(deck, np.outer(at(20)(deck.points[:, 1]) & np.isin(deck.points[:, 0], places), [0, -7]))
    assert loads_of(read(deck)) == [{"at": [x, 20], "force": [0, -7]} for x in places]


@pytest.mark.parametrize("element", ["CPS4", "CPS8"])
def test_equal_forces_on_a_set_keep_their_total_and_their_moment(read, element):
    deck = rectangle(element)
    deck.hold("END", on_x(40), 3)
    deck.loads += ["*CLOAD", "END, 1, 10"]
    count = on_x(40)(*deck.points.T).sum()
    assert loads_of(read(deck)) == [{"on": "END", "force": [10 * count, 0]}]
    deck.points[:, 1] = 20 * (deck.points[:, 1] / 20) ** 2
    ((traction, _),) = (load["traction"] for load in loads_of(read(deck)))
    low, high = (2 * eval(traction, {"y": y}) for y in (0, 20))
    assert 10 * (low + high) == pytest.approx(10 * count)
    assert 400 * (low + 2 * high) / 6 == pytest.approx(10 * deck.points[on_x(40)(*deck.points.T), 1].sum())


@pytest.mark.parametrize("element", ["CAX3", "CAX8"])
def test_axisymmetric_forces_are_totals_round_the_ring(read, element):
    deck = rectangle(element)
    add_forces(deck, edge_forces(deck, on_y(20), lambda *_: (0, 7), lambda x: 2 * np.pi * x))
    assert loads_of(read(deck)) == [{"on": TOP, "force": [0, pytest.approx(7 * np.pi * 1600)]}]


@pytest.mark.parametrize("element", ["CPS3", "CPS8"])
@pytest.mark.parametrize("given", [lambda y: 9, lambda y: y])
def test_forces_on_a_hole_are_a_pressure(read, element, given):
    deck = Deck(element, 2, 6, lambda s, t: (10 + 20 * s) * np.array([np.cos(t * np.pi / 2), np.sin(t * np.pi / 2)]))
    forces = edge_forces(deck, lambda x, y: at(10)(np.hypot(x, y)), lambda x, y, *normal: -given(y) * np.array(normal))
    add_forces(deck, forces)
    (load,) = loads_of(read(deck))
    assert load["on"] == [[0, 10], [10, 0]]
    for y in (0, 5, 10):  # The facets are a little shorter than the arc, and the total is theirs.
        assert 2 * eval(str(load["pressure"]), {"y": y}) == pytest.approx(given(y), rel=0.01)


SHARES = {"S3": [1 / 3] * 3, "S4": [1 / 4] * 4, "S6": [0] * 3 + [1 / 3] * 3, "S8R": [-1 / 12] * 4 + [1 / 3] * 4}


@pytest.mark.parametrize("element", SHARES)
@pytest.mark.parametrize(("reach", "written"), [(40, -3), (20, "where(x < 20, -3, 0)")])
def test_forces_over_a_shell_are_a_pressure(read, element, reach, written):
    deck = rectangle(element)
    deck.hold("RIM", lambda x, y: at(0)(x) | at(40)(x), 3)
    forces = np.zeros(len(deck.points))
    for cell in deck.cells[deck.points[deck.cells, 0].max(axis=1) <= reach]:
        forces[cell] -= 3 * 800 / len(deck.cells) * np.array(SHARES[element])
    add_forces(deck, forces[:, None], first=3)
    assert loads_of(read(deck)) == [{"pressure": written}]
    deck.loads = []
    add_forces(deck, forces[:, None] * ~on_x(0)(*deck.points.T)[:, None], first=3)
    assert loads_of(read(deck)) == [{"pressure": written}]


def test_a_pressure_on_a_round_patch(read):
    deck = Deck("S4", 4, 6, lambda s, t: (10 + 20 * s) * np.array([np.cos(t), np.sin(t)]))
    inner = np.flatnonzero(np.hypot(*deck.points[deck.cells].mean(axis=1).T) < 20) + 1
    deck.loads += ["*DLOAD", *(f"{cell}, P, 2" for cell in inner)]
    ((pressure,),) = (load.values() for load in loads_of(read(deck)))
    values = [
        eval(pressure, {"where": np.where, "hypot": np.hypot, "x": 0.8 * r, "y": 0.6 * r}) for r in (19.999, 20.001)
    ]
    assert values == [2, 0]


def test_a_pressure_that_steps_with_each_side_is_the_line_that_it_samples(read):
    deck = rectangle("CPS4", rows=5)
    for low in range(0, 20, 4):
        deck.press(lambda x, y, low=low: at(0)(x) & (abs(y - low - 2) < 3), 18 - low)
    assert loads_of(read(deck)) == [{"on": [[0, 20], [0, 0]], "pressure": "20 - 1 * y"}]


def test_an_edge_that_is_held_has_a_point_held_too(read):
    deck = rectangle("CPS8")
    deck.hold("LEFT", on_x(0), 1)
    deck.hold("PIN", lambda x, y: at(0)(x) & at(10)(y), 1, 2)
    assert read(deck).table["supports"] == [{"on": "LEFT", "fix": ["x"]}, {"at": [0, 10], "fix": ["y"], "name": "PIN"}]


def test_the_sides_between_two_held_sets_stay_free(read):
    deck = rectangle("CPS4", 1, 1)
    deck.hold("LEFT", on_x(0), 1, 2)
    deck.hold("RIGHT", on_x(40), 1)
    deck.supports[-1] += ", 0.5"
    expected = [{"on": "LEFT", "fix": ["x", "y"]}, {"on": "RIGHT", "fix": ["x"], "displacement": 0.5}]
    assert read(deck).table["supports"] == expected


def test_given_displacements_become_their_polynomial(read):
    deck = rectangle("CPS6")
    deck.supports += [f"{node}, 1, 1, {0.01 * (y - 10)}" for node, (x, y) in enumerate(deck.points, 1) if x == 40]
    assert read(deck).table["supports"] == [{"on": "held1", "fix": ["x"], "displacement": "-0.1 + 0.01 * y"}]


def test_cylindrical_axes_give_rollers(read):
    deck = Deck("CPS4", 3, 4, lambda s, t: (10 + 20 * s) * np.array([np.cos(t), np.sin(t)]))
    deck.hold("CUT", lambda x, y: at(1)(np.arctan2(y, x)), 2)
    deck.hold("BORE", lambda x, y: at(10)(np.hypot(x, y)), 1)
    deck.supports[-1] += ", 0.01"
    deck.sets += ["*TRANSFORM, NSET=NALL, TYPE=C", "0, 0, 0, 0, 0, 1"]
    supports = sorted(read(deck).table["supports"], key=lambda entry: entry["on"])
    assert supports == [{"on": "BORE", "fix": ["normal"], "displacement": -0.01}, {"on": "CUT", "fix": ["normal"]}]


def test_an_area_that_is_held_is_left_out(read):
    deck = rectangle("CPS4")
    deck.hold("GRIP", lambda x, y: x < 11, 1, 2)
    model = read(deck)
    assert model.table["mesh"]["omit"] == [[1, 4]] and len(model.mesh.cell_numbers) == 12
    assert model.table["supports"] == [{"on": "GRIP", "fix": ["x", "y"]}]


def test_a_line_that_is_held_inside_a_plane_body_is_refused(read):
    deck = rectangle("CPS4")
    deck.hold("MIDDLE", on_x(20), 1)
    with pytest.raises(InputError, match=r"line \d+: node \d+ \(20, \d+\) is held with others along a line"):
        read(deck)


@pytest.mark.parametrize(("element", "loose"), [("S3", "soft"), ("S8R", "soft"), ("STRI3", "simple")])
def test_a_plate_has_each_kind_of_support(read, element, loose):
    deck = rectangle(element)
    deck.hold("WALL", on_x(0), 1, 6)
    deck.hold("LOOSE", on_x(40), 3)
    deck.hold("HARD", on_y(0), 3)
    deck.hold("MIRROR", on_y(20), 4)
    deck.hold("BEAM", on_x(20), 3)
    deck.supports += ["HARD, 5", "NALL, 6"]
    deck.loads += ["*DLOAD", "EALL, P, 1"]
    table = read(deck).table
    edges = {name: entry["kind"] for entry in table["supports"] for name in np.ravel(entry.get("on", []))}
    assert edges == {"WALL": "clamped", "LOOSE": loose, "HARD": "simple", "MIRROR": "symmetry"}
    (wall,) = (entry for entry in table["supports"] if "on" not in entry)
    assert (sorted(wall["along"]), wall["kind"], wall["name"]) == ([[20, 0], [20, 20]], loose, "BEAM")
    assert table.get("theory") == {"soft": "mindlin", "simple": None}[loose]


def test_a_plate_on_points_is_thin(read):
    deck = rectangle("S4")
    deck.hold("LEGS", lambda x, y: np.isin(x, [0, 40]) & np.isin(y, [0, 20]), 1, 3)
    deck.loads += ["*DLOAD", "EALL, P, 1"]
    model = read(deck)
    assert "theory" not in model.table and "solved as a thin plate" in " ".join(model.notes)
    assert model.table["supports"][0] == {"at": [0, 0], "kind": "simple", "name": "LEGS"}
    with pytest.raises(InputError, match="is held against a rotation that no edge or wall holds"):
        read(deck, ("LEGS, 1, 3", "LEGS, 1, 6"))
