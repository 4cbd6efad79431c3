"""The recommended forecast and its track record."""

from relcast.text.messages import Reason, Wording

EXPECT = Wording("Expect {expected} ({level:percent} interval: {lower:number} to {upper:number}) by {until:moment}.")
EXPECT_WITH_EFFORT = Wording(
    "With the planned effort, expect {expected} ({level:percent} interval: {lower:number} to {upper:number}) by "
    "{until:moment}."
)
MORE_FAILURES = Wording("about {failures:count more failure}")
NO_MORE_FAILURES = Wording("no more failures")
TARGET_WITHOUT_DATE = Wording(
    "No date can be given yet for a failure rate under {rate:number} per {calendar.singular}."
)
TARGET_ALREADY_MET = Wording("The failure rate is already under {rate:number} per {calendar.singular}.")
TARGET_PROBABLY_MET = Wording("The failure rate is probably under {rate:number} per {calendar.singular}.")
TARGET_DATE = Wording(
    "The failure rate should stay under {rate:number} per {calendar.singular} from about {time:moment}."
)

NOTHING_OBSERVED = Reason("nothing_observed", "The data covers no time yet, so there is nothing to forecast from.")
RATE_ONLY_BOUNDED = Reason("rate_only_bounded", "With no failure seen, only a bound can be given.")
NO_EFFORT_PLANNED = Reason("no_effort_planned", "No effort is planned, so the failure rate will not fall.")
QUIET_TOO_SHORT = Reason("quiet_too_short", "The time without a failure is too short to show such a rate.")
NO_DATE_WITHOUT_GROWTH = Reason(
    "no_date_without_growth",
    "There is no growth yet: the failure rate has not clearly fallen, so no date can be given.",
)
DATE_OUT_OF_SIGHT = Reason(
    "date_out_of_sight",
    "The failure rate is not expected to be low enough by {sight:moment}, which is as far as this data can see.",
)
LATEST_DATE_OUT_OF_SIGHT = Reason(
    "latest_date_out_of_sight",
    "The upper end is unbounded: the failure rate may still be too high by {sight:moment}, which is as far as this "
    "data can see.",
)

FROM_QUIET_ALONE = Reason(
    "forecast_from_quiet_alone",
    "No failure has been seen, so the forecast rests only on how long the quiet has lasted.",
)
FROM_FEW_FAILURES = Reason(
    "forecast_from_few_failures", "With only {failures:count failure} to go on, the forecast is wide."
)
FROM_FEW_PERIODS = Reason(
    "forecast_from_few_periods",
    "The forecast has only {periods:count period} to read a trend from, so it leans on how other projects went. Send "
    "shorter periods if you have them.",
)
WITHOUT_GROWTH = Reason(
    "forecast_without_growth",
    "There is no growth yet: the failure rate has not clearly fallen. The forecast allows for a fall, as most projects "
    "see one, and will be too low if the rate keeps rising.",
)
BURSTS = Reason(
    "failures_in_bursts",
    "Failures come in bursts, with {dispersion:number} times the variance of independent failures, which widens the "
    "forecast.",
)
BEYOND_MEASURED = Reason(
    "horizon_beyond_measured",
    "The forecast reaches {lengths:number} times as far as the data, further than its accuracy has been measured.",
)

TOO_SHORT_TO_REPLAY = Wording("The data is too short to replay a forecast on.")
REPLAY_NOT_FITTED = Reason("replay_not_fitted", "No curve could be fitted to the data of that time.")
RECORD = Wording(
    "The forecast's {level:percent} interval held in {held} of {replays:count replay}. Its mean error was {error:.2f}, "
    "against {baselines:list}."
)
BASELINE_ERRORS = {
    "recent_rate": Wording("{error:.2f} for continuing the recent rate"),
    "usual_practice": Wording("{error:.2f} for the best single curve"),
}
