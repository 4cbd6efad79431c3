"""Whether and where an issue counts, what an import did, and why a webhook's event was ignored."""

from relcast.text.messages import Reason, Wording

NOT_COUNTED = Wording("Not counted: {message}.")
DELETED = Reason("deleted", "it was deleted")
OTHER_TYPE = Reason("not_a_defect_type", "its type is {type}")
NO_DEFECT_LABEL = Reason("no_defect_label", "it has no defect label")
EXCLUDED_RESOLUTION = Reason("excluded_resolution", "it was resolved as {resolution}")
EXCLUDED_LABEL = Reason("excluded_label", "it is labelled {label}")

UNASSIGNED = Wording("Unassigned: {message}.")
NO_SUCH_RELEASE = Reason("no_such_release", "there is no release {release}")
NO_RELEASE_STARTED = Reason("no_release_started", "no release had started by its date")
MILESTONE_NO_RELEASE = Reason(
    "milestone_is_no_release", "no release had started by its date, and its milestone {milestone} is no release"
)
RELEASE_HAS_OWN_DATA = Reason("release_has_own_data", "release {release} gets its data directly")
RELEASE_RETIRED = Reason("release_retired", "it came after release {release} was retired")

SERIES_IMPORTED = Wording("{failures:count failure} in {releases:count release}; {changed} changed.")
SERIES_UNCHANGED = Wording("{failures:count failure} in {releases:count release}; none changed.")
ISSUES_IMPORTED = Wording(
    "{issues:count issue}, of which {counted:,} count as defects: {created:,} new, {updated:,} changed, {known:,} "
    "known already."
)
OTHER_TIME_UNIT = Reason(
    "other_time_unit",
    "The file counts in {found}, but the project's time_unit is {expected}. Times were stored as they are, so change "
    "time_unit to match.",
)
OTHER_RELEASES_LEFT_OUT = Reason(
    "other_releases_left_out", "Only the issues of {release} were taken; {others:,} others were left out."
)
ALL_PINNED = Reason(
    "all_pinned",
    "The file names {named:list} but not {release}, so all its issues were pinned to {release}. If that is a slip, "
    "import it again with one of those as release.",
)
DEFECTS_UNASSIGNED = Reason(
    "defects_unassigned",
    "{defects:count defect} belong to no release yet; give a release a started_at before them, or import again with "
    "release.",
)
OLD_EXPORT = Reason(
    "old_export",
    "The newest issue is from {newest:date}, but periods with no defects count up to today; give finished releases "
    "their released_at and retired_at, or import a newer export.",
)
NOTHING_COUNTS = Reason(
    "no_issue_counts", "No issue counts as a defect; see each one's reason, and the project's counting_rules."
)

OTHER_EVENT = Reason("other_event", "Only {wanted} are used.")
EVENT_WITHOUT_DATE = Reason("event_without_date", "The event has no issue with a creation date.")
EVENT_WITHOUT_ISSUE = Reason("event_without_issue", "The event is about a pull request, or has no issue id.")
