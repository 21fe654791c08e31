"""Runs a command as its own process, and measures its time and peak memory."""

import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Run:
    seconds: float
    peak_gb: float
    processor_seconds: float | None = None
    step_seconds: dict[str, float] = field(default_factory=dict)


def timed_python(*arguments: object) -> Run:
    with tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        output.seek(0)
        if status:
            raise SystemExit(output.read().decode(errors="replace"))
    return Run(
        seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9, usage.ru_utime + usage.ru_stime
    )


def timed_refresh(root: Path, *options: str) -> Run:
    """With the time of each step that makes tables, as its receipt has it."""
    run = timed_python("-m", "fleetlife", "refresh", root, *options)
    receipts = {path.stem: json.loads(path.read_text()) for path in (root / ".fleetlife" / "receipts").glob("*.json")}
    run.step_seconds = {name: receipt["seconds"] for name, receipt in receipts.items() if "seconds" in receipt}
    return run
