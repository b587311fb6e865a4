"""Runs the release binary and third-party tools."""

import json
import os
import re
import socket
import subprocess
import tempfile
import time
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import urlopen

import grpc
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from shopwright.v1.scheduler_service_pb2_grpc import SchedulerServiceStub

ROOT = Path(__file__).resolve().parents[2]
BINARY = Path(os.environ.get("TEST_BINARY", ROOT / "target/release/shopwright"))
TIMEOUT = 60  # Seconds after which a command or call counts as hung.


def run(*command, **options):
    options = {"capture_output": True, "text": True, "timeout": TIMEOUT} | options
    return subprocess.run([str(word) for word in command], check=False, **options)


def succeed(*command, **options):
    ran = run(*command, **options)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def eventually(probe):
    """Polls `probe`, and returns its first true value."""
    deadline = time.monotonic() + TIMEOUT
    while not (value := probe()):
        assert time.monotonic() < deadline, "the condition was not met in time"
        time.sleep(0.05)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def http_get(url):
    try:
        with urlopen(url, timeout=TIMEOUT) as response:
            return response.status, response.read().decode()
    except HTTPError as error:
        return error.code, error.read().decode()


def frame(message, is_compressed=False):
    """A message as gRPC, gRPC-Web and Connect put it in a stream."""
    return bytes([is_compressed]) + len(message).to_bytes(4) + message


def json_stream(text):
    """The JSON values that grpcurl prints one after another."""
    values, decoder = [], json.JSONDecoder()
    while text := text.lstrip():
        value, end = decoder.raw_decode(text)
        values.append(value)
        text = text[end:]
    return values


def make_certificates(folder):
    """Writes a CA to `ca.pem`, and a server and a client certificate that the CA signed."""
    folder.mkdir()
    for name in ("ca", "server", "client"):
        command = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name} -keyout {name}.key -out {name}.pem"
        if name != "ca":
            command += " -CA ca.pem -CAkey ca.key -addext basicConstraints=CA:FALSE"
            command += " -addext subjectAltName=IP:127.0.0.1"
        succeed(*command.split(), cwd=folder)
    return folder


class Server:
    """`shopwright serve` on a free port of loopback, until the `with` block ends."""

    def __init__(self, *arguments, env=None):
        self.log_file = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self.data = tempfile.TemporaryDirectory()
        self.process = subprocess.Popen(
            [BINARY, "serve", "--listen", "127.0.0.1:0", *map(str, arguments)],
            stdout=subprocess.PIPE,
            stderr=self.log_file,
            text=True,
            env=os.environ | {"SHOPWRIGHT_DATABASE": f"sqlite://{self.data.name}/db"} | (env or {}),
        )
        first_line = self.process.stdout.readline()
        assert first_line.startswith("Listening on "), self.log()
        self.url = first_line.split()[-1]
        self.address = self.url.split("//")[1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.kill()
        self.process.wait()
        self.log_file.close()
        self.data.cleanup()

    def log(self):
        return Path(self.log_file.name).read_text()

    def connect(self):
        return grpc.insecure_channel(self.address, [("grpc.max_receive_message_length", -1)])

    def stub(self):
        return SchedulerServiceStub(self.connect())

    def health(self, service=""):
        request = HealthCheckRequest(service=service)
        status = HealthStub(self.connect()).Check(request, timeout=TIMEOUT).status
        return HealthCheckResponse.ServingStatus.Name(status)

    def metric(self, name, **labels):
        """The sum of the metric's series that have these labels."""
        series = re.findall(
            rf"^{name}(\{{.*\}})? (\S+)$", http_get(f"{self.url}/metrics")[1], re.MULTILINE
        )
        assert series, f"there is no metric {name}"
        wanted = [f'{label}="{value}"' for label, value in labels.items()]
        return sum(float(value) for has, value in series if all(it in has for it in wanted))
