"""These families of plates have exact deflections and moments."""

import math

import mpmath
import numpy as np

from benchmarks.coverage.plates.frame import Frame, polar
from benchmarks.coverage.study import Exact, Trial
from verifem.formulas.plates import levy_plate

CONDITIONS = ["simple", "clamped", "symmetry", "free"]


def rectangle(random, frame=None, **keys):
    """Test against Lévy's series, inside and on an edge or in a corner."""
    frame, b = frame or Frame(random, turned=not keys), 10 ** random.uniform(-0.6, 0.6)
    bottom, top = map(str, random.choice(frame.conditions, 2))
    model = frame.rectangle(1, b, [bottom, "simple", top, "simple"], loads=[{"pressure": frame.load}], **keys)

    def field(name, x, y):
        return levy_plate(name, x, y, 1, b, 1, 1, frame.nu, bottom, top)

    inside, edge = random.uniform(0.02, 0.98, 2) * (1, b), (max(0.0, random.uniform(-0.1, 0.45)), 0)
    others = [] if keys else random.uniform(0.02, 0.98, (4, 2)) * (1, b)
    moments = [(*at, *(field(name, *at) for name in ("mxx", "myy", "mxy"))) for at in (inside, edge, *others)]
    exact = [frame.moment(*row, least=min(1, b) ** 2 / 100) for row in moments]
    return Trial(model, [*exact, frame.deflection(*inside, field("w", *inside), field("w", 0.5, b / 2) / 10)])


def fd_rectangle(random):
    return rectangle(random, method="fd")._replace(tightest=1e-3)


def _radial(r, nu, rigidity=1.0):
    """Return the deflection, slope, moment and shear (rows) of 1, r², ln r, r² ln r and a unit pressure (columns)."""
    log = math.log(r)
    w = np.array([1, r**2, log, r**2 * log, r**4 / (64 * rigidity)])
    slope = np.array([0, 2 * r, 1 / r, r * (2 * log + 1), r**3 / (16 * rigidity)])
    bend = np.array([0, 2, -1 / r**2, 2 * log + 3, 3 * r**2 / (16 * rigidity)])
    return np.array([w, slope, rigidity * (bend + nu * slope / r), [0, 0, 0, 4 * rigidity / r, r / 2]])


HELD = {"simple": [0, 2], "clamped": [0, 1], "symmetry": [1, 3], "free": [2, 3]}


def _ring(constants, rigidity=1.0):
    def w(x, y):
        r = mpmath.hypot(x, y)
        return mpmath.fdot(constants, [1, r**2, mpmath.log(r), r**2 * mpmath.log(r)]) + r**4 / (64 * rigidity)

    return w


def annulus(random):
    """Test a ring with any two edge conditions that hold it."""
    frame, hole = Frame(random), 10 ** random.uniform(-1.3, -0.2)
    inner, outer = map(str, random.permutation([random.choice(CONDITIONS[:2]), random.choice(CONDITIONS)]))
    rows = np.vstack([_radial(hole, frame.nu)[HELD[inner]], _radial(1, frame.nu)[HELD[outer]]])
    holes = [{"centre": frame.at(0, 0), "radius": hole * frame.size, "edge": inner}]
    outline = frame.arcs(np.arange(4) * math.pi / 2, outer)
    model = frame.model(outline, [inner, outer], holes=holes, loads=[{"pressure": frame.load}])
    points = [polar(r, random.choice([0, random.uniform(0, 7)])) for r in (hole, *random.uniform(hole, 1, 4))]
    exact = frame.from_surface(_ring(np.linalg.solve(rows[:, :4], -rows[:, 4]).tolist()), points)
    return Trial(model, exact[1:])


def stepped(random):
    """Test a disc whose middle has another thickness."""
    frame, step, ratio = Frame(random), random.uniform(0.2, 0.8), 2 ** random.uniform(-1.5, 1.5)
    edge, stiff = str(random.choice(CONDITIONS[:2])), ratio**3
    core, ring, rim = _radial(step, frame.nu, stiff), _radial(step, frame.nu), _radial(1, frame.nu)[HELD[edge]]
    matrix = np.block([[core[:, :2], -ring[:, :4]], [np.zeros((2, 2)), rim[:, :4]]])
    constants = np.linalg.solve(matrix, np.r_[ring[:, 4] - core[:, 4], -rim[:, 4]]).tolist()
    inside, outside = (polar(random.uniform(*span), random.uniform(0, 7)) for span in ((0.01, step), (step, 1)))
    exact = frame.from_surface(_ring([*constants[:2], 0, 0], stiff), [inside], lambda x, y: stiff)
    regions = [{"centre": frame.at(0, 0), "radius": step * frame.size, "thickness": ratio * frame.t}]
    model = frame.disc(edge, regions=regions, loads=[{"pressure": frame.load}])
    return Trial(model, exact + frame.from_surface(_ring(constants[2:]), [outside]))


