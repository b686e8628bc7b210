"""python -m benchmarks.parts [ROUNDS]: the time to a verdict on NAFEMS LE1 and on five real parts, beside NGSolve.

Each run is a new process with one thread and its libraries loaded. Its clock counts the processor's time from the
geometry to the last measure. The two programs take turns, the quickest run of each counts, and they must agree.
"""

import json
import os
import subprocess
import sys
from typing import Any, NamedTuple

import numpy as np

import verifem
from verifem.cases.case import scope_of

ONE_THREAD = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


class Part(NamedTuple):
    script: str
    """This is its function in `contenders/parts_ngsolve.py`."""
    case: str
    checks: range
    """These checks of the case are timed. Any others repeat a measure, or have no finite value for NGSolve to find."""
    tolerance: float = 1e-3
    target: float = 0.7


PARTS = {
    "NAFEMS LE1": Part("le1", "plane/nafems-le1", range(1), tolerance=1e-4, target=0.3),
    "lifting lug": Part("lug", "parts/lifting-lug", range(3)),
    "cellular beam": Part("cellular_beam", "parts/cellular-beam", range(3)),
    "weld toe": Part("weld_toe", "parts/weld-toe", range(2)),
    "Yverdon frame": Part("yverdon", "yverdon/model-1", range(7)),
    "stepped shaft": Part("shaft", "revolved/stepped-shaft-tension", range(1)),
}


def _run(contender: str, *arguments: object) -> dict[str, Any]:
    command = [sys.executable, "-m", f"benchmarks.contenders.{contender}", *map(str, arguments)]
    return json.loads(subprocess.run(command, env=ONE_THREAD, stdout=subprocess.PIPE, check=True).stdout)


def main(rounds: int = 3) -> None:
    print("| to a verdict | verifem | NGSolve | ratio | target | values differ by |\n|---|---|---|---|---|---|")
    for name, part in PARTS.items():
        sizes = json.dumps(scope_of(verifem.load(part.case)).names)
        commands = (
            ("parts_verifem", part.case, part.tolerance, *part.checks),
            ("parts_ngsolve", part.script, part.tolerance, sizes),
        )
        turns = [[_run(*command) for command in commands] for _ in range(rounds)]
        ours, theirs = (min(runs, key=lambda run: run["seconds"]) for runs in zip(*turns, strict=True))
        difference = np.abs(np.abs(np.divide(theirs["values"], ours["values"])) - 1).max()
        if difference > part.tolerance:
            raise SystemExit(f"the programs disagree on the {name}: {ours['values']} and {theirs['values']}")
        times = " | ".join(f"{1000 * run['seconds']:.0f} ms" for run in (ours, theirs))
        ratio = f"{ours['seconds'] / theirs['seconds']:.2f} | at most {part.target}"
        print(f"| {name} at {100 * part.tolerance:g}% | {times} | {ratio} | {difference:.4%} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
