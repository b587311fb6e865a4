"""Databases that fail, rows that are locked or damaged, and how the server connects."""

import os
import resource
import stat
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from database_faults import (
    FAULTS,
    MAX_FILE_BYTES,
    create_large_run,
    wait_until_failing,
    wait_until_up,
)
from databases import Postgres, PostgresServer, Sqlite
from harness import BINARY, ROOT, TIMEOUT, eventually, free_port, http_get, make_certificates, run
from proxies import Relay, is_listening
from replica import BRIEF, JOB_SHOP, Replica, job_shop, state


@pytest.mark.parametrize("scenario", FAULTS)
def test_a_fault_is_named_once_and_no_run_is_lost(scenario, postgres):
    with scenario(postgres) as fault:
        replica = fault.replica
        running, queued = replica.create(), replica.create(BRIEF)
        replica.wait_for_progress(running)

        fault.begin()
        wait_until_failing(replica, fault.cause)
        time.sleep(7)  # Long enough for a false recovery.
        assert replica.metric("shopwright_database_up") == 0
        assert replica.health("shopwright.v1.RunService") == "NOT_SERVING"
        assert replica.health("shopwright.v1.SchedulerService") == "SERVING"
        assert replica.log().count(f'cause="{fault.cause}"') == 1
        assert "available again" not in replica.log()

        fault.end()
        wait_until_up(replica)
        assert replica.metric("shopwright_database_failing", cause=fault.cause) == 0
        assert replica.log().count("available again") == 1
        stopped = replica.call("StopRun", id=running).run
        assert stopped.attempts == 1
        ended = [replica.wait_for_end(id) for id in (running, queued)]
        assert [state(each) for each in ended] == ["STOPPED", "SUCCEEDED"]
        for each in ended:
            replica.assert_valid(each)


def test_a_damaged_sqlite_file_fails_until_it_is_whole_again(tmp_path):
    database = Sqlite(tmp_path)
    with Replica(database) as replica:
        id = replica.wait_for_end(replica.create(BRIEF)).id
    database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    page = int(database.value("SELECT rootpage FROM sqlite_schema WHERE name = 'solutions'"))
    size = int(database.value("PRAGMA page_size"))
    with open(database.path, "r+b", buffering=0) as file:
        whole = os.pread(file.fileno(), size, (page - 1) * size)
        os.pwrite(file.fileno(), b"\xff" * size, (page - 1) * size)
        with Replica(database) as replica:
            assert "it is damaged" in replica.error_from("GetRun", id=id)
            time.sleep(7)  # Long enough for a false recovery.
            assert replica.metric("shopwright_database_failing", cause="damaged") == 1
            os.pwrite(file.fileno(), whole, (page - 1) * size)
            wait_until_up(replica)
            replica.assert_valid(replica.get(id))


