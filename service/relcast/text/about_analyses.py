"""The summary of an analysis, and its warnings about the fits as a whole."""

from relcast.text.messages import Reason, Wording

GROWING = Wording("Reliability is growing.")
PAST_PEAK = Wording("The failure rate has fallen from its peak.")
RISING_AGAIN = Wording("The failure rate fell at first but has been rising lately.")
GROWING_PER_EFFORT = Wording("Reliability is growing, even per unit of effort.")
NO_MODEL_FITS = Wording("No model could be fitted; each fit says why.")
BUSIEST_LAYER = Wording("The layer with most failures to come is {layer}.")
BUSIEST_WITHOUT_LAYER = Wording("Most of the failures to come are among those with no layer.")

BEST_FIT_TOO_SURE = Reason(
    "best_fit_below_forecast",
    "The best single fit ({model}) leaves fewer faults than the forecast expects to show. Plan on the forecast, which "
    "allows for other curves and for drift.",
)
WARRANTY_WITHOUT_FIT = Reason(
    "warranty_without_fit", "The warranty question has no answer, since no model could be fitted."
)
QUIET_END_IGNORED = Reason(
    "quiet_end_ignored",
    "Least squares sees only the failure times, and not the quiet time after the last; mle uses both.",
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
