"""Each short cut of the corner analysis is held to the general method, or to Williams' equations."""

import numpy as np
import pytest
from pytest import approx

from verifem.solver.fem import wedges
from verifem.solver.fem.materials import Isotropic, PlaneSection
from verifem.solver.plane.wedge import FaceLoad, Wedge, tip

FREE, CLAMPED = (), ((1.0, 0.0), (0.0, 1.0))
NEAR = np.array([-1, -1e-2, -1e-5, 1e-5, 1e-2, 1])
DOUBLE_ROOTS = 146.3085, 159.1143, 257.4534
"""At the first two of these openings a complex pair becomes real, and at the last a root passes through 1."""


def plane_stress(nu, modulus=1.0):
    return modulus / (1 - nu**2) * np.array([[1, nu, 0], [nu, 1, 0], [0, 0, (1 - nu) / 2]])


def assert_same_roots(ours, theirs, slack):
    for some, others in ((ours, theirs), (theirs, ours)):
        assert all(np.abs(others - root).min() < slack for root in some[some.real < 2.1])
    assert np.count_nonzero(ours.real < 1 - wedges.KINK) == np.count_nonzero(theirs.real < 1 - wedges.KINK)


@pytest.fixture
def in_general(monkeypatch):
    """Return a function that finds the eigenvalues as it would for an anisotropic material."""

    def eigenvalues(*wedge):
        with monkeypatch.context() as patch:
            patch.setattr(wedges, "_is_isotropic", lambda _: False)
            patch.setattr(wedges, "_solved", wedges._solved.__wrapped__)
            return wedges.eigenvalues(*wedge)

    return eigenvalues


def test_a_free_wedge_has_the_roots_of_the_general_method(in_general):
    special = np.add.outer([180, 360, *DOUBLE_ROOTS], NEAR).ravel()
    for opening in np.radians([*np.linspace(1, 360, 50), *special]):
        wedge = (0.3, 0.3 + opening), [plane_stress(0.3)], (FREE, FREE)
        assert_same_roots(wedges.eigenvalues(*wedge), in_general(*wedge), 1e-5)


def test_the_roots_of_a_free_wedge_meet_williams_equation_and_none_is_found_twice():
    for opening in np.radians([*np.linspace(5, 359, 1000), *np.add.outer(DOUBLE_ROOTS, NEAR[[1, -2]]).ravel()]):
        roots = wedges.eigenvalues((0, opening), [plane_stress(0.3)], (FREE, FREE))
        assert np.sin(roots * opening) ** 2 == approx((roots * np.sin(opening)) ** 2, abs=1e-10)
        assert np.abs(np.diff(roots)).min() > 1e-7


def test_one_cell_in_each_isotropic_sector_does_as_well_as_many(in_general):
    random, holds = np.random.default_rng(0), (FREE, CLAMPED, ((1.0, 0.0),), ((0.6, 0.8),))
    for count in (1, 2, 3) * 15:
        closed = count > 1 and random.random() < 0.3
        opening = 2 * np.pi if closed else random.uniform(0.1, 2 * np.pi)
        angles = random.uniform(-3, 3) + opening * np.array([0, *np.sort(random.random(count - 1)), 1])
        matrices = [plane_stress(random.uniform(-0.3, 0.95), 10 ** random.uniform(-2, 2)) for _ in range(count)]
        wedge = angles, matrices, () if closed else [holds[one] for one in random.integers(4, size=2)]
        assert_same_roots(wedges.eigenvalues(*wedge), in_general(*wedge), 1e-6)


@pytest.mark.parametrize("degrees", [1, 5.8, 90, 174.2, 179.999, 180, 180.1, 185.8, 257.4534, 270, 354.2, 360])
def test_an_unloaded_free_tip_is_as_that_of_the_same_wedge_in_two_sectors(degrees):
    section, opening = PlaneSection(Isotropic(210e3, 0.3), 2.0), np.radians(degrees)
    unloaded = [FaceLoad(np.zeros(2), [])] * 2
    whole = tip(Wedge((1, 1 + opening), (section,), (FREE, FREE)), unloaded, 0.0)
    parted = tip(Wedge((1, 1 + opening / 3, 1 + opening), (section, section), (FREE, FREE)), unloaded, 0.0)
    assert whole.stress == parted.stress
    assert (whole.limit is None) == (parted.limit is None)
    assert whole.limit is None or not (whole.limit.any() or parted.limit.any())
