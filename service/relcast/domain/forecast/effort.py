"""Effort as a clock: what was recorded, and what is planned for each coming period."""

from collections.abc import Sequence

import numpy as np

from relcast.domain.clocks.readings import RecordedClock, make_recorded_clock
from relcast.domain.data import Array, FailureCounts, Failures


def get_typical_period(data: FailureCounts) -> float:
    """The median length of a period, so that a short first or last one does not count. Needs at least one period."""
    return float(np.median(np.diff(data.edges)))


def accumulate_effort(data: Failures) -> Array | None:
    """Cumulative effort at each period's end, if any was spent."""
    if isinstance(data, FailureCounts) and data.effort is not None and data.effort.any():
        return np.cumsum(data.effort)
    return None


def make_planned_clock(data: FailureCounts, planned: Sequence[float]) -> RecordedClock:
    """Reads 0 at time 0. Each value is spread evenly over one typical period, and the last goes on for ever."""
    return make_recorded_clock(
        np.full(len(planned), get_typical_period(data)).cumsum(), np.array(planned), last_continues=True
    )


def compute_effort_to_come(data: FailureCounts, planned: Sequence[float], times: Array) -> Array:
    """The effort spent between the data's end and each time; add the recorded total for a cumulative reading."""
    return np.asarray(make_planned_clock(data, planned).reading(np.maximum(times - data.end, 0)))
