"""Crow's exact inference for the power law `m = a t^b` on failure times, as in MIL-HDBK-189.

With n failures by time T, `b = n / sum ln(T / t_i)`. M is n, or n - 1 where the last failure ended the observation.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from relcast.domain.data import Array, FailureTimes
from relcast.domain.inference.goodness_of_fit import SIGNIFICANCE, FitTest, compute_cramer_von_mises, list_inner_times
from relcast.domain.inference.intervals import Interval

LEAST_FAILURES = 4
DRAWS = 9_999
# The statistic's distribution has settled by so many failures.
SETTLED_SIZE = 100
QUADRATURE_POINTS = 400


@dataclass(frozen=True)
class CrowFigures:
    shape: Interval
    unbiased_shape: float
    mtbf: Interval
    test: FitTest
    critical_value: float


def compute_crow_figures(data: FailureTimes, level: float) -> CrowFigures | None:
    """None where the failures are too few, or none came before the end."""
    if data.failures < LEAST_FAILURES or not 0 < data.times[0] < data.end:
        return None
    log_shares, failures, tail = np.log(list_inner_times(data) / data.end), data.failures, (1 - level) / 2
    size, spread = len(log_shares), float(-log_shares.sum())
    shape = Interval(failures / spread, *(special.gammaincinv(size, [tail, 1 - tail]) / spread).tolist())
    mtbf = data.end / (failures * shape.estimate)
    lower, upper = _bound_mtbf(failures, tail, ends_on_failure=size < failures)
    statistic, null = float(_compute_statistic(log_shares)), _simulate_statistic(min(size, SETTLED_SIZE))
    return CrowFigures(
        shape,
        (size - 1) / spread,
        Interval(mtbf, lower * mtbf, upper * mtbf),
        FitTest("cramer_von_mises", statistic, (int((null >= statistic).sum()) + 1) / (DRAWS + 1), draws=DRAWS),
        float(np.quantile(null, 1 - SIGNIFICANCE)),
    )


def _compute_statistic(log_shares: Array) -> Array:
    unbiased = (log_shares.shape[-1] - 1) / -log_shares.sum(axis=-1, keepdims=True)
    return compute_cramer_von_mises(np.exp(unbiased * log_shares))


def _simulate_statistic(size: int) -> Array:
    """Its distribution depends only on M, so uniform times will do."""
    return _compute_statistic(np.sort(-np.random.default_rng(0).standard_exponential((DRAWS, size))))


def _bound_mtbf(failures: int, tail: float, *, ends_on_failure: bool) -> tuple[float, float]:
    """Give the factors that turn the present MTBF into the ends of its interval. Each is `n^2 / y` for a pivot y."""
    reach = 10 * math.sqrt(failures) + 30
    if ends_on_failure:
        # y is the product of two gamma variables, of shapes n and n - 1.
        first = special.gammaincinv(failures, (np.arange(QUADRATURE_POINTS) + 0.5) / QUADRATURE_POINTS)

        def chance_of_more(log_y: float, least: int) -> float:
            return float(special.gammainc(failures - 1, math.exp(log_y) / first).mean())
    else:
        # Given the sum of the logarithms, n is j with a chance in proportion to `y^j / (j! (j - 1)!)`.
        counts = np.arange(max(1, math.floor(failures - reach)), failures + reach)
        log_weights = -special.gammaln(counts) - special.gammaln(counts + 1)

        def chance_of_more(log_y: float, least: int) -> float:
            return float(special.softmax(counts * log_y + log_weights)[counts >= least].sum())

    def find_factor(chance: float, least: int) -> float:
        # Only here, since it would add 30 MB to every process of the service.
        from scipy.optimize import brentq

        middle = 2 * math.log(failures)
        log_y = brentq(lambda at: chance_of_more(at, least) - chance, middle - 15, middle + 15)
        return math.exp(middle - log_y)

    return find_factor(1 - tail, failures + 1), find_factor(tail, failures)
