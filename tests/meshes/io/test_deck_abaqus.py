"""Abaqus and CalculiX decks are read as their preprocessors write them, and what is not understood is refused."""

import pytest

from verifem.errors import InputError
from verifem.meshes.io.decks import read_deck

CAE = """*Heading
** Job name: Job-1 Model name: Model-1
*Preprint, echo=NO, model=NO, history=NO, contact=NO
*Part, name=Strip
*Node
      1,           0.,           0.
      2,          10.,           0.
      3,          20.,           0.
      4,           0.,           5.
      5,          10.,           5.
      6,          20.,           5.
*Element, type=CPS4R
1, 1, 2, 5, 4
2, 2, 3, 6, 5
*Nset, nset=Set-1, generate
 1,  6,  1
*Elset, elset=Set-1
 1, 2
*Orientation, name=Ori-1
1., 0., 0., 0., 1., 0.
3, 30.
** Section: Section-1
*Solid Section, elset=Set-1, orientation=Ori-1, material=Ply
,
*End Part
*Assembly, name=Assembly
*Instance, name=Strip-1, part=Strip
 100., 0., 0.
 100., 0., 0., 100., 0., 1., 90.
*End Instance
*Nset, nset=Set-1, instance=Strip-1
 1, 4
*Elset, elset=_Tip_S2, internal, instance=Strip-1
 2,
*Surface, type=ELEMENT, name=Tip
_Tip_S2, S2
*End Assembly
*Material, name=Ply
*Density
 1.5e-09,
*Elastic, type=LAMINA
140000., 10000., 0.3, 5000., 5000., 3500.
*Material, name=Unused
*Elastic
1., 0.3
*Plastic
1., 0.
*Boundary
Set-1, ENCASTRE
*Step, name=Step-1, nlgeom=NO
*Static
1., 1., 1e-05, 1.
*Dsload
Tip, P, -50.
*Dsload, follower=NO, constant resultant=YES
Tip, TRVEC, 10., 3., 4., 0.
*Dload
, GRAV, 9810., 0., -1.
*Restart, write, frequency=0
*Output, field, variable=PRESELECT
*End Step
"""

SHELL = """*Node, Nset=Nall
1, 0, 0, 0
2, 10, 0, 0
3, 20, 0, 0
4, 0, 5, 0
5, 10, 5, 0
6, 20, 5, 0
*Element, Type=S4, Elset=Shell_part-1
1, 1, 2, 5, 4
2, 2, 5, 6, 3
*Nset, Nset=Fixed
1, 4
*Surface, Name=Face, Type=Element
Shell_part-1, S2
*Physical constants, Absolute zero=-273.15
*Material, Name=S235
*Elastic
210000, 0.28
*Expansion, Zero=20
1.1E-05
*Conductivity
14
*Specific heat
440000000
*Shell section, Elset=Shell_part-1, Material=S235, Offset=0
0.5
*Step
*Static, Solver=Pardiso
*Output, Frequency=1
*Boundary, op=New
*Boundary
Fixed, 1, 6, 0
*Cload, op=New
*Dload, op=New
*Dload
1, P, 2
2, P, -2
*Node file
RF, U
*End step
"""


@pytest.fixture
def read(tmp_path):
    def read(text, *changes, **keys):
        for old, new in changes:
            assert old in text
            text = text.replace(old, new, 1)
        (tmp_path / "job.inp").write_text(text)
        return read_deck(tmp_path / "job.inp", **keys)

    return read


def test_an_assembly_turns_its_part_with_the_fibres(read):
    model = read(CAE)
    assert model.table == {
        "kind": "plane-stress",
        "mesh": {"file": "job.inp", "smooth": True},
        "thickness": 1,
        "material": {"E1": 140000, "E2": 10000, "G12": 5000, "nu12": 0.3, "density": 1.5e-9, "angle": "120 deg"},
        "supports": [{"on": "Set-1", "fix": ["x", "y"]}],
        "loads": [{"body": [0, -1.4715e-5]}, {"on": "Tip", "pressure": -50}, {"on": "Tip", "traction": [6, 8]}],
    }
    assert model.mesh.node_numbers[2] == ("STRIP-1", 3) and model.mesh.points[2] == pytest.approx([100, 20, 0])


