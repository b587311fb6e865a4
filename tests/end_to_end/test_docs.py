"""Runs every `console` block of the README and the docs, as written.

Each indented line of the output that a block shows must be printed. The other lines are not
compared, because they hold times, seeds and ids.
"""

import os
import re
import subprocess
from contextlib import ExitStack

import pytest
from harness import BINARY, ROOT, eventually, succeed
from proxies import is_listening

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BUILD_SECONDS = 1800


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def commands(page):
    """Each command, with the lines that it is shown to print."""
    for block in blocks(page, "console"):
        for entry in re.split(r"^\$ ", block.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
            command, *shown = entry.splitlines()
            yield command, [line for line in shown if line.startswith("  ")]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_the_commands_work_as_written(page, tmp_path):
    for folder in ("examples", "proto"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    env = os.environ | {
        "PATH": f"{tmp_path}/bin:{BINARY.parent}:{os.environ['PATH']}",
        "CARGO_INSTALL_ROOT": str(tmp_path),
        "PYTHONPATH": "",
        "SHOPWRIGHT_DATABASE": f"sqlite://{tmp_path}/runs.db",
    }
    with ExitStack() as background:
        for command, shown in commands(page):
            if command == "scripts/test":  # Running it here would recurse.
                assert os.access(ROOT / command, os.X_OK)
            elif command.endswith(" &"):
                assert not is_listening(50051), "the docs' port is taken"
                server = subprocess.Popen(
                    ["bash", "-c", f"exec {command[:-2]}"], cwd=tmp_path, env=env
                )
                background.callback(server.wait)
                background.callback(server.kill)
                eventually(lambda: is_listening(50051))
            else:
                folder = ROOT if command.startswith("cargo ") else tmp_path
                printed = succeed(
                    "bash",
                    "-c",
                    f"exec 2>&1; {command}",
                    cwd=folder,
                    env=env,
                    timeout=BUILD_SECONDS,
                )
                assert [line for line in shown if line not in printed.splitlines()] == [], printed


def test_the_api_page_shows_the_client_that_it_runs():
    assert blocks(ROOT / "docs/api.md", "python") == [(ROOT / "examples/client.py").read_text()]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve_and_problems_are_valid(page):
    for target in re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text()):
        assert (page.parent / target).exists(), target
    for problem in (block for block in blocks(page, "json") if '"jobs"' in block):
        succeed(BINARY, "solve", "-", "--seed", 1, "--max-generations", 2, input=problem)
