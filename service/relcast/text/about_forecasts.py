"""The recommended forecast and its track record."""

from relcast.text.messages import Reason, Wording

EXPECT = Wording("{opening} {expected} ({level:percent} interval: {lower:number} to {upper:number}) {span}.")
PLAINLY = Wording("Expect")
WITH_PLANNED_EFFORT = Wording("With the planned effort, expect")
AT_AVERAGE_EFFORT = Wording("With testing at its average pace, expect")
WITH_ALL_LAYERS = Wording("With all layers running, expect")
IF_SHIPPED_AS_PLANNED = Wording("If it ships as planned on {day:date}, expect")
BY_TIME = Wording("by {until:moment}")
BETWEEN_DATES = Wording("from {start:date} to {until:date}")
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

OVER_SUPPORT_LIFE = Wording(
    "Over a support life of {span:duration}, expect {expected} ({lower:number} to {upper:number})."
)
FAULTS_LEFT = Wording("The faults left number about {estimate:,.0f} ({lower:,.0f} to {upper:,.0f}).")
FAULTS_LEFT_AT_LEAST = Wording(
    "The faults left number about {estimate:,.0f} (at least {lower:,.0f}; the data sets no upper limit)."
)
FAULTS_LEFT_PERHAPS_NONE = Wording(
    "The faults left number about {estimate:,.0f} (there may be none, and the data sets no upper limit)."
)
PROBABLY_NONE_LEFT = Wording("Probably no fault is left ({lower:,.0f} to {upper:,.0f}).")
PROBABLY_NONE_LEFT_UNBOUNDED = Wording("Probably no fault is left, but the data sets no upper limit.")
ONLY_ITS_OWN_REPORTS = Wording("That counts those that will be reported against this release, not its successors.")
ABOUT_FAILURES = Wording("about {failures:count failure}")
NO_FAILURES = Wording("no failures")
NO_UPPER_LIMIT = Reason(
    "faults_left_no_upper_limit",
    "The data sets no upper limit, since the failure rate may stop falling.",
    unbounded=True,
)
NO_LIMIT = Reason(
    "faults_left_unbounded",
    "The data sets no limit to the faults left, since the failure rate may well stop falling.",
    unbounded=True,
)
REPORTS_GO_ON = Reason(
    "faults_left_depend_on_use",
    "The data sets no limit to the faults left, since a release draws reports for as long as it is used.",
    unbounded=True,
)

# What a forecast rests on.
LAUNCHES = Reason(
    "earlier_launches",
    "The last {releases} releases drew {ratio:rough} times as many defects in the half year after shipping as in the "
    "quarter before ({after:,} against {before:,}).",
)
ONE_LAUNCH = Reason(
    "one_earlier_launch",
    "Release {release} drew {after:count defect} in the half year after shipping, against {before:,} in the quarter "
    "before.",
)
LAUNCHES_WITHOUT_RATIO = Reason(
    "earlier_launches_few_before",
    "The last {releases} releases drew {after:count defect} in the half year after shipping, against {before:,} in the "
    "quarter before.",
)
LITTLE_HISTORY = Reason(
    "little_release_history",
    "No earlier release has been seen for a full quarter before shipping and half a year after, so the forecast leans "
    "on how releases go in other projects. Earlier releases' defects and dates would sharpen it.",
)
RECENT_SHARE = Reason(
    "recent_share",
    "In the last 13 weeks this release drew {own:,} of the {all:count defect} of the project's releases.",
)
SUCCESSORS = Reason("successors_shipped", "Reports move on to later releases, of which {successors:,} shipped so far.")
RELEASE_GAP = Reason("usual_release_gap", "The project ships about every {weeks:rough} weeks.")
RELEASE_DAY_ASSUMED = Reason(
    "release_day_assumed",
    "It has no release date, so the forecast allows for any likely one, around {day:date}. Its released_at, planned or "
    "past, would sharpen it.",
)
TAKEN_AS_SHIPPED = Reason(
    "taken_as_shipped", "It is taken to have shipped on {day:date}. If it is late instead, move its released_at on."
)
OVERDUE = Reason("planned_date_missed", "Its planned date has passed, so the forecast supposes that it ships now.")
RETIRED = Reason(
    "forecast_after_retirement",
    "It was retired on {day:date}, so this is only what would have followed had it stayed in use.",
)
OWN_COUNTS_ONLY = Reason(
    "own_counts_only",
    "This rests on the release's own defects alone, and foresees no launch. Its released_at, planned or past, and "
    "earlier releases with their dates would sharpen it.",
)
PROJECT_RATE = Reason(
    "project_rate",
    "This rests on the project's own pace: {quarter:count defect} in the last 13 weeks, and {year:,} in the last 52.",
)
LAYERS_IN_WINDOWS = Reason(
    "layers_forecast_apart", "The layers were tested at different times, so each is forecast from its own window."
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

BEYOND_MEASURED_WEEKS = Reason(
    "horizon_beyond_measured_weeks",
    "The forecast reaches past the {weeks:number} weeks for which its accuracy is known.",
)
AS_OF_BEYOND_DATA = Reason(
    "as_of_beyond_data", "The data ends on {known_until:date}, before as_of. The time between is unknown, not quiet."
)

NO_RELEASE_TO_REPLAY = Wording(
    "No release can be replayed yet. That takes one with a released_at, a defect before the forecast's moment, and "
    "complete data for the {weeks:number} weeks after it."
)
RELEASES_RECORD = Wording(
    "On {replays:count past release}, the forecast's {level:percent} interval held {held} of the outcomes. Its median "
    "was typically off by a factor of {factor:.1f}, against {baseline:.1f} for continuing the recent rate."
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
