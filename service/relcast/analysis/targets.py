"""Each of a release's targets as a condition on the forecast."""

import math
from dataclasses import dataclass, replace

import numpy as np

from relcast.analysis.forecast import estimate_failure_rate
from relcast.analysis.forecaster import Forecaster
from relcast.calendar import Calendar
from relcast.domain.data import Array, Failures
from relcast.domain.forecast.futures import Futures
from relcast.domain.forecast.gate import Ceiling, Condition, CountCeiling, compute_chance_of_meeting
from relcast.domain.forecast.outlook import make_interval_probabilities
from relcast.schemas.base import Estimate
from relcast.schemas.readiness import TargetName, TargetResult, Targets
from relcast.text import about_verdicts

LEVEL = 0.9
# The rule of three: a test in which a release at its target would fail three times stays quiet by luck 5% of the time.
TELLING_FAILURES = 3


@dataclass(frozen=True)
class TargetCheck:
    name: TargetName
    limit: float
    condition: Condition
    value: Estimate
    demand: str
    # The least observation that can show this target to be met.
    shortest_test: float


def build_target_checks(
    outlook: Futures,
    data: Failures,
    targets: Targets,
    calendar: Calendar,
    start: float = 1.0,
    peak: float | None = None,
) -> list[TargetCheck]:
    """Hold each target from the age `start` on. After a launch, the rate and the mission are held at the age `peak`."""
    checks, values = [], compute_limited_values(outlook, data, targets, start, peak)
    if targets.max_failure_rate is not None:
        rates = values["max_failure_rate"]
        checks.append(_check_rate(outlook, data, rates, targets.max_failure_rate, calendar, peak or start))
    if targets.min_reliability is not None and targets.mission_time is not None:
        expected = values["min_reliability"]
        checks.append(_check_reliability(outlook, expected, targets.min_reliability, targets.mission_time, calendar))
    if peak:
        checks = [replace(check, demand=about_verdicts.AT_LAUNCH_PEAK(demand=check.demand)) for check in checks]
    if targets.max_failures is not None and targets.within is not None:
        checks.append(_check_count(outlook, values["max_failures"], targets.max_failures, targets.within, calendar))
    return checks


def compute_limited_values(
    outlook: Futures, data: Failures, targets: Targets, start: float, peak: float | None
) -> dict[TargetName, Array]:
    """Give what each target limits, in each future: a rate, or the failures expected in a span."""
    values: dict[TargetName, Array] = {}
    age = peak or start
    if targets.max_failure_rate is not None:
        values["max_failure_rate"] = outlook.rates(np.array([age]))[0]
    if targets.min_reliability is not None and targets.mission_time is not None:
        values["min_reliability"] = _expect_between(outlook, age, age + targets.mission_time / data.end)
    if targets.max_failures is not None and targets.within is not None:
        values["max_failures"] = _expect_between(outlook, start, start + targets.within / data.end)
    return values


def _check_rate(
    outlook: Futures, data: Failures, rates: Array, limit: float, calendar: Calendar, age: float
) -> TargetCheck:
    return TargetCheck(
        name="max_failure_rate",
        limit=limit,
        condition=Ceiling(rates, limit * data.end),
        value=estimate_failure_rate(outlook, data, LEVEL, age),
        demand=about_verdicts.RATE_DEMAND(limit=limit, calendar=calendar),
        shortest_test=TELLING_FAILURES / limit,
    )


def _check_reliability(
    outlook: Futures, expected: Array, limit: float, mission: float, calendar: Calendar
) -> TargetCheck:
    estimate, upper, lower = np.exp(-outlook.quantiles(expected, make_interval_probabilities(LEVEL))).tolist()
    return TargetCheck(
        name="min_reliability",
        limit=limit,
        condition=Ceiling(expected, -math.log(limit)),
        value=Estimate(estimate=estimate, lower=lower, upper=upper),
        demand=about_verdicts.RELIABILITY_DEMAND(limit=limit, mission=mission, calendar=calendar),
        shortest_test=mission * max(1, TELLING_FAILURES / -math.log(limit)),
    )


def _check_count(outlook: Futures, expected: Array, limit: int, within: float, calendar: Calendar) -> TargetCheck:
    estimate, lower, upper = outlook.count_failures(expected, make_interval_probabilities(LEVEL)).tolist()
    demand = about_verdicts.COUNT_DEMAND if limit else about_verdicts.SILENCE_DEMAND
    return TargetCheck(
        name="max_failures",
        limit=limit,
        condition=CountCeiling(expected, limit, outlook.dispersion),
        value=Estimate(estimate=estimate, lower=lower, upper=upper),
        demand=demand(limit=limit, within=within, calendar=calendar),
        # The target is missed at one failure more than its limit. The forecast is measured up to twice the data.
        shortest_test=within * max(0.5, TELLING_FAILURES / (limit + 1)),
    )


def _expect_between(outlook: Futures, first_age: float, last_age: float) -> Array:
    before, after = outlook.expected(np.array([first_age, last_age]))
    return np.asarray(after - before)


def find_launch_peak(forecaster: Forecaster, futures: Futures, time: float) -> float | None:
    """Give the age at which the rate is highest after a launch at this time, if the release awaits one."""
    if not forecaster.awaits_launch:
        return None
    ages = forecaster.list_launch_times(time) / forecaster.data.end
    return float(ages[np.argmax([futures.quantiles(rates, np.array([0.5]))[0] for rates in futures.rates(ages)])])


def check_targets_at(forecaster: Forecaster, targets: Targets, time: float) -> tuple[Futures, list[TargetCheck]]:
    """Hold the targets from a time on. A release that has not shipped is taken to ship then."""
    futures, end = forecaster.forecast_launch(time), forecaster.data.end
    peak = find_launch_peak(forecaster, futures, time)
    checks = build_target_checks(futures, forecaster.data, targets, forecaster.calendar, time / end, peak)
    if forecaster.per_effort:
        checks = [replace(check, demand=about_verdicts.AT_AVERAGE_EFFORT(demand=check.demand)) for check in checks]
    return futures, checks


def judge_target(outlook: Futures, check: TargetCheck, confidence: float) -> TargetResult:
    probability = compute_chance_of_meeting(outlook, [check.condition])
    return TargetResult(
        target=check.name, limit=check.limit, value=check.value, probability=probability, met=probability >= confidence
    )
