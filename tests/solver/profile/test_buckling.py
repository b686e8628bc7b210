"""Finite strips against CUFSM, exact folded plates, closed forms and a dense eigensolver."""

import math
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import eigvalsh

from benchmarks.coverage.exact_strips import Flat, flat_walls, round_tube
from verifem.errors import InputError, SolveError
from verifem.solver.fem.materials import Isotropic
from verifem.solver.profile.assembly import Assembly
from verifem.solver.profile.buckling import buckle
from verifem.solver.profile.member import Member, Restraint
from verifem.solver.profile.pencil import rooted_pencil, summed_pencil
from verifem.solver.profile.signature import Signature
from verifem.solver.profile.stress import WallStress
from verifem.solver.profile.strips import Strips
from verifem.solver.sections.thinwalled.constants import constants_of
from verifem.solver.sections.thinwalled.lines import Line, section_of

CHANNEL = [75 + 20j, 75, 0, 200j, 75 + 200j, 75 + 180j]


def uniform(x, y):
    return np.full_like(x, -1.0)


def member(line, stress=uniform, E=1.0):
    section = section_of([line])
    return Member(section, Isotropic(E, 0.3), WallStress(section, stress))


@pytest.mark.parametrize(
    ("stress", "length", "factor"),
    [
        (lambda x, y: 55 * uniform(x, y), 6.6, 0.124235),
        (lambda x, y: 55 * (1 - y / 4.47), 5.0, 0.673565),
        (lambda x, y: 55 * (1 - y / 4.47), 24.8, 0.847971),
    ],
)
def test_classical_strips_give_cufsm_on_its_own_nodes(stress, length, factor):
    """The lipped channel of the Direct Strength Method Design Guide (2006), as in CUFSM's examples."""
    corner = np.array([0.22, 0.13 + 0.02j, 0.06 + 0.06j, 0.02 + 0.13j, 0.22j])
    lip = 2.44 + 1j * np.array([0.74, 0.61, 0.48, 0.35])
    half = np.concatenate([lip, 2.44 - corner[::-1].conj(), [1.72, 1.22, 0.72], corner, [2.34j]])
    points = [*half, 4.47j, *(half[::-1].conj() + 8.94j)]
    strips = Strips(member(Line(points, 0.059), stress, E=29500), np.arange(37.0), degree=1)
    assert buckle(Assembly(strips), length).factor == approx(factor, rel=3e-6)


@pytest.mark.parametrize(("degree", "length", "order"), [(1, 3000, 2), (2, 3000, 4)])
def test_order_of_convergence(degree, length, order):
    exact = flat_walls([Flat(a, b, 2, 1) for a, b in pairwise(map(complex, CHANNEL))], 0.3, length)
    channel = member(Line(CHANNEL, 2))
    coarse, fine = (
        buckle(Assembly(Strips(channel, np.arange(5 * n + 1) / n, degree)), length).factor - exact for n in (4, 8)
    )
    assert math.log2(coarse / fine) == approx(order, abs=0.1)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
@pytest.mark.parametrize("neutral", [0, 100, 190])
def test_the_lowest_positive_factor_is_found_whatever_the_scale_and_the_tension(neutral, scale):
    bent = member(Line(CHANNEL, 2), lambda x, y: scale * (neutral - y))
    assembly, mode = Assembly(Strips(bent, bent.divided(50), 2)), None
    for length in (20, 2000, 150, 600):  # each starts from a mode that is nothing like its own
        k = math.pi / length
        B = np.tensordot([1, k, k**2], assembly.strains, 1)
        stiffness = assembly.gather(B.mT @ B @ assembly.spread(np.eye(assembly.count)))
        mode = buckle(assembly, length, mode)
        assert mode.factor == approx(1 / eigvalsh(k**2 * assembly.geometric.toarray(), stiffness)[-1], rel=1e-6)


@pytest.mark.parametrize("radius", [0, 3])
def test_euler_at_a_thousand_depths_and_no_false_minimum(radius):
    strut = member(Line(CHANNEL, 0.2, [radius] * 6))
    signature, constants = Signature(strut), constants_of(strut.section)
    mode = signature.mode(2e6)
    assert mode.factor == approx((math.pi / 2e6) ** 2 * constants.Iyy / constants.area, rel=1e-5)
    assert mode.error_floor < 1e-5 * mode.factor
    assert len(signature.minima(5)) == 2


def test_lateral_torsional_buckling_at_a_thousand_depths():
    beam = member(Line(CHANNEL, 2), lambda x, y: 100 - y)
    found, k = constants_of(beam.section), math.pi / 2e5
    Iyy = found.Iyy + 240 * 2**3 / 12 / 0.91  # the web and the lips also bend about their own middle
    moment = k * math.sqrt(Iyy * (found.J / 2.6 + found.Iw * k**2))
    assert Signature(beam).mode(2e5).factor == approx(moment / found.Ixx, rel=1e-4)


@pytest.mark.parametrize("length", [0.2, 3, 2000])
def test_curved_strips_give_the_round_tube(length):
    tube = member(Line([0, 2, 2 + 2j, 2j], 0.02, [1] * 4, closed=True))
    assert Signature(tube).mode(length, 6).factor == approx(round_tube(1, 0.02, 0.3, length), rel=1e-8)


