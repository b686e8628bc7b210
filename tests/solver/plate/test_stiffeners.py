"""Stiffeners are set against Lévy's exact solutions, a double sine series, and the walls that rigid ones become."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import eigh
from skfem import DiscreteField

import verifem
from benchmarks.coverage.plates.stiffened import Panel
from verifem.meshes.geometry.curves import gauss, left_of
from verifem.meshes.meshing.refinement import refined
from verifem.postprocess.kinds.plate.deflected import edge_lines
from verifem.solver.fem.assembly import Loading
from verifem.solver.plate.corners import corner_at, find_corners
from verifem.solver.plate.inplane import GivenStress
from verifem.solver.plate.system import PlateSystem

pytestmark = pytest.mark.filterwarnings("ignore::verifem.AssumptionWarning")

E = 12 * 0.91e6
ACROSS = (0, 0.5), (1, 0.5)


def beam(ends, bending, torsion=0.0, area=0.0):
    """E I and G J are in units of the plate's rigidity, and the area in units of its thickness."""
    return {"along": [list(end) for end in ends], "I": bending / E, "J": torsion * 2.6 / E, "area": area / 100}


def problem_of(plates, edges="ssss", **keys):
    return plates.kind(plates.rectangle(edges, **keys)).build().problem


def test_a_stiff_beam_leaves_the_panels_mode_the_lowest(plates):
    """Each half buckles as a plate of half the width, with k = 4; the beam's own mode comes later."""
    model = plates.rectangle("ssss", stiffeners=[beam(ACROSS, 9, area=0.1)], prestress={"sxx": -100})
    second = Panel(0.3, ["simple"] * 2, {0.5: (9, 0, 0.1)}).lowest(1, 2, lambda force, k: force * k**2)[1]
    plates.covers(model, {"load_factor()": 16 * math.pi**2, "load_factor(2)": second})


def test_deflections_and_factors_keep_the_plates_orders(plates):
    stiffeners, loads = [beam(ACROSS, 2, 0.5, 0.2), beam(((0, 1), (1, 1)), 1, 0.3)], [{"pressure": "sin(pi*x)"}]
    problem = problem_of(plates, "csfs", stiffeners=stiffeners, loads=loads, prestress={"sxx": -100})
    panel = Panel(0.3, ["clamped", "free"], {0.5: (2, 0.5, 0.2), 1.0: (1, 0.3, 0)})
    state, factor = np.vectorize(lambda y: panel.bent(math.pi)[0](y)[0]), panel.lowest(1, 1, lambda n, k: n * k**2)[0]
    heights = np.linspace(0, 0.5, 14)
    halves = [np.polynomial.Chebyshev.fit(heights + start, state(heights + start), 13) for start in (0, 0.5)]
    misses, first = [], problem.body.mesh()
    for mesh in (first, refined(first)):
        system = PlateSystem(problem, mesh, 4)
        x, y = np.moveaxis(system.space.anchors[:, None] + system.values @ system.space.offsets, -1, 0)
        x, y = x + problem.body.origin[0], y + problem.body.origin[1]
        u = system.solve_closely(system.load_vector(Loading(problem.loads, system.domain, components=1).forces))[0]
        miss = u[system.space.nodes] @ system.values.T - np.where(y < 0.5, *(h(y) for h in halves)) * np.sin(np.pi * x)
        found = system.buckle(GivenStress(problem).on(system).matrix(system), 1, factor, repeated=False).values[0]
        misses.append([np.sqrt((miss**2 * system.weights).sum()), found - factor])
    assert np.log2(np.divide(*misses)) == pytest.approx([5, 8], abs=0.4)


@pytest.mark.parametrize("order", [3, 4])
def test_the_beams_kernel_has_the_energy_of_its_form(plates, order):
    ends = np.array([(0.1, 0.2), (0.8, 0.7)])
    problem = problem_of(plates, stiffeners=[beam(ends.tolist(), 3, 2)])
    mesh, grillage, origin = problem.body.mesh(), problem.grillage, problem.body.origin
    system = PlateSystem(problem, mesh, order)

    def gradient(points):  # of w = x² y + y³
        x, y = np.moveaxis(points + origin, -1, 0)
        return np.stack([2 * x * y, x**2 + 3 * y**2], axis=-1)

    u, pieces, (s, weights) = np.zeros(system.size), grillage.pieces(mesh), gauss(5)
    x, y = (system.space.positions + origin).T
    u[: len(x)] = x**2 * y + y**3
    points = np.column_stack([1 - s, s]) @ mesh.points[pieces.ends]
    across = (gradient(points) * left_of(pieces.tangents)[:, None]).sum(axis=-1)
    u[system.slopes_on(mesh.segment_facet[pieces.segments])] = np.polynomial.legendre.legfit(
        2 * s - 1, across.T, order - 1
    ).T
    directions = grillage.slope_directions(mesh)
    own = (directions @ gradient(mesh.points)[..., None])[directions.any(axis=2), 0]
    u[-len(own) :] = own

    x, y = (np.column_stack([1 - s, s]) @ ends).T
    length = math.dist(*ends)
    tangent, field = (ends[1] - ends[0]) / length, DiscreteField(x, hess=np.array([[2 * y, 2 * x], [2 * x, 6 * y]]))
    parameters = SimpleNamespace(tangent=tangent[:, None], n=left_of(tangent)[:, None], bending=3, torsion=2)
    assert u @ system.added[0].resistance(u) == pytest.approx(
        grillage.weak_form(field, field, parameters) @ weights * length, rel=1e-9
    )


