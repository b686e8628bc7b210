"""python -m benchmarks.column_spread [COUNT [FIRST_SEED]]: how the time of a peak load spreads over random columns.

Each column is checked as a user checks it. All must end with a peak, none in more than 30 times the median time.
"""

import os
import sys
import time
import warnings
from typing import NamedTuple

os.environ.setdefault("OMP_NUM_THREADS", "1")

import numpy as np

from benchmarks.column_agreement import ours, random_column
from verifem.errors import VerifemError

MOST_RATIO = 30
TOLERANCE = 0.02
_WARMING = (1, 3, 102, 149)
"""These columns between them load all the compiled code and the libraries."""


class Outcome(NamedTuple):
    seconds: float
    seed: int
    fault: str
    settled: bool


def run(seed: int) -> Outcome:
    model, start = random_column(seed), time.process_time()
    try:
        check = ours(model, tolerance=f"{TOLERANCE:%}")
    except VerifemError as error:
        return Outcome(time.process_time() - start, seed, str(error), False)
    seconds = time.process_time() - start
    if check.value is None or check.uncertainty is None:
        return Outcome(seconds, seed, check.note, False)
    return Outcome(seconds, seed, "", check.uncertainty <= TOLERANCE / 10 * check.value)


def main(count: int = 500, first: int = 1000) -> None:
    warnings.simplefilter("ignore")  # Many of these columns are stocky enough to be warned of shear.
    for seed in _WARMING:
        run(seed)
    outcomes = sorted(run(seed) for seed in range(first, first + count))
    median = float(np.median([one.seconds for one in outcomes]))
    ratios = np.array([one.seconds for one in outcomes]) / median
    peaks, settled = sum(not one.fault for one in outcomes), sum(one.settled for one in outcomes)
    print(f"| columns | with a peak | bar met | median | 99% / median | slowest / median | over {MOST_RATIO} |")
    print("|---|---|---|---|---|---|---|")
    spread = f"{np.quantile(ratios, 0.99):.0f} | {ratios[-1]:.0f} | {np.count_nonzero(ratios > MOST_RATIO)}"
    print(f"| {count} | {peaks} | {settled} | {1000 * median:.0f} ms | {spread} |\n")
    for one, ratio in zip(outcomes, ratios, strict=True):
        if one.fault or ratio > MOST_RATIO:
            print(f"Seed {one.seed} takes {ratio:.0f} times the median. {one.fault}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
