"""What is known at the moment of a forecast. Times are days from that moment."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relcast.domain.data import Array

# A report's weight among a project's recent defects falls by a factor of e in this many days.
RECENT_DAYS = 45.0


@dataclass(frozen=True, eq=False)
class ReleaseHistory:
    """A release, with the day on which it shipped or is planned to, and its defects' report days: sorted, negative."""

    name: str
    release_day: float | None
    report_days: Array

    @cached_property
    def recent_count(self) -> float:
        """The number of defects, each weighted by exp(report day / RECENT_DAYS)."""
        return float(np.exp(self.report_days / RECENT_DAYS).sum())

    @cached_property
    def mean_report_day(self) -> float:
        """The mean report day, or now if there is no report."""
        return float(self.report_days.sum()) / len(self.report_days) if len(self.report_days) else 0.0


@dataclass(frozen=True, eq=False)
class ProjectHistory:
    """The project's other releases, none dated in the future, and the report days of the defects in no release.

    What is derived from them is cached, so keep one instance for all the forecasts that share a moment.
    """

    releases: Sequence[ReleaseHistory]
    unassigned_days: Array
    # `assigned_days`, where the caller has them sorted already.
    merged_days: Array | None = None

    @cached_property
    def dated_releases(self) -> list[ReleaseHistory]:
        """The releases that have shipped, latest first."""
        return _sort_releases([release for release in self.releases if release.release_day is not None])

    @cached_property
    def undated_releases(self) -> list[ReleaseHistory]:
        """The releases that have defects but no date."""
        return _sort_releases([each for each in self.releases if each.release_day is None and len(each.report_days)])

    @cached_property
    def release_days(self) -> Array:
        """The days of `dated_releases`."""
        return np.array([release.release_day for release in self.dated_releases], dtype=np.float64)

    @cached_property
    def sizes(self) -> Array:
        """The number of defects in each of `dated_releases`."""
        return np.array([len(release.report_days) for release in self.dated_releases], dtype=np.float64)

    @cached_property
    def recent_counts(self) -> Array:
        """Those of `dated_releases`, then of `undated_releases`."""
        return np.array([release.recent_count for release in self.dated_releases + self.undated_releases])

    @cached_property
    def mean_report_days(self) -> Array:
        """Those of `dated_releases`, then of `undated_releases`."""
        return np.array([release.mean_report_day for release in self.dated_releases + self.undated_releases])

    @cached_property
    def assigned_days(self) -> Array:
        """The report days of all the releases' defects, sorted."""
        if self.merged_days is not None:
            return self.merged_days
        return np.sort(np.concatenate([np.empty(0), *(release.report_days for release in self.releases)]))


def _sort_releases(releases: list[ReleaseHistory]) -> list[ReleaseHistory]:
    # Floating-point sums depend on their order, so the data fix the order. Names only part exact twins.
    return sorted(releases, key=lambda each: (-(each.release_day or 0.0), each.report_days.tobytes(), each.name))
