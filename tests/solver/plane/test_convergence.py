"""The order of the discretisation, on Lamé's tube, whose curved edges it must follow."""

import gc

import numpy as np
import pytest

import verifem
from benchmarks.coverage.study import families, run_trial, summarise
from tests.solver.plane.plane_cases import problem_of, ring
from verifem.meshes.meshing.refinement import refined
from verifem.solver.fem.spaces import shapes
from verifem.solver.linalg.cholesky import Cholesky
from verifem.solver.plane.system import System


def stress_error(system):
    space, lattice = system.space, np.random.default_rng(0).dirichlet([1, 1, 1], 40)[:, :2]
    x, y = (space.anchors[:, None] + shapes(space.order, lattice)[0] @ space.offsets).transpose(2, 0, 1)
    r2 = x * x + y * y
    exact = (
        np.stack([1 + 4 * (y * y - x * x) / r2**2, 1 + 4 * (x * x - y * y) / r2**2, -8 * x * y / r2**2], axis=-1) / 3
    )
    found = system.stiffness.stresses(system.displacement, np.arange(len(x)), lattice)
    return np.sqrt(((found - exact) ** 2).mean(axis=(1, 2)) @ system.stiffness.volumes.sum(axis=1))


@pytest.mark.parametrize("order", [2, 3, 4])
def test_the_stress_converges_at_the_order_of_the_element(order):
    problem = problem_of(ring())
    coarse = refined(refined(problem.body.mesh()))
    errors = [stress_error(System(problem, mesh, order)) for mesh in (coarse, refined(coarse))]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(order, abs=0.1)


def test_a_slice_of_the_coverage_study():
    """The later families have long loads, which are slow to trace. So few measures cannot fix the median closely."""
    summary = summarise(one for family in list(families("plane"))[:10] for one in run_trial("plane", family, 0, 0))
    assert summary.measures >= 50
    assert (summary.wrong, summary.covered) == (0, 1), summary
    assert summary.median_ratio <= 20


def test_no_factor_waits_for_the_garbage_collector():
    gc.collect()
    gc.disable()
    try:
        before = sum(type(one) is Cholesky for one in gc.get_objects())
        verifem.check(verifem.Case(model=ring(), checks=[verifem.Check(measure="peak('s1')")]))
        assert sum(type(one) is Cholesky for one in gc.get_objects()) == before
    finally:
        gc.enable()


@pytest.mark.parametrize(
    ("kind", "family", "seed"),
    [("plane", "griffith", 12018), ("plane_physics", "on_rollers", 12005), ("plane_physics", "heated", 12018)],
)
def test_a_crack_s_factor_and_a_peak_at_a_corner_lie_well_inside_their_bars(kind, family, seed):
    outcomes = [one for one in run_trial(kind, family, seed, 0) if one.measure.startswith(("K", "peak"))]
    assert outcomes and all(one.error < 0.6 * one.bar for one in outcomes)
