"""These families of plates have exact load factors."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import jv

from benchmarks.coverage.plates.frame import Frame
from benchmarks.coverage.study import Exact, Trial


def _roots(function, low, high):
    grid = np.linspace(low, high, 400)
    signs = np.sign([function(x) for x in grid])
    return [brentq(function, *grid[i : i + 2], xtol=1e-14) for i in np.flatnonzero(signs[1:] != signs[:-1])]


def biaxial(random, **keys):
    """Test a simply supported rectangle under normal stresses of either sign, along and across it."""
    frame, a, across = Frame(random, turned=not keys), 10 ** random.uniform(-0.5, 0.6), random.uniform(-3, 1)
    if random.random() < 0.1:
        model = frame.rectangle(a, 1, ["simple"] * 4, prestress=frame.prestress(1, max(across, 0)), **keys)
        return Trial(model, [Exact("load_factor()", None)])
    i, j = (np.arange(1, 80)[:, None] * math.pi / a) ** 2, (np.arange(1, 80) * math.pi) ** 2
    factors = np.sort(((i + j) ** 2 / (i + across * j))[i + across * j > 0])
    model = frame.rectangle(a, 1, ["simple"] * 4, prestress=frame.prestress(-1, -across), **keys)
    return Trial(model, [frame.factor(factors[mode - 1], mode) for mode in (1, int(random.integers(2, 7)))])


def fd_biaxial(random):
    return biaxial(random, method="fd")._replace(tightest=3e-3)


def outstand(random, frame=None):
    """Test a plate with one side free and the other simple or clamped, against the roots of Lévy's determinant."""
    frame = frame or Frame(random)
    a, held = 10 ** random.uniform(-0.3, 0.7), str(random.choice(["simple", "clamped"]))

    def determinant(force, wave):
        roots = np.sqrt(wave**2 + wave * math.sqrt(force) * np.array([1, -1], dtype=complex))
        even, odd = np.cosh(roots), np.sinh(roots) / roots
        moment, shear = roots**2 - frame.nu * wave**2, roots**2 - (2 - frame.nu) * wave**2
        sines = np.array([moment * odd, shear * even])
        if held == "simple":
            return np.linalg.det(sines).real
        return np.linalg.det(np.array([[moment * even, shear * roots**2 * odd], sines]) @ (1, -1)).real

    waves = np.arange(1, 7) * math.pi / a
    least = min(x for k in waves for x in _roots(lambda force, k=k: determinant(force, k), k**2 / 3, 80))
    model = frame.rectangle(a, 1, [held, "simple", "free", "simple"], prestress=frame.prestress(-1, 0))
    return Trial(model, [frame.factor(least)])


def round_buckling(random):
    """Test a disc in uniform compression, most of whose modes come in pairs."""
    frame, edge = Frame(random), str(random.choice(["simple", "clamped"]))
    factors = []
    for n in range(5):

        def condition(k, n=n):
            return jv(n + 1, k) if edge == "clamped" else k * jv(n, k) - (1 - frame.nu) * jv(n + 1, k)

        factors += [root**2 for root in _roots(condition, 1, 10)] * (2 if n else 1)
    modes = (1, int(random.integers(2, 7)))
    exact = [frame.factor(sorted(factors)[mode - 1], mode) for mode in modes]
    return Trial(frame.disc(edge, prestress=frame.prestress(-1, -1)), exact)


def wedge_buckling(random):
    """Test a sector with an obtuse simply supported tip, in uniform compression: J(μ + 1, k) = 0."""
    frame, angle = Frame(random), math.radians(random.uniform(95, 160))
    root = _roots(lambda k: jv(math.pi / angle + 1, k), 1, 10)[0]
    return Trial(frame.sector(angle, prestress=frame.prestress(-1, -1)), [frame.factor(root**2)])


def ring_membrane(random):
    """Test a clamped annulus whose pressures leave Lamé's field with no constant part, -1/r² along the radius.

    The plate's equation is then of Euler's type, with the solutions r^s cos nθ.
    """
    frame, hole = Frame(random), random.uniform(0.25, 0.6)

    def determinant(force, n):
        # With s = 1 + z: (z² - (n - 1)²)(z² - (n + 1)²) + force (z² - 1 + n²) = 0.
        z = np.sqrt(np.roots([1, force - 2 * n**2 - 2, (n**2 - 1) ** 2 + force * (n**2 - 1)]).astype(complex))
        even, odd = np.cosh(z * math.log(hole) / 2), np.sinh(z * math.log(hole) / 2) * z
        return ((even[0] * odd[1] - even[1] * odd[0]) / (z[0] ** 2 - z[1] ** 2)).real

    least = min(x for n in range(3) for x in _roots(lambda force, n=n: determinant(force, n), 1, 300))
    pressures = [{"on": "bore", "pressure": frame.load / hole**2}, {"on": "clamped", "pressure": frame.load}]
    holes = [{"centre": frame.at(0, 0), "radius": hole * frame.size, "edge": "bore"}]
    model = frame.disc("clamped", holes=holes, membrane={"loads": pressures})
    model["supports"].append({"on": "bore", "kind": "clamped"})
    return Trial(model, [frame.factor(least)])
