"""These families of thick rectangles have Lévy's or Navier's solution."""

import math

import numpy as np
from scipy.linalg import eigh
from scipy.optimize import minimize_scalar, newton

from benchmarks.coverage.study import Exact, Trial
from benchmarks.coverage.thick.frame import HOLDS, ThickFrame
from benchmarks.coverage.thick.strips import Band, Line, Strip


def solid(frame, start, end, ratio=1.0, foundation=0.0):
    """Return an isotropic band, `ratio` times as thick as the frame's plate."""
    bending = ratio**3 * np.array([1, 1, frame.nu, (1 - frame.nu) / 2])
    return Band(start, end, *bending.tolist(), ratio * frame.S, ratio * frame.S, foundation)


def timber(frame, b):
    """Return an orthotropic band, and its material."""
    E2, G12, G13, G23 = (10 ** frame.random.uniform([-1.3, -1.3, -1.5, -2], [0.5, -0.3, -0.3, -0.3])).tolist()
    nu12, unit = frame.nu, 1 - frame.nu**2
    D11 = unit / (1 - nu12**2 * E2)
    shear = [10 * unit * modulus / frame.depth**2 for modulus in (G13, G23)]
    moduli = {"E1": 1, "E2": E2, "G12": G12, "G13": G13, "G23": G23}
    angle = math.degrees(math.atan2(frame.turn[1, 0], frame.turn[0, 0]))
    material = {key: frame.E * value for key, value in moduli.items()} | {"nu12": nu12, "angle": f"{angle!r} deg"}
    return Band(0, b, D11, D11 * E2, D11 * E2 * nu12, unit * G12, *shear), material


def _edges(random):
    return [str(one) for one in random.choice(list(HOLDS), 2, p=[0.4, 0.2, 0.1, 0.2, 0.1])]


def _under_a_sine(frame, b, edges, **keys):
    """Return a rectangle whose bottom and top have these conditions, and the names of their own."""
    loads = [{"pressure": f"{frame.load!r} * sin(pi * {frame.coordinates[0]})"}]
    model = frame.rectangle(1, b, ["bottom", "simple", "top", "simple"], loads=loads, **keys)
    supports = [
        {"on": name, "kind": kind} for name, kind in zip(("simple", "bottom", "top"), ("simple", *edges), strict=True)
    ]
    return model | {"supports": supports}


def _readings(frame, strip, b, ys):
    """Return the fields at these y, and the size of each family."""
    middle = np.abs([strip.fields(0.25, y) for y in np.array([0.2, 0.5, 0.8]) * b]).max(axis=0)
    least = middle[0] / 3, middle[1:4].max() / 3, middle[4:].max() / 3
    points = [(frame.random.uniform(0.03, 0.97), y) for y in ys]
    return [exact for point in points for exact in frame.fields(*point, strip.fields(*point), least)]


def _highest(frame, strip, b):
    """Return the largest deflection, which lies on the middle line."""
    ys = np.linspace(0, b, 21)
    ys = ys[np.clip(np.argmax([strip.fields(0.5, y)[0] for y in ys]) + np.array([-1, 1]), 0, 20)]
    found = minimize_scalar(lambda y: -strip.fields(0.5, y)[0], bounds=ys, options={"xatol": 1e-9})
    top = max(-found.fun, *(strip.fields(0.5, y)[0] for y in ys))
    return frame.deflection(0, 0, top, 0)._replace(measure="peak('w')")


def levy(random):
    """Test any two edges, inside the plate and in a boundary layer, with a reaction and a peak."""
    frame, b, edges = ThickFrame(random), 10 ** random.uniform(-0.3, 0.3), _edges(random)
    strip = Strip(math.pi, [solid(frame, 0, b)], [Line(HOLDS[edge]) for edge in edges])
    exact = [
        *_readings(frame, strip, b, [*b * random.uniform(0.05, 0.95, 3), frame.in_layer()]),
        _highest(frame, strip, b),
    ]
    if "w" in HOLDS[edges[0]]:
        exact.append(frame.force("reaction('bottom')", strip.reaction(0), 0))
    return Trial(_under_a_sine(frame, b, edges), exact, 3e-4)


