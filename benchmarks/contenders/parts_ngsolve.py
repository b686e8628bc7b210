"""python -m benchmarks.contenders.parts_ngsolve PART TOLERANCE PARAMETERS tuned|plain

These are NAFEMS LE1 and five parts of the catalogue, as a practised user of NGSolve would script them.
Each part has its exact outline, a coarse mesh, and cells curved to the order of the solution. The order rises until two
solutions in a row agree in every measure.

The `tuned` script has hindsight: the cells at its fillets and corners were sized by trial, so that it can start at
order 4 and end at 5. The `plain` one is a first attempt, which leaves those sizes to Netgen and starts at order 2.
"""

import itertools
import json
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import ngsolve as ng
import numpy as np
from netgen.geom2d import SplineGeometry

Field = ng.CoefficientFunction
Point = Sequence[float]
Sizes = Mapping[str, float]
"""These are the values of a case's parameters, in its units."""

STEEL = 210e3, 0.3
LAST_ORDER = 10
_ANY_SIZE = 1e9
_INSIDE = 1e-4
"""A point of an edge is read this share of the way inside, where NGSolve finds it in a curved cell."""
_PEAK_POINTS, _CUT_POINTS = 40, 60
"""A peak is sought at so many points of each side of a cell, and a cut is integrated at so many."""


class UnsizedGeometry(SplineGeometry):
    """This ignores the sizes that are given at points and along curves."""

    def AppendPoint(self, x: float, y: float, maxh: float = _ANY_SIZE) -> int:
        return super().AppendPoint(x, y)

    def Append(self, piece: list[Any], maxh: float = _ANY_SIZE, **keys: Any) -> int:
        return super().Append(piece, **keys)


class Run(NamedTuple):
    tolerance: float
    geometry: type[SplineGeometry]
    first_order: int


SCRIPTS = {"tuned": (SplineGeometry, 4), "plain": (UnsizedGeometry, 2)}


class Outline:
    """A chain of lines and arcs, drawn anticlockwise from a point. `size` is that of the cells at a piece's end."""

    def __init__(self, geometry: SplineGeometry, start: Point, size: float = _ANY_SIZE, **domains: int) -> None:
        self.geometry, self.domains, self.place = geometry, domains, np.array(start, dtype=float)
        self.first = self.last = geometry.AppendPoint(*start, maxh=size)

    def _append(self, piece: list[Any], end: Point | None, size: float, **keys: Any) -> None:
        point = self.first if end is None else self.geometry.AppendPoint(*end, maxh=size)
        self.geometry.Append([piece[0], self.last, *piece[1:], point], **self.domains, **keys)
        self.last, self.place = point, np.array(end)

    def line(self, end: Point | None, name: str = "free", size: float = _ANY_SIZE) -> None:
        """Draw a line. Without an end it closes the outline."""
        self._append(["line"], end, size, bc=name)

    def arc(self, corner: Point, end: Point | None, name: str = "free", size: float = _ANY_SIZE) -> None:
        """Draw the arc whose tangents meet at this corner, with cells of this size all along it."""
        self._append(["spline3", self.geometry.AppendPoint(*corner)], end, size, bc=name, maxh=size)

    def fillet(
        self, corner: Point, towards: Point, radius: float, name: str, size: float, before: str = "free"
    ) -> None:
        """Draw a line towards a corner, and the fillet that rounds it."""
        back, on = ((way - corner) / np.linalg.norm(way - corner) for way in (self.place, np.array(towards)))
        setback = radius / np.tan(np.arccos(back @ on) / 2)
        self.line(corner + setback * back, before, size)
        self.arc(corner, corner + setback * on, name, size)


def hooke(modulus: float, nu: float) -> Callable[[Field], Field]:
    """Return the function that gives the stress of a displacement in plane stress."""
    return lambda u: modulus / (1 + nu) * ng.Sym(ng.Grad(u)) + modulus * nu / (1 - nu**2) * ng.div(u) * ng.Id(2)


def solved(space: ng.FESpace, energy: Field, load: ng.LinearForm) -> ng.GridFunction:
    stiffness = ng.BilinearForm(energy.Compile() * ng.dx, symmetric=True).Assemble()
    solution = ng.GridFunction(space)
    solution.vec.data = stiffness.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec
    return solution


def until_two_agree(mesh: ng.Mesh, measures: Callable[[int], list[float]], run: Run) -> list[float]:
    """Return the measures, or none if no two orders agree."""
    before = None
    for order in range(run.first_order, LAST_ORDER + 1):
        mesh.Curve(order)
        values = measures(order)
        if before is not None and np.allclose(before, values, rtol=run.tolerance, atol=0):
            return values
        before = values
    return []


