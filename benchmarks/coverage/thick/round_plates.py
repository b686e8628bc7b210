"""These families of thick discs, rings and sectors have solutions in powers and in Bessel's functions.

With unit rigidity, w = W - ∇²W/S and θ = ∇W + curl Ψ, where ∇⁴W is the pressure and ∇²Ψ = Ψ/width². W goes as cos nφ
and Ψ, which is the boundary layer, as sin nφ.
"""

import math

import mpmath as mp
import numpy as np
from scipy import special
from scipy.optimize import brentq

from benchmarks.coverage.plates.frame import polar
from benchmarks.coverage.study import Exact, Trial
from benchmarks.coverage.thick.frame import HOLDS, ThickFrame

_ROWS = {"w": (0, 6), "t": (2, 5), "n": (1, 3)}
"""These are the places of a rim's motion and of its force among w, θr, θφ, mrr, mφφ, mrφ, qr and qφ."""


def _rows_of(condition):
    return [motion if name in HOLDS[condition] else force for name, (motion, force) in _ROWS.items()]


def _with_moments(nu, n, r, radial, around, radial_slope, around_slope):
    """Return θr, θφ and the three moments, from the two rotations and their slopes."""
    hoop, twist = (radial + n * around) / r, around_slope - (around + n * radial) / r
    return [radial, around, -radial_slope - nu * hoop, -nu * radial_slope - hoop, -(1 - nu) / 2 * twist]


def _of_potential(nu, n, r, value, slope, bend):
    """Return those five for θ = ∇(f cos nφ), given f and its two derivatives."""
    return _with_moments(nu, n, r, slope, -n * value / r, bend, n * (value / r - slope) / r)


def _of_swirl(nu, n, r, value, slope, bend):
    """Return those five for θ = curl(f sin nφ)."""
    return _with_moments(nu, n, r, n * value / r, -slope, n * (slope - value / r) / r, -bend)


class Waves:
    """These are the solutions with n waves round the plate. Each gives the eight fields' amplitudes at a radius."""

    def __init__(self, frame, n):
        self.n, self.nu, self.S = mp.mpf(n), mp.mpf(frame.nu), mp.mpf(frame.S)
        self.width = mp.sqrt((1 - self.nu) / (2 * self.S))

    def power(self, k):
        def amplitudes(r):
            n, laplacian = self.n, (k**2 - self.n**2) * r ** (k - 2)
            bending = _of_potential(self.nu, n, r, r**k, k * r ** (k - 1), k * (k - 1) * r ** (k - 2))
            return mp.matrix([r**k - laplacian / self.S, *bending, -(k - 2) * laplacian / r, n * laplacian / r])

        return amplitudes

    def layer(self, function, order, size):
        """Return the solution with Ψ = size × function(order, r/width), for Bessel's I or K."""

        def amplitudes(r):
            n, z = self.n, r / self.width
            value, following = size * function(order, z), size * function(order + 1, z)
            slope = order * value / r + (1 if function is mp.besseli else -1) * following / self.width
            bend = value / self.width**2 - slope / r + n**2 * value / r**2
            return mp.matrix(
                [0, *_of_swirl(self.nu, n, r, value, slope, bend), -self.S * n * value / r, self.S * slope]
            )

        return amplitudes

    def solved(self, free, rims):
        """Return the six fields at (x, y) under the pressure r^n cos nφ, given the condition at each of some radii."""
        n = self.n
        parts = [lambda r: self.power(n + 4)(r) / (32 * (n + 1) * (n + 2)), *free]
        at_rims = [([part(mp.mpf(r)) for part in parts], _rows_of(condition)) for r, condition in rims]
        matrix = mp.matrix([[column[row] for column in columns] for columns, rows in at_rims for row in rows])
        amounts = [1, *mp.lu_solve(matrix[:, 1:], -matrix[:, 0])]

        def fields(r, angle):
            total = sum((amount * part(mp.mpf(r)) for amount, part in zip(amounts, parts, strict=True)), mp.zeros(8, 1))
            w, _, _, mrr, mpp, mrp, qr, qp = map(float, total)
            even, odd = math.cos(n * angle), math.sin(n * angle)
            turn = np.array([polar(1, angle), polar(1, angle + math.pi / 2)]).T
            moments = turn @ [[mrr * even, mrp * odd], [mrp * odd, mpp * even]] @ turn.T
            return [w * even, moments[0, 0], moments[1, 1], moments[0, 1], *(turn @ [qr * even, qp * odd])]

        return fields


