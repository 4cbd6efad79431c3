"""Intervals for a fit's total and for its faults still to come, by the method that suits the fit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relcast.domain.fit import Fit
from relcast.domain.fitting.objectives import Method
from relcast.domain.fitting.profile import Profile
from relcast.domain.fitting.solution import Solution
from relcast.domain.fitting.wald import Wald
from relcast.domain.growth import Growth


class Interval(NamedTuple):
    """Infinite where unbounded, and NaN where not known."""

    estimate: float
    lower: float = math.nan
    upper: float = math.nan


@dataclass(frozen=True)
class Uncertainty:
    total: Interval
    to_come: Interval
    # Under least squares only.
    parameters: dict[str, Interval]


def of_solution(solution: Solution, method: Method, level: float | None) -> Uncertainty:
    """With no level, the estimates alone."""
    growth, end = solution.growth, solution.problem.objective.times[-1]
    total, to_come = Interval(growth.total), Interval(float(growth.to_come(end)))
    if level is None:
        return Uncertainty(total, to_come, {})
    if method == "mle":
        if not growth.curve.has_total and math.isinf(to_come.estimate):
            return Uncertainty(total, to_come, {})
        profile = Profile(solution, level)
        if growth.curve.has_total:
            total = Interval(total.estimate, *profile.interval("total"))
        return Uncertainty(total, _around(to_come.estimate, *profile.interval("to_come")), {})
    wald = Wald(solution, level)
    if math.isfinite(total.estimate):
        total = _around(total.estimate, *wald.interval(lambda each: each.total))
    if math.isfinite(to_come.estimate):
        to_come = _around(to_come.estimate, *wald.interval(lambda each: each.to_come(end)))
    return Uncertainty(total, to_come, _parameter_intervals(solution, wald))


def _around(estimate: float, lower: float, upper: float) -> Interval:
    """No count is below 0, and an end found to a tolerance must not fall on the wrong side of a tiny estimate."""
    return Interval(estimate, float(np.clip(lower, 0, estimate)), float(np.maximum(upper, estimate)))


def _parameter_intervals(solution: Solution, wald: Wald) -> dict[str, Interval]:
    def value(growth: Growth, index: int) -> float:
        return float(growth.values[index - 1] if index else np.exp(growth.log_amplitude))

    intervals = {
        name: Interval(estimate, *wald.interval(lambda growth, at=index: value(growth, at)))  # type: ignore[misc]
        for index, (name, estimate) in enumerate(solution.parameters().items())
        if math.isfinite(estimate)
    }
    return {name: interval for name, interval in intervals.items() if interval.lower < interval.upper}


def of_fit(fit: Fit, parts: Sequence[Uncertainty]) -> Uncertainty:
    """The whole model's, from those of its solutions."""
    if not fit.layers:
        return parts[0]
    return Uncertainty(_sum([part.total for part in parts]), _sum([part.to_come for part in parts]), {})


def _sum(intervals: Sequence[Interval]) -> Interval:
    """Independent parts: the distances to each end add in quadrature (the method of variance estimates recovery)."""
    bounded = [each for each in intervals if math.isfinite(each.estimate)]
    middle = sum(each.estimate for each in bounded)
    lower = middle - math.hypot(*(each.estimate - each.lower for each in bounded))
    if len(bounded) < len(intervals):
        return Interval(math.inf, lower + sum(each.lower for each in intervals if each not in bounded), math.inf)
    return Interval(middle, lower, middle + math.hypot(*(each.upper - each.estimate for each in bounded)))
