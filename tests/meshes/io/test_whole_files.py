"""A reader uses all of a mesh file that changes the model, or names what it left out."""

import gmsh
import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkUnstructuredGrid
from vtkmodules.vtkIOLegacy import vtkUnstructuredGridWriter
from vtkmodules.vtkIOXML import vtkXMLUnstructuredGridWriter

from verifem.errors import InputError
from verifem.meshes.io.formats.reading import read_mesh
from verifem.meshes.io.results.fields import ResultProbes
from verifem.meshes.io.results.files import read_result_file

NODES = "*NODE\n1,0,0\n2,4,0\n3,4,2\n4,0,2\n"
QUAD = "*ELEMENT,TYPE=CPS4,ELSET=E\n1,1,2,3,4\n"
GRIDS = "GRID,1,,0.,0.\nGRID,2,,4.,0.\nGRID,3,,4.,2.\nGRID,4,,0.,2.\nCQUAD4,1,1,1,2,3,4\n"
MSH = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n3\n1 0 0 0\n2 4 0 0\n3 4 2 0\n$EndNodes\n"
MSH += "$Elements\n1\n1 2 2 7 1 1 2 3\n$EndElements\n"
SQUARE = [(0, 0), (2, 0), (2, 2), (0, 2)]


@pytest.fixture
def read(tmp_path):
    def read(name, text):
        (tmp_path / name).write_text(text)
        return read_mesh(tmp_path / name)

    return read


@pytest.mark.parametrize(
    ("version", "binary", "parametric", "partitions"),
    [(4.0, 0, 0, 0), (4.0, 0, 1, 2), (4.1, 0, 1, 0), (4.1, 1, 1, 3), (4.1, 0, 0, 2), (2.2, 0, 1, 0), (2.2, 1, 1, 2)],
)
def test_every_form_that_gmsh_writes_keeps_its_groups(body, tmp_path, version, binary, parametric, partitions):
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        options = {"MshFileVersion": version, "Binary": binary, "SaveParametric": parametric, "MeshSizeMax": 1}
        for name, value in {**options, "PartitionCreateGhostCells": 1}.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        gmsh.model.occ.addRectangle(0, 0, 0, 4, 2)
        gmsh.model.occ.synchronize()
        gmsh.model.addPhysicalGroup(1, [4], 1, "left")
        gmsh.model.addPhysicalGroup(2, [1], 1, "all")
        gmsh.model.mesh.generate(2)
        if partitions:
            gmsh.model.mesh.partition(partitions)
        gmsh.write(str(tmp_path / "a.msh"))
    finally:
        gmsh.finalize()
    plate = body([{"group": "all"}], mesh="a.msh")
    assert plate.named("left") == plate.along(0, 0)
    assert plate.mesh().area() == pytest.approx(8)
    assert plate.mesh().region.all()
    assert len(plate.notes) == 1


def test_sections_that_come_twice_add_up(read):
    more = "$Nodes\n1\n9 0 2 0\n$EndNodes\n$Elements\n1\n2 2 2 7 1 1 3 9\n$EndElements\n"
    assert list(read("a.msh", MSH + more).cell_groups["7"]) == [0, 1]


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.inp", NODES + "3,9,9\n" + QUAD, "two nodes at different places have the number 3"),
        ("a.bdf", GRIDS + "GRID,3,,9.,9.\n", "line 6: two nodes at different places have the number 3"),
        ("a.msh", MSH.replace("\n3\n", "\n4\n3 9 9 0\n"), "two nodes at different places have the number 3"),
        ("a.msh", MSH.replace("2 3\n$End", "2 3\n2 2 2 7 1 1 3 2\n$End"), "more numbers than it declares"),
        ("a.msh", MSH.replace("1 2 3\n", "1 2 5\n"), "uses node 5"),
        ("a.inp", NODES + QUAD + "*ELEMENT,TYPE=T2D2\n1,1,2\n", "two elements have the number 1"),
        ("a.bdf", GRIDS + "CROD,2,1,1,2\nCROD,2,1,2,3\n", "two elements have the number 2"),
        ("a.bdf", GRIDS + "CORD2R,1,,1.\nCORD2R,1,,2.\n", "two coordinate systems"),
        ("a.bdf", GRIDS + "BEGIN SUPER=1\n" + GRIDS, "superelements"),
        ("a.inp", NODES + QUAD + "*SURFACE,NAME=a\nE,S5\n", "line 9: element 1 is a CPS4, which has no side S5"),
        ("a.inp", "*SYSTEM\n0,0,0,1,0,0\n2,0,0\n" + NODES, "lie on a line"),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(read, name, text, message):
    with pytest.raises(InputError, match=message):
        read(name, text)


