"""A model of the gaps with known parameters, given the failures seen.

Within the data, the mean is the hazard accumulated along the failures as they came. After it, the mean goes on by the
failures expected from the present state: the number seen, and the time since the last.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy import special

from relcast.domain.clocks.readings import ELAPSED_TIME, Clock
from relcast.domain.curves.definition import Values
from relcast.domain.data import Array, FailureCounts, Failures, FailureTimes
from relcast.domain.models.gap_laws import GapLaw
from relcast.domain.models.gap_paths import GapPaths
from relcast.domain.models.mean_value import Model
from relcast.domain.numerics.floats import ignore_float_errors

# From here on Stirling's series is more exact than a difference of log-gamma functions.
STIRLING_FROM = 100
# Parameters that a caller fixed can give failures without end. A batch is about twice the failures seen.
MOST_SIMULATED_BATCHES = 50


@dataclass(frozen=True, eq=False)
class GapProcess(Model):
    """`boundless` marks a fit whose huge total stands for infinity. Values may be columns, for the likelihood alone."""

    law: GapLaw
    values: Sequence[Values]
    data: Failures
    boundless: bool = False

    @property
    def clock(self) -> Clock:
        return ELAPSED_TIME

    def retimed(self, change: Callable[[Clock], Clock]) -> Self:
        return self

    def conditioned_on(self, data: Failures) -> Self:
        return replace(self, data=data)

    @ignore_float_errors
    def compute_log_likelihood(self, data: Failures, since: float = 0.0) -> float:
        whole = float(self.conditioned_on(data).score_data())
        return whole - float(self.conditioned_on(data.until(since)).score_data()) if since else whole

    def score_data(self) -> Values:
        """Compute the log-likelihood of its own data, for each row of values."""
        assert isinstance(self.data, FailureTimes)
        gaps, numbers = self.data.gaps, np.arange(1.0, self.data.failures + 2)
        log_rates = self.law.log_rate(numbers[:-1], gaps[:-1], *self.values)
        return log_rates.sum(axis=-1) - self.law.hazard(numbers, gaps, *self.values).sum(axis=-1)

    @ignore_float_errors
    def mean(self, time: Values) -> Values:
        return self._count_between(0.0, time)

    @ignore_float_errors
    def log_between(self, start: Values, end: Values) -> Values:
        return np.log(self._count_between(start, end))

    @abstractmethod
    def simulate(self, random: np.random.Generator) -> Failures:
        """Draw other data over the same span, from time 0."""

    @abstractmethod
    def _count_to_come(self, start: Values, end: Values) -> Values:
        """Give the failures expected between two times, neither of which is before the data's end."""

    def _count_between(self, start: Values, end: Values) -> Values:
        now = self.data.end
        past = self._accumulate_hazard(np.minimum(end, now)) - self._accumulate_hazard(np.minimum(start, now))
        if np.all(np.less_equal(end, now)):
            return past
        return past + self._count_to_come(np.maximum(start, now), np.maximum(end, now))

    def _find_state(self, time: Values) -> tuple[Values, Values]:
        """Give how many of the data's points have passed by each time, and the time since the last of them."""
        passed = np.searchsorted(self.data.points, time, side="right")
        return passed, time - self._starts[passed]

    @cached_property
    def _starts(self) -> Array:
        return np.append(0, self.data.points)

    @cached_property
    def _hazards_at_starts(self) -> Array:
        return np.append(0, self._compute_hazard(np.arange(len(self.data.points)), np.diff(self._starts)).cumsum())

    def _compute_hazard(self, passed: Values, age: Values) -> Values:
        return self.law.hazard(passed + 1.0, age, *self.values)

    def _accumulate_hazard(self, time: Values) -> Values:
        passed, age = self._find_state(time)
        return self._hazards_at_starts[passed] + self._compute_hazard(passed, age)


class EndlessGapProcess(GapProcess):
    """Failures never stop. What comes after the data's end is averaged over simulated paths."""

    @property
    def total(self) -> float:
        return math.inf

    def to_come(self, time: Values) -> Values:
        return np.full(np.shape(time), np.inf)

    def count_faults_left(self, time: Values) -> Values:
        return self.to_come(time)

    def compute_remaining_variance(self, time: float) -> float:
        return math.inf

    def compute_chance_of_no_more(self, time: float) -> float:
        return 0.0

    def log_intensity(self, time: Values) -> Values:
        return self._average(time, time, lambda number, age, _: self.law.log_rate(number, age, *self.values))

    def log_reliability(self, start: Values, end: Values) -> Values:
        return self._average(start, end, self._log_survival)

    def compute_next_failure_density(self, start: float, end: float) -> float:
        def log_density(number: Values, age: Values, span: Values) -> Values:
            return self.law.log_rate(number, age + span, *self.values) + self._log_survival(number, age, span)

        return math.exp(self._average(start, end, log_density))

    @ignore_float_errors
    def simulate(self, random: np.random.Generator) -> Failures:
        times, size = np.zeros(1), 2 * self.data.failures + 20
        while times[-1] <= self.data.end and len(times) < MOST_SIMULATED_BATCHES * size:
            numbers = np.arange(size, dtype=float) + len(times)
            gaps = self.law.age_at(numbers, random.standard_exponential(size), *self.values)
            times = np.append(times, times[-1] + gaps.cumsum())
        return FailureTimes(times[1:][times[1:] <= self.data.end], self.data.end)

    @cached_property
    def _paths(self) -> GapPaths:
        passed, age = self._find_state(self.data.end)
        return GapPaths(self.law, self.values, int(passed) + 1, float(age), self.data.end)

    def _count_to_come(self, start: Values, end: Values) -> Values:
        return np.maximum(self._paths.count_failures(end) - self._paths.count_failures(start), 0)

    def _log_survival(self, number: Values, age: Values, span: Values) -> Values:
        return self.law.hazard(number, age, *self.values) - self.law.hazard(number, age + span, *self.values)

    @ignore_float_errors
    def _average(self, start: Values, end: Values, log_value: Callable[[Values, Values, Values], Values]) -> Values:
        """Give the logarithm of a mean over the state at `start`, which within the data is known."""
        span = np.subtract(end, start)
        passed, age = self._find_state(start)
        known = log_value(passed + 1.0, age, span)
        if np.all(np.less_equal(start, self.data.end)):
            return known
        numbers, ages = self._paths.find_states(np.maximum(start, self.data.end))
        # The paths are the last axis, so that the times broadcast against the spans.
        averaged = special.logsumexp(log_value(numbers, ages, span[..., None]), axis=-1) - math.log(ages.shape[-1])
        return np.where(np.greater(start, self.data.end), averaged, known)