def test_a_pressure_on_a_shell_follows_each_normal(read):
    assert read(SHELL).table["loads"] == [{"pressure": 2}]
    on_top = read(SHELL, ("*Dload\n1, P, 2\n2, P, -2", "*Dsload\nFace, P, 2")).table["loads"]
    assert on_top == [{"pressure": "where(x < 10, -2, 0)"}, {"pressure": "where(x >= 10, 2, 0)"}]


def test_a_shell_is_a_plane_body_or_a_plate_by_its_loads(read):
    pulled = read(SHELL, ("1, P, 2\n2, P, -2", "2, EDNOR3, -4")).table
    assert (pulled["kind"], pulled["loads"]) == ("plane-stress", [{"on": "loaded1", "pressure": -8}])
    both = ("2, P, -2", "2, P, -2\n2, EDNOR3, -4")
    assert "What acts in the plane was left out" in read(SHELL, both).notes[-1]
    assert read(SHELL, both, given=["theory"]).table["membrane"] == {key: pulled[key] for key in ("supports", "loads")}
    assert read(SHELL, both, kind="plane-stress").table == pulled


STEP = "*End step\n*Step\n*Static\n{}\n*End step"


@pytest.mark.parametrize(
    ("later", "pressures"),
    [
        ("*Dload\n1, P, 3\n2, P, -1\n2, P, -2", [3]),
        ("*Cload\n3, 3, 0", [2]),
        ("*Dload, op=NEW\n1, P, 5", ["where(x < 10, 5, 0)"]),
    ],
)
def test_loads_add_within_a_step_and_replace_those_before(read, later, pressures):
    model = read(SHELL, ("*End step", STEP.format(later)))
    assert [load["pressure"] for load in model.table["loads"]] == pressures
    assert model.steps == (1, 2) and "step 2 was read" in model.notes[0]
    assert read(SHELL, ("*End step", STEP.format(later)), step=1).table["loads"] == [{"pressure": 2}]


def test_a_temperature_counts_from_the_initial_one(read):
    heated = ("*Dload\n1, P, 2\n2, P, -2", "*Temperature\nNall, 100")
    table = read(SHELL, heated, ("*Step", "*Initial conditions, Type=Temperature\nNall, 30\n*Step")).table
    assert (table["loads"], table["material"]["alpha"]) == ([{"temperature": 70}], 1.1e-5)