def peak(field: Field, mesh: ng.Mesh, edge: str) -> float:
    rule = ng.IntegrationRule([(s,) for s in np.linspace(0, 1, _PEAK_POINTS)], [0] * _PEAK_POINTS)
    return float(ng.BoundaryFromVolumeCF(field)(mesh.MapToAllElements(rule, mesh.Boundaries(edge))).max())


def resultants(stress: Field, mesh: ng.Mesh, start: Point, end: Point) -> tuple[float, float, float]:
    """Return the sizes of the normal force, the shear force and the moment on a cut, for a unit of thickness."""
    s, weights = np.polynomial.legendre.leggauss(_CUT_POINTS)
    half = (np.array(end) - start) / 2
    length = float(np.linalg.norm(half))
    tangent, normal = half / length, np.array([half[1], -half[0]]) / length
    traction = stress(mesh(*(start + np.outer(s + 1, half)).T.copy())).reshape(-1, 2, 2) @ normal
    forces = length * weights[:, None] * traction
    return abs(forces.sum(0) @ normal), abs(forces.sum(0) @ tangent), abs(length * s @ forces @ normal)


def mises(s: Field) -> Field:
    return ng.sqrt(s[0, 0] ** 2 + s[1, 1] ** 2 - s[0, 0] * s[1, 1] + 3 * s[0, 1] ** 2)


def principal(s: Field, sign: int = 1) -> Field:
    return (s[0, 0] + s[1, 1]) / 2 + sign * ng.sqrt((s[0, 0] - s[1, 1]) ** 2 / 4 + s[0, 1] ** 2)


def hole(geometry: SplineGeometry, centre: Point, radius: float, size: float, turn: float = 0.0) -> None:
    """Cut a round hole out of the first domain. Its four arcs start at the angle `turn`."""
    angles = turn + np.arange(8) * np.pi / 4
    points = centre + radius * np.tile([1, np.sqrt(2)], 4)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    rim = Outline(geometry, points[0], leftdomain=0, rightdomain=1)
    for corner, end in zip(points[1::2], [*points[2::2], None], strict=True):
        rim.arc(corner, end, "hole", size)


def le1(_: Sizes, run: Run) -> list[float]:
    """Solve at orders 4, 5 and 6, on a mesh just fine enough for the last two to agree."""
    geometry = run.geometry()
    outline = Outline(geometry, (2000, 0), 100)
    outline.line((3250, 0), "bottom")
    outline.arc((3250, 2750), (0, 2750), "outer")
    outline.line((0, 1000), "left")
    outline.arc((2000, 1000), None)
    mesh, stress, values = ng.Mesh(geometry.GenerateMesh(maxh=500)), hooke(*STEEL), []
    for order in (4, 5, 6):
        mesh.Curve(order)
        space = ng.VectorH1(mesh, order=order, dirichletx="left", dirichlety="bottom")
        u, v = space.TnT()
        load = ng.LinearForm(10 * ng.specialcf.normal(2) * v * ng.ds("outer")).Assemble()
        values.append(stress(solved(space, ng.InnerProduct(stress(u), ng.Grad(v)), load))[1, 1](mesh(2000, 0)))
    return values[-1:] if np.isclose(values[-2], values[-1], rtol=run.tolerance) else []


def lug(p: Sizes, run: Run) -> list[float]:
    R, H, r, alpha, beta = p["R"], p["H"], p["d"] / 2, p["alpha"], p["beta"]
    geometry = run.geometry()
    outline = Outline(geometry, (-p["b"], 0), R / 10)
    outline.line((p["b"], 0), "base", R / 10)
    outline.line((R * np.cos(alpha), H + R * np.sin(alpha)))
    outline.arc((0, H + R / np.sin(alpha)), (-R * np.cos(alpha), H + R * np.sin(alpha)))
    outline.line(None)
    hole(geometry, (0, H), r, r / 3, -beta)  # The bearing starts and ends at vertices.
    mesh, stress = ng.Mesh(geometry.GenerateMesh(maxh=R / 2)), hooke(*STEEL)
    outwards = Field((ng.x, ng.y - H)) / r
    cosine = outwards * Field((np.sin(beta), np.cos(beta)))
    bearing = 2 * p["F"] / (np.pi * r * p["t"]) * ng.IfPos(cosine, cosine, 0) * outwards

    def measures(order: int) -> list[float]:
        space = ng.VectorH1(mesh, order=order, dirichlet="base")
        u, v = space.TnT()
        load = ng.LinearForm(bearing * v * ng.ds("hole", bonus_intorder=2)).Assemble()
        w = solved(space, ng.InnerProduct(stress(u), ng.Grad(v)), load)
        force, _, moment = resultants(stress(w), mesh, (0, H + r), (0, H + R))
        linearised = force / (R - r) + 6 * moment / (R - r) ** 2
        return [peak(mises(stress(w)), mesh, "hole"), linearised, w[1](mesh(0, H + (1 - _INSIDE) * R))]

    return until_two_agree(mesh, measures, run)


