"""The observed facts that a release's forecast rests on, for those who explain it."""

import math
from dataclasses import dataclass

import numpy as np

from relcast.domain.data import Array
from relcast.domain.release_cycle.binning import find_start
from relcast.domain.release_cycle.cadence import GAP_OFFSET, average_gaps, weigh_releases
from relcast.domain.release_cycle.constants import FITTED
from relcast.domain.release_cycle.dating import infer_release_days
from relcast.domain.release_cycle.evidence import merge_reports, select_earlier_releases
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory

QUARTER = 13 * 7.0
HALF_YEAR = 26 * 7.0
# With less weight behind them than this, the observed gaps are those to or between releases that hardly count.
LEAST_GAP_WEIGHT = 0.5


@dataclass(frozen=True)
class Launch:
    """An earlier release's defects in the 13 weeks before its release day and in the 26 weeks from it."""

    name: str
    defects_before: int
    defects_after: int


@dataclass(frozen=True)
class Basis:
    # The earlier releases with defects that the life cycle is learned from. Latest first, which weighs most.
    earlier_releases: tuple[str, ...]
    # Those of them that were observed for all of both windows, in the same order.
    launches: tuple[Launch, ...]
    # Defects in the last 13 weeks: the release's, and those of all releases, which set the project's rate.
    recent_defects: int
    project_recent_defects: int
    successors_shipped: int
    # A mean that favours the latest gaps, counts only releases that have shipped, and passes over patches.
    usual_gap_days: float | None
    # The median of the inferred release day, or None if the release has a date.
    assumed_release_day: float | None


def summarize_basis(release: ReleaseHistory, project: ProjectHistory) -> Basis:
    release_day = release.release_day
    if release_day is None:
        release_day = float(infer_release_days(release, project, np.array([0.5]), FITTED)[0])
    stream = merge_reports(release, project)
    start = find_start(stream)
    earlier = [
        each
        for each in project.dated_releases[select_earlier_releases(release_day, project)]
        if _count(each.report_days, start, 0)
    ]
    launches = [
        Launch(each.name, _count(each.report_days, day - QUARTER, day), _count(each.report_days, day, day + HALF_YEAR))
        for each in earlier
        if (day := each.release_day) is not None and start + QUARTER <= day <= -HALF_YEAR
    ]
    return Basis(
        earlier_releases=tuple(each.name for each in earlier),
        launches=tuple(launches),
        recent_defects=_count(release.report_days, -QUARTER, 0),
        project_recent_defects=_count(stream, -QUARTER, 0),
        successors_shipped=int(np.count_nonzero(project.release_days > release_day)),
        usual_gap_days=_measure_gap(release, project),
        assumed_release_day=release_day if release.release_day is None else None,
    )


def _measure_gap(release: ReleaseHistory, project: ProjectHistory) -> float | None:
    days, weights = project.release_days, weigh_releases(release, project)
    if release.release_day is not None and release.release_day < 0:
        days, weights = np.append(days, release.release_day), np.append(weights, 1.0)
    mean_log_gap, weight = average_gaps(days, weights)
    return max(math.exp(mean_log_gap) - GAP_OFFSET, 0.0) if weight >= LEAST_GAP_WEIGHT else None


def _count(report_days: Array, first: float, last: float) -> int:
    return int(np.searchsorted(report_days, last) - np.searchsorted(report_days, first))
