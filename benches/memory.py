"""Whether a server that is capped at 2 GiB survives large exports, watchers and readers at once.

    source scripts/tools && python benches/memory.py PROBLEM_TO_EXPORT.json PROBLEM_TO_WATCH.json

It starts its own server on loopback, and exits with status 1 if a call ends in anything but a result
or RESOURCE_EXHAUSTED, or if a health check fails.
"""

import re
import resource
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.json_format import Parse
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from shopwright.v1 import problem_pb2
from shopwright.v1 import run_service_pb2 as runs
from shopwright.v1 import scheduler_service_pb2 as api

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests/end_to_end"))

from databases import Sqlite
from replica import Replica

CAP, EXPORTS, WATCHERS, READERS, TIMEOUT = 2 << 30, 4, 300, 60, 300


def connect(replica: Any, compression: bool) -> grpc.Channel:
    """A connection of its own, which takes in little more than its calls have read."""
    options = {
        "grpc.max_receive_message_length": -1,
        "grpc.http2.bdp_probe": 0,
        "grpc.use_local_subchannel_pool": 1,
        "grpc.compression_enabled_algorithms_bitset": 7 if compression else 1,
    }
    return grpc.insecure_channel(replica.address, list(options.items()))


def outcome(call: Callable[[], object]) -> str:
    try:
        call()
    except grpc.RpcError as error:
        return error.code().name
    return "OK"


def health_check_seconds(address: str) -> float:
    """Runs in a process of its own, so that the other calls' threads do not delay it."""
    began = time.monotonic()
    with grpc.insecure_channel(address) as channel:
        answer = HealthStub(channel).Check(HealthCheckRequest(), timeout=TIMEOUT)
    assert answer.status == HealthCheckResponse.SERVING
    return time.monotonic() - began


def export_request(replica: Any, problem: problem_pb2.Problem) -> bytes:
    solve = api.SolveRequest(problem=problem, options={"algorithm": "edd"})
    schedule = list(replica.stub().Solve(solve))[-1].finished.solution.schedule
    print(f"Each export has {len(schedule.operations)} operations")
    request = api.ExportScheduleRequest(problem=problem, schedule=schedule)
    request.format = api.EXPORT_FORMAT_XLSX
    return request.SerializeToString()


def measure(replica: Any, export: bytes, run_id: str, compression: bool) -> bool:
    def unary(method: str, request: bytes) -> str:
        with connect(replica, compression) as channel:
            call: Any = channel.unary_unary(f"/shopwright.v1.{method}")
            return outcome(lambda: call(request, timeout=TIMEOUT))

    watch = runs.WatchRunRequest(id=run_id, stream_improvements=True).SerializeToString()
    get = runs.GetRunRequest(id=run_id, include_problem=True).SerializeToString()
    began, slowest, watches = time.monotonic(), 0.0, []
    with (
        ThreadPoolExecutor(EXPORTS + READERS) as threads,
        ProcessPoolExecutor(1, get_context("spawn")) as prober,
    ):
        prober.submit(health_check_seconds, replica.address).result()
        exports = [
            threads.submit(unary, "SchedulerService/ExportSchedule", export) for _ in range(EXPORTS)
        ]
        for _ in range(WATCHERS):
            stream: Any = connect(replica, compression).unary_stream(
                "/shopwright.v1.RunService/WatchRun"
            )
            watches.append(stream(watch))
        reads = [threads.submit(unary, "RunService/GetRun", get) for _ in range(READERS)]
        while not all(call.done() for call in exports + reads):
            slowest = max(slowest, prober.submit(health_check_seconds, replica.address).result())
            time.sleep(0.1)
    seconds = time.monotonic() - began
    replica.call("StopRun", id=run_id)
    results = {
        "exports": Counter(call.result() for call in exports),
        "readers": Counter(call.result() for call in reads),
        "watchers": Counter(outcome(lambda it=it: all(it)) for it in watches),  # type: ignore[misc]
    }
    status = Path(f"/proc/{replica.process.pid}/status").read_text()
    peaks = dict(re.findall(r"(VmHWM|VmPeak):\s+(\d+)", status))
    print(f"Compression {compression}:", {name: dict(codes) for name, codes in results.items()})
    print(
        f"  {seconds:.0f} s, slowest health check {slowest * 1e3:.0f} ms, peak resident "
        f"{int(peaks['VmHWM']) >> 10} MiB, peak address space {int(peaks['VmPeak']) >> 10} MiB"
    )
    return all(codes.keys() <= {"OK", "RESOURCE_EXHAUSTED"} for codes in results.values())


def main(*files: str) -> bool:
    to_export, to_watch = (Parse(Path(file).read_text(), problem_pb2.Problem()) for file in files)
    passed = True
    with tempfile.TemporaryDirectory() as folder:
        with Replica(Sqlite(folder), threads=2) as replica:
            export = export_request(replica, to_export)
        for compression in (False, True):
            with Replica(Sqlite(folder), threads=2) as replica:
                resource.prlimit(replica.process.pid, resource.RLIMIT_AS, (CAP, CAP))
                create: Any = replica.channel.unary_unary("/shopwright.v1.RunService/CreateRun")
                request = runs.CreateRunRequest(
                    problem=to_watch, options={"time_limit": {"seconds": TIMEOUT}}
                )
                run = runs.CreateRunResponse.FromString(create(request.SerializeToString())).run
                replica.wait_until(run.id, lambda it: it.HasField("solution"))
                passed &= measure(replica, export, run.id, compression)
    return passed


if __name__ == "__main__":
    sys.exit(0 if main(*sys.argv[1:]) else 1)
