"""What can stand between a client, a server and its database: nginx, PgBouncer and a TCP relay."""

import shutil
import socket
import subprocess
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from databases import AS_OWNER
from harness import eventually, free_port


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
        return True


@contextmanager
def daemon(program, settings, *arguments):
    """Runs a program whose last argument is its settings file, and yields its port."""
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        if AS_OWNER:
            shutil.chown(folder, AS_OWNER["user"])
        file = Path(folder) / "settings"
        file.write_text(settings.replace("PORT", str(port)).replace("FOLDER", folder))
        command = [shutil.which(program) or f"/usr/sbin/{program}", *arguments, file]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, **AS_OWNER) as process:
            try:
                eventually(lambda: is_listening(port))
                yield port
            finally:
                process.terminate()


def nginx(address):
    """A gRPC proxy with the default buffers."""
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    settings = f"""
        daemon off; pid FOLDER/pid; events {{}}
        http {{
            access_log off; {" ".join(f"{kind}_temp_path FOLDER/{kind};" for kind in kinds)}
            server {{
                listen 127.0.0.1:PORT http2;
                location / {{ grpc_pass {address}; grpc_set_header Host localhost; }}
            }}
        }}"""
    return daemon("nginx", settings, "-e", "stderr", "-c")


def pgbouncer(port):
    """A pooler with the default mode and the default startup parameters."""
    lines = ["[databases]", f"* = host=127.0.0.1 port={port} user=planner", "[pgbouncer]"]
    lines += ["listen_addr = 127.0.0.1", "listen_port = PORT", "unix_socket_dir ="]
    return daemon("pgbouncer", "\n".join([*lines, "auth_type = any", ""]))


class Relay:
    """Forwards connections to `target`, a port on loopback that may be changed."""

    def __init__(self, target, upload_bytes_per_second=None):
        self.target, self.upload_rate = target, upload_bytes_per_second
        self.is_silent, self.sockets, self.silenced = False, [], set()
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        threading.Thread(target=self.accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.sockets.append(self.listener)
        self.disconnect()

    def disconnect(self):
        while self.sockets:
            with self.sockets.pop() as each, suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)

    def go_silent(self):
        """The open connections lose all data for good, and so do new ones until `is_silent` is reset."""
        self.is_silent = True
        self.silenced.update(self.sockets)

    def accept(self):
        with suppress(OSError):
            while client := self.listener.accept()[0]:
                server = socket.create_connection(("127.0.0.1", self.target))
                self.sockets += [client, server]
                if self.is_silent:
                    self.silenced.update([client, server])
                for ends in ((client, server, self.upload_rate), (server, client, None)):
                    ends[0].setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    threading.Thread(target=self.forward, args=ends, daemon=True).start()

    def forward(self, source, sink, rate):
        with suppress(OSError):
            while data := source.recv(1 << 16):
                time.sleep(len(data) / rate if rate else 0)
                if source not in self.silenced:
                    sink.sendall(data)
        if source not in self.silenced:
            with suppress(OSError):
                sink.shutdown(socket.SHUT_WR)
