"""Which of two reports of one issue stands, and what is kept of the other."""

from dataclasses import dataclass, fields, replace
from datetime import datetime, timedelta
from enum import Enum, auto

from relcast.schemas.defects import Outcome
from relcast.trackers import report_times
from relcast.trackers.counting import DefectClassifier
from relcast.trackers.issue import EXPORTED, PULLED, UNLISTED, Issue

STORED_FIELDS = tuple(field.name for field in fields(Issue) if field.name != "time_precision")
# A change to these alone is no change to the issue.
_BOOKKEEPING = ("sequence", "updated_at", "version_keys", "zone_is_guessed", "deleted_at")
_CONTENT = tuple(name for name in STORED_FIELDS if name not in _BOOKKEEPING)


class Channel(Enum):
    WEBHOOK = auto()
    EXPORT = auto()
    PULL = auto()
    PROGRAM = auto()


@dataclass(frozen=True)
class Origin:
    """Where a batch of reports comes from."""

    channel: Channel
    # The tracker was read no earlier than this.
    read_at: datetime | None = None
    # Whether it was read no later either.
    is_time_exact: bool = False
    # Whether the source holds every issue.
    is_complete: bool = False


class _Standing(Enum):
    OLDER = auto()
    # Of the same time as the stored report, and less to be trusted.
    OUTRANKED = auto()
    STANDS = auto()


def merge_report(
    stored: Issue | None, report: Issue, origin: Origin, counter: DefectClassifier, present: datetime
) -> tuple[Issue, Outcome]:
    as_of_now = origin.channel is Channel.PROGRAM and report.updated_at is None
    if report.deleted:
        report = replace(report, deleted_at=stored.deleted_at if stored and stored.deleted else present)
    if stored is None:
        return replace(report, updated_at=present) if as_of_now else report, "created"
    if report == stored:
        return stored, "unchanged"
    aligned, report, doubt = report_times.align_zones(stored, report)
    standing = _Standing.STANDS if as_of_now else _judge_report(aligned, report, origin, doubt)
    if standing is _Standing.OLDER:
        return stored, "outdated"
    if standing is _Standing.OUTRANKED:
        merged = _fill_blanks(stored, report)
        merged.presumed_defect &= not counter.says_its_kind(merged)
    else:
        merged = _overlay_report(stored, report)
        merged.updated_at = _choose_update_time(aligned, report, origin, present)
        if origin.channel is not Channel.PROGRAM:
            merged.presumed_defect = _stays_presumed(stored, report, merged, origin, counter)
    if any(getattr(merged, name) != getattr(stored, name) for name in _CONTENT):
        return replace(merged, updated_at=present) if as_of_now else merged, "updated"
    is_repeat = standing is _Standing.STANDS or _agrees_with(stored, report)
    return merged, "unchanged" if is_repeat else "outdated"


def _judge_report(stored: Issue, report: Issue, origin: Origin, doubt: timedelta) -> _Standing:
    if stored.deleted and not report.deleted:
        return _Standing.STANDS if _revives_issue(stored, report, origin, doubt) else _Standing.OLDER
    # A file or a program may have given a wrong time, which must not shut the tracker out.
    if stored.updated_at is None or (origin.channel is Channel.PULL and report_times.is_second_hand(stored)):
        return _Standing.STANDS
    if report.updated_at is None:
        return _Standing.STANDS if report.deleted else _Standing.OLDER
    order = report_times.compare_updates(stored, report, doubt)
    if report.deleted:
        # A deletion may carry an old time, so only the tracker's own word of a later change overrules it.
        return _Standing.OLDER if order < 0 and stored.sequence == PULLED else _Standing.STANDS
    if order:
        return _Standing.STANDS if order > 0 else _Standing.OLDER
    made_at = origin.read_at if origin.is_time_exact and not stored.zone_is_guessed else None
    if made_at and made_at < stored.updated_at.replace(microsecond=0):
        return _Standing.OLDER
    if origin.channel is Channel.PROGRAM or report.sequence >= stored.sequence:
        return _Standing.STANDS
    return _Standing.OUTRANKED if stored.sequence >= EXPORTED else _Standing.OLDER


def _revives_issue(stored: Issue, report: Issue, origin: Origin, doubt: timedelta) -> bool:
    if origin.channel is Channel.PULL:
        # A page that was on its way when the deletion came is the older of the two.
        return not (stored.deleted_at and origin.read_at and origin.read_at < stored.deleted_at)
    if stored.updated_at is None:
        return True
    read_at = origin.read_at if stored.sequence == UNLISTED else None
    if read_at and (read_at > stored.updated_at or (origin.is_complete and read_at == stored.updated_at)):
        return True
    return report.updated_at is not None and report_times.compare_updates(stored, report, doubt) > 0


def _overlay_report(stored: Issue, report: Issue) -> Issue:
    merged = replace(stored, **{name: value for name in STORED_FIELDS if (value := getattr(report, name)) is not None})
    merged.deleted_at = report.deleted_at
    if report.milestone is None and report.milestone_id and stored.milestone_id not in (None, report.milestone_id):
        merged.milestone = ""
    elif report.milestone_id is None and stored.milestone and merged.milestone != stored.milestone:
        merged.milestone_id = None
    if report.external_id == stored.tracker_id:
        merged.external_id = stored.external_id
    if report.version_keys is None and stored.version_keys:
        names = {merged.milestone, *(merged.versions or ()), *(merged.fix_versions or ())}
        merged.version_keys = {key: name for key, name in stored.version_keys.items() if name in names} or None
    return merged


def _fill_blanks(stored: Issue, report: Issue) -> Issue:
    """The stored report may not have had every field. A pin is the caller's choice, of which trackers know nothing."""
    merged = replace(stored, **{name: getattr(report, name) for name in _CONTENT if getattr(stored, name) is None})
    if report.milestone != stored.milestone:
        merged.milestone_id = stored.milestone_id
    if report.pinned_release is not None:
        merged.pinned_release = report.pinned_release
    return merged


def _agrees_with(stored: Issue, report: Issue) -> bool:
    return all(getattr(report, name) in (None, getattr(stored, name)) for name in _CONTENT)


def _choose_update_time(stored: Issue, report: Issue, origin: Origin, present: datetime) -> datetime | None:
    """The later of two that tie is kept, so that a repeat of the stored report cannot win by its finer time."""
    latest = max(filter(None, (stored.updated_at, report.updated_at)), default=None)
    if report.deleted:
        return latest or present
    is_replaced = stored.deleted or stored.zone_is_guessed or origin.channel is Channel.PULL
    return (report.updated_at or latest) if is_replaced else latest


def _stays_presumed(stored: Issue, report: Issue, merged: Issue, origin: Origin, counter: DefectClassifier) -> bool:
    if origin.channel is Channel.WEBHOOK:
        # One issue with no bug label does not show that its tracker uses such labels.
        return stored.presumed_defect and not counter.rules_out_presumption(merged)
    if not (stored.presumed_defect or report.presumed_defect):
        return False
    if origin.channel is Channel.PULL or stored.sequence == PULLED or counter.says_its_kind(merged):
        return False
    shows_kind = report.labels is not None or report.type is not None
    if stored.presumed_defect:
        return report.presumed_defect or not shows_kind
    return not (shows_kind and stored.sequence == EXPORTED) and not counter.rules_out_presumption(merged)
