"""Weighs every curve, at every speed of drift, by how well it predicted each bin from the bins before.

This is a gamma-Poisson filter. A bin's count, divided by the dispersion, is Poisson with mean `level * share`, where
`share` is the part of the curve that falls in the bin. The level has a gamma distribution, with a shape and a rate.

- Drift keeps the level's mean and adds `drift^2 * width` to its squared coefficient of variation `1 / shape`. Both
  shape and rate therefore shrink by `1 / (1 + shape * drift^2 * width)`: old failures are forgotten, and sooner where
  failures are many.
- The count is then negative binomial, which gives the bin's likelihood in closed form.
- Seeing the count adds it to the shape, and the share to the rate.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax

from relcast.deprecation import accept_old_fields
from relcast.domain.data import Array
from relcast.domain.forecast.constants import Constants
from relcast.domain.forecast.history import History
from relcast.domain.forecast.members import GRID, MEMBERS, compute_prior

# The standard deviation of the log level over the data's length: from nearly still to erratic.
DRIFTS = np.array([0.2, 0.5, 1.0, 2.0])
# Their chances before seeing the failures. A steady rate may not drift fast, or any fall would pass for drift.
DRIFT_CHANCES_ON_A_CURVE = np.array([0.3, 0.3, 0.3, 0.1])
DRIFT_CHANCES_WHEN_STEADY = np.array([0.3, 0.6, 0.1, 0.0])
_DRIFT_CHANCES = np.where(
    GRID.member == MEMBERS.index("steady"), DRIFT_CHANCES_WHEN_STEADY[:, None], DRIFT_CHANCES_ON_A_CURVE[:, None]
)
# Jeffreys' prior for a Poisson mean, with a rate just large enough to be proper. That rate is divided by the number of
# failures, or a large project would contradict the prior, and the contradiction would be read as drift.
PRIOR_GAMMA_SHAPE, PRIOR_GAMMA_RATE = 0.5, 0.01
# Shares are differences of numbers near 1, so below this they are rounding error, and their logarithm must be finite.
SMALLEST_SHARE = 1e-15


@accept_old_fields
@dataclass(frozen=True, eq=False)
class Posterior:
    """Arrays have a row for each of DRIFTS and a column for each curve of GRID."""

    history: History
    log_likelihood: Array
    level: Array
    gamma_shape: Array

    def weights(self, constants: Constants) -> Array:
        with np.errstate(divide="ignore"):
            log_prior = np.log(compute_prior(constants) * _DRIFT_CHANCES)
        return np.asarray(softmax(log_prior + constants.tempering * self.log_likelihood))

    def member_weights(self, constants: Constants) -> dict[str, float]:
        totals = np.bincount(GRID.member, self.weights(constants).sum(axis=0))
        return dict(zip(MEMBERS, totals.tolist(), strict=True))


def compute_posterior(history: History) -> Posterior:
    shares = np.maximum(-np.diff(GRID.left(history.edges), axis=0), SMALLEST_SHARE)
    seen = shares.sum(axis=0)
    dispersion = history.dispersion
    drifts = DRIFTS[:, None]
    gamma_shape = np.full_like(drifts, PRIOR_GAMMA_SHAPE)
    gamma_rate = np.full((len(DRIFTS), len(seen)), PRIOR_GAMMA_RATE / (1 + history.counts.sum()))
    log_likelihood = np.zeros_like(gamma_rate)
    for count, share, width in zip(history.counts / dispersion, shares / seen, np.diff(history.edges), strict=True):
        kept = 1 / (1 + gamma_shape * drifts**2 * width)
        gamma_shape, gamma_rate = gamma_shape * kept, gamma_rate * kept
        log_likelihood += gammaln(gamma_shape + count) - gammaln(gamma_shape)
        log_likelihood -= gamma_shape * np.log1p(share / gamma_rate) + count * np.log1p(gamma_rate / share)
        gamma_shape, gamma_rate = gamma_shape + count, gamma_rate + share
    return Posterior(history, log_likelihood, dispersion * gamma_shape / gamma_rate / seen, gamma_shape[:, 0])
