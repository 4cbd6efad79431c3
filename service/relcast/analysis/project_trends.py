"""A project as a whole: its releases side by side, its rate of defects, and the forecast's record on it."""

import math
from datetime import timedelta

import numpy as np

from relcast.analysis.failure_data import to_failures
from relcast.analysis.forecast import PROJECT_REACH_DAYS
from relcast.analysis.histories import DAY, list_dated_releases, to_project_days, to_report_days
from relcast.analysis.release_replays import replay_releases
from relcast.analysis.track_record import to_count_estimate
from relcast.calendar import Calendar
from relcast.domain.data import Array
from relcast.domain.forecast.counts import count_quantiles
from relcast.domain.forecast.outlook import make_interval_probabilities
from relcast.domain.release_cycle.forecast import forecast_project
from relcast.schemas.context import TrackerContext
from relcast.schemas.forecast import ReplayQuery
from relcast.schemas.report import Line, ProjectInput, ProjectRate, ProjectTrends
from relcast.trackers.versions import fold_to_line

MOST_OVERLAID = 6
# The weeks around a release day that the overlay covers.
WEEKS_BEFORE, WEEKS_AFTER = 26, 52
RATE_WEEKS, MOST_BARS = 104, 52
# Each costs a forecast. The API gives the whole record.
REPLAYS = ReplayQuery(limit=5)


def build_project_trends(given: ProjectInput) -> ProjectTrends:
    whole = given.whole
    if whole is None:
        return ProjectTrends(_overlay_tests(given))
    launches = _overlay_launches(whole)
    names = [each.name for each in whole.other_releases]
    return ProjectTrends(
        overlay=launches,
        is_on_release_days=True,
        rate=_measure_rate(whole),
        record=replay_releases(whole, REPLAYS),
        versions=len(names),
        version_lines=len(set(map(fold_to_line, names))),
        has_dates=any(each.released_at for each in whole.other_releases),
    )


def _overlay_launches(whole: TrackerContext) -> list[Line]:
    lines: list[Line] = []
    for released_at, release in list_dated_releases(whole):
        age = (whole.known_until - released_at) / DAY / 7
        if age > -WEEKS_BEFORE and len(lines) < MOST_OVERLAID:
            last = min(age, WEEKS_AFTER)
            weeks = np.append(np.arange(-WEEKS_BEFORE, last), last)
            reported = age + to_report_days(release.reported, whole.known_until) / 7
            lines.append(Line(release.name, weeks, np.searchsorted(reported, weeks).astype(float)))
    return lines


def _overlay_tests(given: ProjectInput) -> list[Line]:
    """Releases that take their data directly share no release day, only the start of their testing."""
    series = [(release.name, to_failures(seen.data)) for release, seen in reversed(given.releases) if seen]
    lines = [
        Line(name, np.append(0, data.points), np.append(0, data.cumulative)) for name, data in series if data.failures
    ]
    return lines[:MOST_OVERLAID] if len(lines) > 1 and not given.offset else []


def _measure_rate(whole: TrackerContext) -> ProjectRate | None:
    days = to_project_days(whole)
    if not len(days):
        return None
    weeks = math.ceil(-days[0] / 7)
    # A project that has long been quiet shows its whole history, rather than an empty chart.
    if -days[-1] / 7 < RATE_WEEKS:
        weeks = min(weeks, RATE_WEEKS)
    # The bars count back from the data's end, so that the last is as long as the others.
    width = math.ceil(weeks / MOST_BARS)
    edges: Array = np.arange(-math.ceil(weeks / width), 1.0) * width
    futures = forecast_project(days)
    expected, probabilities = (
        futures.expected(np.array([PROJECT_REACH_DAYS])),
        make_interval_probabilities(REPLAYS.level),
    )
    return ProjectRate(
        calendar=Calendar("week", whole.known_until + timedelta(weeks=edges[0])),
        edges=edges - edges[0],
        rates=np.histogram(days / 7, edges)[0] / width,
        weeks=PROJECT_REACH_DAYS // 7,
        recent=int(np.count_nonzero(days >= -PROJECT_REACH_DAYS)),
        coming=to_count_estimate(count_quantiles(expected, futures.weights, futures.dispersion, probabilities)[0]),
        level=REPLAYS.level,
    )
