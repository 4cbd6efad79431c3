"""From expected failures to counts: a negative binomial with variance `dispersion * mean`, and its mixtures."""

import numpy as np
from scipy.special import betainc, ndtr

from relcast.domain.data import Array

# The negative binomial is singular at a dispersion of 1. This close to it, it is Poisson for every purpose.
LEAST_DISPERSION = 1.0001
# Past this many bursts a count is normal to four digits, and the incomplete beta function grows slow.
NORMAL_FROM = 1e5
# The incomplete beta function needs a positive mean. No failure is as good as certain here.
LEAST_MEAN = 1e-12
# Large counts are found to this relative precision, and counts under its inverse exactly.
PRECISION = 1e-6
# Futures are pooled into slices of probability, thinner in the tails, each a tenth of a standard deviation wide.
_SLICE_EDGES = np.concatenate(([0.0], ndtr(np.linspace(-3.4, 3.4, 69)), [1.0]))


def chance_of_at_most(count: Array | float, mean: Array, dispersion: float) -> Array:
    dispersion = max(dispersion, LEAST_DISPERSION)
    counts, means = np.broadcast_arrays(count, np.maximum(mean, LEAST_MEAN))
    chance: Array = ndtr((counts + 0.5 - means) / np.sqrt(dispersion * means))
    few = means < NORMAL_FROM * dispersion
    chance[few] = betainc(means[few] / (dispersion - 1), counts[few] + 1, 1 / dispersion)
    return chance


def count_quantiles(means: Array, weights: Array, dispersion: float, probabilities: Array) -> Array:
    """Quantiles of mixtures: `means` has a row for each mixture, and the result a column for each probability."""
    slices = np.repeat([_slice_means(row, weights) for row in means], len(probabilities), axis=0)
    wanted = np.tile(probabilities, len(means))
    slice_weights = np.diff(_SLICE_EDGES)
    # The answer lies above `low` and at or below `high`, which Cantelli's inequality guarantees for the largest mean.
    low = np.full(len(wanted), -1.0)
    largest = slices.max(axis=1)
    high = np.ceil(largest + np.sqrt(max(dispersion, LEAST_DISPERSION) * largest * wanted / (1 - wanted)))
    while (unsettled := np.flatnonzero(high - low > np.maximum(1, PRECISION * high))).size:
        below, above = low[unsettled], high[unsettled]
        # The bracket may span many orders of magnitude, so it is halved on the scale of logarithms.
        middle = np.clip(np.floor(np.sqrt((below + 2) * (above + 2))) - 2, below + 1, above - 1)
        enough = chance_of_at_most(middle[:, None], slices[unsettled], dispersion) @ slice_weights >= wanted[unsettled]
        low[unsettled], high[unsettled] = np.where(enough, below, middle), np.where(enough, middle, above)
    return np.reshape(high, (len(means), len(probabilities)))


def _slice_means(values: Array, weights: Array) -> Array:
    order = np.argsort(values)
    probability = np.concatenate(([0.0], np.cumsum(weights[order])))
    partial_mean = np.concatenate(([0.0], np.cumsum((weights * values)[order])))
    return np.maximum(np.diff(np.interp(_SLICE_EDGES, probability, partial_mean)), 0) / np.diff(_SLICE_EDGES)
