"""Runs Shopwright, or CP-SAT, on one instance."""

import csv
import json
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
BINARY = HERE.parents[1] / "target/release/shopwright"
# The time that CP-SAT may take beyond its limit, to build its model.
PEER_GRACE_SECONDS = 60
MEMORY_POLL_SECONDS = 0.01


@dataclass(frozen=True)
class Measurement:
    objective: float
    evaluations_per_second: float
    # Measured from the start of the process, so it includes reading and validating.
    seconds_to_first: float
    megabytes: float


def solve(path: Path, seconds: float, threads: int, seed: int, *flags: str) -> Measurement:
    with tempfile.TemporaryDirectory() as scratch:
        history, solution = Path(scratch, "history.csv"), Path(scratch, "solution.json")
        command = [
            *(str(BINARY), "solve", str(path), f"--time-limit={seconds}s", f"--threads={threads}"),
            *(f"--seed={seed}", f"--history={history}", f"--output={solution}", *flags),
        ]
        began = time.monotonic()
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
        assert child.stderr
        with ThreadPoolExecutor() as pool:
            peak = pool.submit(peak_megabytes, child)
            log = [(time.monotonic() - began, line.decode()) for line in child.stderr]
        if child.wait():
            raise SystemExit(f"{path}: {''.join(line for _, line in log)}")
        with history.open(newline="") as file:
            *_, last = csv.DictReader(file)
        return Measurement(
            objective=json.loads(solution.read_text()).get("objective", 0),
            evaluations_per_second=int(last["evaluations"]) / float(last["seconds"]),
            seconds_to_first=next(at for at, line in log if " best " in line),
            megabytes=peak.result(),
        )


def peak_megabytes(child: subprocess.Popen[bytes]) -> float:
    """Watches the child until it ends. The peak that `wait4` gives would include this process's."""
    kilobytes = 0
    while child.poll() is None:
        if found := re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text()):
            kilobytes = int(found[1])
        time.sleep(MEMORY_POLL_SECONDS)
    return kilobytes / 1024


def peer(path: Path, seconds: float, threads: int, seed: int) -> float | None:
    """CP-SAT's objective, or None if it cannot model the problem."""
    command = [sys.executable, *map(str, (HERE / "cpsat.py", path, seconds, threads, seed))]
    printed = subprocess.check_output(command, timeout=seconds + PEER_GRACE_SECONDS)
    objective: float | None = json.loads(printed)["objective"]
    return objective


def run_json(*words: str | Path) -> Any:
    """What a Shopwright command prints as JSON."""
    return json.loads(subprocess.check_output([BINARY, *words], stderr=subprocess.DEVNULL))
