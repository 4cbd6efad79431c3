"""The release verdict: the current data, through the recommended forecast, against the release's targets."""

from dataclasses import replace

from relcast.analysis.data_checks import (
    FEW_FAILURES,
    FEW_PERIODS,
    describe_falling_effort,
    has_grown,
    warn_of_failing_syncs,
    warn_of_long_silence,
    warn_of_old_data,
)
from relcast.analysis.failure_data import count_without_severity, to_failures
from relcast.analysis.forecast_basis import list_forecast_notes
from relcast.analysis.forecaster import Forecaster
from relcast.analysis.ready_time import estimate_ready_time
from relcast.analysis.targets import LEVEL, TargetCheck, check_targets_at, judge_target
from relcast.analysis.verdict_doubts import doubt_ready, lacks_severities
from relcast.calendar import Calendar
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.forecast.gate import compute_chance_of_meeting, find_fall_needed
from relcast.schemas.context import TrackerContext
from relcast.schemas.forecast import TimeEstimate
from relcast.schemas.observation import Observation
from relcast.schemas.readiness import Readiness, TargetResult, Targets, Verdict
from relcast.text import about_connections, about_data, about_forecasts, about_verdicts

# Less than a working week of a calendar says more about the tests that were run first than about the release.
SHORTEST_TEST = {"day": 5.0, "week": 5 / 7}
# Under this probability even thin data shows that the targets are missed.
CLEAR_MISS = 0.05


def assess_readiness(
    observation: Observation | None,
    targets: Targets | None,
    context: TrackerContext | None = None,
    forecaster: Forecaster | None = None,
    *,
    with_ready_time: bool = True,
) -> Readiness:
    """`context` has the rest of the project, for data that was counted from a tracker's defects.

    A caller that has a `forecaster` of all severities for this data gives it, so that its futures are made only once.
    One that shows no `ready_at` can do without, since that takes a forecast for each of a dozen later days.
    """
    if targets is None or (targets.max_failure_rate, targets.min_reliability, targets.max_failures) == (None,) * 3:
        readiness = _withhold_verdict([about_verdicts.NO_TARGETS()], observation, None)
    elif old := warn_of_old_data(context):
        readiness = _withhold_verdict(old, observation, targets)
        readiness.summary = about_verdicts.NO_VERDICT(cause=readiness.summary)
    elif context and context.has_retired:
        readiness = _withhold_verdict([about_verdicts.RETIRED(day=context.retired_at)], observation, targets)
    elif observation is None or observation.data.end == 0:
        readiness = _withhold_verdict([about_verdicts.NO_DATA()], observation, targets)
    elif lacks_severities(observation.data, targets, context):
        readiness = _withhold_verdict([about_verdicts.SEVERITIES_MOSTLY_MISSING()], observation, targets)
    else:
        forecaster = forecaster or Forecaster(observation, context)
        if targets.severities:
            forecaster = replace(forecaster, severities=targets.severities)
        readiness = _judge(forecaster, targets, with_ready_time)
    if context and context.freshness:
        readiness.complete_until = context.freshness.complete_until
    if context and (failing := warn_of_failing_syncs(context.sync_troubles)):
        readiness.reasons = [*readiness.reasons, *failing]
        readiness.summary = f"{readiness.summary} {about_connections.SYNC_IS_FAILING()}"
    return readiness


