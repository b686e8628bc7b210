"""Whole commands are timed here, each with an empty cache of finished points."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple


class Timing(NamedTuple):
    seconds: float
    processor_seconds: float
    """This counts the workers too."""
    gigabytes: float
    """This is the peak memory of the largest process."""
    checks: list[dict]

    @property
    def unknowns(self) -> int:
        return max(step["unknowns"] for check in self.checks for step in check["history"])


def timed_check(*arguments: str | Path) -> Timing:
    """Run `verifem check` with these arguments. It must end with the expected verdicts."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as messages:
        command = [sys.executable, "-m", "verifem", "check", *map(str, arguments), "--json"]
        environment, began = {**os.environ, "VERIFEM_CACHE": folder}, time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=messages, env=environment) as process:
            output = process.stdout.read() if process.stdout else b""
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        if status:
            messages.seek(0)
            raise SystemExit(
                f"the check ended with status {os.waitstatus_to_exitcode(status)}:\n{messages.read().decode()}"
            )
    gigabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    checks = [check for case in json.loads(output)["cases"] for check in case["checks"]]
    return Timing(seconds, usage.ru_utime + usage.ru_stime, gigabytes, checks)


def met(holds: bool) -> str:
    return "yes" if holds else "no"
