"""CalculiX's own results are read: flat or expanded to solids, as text or binary, whole or damaged."""

import re

import meshio
import pytest
import pyvista

import verifem
from tests.ccx_jobs import NU, E, at, hollow_shaft, needs_ccx, slab, solved
from tests.ccx_jobs import Deck as Mapped
from verifem import Case, Check
from verifem.errors import InputError
from verifem.meshes.io.formats.frd import load_frd
from verifem.meshes.io.results.fields import ResultProbes
from verifem.meshes.io.results.files import read_result_file

pytestmark = needs_ccx
SOLIDS = ", OUTPUT=3D"
STRETCH = 100 * 20 / E
PULL_TWICE = ["*STEP", "*STATIC", "*DLOAD", "2, P2, -200", "*END STEP"]
BUCKLE = ["*STEP", "*BUCKLE", "1", "*DLOAD", "2, P2, 1", "*END STEP"]


def bar(folder, element="CPS4", binary=False, **keys):
    deck = Mapped(element, 2, 1, lambda s, t: (20 * s, 10 * t))
    deck.hold("LEFT", lambda x, y: at(0)(x), 1)
    deck.hold("BOTTOM", lambda x, y: at(0)(y), 2)
    deck.press(lambda x, y: at(20)(x), -100)
    path = deck.write(folder / "bar.inp", **keys)
    if binary:
        path.write_text(path.read_text().replace("*NODE FILE", "*NODE OUTPUT").replace("*EL FILE", "*ELEMENT OUTPUT"))
    return solved(path)


def probes(path, kind="plane-stress", step=None):
    return ResultProbes(read_result_file(path, step), kind=kind)


@pytest.fixture(scope="module")
def text(tmp_path_factory):
    return bar(tmp_path_factory.mktemp("bar")).read_text()


@pytest.mark.parametrize("output", ["", SOLIDS])
@pytest.mark.parametrize("element", ["CPS3", "CPS4", "CPS6", "CPS8R"])
def test_a_pulled_bar_of_each_plane_element(tmp_path, element, output):
    read = probes(bar(tmp_path, element, output=output))
    assert read.grid.blocks[0].shape[1] == int(element[3])
    assert read.at("ux", 13, 4) == pytest.approx(STRETCH * 13 / 20, rel=1e-5)
    assert read.at("uy", 13, 4) == pytest.approx(-NU * 100 * 4 / E, rel=1e-5)
    assert read.at("mises", 13, 4) == pytest.approx(100, rel=1e-4)


def test_a_binary_file(tmp_path):
    path = bar(tmp_path, "CPS8", binary=True, output=SOLIDS)
    assert b"\0" in path.read_bytes()
    assert probes(path).at("ux", 20, 5) == pytest.approx(STRETCH, rel=1e-6)
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="cut short"):
        probes(path)


@pytest.mark.parametrize("element", ["CAX8", "CAX6"])
def test_a_sector_of_solids_is_turned_back_to_the_section(tmp_path, element):
    deck = hollow_shaft(element, 24)
    path = solved(deck.write(tmp_path / "shaft.inp", output=SOLIDS))
    read, mean = probes(path, "axisymmetric"), 100 * 10**2 / (30**2 - 10**2)
    assert read.at("ux", 30, 5) == pytest.approx(2 * mean * 30 / E, rel=1e-4)
    assert read.at("stt", 20, 2.5) == pytest.approx(mean * (1 + 30**2 / 20**2), rel=1e-3)
    assert read.at("s3", 20, 2.5) == pytest.approx(mean * (1 - 30**2 / 20**2), rel=3e-3)
    with pytest.raises(InputError, match="its elements are axisymmetric ones"):
        probes(path)


def test_the_faces_of_a_shell_give_its_moments(tmp_path):
    """Navier's series gives 0.004062 q a⁴/D and 0.04789 q a² at the middle, and the twist at a corner is negative."""
    read = probes(solved(slab("S8R", 12).write(tmp_path / "slab.inp", thickness=10)), "plate")
    assert read.at("w", 1000, 1000) == pytest.approx(0.004062e-3 * 2000**4 * 12 * (1 - NU**2) / E / 1e3, rel=0.01)
    assert read.at("m1", 1000, 1000) == pytest.approx(0.04789e-3 * 2000**2, rel=0.02)
    assert read.at("mxy", 200, 200) < 0
    flat = probes(solved(slab("S8R", 2).write(tmp_path / "flat.inp", 10, ", OUTPUT=2D")), "plate")
    with pytest.raises(InputError, match="OUTPUT=3D"):
        flat.at("mxx", 1000, 1000)


def test_linear_wedges_get_back_the_middle_nodes_that_a_converter_dropped(tmp_path):
    frd = load_frd(solved(slab("S6", 4).write(tmp_path / "slab.inp", thickness=10)))
    wedges = {pyvista.CellType.WEDGE: frd.solids[0][:, [0, 2, 1, 3, 5, 4]]}
    grid = pyvista.UnstructuredGrid(wedges, frd.points)
    grid.point_data["U"] = frd.steps[1]["DISP"].values
    grid.save(tmp_path / "slab.vtu")
    converted, own = (probes(tmp_path / name, "plate").at("w", 700, 900) for name in ("slab.vtu", "slab.frd"))
    assert converted == pytest.approx(own, rel=1e-12)


