import math

import numpy as np
import pytest

import verifem
from verifem.solver.fem.materials import Orthotropic
from verifem.solver.plate.adaptivity import least_sizes
from verifem.solver.plate.corners import find_corners
from verifem.solver.plate.estimator import OrderPair
from verifem.solver.plate.wedges import harmful_roots

PI = math.pi
TIMBER = {"E1": 4.8e8, "E2": 1.2e7, "G12": 2.4e7, "nu12": 0.4}
RIBS = {"D11": 40, "D22": 1, "D12": 0.3, "H": 2}


def turned(degrees):
    return TIMBER | {"angle": f"{degrees} deg"}


@pytest.mark.parametrize(
    "keys",
    [
        {"rigidities": RIBS},
        {"rigidities": {"D11": 1, "D22": 40, "D12": 0.3, "D66": 0.85, "angle": "90 deg"}, "method": "fd"},
    ],
)
def test_hubers_equation_under_a_sine_load(plates, keys):
    model = plates.rectangle("ssss", loads=[{"pressure": "45 * pi^4 * sin(pi*x) * sin(pi*y) / 1000"}], **keys)
    plates.covers(model, {"1000 * w(0.5, 0.5)": 1, "1000 * myy(0.5, 0.5)": 1.3 * PI**2}, "3%")


def test_a_clamped_disc_with_turned_axes_is_lekhnitskiis(plates):
    """In its own axes, w = q (1 - r²)² / (8 (3 D11 + 2 H + 3 D22))."""
    model = plates.regular(4, rigidities=RIBS | {"angle": "30 deg"}, supports=[{"on": "s", "kind": "clamped"}])
    model["outline"] = [vertex | {"arc": {"centre": [0, 0]}} for vertex in model["outline"]]
    w = 1 / (8 * 127)
    plates.covers(model, {"w(0, 0)": w, "mxy(0, 0)": 4 * w * 39 * math.sin(PI / 3) / 2})


def test_the_short_waves_across_the_grain_are_found(plates):
    model = plates.rectangle("ssss", rigidities=RIBS | {"D11": 256}, prestress={"syy": -100})
    plates.covers(model, {"load_factor()": PI**2 * (2 * 16 + 2 * 2)})


def test_a_region_with_its_own_thickness_is_solid(plates):
    disc = {"centre": [0.5, 0.5], "radius": 0.1}
    regions = [disc | {"thickness": 0.02}, disc | {"foundation": 1}, disc | {"rigidities": RIBS | {"D11": 9}}]
    sections = plates.kind(plates.rectangle("ssss", rigidities=RIBS, regions=regions)).build().problem.sections
    assert [section.law[0, 0] for section in sections] == pytest.approx([40, 8, 40, 9])


@pytest.mark.parametrize(("ends", "degrees"), [("ss", 90), ("cc", 270), ("cf", 90), ("sf", 135), ("ff", 300)])
def test_corner_exponents_make_lekhnitskiis_determinant_vanish(ends, degrees):
    law, opening = Orthotropic(40, 1, 0.6, 0.3, angle=0.8).matrix, math.radians(degrees)
    mu = np.roots([law[1, 1], 4 * law[1, 2], 2 * law[0, 1] + 4 * law[2, 2], 4 * law[0, 2], law[0, 0]])

    def rows(end, angle, power):
        """The terms are w = (x + μ y)^(1 + power), whose logarithm is followed round the wedge."""
        path = np.linspace(0, angle, 500)[:, None]
        z, (c, s) = np.cos(path) + mu * np.sin(path), (math.cos(angle), math.sin(angle))
        w, z = np.abs(z[-1]) ** power * np.exp(1j * power * np.unwrap(np.angle(z), axis=0)[-1]), z[-1]
        xx, yy, xy = law @ [mu**0, mu**2, 2 * mu]
        moment, twist = s * s * xx + c * c * yy - 2 * c * s * xy, c * s * (yy - xx) + (c * c - s * s) * xy
        shear = c * (xy + mu * yy) - s * (xx + mu * xy) + z * twist
        held = {"s": [z, moment / z], "c": [z, c * mu - s], "f": [moment / z, shear / z**2]}[end]
        return w * np.array(held)

    def least(power):
        matrix = np.vstack([rows(ends[0], 0, power), rows(ends[1], opening, power)])
        return np.linalg.svd(matrix / np.linalg.norm(matrix, axis=1, keepdims=True), compute_uv=False)[-1]

    conditions = [{"s": "simple", "c": "clamped", "f": "free"}[end] for end in ends]
    roots = harmful_roots([0, opening], [law], conditions, ["free"])
    assert len(roots)
    assert max(map(least, roots)) < 1e-6 < least(roots[0] + 0.01)