def cellular_beam(p: Sizes, run: Run) -> list[float]:
    half, h, d = p["L"] / 2, p["h"], p["d"]
    geometry, levels, domains = run.geometry(), (0, p["t_f"], h - p["t_f"], h), (0, 2, 1, 2, 0)
    rows = [[geometry.AppendPoint(x, y) for x in (0, half)] for y in levels]
    for row, (below, above) in zip(rows, itertools.pairwise(domains), strict=True):
        geometry.Append(["line", *row], leftdomain=above, rightdomain=below, bc="free" if above else "top")
    for (lower, upper), domain in zip(itertools.pairwise(rows), domains[1:], strict=False):
        geometry.Append(["line", upper[0], lower[0]], leftdomain=domain, bc="end")
        geometry.Append(["line", lower[1], upper[1]], leftdomain=domain, bc="midspan")
    for number in range(int(p["n"])):
        hole(geometry, (p["e"] + number * p["s"], h / 2), d / 2, d / 6)
    mesh, stress = ng.Mesh(geometry.GenerateMesh(maxh=h / 4)), hooke(*STEEL)
    thickness = Field([p["t_w"], p["b"]])

    def measures(order: int) -> list[float]:
        space = ng.VectorH1(mesh, order=order, dirichletx="midspan", dirichlety="end")
        u, v = space.TnT()
        load = ng.LinearForm(-p["q"] * v[1] * ng.ds("top")).Assemble()
        w = solved(space, thickness * ng.InnerProduct(stress(u), ng.Grad(v)), load)
        shear = resultants(stress(w), mesh, (p["e"] + d / 2, h / 2), (p["e"] + p["s"] - d / 2, h / 2))[1]
        deflection = -w[1](mesh(half, 0)) * p["q_k"] / p["q"]
        return [peak(mises(stress(w)), mesh, "hole"), shear / (p["s"] - d), deflection]

    return until_two_agree(mesh, measures, run)


def weld_toe(p: Sizes, run: Run) -> list[float]:
    t, rho, toe, face = p["t"], p["rho"], p["x_toe"], p["t_s"] / 2
    geometry = run.geometry()
    outline = Outline(geometry, (0, 0))
    outline.line((4 * t, 0), "midplane")
    outline.line((4 * t, t / 2), "end")
    outline.fillet((toe, t / 2), (face, t / 2 + p["z"]), rho, "toe", rho / 4)
    outline.fillet((face, t / 2 + p["z"]), (face, 2 * t), rho, "free", rho)
    outline.line((face, 2 * t))
    outline.line((0, 2 * t))
    outline.line(None, "axis")
    mesh, (modulus, nu) = ng.Mesh(geometry.GenerateMesh(maxh=t / 2)), STEEL
    stress = hooke(modulus / (1 - nu**2), nu / (1 - nu))  # These constants give plane strain.

    def measures(order: int) -> list[float]:
        space = ng.VectorH1(mesh, order=order, dirichletx="axis", dirichlety="midplane")
        u, v = space.TnT()
        load = ng.LinearForm(p["sigma_nom"] * v[0] * ng.ds("end")).Assemble()
        found = stress(solved(space, ng.InnerProduct(stress(u), ng.Grad(v)), load))
        near, far = (found[0, 0](mesh(toe + share * t, t / 2)) for share in (0.4, 1))
        return [peak(principal(found), mesh, "toe"), 1.67 * near - 0.67 * far]

    return until_two_agree(mesh, measures, run)


