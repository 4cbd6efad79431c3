"""The release verdict: the current data, through the recommended forecast, against the release's targets."""

import math

import numpy as np

from relcast.analysis import words
from relcast.analysis.doubts import FEW_FAILURES, FEW_PERIODS, long_silence, wound_down
from relcast.analysis.failures import only_severities, to_failures, without_severity
from relcast.analysis.forecast import dated, settling_time
from relcast.analysis.setup import layers_of
from relcast.analysis.targets import LEVEL, Check, checks_of, result_of
from relcast.domain.calendar import Calendar
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.forecast.effort import recorded_effort
from relcast.domain.forecast.gate import chance_of_meeting, fall_needed
from relcast.domain.forecast.outlook import Outlook, outlook_of
from relcast.schemas.data import FailureData
from relcast.schemas.forecast import TimeEstimate
from relcast.schemas.observation import Observation
from relcast.schemas.readiness import Readiness, TargetResult, Targets, Verdict

# Less than a working week of a calendar says more about the tests that were run first than about the release.
SHORTEST_TEST = {"day": 5.0, "week": 5 / 7}
# Under this probability even thin data shows that the targets are missed.
CLEAR_MISS = 0.05

HEADLINES: dict[Verdict, str] = {
    "ready": "Ready",
    "not_ready": "Not ready",
    "insufficient_data": "Too little data to tell",
}
NO_TARGETS = (
    "No targets are set. Set max_failure_rate, min_reliability with mission_time, or max_failures with within: "
    'PATCH the release with a body such as {"targets": {"max_failure_rate": 0.5}}.'
)
NO_DATA = "The release has no observed time yet. Send its failure data, with the quiet periods too."
LEFT_OFF = (
    "The rest is quiet enough, but layer {} alone still missed the targets when its testing ended. "
    "Test it again, and extend its window."
)
NO_SEVERITIES = (
    "The targets count chosen severities, but most failures have no severity. "
    "Add severities to the data, or remove them from the targets."
)


