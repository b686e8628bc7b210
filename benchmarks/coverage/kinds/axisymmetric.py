"""Bodies of revolution whose stresses are known exactly. Timoshenko and Goodier give all but the last few."""

import numpy as np

from benchmarks.coverage.planes.fields import Random, log_uniform
from benchmarks.coverage.revolved.cavity import cavity_combined, cavity_in_bending
from benchmarks.coverage.revolved.fields import Stresses, at, material, outline, spherical, written
from benchmarks.coverage.revolved.manufactured import manufactured
from benchmarks.coverage.revolved.vibration import vibrating_sphere
from benchmarks.coverage.study import Exact, Trial


def _ray(angle: float) -> complex:
    """Return the unit vector at this angle from the axis."""
    return complex(np.sin(angle), np.cos(angle))


def _sphere(random: Random, heated: bool) -> Trial:
    """A hollow sphere under two pressures, or in steady heat flow. It is whole, or a sector of it is on rollers."""
    solid, a = material(random), log_uniform(random, 1e-2, 1e3)
    (E, nu, alpha), b = solid.values(), a * (1 + log_uniform(random, 0.02, 20))
    inner, outer = (0.0, 0.0) if heated else (E / 1e4, E / 1e4 * float(random.choice([0, 0, 0.5, 2])))
    flow = 10 * a * heated  # The rise is this over the distance from the centre.
    # The displacement is A R + B / R² and a constant, of which the stresses go as 1, 1 / R³ and 1 / R.
    of_heat = -E * alpha * flow / (1 - nu)
    even, steep = np.linalg.solve([[1, a**-3], [1, b**-3]], [-inner - of_heat / a, -outer - of_heat / b])

    def principal(R: float) -> tuple[float, float]:
        return even + steep / R**3 + of_heat / R, even - steep / R**3 / 2 + of_heat / R / 2

    field = Stresses(lambda point: spherical(point, *principal(abs(point))), abs(principal(a)[1]) + inner)
    opening = float(random.choice([np.pi, np.pi / 2, random.uniform(0.2, 2.5)]))
    half, end = _ray(opening / 2), -1j if opening == np.pi else _ray(opening)
    arcs = [
        (b * end, "outer", 0),
        (b * half, "outer", 0),
        (b * 1j, "axis"),
        (a * 1j, "inner", 0),
        (a * half, "inner", 0),
    ]
    pressures = [{"on": "inner", "pressure": inner}, {"on": "outer", "pressure": outer}]
    model = {
        "kind": "axisymmetric",
        "material": solid,
        "outline": outline((a * end, "cut"), *arcs),
        "supports": [{"on": "cut", "fix": ["normal"]}] * (opening < np.pi),
        "loads": [{"temperature": f"{flow!r} / hypot(x, y)"}] if heated else pressures,
    }
    R, direction = float(random.uniform(a, b)), _ray(opening * random.random())
    radial, hoop = principal(R)
    moved = R * (((1 - nu) * hoop - nu * radial) / E + alpha * flow / R)
    exact = [
        field.at(random, a * _ray(opening * random.random())),
        field.at(random, 1j * random.choice([a, R, b])),
        field.extreme(random, "inner", lambda t: a * _ray(opening * t)),
        Exact(f"ux({written(R * direction)})", moved * direction.real, abs(moved) / 3),
    ]
    if opening < np.pi:
        lift = np.pi * end.real**2 * (inner * a**2 - outer * b**2)
        exact.append(Exact("reaction_y('cut')", -lift, field.size * a * (b - a) * end.real**2))
    return Trial(model, exact)


def lame_sphere(random: Random) -> Trial:
    return _sphere(random, heated=False)


def heated_sphere(random: Random) -> Trial:
    return _sphere(random, heated=True)


def _tube(random: Random, pressure: float, spin: float, rise: float) -> Trial:
    """A tube between smooth walls, with a bore down to a thousandth of it. Its rise goes as log r."""
    solid, b = material(random), log_uniform(random, 1e-2, 1e3)
    (E, nu, alpha), a = solid.values(), b / (1 + log_uniform(random, 0.01, 1000))
    pressure, spin, length = pressure * E / 1e4, spin * E / 1e4 / b**2, (b - a) * log_uniform(random, 0.3, 3)
    low = float(random.choice([0, 50 * b]))

    def particular(r: float) -> np.ndarray:
        of_spin = -spin * r**2 / (8 - 8 * nu) * np.array([3 - 2 * nu, 1 + 2 * nu])
        return of_spin - E * alpha * rise / (2 - 2 * nu) * (np.log(r / b) + np.array([0, 1]))

    even, steep = np.linalg.solve([[1, a**-2], [1, b**-2]], [-pressure - particular(a)[0], -particular(b)[0]])

    def stress(point: complex) -> list[float]:
        radial, hoop = particular(r := point.real) + even + steep / r**2 * np.array([1, -1])
        return [radial, nu * (radial + hoop) - E * alpha * rise * np.log(r / b), 0, hoop, 0, 0]

    field = Stresses(stress, float(np.abs(stress(a)).max()))
    corners = np.array([a, b, b + 1j * length, a + 1j * length]) + 1j * low
    loads = [
        {"on": "bore", "pressure": pressure},
        {"body": [f"{spin!r} * x", 0]},
        {"temperature": f"{rise!r} * log(x / {b!r})"},
    ]
    model = {
        "kind": "axisymmetric",
        "material": solid,
        "outline": outline(*zip(corners, ("base", "rim", "top", "bore"), strict=True)),
        "supports": [{"on": ["base", "top"], "fix": ["y"]}],
        "loads": [load for load, size in zip(loads, (pressure, spin, rise), strict=True) if size],
        "cuts": {"wall": [at(corners[1] + 0.4j * length), at(corners[0] + 0.4j * length)]},
    }
    radii, weights = np.polynomial.legendre.leggauss(60)
    radii = a * (b / a) ** ((radii + 1) / 2)
    force = np.pi * np.log(b / a) * weights @ [stress(r)[1] * r**2 for r in radii]
    points = [complex(r, low + length * random.random()) for r in (a, log_uniform(random, a, b))]
    exact = [
        *(field.at(random, point) for point in points),
        field.extreme(random, "base", lambda t: a * (b / a) ** t),
        Exact(str(random.choice(["N('wall')", "reaction_y('top')"])), float(force), field.size * a * (b - a)),
    ]
    return Trial(model, exact)


