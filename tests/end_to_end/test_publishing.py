"""The schedule in force, the stream of events and priorities, on both databases."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import islice

import grpc
from harness import TIMEOUT, eventually
from replica import ENDLESS, Replica, kinds, state

BRIEF = {"seed": 1, "max_generations": 0}
AT_ONCE = {"skip_search": True}


def test_of_two_who_publish_over_the_same_run_one_succeeds(database):
    with Replica(database) as one, Replica(database) as other, ThreadPoolExecutor() as pool:
        parent, current = one.finish(example="bagchi", options=BRIEF).id, ""
        start = threading.Barrier(2, timeout=TIMEOUT)

        def publish(replica):
            id = replica.call("CreateRun", parent=parent, changes=AT_ONCE).run.id
            start.wait()
            try:
                replica.call("PublishRun", plant="works", id=id, expected_run_id=current)
            except grpc.RpcError as error:
                assert error.code() == grpc.StatusCode.ABORTED
                return None
            return id

        for _ in range(20):
            (current,) = filter(None, pool.map(publish, (one, other)))
            assert other.get("plants/works").id == current


def test_what_is_in_force_is_not_deleted(database):
    with Replica(database) as replica:
        old, kept = (replica.finish(example="bagchi", options=BRIEF).id for _ in range(2))
        for name in ("b", "a"):
            replica.call("PublishRun", plant=name, id=kept)
        assert "in force" in replica.error_from("DeleteRun", id=kept, force=True)
        assert "is paused" in replica.error_from("PublishRun", plant="c", id=paused(replica))
        first = replica.call("ListPlants", page_size=1)
        second = replica.call("ListPlants", page_token=first.next_page_token)
        assert [it.name for it in (*first.plants, *second.plants)] == ["a", "b"]
    with Replica(database, runs_retention="1s") as replica:
        eventually(lambda: old not in [run.id for run in replica.call("ListRuns").runs])
        replica.call("DeletePlant", name="a")
        assert replica.get("plants/b").id == kept
        replica.call("DeletePlant", name="b")
        eventually(lambda: kept not in [run.id for run in replica.call("ListRuns").runs])
        _, ended = islice(replica.call("WatchEvents", after_sequence=0), 2)
        assert (ended.run_ended.id, state(ended.run_ended)) == (old, "SUCCEEDED")


def paused(replica):
    return replica.call("PauseRun", id=replica.create()).run.id


def test_a_reader_misses_nothing_while_it_is_cut_off_and_replicas_die(database):
    rng, events, expected = random.Random(1), [], set()
    with ExitStack() as stack, ThreadPoolExecutor() as pool:
        replicas = [stack.enter_context(Replica(database, runs_lease="1s")) for _ in range(2)]
        steady = stack.enter_context(Replica(database, runs_threads=0))
        parent = steady.finish(example="bagchi", options=BRIEF).id
        steady.call("PublishRun", plant="first", id=parent)

        def write(writer):
            for number in range(30):
                searched = steady.create(BRIEF)
                id = steady.call("CreateRun", parent=parent, changes=AT_ONCE).run.id
                steady.call("PublishRun", plant=f"{writer}-{number}", id=id)
                expected.update([("run_ended", searched), ("run_ended", id), ("published", id)])
                steady.call("WaitRun", id=searched, view="RUN_VIEW_BASIC")

        writers, sequence = [pool.submit(write, writer) for writer in range(3)], 2
        for turn in range(10_000):
            if len(events) == 270:
                break
            victim = rng.randrange(2)
            stream = replicas[victim].call("WatchEvents", after_sequence=sequence)
            with suppress(grpc.RpcError):
                for count, event in enumerate(
                    islice(stream, min(rng.randint(2, 12), 271 - len(events)))
                ):
                    events += [event] if event.WhichOneof("event") else []
                    sequence = event.sequence
                    if count == 1 and turn % 6 == 5:
                        replicas[victim].process.kill()
                        replicas[victim] = stack.enter_context(Replica(database, runs_lease="1s"))
            stream.cancel()
        for writer in writers:
            writer.result()
    assert [event.sequence for event in events] == list(range(3, 273))
    ids = [event.run_ended.id or event.published.run_id for event in events]
    assert set(zip(kinds(events), ids, strict=True)) == expected


def test_a_reader_is_told_when_events_are_gone(database):
    with Replica(database) as replica:
        for _ in range(3):
            replica.finish(example="bagchi", options=BRIEF)
        database.execute("UPDATE events SET happened_at = 0 WHERE sequence < 3")
        eventually(lambda: database.value("SELECT count(*) FROM events") == "1")
        for sequence in (1, 4):
            assert "OUT_OF_RANGE" in replica.error_from("WatchEvents", after_sequence=sequence)
        assert [it.sequence for it in islice(replica.call("WatchEvents", after_sequence=2), 2)] == [
            2,
            3,
        ]
        assert next(replica.call("WatchEvents")).sequence == 3


def test_a_short_replan_does_not_wait_for_a_long_search(database):
    with Replica(database) as replica:
        parent = replica.finish(example="pump-works", options=BRIEF).id
        night, waiting = replica.create(), replica.create(BRIEF)
        spare = replica.create(ENDLESS, priority=-1)
        replica.wait_for_progress(night)
        options = BRIEF | {"time_limit": "20s"}
        replan = replica.finish(parent=parent, changes={"now": {"offset": 60}}, options=options)
        assert replan.priority == 1
        assert state(replica.call("WaitRun", id=waiting, timeout="0.1s").run) == "QUEUED"
        saved = replica.get(night).progress.generation
        assert replica.wait_for_progress(night, saved).attempts == 1
        later = replica.create(BRIEF)
        replica.call("StopRun", id=night)
        assert replica.wait_for_end(later).start_time.ToNanoseconds() <= (
            replica.wait_for_progress(spare).start_time.ToNanoseconds()
        )