def test_a_later_step_of_another_kind_is_named(read):
    model = read(SHELL + "*Step, perturbation\n*Buckle\n3\n*Cload\n3, 1, -1\n*End step\n")
    assert model.table["loads"] == [{"pressure": 2}] and "Step 2 of the deck is *BUCKLE" in model.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("nlgeom=NO", "nlgeom", "line 50: NLGEOM is not read"),
        ("*Static", "*Static, riks", "line 51: the parameter RIKS of .STATIC"),
        ("*Static", "*Frequency", "line 51: .FREQUENCY is not a linear static step"),
        ("*Material, name=Unused\n*Elastic\n1., 0.3\n", "", "line 43: .PLASTIC is not read"),
        ("3500.", "3500., 20.\n1., 1., 0.3, 1., 1., 1., 90.", "line 41: .ELASTIC that varies with temperature"),
        ("material=Ply", "material=Steel", "line 23: the material 'Steel' is not defined"),
        ("material=Ply", "composite", "line 23: the parameter COMPOSITE"),
        ("name=Ori-1", "name=Ori-1, system=CYLINDRICAL", "line 19: .ORIENTATION, SYSTEM=CYLINDRICAL"),
        ("*Density\n 1.5e-09,", "**\n**", "line 58: this load acts on mass, but a material has no density"),
        ("*End Assembly", "*Equation\n2\n*End Assembly", "line 37: .EQUATION is not read"),
        ("*End Assembly", "*Coupling, ref node=1\n*End Assembly", "line 37: .COUPLING is not read"),
        ("*Dsload\n", "*Dsload, amplitude=A\n", "line 53: the parameter AMPLITUDE of .DSLOAD"),
        ("*Dsload\n", "*Dsloads\n", "line 53: .DSLOADS is not read"),
        ("Tip, P, -50.", "Tip, PNU, -50.", "line 54: the load PNU is not read"),
        ("Tip, P, -50.", "Top, P, -50.", "line 54: 'Top' is no surface"),
        ("Tip, P, -50.", "Tip, P", "line 54: a value is missing"),
        ("Tip, P, -50.", "Tip, P, nan", "line 54: a value is not a finite number"),
        ("_Tip_S2, S2", "_Tip_S2, S4", "line 54: a load from node 5 .* which is not on the boundary"),
        ("0., -1.", "0., 0., -1.", "line 58: this load acts across the plane"),
        ("*Restart", "*Cload\nStrip-1.3, 6, 1.\n*Restart", "line 60: a moment at a node"),
        ("*Restart", "*Cload\n3, 1, 1.\n*Restart", "line 60: '3' stands for no node"),
        ("*Restart", "*Model Change, remove\n*Restart", "line 59: .MODEL CHANGE is not read"),
        ("Set-1, ENCASTRE", "Set-1, 11, 11, 20.", "line 49: a temperature given as a freedom"),
        ("*Boundary", "*Boundary, type=VELOCITY", "line 48: .BOUNDARY, TYPE=VELOCITY"),
        ("*Boundary", "*Initial Conditions, type=STRESS\n*Boundary", "line 48: .INITIAL CONDITIONS, TYPE=STRESS"),
        ("*End Step", "*End Step\n*Cload\nStrip-1.3, 1, 1.", "line 62: .CLOAD stands outside the steps"),
        ("*End Step", "*End Step\n*Step\n*Static\n*Dload\n, GRAV, 1, 1\n*End Step", "line 65: programs differ"),
        ("*End Step", "", "the last step has no .END STEP"),
        (" 1, 2\n", " 1,\n", "element 2 has no section"),
        ("CPS4R", "CPEG4", "line 23: CPEG4 elements are not"),
        ("2, 2, 3, 6, 5", "*Element, type=CPE4\n2, 2, 3, 6, 5", "mixes plane-strain and plane-stress"),
        ("Tip, P, -50.", "Tip, P, -50.\n*Cload\nStrip-1.3, 1, 1,5", "line 56: .*more values"),
    ],
)
def test_what_would_change_the_answer_is_refused_by_its_line(read, old, new, message):
    with pytest.raises(InputError, match=message):
        read(CAE, (old, new))


def test_a_key_that_is_given_lifts_the_refusal(read):
    plastic = ("*Material, name=Unused\n*Elastic\n1., 0.3\n", "")
    table = read(CAE, plastic, given=["material"]).table
    assert "material" not in table and table["loads"][0] == {"body": [0, -1.4715e-5]}
    assert "loads" not in read(CAE, ("Tip, P,", "Tip, PNU,"), given=["loads"]).table


def test_a_hydrostatic_pressure_grows_from_its_first_level_to_its_second(read):
    """The assembly has turned the tip to y = 20, a quarter of the way from the one level to the other."""
    assert {"on": "Tip", "pressure": 8} in read(CAE, ("Tip, P, -50.", "Tip, HP, 32., 25., 5.")).table["loads"]


def test_a_traction_on_the_edge_of_a_shell_is_a_force_per_length(read):
    (load,) = read(SHELL, ("1, P, 2\n2, P, -2", "2, EDLD3, 4., 1., 0., 0.")).table["loads"]
    assert load == {"on": "loaded1", "traction": [4 / 0.5, 0]}


def test_a_spin_may_have_the_density_in_its_value(read):
    loads = read(CAE, (", GRAV, 9810., 0., -1.", ", CENT, 3., 0., 0., 0., 0., 0., 1.")).table["loads"]
    (body,) = [load["body"] for load in loads if "body" in load]
    assert [eval(part, {"x": 2, "y": 5}) for part in body] == pytest.approx([6, 15])


def test_a_deck_with_instances_keeps_its_surface_loads_when_a_step_renews_the_others(read):
    later = ("*End Step", "*End Step\n*Step\n*Static\n*Dload, op=NEW\n*End Step")
    assert read(CAE, later).table["loads"] == [{"on": "Tip", "pressure": -50}, {"on": "Tip", "traction": [6, 8]}]
