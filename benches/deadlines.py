"""Whether Solve calls return a schedule before their deadlines, while another search runs.

    source scripts/tools && python benches/deadlines.py PROBLEM.json SECONDS [PROBLEM.json SECONDS]...

It makes twenty calls, one after another, which take turns among the problems. The other search is
of the last problem. It starts its own server on loopback, and exits with status 1 if a call fails.
"""

import sys
import tempfile
import time
from collections import defaultdict
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.json_format import Parse
from shopwright.v1 import problem_pb2
from shopwright.v1 import scheduler_service_pb2 as api

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/end_to_end"))

from databases import Sqlite
from replica import Replica

CALLS = 20


def request_for(file: str) -> bytes:
    problem = Parse(Path(file).read_text(), problem_pb2.Problem())
    request = api.SolveRequest(problem=problem, options={"time_limit": {"seconds": 3600}})
    return request.SerializeToString()


def seconds_to_spare(solve: Any, request: bytes, seconds: float) -> float | str:
    """Returns the error if the call gave no schedule."""
    began = time.monotonic()
    try:
        *_, last = solve(request, timeout=seconds)
    except grpc.RpcError as error:
        return f"{error.code().name} ({error.details()})"
    spare = seconds - (time.monotonic() - began)
    assert api.SolveResponse.FromString(last).finished.solution.schedule.operations
    return spare


def main(arguments: list[str]) -> bool:
    pairs = zip(arguments[::2], arguments[1::2], strict=True)
    cases = [(f"{Path(file).name} in {it} s", request_for(file), float(it)) for file, it in pairs]
    spare = defaultdict(list)
    with (
        tempfile.TemporaryDirectory() as folder,
        Replica(Sqlite(folder), threads=2, memory_bytes=2 << 30) as replica,
    ):
        solve = replica.channel.unary_stream("/shopwright.v1.SchedulerService/Solve")
        other_search = solve(cases[-1][1])
        next(other_search)
        for name, request, seconds in islice(cycle(cases), CALLS):
            spare[name].append(seconds_to_spare(solve, request, seconds))
        assert other_search.is_active()
    for name, times in spare.items():
        shown = (it if isinstance(it, str) else f"{it:.2f}" for it in times)
        print(f"{name}, seconds to spare:", *shown)
    return not any(isinstance(it, str) for times in spare.values() for it in times)


if __name__ == "__main__":
    sys.exit(0 if main(sys.argv[1:]) else 1)
