"""These families of orthotropic plates have exact deflections, moments, load factors and frequencies.

Some are isotropic problems that are stretched along an axis, which gives a plate with H² = D11 D22 and takes singular
corners and point forces along. The others have any ratio of H to the bending rigidities.
"""

import math

import numpy as np

from benchmarks.coverage.plates import bending, buckling, vibration
from benchmarks.coverage.plates.frame import Frame, polar
from benchmarks.coverage.study import Trial

RIBBED_SHARE = 0.25
"""So many plates are given by their rigidities, whose ratio may reach 1000. The others have E1/E2 up to 40."""


def _rotation(angle):
    return np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])


def _ratio(random):
    """Return D11/D22, of which half are at the top of their range, and whether the plate is ribbed."""
    ribbed = random.random() < RIBBED_SHARE
    return (1000 if ribbed else 40) ** min(1.0, random.uniform(0.2, 1.8)), ribbed


def _section(frame, D11, D22, D12, D66, angle, ribbed):
    """Return the keys of a plate with these rigidities, in units of the frame's."""
    if ribbed:
        twisting = {"D66": frame.D * D66} if frame.random.random() < 0.5 else {"H": frame.D * (D12 + 2 * D66)}
        rigidities = {"D11": frame.D * D11, "D22": frame.D * D22, "D12": frame.D * D12, "angle": f"{angle} rad"}
        return {"material": {"E": frame.E, "nu": 0.3}, "rigidities": rigidities | twisting}
    unit, free = 12 * frame.D / frame.t**3, 1 - D12**2 / (D11 * D22)
    moduli = {"E1": unit * free * D11, "E2": unit * free * D22, "G12": unit * D66}
    return {"material": moduli | {"nu12": D12 / D22, "angle": f"{angle} rad"}}


class StretchedFrame(Frame):
    """This stretches a unit problem along any direction, and keeps its area. Arcs need that direction to be x."""

    conditions = ("simple", "clamped", "free")
    """Stretching turns the direction across an edge, so a `symmetry` edge does not stay one."""

    def __init__(self, random, turned=True):
        super().__init__(random)
        self.ratio, self.ribbed = _ratio(random)
        self.axis, self.stretch = random.uniform(0, math.pi) * turned, self.ratio ** (1 / 8)
        self.turn = _rotation(self.axis) @ np.diag([self.stretch, 1 / self.stretch]) @ self.turn

    def model(self, outline, conditions, **keys):
        root = math.sqrt(self.ratio)
        section = _section(self, root, 1 / root, self.nu, (1 - self.nu) / 2, self.axis, self.ribbed)
        return super().model(outline, conditions, **keys) | section

    def arcs(self, angles, condition):
        ellipse = {"centre": self.at(0, 0), "semi_axes": [self.size * self.stretch, self.size / self.stretch]}
        return [vertex | {"arc": ellipse} for vertex in super().arcs(angles, condition)]


class OrthotropicFrame(Frame):
    """This gives a unit problem the rigidities `law`, whose axes are turned from its own by `angle`."""

    def __init__(self, random, turned=True, angle=0.0):
        super().__init__(random, turned)
        ratio, self.ribbed = _ratio(random)
        root = math.sqrt(ratio) ** random.choice([-1, 1])
        coupling, twisting = random.uniform(0, 0.35), 10 ** random.uniform(-1.5, 0.3)
        self.constants, self.angle = (root, 1 / root, coupling, twisting), angle
        own = np.array([[root, coupling, 0], [coupling, 1 / root, 0], [0, 0, twisting]])
        c, s = math.cos(angle), math.sin(angle)
        to_own = np.array([[c * c, s * s, c * s], [s * s, c * c, -c * s], [-2 * c * s, 2 * c * s, c * c - s * s]])
        self.law = to_own.T @ own @ to_own

    def model(self, outline, conditions, **keys):
        angle = self.angle + math.atan2(self.turn[1, 0], self.turn[0, 0])
        return super().model(outline, conditions, **keys) | _section(self, *self.constants, angle, self.ribbed)


def stretched_rectangle(random):
    return bending.rectangle(random, StretchedFrame(random))


def stretched_point_load(random):
    return bending.point_load(random, StretchedFrame(random, turned=False))


def stretched_patch(random):
    return bending.patch(random, StretchedFrame(random))


def stretched_wedge(random):
    return bending.wedge(random, StretchedFrame(random, turned=False))


def stretched_outstand(random):
    return buckling.outstand(random, StretchedFrame(random))


def stretched_vibration(random):
    return vibration.round_vibration(random, StretchedFrame(random, turned=False))