@pytest.mark.parametrize(
    ("system", "third"),
    [
        ("*SYSTEM\n10,20,0\n", (14, 22)),
        ("*SYSTEM\n1,1,0,1,5,7\n", (-1, 5)),
        ("*SYSTEM\n0,0,0,1,0,0\n3,-1,0\n", (4, -2)),
        ("*SYSTEM\n5,5,0\n*SYSTEM\n", (4, 2)),
    ],
)
def test_nodes_are_placed_by_their_system(read, system, third):
    assert read("a.inp", system + NODES + QUAD).flat_points()[2] == pytest.approx(third)


def test_cylindrical_and_spherical_nodes(read):
    nodes = "*NODE,SYSTEM=C\n1,2,90,1\n*NODE,SYSTEM=S\n2,2,90,30\n"
    assert read("a.inp", nodes).points == pytest.approx(np.array([(0, 2, 1), (0, 3**0.5, 1)]))
    grid = "CORD2S,1,,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\nGRID,1,1,2.,60.,90.\n"
    assert read("a.bdf", grid).points[0] == pytest.approx((0, 3**0.5, 1))


@pytest.mark.parametrize(
    ("kind", "label", "ends"),
    [("CPS4", "S3", [2, 3]), ("S4", "S3", [0, 1]), ("S4R", "S6", [3, 0]), ("S4", "E3", [2, 3]), ("S4", "S1", None)],
)
def test_a_shell_numbers_its_sides_after_its_two_faces(read, kind, label, ends):
    file = read("a.inp", NODES + QUAD.replace("CPS4", kind) + f"*SURFACE,NAME=a\nE,{label}\n")
    assert {name: sides.tolist() for name, sides in file.side_groups.items()} == ({"a": [ends]} if ends else {})
    assert ("a" in file.cell_groups) == (ends is None)


@pytest.mark.parametrize(
    ("cards", "held"),
    [
        ("SPC1,5,12,1,2,3,4,5,6,7", range(1, 8)),
        ("SPC1,5,12,1,2,3,4,5,6,+7\n+7,9", [1, 2, 3, 4, 5, 6, 9]),
        ("SPC1,5,12,1,2,3,4,5,6,7,8,+A\n+A,9", range(1, 10)),
        ("SPC1,5,12,1,THRU,3,7,THRU,8", [1, 2, 3, 7, 8]),
        ("SPCADD,5,1,2\nSPC,1,3,12,0.,4,1\nSPC1,2,1,9", [3, 4, 9]),
    ],
)
def test_every_held_point_is_in_its_set(read, cards, held):
    grids = "".join(f"GRID,{number},,{number}.\n" for number in range(1, 10))
    file = read("a.bdf", grids + cards)
    assert list(file.points[file.node_groups["spc5"], 0]) == list(held)


def test_cards_that_are_not_used_are_named(read):
    steps = "*STEP\n*Model Change, remove\nE\n*NODE PRINT\nU\n*END STEP\n"
    assert read("a.inp", NODES + QUAD + steps).notes[0].endswith("not used: *MODEL CHANGE.")
    bulk = read("a.bdf", GRIDS + "PARAM,POST,0\nMPC,1,1,1,1.\nGRID,5,,1.,1.,,,12\n")
    assert bulk.notes[0].endswith("not used: MPC, the constraints on GRID.")


def test_elements_that_lie_on_others_and_another_plane_state_are_noted(body, tmp_path):
    (tmp_path / "a.inp").write_text(NODES + QUAD.replace("CPS", "CPE") + "2,1,2,3,4\n")
    notes = " ".join(body(mesh="a.inp").notes)
    assert "1 cells that lie on others" in notes
    assert "has plane-strain elements, but the whole body is solved as plane-stress" in notes


def test_a_shell_property_may_ask_for_plane_strain(read):
    assert read("a.bdf", GRIDS + "PSHELL,1,1,1.,-1\nPSHELL,2,1,1.\n").states == {"plane-strain"}


def written(path, points, cells, labels=(), ghosts=(), **arrays):
    """Has VTK write a file with these cells, each a type and its nodes, and these point arrays."""
    grid, nodes = vtkUnstructuredGrid(), vtkPoints()
    nodes.SetData(numpy_to_vtk(np.array([(x, y, 0.0) for x, y in points]), deep=True))
    grid.SetPoints(nodes)
    for kind, row in cells:
        grid.InsertNextCell(kind, len(row), list(row))
    for name, values in arrays.items():
        array = numpy_to_vtk(np.array(values, dtype=float), deep=True)
        array.SetName(name)
        for column, label in enumerate(labels):
            array.SetComponentName(column, label)
        grid.GetPointData().AddArray(array)
    for cell, bits in enumerate(ghosts):
        grid.AllocateCellGhostArray().SetValue(cell, bits)
    writer = vtkUnstructuredGridWriter() if path.suffix == ".vtk" else vtkXMLUnstructuredGridWriter()
    writer.SetFileName(str(path))
    writer.SetInputData(grid)
    writer.Write()
    return path


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
@pytest.mark.parametrize("cell", [(8, (0, 1, 3, 2)), (6, (0, 1, 3, 2)), (6, (0, 1, 3, 3, 1, 2)), (77, range(4))])
def test_pixels_strips_and_linear_bezier_cells(body, tmp_path, name, cell):
    written(tmp_path / name, SQUARE, [cell, (4, (0, 1, 2)), (2, (0, 3))])
    assert body(mesh=name).mesh().area() == pytest.approx(4)


