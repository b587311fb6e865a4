"""How the release binary behaves under load, and with input past its limits.

    source scripts/tools && python benches/service.py

It starts its own servers on loopback, and exits with status 1 if a target is missed.
"""

import random
import re
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import grpc
from shopwright.v1 import problem_pb2
from shopwright.v1 import scheduler_service_pb2 as api

BINARY = Path(__file__).resolve().parents[1] / "target/release/shopwright"
SERVICE = "/shopwright.v1.SchedulerService"
ROUNDS, SOLVES, AT_ONCE = 8, 200, 50
MIB = 1 << 20


@contextmanager
def server(memory_cap: int | None = None) -> Iterator[tuple[int, str]]:
    """Starts a server, and yields its process id and its address."""
    command = [str(BINARY), "serve", "--listen", "127.0.0.1:0", "--threads", "2"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(
            [*command, "--database", f"sqlite://{folder}/runs.db"],
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        ) as process,
    ):
        try:
            if memory_cap:
                resource.prlimit(process.pid, resource.RLIMIT_AS, (memory_cap, memory_cap))
            assert process.stdout
            yield process.pid, process.stdout.readline().split("//")[1].strip()
        finally:
            process.terminate()


def megabytes(pid: int, figure: str = "VmRSS") -> int:
    return int(Path(f"/proc/{pid}/status").read_text().split(f"{figure}:")[1].split()[0]) >> 10


def job_shop(jobs: int, machines: int) -> problem_pb2.Problem:
    rng, problem = random.Random(1), problem_pb2.Problem()
    names = [problem.machines.add(id=f"M{index}").id for index in range(machines)]
    for index in range(jobs):
        plan = problem.jobs.add(id=f"J{index}").plans.add()
        for name in rng.sample(names, machines):
            plan.operations.add().modes.add(machine=name, duration=rng.randint(1, 99))
    return problem


def call(channel: grpc.Channel, method: str, message: bytes) -> bytes:
    """The last response, whether or not the method streams."""
    stream: grpc.UnaryStreamMultiCallable[bytes, bytes] = channel.unary_stream(method)
    return list(stream(message))[-1]


def solve_and_check(channel: grpc.Channel, request: api.SolveRequest) -> str:
    try:
        last = call(channel, f"{SERVICE}/Solve", request.SerializeToString())
    except grpc.RpcError as error:
        time.sleep(0.5)
        return str(error.code().name)
    schedule = api.SolveResponse.FromString(last).finished.solution.schedule
    evaluation = api.EvaluateScheduleRequest(problem=request.problem, schedule=schedule)
    answer = call(channel, f"{SERVICE}/EvaluateSchedule", evaluation.SerializeToString())
    return "checked" if api.EvaluateScheduleResponse.FromString(answer).valid else "invalid"


def load() -> bool:
    request = api.SolveRequest(problem=job_shop(20, 20))
    request.options.time_limit.FromMilliseconds(500)
    with server() as (pid, address), ThreadPoolExecutor(AT_ONCE) as clients:
        channel = grpc.insecure_channel(address)
        probe = grpc.insecure_channel(address, [("grpc.use_local_subchannel_pool", 1)])
        memory, meets_targets = [megabytes(pid)], True
        for _ in range(ROUNDS):
            solves = [clients.submit(solve_and_check, channel, request) for _ in range(SOLVES)]
            slowest = 0.0
            while not all(solve.done() for solve in solves):
                began = time.monotonic()
                call(probe, "/grpc.health.v1.Health/Check", b"")
                slowest = max(slowest, time.monotonic() - began)
                time.sleep(0.02)
            time.sleep(1)
            memory.append(megabytes(pid))
            outcomes = Counter(solve.result() for solve in solves)
            print(f"{dict(outcomes)}; slowest health check {slowest * 1e3:.0f} ms")
            meets_targets &= slowest < 0.1 and set(outcomes) <= {"checked", "RESOURCE_EXHAUSTED"}
            meets_targets &= outcomes["checked"] > 0
    print(f"resident MB at first, and after each round: {memory}")
    return meets_targets and memory[-1] < 1.1 * memory[ROUNDS // 2]


def nested(content: bytes, *numbers: int) -> bytes:
    """Encodes `content` as the field at this path, by hand because it may be very large."""
    for number in reversed(numbers):
        length, prefix = len(content), bytearray([number << 3 | 2])
        while length >= 128:
            prefix.append(length & 127 | 128)
            length >>= 7
        content = bytes([*prefix, length]) + content
    return content


def oversized() -> Iterator[tuple[str, str, bytes]]:
    """Each oversized request's description, method and bytes."""
    mode = problem_pb2.Mode(machine="M0", duration=1).SerializeToString()
    lots = job_shop(1, 1)
    lots.jobs[0].quantity, lots.jobs[0].lot_size = 1e12, 1
    options = api.SolveRequest(example="bagchi")
    options.options.parameters.population = 10**9
    options.options.time_limit.FromSeconds(10**9)
    yield "65 MiB message", "Solve", nested(b"x" * 65 * MIB, 1, 1)
    yield "10^12 lots", "Solve", nested(lots.SerializeToString(), 1)
    yield "201,000 operations", "Solve", nested(job_shop(2010, 100).SerializeToString(), 1)
    yield "4 million modes", "Solve", nested(nested(mode, 2) * 4_000_000, 1, 7, 3, 2)
    yield "7 million setup cells", "Solve", nested(bytes(8 * 7_000_000), 1, 8, 3, 2)
    yield "30 million setup rules", "Solve", nested(nested(b"", 2) * 30_000_000, 1, 8)
    yield "30 million operations", "Solve", nested(nested(b"", 2) * 30_000_000, 1, 7, 3)
    yield "population and time", "Solve", options.SerializeToString()
    yield "20 million JSON objects", "ImportProblem", nested(b'{"parts":[' + b"{}," * 20_000_000, 1)
    yield "15 million steps of text", "ImportProblem", nested(b"1 1\n" + b"0 1 " * 15_000_000, 1)


def limits() -> bool:
    meets_targets = True
    with server(memory_cap=1024 * MIB) as (pid, address):
        channel = grpc.insecure_channel(address)
        for what, method, message in oversized():
            sent, answer = time.monotonic(), "accepted"
            try:
                call(channel, f"{SERVICE}/{method}", message)
            except grpc.RpcError as error:
                answer = str(error.details())
            seconds = time.monotonic() - sent
            print(f"{what:26} {seconds:.2f} s  {re.findall('limits[.][a-z_]+', answer)}")
            meets_targets &= seconds < 1 and "raise limits." in answer
        print(f"peak resident MB: {megabytes(pid, 'VmHWM')}")
    return meets_targets


if __name__ == "__main__":
    sys.exit(0 if all([load(), limits()]) else 1)
