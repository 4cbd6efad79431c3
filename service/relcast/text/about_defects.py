"""Whether and where an issue counts, what an import did, and why a webhook's event was ignored."""

from relcast.text.messages import Reason, Wording

NOT_COUNTED = Wording("Not counted: {message}.")
DELETED = Reason("deleted", "it was deleted")
OTHER_TYPE = Reason("not_a_defect_type", "its type is {type}")
NO_DEFECT_LABEL = Reason("no_defect_label", "it has no defect label")
MOVED = Reason("moved", "it was moved to another project")
NON_DEFECT_SEVERITY = Reason("not_a_defect_severity", "its severity is {severity}")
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
    "The file's newest activity is from {newest:date}, so it is taken to be complete only up to then; give "
    "exported_at if it was made later, or import a newer export.",
)
PAGES_PROVE_NOTHING = Reason(
    "incomplete_export",
    "With pages missing, the file does not show the defects to be complete; import all pages as one file, or once "
    "they are all in, state complete_until on the project.",
)
OTHER_ISSUES_LAG = Reason(
    "other_issues_lag",
    "The file speaks for one release or id_prefix, and the project's other issues are not as recent, so complete_until "
    "stays at {until:date}; import those too, or state complete_until on the project.",
)
OTHER_ISSUES_PRESUMED = Reason(
    "other_issues_presumed_complete",
    "The file speaks for one release or id_prefix, but all the project's issues now count as complete up to "
    "{until:date}; import the others too if they have changed.",
)
GAP_NOT_COVERED = Reason(
    "gap_not_covered",
    "No export covers {start:date} to {end:date}, when more issues were to be expected; import one that does, or "
    "state complete_until on the project.",
)
MANY_TINY_RELEASES = Reason(
    "many_tiny_releases",
    "{tiny} of the {releases} new releases are patches or pre-releases with few defects; set fold_versions in the "
    "project's counting_rules to count them all in {lines:count release}.",
)
FIX_VERSIONS_UNUSED = Reason(
    "fix_versions_unused",
    "{defects:,} unassigned defects have a fix version; set use_fix_versions in the project's counting_rules to place "
    "them by it.",
)
DATES_IMPORTED = Wording("{versions:count version}; the dates of {changed:count release} changed.")
RELEASES_OVERDUE = Reason(
    "releases_overdue",
    "The planned date has passed, but nothing says that these shipped, so they have no released_at: {releases}. Mark "
    "them released in the tracker and import again, or give each its date.",
)
RELEASE_DATES_CLASH = Reason(
    "release_dates_clash",
    "The tracker's dates were not taken for these releases, since started_at, released_at and retired_at would be out "
    "of order: {releases}. Correct the tracker or the release, and import again.",
)
DATES_KEPT_FOR_LATER = Reason(
    "dates_kept_for_later",
    "No release was made for {versions:count version} ({names}). Each gets its dates once you create it, or an import "
    "brings defects for it.",
)
NOTHING_PRESUMED = Reason(
    "nothing_presumed",
    "No row has an issue type or a bug label, but the project's other issues do, so none was taken for a defect; "
    "if they are defects, export their types and labels too.",
)
DELETIONS_NEED_ALL_ISSUES = Reason(
    "deletions_need_all_issues",
    "Nothing was deleted, since the file lacks pages or is limited by release; give complete=true with every issue in "
    "one file, and no release.",
)
DELETIONS_NEED_IDS = Reason(
    "deletions_need_ids",
    "Nothing was deleted, since some rows have no creation date or no id of their own; export both for every issue.",
)
NEWER_ISSUES_KEPT = Reason(
    "newer_issues_kept",
    "The file lacks {issues:count stored issue} that may be newer than it, and those were kept; give exported_at, or "
    "import a newer export.",
)
RENAMED_ONTO_RELEASE = Reason(
    "renamed_onto_release",
    "The tracker renamed {old} to {new}, and both are releases with settings or results of their own. The defects are "
    "now in {new}; delete {old} once you have what you need of it.",
)
NOTHING_COUNTS = Reason(
    "no_issue_counts", "No issue counts as a defect; see each one's reason, and the project's counting_rules."
)

OTHER_EVENT = Reason("other_event", "Only {wanted} are used.")
EVENT_WITHOUT_DATE = Reason("event_without_date", "The event has no issue with a creation date.")
EVENT_WITHOUT_ISSUE = Reason("event_without_issue", "The event is about a pull request, or has no issue id.")
