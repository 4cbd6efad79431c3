"""The release plan: the genetic algorithm, the deterministic check on it, and how sure the answer is."""

import math
from collections.abc import Sequence
from itertools import islice

import numpy as np

from relcast.analysis import plan_summary, setup
from relcast.analysis.forecast import dated
from relcast.analysis.plan_setup import Planning, planning
from relcast.analysis.progress import Progress, unreported
from relcast.domain.family import quietly
from relcast.domain.planning import genetic
from relcast.domain.planning.bootstrap import best_times
from relcast.domain.planning.exact import ExactSearch
from relcast.domain.scanning import Span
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

# An end of a feasible range is found to about this accuracy, and still counts as feasible.
FEASIBLE_SHORTFALL = 1e-9
# With fewer replicates the ends of an interval are just their extremes.
LEAST_REPLICATES = 20


@quietly
def plan_release(request: PlanRequest, stored: StoredModel | None, progress: Progress = unreported) -> ReleasePlan:
    plan = planning(request, stored)
    evolving = 0.3 if stored and request.bootstrap else 1.0
    horizon = ExactSearch(plan.tradeoff).horizon
    settings = genetic.Settings(**dict(request.genetic_algorithm), seed=request.seed)
    history = genetic.evolve(plan.tradeoff, horizon, settings, lambda share: progress(evolving * share))
    search = ExactSearch(plan.tradeoff, [history[-1].release_time])
    best = _best(plan, search.best) if math.isfinite(search.best) else None
    interval = None
    if best and plan.fitted and request.bootstrap:
        interval = _interval(plan, request, search.best, lambda share: progress(evolving + (1 - evolving) * share))
    home = next((span for span in search.feasible if span[1] >= min(search.best, search.feasible[-1][1])), None)
    fittest = _points(plan, [history[-1].release_time])[0]
    infeasibility = None if search.feasible else _infeasibility(plan, search)
    binding = search.binding() if best else []
    return ReleasePlan(
        status="optimal" if best else "infeasible" if infeasibility else "unbounded",
        summary=" ".join(
            [plan_summary.summary(plan, best, interval, infeasibility, binding), *plan_summary.cautions(plan)]
        ),
        warnings=plan_summary.warnings(plan, request, best, interval),
        model=plan.model,
        clock=plan.clock,
        total_faults=plan.tradeoff.content,
        cost_scale=plan.tradeoff.cost_scale,
        best=best,
        best_time_interval=interval,
        binding_constraints=binding,
        feasible_range=_range(search, home) if home else None,
        other_feasible_ranges=[_range(search, span) for span in search.feasible if span != home],
        near_optimal_range=_range(search, search.near_best()) if best else None,
        infeasibility=infeasibility,
        evaluations=_points(plan, request.evaluate_at),
        frontier=_points(plan, search.frontier().tolist()),
        genetic_algorithm=GeneticResult(
            best=fittest,
            objective_gap=history[-1].objective - best.objective if best and best.objective is not None else None,
            searched=TimeRange(start=plan.tradeoff.goals.earliest, end=horizon),
            settings=request.genetic_algorithm,
            seed=request.seed,
            history=[Generation(generation=number, **vars(each)) for number, each in enumerate(history, 1)],
        ),
    )


def _points(plan: Planning, times: Sequence[float]) -> list[PlanPoint]:
    tradeoff, at = plan.tradeoff, np.array(times, dtype=float)
    feasible = (at >= tradeoff.goals.earliest) & (at <= (tradeoff.deadline or math.inf))
    for name in tradeoff.constraints:
        feasible &= tradeoff.shortfall(name, at) <= FEASIBLE_SHORTFALL
    columns = {
        "cost": tradeoff.cost(at),
        "reliability": np.exp(-tradeoff.mission_failures(at)),
        "lasting_reliability": np.exp(-tradeoff.worst_mission_failures(at)),
        "fraction_removed": np.minimum(tradeoff.fraction_removed(at), 1),
        "remaining_faults": np.maximum(tradeoff.content - tradeoff.model.mean(at), 0),
        "objective": tradeoff.objective(at),
        "feasible": feasible,
    }
    return [
        PlanPoint(
            release_time=time,
            release_date=plan.calendar.date(time),
            **{name: column.item(row) for name, column in columns.items()},
        )
        for row, time in enumerate(times)
    ]


def _best(plan: Planning, time: float) -> BestPoint:
    breakdown = {name: values.item() for name, values in plan.tradeoff.breakdown(np.array([time])).items()}
    return BestPoint(**dict(_points(plan, [time])[0]), time_to_go=time - plan.now, cost_breakdown=breakdown)


def _range(search: ExactSearch, span: Span) -> TimeRange:
    return TimeRange(start=span[0], end=None if search.is_endless(span[1]) else span[1])


def _infeasibility(plan: Planning, search: ExactSearch) -> Infeasibility:
    cheapest, safest = (
        None if math.isnan(time) else _points(plan, [time])[0]
        for time in (search.cheapest_meeting_targets(), search.most_reliable_within_budget())
    )
    return Infeasibility(
        conflicts=[list(names) for names in search.conflicts()],
        least_budget=cheapest.cost if cheapest else None,
        least_budget_at=cheapest,
        best_reliability=safest.lasting_reliability if safest else None,
        best_reliability_at=safest,
    )


def _interval(plan: Planning, request: PlanRequest, best: float, progress: Progress) -> BestTimeInterval:
    assert plan.fitted is not None
    estimator, fit = plan.fitted
    draws = best_times(estimator, fit, plan.tradeoff, setup.planned(fit, request.planned_effort), request.seed)
    times = np.empty(request.bootstrap)
    for done, time in enumerate(islice(draws, request.bootstrap)):
        times[done] = time
        progress((done + 1) / request.bootstrap)
    planned = times[~np.isnan(times)]
    lower, upper = math.nan, math.nan
    reason: str | None = f"Fewer than {LEAST_REPLICATES} replicates gave a plan, too few for an interval."
    if len(planned) >= LEAST_REPLICATES:
        tail = (1 - request.level) / 2
        lower, upper = np.quantile(planned, [tail, 1 - tail], method="inverted_cdf").tolist()
        reason = (
            None if math.isfinite(upper) else "The upper end is unbounded: data like this often shows no finite total."
        )
    return BestTimeInterval(
        **dict(dated([best, lower, upper], plan.calendar, reason)),
        level=request.level,
        replicates=request.bootstrap,
        infeasible_share=float(np.isnan(times).mean()),
        unbounded_share=float(np.isinf(times).mean()),
    )
