"""The futures of some of the failures, such as the severe ones: all of them, times a share that is itself uncertain.

The share has a beta distribution. Its prior is centred on the usual share and is worth PRIOR_FAILURES, and the recent
failures update it.
"""

import numpy as np
from scipy.special import betaincinv, ndtr

from relcast.domain.data import Array, Failures
from relcast.domain.forecast.futures import Futures

PRIOR_FAILURES = 10
# Gauss-Hermite nodes, at whose quantiles the share is taken.
_SCORES, _SCORE_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


def count_recent_failures(data: Failures, half_life: float) -> float:
    """Count the failures, each with a weight that halves for every `half_life` before the data's end."""
    return float(np.diff(data.cumulative, prepend=0) @ 0.5 ** ((data.end - data.points) / half_life))


class SubsetFutures(Futures):
    def __init__(self, whole: Futures, chosen: float, others: float, usual_share: float) -> None:
        """`chosen` and `others` count the recent failures in the subset and outside it."""
        alpha, beta = chosen + PRIOR_FAILURES * usual_share, others + PRIOR_FAILURES * (1 - usual_share)
        self._whole, self._mean_share = whole, alpha / (alpha + beta)
        # A share of exactly 0 would make NaN of an unbounded count.
        self._shares = np.maximum(betaincinv(alpha, beta, ndtr(_SCORES)), np.finfo(float).tiny)
        self.weights = np.outer(whole.weights, _SCORE_WEIGHTS / _SCORE_WEIGHTS.sum()).ravel()

    @property
    def dispersion(self) -> float:
        """Keeping each failure with a chance p scales the variance beyond Poisson's by p."""
        return 1 + self._mean_share * (self._whole.dispersion - 1)

    def expected(self, ages: Array) -> Array:
        return self._thin(self._whole.expected(ages))

    def rates(self, ages: Array) -> Array:
        return self._thin(self._whole.rates(ages))

    def weigh_members(self) -> dict[str, float]:
        return self._whole.weigh_members()

    def _thin(self, values: Array) -> Array:
        return np.reshape(values[:, :, None] * self._shares, (len(values), -1))
