"""Generates a sheet-metal and machining plant, and prints it as problem JSON.

    python benches/race/plants.py JOBS SEED [FEATURE...]

With no feature it is a flexible job shop, to be finished as early as possible. Each feature draws
its own random numbers, so adding one leaves the rest of the plant as it was.
"""

import json
import math
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import permutations
from random import Random
from typing import Any

Json = dict[str, Any]

# Each work center's machines in one hall, and the range of its minutes for one unit.
WORK_CENTERS = {
    "laser": (2, (1, 5)),
    "brake": (3, (2, 9)),
    "lathe": (2, (2, 8)),
    "mill": (2, (3, 9)),
    "weld": (3, (3, 12)),
    "oven": (1, (1, 4)),
    "coat": (1, (1, 3)),
    "pack": (2, (1, 4)),
}
ROUTES = [
    ["laser", "brake", "weld", "coat", "pack"],
    ["laser", "brake", "coat", "pack"],
    ["laser", "mill", "brake", "weld", "pack"],
    ["laser", "weld", "oven", "mill", "coat", "pack"],
    ["lathe", "mill", "oven", "lathe", "pack"],
    ["lathe", "weld", "mill", "pack"],
    ["mill", "lathe", "brake", "pack"],
]
JOBS_PER_HALL = 120
FAMILIES = ["steel", "stainless", "aluminium", "brass", "galvanised"]
WORKDAYS = [f"WEEKDAY_{day}DAY" for day in ("MON", "TUES", "WEDNES", "THURS", "FRI")]
SHIFTS = [("06:00", "14:00"), ("14:30", "22:00")]
# The share of a week that those shifts cover.
OPEN_SHARE = 5 * 15.5 / 168


