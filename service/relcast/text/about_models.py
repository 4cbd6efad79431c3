"""Covariates, change points, models of the gaps, tests of fit and allocations."""

from relcast.text.messages import Reason, Wording

# What a model cannot do.
NEEDS_TIMES = Reason(
    "needs_failure_times",
    "This model describes the gaps between failures, which counts do not show. Send failure times, or choose another "
    "model.",
)
NEEDS_COUNTS = Reason(
    "needs_counts", "This model gives a chance for each period. Send counts per period, or choose another model."
)
NEEDS_EQUAL_PERIODS = Reason(
    "needs_equal_periods",
    "This model counts periods, and these differ in length. Choose a curve such as goel_okumoto, or leave a short last "
    "period out with range.",
)
NEEDS_LIKELIHOOD = Reason("needs_likelihood", "This model is fitted by maximum likelihood only; set method to mle.")
NOT_POISSON = Reason(
    "not_a_poisson_process",
    "{model} is not a Poisson process, which plans and warranties suppose. Choose a curve such as goel_okumoto or "
    "musa_okumoto, or use the recommended forecast.",
)
TOO_MANY_TIES = Reason(
    "too_many_ties",
    "{ties:,} of the {failures:,} failures came at the same time as the one before, and with so many this model's "
    "likelihood has no maximum. Give finer times, or send counts and choose a curve.",
)
POINTS = Wording("periods or distinct failure times")

# Models of the gaps.
FOLLOWS_THE_GAPS = Reason(
    "follows_the_gaps",
    "This model's failure rate depends on the failures so far. Its fitted curve follows them as they came, so compare "
    "it with other models by likelihood and not by squared error.",
)
TOTAL_IS_EXACT = Reason(
    "total_is_exact",
    "N is an exact number of faults and not a Poisson mean. That alone earns a higher likelihood than Goel-Okumoto's, "
    "with nearly the same forecast.",
)
NO_FAULT_LEFT = Reason(
    "no_fault_left",
    "N is at the least that it can be, the failures seen, so this fit expects no failure ever again. The model often "
    "ends there after a quiet spell; go by the upper end of faults_left.",
)

# Covariates.
COVARIATE_CONSTANT = Reason(
    "covariate_constant",
    "Covariate {name} is the same in every period, so its effect cannot be told from the baseline's; leave it out.",
)
COVARIATES_COLLINEAR = Reason(
    "covariates_collinear",
    "Covariates {names:list} move exactly together, so their effects cannot be told apart; leave one out.",
)
COVARIATE_FAR_FROM_ZERO = Reason(
    "covariate_far_from_zero",
    "Covariate {name} lies too far from 0, for how little it varies, to be fitted on this baseline. Subtract its "
    "smallest value from it in every period.",
)
COEFFICIENTS_ARE_ASSOCIATIONS = Reason(
    "coefficients_are_associations",
    "The coefficients show what went with finding faults, which need not be what caused it: teams often work harder "
    "because failures have come.",
)
NEEDS_PLANNED_COVARIATES = Reason(
    "needs_planned_covariates",
    "Anything after the data's end needs the coming values of {names:list}; give planned_covariates in the analysis.",
)
SUBSET_SELECTED = Reason(
    "covariates_selected",
    "These covariates were chosen among {subsets} subsets, which the criteria and the intervals do not allow for. "
    "covariate_comparison shows how much the choice changes the faults left.",
)
NO_COVARIATE_HELPS = Reason("no_covariate_helps", "This model ranks higher with no covariates at all.")
SUBSETS_SEARCHED_FORWARD = Reason(
    "subsets_searched_forward",
    "There are too many subsets to fit them all, so covariates were added one at a time while that helped.",
)
COVARIATES_NOT_FITTED = Reason(
    "covariates_not_fitted",
    "There are too many periods and covariates to fit these by default. Name a model and its covariates in models, or "
    "merge the periods.",
)
PLAN_NOT_IN_FORECAST = Reason(
    "planned_covariates_not_in_forecast",
    "The recommended forecast does not use planned_covariates. They act on the projected_failures and the measures of "
    "the fits that have covariates.",
)
PLAN_OUTSIDE_DATA = Reason(
    "planned_covariates_outside_data",
    "The plan for {names:list} lies outside what the data has seen, where a covariate's effect is only a guess.",
)

