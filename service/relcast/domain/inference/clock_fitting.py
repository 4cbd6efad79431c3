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


def fit_clock(curve: Curve, period_ends: Array, amounts: Array, fixed: Mapping[str, float]) -> FittedClock:
    observed, size = np.cumsum(amounts), len(amounts)
    objective = SquaredError(period_ends, observed, np.ones(size))
    problem = FittingProblem(curve, objective, fixed=fixed, anchor=make_amplitude_anchor(curve, fixed))
    if size < (needed := problem.parameter_count):
        raise UnfittableError(about_fits.CLOCK_NEEDS_PERIODS(clock=curve.name, needed=needed, available=size))
    solution = solve(problem)
    errors = compute_error_criteria(observed, solution.growth.mean(period_ends), solution.identified)
    # Normal errors, whose variance is one more parameter. `unit` keeps an exact fit's likelihood finite.
    log_likelihood = -size / 2 * (math.log(math.pi * objective.unit(errors.sse)) + 1)
    information = compute_information_criteria(log_likelihood, solution.identified + 1, size)
    return FittedClock(solution, errors, information, *run_f_test(errors.r2, solution.identified, size))
