"""python -m benchmarks: every measure of speed and memory, each beside its peer. The machine should be idle."""

import subprocess
import sys

failed = False
for name in (
    "parts",
    "plane",
    "plane_physics",
    "revolution",
    "cracks",
    "floor",
    "signature_curve",
    "cold_formed",
    "sweep",
    "outputs",
    "holes",
    "drawing",
    "column_peak",
    "column_spread",
    "bridge",
):
    print(f"\n## {name}\n", flush=True)
    failed |= subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=False).returncode != 0
sys.exit(failed)
