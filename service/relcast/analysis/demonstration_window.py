"""The stretch of the data that a demonstration test judges, on a clock that runs only while the build is tested."""

from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np

from relcast.analysis.failure_data import to_failures
from relcast.calendar import Calendar
from relcast.domain.data import Array, FailureCounts, Failures, FailureTimes
from relcast.errors import InputError
from relcast.schemas.context import TrackerContext
from relcast.schemas.demonstration import DemonstrationTerms
from relcast.schemas.observation import Observation
from relcast.text import about_demonstrations

# A start that misses a period's edge by no more than this share is on it, but for rounding.
EDGE_TOLERANCE = 1e-9


@dataclass
class Window:
    # On the test's clock, which is 0 at the start.
    failures: Failures
    # Times on the data's clock, from the start to the end, and what the test's clock reads at each.
    times: Array
    readings: Array
    # The end of what is known, which is before the start if the test has no data yet.
    observed_until: float
    # The start of a stretch for which nothing vouches, if the window had to end there.
    cut_at: datetime | None
    reasons: list[str]

    @property
    def start(self) -> float:
        return float(self.times[0])

    def find_time(self, reading: float) -> float:
        """Find when, on the data's clock, the test's clock first had this reading."""
        reached = int(np.searchsorted(self.readings, reading))
        return float(self.times[reached] - (self.readings[reached] - reading))


def open_window(observation: Observation, terms: DemonstrationTerms, context: TrackerContext | None) -> Window:
    calendar, data = observation.calendar, to_failures(observation.data)
    start, reasons = _find_start(terms, calendar), list[str]()
    failures = _list_defect_times(observation, context) if context else data
    cut_at = None
    if context and context.freshness and (gap := context.freshness.gap):
        first, last = (calendar.find_time(moment) or 0.0 for moment in gap)
        if last > start and first < failures.end:
            failures, cut_at = failures.until(max(first, 0)), gap[0]
    if isinstance(failures, FailureCounts) and start < failures.end:
        edge = float(failures.edges[np.searchsorted(failures.edges, start * (1 - EDGE_TOLERANCE))])
        if edge > start * (1 + EDGE_TOLERANCE):
            reasons.append(about_demonstrations.START_MOVED(start=edge, calendar=calendar))
        start = edge
    if start >= failures.end:
        reasons.append(about_demonstrations.NOT_BEGUN(end=failures.end, calendar=calendar))

    edges = data.edges if isinstance(data, FailureCounts) else np.array([0, data.end])
    times = np.unique([start, *edges[(edges > start) & (edges < failures.end)], max(start, failures.end)])
    idle = np.append(0, np.cumsum(np.diff(times) * _is_idle(data, times[:-1])))
    # Rounding must not make the clock run backwards while it stands still.
    readings = np.maximum.accumulate(times - start - idle)
    if idle[-1]:
        reasons.append(about_demonstrations.IDLE_TIME_LEFT_OUT(idle=idle[-1], calendar=calendar))
    tested: Failures
    if isinstance(failures, FailureCounts):
        tested = FailureCounts(readings[1:], failures.counts[failures.period_ends > start])
    else:
        tested = FailureTimes(np.interp(failures.times[failures.times >= start], times, readings), float(readings[-1]))
    return Window(tested, times, readings, failures.end, cut_at, reasons)


def _find_start(terms: DemonstrationTerms, calendar: Calendar) -> float:
    if terms.start_date is None:
        return terms.start or 0.0
    if (start := calendar.find_time(terms.start_date)) is None:
        raise InputError(
            "start_date is a date, but the data has none; give start, or a started_at and a calendar time_unit.",
            "start_date",
        )
    if start < 0:
        raise InputError(
            f"start_date is before the data begins, at {calendar.start:%Y-%m-%d %H:%M %Z}, and nothing says that the "
            "time between was quiet; give a later one, or correct the date on which the data starts.",
            "start_date",
        )
    return start


def _list_defect_times(observation: Observation, context: TrackerContext) -> FailureTimes:
    """Judged by counts, an acceptance within the running period could be undone before that period ends."""
    calendar, end = observation.calendar, observation.data.end
    reported = context.release.reported if context.release else []
    known = [second for second in reported if second < context.known_until.timestamp()]
    times = np.array([calendar.find_time(datetime.fromtimestamp(second, UTC)) for second in known], dtype=float)
    # As in its counts, a release in test has the defects from before its start, and one in the field has not.
    times = times if observation.phase == "testing" else times[times >= 0]
    return FailureTimes(np.sort(np.clip(times, 0, end)), end)


def _is_idle(data: Failures, times: Array) -> Array:
    """Give 1 for each time in a period that is quiet only because nothing was run, and 0 for the others."""
    if not isinstance(data, FailureCounts):
        return np.zeros(len(times))
    amounts = [amount for amount in (data.effort, data.usage) if amount is not None and amount.any()]
    is_idle = (sum(amounts, data.counts) == 0) & bool(amounts)
    return np.array(is_idle[np.searchsorted(data.period_ends, times, side="right")], dtype=float)
