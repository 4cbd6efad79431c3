"""Failure data drawn from a model, laid out like the data that it was fitted to."""

from dataclasses import replace

import numpy as np

from relcast.domain.data import FailureCounts, Failures, FailureTimes
from relcast.domain.models.mean_value import Model, count_expected_failures

# The mean is inverted by interpolation between so many times, spaced both evenly and geometrically.
INVERSION_POINTS = 2_000


def simulate_failures(model: Model, like: Failures, random: np.random.Generator, dispersion: float = 1.0) -> Failures:
    """With a dispersion above 1, counts are negative binomial with that ratio of variance to mean."""
    if isinstance(like, FailureCounts):
        means = count_expected_failures(model, like.edges[:-1], like.period_ends)
        if dispersion > 1:
            means = random.gamma(means / (dispersion - 1), dispersion - 1)
        return replace(like, counts=np.asarray(random.poisson(means), dtype=float))
    times = like.end * np.union1d(np.linspace(0, 1, INVERSION_POINTS), np.geomspace(1e-12, 1, INVERSION_POINTS))
    means = model.mean(times)
    return FailureTimes(
        np.interp(np.sort(random.uniform(0, means[-1], random.poisson(means[-1]))), means, times), like.end
    )
