"""A plan of effort for each coming period, as cumulative effort at any time."""

from collections.abc import Sequence

import numpy as np

from relcast.domain.data import Array, FailureCounts


def typical_period(data: FailureCounts) -> float:
    """The median length of a period, so that a short first or last one does not count. Needs at least one period."""
    return float(np.median(np.diff(data.edges)))


def effort_to_come(data: FailureCounts, planned: Sequence[float], times: Array) -> Array:
    """The effort spent between the data's end and each time; add the recorded total for a cumulative reading.

    Each value of `planned` is spread evenly over one typical period, and the last goes on for ever.
    """
    periods = np.maximum(times - data.end, 0) / typical_period(data)
    within_plan = np.interp(periods, np.arange(len(planned) + 1), np.concatenate(([0.0], np.cumsum(planned))))
    return np.asarray(within_plan + planned[-1] * np.maximum(periods - len(planned), 0))
