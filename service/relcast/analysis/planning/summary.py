"""Chooses what the summary of a release plan says, and its warnings."""

import math
from collections.abc import Sequence

import numpy as np

from relcast.analysis.data_checks import warn_if_unsupported
from relcast.analysis.planning.problem import PlanningProblem
from relcast.analysis.single_curve.selection import follows_plan
from relcast.domain.clocks import TIME
from relcast.domain.forecast.outlook import build_outlook
from relcast.schemas.plan import BestPoint, BestTimeInterval, Infeasibility, PlanRequest
from relcast.text import about_fits, about_plans

OFTEN_INFEASIBLE = 0.05
NOTABLE_CHANCE = 0.05


def summarize_plan(
    plan: PlanningProblem,
    best: BestPoint | None,
    interval: BestTimeInterval | None,
    infeasibility: Infeasibility | None,
    binding: Sequence[str],
) -> str:
    if infeasibility:
        return _summarize_infeasibility(plan, infeasibility)
    if best is None:
        return about_plans.LATER_IS_BETTER()
    when = about_plans.RELEASE_LATER if best.time_to_go else about_plans.RELEASE_NOW
    sentences = [
        about_plans.BEST_TIME(
            when=when(time=best.release_time, wait=best.time_to_go, calendar=plan.calendar),
            cost=best.cost or 0,
            mission=plan.tradeoff.goals.mission_time,
            reliability=best.lasting_reliability or 0,
            calendar=plan.calendar,
        )
    ]
    if binding:
        sentences.append(about_plans.SET_BY(constraints=_name_constraints(binding)))
    if interval and interval.lower is not None:
        wording = about_plans.OPEN_TIME_INTERVAL if interval.upper is None else about_plans.TIME_INTERVAL
        sentences.append(wording(level=interval.level, lower=interval.lower, upper=interval.upper))
    return " ".join(sentences)


def _name_constraints(names: Sequence[str]) -> list[str]:
    return [about_plans.CONSTRAINTS[name]() for name in names]


def _summarize_infeasibility(plan: PlanningProblem, found: Infeasibility) -> str:
    deadline, budget, calendar = plan.tradeoff.deadline, plan.tradeoff.goals.budget, plan.calendar
    alone = about_plans.NEVER_MET if deadline is None else about_plans.NOT_MET_IN_TIME
    clashes = [
        (about_plans.CONFLICT if names[1:] else alone)(
            constraints=_name_constraints(names), deadline=deadline, calendar=calendar
        )
        for names in found.conflicts
    ]
    sentences = [about_plans.INFEASIBLE(clashes="; ".join(clashes))]
    if budget is not None and (point := found.least_budget_at) and point.cost is not None:
        sentences.append(
            about_plans.LEAST_BUDGET(budget=math.ceil(point.cost), time=point.release_time, calendar=calendar)
        )
    if found.best_reliability is not None:
        wording = about_plans.BEST_RELIABILITY_IN_BUDGET if budget else about_plans.BEST_RELIABILITY
        sentences.append(wording(reliability=found.best_reliability))
    return " ".join(sentences)


def list_plan_cautions(plan: PlanningProblem) -> list[str]:
    """Give the warnings that belong in the summary too."""
    return warn_if_unsupported(plan.fitted[1].data) if plan.fitted else []


def list_plan_warnings(
    plan: PlanningProblem, request: PlanRequest, best: BestPoint | None, interval: BestTimeInterval | None
) -> list[str]:
    found = list_plan_cautions(plan)
    if math.isfinite(plan.tradeoff.model.clock.limit):
        found.append(about_plans.ON_BOUNDED_CLOCK())
    if request.planned_effort and not (plan.fitted and follows_plan(plan.fitted[1])):
        found.append(about_fits.PLANNED_EFFORT_IGNORED())
    if plan.in_field:
        found.append(about_plans.ON_FIELD_DATA())
    if request.costs.fix_in_field < request.costs.fix_in_test:
        found.append(about_plans.TESTING_NEVER_PAYS())
    if plan.fitted and plan.fitted[1].at_boundary:
        found.append(about_plans.AT_LIMIT())
    if plan.fitted and best and best.time_to_go > plan.now:
        found.append(about_plans.FAR_AHEAD())
    if best:
        found += _compare_with_forecast(plan, best)
    if interval and interval.infeasible_share > OFTEN_INFEASIBLE:
        found.append(about_plans.OFTEN_INFEASIBLE(share=interval.infeasible_share))
    return found


def _compare_with_forecast(plan: PlanningProblem, best: BestPoint) -> list[str]:
    """One curve is usually too sure that failures will die out."""
    if plan.fitted is None or plan.clock != TIME or best.reliability is None:
        return []
    data, mission = plan.fitted[1].data, plan.tradeoff.goals.mission_time
    outlook = build_outlook(data)
    before, after = outlook.expected(np.array([best.release_time, best.release_time + mission]) / data.end)
    chance = float(outlook.weights @ np.exp(before - after))
    if chance > best.reliability - NOTABLE_CHANCE:
        return []
    return [about_plans.FORECAST_DISAGREES(chance=chance, reliability=best.reliability)]
