"""Accept, reject or continue: Musa's demonstration test of a frozen build."""

from typing import Any

import numpy as np

from relcast.analysis.data_checks import (
    describe_falling_effort,
    warn_of_failing_syncs,
    warn_of_freshness,
    warn_of_missing_history,
)
from relcast.analysis.demonstration_window import Window, open_window
from relcast.analysis.failure_data import to_failures
from relcast.analysis.verdict_doubts import doubt_quiet
from relcast.calendar import Calendar
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.numerics.thinning import thin_rows
from relcast.domain.planning.demonstration import Outcome, SequentialTest
from relcast.errors import InputError
from relcast.schemas.context import ForecastInput, TrackerContext
from relcast.schemas.demonstration import (
    ChartLine,
    ChartPoint,
    Demonstration,
    DemonstrationQuery,
    DemonstrationRequest,
    DemonstrationTerms,
)
from relcast.schemas.observation import Observation
from relcast.schemas.readiness import Targets
from relcast.text import about_data, about_demonstrations, about_verdicts

MOST_PATH_POINTS = 400


def demonstrate(request: DemonstrationRequest) -> Demonstration:
    observation = Observation.model_construct(
        data=request.data, time_unit=request.time_unit, started_at=request.started_at
    )
    return _run_test(observation, request.objective, request, None)


def demonstrate_release(given: ForecastInput, query: DemonstrationQuery, targets: Targets | None) -> Demonstration:
    if query.objective is not None:
        return _run_test(given.observation, query.objective, query, given.context)
    # A limit on some severities is no objective for all failures.
    if targets is None or targets.max_failure_rate is None or targets.severities:
        raise InputError(
            "objective is missing, and the release has no max_failure_rate for all severities to take it from; give "
            "the failure rate to aim for, per time unit.",
            "objective",
        )
    answer = _run_test(given.observation, targets.max_failure_rate / query.ratio, query, given.context)
    answer.reasons.append(about_demonstrations.OBJECTIVE_FROM_TARGET())
    return answer


def _run_test(
    observation: Observation, objective: float, terms: DemonstrationTerms, context: TrackerContext | None
) -> Demonstration:
    test = SequentialTest(objective, terms.ratio, terms.supplier_risk, terms.consumer_risk)
    calendar, window = observation.calendar, open_window(observation, terms, context)
    outcome = test.judge(window.failures)
    # Missing defects cannot undo the failures that reject, but they may be all that makes a build look quiet.
    doubts = [] if outcome.verdict == "reject" else _list_doubts(outcome, window, context)
    if doubts:
        outcome = Outcome("continue", window.failures.end, window.failures.failures)
    is_open = outcome.verdict == "continue" and not doubts
    quiet = test.find_acceptance_time(outcome.failures) - outcome.time if is_open else None
    decided_at = None if outcome.verdict == "continue" else window.find_time(outcome.time)

    cautions = doubts + _list_cautions(test, outcome, window, calendar)
    if terms.start is None and terms.start_date is None:
        cautions.append(about_demonstrations.NO_START())
    if outcome.verdict != "reject" and (fallen := describe_falling_effort(to_failures(observation.data))):
        cautions.append(about_data.EFFORT_FELL_BESIDE_FORECAST.around(fallen))
    if context and is_open:
        cautions.append(about_demonstrations.COUNTED_UNTIL(end=context.known_until))
    if context:
        cautions += warn_of_freshness(context.freshness) + warn_of_failing_syncs(context.sync_troubles)
    opening = about_demonstrations.WITHHELD() if doubts else _state_verdict(test, outcome, quiet, calendar)
    return Demonstration(
        verdict=outcome.verdict,
        summary=" ".join([opening, *cautions]),
        reasons=[*cautions, *_list_grounds(outcome, window, calendar)],
        failures=outcome.failures,
        test_time=outcome.time,
        decided_at=decided_at,
        decided_at_date=calendar.date(decided_at),
        quiet_time_needed=quiet,
        failures_to_reject=test.count_rejecting_failures(outcome.time) - outcome.failures if is_open else None,
        objective=objective,
        unacceptable_rate=objective * terms.ratio,
        ratio=terms.ratio,
        supplier_risk=terms.supplier_risk,
        consumer_risk=terms.consumer_risk,
        time_unit=calendar.unit,
        start=window.start,
        start_date=calendar.date(window.start),
        observed_until=window.observed_until,
        observed_until_date=calendar.date(window.observed_until),
        complete_until=context.freshness.complete_until if context and context.freshness else None,
        accept_line=ChartLine(intercept=test.accept_intercept, time_per_failure=test.time_per_failure),
        reject_line=ChartLine(intercept=test.reject_intercept, time_per_failure=test.time_per_failure),
        path=_trace_path(window.failures, outcome),
    )


