"""python -m benchmarks.floor: a flat slab of 6 × 4 bays on 35 columns beside one bay on four."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

BAY, PRESSURE, OPENING, FILLET = (6.0, 5.0), 10.0, (2.0, 1.5), 0.3
MOST_TIMES, MOST_GIGABYTES, ACCURACY, REPEATS = 10, 2.0, 0.005, 3


def floor(columns: int, rows: int, openings: list[tuple[int, int]]) -> str:
    """Return the case of so many bays, which asks for every reaction and the largest sagging moment.

    An opening's corners are rounded, since the moments at sharp ones are unbounded. Refinement aims at a tenth of a
    check's tolerance, so the tolerance is ten times the accuracy that is wanted.
    """
    corners = (0, 0), (1, 0), (1, 1), (0, 1)
    outline = ", ".join(f"{{ at = [{i * columns * BAY[0]}, {j * rows * BAY[1]}] }}" for i, j in corners)
    holes = []
    for column, row in openings:
        x, y = (column + 0.25) * BAY[0], (row + 0.3) * BAY[1]
        vertices = (f"{{ at = [{x + i * OPENING[0]}, {y + j * OPENING[1]}], fillet = {FILLET} }}" for i, j in corners)
        holes.append(f"{{ outline = [{', '.join(vertices)}] }}")
    posts = {f"c{i}{j}": [i * BAY[0], j * BAY[1]] for i in range(columns + 1) for j in range(rows + 1)}
    supports = ", ".join(f'{{ at = {at}, kind = "simple", name = "{name}" }}' for name, at in posts.items())
    measures = ["peak('m1')", *(f"reaction('{name}')" for name in posts)]
    checks = "".join(f'[[check]]\nmeasure = "{measure}"\ntolerance = "{1000 * ACCURACY:g}%"\n' for measure in measures)
    return (
        'units = { length = "m", force = "kN" }\n[model]\nkind = "plate"\nthickness = 0.25\n'
        f'material = {{ E = "30 GPa", nu = 0.2 }}\noutline = [{outline}]\nholes = [{", ".join(holes)}]\n'
        f"supports = [{supports}]\nloads = [{{ pressure = {PRESSURE} }}]\n{checks}"
    )


def timed(text: str) -> tuple[float, float, list[dict]]:
    """Return the processor time, the peak memory in gigabytes, and the checks of one command."""
    with tempfile.TemporaryDirectory() as folder:
        (case := Path(folder) / "floor.toml").write_text(text, encoding="utf-8")
        command = [sys.executable, "-m", "verifem", "check", str(case), "--json", "--jobs", "1"]
        environment = {**os.environ, "VERIFEM_CACHE": folder, "OMP_NUM_THREADS": "1"}
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment) as process:
            output = process.stdout.read() if process.stdout else b""
            _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"the check ended with status {os.waitstatus_to_exitcode(status)}")
    gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return usage.ru_utime + usage.ru_stime, gigabytes, json.loads(output)["cases"][0]["checks"]


def solving_time(text: str) -> float:
    """Return the processor time of one check in this process, which has nothing left to import after its first."""
    import verifem

    with tempfile.TemporaryDirectory() as folder:
        (case := Path(folder) / "floor.toml").write_text(text, encoding="utf-8")
        start = time.process_time()
        verifem.check(case, jobs=1)
        return time.process_time() - start


def main() -> None:
    os.environ["OMP_NUM_THREADS"] = "1"
    slabs = {"one bay": floor(1, 1, []), "6 × 4 bays, two openings": floor(6, 4, [(1, 1), (4, 2)])}
    # A command starts as a copy of this process, so all are run before this one has grown.
    commands = [min((timed(text) for _ in range(REPEATS)), key=lambda run: run[0]) for text in slabs.values()]
    solving = [min(solving_time(text) for _ in range(REPEATS)) for text in slabs.values()]
    print("| slab | unknowns | whole command | solving alone | memory | widest bar | sagging moment | reactions |")
    print("|---|---|---|---|---|---|---|---|")
    for name, (seconds, gigabytes, checks), alone in zip(slabs, commands, solving, strict=True):
        widest = max(check["uncertainty"] / abs(check["value"]) for check in checks)
        unknowns = max(step["unknowns"] for check in checks for step in check["history"])
        costs = f"{seconds:.1f} s | {alone:.2f} s | {gigabytes:.2f} GB"
        results = f"{checks[0]['value']:.4g} kN·m/m | {sum(check['value'] for check in checks[1:]):.6g} kN"
        print(f"| {name} | {unknowns:,} | {costs} | {widest:.2%} | {results} |")
    print()
    for aim, holds in {
        f"within {ACCURACY:.1%}": widest <= ACCURACY,
        f"under {MOST_GIGABYTES:g} GB": gigabytes < MOST_GIGABYTES,
    }.items():
        print(f"The floor is to be {aim}: {'met' if holds else 'missed'}.")
    for how, (bay, whole) in {"As a command": [run[0] for run in commands], "In solving alone": solving}.items():
        verdict = "met" if whole <= MOST_TIMES * bay else "missed"
        print(f"{how}, it takes {whole / bay:.1f} times as long as one bay. The aim is {MOST_TIMES}: {verdict}.")


if __name__ == "__main__":
    main()