def test_skew_beams_that_cross_agree_with_a_double_sine_series(plates):
    """The series errs as the cube of its number of terms, by about 0.003% here. The stress jumps along both beams."""
    lines = {((0, 0), (1, 1)): (1.5, 0, 0.3), ((0, 1), (1, 0)): (0.5, 0, 0.1)}
    p, q = (np.pi * one.ravel() for one in np.mgrid[1:25, 1:25])
    s, weights = gauss(20, 10)
    stress = np.where(s < 0.3, 2.0, 1.0)
    cosines = np.cos(np.pi * np.outer(np.arange(1, 25), s))
    stiffness = np.diag((p**2 + q**2) ** 2 / 4)
    softening = np.kron((cosines * stress * weights) @ cosines.T, np.eye(24) / 2) * np.outer(p, p)
    for (start, end), (bending, _, area) in lines.items():
        (c, d), (x, y) = np.subtract(end, start) / math.sqrt(2), (start + np.outer(s, np.subtract(end, start))).T
        (sx, cx), (sy, cy) = ((np.sin(phase), np.cos(phase)) for phase in (np.outer(p, x), np.outer(q, y)))
        slopes = (c * p)[:, None] * cx * sy + (d * q)[:, None] * sx * cy
        curvatures = (2 * c * d * p * q)[:, None] * cx * cy - ((c * p) ** 2 + (d * q) ** 2)[:, None] * sx * sy
        stiffness += bending * math.sqrt(2) * (curvatures * weights) @ curvatures.T
        softening += area * c**2 * math.sqrt(2) * (slopes * stress * weights) @ slopes.T
    stiffeners, prestress = [beam(ends, *own) for ends, own in lines.items()], {"sxx": "where(x < 0.3, -200, -100)"}
    (found,) = plates.measure(plates.rectangle("ssss", stiffeners=stiffeners, prestress=prestress), "load_factor()")
    assert found.value == pytest.approx(1 / eigh(softening, stiffness, eigvals_only=True)[-1], rel=3e-4)


def test_a_clamped_edge_clamps_the_beam_that_ends_on_it(plates):
    """With ν = 0, plate and beam bend as one cantilever if they share the load as they do the rigidity."""
    loads = [{"on": "s", "force": 1}, {"at": [1, 0.5], "force": 4}]
    model = plates.rectangle("fsfc", stiffeners=[beam(ACROSS, 4)], loads=loads)
    model |= {"material": {"E": 12e6, "nu": 0}, "supports": [{"on": "c", "kind": "clamped"}]}
    model["stiffeners"][0]["I"] = 4 / 12e6
    plates.covers(model, {"w(1, 0.2)": 1 / 3, "mxx(0.5, 0.5)": -0.5, "reaction('c')": 5})


def test_a_rigid_beam_that_ends_inside_the_plate_is_a_wall(plates):
    ends = (0, 0.3), (0.6, 0.55)
    wall = plates.rectangle("sssc", supports=[{"along": [list(end) for end in ends], "kind": "clamped"}])
    (expected,), (found, tip) = (
        plates.measure(wall, "w(0.7, 0.3)"),
        plates.measure(plates.rectangle("sssc", stiffeners=[beam(ends, 1e7, 1e7)]), "w(0.7, 0.3)", "m1(0.6, 0.55)"),
    )
    assert found.value == pytest.approx(expected.value, abs=found.uncertainty + expected.uncertainty)
    assert tip.verdict == "singular"
    assert "a stiffener ends: they grow as r^-0.5" in tip.note


def test_the_round_off_of_a_beams_tip_does_not_carry_the_plate(plates):
    """The mesh is graded deeply to both tips. A beam can only stiffen the plate, and the edges take all the load."""
    model = plates.rectangle("ssss", stiffeners=[beam(((0.3, 0.5), (0.7, 0.5)), 50)])
    total, centre = plates.measure(model, "reaction('s')", "w(0.5, 0.5)", tolerance="0.02%")
    assert total.value == pytest.approx(1, abs=1e-8)
    assert centre.verdict == "measured"
    assert centre.value + centre.uncertainty < 0.00406235


def test_a_free_stiffened_strip_vibrates_as_one_beam(plates):
    """Plate and beam have mass and rigidity in the same ratio, and no Poisson's effect. cos kL cosh kL = 1."""
    model = plates.rectangle("ffff", b=0.3, loads=[], stiffeners=[beam(((0, 0.1), (1, 0.1)), 0, area=2)])
    model |= {"material": {"E": 12e6, "nu": 0, "density": 100}}
    model["stiffeners"][0] |= {"I": 2 / 12e6, "J": 1 / 12e6}
    plates.covers(model, {"frequency()": 4.730040744862704**2 / (2 * math.pi)})