def levy_peaks(random):
    """Test the largest shear force and moment of a plate along the axes, which may lie in a boundary layer."""
    frame, b, edges = ThickFrame(random, thinnest=1e-3), 10 ** random.uniform(-0.3, 0.3), _edges(random)
    frame.turn = np.eye(2)
    strip = Strip(math.pi, [solid(frame, 0, b)], [Line(HOLDS[edge]) for edge in edges])
    near = np.geomspace(frame.width / 10, b / 2, 25)
    ys, exact = np.unique(np.r_[0, near, b - near, b, np.linspace(0, b, 11)]), []
    for name, column, x, unit in (
        ("mxx", 1, 0.5, frame.size**2),
        ("mxy", 3, 0, frame.size**2),
        ("qx", 4, 0, frame.size),
    ):

        def size(y, column=column, x=x):
            return abs(strip.fields(x, y)[column]) if x == 0 else strip.fields(x, y)[column]

        values = np.array([size(y) for y in ys])
        summits = np.flatnonzero((values >= np.r_[0, values[:-1]]) & (values >= np.r_[values[1:], 0]))
        around = ys[np.clip(summits[np.argsort(-values[summits])[:2], None] + [-1, 1], 0, len(ys) - 1)]
        tops = [-minimize_scalar(lambda y: -size(y), bounds=span, options={"xatol": 1e-8}).fun for span in around]
        exact.append(Exact(f"peak('{name}')", frame.load * unit * max(values.max(), *tops), frame.load * unit / 300))
    return Trial(_under_a_sine(frame, b, edges), exact, 5e-3)


def levy_timber(random):
    """Test an orthotropic plate."""
    frame, b, edges = ThickFrame(random, thinnest=1e-3), 10 ** random.uniform(-0.3, 0.3), _edges(random)
    band, material = timber(frame, b)
    strip = Strip(math.pi, [band], [Line(HOLDS[edge]) for edge in edges])
    exact = _readings(frame, strip, b, [*b * random.uniform(0.05, 0.95, 3), frame.in_layer()])
    return Trial(_under_a_sine(frame, b, edges) | {"material": material}, exact, 1e-3)


def levy_built(random):
    """Test two spans with a wall, springs or a step between them, on a foundation or not."""
    frame, edges = ThickFrame(random, thinnest=1e-3), _edges(random)
    joint, b = np.cumsum(random.uniform(0.4, 1.0, 2)).tolist()
    ratio, foundation = (
        float(random.choice([1, 2 ** random.uniform(-1, 1)])),
        random.choice([0, 10 ** random.uniform(1, 3)]),
    )
    kind, spring, turning = (
        str(random.choice(["free", "simple", "soft", "spring"])),
        *10 ** random.uniform([1, 0], [3, 2]),
    )
    line = Line("", spring, turning) if kind == "spring" else Line(HOLDS[kind])
    bands = [solid(frame, 0, joint, 1, foundation), solid(frame, joint, b, ratio, foundation)]
    strip = Strip(math.pi, bands, [Line(HOLDS[edges[0]]), line, Line(HOLDS[edges[1]])])

    beyond = [{"at": frame.at(*point)} for point in ((-1, joint), (2, joint), (2, b + 1), (-1, b + 1))]
    regions = [{"outline": beyond, "thickness": ratio * frame.t}]
    model = _under_a_sine(frame, b, edges, regions=regions, foundation=foundation * frame.D / frame.size**4)
    springs = {"spring": spring * frame.D / frame.size**3, "rotation_spring": turning * frame.D / frame.size}
    wall = {"along": [frame.at(0, joint), frame.at(1, joint)], "name": "wall"}
    model["supports"].append(wall | (springs if kind == "spring" else {"kind": kind}))
    beside = joint + random.choice([-1, 1]) * max(frame.in_layer(), frame.width / 10)
    exact = _readings(frame, strip, b, [*b * random.uniform(0.05, 0.95, 3), beside])
    if kind != "free":
        exact.append(frame.force("reaction('wall')", strip.reaction(1), 0))
    return Trial(model, exact, 1e-3)


def outstand(random):
    """Test the buckling of a plate with a free edge. At the critical force, its deflection under a load has a pole."""
    frame, b, root = ThickFrame(random), random.uniform(0.4, 1.0), str(random.choice(["simple", "soft", "clamped"]))
    lines = [Line(HOLDS[root]), Line()]

    def critical(alpha):
        def stiffness(force):
            return 1 / Strip(alpha, [solid(frame, 0, b, 1, -force * alpha**2)], lines).fields(math.pi / 2 / alpha, b)[0]

        return newton(stiffness, 0.0, x1=1.0, tol=1e-11)

    # The same stress is given as it stands, or found from a pressure on the ends.
    edges, membrane = ["bottom", "simple", "free", "simple"], {"on": "simple", "pressure": frame.load}
    stress = {"membrane": {"loads": [membrane]}} if random.random() < 0.5 else {"prestress": frame.prestress(-1, 0)}
    model = frame.rectangle(1, b, edges, **stress)
    model["supports"] = [{"on": "simple", "kind": "simple"}, {"on": edges[0], "kind": root}]
    return Trial(model, [frame.factor(min(critical(math.pi * waves) for waves in (1, 2, 3)))])


