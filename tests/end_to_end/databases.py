"""Empty databases of both kinds, and a private PostgreSQL server for the tests."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
import uuid
from contextlib import closing, contextmanager
from copy import copy
from pathlib import Path

from harness import eventually, free_port, run, succeed

# Debian keeps the server's programs off the PATH.
PROGRAMS = (
    Path(shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb")))
    .resolve()
    .parent
)
# PostgreSQL refuses to run as root.
AS_OWNER = {"user": "nobody", "cwd": "/"} if os.geteuid() == 0 else {}


class PostgresServer:
    def __init__(self, certificates=None, primary=None):
        self.folder = tempfile.mkdtemp()
        if AS_OWNER:
            shutil.chown(self.folder, AS_OWNER["user"])
        self.port = free_port()
        if primary:
            flags = ["--write-recovery-conf", "--checkpoint=fast", "--no-sync", "-D", self.folder]
            succeed(PROGRAMS / "pg_basebackup", "-d", primary.url("postgres"), *flags, **AS_OWNER)
        else:
            flags = ["--username=planner", "--auth=trust", "--encoding=UTF8", "--no-sync"]
            # With small files for the log, a limit on file size hits only the tables.
            succeed(PROGRAMS / "initdb", *flags, "--wal-segsize=1", self.folder, **AS_OWNER)
        if certificates:
            self.enable_tls(certificates)
        self.start()

    def enable_tls(self, certificates):
        for source, name in {"server.pem": "server.crt", "server.key": "server.key"}.items():
            file = Path(shutil.copy(certificates / source, Path(self.folder) / name))
            file.chmod(0o600)
            shutil.chown(file, Path(self.folder).owner())
        with open(Path(self.folder) / "postgresql.conf", "a") as settings:
            settings.write("ssl = on\n")

    def standby(self):
        return PostgresServer(primary=self)

    def limit_file_size(self, size):
        children = succeed("pgrep", "--parent", self.process.pid).split()
        for pid in [self.process.pid, *children]:
            run("prlimit", f"--pid={pid}", f"--fsize={size}:", **AS_OWNER)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.crash()
        shutil.rmtree(self.folder)

    def url(self, name):
        return f"postgres://planner:hunter2@127.0.0.1:{self.port}/{name}"

    def start(self):
        address = ["-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        self.process = subprocess.Popen(
            [PROGRAMS / "postgres", "-D", self.folder, *address],
            stderr=subprocess.DEVNULL,
            **AS_OWNER,
        )
        eventually(lambda: run(PROGRAMS / "pg_isready", "-d", self.url("postgres")).returncode == 0)

    def crash(self):
        """Stops PostgreSQL abruptly, so that it must recover from its write-ahead log."""
        succeed(PROGRAMS / "pg_ctl", "stop", "-D", self.folder, "--mode=immediate", **AS_OWNER)
        self.process.wait()


class Session:
    """An open psql, which can hold locks."""

    def __init__(self, process):
        self.process = process

    def run(self, script):
        print(f"{script};\n\\echo done", file=self.process.stdin, flush=True)
        assert "done\n" in iter(self.process.stdout.readline, "")


class Postgres:
    kind, blob_type = "postgres", "BYTEA"

    def __init__(self, server):
        name, self.server = f"test_{uuid.uuid4().hex}", server
        self.url = server.url("postgres")
        self.execute(f"CREATE DATABASE {name}")
        self.name, self.url = name, server.url(name)

    def through(self, port):
        """The same database, reached by way of another port."""
        other = copy(self)
        other.url = self.url.replace(f":{self.server.port}/", f":{port}/")
        return other

    def blob(self, data):
        return f"'\\x{data.hex()}'::BYTEA"

    def set(self, parameter, value):
        self.execute(f"ALTER DATABASE {self.name} SET {parameter} = {value}")

    @contextmanager
    def session(self):
        command = [PROGRAMS / "psql", "-v", "ON_ERROR_STOP=1", self.url]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as process:
            yield Session(process)

    def execute(self, script):
        succeed(PROGRAMS / "psql", "-v", "ON_ERROR_STOP=1", self.url, input=script)

    def value(self, query):
        return succeed(PROGRAMS / "psql", "-At", "-c", query, self.url).strip()

    def dump(self):
        text = succeed(PROGRAMS / "pg_dump", "--inserts", "--no-owner", self.url)
        # These lines hold versions, and keys that differ each time.
        return "".join(
            line for line in text.splitlines(True) if not line.startswith(("--", "\\", "\n"))
        )


class Sqlite:
    kind, blob_type = "sqlite", "BLOB"

    def __init__(self, folder):
        self.path = Path(folder) / "with space 100%.db"
        self.url = f"sqlite://{self.path}"

    def blob(self, data):
        return f"x'{data.hex()}'"

    def connect(self):
        return closing(sqlite3.connect(self.path, timeout=30))

    def execute(self, script):
        with self.connect() as connection:
            connection.executescript(script)

    def value(self, query):
        with self.connect() as connection:
            return str(connection.execute(query).fetchone()[0])

    def dump(self):
        with self.connect() as connection:
            return "\n".join(connection.iterdump()) + "\n"
