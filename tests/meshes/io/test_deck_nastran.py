"""Nastran decks are read with their case control, and what is not understood is refused."""

import numpy as np
import pytest

from verifem.errors import InputError
from verifem.meshes.io.decks import read_deck

DECK = """ID STRIP,JOB
SOL 101
CEND
TITLE = A STRIP, PULLED,
ECHO = NONE
SET 5 = 1, 2,
        3
SPC = 2
DISP(PLOT) = ALL
SUBCASE 10
  LOAD = 7
SUBCASE 20
  LOAD = 9
BEGIN BULK
PARAM,POST,-1
PARAM   WTMASS  .5
GRID    1               0.      0.      0.
GRID    2               10.     0.      0.
GRID*   3                               20.             0.
*       0.
GRID,4,,0.,5.,0.
GRID,5,,10.,5.,0.
GRID,6,,20.,5.,0.
CQUAD4  1       1       1       2       5       4
CQUAD4  2       2       2       3       6       5
PSHELL  1       1       2.      1               1
PSHELL  2       1       4.      1               1
MAT1    1       2.1+5           .3      8.-9    1.2-5   20.
SPCADD  2       1
SPC1    1       123456  1       4
CORD2R  3               0.      0.      0.      0.      0.      1.
        0.      1.      0.
FORCE   1       3       3       10.     0.      -2.     0.
FORCE   1       6       3       10.     0.      -2.     0.
LOAD    9       2.      3.      1       .5      4
GRAV    4               1.+4    0.      -1.     0.
PLOAD4,7,1,3.,,,,THRU,2
ACCEL1,99,0,1.,1.,0.,0.
ENDDATA
"""


@pytest.fixture
def read(tmp_path):
    def read(*changes, text=DECK, **keys):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "job.bdf").write_text(text)
        return read_deck(tmp_path / "job.bdf", **keys)

    return read


def with_cards(*cards):
    return "ENDDATA", "\n".join([*cards, "ENDDATA"])


def test_a_combination_of_loads_in_their_own_systems(read):
    assert read().table == {
        "kind": "plane-stress",
        "mesh": {"file": "job.bdf", "smooth": True, "edges": {"loaded1": [[20, 0], [20, 5]]}},
        "thickness": 2,
        "material": {"E": 210000, "nu": 0.3, "alpha": 1.2e-5, "density": 4e-9},
        "regions": [{"group": "2", "thickness": 4}],
        "supports": [{"on": "spc1", "fix": ["x", "y"]}],
        "loads": [{"on": "loaded1", "force": [240, 0]}, {"body": [0, -4e-5]}],
    }


def test_a_subcase_bends_by_the_theory_of_its_property(read):
    table = read(step=10).table
    assert (table["kind"], table["theory"], table["loads"]) == ("plate", "mindlin", [{"pressure": 3}])
    assert "theory" not in read(("1               1\n", "1\n"), step=10).table
    with pytest.raises(InputError, match="no static subcase 3; choose from 10, 20"):
        read(step=3)


def test_a_pressure_may_vary_and_have_a_direction(read):
    sloping = "PLOAD4,7,1,0.,1.,1.,0.\n,,0.,0.,-1.\nPLOAD4,7,2,1.,2.,2.,1.\n,,0.,0.,-1."
    assert read(("PLOAD4,7,1,3.,,,,THRU,2", sloping), step=10).table["loads"] == [{"pressure": "-0.1 * x"}]
    assert read(("PLOAD4,7,1,3.,,,,THRU,2", "PLOAD2,7,3.,1,THRU,9"), step=10).table["loads"] == [{"pressure": 3}]


def test_spin_is_in_revolutions(read):
    (load,) = read(("LOAD = 9", "LOAD = 5"), with_cards("RFORCE,5,2,,10.,0.,1.,0.")).table["loads"]
    assert eval(load["body"][0], {"x": 13}) == pytest.approx(4e-9 * (20 * np.pi) ** 2 * 3) and load["body"][1] == 0


def test_a_temperature_counts_from_tref_or_from_the_initial_set(read):
    cards = with_cards("TEMPD,5,100.,6,40.")
    assert read(("LOAD = 9", "TEMP(LOAD) = 5"), cards).table["loads"] == [{"temperature": 80}]
    assert read(("LOAD = 9", "TEMP(LOAD) = 5\nTEMP(INIT) = 6"), cards).table["loads"] == [{"temperature": 60}]


def test_an_enforced_displacement_in_a_grid_points_own_system(read):
    turned = [("*       0.", "*       0.              3"), ("20.,5.,0.", "20.,5.,0.,3,2")]
    table = read(("LOAD = 9", "LOAD = 5"), *turned, with_cards("SPC,1,3,2", "SPCD,5,3,2,.1,6,2,.1")).table
    assert table["supports"][1] == {"on": "held1", "fix": ["x"], "displacement": -0.1}


