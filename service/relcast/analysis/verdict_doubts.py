"""Reasons to give no verdict, because the failures that were counted may not be the ones that the targets mean."""

from collections.abc import Sequence

from relcast.analysis.data_checks import describe_falling_effort
from relcast.analysis.failure_data import assume_severity, count_without_severity, cut_failure_data
from relcast.analysis.forecaster import Forecaster
from relcast.analysis.histories import count_recent_reports
from relcast.analysis.targets import build_target_checks, check_targets_at
from relcast.domain.forecast.effort import accumulate_effort
from relcast.domain.forecast.gate import compute_chance_of_meeting
from relcast.domain.forecast.outlook import build_outlook
from relcast.schemas.context import ReleaseReports, TrackerContext
from relcast.schemas.data import FailureData
from relcast.schemas.readiness import Targets
from relcast.text import about_verdicts
from relcast.trackers.versions import fold_to_line

# Fewer doubtful failures than this are ordinary untidiness.
LEAST_DOUBTFUL = 5
RECENT_DAYS = 28
# The stretch over which a release's share of the project's defects is taken.
SHARE_DAYS = 182
# Defects are counted by the week in these units, so targets that were meant in them would be far too easy.
UNITS_LONGER_THAN_A_WEEK = {"fortnight", "sprint", "iteration", "quarter", "year"}


def lacks_severities(data: FailureData, targets: Targets, context: TrackerContext | None) -> bool:
    return _needs_labels(data, targets, context) and 2 * count_without_severity(data) > data.failures


def _needs_labels(data: FailureData, targets: Targets, context: TrackerContext | None) -> bool:
    # A team that marks only the severities in question says thereby that the other failures are of none of them.
    marks_only_those = bool(data.severities) and set(data.severities or ()) <= set(targets.severities or ())
    return bool(targets.severities) and (not marks_only_those or bool(context and context.unknown_severities))


def doubt_ready(forecaster: Forecaster, targets: Targets) -> str | None:
    """Give the first reason why a `ready` should not be believed."""
    context = forecaster.context
    untriaged = _find_untriaged(forecaster.observation.data, targets, context)
    # Where the failures have words that are not known, the cure is a rule rather than triage.
    needs_triage = None if context and context.unknown_severities else untriaged
    doubt = (
        _find_miss_per_effort(forecaster, targets)
        or needs_triage
        or _find_miss_by_severity(forecaster, targets)
        or untriaged
    )
    return doubt or doubt_quiet(context)


def doubt_quiet(context: TrackerContext | None) -> str | None:
    """Give the first reason why a release that is fed by a tracker may look quieter than it is."""
    if context is None or context.release is None:
        return None
    return _find_other_unit(context) or _find_stray_defects(context, context.release)


def _find_miss_per_effort(forecaster: Forecaster, targets: Targets) -> str | None:
    """The release cycle knows nothing of effort, so check that failures are not rare only because testing is."""
    data = forecaster.data
    if not forecaster.awaits_launch or not (fallen := describe_falling_effort(data)):
        return None
    outlook = build_outlook(data, accumulate_effort(data))
    conditions = [check.condition for check in build_target_checks(outlook, data, targets, forecaster.calendar)]
    misses = compute_chance_of_meeting(outlook, conditions) < targets.confidence
    return about_verdicts.MISSED_PER_EFFORT(cause=fallen) if misses else None


def _find_untriaged(data: FailureData, targets: Targets, context: TrackerContext | None) -> str | None:
    """The last quarter of the data sets the forecast, so serious failures must not be rare there for want of triage."""
    if not _needs_labels(data, targets, context):
        return None
    earlier = cut_failure_data(data, 0.75 * data.end)
    recent = data.failures - earlier.failures
    unlabelled = count_without_severity(data) - count_without_severity(earlier)
    is_doubtful = unlabelled >= LEAST_DOUBTFUL and 2 * unlabelled > recent
    return about_verdicts.RECENT_SEVERITIES_MISSING(unlabelled=unlabelled, recent=recent) if is_doubtful else None


def _find_miss_by_severity(forecaster: Forecaster, targets: Targets) -> str | None:
    """Judge again as if the failures of unknown severity were of those in question."""
    observation, context = forecaster.observation, forecaster.context
    if not targets.severities or not _needs_labels(observation.data, targets, context):
        return None
    if not (unknown := count_without_severity(observation.data)):
        return None
    severity = targets.severities[0]
    if context:
        graded = context.severities | {severity: context.severities.get(severity, 0) + unknown}
        context = context.model_copy(update={"severities": graded})
    # Early failures make the fall look steeper, so the later ones alone can be the worse case.
    for since in (-1, observation.data.end / 2):
        supposed = observation.model_copy(update={"data": assume_severity(observation.data, severity, since)})
        worse = Forecaster(supposed, context, targets.severities, cache=forecaster.cache)
        futures, checks = check_targets_at(worse, targets, worse.start)
        if compute_chance_of_meeting(futures, [check.condition for check in checks]) < targets.confidence:
            chosen = list(dict.fromkeys(targets.severities))
            return about_verdicts.SEVERITIES_COULD_DECIDE(failures=unknown, severities=chosen)
    return None


def _find_other_unit(context: TrackerContext) -> str | None:
    unit = context.unused_time_unit
    is_longer = unit is not None and unit.casefold().removesuffix("s") in UNITS_LONGER_THAN_A_WEEK
    return about_verdicts.TARGETS_IN_OTHER_UNIT(unit=unit) if is_longer else None


def _find_stray_defects(context: TrackerContext, release: ReleaseReports) -> str | None:
    """A release also looks quiet when its defects are filed under a like name or none, or are not counted at all."""

    def count(reported: Sequence[int], days: float) -> int:
        return count_recent_reports(reported, context.known_until, days)

    others = context.other_releases
    if not (release.reported or context.unassigned or any(other.reported for other in others)):
        return about_verdicts.NOTHING_COUNTS()
    own = count(release.reported, RECENT_DAYS)
    least = max(LEAST_DOUBTFUL, 2 * own)
    line = fold_to_line(release.name)
    # A version of the same line that has shipped is a release in its own right.
    alike = {
        other.name: count(other.reported, RECENT_DAYS)
        for other in others
        if fold_to_line(other.name) == line and not (other.released_at and other.released_at <= context.known_until)
    }
    if not context.has_shipped and sum(alike.values()) >= least:
        return about_verdicts.DEFECTS_UNDER_LIKE_NAME(
            own=own, others=sum(alike.values()), release=max(alike, key=lambda name: alike[name])
        )
    lately = 1 + count(release.reported, SHARE_DAYS)
    share = lately / (lately + sum(count(other.reported, SHARE_DAYS) for other in others))
    unassigned = count(context.unassigned, RECENT_DAYS)
    return about_verdicts.DEFECTS_UNASSIGNED(own=own, unassigned=unassigned) if share * unassigned >= least else None