class FiniteGapProcess(GapProcess):
    """Jelinski and Moranda's N faults, each of which shows at rate phi. All of it has closed forms, for counts too."""

    @property
    def total(self) -> float:
        return math.inf if self.boundless else float(self.values[0])

    def score_data(self) -> Values:
        if not isinstance(self.data, FailureCounts):
            return super().score_data()
        # Each period's count is binomial, and the binomial coefficients telescope.
        (faults, phi), data = self.values, self.data
        hazards = phi * np.diff(data.edges)
        chances = special.xlogy(data.counts, -np.expm1(-hazards)) - (faults - data.cumulative) * hazards
        ways = _log_falling_factorial(faults, data.failures) - special.gammaln(data.counts + 1).sum()
        return (chances.sum(axis=-1, keepdims=True) + ways)[..., 0]

    def to_come(self, time: Values) -> Values:
        return np.full(np.shape(time), np.inf) if self.boundless else np.exp(self._log_left(time))

    def count_faults_left(self, time: Values) -> Values:
        return self.to_come(time)

    def compute_remaining_variance(self, time: float) -> float:
        return math.inf if self.boundless else float(self.to_come(time) * -np.expm1(self._log_unfound(time)))

    def compute_chance_of_no_more(self, time: float) -> float:
        return math.exp(self.log_reliability(time, math.inf))

    def log_intensity(self, time: Values) -> Values:
        return math.log(self.values[1]) + self._log_left(time)

    @ignore_float_errors
    def log_reliability(self, start: Values, end: Values) -> Values:
        left, hazard = self._count_known_left(start), self.values[1] * np.subtract(end, start)
        log_unfound = self._log_unfound(start)
        each = np.where(log_unfound == 0, -hazard, np.log1p(np.exp(log_unfound) * np.expm1(-hazard)))
        return np.where(left > 0, left * each, 0.0)

    @ignore_float_errors
    def compute_next_failure_density(self, start: float, end: float) -> float:
        left, phi, log_quiet = self._count_known_left(start), self.values[1], self.log_reliability(start, end)
        log_others_quiet = log_quiet - log_quiet / left if left else 0.0
        return float(phi * left * np.exp(self._log_unfound(start) - phi * (end - start) + log_others_quiet))

    def simulate(self, random: np.random.Generator) -> Failures:
        (faults, phi), data = self.values, self.data
        share = -math.expm1(-phi * data.end)
        found = random.poisson(faults * share) if self.boundless else random.binomial(round(faults), share)
        if isinstance(data, FailureCounts):
            chances = np.diff(-np.expm1(-phi * data.edges))
            return replace(data, counts=random.multinomial(found, chances / chances.sum()).astype(float))
        return FailureTimes(np.sort(-np.log1p(-share * random.uniform(size=found)) / phi), data.end)

    @cached_property
    def _left_at_starts(self) -> Array:
        return np.maximum(self.values[0] - np.append(0, self.data.cumulative), 0)  # type: ignore[no-any-return]

    def _count_known_left(self, time: Values) -> Values:
        """Count the faults left at the last moment, up to this time, when the data shows how many had been found."""
        return self._left_at_starts[self._find_state(time)[0]]

    def _log_unfound(self, time: Values) -> Values:
        """Give the logarithm of the chance that one of those is still there."""
        if isinstance(self.data, FailureCounts):
            return -self.values[1] * self._find_state(time)[1]
        return -self.values[1] * np.maximum(np.subtract(time, self.data.end), 0)

    @ignore_float_errors
    def _log_left(self, time: Values) -> Values:
        return np.log(self._count_known_left(time)) + self._log_unfound(time)

    def _compute_hazard(self, passed: Values, age: Values) -> Values:
        each = self.values[1] * age
        return self._left_at_starts[passed] * (-np.expm1(-each) if isinstance(self.data, FailureCounts) else each)

    def _count_to_come(self, start: Values, end: Values) -> Values:
        return np.exp(self._log_left(start)) * -np.expm1(-self.values[1] * (end - start))


def make_gap_process(law: GapLaw, values: Sequence[Values], data: Failures) -> GapProcess:
    return (FiniteGapProcess if law.has_total else EndlessGapProcess)(law, values, data)


def _log_falling_factorial(top: Values, count: int) -> Values:
    """Compute `ln(top (top - 1) ... (top - count + 1))`, accurately for a huge top too."""
    low, high = top - count + 1, top + 1
    series = (low - 0.5) * np.log1p(count / low) + count * (np.log(high) - 1) + (1 / high - 1 / low) / 12
    series -= (high**-3.0 - low**-3.0) / 360
    exact = np.where(low > 0, special.gammaln(high) - special.gammaln(low), -np.inf)
    return np.where(low > STIRLING_FROM, series, exact)
