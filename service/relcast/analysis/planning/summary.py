"""Chooses what the summary of a release plan says, and its warnings."""

import math
from collections.abc import Sequence

import numpy as np

from relcast.analysis.data_checks import warn_if_unsupported, warn_of_old_data
from relcast.analysis.forecaster import FORECAST
from relcast.analysis.planning.outcomes import ReleaseOutcomes
from relcast.analysis.planning.problem import PlanningProblem
from relcast.analysis.planning.warranty import NOTABLE_FAILURES
from relcast.analysis.single_curve.selection import follows_plan
from relcast.domain.forecast.counts import count_quantiles
from relcast.domain.planning.tradeoff import Tradeoff
from relcast.schemas.plan import BestPoint, BestTimeInterval, Infeasibility, PlanRequest
from relcast.text import about_fits, about_plans

OFTEN_INFEASIBLE = 0.05
NOTABLE_CHANCE = 0.05
SELDOM_QUIET = 0.1


def summarize_plan(
    plan: PlanningProblem,
    best: BestPoint | None,
    interval: BestTimeInterval | None,
    infeasibility: Infeasibility | None,
    binding: Sequence[str],
) -> str:
    if infeasibility:
        return _summarize_infeasibility(plan, infeasibility)
    if best is None and plan.tradeoff.search_end:
        return about_plans.BEYOND_SIGHT(sight=plan.tradeoff.search_end, calendar=plan.calendar)
    if best is None:
        return about_plans.LATER_IS_BETTER()
    sentences = _describe_best_time(plan, best)
    # To release now is plainly to release at the earliest time.
    binding = [name for name in binding if name != "earliest" or best.time_to_go]
    if binding:
        sentences.append(about_plans.SET_BY(constraints=_name_constraints(binding)))
    if interval and interval.lower is not None:
        wording = about_plans.OPEN_TIME_INTERVAL if interval.upper is None else about_plans.TIME_INTERVAL
        sentences.append(wording(level=interval.level, lower=interval.lower, upper=interval.upper))
    if plan.model == FORECAST and plan.outcomes and plan.outcomes.end_of_life is None:
        sentences.append(about_plans.COUNTS_SUPPORT_LIFE(span=plan.outcomes.support_life, calendar=plan.calendar))
    return " ".join(sentences)


def _describe_best_time(plan: PlanningProblem, best: BestPoint) -> list[str]:
    if _ends_now(plan):
        when = about_plans.RELEASE_LATER if best.time_to_go else about_plans.RELEASE_NOW
    else:
        when = about_plans.RELEASE_AFTER_DATA if best.time_to_go else about_plans.RELEASE_AT_DATA_END
    values = {
        "when": when(time=best.release_time, wait=best.time_to_go, calendar=plan.calendar),
        "cost": best.cost or 0,
        "mission": plan.tradeoff.goals.mission_time,
        "reliability": best.lasting_reliability or 0,
        "calendar": plan.calendar,
    }
    if best.cost_interval is None or plan.outcomes is None:
        return [about_plans.BEST_TIME(**values)]
    forecaster, pace = plan.outcomes.forecaster, ""
    if forecaster.per_effort:
        pace = about_plans.AT_PLANNED_EFFORT() if forecaster.planned_effort else about_plans.AT_AVERAGE_EFFORT()
    sentences = [
        about_plans.BEST_TIME_ON_FORECAST(**values, **dict(best.cost_interval), level=best.cost_level, pace=pace)
    ]
    if chances := [
        about_plans.CHANCE(constraint=about_plans.CONSTRAINTS[name](), chance=chance)
        for name, chance in best.chances.items()
    ]:
        sentences.append(about_plans.CHANCES(chances=chances))
    return sentences


def _ends_now(plan: PlanningProblem) -> bool:
    """Data with dates may be old, and only a tracker's says how old."""
    if plan.outcomes is None:
        return True
    context = plan.outcomes.forecaster.context
    return context.is_current if context else plan.calendar.date(plan.now) is None


