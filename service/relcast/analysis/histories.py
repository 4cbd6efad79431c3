"""Converts a project's reports to what was known at one moment, in days from that moment."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from relcast.domain.data import Array
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory
from relcast.schemas.context import ReleaseReports

DAY = timedelta(days=1)


def to_report_days(reported: Sequence[int], moment: datetime) -> Array:
    """Keep the reports from before the moment, as sorted negative days."""
    seconds = np.sort(np.array(reported, dtype=np.float64)) - moment.timestamp()
    return np.asarray(seconds[seconds < 0] / DAY.total_seconds())


def to_release_history(release: ReleaseReports, moment: datetime) -> ReleaseHistory:
    """The release's date stays even if it is later, as its plan."""
    day = (release.released_at.timestamp() - moment.timestamp()) / DAY.total_seconds() if release.released_at else None
    return ReleaseHistory(release.name, day, to_report_days(release.reported, moment))


class HistoryCache:
    """Converts each release's reports once, however many forecasts of its project are made at one moment."""

    def __init__(self) -> None:
        # The reports are kept beside their history, so that their id is not used again.
        self._converted: dict[tuple[int, datetime], tuple[ReleaseReports, ReleaseHistory]] = {}

    def convert(self, release: ReleaseReports, moment: datetime) -> ReleaseHistory:
        key = id(release), moment
        if key not in self._converted:
            self._converted[key] = release, to_release_history(release, moment)
        return self._converted[key][1]


def to_project_history(
    others: Sequence[ReleaseReports], unassigned: Sequence[int], moment: datetime, cache: HistoryCache | None = None
) -> ProjectHistory:
    """Hide the dates that had not come yet, and the releases of which nothing was known."""
    releases = []
    for other in others:
        history = cache.convert(other, moment) if cache else to_release_history(other, moment)
        if history.release_day is not None and history.release_day > 0:
            history = replace(history, release_day=None)
        if history.release_day is not None or len(history.report_days):
            releases.append(history)
    return ProjectHistory(releases, to_report_days(unassigned, moment))
