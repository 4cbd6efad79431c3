"""Demonstration tests of a frozen build."""

from relcast.text.messages import Reason, Wording

RATE = Wording("{rate:number} per {calendar.singular}")
EVIDENCE = Wording("{failures:count failure} in {time:duration}")
ACCEPT = Wording(
    "Accept: with {evidence}, the failure rate is shown to be under {unacceptable}, at a risk of about "
    "{consumer_risk:percent}. That is {ratio:g} times the objective of {objective}; acceptance does not show that the "
    "objective itself is met."
)
REJECT = Wording(
    "Reject: with {evidence}, the failure rate is shown to be above the objective of {objective}, at a risk of at most "
    "about {supplier_risk:percent}."
)
CONTINUE = Wording(
    "Continue: with {evidence}, acceptance takes {quiet:duration} more without a failure. It would show a failure rate "
    "under {unacceptable}, which is {ratio:g} times the objective of {objective}."
)
WITHHELD = Wording("Continue: quiet time cannot show anything yet, since the data is in doubt.")

ASSUMPTIONS = Reason(
    "constant_rate_assumed",
    "The test assumes one unchanged build, run as it will be in the field, whose failures do not come in bursts.",
)
NO_START = Reason(
    "all_data_as_one_build",
    "All the data was taken as that of one frozen build; if faults were fixed along the way, give start or start_date.",
)
START_MOVED = Reason(
    "start_moved_to_period",
    "Counts do not say when in a period the failures came, so the test starts with the next one, at {start:moment}.",
)
NOT_BEGUN = Reason("no_data_since_start", "The data ends at {end:moment}, and has nothing after the test's start.")
JUDGED_AT_PERIOD_ENDS = Reason(
    "judged_at_period_ends", "Counts are judged only at the end of each period, so a decision may take a little longer."
)
IDLE_TIME_LEFT_OUT = Reason(
    "idle_time_left_out", "Periods with no failures and no effort or usage are not test time: {idle:duration} in all."
)
LATER_DATA = Reason(
    "data_after_decision",
    "The decision came at {decided:moment}, and stands. What followed has no say in it: {evidence}.",
)
LATER_DATA_DISAGREES = Reason(
    "later_data_disagrees",
    "But all the data since the start, {evidence}, lies beyond the other line, so the rate may have changed; test "
    "again from a later start.",
)
STOPPED_AT_GAP = Reason(
    "stopped_at_gap", "The test cannot go past {day:date}, since defects may be missing from then on."
)
COUNTED_UNTIL = Reason(
    "counted_until_complete", "Time counts up to {end:minute}, as far as the defects are known to be complete."
)
OBJECTIVE_FROM_TARGET = Reason(
    "objective_from_target",
    "The objective is the release's max_failure_rate divided by the ratio, so acceptance shows that target to be met.",
)
