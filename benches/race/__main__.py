"""Measures Shopwright on the suite, and prints the tables of docs/benchmarks.md."""

import argparse
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import groupby
from pathlib import Path
from statistics import median

import suite
from markdown import header, mean_of_known, number, percent, row
from records import Records
from solvers import peer, solve
from suite import Instance

ABLATIONS = {
    "Default": [],
    "Local search alone": ["--set=population=1"],
    "No local search": ["--set=local_search_steps=0"],
}


def beats(objective: float | None, other: float | None) -> bool:
    return objective is not None and other is not None and objective < other


class Race:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args, self.records = args, Records(args.records)
        self.seeds = range(1, args.seeds + 1)

    def instances(self) -> Iterator[tuple[Instance, Path]]:
        with tempfile.TemporaryDirectory() as scratch:
            for instance in suite.read(self.args.suite, self.args.only):
                yield instance, instance.file(self.args.folder, Path(scratch))

    def ours(self, instance: Instance, path: Path, *flags: str) -> float | None:
        """Shopwright's mean objective."""
        limits = self.args.seconds, self.args.threads

        def measure(seed: int) -> float:
            return solve(path, *limits, seed, *flags).objective

        key = f"Shopwright {instance.recipe} {limits} {flags}"
        return mean_of_known(
            self.records.get(f"{key} {seed}", partial(measure, seed)) for seed in self.seeds
        )

    def theirs(self, instance: Instance, path: Path) -> float | None:
        """CP-SAT's mean objective."""
        limits = self.args.peer_seconds or self.args.seconds, self.args.threads
        key = f"CP-SAT {instance.recipe} {limits}"
        return mean_of_known(
            self.records.get(f"{key} {seed}", partial(peer, path, *limits, seed))
            for seed in range(1, self.args.peer_seeds + 1)
        )

    def quality(self) -> None:
        """Each instance's results, and then each class's mean gaps."""
        header("Class", "Instance", "Best known", "Shopwright", "Gap", "CP-SAT", "Gap")
        results = []
        for it, path in self.instances():
            ours, theirs = self.ours(it, path), self.theirs(it, path)
            results.append((it, ours, theirs))
            figures = number(ours), percent(it.gap(ours)), number(theirs), percent(it.gap(theirs))
            row(it.group, it.name, number(it.best_known), *figures)
        print()
        header("Class", "Instances", "Shopwright", "CP-SAT", "Losses")
        for group, members in groupby(results, lambda result: result[0].group):
            own = list(members)
            our_gap = mean_of_known(it.gap(ours) for it, ours, _ in own)
            their_gap = mean_of_known(it.gap(theirs) for it, _, theirs in own)
            losses = [it.name for it, ours, theirs in own if beats(theirs, ours)]
            row(group, str(len(own)), percent(our_gap), percent(their_gap), "; ".join(losses))

    def ablation(self) -> None:
        """The gap of the default algorithm, and of its local search and genetic parts alone."""
        header("Class", "Instance", *ABLATIONS)
        for it, path in self.instances():
            gaps = (it.gap(self.ours(it, path, *flags)) for flags in ABLATIONS.values())
            row(it.group, it.name, *map(percent, gaps))

    def speedup(self) -> None:
        """Evaluations a second on all threads, as a multiple of those on one; the seeds' median."""

        def rate(path: Path, threads: int, seed: int) -> float:
            return solve(path, self.args.seconds, threads, seed).evaluations_per_second

        header("Class", "Instance", "Speed-up")
        for it, path in self.instances():
            ratios = [
                rate(path, self.args.threads, seed) / rate(path, 1, seed) for seed in self.seeds
            ]
            row(it.group, it.name, f"{median(ratios):.2f}")

    def scale(self) -> None:
        """The time from launch to the first schedule, and peak memory; the seeds' medians."""
        header("Instance", "First schedule", "Memory")
        for it, path in self.instances():
            results = [
                solve(path, self.args.seconds, self.args.threads, seed) for seed in self.seeds
            ]
            first = median(result.seconds_to_first for result in results)
            memory = median(result.megabytes for result in results)
            row(it.name, f"{first:.2f} s", f"{memory:.0f} MB")


def main() -> None:
    measures = {it.__name__: it for it in (Race.quality, Race.ablation, Race.speedup, Race.scale)}
    parser = argparse.ArgumentParser("benches/race", description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("only", nargs="*", help="classes or instances; default: all")
    parser.add_argument("--folder", type=Path, default=".", help="where the public files are")
    parser.add_argument("--suite", type=Path, default=suite.DEFAULT, help=suite.__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seconds", type=float, help="CP-SAT's limit, if not --seconds")
    parser.add_argument("--peer-seeds", type=int, default=1, help="0 leaves CP-SAT out")
    parser.add_argument("--records", type=Path, help="keeps results, so none is measured twice")
    args = parser.parse_intermixed_args()
    measures[args.measure](Race(args))


if __name__ == "__main__":
    main()