def point_load(random, frame=None):
    """Test Michell's clamped disc under an eccentric force."""
    frame, load = frame or Frame(random), polar(random.uniform(0, 0.85), random.uniform(0, 7))

    def w(x, y):
        near, product = (x - load[0]) ** 2 + (y - load[1]) ** 2, (1 - x**2 - y**2) * (1 - math.hypot(*load) ** 2)
        return (product + (near * mpmath.log(near / (near + product)) if near else 0)) / (16 * mpmath.pi)

    close = tuple(np.add(load, polar(10 ** random.uniform(-2.5, -1), random.uniform(0, 7))).tolist())
    exact = frame.from_surface(w, [close, *map(polar, random.uniform(0, 1, 3), random.uniform(0, 7, 3))])
    exact += [frame.deflection(*load, w(*load), 0), Exact(frame.probe("mxx", *load), None)]
    return Trial(frame.disc("clamped", loads=[{"at": frame.at(*load), "force": frame.load * frame.size**2}]), exact)


def patch(random, frame=None):
    """Test against Navier's series for a pressure on a rectangle that the mesh knows nothing of."""
    frame, b = frame or Frame(random), random.uniform(0.6, 1.6)
    half = 10 ** random.uniform(-1.7, -0.7, 2)
    centre = random.uniform(half, (1, b) - half)
    tests = [f"abs({x} - {c}) < {h}" for x, c, h in zip(frame.coordinates, centre, half, strict=True)]
    pressure = f"where({' and '.join(tests)}, {frame.load!r}, 0)"
    i, j = np.arange(1, 2001)[:, None] * math.pi, np.arange(1, 2001) * math.pi / b
    terms = np.sin(i * centre[0]) * np.sin(i * half[0]) / i * (np.sin(j * centre[1]) * np.sin(j * half[1]) / j)
    terms *= 16 / (b * (i**2 + j**2) ** 2)
    exact = []
    for x, y in (centre, random.uniform(0.05, 0.95, 2) * (1, b)):
        sines = terms * np.sin(i * x) * np.sin(j * y)
        xx, yy, xy = (
            (sines * i**2).sum(),
            (sines * j**2).sum(),
            -(terms * (i * np.cos(i * x)) * (j * np.cos(j * y))).sum(),
        )
        exact.append(frame.deflection(x, y, sines.sum(), 0))
        exact.append(frame.moment(x, y, xx + frame.nu * yy, yy + frame.nu * xx, (1 - frame.nu) * xy))
    return Trial(frame.rectangle(1, b, ["simple"] * 4, loads=[{"pressure": pressure}]), exact)


def wedge(random, frame=None):
    """Test a sector with an obtuse or a re-entrant simply supported tip, under the pressure r^μ sin μθ."""
    frame = frame or Frame(random)
    angle = math.radians(random.choice([random.uniform(95, 155), random.uniform(215, 340)]))
    mu = math.pi / angle
    low, high, top = (mu if mu > 1 else 2 - mu), 2 + mu, 4 + mu
    x, y = frame.coordinates
    c, s = math.cos(angle / 2), math.sin(angle / 2)
    pressure = f"{frame.load!r} * hypot({x}, {y})^{mu} * cos({mu} * atan2({c}*{y} - {s}*{x}, {c}*{x} + {s}*{y}))"

    def w(x, y):
        r, theta = mpmath.hypot(x, y), mpmath.atan2(c * y - s * x, c * x + s * y)
        radial = r**top + ((top - high) * r**low - (top - low) * r**high) / (high - low)
        return radial * mpmath.cos(mu * theta) / (32 * (1 + mu) * (2 + mu))

    points = [
        polar(r, angle * random.uniform(0.1, 0.9)) for r in (10 ** random.uniform(-2, -1), *random.uniform(0.2, 0.9, 3))
    ]
    exact = [*frame.from_surface(w, points), Exact(frame.probe("myy", 0, 0), None)]
    return Trial(frame.sector(angle, loads=[{"pressure": pressure}]), exact, 3e-4)
