"""What a large project costs its own callers, and everybody else."""

import argparse
import itertools
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np

from benchmarks.harness import DATABASES, Running, new_database, print_columns, running, timed
from benchmarks.writers import PROJECT, Writers

# Defects and releases.
SIZES = ((10_000, 30), (100_000, 300))
GAP = timedelta(weeks=2)
LAYERS = {f"part {number}": ("front", "back")[number % 2] for number in range(7)}
READS = {
    "Readiness": "{release}/readiness",
    "The track record": f"{PROJECT}/track-record",
    "The project page": "/projects/large",
    "A report": "{release}/report",
}
REPEATS, REPEATS_OF_A_WRITE = 9, 41


def list_releases(count: int, now: datetime) -> dict[str, datetime]:
    """The last ships in a week."""
    return {f"1.{number}": now + timedelta(weeks=1) - (count - 1 - number) * GAP for number in range(count)}


def write_export(defects: int, releases: dict[str, datetime], now: datetime) -> bytes:
    """Each release draws as many defects, over the months around its release day. One in ten is closed as Won't Do."""
    random, names = np.random.default_rng(0), list(releases)
    lines = ["Issue key,Issue Type,Created,Updated,Affects Version/s,Priority,Resolution,Component/s"]
    for number in range(defects):
        name = names[number * len(names) // defects]
        start = releases[name] - timedelta(weeks=8)
        # Those that would lie in the future start again from the beginning.
        created = f"{start + timedelta(weeks=random.gamma(3, 4)) % (now - start):%Y-%m-%d %H:%M:%S}"
        priority, resolution = ("Critical", "Major", "Minor")[number % 3], "Fixed" if number % 10 else "Won't Do"
        lines.append(f"APP-{number},Bug,{created},{created},{name},{priority},{resolution},part {number % 7}")
    return "\n".join(lines).encode()


class _Project(Writers):
    """A service with one project of some size, and the figures that were measured on it."""

    def __init__(self, service: Running, defects: int, release_count: int) -> None:
        super().__init__(service)
        now = datetime.now(UTC)
        releases = list_releases(release_count, now)
        for name, ships in releases.items():
            release = {"name": name, "released_at": ships.isoformat(), "targets": {"max_failures": 20, "within": 4}}
            service.call("POST", f"{PROJECT}/releases", release)
        self.newest, self._export = list(releases)[-1], write_export(defects, releases, now)
        self._titles = itertools.chain(["1.1"], (f"8.{number}" for number in itertools.count()))
        self.figures: dict[str, str] = {}

    def read(self, path: str) -> None:
        self.service.send("GET", path.format(release=f"{PROJECT}/releases/{self.newest}"))

    def rename_version(self) -> None:
        """Each call gives one milestone, which began as release 1.1, another title."""
        self.deliver_webhook({"id": 1, "number": 1, "title": next(self._titles)})

    def import_export(self) -> None:
        self.service.upload(f"{PROJECT}/imports", self._export)

    def change_rules(self) -> None:
        """It folds versions, takes out a tenth of the defects, and gives every one another layer."""
        rules = {"fold_versions": True, "excluded_resolutions": ["Won't Do"], "layers": LAYERS}
        self.service.call("PATCH", PROJECT, {"counting_rules": rules})


def _time_in_turn(projects: list[_Project], title: str, call: Callable[[_Project], None], repeats: int) -> None:
    """The machine's speed drifts by more than the sizes differ, so the calls alternate between them."""
    seconds = [[timed(partial(call, project))[0] for project in projects] for _ in range(repeats)]
    for project, median in zip(projects, np.median(seconds, axis=0), strict=True):
        project.figures[title] = f"{1000 * median:,.1f}"


def _time_change(projects: list[_Project], title: str, change: Callable[[_Project], None]) -> None:
    for project in projects:
        project.figures |= project.write_during(title, partial(change, project))


def _measure(projects: list[_Project], *, only_reads: bool) -> None:
    _time_change(projects, "The first import", _Project.import_export)
    # These come before the new releases, which would fill the page with rows that cost nothing.
    for title, path in READS.items():
        _time_in_turn(projects, title, partial(_Project.read, path=path), REPEATS)
    if only_reads:
        return
    _time_in_turn(projects, "A webhook", _Project.deliver_webhook, REPEATS_OF_A_WRITE)
    _time_in_turn(projects, "A new release that moves no defect", _Project.add_release, REPEATS_OF_A_WRITE)
    _time_change(projects, "The same import again", _Project.import_export)
    _time_change(projects, "A change of rules", _Project.change_rules)
    _time_in_turn(projects, "A webhook that renames a version", _Project.rename_version, REPEATS)


def at_two_sizes(databases: Sequence[str] = DATABASES, *, only_reads: bool = False) -> None:
    """over HTTP, in ms; single calls are medians"""
    columns = {}
    for kind in databases:
        with ExitStack() as stack:
            services = [stack.enter_context(running(stack.enter_context(new_database(kind)))) for _ in SIZES]
            projects = [_Project(service, *size) for service, size in zip(services, SIZES, strict=True)]
            _measure(projects, only_reads=only_reads)
        for project, (defects, releases) in zip(projects, SIZES, strict=True):
            columns[f"{kind}, {defects:,} in {releases}"] = project.figures
    print_columns("Call", columns)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scale", description=__doc__)
    parser.add_argument("--only-reads", action="store_true", help="After the import, time only the reads.")
    parser.add_argument("--database", choices=DATABASES, action="append")
    options = parser.parse_args()
    at_two_sizes(options.database or DATABASES, only_reads=options.only_reads)
