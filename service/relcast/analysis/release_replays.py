"""A project's track record: the forecast replayed on its own past releases, beside what happened."""

from datetime import datetime, timedelta

import numpy as np

from relcast.analysis.histories import DAY, HistoryCache, list_dated_releases, to_project_history, to_report_days
from relcast.analysis.track_record import score_method, to_count_estimate
from relcast.domain.forecast.counts import count_quantiles
from relcast.domain.forecast.outlook import make_interval_probabilities
from relcast.domain.release_cycle.forecast import forecast_release
from relcast.schemas.context import ReleaseReports, TrackerContext
from relcast.schemas.forecast import ProjectTrackRecord, ReleaseReplay, ReplayQuery
from relcast.text import about_forecasts

RECENT_DAYS = 91


def replay_releases(context: TrackerContext, query: ReplayQuery) -> ProjectTrackRecord:
    """Each replay sees only what was known at its moment, and its own release's date as the plan."""
    replays: list[ReleaseReplay] = []
    cache = HistoryCache()
    for released_at, release in list_dated_releases(context):
        as_of = released_at + timedelta(weeks=query.weeks_from_release)
        until = as_of + timedelta(weeks=query.weeks_ahead)
        if until <= context.known_until and any(second < as_of.timestamp() for second in release.reported):
            replays.append(_replay_release(release, context, as_of, until, query.level, cache))
        if len(replays) == query.limit:
            break
    if not replays:
        summary = about_forecasts.NO_RELEASE_TO_REPLAY(weeks=query.weeks_ahead)
        return ProjectTrackRecord(summary=summary, level=query.level, replays=[], methods=[])
    actuals = [replay.actual for replay in replays]
    own = score_method("recommended", [replay.forecast for replay in replays], actuals, query.level)
    baseline = score_method("recent_rate", [replay.recent_rate for replay in replays], actuals, query.level)
    summary = about_forecasts.RELEASES_RECORD(
        replays=len(replays),
        level=query.level,
        held=own.held,
        factor=np.exp(own.mean_error or 0),
        baseline=np.exp(baseline.mean_error or 0),
    )
    return ProjectTrackRecord(summary=summary, level=query.level, replays=replays, methods=[own, baseline])


def _replay_release(
    release: ReleaseReports,
    context: TrackerContext,
    as_of: datetime,
    until: datetime,
    level: float,
    cache: HistoryCache,
) -> ReleaseReplay:
    others = [each for each in context.other_releases if each is not release]
    history, days = cache.convert(release, as_of), (until - as_of) / DAY
    futures = forecast_release(history, to_project_history(others, context.unassigned, as_of, cache))
    probabilities = make_interval_probabilities(level)
    forecast = count_quantiles(futures.expected(np.array([days])), futures.weights, futures.dispersion, probabilities)
    recent = np.count_nonzero(history.report_days >= -RECENT_DAYS) * days / RECENT_DAYS
    return ReleaseReplay(
        release=release.name,
        as_of=as_of,
        until=until,
        seen=len(history.report_days),
        forecast=to_count_estimate(forecast[0]),
        recent_rate=to_count_estimate(count_quantiles(np.array([[recent]]), np.ones(1), 1.0, probabilities)[0]),
        actual=len(to_report_days(release.reported, until)) - len(history.report_days),
    )
