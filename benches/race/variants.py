"""Turns a textbook instance into one of another class. Each function changes it in place."""

from collections.abc import Callable, Iterator
from decimal import Decimal

from plants import Json


def operations(job: Json) -> list[Json]:
    return list(job["plans"][0]["operations"])


def all_operations(problem: Json) -> Iterator[Json]:
    return (operation for job in problem["jobs"] for operation in operations(job))


def same_order(problem: Json) -> None:
    problem["sameJobOrder"] = True


def flow_time(problem: Json) -> None:
    problem["objective"] = {"totalFlowTime": 1}


def tardiness(problem: Json) -> None:
    """With no makespan to break ties, as in the literature."""
    problem["objective"] = {"totalTardiness": 1}


def due_dates(problem: Json, factor: str) -> None:
    """Singer and Pinedo's: each job is due after `factor` times its work. The first fifth of the
    jobs weigh 4, the last fifth 1, and the others 2."""
    jobs = problem["jobs"]
    fifth = len(jobs) // 5
    weights = [4] * fifth + [2] * (len(jobs) - 2 * fifth) + [1] * fifth
    for job, weight in zip(jobs, weights, strict=True):
        work = sum(int(it["modes"][0]["duration"]) for it in operations(job))
        job |= {"weight": weight, "due": {"offset": int(work * Decimal(factor))}}


def operators(problem: Json, count: str) -> None:
    problem["resources"] = [{"id": "operators", "capacity": int(count)}]
    for operation in all_operations(problem):
        operation["demands"] = [{"resource": "operators"}]


def no_wait(problem: Json) -> None:
    for operation in all_operations(problem):
        operation["maxWait"] = 0


def blocking(problem: Json) -> None:
    for operation in all_operations(problem):
        operation["blocking"] = "BLOCKING_UNTIL_NEXT_STARTS"


def breaks(problem: Json) -> None:
    """A break of 15 minutes after every 105, and the first machine is down in minute 150."""
    shifts = [{"start": f"{hour - 1:02}:00", "end": f"{hour:02}:45"} for hour in range(1, 24, 2)]
    problem["timeUnit"], problem["startTime"] = "TIME_UNIT_MINUTES", "2027-02-01T00:00:00Z"
    problem["calendars"] = [{"id": "breaks", "shifts": shifts}]
    problem["machines"] = [machine | {"calendar": "breaks"} for machine in problem["machines"]]
    problem["machines"][0]["downtime"] = [{"start": {"offset": 150}, "end": {"offset": 151}}]


VARIANTS: dict[str, Callable[..., None]] = {
    it.__name__: it
    for it in (same_order, flow_time, tardiness, due_dates, operators, no_wait, blocking, breaks)
}
