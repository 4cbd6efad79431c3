"""The recommended forecast, as the API answers with it."""

import math
from collections.abc import Sequence

import numpy as np

from relcast.analysis.data_checks import has_grown
from relcast.analysis.faults_left import describe_faults_left, estimate_faults_left, split_by_layer
from relcast.analysis.forecast_basis import list_forecast_notes, list_forecast_warnings
from relcast.analysis.forecaster import Forecaster
from relcast.analysis.track_record import build_track_record
from relcast.calendar import Calendar
from relcast.domain.data import Array, FailureCounts, Failures
from relcast.domain.forecast.counts import count_quantiles
from relcast.domain.forecast.effort import accumulate_effort, get_typical_period
from relcast.domain.forecast.futures import Futures
from relcast.domain.forecast.outlook import Outlook, make_interval_probabilities
from relcast.domain.forecast.settling import SEARCHED, SIGHT, find_settling_times
from relcast.errors import InputError
from relcast.schemas.base import Estimate
from relcast.schemas.context import TrackerContext
from relcast.schemas.forecast import FaultsLeft, Forecast, ForecastRequest, Member, PathPoint, TargetTime, TimeEstimate
from relcast.schemas.observation import Observation
from relcast.text import about_forecasts

# The default horizon, in lengths of the data: the middle of the range on which the forecast was measured.
DEFAULT_REACH = 0.5
# Enough for a smooth chart.
MOST_PATH_STEPS = 20
# The default horizons in days: of a release from its shipping or from now, whichever is later, and of a whole project.
RELEASE_REACH_DAYS, PROJECT_REACH_DAYS = 182, 91


def build_forecast(
    observation: Observation, request: ForecastRequest, context: TrackerContext | None = None
) -> Forecast:
    return read_forecast(Forecaster(observation, context, planned_effort=request.planned_effort), request)


def read_forecast(forecaster: Forecaster, request: ForecastRequest, most_steps: int = MOST_PATH_STEPS) -> Forecast:
    """A caller that draws no path needs only one step of it."""
    data, calendar, context = forecaster.data, forecaster.calendar, forecaster.context
    check_forecast(data, request)
    # A replay on one series says nothing about the other methods, which have the project's track record instead.
    can_replay = request.track_record and forecaster.method == "growth_curves"
    record = build_track_record(data, request.level, calendar) if can_replay else None
    if data.end == 0:
        return _build_empty_forecast(request, calendar).model_copy(update={"track_record": record})
    until = request.until or min(_choose_horizon(forecaster), forecaster.retirement or math.inf)
    path = _build_path(forecaster, until, request.level, most_steps)
    coming = Estimate(estimate=path[-1].estimate, lower=path[-1].lower, upper=path[-1].upper)
    rate = _estimate_present_rate(forecaster, request.level)
    left = estimate_faults_left(forecaster, request.level, request.support_life, coming)
    target = _find_target_time(forecaster, request)
    members, notes = forecaster.futures.weigh_members(), list_forecast_notes(forecaster)
    sentences = [_describe_coming(forecaster, path, request.level), *describe_faults_left(left, forecaster)]
    if target:
        sentences.append(_describe_target(target, forecaster))
    return Forecast(
        summary=" ".join([*sentences, *notes[:1]]),
        until=until,
        until_date=path[-1].date,
        level=request.level,
        new_failures=coming,
        failure_rate=rate,
        path=path,
        members=[Member(name=name, weight=members[name]) for name in sorted(members, key=lambda name: -members[name])],
        target=target,
        track_record=record,
        warnings=list_forecast_warnings(forecaster, until),
        faults_left=left,
        layers=split_by_layer(forecaster, until, coming, rate, left),
        method=forecaster.method,
        per_effort=forecaster.per_effort,
        as_of=path[0].date,
        complete_until=context.freshness.complete_until if context and context.freshness else None,
        notes=notes,
    )


def estimate_failure_rate(outlook: Futures, data: Failures, level: float, age: float = 1.0) -> Estimate:
    """Estimate the failures per time unit at an age, by default the data's end."""
    rates = outlook.rates(np.array([age]))[0] / data.end
    estimate, lower, upper = outlook.quantiles(rates, make_interval_probabilities(level)).tolist()
    if data.failures == 0:
        return Estimate(estimate=None, lower=0, upper=upper, reason=about_forecasts.RATE_ONLY_BOUNDED())
    return Estimate(estimate=estimate, lower=lower, upper=upper)


