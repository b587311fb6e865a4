"""Replicas with different limits or releases on one database, and fields that a server does not know."""

import grpc
import pytest
from google.protobuf.json_format import ParseDict
from harness import ROOT, eventually
from replica import BRIEF, JOB_SHOP, Replica, job_shop, state
from shopwright.v1 import scheduler_service_pb2 as api

UNKNOWN_FIELD = bytes([0xB8, 0x3E, 1])  # Field 999, with the value 1.
# What release 0.1.0 takes from the queue.
TAKEN_BY_FIRST_RELEASE = "SELECT count(*) FROM runs WHERE finished_at IS NULL AND state = 'queued'"


def wait_until_declined(replica, count):
    eventually(lambda: replica.metric("shopwright_runs_declined") == count)


def test_a_replica_with_lower_limits_leaves_a_run_to_another(database):
    with Replica(database, runs_threads=0) as api_only:
        large = api_only.call("CreateRun", problem=job_shop(20, 6), options=BRIEF).run.id
        small = api_only.create(BRIEF)
        as_created = api_only.get(large)
        with Replica(database, limits_operations=100) as limited:
            limited.assert_valid(limited.wait_for_end(small))
            wait_until_declined(limited, 1)
            assert limited.get(large) == as_created
            assert limited.log().count("OVER_LIMIT") == 1
            with Replica(database) as able:
                able.assert_valid(able.wait_for_end(large))
            wait_until_declined(limited, 0)


def test_a_run_is_handed_on_when_an_update_passes_the_replicas_limits(database):
    with Replica(database, limits_population=4) as limited:
        id = limited.create()
        limited.wait_for_progress(id)
        with Replica(database) as able:
            able.call("UpdateRun", id=id, options={"parameters": {"population": 6}})
            able.wait_until(id, lambda run: run.started.parameters.population == 6)
            able.assert_valid(able.call("StopRun", id=id).run)


@pytest.mark.parametrize(("table", "column"), [("problems", "problem"), ("runs", "run")])
def test_a_stored_field_from_a_newer_release_is_neither_ignored_nor_lost(database, table, column):
    with Replica(database, runs_threads=0) as replica:
        newer = replica.create(BRIEF)
        longer = f"CAST({column} || {database.blob(UNKNOWN_FIELD)} AS {database.blob_type})"
        database.execute(f"UPDATE {table} SET {column} = {longer}")
        known = replica.create(BRIEF)
    with Replica(database) as replica:
        replica.assert_valid(replica.wait_for_end(known))
        wait_until_declined(replica, 1)
        assert (state(replica.get(newer)), replica.get(newer).attempts) == ("QUEUED", 0)
        if table == "runs":
            assert "UNAVAILABLE: a newer release" in replica.error_from("PauseRun", id=newer)
        else:
            problem = replica.call("GetRun", id=newer, include_problem=True).problem
            assert problem.SerializeToString().endswith(UNKNOWN_FIELD)


def test_a_request_with_an_unknown_field_is_refused(server):
    request = ParseDict({"problem": job_shop(3, 2)}, api.SolveRequest())
    request.problem.jobs[2].plans[0].operations[1].MergeFromString(UNKNOWN_FIELD)
    with pytest.raises(grpc.RpcError) as refused:
        list(server.stub().Solve(request))
    assert refused.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert refused.value.details().startswith(
        "problem.jobs[2].plans[0].operations[1].999: this release does not know field 999 of Operation"
    )


def test_the_first_release_sees_only_its_own_runs_in_the_queue(database):
    database.execute((ROOT / f"tests/releases/0.1.0/databases/{database.kind}.sql").read_text())
    with Replica(database, runs_threads=0) as replica:
        eventually(lambda: "RUNNING" not in map(state, replica.call("ListRuns").runs))
        its_own = int(database.value(TAKEN_BY_FIRST_RELEASE))
        replica.create(BRIEF)
        replica.call("CreateStudy", problems=[{"example": JOB_SHOP}], seeds=2)
        # The first release writes this when it resumes a run, or finds its lease expired.
        database.execute("UPDATE runs SET state = 'queued' WHERE state = 'guarded'")
        assert int(database.value(TAKEN_BY_FIRST_RELEASE)) == its_own > 0
        assert len(replica.call("ListRuns", states=["RUN_STATE_QUEUED"]).runs) == its_own + 3


def test_a_run_that_no_replica_could_finish_fails(database):
    # Either job fits into the only long open period, but not both.
    step = {"modes": [{"machine": "oven", "duration": 10}], "uninterrupted": True}
    overtime = [{"start": {"offset": 0}, "end": {"offset": 16}}]
    problem = {
        "time_unit": "TIME_UNIT_HOURS",
        "start_time": "2027-01-04T00:00:00Z",
        "calendars": [
            {"id": "days", "shifts": [{"start": "08:00", "end": "16:00"}], "overtime": overtime}
        ],
        "machines": [{"id": "oven", "calendar": "days"}],
        "jobs": [{"id": id, "plans": [{"operations": [step]}]} for id in "ab"],
    }
    with Replica(database) as replica:
        run = replica.wait_for_end(replica.call("CreateRun", problem=problem, options=BRIEF).run.id)
        assert state(run) == "FAILED" and "found no open time" in run.error
