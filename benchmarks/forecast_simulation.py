"""Failure counts from known curves, written apart from the forecast's own so that they can judge it."""

from collections.abc import Callable

import numpy as np

from relcast.domain.data import Array, FailureCounts

PERIODS = 40
# Mean value functions on a clock from 0 to 1. At speeds of 1.5 to 5, Goel-Okumoto finds 78 to 99% of its faults.
SPEEDS = (1.5, 5.0)
SHAPES: dict[str, Callable[[Array, float], Array]] = {
    "goel_okumoto": lambda time, speed: -np.expm1(-speed * time),
    "delayed_s": lambda time, speed: 1 - (1 + 2 * speed * time) * np.exp(-2 * speed * time),
    "musa_okumoto": lambda time, speed: np.log1p(speed**3 * time),
    "constant": lambda time, speed: time,
    "rising": lambda time, speed: time**1.5,
}


def simulated(
    random: np.random.Generator, shape: str, failures: float, drift: float = 0.0, dispersion: float = 1.0
) -> FailureCounts:
    """`drift` is the standard deviation, over the whole length, of a random walk in the logarithm of the rate."""
    edges = np.linspace(0, 1, PERIODS + 1)
    means = np.diff(SHAPES[shape](edges, random.uniform(*SPEEDS)))
    means *= np.exp(np.cumsum(random.normal(0, drift / np.sqrt(PERIODS), PERIODS)))
    means *= failures / means.sum()
    if dispersion > 1:
        means = random.gamma(means / (dispersion - 1), dispersion - 1)
    return FailureCounts(np.arange(1.0, PERIODS + 1), random.poisson(means).astype(np.float64))