def _estimate_present_rate(forecaster: Forecaster, level: float) -> Estimate:
    return estimate_failure_rate(forecaster.futures, forecaster.data, level, forecaster.start / forecaster.data.end)


def to_time_estimate(times: Sequence[float], calendar: Calendar, reason: str | None = None) -> TimeEstimate:
    """A median, lower and upper time with their dates. Infinite times become nulls."""
    estimate, lower, upper = times
    return TimeEstimate(
        estimate=estimate,
        lower=lower,
        upper=upper,
        reason=reason,
        date=calendar.date(estimate),
        lower_date=calendar.date(lower),
        upper_date=calendar.date(upper),
    )


def estimate_settling_time(
    outlook: Futures,
    end: float,
    rate: float,
    level: float,
    calendar: Calendar,
    ages: Array = SEARCHED,
    data: Failures | None = None,
) -> TimeEstimate:
    """Estimate the time from which failures per time unit stay under `rate`, for futures from growth curves.

    Whether there is growth is judged on `data`, or without that on the bins that the outlook was made from.
    """
    times = end * find_settling_times(outlook, rate * end, make_interval_probabilities(level), ages)
    if data is None and isinstance(outlook, Outlook):
        data = FailureCounts(outlook.posterior.history.edges[1:], outlook.posterior.history.counts)
    if times[0] > end and ages[-1] == 1:
        return to_time_estimate([math.inf] * 3, calendar, about_forecasts.NO_EFFORT_PLANNED())
    if times[0] > end and data and not data.failures:
        return to_time_estimate([math.inf] * 3, calendar, about_forecasts.QUIET_TOO_SHORT())
    if times[0] > end and data and not has_grown(data):
        return to_time_estimate([math.inf] * 3, calendar, about_forecasts.NO_DATE_WITHOUT_GROWTH())
    return _to_time_within_sight(times, end * (1 + SIGHT), calendar)


def _to_time_within_sight(times: Array, sight: float, calendar: Calendar) -> TimeEstimate:
    estimate, _, upper = times.tolist()
    reason = None
    if math.isinf(estimate):
        reason = about_forecasts.DATE_OUT_OF_SIGHT(sight=sight, calendar=calendar)
    elif math.isinf(upper):
        reason = about_forecasts.LATEST_DATE_OUT_OF_SIGHT(sight=sight, calendar=calendar)
    return to_time_estimate(times.tolist(), calendar, reason)


def check_forecast(data: Failures, request: ForecastRequest) -> None:
    if request.until is not None and request.until <= data.end:
        raise InputError(
            f"forecast.until is {request.until:g}, not after the data's end at {data.end:g}; "
            "give a later time, counted from the start of the data, or leave it out.",
            "forecast.until",
        )
    if request.planned_effort == []:
        raise InputError(
            "forecast.planned_effort is empty; give the effort of at least one coming period, or leave it out.",
            "forecast.planned_effort",
        )
    if request.planned_effort and accumulate_effort(data) is None:
        raise InputError(
            "forecast.planned_effort was given, but the data records no effort; "
            "send counts with data.effort for each period, or leave the plan out.",
            "forecast.planned_effort",
        )


def _choose_horizon(forecaster: Forecaster) -> float:
    data, plan = forecaster.data, forecaster.planned_effort
    if forecaster.method == "whole_project":
        return forecaster.start + forecaster.to_span(PROJECT_REACH_DAYS)
    if forecaster.method == "release_cycle":
        return max(forecaster.start, forecaster.release_time or 0) + forecaster.to_span(RELEASE_REACH_DAYS)
    if not isinstance(data, FailureCounts):
        return data.end * (1 + DEFAULT_REACH)
    period = get_typical_period(data)
    # Rounded first, so that 10.000000001 periods in one time unit are not 11.
    periods = len(plan) if plan else math.ceil(round(DEFAULT_REACH * data.end / period, 6))
    return forecaster.start + period * periods


def _choose_path_times(forecaster: Forecaster, until: float, most_steps: int) -> Array:
    """Take even steps, one to a period where the horizon is a few periods."""
    steps = most_steps
    if isinstance(forecaster.data, FailureCounts):
        steps = max(1, min(steps, round((until - forecaster.start) / get_typical_period(forecaster.data))))
    return np.linspace(forecaster.start, until, steps + 1)


