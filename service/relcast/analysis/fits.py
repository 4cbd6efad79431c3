"""A fit of the domain as a Fit of the response."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relcast.analysis import explanations, words
from relcast.analysis.measures import debugging_at, noise_at
from relcast.analysis.tiers import tiers
from relcast.domain import uncertainty
from relcast.domain.clocks.fits import ClockFit
from relcast.domain.curves.imperfect_debugging import IMPERFECT_DEBUGGING
from relcast.domain.curves.sde_logistic import SDE_LOGISTIC
from relcast.domain.data import Array
from relcast.domain.fit import Fit, Specification
from relcast.domain.fitting.objectives import Method
from relcast.domain.growth import intensity
from relcast.domain.measures import unreached
from relcast.domain.validation import Validation
from relcast.schemas import fit as responses
from relcast.schemas.base import Estimate

# Enough to draw a series, and few enough to read.
MOST_SERIES_POINTS = 50
NO_FAULTS = 1e-3


@dataclass(frozen=True)
class Detail:
    level: float
    with_intervals: bool
    eventual_total: float | None = None


def thinned(values: Array, most: int = MOST_SERIES_POINTS) -> Array:
    """At most so many of the rows, evenly spread, with the first and the last."""
    return values if len(values) <= most else values[np.linspace(0, len(values) - 1, most).round().astype(int)]


def failed(specification: Specification, method: Method, reason: str) -> responses.Fit:
    unknown = Estimate(estimate=None, reason=reason)
    return responses.Fit(
        **_named(specification),
        method=method,
        status="failed",
        reason=reason,
        total_faults=unknown,
        faults_left=unknown,
        remaining_faults=unknown,
    )


def _named(specification: Specification) -> dict[str, Any]:
    return {
        "model": specification.curve.name,
        "clock": specification.clock,
        "fixed": specification.fixed,
        "phase_ends": specification.phase_ends,
    }


def described(fit: Fit, detail: Detail) -> responses.Fit:
    curve, end = fit.specification.curve, fit.data.end
    level = detail.level if detail.with_intervals else None
    parts = [uncertainty.of_solution(solution, fit.method, level) for solution in fit.solutions]
    whole = uncertainty.of_fit(fit, parts)
    total, remaining, left = (
        explanations.estimate(each, curve, asked=bool(level))
        for each in (whole.total, whole.to_come, uncertainty.with_chance(whole.left, detail.level))
    )
    if whole.left.estimate < NO_FAULTS and any(each.is_a_step for each in fit.solutions):
        total = remaining = left = Estimate(estimate=None, reason=explanations.ONLY_A_STEP)
    elif whole.left.estimate > whole.to_come.estimate + 0.5:
        remaining.reason = explanations.CLOCK_STOPS
    clock_fits = [_clock_fit(each) for each in fit.clock_fits]
    response = responses.Fit(
        **_named(fit.specification),
        method=fit.method,
        status="at_boundary" if fit.at_boundary else "converged",
        reason=explanations.fit_reason(fit),
        notes=explanations.notes(fit),
        parameters=fit.parameters,
        clock_parameters=fit.clock_parameters,
        criteria=_criteria(fit, detail.eventual_total),
        total_faults=total,
        faults_left=left,
        remaining_faults=remaining,
        unreached_faults=unreached(fit.model, end),
        failure_rate=float(intensity(fit.model, end)),
        interval_method=None if level is None else "profile_likelihood" if fit.method == "mle" else "wald",
        parameter_intervals={name: Estimate(**each._asdict()) for name, each in whole.parameters.items()} or None,
        clock_fit=clock_fits[0] if clock_fits else None,
        clock_comparison=clock_fits if len(clock_fits) > 1 else None,
        tiers=tiers(fit, parts, with_intervals=detail.with_intervals),
    )
    _add_series(response, fit, detail.level)
    return response


def _add_series(response: responses.Fit, fit: Fit, level: float) -> None:
    if fit.specification.curve not in (IMPERFECT_DEBUGGING, SDE_LOGISTIC):
        return
    times: Sequence[float] = thinned(np.union1d(fit.data.points, [fit.data.end])).tolist()
    response.debugging = [books for time in times if (books := debugging_at(fit, fit.model, time))] or None
    response.noise = [band for time in times if (band := noise_at(fit, fit.model, time, level))] or None
    if any(band.lower is not None and band.lower < 0 for band in response.noise or ()):
        response.notes.append(
            f"The {words.percent(level)} noise band falls below 0 faults. Sigma was fitted to the mean curve, "
            "where it acts as a shape parameter, so do not read it as the size of real noise."
        )


def _criteria(fit: Fit, eventual_total: float | None) -> responses.FitCriteria:
    return responses.FitCriteria(
        **vars(fit.information),
        **vars(fit.errors),
        parameters=fit.identified,
        dispersion=fit.dispersion,
        accuracy_of_estimate=abs(1 - fit.model.total / eventual_total) if eventual_total else None,
    )


def _clock_fit(fit: ClockFit) -> responses.ClockFit:
    parameters = fit.solution.parameters()
    return responses.ClockFit(
        clock=fit.curve.name,
        status="at_boundary" if fit.solution.at_boundary else "converged",
        reason=explanations.boundary_reason(fit.solution, parameters, "amount in all"),
        parameters=parameters,
        criteria=responses.Criteria(**vars(fit.information), **vars(fit.errors), parameters=fit.solution.identified),
        f_statistic=fit.f_statistic,
        f_p_value=fit.f_p_value,
    )


def described_validation(found: Validation) -> responses.Validation:
    u_plot = None
    if found.u_values is not None:
        distance, p_value = found.u_distance
        u_plot = responses.UPlot(values=thinned(found.u_values).tolist(), distance=distance, p_value=p_value)
    reason = None
    if math.isinf(found.prequential_log_likelihood):
        reason = "An earlier fit gave no chance to failures that then came, so the prequential likelihood is 0."
    elif math.isnan(found.prequential_log_likelihood) or math.isnan(found.psse):
        reason = "The early data is too thin to fit this model, so some scores are missing."
    return responses.Validation(
        predictive_validity=[
            responses.Refit(
                time=refit.time,
                share_of_time=refit.share_of_time,
                relative_error=refit.relative_error,
                psse=refit.psse,
                total_faults=refit.total,
            )
            for refit in found.refits
        ],
        held_out_from=found.held_out_from,
        psse=found.psse,
        scored_from=found.scored_from,
        prequential_log_likelihood=found.prequential_log_likelihood,
        u_plot=u_plot,
        reason=reason,
    )
