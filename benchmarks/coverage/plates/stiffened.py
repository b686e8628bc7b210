"""These stiffened panels have Lévy's exact solutions w = Y(y) sin kx, in bending, buckling and vibration."""

import math
from itertools import count, pairwise

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

from benchmarks.coverage.plates.bending import CONDITIONS
from benchmarks.coverage.plates.frame import Frame
from benchmarks.coverage.study import Exact, Trial

_WIDEST_STRIP = 0.1
"""A strip this narrow has no mode of its own among those that are sought, so the stiffness has no pole there."""
_HELD = {"simple": [0], "clamped": [0, 1], "symmetry": [1], "free": []}


class Panel:
    """This is a panel of unit width and rigidity, on simple ends, with beams (E I, G J, area / t) along some lines.

    It obeys Y'''' - 2 k² Y'' + (k⁴ - c) Y = q. In buckling c is N k², and in vibration it is ω² + N k². Each strip has
    its exact stiffness, which the exponential of that equation's matrix gives.
    """

    def __init__(self, nu, sides, beams):
        self.nu, self.sides, self.beams = nu, sides, beams
        spans = pairwise(sorted({0.0, 1.0, *beams}))
        starts = [np.linspace(a, b, math.ceil((b - a) / _WIDEST_STRIP), endpoint=False) for a, b in spans]
        self.lines = np.concatenate([*starts, [1.0]])
        size = 2 * len(self.lines)
        self.free = np.delete(np.arange(size), [*_HELD[sides[0]], *(size - 2 + one for one in _HELD[sides[1]])])

    @staticmethod
    def _carried(k, c, width):
        """Return the matrix that carries (Y, Y', Y'', Y''', q) over a width."""
        equation = np.diag(np.ones(4), 1)
        equation[3, :3] = c - k**4, 0, 2 * k**2
        return expm(equation * width)

    def _start(self, k, c, width):
        """Return the matrix that takes Y and Y' on both sides of a strip, and q, to its state on the first side."""
        return np.linalg.inv(np.vstack([np.eye(5)[:2], self._carried(k, c, width)[:2], np.eye(5)[4]]))

    def equations(self, k, c):
        """Return the stiffness of Y and Y' on all the lines, and the loads of a unit pressure."""
        forces = np.array([[0, (2 - self.nu) * k**2, 0, -1, 0], [-self.nu * k**2, 0, 1, 0, 0]])
        stiffness, loads = np.zeros((2 * len(self.lines),) * 2), np.zeros(2 * len(self.lines))
        for number, width in enumerate(np.diff(self.lines)):
            strip = np.vstack([-forces, forces @ self._carried(k, c, width)]) @ self._start(k, c, width)
            own = slice(2 * number, 2 * number + 4)
            stiffness[own, own] += strip[:, :4]
            loads[own] -= strip[:, 4]
        for y, (bending, torsion, area) in self.beams.items():
            at = 2 * np.searchsorted(self.lines, y) + np.arange(2)
            stiffness[at, at] += bending * k**4 - area * c, torsion * k**2
        return stiffness, loads

    def bent(self, k):
        """Return Y and its first three derivatives as a function of y under the pressure sin kx, and the reactions."""
        (stiffness, loads), u = self.equations(k, 0), np.zeros(2 * len(self.lines))
        u[self.free] = np.linalg.solve(stiffness[np.ix_(self.free, self.free)], loads[self.free])

        def state(y):
            strip = np.searchsorted(self.lines[1:-1], y)
            start = self._start(k, 0, np.diff(self.lines)[strip]) @ np.r_[u[2 * strip : 2 * strip + 4], 1]
            return (self._carried(k, 0, y - self.lines[strip]) @ start)[:4]

        return state, loads - stiffness @ u

    def lowest(self, length, wanted, c_of):
        """Return so many of the lowest values v at which c = c_of(v, k) has a mode, by Wittrick and Williams' count."""

        def eigenvalue(value, k, index):
            return np.linalg.eigvalsh(self.equations(k, c_of(value, k))[0][np.ix_(self.free, self.free)])[index]

        found = []
        for k in np.arange(1, 14 * length + 2 * wanted) * math.pi / length:
            pole = ((k**2 + (math.pi / _WIDEST_STRIP) ** 2) ** 2 - c_of(0, k)) / (c_of(1, k) - c_of(0, k))
            for index in count():
                ceiling = min([pole, *found[wanted - 1 : wanted]])
                if eigenvalue(ceiling, k, index) > 0:
                    break
                found = sorted([*found, brentq(eigenvalue, 0, ceiling, (k, index), xtol=1e-13, rtol=1e-14)])
        return found[:wanted]