def orthotropic_levy(random, **keys):
    """Test against Lévy's series for Huber's equation, with any conditions on the bottom and the top."""
    frame, b = OrthotropicFrame(random, turned=not keys), 10 ** random.uniform(-0.4, 0.4)
    (D11, D22, D12, D66), sides = frame.constants, list(map(str, random.choice(bending.CONDITIONS, 2)))
    k = np.arange(1, 400_000, 2)[:, None] * math.pi
    roots = np.sqrt(np.roots([D22, -2 * (D12 + 2 * D66), D11]).astype(complex))
    rates, starts = np.r_[-roots, roots], np.array([0, 0, b, b])
    # Each row gives the deflection, the slope, the moment or Kirchhoff's shear of the four terms exp(k rate y).
    rows = np.array([rates**0, rates, D22 * rates**2 - D12, D22 * rates**3 - (D12 + 4 * D66) * rates])
    held = [bending.HELD[side] for side in sides]
    matrix = np.hstack(
        [rows[one] * np.exp(k * rates * (y - starts))[:, None] for one, y in zip(held, (0, b), strict=True)]
    )
    constants = np.linalg.solve(matrix, -np.array([1, 0, -D12, 0])[np.concatenate(held)][None, :, None])[..., 0]

    def fields(x, y):
        terms, strip = constants * np.exp(k * rates * (y - starts)), 4 / (D11 * k[:, 0] ** 5)
        level, slope, bend = ((terms * (k * rates) ** order).sum(axis=1).real for order in range(3))
        sines, cosines = strip * np.sin(k[:, 0] * x), strip * k[:, 0] * np.cos(k[:, 0] * x)
        curvatures = np.array([sines @ (k[:, 0] ** 2 * (1 + level)), -sines @ bend, -2 * cosines @ slope])
        return sines @ (1 + level), frame.law @ curvatures

    points = [*(random.uniform(0.02, 0.98, (2 if keys else 4, 2)) * (1, b)), (random.uniform(0.02, 0.5), 0)]
    middle, least = fields(0.5, b / 2)
    exact = [frame.moment(*point, *fields(*point)[1], least=np.abs(least).max() / 10) for point in points]
    exact.append(frame.deflection(*points[0], fields(*points[0])[0], middle / 10))
    model = frame.rectangle(1, b, [sides[0], "simple", sides[1], "simple"], loads=[{"pressure": frame.load}], **keys)
    return Trial(model, exact)


def fd_orthotropic_levy(random):
    return orthotropic_levy(random, method="fd")._replace(tightest=vibration.GRID_TOLERANCE)


def orthotropic_modes(random, **keys):
    """Test the load factors of a simply supported rectangle, and its frequencies under a share of the lowest."""
    frame, a, across = OrthotropicFrame(random, not keys), 10 ** random.uniform(-0.4, 0.4), random.uniform(-1, 1)
    D11, D22, D12, D66 = frame.constants
    i, j = (np.arange(1, 200)[:, None] * math.pi / a) ** 2, (np.arange(1, 200) * math.pi) ** 2
    stiffness, work = D11 * i**2 + 2 * (D12 + 2 * D66) * i * j + D22 * j**2, i + across * j
    force = random.uniform(0.05, 0.95) * (stiffness[work > 0] / work[work > 0]).min()
    frame.load = frame.D / (frame.size**2 * frame.t) * force
    factors, squares = np.sort((stiffness / work)[work > 0]), np.sort((stiffness - force * work).ravel())
    exact = [frame.factor(factors[mode - 1], mode) for mode in (1, int(random.integers(2, 5)))]
    model = frame.rectangle(a, 1, ["simple"] * 4, prestress=frame.prestress(-1, -across), **keys)
    trial = vibration.trial(frame, model, squares, highest=6)
    return Trial(trial.model, [*trial.exact, *exact])


def fd_orthotropic_modes(random):
    return orthotropic_modes(random, method="fd")._replace(tightest=vibration.GRID_TOLERANCE)


def turned_axes(random):
    """Test a clamped disc with its axes at any angle, under the pressure that bends it to (1 - r²)² exp(a·x)."""
    frame = OrthotropicFrame(random, angle=random.uniform(0, math.pi))
    a, law = random.uniform(-3, 3, 2), frame.law
    shape = np.zeros((5, 5))
    shape[0, 0], shape[2, 0], shape[0, 2], shape[4, 0], shape[0, 4], shape[2, 2] = 1, -2, -2, 1, 1, 2

    def derived(terms, axes):
        """Return the polynomial that multiplies the exponential in a derivative along each of these axes in turn."""
        for axis in axes:
            widths = [(0, int(axis == other)) for other in (0, 1)]
            terms = a[axis] * terms + np.pad(np.polynomial.polynomial.polyder(terms, axis=axis), widths)
        return terms

    def at(terms, x, y):
        return np.polynomial.polynomial.polyval2d(x, y, terms) * math.exp(a @ (x, y))

    moments = -np.tensordot(law, [derived(shape, (0, 0)), derived(shape, (1, 1)), 2 * derived(shape, (0, 1))], 1)
    shears = [derived(moments[0], [0]) + derived(moments[2], [1]), derived(moments[2], [0]) + derived(moments[1], [1])]
    load = -derived(shears[0], [0]) - derived(shears[1], [1])
    x, y = frame.coordinates
    polynomial = " + ".join(f"({float(c)!r}) * {x}^{i} * {y}^{j}" for (i, j), c in np.ndenumerate(load) if c)
    pressure = f"{frame.load!r} * ({polynomial}) * exp(({float(a[0])!r}) * {x} + ({float(a[1])!r}) * {y})"
    points = [polar(radius, random.uniform(0, 7)) for radius in (1, *random.uniform(0, 1, 3))]
    size = np.abs(moments[:, 0, 0]).max()
    exact = [frame.moment(*point, *(at(one, *point) for one in moments), least=size / 10) for point in points]
    exact.append(frame.deflection(*points[1], at(shape, *points[1]), 0.1))
    exact.append(frame.shear(*points[2], *(at(one, *points[2]) for one in shears), least=size))
    return Trial(frame.disc("clamped", loads=[{"pressure": pressure}]), exact)


FAMILIES = (
    stretched_rectangle,
    stretched_point_load,
    stretched_patch,
    stretched_wedge,
    stretched_outstand,
    stretched_vibration,
    orthotropic_levy,
    orthotropic_modes,
    turned_axes,
    fd_orthotropic_levy,
    fd_orthotropic_modes,
)
