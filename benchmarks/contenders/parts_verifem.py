"""python -m benchmarks.contenders.parts_verifem CASE TOLERANCE CHECK...

Some checks of a case in the catalogue are taken to their verdicts. The libraries have been used on another body before
the clock starts, but nothing of this one has been seen, not even its file.
"""

import json
import sys
import time
from dataclasses import replace

import verifem

OTHER_BODY = {
    "kind": "plane-stress",
    "thickness": 1,
    "material": {"E": "70 GPa", "nu": 0.21},
    "outline": [{"at": [0, 0], "edge": "base"}, {"at": [9, 0]}, {"at": [8, 7], "edge": "top"}, {"at": [2, 8]}],
    "holes": [{"centre": [5, 4], "radius": 1, "edge": "hole"}],
    "supports": [{"on": "base", "fix": ["x", "y"]}],
    "loads": [{"on": "top", "pressure": 1}],
}
OTHER_CHECKS = verifem.Check(measure="peak('s1', 'hole')"), verifem.Check(measure="peak('s1', 'top')")
OTHER_SOLID = {**{key: keys for key, keys in OTHER_BODY.items() if key != "thickness"}, "kind": "axisymmetric"}


def warm_up() -> None:
    """Load every library and module that a part needs."""
    for model in (OTHER_BODY, OTHER_SOLID):
        verifem.check(verifem.Case(model=model, checks=OTHER_CHECKS), jobs=1)


def measures(name: str, tolerance: float, numbers: list[int]) -> list[float]:
    case = verifem.load(name)
    checks = [replace(case.checks[number], tolerance=f"{tolerance:%}") for number in numbers]
    results = verifem.check(replace(case, checks=checks, sweep={}, validity={}), jobs=1)
    if any(check.verdict == "undecided" or check.note for check in results.checks):
        raise SystemExit(f"verifem has not settled {name}")
    return [check.value for check in results.checks]


if __name__ == "__main__":
    warm_up()
    start = time.process_time()
    values = measures(sys.argv[1], float(sys.argv[2]), [int(number) for number in sys.argv[3:]])
    print(json.dumps({"seconds": time.process_time() - start, "values": values}))
