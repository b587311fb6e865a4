"""Fills tests/releases/VERSION from the release binary. `scripts/record-release` runs this."""

import base64
import json
import shutil
import sys
import tempfile
import tomllib

import snapshots
import yaml
from chart import CHART
from databases import Postgres, PostgresServer, Sqlite
from google.protobuf.json_format import ParseDict
from harness import BINARY, ROOT, succeed
from replica import ENDLESS, Replica, state
from shopwright.v1.problem_pb2 import Problem
from snapshots import RELEASES, REPLAN_TIME, SCHEMAS, flatten, read_json


def write_json(path, value, indent=1):
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(value, indent=indent, sort_keys=True, ensure_ascii=False) + "\n")


def holds_messages(field):
    return field.message_type and not field.message_type.GetOptions().map_entry


def declared_fields(descriptor):
    for field in descriptor.fields:
        if field.full_name.startswith("shopwright."):
            yield field.full_name
            if holds_messages(field):
                yield from declared_fields(field.message_type)


def used_fields(message):
    for field, value in message.ListFields():
        yield field.full_name
        if holds_messages(field):
            for child in value if field.is_repeated else [value]:
                yield from used_fields(child)


def assert_inputs_are_complete(inputs):
    # No one problem can have every field, so those of all releases count.
    problems = (
        ParseDict(read_json(it), Problem()) for it in RELEASES.glob("*/inputs/problem.json")
    )
    used = {field for problem in problems for field in used_fields(problem)}
    unused = set(declared_fields(Problem.DESCRIPTOR)) - used
    assert not unused, f"problem.json does not use {unused}"

    settings = flatten(tomllib.loads((inputs / "settings.toml").read_text()))
    unset = snapshots.documented_settings().keys() - settings.keys()
    assert not unset, f"settings.toml does not set {unset}"

    defaults = flatten(yaml.safe_load((CHART / "values.yaml").read_text()))
    changed = {
        key
        for file in (inputs / "chart").iterdir()
        for key, value in flatten(yaml.safe_load(file.read_text())).items()
        if value != defaults.get(key)
    }
    unchanged = [key for key in defaults if not any(f"{c}.".startswith(f"{key}.") for c in changed)]
    assert not unchanged, f"no file in chart/ changes {unchanged}"


def command_lines(inputs):
    """The lines of command-lines.txt, with their braces expanded."""
    for line in (inputs / "command-lines.txt").read_text().splitlines():
        if line.startswith("#") or not line:
            continue
        before, _, rest = line.partition("{")
        alternatives, _, after = rest.partition("}")
        for alternative in alternatives.replace("\\,", "\0").split(","):
            yield before + alternative.replace("\0", ",") + after


def record_files(folder):
    problem, solution = folder / "problem.json", folder / "solution.json"
    outputs = ["--output", problem, "--output", folder / "problem.xlsx"]
    succeed(BINARY, "convert", folder / "inputs/problem.json", *outputs)
    succeed(BINARY, "solve", problem, "--seed", 1, "--max-generations", 3, "--output", solution)
    replan = ["--baseline", solution, "--now", REPLAN_TIME, "--output", folder / "replan.json"]
    succeed(BINARY, "convert", problem, *replan)


def add_failed_run(database):
    """A run fails when its replica dies with nothing new saved. Its generation 1 never ends."""
    options = ENDLESS | {"parameters": {"local_search_steps": 2**32 - 1}}
    settings = {"runs_lease": "1s", "runs_attempts": 1}
    for attempt in (1, 2):
        with Replica(database, **settings) as replica:
            id = replica.create(options, request_id="failed", labels={"is": "failed"})
            replica.wait_until(
                id, lambda run, n=attempt: run.attempts == n and run.HasField("solution")
            )
    with Replica(database, **settings) as replica:
        assert state(replica.wait_for_end(id)) == "FAILED"