def _random_panel(random):
    """Return a frame, a length, and a panel with one to four stiffeners, from slight ones to nearly rigid ones."""
    frame, length = Frame(random), 10 ** random.uniform(-0.2, 0.4)
    inner = [[], [random.uniform(0.2, 0.8)], [0.5], [random.uniform(0.2, 0.4), random.uniform(0.6, 0.8)]]
    places = inner[random.integers(4)]
    places += [edge for edge in (0.0, 1.0) if random.random() < 0.4 or not places]
    beams = {
        y: (10 ** random.uniform(-1.5, 2.5), 10 ** random.uniform(-2, 1) * random.integers(2), random.uniform(0, 0.4))
        for y in places
    }
    return frame, length, Panel(frame.nu, [str(one) for one in random.choice(CONDITIONS, 2)], beams)


def _model(frame, length, panel, **keys):
    shear_modulus, unit = frame.E / (2 + 2 * frame.nu), frame.D * frame.size
    stiffeners = [
        {
            "along": [frame.at(0, y), frame.at(length, y)],
            "I": bending * unit / frame.E,
            "J": torsion * unit / shear_modulus,
            "area": area * frame.size * frame.t,
        }
        for y, (bending, torsion, area) in panel.beams.items()
    ]
    model = frame.rectangle(length, 1, ["bottom", "end", "top", "end"], stiffeners=stiffeners, **keys)
    kinds = zip(("bottom", "top", "end"), (*panel.sides, "simple"), strict=True)
    return model | {"supports": [{"on": edge, "kind": kind} for edge, kind in kinds]}


def stiffened_bending(random):
    """Test the fields between the stiffeners, the deflection on them, and the reaction of a side."""
    frame, length, panel = _random_panel(random)
    k, nu, exact = math.pi / length, frame.nu, []
    (state, reactions), force = panel.bent(k), frame.load * frame.size**2
    least = max(abs(state(y)[0]) for y in panel.lines) / 10
    for x, y in random.uniform(0.02, 0.98, (3, 2)) * (length, 1):
        (w, slope, bend, third), sin, cos = state(y), math.sin(k * x), math.cos(k * x)
        moments = (k**2 * w - nu * bend) * sin, (nu * k**2 * w - bend) * sin, (nu - 1) * k * slope * cos
        exact += [frame.deflection(x, y, w * sin, least), frame.moment(x, y, *moments, 1e-3)]
    exact.append(frame.shear(x, y, k * (k**2 * w - bend) * cos, (k**2 * slope - third) * sin, 0.1))
    on_beam = next(iter(panel.beams))
    if state(on_beam)[0] > least / 100:
        exact.append(frame.deflection(x, on_beam, state(on_beam)[0] * sin, 0))
    if 0 in _HELD[panel.sides[0]]:  # The side takes half of each corner force.
        on_side = reactions[0] * 2 / k + 2 * (nu - 1) * k * state(0)[1]
        exact.append(Exact("reaction('bottom')", force * on_side, force / 100))
    loads = [{"pressure": f"{frame.load!r} * sin({k!r} * {frame.coordinates[0]})"}]
    return Trial(_model(frame, length, panel, loads=loads), exact, 3e-4)


def stiffened_buckling(random):
    """Test the lowest mode and a higher one, which may be the stiffeners' or the panels' between them."""
    (frame, length, panel), mode = _random_panel(random), int(random.integers(2, 6))
    factors = panel.lowest(length, mode, lambda force, k: force * k**2)
    model = _model(frame, length, panel, prestress=frame.prestress(-1, 0))
    return Trial(model, [frame.factor(factors[0]), frame.factor(factors[-1], mode)])


def stiffened_vibration(random):
    """Test the frequencies with the stiffeners' mass, with or without a stress of either sign along them."""
    (frame, length, panel), mode = _random_panel(random), int(random.integers(2, 6))
    critical = panel.lowest(length, 1, lambda force, k: force * k**2)[0]
    force = critical * random.uniform(-2, 0.9) * random.integers(2)
    squares = panel.lowest(length, mode, lambda square, k: square + force * k**2)
    stress, density = force * frame.D / (frame.size**2 * frame.t * frame.load), 10 ** random.uniform(-9, 3)
    model = _model(frame, length, panel, **({"prestress": frame.prestress(-stress, 0)} if force else {}))
    model["material"]["density"] = density
    hertz = np.sqrt(np.array(squares) * frame.D / (density * frame.t)) / (2 * math.pi * frame.size**2)
    return Trial(model, [Exact("frequency()", hertz[0]), Exact(f"frequency({mode})", hertz[-1])])


FAMILIES = (stiffened_bending, stiffened_buckling, stiffened_vibration)
