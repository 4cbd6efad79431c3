"""The Laplace trend test.

At a constant failure rate the failures fall evenly over the observed time, so their mean time is half of it. The factor
is the distance from that in standard errors: negative when failures come early, which is growth. For counts each
failure stands at its period's middle and the variance is that of the middles, which is the score test for any period
lengths.
"""

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from relcast.domain.data import Array, FailureCounts, Failures, FailureTimes
from relcast.domain.numerics.floats import ignore_float_errors

Verdict: TypeAlias = Literal["growth", "no_trend", "decline", "insufficient_data"]

SIGNIFICANCE = 0.05
# With fewer, the normal approximation is poor and no outcome could be significant.
LEAST_FAILURES = 3


@dataclass(frozen=True, eq=False)
class LaplaceTest:
    """`running` is the factor as it stood at each of `times`; NaN where it was not yet defined."""

    factor: float
    times: Array
    running: Array

    @property
    def p_value(self) -> float:
        return math.erfc(abs(self.factor) / math.sqrt(2))

    @property
    def verdict(self) -> Verdict:
        if math.isnan(self.factor):
            return "insufficient_data"
        return "no_trend" if self.p_value >= SIGNIFICANCE else "growth" if self.factor < 0 else "decline"


@ignore_float_errors
def run_laplace_test(data: Failures) -> LaplaceTest:
    times, running = _test_counts(data) if isinstance(data, FailureCounts) else _test_times(data)
    running = np.where(np.isfinite(running), running, np.nan)
    return LaplaceTest(float(running[-1]) if data.failures >= LEAST_FAILURES else math.nan, times, running)


def take_later_half(data: Failures) -> Failures:
    """Take the later half of the data, since an S-shaped history hides its growth from a test on the whole."""
    return data.since(data.end / 2)


def _test_counts(data: FailureCounts) -> tuple[Array, Array]:
    ends = data.period_ends / data.end
    lengths = np.diff(ends, prepend=0)
    failures, middles = data.cumulative, ends - lengths / 2
    variance = (ends**2 - np.cumsum(lengths**3) / ends) / 12
    variance[:1] = np.nan
    return data.period_ends, (np.cumsum(data.counts * middles) - failures * ends / 2) / np.sqrt(failures * variance)


def _test_times(data: FailureTimes) -> tuple[Array, Array]:
    """When observation stops at a failure, that failure is the end of the span and not a sample within it."""
    quiet_end = not data.failures or data.end > data.times[-1]
    ends = np.append(data.times, data.end) if quiet_end else data.times
    before = np.arange(len(ends))
    mean_share = np.append(0, np.cumsum(ends[:-1])) / before / ends
    return ends, (mean_share - 0.5) * np.sqrt(12 * before)
