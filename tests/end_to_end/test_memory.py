"""Calls share, queue for and give up the server's memory. benches/memory.py measures the process."""

import resource
from concurrent.futures import ThreadPoolExecutor
from io import BytesIO

import grpc
import openpyxl
import pytest
from databases import Sqlite
from google.protobuf.json_format import ParseDict
from harness import TIMEOUT, eventually
from replica import ENDLESS, Replica, job_shop, state
from shopwright.v1 import run_service_pb2 as runs
from shopwright.v1 import scheduler_service_pb2 as api
from shopwright.v1.run_service_pb2_grpc import RunServiceStub

# Large beside this much memory: one search or one result of it fills a pool.
PROBLEM, MEMORY = job_shop(140, 140), 16 << 20
RULE = {"algorithm": "spt"}


def idle_channel(replica):
    """A connection that takes in little more than its calls have read."""
    options = {
        "grpc.http2.bdp_probe": 0,
        "grpc.compression_enabled_algorithms_bitset": 1,
        "grpc.use_local_subchannel_pool": 1,
    }
    return grpc.insecure_channel(replica.address, list(options.items()))


def finished_run(replica):
    return replica.wait_for_end(replica.call("CreateRun", problem=PROBLEM, options=RULE).run.id)


def reserved(replica, pool):
    return replica.metric("shopwright_memory_reserved_bytes", pool=pool)


def test_watchers_that_do_not_read_share_one_result(tmp_path):
    with Replica(Sqlite(tmp_path)) as replica, idle_channel(replica) as channel:
        run = finished_run(replica)
        request = runs.WatchRunRequest(id=run.id)
        watches = [RunServiceStub(channel).WatchRun(request) for _ in range(20)]
        assert all(next(watch).HasField("started") for watch in watches)
        size = run.solution.ByteSize()
        eventually(lambda: size < reserved(replica, "results") < 1.5 * size)
        assert all(list(watch)[-1].finished.solution == run.solution for watch in watches)
        eventually(lambda: reserved(replica, "results") == 0)
        replica.assert_valid(run)


def test_a_client_that_does_not_read_loses_memory_that_another_needs(tmp_path):
    with Replica(Sqlite(tmp_path), memory_bytes=MEMORY) as replica, idle_channel(replica) as idle:
        run = finished_run(replica)
        watch = RunServiceStub(idle).WatchRun(runs.WatchRunRequest(id=run.id))
        eventually(lambda: 0 < reserved(replica, "results") < 1.5 * run.solution.ByteSize())
        replica.assert_valid(run)
        with pytest.raises(grpc.RpcError):
            list(watch)
        assert watch.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert replica.metric("shopwright_memory_refused_total", pool="results") == 1


def test_large_searches_take_turns_and_a_small_one_does_not_wait(tmp_path):
    request = ParseDict({"problem": PROBLEM, "options": ENDLESS}, api.SolveRequest())
    with Replica(Sqlite(tmp_path), memory_bytes=8 * MEMORY) as replica:
        first = replica.stub().Solve(request)
        next(first)
        with pytest.raises(grpc.RpcError) as refused:
            next(replica.stub().Solve(request, timeout=6))
        assert refused.value.code() == grpc.StatusCode.RESOURCE_EXHAUSTED
        assert replica.solve({"max_generations": 1}).HasField("solution")
        second = replica.stub().Solve(request, timeout=TIMEOUT)
        first.cancel()
        assert next(second).HasField("started")
        second.cancel()
        eventually(lambda: reserved(replica, "searches") == reserved(replica, "requests") == 0)


def small_problems_that_grow():
    long_id, step = "x" * 250, {"modes": [{"machine": "x" * 250, "duration": 1}]}
    yield {
        "machines": [{"id": long_id}],
        "jobs": [
            {"id": long_id, "quantity": 2e4, "lot_size": 1, "plans": [{"operations": [step]}]}
        ],
    }
    hour = [{"start": {"offset": 0}, "end": {"offset": 1}}]
    shifts = [{"start": f"{it:02}:00", "end": f"{it:02}:30"} for it in range(6)]
    problem = job_shop(2, 300) | {
        "time_unit": "TIME_UNIT_SECONDS",
        "calendars": [{"id": "c", "shifts": shifts}],
    }
    problem["machines"] = [it | {"calendar": "c", "downtime": hour} for it in problem["machines"]]
    problem["jobs"][0]["release"] = {"offset": 700 * 86400}
    yield problem | {"start_time": "2027-01-04T00:00:00Z"}


@pytest.mark.parametrize("problem", list(small_problems_that_grow()), ids=["long ids", "calendars"])
def test_a_search_reserves_for_what_its_problem_grows_to(server, problem):
    problem = problem | {"objective": {"total_flow_time": 1}}
    request = ParseDict({"problem": problem, "options": ENDLESS}, api.SolveRequest())
    search = server.stub().Solve(request)
    next(search)
    assert reserved(server, "searches") > 50 << 20
    search.cancel()
    eventually(lambda: reserved(server, "searches") == 0)


def test_an_export_that_fills_the_temporary_folder_is_refused(tmp_path):
    with Replica(Sqlite(tmp_path)) as replica:
        request = ParseDict({"problem": PROBLEM, "format": 2}, api.ExportScheduleRequest())
        request.schedule.CopyFrom(finished_run(replica).solution.schedule)
        resource.prlimit(replica.process.pid, resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))
        with pytest.raises(grpc.RpcError, match="temporary folder is too full"):
            replica.stub().ExportSchedule(request)


def test_a_paused_run_gives_its_memory_to_a_queued_one(tmp_path):
    with Replica(Sqlite(tmp_path), memory_bytes=MEMORY) as replica:
        paused = replica.call("CreateRun", problem=PROBLEM, options=ENDLESS).run.id
        replica.wait_until(paused, lambda run: run.HasField("solution"))
        replica.call("PauseRun", id=paused)
        replica.assert_valid(finished_run(replica))
        assert state(replica.get(paused)) == "PAUSED"
        replica.assert_valid(replica.call("StopRun", id=paused).run)


@pytest.mark.parametrize("temporary_folder", [".", "missing"])
def test_large_exports_take_turns_and_are_whole(tmp_path, temporary_folder):
    env = {"TMPDIR": str(tmp_path / temporary_folder)}
    with Replica(Sqlite(tmp_path), env, memory_bytes=MEMORY) as replica:
        request = ParseDict({"problem": PROBLEM, "format": 2}, api.ExportScheduleRequest())
        run = finished_run(replica)
        replica.assert_valid(run)
        request.schedule.CopyFrom(run.solution.schedule)
        with ThreadPoolExecutor() as threads:
            files = list(threads.map(replica.stub().ExportSchedule, [request] * 3))
    book = openpyxl.load_workbook(BytesIO(files[-1].content), read_only=True)
    rows = list(book["Operations"].values)[1:]
    assert {(row[0], row[3], row[4], row[6]) for row in rows} == {
        (row.job, row.operation, row.machine, row.start) for row in request.schedule.operations
    }
    assert len(book.sheetnames) == 5 + 140