def _readings(frame, fields, places, middle, turned=0.0):
    """Return the exact fields at some (r, φ). In the case, φ is measured from the angle `turned`."""
    sizes = np.abs(fields(*middle))
    least, exact = (sizes[0] / 3, sizes[1:4].max() / 3, sizes[4:].max() / 3), []
    frame.turn = frame.turn @ np.array([polar(1, turned), polar(1, turned + math.pi / 2)]).T
    for place in places:
        exact += frame.fields(*polar(*place), fields(*place), least)
    return exact


@mp.workdps(40)
def ring(random):
    """Test a disc or a ring under a pressure that waves round it, which raises layers at its curved edges."""
    frame, n, hole = ThickFrame(random), int(random.integers(2, 4)), float(random.choice([0, random.uniform(0.2, 0.6)]))
    inner, outer = map(
        str, random.permutation([random.choice(["soft", "simple", "clamped"]), random.choice(list(HOLDS))])
    )
    outer = outer if hole or "w" in HOLDS[outer] else inner
    waves, (x, y) = Waves(frame, n), frame.coordinates
    free = [waves.power(n), waves.power(n + 2), waves.layer(mp.besseli, n, 1 / mp.besseli(n, 1 / waves.width))]
    rims, keys = [(1, outer)], {}
    if hole:
        free += [waves.power(-n), waves.power(2 - n), waves.layer(mp.besselk, n, 1 / mp.besselk(n, hole / waves.width))]
        rims.append((hole, inner))
        keys["holes"] = [{"centre": frame.at(0, 0), "radius": hole * frame.size, "edge": inner}]
    shape = f"({x}^2 - {y}^2)" if n == 2 else f"({x}^3 - 3 * {x} * {y}^2)"
    outline = frame.arcs(np.arange(4) * math.pi / 2, outer)
    model = frame.model(outline, [edge for _, edge in rims], loads=[{"pressure": f"{frame.load!r} * {shape}"}], **keys)
    near = hole + frame.in_layer() if hole and random.random() < 0.5 else 1 - frame.in_layer()
    places = [(r, random.uniform(0, 7)) for r in (*random.uniform(hole + 0.02, 0.98, 3), near)]
    return Trial(model, _readings(frame, waves.solved(free, rims), places, ((1 + hole) / 2, 0.3)), 1e-3)


@mp.workdps(120)
def sector(random):
    """Test a sector with hard supports on its radii, whose tip is singular (Huang, McGee and Leissa 1994)."""
    frame = ThickFrame(random, thinnest=0.02)
    angle = math.radians(random.choice([random.uniform(100, 150), random.uniform(220, 330)]))
    waves = Waves(frame, math.pi / angle)
    n, (x, y), (c, s) = waves.n, frame.coordinates, polar(1, angle / 2)
    # Each layer is scaled to the power of r with which it starts.
    rising, falling = (waves.layer(mp.besseli, k, mp.gamma(1 + k) * (2 * waves.width) ** k) for k in (n, -n))
    free = [waves.power(n), waves.power(n + 2), rising]
    if n < 1:  # Only these sums have a finite energy at a re-entrant tip.
        share = 4 * (1 - n) / waves.S
        free[0] = lambda r: waves.power(n)(r) - rising(r)
        free[2] = lambda r: waves.power(2 - n)(r) + share * (waves.power(-n)(r) + falling(r))
    bearing = f"atan2({c}*{y} - {s}*{x}, {c}*{x} + {s}*{y})"
    pressure = f"{frame.load!r} * hypot({x}, {y})^{float(n)} * cos({float(n)} * {bearing})"
    model = frame.sector(angle, loads=[{"pressure": pressure}])
    places = [
        (r, angle * random.uniform(-0.4, 0.4)) for r in (10 ** random.uniform(-2, -1), *random.uniform(0.2, 0.9, 2))
    ]
    exact = _readings(frame, waves.solved(free, [(1, "clamped")]), places, (0.5, 0.3), angle / 2)
    singular = [Exact(frame.probe(name, 0, 0), None) for name in (("myy", "qx") if n < 1 else ("myy",))]
    return Trial(model, exact + singular, 1e-3)


