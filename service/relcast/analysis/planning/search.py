"""The release plan: the genetic algorithm, the deterministic check on it, and how sure the answer is."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from relcast.analysis.forecast import to_time_estimate
from relcast.analysis.planning.problem import PlanningProblem, prepare_forecast_plan, prepare_plan
from relcast.analysis.planning.summary import (
    list_plan_cautions,
    list_plan_warnings,
    summarize_plan,
    warn_if_forecast_disagrees,
)
from relcast.analysis.progress import Progress, ignore_progress
from relcast.analysis.single_curve.selection import apply_planned_effort
from relcast.domain.forecast.outlook import make_interval_probabilities
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.domain.numerics.root_finding import Span
from relcast.domain.planning.bootstrap import bootstrap_best_times
from relcast.domain.planning.exact import ExactSearch
from relcast.domain.planning.genetic import GeneticParameters, evolve_release_time
from relcast.domain.planning.over_futures import FuturesObjective
from relcast.domain.planning.tradeoff import Tradeoff
from relcast.schemas.base import Estimate
from relcast.schemas.context import ForecastInput
from relcast.schemas.jobs import StoredModel
from relcast.schemas.plan import (
    BestPoint,
    BestTimeInterval,
    Generation,
    GeneticResult,
    Infeasibility,
    PlanPoint,
    PlanRequest,
    ReleasePlan,
    TimeRange,
)
from relcast.text import about_plans

# An end of a feasible range is found to about this accuracy, and still counts as feasible.
FEASIBLE_SHORTFALL = 1e-9
# With fewer replicates the ends of an interval are just their extremes.
LEAST_REPLICATES = 20


@ignore_float_errors
def plan_release(
    request: PlanRequest,
    stored: StoredModel | None,
    progress: Progress = ignore_progress,
    release: ForecastInput | None = None,
) -> ReleasePlan:
    """Plan on the recommended forecast of `release` if that is given, and otherwise on one curve."""
    plan = prepare_forecast_plan(request, release) if release else prepare_plan(request, stored)
    evolving = 0.3 if stored and request.bootstrap else 1.0
    horizon = ExactSearch(plan.tradeoff).horizon
    settings = GeneticParameters(**dict(request.genetic_algorithm), seed=request.seed)
    history = evolve_release_time(plan.tradeoff, horizon, settings, lambda share: progress(evolving * share))
    search = ExactSearch(plan.tradeoff, [history[-1].release_time])
    best = _evaluate_best_time(plan, search.best, request.level) if math.isfinite(search.best) else None
    interval = None
    if best and plan.fitted and request.bootstrap:
        interval = _bootstrap_interval(
            plan, request, search.best, lambda share: progress(evolving + (1 - evolving) * share)
        )
    home = next((span for span in search.feasible if span[1] >= min(search.best, search.feasible[-1][1])), None)
    fittest = _evaluate_times(plan, [history[-1].release_time])[0]
    infeasibility = None if search.feasible else _diagnose_infeasibility(plan, search)
    binding = search.binding() if best else []
    at_best = np.array([search.best if best else plan.tradeoff.goals.earliest])
    return ReleasePlan(
        status="optimal" if best else "infeasible" if infeasibility else "unbounded",
        summary=" ".join(
            [
                *warn_if_forecast_disagrees(plan, best),
                summarize_plan(plan, best, interval, infeasibility, binding),
                *list_plan_cautions(plan),
            ]
        ),
        warnings=list_plan_warnings(plan, request, best, interval),
        model=plan.model,
        clock=plan.clock,
        support_life=plan.outcomes.support_life if release and plan.outcomes and not request.end_of_life else None,
        total_faults=plan.tradeoff.content
        if isinstance(plan.tradeoff, Tradeoff)
        else (plan.tradeoff.found(at_best) + plan.tradeoff.left(at_best)).item(),
        cost_scale=plan.tradeoff.cost_scale,
        best=best,
        best_time_interval=interval,
        binding_constraints=binding,
        feasible_range=_to_time_range(search, home) if home else None,
        other_feasible_ranges=[_to_time_range(search, span) for span in search.feasible if span != home],
        near_optimal_range=_to_time_range(search, search.near_best()) if best else None,
        infeasibility=infeasibility,
        evaluations=_evaluate_times(plan, request.evaluate_at),
        frontier=_evaluate_times(plan, search.frontier().tolist()),
        genetic_algorithm=GeneticResult(
            best=fittest,
            objective_gap=history[-1].objective - best.objective if best and best.objective is not None else None,
            searched=TimeRange(start=plan.tradeoff.goals.earliest, end=horizon),
            settings=request.genetic_algorithm,
            seed=request.seed,
            history=[Generation(generation=number, **vars(each)) for number, each in enumerate(history, 1)],
        ),
    )


def _evaluate_times(plan: PlanningProblem, times: Sequence[float]) -> list[PlanPoint]:
    tradeoff, at = plan.tradeoff, np.array(times, dtype=float)
    feasible = (at >= tradeoff.goals.earliest) & (at <= (tradeoff.deadline or math.inf))
    for name in tradeoff.constraints:
        feasible &= tradeoff.shortfall(name, at) <= FEASIBLE_SHORTFALL
    columns = {
        "cost": tradeoff.cost(at),
        "reliability": np.exp(-tradeoff.mission_failures(at)),
        "lasting_reliability": np.exp(-tradeoff.worst_mission_failures(at)),
        "fraction_removed": np.minimum(tradeoff.fraction_removed(at), 1),
        "remaining_faults": tradeoff.left(at),
        "objective": tradeoff.objective(at),
        "feasible": feasible,
    }
    return [
        PlanPoint(
            release_time=time,
            release_date=plan.calendar.date(time),
            chances=tradeoff.compute_chances(time) if isinstance(tradeoff, FuturesObjective) else {},
            **{name: column.item(row) for name, column in columns.items()},
        )
        for row, time in enumerate(times)
    ]


def _evaluate_best_time(plan: PlanningProblem, time: float, level: float) -> BestPoint:
    breakdown = {name: values.item() for name, values in plan.tradeoff.breakdown(np.array([time])).items()}
    best = BestPoint(**dict(_evaluate_times(plan, [time])[0]), time_to_go=time - plan.now, cost_breakdown=breakdown)
    if isinstance(plan.tradeoff, FuturesObjective):
        median, lower, upper = plan.tradeoff.find_cost_quantiles(time, make_interval_probabilities(level).tolist())
        best.cost_interval, best.cost_level = Estimate(estimate=median, lower=lower, upper=upper), level
    return best


def _to_time_range(search: ExactSearch, span: Span) -> TimeRange:
    return TimeRange(start=span[0], end=None if search.is_endless(span[1]) else span[1])


def _diagnose_infeasibility(plan: PlanningProblem, search: ExactSearch) -> Infeasibility:
    cheapest, safest = (
        None if math.isnan(time) else _evaluate_times(plan, [time])[0]
        for time in (search.cheapest_meeting_targets(), search.most_reliable_within_budget())
    )
    return Infeasibility(
        conflicts=[list(names) for names in search.conflicts()],
        least_budget=cheapest.cost if cheapest else None,
        least_budget_at=cheapest,
        best_reliability=safest.lasting_reliability if safest else None,
        best_reliability_at=safest,
    )


def _bootstrap_interval(
    plan: PlanningProblem, request: PlanRequest, best: float, progress: Progress
) -> BestTimeInterval:
    assert plan.fitted is not None and isinstance(plan.tradeoff, Tradeoff)
    estimator, fit = plan.fitted
    draws = bootstrap_best_times(
        estimator, fit, plan.tradeoff, apply_planned_effort(fit, request.planned_effort), request.seed
    )
    times = np.empty(request.bootstrap)
    for done, time in enumerate(islice(draws, request.bootstrap)):
        times[done] = time
        progress((done + 1) / request.bootstrap)
    planned = times[~np.isnan(times)]
    lower, upper = math.nan, math.nan
    reason: str | None = about_plans.TOO_FEW_REPLICATES(least=LEAST_REPLICATES)
    if len(planned) >= LEAST_REPLICATES:
        tail = (1 - request.level) / 2
        lower, upper = np.quantile(planned, [tail, 1 - tail], method="inverted_cdf").tolist()
        reason = None if math.isfinite(upper) else about_plans.LATEST_TIME_UNBOUNDED()
    return BestTimeInterval(
        **dict(to_time_estimate([best, lower, upper], plan.calendar, reason)),
        level=request.level,
        replicates=request.bootstrap,
        infeasible_share=float(np.isnan(times).mean()),
        unbounded_share=float(np.isinf(times).mean()),
    )