def add_replan(replica):
    """Publishes a run that has a parent, changes, import options and a priority."""
    content = base64.b64encode((ROOT / "examples/orders.csv").read_bytes()).decode()
    files = {"content": content, "file_name": "orders.csv", "start_time": "2027-03-15 06:00"}
    options = {"seed": 1, "max_generations": 1}
    parent = replica.finish(files=files, options=options, labels={"is": "parent"})
    downtime = {"machine": "Saw", "period": {"end": {"offset": 90}}}
    changes = {
        "now": {"offset": 30},
        "changes": [{"add_downtime": downtime}],
        "frozen_duration": 120,
    }
    fields = {"name": "Säge", "priority": 3, "labels": {"is": "replan"}}
    run = replica.finish(parent=parent.id, changes=changes, options=options, **fields)
    replica.call("PublishRun", plant="works", id=run.id)


def fill_database(database, problem):
    """Stores a run in each state, with the state as its label "is", and two studies."""
    add_failed_run(database)
    variants = [{"options": {"algorithm": "soares", "max_generations": 2}}]
    design = {"problems": [{"example": "three-by-three"}], "variants": variants, "seeds": 2}
    with Replica(database, runs_lease="2s") as replica:
        replica.wait_for_study_end(replica.call("CreateStudy", name="ended", **design).study.id)
        labels = {"is": "succeeded", "note": "Fräse 北"}
        options = {"seed": 1, "max_generations": 3}
        created = replica.call("CreateRun", problem=problem, options=options, labels=labels)
        replica.wait_for_end(created.run.id)
        add_replan(replica)

        # While this run has the only thread, the next two can be paused before they start.
        blocker = replica.create()
        paused, stopped = (
            replica.create({"seed": 1, "max_generations": 4}, labels={"is": name})
            for name in ("paused", "stopped")
        )
        for id in (paused, stopped):
            replica.call("PauseRun", id=id)
        replica.call("DeleteRun", id=blocker, force=True)
        for id in (paused, stopped):
            replica.call("StepRun", id=id, generations=2)
        replica.call("StopRun", id=stopped)

        # This run keeps the only thread until the replica is killed, so the rest stay queued.
        replica.wait_for_progress(replica.create(labels={"is": "running"}))
        replica.create({"max_generations": 1}, request_id="queued", labels={"is": "queued"})
        replica.call("CreateStudy", name="open", hill_climb={"candidates": 1}, **design)
    assert database.value("SELECT count(DISTINCT state) FROM runs") == "6"


def record_databases(folder, problem):
    folder.mkdir(exist_ok=True)
    with PostgresServer() as server, tempfile.TemporaryDirectory() as scratch:
        for database in (Sqlite(scratch), Postgres(server)):
            fill_database(database, problem)
            dump = folder / f"{database.kind}.sql"
            dump.write_text(database.dump())
            write_json(dump.with_suffix(".json"), snapshots.stored_data(database), indent=None)


def record(folder):
    inputs = folder / "inputs"
    assert inputs.exists(), f"first copy the latest release's inputs to {inputs}"
    assert not (folder / "api.binpb").exists(), f"{folder} is already recorded"
    shutil.copy(CHART / "values.yaml", inputs / "chart")
    shutil.copy(ROOT / "helm/tests/full-values.yaml", inputs / "chart")
    assert_inputs_are_complete(inputs)

    write_json(folder / "commands.json", snapshots.commands())
    statuses = snapshots.exit_statuses(inputs, command_lines(inputs))
    write_json(folder / "exit-statuses.json", statuses)
    write_json(folder / "catalog.json", snapshots.catalog())
    write_json(folder / "default-settings.json", snapshots.default_settings())
    write_json(folder / "metrics.json", snapshots.metrics())
    write_json(folder / "alerts.json", snapshots.alerts())
    for values in (inputs / "chart").iterdir():
        write_json(folder / f"chart/{values.stem}.json", snapshots.chart_objects(values), None)
    record_files(folder)
    record_databases(folder / "databases", read_json(folder / "problem.json"))
    # This comes last, because it marks the folder as recorded.
    succeed("buf", "build", "--exclude-source-info", "--output", folder / "api.binpb", cwd=ROOT)


if __name__ == "__main__":
    if sys.argv[1:]:
        (SCHEMAS / sys.argv[1]).mkdir(parents=True)
        record_databases(SCHEMAS / sys.argv[1], read_json(RELEASES / "0.1.0/problem.json"))
    else:
        record(RELEASES / succeed(BINARY, "--version").split()[-1])
