"""Plans and warranties over futures, against closed forms and Monte Carlo."""

import numpy as np
import pytest

from relcast import examples
from relcast.analysis.planning.search import plan_release
from relcast.domain.planning.exact import ExactSearch
from relcast.domain.planning.over_futures import FuturesObjective, Outcomes
from relcast.domain.planning.tradeoff import CostRates, Goals
from relcast.errors import InputError
from relcast.schemas.analysis import AnalysisRequest
from relcast.schemas.choice import ModelChoice
from relcast.schemas.context import ForecastInput
from relcast.schemas.jobs import StoredModel
from relcast.schemas.plan import PlanRequest
from tests.support.models import analysis

# Three futures, each a Goel-Okumoto tail from time 10 with so many faults left.
LEFT, WEIGHTS, RATE, DISPERSION = np.array([20.0, 60, 200]), np.array([0.5, 0.4, 0.1]), 0.1, 2.0
COSTS = CostRates(fix_in_test=1, fix_in_field=10, per_time=5)
PL1 = {"kind": "counts", "counts": examples.ohba_pl1().counts}
PRICES = {"fix_in_test": 100, "fix_in_field": 1500, "per_time": 500}


def outcomes_at(time):
    left = LEFT * np.exp(-RATE * (time - 10))
    in_mission = left * -np.expm1(-RATE)
    return Outcomes(LEFT - left, left, in_mission, in_mission, WEIGHTS, DISPERSION, 0.0)


def make_objective(**goals):
    return FuturesObjective(
        outcomes_at, 50, np.linspace(10, 110, 200), COSTS, Goals(1, 1, 0, earliest=10, **goals), 110
    )


def plan(data, source=None, stored=None, **fields):
    request = PlanRequest.model_validate(
        {"model": source or {"project": "p", "release": "1"}, "costs": PRICES, "bootstrap": 0} | fields
    )
    release = None if stored else ForecastInput.model_validate({"observation": {"data": data, "time_unit": "week"}})
    return plan_release(request, stored, release=release)


def test_the_cheapest_time_is_okumoto_and_goels_closed_form_at_the_mean_faults_left():
    assert ExactSearch(make_objective()).best == pytest.approx(
        10 + np.log(9 * RATE * (WEIGHTS @ LEFT) / 5) / RATE, rel=1e-3
    )


def test_reliability_is_the_mean_over_the_futures_and_its_chance_their_weight():
    objective, each = (
        make_objective(min_reliability=0.4, min_fraction_removed=0.93),
        np.exp(-outcomes_at(30).in_mission),
    )
    assert np.exp(-objective.mission_failures(np.array([30.0]))) == pytest.approx(WEIGHTS @ each, rel=1e-4)
    assert objective.compute_chances(30) == pytest.approx({"min_reliability": 0.9, "min_fraction_removed": 0.5})


def test_the_costs_interval_and_the_budgets_chance_match_monte_carlo():
    random, outcomes = np.random.default_rng(1), outcomes_at(20)
    future = random.choice(3, 200_000, p=WEIGHTS)
    before, after = (
        random.negative_binomial(means[future] / (DISPERSION - 1), 1 / DISPERSION) for means in outcomes[:2]
    )
    costs, objective = 50 + before + 10 * after + 5 * 20, make_objective(budget=400)
    assert objective.find_cost_quantiles(20, [0.05, 0.5, 0.95]) == pytest.approx(
        np.quantile(costs, [0.05, 0.5, 0.95]), rel=0.03
    )
    assert objective.compute_chances(20)["budget"] == pytest.approx(np.mean(costs <= 400), abs=0.015)


def test_a_plan_on_the_forecast_gives_chances_and_the_genetic_algorithm_finds_it_too():
    found = plan(PL1, budget=500_000, min_reliability=0.2)
    best = found.best
    assert (found.status, found.model, found.support_life) == ("optimal", "forecast", 38)
    assert best.cost_interval.lower < best.cost < best.cost_interval.upper
    assert set(best.chances) == {"budget", "min_reliability"}
    assert found.genetic_algorithm.best.objective == pytest.approx(best.objective, rel=1e-3)
    assert "The chance of keeping to the budget" in found.summary


def test_when_waiting_gains_nothing_the_plan_says_now():
    found = plan({"kind": "counts", "counts": [30, 9, 2] + [0] * 20}, weights={"cost": 1})
    assert found.best.time_to_go == 0
    assert found.summary.startswith("Release now")


def test_a_plan_on_one_curve_opens_by_saying_that_the_forecast_disagrees():
    stored = StoredModel(
        request=AnalysisRequest.model_validate({"data": PL1}), choice=ModelChoice(model="truncated_gumbel_min")
    )
    found = plan(None, {"fit_id": "latest"}, stored, min_reliability=0.9)
    assert found.warning_codes[0] == "forecast_contradicts_plan"
    assert found.summary.startswith(found.warnings[0])


@pytest.mark.parametrize("fields", [{"evaluate_at": [3]}, {"latest": 19}, {"planned_effort": [1]}])
def test_a_plan_that_the_data_rules_out_is_refused(fields):
    with pytest.raises(InputError, match=next(iter(fields))):
        plan(PL1, **fields)


def test_the_warranty_on_pl1_allows_for_the_thirty_failures_that_came():
    """Ohba reports 358 faults in the end, against 328 in the data."""
    question = {"period": 12, "cost_per_failure": 800, "budget": 8000}
    found = analysis(PL1, phase="operation", software_type="product", warranty=question).warranty
    assert found.failures.lower < 30 < found.failures.upper
    assert found.chance_within_budget < 0.1
    assert found.longest_warranty.lower < found.longest_warranty.estimate < 3
    within = analysis(
        PL1, models=[], phase="operation", warranty=question | {"period": found.longest_warranty.estimate}
    )
    assert within.warranty.expected_cost == pytest.approx(8000, rel=0.01)


def test_a_warranty_that_began_within_the_data_counts_what_was_seen():
    def ask(**period):
        return analysis(PL1, models=[], phase="operation", warranty=period).warranty.failures

    assert (ask(start=2, period=2).lower, ask(start=2, period=2).upper) == (22 + 37, 22 + 37)
    assert ask(start=17, period=5).estimate == 5 + 3 + ask(period=3).estimate
