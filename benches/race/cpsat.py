"""The peer solver, OR-Tools CP-SAT. Prints the objective that it reaches, as JSON.

    python benches/race/cpsat.py FILE SECONDS THREADS [SEED]

CP-SAT starts from the best of a few dispatching rules, whose schedule stands if it finds nothing
better. Building the model is not timed. Shopwright's checker scores the result. The objective is
null if the problem has a field that the model lacks.
"""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from cpsat_model import FIELDS, ShopModel
from ortools.sat.python import cp_model
from plants import Json
from solvers import run_json

RULES = ["lrt", "edd", "wspt", "fifo"]
# For a sum over the jobs, the best schedule may end later than the rule's does.
HORIZON_FACTOR = 1.25
COMPLETION_SECONDS = 20


def fields(value: Any) -> Iterator[str]:
    if isinstance(value, dict):
        yield from value
        value = list(value.values())
    if isinstance(value, list):
        for item in value:
            yield from fields(item)


def start_from(shop: ShopModel, rows: list[Json]) -> None:
    """Hints every variable, since CP-SAT often fails to complete a partial hint by itself."""
    names = ["job", "plan", "operation", "machine", "mode"]
    starts = {tuple(row[it] for it in names): int(row["start"]) for row in rows}
    fixed = shop.model.clone()
    for choice in shop.choices:
        if (start := starts.get(tuple(choice.row[it] for it in names))) is not None:
            fixed.add_bool_and(choice.is_chosen)
            fixed.add(choice.start.value == choice.start.clock.reading(start))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = COMPLETION_SECONDS
    status = solver.solve(fixed)
    assert status != cp_model.INFEASIBLE, "the model rejects a valid schedule"
    for index, value in enumerate(solver.response_proto.solution):
        shop.model.add_hint(shop.model.get_int_var_from_proto_index(index), value)


def search(path: str, shop: ShopModel, seconds: float, threads: int, seed: int) -> float | None:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = threads
    solver.parameters.random_seed = seed
    if solver.solve(shop.model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    rows = [
        it.row | {"start": it.start.elapsed_in(solver), "end": it.end.elapsed_in(solver)}
        for it in shop.choices
        if solver.value(it.is_chosen)
    ]
    with tempfile.NamedTemporaryFile("w", suffix=".json") as schedule:
        Path(schedule.name).write_text(json.dumps({"operations": rows}))
        return float(run_json("check", path, schedule.name, "--output=-").get("objective", 0))


def main(path: str, seconds: str, threads: str, seed: str = "1") -> float | None:
    problem = run_json("convert", path)
    if not set(fields(problem)) <= set(FIELDS.split()):
        return None
    by_rules = (run_json("solve", path, f"--algorithm={rule}", "--output=-") for rule in RULES)
    first = min(by_rules, key=lambda it: it.get("objective", 0))
    shop = ShopModel(problem, int(first["metrics"]["makespan"] * HORIZON_FACTOR))
    start_from(shop, first["schedule"]["operations"])
    found = search(path, shop, float(seconds), int(threads), int(seed))
    return min(it for it in (found, first.get("objective", 0)) if it is not None)


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    print(json.dumps({"objective": main(*sys.argv[1:])}))
