"""Targets that ask of a release what the project's earlier releases achieved."""

from collections.abc import Callable, Mapping
from datetime import timedelta
from statistics import median_high

from relcast.analysis.failure_data import cut_failure_data
from relcast.analysis.histories import DAY, count_recent_reports, list_dated_releases
from relcast.calendar import Calendar
from relcast.schemas.context import TrackerContext
from relcast.schemas.data import FailureData
from relcast.schemas.readiness import Targets
from relcast.schemas.reading import Period
from relcast.schemas.report import Precedents

MOST_PRECEDENTS = 5
# A quarter of a year in each period.
QUARTER: dict[Period, int] = {"day": 91, "week": 13, "month": 3}
# The share of a test over which its closing failure rate is taken.
CLOSING_SHARE = 0.25


def suggest_from_launches(context: TrackerContext, period: Period) -> Precedents:
    """Count what each earlier release drew in a quarter from its shipping, or from the age that this one has now."""
    own_date, present = context.release.released_at if context.release else None, context.known_until
    age = max(present - own_date, timedelta()) if own_date else timedelta()
    days = QUARTER[period] * Calendar(period).days_in_unit
    outcomes: list[tuple[str, float]] = []
    for released_at, release in list_dated_releases(context):
        until = released_at + age + days * DAY
        if until <= present and len(outcomes) < MOST_PRECEDENTS:
            outcomes.append((release.name, count_recent_reports(release.reported, until, days)))
    precedents = _suggest(outcomes, lambda count: Targets(max_failures=int(count), within=QUARTER[period]))
    return Precedents(outcomes, precedents.suggestions, QUARTER[period], age / DAY)


def suggest_from_tests(earlier: Mapping[str, FailureData]) -> Precedents:
    """Take the failure rate at which each earlier release's testing ended."""
    outcomes = []
    for name, data in earlier.items():
        before = cut_failure_data(data, (1 - CLOSING_SHARE) * data.end)
        # No data can show a rate of 0, so it makes no target.
        if data.failures > before.failures and data.end > before.end:
            outcomes.append((name, float(f"{(data.failures - before.failures) / (data.end - before.end):.2g}")))
    return _suggest(outcomes, lambda rate: Targets.model_construct(max_failure_rate=rate))


def _suggest(outcomes: list[tuple[str, float]], to_targets: Callable[[float], Targets]) -> Precedents:
    values = [value for _, value in outcomes]
    precedents = Precedents(outcomes, {})
    if values:
        typical = median_high(values)
        if max(values) > typical:
            precedents.suggestions["worst"] = to_targets(max(values))
        precedents.suggestions["typical"] = to_targets(typical)
        if min(values) < typical:
            precedents.suggestions["best"] = to_targets(min(values))
    return precedents
