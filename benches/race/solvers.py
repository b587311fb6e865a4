"""Runs Shopwright, or CP-SAT, on one instance."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
BINARY = HERE.parents[1] / "target/release/shopwright"
# The time that CP-SAT may take beyond its limit, to build its model.
PEER_GRACE_SECONDS = 60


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
        log = [(time.monotonic() - began, line.decode()) for line in child.stderr]
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(f"{path}: {''.join(line for _, line in log)}")
        with history.open(newline="") as file:
            *_, last = csv.DictReader(file)
        return Measurement(
            objective=objective_in(solution),
            evaluations_per_second=int(last["evaluations"]) / float(last["seconds"]),
            seconds_to_first=next(at for at, line in log if " best " in line),
            megabytes=usage.ru_maxrss / 1024,
        )


def objective_in(solution: Path) -> float:
    """Uses jq to keep this process small, because a child's peak memory includes its parent's."""
    return float(subprocess.check_output(["jq", ".objective // 0", solution]))


def peer(path: Path, seconds: float, threads: int, seed: int) -> float | None:
    """CP-SAT's objective, or None if it cannot model the problem or takes too long to."""
    command = [sys.executable, *map(str, (HERE / "cpsat.py", path, seconds, threads, seed))]
    try:
        printed = subprocess.check_output(command, timeout=seconds + PEER_GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        return None
    objective: float | None = json.loads(printed)["objective"]
    return objective


def run_json(*words: str | Path) -> Any:
    """What a Shopwright command prints as JSON."""
    return json.loads(subprocess.check_output([BINARY, *words], stderr=subprocess.DEVNULL))
