"""python -m benchmarks.holes: a perforated plate of 1,000 holes beside one of 100, as whole commands.

With the argument `rows` or `drawing` the holes are given by `repeat` or in a DXF file, and not listed one by one.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks.commands import met, timed_check

PITCH, RADIUS, MOST_TIMES, MOST_GIGABYTES = 10, 2, 15, 4.0
GRIDS = (10, 10), (40, 25)


def shape_keys(folder: Path, columns: int, rows: int, way: str) -> str:
    """Return the keys of the plate's shape. The holes are numbered up each column, from the left."""
    corners = [[i * columns * PITCH, j * rows * PITCH] for i, j in ((0, 0), (1, 0), (1, 1), (0, 1))]
    centres = [[(i + 0.5) * PITCH, (j + 0.5) * PITCH] for i in range(columns) for j in range(rows)]
    if way == "drawing":
        import ezdxf

        space = (drawing := ezdxf.new(units=4)).modelspace()
        space.add_lwpolyline(corners, close=True)
        for centre in centres:
            space.add_circle(centre, RADIUS)
        drawing.saveas(folder / "plate.dxf")
        return 'drawing = "plate.dxf"'
    repeat = f", repeat = {{ count = {columns}, step = [{PITCH}, 0] }}" if way == "rows" else ""
    holes = [f"{{ centre = {centre}, radius = {RADIUS}{repeat} }}" for centre in centres[: rows if repeat else None]]
    return f"outline = [{', '.join(f'{{ at = {corner} }}' for corner in corners)}]\nholes = [{', '.join(holes)}]"


def write_case(folder: Path, columns: int, rows: int, way: str) -> Path:
    """Write a case that pulls the plate, and holds its stretch and the stress at a hole in its middle to limits."""
    length, top_of_hole = columns * PITCH, ((columns // 2 + 0.5) * PITCH, (rows // 2 + 0.5) * PITCH + RADIUS)
    (case := folder / "plate.toml").write_text(
        f'[model]\nkind = "plane-stress"\nthickness = 1\nmaterial = {{ E = 210000, nu = 0.3 }}\n'
        f"{shape_keys(folder, columns, rows, way)}\n"
        'supports = [{ on = { x = 0 }, fix = ["x"] }, { on = { y = 0 }, fix = ["y"] }]\n'
        f"loads = [{{ on = {{ x = {length} }}, traction = [50, 0] }}]\n"
        f'[[check]]\nmeasure = "sxx{top_of_hole}"\nat_most = 235\n'
        f'[[check]]\nmeasure = "ux({length}, 0) / {length}"\nat_most = 4e-4\n',
        encoding="utf-8",
    )
    return case


def main(way: str = "listed") -> None:
    print("| holes | unknowns | time | memory | stress at a hole | verdicts |\n|---|---|---|---|---|---|")
    runs = []
    for columns, rows in GRIDS:
        with tempfile.TemporaryDirectory() as folder:
            runs.append(run := timed_check(write_case(Path(folder), columns, rows, way)))
        time = f"{run.seconds:.1f} s ({run.processor_seconds:.1f} s of processor)"
        stress = "{value:.2f} ± {uncertainty:.2g}".format(**run.checks[0])
        verdicts = ", ".join(check["verdict"] for check in run.checks)
        print(f"| {columns * rows:,} | {run.unknowns:,} | {time} | {run.gigabytes:.2f} GB | {stress} | {verdicts} |")
    ratio = runs[1].seconds / runs[0].seconds
    holds = met(ratio <= MOST_TIMES and runs[1].gigabytes < MOST_GIGABYTES)
    print(
        f"\nTen times the holes take {ratio:.1f} times as long."
        f" At most {MOST_TIMES} times and under {MOST_GIGABYTES:g} GB: {holds}."
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
