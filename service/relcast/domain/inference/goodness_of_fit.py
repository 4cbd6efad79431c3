"""Whether a model fits at all.

Failure times get the Cramer-von Mises statistic of `m(t_i) / m(T)`, which is uniform if the model holds. Counts get
Pearson's statistic. Estimating the parameters changes the distribution of both, so where no exact one is known it comes
from a parametric bootstrap: simulate from the fit, fit again, and test again.
"""

import contextlib
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from relcast.domain.data import Array, FailureCounts, FailureTimes
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.inference.criteria import LEAST_EXPECTED_IN_CELL
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.numerics.monte_carlo import simulate_p_value

SIGNIFICANCE = 0.05
MOST_DRAWS = 199
LEAST_FAILURES = 5
HOPELESS_DEVIATIONS = 8
# A replicate that cannot be fitted is drawn again, but not for ever.
MOST_ATTEMPTS = 3 * MOST_DRAWS


@dataclass(frozen=True)
class FitTest:
    """`p_value` is NaN where the data is too short to test. `draws` is 0 where it needed no simulation."""

    test: Literal["cramer_von_mises", "pearson"]
    statistic: float = math.nan
    p_value: float = math.nan
    freedom: int | None = None
    draws: int = 0


@ignore_float_errors
def run_fit_test(estimator: Estimator, fit: FittedModel) -> FitTest:
    """Test a maximum-likelihood fit."""
    if isinstance(fit.data, FailureCounts):
        return _test_counts(estimator, fit)
    if fit.data.failures < max(LEAST_FAILURES, fit.identified + 2):
        return FitTest("cramer_von_mises")
    statistic, expected = _measure_times(fit), float(fit.model.mean(fit.data.end))
    # The statistic sees only the shape. Fixed parameters can put the number of failures itself beyond all chance.
    if not abs(expected - fit.data.failures) < HOPELESS_DEVIATIONS * math.sqrt(expected):
        return FitTest("cramer_von_mises", statistic, 0.0)
    p_value, draws = simulate_p_value(_bootstrap(estimator, fit, _measure_times, statistic), MOST_DRAWS)
    return FitTest("cramer_von_mises", statistic, p_value, draws=draws)


def compute_cramer_von_mises(shares: Array) -> Array:
    """Compute the statistic of each row of sorted values, against the uniform distribution."""
    size = shares.shape[-1]
    return 1 / (12 * size) + ((shares - (np.arange(size) + 0.5) / size) ** 2).sum(axis=-1)  # type: ignore[no-any-return]


def list_inner_times(data: FailureTimes) -> Array:
    """List the failure times, without one that ended the observation: that is the span's end and not a draw in it."""
    return data.times[:-1] if data.times[-1] == data.end else data.times


def _measure_times(fit: FittedModel) -> float:
    assert isinstance(fit.data, FailureTimes)
    return float(compute_cramer_von_mises(fit.model.mean(list_inner_times(fit.data)) / fit.model.mean(fit.data.end)))


def _test_counts(estimator: Estimator, fit: FittedModel) -> FitTest:
    statistic, cells = _compute_pearson(fit)
    if (freedom := cells - fit.identified) < 1:
        return FitTest("pearson")
    p_value = float(special.chdtrc(freedom, statistic))
    # The parameters were fitted to the periods and not to the merged cells, so the true degrees of freedom lie between
    # these and one less than the cells (Chernoff and Lehmann 1954). Where that decides the verdict, simulate.
    if cells < len(fit.data.points) and p_value <= SIGNIFICANCE < special.chdtrc(cells - 1, statistic):
        p_value, draws = simulate_p_value(_bootstrap(estimator, fit, _measure_counts, _measure_counts(fit)), MOST_DRAWS)
        return FitTest("pearson", statistic, p_value, freedom, draws)
    return FitTest("pearson", statistic, p_value, freedom)


def _measure_counts(fit: FittedModel) -> float:
    """Put the statistic on a scale that does not depend on the number of cells, which differs between replicates."""
    statistic, cells = _compute_pearson(fit)
    return float(special.chdtr(max(cells - fit.identified, 1), statistic))


def _compute_pearson(fit: FittedModel) -> tuple[float, int]:
    """Merge periods from the left until each cell expects five failures; what is left over joins the last cell."""
    ends, passed = [], 0.0
    for index, total in enumerate(fit.fitted.tolist()):
        if total - passed >= LEAST_EXPECTED_IN_CELL:
            ends.append(index)
            passed = total
    ends[-1:] = [len(fit.fitted) - 1]
    expected, observed = (np.diff(series[ends], prepend=0) for series in (fit.fitted, fit.data.cumulative))
    return float(((observed - expected) ** 2 / expected).sum()), len(ends)


def _bootstrap(
    estimator: Estimator, fit: FittedModel, measure: Callable[[FittedModel], float], observed: float
) -> Iterator[bool]:
    random = np.random.default_rng(0)
    for _ in range(MOST_ATTEMPTS):
        replicate = estimator.replicate(fit, random)
        if replicate.data.failures > 1:
            with contextlib.suppress(UnfittableError):
                yield measure(replicate.fit(fit.specification)) >= observed
