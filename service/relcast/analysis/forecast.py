"""The recommended forecast for one set of failure data."""

import math
from collections.abc import Sequence

import numpy as np

from relcast.analysis import words
from relcast.analysis.doubts import FEW_FAILURES, FEW_PERIODS
from relcast.analysis.failures import to_failures
from relcast.analysis.track_record import track_record
from relcast.domain.calendar import Calendar
from relcast.domain.data import Array, FailureCounts, Failures
from relcast.domain.forecast.constants import CHOSEN
from relcast.domain.forecast.effort import effort_to_come, recorded_effort, typical_period
from relcast.domain.forecast.outlook import Outlook, central, outlook_of
from relcast.domain.forecast.settling import SEARCHED, SIGHT, settling_times
from relcast.errors import InputError
from relcast.schemas.base import Estimate
from relcast.schemas.forecast import Forecast, ForecastRequest, Member, PathPoint, TargetTime, TimeEstimate
from relcast.schemas.observation import Observation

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

NOTHING_OBSERVED = "The data covers no time yet, so there is nothing to forecast from."
NO_GROWTH = "There is no growth yet: the failure rate has not clearly fallen"


def forecast(observation: Observation, request: ForecastRequest) -> Forecast:
    data, calendar = to_failures(observation.data), observation.calendar
    check_forecast(data, request)
    record = track_record(data, request.level, calendar) if request.track_record else None
    if data.end == 0:
        return _without_data(request, calendar).model_copy(update={"track_record": record})

    plan = request.planned_effort
    outlook = outlook_of(data, recorded_effort(data) if plan else None)
    times = _path_times(data, request.until or _default_horizon(data, plan))
    ages = _ages(data, plan, times)
    path = _path(outlook, times, ages, request.level, calendar)
    target = _target(outlook, data, request, calendar)
    members = outlook.posterior.member_weights(CHOSEN)
    return Forecast(
        summary=_summary(path[-1], target, data, request, calendar),
        until=path[-1].time,
        until_date=path[-1].date,
        level=request.level,
        new_failures=Estimate(estimate=path[-1].estimate, lower=path[-1].lower, upper=path[-1].upper),
        failure_rate=failure_rate(outlook, data, request.level),
        path=path,
        members=[Member(name=name, weight=members[name]) for name in sorted(members, key=lambda name: -members[name])],
        target=target,
        track_record=record,
        warnings=_warnings(outlook, data, float(ages[-1])),
    )


def failure_rate(outlook: Outlook, data: Failures, level: float) -> Estimate:
    """Failures per time unit at the data's end."""
    estimate, lower, upper = (outlook.quantiles(outlook.rates_now, central(level)) / data.end).tolist()
    if data.failures == 0:
        return Estimate(estimate=None, lower=0, upper=upper, reason="With no failure seen, only a bound can be given.")
    return Estimate(estimate=estimate, lower=lower, upper=upper)


def dated(times: Sequence[float], calendar: Calendar, reason: str | None = None) -> TimeEstimate:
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


def settling_time(
    outlook: Outlook, end: float, rate: float, level: float, calendar: Calendar, ages: Array = SEARCHED
) -> TimeEstimate:
    """The time from which failures per time unit stay under `rate`."""
    estimate, lower, upper = (end * settling_times(outlook, rate * end, central(level), ages)).tolist()
    if estimate > end and ages[-1] == 1:
        return dated([math.inf] * 3, calendar, "No effort is planned, so the failure rate will not fall.")
    if estimate > end and not outlook.posterior.history.counts.any():
        return dated([math.inf] * 3, calendar, "The time without a failure is too short to show such a rate.")
    if estimate > end and not outlook.posterior.history.shows_growth:
        return dated([math.inf] * 3, calendar, f"{NO_GROWTH}, so no date can be given.")
    sight = f"by {words.moment(end * (1 + SIGHT), calendar)}, which is as far as this data can see"
    reason = None
    if math.isinf(estimate):
        reason = f"The failure rate is not expected to be low enough {sight}."
    elif math.isinf(upper):
        reason = f"The upper end is unbounded: the failure rate may still be too high {sight}."
    return dated([estimate, lower, upper], calendar, reason)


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
    if request.planned_effort and recorded_effort(data) is None:
        raise InputError(
            "forecast.planned_effort was given, but the data records no effort; "
            "send counts with data.effort for each period, or leave the plan out.",
            "forecast.planned_effort",
        )


def _default_horizon(data: Failures, plan: list[float] | None) -> float:
    if not isinstance(data, FailureCounts):
        return data.end * (1 + DEFAULT_REACH)
    period = typical_period(data)
    # Rounded first, so that 10.000000001 periods in one time unit are not 11.
    periods = len(plan) if plan else math.ceil(round(DEFAULT_REACH * data.end / period, 6))
    return data.end + period * periods


