"""Release targets and the verdict on them."""

from relcast.text.messages import Reason, Wording

READY = Wording(
    "Ready: {launch}the probability of meeting the targets is {probability:chance}, and {confidence:percent} is "
    "required."
)
NOT_READY = Wording(
    "Not ready: {launch}the probability of meeting the targets is {probability:chance}, and {confidence:percent} is "
    "required."
)
IF_SHIPPED_NOW = Wording("if it ships now, ")
NO_VERDICT = Wording("No verdict. {cause}")
TOO_LITTLE_DATA = Wording("Too little data to tell. {cause}")
EXPECT_READY = Wording("Expect to be ready at about {time:moment}.")

RATE_DEMAND = Wording("A failure rate of at most {limit:number} per {calendar.singular}")
AT_LAUNCH_PEAK = Wording("{demand}, at its peak after shipping,")
AT_AVERAGE_EFFORT = Wording("{demand}, at the average effort,")
RELIABILITY_DEMAND = Wording("A reliability of at least {limit:.12g} over {mission:duration}")
COUNT_DEMAND = Wording("At most {limit:count failure} in the next {within:duration}")
SILENCE_DEMAND = Wording("No failure in the next {within:duration}")
VALUE = Wording("about {estimate:rough} ({level:percent} interval: {lower:rough} to {upper:rough})")
VALUE_BOUND = Wording("under {upper:rough}")
_CHANCE_OF_TARGET = "{demand} has a probability of {probability:chance}; the forecast is {value}."
TARGET_MET = Reason("target_met", _CHANCE_OF_TARGET)
TARGET_MISSED = Reason("target_missed", _CHANCE_OF_TARGET)

NO_TARGETS = Reason(
    "no_targets",
    "No targets are set. Set max_failure_rate, min_reliability with mission_time, or max_failures with within: "
    'PATCH the release with a body such as {{"targets": {{"max_failure_rate": 0.5}}}}.',
)
NO_DATA = Reason("no_data", "The release has no observed time yet. Send its failure data, with the quiet periods too.")
SEVERITIES_MOSTLY_MISSING = Reason(
    "severities_mostly_missing",
    "The targets count chosen severities, but most failures have no severity. Add severities to the data, or remove "
    "them from the targets.",
)
SEVERITIES_COULD_DECIDE = Reason(
    "unknown_severities_could_decide",
    "The severity of {failures:count failure} is not known, and the targets would not be met if it were "
    "{severities:alternatives}. Give the failures severities, or add the tracker's words to the rule severities.",
)
MISSED_TOGETHER = Reason("targets_missed_together", "Each target is likely enough alone, but not all of them together.")
READY_WITHOUT_GROWTH = Reason("ready_without_growth", "The failure rate is low enough, but has not clearly fallen.")
SEVERITIES_COUNTED = Reason("only_some_severities", "Only {severities:list} failures are counted.")
UNLABELLED_LEFT_OUT = Reason("unlabelled_left_out", "Left out for having no severity: {failures:count failure}.")
TREND_HIDDEN = Reason(
    "trend_needs_more_periods",
    "The data has {periods:count period}, and a trend takes {needed}; go on testing, or send shorter periods.",
)
TEST_TOO_SHORT = Reason(
    "test_too_short", "The data covers {observed:duration}, and showing these targets takes {needed:duration}."
)
UNDECIDED = Reason(
    "targets_undecided",
    "With {failures:count failure} in {observed:duration}, the targets are neither shown nor ruled out.",
)
TOO_FAR_FOR_A_DATE = Reason(
    "too_far_for_a_date", "The failure rate is too far from the targets for a date to be given."
)
EARLIEST_READY_TIME = Reason(
    "earliest_ready_time",
    "This is the earliest that the test will have run long enough; more failures may put it off.",
)
WAITING_WILL_NOT_DO = Reason(
    "waiting_not_enough",
    "Waiting alone is not expected to be enough by {sight:moment}; it takes fewer defects, or other targets.",
)
LATEST_READY_TIME_OPEN = Reason(
    "latest_ready_time_open", "The upper end is unbounded: the targets may still be missed by {sight:moment}."
)
MISSED_PER_EFFORT = Reason(
    "missed_per_effort",
    "{cause}, and at its average pace the targets would be missed. Test at that pace again, or correct the effort.",
)
RETIRED = Reason(
    "release_retired_no_verdict",
    "It was retired on {day:date}, so there is nothing to judge. Ask with an earlier as_of.",
)
NO_DEFECT_YET = Reason(
    "no_defect_yet", "No defect has been counted for this release; that is good news only if it is being tested."
)
NOTHING_COUNTS = Reason(
    "nothing_counts",
    "None of the project's issues counts as a defect, so its silence shows nothing. Check its counting_rules.",
)
RECENT_SEVERITIES_MISSING = Reason(
    "recent_severities_missing",
    "The targets count chosen severities, but {unlabelled:,} of the latest {recent:,} failures have none. Give them "
    "one, or remove the severities from the targets.",
)
DEFECTS_UNDER_LIKE_NAME = Reason(
    "defects_under_like_name",
    "In the last 4 weeks this release drew {own:count defect}, but others of its line, such as {release}, drew "
    "{others:,}. If they are its own, set the rule fold_versions, or make their names its aliases. If not, give those "
    "releases their released_at.",
)
DEFECTS_UNASSIGNED = Reason(
    "many_defects_unassigned",
    "In the last 4 weeks this release drew {own:count defect}, but {unassigned:,} belong to no release, and many may "
    "be its own. Give them a version, or give the release a started_at, which places those that name none.",
)
TARGETS_IN_OTHER_UNIT = Reason(
    "targets_in_other_unit",
    "The project's time_unit is {unit}, but its defects are counted by the week, and its targets read so. Set "
    "counting_rules.period to day, week or month, and give the targets in that unit.",
)
