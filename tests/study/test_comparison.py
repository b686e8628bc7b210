"""Verdicts on another program's results. That program is played by Lamé's thick cylinder, written out as VTU."""

import meshio
import numpy as np
import pytest
import pyvista

import verifem
from verifem import Case, Check
from verifem.cases.case import scope_of
from verifem.errors import InputError
from verifem.study.comparison import with_result_file

A, B, P, E, NU = 10.0, 20.0, 30.0, 1000.0, 0.3
K = P * A**2 / (B**2 - A**2)
MODEL = {
    "kind": "plane-stress",
    "thickness": 1,
    "material": {"E": E, "nu": NU},
    "outline": [
        {"at": [A, 0]},
        {"at": [B, 0], "edge": "rim", "arc": {"centre": [0, 0]}},
        {"at": [0, B]},
        {"at": [0, A], "edge": "bore", "arc": {"centre": [0, 0]}},
    ],
    "supports": [{"on": {"y": 0}, "fix": ["y"]}, {"on": {"x": 0}, "fix": ["x"]}],
    "loads": [{"on": "bore", "pressure": P}],
}


def lame(points):
    x, y = points[:, :2].T
    r2 = x * x + y * y
    u = points[:, :2] * (K / E * (1 - NU + (1 + NU) * B**2 / r2))[:, None]
    d = K * B**2 / r2**2
    return u, K - d * (x * x - y * y), K + d * (x * x - y * y), -2 * d * x * y


def quarter_ring(n=12, cell="quad9"):
    order = 1 if cell in ("quad", "triangle") else 2
    m = order * n + 1
    r, angle = (grid.ravel() for grid in np.meshgrid(np.linspace(A, B, m), np.linspace(0, np.pi / 2, m)))
    corner = (order * (np.arange(n)[:, None] * m + np.arange(n))).reshape(-1, 1)
    nine = np.array([0, 2, 2 * m + 2, 2 * m, 1, m + 2, 2 * m + 1, m, m + 1])
    offsets = {
        "quad": [[0, 1, m + 1, m]],
        "triangle": [[0, 1, m + 1], [0, m + 1, m]],
        "quad8": [nine[:8]],
        "quad9": [nine],
        "triangle6": [nine[[0, 1, 2, 4, 5, 8]], nine[[0, 2, 3, 8, 6, 7]]],
    }[cell]
    cells = np.concatenate([corner + offset for offset in offsets])
    return np.column_stack([r * np.cos(angle), r * np.sin(angle), 0 * r]), cells


def usual(u, xx, yy, xy):
    return {"U": u, "S": np.column_stack([xx, yy, 0 * xx, xy, 0 * xx, 0 * xx])}


def written(folder, arrays=usual, n=8, cell="quad9", in_cells=False, scale=1.0):
    points, cells = quarter_ring(n, cell)
    data = arrays(*lame(points[cells].mean(axis=1) if in_cells else points))
    where = {"cell_data": {name: [values] for name, values in data.items()}} if in_cells else {"point_data": data}
    meshio.Mesh(points * scale, [(cell, cells)], **where).write(folder / "other.vtu")
    return str(folder / "other.vtu")


def checked(file, *measures, tolerance="1%", model=MODEL, **keys):
    checks = [Check(measure=one, formula={"results": file, **keys}, tolerance=tolerance) for one in measures]
    return verifem.check(Case(model=model, checks=checks)).checks


def theirs(file, measure, **keys):
    """The other program's value alone, and what was read for it."""
    check, _ = with_result_file(
        Check(measure=measure, formula={"results": file, **keys}), scope_of(Case(checks=())), MODEL
    )
    return check.formula(), check.source


@pytest.mark.parametrize("cell", ["quad9", "quad8", "triangle6", "quad", "triangle"])
def test_a_right_field_agrees_at_points_along_edges_and_as_a_whole(tmp_path, cell):
    on_rim = f"uy({B * np.cos(0.4)}, {B * np.sin(0.4)})"  # outside the facets
    measures = ("ux(12, 7)", on_rim, "s1(12, 7)", "mises(12, 7)", "peak('s1', 'bore')", "trough('s2')")
    file = written(tmp_path, n=20 if cell in ("quad", "triangle") else 6, cell=cell)
    checks = checked(file, *measures, "misfit('stress')", "misfit('displacement')", tolerance="2%")
    assert [check.verdict for check in checks] == ["agrees"] * 8
    assert checks[4].reference == pytest.approx(K * (1 + B**2 / A**2))
    assert checks[5].reference == pytest.approx(-P)


def test_a_field_that_is_three_per_cent_high_differs_by_that(tmp_path):
    file = written(tmp_path, lambda *fields: usual(*(1.03 * field for field in fields)), n=10)
    point, stress, displacement = checked(file, "sxx(3, 12)", "misfit('stress')", "misfit('displacement')")
    assert {point.verdict, stress.verdict, displacement.verdict} == {"differs"}
    for whole in (stress, displacement):
        assert whole.value == pytest.approx(0.03 / 1.03, abs=whole.uncertainty + 1e-4)


