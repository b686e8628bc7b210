"""python -m benchmarks.consistency [TRIALS] [SEED]: error bars on random structures that have no exact solution.

The bar of each coarser solution must reach that of the finest, and a peak must reach every value that is read near a
corner. Both sides come from one solver, so this finds faulty bars, and not faulty physics.
"""

import os
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np

import verifem
from benchmarks.coverage.planes.fields import log_uniform

KINDS = "plane-strain", "axisymmetric", "plate"
BUDGET = {"unknowns": 15_000}
NEAR_CORNERS = 1e-2, 1e-4
"""A field is read at these shares of the way from each corner to the middle."""
CLEAR = 3.0
"""A verdict ends the refinement only if it would stand with this many bars, so a smaller miss seldom turns one."""

Table = dict[str, Any]


class Structure(NamedTuple):
    model: Table
    corners: np.ndarray
    field: str
    measures: list[str]


def _corners(random: np.random.Generator) -> np.ndarray:
    """Return a rectangle that is exact, slightly askew or plainly skew, perhaps with a joint in its first side."""
    height, skew = log_uniform(random, 0.5, 1.5), random.choice([0, log_uniform(random, 1e-5, 0.03), 0.15])
    corners = np.array([[0, 0], [1, 0], [1, height], [0, height]], dtype=float)
    corners[2:] += skew * height * random.uniform(-2, 2, (2, 2))
    return np.insert(corners, 1, [random.uniform(0.3, 0.7), 0], axis=0) if random.random() < 0.3 else corners


def _plate(random: np.random.Generator, edges: list[str]) -> tuple[Table, str, list[str]]:
    """Return a slab of unit rigidity, with a field and some measures."""
    holds: list[Table] = [{"kind": kind} for kind in ("clamped", "simple", "symmetry", "free")]
    holds += [
        {"spring": log_uniform(random, 1, 1e8)},
        {"kind": "simple", "rotation_spring": log_uniform(random, 0.3, 1e3)},
    ]
    supports = [{"on": edge, **(holds[random.integers(len(holds))] if n else holds[0])} for n, edge in enumerate(edges)]
    if random.random() < 0.4:
        foot, lean = random.uniform(0.3, 0.7), random.choice([0, log_uniform(random, 1e-5, 0.1)])
        supports.append({"along": [[foot - lean, -1], [foot + 2 * lean, 2]], "kind": "simple"})
    keys = {"thickness": 0.01, "material": {"E": 1.092e7, "nu": 0.3}, "loads": [{"pressure": "0.01 * (1 + x)"}]}
    return {**keys, "supports": supports}, random.choice(["m1", "m2", "mxx", "mxy"]), [f"reaction('{edges[0]}')"]


def _body(random: np.random.Generator, edges: list[str]) -> tuple[Table, str, list[str]]:
    """Return a body under its weight, with a field and some measures."""
    stiffness = log_uniform(random, 1e2, 1e7)
    holds: list[Table] = [{"spring": {"normal": stiffness, "tangent": stiffness / 2}}, {"fix": ["x", "y"]}]
    holds += [{"fix": ["normal"]}, {}, {}]
    chosen = [holds[random.integers(len(holds) if number else 2)] for number in range(len(edges))]
    supports = [{"on": edge, **hold} for edge, hold in zip(edges, chosen, strict=True) if hold]
    keys = {"material": {"E": 1000, "nu": random.choice([0.1, 0.3, 0.45])}, "loads": [{"body": [0.3, -1]}]}
    return {**keys, "supports": supports}, random.choice(["s1", "s2", "mises", "sxy"]), [f"reaction_y('{edges[0]}')"]


def structure(kind: str, seed: int, trial: int) -> Structure:
    random = np.random.default_rng([seed, trial, KINDS.index(kind)])
    corners = _corners(random)
    if kind == "axisymmetric":
        corners[:, 0] += log_uniform(random, 0.01, 3) - corners[:, 0].min()
    edges = [f"side{number}" for number in range(len(corners))]
    keys, field, measures = (_plate if kind == "plate" else _body)(random, edges)
    outline = [{"at": at, "edge": edge} for at, edge in zip(corners.tolist(), edges, strict=True)]
    model = {"kind": kind, "outline": outline, **({"thickness": 1} if kind == "plane-strain" else {}), **keys}
    x, y = corners.mean(axis=0) + 0.01
    measures += [f"{'w' if kind == 'plate' else 'uy'}({x}, {y})", f"{field}({x}, {y})"]
    return Structure(model, corners, field, measures)


def _with_bars(model: Table, measures: list[str], tolerance: str) -> list[verifem.CheckResult]:
    checks = [verifem.Check(measure=measure, tolerance=tolerance) for measure in measures]
    results = verifem.check(verifem.Case(model=model, checks=checks, budget=BUDGET), jobs=1).checks
    return [result for result in results if result.verdict == "measured"]


def _misses(one: Structure) -> Iterator[tuple[float, str]]:
    """Yield, for each pair of values that must overlap, their distance over the sum of their bars, and the measure."""
    for measure in one.measures:
        for last in _with_bars(one.model, [measure], "0.01%"):
            steps = [*_with_bars(one.model, [measure], "30%"), *last.history[:-1]]
            for step in (step for step in steps if step.uncertainty):
                yield abs(step.value - last.value) / (step.uncertainty + last.uncertainty), measure
    towards_middle = one.corners.mean(axis=0) - one.corners
    points = np.concatenate([one.corners + share * towards_middle for share in NEAR_CORNERS])
    readings = _with_bars(one.model, [f"{one.field}({x}, {y})" for x, y in points.tolist()], "100%")
    for sign, measure in ((1, f"peak('{one.field}')"), (-1, f"trough('{one.field}')")):
        for top in _with_bars(one.model, [measure], "30%") if readings else ():
            beyond = [sign * (near.value - top.value) / (near.uncertainty + top.uncertainty) for near in readings]
            yield max(0.0, *beyond), measure


def trial(kind: str, seed: int, number: int) -> list[tuple[float, str]]:
    warnings.simplefilter("ignore", verifem.AssumptionWarning)
    return [(miss, f"{kind}, trial {number}: {measure}") for miss, measure in _misses(structure(kind, seed, number))]


def main(trials: int = 40, seed: int = 0) -> int:
    print("| kind | structures | comparisons | outside their bars | largest distance/bars |\n|---|---|---|---|---|")
    largest = 0.0
    with ProcessPoolExecutor() as pool:
        for kind in KINDS:
            found = [one for own in pool.map(trial, [kind] * trials, [seed] * trials, range(trials)) for one in own]
            outside = [f"{where} misses by {miss:.2f} bars" for miss, where in found if miss > 1]
            print(f"| {kind} | {trials} | {len(found)} | {len(outside)} | {max(found)[0]:.2f} |", flush=True)
            print(*outside, sep="\n", end="\n" * bool(outside), file=sys.stderr)
            largest = max(largest, max(found)[0])
    return int(largest > CLEAR)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
