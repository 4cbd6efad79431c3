"""Failure data in its two forms. Time starts at 0."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class FailureTimes:
    """The moment of each failure, in order, and the end of observation."""

    times: Array
    end: float

    @property
    def failures(self) -> int:
        return len(self.times)

    @property
    def points(self) -> Array:
        """The times at which the cumulative count is known."""
        return self.times

    @cached_property
    def cumulative(self) -> Array:
        return np.arange(1.0, len(self.times) + 1)

    def until(self, time: float) -> "FailureTimes":
        """What had been seen by `time`."""
        return FailureTimes(self.times[: np.searchsorted(self.times, time, side="right")], min(time, self.end))

    def since(self, time: float) -> "FailureTimes":
        """What was seen from `time` on, on a clock that starts there."""
        return FailureTimes(self.times[self.times >= time] - time, self.end - time)


@dataclass(frozen=True, eq=False)
class FailureCounts:
    """Failures in each of consecutive periods, with the effort or usage in each where it was recorded."""

    period_ends: Array
    counts: Array
    effort: Array | None = None
    usage: Array | None = None

    @cached_property
    def failures(self) -> int:
        return int(self.counts.sum())

    @property
    def end(self) -> float:
        return float(self.period_ends[-1]) if len(self.period_ends) else 0.0

    @cached_property
    def edges(self) -> Array:
        """The periods' boundaries, from 0."""
        return np.concatenate(([0.0], self.period_ends))

    @property
    def points(self) -> Array:
        """The times at which the cumulative count is known."""
        return self.period_ends

    @cached_property
    def cumulative(self) -> Array:
        return np.cumsum(self.counts)

    def until(self, time: float) -> "FailureCounts":
        """The periods that had ended by `time`."""
        kept = slice(np.searchsorted(self.period_ends, time, side="right"))
        return FailureCounts(
            self.period_ends[kept],
            self.counts[kept],
            None if self.effort is None else self.effort[kept],
            None if self.usage is None else self.usage[kept],
        )

    def since(self, time: float) -> "FailureCounts":
        """The periods that ended after `time`, on a clock that starts with the first of them."""
        first = np.searchsorted(self.period_ends, time, side="right")
        return FailureCounts(self.period_ends[first:] - self.edges[first], self.counts[first:])


Failures: TypeAlias = FailureTimes | FailureCounts