def test_the_error_bar_of_a_misfit_covers_our_own_error(tmp_path):
    """Cell data are sampled where they are exact, so the true misfit is zero."""
    file = written(tmp_path, n=20, cell="triangle", in_cells=True)
    for check in checked(file, *(f"misfit('{name}')" for name in ("stress", "mises", "displacement", "ux"))):
        assert 0 < check.value <= check.uncertainty < 1e-3


def test_the_misfit_of_linear_cells_falls_as_the_square_of_their_size(tmp_path):
    coarse, fine = (
        checked(written(tmp_path, n=n, cell="quad"), "misfit('stress')", tolerance=1e-4)[0] for n in (8, 16)
    )
    assert np.log2(coarse.value / fine.value) == pytest.approx(2, abs=0.1)


def test_a_free_body_is_compared_without_its_rigid_motion(tmp_path):
    file = written(tmp_path, lambda u, *_: {"U": u + np.array([5.0, 0.0])})
    hoop = f"-{K} * (1 + {B}^2 / y^2)"
    loads = [*MODEL["loads"], {"on": {"x": 0}, "traction": [hoop, 0]}]
    free = {**MODEL, "supports": MODEL["supports"][:1], "loads": loads}
    assert checked(file, "misfit('displacement')", model=free)[0].verdict == "agrees"
    assert checked(file, "misfit('displacement')")[0].verdict == "differs"


def columns(name, order):
    def arrays(_, xx, yy, xy):
        parts = {"xx": xx, "yy": yy, "xy": xy, "yx": xy}
        return {name: np.column_stack([parts.get(part, 0 * xx) for part in order.split()]), "strain": np.c_[xx, xx, xx]}

    return arrays


@pytest.mark.parametrize(
    ("arrays", "keys"),
    [
        (columns("stress", "xx yy xy"), {}),
        (columns("Sigma", "xx yy zz xy"), {}),
        (columns("sigma", "xx xy yx yy"), {}),
        (columns("Cauchy Stress", "xx yy zz yz xz xy"), {}),
        (columns("RESU____SIGM_NOEU", "xx xy xz yx yy yz zx zy zz"), {}),
        (columns("f_17", "xx xy yy"), {"stress": "f_17", "components": ["xx", "xy", "yy"]}),
        (lambda _, xx, yy, xy: {"S11": xx, "S22": yy, "S12": xy}, {}),
        (lambda _, xx, yy, xy: {"stress_00": xx, "stress_11": yy, "stress_01": xy}, {}),
        (lambda _, xx, yy, xy: {"sigma_x": xx, "sigma_y": yy, "tau_xy": xy}, {}),
        (lambda _, xx, yy, xy: {"a": xx, "b": yy, "c": xy}, {"stress": ["a", "b", "c"]}),
    ],
)
def test_usual_names_and_layouts_of_a_stress(tmp_path, arrays, keys):
    value, _ = theirs(written(tmp_path, arrays), "sxx(12, 7) + 3 * syy(12, 7) + 9 * sxy(12, 7)", **keys)
    assert value == pytest.approx(np.dot([1, 3, 9], lame(np.array([[12.0, 7.0]]))[1:])[0], rel=5e-3)


@pytest.mark.parametrize("names", [("disp_x", "disp_y"), ("U1", "U2"), ("u", "v")])
def test_usual_names_of_a_displacement(tmp_path, names):
    file = written(tmp_path, lambda u, *_: dict(zip(names, u.T.copy(), strict=True)))
    assert theirs(file, "uy(12, 7)")[0] == pytest.approx(lame(np.array([[12.0, 7.0]]))[0][0, 1], rel=1e-3)


def test_the_file_s_own_names_of_components_hold(tmp_path):
    grid = pyvista.read(written(tmp_path, columns("S", "xy xx yy")))
    for index, name in enumerate(("S12", "S11", "S22")):
        grid.GetPointData().GetArray("S").SetComponentName(index, name)
    grid.save(tmp_path / "other.vtu")
    (check,) = checked(str(tmp_path / "other.vtu"), "sxy(12, 7)")
    assert check.verdict == "agrees"
    assert check.source == "other.vtu: S (point data) as xy, xx, yy"


def test_results_in_other_units(tmp_path):
    file = written(tmp_path, lambda u, *stress: usual(u / 1000, *(1e6 * part for part in stress)), scale=1e-3)
    checks = checked(file, "ux(12, 7)", "misfit('stress')", units={"length": "m"})
    assert [check.verdict for check in checks] == ["agrees"] * 2
    with pytest.raises(InputError, match=r"outside its mesh.*units"):
        checked(file, "ux(12, 7)")
    with pytest.raises(InputError, match="covers 0% of the body"):
        checked(file, "misfit('stress')")


