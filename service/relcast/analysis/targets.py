"""Each of a release's targets as a condition on the forecast."""

import math
from dataclasses import dataclass

import numpy as np

from relcast.analysis.forecast import estimate_failure_rate
from relcast.calendar import Calendar
from relcast.domain.data import Failures
from relcast.domain.forecast.gate import Ceiling, Condition, CountCeiling, compute_chance_of_meeting
from relcast.domain.forecast.outlook import Outlook, make_interval_probabilities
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


def build_target_checks(outlook: Outlook, data: Failures, targets: Targets, calendar: Calendar) -> list[TargetCheck]:
    checks = []
    if targets.max_failure_rate is not None:
        checks.append(_check_rate(outlook, data, targets.max_failure_rate, calendar))
    if targets.min_reliability is not None and targets.mission_time is not None:
        checks.append(_check_reliability(outlook, data, targets.min_reliability, targets.mission_time, calendar))
    if targets.max_failures is not None and targets.within is not None:
        checks.append(_check_count(outlook, data, targets.max_failures, targets.within, calendar))
    return checks


def _check_rate(outlook: Outlook, data: Failures, limit: float, calendar: Calendar) -> TargetCheck:
    return TargetCheck(
        name="max_failure_rate",
        limit=limit,
        condition=Ceiling(outlook.rates_now, limit * data.end),
        value=estimate_failure_rate(outlook, data, LEVEL),
        demand=about_verdicts.RATE_DEMAND(limit=limit, calendar=calendar),
        shortest_test=TELLING_FAILURES / limit,
    )


def _check_reliability(
    outlook: Outlook, data: Failures, limit: float, mission: float, calendar: Calendar
) -> TargetCheck:
    (expected,) = outlook.expected(np.array([1 + mission / data.end]))
    estimate, upper, lower = np.exp(-outlook.quantiles(expected, make_interval_probabilities(LEVEL))).tolist()
    return TargetCheck(
        name="min_reliability",
        limit=limit,
        condition=Ceiling(expected, -math.log(limit)),
        value=Estimate(estimate=estimate, lower=lower, upper=upper),
        demand=about_verdicts.RELIABILITY_DEMAND(limit=limit, mission=mission, calendar=calendar),
        shortest_test=mission * max(1, TELLING_FAILURES / -math.log(limit)),
    )


def _check_count(outlook: Outlook, data: Failures, limit: int, within: float, calendar: Calendar) -> TargetCheck:
    ages = np.array([1 + within / data.end])
    ((estimate, lower, upper),) = outlook.new_failures(ages, make_interval_probabilities(LEVEL)).tolist()
    demand = about_verdicts.COUNT_DEMAND if limit else about_verdicts.SILENCE_DEMAND
    return TargetCheck(
        name="max_failures",
        limit=limit,
        condition=CountCeiling(outlook.expected(ages)[0], limit, outlook.posterior.history.dispersion),
        value=Estimate(estimate=estimate, lower=lower, upper=upper),
        demand=demand(limit=limit, within=within, calendar=calendar),
        # The target is missed at one failure more than its limit. The forecast is measured up to twice the data.
        shortest_test=within * max(0.5, TELLING_FAILURES / (limit + 1)),
    )


def judge_target(outlook: Outlook, check: TargetCheck, confidence: float) -> TargetResult:
    probability = compute_chance_of_meeting(outlook, [check.condition])
    return TargetResult(
        target=check.name, limit=check.limit, value=check.value, probability=probability, met=probability >= confidence
    )
