"""Trackers' histories, and what was known of them on a past day.

A file holds `complete_until`, and either `releases` (each with `name`, `released_on`, `doubtful` and `defects`) or,
for a project without releases, only `defects`: a count for each ISO date.
"""

import json
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np

from relcast.domain.data import Array
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory

# These trackers share their releases and their people, so they are left out together.
HADOOP = {"hadoop-common", "hdfs", "mapreduce", "yarn"}


@dataclass(frozen=True, eq=False)
class Tracker:
    """Times are days of the calendar, as ordinals. Reports are put at noon."""

    name: str
    end: float
    report_days: Array
    releases: tuple[ReleaseHistory, ...]
    # The releases whose date is sure enough to be scored.
    scored: tuple[int, ...]

    @property
    def project(self) -> str:
        return "hadoop" if self.name in HADOOP else self.name


def read_trackers(folder: Path) -> list[Tracker]:
    return [_read_tracker(path) for path in sorted(folder.glob("*.json"))]


def rewind_tracker(tracker: Tracker, index: int, now: float) -> tuple[ReleaseHistory, ProjectHistory]:
    """One release and the rest of its project as they stood on day `now`. Only that release keeps a later date."""
    releases = []
    for number, release in enumerate(tracker.releases):
        day = release.release_day
        is_known = day is not None and (day <= now or number == index)
        past = rewind_reports(release.report_days, now)
        releases.append(ReleaseHistory(release.name, day - now if is_known else None, past))
    return releases.pop(index), ProjectHistory(releases, np.empty(0))


def rewind_reports(report_days: Array, now: float) -> Array:
    return report_days[: np.searchsorted(report_days, now)] - now


def thin_tracker(tracker: Tracker, share: float, generator: np.random.Generator) -> Tracker:
    """The tracker with a random share of its releases' defects, as if only severe ones counted."""
    releases = [
        replace(each, report_days=each.report_days[generator.random(len(each.report_days)) < share])
        for each in tracker.releases
    ]
    report_days = np.sort(np.concatenate([each.report_days for each in releases]))
    return replace(tracker, releases=tuple(releases), report_days=report_days)


def _read_tracker(path: Path) -> Tracker:
    document = json.loads(path.read_text())
    entries = document.get("releases", [])
    releases = tuple(
        ReleaseHistory(each["name"], each["released_on"] and _parse_day(each["released_on"]), _list_reports(each))
        for each in entries
    )
    return Tracker(
        name=path.name.split(".")[0],
        end=_parse_day(document["complete_until"]),
        report_days=np.sort(np.concatenate([_list_reports(each) for each in entries or [document]])),
        releases=releases,
        scored=tuple(index for index, each in enumerate(entries) if each["released_on"] and not each["doubtful"]),
    )


def _list_reports(entry: dict) -> Array:
    days = np.array([_parse_day(text) + 0.5 for text in entry["defects"]])
    return np.sort(np.repeat(days, np.array(list(entry["defects"].values()), dtype=np.intp)))


def _parse_day(text: str) -> float:
    return float(date.fromisoformat(text).toordinal())
