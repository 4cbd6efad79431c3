"""What every model with known parameters offers, and the NHPPs: a curve on a clock, or a sum of them for layers.

In a non-homogeneous Poisson process the failures between two times are Poisson with mean `m(end) - m(start)`, where m
is the mean value function. Its derivative is the failure intensity.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from typing import TYPE_CHECKING, Protocol, Self

import numpy as np
from scipy import special

from relcast.domain.clocks.readings import ELAPSED_TIME, Clock, Window, WindowClock
from relcast.domain.curves.definition import Curve, Values, log_exponential_cdf
from relcast.domain.data import Array, FailureCounts, Failures
from relcast.domain.numerics.floats import ignore_float_errors


class Model(Protocol):
    """A process of failures. The methods with a body are those of a Poisson process; other kinds override them."""

    if TYPE_CHECKING:
        # At run time a property would stand in the way of the dataclasses' field.
        @property
        def clock(self) -> Clock: ...

    def mean(self, time: Values) -> Values:
        """Expected failures by `time`."""

    def log_between(self, start: Values, end: Values) -> Values:
        """The logarithm of the expected failures from `start` to `end`, accurate far into the tail."""

    def log_intensity(self, time: Values) -> Values: ...

    def to_come(self, time: Values) -> Values:
        """`m(infinity) - m(time)`."""

    @property
    def total(self) -> float:
        """Faults in all, whether or not testing will reach them. May be infinite."""

    def retimed(self, change: Callable[[Clock], Clock]) -> Self:
        """The same model with its clock changed."""

    def count_faults_left(self, time: Values) -> Values:
        """Count the faults in the software at a time, whether or not the clock will reach them."""
        return self.total - self.mean(time)

    def log_between_edges(self, edges: Array) -> Values:
        """Give `log_between` for each of consecutive periods."""
        return self.log_between(edges[:-1], edges[1:])

    def conditioned_on(self, data: Failures) -> Self:
        """Give the model once these failures have been seen. A Poisson process has no memory."""
        return self

    def log_reliability(self, start: Values, end: Values) -> Values:
        """Give the logarithm of the chance of no failure from `start` to `end`."""
        return -count_expected_failures(self, start, end)

    def compute_next_failure_density(self, start: float, end: float) -> float:
        """Compute the density at `end` of the first failure after `start`."""
        return float(compute_intensity(self, end)) * math.exp(self.log_reliability(start, end))

    def compute_chance_of_no_more(self, time: float) -> float:
        return math.exp(-self.to_come(time))

    def compute_remaining_variance(self, time: float) -> float:
        """Compute the variance of the number of failures after a time."""
        return float(self.to_come(time))

    @ignore_float_errors
    def compute_log_likelihood(self, data: Failures, since: float = 0.0) -> float:
        """Compute the log-likelihood of what was observed after `since`, constants included."""
        expected = float(self.mean(data.end) - self.mean(since) if since else self.mean(data.end))
        if isinstance(data, FailureCounts):
            busy = (data.counts > 0) & (data.period_ends > since)
            counts, log_means = data.counts[busy], self.log_between_edges(data.edges)[busy]
            return float(counts @ log_means - special.gammaln(counts + 1).sum()) - expected
        return float(self.log_intensity(data.times[data.times > since] if since else data.times).sum()) - expected


def log_difference(log_before: Values, log_after: Values) -> Values:
    """`ln(after - before)` from their logarithms."""
    # Rounding can put `before` a hair above `after`, and two zeros differ by zero although their logarithms give NaN.
    return np.where(
        log_after == -np.inf, -np.inf, log_after + log_exponential_cdf(np.maximum(log_after - log_before, 0))
    )


def compute_log_cdf(curve: Curve, reading: Values, values: Sequence[Values]) -> Values:
    """`ln G` at a single reading for each row of values, where the reading may be infinite."""
    endless = np.isinf(reading)
    if endless.all():
        return curve.log_total(*values)
    return np.where(endless, curve.log_total(*values), curve.log_cdf(reading, *values))


@dataclass(frozen=True, eq=False)
class MeanValueFunction(Model):
    """`m(t) = a G(W(t))`, for a curve G on a clock W.

    `boundless` marks a fit at a limit of its family, whose huge total stands for infinity. `generation_known` is
    false where the data cannot tell the faults now in the software from those that fixes will add.

    >>> import numpy as np
    >>> from relcast.domain.curves import CURVES
    >>> model = MeanValueFunction(CURVES["goel_okumoto"], values=[0.1], log_amplitude=np.log(100))
    >>> round(float(model.mean(10)), 1), round(float(model.to_come(10)), 1)
    (63.2, 36.8)
    """

    curve: Curve
    values: Sequence[float]
    log_amplitude: float
    clock: Clock = ELAPSED_TIME
    boundless: bool = False
    generation_known: bool = True
    # The last single time that was asked about, with `ln G` there. Most of a fit's figures are read at the data's end.
    _last_read: dict[float, Values] = field(default_factory=dict, init=False, repr=False)

    def _log_cdf(self, time: Values) -> Values:
        is_single = isinstance(time, float)
        if is_single and (known := self._last_read.get(time)) is not None:
            return known
        log_cdf = self.curve.log_cdf(self.clock.reading(np.asarray(time, dtype=float)), *self.values)
        if is_single:
            self._last_read.clear()
            self._last_read[time] = log_cdf
        return log_cdf

    @ignore_float_errors
    def mean(self, time: Values) -> Values:
        return np.exp(self.log_amplitude + self._log_cdf(time))

    @ignore_float_errors
    def log_between(self, start: Values, end: Values) -> Values:
        return self.log_amplitude + log_difference(self._log_cdf(start), self._log_cdf(end))

    @ignore_float_errors
    def log_between_edges(self, edges: Array) -> Values:
        log_cdf = self._log_cdf(edges)
        return self.log_amplitude + log_difference(log_cdf[:-1], log_cdf[1:])

    @ignore_float_errors
    def log_intensity(self, time: Values) -> Values:
        time = np.asarray(time, dtype=float)
        if self.clock is ELAPSED_TIME:
            return self.log_amplitude + self.curve.log_density(time, *self.values)
        log_speed = self.clock.log_speed(time)
        log_density = self.curve.log_density(self.clock.reading(time), *self.values)
        return np.where(log_speed == -np.inf, -np.inf, self.log_amplitude + log_density + log_speed)

    @ignore_float_errors
    def to_come(self, time: Values) -> Values:
        limit = self.clock.limit
        if math.isinf(limit) and math.isinf(self.total):
            return np.full(np.shape(time), np.inf)
        eventual = compute_log_cdf(self.curve, np.float64(limit), self.values)
        return np.exp(self.log_amplitude + log_difference(self._log_cdf(time), eventual))

    @cached_property
    @ignore_float_errors
    def total(self) -> float:
        return math.inf if self.boundless else float(np.exp(self.log_amplitude + self.curve.log_total(*self.values)))

    @property
    def generation_rate(self) -> float:
        """The faults added by each fix, alpha. Where that is not known it is 0, so all faults count as present."""
        return float(self.curve.get_generation_rate(self.values)) if self.generation_known else 0.0

    @ignore_float_errors
    def count_faults_left(self, time: Values) -> Values:
        """Count the faults in the software: `a + alpha m - m = (1 - alpha) (total - m)`.

        That stays finite as alpha tends to 1, although the total does not.
        """
        if math.isinf(self.total) and not self.generation_rate:
            return np.full(np.shape(time), np.inf)
        log_unfound = log_difference(self._log_cdf(time), self.curve.log_total(*self.values))
        return (1 - self.generation_rate) * np.exp(self.log_amplitude + log_unfound)

    def retimed(self, change: Callable[[Clock], Clock]) -> "MeanValueFunction":
        return replace(self, clock=change(self.clock))


@dataclass(frozen=True, eq=False)
class LayeredModel(Model):
    """A system whose failures are those of its layers. Each layer runs on the shared clock within its own window."""

    layers: Sequence[tuple[MeanValueFunction, Window]]
    clock: Clock = ELAPSED_TIME

    @property
    def parts(self) -> list[MeanValueFunction]:
        return [replace(growth, clock=WindowClock(self.clock, window)) for growth, window in self.layers]

    def mean(self, time: Values) -> Values:
        return sum(part.mean(time) for part in self.parts)

    @ignore_float_errors
    def log_between(self, start: Values, end: Values) -> Values:
        return reduce(np.logaddexp, (part.log_between(start, end) for part in self.parts))

    @ignore_float_errors
    def log_intensity(self, time: Values) -> Values:
        return reduce(np.logaddexp, (part.log_intensity(time) for part in self.parts))

    def to_come(self, time: Values) -> Values:
        return sum(part.to_come(time) for part in self.parts)

    def count_faults_left(self, time: Values) -> Values:
        return sum(part.count_faults_left(time) for part in self.parts)

    @property
    def total(self) -> float:
        return sum(growth.total for growth, _ in self.layers)

    def retimed(self, change: Callable[[Clock], Clock]) -> "LayeredModel":
        return replace(self, clock=change(self.clock))


def resume_layers(model: Model) -> Model:
    """Let every layer run at the data's end itself, and not only after it.

    The intensity jumps there when a test window has closed. The likelihood needs its value before the jump. A present
    failure rate needs the value after it, from which the reliability and the failures to come follow.
    """
    if not isinstance(model, LayeredModel):
        return model
    layers = [
        (growth, window._replace(resumes=math.nextafter(window.resumes, 0)) if window.resumes < math.inf else window)
        for growth, window in model.layers
    ]
    return replace(model, layers=layers)


@ignore_float_errors
def count_expected_failures(model: Model, start: Values, end: Values) -> Values:
    """Expected failures from `start` to `end`."""
    return np.exp(model.log_between(start, end))


@ignore_float_errors
def compute_intensity(model: Model, time: Values) -> Values:
    return np.exp(model.log_intensity(time))
