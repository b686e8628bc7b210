"""A problem of unit size and rigidity is given a random size, material, direction and place."""

import math

import mpmath
import numpy as np

from benchmarks.coverage.study import Exact


class Frame:
    """This turns a unit problem into a case, and its exact values into those of the case."""

    conditions = ("simple", "clamped", "symmetry", "free")
    """An edge of the unit problem may have any of these."""

    def __init__(self, random, turned=True):
        self.size = 10 ** random.uniform(-2, 4)
        self.nu = random.uniform(0, 0.49)
        self.E, self.t = 10 ** random.uniform(0, 11), self.size * 10 ** random.uniform(-3, -1.5)
        self.D = self.E * self.t**3 / (12 * (1 - self.nu**2))
        self.load = self.D / self.size**3 * 10 ** random.uniform(-7, 4)
        """The pressure, or the stress, that stands for 1."""
        angle = random.uniform(0, 2 * math.pi) * turned
        self.turn = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
        self.shift = self.size * random.choice([0, 1, 1000]) * random.normal(size=2)
        self.random = random

    def at(self, x, y):
        """Return where a point of the unit problem lies in the case."""
        return (self.shift + self.size * self.turn @ (x, y)).tolist()

    @property
    def coordinates(self):
        """Return the unit problem's x and y, as expressions of the case's."""
        (x0, y0), inverse = self.shift.tolist(), np.linalg.inv(self.turn) / self.size
        return [f"(({a!r})*(x - ({x0!r})) + ({b!r})*(y - ({y0!r})))" for a, b in inverse.tolist()]

    def model(self, outline, conditions, **keys):
        """Return the table of a plate, each of whose edges is named after its condition."""
        supports = [{"on": kind, "kind": kind} for kind in sorted(set(conditions) - {"free"})]
        material = {"E": self.E, "nu": self.nu}
        shape = {"outline": outline} if outline else {}
        return dict(kind="plate", thickness=self.t, material=material, supports=supports, **shape, **keys)

    def rectangle(self, a, b, conditions, **keys):
        """Return a rectangle with the `conditions` of the bottom, the right, the top and the left."""
        corners = zip([(0, 0), (a, 0), (a, b), (0, b)], conditions, strict=True)
        return self.model([{"at": self.at(*corner), "edge": edge} for corner, edge in corners], conditions, **keys)

    def arcs(self, angles, condition):
        centre = {"centre": self.at(0, 0)}
        return [{"at": self.at(math.cos(a), math.sin(a)), "edge": condition, "arc": centre} for a in angles]

    def disc(self, condition, **keys):
        return self.model(self.arcs(np.arange(3) * 2 * math.pi / 3, condition), [condition], **keys)

    def sector(self, angle, **keys):
        """Return a sector that is simply supported on its radii, and clamped on its arc."""
        ends = [{"at": self.at(*point), "edge": "simple"} for point in ((math.cos(angle), math.sin(angle)), (0, 0))]
        return self.model(self.arcs(np.arange(3) * angle / 3, "clamped") + ends, ["simple", "clamped"], **keys)

    def prestress(self, sxx, syy):
        tensor = self.load * self.turn @ np.diag([sxx, syy]) @ self.turn.T
        return {"sxx": tensor[0, 0], "syy": tensor[1, 1], "sxy": tensor[0, 1]}

    def factor(self, value, mode=1):
        """Return the exact load factor, from a critical force of the unit problem."""
        return Exact(f"load_factor({mode})", value * self.D / (self.size**2 * self.t * self.load))

    def probe(self, name, x, y):
        return "{}({!r}, {!r})".format(name, *self.at(x, y))

    def deflection(self, x, y, w, least):
        unit = self.load * self.size**4 / self.D
        return Exact(self.probe("w", x, y), unit * float(w), unit * abs(float(least)))

    def moment(self, x, y, mxx, myy, mxy, least=0.0):
        """Return the exact value of one of the three moments or the two principal ones, chosen at random."""
        tensor = self.load * self.size**2 * self.turn @ np.array([[mxx, mxy], [mxy, myy]], dtype=float) @ self.turn.T
        values = [tensor[0, 0], tensor[1, 1], tensor[0, 1], *np.linalg.eigvalsh(tensor)]
        name, value = list(zip(("mxx", "myy", "mxy", "m2", "m1"), values, strict=True))[self.random.integers(5)]
        return Exact(self.probe(name, x, y), value, max(np.abs(tensor).max(), least * self.load * self.size**2))

    def shear(self, x, y, qx, qy, least):
        """Return the exact value of one of the two shear forces, chosen at random."""
        vector, axis = self.load * self.size * self.turn @ (qx, qy), self.random.integers(2)
        size = max(np.abs(vector).max(), least * self.load * self.size)
        return Exact(self.probe(("qx", "qy")[axis], x, y), vector[axis], 3 * size)

    def from_surface(self, w, points, rigidity=lambda x, y: 1):
        """Return the deflection and a moment at each point, from w(x, y) written with mpmath."""
        exact = []
        with mpmath.workdps(30):
            least = max(abs(w(*point)) for point in points) / 10
            for point in points:
                xx, yy, xy = (-rigidity(*point) * mpmath.diff(w, point, by) for by in ((2, 0), (0, 2), (1, 1)))
                exact.append(self.deflection(*point, w(*point), least))
                exact.append(self.moment(*point, xx + self.nu * yy, yy + self.nu * xx, (1 - self.nu) * xy))
        return exact


def polar(radius, angle):
    return radius * math.cos(angle), radius * math.sin(angle)