def _list_doubts(outcome: Outcome, window: Window, context: TrackerContext | None) -> list[str]:
    """Give the reasons why no amount of quiet time would show anything."""
    if context is None:
        return []
    if window.cut_at and outcome.verdict == "continue":
        return [about_demonstrations.STOPPED_AT_GAP(day=window.cut_at)]
    if context.has_retired and outcome.verdict == "continue":
        return [about_verdicts.RETIRED(day=context.retired_at)]
    return warn_of_missing_history(context.sync_troubles) or ([doubt] if (doubt := doubt_quiet(context)) else [])


def _state_verdict(test: SequentialTest, outcome: Outcome, quiet: float | None, calendar: Calendar) -> str:
    values: dict[str, Any] = vars(test) | {
        "evidence": _describe_evidence(outcome.failures, outcome.time, calendar),
        "objective": about_demonstrations.RATE(rate=test.objective, calendar=calendar),
        "unacceptable": about_demonstrations.RATE(rate=test.objective * test.ratio, calendar=calendar),
    }
    if outcome.verdict == "continue":
        return about_demonstrations.CONTINUE(quiet=quiet, calendar=calendar, **values)
    return (about_demonstrations.ACCEPT if outcome.verdict == "accept" else about_demonstrations.REJECT)(**values)


def _describe_evidence(failures: int, time: float, calendar: Calendar) -> str:
    return about_demonstrations.EVIDENCE(failures=failures, time=time, calendar=calendar)


def _list_cautions(test: SequentialTest, outcome: Outcome, window: Window, calendar: Calendar) -> list[str]:
    """Give the reasons that belong in the summary too."""
    data = window.failures
    if {outcome.verdict, test.locate(data.end, data.failures)} != {"accept", "reject"}:
        return window.reasons
    evidence = _describe_evidence(data.failures, data.end, calendar)
    return [about_demonstrations.LATER_DATA_DISAGREES(evidence=evidence), *window.reasons]


def _list_grounds(outcome: Outcome, window: Window, calendar: Calendar) -> list[str]:
    data, grounds = window.failures, list[str]()
    if outcome.time < data.end:
        evidence = _describe_evidence(data.failures - outcome.failures, data.end - outcome.time, calendar)
        decided = window.find_time(outcome.time)
        grounds.append(about_demonstrations.LATER_DATA(decided=decided, evidence=evidence, calendar=calendar))
    if outcome.verdict == "continue" and isinstance(data, FailureCounts):
        grounds.append(about_demonstrations.JUDGED_AT_PERIOD_ENDS())
    return [*grounds, about_demonstrations.ASSUMPTIONS()]


def _trace_path(data: Failures, outcome: Outcome) -> list[ChartPoint]:
    """A staircase for failure times, and for counts a straight line from each period's end to the next."""
    is_judged = (data.points <= outcome.time) & (data.cumulative <= outcome.failures)
    times, totals = data.points[is_judged], data.cumulative[is_judged]
    if not isinstance(data, FailureCounts):
        times, totals = times.repeat(2), np.column_stack([totals - 1, totals]).ravel()
    rows = np.vstack([(0, 0), np.column_stack([times, totals]), (outcome.time, outcome.failures)])
    corners = thin_rows(np.unique(rows, axis=0), MOST_PATH_POINTS)
    return [ChartPoint(test_time=time, failures=round(total)) for time, total in corners]