@pytest.mark.parametrize(
    ("edges", "stiffeners", "point", "words"),
    [
        ("ssss", [beam(ACROSS, 1, 1)], (0, 0.5), ""),
        ("cccc", [beam(ACROSS, 1)], (0, 0.5), ""),
        ("cccc", [beam(ACROSS, 1, 1)], (0, 0.5), "no limit"),
        ("ssss", [beam(ACROSS, 1), beam(((0.5, 0), (0.5, 1)), 2)], (0.5, 0.5), ""),
        ("ssss", [beam(ACROSS, 1, 1), beam(((0.5, 0), (0.5, 1)), 2, 1)], (0.5, 0.5), "no limit"),
        ("ssss", [beam(ACROSS, 1), beam(((0.5, 0.5), (1, 0.5)), 2)], (0.5, 0.5), "no limit"),
        ("ssss", [beam(((0, 0.2), (0.8, 1)), 1)], (0, 0.2), "a stiffener meets an edge: they grow as r^-0."),
    ],
    ids=["simple end", "clamped end", "clamped in torsion", "crossing", "crossing in torsion", "step", "skew end"],
)
def test_theory_names_the_points_where_a_stiffener_may_be_singular(plates, edges, stiffeners, point, words):
    problem = problem_of(plates, edges, stiffeners=stiffeners)
    corner = corner_at(find_corners(problem, problem.body.mesh()), problem.body, problem.body.place(*point))
    assert words in corner.singular if words else not corner.singular


def test_a_force_on_a_stiffener_raises_finite_moments(plates):
    """The force is the sum of sines along the beam, each of which the beam and the plate's two halves share."""
    k = math.pi * np.arange(1, 400_000, 2)
    half = np.tanh(k / 2)
    of_plate = 4 * k**3 / (half - k / 2 * (1 - half**2))
    model = plates.rectangle("ssss", stiffeners=[beam(ACROSS, 1)], loads=[{"at": [0.5, 0.5], "force": 1}])
    found = plates.measure(model, "w(0.5, 0.5)", "(mxx(0.5, 0.5) - 0.3 * myy(0.5, 0.5)) / 0.91", tolerance="3%")
    for result, exact in zip(found, (2 / (k**4 + of_plate), 2 * k**2 / (k**4 + of_plate)), strict=True):
        assert abs(result.value - exact.sum()) <= result.uncertainty <= result.tolerance / 10


ORTHOTROPIC = {"E1": E, "E2": E / 2, "G12": E / 4, "nu12": 0.3}


def test_a_stiffener_of_another_material_is_strained_with_the_plate(plates):
    own = beam(ACROSS, 1, area=1) | {"material": {"E": 3 * E, "nu": 0.3}}
    (stiffener,) = problem_of(plates, stiffeners=[own], material=ORTHOTROPIC).grillage.stiffeners
    assert (stiffener.bending, stiffener.area) == pytest.approx((3, 0.03))


@pytest.mark.parametrize(
    ("keys", "measure", "words"),
    [
        ({"method": "fd"}, "w(0.2, 0.2)", 'stiffeners are not offered with method = "fd"'),
        ({"postbuckling": {"sides": "free"}}, "critical_stress()", "stiffeners are not offered beyond buckling"),
        ({"membrane": {"loads": [{"on": "s", "pressure": 1}]}}, "load_factor()", r"not offered with \[model.membrane"),
        ({"holes": [{"centre": [0.5, 0.5], "radius": 0.1}]}, "w(0.2, 0.2)", "across an opening is not offered"),
        ({"material": ORTHOTROPIC}, "w(0.2, 0.2)", "give it its own `material"),
        ({"stiffeners": [beam(ACROSS, -1)]}, "w(0.2, 0.2)", "cannot be negative"),
        ({"stiffeners": [beam(ACROSS, 0, 1)]}, "w(0.2, 0.2)", "give an I above zero"),
        ({"stiffeners": [beam(((2, 2), (3, 3)), 1)]}, "w(0.2, 0.2)", "lies outside the body"),
        ({}, "myy(0.3, 0.5)", "myy jumps at .* on a stiffener"),
    ],
)
def test_what_is_not_offered_is_refused_by_name(plates, keys, measure, words):
    with pytest.raises(verifem.InputError, match=words):
        plates.measure(plates.rectangle("ssss", **({"stiffeners": [beam(ACROSS, 1, 1, 1)]} | keys)), measure)


def test_a_stiffener_is_drawn_as_far_as_the_plate_reaches(plates):
    lines = edge_lines(problem_of(plates, stiffeners=[beam(((0.2, 0.5), (3, 0.5)), 1)]))["stiffener"]
    assert (lines[..., 0].min(), lines[..., 0].max()) == pytest.approx((0.2, 1), abs=1e-3)
