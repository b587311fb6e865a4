"""A server on a given database, with helpers for its run and study calls."""

import random

import grpc
import pytest
from google.protobuf.json_format import ParseDict
from google.protobuf.message_factory import GetMessageClass
from harness import TIMEOUT, Server, eventually
from shopwright.v1 import planning_service_pb2 as planning
from shopwright.v1 import run_service_pb2 as runs
from shopwright.v1 import scheduler_service_pb2 as scheduler
from shopwright.v1 import study_service_pb2 as studies

METHODS = {
    method.name: method
    for module in (scheduler, runs, planning, studies)
    for service in module.DESCRIPTOR.services_by_name.values()
    for method in service.methods
}

# This example's optimum is above its lower bound, so only a stopping rule ends a search.
JOB_SHOP = "sasm-jssp3"
BRIEF = {"seed": 1, "max_generations": 1}
ENDLESS = {"seed": 1, "max_generations": 2**31, "threads": 1}


class Replica(Server):
    """Takes settings as keywords: `runs_lease="2s"` sets SHOPWRIGHT_RUNS_LEASE."""

    def __init__(self, database, env=None, **settings):
        settings = {"threads": 1} | settings
        variables = {f"SHOPWRIGHT_{key.upper()}": str(value) for key, value in settings.items()}
        super().__init__("--database", database.url, env=variables | (env or {}))
        self.channel = self.connect()

    def __exit__(self, *_):
        self.channel.close()
        super().__exit__()

    def call(self, method, metadata=(), **fields):
        return call(self.channel, method, metadata, **fields)

    def error_from(self, method, **fields):
        with pytest.raises(grpc.RpcError) as refused:
            response = self.call(method, **fields)
            list(response)
        return f"{refused.value.code().name}: {refused.value.details()}"

    def create(self, options=ENDLESS, example=JOB_SHOP, **fields):
        return self.call("CreateRun", example=example, options=options, **fields).run.id

    def get(self, id):
        return self.call("GetRun", id=id).run

    def wait_until(self, id, condition):
        return eventually(lambda: condition(run := self.get(id)) and run)

    def wait_for_end(self, id):
        return self.wait_until(id, lambda run: run.HasField("finish_time"))

    def finish(self, **fields):
        """Creates a run, and returns it with its checked solution."""
        run = self.call("WaitRun", id=self.call("CreateRun", **fields).run.id).run
        assert state(run) == "SUCCEEDED", run
        self.assert_valid(run)
        return run

    def wait_for_progress(self, id, after_generation=0):
        return self.wait_until(id, lambda run: run.progress.generation > after_generation)

    def study(self, id):
        return self.call("GetStudy", id=id).study

    def wait_for_study_end(self, id):
        return eventually(lambda: (study := self.study(id)).HasField("finish_time") and study)

    def assert_valid(self, run):
        problem = self.call("GetRun", id=run.id, include_problem=True).problem
        request = scheduler.EvaluateScheduleRequest(problem=problem, schedule=run.solution.schedule)
        response = self.stub().EvaluateSchedule(request)
        assert response.valid
        assert response.solution.objective == run.solution.objective == run.progress.best

    def solve(self, options, example=JOB_SHOP):
        request = ParseDict({"example": example, "options": options}, scheduler.SolveRequest())
        return list(self.stub().Solve(request))[-1].finished


def path_of(method):
    return f"/{METHODS[method].containing_service.full_name}/{method}"


def request_for(method, **fields):
    return ParseDict(fields, GetMessageClass(METHODS[method].input_type)())


def call(channel, method, metadata=(), **fields):
    make = channel.unary_stream if METHODS[method].server_streaming else channel.unary_unary
    read = GetMessageClass(METHODS[method].output_type).FromString
    request = request_for(method, **fields).SerializeToString()
    return make(path_of(method), None, read)(request, timeout=TIMEOUT, metadata=metadata)


def job_shop(jobs, machines):
    """A problem as JSON, in which each job visits every machine."""
    rng, names = random.Random(1), [f"machine-{number}" for number in range(machines)]

    def job(number):
        route = rng.sample(names, machines)
        steps = [{"modes": [{"machine": it, "duration": rng.randint(1, 99)}]} for it in route]
        return {"id": f"job-{number}", "plans": [{"operations": steps}]}

    return {"machines": [{"id": name} for name in names], "jobs": list(map(job, range(jobs)))}


def state(run):
    return runs.RunState.Name(run.state).removeprefix("RUN_STATE_")


def kinds(events):
    return [event.WhichOneof("event") for event in events]


def generations(events):
    numbers = [event.progress.generation for event in events if event.HasField("progress")]
    return list(dict.fromkeys(numbers))
