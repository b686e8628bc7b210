"""python -m benchmarks.outputs: a check with `--out` beside the same without, as whole commands on all cores."""

import tempfile
from pathlib import Path

from benchmarks.commands import met, timed_check

MOST_TIMES = {"yverdon/model-1": 3.0, "yverdon": 2.5}


def main() -> None:
    timed_check("yverdon/model-1")  # The libraries' files are then in the system's cache.
    print("| check | without | with `--out` | pictures | times as long | at most | holds |")
    print("|---|---|---|---|---|---|---|")
    for name, most in MOST_TIMES.items():
        with tempfile.TemporaryDirectory() as folder:
            plain, drawn = timed_check(name), timed_check(name, "--out", folder)
            pictures = len(list(Path(folder).glob("*/*.png")))
        times = " | ".join(
            f"{one.seconds:.1f} s ({one.processor_seconds:.1f} s of processor)" for one in (plain, drawn)
        )
        ratio = drawn.seconds / plain.seconds
        print(f"| `{name}` | {times} | {pictures} | {ratio:.2f} | {most:g} | {met(ratio <= most)} |", flush=True)


if __name__ == "__main__":
    main()
