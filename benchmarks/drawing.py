"""python -m benchmarks.drawing: a drawing of 19,000 short lines beside one of 1,900, as whole commands.

The part is a plate with an elliptic hole, flattened and exploded. Its lines are in no order, and have six decimals.
The same plate drawn with a true ellipse gives the values to compare with.
"""

import tempfile
from pathlib import Path

import ezdxf
import numpy as np

from benchmarks.commands import met, timed_check

COUNTS, MOST_TIMES = (1900, 19_000), 15
HALF_WIDTH, SEMI_AXES = 100, (15, 20)
CASE = f"""
[model]
kind = "plane-stress"
thickness = 1
material = {{ E = 210000, nu = 0.3 }}
drawing = "plate.dxf"
supports = [{{ on = {{ x = {-HALF_WIDTH} }}, fix = ["x"] }}, {{ on = {{ y = {-HALF_WIDTH} }}, fix = ["y"] }}]
loads = [{{ on = {{ x = {HALF_WIDTH} }}, traction = [50, 0] }}]

[[check]]
measure = "peak('s1', 'hole1')"
at_most = 235

[[check]]
measure = "ux({HALF_WIDTH}, 0)"
at_most = 0.1
"""


def write_case(folder: Path, count: int | None) -> Path:
    """Write the case with a drawing of so many lines, of which a fifth are on the sides, or else with true curves."""
    space = (drawing := ezdxf.new(units=4)).modelspace()
    corners = HALF_WIDTH * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    if count is None:
        space.add_lwpolyline(corners.tolist(), close=True)
        space.add_ellipse((0, 0), (0, SEMI_AXES[1]), SEMI_AXES[0] / SEMI_AXES[1])
    else:
        sides = np.linspace(corners, np.roll(corners, -1, axis=0), count // 20, endpoint=False, axis=1).reshape(-1, 2)
        angles = np.linspace(0, 2 * np.pi, count - len(sides), endpoint=False)
        loops = sides, np.column_stack([np.cos(angles), np.sin(angles)]) * SEMI_AXES
        lines = np.concatenate([np.stack([loop, np.roll(loop, -1, axis=0)], axis=1) for loop in loops])
        for start, end in np.random.default_rng(1).permutation(lines).round(6).tolist():
            space.add_line(start, end)
    drawing.saveas(folder / "plate.dxf")
    (case := folder / "plate.toml").write_text(CASE, encoding="utf-8")
    return case


def main() -> None:
    print("| drawing | unknowns | time | peak stress | stretch |\n|---|---|---|---|---|")
    runs = []
    for count in (None, *COUNTS):
        with tempfile.TemporaryDirectory() as folder:
            runs.append(run := timed_check(write_case(Path(folder), count)))
        values = " | ".join("{value:.6g} ± {uncertainty:.2g}".format(**check) for check in run.checks)
        time = f"{run.seconds:.1f} s ({run.processor_seconds:.1f} s of processor)"
        print(
            f"| {f'{count:,} lines' if count else 'true curves'} | {run.unknowns:,} | {time} | {values} |", flush=True
        )
    ratio = runs[2].seconds / runs[1].seconds
    print(f"\nTen times the lines take {ratio:.1f} times as long. At most {MOST_TIMES}: {met(ratio <= MOST_TIMES)}.")


if __name__ == "__main__":
    main()
