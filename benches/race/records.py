"""Objectives that have been measured, kept in a file so that a long race can be resumed."""

import json
from collections.abc import Callable
from pathlib import Path


class Records:
    def __init__(self, path: Path | None) -> None:
        self.path = path
        self.objectives: dict[str, float | None] = {}
        if path and path.exists():
            self.objectives = json.loads(path.read_text())

    def get(self, key: str, measure: Callable[[], float | None]) -> float | None:
        if key not in self.objectives:
            self.objectives[key] = measure()
            if self.path:
                self.path.write_text(json.dumps(self.objectives, indent=0))
        return self.objectives[key]
