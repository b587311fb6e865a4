"""The instances that are raced, which suite.csv lists.

An instance is either `plant JOBS SEED FEATURE...`, or a file followed by any of a layout from
layouts.py and variants from variants.py. A variant's argument follows an equals sign.
"""

import csv
import json
from dataclasses import dataclass
from pathlib import Path

import plants
from layouts import LAYOUTS
from solvers import HERE, run_json
from variants import VARIANTS

DEFAULT = HERE / "suite.csv"


@dataclass(frozen=True)
class Instance:
    group: str
    recipe: str
    best_known: float | None

    @property
    def name(self) -> str:
        source, *words = self.recipe.split()
        if source == "plant":
            return f"{words[0]} jobs: {', '.join(words[2:])}"
        return Path(source).stem

    def gap(self, objective: float | None) -> float | None:
        """How far `objective` is above the best known, in percent."""
        if objective is None or not self.best_known:
            return None
        return 100 * (objective / self.best_known - 1)

    def file(self, folder: Path, scratch: Path) -> Path:
        """A file that Shopwright reads. It is written into `scratch` if `folder` has none."""
        source, *words = self.recipe.split()
        if source == "plant":
            problem = plants.generate(*words)
        elif not (folder / source).is_file():
            raise SystemExit(f"{folder / source} is missing; docs/benchmarks.md says where it is")
        elif not words:
            return folder / source
        else:
            problem = convert(folder / source, words)
        path = scratch / "problem.json"
        path.write_text(json.dumps(problem))
        return path


def convert(path: Path, words: list[str]) -> plants.Json:
    has_layout = words[0] in LAYOUTS
    problem = LAYOUTS[words[0]](path) if has_layout else run_json("convert", path)
    for word in words[has_layout:]:
        variant, *arguments = word.split("=")
        VARIANTS[variant](problem, *arguments)
    return problem


def read(path: Path, only: list[str]) -> list[Instance]:
    """The instances whose class or name is in `only`, or all if that is empty."""
    with path.open(newline="") as file:
        instances = [
            Instance(row["class"], row["instance"], float(row["best_known"] or 0) or None)
            for row in csv.DictReader(file)
        ]
    if unknown := set(only) - {word for it in instances for word in (it.group, it.name)}:
        raise SystemExit(f"{path} has no class or instance {min(unknown)!r}")
    return [it for it in instances if not only or {it.group, it.name} & set(only)]
