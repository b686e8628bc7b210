"""Abaqus and Nastran decks as people and preprocessors write them."""

import numpy as np
import pytest

from verifem.errors import InputError

ASSEMBLY = """*Heading
 A quad and a triangle, turned by a right angle
*Part, name=P
*Node, nset=Left
1, 0., 0.
4, 0., 1.
8, 0., 0.5
*NODE
2, 1., 0.
3, 1., 1.
** a comment among the nodes
5, 0.5
6, 1., 0.5
7, 0.5, 1.
9, 3., 0.
10, 2., 0.
11, 2., 0.5
99, 7., 7., 7.
*Element, type=CPS8R
1, 1, 2, 3, 4,
 5, 6, 7, 8
*element, type=cpe6m,
 elset="The tip"
2, 2, 9, 3, 10, 11, 6
*Nset, nset=Set-1, generate
1, 11
*End Part
*Assembly, name=A
*Instance, name=P-1, part=P
 10., 0., 0.
 10., 0., 0., 10., 0., 1., 90.
*End Instance
*Nset, nset=Set-1, instance=P-1
9,
*Elset, elset=_Slope_S2, internal, instance=P-1
2,
*Surface, type=ELEMENT, name=Slope
_SLOPE_S2, S2
*End Assembly
"""
FLAT = "*NODE\n1,0,0\n2,1,0\n3,0,1\n*ELEMENT, TYPE=CPS3\n1,1,2,3\n"


def test_an_assembly_with_quadratic_elements_sets_and_a_surface(body, sound, tmp_path):
    (tmp_path / "a.inp").write_text(ASSEMBLY)
    plate = body([{"group": "The tip"}], mesh="a.inp")
    mesh = plate.mesh()
    assert np.bincount(mesh.region, sound(mesh)) == pytest.approx([1, 1])
    assert plate.named("Left") == plate.along(1, 0)
    assert plate.points_named("Set-1") == [pytest.approx((10, 3))]
    assert len(plate.points_named("P-1.Set-1")) == 5
    assert [plate.edges[index].curve.length for index in plate.named("Slope")] == [pytest.approx(5**0.5)]


def test_nodes_of_a_set_that_an_edge_leaves_out_are_noted(body, tmp_path):
    (tmp_path / "nodes.inp").write_text("1,0,0\n2,1,0\n3,1,1\n4,0,1\n5,.5,.5\n")
    elements = "*ELEMENT,TYPE=S3\n1,1,2,5\n2,2,3,5\n3,3,4,5\n4,4,1,5\n*ELEMENT,TYPE=T2D2,ELSET=bar\n5,3,4\n"
    (tmp_path / "a.inp").write_text(f"*NODE\n*INCLUDE, INPUT=nodes.inp\n{elements}*NSET,NSET=held\n1,2,5\n")
    plate = body(mesh="a.inp")
    assert plate.named("held") == plate.along(1, 0)
    assert plate.named("bar") == plate.along(1, 1)
    assert "add no stiffness" in plate.notes[1]
    assert "without 1 of its nodes" in plate.notes[2]


BULK = """SOL 101
CEND
BEGIN BULK
$ small, large and free fields
GRID           1              0.      0.      0.
GRID*                  2                           2.0+0              0.*G2
*G2                   0.
grid,3,,20.-1,1.D0
GRID    4       5       1.      90.     0.
GRID\t5\t\t3.
CORD2C  5               0.      0.      0.      0.      0.      1.      +C
+C      1.      0.      0.
CQUAD4  1       10      1       2       3       4       45.     0.1
CTRIA3  2       20      2       5       3
SPC1    7       123     1
        4
ENDDATA
"""


def test_bulk_data_in_every_field_format(body, sound, tmp_path):
    (tmp_path / "a.bdf").write_text(BULK)
    plate = body([{"group": 20}], mesh="a.bdf")
    mesh = plate.mesh()
    assert np.bincount(mesh.region, sound(mesh)) == pytest.approx([2, 0.5])
    assert plate.named("spc7") == plate.along(0, 0)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.inp", FLAT.replace("CPS3", "C3D4"), "line 5: this is a solid mesh, with C3D4"),
        ("a.inp", FLAT.replace("CPS3", "CGAX3"), "CGAX3 elements are not known"),
        ("a.inp", FLAT.replace("CPS3", "COH2D4"), "COH2D4 elements are not known"),
        ("a.inp", FLAT.replace("CPS3", "CPS4"), "line 6: this element has 3 nodes, but its type has 4"),
        ("a.inp", FLAT.replace("2,1,0", "2,one,0"), "line 3: a value is missing or is not a number"),
        ("a.inp", FLAT.replace("3,0,1", "7,0,1"), "element 1 uses node 3"),
        ("a.inp", FLAT + "*NGEN\n1,3\n", r"\*NGEN is not read"),
        ("a.inp", FLAT + "*NSET,NSET=a,GENERATE\n1,99999999999\n", "at most"),
        ("a.inp", "*INCLUDE, INPUT=a.inp\n", "without end"),
        ("a.inp", "*INCLUDE, INPUT=b.inp\n", "no file 'b.inp'"),
        ("a.inp", FLAT + "*NODE\n4,1,1\n*ELEMENT,TYPE=CPS3\n1,2,4,3\n", "two elements have the number 1"),
        ("a.inp", ASSEMBLY.replace("*Part, name=P", "*Part, name=Q"), "the part 'P' is not defined"),
        ("a.bdf", "CTRIA3,1,1,1,2,3\nCTRIA3,1,1,2,4,3\n", "line 2: two elements have the number 1"),
        ("a.bdf", "CTRIA3,1,1,1,2,3\nCQPSTN,2,1,2,5,4,3\n", "line 2: CQPSTN elements are not known"),
        ("a.bdf", "CTRIA3,1,1,1,2,3\nCTRIA3 2 1 2 4 3\n", "line 2: its fields are neither"),
        ("a.inp", "*Heading", "no triangles or quads"),
        ("a.inp", "", "the file is empty"),
        ("a.bdf", BULK.replace("CTRIA3", "CTETRA"), "solid mesh, with CTETRA"),
        ("a.bdf", BULK.replace("CORD2C", "CORD3R"), "coordinate system 5"),
        ("a.bdf", "BEGIN BULK\n", "cut short"),
        ("a.msh", "Point(1) = {0, 0, 0};", "not a gmsh mesh"),
        ("a.vtu", "<html>", "cannot be read as a VTU file"),
        ("a.dxf", "", "goes under `drawing`"),
    ],
)
def test_a_bad_deck_is_refused_with_its_line(body, tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        body(mesh=name)