def _name_constraints(names: Sequence[str]) -> list[str]:
    return [about_plans.CONSTRAINTS[name]() for name in names]


def _summarize_infeasibility(plan: PlanningProblem, found: Infeasibility) -> str:
    deadline, budget, calendar = plan.tradeoff.search_end, plan.tradeoff.goals.budget, plan.calendar
    # Where the forecast's sight ends is a limit to reliability, but hardly to cost.
    is_open = deadline is None or (plan.tradeoff.deadline is None and found.conflicts == [["budget"]])
    alone = about_plans.NEVER_MET if is_open else about_plans.NOT_MET_IN_TIME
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
    if plan.outcomes is None:
        return []
    forecaster = plan.outcomes.forecaster
    cautions = warn_of_old_data(forecaster.context)
    if plan.fitted:
        cautions += warn_if_unsupported(plan.fitted[1].data)
    elif forecaster.method == "release_cycle":
        cautions.append(about_plans.ON_RELEASE_CYCLE())
    elif forecaster.obstacle:
        cautions.append(about_plans.WITHOUT_GROWTH())
    if plan.model == FORECAST and plan.tradeoff.goals.reliability_weight and _is_seldom_quiet(plan.outcomes, plan.now):
        cautions.append(about_plans.MISSION_TOO_LONG())
    return cautions


def _is_seldom_quiet(outcomes: ReleaseOutcomes, now: float) -> bool:
    """So small a chance also rises with the forecast's uncertainty, which would pass for a gain from waiting."""
    last = outcomes.end_of_life or outcomes.forecaster.sight
    found = (outcomes(time) for time in (now, (now + last) / 2))
    return all(each.weights @ np.exp(-each.in_worst_mission) < SELDOM_QUIET for each in found)


def warn_if_forecast_disagrees(plan: PlanningProblem, best: BestPoint | None) -> list[str]:
    """One curve is usually too sure that failures will die out."""
    if plan.fitted is None or plan.outcomes is None or best is None or best.reliability is None:
        return []
    outcomes = plan.outcomes(best.release_time)
    chance = float(outcomes.weights @ np.exp(-outcomes.in_mission))
    failures = count_quantiles(outcomes.in_field[None], outcomes.weights, outcomes.dispersion, np.array([0.5])).item()
    if chance > best.reliability - NOTABLE_CHANCE and failures <= 2 * (best.remaining_faults or 0) + NOTABLE_FAILURES:
        return []
    return [about_plans.FORECAST_DISAGREES(chance=chance, failures=failures)]


def list_plan_warnings(
    plan: PlanningProblem, request: PlanRequest, best: BestPoint | None, interval: BestTimeInterval | None
) -> list[str]:
    found = warn_if_forecast_disagrees(plan, best) + list_plan_cautions(plan)
    if isinstance(plan.tradeoff, Tradeoff) and math.isfinite(plan.tradeoff.model.clock.limit):
        found.append(about_plans.ON_BOUNDED_CLOCK())
    if request.planned_effort and plan.model != FORECAST and not (plan.fitted and follows_plan(plan.fitted[1])):
        found.append(about_fits.PLANNED_EFFORT_IGNORED())
    if plan.in_field:
        found.append(about_plans.ON_FIELD_DATA())
    if request.costs.fix_in_field < request.costs.fix_in_test:
        found.append(about_plans.TESTING_NEVER_PAYS())
    if plan.fitted and plan.fitted[1].at_boundary:
        found.append(about_plans.AT_LIMIT())
    if plan.outcomes and best and best.time_to_go > plan.now:
        found.append(about_plans.FAR_AHEAD())

    if interval and interval.infeasible_share > OFTEN_INFEASIBLE:
        found.append(about_plans.OFTEN_INFEASIBLE(share=interval.infeasible_share))
    return found