class Plant:
    def __init__(self, job_count: int, rng: Random) -> None:
        self.halls = math.ceil(job_count / JOBS_PER_HALL)
        self.machines: dict[str, list[Json]] = {
            center: [
                {"id": f"{center} {number}", "workCenter": center}
                for number in range(1, count * self.halls + 1)
            ]
            for center, (count, _) in WORK_CENTERS.items()
        }
        self.parts: list[Json] = [
            {"id": f"P{number}", "plans": [self.plan(rng.choice(ROUTES), rng)]}
            for number in range(1, job_count // 2 + 2)
        ]
        self.jobs: list[Json] = [
            {"id": f"J{number}", "part": rng.choice(self.parts)["id"]}
            | {"quantity": rng.randint(4, 30)}
            for number in range(1, job_count + 1)
        ]
        self.problem: Json = {
            "timeUnit": "TIME_UNIT_MINUTES",
            "machines": [it for machines in self.machines.values() for it in machines],
            "parts": self.parts,
            "jobs": self.jobs,
        }

    def plan(self, route: list[str], rng: Random) -> Json:
        return {"operations": [self.operation(center, rng) for center in route]}

    def operation(self, center: str, rng: Random) -> Json:
        """Up to three of the work center's machines can run it, and some are slower."""
        machines, minutes = self.machines[center], rng.randint(*WORK_CENTERS[center][1])
        able = rng.sample(machines, min(len(machines), rng.randint(2, 3)))
        modes = [
            {"machine": it["id"], "duration": 15, "durationPerUnit": minutes + rng.randint(0, 2)}
            for it in able
        ]
        return {"modes": modes}

    def operations(self, *centers: str) -> Iterator[Json]:
        for part in self.parts:
            for plan in part["plans"]:
                yield from (it for it in plan["operations"] if center_of(it) in centers)

    def busiest_load(self) -> float:
        """The elapsed minutes that the busiest work center needs, with each part's first plan."""
        plans = {part["id"]: part["plans"][0] for part in self.parts}
        load: Counter[str] = Counter()
        for job in self.jobs:
            for operation in plans[job["part"]]["operations"]:
                mode = operation["modes"][0]
                work = mode["duration"] + mode.get("durationPerUnit", 0) * job["quantity"]
                load[center_of(operation)] += work
        busiest = max(work / len(self.machines[center]) for center, work in load.items())
        return busiest / (OPEN_SHARE if "calendars" in self.problem else 1)

    def add(self, field: str, *items: Json) -> None:
        self.problem.setdefault(field, []).extend(items)


def center_of(operation: Json) -> str:
    return str(operation["modes"][0]["machine"]).split()[0]


def plans(plant: Plant, rng: Random) -> None:
    """Most parts can also be made by one or two other routes."""
    for part in plant.parts:
        part["plans"] += [plant.plan(it, rng) for it in rng.sample(ROUTES, rng.randint(0, 2))]


def setups(plant: Plant, rng: Random) -> None:
    """Changing the material takes 10 to 60 minutes at three work centers."""
    for center in ("laser", "brake", "coat"):
        rules = [
            {"from": before, "to": after, "duration": rng.randint(10, 60)}
            for before, after in permutations(FAMILIES, 2)
        ]
        plant.add("setupTables", {"id": center, "rules": rules})
        for machine in plant.machines[center]:
            machine["setupTable"] = center
    for part in plant.parts:
        family = rng.choice(FAMILIES)
        for operation in (it for plan in part["plans"] for it in plan["operations"]):
            operation["family"] = family


def shifts(plant: Plant, _: Random) -> None:
    """Two shifts on weekdays, from a Wednesday on. The ovens are always open."""
    plant.problem["startTime"] = "2027-02-03T06:00:00Z"
    hours = [{"days": WORKDAYS, "start": start, "end": end} for start, end in SHIFTS]
    plant.add("calendars", {"id": "weekdays", "shifts": hours})
    for machine in plant.problem["machines"]:
        if machine["workCenter"] != "oven":
            machine["calendar"] = "weekdays"


def due(plant: Plant, rng: Random) -> None:
    """Orders are due sooner than the busiest work center can finish them, so some must be late."""
    load = plant.busiest_load()
    for job in plant.jobs:
        release = round(max(0, rng.uniform(-0.3, 0.3)) * load)
        job["release"] = {"offset": release}
        job["due"] = {"offset": release + 480 + round(rng.uniform(0, 0.7) * load)}
        job["weight"] = rng.choice([1, 1, 1, 2, 3])


def assembly(plant: Plant, rng: Random) -> None:
    """Every sixth job is assembled from up to three of the jobs before it."""
    for position in range(5, len(plant.jobs), 6):
        components = rng.sample(plant.jobs[position - 5 : position], rng.randint(1, 3))
        plant.jobs[position]["predecessors"] = [job["id"] for job in components]


def crew(plant: Plant, _: Random) -> None:
    """Five operators share the seven brakes, lathes and mills of each hall."""
    plant.add("resources", {"id": "operators", "capacity": 5 * plant.halls})
    for operation in plant.operations("brake", "lathe", "mill"):
        operation["demands"] = [{"resource": "operators"}]


def people(plant: Plant, rng: Random) -> None:
    """Setters, welders with certificates, a subcontractor for coating, and costs."""
    plant.add("resources", {"id": "setters", "capacity": plant.halls})
    for operation in plant.operations("lathe", "mill"):
        operation.setdefault("demands", []).append({"resource": "setters", "phase": "PHASE_SETUP"})
        for mode in operation["modes"]:
            mode |= {"duration": 0, "setupDuration": 15}
    for number, skills in enumerate([["MIG"], ["MIG", "TIG"], ["TIG"]] * plant.halls, 1):
        welder = {"id": f"welder {number}", "capacity": 1, "skills": skills, "freeInPauses": True}
        plant.add("resources", welder)
    for operation in plant.operations("weld"):
        operation["demands"] = [{"skill": rng.choice(["MIG", "TIG"])}]
    for machine in plant.problem["machines"]:
        machine["costRate"] = rng.randint(1, 3)
    plant.add("machines", {"id": "subcontractor", "unlimited": True})
    for operation in plant.operations("coat"):
        operation["modes"].append({"machine": "subcontractor", "duration": 1440, "cost": 400})


def flow(plant: Plant, rng: Random) -> None:
    """Ovens that take batches, longest waits, overlaps, blocking, and sheet that is delivered."""
    for machine in plant.machines["oven"]:
        machine["batchCapacity"] = 60
    for operation in plant.operations("oven"):
        minutes = rng.choice([90, 180])
        mode = {"machine": "oven", "duration": minutes}
        operation |= {"family": f"{minutes} minutes", "modes": [mode]}
    for operation in plant.operations("coat"):
        operation["maxWait"] = 240
    for operation in plant.operations("lathe"):
        operation["transferQuantity"] = 4
    for operation in plant.operations("weld"):
        operation["blocking"] = "BLOCKING_UNTIL_NEXT_STARTS"
    for operation in plant.operations("laser"):
        operation["consumes"] = [{"material": "sheet", "amountPerUnit": 1}]
    third = sum(job["quantity"] for job in plant.jobs) // 3 + 1
    deliveries = [round(plant.busiest_load() * share) for share in (0.3, 0.6)]
    receipts = [{"at": {"offset": at}, "amount": third} for at in deliveries]
    plant.add("materials", {"id": "sheet", "onHand": third, "receipts": receipts})


# In the order in which they are applied: due dates depend on the shifts, for example.
FEATURES: dict[str, Callable[[Plant, Random], None]] = {
    it.__name__: it for it in (plans, setups, shifts, due, assembly, crew, people, flow)
}


def generate(jobs: str, seed: str, *features: str) -> Json:
    if unknown := set(features) - set(FEATURES):
        raise SystemExit(f"no feature {min(unknown)!r}; choose from {', '.join(FEATURES)}")
    plant = Plant(int(jobs), Random(int(seed)))
    for name, apply in FEATURES.items():
        if name in features:
            apply(plant, Random(f"{seed} {name}"))
    return {"name": " ".join(("plant", jobs, seed, *features))} | plant.problem


if __name__ == "__main__":
    if len(sys.argv) < 3 or not all(word.isdigit() for word in sys.argv[1:3]):
        sys.exit(f"{__doc__}\nFeatures: {', '.join(FEATURES)}")
    json.dump(generate(*sys.argv[1:]), sys.stdout)