# A change point.
NO_ROOM_FOR_CHANGE = Reason(
    "no_room_for_change", "No time has {least:,} failures on each side, which the search for a change needs."
)
CHANGE_OUTSIDE_FAILURES = Reason(
    "change_outside_failures",
    "There are no failures on one side of {time:number}, so the rate there is unknown; correct fixed.tau.",
)
CHANGE_SEARCHED = Reason(
    "change_searched",
    "The time of the change was searched for, which flatters the criteria. change_test says whether there is one.",
)
CHANGE_NOT_TESTABLE = Reason(
    "change_not_testable",
    "The data is too short to tell a change from a burst: that takes 8 periods, with 3 and some failures on each side.",
)
CHANGE_FOUND = Reason(
    "change_found",
    "The rate of finding faults {direction} about {factor:rough} times after {time:moment}, which is more than bursts "
    "or a smooth curve explain.",
)
ROSE, FELL = Wording("rose"), Wording("fell")
CHANGE_NOT_FOUND = Reason("change_not_found", "Bursts or a smooth curve explain the data as well as a change does.")
PROCESS_CHANGED = Reason(
    "process_changed",
    "The forecast and the fits take the data before and after {time:moment} as one process. If you know of a cause, "
    'analyse the later part alone, with "range": {{"start": {start:.12g}}}.',
)

# Goodness of fit.
FIT_TEST_NEEDS_LIKELIHOOD = Reason("fit_test_needs_likelihood", "The test is of a fit by mle; set method to that.")
FIT_TEST_TOO_SHORT = Reason("fit_test_too_short", "There are too few failures to test a model with so many parameters.")
FIT_REJECTED = Reason(
    "fit_rejected", "The data departs from this model by more than chance explains, in its shape or in its scatter."
)
ALL_FITS_REJECTED = Reason(
    "all_fits_rejected",
    "Every model that could be tested fails its test of fit, so the best of them is only the least bad.",
)
CROW_NEEDS_TIMES = Reason(
    "crow_intervals_need_times", "Crow's exact intervals need at least 4 failure times; see parameter_intervals."
)

# A range of the data.
RANGE_TO_END = Wording("This uses only the data up to {end:moment}.")
RANGE_FROM_START = Wording(
    "This uses only the data from {start:moment} to {end:moment}, and counts time from the first of those."
)

# Allocations.
ALLOCATION_FOR_BUDGET = Wording(
    "For a budget of {budget:number}, the best next period has {amounts:list}, and is expected to find {faults:rough} "
    "faults."
)
ALLOCATION_FOR_TARGET = Wording(
    "The cheapest next period that meets the target has {amounts:list}, and costs {cost:number}."
)
AMOUNT = Wording("{name} at {amount:number}")
COEFFICIENTS_UNKNOWN = Reason(
    "coefficients_unknown",
    "The data does not determine the effect of {names:list}, so there is no allocation; choose fewer covariates.",
)
NO_ALLOCATION_WITHOUT_FIT = Wording("There is no allocation, since the model cannot be fitted. {message}")
NO_ACTIVITY_HELPS = Reason(
    "no_activity_helps",
    "No activity went with finding more faults in this data, so each stays at its least. That does not show that they "
    "can be stopped.",
)
BUDGET_TOO_SMALL = Reason(
    "budget_below_least", "The activities' least amounts alone cost {cost:number}, which is more than the budget."
)
TARGET_ABOVE_FAULTS_LEFT = Reason(
    "target_above_faults_left", "No effort meets the target, since this model leaves only {left:number} faults."
)
TARGET_BEYOND_CAPS = Reason(
    "target_beyond_caps",
    "One period cannot meet the target: with every helpful activity at its cap, it finds {most:rough} faults.",
)
BUDGET_LEFT_OVER = Reason(
    "budget_left_over", "{spare:number} of the budget is not spent, since no activity that helps has room for more."
)
EFFECT_UNCERTAIN = Reason(
    "effect_uncertain",
    "The data does not show that {names:alternatives} helps at all, as its interval includes 0. The split between the "
    "activities is therefore weakly founded.",
)
ALLOCATION_OUTSIDE_DATA = Reason(
    "allocation_outside_data",
    "The amount of {names:list} lies outside what the data has seen, where a covariate's effect is only a guess. Set "
    "least or most for it in activities.",
)
ONE_MODELS_FIGURES = Reason(
    "one_models_figures",
    "The faults found and left are this one model's, and other covariates can give very different ones. Use them to "
    "compare plans, and the recommended forecast to say what is coming.",
)
FOUND_UNBOUNDED = Reason(
    "faults_found_unbounded",
    "This plan lies so far outside the data that the model gives no usable number for it; cap the activities.",
    unbounded=True,
)
