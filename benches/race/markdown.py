"""Markdown for the results."""

from collections.abc import Iterable
from statistics import mean


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def header(*cells: str) -> None:
    row(*cells)
    row(*["---"] * len(cells))


def number(value: float | None) -> str:
    return "none" if value is None else f"{value:.0f}"


def percent(value: float | None) -> str:
    return "" if value is None else f"{value:.2f}%"


def mean_of_known(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return mean(known) if known else None
