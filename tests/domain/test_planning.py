"""The planner, against the published plan, a closed form and a dense grid."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relcast import examples
from relcast.analysis.planning.search import plan_release
from relcast.errors import InputError
from relcast.schemas.analysis import AnalysisRequest
from relcast.schemas.choice import ModelChoice
from relcast.schemas.jobs import StoredModel
from relcast.schemas.plan import PlanRequest
from tests.support.calls import PAPER_PLAN
from tests.support.models import TRUTH, growth

COSTS = {"fix_in_test": 100, "fix_in_field": 400, "per_time": 30}
GOEL_OKUMOTO = {"model": "goel_okumoto", "parameters": {"a": 100, "b": 0.03}}


def plan(stored=None, **request):
    return plan_release(PlanRequest.model_validate(request), stored)


def stored(data, model, clock="time"):
    return StoredModel(request=AnalysisRequest(data=data), choice=ModelChoice(model=model, clock=clock))


def test_singhs_plan_is_reproduced_and_improved_on():
    found = plan(**PAPER_PLAN)
    (printed,) = found.evaluations
    assert (printed.cost, printed.reliability, printed.objective) == pytest.approx(
        (8382.71, 0.88080, 0.48260), rel=2e-5
    )
    assert (found.best.release_time, found.best.cost, found.best.objective) == pytest.approx(
        (34.2018, 8764.84, 0.45016), rel=1e-5
    )
    assert (found.feasible_range.start, found.feasible_range.end) == pytest.approx((24.78, 59.03), abs=0.005)
    assert found.genetic_algorithm.best.release_time == pytest.approx(34.2, abs=0.3)
    assert len(found.genetic_algorithm.history) == 25
    assert sum(found.best.cost_breakdown.values()) == pytest.approx(found.best.cost)
    edges = plan(
        **PAPER_PLAN | {"evaluate_at": [found.near_optimal_range.start, found.near_optimal_range.end]}
    ).evaluations
    assert [point.objective for point in edges] == pytest.approx([1.01 * found.best.objective] * 2)


def test_cost_alone_is_the_goel_okumoto_closed_form():
    found = plan(
        model=GOEL_OKUMOTO, costs=COSTS, weights={"cost": 1}, time_unit="day", started_at="2026-01-01T00:00:00Z"
    )
    assert found.best.release_time == pytest.approx(np.log(100 * 0.03 * 300 / 30) / 0.03, rel=1e-6)
    assert f"{found.best.release_date:%Y-%m-%d}" == "2026-04-24"
    assert found.binding_constraints == []


def test_a_reliability_constraint_binds_at_its_closed_form():
    found = plan(model=GOEL_OKUMOTO, costs=COSTS, weights={"cost": 1}, min_reliability=0.99)
    assert found.best.release_time == pytest.approx(np.log(100 * -np.expm1(-0.03) / -np.log(0.99)) / 0.03, rel=1e-7)
    assert found.binding_constraints == ["min_reliability"]


def test_reliability_alone_spends_the_budget_and_without_one_has_no_best_time():
    assert plan(model=GOEL_OKUMOTO, costs=COSTS, weights={"reliability": 1}, budget=16_000).best.cost == pytest.approx(
        16_000
    )
    endless = plan(model=GOEL_OKUMOTO, costs=COSTS, weights={"reliability": 1})
    assert (endless.status, endless.best, endless.feasible_range.end) == ("unbounded", None, None)


def test_an_impossible_plan_says_what_would_make_it_possible():
    found = plan(**PAPER_PLAN | {"budget": 8200})
    assert (found.status, found.best) == ("infeasible", None)
    assert found.infeasibility.conflicts == [["budget", "min_reliability"]]
    least, best = found.infeasibility.least_budget, found.infeasibility.best_reliability
    assert [plan(**PAPER_PLAN | {"budget": least + step}).status for step in (-0.01, 0.01)] == ["infeasible", "optimal"]
    relaxed = [PAPER_PLAN | {"budget": 8200, "min_reliability": best + step} for step in (1e-4, -1e-4)]
    assert [plan(**each).status for each in relaxed] == ["infeasible", "optimal"]


@settings(max_examples=60)
@given(seed=st.integers(0, 10**6), name=st.sampled_from(sorted(TRUTH)))
def test_no_point_of_a_dense_grid_beats_the_planner(seed, name):
    random = np.random.default_rng(seed)
    a, mission, weight, life = random.uniform(20, 200), random.uniform(0.2, 5), random.uniform(0.05, 0.95), 1500
    costs = {
        "fix_in_test": random.uniform(10, 100),
        "fix_in_field": random.uniform(100, 900),
        "per_time": random.uniform(2, 60),
    }
    model, times = growth(name, a), np.linspace(0, life, 300_001)
    found, total = model.mean(times), model.mean(life)
    cost = costs["fix_in_test"] * found + costs["fix_in_field"] * (total - found) + costs["per_time"] * times
    worst = np.maximum.accumulate((model.mean(times + mission) - found)[::-1])[::-1]
    budget, reliability, fraction = (
        cost.min() * random.uniform(0.98, 1.6),
        random.uniform(0.05, 0.97),
        random.uniform(0.3, 0.97),
    )
    objective = (weight * cost / budget + (1 - weight) * worst)[
        (cost <= budget) & (worst <= -np.log(reliability)) & (found >= fraction * total)
    ]
    answer = plan(
        model={"model": name, "parameters": {"a": a, **TRUTH[name]}},
        costs=costs,
        budget=budget,
        mission_time=mission,
        min_reliability=reliability,
        min_fraction_removed=fraction,
        weights={"cost": weight, "reliability": 1 - weight},
        end_of_life=life,
        genetic_algorithm={"population": 8, "generations": 2},
    )
    assert answer.status == ("optimal" if len(objective) else "infeasible")
    if len(objective):
        assert answer.best.feasible
        assert objective.min() - 1e-3 < answer.best.objective <= objective.min() + 1e-9
        frontier = sorted(answer.frontier, key=lambda point: point.cost)
        assert np.all(np.diff([point.lasting_reliability for point in frontier]) >= 0)


def test_an_s_shaped_curve_is_not_released_before_its_failures_begin():
    late = {"model": "truncated_normal", "parameters": {"a": 100, "scale": 5, "location": 50}}
    found = plan(model=late, costs={"per_time": 1}, min_reliability=0.9, evaluate_at=[0])
    assert found.evaluations[0].reliability > 0.99
    assert not found.evaluations[0].feasible
    assert found.best.release_time > 50


def test_the_same_seed_gives_the_same_answer_and_another_does_not():
    def run(seed):
        return plan(
            stored(examples.tandem("1"), "delayed_s"), model={"fit_id": "x"}, costs=COSTS, seed=seed, bootstrap=30
        )

    first = run(1)
    assert first == run(1)
    assert first.genetic_algorithm.history != run(2).genetic_algorithm.history
    assert first.best_time_interval.lower < first.best.release_time < first.best_time_interval.upper
    assert first.best.time_to_go == pytest.approx(first.best.release_time - 20)


def test_a_release_is_never_planned_before_the_datas_end():
    found = plan(
        stored(examples.tandem("1"), "delayed_s"),
        model={"fit_id": "x"},
        costs=COSTS | {"per_time": 1e5},
        weights={"cost": 1},
        bootstrap=0,
    )
    assert (found.best.release_time, found.binding_constraints) == (20, ["earliest"])


def test_cost_per_effort_on_planned_effort_has_the_goel_okumoto_closed_form():
    model = stored(examples.ohba_pl1(), "goel_okumoto", "observed_effort")
    costs = {"fix_in_test": 100, "fix_in_field": 400, "per_effort": 300}
    found = plan(model, model={"fit_id": "x"}, costs=costs, weights={"cost": 1}, planned_effort=[2], bootstrap=0)
    best_effort = np.log(455.37 * 0.026737) / 0.026737
    assert found.best.release_time == pytest.approx(19 + (best_effort - 47.65) / 2, rel=1e-4)
    with pytest.raises(InputError, match="planned_effort"):
        plan(model, model={"fit_id": "x"}, costs=costs)


def test_a_curve_with_no_total_needs_an_end_of_life():
    with pytest.raises(InputError, match="end_of_life"):
        plan(model={"model": "musa_okumoto", "parameters": {"a": 30, "b": 0.2}}, costs=COSTS)
