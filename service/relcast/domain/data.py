"""Failure data in its two forms. Time starts at 0."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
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

    @cached_property
    def gaps(self) -> Array:
        """The time before each failure since the one before, and last the quiet time up to the end."""
        return np.diff(self.times, prepend=0, append=self.end)

    def until(self, time: float) -> "FailureTimes":
        """What had been seen by `time`."""
        return FailureTimes(self.times[: np.searchsorted(self.times, time, side="right")], min(time, self.end))

    def since(self, time: float) -> "FailureTimes":
        """What was seen from `time` on, on a clock that starts there."""
        return FailureTimes(self.times[self.times >= time] - time, self.end - time)


@dataclass(frozen=True, eq=False)
class FailureCounts:
    """Failures in each of consecutive periods, with the effort, usage and covariates of each where recorded."""

    period_ends: Array
    counts: Array
    effort: Array | None = None
    usage: Array | None = None
    covariates: Mapping[str, Array] = field(default_factory=dict)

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

    @property
    def has_equal_periods(self) -> bool:
        return bool(np.allclose(np.diff(self.edges), self.end / len(self.counts), rtol=1e-6, atol=0))

    def until(self, time: float) -> "FailureCounts":
        """The periods that had ended by `time`."""
        kept = slice(np.searchsorted(self.period_ends, time, side="right"))
        return FailureCounts(
            self.period_ends[kept],
            self.counts[kept],
            None if self.effort is None else self.effort[kept],
            None if self.usage is None else self.usage[kept],
            {name: values[kept] for name, values in self.covariates.items()},
        )

    def since(self, time: float) -> "FailureCounts":
        """The periods that ended after `time`, on a clock that starts with the first of them."""
        first = np.searchsorted(self.period_ends, time, side="right")
        return FailureCounts(self.period_ends[first:] - self.edges[first], self.counts[first:])


Failures: TypeAlias = FailureTimes | FailureCounts


@dataclass(frozen=True, eq=False)
class CovariateSchedule:
    """Covariates in each of consecutive periods: those of the data, and after them any that are planned."""

    edges: Array
    values: Mapping[str, Array]
    # Whether the last period's values go on for ever. Otherwise nothing is known after it.
    last_continues: bool = False

    def select(self, names: Sequence[str], planned: Mapping[str, Sequence[float]]) -> "CovariateSchedule":
        """Keep these covariates, and continue them by the plan if it has them all.

        A planned period is as long as the typical one so far, and each covariate's last planned value goes on.
        """
        if not planned.keys() >= set(names):
            return CovariateSchedule(self.edges, {name: self.values[name] for name in names})
        periods = max(len(planned[name]) for name in names)
        ends = self.edges[-1] + np.median(np.diff(self.edges)) * np.arange(1, periods + 1)
        values = {
            name: np.append(self.values[name], np.pad(planned[name], (0, periods - len(planned[name])), "edge"))
            for name in names
        }
        return CovariateSchedule(np.append(self.edges, ends), values, last_continues=True)