def _judge(forecaster: Forecaster, targets: Targets, with_ready_time: bool) -> Readiness:
    data, calendar = forecaster.data, forecaster.calendar
    futures, checks = check_targets_at(forecaster, targets, forecaster.start)
    results = [judge_target(futures, check, targets.confidence) for check in checks]
    conditions = [check.condition for check in checks]
    probability = compute_chance_of_meeting(futures, conditions)
    shortest_test = _find_shortest_test(data, checks, calendar)
    verdict = _decide_verdict(probability, targets.confidence, data, shortest_test)
    if verdict == "ready" and (doubt := doubt_ready(forecaster, targets)):
        return _withhold_verdict([doubt], forecaster.observation, targets)
    ready_at = TimeEstimate(estimate=None)
    if with_ready_time:
        fall = find_fall_needed(futures, conditions, targets.confidence) if probability < targets.confidence else 1.0
        ready_at = estimate_ready_time(forecaster, targets, fall, shortest_test)

    reasons = [_explain_target(check, result) for check, result in zip(checks, results, strict=True)]
    if probability < targets.confidence and all(result.met for result in results):
        reasons.append(about_verdicts.MISSED_TOGETHER())
    if verdict == "insufficient_data":
        reasons.append(_explain_too_little_data(data, shortest_test, calendar))
        summary = about_verdicts.TOO_LITTLE_DATA(cause=reasons[-1])
    else:
        summary = _summarize_verdict(verdict, probability, targets.confidence, ready_at, forecaster)
    cautions = _list_cautions(forecaster, verdict)
    return Readiness(
        verdict=verdict,
        summary=" ".join([summary, *cautions]),
        probability=probability,
        confidence=targets.confidence,
        reasons=[*reasons, *cautions, *_list_grounds(forecaster, verdict)],
        targets=results,
        ready_at=ready_at,
        failures=data.failures,
        observed_until=data.end,
        observed_until_date=calendar.date(data.end),
        method=forecaster.method,
        if_shipped_now=forecaster.awaits_launch,
        per_effort=forecaster.per_effort,
    )


def _list_cautions(forecaster: Forecaster, verdict: Verdict) -> list[str]:
    """Give the reasons that belong in the summary too."""
    cautions = []
    if verdict == "ready":
        cautions += warn_of_long_silence(to_failures(forecaster.observation.data), forecaster.calendar)
    if verdict == "ready" and forecaster.context and not forecaster.observation.data.failures:
        cautions.append(about_verdicts.NO_DEFECT_YET())
    if fallen := describe_falling_effort(forecaster.data):
        wording = about_data.EFFORT_FELL_IN_VERDICT if forecaster.per_effort else about_data.EFFORT_FELL_BESIDE_FORECAST
        cautions.append(wording.around(fallen))
    return cautions


def _list_grounds(forecaster: Forecaster, verdict: Verdict) -> list[str]:
    """Say what the forecast rests on, and which failures it counts."""
    data = forecaster.data
    # The verdict supposes a launch now, whatever day the forecast would assume.
    grounds = [
        note
        for note in list_forecast_notes(forecaster)
        if not (forecaster.awaits_launch and about_forecasts.RELEASE_DAY_ASSUMED.made(note))
    ]
    if (
        verdict == "ready"
        and forecaster.method == "growth_curves"
        and data.failures >= FEW_FAILURES
        and not has_grown(data)
    ):
        grounds.append(about_verdicts.READY_WITHOUT_GROWTH())
    if forecaster.severities:
        grounds.append(about_verdicts.SEVERITIES_COUNTED(severities=list(dict.fromkeys(forecaster.severities))))
        if unlabelled := count_without_severity(forecaster.observation.data):
            grounds.append(about_verdicts.UNLABELLED_LEFT_OUT(failures=unlabelled))
    return grounds


def _withhold_verdict(reasons: list[str], observation: Observation | None, targets: Targets | None) -> Readiness:
    return Readiness(
        verdict="insufficient_data",
        summary=reasons[0],
        probability=None,
        confidence=targets.confidence if targets else None,
        reasons=reasons,
        targets=[],
        ready_at=TimeEstimate(estimate=None, reason=reasons[0]),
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
    verdict: Verdict, probability: float, confidence: float, ready_at: TimeEstimate, forecaster: Forecaster
) -> str:
    launch = about_verdicts.IF_SHIPPED_NOW() if forecaster.awaits_launch else ""
    wording = about_verdicts.READY if verdict == "ready" else about_verdicts.NOT_READY
    sentence = wording(launch=launch, probability=probability, confidence=confidence)
    if verdict == "ready":
        return sentence
    if ready_at.estimate is None:
        return f"{sentence} {ready_at.reason}" if ready_at.reason else sentence
    return f"{sentence} {about_verdicts.EXPECT_READY(time=ready_at.estimate, calendar=forecaster.calendar)}"