@pytest.mark.parametrize(
    ("arrays", "measure", "message"),
    [
        (lambda u, *_: {"U": u}, "sxx(12, 7)", "no stress was found in it, and its arrays are U"),
        (lambda u, *_: {"U": u, "disp_old": u}, "ux(12, 7)", "several arrays may be the displacement"),
        (lambda u, *_: {"U": u * np.nan}, "ux(12, 7)", "not a finite number"),
        (lambda u, *_: {"U": u * 0}, "misfit('ux')", "zero everywhere"),
        (columns("S", "xx zz zz yy xy yy"), "sxx(12, 7)", "give its order in `components`"),
        (usual, "reaction_x('bore')", r"reaction_x\(\) cannot be taken from a result file"),
        (usual, "2 * 3", "takes nothing from the result file"),
        (usual, "misfit('stres')", "did you mean 'stress'"),
    ],
)
def test_what_cannot_be_compared_is_refused(tmp_path, arrays, measure, message):
    with pytest.raises(InputError, match=message):
        checked(written(tmp_path, arrays), measure)


def test_mises_in_plane_strain_needs_the_third_stress(tmp_path):
    strain = {**MODEL, "kind": "plane-strain"}
    with pytest.raises(InputError, match="needs the stress along z"):
        checked(written(tmp_path), "mises(12, 7)", model=strain)
    file = written(tmp_path, lambda _, xx, yy, xy: {"S": np.column_stack([xx, yy, NU * (xx + yy), xy])})
    assert checked(file, "mises(12, 7)", model=strain, tolerance="0.1%")[0].verdict == "agrees"


def test_a_misfit_needs_a_result_file():
    with pytest.raises(InputError, match="needs another program's field"):
        verifem.check(Case(model=MODEL, checks=[Check(measure="misfit('stress')")]))


def as_freecad(metres, pascals):
    def arrays(u, xx, yy, xy):
        stresses = {f"Stress {part} component": pascals * one for part, one in (("xx", xx), ("yy", yy), ("xy", xy))}
        return {"Displacement": metres * u, "Displacement Magnitude": metres * np.hypot(*u.T), **stresses}

    return arrays


@pytest.mark.parametrize(
    ("metres", "pascals", "keys"),
    [(1e-3, 1e6, {}), (1, 1, {}), (1e-3, 1e3, {"units": {"displacement": "m", "stress": "kPa"}})],
    ids=["mixed units", "an older version", "stated units"],
)
def test_freecad_s_names_and_units(tmp_path, metres, pascals, keys):
    file, (u, _, yy, _) = written(tmp_path, as_freecad(metres, pascals)), lame(np.array([[12.0, 7.0]]))
    assert theirs(file, "ux(12, 7)", **keys)[0] == pytest.approx(u[0, 0], rel=1e-3)
    value, source = theirs(file, "syy(12, 7)", **keys)
    assert value == pytest.approx(yy[0], rel=1e-3)
    assert ("FreeCAD's units" in source) == (pascals == 1e6)


def test_a_unit_of_the_wrong_kind_is_refused(tmp_path):
    with pytest.raises(InputError, match=r'units\.stress: expected a unit such as "Pa"'):
        theirs(written(tmp_path), "sxx(12, 7)", units={"stress": "N"})


@pytest.mark.parametrize("values", ["1 2", "1 2 3 4 5 6 7 8 9 " * 289], ids=["too short", "too long"])
def test_one_bad_array_leaves_the_others_readable(tmp_path, values):
    points, cells = quarter_ring(8)
    path = tmp_path / "other.vtu"
    meshio.Mesh(points, [("quad9", cells)], {"U": lame(points)[0]}).write(path, binary=False)
    bad = f'<PointData><DataArray type="Float64" Name="Cauchy Stress" format="ascii">{values}</DataArray>'
    path.write_text(path.read_text().replace("<PointData>", bad))
    assert theirs(str(path), "ux(10, 0)")[0] == pytest.approx(lame(np.array([[10.0, 0.0]]))[0][0, 0])
    with pytest.raises(InputError, match=r"'Cauchy Stress' is damaged|no stress was found"):
        theirs(str(path), "sxx(12, 7)")


def test_a_file_that_is_a_little_deformed_keeps_its_peak_and_a_shifted_one_is_refused(tmp_path):
    """At the bore, Lamé's hoop stress is K (1 + B²/A²). Shrunk by 1%, the nodes there lie outside the body."""
    assert theirs(written(tmp_path, scale=0.99), "peak('s1')")[0] == pytest.approx(K * (1 + B**2 / A**2))
    with pytest.raises(InputError, match="beyond the body and yet not over"):
        theirs(written(tmp_path, scale=0.7), "peak('s1')")
