"""Musa's demonstration chart: Wald's sequential test of a constant failure rate."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from relcast.domain.data import FailureCounts, Failures, FailureTimes

Verdict: TypeAlias = Literal["accept", "reject", "continue"]


class Outcome(NamedTuple):
    """The first crossing of a line, or the end of the data if there is none."""

    verdict: Verdict
    time: float
    failures: int


@dataclass(frozen=True)
class SequentialTest:
    """Tells the objective rate `F` from `g F`. With `n` failures by time `t`:

        accept when F t >= (n ln g + ln((1 - alpha) / beta)) / (g - 1)
        reject when F t <= (n ln g - ln((1 - beta) / alpha)) / (g - 1)

    `alpha` is the supplier's risk of rejecting at rate `F`, and `beta` the consumer's of accepting at `g F`.

    >>> import numpy as np
    >>> test = SequentialTest(objective=0.01, ratio=2, supplier_risk=0.1, consumer_risk=0.1)
    >>> verdict, time, failures = test.judge(FailureTimes(np.array([40.0, 150.0]), 400))
    >>> verdict, round(time), failures
    ('accept', 358, 2)
    """

    objective: float
    ratio: float
    supplier_risk: float
    consumer_risk: float

    @property
    def time_per_failure(self) -> float:
        """How far each failure moves both lines."""
        return self._to_time(self.ratio)

    @property
    def accept_intercept(self) -> float:
        return self._to_time((1 - self.supplier_risk) / self.consumer_risk)

    @property
    def reject_intercept(self) -> float:
        return -self._to_time((1 - self.consumer_risk) / self.supplier_risk)

    def _to_time(self, factor: float) -> float:
        return math.log(factor) / ((self.ratio - 1) * self.objective)

    def find_acceptance_time(self, failures: int) -> float:
        return self.accept_intercept + failures * self.time_per_failure

    def count_rejecting_failures(self, time: float) -> int:
        """Count the fewest failures that reject by this time."""
        return math.ceil((time - self.reject_intercept) / self.time_per_failure)

    def locate(self, time: float, failures: int) -> Verdict:
        """Give the region of the chart that holds a point, whatever the path to it."""
        if time >= self.find_acceptance_time(failures):
            return "accept"
        return "reject" if failures >= self.count_rejecting_failures(time) else "continue"

    def judge(self, data: Failures) -> Outcome:
        return self._judge_counts(data) if isinstance(data, FailureCounts) else self._judge_times(data)

    def _judge_counts(self, data: FailureCounts) -> Outcome:
        """Nothing says when in a period its failures came, so only period ends are judged."""
        for end, total in zip(data.period_ends.tolist(), map(int, data.cumulative), strict=True):
            if (verdict := self.locate(end, total)) != "continue":
                return Outcome(verdict, end, total)
        return Outcome("continue", data.end, data.failures)

    def _judge_times(self, data: FailureTimes) -> Outcome:
        """Acceptance comes between failures, and rejection at one. A failure on the accept line counts first."""
        for earlier, time in enumerate(data.times.tolist()):
            if (accepted := self.find_acceptance_time(earlier)) < time:
                return Outcome("accept", accepted, earlier)
            if earlier + 1 >= self.count_rejecting_failures(time):
                return Outcome("reject", time, earlier + 1)
        if (accepted := self.find_acceptance_time(data.failures)) <= data.end:
            return Outcome("accept", accepted, data.failures)
        return Outcome("continue", data.end, data.failures)
