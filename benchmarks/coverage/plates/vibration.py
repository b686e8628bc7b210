"""These families of plates have exact natural frequencies. A unit problem has a unit mass on a unit of its area."""

import math

import numpy as np
from scipy.optimize import brentq
from scipy.special import ive, ivp, jv, jvp

from benchmarks.coverage.plates.bending import HELD
from benchmarks.coverage.plates.frame import Frame
from benchmarks.coverage.study import Exact, Trial

GRID_TOLERANCE = 0.01
"""Finite differences are given no tighter tolerance, since their finest grids would take most of the study's time."""


def _roots(function, low, high, count=600):
    """Return the roots of a function of arrays, which must lie further apart than the steps of the search."""
    grid = np.linspace(low, high, count)
    signs = np.sign(function(grid))
    changes = np.flatnonzero(signs[1:] != signs[:-1])
    return [brentq(lambda x: function(np.array([x]))[0], *grid[i : i + 2], xtol=1e-14) for i in changes]


def trial(frame, model, squares, highest=12):
    """Give the model a density, and ask for its lowest frequency and two others. `squares` are the unit problem's."""
    density, squares = 10 ** frame.random.uniform(-9, 4), np.sort(squares)
    unit = math.sqrt(frame.D / (density * frame.t)) / (2 * math.pi * frame.size**2)
    modes = [1, *sorted(frame.random.choice(np.arange(2, highest + 1), 2, replace=False))]
    exact = [Exact(f"frequency({n})", unit * math.sqrt(squares[n - 1]) if squares[0] > 0 else None) for n in modes]
    return Trial(model | {"material": model["material"] | {"density": density}}, exact, 1e-5)


def _under(frame, force):
    """Make a membrane force of this size in the unit problem the one that `frame.prestress` counts in."""
    frame.load = force * frame.D / (frame.size**2 * frame.t)


def navier_vibration(random, **keys):
    """Test a simply supported rectangle on a foundation, from a strong tension to a compression beyond buckling."""
    frame = Frame(random, turned=not keys)
    a, across = random.choice([1, 10 ** random.uniform(-0.6, 0.6)]), random.choice([1, random.uniform(-0.5, 1)])
    i, j = (np.arange(1, 80)[:, None] * math.pi / a) ** 2, (np.arange(1, 80) * math.pi) ** 2
    ground = random.choice([0, 10 ** random.uniform(1, 4)])
    stiffness, work = (i + j) ** 2 + ground, i + across * j
    critical = (stiffness[work > 0] / work[work > 0]).min()
    near, beyond = 1 - 10 ** random.uniform(-1.3 if keys else -3, 0), 1 + 10 ** random.uniform(-1.5, 1)
    force = critical * random.choice([-(10 ** random.uniform(-1, 2)), near, beyond], p=[0.4, 0.5, 0.1])
    _under(frame, force)
    keys |= {"prestress": frame.prestress(-1, -across), "foundation": ground * frame.D / frame.size**4}
    return trial(frame, frame.rectangle(a, 1, ["simple"] * 4, **keys), (stiffness - force * work).ravel(), 8)


def fd_navier_vibration(random):
    return navier_vibration(random, method="fd")._replace(tightest=GRID_TOLERANCE)


def levy_vibration(random, **keys):
    """Test a rectangle with two simple sides against Lévy's determinant. The others are of any sort, or on springs."""
    frame, b = Frame(random, turned=not keys), 10 ** random.uniform(-0.4, 0.3)
    sides, nu = list(map(str, random.choice(list(HELD), 2))), frame.nu
    # Springs act on a free bottom. A tension along the span does no work on the other edges.
    sprung = sides[0] == "free" and not keys and random.random() < 0.7
    spring, rotation_spring = 10 ** random.uniform([0, -1], [4, 2]) * sprung
    tension = random.choice([0, 10 ** random.uniform(0, 2.5)])

    def determinant(number, k):
        """`number` is the fourth root of ω² less the tension's share. One pair of terms always dies away."""
        fast, squared = np.sqrt(k**2 + number**2), k**2 - number**2
        slow = np.sqrt(squared + 1e-200 + 0j)  # Between guided edges, it is zero at a root.

        def rows(y):
            damped = np.exp(-slow.real * b / 2)
            even, odd = (damped * np.cosh(slow * (y - b / 2))).real, (damped * np.sinh(slow * (y - b / 2)) / slow).real
            rising, falling = np.exp(fast * (y - b)), np.exp(-fast * y)
            w, slope = (
                np.array([rising, falling, even, odd]),
                np.array([fast * rising, -fast * falling, squared * odd, even]),
            )
            bends = np.array([fast**2, fast**2, squared, squared])
            moment, shear = (bends - nu * k**2) * w, (bends - (2 - nu) * k**2) * slope
            return np.array([w, slope, moment - rotation_spring * slope * (y == 0), shear + spring * w * (y == 0)])

        return np.linalg.det(np.vstack([rows(0)[HELD[sides[0]]], rows(b)[HELD[sides[1]]]]).transpose(2, 0, 1))

    squares = []
    for k in np.arange(1, 10) * math.pi:
        numbers = _roots(lambda number, k=k: determinant(number, k), 0.7 * k, k + 9 * math.pi / b, 20_000)
        squares += [number**4 + tension * k**2 for number in numbers]
    _under(frame, tension)
    keys |= {"prestress": frame.prestress(1, 0)} if tension else {}
    model = frame.rectangle(1, b, [sides[0], "simple", sides[1], "simple"], **keys)
    if sprung:
        model["outline"][0]["edge"] = "sprung"
        springs = {
            "spring": spring * frame.D / frame.size**3,
            "rotation_spring": rotation_spring * frame.D / frame.size,
        }
        model["supports"].append({"on": "sprung"} | springs)
    return trial(frame, model, squares, 8)