def _build_path(forecaster: Forecaster, until: float, level: float, most_steps: int) -> list[PathPoint]:
    futures, times = forecaster.futures, _choose_path_times(forecaster, until, most_steps)
    means = futures.expected(forecaster.to_ages(times))
    probabilities = np.concatenate((make_interval_probabilities(level), [0.25, 0.75]))
    counts = count_quantiles(means - means[0], futures.weights, futures.dispersion, probabilities)
    # Counts in the millions are found to six digits, which could otherwise show as a dip on a level stretch.
    counts = np.maximum.accumulate(counts, axis=0)
    names = ("estimate", "lower", "upper", "lower_quartile", "upper_quartile")
    return [
        PathPoint(time=time, date=forecaster.calendar.date(time), **dict(zip(names, row, strict=True)))
        for time, row in zip(times.tolist(), counts.tolist(), strict=True)
    ]


def _find_target_time(forecaster: Forecaster, request: ForecastRequest) -> TargetTime | None:
    rate, data, calendar = request.target_failure_rate, forecaster.data, forecaster.calendar
    if rate is None:
        return None
    if forecaster.method == "growth_curves":
        ages = forecaster.to_ages(SEARCHED * data.end) if forecaster.planned_effort else SEARCHED
        time = estimate_settling_time(forecaster.futures, data.end, rate, request.level, calendar, ages, data)
    else:
        ages = 1 + (SEARCHED - 1) / SIGHT * (forecaster.sight / data.end - 1)
        found = find_settling_times(
            forecaster.futures, rate * data.end, make_interval_probabilities(request.level), ages, ages
        )
        time = _to_time_within_sight(data.end * found, forecaster.sight, calendar)
    return TargetTime(failure_rate=rate, **dict(time))


def _describe_coming(forecaster: Forecaster, path: list[PathPoint], level: float) -> str:
    first, last, calendar = path[0], path[-1], forecaster.calendar
    if forecaster.awaits_launch and forecaster.release_time:
        opening = about_forecasts.IF_SHIPPED_AS_PLANNED(day=calendar.date(forecaster.release_time))
    elif forecaster.per_effort:
        opening = (
            about_forecasts.WITH_PLANNED_EFFORT() if forecaster.planned_effort else about_forecasts.AT_AVERAGE_EFFORT()
        )
    else:
        opening = about_forecasts.WITH_ALL_LAYERS() if forecaster.has_windows else about_forecasts.PLAINLY()
    if forecaster.context and first.date and last.date:
        span = about_forecasts.BETWEEN_DATES(start=first.date, until=last.date)
    else:
        span = about_forecasts.BY_TIME(until=last.time, calendar=calendar)
    expected = about_forecasts.MORE_FAILURES if last.estimate else about_forecasts.NO_MORE_FAILURES
    return about_forecasts.EXPECT(
        opening=opening,
        expected=expected(failures=last.estimate),
        level=level,
        lower=last.lower,
        upper=last.upper,
        span=span,
    )


def _describe_target(target: TargetTime, forecaster: Forecaster) -> str:
    end = forecaster.data.end
    if target.estimate is None:
        wording = about_forecasts.TARGET_WITHOUT_DATE
    elif target.estimate > end:
        wording = about_forecasts.TARGET_DATE
    else:
        wording = about_forecasts.TARGET_ALREADY_MET if target.upper == end else about_forecasts.TARGET_PROBABLY_MET
    return wording(rate=target.failure_rate, time=target.estimate, calendar=forecaster.calendar)


def _build_empty_forecast(request: ForecastRequest, calendar: Calendar) -> Forecast:
    unknown = Estimate(estimate=None, reason=about_forecasts.NOTHING_OBSERVED())
    rate = request.target_failure_rate
    return Forecast(
        summary=about_forecasts.NOTHING_OBSERVED(),
        until=request.until,
        until_date=calendar.date(request.until),
        level=request.level,
        new_failures=unknown,
        failure_rate=unknown,
        path=[],
        members=[],
        target=None if rate is None else TargetTime(failure_rate=rate, **unknown.model_dump()),
        track_record=None,
        warnings=[],
        faults_left=FaultsLeft(**dict(unknown)),
    )
