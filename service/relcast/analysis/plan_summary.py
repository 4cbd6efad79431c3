"""A release plan in words."""

import math
from collections.abc import Sequence

import numpy as np

from relcast.analysis import setup, words
from relcast.analysis.doubts import unsupported
from relcast.analysis.plan_setup import Planning
from relcast.domain.clocks import TIME
from relcast.domain.forecast.outlook import outlook_of
from relcast.schemas.plan import BestPoint, BestTimeInterval, Infeasibility, PlanRequest

CONSTRAINT_WORDS = {
    "budget": "the budget",
    "min_reliability": "the reliability target",
    "min_fraction_removed": "the share of faults to remove",
    "earliest": "the earliest release time",
    "latest": "the deadline",
}
OFTEN_INFEASIBLE = 0.05
NOTABLE_CHANCE = 0.05


def summary(
    plan: Planning,
    best: BestPoint | None,
    interval: BestTimeInterval | None,
    infeasibility: Infeasibility | None,
    binding: Sequence[str],
) -> str:
    if infeasibility:
        return _impossible(plan, infeasibility)
    if best is None:
        return (
            "There is no best time: with these costs and weights, later is always better. Give "
            "costs.per_time, a budget or latest."
        )
    when = words.moment(best.release_time, plan.calendar)
    text = (
        f"Release at {when}, {words.duration(best.time_to_go, plan.calendar)} from now"
        if best.time_to_go
        else f"Release now, at {when}"
    )
    mission = words.duration(plan.tradeoff.goals.mission_time, plan.calendar)
    text += (
        f": the cost is {words.number(best.cost or 0)}, and the chance of {mission} without a failure is "
        f"{words.percent(best.lasting_reliability or 0)}."
    )
    if binding:
        text += f" It is set by {words.listed([CONSTRAINT_WORDS[name] for name in binding])}."
    if interval and interval.lower is not None:
        upper = "no upper bound" if interval.upper is None else words.number(interval.upper)
        text += (
            f" The {words.percent(interval.level)} interval for the best time is "
            f"{words.number(interval.lower)} to {upper}."
        )
    return text


def _impossible(plan: Planning, found: Infeasibility) -> str:
    when = (
        "at any time" if plan.tradeoff.deadline is None else f"by {words.moment(plan.tradeoff.deadline, plan.calendar)}"
    )
    clashes = [
        words.listed([CONSTRAINT_WORDS[name] for name in names])
        + (" conflict" if names[1:] else f" cannot be met {when}")
        for names in found.conflicts
    ]
    text = f"No release time meets every constraint: {'; '.join(clashes)}."
    if plan.tradeoff.goals.budget is not None and (point := found.least_budget_at) and point.cost is not None:
        text += (
            f" A budget of {math.ceil(point.cost):,} would meet the rest, at "
            f"{words.moment(point.release_time, plan.calendar)}."
        )
    if found.best_reliability is not None:
        within = "Within the budget the" if plan.tradeoff.goals.budget else "The"
        text += f" {within} best reliability is {words.percent(found.best_reliability)}."
    return text


def cautions(plan: Planning) -> list[str]:
    """Those that belong in the summary too."""
    return unsupported(plan.fitted[1].data) if plan.fitted else []


def warnings(
    plan: Planning, request: PlanRequest, best: BestPoint | None, interval: BestTimeInterval | None
) -> list[str]:
    found = cautions(plan)
    if math.isfinite(plan.tradeoff.model.clock.limit):
        found.append(
            "This clock comes to a stop, so reliability also rises because effort runs out, with faults still there."
        )
    if request.planned_effort and not (plan.fitted and setup.follows_plan(plan.fitted[1])):
        found.append(setup.PLAN_IGNORED)
    if plan.in_field:
        found.append(
            "The fit is to field data, so its times count from the release, and it describes use rather than testing."
        )
    if request.costs.fix_in_field < request.costs.fix_in_test:
        found.append("A fix costs less in the field than in test, so by cost alone testing never pays.")
    if plan.fitted and plan.fitted[1].at_boundary:
        found.append("The fit is at a limit of its family, so the plan rests on that limit.")
    if plan.fitted and best and best.time_to_go > plan.now:
        found.append("The best time lies further ahead than the data is long; fit and plan again as testing goes on.")
    if best:
        found += _against_the_forecast(plan, best)
    if interval and interval.infeasible_share > OFTEN_INFEASIBLE:
        found.append(
            f"In {words.percent(interval.infeasible_share)} of the bootstrap's replicates no plan was feasible."
        )
    return found


def _against_the_forecast(plan: Planning, best: BestPoint) -> list[str]:
    """One curve is usually too sure that failures will die out."""
    if plan.fitted is None or plan.clock != TIME or best.reliability is None:
        return []
    data, mission = plan.fitted[1].data, plan.tradeoff.goals.mission_time
    outlook = outlook_of(data)
    before, after = outlook.expected(np.array([best.release_time, best.release_time + mission]) / data.end)
    chance = float(outlook.weights @ np.exp(before - after))
    if chance > best.reliability - NOTABLE_CHANCE:
        return []
    return [
        "The recommended forecast, which allows for other curves and for drift, puts the reliability at that time at "
        f"{chance:.0%}, not {words.percent(best.reliability)}. Check readiness before releasing."
    ]
