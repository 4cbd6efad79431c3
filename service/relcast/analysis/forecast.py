"""The recommended forecast for one set of failure data."""

import math
from collections.abc import Sequence

import numpy as np

from relcast.analysis.data_checks import FEW_FAILURES, FEW_PERIODS
from relcast.analysis.failure_data import to_failures
from relcast.analysis.track_record import build_track_record
from relcast.calendar import Calendar
from relcast.domain.data import Array, FailureCounts, Failures
from relcast.domain.forecast.constants import CHOSEN
from relcast.domain.forecast.effort import accumulate_effort, compute_effort_to_come, get_typical_period
from relcast.domain.forecast.outlook import Outlook, build_outlook, make_interval_probabilities
from relcast.domain.forecast.settling import SEARCHED, SIGHT, find_settling_times
from relcast.errors import InputError
from relcast.schemas.base import Estimate
from relcast.schemas.forecast import Forecast, ForecastRequest, Member, PathPoint, TargetTime, TimeEstimate
from relcast.schemas.observation import Observation
from relcast.text import about_forecasts

# The default horizon, in lengths of the data: the middle of the range on which the forecast was measured.
DEFAULT_REACH = 0.5
# The longest horizon that was measured, from 30% of a data set to its end, as an age.
OLDEST_MEASURED_AGE = 1 / 0.3
# Keeps the arithmetic finite when a vast plan follows a tiny recorded effort.
OLDEST_AGE = 1e30
# Enough for a smooth chart.
MOST_PATH_STEPS = 20
# Twice the dispersion of a typical data set.
BURSTY = 3.0


def build_forecast(observation: Observation, request: ForecastRequest) -> Forecast:
    data, calendar = to_failures(observation.data), observation.calendar
    check_forecast(data, request)
    record = build_track_record(data, request.level, calendar) if request.track_record else None
    if data.end == 0:
        return _build_empty_forecast(request, calendar).model_copy(update={"track_record": record})

    plan = request.planned_effort
    outlook = build_outlook(data, accumulate_effort(data) if plan else None)
    times = _choose_path_times(data, request.until or _choose_horizon(data, plan))
    ages = _to_ages(data, plan, times)
    path = _build_path(outlook, times, ages, request.level, calendar)
    target = _find_target_time(outlook, data, request, calendar)
    members = outlook.posterior.member_weights(CHOSEN)
    return Forecast(
        summary=_summarize_forecast(path[-1], target, data, request, calendar),
        until=path[-1].time,
        until_date=path[-1].date,
        level=request.level,
        new_failures=Estimate(estimate=path[-1].estimate, lower=path[-1].lower, upper=path[-1].upper),
        failure_rate=estimate_failure_rate(outlook, data, request.level),
        path=path,
        members=[Member(name=name, weight=members[name]) for name in sorted(members, key=lambda name: -members[name])],
        target=target,
        track_record=record,
        warnings=_list_warnings(outlook, data, float(ages[-1])),
    )


def estimate_failure_rate(outlook: Outlook, data: Failures, level: float) -> Estimate:
    """Failures per time unit at the data's end."""
    estimate, lower, upper = (
        outlook.quantiles(outlook.rates_now, make_interval_probabilities(level)) / data.end
    ).tolist()
    if data.failures == 0:
        return Estimate(estimate=None, lower=0, upper=upper, reason=about_forecasts.RATE_ONLY_BOUNDED())
    return Estimate(estimate=estimate, lower=lower, upper=upper)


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
    outlook: Outlook, end: float, rate: float, level: float, calendar: Calendar, ages: Array = SEARCHED
) -> TimeEstimate:
    """The time from which failures per time unit stay under `rate`."""
    estimate, lower, upper = (
        end * find_settling_times(outlook, rate * end, make_interval_probabilities(level), ages)
    ).tolist()
    if estimate > end and ages[-1] == 1:
        return to_time_estimate([math.inf] * 3, calendar, about_forecasts.NO_EFFORT_PLANNED())
    if estimate > end and not outlook.posterior.history.counts.any():
        return to_time_estimate([math.inf] * 3, calendar, about_forecasts.QUIET_TOO_SHORT())
    if estimate > end and not outlook.posterior.history.shows_growth:
        return to_time_estimate([math.inf] * 3, calendar, about_forecasts.NO_DATE_WITHOUT_GROWTH())
    sight = end * (1 + SIGHT)
    reason = None
    if math.isinf(estimate):
        reason = about_forecasts.DATE_OUT_OF_SIGHT(sight=sight, calendar=calendar)
    elif math.isinf(upper):
        reason = about_forecasts.LATEST_DATE_OUT_OF_SIGHT(sight=sight, calendar=calendar)
    return to_time_estimate([estimate, lower, upper], calendar, reason)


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


