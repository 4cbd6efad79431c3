"""The release verdict: the current data, through the recommended forecast, against the release's targets."""

import math

import numpy as np

from relcast.analysis.data_checks import FEW_FAILURES, FEW_PERIODS, describe_falling_effort, warn_of_long_silence
from relcast.analysis.failure_data import count_without_severity, filter_severities, to_failures
from relcast.analysis.forecast import estimate_settling_time, to_time_estimate
from relcast.analysis.single_curve.selection import split_layers
from relcast.analysis.targets import LEVEL, TargetCheck, build_target_checks, judge_target
from relcast.calendar import Calendar
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.forecast.effort import accumulate_effort
from relcast.domain.forecast.gate import compute_chance_of_meeting, find_fall_needed
from relcast.domain.forecast.outlook import Outlook, build_outlook
from relcast.schemas.data import FailureData
from relcast.schemas.forecast import TimeEstimate
from relcast.schemas.observation import Observation
from relcast.schemas.readiness import Readiness, TargetResult, Targets, Verdict
from relcast.text import about_data, about_verdicts

# Less than a working week of a calendar says more about the tests that were run first than about the release.
SHORTEST_TEST = {"day": 5.0, "week": 5 / 7}
# Under this probability even thin data shows that the targets are missed.
CLEAR_MISS = 0.05


def assess_readiness(observation: Observation | None, targets: Targets | None) -> Readiness:
    if targets is None or (targets.max_failure_rate, targets.min_reliability, targets.max_failures) == (None,) * 3:
        return _withhold_verdict(about_verdicts.NO_TARGETS(), observation, None)
    if observation is None or observation.data.end == 0:
        return _withhold_verdict(about_verdicts.NO_DATA(), observation, targets)
    whole, calendar = observation.data, observation.calendar
    unlabelled = count_without_severity(whole) if targets.severities else 0
    # A team that marks only the severities in question says thereby that the other failures are of none of them.
    marks_only_those = bool(whole.severities) and set(whole.severities or ()) <= set(targets.severities or ())
    if 2 * unlabelled > whole.failures and not marks_only_those:
        return _withhold_verdict(about_verdicts.SEVERITIES_MOSTLY_MISSING(), observation, targets)

    counted = filter_severities(whole, targets.severities) if whole.failures else whole
    data = to_failures(counted)
    fallen = describe_falling_effort(data)
    outlook = build_outlook(data, accumulate_effort(data) if fallen else None)
    checks = build_target_checks(outlook, data, targets, calendar)
    results = [judge_target(outlook, check, targets.confidence) for check in checks]
    conditions = [check.condition for check in checks]
    probability = compute_chance_of_meeting(outlook, conditions)
    shortest_test = _find_shortest_test(data, checks, calendar)
    verdict = _decide_verdict(probability, targets.confidence, data, shortest_test)
    if verdict == "ready" and (layer := _find_undertested_layer(counted, targets, calendar)):
        return _withhold_verdict(about_verdicts.LAYER_UNDERTESTED(layer=layer), observation, targets)
    fall = find_fall_needed(outlook, conditions, targets.confidence) if probability < targets.confidence else 1.0
    ready_at = _estimate_ready_time(outlook, data, fall, shortest_test, calendar)

    reasons = [_explain_target(check, result) for check, result in zip(checks, results, strict=True)]
    if probability < targets.confidence and all(result.met for result in results):
        reasons.append(about_verdicts.MISSED_TOGETHER())
    if verdict == "insufficient_data":
        reasons.append(_explain_too_little_data(data, shortest_test, calendar))
    if verdict == "ready" and data.failures >= FEW_FAILURES and not outlook.posterior.history.shows_growth:
        reasons.append(about_verdicts.READY_WITHOUT_GROWTH())
    doubts = warn_of_long_silence(to_failures(whole), calendar) if verdict == "ready" else []
    if fallen:
        doubts.append(about_data.EFFORT_FELL_IN_VERDICT.around(fallen))
    reasons += doubts
    if targets.severities:
        reasons.append(about_verdicts.SEVERITIES_COUNTED(severities=list(dict.fromkeys(targets.severities))))
    if unlabelled:
        reasons.append(about_verdicts.UNLABELLED_LEFT_OUT(failures=unlabelled))
    return Readiness(
        verdict=verdict,
        summary=" ".join(
            [
                _summarize_verdict(verdict, probability, targets.confidence, ready_at, data, shortest_test, calendar),
                *doubts,
            ]
        ),
        probability=probability,
        confidence=targets.confidence,
        reasons=reasons,
        targets=results,
        ready_at=ready_at,
        failures=data.failures,
        observed_until=data.end,
        observed_until_date=calendar.date(data.end),
    )


