"""Converts a project's reports to what was known at one moment, in days from that moment."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relcast.domain.data import Array
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory
from relcast.schemas.context import ReleaseReports, TrackerContext

DAY = timedelta(days=1)


def to_report_days(reported: Sequence[int], moment: datetime) -> Array:
    """Keep the reports from before the moment, as sorted negative days."""
    return _to_days(_sort_seconds(reported), moment)


def count_recent_reports(reported: Sequence[int], moment: datetime, days: float) -> int:
    """Count those of so many days before the moment."""
    return int(np.count_nonzero(to_report_days(reported, moment) >= -days))


def list_dated_releases(context: TrackerContext) -> list[tuple[datetime, ReleaseReports]]:
    """List the other releases that have a date and defects, each with its date, the latest first."""
    dated = [(each.released_at, each) for each in context.other_releases if each.released_at and len(each.reported)]
    return sorted(dated, key=lambda pair: pair[0], reverse=True)


def to_project_days(whole: TrackerContext) -> Array:
    """Give the report days of all the defects in a whole project's context."""
    reported = np.concatenate([whole.unassigned, *(each.reported for each in whole.other_releases)])
    return _to_days(_sort_seconds(reported), whole.known_until)


def _sort_seconds(reported: ArrayLike) -> Array:
    # The stable sort is the quick one on values that are mostly in order.
    return np.sort(np.array(reported, dtype=np.float64), kind="stable")


def _to_days(seconds: Array, moment: datetime) -> Array:
    end = moment.timestamp()
    return np.asarray((seconds[: seconds.searchsorted(end)] - end) / DAY.total_seconds())


def to_release_history(release: ReleaseReports, moment: datetime, seconds: Array | None = None) -> ReleaseHistory:
    """The release's date stays even if it is later, as its plan. `seconds` are its reports, if sorted already."""
    day = (release.released_at.timestamp() - moment.timestamp()) / DAY.total_seconds() if release.released_at else None
    return ReleaseHistory(
        release.name, day, _to_days(_sort_seconds(release.reported) if seconds is None else seconds, moment)
    )


class HistoryCache:
    """Sorts a project's reports once, however many of its releases are forecast, and at however many moments."""

    def __init__(self) -> None:
        # Releases are known by their `id`, and are kept here so that it is not used again.
        self._seconds: dict[int, tuple[ReleaseReports, Array]] = {}
        # At the latest moment only, since each moment takes as much memory as the reports.
        self._moment: datetime | None = None
        self._converted: dict[int, ReleaseHistory] = {}
        # The reports of all those releases in order, and for each its release's place in `_seconds`.
        self._merged: tuple[Array, NDArray[np.intp]] | None = None

    def convert(self, release: ReleaseReports, moment: datetime) -> ReleaseHistory:
        if moment != self._moment:
            self._moment, self._converted = moment, {}
        if id(release) not in self._converted:
            self._converted[id(release)] = to_release_history(release, moment, self._sort(release))
        return self._converted[id(release)]

    def merge(self, releases: Sequence[ReleaseReports], moment: datetime) -> Array:
        """Give the report days of all these releases together."""
        for release in releases:
            self._sort(release)
        if self._merged is None:
            parts = [seconds for _, seconds in self._seconds.values()]
            seconds = np.concatenate([np.empty(0), *parts])
            order = np.argsort(seconds, kind="stable")
            self._merged = seconds[order], np.repeat(np.arange(len(parts)), list(map(len, parts)))[order]
        seconds, places = self._merged
        wanted = set(map(id, releases))
        is_wanted = np.array([key in wanted for key in self._seconds], dtype=bool)
        return _to_days(seconds[is_wanted[places]], moment)

    def _sort(self, release: ReleaseReports) -> Array:
        if id(release) not in self._seconds:
            self._seconds[id(release)], self._merged = (release, _sort_seconds(release.reported)), None
        return self._seconds[id(release)][1]


def to_project_history(
    others: Sequence[ReleaseReports], unassigned: Sequence[int], moment: datetime, cache: HistoryCache | None = None
) -> ProjectHistory:
    """Hide the dates that had not come yet, and the releases of which nothing was known."""
    releases, cache = [], cache or HistoryCache()
    for other in others:
        history = cache.convert(other, moment)
        if history.release_day is not None and history.release_day > 0:
            history = replace(history, release_day=None)
        if history.release_day is not None or len(history.report_days):
            releases.append(history)
    return ProjectHistory(releases, to_report_days(unassigned, moment), cache.merge(others, moment))