def point_force(random):
    """Test a disc under a force at its centre, where the deflection is unbounded."""
    frame, edge = ThickFrame(random), str(random.choice(["soft", "simple", "clamped"]))
    nu, rim_moment = frame.nu, 0.0 if edge == "clamped" else 1 / (4 * math.pi)

    def fields(r, angle):
        log, (cos, sin) = math.log(r), polar(1, angle)
        w = (2 * r**2 * log + 1 - r**2) / (16 * math.pi) + rim_moment * (1 - r**2) / (2 + 2 * nu)
        radial, hoop = (rim_moment - ((1 + nu) * log + share) / (4 * math.pi) for share in (1, nu))
        moments = radial * cos**2 + hoop * sin**2, radial * sin**2 + hoop * cos**2, (radial - hoop) * cos * sin
        return [w - log / (2 * math.pi * frame.S), *moments, -cos / (2 * math.pi * r), -sin / (2 * math.pi * r)]

    places = [(r, random.uniform(0, 7)) for r in (10 ** random.uniform(-2, -1), *random.uniform(0.1, 0.95, 2))]
    exact = _readings(frame, fields, places, (0.3, 0.3))
    exact += [Exact(measure, None) for measure in (frame.probe("w", 0, 0), "peak('w')", "peak('m1')")]
    return Trial(frame.disc(edge, loads=[{"at": frame.at(0, 0), "force": frame.load * frame.size**2}]), exact, 1e-3)


def disc_determinant(square, n, nu, depth, edge):
    """Return what vanishes at an ω² of a unit disc with n waves round it (Mindlin and Deresiewicz 1954)."""
    S, turning = 5 * (1 - nu) / depth**2, square * depth**2 / 12
    half, columns = (turning + square / S) / 2, []
    root = math.sqrt(half**2 + square * (1 - turning / S))
    for number, laplacian in enumerate((-half - root, root - half, 2 * (S - turning) / (1 - nu))):
        z = math.sqrt(abs(laplacian))
        function, sign = (special.ive, 1) if laplacian > 0 else (special.jv, -1)
        value, slope = function(n, z), n * function(n, z) + sign * z * function(n + 1, z)
        bend = (laplacian + n**2) * value - slope
        if number < 2:
            shear = (-laplacian - turning) / S
            columns.append([(1 + shear) * value, *_of_potential(nu, n, 1, value, slope, bend), S * shear * slope])
        else:
            columns.append([0, *_of_swirl(nu, n, 1, value, slope, bend), -S * n * value])
    return np.linalg.det(np.array(columns)[:, _rows_of(edge)])


def disc_squares(nu, depth, edge, highest=900.0):
    """Return the ω² of a unit disc up to the highest, each as often as it occurs."""
    trials, squares = np.linspace(1.0, math.sqrt(highest), 120) ** 2, []
    for n in range(7):
        signs = np.sign([disc_determinant(square, n, nu, depth, edge) for square in trials])
        for index in np.flatnonzero(np.diff(signs)):
            squares += [brentq(disc_determinant, *trials[index : index + 2], (n, nu, depth, edge))] * (2 if n else 1)
    return sorted(squares)


def disc_modes(random):
    """Test the frequencies of a disc, with rotary inertia."""
    frame, edge = ThickFrame(random), str(random.choice(["free", "soft", "simple", "clamped"]))
    squares, model = disc_squares(frame.nu, frame.depth, edge), frame.disc(edge)
    model["material"]["density"] = frame.density
    return Trial(model, [frame.frequency(squares[mode - 1], mode) for mode in (1, int(random.integers(2, 4)))])


FAMILIES = (ring, sector, point_force, disc_modes)
