"""JSON over HTTP, its OpenAPI description, and roles in every protocol."""

import base64
import gzip
import http.client
import json
import sys
from contextlib import closing

import grpc
import pytest
from databases import Sqlite
from google.rpc.error_details_pb2 import BadRequest
from harness import TIMEOUT, Server, frame, json_stream, succeed
from replica import BRIEF, METHODS, Replica, job_shop, path_of, request_for

PLANNER = {"Solve", "CreateRun", "PauseRun", "ResumeRun", "StepRun", "UpdateRun", "StopRun"}
PLANNER |= {"PublishRun", "PromiseDate", "CreateStudy", "StopStudy"}
ADMIN = {"DeleteRun", "DeletePlant", "DeleteStudy"}
SEEDED = {"seed": 1, "maxGenerations": 5}


def frames(response):
    while prefix := response.read(5):
        yield prefix[0], response.read(int.from_bytes(prefix[1:]))


def send(server, method, body, content_type="application/json", **headers):
    connection = http.client.HTTPConnection(server.address, timeout=TIMEOUT)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    path = method if method.startswith("/") else path_of(method)
    connection.request("POST", path, body, headers | {"content-type": content_type})
    return connection.getresponse()


def post(server, method, body, **headers):
    response = send(
        server, method, body if isinstance(body, str | bytes) else json.dumps(body), **headers
    )
    return response.status, json.loads(response.read())


def over_grpc(server, method, token):
    metadata = [("authorization", f"Bearer {token}")]
    stream = server.channel.unary_stream(path_of(method))(b"", metadata=metadata, timeout=TIMEOUT)
    try:
        next(stream)
    except grpc.RpcError as error:
        return error.code().name
    stream.cancel()
    return "OK"


def over_grpc_web(server, method, token):
    response = send(
        server, method, frame(b""), "application/grpc-web", authorization=f"Bearer {token}"
    )
    with closing(response):
        number = int(response.headers.get("grpc-status", 0))
    return next(code.name for code in grpc.StatusCode if code.value[0] == number)


def over_json(server, method, token):
    headers = {"authorization": f"Bearer {token}"}
    if METHODS[method].server_streaming:
        with closing(
            send(server, method, frame(b"{}"), "application/connect+json", **headers)
        ) as it:
            return json.loads(next(frames(it))[1]).get("error", {}).get("code", "ok").upper()
    status, body = post(server, method, {}, **headers)
    code = "OK" if status == 200 else body["code"].upper()
    assert (status == 403, status == 401) == (
        code == "PERMISSION_DENIED",
        code == "UNAUTHENTICATED",
    )
    return code


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("roles")
    lines = [f"{role[0]} name=the-{role} role={role}" for role in ("viewer", "planner", "admin")]
    (folder / "tokens").write_text("\n".join([*lines, "bare"]))
    with Replica(Sqlite(folder), token_file=folder / "tokens", log_format="json") as replica:
        yield replica


@pytest.mark.parametrize("method", METHODS)
def test_each_role_may_call_its_own_methods_in_every_protocol(guarded, method):
    as_admin = over_grpc(guarded, method, "a")
    assert as_admin in ("OK", "INVALID_ARGUMENT")
    expected = {
        "unknown": "UNAUTHENTICATED",
        "v": "PERMISSION_DENIED" if method in PLANNER | ADMIN else as_admin,
        "p": "PERMISSION_DENIED" if method in ADMIN else as_admin,
        "a": as_admin,
        "bare": as_admin,
    }
    for protocol in (over_grpc, over_grpc_web, over_json):
        assert {token: protocol(guarded, method, token) for token in expected} == expected


def test_runs_and_the_log_say_who_asked(guarded):
    def ask(token, method, **request):
        status, body = post(guarded, method, request, authorization=f"Bearer {token}")
        assert status == 200, body
        return body

    assert ask("v", "GetCaller") == {"name": "the-viewer", "role": "ROLE_VIEWER"}
    id = ask("p", "CreateRun", example="bagchi", options=BRIEF)["run"]["id"]
    assert ask("v", "WaitRun", id=id)["run"]["creator"] == "the-planner"
    assert ask("bare", "PublishRun", plant="x", id=id)["plant"]["publisher"] == "line 4"
    ask("p", "StopRun", id=id)
    ask("a", "DeletePlant", name="x")
    ask("a", "DeleteRun", id=id)
    lines = [line for line in guarded.log().splitlines() if "a caller made a change" in line]
    changes = [(it["caller"], it["method"]) for it in (json.loads(line) for line in lines)]
    assert changes == [
        ("the-planner", "CreateRun"),
        ("line 4", "PublishRun"),
        ("the-planner", "StopRun"),
        ("the-admin", "DeletePlant"),
        ("the-admin", "DeleteRun"),
    ]


