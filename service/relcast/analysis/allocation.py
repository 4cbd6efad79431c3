"""Effort allocation: the most faults for a budget, and the least cost for a target, by one covariate model."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from relcast.analysis.data_checks import warn_if_unsupported
from relcast.analysis.single_curve.covariates import check_covariate_names, list_outside_data
from relcast.analysis.single_curve.responses import FitDetail, to_failed_response, to_fit_response
from relcast.analysis.single_curve.selection import make_estimator, to_specification
from relcast.domain.curves.covariates import name_coefficient
from relcast.domain.data import Array, FailureCounts
from relcast.domain.fitting.solution import UnfittableError
from relcast.domain.forecast.effort import get_typical_period
from relcast.domain.inference.estimator import Estimator
from relcast.domain.inference.fitted_model import FittedModel
from relcast.domain.models.mean_value import count_expected_failures
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.planning.allocation import AllocationProblem
from relcast.errors import InputError
from relcast.schemas.allocation import Activity, Allocation, AllocationRequest, EffortAllocation
from relcast.schemas.base import Estimate
from relcast.schemas.fit import Fit
from relcast.text import about_models

# A smaller share of the budget is left over only by rounding.
SPENT = 1e-9
# A plan that passes the observed range by this share of it is too much of a guess to leave that out of the summary.
FAR_OUTSIDE = 0.5


@ignore_float_errors
def allocate_effort(request: AllocationRequest) -> EffortAllocation:
    estimator = make_estimator(request.data, "mle")
    if not request.data.covariates:
        raise InputError("data has no covariates; give each activity's amount in each period.", "data.covariates")
    choice = request.model.model_copy(update={"covariates": request.model.covariates or list(request.data.covariates)})
    check_covariate_names(request.activities, estimator.data, "activities")
    check_covariate_names(choice.named_covariates, estimator.data, "model.covariates")
    specification = to_specification(choice, data=estimator.data)
    try:
        fit = estimator.fit(specification)
    except UnfittableError as refusal:
        reason = about_models.NO_ALLOCATION_WITHOUT_FIT.around(refusal.reason)
        return _answer_without_plan(request, to_failed_response(specification, "mle", refusal.reason), reason)
    response, names = to_fit_response(fit, FitDetail(request.level, True)), fit.specification.covariates
    if unknown := [name for name in names if math.isnan(fit.parameters[name_coefficient(name)])]:
        return _answer_without_plan(request, response, about_models.COEFFICIENTS_UNKNOWN(names=unknown))
    problem = _make_problem(request, estimator, fit)
    for_budget = None if request.budget is None else _spend_budget(problem, fit, request.budget)
    for_target = None if request.target_faults is None else _reach_target(problem, fit, request.target_faults)
    cautions = warn_if_unsupported(fit.data) + _warn_of_uncertain_effects(response, for_budget, for_target)
    if not problem.order:
        cautions.append(about_models.NO_ACTIVITY_HELPS())
    warnings = _list_warnings(request, fit, for_budget, for_target)
    is_far = list_outside_data(_list_amounts(for_budget, for_target), fit.data, FAR_OUTSIDE)
    guesses = [warning for warning in warnings if is_far and about_models.ALLOCATION_OUTSIDE_DATA.made(warning)]
    return EffortAllocation(
        summary=" ".join([*_describe_plans(request, for_budget, for_target), *guesses, *cautions]),
        warnings=cautions + warnings,
        for_budget=for_budget,
        for_target=for_target,
        effect_per_cost=_rank_effects(response, dict(zip(names, problem.costs.tolist(), strict=True))),
        fit=response,
    )


def _make_problem(request: AllocationRequest, estimator: Estimator, fit: FittedModel) -> AllocationProblem:
    data, names, fitted = fit.data, fit.specification.covariates, fit.solutions[0].growth
    assert isinstance(data, FailureCounts)
    activities = [request.activities.get(name, Activity()) for name in names]
    caps = [data.covariates[name].max() if request.capped else math.inf for name in names]
    least = np.array([each.least for each in activities], dtype=float)
    most = np.array([cap if each.most is None else each.most for each, cap in zip(activities, caps, strict=True)])

    def count_found(amounts: Array) -> float:
        planned = replace(estimator, planned_covariates=dict(zip(names, amounts[:, None].tolist(), strict=True)))
        model = replace(fitted, curve=planned.make_curve(fit.specification.curve, names))
        return float(count_expected_failures(model, data.end, data.end + get_typical_period(data)))

    coefficients = np.array([fit.parameters[name_coefficient(name)] for name in names])
    costs = np.array([each.cost for each in activities], dtype=float)
    return AllocationProblem(coefficients, costs, least, np.maximum(most, least), count_found)


def _to_allocation(problem: AllocationProblem, fit: FittedModel, amounts: Array) -> Allocation:
    found = problem.count_found(amounts)
    is_known = fit.can_project(found, fit.data.end)
    return Allocation(
        amounts=dict(zip(fit.specification.covariates, amounts.tolist(), strict=True)),
        cost=float(problem.costs @ amounts),
        faults_found=found if is_known else None,
        reason=None if is_known else about_models.FOUND_UNBOUNDED(),
    )


def _spend_budget(problem: AllocationProblem, fit: FittedModel, budget: float) -> Allocation:
    if (amounts := problem.spend_budget(budget)) is None:
        return Allocation(reason=about_models.BUDGET_TOO_SMALL(cost=float(problem.costs @ problem.least)))
    return _to_allocation(problem, fit, amounts)


def _reach_target(problem: AllocationProblem, fit: FittedModel, faults: float) -> Allocation:
    if faults >= (left := float(fit.model.to_come(fit.data.end))):
        return Allocation(reason=about_models.TARGET_ABOVE_FAULTS_LEFT(left=left))
    if (amounts := problem.reach_target(faults)) is None:
        most = problem.count_found(problem.fill_to_caps())
        return Allocation(reason=about_models.TARGET_BEYOND_CAPS(most=most))
    return _to_allocation(problem, fit, amounts)


def _answer_without_plan(request: AllocationRequest, fit: Fit, reason: str) -> EffortAllocation:
    return EffortAllocation(
        summary=reason,
        warnings=[],
        for_budget=None if request.budget is None else Allocation(reason=reason),
        for_target=None if request.target_faults is None else Allocation(reason=reason),
        effect_per_cost={},
        fit=fit,
    )


def _rank_effects(fit: Fit, costs: Mapping[str, float]) -> dict[str, Estimate]:
    effects = {}
    for name, coefficient in fit.coefficients.items():
        ends = coefficient.model_dump(include={"estimate", "lower", "upper"})
        scaled = {end: value and value / costs[name] for end, value in ends.items()}
        effects[name] = coefficient.model_copy(update=scaled)
    return dict(sorted(effects.items(), key=lambda item: -(item[1].estimate or 0)))


def _describe_plans(
    request: AllocationRequest, for_budget: Allocation | None, for_target: Allocation | None
) -> list[str]:
    sentences = []
    for plan, wording in (
        (for_budget, about_models.ALLOCATION_FOR_BUDGET),
        (for_target, about_models.ALLOCATION_FOR_TARGET),
    ):
        if plan and plan.reason:
            sentences.append(plan.reason)
        elif plan and plan.amounts:
            amounts = [about_models.AMOUNT(name=name, amount=amount) for name, amount in plan.amounts.items()]
            sentences.append(wording(budget=request.budget, cost=plan.cost, faults=plan.faults_found, amounts=amounts))
    return sentences


def _list_amounts(*plans: Allocation | None) -> dict[str, list[float]]:
    made = [plan.amounts for plan in plans if plan and plan.amounts]
    return {name: [amounts[name] for amounts in made] for name in made[0]} if made else {}


def _warn_of_uncertain_effects(fit: Fit, *plans: Allocation | None) -> list[str]:
    doubtful = [
        name
        for name, amounts in _list_amounts(*plans).items()
        if any(amounts) and name_coefficient(name) not in fit.fixed and (fit.coefficients[name].lower or 0) <= 0
    ]
    return [about_models.EFFECT_UNCERTAIN(names=doubtful)] if doubtful else []


def _list_warnings(
    request: AllocationRequest, fit: FittedModel, for_budget: Allocation | None, for_target: Allocation | None
) -> list[str]:
    warnings: list[str] = [about_models.COEFFICIENTS_ARE_ASSOCIATIONS(), about_models.ONE_MODELS_FIGURES()]
    if outside := list_outside_data(_list_amounts(for_budget, for_target), fit.data):
        warnings.append(about_models.ALLOCATION_OUTSIDE_DATA(names=outside))
    if request.budget and for_budget and for_budget.cost is not None and for_budget.cost < request.budget * (1 - SPENT):
        warnings.append(about_models.BUDGET_LEFT_OVER(spare=request.budget - for_budget.cost))
    return warnings
