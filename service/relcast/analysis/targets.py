"""Each of a release's targets as a condition on the forecast."""

import math
from dataclasses import dataclass

import numpy as np

from relcast.analysis import words
from relcast.analysis.forecast import failure_rate
from relcast.domain.calendar import Calendar
from relcast.domain.data import Failures
from relcast.domain.forecast.gate import Ceiling, Condition, CountCeiling, chance_of_meeting
from relcast.domain.forecast.outlook import Outlook, central
from relcast.schemas.base import Estimate
from relcast.schemas.readiness import TargetName, TargetResult, Targets

LEVEL = 0.9
# The rule of three: a test in which a release at its target would fail three times stays quiet by luck 5% of the time.
TELLING_FAILURES = 3


@dataclass(frozen=True)
class Check:
    name: TargetName
    limit: float
    condition: Condition
    value: Estimate
    demand: str
    # The least observation that can show this target to be met.
    shortest_test: float


def checks_of(outlook: Outlook, data: Failures, targets: Targets, calendar: Calendar) -> list[Check]:
    checks = []
    if targets.max_failure_rate is not None:
        checks.append(_rate_target(outlook, data, targets.max_failure_rate, calendar))
    if targets.min_reliability is not None and targets.mission_time is not None:
        checks.append(_reliability_target(outlook, data, targets.min_reliability, targets.mission_time, calendar))
    if targets.max_failures is not None and targets.within is not None:
        checks.append(_count_target(outlook, data, targets.max_failures, targets.within, calendar))
    return checks


def _rate_target(outlook: Outlook, data: Failures, limit: float, calendar: Calendar) -> Check:
    return Check(
        name="max_failure_rate",
        limit=limit,
        condition=Ceiling(outlook.rates_now, limit * data.end),
        value=failure_rate(outlook, data, LEVEL),
        demand=f"A failure rate of at most {words.number(limit)} per {calendar.singular}",
        shortest_test=TELLING_FAILURES / limit,
    )


def _reliability_target(outlook: Outlook, data: Failures, limit: float, mission: float, calendar: Calendar) -> Check:
    (expected,) = outlook.expected(np.array([1 + mission / data.end]))
    estimate, upper, lower = np.exp(-outlook.quantiles(expected, central(LEVEL))).tolist()
    return Check(
        name="min_reliability",
        limit=limit,
        condition=Ceiling(expected, -math.log(limit)),
        value=Estimate(estimate=estimate, lower=lower, upper=upper),
        demand=f"A reliability of at least {limit:.12g} over {words.duration(mission, calendar)}",
        shortest_test=mission * max(1, TELLING_FAILURES / -math.log(limit)),
    )


def _count_target(outlook: Outlook, data: Failures, limit: int, within: float, calendar: Calendar) -> Check:
    ages = np.array([1 + within / data.end])
    ((estimate, lower, upper),) = outlook.new_failures(ages, central(LEVEL)).tolist()
    allowed = f"At most {words.counted(limit, 'failure')}" if limit else "No failure"
    return Check(
        name="max_failures",
        limit=limit,
        condition=CountCeiling(outlook.expected(ages)[0], limit, outlook.posterior.history.dispersion),
        value=Estimate(estimate=estimate, lower=lower, upper=upper),
        demand=f"{allowed} in the next {words.duration(within, calendar)}",
        # The target is missed at one failure more than its limit. The forecast is measured up to twice the data.
        shortest_test=within * max(0.5, TELLING_FAILURES / (limit + 1)),
    )


def result_of(outlook: Outlook, check: Check, confidence: float) -> TargetResult:
    probability = chance_of_meeting(outlook, [check.condition])
    return TargetResult(
        target=check.name, limit=check.limit, value=check.value, probability=probability, met=probability >= confidence
    )
