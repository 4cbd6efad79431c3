"""Effort allocation against scipy's linear programming, and the formula for one more period."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import optimize

from relcast.analysis.allocation import allocate_effort
from relcast.errors import InputError
from relcast.schemas.allocation import AllocationRequest

RANDOM = np.random.default_rng(0)
NAMES = ["scripts", "reviews", "meetings", "fuzzing"]
AMOUNTS = RANDOM.uniform(0, [8, 30, 5, 12], (25, 4)).round(1)
HAZARDS = 0.015 * np.exp(AMOUNTS @ [0.12, 0.02, -0.15, 0.07])
DATA = {
    "kind": "counts",
    "counts": RANDOM.poisson(900 * np.diff(-np.expm1(-np.append(0, HAZARDS.cumsum())))).tolist(),
    "covariates": dict(zip(NAMES, AMOUNTS.T.tolist(), strict=True)),
}


def allocate(data=DATA, **options):
    return allocate_effort(AllocationRequest.model_validate({"data": data, **options}))


@pytest.mark.parametrize("seed", range(6))
def test_both_plans_are_the_optima_of_their_linear_programs(seed):
    random, capped = np.random.default_rng(seed), seed > 1
    costs, least = random.uniform(0.5, 4, 4), random.choice([0, 0, 1.5], 4)
    activities = {name: {"cost": cost, "least": low} for name, cost, low in zip(NAMES, costs, least, strict=True)}
    found = allocate(activities=activities, capped=capped, budget=45, target_faults=20)
    betas = np.array([found.fit.coefficients[name].estimate for name in NAMES])
    left, rate = found.fit.faults_left.estimate, found.fit.parameters["b"]
    bounds = list(zip(least, AMOUNTS.max(axis=0) if capped else [None] * 4, strict=True))

    most = optimize.linprog(-betas, [costs], [45], bounds=bounds)
    assert list(found.for_budget.amounts.values()) == pytest.approx(most.x)
    assert found.for_budget.faults_found == pytest.approx(left * -np.expm1(-rate * np.exp(-most.fun)))

    cheapest = optimize.linprog(costs, [-betas], [-np.log(-np.log1p(-20 / left) / rate)], bounds=bounds)
    assert list(found.for_target.amounts.values()) == pytest.approx(cheapest.x)
    assert (found.for_target.cost, found.for_target.faults_found) == pytest.approx((cheapest.fun, 20))
    assert list(found.effect_per_cost) == [NAMES[index] for index in np.argsort(-betas / costs)]


def test_the_logit_model_finds_by_its_own_formula():
    found = allocate(model={"model": "logit"}, budget=20)
    effect = sum(found.fit.coefficients[name].estimate * amount for name, amount in found.for_budget.amounts.items())
    chance = 1 / (1 + np.exp(-found.fit.parameters["intercept"] - effect))
    assert found.for_budget.faults_found == pytest.approx(found.fit.faults_left.estimate * chance)


def test_what_cannot_be_done_is_a_result_with_its_reason():
    assert allocate(target_faults=5_000).for_target.reason_code == "target_above_faults_left"
    assert allocate(target_faults=120).for_target.reason_code == "target_beyond_caps"
    short = allocate(budget=3, activities={"reviews": {"least": 4}})
    assert (short.for_budget.reason_code, short.for_budget.amounts) == ("budget_below_least", None)
    flat = allocate(DATA | {"covariates": {"staff": [3] * 25}}, budget=3)
    assert flat.for_budget.reason_code == flat.fit.reason_code == "covariate_constant"


def test_a_plan_outside_the_data_and_a_budget_too_large_are_pointed_out():
    assert "allocation_outside_data" in allocate(budget=40, capped=False).warning_codes
    generous = allocate(budget=1_000)
    assert "budget_left_over" in generous.warning_codes
    assert generous.for_budget.amounts["meetings"] == 0


def test_bad_requests_name_the_place():
    with pytest.raises(InputError, match="activities has 'lunch'"):
        allocate(budget=1, activities={"lunch": {}})
    with pytest.raises(InputError, match="data has no covariates"):
        allocate({"kind": "counts", "counts": [3, 2, 1]}, budget=1)
    with pytest.raises(ValidationError, match="takes no covariates"):
        allocate(budget=1, model={"model": "power_law"})
    with pytest.raises(ValidationError, match="give budget"):
        allocate()


def test_the_summary_says_when_a_plan_is_a_guess_or_spends_nothing():
    assert "only a guess" not in allocate(budget=20).summary
    assert "scripts lies outside what the data has seen" in allocate(budget=20, capped=False).summary
    idle = allocate(budget=20, model={"model": "goel_okumoto", "covariates": ["meetings"]})
    assert (idle.for_budget.amounts, "no_activity_helps" in idle.warning_codes) == ({"meetings": 0}, True)
    assert "does not show that they can be stopped" in idle.summary
    short = allocate({"kind": "counts", "counts": [5, 2], "covariates": {"staff": [1, 2]}}, budget=3)
    assert short.summary.startswith("There is no allocation, since the model cannot be fitted. Its 3 parameters")