def test_a_bezier_cell_passes_halfway_to_its_control_points(body, tmp_path):
    """The bottom is a parabola of height 1/2, and the control values of ux are those of x² on the top."""
    controls = [*SQUARE, (1, -1), (2, 1), (1, 2), (0, 1), (1, 1)]
    path = written(tmp_path / "a.vtu", controls, [(77, range(9))], U=[(4 * (x == 2), 0) for x, _ in controls])
    assert body(mesh="a.vtu").mesh().area() == pytest.approx(4 + 2 / 3)
    probes = ResultProbes(read_result_file(path))
    assert [probes.at("ux", 0.6, y) for y in (0.5, 2)] == pytest.approx([0.36, 0.36])


def test_ghost_and_hidden_cells_are_no_part_of_the_body(body, tmp_path):
    cells = [(5, (0, 1, 2)), (5, (0, 2, 3)), (5, (0, 1, 2))]
    written(tmp_path / "a.vtu", SQUARE, cells, ghosts=(0, 32, 1))
    plate = body(mesh="a.vtu")
    assert plate.mesh().area() == pytest.approx(2)
    assert "1 hidden cells" in plate.notes[1]


def piece(left, name="U"):
    def array(name, kind, width, text):
        return f'<DataArray Name="{name}" type="{kind}" NumberOfComponents="{width}" format="ascii">{text}</DataArray>'

    points = array("p", "Float64", 3, " ".join(f"{x + left} {y} 0" for x, y in SQUARE))
    cells = array("connectivity", "Int32", 1, "0 1 2 3") + array("offsets", "Int32", 1, 4)
    cells += array("types", "UInt8", 1, 9)
    data = f"<CellData>{array(name, 'Float64', 2, f'{left + 0.5} 0')}</CellData>"
    return f'<Piece NumberOfPoints="4" NumberOfCells="1"><Points>{points}</Points><Cells>{cells}</Cells>{data}</Piece>'


def test_every_piece_of_a_vtu_is_read(read, body, tmp_path):
    text = '<VTKFile type="UnstructuredGrid"><UnstructuredGrid>{}</UnstructuredGrid></VTKFile>'
    read("a.vtu", text.format(piece(0) + piece(2)))
    assert body(mesh="a.vtu").mesh().area() == pytest.approx(8)
    probes = ResultProbes(read_result_file(tmp_path / "a.vtu"))
    assert [probes.at("ux", x, 1) for x in (1, 3)] == [0.5, 2.5]
    with pytest.raises(InputError, match="pieces hold different arrays"):
        read("a.vtu", text.format(piece(0) + piece(2, "V")))


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk"])
@pytest.mark.parametrize(
    ("array", "labels", "probe"),
    [
        ("S", ("XX", "XY", "YY"), "syy"),
        ("S", ("sigma_x [MPa]", "tau_xy [MPa]", "sigma_y [MPa]"), "syy"),
        ("S", ("S00", "S01", "S11"), "syy"),
        ("S", ("X", "Y", "Z"), "sxy"),
        ("U", ("DRX", "DY", "DX"), "ux"),
    ],
)
def test_the_names_of_components_give_their_order(tmp_path, name, array, labels, probe):
    path = written(tmp_path / name, SQUARE, [(9, range(4))], labels, **{array: [(1, 2, 3)] * 4})
    assert ResultProbes(read_result_file(path)).at(probe, 1, 1) == pytest.approx(3)


@pytest.mark.parametrize(
    ("labels", "values", "message"),
    [
        (("RR", "TT", "RT"), [(1, 2, 3)] * 4, "are RR, TT, RT"),
        ((), [(1, 2, shear, 0) for shear in range(4)], "looks like xx, yy, xy, zz"),
    ],
)
def test_an_order_that_the_file_belies_is_not_assumed(tmp_path, labels, values, message):
    path = written(tmp_path / "a.vtu", SQUARE, [(9, range(4))], labels, S=values)
    with pytest.raises(InputError, match=message):
        ResultProbes(read_result_file(path)).at("sxy", 1, 1)
