"""The one judgement of growth and of too little data, which analyses, verdicts, plans and pages all use."""

import numpy as np

from relcast.calendar import Calendar
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.forecast.effort import accumulate_effort
from relcast.domain.forecast.history import bin_failures
from relcast.domain.inference.trend import run_laplace_test
from relcast.schemas.context import Freshness, SyncTrouble, TrackerContext
from relcast.text import about_connections, about_data
from relcast.text.messages import Message

# Below these the forecast is mostly its prior, and a fitted total swings by multiples with each failure.
FEW_FAILURES = 10
FEW_PERIODS = 5
# Effort has wound down when its pace in the last quarter of the data is under this share of its average.
WOUND_DOWN = 0.5


def has_grown(data: Failures) -> bool:
    """Tell whether the failure rate has clearly fallen: per unit of effort, if effort has wound down."""
    return (
        data.end > 0
        and bin_failures(data, accumulate_effort(data) if describe_falling_effort(data) else None).shows_growth
    )


def why_unsupported(data: Failures) -> Message | None:
    """Give the reason why the data supports no estimate of the faults left, or None if it supports one."""
    if not data.failures:
        return about_data.NO_FAILURES()
    if data.failures < FEW_FAILURES:
        return about_data.TOO_FEW_FAILURES(failures=data.failures)
    if isinstance(data, FailureCounts) and len(data.counts) < FEW_PERIODS:
        return about_data.TOO_FEW_PERIODS(periods=len(data.counts))
    if data.points[0] == data.points[-1]:
        return about_data.ALL_AT_ONCE()
    if has_grown(data):
        return None
    if describe_falling_effort(data) and bin_failures(data).shows_growth:
        return about_data.NO_GROWTH_PER_EFFORT()
    by_trend = {"decline": about_data.RATE_RISING, "growth": about_data.FALL_WITHIN_BURSTS}
    return by_trend.get(run_laplace_test(data).verdict, about_data.NO_CLEAR_FALL)()


def warn_if_unsupported(data: Failures) -> list[str]:
    """Give the warning for an answer that was read from a fitted curve although the data supports none."""
    cause = why_unsupported(data)
    return [about_data.CURVE_UNSUPPORTED(cause=cause)] if cause else []


def warn_of_long_silence(data: Failures, calendar: Calendar) -> list[str]:
    """Warn of a long end without failures: a broken webhook or a stopped test looks like a perfect release."""
    if not data.failures:
        return []
    last = float(data.points[np.searchsorted(data.cumulative, data.failures)])
    # Worth a question when it is most of the data, or when the same stretch before it had many failures.
    silence = data.end - last
    if isinstance(data, FailureCounts):
        earlier = float(np.interp(last - silence, data.edges, np.append(0, data.cumulative)))
    else:
        earlier = data.until(last - silence).failures
    if silence < last and data.failures - earlier < FEW_FAILURES:
        return []
    return [about_data.LONG_SILENCE(last=last, calendar=calendar)]


def describe_falling_effort(data: Failures) -> str | None:
    """How far the recorded effort has fallen, if that alone could explain fewer failures."""
    if not isinstance(data, FailureCounts) or (effort := accumulate_effort(data)) is None:
        return None
    spent = np.append(0, effort)
    pace = 4 * (1 - float(np.interp(0.75 * data.end, data.edges, spent) / spent[-1]))
    return about_data.EFFORT_FELL(pace=pace) if pace < WOUND_DOWN else None


def warn_of_old_data(context: TrackerContext | None) -> list[str]:
    """Give the reasons why the project's defects cannot be taken as complete. Any of them withholds a verdict."""
    if context is None:
        return []
    return warn_of_missing_history(context.sync_troubles) + warn_of_freshness(context.freshness)


def warn_of_missing_history(troubles: list[SyncTrouble]) -> list[str]:
    return [about_connections.HISTORY_NOT_LOADED(name=each.connection) for each in troubles if not each.is_loaded]


def warn_of_failing_syncs(troubles: list[SyncTrouble]) -> list[str]:
    """These withhold no verdict themselves. Time counts only up to the last sync, and that soon grows too old."""
    return [
        about_connections.SYNC_FAILING(name=each.connection, since=each.failing_since, cause=each.cause)
        for each in troubles
        if each.failing_since
    ]


def warn_of_freshness(freshness: Freshness | None) -> list[str]:
    if freshness is None:
        return []
    reasons: list[str] = []
    if freshness.is_stale:
        reasons.append(
            about_data.DATA_TOO_OLD(complete_until=freshness.complete_until, max_age_days=freshness.max_age_days)
        )
    if freshness.gap:
        reasons.append(about_data.UNVERIFIED_GAP(start=freshness.gap[0], end=freshness.gap[1]))
    return reasons
