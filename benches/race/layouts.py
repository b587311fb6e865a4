"""Reads public instances whose layouts Shopwright does not know."""

import re
from collections.abc import Iterable
from itertools import islice, product
from pathlib import Path

from plants import Json

# For each job, for each of its operations, the modes.
Routes = list[list[list[Json]]]


class Numbers:
    """The integers of a text, to be taken in order."""

    def __init__(self, text: str) -> None:
        self.rest = (int(word) for word in text.split() if re.fullmatch(r"-?\d+", word))

    def take(self, count: int) -> list[int]:
        return list(islice(self.rest, count))

    def one(self) -> int:
        return next(self.rest)

    def pairs(self, count: int) -> list[tuple[int, int]]:
        return [(self.one(), self.one()) for _ in range(count)]


def mode(machine: int, duration: int) -> Json:
    return {"machine": f"M{machine}", "duration": duration}


def problem_of(routes: Routes, machines: Iterable[int]) -> Json:
    jobs = [
        {"id": f"J{number}", "plans": [{"operations": [{"modes": modes} for modes in route]}]}
        for number, route in enumerate(routes)
    ]
    return {"machines": [{"id": f"M{number}"} for number in machines], "jobs": jobs}


def flow_line(numbers: Numbers, jobs: int, stages: int) -> Json:
    """A row of times for each job."""
    routes = [[[mode(stage, numbers.one())] for stage in range(stages)] for _ in range(jobs)]
    return problem_of(routes, range(stages))


def line(path: Path) -> Json:
    """The numbers of jobs and of machines, and then the times."""
    numbers = Numbers(path.read_text())
    return flow_line(numbers, *numbers.take(2))


def line_with_due_dates(path: Path) -> Json:
    """As `line`, with the due dates before the times."""
    numbers = Numbers(path.read_text())
    jobs, stages = numbers.take(2)
    due_dates, problem = numbers.take(jobs), flow_line(numbers, jobs, stages)
    for job in problem["jobs"]:
        job["due"] = {"offset": due_dates.pop(0)}
    return problem


def stages(path: Path) -> Json:
    """As `line`, with each stage's number of identical machines before the times."""
    numbers = Numbers(path.read_text())
    jobs, stage_count = numbers.take(2)
    machines = [
        {"id": f"M{stage}-{number}", "workCenter": f"M{stage}"}
        for stage, size in enumerate(numbers.take(stage_count))
        for number in range(size)
    ]
    return flow_line(numbers, jobs, stage_count) | {"machines": machines}


def single_machine(path: Path) -> Json:
    """Cicirello's layout: named sections. A setup from job -1 is the machine's first."""
    sections = re.split(r"Process Times:|Weights:|Duedates:|Setup Times:", path.read_text())[1:]
    times, weights, due_dates, setups = (list(Numbers(it).rest) for it in sections)
    problem = problem_of([[[mode(0, time)]] for time in times], [0])
    for job, weight, due in zip(problem["jobs"], weights, due_dates, strict=True):
        if weight > 0:
            job |= {"weight": weight, "due": {"offset": due}}
    rules = [
        {"from": f"J{before}", "to": f"J{after}", "duration": duration}
        for before, after, duration in zip(setups[::3], setups[1::3], setups[2::3], strict=True)
    ]
    problem["machines"][0] |= {"setupTable": "M0", "initialFamily": "J-1"}
    return problem | {"setupTables": [{"id": "M0", "rules": rules}]}


def parallel_machines(path: Path) -> Json:
    """Vallada and Ruiz's layout: four numbers, each job's modes, and each machine's setups."""
    numbers = Numbers(path.read_text())
    jobs, machines, *_ = numbers.take(4)
    routes = [[[mode(*pair) for pair in numbers.pairs(machines)]] for _ in range(jobs)]
    problem = problem_of(routes, range(machines))
    problem["setupTables"] = []
    families = [job["id"] for job in problem["jobs"]]
    for machine in problem["machines"]:
        machine["setupTable"] = machine["id"]
        matrix = {"families": families, "durations": numbers.take(jobs * jobs)}
        problem["setupTables"].append({"id": machine["id"], "matrix": matrix})
    return problem


def workers(path: Path) -> Json:
    """A flexible shop. For each machine of an operation, it lists pairs of a worker and a time."""
    numbers = Numbers(path.read_text())
    jobs, machines, worker_count = numbers.take(3)
    routes: Routes = [[] for _ in range(jobs)]
    for route in routes:
        for _ in range(numbers.one()):
            route.append([])
            for _ in range(numbers.one()):
                choices = product([numbers.one()], numbers.pairs(numbers.one()))
                route[-1] += [
                    mode(machine, time) | {"demands": [{"resource": f"W{worker}"}]}
                    for machine, (worker, time) in choices
                ]
    resources = [{"id": f"W{number}", "capacity": 1} for number in range(1, worker_count + 1)]
    return problem_of(routes, range(1, machines + 1)) | {"resources": resources}


LAYOUTS = {
    it.__name__: it
    for it in (line, line_with_due_dates, stages, single_machine, parallel_machines, workers)
}
