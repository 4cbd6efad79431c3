"""What a fit minimises, with the amplitude profiled out.

Write `m = a G`. Under maximum likelihood the best `a` is `N / G(T)` for N failures by time T, and what is left is

    times:   -sum ln(G'(t_i) / G(T))            counts:   -sum y_i ln((G(t_i) - G(t_(i-1))) / G(T))

Under least squares the best `a` is `sum(w y G) / sum(w G^2)`. Missing the best `ln a` by d costs `N (e^d - 1 - d)` in
the first case and `a^2 sum(w G^2) (e^d - 1)^2` in the second, so a fixed `a` needs no second formula.

Every objective scores many trial points at once, one to a row.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, Protocol, TypeAlias

import numpy as np

from relcast.domain.curves.definition import Curve, Values
from relcast.domain.data import Array, FailureCounts, Failures, FailureTimes

Method: TypeAlias = Literal["mle", "lse", "wlse"]

# Residuals below this share of the data's size are rounding, so an exact fit still has a scale to converge on.
EXACT_FIT = 1e-7
# With millions of failures the likelihood's rounding error passes a fixed tolerance, so the unit grows with it.
COARSE_WITH_SIZE = 1e-6
# Parts of the data's span, narrowest at its start, where curves differ most.
SPAN_EDGES = np.linspace(0, 1, 25) ** 2


class BatchLoss(NamedTuple):
    """For each trial point: the loss at the best amplitude, that amplitude, and the cost of missing it.

    Missing the best log amplitude by d adds `stiffness * objective.excess(d)` to the loss.
    """

    loss: Array
    log_amplitude: Array
    stiffness: Values


class Objective(Protocol):
    @property
    def times(self) -> Array:
        """Where the clock must be read. The last is the end of the data."""

    @property
    def needs_speed(self) -> bool:
        """Whether the clock's speed at those times enters the loss."""

    def score(self, curve: Curve, readings: Values, values: Sequence[Values]) -> BatchLoss: ...

    def find_log_amplitude(self, curve: Curve, readings: Values, values: Sequence[Values]) -> Array:
        """That part of `score` alone."""

    def excess(self, miss: Values) -> Values:
        """The loss, in units of stiffness, of missing the best log amplitude by `miss`."""

    def unit(self, loss: float) -> float:
        """The change in loss that is worth one unit of log-likelihood."""

    def coarse(self, size: int) -> "Objective":
        """A cheaper objective with about `size` points and nearly the same optimum."""


class Likelihood(ABC):
    """A Poisson-process likelihood. It caches its binned forms, which every model fitted to the data starts on."""

    def __init__(self, times: Array, failures: float) -> None:
        self.times, self._failures, self._log_failures = times, failures, np.log(failures)
        self._bins: dict[int, Objective] = {}

    def coarse(self, size: int) -> Any:
        if len(self.times) <= size:
            return self
        if size not in self._bins:
            self._bins[size] = _bin_likelihood(*self._cumulative(), size)
        return self._bins[size]

    @cached_property
    def span_counts(self) -> Array:
        """The failures between `SPAN_EDGES`, taking them to be spread evenly between the data's own points."""
        return np.asarray(np.diff(np.interp(SPAN_EDGES * self.times[-1], *self._cumulative())))

    def find_log_amplitude(self, curve: Curve, readings: Values, values: Sequence[Values]) -> Array:
        log_amplitude: Array = self._log_failures - curve.log_cdf(readings[:, -1:], *values)[:, 0]
        return log_amplitude

    @abstractmethod
    def _cumulative(self) -> tuple[Array, Array]:
        """Times from 0, and the failures by each."""

    def excess(self, miss: Values) -> Values:
        return np.expm1(miss) - miss

    def unit(self, loss: float) -> float:
        return get_likelihood_unit(loss)


def get_likelihood_unit(loss: float) -> float:
    return max(1.0, abs(loss) * COARSE_WITH_SIZE)


class CountsLikelihood(Likelihood):
    """Reads the curve only at the edges of periods that have failures; the others enter through G(T)."""

    needs_speed = False

    def __init__(self, edges: Array, counts: Array) -> None:
        self._edges, self._all_counts = edges, counts
        busy = counts > 0
        needed = np.append(busy, True)
        needed[1:] |= busy
        super().__init__(edges[needed], float(counts.sum()))
        column = np.cumsum(needed) - 1
        self._ends = column[1:][busy]
        self._starts = self._ends - 1
        self._counts = counts[busy]

    def score(self, curve: Curve, readings: Values, values: Sequence[Values]) -> BatchLoss:
        log_cdf = curve.log_cdf(readings, *values)
        after, at_end = log_cdf.take(self._ends, axis=1), log_cdf[:, -1]
        gain = np.log(-np.expm1(log_cdf.take(self._starts, axis=1) - after))
        gain += after
        return BatchLoss(self._failures * at_end - gain.dot(self._counts), self._log_failures - at_end, self._failures)

    def _cumulative(self) -> tuple[Array, Array]:
        return self._edges, np.append(0, np.cumsum(self._all_counts))


