"""Temperature and orthotropy, against closed forms."""

import numpy as np
import pytest

import verifem
from tests.solver.plane.plane_cases import angle, ask, block, holds, model_of, problem_of, ring
from verifem.errors import InputError
from verifem.expressions.units import Units
from verifem.postprocess.kinds.plane.fields import plane_surface
from verifem.solver.fem.basis import skfem_basis
from verifem.solver.fem.materials import Orthotropic
from verifem.solver.plane.system import System

METAL = {"E": 1000, "nu": 0.25, "alpha": 1e-4}
TIMBER = {"E1": 1200, "E2": 40, "G12": 70, "nu12": 0.4, "angle": "30 deg", "alpha": [1e-5, 4e-4]}


def test_the_forces_of_a_rise_are_its_form():
    model = {**ring(centre=(30, -20)), "kind": "plane-stress", "material": TIMBER}
    problem = problem_of({**model, "loads": [{"temperature": "x * y"}]})
    system = System(problem, problem.body.mesh())
    basis = skfem_basis(system.space, problem.body.origin, degree=14)
    x, y = basis.global_coordinates()
    theirs = system.heating.form.assemble(basis, thickness=1, rise=x * y)
    assert np.abs(system.heating.forces.ravel() - theirs).max() < 1e-9 * np.abs(theirs).max()


def test_a_locked_slice_counts_the_stress_across_it():
    """Held along x alone, sxx = szz = -Eα ΔT / (1 - ν), and von Mises' stress is as great."""
    held, stress = [{"on": ["left", "right"], "fix": ["x"]}], 1000 * 1e-4 * 30 / 0.75
    model = block(kind="plane-strain", material=METAL, supports=held, loads=[{"temperature": 30}])
    exact = {"sxx(3, 1)": -stress, "mises(0, 0)": stress, "peak('mises')": stress, "reaction_x('left')": 4 * stress}
    holds({**model, "cuts": {"c": [[4, 0], [4, 2]]}}, {**exact, "N('c')": -4 * stress}, 1e-6)


def test_a_free_expansion_leaves_a_re_entrant_corner_quiet():
    model = angle(material=TIMBER, supports=[], loads=[{"temperature": "20 + 9 * x - 4 * y"}])
    holds(model, {"peak('mises')": 0.0, "sxx(1, 2)": 0.0}, 1e-6)


def test_a_jump_of_temperature_is_followed():
    """In a long strip whose middle third is hot, the mean of the locked stress is released."""
    model = block(54, 3, material=METAL, loads=[{"temperature": "where(abs(y - 1.5) < 0.5, 30, 0)"}])
    holds(model, {"sxx(27, 1.99)": -2.0, "sxx(27, 2.01)": 1.0})
    (on_border,) = ask(model, "sxx(27, 2)", tolerance="1%")
    assert on_border.verdict == "singular"
    assert "two values" in on_border.note


def test_a_region_has_its_own_temperature():
    core = {"outline": [{"at": at} for at in ([-1, 1], [55, 1], [55, 2], [-1, 2])], "temperature": 40}
    model = block(54, 3, material=METAL, regions=[core], loads=[{"temperature": 10}])
    holds(model, {"sxx(27, 1.5)": -2.0})


def test_a_heated_plate_buckles_in_its_frame():
    """A simply supported square that cannot expand buckles at ΔT = π² t² / (6 (1 + ν) α a²)."""
    rim = ["bottom", "right", "top", "left"]
    membrane = {"supports": [{"on": rim, "fix": ["normal"]}], "loads": [{"temperature": 1}]}
    model = block(100, 100, kind="plate", material=METAL, supports=[{"on": rim, "kind": "simple"}], membrane=membrane)
    holds(model, {"load_factor()": np.pi**2 * 4 / (6 * 1.25)}, 0.01)


def test_a_turned_material_has_the_modulus_of_the_textbooks():
    cos2, sin2 = 0.75, 0.25
    compliance = np.linalg.inv(Orthotropic(1200, 40, 70, 0.4, np.pi / 6).matrix)
    assert compliance[0, 0] == pytest.approx(cos2**2 / 1200 + sin2**2 / 40 + (1 / 70 - 0.8 / 1200) * cos2 * sin2)
    assert compliance[0, 2] < 0  # The stiff fibres turn towards a pull along x.


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"material": {"E": 1, "nu": 0}}, "needs `alpha`"),
        ({"regions": [{"centre": [5, 1], "radius": 0.5, "material": {"E": 1, "nu": 0}}]}, r"of regions\[1\]"),
        ({"material": {**METAL, "alpha": [1, 2]}}, "one value"),
        ({"material": {**TIMBER, "nu12": 5.5}}, r"sqrt\(E1/E2\) = 5.477"),
        ({"material": {**TIMBER, "E": 3}}, "either E and nu"),
        ({"material": TIMBER, "kind": "plane-strain"}, "not offered for plane strain"),
        ({"loads": [{"temperature": 1, "on": "top"}]}, "entry of its own"),
        ({"photoelastic": {"fringe_value": 1}}, "temperature is not offered"),
    ],
)
def test_what_cannot_be_is_refused_by_name(keys, said):
    with pytest.raises(InputError, match=said):
        problem_of(block(**{"material": METAL, "loads": [{"temperature": 1}], **keys}))


def test_a_jump_along_an_ellipse_runs_through_the_cells_and_agrees_with_a_region():
    region = {"centre": [2, 1], "semi_axes": [1, 0.5], "temperature": 30}
    (followed,) = ask(block(4, 2, material=METAL, regions=[region]), "sxx(2, 1)")
    jump = {"temperature": "where((x - 2)^2 + 4 * (y - 1)^2 < 1, 30, 0)"}
    (traced,) = ask(block(4, 2, material=METAL, loads=[jump]), "sxx(2, 1)")
    assert abs(traced.value - followed.value) <= traced.uncertainty + followed.uncertainty < 1e-3


def test_the_rise_is_drawn_with_its_jump_sharp():
    model = block(material=METAL, loads=[{"temperature": "where(x > 4, y, 0)"}])
    drawn = plane_surface(next(model_of(model).solutions(tuple)), Units().label)
    rise = next(field.values for field in drawn.fields if field.name == "temperature")[drawn.triangles]
    x, y, _ = np.moveaxis(drawn.points[drawn.triangles], -1, 0)
    assert rise == pytest.approx(y * (x.mean(axis=1, keepdims=True) > 4))


def test_a_peak_allows_for_a_corner_of_a_jump_that_the_mesh_does_not_follow():
    """The stress grows as log r at the two corners of the hot patch, although the pull hides that on every mesh."""
    patch = {"temperature": "where(abs(y - 1) < 0.5 - 0.5 * (x - 2)^2, 3, 0)"}
    pull = [{"on": "left", "traction": ["-10 * (y - 1)", 0]}, {"on": "right", "traction": ["10 * (y - 1)", 0]}]
    check = verifem.Check(measure="peak('mises')", at_most=11)
    case = verifem.Case(
        model=block(4, 2, material=METAL, loads=[patch, *pull]), checks=[check], budget={"solutions": 4}
    )
    assert verifem.check(case).checks[0].verdict == "undecided"
