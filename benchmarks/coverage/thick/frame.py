"""A thick plate of unit size and rigidity is given a random thickness, size, material, direction and place."""

import math

from benchmarks.coverage.plates.frame import Frame
from benchmarks.coverage.study import Exact

HOLDS = {"free": "", "soft": "w", "simple": "wt", "clamped": "wtn", "symmetry": "n"}
"""Each condition holds some of the deflection (w) and the rotations along the line (t) and across it (n)."""


class ThickFrame(Frame):
    """In the unit problem the plate is `depth` thick, and has the shear stiffness `S` and the layer's width `width`."""

    def __init__(self, random, thinnest=1e-4):
        super().__init__(random)
        # The square of a uniform number puts more trials among the thick plates, which the theory is for.
        self.depth = 0.3 * (thinnest / 0.3) ** random.uniform() ** 1.5
        self.t = self.depth * self.size
        rigidity = self.E * self.t**3 / (12 * (1 - self.nu**2))
        self.load, self.D = self.load * rigidity / self.D, rigidity
        self.S, self.width = 5 * (1 - self.nu) / self.depth**2, self.depth / math.sqrt(10)
        self.density = 10 ** random.uniform(-9, 4)

    def model(self, outline, conditions, **keys):
        return super().model(outline, conditions, theory="mindlin", **keys)

    def in_layer(self):
        """Return a distance from an edge: none, or one at which the boundary layer still counts."""
        return min(0.2, self.width * float(self.random.choice([0, 10 ** self.random.uniform(-1, 1.2)])))

    def fields(self, x, y, values, least):
        """Return the deflection, a moment and a shear force, from the six fields and the least size of each family."""
        w, mxx, myy, mxy, qx, qy = map(float, values)
        moment, shear = self.moment(x, y, mxx, myy, mxy, least[1]), self.shear(x, y, qx, qy, least[2])
        held = abs(w) < 1e-12 * least[0]  # A deflection that a support holds has no error to test.
        return [moment, shear] if held else [self.deflection(x, y, w, least[0]), moment, shear]

    def force(self, measure, value, least):
        unit = self.load * self.size**2
        return Exact(measure, unit * float(value), unit * least)

    def frequency(self, square, mode):
        """Return the exact frequency, from an ω² of the unit problem with a unit of mass on a unit of area."""
        unit = self.D / (self.density * self.t * self.size**4)
        return Exact(f"frequency({mode})", math.sqrt(square * unit) / (2 * math.pi))
