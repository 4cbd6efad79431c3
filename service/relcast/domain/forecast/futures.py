"""A forecast as weighted futures. Each future is a failure rate at every age from 1 on.

An age is a time divided by the data's length, so the data ends at age 1. Counts, rates, dates, verdicts, plans and
warranties are all read from the same futures, which is why they agree with each other.
"""

from abc import ABC, abstractmethod

import numpy as np

from relcast.domain.data import Array
from relcast.domain.forecast.counts import count_quantiles


class Futures(ABC):
    """`expected` and `rates` give a row for each age and a column for each future, whose chances are `weights`."""

    weights: Array

    @property
    @abstractmethod
    def dispersion(self) -> float:
        """The variance of a count over its future's mean."""

    @abstractmethod
    def expected(self, ages: Array) -> Array:
        """Give the expected failures between the data's end and each age. At an infinite age they may be infinite."""

    @abstractmethod
    def rates(self, ages: Array) -> Array:
        """Give the failures per unit of age."""

    @abstractmethod
    def weigh_members(self) -> dict[str, float]:
        """Give the share of the forecast that each kind of future has."""

    @property
    def rates_now(self) -> Array:
        return np.ravel(self.rates(np.ones(1)))

    def new_failures(self, ages: Array, probabilities: Array) -> Array:
        """Give quantiles of the count by each age: a row for each age, a column for each probability."""
        return count_quantiles(self.expected(ages), self.weights, self.dispersion, probabilities)

    def count_failures(self, means: Array, probabilities: Array) -> Array:
        """Give quantiles of a count that has one mean in each future. A quantile among infinite means is infinite."""
        finite = np.isfinite(means)
        chance = float(self.weights[finite].sum())
        quantiles, reached = np.full(len(probabilities), np.inf), probabilities < chance
        if reached.any():
            weights, within = self.weights[finite] / chance, probabilities[reached] / chance
            quantiles[reached] = count_quantiles(means[None, finite], weights, self.dispersion, within)[0]
        return quantiles

    def quantiles(self, values: Array, probabilities: Array) -> Array:
        """Give quantiles of a quantity that has one value in each future."""
        order = np.argsort(values, kind="stable")
        weights = self.weights[order]
        return np.asarray(np.interp(probabilities, np.cumsum(weights) - weights / 2, values[order]))
