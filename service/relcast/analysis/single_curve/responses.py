"""Converts a fitted model to the `Fit` that the API answers with."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from relcast.analysis.single_curve.covariates import compare_subsets, list_coefficients
from relcast.analysis.single_curve.criteria import to_criteria_response
from relcast.analysis.single_curve.layers import to_tiers_response
from relcast.analysis.single_curve.measures import measure_debugging, measure_noise
from relcast.analysis.single_curve.reasons import (
    explain_boundary,
    explain_fit_status,
    list_fit_notes,
    to_estimate,
    to_parameter_estimate,
)
from relcast.domain.curves.imperfect_debugging import IMPERFECT_DEBUGGING
from relcast.domain.curves.sde_logistic import SDE_LOGISTIC
from relcast.domain.fitting.objectives import Method
from relcast.domain.inference.clock_fitting import FittedClock
from relcast.domain.inference.fitted_model import FittedModel, Specification
from relcast.domain.inference.intervals import (
    FaultIntervals,
    Interval,
    add_poisson_spread,
    combine_intervals,
)
from relcast.domain.inference.validation import ValidationScores
from relcast.domain.models.mean_value import compute_intensity, resume_layers
from relcast.domain.models.measures import count_unreached_faults
from relcast.domain.numerics.thinning import thin_rows
from relcast.schemas import fit as responses
from relcast.schemas.base import Estimate
from relcast.text import about_fits

NO_FAULTS = 1e-3


@dataclass(frozen=True)
class FitDetail:
    level: float
    with_intervals: bool
    eventual_total: float | None = None


def to_failed_response(specification: Specification, method: Method, reason: str) -> responses.Fit:
    unknown = Estimate(estimate=None, reason=reason)
    return responses.Fit(
        **_name_specification(specification),
        method=method,
        status="failed",
        reason=reason,
        total_faults=unknown,
        faults_left=unknown,
        remaining_faults=unknown,
    )


def _name_specification(specification: Specification) -> dict[str, Any]:
    return {
        "model": specification.curve.name,
        "clock": specification.clock,
        "fixed": specification.fixed,
        "phase_ends": specification.phase_ends,
        "covariates": specification.covariates,
    }


def to_fit_response(fit: FittedModel, detail: FitDetail) -> responses.Fit:
    curve, end = fit.specification.curve, fit.data.end
    level = detail.level if detail.with_intervals else None
    parts = fit.compute_fault_intervals(level)
    whole = combine_intervals(fit, parts)
    total, remaining, left = (
        to_estimate(each, curve, asked=bool(level))
        for each in (whole.total, whole.to_come, fit.to_count_interval(whole.left, detail.level))
    )
    introduced = _estimate_faults_to_be_introduced(fit, whole, detail)
    unreached = count_unreached_faults(fit.model, end)
    if max(whole.left.estimate, whole.to_come.estimate) < NO_FAULTS and fit.is_a_step:
        total = remaining = left = Estimate(estimate=None, reason=about_fits.ONLY_A_STEP())
        introduced = left if introduced else None
    elif unreached > 0.5 or (math.isinf(whole.left.estimate) and math.isfinite(whole.to_come.estimate)):
        remaining.reason = about_fits.CLOCK_RUNS_OUT()
    if math.isnan(whole.to_be_introduced.estimate) and left.estimate is not None:
        left.reason = about_fits.GENERATION_UNKNOWN().followed_by(*filter(None, [left.reason]))
    intervals = fit.compute_parameter_intervals(parts, level) if level else {}
    parameters = {name: to_parameter_estimate(each, fit) for name, each in intervals.items()}
    clock_fits = [_to_clock_fit(each) for each in fit.clock_fits]
    response = responses.Fit(
        **_name_specification(fit.specification),
        method=fit.method,
        status="at_boundary" if fit.at_boundary else "converged",
        reason=explain_fit_status(fit),
        notes=list_fit_notes(fit),
        parameters=fit.parameters,
        clock_parameters=fit.clock_parameters,
        criteria=to_criteria_response(fit, detail.eventual_total),
        total_faults=total,
        faults_left=left,
        remaining_faults=remaining,
        faults_to_be_introduced=introduced,
        unreached_faults=unreached,
        failure_rate=float(compute_intensity(resume_layers(fit.model), end)),
        interval_method=None if level is None else "profile_likelihood" if fit.method == "mle" else "wald",
        parameter_intervals=parameters or None,
        clock_fit=clock_fits[0] if clock_fits else None,
        clock_comparison=clock_fits if len(clock_fits) > 1 else None,
        tiers=to_tiers_response(fit, parts, with_intervals=detail.with_intervals, level=detail.level),
        coefficients=list_coefficients(fit, parameters),
        covariate_comparison=compare_subsets(fit),
        needs_planned_covariates=fit.lacks_planned_covariates,
    )
    _add_series(response, fit, detail.level)
    return response


def _estimate_faults_to_be_introduced(fit: FittedModel, whole: FaultIntervals, detail: FitDetail) -> Estimate | None:
    curve, mean = fit.specification.curve, whole.to_be_introduced
    if not curve.adds_faults:
        return None
    if math.isinf(whole.left.estimate):
        return Estimate(estimate=None, reason=about_fits.NO_LEVELLING())
    if math.isnan(mean.estimate):
        upper = add_poisson_spread(whole.to_come, detail.level).upper
        return Estimate(estimate=None, lower=mean.lower, upper=upper, reason=about_fits.GENERATION_UNKNOWN())
    if not detail.with_intervals:
        mean = Interval(mean.estimate)
    found = to_estimate(add_poisson_spread(mean, detail.level), curve, asked=detail.with_intervals)
    if math.isinf(mean.estimate):
        found.reason = about_fits.GENERATION_ENDLESS()
    elif detail.with_intervals and mean.estimate == 0 and math.isnan(mean.upper):
        found.reason = about_fits.GENERATION_ON_EDGE()
    return found


def _add_series(response: responses.Fit, fit: FittedModel, level: float) -> None:
    if fit.specification.curve not in (IMPERFECT_DEBUGGING, SDE_LOGISTIC):
        return
    times: Sequence[float] = thin_rows(np.union1d(fit.data.points, [fit.data.end])).tolist()
    response.debugging = [books for time in times if (books := measure_debugging(fit, fit.model, time))] or None
    response.noise = [band for time in times if (band := measure_noise(fit, fit.model, time, level))] or None
    if any(band.lower is not None and band.lower < 0 for band in response.noise or ()):
        response.notes.append(about_fits.NOISE_BELOW_ZERO(level=level))


def _to_clock_fit(fit: FittedClock) -> responses.ClockFit:
    parameters = fit.solution.parameters()
    return responses.ClockFit(
        clock=fit.curve.name,
        status="at_boundary" if fit.solution.at_boundary else "converged",
        reason=explain_boundary(fit.solution, parameters, about_fits.CLOCK_TOTAL()),
        parameters=parameters,
        criteria=responses.Criteria(**vars(fit.information), **vars(fit.errors), parameters=fit.solution.identified),
        f_statistic=fit.f_statistic,
        f_p_value=fit.f_p_value,
    )


def to_validation_response(found: ValidationScores) -> responses.Validation:
    u_plot = None
    if found.u_values is not None:
        distance, p_value = found.u_distance
        u_plot = responses.UPlot(values=thin_rows(found.u_values).tolist(), distance=distance, p_value=p_value)
    reason = None
    if math.isinf(found.prequential_log_likelihood):
        reason = about_fits.PREFIX_GAVE_NO_CHANCE()
    elif math.isnan(found.prequential_log_likelihood) or math.isnan(found.psse):
        reason = about_fits.PREFIX_TOO_THIN()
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