def test_a_rounded_corner_is_the_limit_of_many_flat_strips():
    rounded = member(Line(CHANNEL, 2, [10] * 6))

    def faceted(count):
        section = rounded.section
        parts = [
            section.point(i, np.linspace(0, 1, count + 1 if turn else 2)[:-1]) for i, turn in enumerate(section.turn)
        ]
        return Signature(member(Line([*np.concatenate(parts), CHANNEL[-1]], 2))).mode(700).factor

    assert Signature(rounded).mode(700).factor == approx((4 * faceted(16) - faceted(8)) / 3, rel=2e-6)


def test_the_slope_is_that_of_the_curve():
    signature = Signature(member(Line(CHANNEL, 2)))
    before, at, after = (signature.mode(400 * math.exp(step)) for step in (-1e-4, 0, 1e-4))
    assert at.slope == approx(math.log(after.factor / before.factor) / 2e-4, rel=1e-5)


def test_a_shallow_minimum_is_not_stepped_over():
    """With this lip the local dip is under 0.01% deep, and narrower than the steps of the trace."""
    signature = Signature(member(Line([75 + 6.75j, 75, 0, 200j, 75 + 200j, 75 + 193.25j], 2)))
    lengths = np.geomspace(170, 260, 60)
    factors = np.array([signature.mode(length).factor for length in lengths])
    (dip,) = np.flatnonzero((factors[1:-1] < factors[:-2]) & (factors[1:-1] < factors[2:])) + 1
    assert factors[dip:].max() < 1.0001 * factors[dip]
    assert signature.minima(1)[0].mode.half_wavelength == approx(lengths[dip], rel=0.01)


def test_a_jump_of_stress_within_a_strip_is_integrated_exactly():
    plate = member(Line([0, 1], 0.01), lambda x, y: np.where(x > 1 / 3, -1.0, 2.0))
    points, weights = np.polynomial.legendre.leggauss(8)
    values = plate.stress.projected(np.array([0.0, 1.0]), 8)[0]
    assert values * ((points + 1) / 2) ** 5 @ weights / 2 == approx((3 / 3**6 - 1) / 6, abs=1e-10)


def test_no_number_comes_out_of_round_off():
    with pytest.raises(SolveError, match="round-off swamps"):
        Signature(member(Line(CHANNEL, 2, [2e-4] * 6))).mode(700)


def test_a_wave_shorter_than_the_thickness_is_refused():
    with pytest.raises(InputError, match="run from 2 to"):
        Signature(member(Line(CHANNEL, 2))).mode(1)


def plate_of(matrix):
    """A plate 100 wide and 1 thick, simply supported along both edges."""
    section, held = section_of([Line([0, 100], 1)]), (Restraint(0, 0.0, ("y",)), Restraint(0, 1.0, ("y",)))
    return Member(section, SimpleNamespace(matrix=np.array(matrix)), WallStress(section, uniform), held)


def test_the_walls_follow_any_matrix_whose_axes_are_theirs():
    """The closed form for an orthotropic plate is in Timoshenko and Gere, Theory of Elastic Stability, chapter 9."""
    across, along, coupling, shear, length = 10.0, 140.0, 3.0, 5.0, 170.0
    plate = plate_of([[across, coupling, 0], [coupling, along, 0], [0, 0, shear]])
    stiffness = along / length**2 + 2 * (coupling + 2 * shear) / 100**2 + across * length**2 / 100**4
    assert Signature(plate).mode(length, degree=6).factor == approx(math.pi**2 / 12 * stiffness, rel=1e-8)
    with pytest.raises(InputError, match="along and across"):
        Signature(plate_of([[across, coupling, 1], [coupling, along, 1], [1, 1, shear]])).mode(length)


@pytest.mark.parametrize("pencil", [summed_pencil, rooted_pencil])
def test_a_pencil_solves_the_dense_equations_and_factorises_only_below_the_lowest_eigenvalue(pencil):
    bent = member(Line(CHANNEL, 2, [4] * 6), lambda x, y: 80 - y)
    assembly, k = Assembly(Strips(bent, bent.divided(100), 3)), math.pi / 300
    B = np.tensordot([1, k, k**2], assembly.strains, 1)
    K, G = assembly.gather(B.mT @ B @ assembly.spread(np.eye(assembly.count))), assembly.geometric.toarray()
    lowest, solver, moved = 1 / eigvalsh(G, K)[-1], pencil(assembly, k), np.cos(np.arange(assembly.count))
    assert solver(1.0001 * lowest) is None
    assert solver(0.9999 * lowest) is not None
    assert solver(lowest / 2)((K - lowest / 2 * G) @ moved) == approx(moved, abs=1e-6)


@pytest.mark.parametrize("radius", [0, 4])
def test_strips_cut_from_a_higher_degree_are_those_of_the_lower(radius):
    bent = member(Line(CHANNEL, 2, [radius] * 6), lambda x, y: 80 - y)
    edges, places = bent.divided(100), (np.arange(5), np.full(5, 0.3))
    cut, direct = (buckle(Assembly(one), 300) for one in (Strips(bent, edges, 6).lowered(3), Strips(bent, edges, 3)))
    assert cut.factor == approx(direct.factor, rel=1e-8)
    assert cut.shape_at(*places)[0] == approx(direct.shape_at(*places)[0], abs=1e-6)
