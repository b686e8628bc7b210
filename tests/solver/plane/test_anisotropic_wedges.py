"""The corner analysis of a carbon lamina, against Lekhnitskii's complex potentials."""

from dataclasses import dataclass

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import newton

from verifem.solver.fem.materials import Material, PlaneSection
from verifem.solver.plane.approach import eigenstresses, radial_stress
from verifem.solver.plane.wedge import FaceLoad, Wedge, tip

E1, E2, G12, NU12 = 140.0, 10.0, 5.0, 0.3
FREE, CLAMPED, OBLIQUE = (), ((1.0, 0.0), (0.0, 1.0)), ((0.6, 0.8),)


@dataclass(frozen=True)
class Lamina(Material):
    angle: float

    @property
    def matrix(self):
        c, s = np.cos(self.angle), np.sin(self.angle)
        to_fibres = np.array([[c * c, s * s, 2 * c * s], [s * s, c * c, -2 * c * s], [-c * s, c * s, c * c - s * s]])
        compliance = np.array([[1 / E1, -NU12 / E1, 0], [-NU12 / E1, 1 / E2, 0], [0, 0, 1 / G12]])
        return np.linalg.inv(to_fibres.T @ compliance @ to_fibres)

    def free_strain(self, rise):
        return np.zeros(3)


def wedge(first, last, held, fibres=0.5):
    return Wedge((first, last), (PlaneSection(Lamina(fibres), 2.0),), held)


def potentials(wedge, power, angles):
    """Return the faces' conditions on the four fields z^λ, with z = x + μ y, and the fields' stresses at the angles."""
    S = np.linalg.inv(wedge.sections[0].matrix)
    mu = np.roots([S[0, 0], -2 * S[0, 2], 2 * S[0, 1] + S[2, 2], -2 * S[1, 2], S[1, 1]])
    stress = np.array([mu**2, np.ones(4), -mu])
    strain = S @ stress
    displacement, resultant = np.array([strain[0], strain[1] / mu]), stress[[2, 1]]
    z = np.cos(angles)[:, None] + np.sin(angles)[:, None] * mu
    logarithm = np.log(np.abs(z)) + 1j * np.unwrap(np.angle(z), axis=0)
    rows = []
    for held, values in zip(wedge.held, np.exp(power * logarithm[[0, -1]]), strict=True):
        free = {0: np.eye(2), 1: [(-y, x) for x, y in held], 2: []}[len(held)]
        rows += [np.dot(d, displacement) * values for d in held] + [np.dot(d, resultant) * values for d in free]
    return np.array(rows), stress * np.exp((power - 1) * logarithm)[:, None]


@pytest.mark.parametrize(
    ("opening", "held"),
    [(4.7, (FREE, FREE)), (3.1, (CLAMPED, FREE)), (2.5, (FREE, OBLIQUE)), (5.5, (OBLIQUE, CLAMPED))],
)
def test_the_eigenvalues_are_all_the_roots_of_lekhnitskiis_determinant(opening, held):
    corner, angles = wedge(0.2, 0.2 + opening, held), np.linspace(0.2, 0.2 + opening, 40)

    def determinant(power):
        return np.linalg.det(potentials(corner, power, angles)[0])

    found = corner.eigenvalues[np.abs(corner.eigenvalues - 0.85) < 0.8]
    assert found == approx([newton(determinant, root + 1e-3) for root in found], abs=1e-8)
    round_them = [determinant(power) for power in 0.85 + 0.8 * np.exp(2j * np.pi * np.linspace(0, 1, 150))]
    turns = np.unwrap(np.angle(round_them))
    assert 0 < len(found) == round((turns[-1] - turns[0]) / (2 * np.pi))


def test_the_shape_of_the_singular_stress_is_lekhnitskiis():
    corner, angles = wedge(0.2, 4.9, (FREE, OBLIQUE)), np.linspace(0.2, 4.9, 37)
    power = corner.eigenvalues[0].real
    conditions, stresses = potentials(corner, power, angles)
    exact, found = stresses @ np.linalg.svd(conditions).Vh[-1].conj(), eigenstresses(corner, power, angles)[..., 0]
    assert found / found[5, 0] == approx((exact / exact[5, 0]).real, abs=1e-6)


def test_a_force_on_an_orthotropic_half_plane():
    """Lekhnitskii, Theory of Elasticity of an Anisotropic Body: the radial stress under a normal force."""
    angles = np.linspace(0, np.pi, 9)
    c, s, mixed = np.cos(angles), np.sin(angles), 1 / G12 - 2 * NU12 / E1
    sum_of_roots = np.sqrt(E1 * mixed + 2 * np.sqrt(E1 / E2))
    exact = -sum_of_roots / np.sqrt(E1 * E2) / np.pi * s / (c**4 / E1 + mixed * (c * s) ** 2 + s**4 / E2)
    found = radial_stress(wedge(0, np.pi, (FREE, FREE), fibres=0), np.array([0.0, 1.0]), angles)
    assert found[:, 0] + found[:, 1] == approx(exact, abs=1e-10)


def test_the_faces_of_a_uniform_state_give_that_state_back():
    corner, stress = wedge(0.3, 1.5, (OBLIQUE, FREE)), np.array([[3.0, 1.0], [1.0, -2.0]])
    exx, eyy, shear = np.linalg.solve(corner.sections[0].matrix, [3, -2, 1])
    gradient = np.array([[exx, shear / 2 - 0.1], [shear / 2 + 0.1, eyy]])
    first, last = (np.array([np.cos(angle), np.sin(angle)]) for angle in corner.angles)
    loads = [
        FaceLoad(stress @ [first[1], -first[0]], OBLIQUE @ gradient @ first),
        FaceLoad(stress @ [-last[1], last[0]]),
    ]
    assert tip(corner, loads, 1e-9).limit == approx(np.array([[3, -2, 1]]))


@pytest.mark.parametrize(
    ("fibres", "traction", "expected"),
    [(0, (0, 1), "many values"), (0.5, (0, 1), "unbounded"), (0, (1, 0), "unbounded")],
)
def test_a_jump_of_pressure_is_bounded_only_if_the_fibres_follow_the_edge(fibres, traction, expected):
    """Under a pressure, the stress along the edge has log r times the imaginary part of μ1 μ2."""
    loads = [FaceLoad(np.array(traction)), FaceLoad(np.zeros(2))]
    assert tip(wedge(0, np.pi, (FREE, FREE), fibres), loads, 1e-9).stress == expected


@pytest.mark.parametrize("other", [FREE, CLAMPED, ((1.0, 0.0),), ((0.0, 1.0),)])
def test_a_right_angle_on_a_line_of_symmetry_has_whole_eigenvalues_only_if_the_fibres_mirror(other):
    def off_whole(opening, fibres):
        roots = wedge(0, opening, (((0.0, 1.0),), other), fibres).eigenvalues
        return np.abs(roots - np.round(roots.real))[roots.real < 2.5].max()

    assert off_whole(np.pi / 2, 0.0) == 0
    assert off_whole(np.pi / 2 + 1e-8, 0.0) < 1e-3 < off_whole(np.pi / 2, 0.5)
