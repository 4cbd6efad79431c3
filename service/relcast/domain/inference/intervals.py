"""Intervals for a fit's total and for its faults still to come, by the method that suits the fit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy import special

from relcast.domain.fitting.objectives import Method
from relcast.domain.fitting.problem import Quantity
from relcast.domain.fitting.profile import Profile
from relcast.domain.fitting.solution import Solution
from relcast.domain.fitting.wald import Wald
from relcast.domain.models.mean_value import MeanValueFunction
from relcast.domain.models.measures import count_faults_left, count_faults_to_be_introduced
from relcast.domain.numerics.floats import ignore_float_errors

if TYPE_CHECKING:
    from relcast.domain.inference.fitted_model import FittedModel

# The exact inverse fails for huge means, long after the distribution has become normal.
NORMAL_FROM = 1e7


class Interval(NamedTuple):
    """Infinite where unbounded, and NaN where not known."""

    estimate: float
    lower: float = math.nan
    upper: float = math.nan


NO_FAULTS = Interval(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class FaultIntervals:
    total: Interval
    to_come: Interval
    # In the software now. More than `to_come` where the clock stops, and less where fixes will add faults.
    left: Interval
    # Under least squares only.
    parameters: dict[str, Interval]
    # What later fixes will add.
    to_be_introduced: Interval = NO_FAULTS
    # Kept so that the parameters' intervals need not search the limits of the family again.
    profile: Profile | None = None


@ignore_float_errors
def compute_solution_intervals(solution: Solution, method: Method, level: float | None) -> FaultIntervals:
    """Compute profile-likelihood intervals under `mle`, and Wald intervals otherwise. With no level, only estimates."""
    growth, end = solution.growth, solution.problem.objective.times[-1]
    quantities: dict[Quantity, Callable[[MeanValueFunction], float]] = {
        "total": lambda each: each.total,
        "to_come": lambda each: each.to_come(end),
    }
    if growth.curve.generation_parameter and growth.generation_known:
        quantities["present"] = lambda each: count_faults_left(each, end)
        if growth.generation_rate or growth.curve.generation_parameter in solution.problem.free:
            quantities["introduced"] = lambda each: count_faults_to_be_introduced(each, end)
    elif math.isfinite(growth.clock.limit):
        quantities["left"] = lambda each: max(each.total - each.mean(end), 0)
    found = {name: Interval(float(quantity(growth))) for name, quantity in quantities.items()}
    parameters, profile = {}, None
    bounded = [name for name, each in found.items() if math.isfinite(each.estimate)]
    if level and method != "mle":
        wald = Wald(solution, level)
        found |= {name: _enclose_estimate(found[name].estimate, *wald.interval(quantities[name])) for name in bounded}
        parameters = _compute_wald_intervals(solution, wald)
    elif level and (wanted := list(found) if growth.curve.has_total else bounded):
        profile = Profile(solution, level)
        found |= {name: _enclose_estimate(found[name].estimate, *profile.interval(name)) for name in wanted}
    left, introduced = found.get("present", found.get("left", found["to_come"])), found.get("introduced", NO_FAULTS)
    if not growth.generation_known:
        # Any part of what is to come may be yet to be introduced, so only the upper ends stand.
        lower = 0.0 if level else math.nan
        left, introduced = left._replace(lower=lower), Interval(math.nan, lower, found["to_come"].upper)
    elif "introduced" in found and method != "mle" and not growth.generation_rate:
        # Wald holds a rate of 0 on its edge, which would pass for certainty.
        introduced = Interval(0.0)
    return FaultIntervals(found["total"], found["to_come"], left, parameters, introduced, profile)


def _enclose_estimate(estimate: float, lower: float, upper: float) -> Interval:
    """Clip the ends to `0 <= lower <= estimate <= upper`, which ends found to a tolerance can miss."""
    return Interval(estimate, float(np.clip(lower, 0, estimate)), float(np.maximum(upper, estimate)))


def _compute_wald_intervals(solution: Solution, wald: Wald) -> dict[str, Interval]:
    def get_value(growth: MeanValueFunction, index: int) -> float:
        return float(growth.values[index - 1] if index else np.exp(growth.log_amplitude))

    intervals = {
        name: Interval(estimate, *wald.interval(lambda growth, at=index: get_value(growth, at)))  # type: ignore[misc]
        for index, (name, estimate) in enumerate(solution.parameters().items())
        if math.isfinite(estimate)
    }
    return {name: interval for name, interval in intervals.items() if interval.lower < interval.upper}


def combine_intervals(fit: "FittedModel", parts: Sequence[FaultIntervals]) -> FaultIntervals:
    """Combine the intervals of a fit's solutions, one for each layer, into those of the whole."""
    if not fit.layers:
        return parts[0]
    return FaultIntervals(
        _add_intervals([part.total for part in parts]),
        _add_intervals([part.to_come for part in parts]),
        _add_intervals([part.left for part in parts]),
        {},
    )


def _add_intervals(intervals: Sequence[Interval]) -> Interval:
    """Independent parts: the distances to each end add in quadrature (the method of variance estimates recovery)."""
    bounded = [each for each in intervals if math.isfinite(each.estimate)]
    middle = sum(each.estimate for each in bounded)
    lower = middle - math.hypot(*(each.estimate - each.lower for each in bounded))
    if len(bounded) < len(intervals):
        # An unbounded part with no lower end of its own is still at least 0.
        floors = [each.lower for each in intervals if each not in bounded and not math.isnan(each.lower)]
        return Interval(math.inf, lower + sum(floors) if bounded or floors else math.nan, math.inf)
    return Interval(middle, lower, middle + math.hypot(*(each.upper - each.estimate for each in bounded)))


def add_poisson_spread(mean: Interval, level: float) -> Interval:
    """Widen the interval of a Poisson mean to one for the count itself, adding the two spreads in quadrature."""
    if not math.isfinite(mean.estimate):
        return mean._replace(lower=poisson_quantile((1 - level) / 2, mean.lower))
    if math.isnan(mean.lower) and math.isnan(mean.upper):
        return mean
    below, above = (poisson_quantile((1 + side * level) / 2, mean.estimate) - mean.estimate for side in (-1, 1))
    lower = mean.estimate - math.hypot(below, mean.estimate - mean.lower)
    return _enclose_estimate(
        mean.estimate,
        float(np.floor(lower + 0.5)),
        float(np.ceil(mean.estimate + math.hypot(above, mean.upper - mean.estimate) - 0.5)),
    )


def poisson_quantile(probability: float, mean: float) -> float:
    if not math.isfinite(mean) or mean == 0:
        return mean
    if mean > NORMAL_FROM:
        return float(round(mean + math.sqrt(mean) * special.ndtri(probability)))
    return float(max(math.ceil(special.pdtrik(probability, mean)), 0)) if probability > math.exp(-mean) else 0.0