def fd_levy_vibration(random):
    return levy_vibration(random, method="fd")._replace(tightest=GRID_TOLERANCE)


def _round_squares(order, edge, nu, tension=0.0):
    """Return the ω² of a disc's modes J(a r) + c I(b r) of one order round it, where b² - a² is the tension."""

    def determinant(a):
        b = np.sqrt(a**2 + tension)
        scale = np.exp(-b)
        columns = []
        for w, slope, laplacian in (
            (jv(order, a), a * jvp(order, a), -(a**2)),
            (ive(order, b), b * ivp(order, b) * scale, b**2),
        ):
            moment = laplacian * w - (1 - nu) * (slope - order**2 * w)
            shear = (laplacian - tension) * slope - (1 - nu) * order**2 * (slope - w)
            columns.append(np.array([w, slope, moment, shear])[HELD[edge]])
        return columns[0][0] * columns[1][1] - columns[0][1] * columns[1][0]

    least = math.sqrt(max(-tension, 0) + max(1, order / 2) ** 2 / 4)
    return [a**2 * (a**2 + tension) for a in _roots(determinant, least, 20)]


def round_vibration(random, frame=None):
    """Test a disc, most of whose modes come in pairs. It is free, or held and under a uniform stress."""
    frame = frame or Frame(random)
    edge = str(random.choice(frame.conditions))
    tension, keys = 0.0, {}
    if edge in ("simple", "clamped") and random.random() < 0.7:
        tension = random.choice([random.uniform(-2.5 if edge == "simple" else -13, 0), 10 ** random.uniform(0, 4)])
        _under(frame, tension)
        keys = {"prestress": frame.prestress(1, 1)}
    squares = [one for n in range(9) for one in _round_squares(n, edge, frame.nu, tension) * (2 if n else 1)]
    return trial(frame, frame.disc(edge, **keys), squares)


def membrane_vibration(random):
    """Test a clamped disc whose uniform stress comes from a pressure on its rim, by way of the plane solver."""
    frame, tension = Frame(random), random.uniform(-13, 30)
    _under(frame, tension)
    squares = [one for n in range(7) for one in _round_squares(n, "clamped", 0, tension) * (2 if n else 1)]
    return trial(
        frame, frame.disc("clamped", membrane={"loads": [{"on": "clamped", "pressure": -frame.load}]}), squares, 6
    )


def wedge_vibration(random):
    """Test a sector with an obtuse simply supported tip, where the lowest mode's moments are unbounded."""
    frame, angle = Frame(random), math.radians(random.uniform(95, 160))
    squares = [one for n in range(1, 7) for one in _round_squares(n * math.pi / angle, "clamped", 0)]
    return trial(frame, frame.sector(angle), squares, 6)._replace(tightest=1e-4)


def spans_vibration(random):
    """Test two unlike spans that run over a wall, each with its own thickness, between two simple sides."""
    frame, spans, ratio = Frame(random), random.uniform(0.5, 1.2, 2), 2 ** random.uniform(-1, 1)

    def determinant(root, k):
        """Add the spans' moments over the wall under a unit slope, cleared of fractions. `root` is √ω."""
        moments, slopes = [], []
        for span, thickness in zip(spans, (1, ratio), strict=True):
            square = root**2 / thickness
            fast, slow = np.sqrt(k**2 + square), np.sqrt((k**2 - square).astype(complex))
            damped = np.exp(-slow.real * span)
            odd, even = (damped * np.sinh(slow * span) / slow).real, (damped * np.cosh(slow * span)).real
            moments.append(2 * square * thickness**3 * odd)
            slopes.append(fast / np.tanh(fast * span) * odd - even)
        return moments[0] * slopes[1] + moments[1] * slopes[0]

    waves = np.arange(1, 8) * math.pi
    squares = [root**4 for k in waves for root in _roots(lambda root, k=k: determinant(root, k), k / 2, 40, 40_000)]
    outline = [{"at": frame.at(x, y)} for x, y in ((-1, spans[0]), (2, spans[0]), (2, 3), (-1, 3))]
    model = frame.rectangle(
        1, spans.sum(), ["simple"] * 4, regions=[{"outline": outline, "thickness": ratio * frame.t}]
    )
    model["supports"].append({"along": [frame.at(0, spans[0]), frame.at(1, spans[0])], "kind": "simple"})
    return trial(frame, model, squares, 6)


FAMILIES = (
    navier_vibration,
    levy_vibration,
    round_vibration,
    membrane_vibration,
    wedge_vibration,
    spans_vibration,
    fd_navier_vibration,
    fd_levy_vibration,
)