class UnmergedCountsLikelihood(CountsLikelihood):
    """For covariates, whose effects show in the differences between neighbouring periods. Merging would erase those."""

    def coarse(self, size: int) -> Any:
        return self


class TimesLikelihood(Likelihood):
    needs_speed = True

    def __init__(self, data: FailureTimes) -> None:
        super().__init__(np.append(data.times, data.end), float(data.failures))

    def score(self, curve: Curve, readings: Values, values: Sequence[Values]) -> BatchLoss:
        at_end = curve.log_cdf(readings[:, -1:], *values)[:, 0]
        log_densities = curve.log_density(readings[:, :-1], *values).sum(axis=1)
        return BatchLoss(self._failures * at_end - log_densities, self._log_failures - at_end, self._failures)

    def _cumulative(self) -> tuple[Array, Array]:
        edges = np.unique(np.append(0, self.times))
        seen = np.searchsorted(self.times[:-1], edges, side="right")
        seen[0] = 0
        return edges, seen.astype(float)


def _bin_likelihood(edges: Array, cumulative: Array, size: int) -> CountsLikelihood:
    """Bins that are narrow both in time and in failures, and narrowest at the ends, where the tails are decided."""
    shares = (1 - np.cos(np.linspace(0, np.pi, size // 2 + 1))) / 2
    by_failures = np.searchsorted(cumulative, shares * cumulative[-1])
    by_time = np.searchsorted(edges, shares * edges[-1])
    kept = np.unique(np.concatenate(([0, len(edges) - 1], by_failures, by_time)).clip(max=len(edges) - 1))
    return CountsLikelihood(edges[kept], np.diff(cumulative[kept]))


@dataclass(frozen=True, eq=False)
class SquaredError:
    """The weighted squared error of a cumulative series. A last point of weight 0 marks the end of the data."""

    times: Array
    observed: Array
    weights: Array
    needs_speed = False

    @cached_property
    def _weighted(self) -> Array:
        return self.weights * self.observed

    @cached_property
    def _rounding(self) -> float:
        return float(self._weighted @ self.observed) * EXACT_FIT**2

    def score(self, curve: Curve, readings: Values, values: Sequence[Values]) -> BatchLoss:
        log_cdf = curve.log_cdf(readings, *values)
        at_end = log_cdf[:, -1:]
        shape = np.exp(log_cdf - at_end)
        size = (shape * shape) @ self.weights
        height = (shape @ self._weighted) / size
        residuals = self.observed - height[:, None] * shape
        return BatchLoss((residuals * residuals) @ self.weights, np.log(height) - at_end[:, 0], height * height * size)

    def find_log_amplitude(self, curve: Curve, readings: Values, values: Sequence[Values]) -> Array:
        return self.score(curve, readings, values).log_amplitude

    def excess(self, miss: Values) -> Values:
        return np.expm1(miss) ** 2

    def unit(self, loss: float) -> float:
        return 2 * (loss + self._rounding) / len(self.times)

    def coarse(self, size: int) -> Objective:
        if len(self.times) <= size:
            return self
        kept = np.unique(np.linspace(0, len(self.times) - 1, size).round().astype(int))
        starts = np.append(0, (kept[:-1] + kept[1:] + 1) // 2)
        return SquaredError(self.times[kept], self.observed[kept], np.add.reduceat(self.weights, starts))


def default_weights(data: Failures, method: Method) -> Array:
    cumulative = data.cumulative
    return 1 / np.maximum(cumulative, 1) if method == "wlse" else np.ones_like(cumulative)


def make_objective(data: Failures, method: Method, weights: Array | None = None) -> Objective:
    if method == "mle":
        return CountsLikelihood(data.edges, data.counts) if isinstance(data, FailureCounts) else TimesLikelihood(data)
    weights = default_weights(data, method) if weights is None else weights
    if data.points[-1] == data.end:
        return SquaredError(data.points, data.cumulative, weights)
    return SquaredError(np.append(data.points, data.end), np.append(data.cumulative, 0), np.append(weights, 0))
