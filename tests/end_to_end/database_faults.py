"""Ways in which a database fails. Each starts a replica, and says how to break and mend its database."""

import random
import resource
import tempfile
from collections.abc import Callable
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import grpc
from databases import Postgres, PostgresServer, Sqlite
from harness import eventually
from proxies import Relay, pgbouncer
from replica import Replica, job_shop

MAX_FILE_BYTES = 4 << 20


@dataclass
class Fault:
    replica: Replica
    cause: str
    begin: Callable[[], None]
    end: Callable[[], None]


def create_large_run(replica):
    """Tries to store more than `MAX_FILE_BYTES` that cannot be compressed."""
    problem = job_shop(2, 2) | {"name": random.Random(1).randbytes(MAX_FILE_BYTES).hex()}
    with suppress(grpc.RpcError):
        replica.call("CreateRun", problem=problem)
        raise AssertionError("the run was stored")


@contextmanager
def sqlite_that_may_not_grow(_):
    with tempfile.TemporaryDirectory() as folder, Replica(Sqlite(folder)) as replica:

        def limit(size):
            limits = (size, resource.RLIM_INFINITY)
            resource.prlimit(replica.process.pid, resource.RLIMIT_FSIZE, limits)

        def begin():
            limit(MAX_FILE_BYTES)
            create_large_run(replica)

        yield Fault(replica, "full", begin, lambda: limit(resource.RLIM_INFINITY))


@contextmanager
def postgres_that_may_not_grow(_):
    with PostgresServer() as server, Replica(Postgres(server)) as replica:

        def begin():
            server.limit_file_size(MAX_FILE_BYTES)
            create_large_run(replica)

        yield Fault(replica, "full", begin, lambda: server.limit_file_size("unlimited"))


@contextmanager
def standby(_):
    with PostgresServer() as primary, Relay(primary.port) as relay:
        database = Postgres(primary)
        with Replica(database.through(relay.port)) as replica, primary.standby() as standby:

            def begin():
                relay.target = standby.port
                relay.disconnect()

            def end():
                relay.target = primary.port  # The connections to the standby stay open.

            yield Fault(replica, "read_only", begin, end)


@contextmanager
def silent_relay(postgres):
    with Relay(postgres.port) as relay, Replica(Postgres(postgres).through(relay.port)) as replica:
        yield Fault(
            replica, "unreachable", relay.go_silent, lambda: setattr(relay, "is_silent", False)
        )


@contextmanager
def silent_relay_before_pgbouncer(postgres):
    with pgbouncer(postgres.port) as port, Relay(port) as relay:
        database = Postgres(postgres)
        # Under this level, a transaction that has waited for a lock would fail.
        database.set("default_transaction_isolation", "'repeatable read'")
        with Replica(database.through(relay.port)) as replica:
            yield Fault(
                replica, "unreachable", relay.go_silent, lambda: setattr(relay, "is_silent", False)
            )


@contextmanager
def locked_table(postgres):
    database = Postgres(postgres)
    with Replica(database) as replica, database.session() as session:

        def begin():
            session.run("BEGIN; LOCK TABLE runs")

        yield Fault(replica, "locked", begin, lambda: session.run("ROLLBACK"))


FAULTS = [
    sqlite_that_may_not_grow,
    postgres_that_may_not_grow,
    standby,
    silent_relay,
    silent_relay_before_pgbouncer,
    locked_table,
]


def wait_until_failing(replica, cause):
    eventually(lambda: replica.metric("shopwright_database_failing", cause=cause) == 1)


def wait_until_up(replica):
    eventually(lambda: replica.metric("shopwright_database_up") == 1)