def test_fibres_lie_at_an_angle_to_the_first_side_or_along_a_system(read):
    ply = ("MAT1    1       2.1+5           .3      8.-9    1.2-5   20.", "MAT8,1,1.4+5,1.+4,.3,5.+3,,,1.-9")
    first, second = (
        ("1       2       5       4", "2       5       4       1       30."),
        ("6       5", "6       5       3"),
    )
    table = read(ply, first, second).table
    assert (table["material"]["angle"], table["regions"][0]["material"]["angle"]) == ("120 deg", "90 deg")
    with pytest.raises(InputError, match="axes turn from element to element"):
        read(ply, first, ("CQUAD4  2       2", "CQUAD4  2       1"))


def test_a_ring_in_the_xz_plane(read):
    places = [(10, 0), (15, 0), (20, 0), (15, 2), (10, 4), (10, 2)]
    grids = [f"GRID,{number},,{r}.,0.,{z}." for number, (r, z) in enumerate(places, 1)]
    cards = ["CTRIAX6,1,1,1,2,3,4,5,6", "MAT1,1,2.+5,8.+4", "SPC1,1,3,1,THRU,3", "PLOADX1,2,1,0.,8.,5,1"]
    model = read(text="\n".join(grids + cards))
    assert (model.axes, model.table["kind"], model.table["material"]) == (
        (0, 2, 1),
        "axisymmetric",
        {"E": 2e5, "nu": 0.25},
    )
    assert model.table["supports"] == [{"on": "spc1", "fix": ["y"]}]
    assert model.table["loads"] == [{"on": "loaded1", "pressure": "8 - 2 * y"}]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("SOL 101", "SOL 106", "line 2: SOL 106 is not a linear static analysis"),
        ("SPC = 2", "SPC = 2\nMPC = 4", "line 9: the command MPC is not read"),
        ("LOAD = 9", "LOAD = 8", "line 13: no card defines the set of loads 8"),
        ("LOAD = 9", "LOAD = 99", "line 38: ACCEL1 is not read"),
        ("SPC = 2", "SPC = 6", "line 8: no SPC, SPC1 or SPCADD defines the set 6"),
        ("PARAM,POST,-1", "PARAM,INREL,-2", "line 15: PARAM INREL is not read"),
        (*with_cards("RBE2,9,3,123,6"), "line 39: RBE2 is not read"),
        (*with_cards("CBAR,9,1,3,6"), "line 39: CBAR is not read"),
        (*with_cards("FORSE,1,3,,1.,1."), "line 39: FORSE is not read"),
        (*with_cards("MOMENT,1,3,,1.,1."), "line 39: a moment at a node"),
        (*with_cards("FORCE,1,77,,1.,1."), "line 39: node 77 is not defined"),
        (*with_cards("MATS1,1,,PLASTIC"), "line 39: MATS1"),
        (*with_cards("MATT1,1,3"), "line 39: MATT1 is not read"),
        (*with_cards("SPCD,1,3,1,.1"), "line 39: SPCD moves freedom 1 of grid point 3, which no SPC holds"),
        ("PSHELL  2       1       4.      1               1", "PCOMP,2", "line 27: PCOMP for CQUAD4 is not read"),
        ("4.      1        ", "4.      1       2.", "line 27: the ratio 12I/T..3"),
        ("6       5", "6       5               1.", "line 25: the offset of CQUAD4"),
        ("6       5", "6       5\n,,,1.,2.,2.,1.", "line 25: a thickness that varies"),
        ("2.1+5           .3", "2.1+5             ", "line 28: MAT1 needs two of E, G and NU"),
    ],
)
def test_what_would_change_the_answer_is_refused_by_its_line(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read((old, new))


@pytest.mark.parametrize(
    ("element", "section", "load", "kind"),
    [
        ("CPLSTS4,1,1,1,2,3,4", "PPLANE,1,1,2.", "PLOADE1", "plane-stress"),
        ("CPLSTN4,1,1,1,2,3,4", "PPLANE,1,1", "PLOADE1", "plane-strain"),
        ("CQUADX4,1,1,1,2,3,4", "PSOLID,1,1", "PLOADX1", "axisymmetric"),
        ("CTRAX3,1,1,1,2,3\nCTRAX3,2,1,1,3,4", "PSOLID,1,1", "PLOADX1", "axisymmetric"),
    ],
)
def test_a_pressure_on_the_side_of_a_plane_or_a_ring_element(read, element, section, load, kind):
    grids = [f"GRID,{n},,{x}.,{y}.,0." for n, (x, y) in enumerate([(10, 0), (20, 0), (20, 4), (10, 4)], 1)]
    cards = [element, section, "MAT1,1,2.+5,,.3", "SPC1,1,2,1,2", f"{load},2,1,8.,,2,3"]
    table = read(text="\n".join(grids + cards)).table
    assert (table["kind"], table["loads"]) == (kind, [{"on": "loaded1", "pressure": 8}])


def test_a_force_may_point_from_one_grid_point_to_another(read):
    (load,) = read(("LOAD = 9", "LOAD = 5"), with_cards("FORCE1,5,6,7.,6,3")).table["loads"]
    assert load == {"at": [20, 5], "force": [0, -7]}
