"""The API as grpcurl and Python's gRPC see it."""

import json

import grpc
import pytest
from google.rpc.error_details_pb2 import BadRequest
from grpc_status import rpc_status
from harness import BINARY, ROOT, eventually, json_stream, run, succeed
from shopwright.v1 import scheduler_service_pb2 as api
from shopwright.v1 import search_pb2 as search

SOLVE = "shopwright.v1.SchedulerService/Solve"


def test_grpcurl_streams_a_solve_with_no_proto_file(server):
    request = '{"example": "sasm-jssp2", "options": {"seed": 1, "maxGenerations": 5}}'
    first, *middle, last = json_stream(
        succeed("grpcurl", "-plaintext", "-d", request, server.address, SOLVE)
    )
    assert first["started"]["engine"] == "graph"
    generations = {event["progress"]["generation"] for event in middle}
    assert generations == set(range(last["finished"].get("generations", 0) + 1))
    assert last["finished"]["solution"]["objective"] == 444


def test_grpcurl_shows_faults_in_the_message_and_in_the_details(server):
    problem = json.loads((ROOT / "tests/cases/shop-floor/refuse-three-faults.json").read_text())
    ran = run(
        "grpcurl", "-plaintext", "-d", json.dumps({"problem": problem}), server.address, SOLVE
    )
    assert "Code: InvalidArgument" in ran.stderr
    assert 'job "typo": unknown machine "swa"; did you mean "saw"?' in ran.stderr
    assert '"field":"problem.jobs[2].plans[0].operations"' in ran.stderr.replace(" ", "")


def test_grpcurl_finds_health_and_the_comments(server):
    assert "SERVING" in succeed(
        "grpcurl", "-plaintext", server.address, "grpc.health.v1.Health/Check"
    )
    described = succeed("grpcurl", "-plaintext", server.address, "describe", "shopwright.v1.Job")
    assert "Splits the job into lots" in described


def test_python_solves_and_evaluates_the_result(server):
    options = search.SolveOptions(seed=1, max_generations=10)
    events = list(server.stub().Solve(api.SolveRequest(example="bagchi", options=options)))
    kinds = [event.WhichOneof("event") for event in events]
    assert (kinds[0], set(kinds[1:-1]), kinds[-1]) == ("started", {"progress"}, "finished")
    schedule = events[-1].finished.solution.schedule
    response = server.stub().EvaluateSchedule(
        api.EvaluateScheduleRequest(example="bagchi", schedule=schedule)
    )
    assert response.valid
    assert response.solution.objective == 4125


def test_python_stops_a_search_by_cancelling(server):
    options = search.SolveOptions(max_generations=2**32 - 1)
    call = server.stub().Solve(api.SolveRequest(example="sasm-jssp3", options=options))
    assert next(call).HasField("started")
    call.cancel()
    assert eventually(lambda: 'stop_reason="stopped"' in server.log())


@pytest.mark.parametrize("name", ["job", "北" * 80])
def test_hundreds_of_faults_fit_in_the_headers_that_python_accepts(server, name):
    request = api.ValidateProblemRequest()
    request.problem.machines.add(id="saw")
    for index in range(300):
        request.problem.jobs.add(id=f"{name}{index}", part=name)
    with pytest.raises(grpc.RpcError) as refusal:
        server.stub().ValidateProblem(request)
    assert refusal.value.code() == grpc.StatusCode.INVALID_ARGUMENT
    assert refusal.value.details().startswith("300 faults")
    faults = BadRequest.FromString(rpc_status.from_call(refusal.value).details[0].value)
    assert faults.field_violations[0].field == "problem.jobs[0].part"


def test_bash_completes_a_flag():
    typed = "COMP_WORDS=(shopwright solve --time-l); COMP_CWORD=2; _shopwright shopwright --time-l solve"
    script = f"source <({BINARY} completions bash); {typed}; echo $COMPREPLY"
    assert succeed("bash", "-c", script) == "--time-limit\n"
