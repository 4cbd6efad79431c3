"""Shorthand for the tests of the forecast that sees the release cycle."""

import numpy as np

from relcast.domain.forecast.counts import count_quantiles
from relcast.domain.release_cycle.history import ProjectHistory

NO_DEFECTS = np.empty(0)


def build_project(releases=(), unassigned_days=NO_DEFECTS):
    return ProjectHistory(list(releases), unassigned_days)


def spread_weekly(counts):
    """Report days for these weekly counts, the last week ending now."""
    return np.array([7 * (week - len(counts) + (each + 0.5) / n) for week, n in enumerate(counts) for each in range(n)])


def read_quantile(futures, lead, probability=0.5):
    means = futures.expected(np.array([float(lead)]))
    return count_quantiles(means, futures.weights, futures.dispersion, np.array([probability]))[0, 0]


def read_level(futures, lead):
    """The geometric mean of the futures' expected counts: like the median, but not rounded to a whole defect."""
    return np.exp(np.log(futures.expected(np.array([float(lead)]))[0]) @ futures.weights)
