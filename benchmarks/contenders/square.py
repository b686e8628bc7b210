"""python -m benchmarks.contenders.square SOLVER N

A unit square of 2 N² quadratic triangles in plane stress, clamped on the left and pulled down on the right.
The clock starts when the mesh is made, and stops when the displacements are known.
"""

import json
import resource
import sys
import time

import numpy as np

E, NU = 1.0, 0.3
LAME, SHEAR = E * NU / (1 - NU**2), E / (2 + 2 * NU)


def verifem(n: int) -> tuple[float, int, float]:
    from skfem import MeshTri

    import verifem
    from verifem.cases.case import scope_of
    from verifem.cases.kinds import read_model
    from verifem.meshes.geometry.curve_sets import Curves
    from verifem.meshes.mesh import Mesh
    from verifem.solver.plane.system import System

    model = {
        "kind": "plane-stress",
        "thickness": 1,
        "material": {"E": E, "nu": NU},
        "outline": [{"at": at} for at in ((0, 0), (1, 0), (1, 1), (0, 1))],
        "supports": [{"on": {"x": 0}, "fix": ["x", "y"]}],
        "loads": [{"on": {"x": 1}, "traction": [0, -1]}],
    }
    problem = read_model(model, scope_of(verifem.Case(checks=()))).build().problem
    steps = np.linspace(0, 1, n + 1)
    grid, number = MeshTri.init_tensor(steps, steps), np.arange((n + 1) ** 2).reshape(n + 1, n + 1)
    sides = (number[:, 0], number[-1], number[::-1, -1], number[0, ::-1])
    segments = np.concatenate([np.column_stack([side[:-1], side[1:]]) for side in sides])
    spans, curves = np.tile(np.column_stack([steps[:-1], steps[1:]]), (4, 1)), np.repeat(np.arange(4), n)
    edges = Curves(edge.curve for edge in problem.body.edges)
    mesh = Mesh(grid.p.T.copy(), np.sort(grid.t.T), np.zeros(2 * n * n, dtype=int), edges, 4, segments, curves, spans)
    start = time.perf_counter()
    system = System(problem, mesh, order=2)
    return time.perf_counter() - start, system.unknowns, float(np.vdot(system.forces, system.displacement))


def ngsolve(n: int) -> tuple[float, int, float]:
    import ngsolve as ng
    from ngsolve.meshes import MakeStructured2DMesh

    mesh = MakeStructured2DMesh(quads=False, nx=n, ny=n)
    ng.SetNumThreads(2)
    start = time.perf_counter()
    with ng.TaskManager():
        space = ng.VectorH1(mesh, order=2, dirichlet="left")
        u, v = space.TnT()
        energy = 2 * SHEAR * ng.InnerProduct(ng.Sym(ng.Grad(u)), ng.Sym(ng.Grad(v))) + LAME * ng.div(u) * ng.div(v)
        stiffness = ng.BilinearForm(energy.Compile() * ng.dx, symmetric=True).Assemble()
        load = ng.LinearForm(-v[1] * ng.ds("right")).Assemble()
        solution = ng.GridFunction(space)
        solution.vec.data = stiffness.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec
    return time.perf_counter() - start, space.FreeDofs().NumSet(), ng.InnerProduct(load.vec, solution.vec)


def skfem(n: int) -> tuple[float, int, float]:
    import skfem as fem
    from skfem.models.elasticity import linear_elasticity

    mesh = fem.MeshTri.init_tensor(*[np.linspace(0, 1, n + 1)] * 2).with_defaults()
    start = time.perf_counter()
    basis = fem.Basis(mesh, fem.ElementVector(fem.ElementTriP2()))
    stiffness = linear_elasticity(LAME, SHEAR).assemble(basis)
    load = fem.LinearForm(lambda v, _: -v[1]).assemble(basis.boundary("right"))
    held = basis.get_dofs("left")
    solution = fem.solve(*fem.condense(stiffness, load, D=held))
    return time.perf_counter() - start, int(basis.N - len(held.all())), float(load @ solution)


if __name__ == "__main__":
    seconds, unknowns, work = {"verifem": verifem, "ngsolve": ngsolve, "skfem": skfem}[sys.argv[1]](int(sys.argv[2]))
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps({"seconds": seconds, "unknowns": unknowns, "work": work, "bytes": peak}))