def test_an_error_has_its_http_status_and_names_the_place(server):
    unknown_part = {"machines": [{"id": "m"}], "jobs": [{"id": "j", "part": "x"}]}
    late = {"problem": {"startTime": "2027-03-15 06:00"}}
    for method, body, status, words in [
        ("ValidateProblem", {"problem": unknown_part}, 400, "problem.jobs[0].part"),
        (
            "ValidateProblem",
            {"problem": {"jobs": [{"qty": 1}]}},
            400,
            'jobs[0]: unknown field "qty"',
        ),
        ("ValidateProblem", late, 400, "problem.startTime"),
        ("ValidateProblem", '{\n"example": }', 400, "body:2: not valid JSON"),
        ("ValidateProblem", '{"example": "bagchi"} {}', 400, "not valid JSON"),
        ("ValidateProblem", b"\xff", 400, "UTF-8"),
        ("ValidateProblem", "[" * 100_000, 400, "body"),
        ("GetRun", {"id": "plants/none"}, 404, 'there is no plant "none"'),
        ("Solve", {}, 415, "call CreateRun, and then WaitRun"),
    ]:
        answer = post(server, method, body)
        assert answer[0] == status and words in answer[1]["message"], answer
    (detail,) = post(server, "ValidateProblem", {"problem": unknown_part})[1]["details"]
    fault = BadRequest.FromString(base64.b64decode(detail["value"] + "==")).field_violations[0]
    assert fault.reason == detail["debug"]["fieldViolations"][0]["reason"] == "UNKNOWN_ID"


def test_limits_origins_deadlines_and_metrics_are_the_same():
    with Server(env={"SHOPWRIGHT_LIMITS_MESSAGE_BYTES": "20000"}) as server:
        large = json.dumps({"problem": job_shop(100, 10)}).encode()
        for body, headers in [(large, {}), (gzip.compress(large), {"content_encoding": "gzip"})]:
            assert (
                "limits.message_bytes"
                in post(server, "ValidateProblem", body, **headers)[1]["message"]
            )
        chunked = send(server, "ValidateProblem", iter([large[:15_000], large[15_000:25_000]]))
        assert b"limits.message_bytes" in chunked.read()
        assert send(server, "ListExamples", "{}", origin="http://other.example").status == 403

        endless = {"example": "sasm-jssp3", "options": {"maxGenerations": 2**31}}
        id = post(server, "CreateRun", endless)[1]["run"]["id"]
        assert post(server, "WaitRun", {"id": id}, connect_timeout_ms="50")[0] == 504
        assert post(server, "/grpc.health.v1.Health/Check", "") == (200, {"status": "SERVING"})
        labels = {"rpc_system_name": "connectrpc", "rpc_response_status_code": "OK"}
        assert server.metric("rpc_server_call_duration_seconds_count", **labels) == 2


def test_messages_may_be_binary_or_compressed(server):
    request = request_for("GetExample", name="pump-works").SerializeToString()
    binary = send(server, "GetExample", request, "application/proto").read()
    assert binary == server.connect().unary_unary(path_of("GetExample"))(request)
    body = gzip.compress(b'{"name": "pump-works"}')
    response = send(server, "GetExample", body, content_encoding="gzip", accept_encoding="br, gzip")
    assert response.headers["content-encoding"] == "gzip"
    assert json.loads(gzip.decompress(response.read()))["problem"]["timeZone"] == "Europe/Berlin"


def test_a_stream_ends_with_an_envelope(server):
    def solve(request):
        response = send(
            server, "Solve", frame(json.dumps(request).encode()), "application/connect+json"
        )
        assert response.status == 200
        return [(flag, json.loads(message)) for flag, message in frames(response)]

    *_, (flag, last), end = solve({"example": "sasm-jssp2", "options": SEEDED})
    assert (flag, last["finished"]["solution"]["objective"], end) == (0, 444, (2, {}))
    ((flag, end),) = solve({"example": "none"})
    assert (flag, end["error"]["code"]) == (2, "invalid_argument")


def test_curl_and_buf_curl_need_no_proto_file(server):
    curl = ["curl", "--silent", "--fail", "--compressed", "--json"]
    examples = json.loads(succeed(*curl, "{}", server.url + path_of("ListExamples")))["examples"]
    assert "bagchi" in [example["name"] for example in examples]
    buf = ["buf", "curl", "--http2-prior-knowledge", "--data"]
    request = {"example": "sasm-jssp2"}
    validated = succeed(*buf, json.dumps(request), server.url + path_of("ValidateProblem"))
    assert json.loads(validated)["size"]["jobs"] == 6
    request["options"] = SEEDED
    *_, last = json_stream(succeed(*buf, json.dumps(request), server.url + path_of("Solve")))
    assert last["finished"]["solution"]["objective"] == 444


GENERATED_CLIENT = """
import sys
from generated import Client
from generated.api.run_service import create_run, get_run, wait_run
from generated.models import CreateRunRequest, GetRunRequest, SolveOptions, WaitRunRequest

client = Client(sys.argv[1])
request = CreateRunRequest(example="pump-works", options=SolveOptions(seed="1", max_generations=1))
id = create_run.sync(client=client, body=request).run.id
run = wait_run.sync(client=client, body=WaitRunRequest(id=id)).run
print(run.state, run.solution.schedule.operations[0].start_time.year)
print(get_run.sync(client=client, body=GetRunRequest(id="none")).code)
"""


def test_a_client_that_is_generated_from_the_description_works(server, tmp_path):
    generate = ["openapi-python-client", "generate", "--meta", "none", "--fail-on-warning"]
    succeed(
        *generate, "--url", f"{server.url}/openapi.json", "--output-path", tmp_path / "generated"
    )
    assert len(list(tmp_path.glob("generated/api/*/[a-z]*.py"))) == len(METHODS)
    printed = succeed(sys.executable, "-c", GENERATED_CLIENT, server.url, cwd=tmp_path)
    assert printed.split() == ["RUN_STATE_SUCCEEDED", "2027", "not_found"]