def test_a_problem_on_a_damaged_page_holds_up_no_other_run(tmp_path):
    database, marker = Sqlite(tmp_path), "marker" * 10_000
    with Replica(database, runs_threads=0) as replica:
        problem = job_shop(2, 2) | {"name": "n" * 300 + marker}
        bad = replica.call("CreateRun", problem=problem, options=BRIEF).run.id
        good = replica.create(BRIEF)
    database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    content, size = bytearray(database.path.read_bytes()), int(database.value("PRAGMA page_size"))
    page = (content.index(b"marker" * 600) // size + 1) * size
    content[page : page + 4] = b"\x7f" * 4  # The link to the blob's next page.
    database.path.write_bytes(content)
    with Replica(database) as replica:
        replica.assert_valid(replica.wait_for_end(good))
        assert state(replica.call("StopRun", id=bad).run) == "STOPPED"
        wait_until_failing(replica, "damaged")


def test_a_disk_with_little_room_does_not_keep_runs_from_being_recovered(tmp_path):
    database = Sqlite(tmp_path)
    with Replica(database, runs_lease="1s") as peer:
        id = peer.wait_for_progress(peer.create()).id
        with Replica(database, runs_threads=0, runs_lease="1s") as replica:
            resource.prlimit(replica.process.pid, resource.RLIMIT_FSIZE, (MAX_FILE_BYTES,) * 2)
            create_large_run(replica)
            peer.process.kill()
            replica.wait_until(id, lambda run: state(run) == "QUEUED")
            assert replica.metric("shopwright_database_up") == 0


def test_a_damaged_row_fails_its_own_run_and_blocks_nothing(database):
    with Replica(database, runs_threads=0) as replica:
        bad_run, bad_problem, good = (replica.create(BRIEF) for _ in range(3))
    garbage = database.blob(b"\xff\xff")
    database.execute(f"UPDATE runs SET run = {garbage} WHERE id = '{bad_run}'")
    database.execute(f"UPDATE problems SET problem = {garbage} WHERE owner_id = '{bad_problem}'")
    with Replica(database) as replica:
        replica.assert_valid(replica.wait_for_end(good))
        failed = replica.call("ListRuns", states=["RUN_STATE_FAILED"]).runs
        assert [(each.id, "damaged" in each.error) for each in failed] == [
            (bad_problem, True),
            (bad_run, True),
        ]
        replica.call("DeleteRun", id=bad_run)
        assert replica.metric("shopwright_database_up") == 1


def test_a_locked_row_holds_up_only_its_own_run(postgres):
    database = Postgres(postgres)
    with Replica(database, runs_threads=0) as replica:
        locked, other = replica.create(BRIEF), replica.create(BRIEF)
    with database.session() as session, ThreadPoolExecutor(20) as threads:
        session.run(f"BEGIN; SELECT 1 FROM runs WHERE id = '{locked}' FOR UPDATE")
        with Replica(database) as replica:
            calls = [threads.submit(replica.error_from, "PauseRun", id=locked) for _ in range(20)]
            replica.assert_valid(replica.wait_for_end(other))
            assert all("holds a lock on the run" in call.result() for call in calls)
            assert "cannot use the database" not in replica.log()
            session.run("ROLLBACK")
            replica.assert_valid(replica.wait_for_end(locked))


def test_concurrent_controls_succeed_whatever_the_default_isolation(postgres):
    database = Postgres(postgres)
    database.set("default_transaction_isolation", "'repeatable read'")
    with Replica(database) as replica, ThreadPoolExecutor(30) as threads:
        id = replica.create()
        list(threads.map(lambda it: replica.call(it, id=id), ["PauseRun", "ResumeRun"] * 15))
        assert database.value("SELECT revision FROM runs") == "30"


def test_a_large_problem_is_stored_over_a_slow_link(postgres):
    problem = job_shop(2, 2) | {"name": "n" * 8_000_000}
    with (
        Relay(postgres.port, upload_bytes_per_second=10e6 / 8) as relay,
        Replica(Postgres(postgres).through(relay.port)) as replica,
    ):
        id = replica.call("CreateRun", problem=problem, options=BRIEF).run.id
        replica.assert_valid(replica.wait_for_end(id))
        assert "cannot use the database" not in replica.log()


def test_a_root_certificate_is_checked_and_no_secret_is_logged(tmp_path):
    ours, other = (make_certificates(tmp_path / name) for name in ("ours", "other"))
    with PostgresServer(certificates=ours) as server:
        database = Postgres(server)
        url = f"{database.url}?sslpassword=sesame&sslmode=require&sslrootcert="
        ran = run(BINARY, "serve", "--listen=127.0.0.1:0", f"--database={url}{other}/ca.pem")
        assert ran.returncode == 1 and "certificate" in ran.stderr
        database.url = f"{url}{ours}/ca.pem"
        with Replica(database, log_level="debug") as replica:
            replica.call("ListRuns")
            assert '"sslpassword" is not supported' in replica.log()
            assert "sesame" not in replica.log() + ran.stderr


@pytest.mark.parametrize("is_new", [True, False])
def test_other_users_cannot_read_an_sqlite_database(is_new, tmp_path):
    database = Sqlite(tmp_path)
    if not is_new:
        database.execute((ROOT / "tests/releases/0.1.0/databases/sqlite.sql").read_text())
        database.path.chmod(0o644)
    with Replica(database) as replica:
        replica.create(BRIEF)
        modes = [stat.S_IMODE(file.stat().st_mode) for file in tmp_path.iterdir()]
    assert modes == [0o600 if is_new else 0o640] * 3


def test_a_large_sorted_page_needs_no_temporary_file(tmp_path):
    folder = tmp_path / "temporary"
    folder.mkdir()
    labels = {f"{number:0256}": "v" * 256 for number in range(32)}
    with Replica(Sqlite(tmp_path), {"SQLITE_TMPDIR": str(folder)}, runs_threads=0) as replica:
        for _ in range(400):
            replica.create(labels=labels)
        untouched = folder.stat().st_mtime_ns
        states = ["RUN_STATE_QUEUED", "RUN_STATE_FAILED"]
        assert len(replica.call("ListRuns", states=states, page_size=1000).runs) == 400
        assert folder.stat().st_mtime_ns == untouched


def test_the_port_answers_during_a_migration(postgres):
    database, port = Postgres(postgres), free_port()
    database.execute((ROOT / "tests/releases/0.1.0/databases/postgres.sql").read_text())
    command = [BINARY, "serve", f"--listen=127.0.0.1:{port}", f"--database={database.url}"]
    with database.session() as session:
        session.run("BEGIN; LOCK TABLE runs")
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
            try:
                eventually(lambda: is_listening(port))
                url = f"http://127.0.0.1:{port}"
                assert http_get(f"{url}/healthz") == (200, "alive\n")
                assert http_get(f"{url}/readyz") == (503, "opening the database\n")
                ran = run(BINARY, "runs", "create", "--example", JOB_SHOP, "--server", url)
                assert "still starting" in ran.stderr
                session.run("ROLLBACK")
                assert process.stdout.readline().startswith("Listening on")
                assert http_get(f"{url}/readyz") == (200, "ready\n")
            finally:
                process.terminate()
                process.wait(TIMEOUT)