def yverdon(p: Sizes, run: Run) -> list[float]:
    down, tip, fine = -np.array([np.sin(p["tilt"]), np.cos(p["tilt"])]), p["x_load"] + 1, p["gap"] / 8
    end, top = np.array([p["x_end"], p["y_end"]]), p["height"] + p["roof"]
    outer, inner = (p["x_wall"] + p["foot"] / 2, p["y_foot"]), end + p["beam"] * down
    on_roof, on_stands = (p["x_load"], top), np.mean([end, (p["landing"], 0)], axis=0)
    geometry = run.geometry()
    outline = Outline(geometry, (p["x_back"], p["y_back"]))
    outline.line((p["x_wall"], p["y_wall"]), size=fine / 10)
    for corner in ((p["x_wall"], p["y_foot"]), outer, (p["x_beam"], p["y_foot"])):
        outline.line(corner)
    outline.line((p["x_beam"], p["y_beam"]), size=fine)
    for corner in (inner, end, on_stands, (p["landing"], 0)):
        outline.line(corner)
    outline.fillet((-p["face"], 0), (-p["face"], p["height"]), p["radius"], "free", p["radius"] / 6)
    outline.fillet((-p["face"], p["height"]), (tip, top - p["roof"] / 2), p["knee"], "free", p["knee"] / 4)
    for corner in ((tip, top - p["roof"] / 2), (tip, top), on_roof, (p["x_back"], top), None):
        outline.line(corner)
    mesh, stress = ng.Mesh(geometry.GenerateMesh(maxh=p["beam"])), hooke(2e4, 0.4)
    vertices = mesh.ngmesh.Coordinates()

    def unknown(space: ng.FESpace, point: Point, axis: int) -> int:
        return int(space.Range(axis).start + np.linalg.norm(vertices - point, axis=1).argmin())

    def measures(order: int) -> list[float]:
        space = ng.VectorH1(mesh, order=order)
        for point, axis in ((outer, 0), (outer, 1), (inner, 1)):
            space.FreeDofs()[unknown(space, point, axis)] = False
        u, v = space.TnT()
        load = ng.LinearForm(space).Assemble()
        load.vec[unknown(space, on_roof, 1)], load.vec[unknown(space, on_stands, 1)] = -p["P"], -p["Q"]
        found = stress(solved(space, p["e"] * ng.InnerProduct(stress(u), ng.Grad(v)), load))
        wall = resultants(p["e"] * found, mesh, (p["x_back"], p["height"] / 2), (-p["face"], p["height"] / 2))
        joint = resultants(p["e"] * found, mesh, (0, 0), p["depth"] * down)
        at_edge = principal(found)(mesh(*p["depth"] * down))
        below_edge = principal(found, -1)(mesh(*0.5 * p["unit"] * down))
        return [wall[0], wall[2], *joint, p["S"] * at_edge, p["S"] * below_edge]

    return until_two_agree(mesh, measures, run)


def shaft(p: Sizes, run: Run) -> list[float]:
    D, d, (modulus, nu) = p["D"], p["d"], STEEL
    geometry = run.geometry()
    outline = Outline(geometry, (0, -1.5 * D))
    outline.line((D / 2, -1.5 * D), "base")
    outline.line((D / 2, 0))
    outline.fillet((d / 2, 0), (d / 2, 1.5 * d), p["r"], "fillet", p["r"] / 6)
    outline.line((d / 2, 1.5 * d))
    outline.line((0, 1.5 * d), "end")
    outline.line(None, "axis")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=D / 2))
    shear, lame = modulus / (2 + 2 * nu), modulus * nu / (1 + nu) / (1 - 2 * nu)

    def stresses(u: Field) -> tuple[Field, Field]:
        """Return the stress in the meridian, and the hoop stress."""
        mean = lame * (ng.div(u) + u[0] / ng.x)
        return 2 * shear * ng.Sym(ng.Grad(u)) + mean * ng.Id(2), 2 * shear * u[0] / ng.x + mean

    def measures(order: int) -> list[float]:
        space = ng.VectorH1(mesh, order=order, dirichletx="axis", dirichlety="base")
        u, v = space.TnT()
        meridian, hoop = stresses(u)
        load = ng.LinearForm(ng.x * v[1] * ng.ds("end")).Assemble()
        w = solved(space, ng.x * ng.InnerProduct(meridian, ng.Grad(v)) + hoop * v[0], load)
        return [peak(principal(stresses(w)[0]), mesh, "fillet")]

    return until_two_agree(mesh, measures, run)


if __name__ == "__main__":
    shaft({"D": 3, "d": 2, "r": 0.4}, Run(0.01, *SCRIPTS["tuned"]))  # This loads every library.
    start = time.process_time()
    found = globals()[sys.argv[1]](json.loads(sys.argv[3]), Run(float(sys.argv[2]), *SCRIPTS[sys.argv[4]]))
    print(json.dumps({"seconds": time.process_time() - start, "values": found}))
