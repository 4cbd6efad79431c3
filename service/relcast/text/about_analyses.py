"""The summary of an analysis, and its warnings about the fits as a whole."""

from relcast.text.messages import Reason, Wording

GROWING = Wording("Reliability is growing")
PAST_PEAK = Wording("The failure rate has fallen from its peak")
RISING_AGAIN = Wording("The failure rate fell at first but has been rising lately")
GROWTH_ALONE = Wording("{growth}.")
GROWTH_WITHOUT_FITS = Wording("{growth}, but no model could be fitted; each fit says why.")
GROWTH_AND_BEST_FIT = Wording("{growth}, and the best single fit ({model}) {finding}.")
SAYS_NOTHING = Wording("says nothing about the faults left")
DOES_NOT_LEVEL_OFF = Wording("does not level off, so by it the number of faults left is unbounded")
LEAVES_NONE = Wording("leaves less than one fault")
LEAVES = Wording("leaves about {faults:count fault}")
AT_LEAST = Wording(" (at least {lower:,.0f}, with no upper bound)")
RANGE = Wording(" ({lower:,.0f} to {upper:,.0f})")
UNREACHED = Wording(", counting {faults:,.0f} that its effort or usage runs out before finding")
FORECAST_EXCEEDS_FIT = Wording(
    "They disagree: the forecast expects more failures than that fit has faults left; plan on the forecast, which "
    "allows for other curves and for drift."
)
FIT_OUTSIDE_FORECAST = Wording(
    "They disagree: that fit expects {failures:count failure} by then; plan on the forecast, which allows for other "
    "curves and for drift."
)
BUSIEST_LAYER = Wording("The layer with most failures to come is {layer}.")
BUSIEST_WITHOUT_LAYER = Wording("Most of the failures to come are among those with no layer.")

QUIET_END_IGNORED = Reason(
    "quiet_end_ignored",
    "Least squares sees only the failure times, and not the quiet time after the last; mle uses both.",
)
WARRANTY_WITHOUT_FIT = Reason(
    "warranty_without_fit", "The warranty question has no answer, since no model could be fitted."
)
SOFTWARE_TYPE_UNSET = Reason(
    "software_type_unset",
    "software_type is not set, so the usage curves of both project and product software were tried.",
)
MODELS_FAILED = Reason("models_failed", "{models:count model} could not be fitted; each says why.")
FITS_UNSUPPORTED = Reason(
    "fits_unsupported", "Any number of faults left in the fits rests on the curve's shape alone; do not plan on it."
)
LEAST_SQUARES_INTERVALS = Reason(
    "least_squares_intervals_narrow",
    "Least-squares intervals treat cumulative residuals as independent. They are not, so these are too narrow.",
)
OVERDISPERSED = Reason(
    "overdispersed_intervals_narrow",
    "Failures scatter around the best fit with {dispersion:number} times the variance that its model allows, so the "
    "fits' intervals are too narrow.",
)
FITS_DISAGREE = Reason(
    "fits_disagree",
    "{models} models fit about equally well, yet put the faults left anywhere from {least:,.0f} to {most}.",
)
AN_UNBOUNDED_NUMBER = Wording("an unbounded number")
