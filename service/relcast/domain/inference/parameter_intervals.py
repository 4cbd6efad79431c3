"""Intervals for the parameters of a fit: by profile likelihood under `mle`, and Wald's otherwise."""

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from relcast.domain.clocks.readings import CurveClock
from relcast.domain.curves.definition import Values
from relcast.domain.curves.three_tier import THREE_TIER, layer_shares
from relcast.domain.data import Array
from relcast.domain.fitting.profile import Profile
from relcast.domain.fitting.solution import Solution
from relcast.domain.inference.intervals import FaultIntervals, Interval
from relcast.domain.numerics.floats import ignore_float_errors

if TYPE_CHECKING:
    from relcast.domain.inference.fitted_model import FittedModel


@ignore_float_errors
def compute_parameter_intervals(
    fit: "FittedModel", parts: Sequence[FaultIntervals], level: float
) -> dict[str, Interval]:
    """Compute the interval of each estimated parameter. `parts` are the fault intervals of the fit's solutions."""
    found = [
        _compute_profile_intervals(solution, part, level) if fit.method == "mle" else part.parameters
        for solution, part in zip(fit.solutions, parts, strict=True)
    ]
    return _name_layer_intervals(fit, found) if fit.layers else found[0]


def _compute_profile_intervals(solution: Solution, faults: FaultIntervals, level: float) -> dict[str, Interval]:
    """Compute the profile-likelihood interval of each parameter that was estimated, a jointly fitted clock's too.

    An end is infinite where the data sets no limit. At a boundary both are NaN, since the likelihood ratio is not
    chi-squared there. So they are where a parameter was merged, since the others would then depend on its value.
    The coefficients of covariates keep theirs at a limit of the baseline, which is a Poisson regression.
    """
    problem, curve = solution.problem, solution.problem.curve
    estimates = solution.parameters() | solution.clock_parameters()
    axes = list(problem.free)
    names = [curve.amplitude] * (problem.anchor is None) + [name for name in estimates if name in axes]
    if curve.name == THREE_TIER.name:
        names = ["a1", "a2", "a3", *(name for name in names[1:] if not name.startswith("share"))]
        estimates |= _split_total(estimates)
    found = {}
    if solution.at_boundary or solution.merged:
        kept = [each.name for each in curve.parameters if each.is_coefficient and math.isfinite(estimates[each.name])]
        found = {name: Interval(estimates[name]) for name in names if name not in kept}
    if len(found) == len(names):
        return found
    profile = faults.profile or Profile(solution, level)
    if curve.amplitude in names and curve.amplitude not in found and curve.has_total and not curve.generation_parameter:
        # The amplitude is the total, whose interval is already known.
        found[curve.amplitude] = faults.total
    traced = [name for name in names if name not in found]
    with_amplitude = not set(traced) <= set(axes)

    def compute_values(points: Array) -> Array:
        trial = profile.problem.trial(points[:, : len(axes)])
        values = dict(zip(curve.names[1:], trial.values, strict=True))
        if isinstance(trial.clock, CurveClock) and trial.clock is not problem.clock:
            values |= zip(trial.clock.curve.names[1:], trial.clock.values, strict=True)
        if with_amplitude:
            values[curve.amplitude] = np.exp(profile.problem.score(trial).log_amplitude + points[:, -1])[:, None]
        if curve.name == THREE_TIER.name:
            values |= _split_total(values)
        return np.hstack([values[name] for name in traced])

    if traced:
        region = profile.trace_region(with_amplitude=with_amplitude)
        extents = region.find_extents(compute_values, [axes.index(name) if name in axes else None for name in traced])
        for name, (lower, upper) in zip(traced, extents, strict=True):
            found[name] = Interval(estimates[name], min(lower, estimates[name]), max(upper, estimates[name]))
    return {name: found[name] for name in names}


def _split_total(values: Mapping[str, Values]) -> dict[str, Values]:
    """Give each layer's `a_i` from the parameters of the unlabelled three-tier curve."""
    shares = layer_shares(values["share1"], values["share2"])
    return {f"a{number}": values["total"] * share for number, share in enumerate(shares, 1)}


def _name_layer_intervals(fit: "FittedModel", parts: Sequence[Mapping[str, Interval]]) -> dict[str, Interval]:
    """Name the intervals of a three-tier fit's solutions as the fit names its parameters: `a1`, `b1` and so on."""
    labelled = any(layer.data for layer in fit.layers)
    found = {} if labelled else dict(parts[0])
    for number, layer in enumerate(fit.layers, 1):
        if labelled and layer.model_index is not None and not layer.reason:
            found |= {f"{name}{number}": interval for name, interval in parts[layer.model_index].items()}
        elif labelled and fit.method == "mle":
            found |= {f"{name}{number}": Interval(math.nan) for name in "ab"}
    found |= _derive_factor_intervals(fit, found, independent=labelled)
    estimates = {**fit.parameters, **fit.clock_parameters}
    return {name: found[name]._replace(estimate=value) for name, value in estimates.items() if name in found}


def _derive_factor_intervals(
    fit: "FittedModel", totals: Mapping[str, Interval], *, independent: bool
) -> dict[str, Interval]:
    """Derive the intervals of `a` and of each `r_i = 1 - a_i / a`, where the caller has fixed one of them.

    With `r_j` fixed, `a = a_j / (1 - r_j)` is itself uncertain. For independent layers, the distances of `ln a_i` and
    `ln a` to their ends then add in quadrature. Otherwise the other factors get no interval.
    """
    fixed, numbers, found = fit.specification.fixed, range(1, len(fit.layers) + 1), {}
    if "a" not in fit.parameters:
        return {}
    whole = Interval(*[fit.parameters["a"]] * 3)
    for number in numbers:
        if f"r{number}" in fixed:
            if f"a{number}" not in totals:
                return {}
            found["a"] = whole = Interval(*(end / (1 - fixed[f"r{number}"]) for end in totals[f"a{number}"]))
    if "a" in found and not independent:
        return found
    for number in numbers:
        if f"r{number}" not in fixed and (own := totals.get(f"a{number}")):
            log_own, log_whole = np.log(np.maximum([own, whole], 0))
            below = np.hypot(log_own[0] - log_own[1], log_whole[2] - log_whole[0])
            above = np.hypot(log_own[2] - log_own[0], log_whole[0] - log_whole[1])
            factor, lower, upper = (1 - np.exp(log_own[0] - log_whole[0] + [0, above, -below])).tolist()
            # No factor is below 0. An estimate that is has a note of its own.
            lower = 0.0 if lower < 0 <= factor else lower
            found[f"r{number}"] = Interval(factor, lower, math.inf if upper == 1 else upper)
    return found
