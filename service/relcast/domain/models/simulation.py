"""Failure data drawn from a model, laid out like the data that it was fitted to."""

from dataclasses import replace

import numpy as np

from relcast.domain.data import Array, FailureCounts, Failures, FailureTimes
from relcast.domain.models.gap_processes import GapProcess
from relcast.domain.models.mean_value import Model, count_expected_failures

# The mean is inverted by interpolation between so many times, spaced both evenly and geometrically.
INVERSION_POINTS = 2_000


def simulate_failures(model: Model, like: Failures, random: np.random.Generator, dispersion: float = 1.0) -> Failures:
    """`dispersion` applies to the counts of an NHPP."""
    if isinstance(model, GapProcess):
        return model.conditioned_on(like).simulate(random)
    if isinstance(like, FailureCounts):
        means = count_expected_failures(model, like.edges[:-1], like.period_ends)
        return replace(like, counts=draw_counts(means, random, dispersion))
    times = like.end * np.union1d(np.linspace(0, 1, INVERSION_POINTS), np.geomspace(1e-12, 1, INVERSION_POINTS))
    means = model.mean(times)
    return FailureTimes(
        np.interp(np.sort(random.uniform(0, means[-1], random.poisson(means[-1]))), means, times), like.end
    )


def draw_counts(means: Array, random: np.random.Generator, dispersion: float = 1.0) -> Array:
    """With a dispersion above 1, the counts are negative binomial with that ratio of variance to mean."""
    if dispersion > 1:
        means = random.gamma(means / (dispersion - 1), dispersion - 1)
    return np.asarray(random.poisson(means), dtype=float)