def test_turned_axes_make_two_square_corners_singular(plates):
    problem = plates.kind(plates.rectangle("ssss", material=turned(45))).build().problem
    singular = [
        corner.point + problem.body.origin for corner in find_corners(problem, problem.body.mesh()) if corner.singular
    ]
    assert sorted(np.round(singular).tolist()) == [[0, 0], [1, 1]]


def test_a_force_drives_the_moments_as_nowackis_solution_does(plates):
    """With H² = D11 D22 and no D12, the logarithms of mxx and myy are in the ratio √(D11/D22)."""
    rigidities, loads = {"D11": 400, "D22": 1, "H": 20}, [{"at": [0.5, 0.5], "force": 1}]
    problem = plates.kind(plates.rectangle("ssss", rigidities=rigidities, loads=loads)).build().problem
    (corner,) = (one for one in find_corners(problem, problem.body.mesh(problem.points)) if one.force)
    assert corner.moments_of_force / corner.moments_of_force[1] == pytest.approx([20, 1, 0], abs=1e-9)


WALL = [{"along": [[0, 0.5], [1, 0.5]], "kind": "simple"}]


@pytest.mark.parametrize(
    ("keys", "measure", "words"),
    [
        ({"material": turned(30), "method": "fd"}, "w(0, 0)", "axes along x and y"),
        (
            {"material": TIMBER, "postbuckling": {"sides": "free"}},
            "critical_stress()",
            "model.material: an orthotropic",
        ),
        ({"rigidities": RIBS, "postbuckling": {"sides": "free"}}, "critical_stress()", "model.rigidities: given"),
        ({"rigidities": RIBS | {"D66": 1}}, "w(0, 0)", "not D66 and H"),
        ({"rigidities": RIBS | {"H": 0.3}}, "w(0, 0)", "rigidities.H: a plate must resist twist"),
        ({"rigidities": RIBS | {"D12": -7}}, "w(0, 0)", "rigidities.D12: no plate"),
        ({"material": turned(30), "supports": WALL}, "qx(0.3, 0.5)", "qx jumps"),
    ],
)
def test_bad_input_names_its_cause(plates, keys, measure, words):
    with pytest.raises(verifem.InputError, match=words):
        plates.measure(plates.rectangle("ssss", **keys), measure)


@pytest.mark.parametrize(
    ("keys", "assumptions"),
    [
        ({"material": turned(90)}, []),
        ({"material": turned(30)}, ["symmetry of the material"]),
        ({"rigidities": RIBS | {"D11": 1e4}}, ["moderate orthotropy"]),
    ],
)
def test_cautions(plates, keys, assumptions):
    solution = next(plates.kind(plates.rectangle("sssy", prestress={"sxx": -1}, **keys)).build().solutions(tuple))
    assert [caution.assumption for caution in solution.cautions] == assumptions


def test_no_cell_is_too_small_for_the_users_coordinates(plates):
    problem = plates.kind(plates.polygon([(1e4, 1e4), (1e4 + 1, 1e4), (1e4, 1e4 + 1)], "sss")).build().problem
    assert least_sizes(OrderPair(problem, problem.body.mesh(), [])).min() > 50 * np.spacing(1e4)
