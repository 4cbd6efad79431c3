"""Weighs every curve, at every speed of drift, by how well it foresaw each bin from the bins before.

A bin's count, divided by the dispersion, is Poisson with mean `level * share`, where `share` is the part of the curve
that falls in the bin. What is known about the level is a gamma distribution with shape `evidence` and rate `exposure`.

- Drift keeps the level's mean and adds `drift^2 * width` to its squared coefficient of variation `1 / evidence`. Both
  `evidence` and `exposure` therefore shrink by `1 / (1 + evidence * drift^2 * width)`: old failures are forgotten,
  and sooner where failures are many.
- The count is then negative binomial, which gives the bin's likelihood in closed form.
- Seeing the count adds it to `evidence`, and the share to `exposure`.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, softmax

from relcast.domain.data import Array
from relcast.domain.forecast.constants import Constants
from relcast.domain.forecast.history import History
from relcast.domain.forecast.members import GRID, MEMBERS, prior

# The standard deviation of the log level over the data's length: from nearly still to erratic.
DRIFTS = np.array([0.2, 0.5, 1.0, 2.0])
# Their chances before seeing the failures. A steady rate may not drift fast, or any fall would pass for drift.
DRIFT_CHANCES_ON_A_CURVE = np.array([0.3, 0.3, 0.3, 0.1])
DRIFT_CHANCES_WHEN_STEADY = np.array([0.3, 0.6, 0.1, 0.0])
_DRIFT_CHANCES = np.where(
    GRID.member == MEMBERS.index("steady"), DRIFT_CHANCES_WHEN_STEADY[:, None], DRIFT_CHANCES_ON_A_CURVE[:, None]
)
# Jeffreys' prior for a Poisson rate, with just enough exposure to be proper. The exposure is divided by the number of
# failures, or a large project would contradict the prior, and the contradiction would be read as drift.
FIRST_EVIDENCE, FIRST_EXPOSURE = 0.5, 0.01
# Shares are differences of numbers near 1, so below this they are rounding error, and their logarithm must be finite.
SMALLEST_SHARE = 1e-15


@dataclass(frozen=True, eq=False)
class Posterior:
    """Arrays have a row for each of DRIFTS and a column for each curve of GRID."""

    history: History
    log_likelihood: Array
    level: Array
    evidence: Array

    def weights(self, constants: Constants) -> Array:
        with np.errstate(divide="ignore"):
            log_prior = np.log(prior(constants) * _DRIFT_CHANCES)
        return np.asarray(softmax(log_prior + constants.trust * self.log_likelihood))

    def member_weights(self, constants: Constants) -> dict[str, float]:
        totals = np.bincount(GRID.member, self.weights(constants).sum(axis=0))
        return dict(zip(MEMBERS, totals.tolist(), strict=True))


def posterior_of(history: History) -> Posterior:
    shares = np.maximum(-np.diff(GRID.left(history.edges), axis=0), SMALLEST_SHARE)
    seen = shares.sum(axis=0)
    dispersion = history.dispersion
    drifts = DRIFTS[:, None]
    evidence = np.full_like(drifts, FIRST_EVIDENCE)
    exposure = np.full((len(DRIFTS), len(seen)), FIRST_EXPOSURE / (1 + history.counts.sum()))
    log_likelihood = np.zeros_like(exposure)
    for count, share, width in zip(history.counts / dispersion, shares / seen, np.diff(history.edges), strict=True):
        kept = 1 / (1 + evidence * drifts**2 * width)
        evidence, exposure = evidence * kept, exposure * kept
        log_likelihood += gammaln(evidence + count) - gammaln(evidence)
        log_likelihood -= evidence * np.log1p(share / exposure) + count * np.log1p(exposure / share)
        evidence, exposure = evidence + count, exposure + share
    return Posterior(history, log_likelihood, dispersion * evidence / exposure / seen, evidence[:, 0])