def assess_readiness(observation: Observation | None, targets: Targets | None) -> Readiness:
    if targets is None or (targets.max_failure_rate, targets.min_reliability, targets.max_failures) == (None,) * 3:
        return _nothing_to_judge(NO_TARGETS, observation, None)
    if observation is None or observation.data.end == 0:
        return _nothing_to_judge(NO_DATA, observation, targets)
    whole, calendar = observation.data, observation.calendar
    unlabelled = without_severity(whole) if targets.severities else 0
    # A team that marks only the severities in question says thereby that the other failures are of none of them.
    marks_only_those = bool(whole.severities) and set(whole.severities or ()) <= set(targets.severities or ())
    if 2 * unlabelled > whole.failures and not marks_only_those:
        return _nothing_to_judge(NO_SEVERITIES, observation, targets)

    counted = only_severities(whole, targets.severities) if whole.failures else whole
    data = to_failures(counted)
    fallen = wound_down(data)
    outlook = outlook_of(data, recorded_effort(data) if fallen else None)
    checks = checks_of(outlook, data, targets, calendar)
    results = [result_of(outlook, check, targets.confidence) for check in checks]
    conditions = [check.condition for check in checks]
    probability = chance_of_meeting(outlook, conditions)
    shortest_test = _shortest_test(data, checks, calendar)
    verdict = _verdict(probability, targets.confidence, data, shortest_test)
    if verdict == "ready" and (layer := _left_off_too_soon(counted, targets, calendar)):
        return _nothing_to_judge(LEFT_OFF.format(layer), observation, targets)
    fall = fall_needed(outlook, conditions, targets.confidence) if probability < targets.confidence else 1.0
    ready_at = _ready_at(outlook, data, fall, shortest_test, calendar)

    reasons = [_reason(check, result) for check, result in zip(checks, results, strict=True)]
    if probability < targets.confidence and all(result.met for result in results):
        reasons.append("Each target is likely enough alone, but not all of them together.")
    if verdict == "insufficient_data":
        reasons.append(_what_is_missing(data, shortest_test, calendar))
    if verdict == "ready" and data.failures >= FEW_FAILURES and not outlook.posterior.history.shows_growth:
        reasons.append("The failure rate is low enough, but has not clearly fallen.")
    doubts = long_silence(to_failures(whole), calendar) if verdict == "ready" else []
    if fallen:
        doubts.append(f"{fallen}, so failures are judged per unit of effort, as at the average pace.")
    reasons += doubts
    if targets.severities:
        reasons.append(f"Only {words.listed(list(dict.fromkeys(targets.severities)))} failures are counted.")
    if unlabelled:
        reasons.append(f"Left out for having no severity: {words.counted(unlabelled, 'failure')}.")
    return Readiness(
        verdict=verdict,
        summary=" ".join(
            [_summary(verdict, probability, targets.confidence, ready_at, data, shortest_test, calendar), *doubts]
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


def _left_off_too_soon(data: FailureData, targets: Targets, calendar: Calendar) -> str | None:
    """A layer that is no longer tested adds no failures to the data, but its faults ship all the same."""
    for layer in layers_of(data):
        if (
            layer.window.end < data.end
            and (own := layer.failures.until(layer.window.end).since(layer.window.start)).failures
            and own.end
        ):
            outlook = outlook_of(own)
            conditions = [check.condition for check in checks_of(outlook, own, targets, calendar)]
            if chance_of_meeting(outlook, conditions) < targets.confidence:
                return layer.name
    return None


def _nothing_to_judge(reason: str, observation: Observation | None, targets: Targets | None) -> Readiness:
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


def _shortest_test(data: Failures, checks: list[Check], calendar: Calendar) -> float:
    """How long a test must have run for `ready`, however well it went."""
    needs = [SHORTEST_TEST.get(calendar.singular.lower(), 0.0), *(check.shortest_test for check in checks)]
    if _hides_trend(data):
        needs.append(data.end * FEW_PERIODS / len(data.points))
    return max(needs)


def _hides_trend(data: Failures) -> bool:
    """A few periods hide whether their failures are rising. With no failure there is nothing to hide."""
    return isinstance(data, FailureCounts) and data.failures > 0 and len(data.counts) < FEW_PERIODS


def _verdict(probability: float, confidence: float, data: Failures, shortest_test: float) -> Verdict:
    long_enough = data.end >= shortest_test
    if probability >= confidence:
        return "ready" if long_enough else "insufficient_data"
    if data.failures and (probability < CLEAR_MISS or (long_enough and data.failures >= FEW_FAILURES)):
        return "not_ready"
    return "insufficient_data"


def _ready_at(outlook: Outlook, data: Failures, fall: float, shortest_test: float, calendar: Calendar) -> TimeEstimate:
    if fall == 1 and data.end >= shortest_test:
        return dated([data.end] * 3, calendar)
    if math.isinf(fall):
        return dated([math.inf] * 3, calendar, "The failure rate is too far from the targets for a date to be given.")
    if fall == 1 or data.failures == 0:
        # With no failures the bound on the rate falls in proportion to the time observed.
        earliest = max(shortest_test, data.end * fall)
        reason = "This is the earliest that the test will have run long enough; more failures may put it off."
        return dated([earliest, earliest, math.inf], calendar, reason)
    (rate,) = outlook.quantiles(outlook.rates_now, np.array([0.5])) / data.end
    time = settling_time(outlook, data.end, rate / fall, LEVEL, calendar)
    times = [math.inf if end is None else max(end, shortest_test) for end in (time.estimate, time.lower, time.upper)]
    return dated(times, calendar, time.reason)


def _chance(probability: float) -> str:
    """Rounded down, so that a probability just short of the confidence does not read as reaching it."""
    if probability < 0.01:
        return "under 1%"
    return "over 99.9%" if probability > 0.999 else words.percent(math.floor(probability * 1000) / 1000)


def _reason(check: Check, result: TargetResult) -> str:
    estimate, lower, upper = (
        None if figure is None else words.rough(figure)
        for figure in (check.value.estimate, check.value.lower, check.value.upper)
    )
    forecast = (
        f"about {estimate} ({words.percent(LEVEL)} interval: {lower} to {upper})" if estimate else f"under {upper}"
    )
    return f"{check.demand} has a probability of {_chance(result.probability)}; the forecast is {forecast}."


def _what_is_missing(data: Failures, shortest_test: float, calendar: Calendar) -> str:
    observed = words.duration(data.end, calendar)
    if _hides_trend(data):
        periods = words.counted(len(data.points), "period")
        return f"The data has {periods}, and a trend takes {FEW_PERIODS}; go on testing, or send shorter periods."
    if data.end < shortest_test:
        return f"The data covers {observed}, and showing these targets takes {words.duration(shortest_test, calendar)}."
    return f"With {words.counted(data.failures, 'failure')} in {observed}, the targets are neither shown nor ruled out."


def _summary(
    verdict: Verdict,
    probability: float,
    confidence: float,
    ready_at: TimeEstimate,
    data: Failures,
    shortest_test: float,
    calendar: Calendar,
) -> str:
    if verdict == "insufficient_data":
        return f"{HEADLINES[verdict]}. {_what_is_missing(data, shortest_test, calendar)}"
    sentence = (
        f"{HEADLINES[verdict]}: the probability of meeting the targets is {_chance(probability)}, "
        f"and {words.percent(confidence)} is required."
    )
    if verdict == "ready":
        return sentence
    if ready_at.estimate is None:
        return f"{sentence} {ready_at.reason}"
    return f"{sentence} Expect to be ready at about {words.moment(ready_at.estimate, calendar)}."
