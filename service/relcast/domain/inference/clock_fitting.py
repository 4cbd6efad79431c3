"""Effort and usage curves fitted by least squares to what was recorded."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relcast.domain.clocks.readings import CurveClock
from relcast.domain.curves.definition import Curve
from relcast.domain.data import Array
from relcast.domain.fitting.objectives import SquaredError
from relcast.domain.fitting.problem import FittingProblem, make_amplitude_anchor
from relcast.domain.fitting.solution import Solution, UnfittableError, solve
from relcast.domain.inference.criteria import (
    ErrorCriteria,
    InformationCriteria,
    compute_error_criteria,
    compute_information_criteria,
    run_f_test,
)
from relcast.text import about_fits


@dataclass(frozen=True, eq=False)
class FittedClock:
    solution: Solution
    errors: ErrorCriteria
    information: InformationCriteria
    f_statistic: float
    f_p_value: float

    @property
    def curve(self) -> Curve:
        return self.solution.problem.curve

    @property
    def clock(self) -> CurveClock:
        growth = self.solution.growth
        return CurveClock(self.curve, growth.values, growth.log_amplitude, runs_on=growth.boundless)

    @property
    def rank(self) -> tuple[bool, float]:
        """Lower is better. Curves too flexible for the data to have an AICc come last."""
        aicc = self.information.aicc
        return (True, self.information.aic) if math.isnan(aicc) else (False, aicc)


def compute_clock_weights(amounts: Array) -> Array:
    """Compute `w_k = 1 / W_k`, for errors whose variance grows in proportion to the cumulative amount W.

    Periods before anything was spent take the first positive W, since a fixed floor would depend on the effort's unit.
    """
    cumulative = np.cumsum(amounts)
    return 1 / np.maximum(cumulative, cumulative[cumulative > 0].min())  # type: ignore[no-any-return]


def fit_clock(
    curve: Curve, period_ends: Array, amounts: Array, fixed: Mapping[str, float], weights: Array | None = None
) -> FittedClock:
    """Minimise `sum w_k (W_k - W(t_k))^2` over the cumulative amounts W_k. Without weights, every w_k is 1.

    The likelihood and the F-test use the weights. The error criteria do not, so that they compare between methods.
    """
    observed = np.cumsum(amounts)
    weights = np.ones(len(amounts)) if weights is None else weights
    size = int(np.count_nonzero(weights))
    objective = SquaredError(period_ends, observed, weights)
    problem = FittingProblem(curve, objective, fixed=fixed, anchor=make_amplitude_anchor(curve, fixed))
    if size < (needed := problem.parameter_count):
        raise UnfittableError(about_fits.CLOCK_NEEDS_PERIODS(clock=curve.name, needed=needed, available=size))
    solution = solve(problem)
    fitted = solution.growth.mean(period_ends)
    errors = compute_error_criteria(observed, fitted, solution.identified)
    residual = float(weights @ (observed - fitted) ** 2)
    spread = float(weights @ (observed - np.average(observed, weights=weights)) ** 2)
    r2 = 1 - residual / spread if spread > 0 else math.nan
    # Normal errors of variance s^2 / w_k, where s is one more parameter. `unit` keeps an exact fit's likelihood finite.
    variance = objective.unit(residual) / 2 * len(weights) / size
    log_likelihood = (float(np.log(weights[weights > 0]).sum()) - size * (np.log(2 * math.pi * variance) + 1)) / 2
    information = compute_information_criteria(float(log_likelihood), solution.identified + 1, size)
    return FittedClock(solution, errors, information, *run_f_test(r2, solution.identified, size))
