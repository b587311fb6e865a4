import grpc
from shopwright.v1 import scheduler_service_pb2 as api
from shopwright.v1.scheduler_service_pb2_grpc import SchedulerServiceStub

request = api.SolveRequest()
request.options.time_limit.FromSeconds(1)
request.problem.machines.add(id="saw")
request.problem.machines.add(id="mill")
for name, sawing, milling in [("axle", 4, 2), ("gear", 1, 5)]:
    plan = request.problem.jobs.add(id=name).plans.add()
    plan.operations.add().modes.add(machine="saw", duration=sawing)
    plan.operations.add().modes.add(machine="mill", duration=milling)

with grpc.insecure_channel("localhost:50051") as channel:
    for event in SchedulerServiceStub(channel).Solve(request):
        if event.HasField("finished"):
            for row in event.finished.solution.schedule.operations:
                print(f"  {row.job} on {row.machine} from {row.start} to {row.end}")