def _choose_horizon(data: Failures, plan: list[float] | None) -> float:
    if not isinstance(data, FailureCounts):
        return data.end * (1 + DEFAULT_REACH)
    period = get_typical_period(data)
    # Rounded first, so that 10.000000001 periods in one time unit are not 11.
    periods = len(plan) if plan else math.ceil(round(DEFAULT_REACH * data.end / period, 6))
    return data.end + period * periods


def _choose_path_times(data: Failures, until: float) -> Array:
    """Even steps from the data's end, one to a period where the horizon is a few periods."""
    steps = MOST_PATH_STEPS
    if isinstance(data, FailureCounts):
        steps = max(1, min(steps, round((until - data.end) / get_typical_period(data))))
    return np.linspace(data.end, until, steps + 1)


def _to_ages(data: Failures, plan: list[float] | None, times: Array) -> Array:
    """The forecast's clock, on which the data ends at 1, at each of `times`."""
    recorded = accumulate_effort(data)
    if not plan or recorded is None or not isinstance(data, FailureCounts):
        return times / data.end
    total = float(recorded[-1])
    return 1 + np.minimum(compute_effort_to_come(data, plan, times), OLDEST_AGE * total) / total


def _build_path(outlook: Outlook, times: Array, ages: Array, level: float, calendar: Calendar) -> list[PathPoint]:
    counts = outlook.new_failures(ages, np.concatenate((make_interval_probabilities(level), [0.25, 0.75])))
    # Counts in the millions are found to six digits, which could otherwise show as a dip on a level stretch.
    counts = np.maximum.accumulate(counts, axis=0)
    names = ("estimate", "lower", "upper", "lower_quartile", "upper_quartile")
    return [
        PathPoint(time=time, date=calendar.date(time), **dict(zip(names, row, strict=True)))
        for time, row in zip(times.tolist(), counts.tolist(), strict=True)
    ]


def _find_target_time(
    outlook: Outlook, data: Failures, request: ForecastRequest, calendar: Calendar
) -> TargetTime | None:
    rate = request.target_failure_rate
    if rate is None:
        return None
    ages = _to_ages(data, request.planned_effort, SEARCHED * data.end) if request.planned_effort else SEARCHED
    time = estimate_settling_time(outlook, data.end, rate, request.level, calendar, ages)
    return TargetTime(failure_rate=rate, **time.model_dump())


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
    )


def _summarize_forecast(
    last: PathPoint, target: TargetTime | None, data: Failures, request: ForecastRequest, calendar: Calendar
) -> str:
    expected = about_forecasts.MORE_FAILURES if last.estimate else about_forecasts.NO_MORE_FAILURES
    sentence = (about_forecasts.EXPECT_WITH_EFFORT if request.planned_effort else about_forecasts.EXPECT)(
        expected=expected(failures=last.estimate),
        level=request.level,
        lower=last.lower,
        upper=last.upper,
        until=last.time,
        calendar=calendar,
    )
    if target is None:
        return sentence
    if target.estimate is None:
        wording = about_forecasts.TARGET_WITHOUT_DATE
    elif target.estimate > data.end:
        wording = about_forecasts.TARGET_DATE
    else:
        wording = (
            about_forecasts.TARGET_ALREADY_MET if target.upper == data.end else about_forecasts.TARGET_PROBABLY_MET
        )
    return f"{sentence} {wording(rate=target.failure_rate, time=target.estimate, calendar=calendar)}"


def _list_warnings(outlook: Outlook, data: Failures, oldest_age: float) -> list[str]:
    history, warnings = outlook.posterior.history, list[str]()
    if data.failures == 0:
        warnings.append(about_forecasts.FROM_QUIET_ALONE())
    elif data.failures < FEW_FAILURES:
        warnings.append(about_forecasts.FROM_FEW_FAILURES(failures=data.failures))
    if data.failures and len(history.counts) < FEW_PERIODS:
        warnings.append(about_forecasts.FROM_FEW_PERIODS(periods=len(history.counts)))
    elif data.failures >= FEW_FAILURES and not history.shows_growth:
        warnings.append(about_forecasts.WITHOUT_GROWTH())
    if history.dispersion > BURSTY:
        warnings.append(about_forecasts.BURSTS(dispersion=history.dispersion))
    if oldest_age > OLDEST_MEASURED_AGE:
        warnings.append(about_forecasts.BEYOND_MEASURED(lengths=oldest_age - 1))
    return warnings
