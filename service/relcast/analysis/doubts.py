"""Reasons, in the data itself, not to take an answer at face value. Analyses, verdicts and plans all give them."""

import numpy as np

from relcast.analysis import words
from relcast.domain.calendar import Calendar
from relcast.domain.data import FailureCounts, Failures
from relcast.domain.forecast.effort import recorded_effort
from relcast.domain.forecast.history import history_of
from relcast.domain.trend import laplace

# Below these the forecast is mostly its prior, and a fitted total swings by multiples with each failure.
FEW_FAILURES = 10
FEW_PERIODS = 5
# Effort has wound down when its pace in the last quarter of the data is under this share of its average.
WOUND_DOWN = 0.5


def obstacle(data: Failures) -> str | None:
    """Why no fitted total deserves to be quoted, if none does."""
    cannot = "the number of faults left cannot be estimated"
    if not data.failures:
        return f"With no failures there is no curve to fit, so {cannot}."
    if data.failures < FEW_FAILURES:
        return f"With only {words.counted(data.failures, 'failure')}, {cannot} yet."
    if isinstance(data, FailureCounts) and len(data.counts) < FEW_PERIODS:
        return f"With only {words.counted(len(data.counts), 'period')}, {cannot} yet."
    if data.points[0] == data.points[-1]:
        return f"All the failures came at one moment, so no trend shows and {cannot}."
    if history_of(data).shows_growth:
        return None
    courses = {"decline": "is rising", "growth": "has not fallen by more than its bursts explain"}
    course = courses.get(laplace(data).verdict, "is not clearly falling")
    return f"There is no growth yet: the failure rate {course}, so {cannot}."


def unsupported(data: Failures) -> list[str]:
    """For an answer that was worked out from a fitted curve all the same."""
    return (
        [f"{reason} This answer rests on the curve's shape alone; do not plan on it."]
        if (reason := obstacle(data))
        else []
    )


def long_silence(data: Failures, calendar: Calendar) -> list[str]:
    """An old export, a broken webhook or a stopped test all look like a perfect release."""
    if not data.failures:
        return []
    last = float(data.points[np.searchsorted(data.cumulative, data.failures)])
    # Worth a question when it is most of the data, or when the same stretch before it had many failures.
    silence = data.end - last
    if silence < last and data.failures - data.until(last - silence).failures < FEW_FAILURES:
        return []
    return [
        f"No failure is recorded after {words.moment(last, calendar)}. That is good news only if testing has gone on "
        "since, and the data is up to date."
    ]


def wound_down(data: Failures) -> str | None:
    """How far the recorded effort has fallen, if that alone could explain fewer failures."""
    if not isinstance(data, FailureCounts) or (effort := recorded_effort(data)) is None:
        return None
    spent = np.append(0, effort)
    pace = 4 * (1 - float(np.interp(0.75 * data.end, data.edges, spent) / spent[-1]))
    return f"Testing effort has lately been only {pace:.0%} of its average" if pace < WOUND_DOWN else None
