"""A model with every parameter known: a curve on a clock, or a sum of such layers."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Protocol, Self

import numpy as np

from relcast.domain.clocks.readings import ELAPSED_TIME, Clock, Window, WindowClock
from relcast.domain.family import Curve, Values, log_found, quietly


class Model(Protocol):
    def mean(self, time: Values) -> Values:
        """Expected failures by `time`."""

    def log_between(self, start: Values, end: Values) -> Values:
        """The logarithm of the expected failures from `start` to `end`, accurate far into the tail."""

    def log_intensity(self, time: Values) -> Values: ...

    def to_come(self, time: Values) -> Values:
        """`m(infinity) - m(time)`."""

    @property
    def clock(self) -> Clock: ...

    @property
    def total(self) -> float:
        """Faults in all, whether or not testing will reach them. May be infinite."""

    def retimed(self, change: Callable[[Clock], Clock]) -> Self:
        """The same model with its clock changed."""


def log_difference(log_before: Values, log_after: Values) -> Values:
    """`ln(after - before)` from their logarithms."""
    # Rounding can put `before` a hair above `after`, and two zeros differ by zero although their logarithms give NaN.
    return np.where(log_after == -np.inf, -np.inf, log_after + log_found(np.maximum(log_after - log_before, 0)))


def log_share_at(curve: Curve, reading: Values, values: Sequence[Values]) -> Values:
    """`ln G` at a single reading for each row of values, where the reading may be infinite."""
    endless = np.isinf(reading)
    if endless.all():
        return curve.log_total(*values)
    return np.where(endless, curve.log_total(*values), curve.log_share(reading, *values))


@dataclass(frozen=True, eq=False)
class Growth:
    """`m(t) = a G(W(t))`. `boundless` marks a limit of the family, whose huge total stands for infinity."""

    curve: Curve
    values: Sequence[float]
    log_amplitude: float
    clock: Clock = ELAPSED_TIME
    boundless: bool = False

    def _log_share(self, time: Values) -> Values:
        return self.curve.log_share(self.clock.reading(np.asarray(time, dtype=float)), *self.values)

    @quietly
    def mean(self, time: Values) -> Values:
        return np.exp(self.log_amplitude + self._log_share(time))

    @quietly
    def log_between(self, start: Values, end: Values) -> Values:
        return self.log_amplitude + log_difference(self._log_share(start), self._log_share(end))

    @quietly
    def log_intensity(self, time: Values) -> Values:
        time = np.asarray(time, dtype=float)
        log_speed = self.clock.log_speed(time)
        log_rate = self.curve.log_rate(self.clock.reading(time), *self.values)
        return np.where(log_speed == -np.inf, -np.inf, self.log_amplitude + log_rate + log_speed)

    @quietly
    def to_come(self, time: Values) -> Values:
        limit = self.clock.limit
        if math.isinf(limit) and math.isinf(self.total):
            return np.full(np.shape(time), np.inf)
        eventual = log_share_at(self.curve, np.float64(limit), self.values)
        return np.exp(self.log_amplitude + log_difference(self._log_share(time), eventual))

    @property
    @quietly
    def total(self) -> float:
        return math.inf if self.boundless else float(np.exp(self.log_amplitude + self.curve.log_total(*self.values)))

    def retimed(self, change: Callable[[Clock], Clock]) -> "Growth":
        return replace(self, clock=change(self.clock))


@dataclass(frozen=True, eq=False)
class Layered:
    """A system whose failures are those of its layers. Each layer runs on the shared clock within its own window."""

    layers: Sequence[tuple[Growth, Window]]
    clock: Clock = ELAPSED_TIME

    @property
    def parts(self) -> list[Growth]:
        return [replace(growth, clock=WindowClock(self.clock, window)) for growth, window in self.layers]

    def mean(self, time: Values) -> Values:
        return sum(part.mean(time) for part in self.parts)

    @quietly
    def log_between(self, start: Values, end: Values) -> Values:
        return reduce(np.logaddexp, (part.log_between(start, end) for part in self.parts))

    @quietly
    def log_intensity(self, time: Values) -> Values:
        return reduce(np.logaddexp, (part.log_intensity(time) for part in self.parts))

    def to_come(self, time: Values) -> Values:
        return sum(part.to_come(time) for part in self.parts)

    @property
    def total(self) -> float:
        return sum(growth.total for growth, _ in self.layers)

    def retimed(self, change: Callable[[Clock], Clock]) -> "Layered":
        return replace(self, clock=change(self.clock))


@quietly
def between(model: Model, start: Values, end: Values) -> Values:
    """Expected failures from `start` to `end`."""
    return np.exp(model.log_between(start, end))


@quietly
def intensity(model: Model, time: Values) -> Values:
    return np.exp(model.log_intensity(time))
