"""RunService, on both databases."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise

import grpc
from harness import eventually
from replica import ENDLESS, JOB_SHOP, Replica, generations, kinds, state
from shopwright.v1 import search_pb2 as search


def test_a_run_is_created_on_one_replica_and_controlled_through_another(database):
    with Replica(database) as worker, Replica(database, runs_threads=0) as api_only:
        id = worker.create(ENDLESS | {"algorithm": "serrels"})
        watch = api_only.call("WatchRun", id=id, stream_improvements=True, stream_changes=True)
        api_only.wait_for_progress(id)

        paused = api_only.call("PauseRun", id=id).run
        assert state(paused) == "PAUSED"
        # The paused run frees the only thread for another run, and its elapsed time stops.
        assert state(api_only.wait_for_end(api_only.create({"max_generations": 5}))) == "SUCCEEDED"
        assert api_only.get(id).progress == paused.progress

        stepped = api_only.call("StepRun", id=id, generations=3).run
        assert state(stepped) == "PAUSED"
        assert stepped.progress.generation == paused.progress.generation + 3

        cheap_parameters = {
            "population": 4,
            "local_search_steps": 0,
            "allow_clones": True,
            "reset_after": 0,
        }
        api_only.call("UpdateRun", id=id, options={"parameters": cheap_parameters})
        changed = api_only.call("StepRun", id=id).run
        assert changed.progress.evaluations == stepped.progress.evaluations + 4

        assert state(api_only.call("ResumeRun", id=id).run) == "RUNNING"
        api_only.wait_for_progress(id, changed.progress.generation)
        stopped = api_only.call("StopRun", id=id).run
        assert (state(stopped), stopped.attempts) == ("STOPPED", 1)
        api_only.assert_valid(stopped)

        events = list(watch)
        assert [kinds(events).count(kind) for kind in ("started", "finished")] == [1, 1]
        assert events[-1].finished.solution == stopped.solution
        improved = [event.improved for event in events if event.HasField("improved")]
        assert improved[-1].solution == stopped.solution
        assert "PAUSED" in [state(event.changed) for event in events]


def test_pauses_leave_a_seeded_result_unchanged(database):
    options = {"seed": 5, "max_generations": 12}
    with Replica(database, threads=2) as replica:
        blocker = replica.create(ENDLESS | {"threads": 2})
        id = replica.create(options, example="pump-works")
        replica.call("PauseRun", id=id)
        replica.call("StopRun", id=blocker)
        assert replica.call("StepRun", id=id, generations=2).run.progress.generation == 1
        with suppress(grpc.RpcError):  # These calls fail once the run has ended.
            for _ in range(1000):
                replica.call("ResumeRun", id=id)
                replica.call("PauseRun", id=id)
        run, direct = replica.wait_for_end(id), replica.solve(options, "pump-works")
        assert (run.solution, run.progress.evaluations) == (direct.solution, direct.evaluations)
        replica.assert_valid(run)


def test_stopping_rules_can_change(database):
    with Replica(database) as replica:
        id = replica.create()
        replica.wait_for_progress(id)
        for fixed in ({"seed": 2}, {"algorithm": "soares"}, {"threads": 2}):
            assert "is fixed" in replica.error_from("UpdateRun", id=id, options=fixed)
        assert "has no parameter" in replica.error_from(
            "UpdateRun", id=id, options={"parameters": {"mutation_rate": 0.5}}
        )
        replica.call("UpdateRun", id=id, options={"time_limit": "0.001s"})
        assert replica.wait_for_end(id).stop_reason == search.STOP_REASON_TIME_LIMIT
        assert replica.error_from("ResumeRun", id=id).startswith("FAILED_PRECONDITION")


def test_concurrent_requests_with_one_id_make_one_run(database):
    labels = {key: "x" for key in "abcdef"}
    with Replica(database) as first, Replica(database) as second, ThreadPoolExecutor(20) as pool:

        def create(replica):
            return replica.create({"max_generations": 1}, request_id="tonight", labels=labels)

        (id,) = set(pool.map(create, [first, second] * 10))
        assert [run.id for run in first.call("ListRuns").runs] == [id]
        refusal = second.error_from("CreateRun", example="bagchi", request_id="tonight")
        assert refusal.startswith("ALREADY_EXISTS") and id in refusal


def test_a_late_watcher_gets_a_thinned_history_and_can_resume(database):
    quick = {"algorithm": "soares", "seed": 1, "parameters": {"population": 4}}
    with Replica(database) as replica:
        short, long = (replica.create(quick | {"max_generations": last}) for last in (200, 30_000))
        replica.wait_for_end(long)
        assert generations(replica.call("WatchRun", id=short)) == list(range(201))
        resumed = list(replica.call("WatchRun", id=short, after_generation=197))
        assert kinds(resumed) == ["started", "progress", "progress", "progress", "finished"]

        history = [event.progress for event in replica.call("WatchRun", id=long)][1:-1]
        assert 20 < len(history) <= 500
        assert history[-1].generation == 30_000
        assert all(b.generation - a.generation == b.missed + 1 for a, b in pairwise(history))


def test_lists_are_filtered_and_paged(database):
    awkward_text = "it's \"; DROP TABLE runs; -- 北 $1"
    with Replica(database, runs_threads=0) as replica:
        ids = [
            replica.create(labels={"line": str(n % 2), awkward_text: awkward_text})
            for n in range(7)
        ]
        assert state(replica.call("StopRun", id=ids[2]).run) == "STOPPED"
        replica.call("PauseRun", id=ids[4])

        def listed(page_token="", **filters):
            page = replica.call("ListRuns", page_size=2, page_token=page_token, **filters)
            rest = listed(page.next_page_token, **filters) if page.next_page_token else []
            return [ids.index(run.id) for run in page.runs] + rest

        assert listed() == [6, 5, 4, 3, 2, 1, 0]
        assert listed(labels={"line": "0", awkward_text: awkward_text}) == [6, 4, 2, 0]
        assert listed(labels={"line": "0"}, states=["RUN_STATE_QUEUED"]) == [6, 0]
        assert listed(states=["RUN_STATE_PAUSED", "RUN_STATE_STOPPED"]) == [4, 2]
        assert kinds(replica.call("WatchRun", id=ids[2])) == ["finished"]


def test_bad_requests_are_refused_and_store_nothing(database):
    with Replica(database, runs_threads=0, runs_queued=1) as replica:
        for method, fields, words in [
            ("CreateRun", {}, "INVALID_ARGUMENT: problem"),
            ("CreateRun", {"example": JOB_SHOP, "labels": {"a": "\0"}}, "control character"),
            ("CreateRun", {"example": JOB_SHOP, "request_id": "x" * 300}, "request_id"),
            (
                "CreateRun",
                {"example": "bagchi", "options": {"algorithm": "mirabi"}},
                "mirabi cannot express",
            ),
            ("GetRun", {"id": "\0"}, "NOT_FOUND"),
            ("WatchRun", {"id": "0" * 32}, "NOT_FOUND"),
            ("ListRuns", {"page_token": "next"}, "INVALID_ARGUMENT: page_token"),
        ]:
            assert words in replica.error_from(method, **fields)
        assert database.value("SELECT count(*) FROM problems") == "0"
        replica.create()
        assert "RESOURCE_EXHAUSTED" in replica.error_from("CreateRun", example=JOB_SHOP)


def assert_empty(database):
    for table in ("runs", "studies", "labels", "problems", "solutions", "history"):
        assert database.value(f"SELECT count(*) FROM {table}") == "0", table


def test_deleting_a_run_frees_its_thread_and_leaves_nothing(database):
    with Replica(database) as replica:
        id = replica.create(labels={"a": "b"})
        replica.wait_for_progress(id)
        assert "stop it first" in replica.error_from("DeleteRun", id=id)
        replica.call("DeleteRun", id=id, force=True)
        other = replica.wait_for_end(replica.create({"max_generations": 1}))
        replica.call("DeleteRun", id=other.id)
        assert_empty(database)


def test_retention_removes_only_what_has_ended(database):
    with Replica(database) as replica:
        replica.wait_for_end(replica.create({"max_generations": 1}))
        variants = [{"options": {"algorithm": "spt"}}]
        replica.wait_for_study_end(
            replica.call(
                "CreateStudy", problems=[{"example": JOB_SHOP}], variants=variants
            ).study.id
        )
    with Replica(database, runs_retention="1s") as replica:
        still_open = replica.create()
        eventually(lambda: [run.id for run in replica.call("ListRuns").runs] == [still_open])
        replica.call("StopRun", id=still_open)
        eventually(lambda: not replica.call("ListRuns").runs)
        assert_empty(database)