def _path_times(data: Failures, until: float) -> Array:
    """Even steps from the data's end, one to a period where the horizon is a few periods."""
    steps = MOST_PATH_STEPS
    if isinstance(data, FailureCounts):
        steps = max(1, min(steps, round((until - data.end) / typical_period(data))))
    return np.linspace(data.end, until, steps + 1)


def _ages(data: Failures, plan: list[float] | None, times: Array) -> Array:
    """The forecast's clock, on which the data ends at 1, at each of `times`."""
    recorded = recorded_effort(data)
    if not plan or recorded is None or not isinstance(data, FailureCounts):
        return times / data.end
    total = float(recorded[-1])
    return 1 + np.minimum(effort_to_come(data, plan, times), OLDEST_AGE * total) / total


def _path(outlook: Outlook, times: Array, ages: Array, level: float, calendar: Calendar) -> list[PathPoint]:
    counts = outlook.new_failures(ages, np.concatenate((central(level), [0.25, 0.75])))
    # Counts in the millions are found to six digits, which could otherwise show as a dip on a level stretch.
    counts = np.maximum.accumulate(counts, axis=0)
    names = ("estimate", "lower", "upper", "lower_quartile", "upper_quartile")
    return [
        PathPoint(time=time, date=calendar.date(time), **dict(zip(names, row, strict=True)))
        for time, row in zip(times.tolist(), counts.tolist(), strict=True)
    ]


def _target(outlook: Outlook, data: Failures, request: ForecastRequest, calendar: Calendar) -> TargetTime | None:
    rate = request.target_failure_rate
    if rate is None:
        return None
    ages = _ages(data, request.planned_effort, SEARCHED * data.end) if request.planned_effort else SEARCHED
    time = settling_time(outlook, data.end, rate, request.level, calendar, ages)
    return TargetTime(failure_rate=rate, **time.model_dump())


def _without_data(request: ForecastRequest, calendar: Calendar) -> Forecast:
    unknown = Estimate(estimate=None, reason=NOTHING_OBSERVED)
    rate = request.target_failure_rate
    return Forecast(
        summary=NOTHING_OBSERVED,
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


def _summary(
    last: PathPoint, target: TargetTime | None, data: Failures, request: ForecastRequest, calendar: Calendar
) -> str:
    expected = f"about {words.counted(last.estimate, 'more failure')}" if last.estimate else "no more failures"
    sentence = (
        f"{'With the planned effort, expect' if request.planned_effort else 'Expect'} {expected} "
        f"({words.percent(request.level)} interval: {words.number(last.lower)} to {words.number(last.upper)}) "
        f"by {words.moment(last.time, calendar)}."
    )
    if target is None:
        return sentence
    rate = f"{words.number(target.failure_rate)} per {calendar.singular}"
    if target.estimate is None:
        return f"{sentence} No date can be given yet for a failure rate under {rate}."
    if target.estimate <= data.end:
        return f"{sentence} The failure rate is {'already' if target.upper == data.end else 'probably'} under {rate}."
    return f"{sentence} The failure rate should stay under {rate} from about {words.moment(target.estimate, calendar)}."


def _warnings(outlook: Outlook, data: Failures, oldest_age: float) -> list[str]:
    history, warnings = outlook.posterior.history, []
    if data.failures == 0:
        warnings.append("No failure has been seen, so the forecast rests only on how long the quiet has lasted.")
    elif data.failures < FEW_FAILURES:
        warnings.append(f"With only {words.counted(data.failures, 'failure')} to go on, the forecast is wide.")
    if data.failures and len(history.counts) < FEW_PERIODS:
        warnings.append(
            f"The forecast has only {words.counted(len(history.counts), 'period')} to read a trend from, "
            "so it leans on how other projects went. Send shorter periods if you have them."
        )
    elif data.failures >= FEW_FAILURES and not history.shows_growth:
        warnings.append(
            f"{NO_GROWTH}. The forecast allows for a fall, as most projects see one, "
            "and will be too low if the rate keeps rising."
        )
    if history.dispersion > BURSTY:
        warnings.append(
            f"Failures come in bursts, with {words.number(history.dispersion)} times the variance of "
            "independent failures, which widens the forecast."
        )
    if oldest_age > OLDEST_MEASURED_AGE:
        warnings.append(
            f"The forecast reaches {words.number(oldest_age - 1)} times as far as the data, "
            "further than its accuracy has been measured."
        )
    return warnings
