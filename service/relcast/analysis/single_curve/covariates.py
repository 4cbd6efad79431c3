"""Covariates in a request and in a fit: the checks on their names and plans, and their part of the response."""

import math
from collections.abc import Iterable, Mapping, Sequence

from relcast.analysis.single_curve.reasons import to_estimate
from relcast.domain.curves.covariates import name_coefficient
from relcast.domain.data import Array, FailureCounts, Failures
from relcast.domain.inference.fitted_model import FittedModel, TriedSubset
from relcast.errors import InputError
from relcast.schemas.base import Estimate
from relcast.schemas.fit import CovariateSubset
from relcast.text import about_models
from relcast.text.formatting import format_list

# A plan is outside the data when it passes the observed range by this share of that range.
RANGE_MARGIN = 0.05


def get_covariates(data: Failures) -> Mapping[str, Array]:
    return data.covariates if isinstance(data, FailureCounts) else {}


def check_covariate_names(names: Iterable[str], data: Failures, place: str) -> None:
    known = list(get_covariates(data))
    for name in names:
        if name not in known:
            cure = f"use only {format_list(known)}" if known else "send counts with data.covariates, or leave it out"
            raise InputError(f"{place} has {name!r}, which is not a covariate of the data; {cure}.", place)


def list_outside_data(amounts: Mapping[str, Sequence[float]], data: Failures, share: float = RANGE_MARGIN) -> list[str]:
    """Name the covariates that have an amount beyond their observed range, by more than this share of it."""
    outside = []
    for name, values in amounts.items():
        if len(seen := get_covariates(data)[name]):
            margin = share * (seen.max() - seen.min())
            if min(values) < seen.min() - margin or max(values) > seen.max() + margin:
                outside.append(name)
    return outside


def warn_of_covariate_plan(plan: Mapping[str, Sequence[float]] | None, data: Failures, has_forecast: bool) -> list[str]:
    warnings: list[str] = [about_models.PLAN_NOT_IN_FORECAST()] if plan and has_forecast else []
    if outside := list_outside_data(plan or {}, data):
        warnings.append(about_models.PLAN_OUTSIDE_DATA(names=outside))
    return warnings


def list_coefficients(fit: FittedModel, intervals: Mapping[str, Estimate]) -> dict[str, Estimate]:
    parameters = {name: name_coefficient(name) for name in fit.specification.covariates}
    return {
        name: intervals.get(parameter) or Estimate(estimate=fit.parameters[parameter])
        for name, parameter in parameters.items()
    }


def compare_subsets(fit: FittedModel) -> list[CovariateSubset] | None:
    return [_to_subset_response(subset) for subset in fit.subsets] or None


def _to_subset_response(subset: TriedSubset) -> CovariateSubset:
    if (fit := subset.fit) is None:
        unknown = Estimate(estimate=None, reason=subset.refusal)
        return CovariateSubset(covariates=subset.covariates, status="failed", faults_left=unknown)
    return CovariateSubset(
        covariates=subset.covariates,
        status="at_boundary" if fit.at_boundary else "converged",
        log_likelihood=fit.information.log_likelihood,
        aicc=fit.information.aicc,
        residual_variance=fit.errors.residual_variance,
        coefficients={name: fit.parameters.get(name_coefficient(name), math.nan) for name in subset.covariates},
        faults_left=to_estimate(fit.compute_fault_intervals(None)[0].left, fit.specification.curve, asked=False),
    )
