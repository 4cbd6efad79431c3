"""Forecasts made from the first part of the data, held against what followed.

Scores are on `ln(1 + failures)`, so that a miss by a given factor costs the same in small and large projects.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from relcast.domain.data import Array, Failures
from relcast.domain.forecast.counts import count_quantiles
from relcast.domain.forecast.outlook import build_outlook
from relcast.domain.forecast.usual_practice import extrapolate_best_curve

# The shares of the data from which the rest is forecast.
CUTS = (0.5, 0.65, 0.8)
RECENT_SHARE = 0.25

# Data, a later time and probabilities give quantiles of the new failures by then, or None for no forecast.
Method = Callable[[Failures, float, Array], Array | None]


@dataclass(frozen=True)
class ReplayCase:
    past: Failures
    until: float
    actual: int


@dataclass(frozen=True)
class ForecastScore:
    error: float
    coverage: float
    interval_score: float


def make_replay_case(data: Failures, cut: float, stop: float = 1.0) -> ReplayCase | None:
    """A forecast to be made at one share of the data's length for a later share. None if no period ends between."""
    past, whole = data.until(cut * data.end), data.until(stop * data.end)
    return ReplayCase(past, whole.end, whole.failures - past.failures) if 0 < past.end < whole.end else None


def score_forecasts(quantiles: Array, actuals: Sequence[int], level: float) -> ForecastScore:
    """Means over forecasts, each a row of median, lower and upper end. The interval score is Gneiting and Raftery's."""
    median, lower, upper = np.log1p(quantiles).T
    actual = np.log1p(np.array(actuals, dtype=np.float64))
    miss = np.maximum(np.maximum(lower - actual, actual - upper), 0)
    return ForecastScore(
        error=float(np.abs(median - actual).mean()),
        coverage=float((miss == 0).mean()),
        interval_score=float((upper - lower + 2 / (1 - level) * miss).mean()),
    )


def forecast_recommended(data: Failures, until: float, probabilities: Array) -> Array:
    return np.ravel(build_outlook(data).new_failures(np.array([until / data.end]), probabilities))


def forecast_recent_rate(data: Failures, until: float, probabilities: Array) -> Array:
    """The rate of the last quarter continues, with a Poisson interval."""
    earlier = data.until((1 - RECENT_SHARE) * data.end)
    rate = (data.failures - earlier.failures) / (data.end - earlier.end)
    return _poisson_quantiles(rate * (until - data.end), probabilities)


def forecast_usual_practice(data: Failures, until: float, probabilities: Array) -> Array | None:
    """The curve with the best AIC, with a Poisson interval."""
    mean = extrapolate_best_curve(data, until)
    return None if mean is None else _poisson_quantiles(mean, probabilities)


def _poisson_quantiles(mean: float, probabilities: Array) -> Array:
    return np.ravel(count_quantiles(np.array([[mean]]), np.ones(1), 1.0, probabilities))


METHODS: dict[str, Method] = {
    "recommended": forecast_recommended,
    "recent_rate": forecast_recent_rate,
    "usual_practice": forecast_usual_practice,
}