def navier_stiffness(band, alpha, beta):
    """Return the stiffness of w, γx and γy in one of Navier's terms, and the matrix that takes them to w, θx and θy."""
    curvatures = np.array([[0, alpha, 0], [0, 0, beta], [0, -beta, -alpha]])
    shears = np.array([[alpha, -1, 0], [beta, 0, -1]])
    law = np.array([[band.D11, band.D12, 0], [band.D12, band.D22, 0], [0, 0, band.D66]])
    to_motions = np.linalg.inv(np.vstack([[1, 0, 0], shears]))
    bending = (curvatures @ to_motions).T @ law @ (curvatures @ to_motions)
    return bending + np.diag([band.foundation, band.S1, band.S2]), to_motions


def navier_modes(random):
    """Test the frequencies and the load factors of a simply supported plate under a prestress."""
    frame, b = ThickFrame(random), random.uniform(0.6, 1.6)
    band, material = timber(frame, b)
    if random.random() < 0.6 or frame.depth > 0.1:
        band, material = solid(frame, 0, b), {"E": frame.E, "nu": frame.nu}
    across, terms = random.uniform(-0.5, 1), []
    for alpha, beta in ((math.pi * m, math.pi * n / b) for m in range(1, 25) for n in range(1, 25)):
        stiffness, to_motions = navier_stiffness(band, alpha, beta)
        mass = to_motions.T @ np.diag([1, frame.depth**2 / 12, frame.depth**2 / 12]) @ to_motions
        terms.append((stiffness, mass, alpha**2 + across * beta**2))
    factors = sorted(1 / (push * np.linalg.inv(stiffness)[0, 0]) for stiffness, _, push in terms if push > 0)
    force = factors[0] * random.uniform(0.05, 0.8)
    squares = sorted(
        1 / eigh(mass, own - np.diag([force * push, 0, 0]), eigvals_only=True)[-1] for own, mass, push in terms
    )
    frame.load = force * frame.D / (frame.size**2 * frame.t)
    model = frame.rectangle(1, b, ["simple"] * 4, prestress=frame.prestress(-1, -across))
    exact = [frame.frequency(squares[mode - 1], mode) for mode in (1, int(random.integers(2, 5)))]
    return Trial(model | {"material": material | {"density": frame.density}}, [*exact, frame.factor(factors[0])])


def navier_patch(random):
    """Test a pressure on a rectangle that the mesh knows nothing of. Shear adds the moments' sum over S to w."""
    frame, b = ThickFrame(random), random.uniform(0.6, 1.6)
    half = 10 ** random.uniform(-1.5, -0.7, 2)
    centre = random.uniform(half, (1, b) - half)
    inside = " and ".join(f"abs({x} - {c}) < {h}" for x, c, h in zip(frame.coordinates, centre, half, strict=True))
    alpha, beta = np.arange(1, 2501)[:, None] * math.pi, np.arange(1, 2501) * math.pi / b
    along_x, along_y = (
        4 * np.sin(k * c) * np.sin(k * h) / k for k, c, h in zip((alpha, beta), centre, half, strict=True)
    )
    squares, exact = alpha**2 + beta**2, []
    thin = along_x * along_y / (b * squares**2)
    for x, y in (centre, random.uniform(0.05, 0.95, 2) * (1, b)):
        terms = thin * np.sin(alpha * x) * np.sin(beta * y)
        xx, yy = (terms * alpha**2).sum(), (terms * beta**2).sum()
        twist = ((alpha * np.cos(alpha * x)).T @ thin @ (beta * np.cos(beta * y))).item()
        exact.append(frame.deflection(x, y, terms.sum() + (xx + yy) / frame.S, 0))
        exact.append(frame.moment(x, y, xx + frame.nu * yy, yy + frame.nu * xx, (frame.nu - 1) * twist))
    loads = [{"pressure": f"where({inside}, {frame.load!r}, 0)"}]
    return Trial(frame.rectangle(1, b, ["simple"] * 4, loads=loads), exact)


FAMILIES = (levy, levy_peaks, levy_timber, levy_built, outstand, navier_modes, navier_patch)
