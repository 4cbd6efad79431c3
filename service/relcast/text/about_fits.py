"""Single fitted curves."""

from relcast.text.messages import Reason, Wording

# Why a model could not be fitted.
NOTHING_TO_FIT = Reason("nothing_to_fit", "There are no failures to fit a curve to.")
NO_TIME_PASSED = Reason(
    "no_time_passed", "No time has passed; give observed_until, the time at which observation ended."
)
TOO_FEW_POINTS = Reason(
    "too_few_points", "Its {needed} parameters need at least {needed} {points}, and the data has {available}."
)
DISTINCT_TIMES, PERIODS = Wording("distinct failure times"), Wording("periods")
CLOCK_STALLED = Reason(
    "clock_stalled",
    "Period {period} has failures but no effort, which is impossible on this clock. Record its effort, merge it with a "
    "neighbour, or use a fitted effort clock or the lse method.",
)
FAILURE_AT_ZERO = Reason(
    "failure_at_time_zero",
    "There is a failure at time 0, where this model's failure rate is zero or infinite. Start the clock before the "
    "first failure, or send counts per period.",
)
IMPOSSIBLE_DATA = Reason("impossible_data", "No values of its parameters could have produced this data.")
CLOCK_NEEDS_PERIODS = Reason(
    "clock_needs_periods", "The {clock} clock needs at least {needed} periods, and the data has {available}."
)
CLOCK_NEEDS_EFFORT = Reason("clock_needs_effort", "The {clock} clock needs the effort in each period; add data.effort.")
CLOCK_NEVER_RAN = Reason(
    "clock_never_ran", "The recorded {amount} is 0 in every period; record it, or use the time clock."
)
WINDOWS_NEED_CLOCK = Reason(
    "windows_need_known_clock", "Layer windows need a known clock; record its effort or usage, or use the time clock."
)
PHASES_NEED_CLOCK = Reason(
    "phases_need_known_clock", "Phases need a known clock; record its effort or usage, or use the time clock."
)
NO_LAYER_FITS = Reason("no_layer_fits", "No layer can be fitted. {cause}")
LAYER_NOT_FITTED = Reason(
    "layer_not_fitted", "Layer {layer} has failures but cannot be fitted, so the layers would not add up. {cause}"
)
THIRD_PHASE_NOT_BEGUN = Reason(
    "third_phase_not_begun", "The third phase has not begun by the end of the data; correct phase_ends."
)

# Why a figure is null.
NO_FINITE_TOTAL = Reason("no_finite_total", "Unbounded: this curve has no finite total.", unbounded=True)
NO_LEVELLING = Reason(
    "no_levelling", "Unbounded: the best fit does not level off, so the data sets no limit.", unbounded=True
)
NO_UPPER_END = Reason("no_upper_end", "The upper end is unbounded: a curve that never levels off fits almost as well.")
NO_FREEDOM = Reason(
    "no_degrees_of_freedom", "There is no interval, since the data has no more points than the model has parameters."
)
CLOCK_RUNS_OUT = Reason(
    "clock_runs_out",
    "This counts only what shows before the fitted effort or usage runs out; faults_left has them all.",
)
ONLY_A_STEP = Reason(
    "only_a_step", "The best fit is a single step through the failures seen, which says nothing about what is left."
)
PARAMETER_OPEN_BELOW = Reason(
    "parameter_open_below", "The data sets no lower limit: a limit of the family on that side fits almost as well."
)
PARAMETER_OPEN_ABOVE = Reason(
    "parameter_open_above", "The data sets no upper limit: a limit of the family on that side fits almost as well."
)
PARAMETER_OPEN = Reason("parameter_open", "The data sets neither a lower nor an upper limit.")
PARAMETER_AT_BOUNDARY = Reason(
    "parameter_at_boundary", "There is no interval: the best fit is a limit of its family, or one of many equal fits."
)
GENERATION_UNKNOWN = Reason(
    "error_generation_unknown",
    "The data cannot tell the faults now in the software from those that fixes will add, so the faults left count "
    "both and may be fewer. Give fixed.alpha to separate them.",
)
GENERATION_ENDLESS = Reason(
    "error_generation_endless",
    "The faults yet to be introduced are unbounded: in the best fit, every fix adds another fault.",
    unbounded=True,
)
GENERATION_ON_EDGE = Reason(
    "error_generation_on_edge", "There is no interval: alpha is at 0, where least squares gives none. Use mle for one."
)
LAYER_NOT_SEPARATED = Reason(
    "layer_not_separated", "The data cannot separate this layer from the others; label the failures by layer."
)
LAYER_AT_CONSTANT_RATE = Reason(
    "layer_at_constant_rate",
    "This layer has too little data for a curve, so its failure rate is taken as constant and its faults have no "
    "limit. {cause}",
    unbounded=True,
)

# Why a fit is at a boundary, and what follows.
AT_LIMIT = Reason("at_family_limit", "The best fit is a limit of this family: {limits:list}.")
NEAR_LIMIT = Reason("near_family_limit", "The best fit is too near a limit of this family to be told from it.")
ON_RIDGE = Reason("many_equal_fits", "Many parameter values fit this data equally well.")
LAYERS_AT_LIMIT = Reason(
    "layers_at_family_limit",
    "The best fit is a limit of the family for {layers:list}; see tiers. The criteria still hold.",
)
IS_UNBOUNDED = Wording("The {what} is unbounded.")
CLOCK_TOTAL = Wording("amount in all")
UNDETERMINED = Wording("The data does not determine {parameters:alternatives}.")
CRITERIA_HOLD = Wording("The criteria still hold.")