def test_a_true_solid_is_refused(tmp_path):
    grid = pyvista.RectilinearGrid([0, 1, 2], [0, 1], [0, 1, 2]).cast_to_structured_grid().cast_to_unstructured_grid()
    grid.save(tmp_path / "block.vtu")
    with pytest.raises(InputError, match="this is a solid mesh"):
        probes(tmp_path / "block.vtu")


def test_one_of_several_steps_must_be_chosen_and_modes_are_no_steps(tmp_path):
    path = bar(tmp_path, steps=[*PULL_TWICE, *BUCKLE])
    with pytest.raises(InputError, match="static steps 1, 2; choose one, as in step = 2"):
        probes(path)
    with pytest.raises(InputError, match="no results of a static step 3"):
        probes(path, step=3)
    assert [probes(path, step=step).at("ux", 20, 5) / STRETCH for step in (1, 2)] == pytest.approx([1, 2], rel=1e-5)
    assert probes(bar(tmp_path, steps=BUCKLE)).at("ux", 20, 5) == pytest.approx(STRETCH, rel=1e-5)


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.encode("utf-16"),
        lambda text: re.sub(r" (?=\d\.\d{5}E)", "", re.sub(r"(\.\d{5}E[-+])(\d\d)\b", r"\g<1>0\2", text)).encode(),
        lambda text: (
            re.sub(r"(?m)^( -[12]) {5}(.*)", lambda line: line[1] + line[2].replace(" " * 9, " " * 4), text)
            .replace(" " * 37 + "1\n", "\n")
            .replace("    1           1\n -4", "    1           0\n -4")
            .encode()
        ),
    ],
    ids=["Windows", "UTF-16", "exponents of three digits", "short form"],
)
def test_other_ways_of_writing_it(tmp_path, text, saved):
    (tmp_path / "a.frd").write_bytes(saved(text))
    read = probes(tmp_path / "a.frd")
    assert (read.at("uy", 20, 10), read.at("sxx", 5, 5)) == pytest.approx((-NU * 1000 / E, 100), rel=1e-4)


def test_a_file_that_is_cut_anywhere_is_refused(tmp_path, text):
    for length in range(10, len(text.rstrip()) - 1, 37):
        (tmp_path / "a.frd").write_text(text[:length])
        with pytest.raises(InputError, match="cut short"):
            probes(tmp_path / "a.frd")


def test_no_lost_line_gives_a_wrong_number(tmp_path, text):
    lines, refused = text.splitlines(keepends=True), 0
    for lost in range(len(lines)):
        (tmp_path / "a.frd").write_text("".join(lines[:lost] + lines[lost + 1 :]))
        try:
            read = probes(tmp_path / "a.frd")
            assert (read.at("ux", 20, 10), read.at("sxx", 5, 5)) == pytest.approx((STRETCH, 100), rel=1e-4)
        except InputError:
            refused += 1
    assert refused > len(lines) / 2


def test_a_damaged_array_spoils_only_itself(tmp_path, text):
    head, stress = text.split("STRESS")
    (tmp_path / "a.frd").write_text(head + "STRESS" + re.sub(r"\d\.\d{5}E", "*******E", stress, count=1))
    assert probes(tmp_path / "a.frd").at("ux", 20, 5) == pytest.approx(STRETCH, rel=1e-5)
    with pytest.raises(InputError, match=r"'STRESS' is damaged \(a value is missing or is no number, in the block at"):
        probes(tmp_path / "a.frd").at("sxx", 5, 5)


@pytest.mark.parametrize(
    ("content", "message"),
    [(lambda text: "*NODE\n1, 0, 0\n", "no result file of CalculiX"), (lambda text: text * 2, "a second run")],
)
def test_what_is_not_the_file_of_one_run_is_refused(tmp_path, text, content, message):
    (tmp_path / "a.frd").write_text(content(text))
    with pytest.raises(InputError, match=message):
        probes(tmp_path / "a.frd")


def test_a_check_reads_a_step_and_a_zone_of_a_mesh_in_another_plane(tmp_path):
    frd = load_frd(bar(tmp_path))
    arrays = {"U": frd.steps[1]["DISP"].values[:, [0, 2, 1]], "S": frd.steps[1]["STRESS"].values[:, [0, 2, 1, 5, 4, 3]]}
    meshio.Mesh(frd.points[:, [0, 2, 1]], [("quad", frd.faces[0])], arrays).write(tmp_path / "xz.vtu")
    model = {
        "kind": "plane-stress",
        "thickness": 1,
        "material": {"E": E, "nu": NU},
        "outline": [{"at": corner} for corner in ([0, 0], [20, 0], [20, 10], [0, 10])],
        "supports": [{"on": {"x": 0}, "fix": ["x"]}, {"on": {"y": 0}, "fix": ["y"]}],
        "loads": [{"on": {"x": 20}, "traction": [100, 0]}],
        "zones": {"middle": {"centre": [10, 0], "radius": 3}},
    }
    files = [
        {"results": str(tmp_path / "xz.vtu"), "plane": "xz"},
        {"results": str(bar(tmp_path, steps=PULL_TWICE)), "step": 1},
    ]
    checks = [Check(measure=one, formula=file) for file in files for one in ("uy(20, 10)", "peak('s1', 'middle')")]
    results = verifem.check(Case(model=model, checks=checks), jobs=1)
    assert results.ok
    assert results.checks[-1].source.startswith("bar.frd: step 1; STRESS")
