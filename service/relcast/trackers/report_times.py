"""Comparing the times of two reports of one issue, which may differ in zone and in precision."""

from dataclasses import replace
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from relcast.trackers.issue import EXPORTED, Issue

# No zone is further from UTC.
WIDEST_OFFSET = timedelta(hours=14)
_FURTHEST_APART = timedelta(hours=26)
_ZONE_STEP = timedelta(minutes=15)
_NO_DOUBT = timedelta()
_DAY = 86_400
# Nearly all places with summer time change their clocks on the same days as one of these.
_CLOCK_CHANGERS = ("America/New_York", "Europe/Berlin", "Australia/Sydney")


def is_second_hand(issue: Issue) -> bool:
    """Whether a file or a program reported it. Those stored by earlier versions have sequence 0."""
    return issue.sequence in (0, EXPORTED)


def align_zones(stored: Issue, report: Issue) -> tuple[Issue, Issue, timedelta]:
    """Give both on one clock, and how far apart their times of update may still be.

    An issue's creation never changes, so two reports of it show the offset between their zones.
    """
    if report.zone_is_guessed and not stored.zone_is_guessed and stored.sequence:
        offset = _measure_offset(stored.created_at, report.created_at)
        is_same_creation = abs(stored.created_at - report.created_at) <= _FURTHEST_APART
        created = stored.created_at if is_same_creation else report.created_at
        aligned = replace(_shift_update(report, offset), created_at=created, zone_is_guessed=False)
        return stored, aligned, _estimate_doubt(report, offset)
    if is_second_hand(stored):
        offset = _measure_offset(report.created_at, stored.created_at)
        is_doubtful = stored.zone_is_guessed and not report.zone_is_guessed
        # The doubt counts in favour of the report that knows its zone.
        return _shift_update(stored, offset), report, -_estimate_doubt(stored, offset) if is_doubtful else _NO_DOUBT
    return stored, report, _NO_DOUBT


def compare_updates(stored: Issue, report: Issue, doubt: timedelta) -> int:
    """Give 1 if the report is the later, -1 if it is the earlier, and 0 if the times cannot tell."""
    before, after = stored.updated_at, report.updated_at
    if before is None or after is None or before == after:
        return 0
    if not after.microsecond and after < before < after + timedelta(seconds=report.time_precision):
        return 0
    return 1 if after - doubt > before else -1


def _measure_offset(true: datetime, shown: datetime) -> timedelta | None:
    """None if no pair of zones explains the difference. A file may have dropped the seconds."""
    offset = round((true - shown) / _ZONE_STEP) * _ZONE_STEP
    is_explained = abs(true - shown - offset) < timedelta(minutes=1) and abs(offset) <= _FURTHEST_APART
    # Midnight is more likely a date with no time of day, which shows no offset.
    return offset if is_explained and (not offset or shown.time() != time()) else None


def _shift_update(issue: Issue, offset: timedelta | None) -> Issue:
    if not offset or not issue.updated_at or issue.time_precision == _DAY:
        return issue
    return replace(issue, updated_at=issue.updated_at + offset)


def _estimate_doubt(guessed: Issue, offset: timedelta | None) -> timedelta:
    if guessed.updated_at is None or guessed.time_precision == _DAY:
        return _NO_DOUBT
    if offset is None:
        return WIDEST_OFFSET
    created, updated = guessed.created_at, guessed.updated_at
    zones = map(ZoneInfo, _CLOCK_CHANGERS)
    has_changed = any(created.astimezone(zone).utcoffset() != updated.astimezone(zone).utcoffset() for zone in zones)
    return timedelta(hours=1) if has_changed else _NO_DOUBT
