"""Clocks whose every parameter is known. Each reads 0 at time 0 and never runs backwards."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from relcast.domain.curves.definition import Curve, Values, log_exponential_cdf
from relcast.domain.data import Array
from relcast.domain.numerics.floats import ignore_float_errors


class Clock(Protocol):
    def reading(self, time: Values) -> Values:
        """NaN where it is not known."""

    def log_speed(self, time: Values) -> Values:
        """The logarithm of the reading's derivative."""

    @property
    def limit(self) -> Values:
        """The reading that is never passed; infinite when the clock runs on."""


class TimeClock:
    limit = math.inf

    def reading(self, time: Values) -> Values:
        return time

    def log_speed(self, time: Values) -> Values:
        return np.zeros_like(time, dtype=float)


ELAPSED_TIME = TimeClock()


@dataclass(frozen=True, eq=False)
class CurveClock:
    """`W(t) - W(0)` for an effort or usage curve. `runs_on` marks a fit that found no ceiling."""

    curve: Curve
    values: Sequence[Values]
    log_amplitude: float = 0.0
    runs_on: bool = False

    @ignore_float_errors
    def reading(self, time: Values) -> Values:
        return self._since_start(self.curve.log_cdf(time, *self.values))

    def log_speed(self, time: Values) -> Values:
        return self.log_amplitude + self.curve.log_density(time, *self.values)

    @property
    def limit(self) -> Values:
        return math.inf if self.runs_on else self._since_start(self.curve.log_total(*self.values))

    @ignore_float_errors
    def _since_start(self, log_cdf: Values) -> Values:
        gain = log_cdf - self.curve.log_cdf(np.float64(0), *self.values)
        return np.where(log_cdf == -np.inf, 0.0, np.exp(self.log_amplitude + log_cdf + log_exponential_cdf(gain)))


@dataclass(frozen=True, eq=False)
class RecordedClock:
    """Recorded cumulative effort, spent evenly within each period. After the last period it runs at `final_speed`."""

    edges: Array
    readings: Array
    final_speed: float = math.nan

    def reading(self, time: Values) -> Values:
        beyond = np.where(time > self.edges[-1], (time - self.edges[-1]) * self.final_speed, 0.0)
        return np.interp(time, self.edges, self.readings) + beyond

    def log_speed(self, time: Values) -> Values:
        speeds = np.append(np.diff(self.readings) / np.diff(self.edges), self.final_speed)
        return np.log(speeds[np.maximum(np.searchsorted(self.edges, time) - 1, 0)])

    @property
    def limit(self) -> float:
        return float(self.readings[-1]) if self.final_speed == 0 else math.inf


def make_recorded_clock(period_ends: Array, amounts: Array, *, last_continues: bool = False) -> RecordedClock:
    edges = np.concatenate(([0.0], period_ends))
    final_speed = amounts[-1] / (edges[-1] - edges[-2]) if last_continues else math.nan
    return RecordedClock(edges, np.concatenate(([0.0], np.cumsum(amounts))), final_speed)


@dataclass(frozen=True, eq=False)
class SplicedClock:
    """One clock up to `joint`, and from there another that starts afresh: past effort, then planned effort."""

    past: Clock
    joint: float
    future: Clock

    def reading(self, time: Values) -> Values:
        return self.past.reading(np.minimum(time, self.joint)) + self.future.reading(np.maximum(time - self.joint, 0))

    def log_speed(self, time: Values) -> Values:
        return np.where(time <= self.joint, self.past.log_speed(time), self.future.log_speed(time - self.joint))

    @property
    def limit(self) -> Values:
        return self.past.reading(np.float64(self.joint)) + self.future.limit


class Window(NamedTuple):
    """When one layer was tested. It runs again from `resumes`, the data's end: a system is used as a whole."""

    start: float = 0.0
    end: float = math.inf
    resumes: float = math.inf


@dataclass(frozen=True, eq=False)
class WindowClock:
    """A clock that runs only within a window."""

    clock: Clock
    window: Window

    def reading(self, time: Values) -> Values:
        start, end, resumes = self.window
        within = self._since(start, np.minimum(time, min(end, resumes)))
        return within if math.isinf(resumes) else within + self._since(resumes, time)

    def log_speed(self, time: Values) -> Values:
        start, end, resumes = self.window
        return np.where((time >= start) & (time <= end) | (time > resumes), self.clock.log_speed(time), -np.inf)

    @property
    def limit(self) -> Values:
        resumes = np.float64(self.window.resumes if math.isfinite(self.window.resumes) else self.window.start)
        return self.reading(resumes) + self.clock.limit - self.clock.reading(resumes)

    def _since(self, start: float, time: Values) -> Values:
        return self.clock.reading(np.maximum(time, start)) - self.clock.reading(np.float64(start))
