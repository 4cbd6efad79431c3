"""What the failure data can support."""

from relcast.text.messages import Reason, Wording

NO_FAILURES = Reason(
    "no_failures", "With no failures there is no curve to fit, so the number of faults left cannot be estimated."
)
TOO_FEW_FAILURES = Reason(
    "too_few_failures", "With only {failures:count failure}, the number of faults left cannot be estimated yet."
)
TOO_FEW_PERIODS = Reason(
    "too_few_periods", "With only {periods:count period}, the number of faults left cannot be estimated yet."
)
ALL_AT_ONCE = Reason(
    "failures_at_one_moment",
    "All the failures came at one moment, so no trend shows and the number of faults left cannot be estimated.",
)
RATE_RISING = Reason(
    "rate_rising",
    "There is no growth yet: the failure rate is rising, so the number of faults left cannot be estimated.",
)
FALL_WITHIN_BURSTS = Reason(
    "fall_within_bursts",
    "There is no growth yet: the failure rate has not fallen by more than its bursts explain, so the number of faults "
    "left cannot be estimated.",
)
NO_CLEAR_FALL = Reason(
    "no_clear_fall",
    "There is no growth yet: the failure rate is not clearly falling, so the number of faults left cannot be "
    "estimated.",
)
NO_GROWTH_PER_EFFORT = Reason(
    "no_growth_per_effort",
    "There is no growth yet: failures have become rarer only as testing has wound down, so the number of faults left "
    "cannot be estimated.",
)
CONTINUOUS_DEVELOPMENT = Reason(
    "continuous_development",
    "This is a whole project under continuous development, which keeps adding faults, so it has a failure rate but no "
    "count of faults left.",
)
DATA_TOO_OLD = Reason(
    "data_too_old",
    "The defects are known only up to {complete_until:date}, and data more than {max_age_days:number} days old cannot "
    "show how things stand now. Import a fresh export with exported_at, or if nothing has been reported since, set the "
    "project's complete_until.",
)
UNVERIFIED_GAP = Reason(
    "unverified_gap",
    "Nothing was reported from {start:date} to {end:date}, which is unlike this project, and no export covers that "
    "time. Import a fresh export, or if it really was quiet, set the project's complete_until.",
)
CURVE_UNSUPPORTED = Reason(
    "curve_unsupported", "{cause} This answer rests on the curve's shape alone; do not plan on it."
)
LONG_SILENCE = Reason(
    "long_silence",
    "No failure is recorded after {last:moment}. That is good news only if testing has gone on since, and the data is "
    "up to date.",
)
EFFORT_FELL = Reason("effort_fell", "Testing effort has lately been only {pace:.0%} of its average")
PERIOD_WITHOUT_EFFORT = Reason(
    "failures_without_effort",
    "{periods} failures but no effort, which a model on observed effort cannot explain. Record the effort, or merge "
    "the periods.",
)
SEVERITY_MISSING = Reason("severity_missing", "Failures with no severity were left out: {missing:,} of {failures:,}.")
STALE_RESULT = Reason(
    "stale_result", "The release's data has changed since this was fitted; fit it again before you rely on it."
)
ONE_PERIOD_HAS = Wording("Period {period} has")
PERIODS_HAVE = Wording("Period {period} and {more} more have")
EFFORT_FELL_IN_ANALYSIS = Wording(
    "{message}, which alone makes failures rarer, so the forecast is for testing at its average pace. For another "
    "pace, give forecast.planned_effort."
)
EFFORT_FELL_IN_VERDICT = Wording("{message}, so failures are judged per unit of effort, as at the average pace.")
EFFORT_FELL_BESIDE_FORECAST = Wording("{message}, which alone makes failures rarer.")
