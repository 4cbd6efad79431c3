"""Release plans."""

from relcast.text.messages import Reason, Wording

CONSTRAINTS = {
    "budget": Wording("the budget"),
    "min_reliability": Wording("the reliability target"),
    "min_fraction_removed": Wording("the share of faults to remove"),
    "earliest": Wording("the earliest release time"),
    "latest": Wording("the deadline"),
}
LATER_IS_BETTER = Wording(
    "There is no best time: with these costs and weights, later is always better. Give costs.per_time, a budget or "
    "latest."
)
RELEASE_LATER = Wording("Release at {time:moment}, {wait:duration} from now")
RELEASE_AFTER_DATA = Wording("Release at {time:moment}, {wait:duration} after the data ends")
RELEASE_AT_DATA_END = Wording("Release where the data ends, at {time:moment}")
RELEASE_NOW = Wording("Release now, at {time:moment}")
BEST_TIME = Wording(
    "{when}: the cost is {cost:number}, and the chance of {mission:duration} without a failure is "
    "{reliability:percent}."
)
BEST_TIME_ON_FORECAST = Wording(
    "{when}: the expected cost is {cost:number} ({level:percent} interval: {lower:number} to {upper:number}), and the "
    "chance of {mission:duration} without a failure is {reliability:.0%}{pace}."
)
AT_AVERAGE_EFFORT = Wording(" at the average effort")
AT_PLANNED_EFFORT = Wording(" at the planned effort")
CHANCES = Wording("The chance of keeping to {chances:list}.")
CHANCE = Wording("{constraint} is {chance:chance}")
COUNTS_SUPPORT_LIFE = Wording("Failures count for {span:duration} after the release.")
BEYOND_SIGHT = Wording(
    "There is no best time by {sight:moment}, which is as far as the forecast sees: later is still better then. Give "
    "a budget or latest, or a higher costs.per_time."
)
SET_BY = Wording("It is set by {constraints:list}.")
TIME_INTERVAL = Wording("The {level:percent} interval for the best time is {lower:number} to {upper:number}.")
OPEN_TIME_INTERVAL = Wording("The {level:percent} interval for the best time is {lower:number} to no upper bound.")
INFEASIBLE = Wording("No release time meets every constraint: {clashes}.")
CONFLICT = Wording("{constraints:list} conflict")
NEVER_MET = Wording("{constraints:list} cannot be met at any time")
NOT_MET_IN_TIME = Wording("{constraints:list} cannot be met by {deadline:moment}")
LEAST_BUDGET = Wording("A budget of {budget:,} would meet the rest, at {time:moment}.")
BEST_RELIABILITY = Wording("The best reliability is {reliability:percent}.")
BEST_RELIABILITY_IN_BUDGET = Wording("Within the budget the best reliability is {reliability:percent}.")

ON_BOUNDED_CLOCK = Reason(
    "plan_on_bounded_clock",
    "This clock comes to a stop, so reliability also rises because effort runs out, with faults still there.",
)
ON_FIELD_DATA = Reason(
    "plan_on_field_data",
    "The fit is to field data, so its times count from the release, and it describes use rather than testing.",
)
TESTING_NEVER_PAYS = Reason(
    "testing_never_pays", "A fix costs less in the field than in test, so by cost alone testing never pays."
)
AT_LIMIT = Reason("plan_at_family_limit", "The fit is at a limit of its family, so the plan rests on that limit.")
FAR_AHEAD = Reason(
    "best_time_far_ahead",
    "The best time lies further ahead than the data is long; plan again as testing goes on.",
)
OFTEN_INFEASIBLE = Reason("often_infeasible", "In {share:percent} of the bootstrap's replicates no plan was feasible.")
FORECAST_DISAGREES = Reason(
    "forecast_contradicts_plan",
    "The recommended forecast disagrees with this plan on one curve: at its release time it gives a reliability of "
    "{chance:.0%} and about {failures:count failure} in the field. Plan on the forecast, with model.project and "
    "model.release.",
)
WITHOUT_GROWTH = Reason(
    "plan_without_growth",
    "The failure rate has not clearly fallen yet, so the plan leans on how other projects went; plan again as testing "
    "goes on.",
)
TOO_FEW_REPLICATES = Reason("too_few_replicates", "Fewer than {least} replicates gave a plan, too few for an interval.")
LATEST_TIME_UNBOUNDED = Reason(
    "latest_best_time_unbounded", "The upper end is unbounded: data like this often shows no finite total."
)
ON_RELEASE_CYCLE = Reason(
    "plan_on_release_cycle",
    "The release cycle shows when defects were reported, not what more testing would have prevented, so this plan "
    "cannot show all that a delay is worth.",
)
MISSION_TOO_LONG = Reason(
    "mission_seldom_quiet",
    "A mission without failure is unlikely at any time, so its chance is a poor guide to when to release; give a "
    "shorter mission_time, or weigh cost alone.",
)