def lame_tube(random: Random) -> Trial:
    return _tube(random, 1.0, 0.0, 0.0)


def spinning_tube(random: Random) -> Trial:
    return _tube(random, float(random.choice([0, 0.3])), 1.0, 0.0)


def heated_tube(random: Random) -> Trial:
    return _tube(random, float(random.choice([0, 1])), 0.0, 10.0)


def twisted_cone(random: Random) -> Trial:
    """Föppl's field ut = r / R³ leaves every cone about the origin free."""
    solid, near = material(random), log_uniform(random, 1e-2, 1e3)
    shear, far = solid["E"] / (2 + 2 * solid["nu"]), near * (1 + log_uniform(random, 0.3, 10))
    outer = float(random.uniform(0.1, 1.2))
    inner, size = outer * float(random.choice([0, random.uniform(0.1, 0.9)])), 1e-4 * near**3

    def stress(point: complex) -> list[float]:
        return [0, 0, 0, 0, *(-3 * shear * size * point.real / abs(point) ** 5 * np.array(at(point)))]

    def place(angle: float, y: float) -> complex:
        return complex(y * np.tan(angle), y)

    corners = place(inner, near), place(outer, near), place(outer, far), place(inner, far)
    field = Stresses(stress, abs(stress(corners[1])[5]), ("sxt", "syt", "s1", "s3", "mises"))
    level = float(random.uniform(near, far))
    model = {
        "kind": "axisymmetric",
        "material": solid,
        "outline": outline(*zip(corners, ("near", "outer", "far", "inner"), strict=True)),
        "supports": [{"on": ["near", "far"], "fix": ["t"], "displacement": f"{size!r} * x / hypot(x, y)^3"}],
        "cuts": {"across": [at(place(inner, level)), at(place(outer, level))]},
    }
    cosines = np.cos([inner, outer])
    torque = 6 * np.pi * shear * size * float(np.diff(cosines - cosines**3 / 3)[0])
    point = place(random.uniform(inner, outer), log_uniform(random, near, far))
    exact = [
        field.at(random, point),
        field.at(random, place(outer, log_uniform(random, near, far))),
        field.extreme(random, "outer", lambda t: place(outer, near + t * (far - near))),
        Exact(f"ut({written(point)})", size * point.real / abs(point) ** 3),
        Exact(str(random.choice(["torque('across')", "reaction_torque('far')"])), torque),
    ]
    return Trial(model, exact)


def boussinesq(random: Random) -> Trial:
    """A unit force presses on the flat face of a cylinder, whose other faces move as those of a half-space do."""
    solid, radius = material(random), log_uniform(random, 1e-2, 1e3)
    (E, nu, _), depth = solid.values(), radius * log_uniform(random, 0.5, 2)
    force = 1e-4 * E * radius**2

    def stress(point: complex) -> list[float]:
        r, z, R = point.real, -point.imag, abs(point)
        spread = (1 - 2 * nu) / (R * (R + z))
        parts = spread - 3 * r**2 * z / R**5, -3 * z**3 / R**5, 3 * r * z**2 / R**5, (1 - 2 * nu) * z / R**3 - spread
        return [*(force / (2 * np.pi) * np.array(parts)), 0, 0]

    unit, R = force * (1 + nu) / (2 * np.pi * E), "hypot(x, y)"
    moved = [
        f"{unit!r} * x * (-y / {R}^3 - {1 - 2 * nu!r} / ({R} * ({R} - y)))",
        f"-{unit!r} * (y^2 / {R}^3 + {2 - 2 * nu!r} / {R})",
    ]
    model = {
        "kind": "axisymmetric",
        "material": solid,
        "outline": outline((0, "axis"), (-1j * depth, "held"), (radius - 1j * depth, "held"), (radius, "face")),
        "supports": [{"on": "held", "fix": ["x", "y"], "displacement": moved}],
        "loads": [{"at": [0, 0], "force": [0, -force]}],
    }
    distance = min(radius, depth) * log_uniform(random, 0.03, 0.9)
    field = Stresses(stress, force / (2 * np.pi * distance**2))
    exact = [
        field.at(random, -1j * distance),
        field.at(random, distance * _ray(random.uniform(np.pi / 2, np.pi))),
        Exact(f"uy({distance!r}, 0)", -unit * (2 - 2 * nu) / distance),
        Exact("reaction_y('held')", force),
        Exact(str(random.choice(["trough('syy')", "uy(0, 0)", "mises(0, 0)"])), None),
    ]
    return Trial(model, exact)


FAMILIES = (
    *(lame_sphere, heated_sphere, lame_tube, spinning_tube, heated_tube, twisted_cone, boussinesq),
    *(cavity_in_bending, cavity_combined, manufactured, vibrating_sphere),
)
