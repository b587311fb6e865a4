"""A CP-SAT model of a problem whose times are whole numbers.

An operation's variables are in its machine's working time, where neither it nor a setup ever
pauses. They are turned into elapsed time only where two clocks meet, and for the objective.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import pairwise, permutations
from typing import Any

from clocks import Clock, clock_of
from ortools.sat.python import cp_model
from plants import Json

# The fields that the model knows. It must not be given a problem that has any other.
FIELDS = """
    name timeUnit startTime machines parts jobs setupTables calendars resources sameJobOrder
    objective totalTardiness totalFlowTime id workCenter calendar downtime setupTable initialFamily
    plans operations modes family demands maxWait blocking machine duration durationPerUnit part
    quantity release due weight predecessors offset rules from to matrix families durations shifts
    days start end capacity resource
"""
ELAPSED = Clock()


@dataclass(eq=False)
class Instant:
    clock: Clock
    value: Any
    # At a pause, an end lies before it and a start after it.
    is_end: bool
    elapsed: Any = None

    def elapsed_in(self, solver: Any) -> int:
        value: int = solver.value(self.value)
        return value + sum(length for at, length in self.clock.pauses if value >= at + self.is_end)


@dataclass(eq=False)
class Choice:
    """One mode of one operation, on one machine."""

    # The fields that name it in a schedule.
    row: Json
    family: str
    duration: int
    resources: list[str]
    is_chosen: Any
    start: Instant = field(init=False)
    end: Instant = field(init=False)
    # When the machine is free again.
    leave: Any = field(init=False)


@dataclass
class Task:
    start: Instant
    end: Instant
    choices: list[Choice]


class ShopModel:
    def __init__(self, problem: Json, horizon: int) -> None:
        self.problem, self.horizon, self.model = problem, horizon, cp_model.CpModel()
        self.clocks = {it["id"]: clock_of(problem, it, horizon) for it in problem["machines"]}
        self.members = defaultdict(list)
        for machine in problem["machines"]:
            for name in {machine["id"], machine.get("workCenter")}:
                self.members[name].append(machine["id"])
        self.choices: list[Choice] = []
        # For each job, its plans: whether each is chosen, and its tasks.
        parts = {part["id"]: part["plans"] for part in problem.get("parts", [])}
        self.plans = {
            job["id"]: self.add_plans(job, job.get("plans") or parts[job["part"]])
            for job in problem["jobs"]
        }
        self.add_machines()
        self.add_resources()
        self.add_predecessors()
        self.add_objective()

    def instant(self, clock: Clock, is_end: bool) -> Instant:
        return Instant(clock, self.model.new_int_var(0, clock.reading(self.horizon), ""), is_end)

    def elapsed(self, instant: Instant) -> Any:
        if instant.elapsed is None:
            instant.elapsed = instant.value
            for at, length in instant.clock.pauses:
                is_past, first = self.model.new_bool_var(""), at + instant.is_end
                self.model.add(instant.value >= first).only_enforce_if(is_past)
                self.model.add(instant.value < first).only_enforce_if(~is_past)
                instant.elapsed = instant.elapsed + length * is_past
        return instant.elapsed

    def add_order(self, before: Instant, after: Instant, *conditions: Any) -> None:
        if before.clock == after.clock:
            is_ordered = before.value <= after.value
        else:
            is_ordered = self.elapsed(before) <= self.elapsed(after)
        self.model.add(is_ordered).only_enforce_if(conditions)

    def add_plans(self, job: Json, plans: list[Json]) -> list[tuple[Any, list[Task]]]:
        made: list[tuple[Any, list[Task]]] = [(self.model.new_bool_var(""), []) for _ in plans]
        self.model.add_exactly_one(is_chosen for is_chosen, _ in made)
        for number, (plan, (is_chosen, tasks)) in enumerate(zip(plans, made, strict=True), 1):
            for position, operation in enumerate(plan["operations"], 1):
                row = {"job": job["id"], "plan": str(number), "operation": str(position)}
                tasks.append(self.add_task(job, operation, row, is_chosen))
            start, release = tasks[0].start, int(job.get("release", {}).get("offset", 0))
            self.model.add(start.value >= start.clock.reading(release))
            for operation, (task, following) in zip(
                plan["operations"], pairwise(tasks), strict=False
            ):
                self.add_handover(operation, task, following, is_chosen)
        return made

    def add_task(self, job: Json, operation: Json, row: Json, is_planned: Any) -> Task:
        choices = [
            Choice(
                row | {"machine": machine, "mode": number},
                operation.get("family") or job.get("part") or job["id"],
                int(
                    mode.get("duration", 0)
                    + mode.get("durationPerUnit", 0) * job.get("quantity", 1)
                ),
                [it["resource"] for it in operation.get("demands", []) + mode.get("demands", [])],
                self.model.new_bool_var(""),
            )
            for number, mode in enumerate(operation["modes"], 1)
            for machine in self.members[mode["machine"]]
        ]
        self.choices += choices
        self.model.add_exactly_one(~is_planned, *(it.is_chosen for it in choices))
        clocks = {self.clocks[it.row["machine"]] for it in choices}
        clock = next(iter(clocks)) if len(clocks) == 1 else ELAPSED
        task = Task(self.instant(clock, False), self.instant(clock, True), choices)
        durations = cp_model.Domain.from_values([it.duration for it in choices])
        if len(clocks) == 1:
            self.model.add_linear_expression_in_domain(task.end.value - task.start.value, durations)
        for it in choices:
            own = self.clocks[it.row["machine"]]
            it.start, it.end = task.start, task.end
            if own != clock:
                it.start, it.end = self.instant(own, False), self.instant(own, True)
                for inner, outer in (it.start, task.start), (it.end, task.end):
                    self.model.add(self.elapsed(inner) == outer.value).only_enforce_if(it.is_chosen)
            self.model.add(it.end.value == it.start.value + it.duration).only_enforce_if(
                it.is_chosen
            )
            it.leave = it.end.value
        return task

    def add_handover(self, operation: Json, task: Task, following: Task, is_planned: Any) -> None:
        self.add_order(task.end, following.start, is_planned)
        if "maxWait" in operation:
            wait = self.elapsed(following.start) - self.elapsed(task.end)
            self.model.add(wait <= int(operation["maxWait"])).only_enforce_if(is_planned)
        if "blocking" in operation:
            for choice in task.choices:
                assert choice.start.clock == following.start.clock, "blocking across two calendars"
                choice.leave = following.start.value

    def interval(self, choice: Choice, end: Any) -> Any:
        start, new = choice.start.value, self.model
        if end is choice.end.value:
            return new.new_optional_fixed_size_interval_var(
                start, choice.duration, choice.is_chosen, ""
            )
        size = new.new_int_var(choice.duration, self.horizon, "")
        return new.new_optional_interval_var(start, size, end, choice.is_chosen, "")

    def add_machines(self) -> None:
        queues = defaultdict(list)
        for choice in (it for it in self.choices if it.duration > 0):
            queues[choice.row["machine"]].append(choice)
        tables = {it["id"]: setup_times(it) for it in self.problem.get("setupTables", [])}
        arcs = None
        for machine in self.problem["machines"]:
            queue, times = queues[machine["id"]], tables.get(machine.get("setupTable"), {})
            self.model.add_no_overlap(self.interval(it, it.leave) for it in queue)
            if not times and not self.problem.get("sameJobOrder"):
                continue
            # On a flow line, all machines share one circuit.
            if not arcs or not self.problem.get("sameJobOrder"):
                arcs = self.add_circuit(queue)
            for (before, after), is_next in arcs.items():
                if after > 0:
                    previous, choice = queue[before - 1], queue[after - 1]
                    free = previous.leave if before else 0
                    family = previous.family if before else machine.get("initialFamily")
                    ready = free + times.get((family, choice.family), 0)
                    self.model.add(choice.start.value >= ready).only_enforce_if(is_next)

    def add_circuit(self, queue: list[Choice]) -> dict[tuple[int, int], Any]:
        """Whether each choice, counted from 1, directly follows each other. 0 is the idle state."""
        pairs = [(0, 0), *permutations(range(len(queue) + 1), 2)]
        arcs = {(before, after): self.model.new_bool_var("") for before, after in pairs}
        skips = [(node, node, ~it.is_chosen) for node, it in enumerate(queue, 1)]
        self.model.add_circuit([(*pair, is_next) for pair, is_next in arcs.items()] + skips)
        for choice in queue:
            self.model.add_implication(arcs[0, 0], ~choice.is_chosen)
        return arcs

    def add_resources(self) -> None:
        for resource in self.problem.get("resources", []):
            users = [it for it in self.choices if resource["id"] in it.resources]
            assert len({it.start.clock for it in users}) <= 1, "a resource across two calendars"
            intervals = [self.interval(it, it.end.value) for it in users]
            self.model.add_cumulative(intervals, [1] * len(users), resource["capacity"])

    def add_predecessors(self) -> None:
        for job in self.problem["jobs"]:
            earlier = [plan for it in job.get("predecessors", []) for plan in self.plans[it]]
            for is_earlier_chosen, before in earlier:
                for is_chosen, after in self.plans[job["id"]]:
                    self.add_order(before[-1].end, after[0].start, is_earlier_chosen, is_chosen)

    def add_objective(self) -> None:
        jobs, objective = self.problem["jobs"], self.problem.get("objective", {})
        is_flow_time = "totalFlowTime" in objective
        if not is_flow_time and not any("due" in job for job in jobs):
            self.model.minimize(self.time_past(0, jobs))
            return
        counted_from = "release" if is_flow_time else "due"
        self.model.minimize(
            sum(
                int(job.get("weight", 1))
                * self.time_past(int(job.get(counted_from, {}).get("offset", 0)), [job])
                for job in jobs
                if is_flow_time or "due" in job
            )
        )

    def time_past(self, date: int, jobs: list[Json]) -> Any:
        """How long after `date` the last of `jobs` is complete, or zero."""
        time = self.model.new_int_var(0, self.horizon, "")
        for is_chosen, tasks in (plan for job in jobs for plan in self.plans[job["id"]]):
            self.model.add(time >= self.elapsed(tasks[-1].end) - date).only_enforce_if(is_chosen)
        return time


def setup_times(table: Json) -> dict[tuple[str | None, str], int]:
    matrix = table.get("matrix", {"families": [], "durations": []})
    pairs = [(before, after) for before in matrix["families"] for after in matrix["families"]]
    times = dict(zip(pairs, map(int, matrix["durations"]), strict=True))
    return times | {
        (it["from"], it["to"]): int(it.get("duration", 0)) for it in table.get("rules", [])
    }
