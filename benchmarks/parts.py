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
SCRIPTS = "tuned", "plain"
"""NGSolve is run with and without cells that were sized by trial."""


class Part(NamedTuple):
    script: str
    """This is its function in `contenders/parts_ngsolve.py`."""
    case: str
    checks: range
    """These checks of the case are timed. Any others repeat a measure, or have no finite value for NGSolve to find."""
    tolerance: float = 1e-3
    target: float = 0.7
    scripts: tuple[str, ...] = SCRIPTS


PARTS = {
    "NAFEMS LE1": Part("le1", "plane/nafems-le1", range(1), tolerance=1e-4, target=0.3, scripts=SCRIPTS[:1]),
    "lifting lug": Part("lug", "parts/lifting-lug", range(3)),
    "cellular beam": Part("cellular_beam", "parts/cellular-beam", range(3)),
    "weld toe": Part("weld_toe", "parts/weld-toe", range(2)),
    "Yverdon frame": Part("yverdon", "yverdon/model-1", range(7)),
    "stepped shaft": Part("shaft", "revolved/stepped-shaft-tension", range(1)),
}


def _run(contender: str, *arguments: object) -> dict[str, Any]:
    command = [sys.executable, "-m", f"benchmarks.contenders.{contender}", *map(str, arguments)]
    return json.loads(subprocess.run(command, env=ONE_THREAD, stdout=subprocess.PIPE, check=True).stdout)


def _beside(ours: dict[str, Any], theirs: dict[str, Any], tolerance: float) -> str:
    """Return the table's cells for a script of NGSolve: its time, the ratio, and how far the values differ."""
    if not theirs["values"]:
        return f"no two orders agree in {1000 * theirs['seconds']:.0f} ms | |"
    difference = np.abs(np.abs(np.divide(theirs["values"], ours["values"])) - 1).max()
    if difference > tolerance:
        raise SystemExit(f"the programs disagree: {ours['values']} and {theirs['values']}")
    return f"{1000 * theirs['seconds']:.0f} ms | {ours['seconds'] / theirs['seconds']:.2f} | {difference:.4%}"


def main(rounds: int = 3) -> None:
    scripts = " | ".join(f"NGSolve, {script} | ratio | values differ by" for script in SCRIPTS)
    print(f"| to a verdict | verifem | target | {scripts} |\n{'|---' * 9}|")
    for name, part in PARTS.items():
        sizes = json.dumps(scope_of(verifem.load(part.case)).names)
        commands = [("parts_verifem", part.case, part.tolerance, *part.checks)]
        commands += [("parts_ngsolve", part.script, part.tolerance, sizes, script) for script in part.scripts]
        turns = [[_run(*command) for command in commands] for _ in range(rounds)]
        ours, *theirs = (min(runs, key=lambda run: run["seconds"]) for runs in zip(*turns, strict=True))
        cells = [f"{name} at {100 * part.tolerance:g}%", f"{1000 * ours['seconds']:.0f} ms", f"at most {part.target}"]
        print("|", " | ".join([*cells, *(_beside(ours, one, part.tolerance) for one in theirs)]), "|", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
