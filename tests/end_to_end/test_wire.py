"""HTTP paths, compression, deadlines, time zones, and statuses behind a proxy."""

import gzip
import http.client
import queue
import re
import shutil
import signal

import grpc
import pytest
from google.protobuf.json_format import ParseDict
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from harness import BINARY, TIMEOUT, Server, eventually, frame, free_port, http_get, succeed
from proxies import nginx
from replica import job_shop
from shopwright.v1 import scheduler_service_pb2 as api
from shopwright.v1.scheduler_service_pb2_grpc import SchedulerServiceStub

SERVICE = "/shopwright.v1.SchedulerService"


def post(server, method, body, **headers):
    """Makes a gRPC-Web call, whose frames a test can see."""
    connection = http.client.HTTPConnection(server.address, timeout=TIMEOUT)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers["content-type"] = "application/grpc-web"
    connection.request("POST", f"{SERVICE}/{method}", body, headers)
    response = connection.getresponse()
    return response.headers, response.read()


def test_probes_need_no_token_and_other_paths_are_not_found(tmp_path):
    (tmp_path / "tokens").write_text("sesame")
    monitoring = f"127.0.0.1:{free_port()}"
    with Server("--token-file", tmp_path / "tokens", "--metrics-listen", monitoring) as server:
        for url in (server.url, f"http://{monitoring}"):
            paths = ("healthz", "readyz", "health", "shopwright.v1.RunService/Nothing")
            assert [http_get(f"{url}/{path}")[0] for path in paths] == [200, 200, 404, 404]
        assert http_get(f"{server.url}/metrics")[0] == 404
        assert http_get(f"{server.url}{SERVICE}/ListExamples")[0] == 405


def test_a_python_client_can_compress(server):
    request = ParseDict({"problem": job_shop(50, 10)}, api.SolveRequest())
    request.options.algorithm = "spt"
    with grpc.insecure_channel(server.address, compression=grpc.Compression.Gzip) as channel:
        stub = SchedulerServiceStub(channel)
        schedule = list(stub.Solve(request))[-1].finished.solution.schedule
        check = api.EvaluateScheduleRequest(problem=request.problem, schedule=schedule)
        assert stub.EvaluateSchedule(check).valid
        assert HealthStub(channel).Check(HealthCheckRequest()).status == HealthCheckResponse.SERVING


def test_a_reply_is_compressed_only_for_a_client_that_accepts_it(server):
    request = frame(b"")
    (headers, packed), (_, plain) = (
        post(server, "ListAlgorithms", request, grpc_accept_encoding=accepted)
        for accepted in ("deflate, gzip", "deflate")
    )
    length = int.from_bytes(packed[1:5])
    assert (headers["grpc-encoding"], packed[0]) == ("gzip", 1)
    assert plain.startswith(frame(gzip.decompress(packed[5 : 5 + length])))


@pytest.mark.parametrize(
    ("message", "encoding", "code", "words"),
    [
        (gzip.compress(bytes(65 << 20)), "gzip", "3", "limits.message_bytes"),
        (b"not gzip", "gzip", "3", "valid%20gzip"),
        (b"", "snappy", "12", "use%20gzip"),
        (b"", "identity", "13", "grpc-encoding"),
    ],
    ids=["too large", "damaged", "unknown", "unnamed"],
)
def test_bad_compression_is_refused(server, message, encoding, code, words):
    headers, _ = post(server, "ValidateProblem", frame(message, True), grpc_encoding=encoding)
    assert headers["grpc-status"] == code and words in headers["grpc-message"]


@pytest.mark.parametrize("machine", ["m", "\U0001f600" * 64, "%" * 256])
def test_a_refusal_with_many_faults_passes_through_nginx(server, machine):
    plans = [{"operations": [{"modes": [{"machine": machine, "duration": 1}]}]}]
    jobs = [{"id": f"{machine[:60]}{number}", "plans": plans} for number in range(60)]
    problem = {"machines": [{"id": "saw"}], "jobs": jobs}
    request = ParseDict({"problem": problem}, api.ValidateProblemRequest())
    with (
        nginx(server.address) as port,
        grpc.insecure_channel(f"127.0.0.1:{port}") as channel,
        pytest.raises(grpc.RpcError) as refused,
    ):
        SchedulerServiceStub(channel).ValidateProblem(request, timeout=TIMEOUT)
    assert refused.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    listed, more = re.findall(r"unknown machine|\d+(?= more)", refused.value.details())[-2:]
    assert listed == "unknown machine"
    assert refused.value.details().count(listed) + int(more) == 60


def test_a_call_that_times_out_counts_as_a_server_error():
    def expired():
        labels = {"error_type": "DEADLINE_EXCEEDED"}
        return server.metric("rpc_server_call_duration_seconds_count", **labels)

    with Server() as server, grpc.insecure_channel(server.address) as channel:
        # The body never arrives, so only the server's own timer can end the call.
        headers, _ = post(server, "ValidateProblem", None, grpc_timeout="50m", content_length="9")
        assert headers["grpc-status"] == "4"
        eventually(lambda: expired() == 1)

        # A real client has a timer too, which may go off first. A call that reaches a busy server
        # late counts as cancelled, so it is repeated.
        def is_counted():
            never = queue.SimpleQueue()
            with pytest.raises(grpc.RpcError):
                channel.stream_unary(f"{SERVICE}/ValidateProblem")(iter(never.get, None), timeout=1)
            never.put(None)
            return expired() >= 2

        eventually(is_counted)


def test_a_health_watch_ends_with_a_status_at_shutdown():
    with Server() as server, grpc.insecure_channel(server.address) as channel:
        watch = HealthStub(channel).Watch(HealthCheckRequest(), timeout=TIMEOUT)
        assert next(watch).status == HealthCheckResponse.SERVING
        server.process.send_signal(signal.SIGTERM)
        assert next(watch).status == HealthCheckResponse.NOT_SERVING
        with pytest.raises(grpc.RpcError):
            next(watch)
        assert (watch.code().name, watch.details()) == (
            "UNAVAILABLE",
            "the server is shutting down; try again",
        )


def test_the_systems_time_zones_are_not_used(tmp_path):
    (tmp_path / "Europe").mkdir()
    shutil.copy("/usr/share/zoneinfo/Asia/Tokyo", tmp_path / "Europe/Berlin")
    (tmp_path / "orders.csv").write_text("job,machine,minutes\nA,saw,5\n")
    hints = ["--start-time", "2027-07-01 06:00", "--time-zone", "Europe/Berlin"]
    converted = succeed(BINARY, "convert", tmp_path / "orders.csv", *hints, env={"TZDIR": tmp_path})
    assert '"2027-07-01T04:00:00Z"' in converted