# Notes.
FIX_CHANCE_FIXED = Reason(
    "fix_probability_fixed",
    "The data shows only the product of b and p, so p is fixed at 1; give fixed.p to change it.",
)
PARAMETER_MERGED = Reason(
    "parameter_merged", "This data cannot separate {name} from the other parameters, so {name} is fixed at 0."
)
NO_LIKELIHOOD = Reason(
    "no_likelihood", "The likelihood is null: this fit gives some of the observed failures no chance."
)
ONLY_LAYER_TOTALS = Reason(
    "only_layer_totals",
    "The data shows only each a (1 - r_i), given as a1, a2 and so on; fix a or one r to get the others.",
)
NEGATIVE_FACTOR = Reason(
    "negative_error_factor",
    "The fixed value makes {parameters:list} negative, which the model does not allow; raise it.",
)
LAYERS_LEFT_OUT = Reason("layers_left_out", "The system's figures leave out {layers:list}, which could not be fitted.")
LAYERS_BY_RATE = Reason(
    "layers_named_by_rate",
    "Without labels the layers are told apart only by their rates; the names follow b1 > b2 > b3.",
)
EFFORT_GOES_ON = Reason(
    "effort_assumed_to_go_on",
    "Remaining faults suppose that effort goes on. Anything at a later time needs planned effort.",
)
CLOCK_FITTED_JOINTLY = Reason(
    "clock_fitted_jointly",
    "No {amount} was recorded, so the clock was fitted together with the curve. Its scale {scale} cannot be separated "
    "from the curve's rate, and is fixed at 1.",
)
INITIAL_USAGE_DROPS_OUT = Reason(
    "initial_usage_drops_out", "The initial usage r drops out, since no failure comes before time 0."
)
NOISE_BELOW_ZERO = Reason(
    "noise_band_below_zero",
    "The {level:percent} noise band falls below 0 faults. Sigma was fitted to the mean curve, where it acts as a shape "
    "parameter, so do not read it as the size of real noise.",
)

# Validation.
PREFIX_GAVE_NO_CHANCE = Reason(
    "prefix_gave_no_chance",
    "An earlier fit gave no chance to failures that then came, so the prequential likelihood is 0.",
)
PREFIX_TOO_THIN = Reason("prefix_too_thin", "The early data is too thin to fit this model, so some scores are missing.")

# Measures.
NEEDS_PLANNED_EFFORT = Reason(
    "needs_planned_effort", "The effort after the data's end is not known; give planned_effort."
)
PLANNED_EFFORT_IGNORED = Reason(
    "planned_effort_ignored", "planned_effort has no effect here, since this model does not run on recorded effort."
)
MEASURES_ON_BOUNDED_CLOCK = Reason(
    "measures_on_bounded_clock",
    "This clock comes to a stop, so failures also become rare because effort or use runs out.",
)
MEASURES_AT_LIMIT = Reason(
    "measures_at_family_limit",
    "The fit is at a limit of its family, so measures far from the data are only that limit's.",
)
LAYERS_NOT_LISTED = Reason(
    "layers_not_listed",
    "The system's figures include {layers:list}, which the data cannot separate, so the layers listed do not sum to "
    "them. Label the failures by layer.",
)
REMAINING_UNBOUNDED = Reason(
    "remaining_unbounded", "Remaining faults are unbounded, since the fit has no finite total."
)
MTBF_UNBOUNDED = Reason("mtbf_unbounded", "The failure rate is 0, so the MTBF is unbounded.")
RATE_UNDEFINED = Reason("rate_undefined", "The failure rate is unbounded or undefined at this time.")
NO_MEDIAN = Reason("no_median_time", "There is no median: more likely than not, no further failure comes.")
TARGET_NEVER_REACHED = Reason(
    "target_never_reached", "This model never reaches the target, or not within 10,000 times the data's length."
)

# Successive releases.
RELEASE_HAS_NO_DATA = Reason(
    "release_has_no_data", "It has no testing data, or none by severity where severities were chosen."
)
RELEASE_NOT_FITTED = Reason(
    "release_not_fitted",
    "{cause} What was carried into it passes on untouched, and its own faults count among the next release's new ones.",
)
LEFT_OVER_UNBOUNDED = Reason(
    "left_over_unbounded",
    "Its fit has no finite total, so what it leaves is unbounded and the chain starts afresh after it.",
)
CARRIED_IN_UNBOUNDED = Reason(
    "carried_in_unbounded",
    "What was carried in is unbounded, so its new faults include whatever came from earlier releases.",
)
TOTAL_HELD = Reason(
    "total_held_at_carried_in",
    "Its own data suggests fewer faults than were carried in, so its total is held at that number.",
)
OF_RELEASE = Wording("Release {release}: {message}")
RELEASES_FITTED = Wording("{fitted} of {releases:count release} have a finite fit.")
RELEASE_BALANCE = Wording(
    "Release {release} has about {new:number} new faults{carried}, of which its testing leaves {left:number}."
)
CARRIED_IN = Wording(" and {carried:number} carried in")