def _find_undertested_layer(data: FailureData, targets: Targets, calendar: Calendar) -> str | None:
    """A layer that is no longer tested adds no failures to the data, but its faults ship all the same."""
    for layer in split_layers(data):
        if (
            layer.window.end < data.end
            and (own := layer.failures.until(layer.window.end).since(layer.window.start)).failures
            and own.end
        ):
            outlook = build_outlook(own)
            conditions = [check.condition for check in build_target_checks(outlook, own, targets, calendar)]
            if compute_chance_of_meeting(outlook, conditions) < targets.confidence:
                return layer.name
    return None


def _withhold_verdict(reason: str, observation: Observation | None, targets: Targets | None) -> Readiness:
    return Readiness(
        verdict="insufficient_data",
        summary=reason,
        probability=None,
        confidence=targets.confidence if targets else None,
        reasons=[reason],
        targets=[],
        ready_at=TimeEstimate(estimate=None, reason=reason),
        failures=observation.data.failures if observation else 0,
        observed_until=observation.data.end if observation else 0,
        observed_until_date=observation.calendar.date(observation.data.end) if observation else None,
    )


def _find_shortest_test(data: Failures, checks: list[TargetCheck], calendar: Calendar) -> float:
    """How long a test must have run for `ready`, however well it went."""
    needs = [SHORTEST_TEST.get(calendar.singular.lower(), 0.0), *(check.shortest_test for check in checks)]
    if _hides_trend(data):
        needs.append(data.end * FEW_PERIODS / len(data.points))
    return max(needs)


def _hides_trend(data: Failures) -> bool:
    """A few periods hide whether their failures are rising. With no failure there is nothing to hide."""
    return isinstance(data, FailureCounts) and data.failures > 0 and len(data.counts) < FEW_PERIODS


def _decide_verdict(probability: float, confidence: float, data: Failures, shortest_test: float) -> Verdict:
    long_enough = data.end >= shortest_test
    if probability >= confidence:
        return "ready" if long_enough else "insufficient_data"
    if data.failures and (probability < CLEAR_MISS or (long_enough and data.failures >= FEW_FAILURES)):
        return "not_ready"
    return "insufficient_data"


def _estimate_ready_time(
    outlook: Outlook, data: Failures, fall: float, shortest_test: float, calendar: Calendar
) -> TimeEstimate:
    if fall == 1 and data.end >= shortest_test:
        return to_time_estimate([data.end] * 3, calendar)
    if math.isinf(fall):
        return to_time_estimate([math.inf] * 3, calendar, about_verdicts.TOO_FAR_FOR_A_DATE())
    if fall == 1 or data.failures == 0:
        # With no failures the bound on the rate falls in proportion to the time observed.
        earliest = max(shortest_test, data.end * fall)
        reason = about_verdicts.EARLIEST_READY_TIME()
        return to_time_estimate([earliest, earliest, math.inf], calendar, reason)
    (rate,) = outlook.quantiles(outlook.rates_now, np.array([0.5])) / data.end
    time = estimate_settling_time(outlook, data.end, rate / fall, LEVEL, calendar)
    times = [math.inf if end is None else max(end, shortest_test) for end in (time.estimate, time.lower, time.upper)]
    return to_time_estimate(times, calendar, time.reason)


def _explain_target(check: TargetCheck, result: TargetResult) -> str:
    wording = about_verdicts.VALUE_BOUND if check.value.estimate is None else about_verdicts.VALUE
    reason = about_verdicts.TARGET_MET if result.met else about_verdicts.TARGET_MISSED
    return reason(demand=check.demand, probability=result.probability, value=wording(level=LEVEL, **dict(check.value)))


def _explain_too_little_data(data: Failures, shortest_test: float, calendar: Calendar) -> str:
    if _hides_trend(data):
        return about_verdicts.TREND_HIDDEN(periods=len(data.points), needed=FEW_PERIODS)
    if data.end < shortest_test:
        return about_verdicts.TEST_TOO_SHORT(observed=data.end, needed=shortest_test, calendar=calendar)
    return about_verdicts.UNDECIDED(failures=data.failures, observed=data.end, calendar=calendar)


def _summarize_verdict(
    verdict: Verdict,
    probability: float,
    confidence: float,
    ready_at: TimeEstimate,
    data: Failures,
    shortest_test: float,
    calendar: Calendar,
) -> str:
    if verdict == "insufficient_data":
        return about_verdicts.TOO_LITTLE_DATA(cause=_explain_too_little_data(data, shortest_test, calendar))
    if verdict == "ready":
        return about_verdicts.READY(probability=probability, confidence=confidence)
    sentence = about_verdicts.NOT_READY(probability=probability, confidence=confidence)
    if ready_at.estimate is None:
        return f"{sentence} {ready_at.reason}"
    return f"{sentence} {about_verdicts.EXPECT_READY(time=ready_at.estimate, calendar=calendar)}"
