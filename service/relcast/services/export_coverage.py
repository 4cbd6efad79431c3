"""How far an export shows a project's defects to be complete."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, time, timedelta, tzinfo

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from relcast.errors import InputError
from relcast.schemas.defects import get_latest_believable
from relcast.services import completeness
from relcast.store.defects import find_newest_creation, is_from_feed
from relcast.store.tables import DefectRow, ProjectRow, ReleaseRow, now
from relcast.text import about_defects
from relcast.trackers import pace
from relcast.trackers.issue import Issue
from relcast.trackers.pace import Stretch

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Coverage:
    oldest_creation: datetime
    newest_activity: datetime
    until: datetime
    # Whether `until` comes from `exported_at`.
    is_stated: bool

    @property
    def is_presumed(self) -> bool:
        return not self.is_stated and self.until > self.newest_activity


@dataclass(frozen=True)
class Scope:
    """Which of the project's issues an export speaks for."""

    prefix: str
    is_new_feed: bool
    release: ReleaseRow | None
    lacks_pages: bool
    # Further feeds that are known to be complete just as far.
    other_prefixes: frozenset[str] = frozenset()


def measure_coverage(issues: Sequence[Issue], exported_at: datetime | None, zone: tzinfo) -> Coverage:
    present, latest = now(), get_latest_believable()
    created = sorted(issue.created_at for issue in issues)
    # An update dated in the future is a slip, and must not make an old file look fresh.
    updated = [issue.updated_at for issue in issues if issue.updated_at and issue.updated_at <= latest]
    newest = min(max([created[-1], *updated]), present)
    if exported_at:
        until = min(max(_check_export_time(exported_at, created[-1], zone), created[-1]), present)
    else:
        until = present if pace.is_fresh(created, present - newest) else newest
    return Coverage(min(created[0], until), newest, until, exported_at is not None)


def _check_export_time(given: datetime, newest_creation: datetime, zone: tzinfo) -> datetime:
    moment = given if given.tzinfo else given.replace(tzinfo=zone)
    if moment > get_latest_believable():
        raise InputError(
            f"exported_at is {given:%Y-%m-%d}, in the future; give the time at which the export was made.",
            "exported_at",
        )
    # One day is for a wrong time zone. A bare date may mean any hour of it, and so gets another.
    if newest_creation - moment > (2 * _DAY if given.time() == time() else _DAY):
        raise InputError(
            f"exported_at is {given:%Y-%m-%d}, but the file has an issue created on {newest_creation:%Y-%m-%d}; give "
            "the time at which the export was made, or date_order if the file's dates were misread.",
            "exported_at",
        )
    return moment.astimezone(UTC)


def discount_filtered(
    session: Session, project: ProjectRow, coverage: Coverage, issues: Sequence[Issue], scope: Scope
) -> Coverage:
    """A file that lacks most of the stored defects of its own span was filtered, and vouches for none of that time."""
    before = project.gap_starts_at or project.complete_until
    if before is None or scope.release or coverage.until - before <= pace.ORDINARY_SILENCE:
        return coverage
    in_span = DefectRow.created_at.between(coverage.oldest_creation, coverage.until)
    query = select(DefectRow.external_id).where(
        DefectRow.set_id == project.defect_set_id, DefectRow.counted, is_from_feed(project, scope.prefix), in_span
    )
    stored = set(session.scalars(query))
    lacking = len(stored - {issue.external_id for issue in issues})
    is_filtered = lacking >= pace.MANY_ISSUES and 2 * lacking > len(stored)
    return replace(coverage, oldest_creation=coverage.until) if is_filtered else coverage


def note_export(session: Session, project: ProjectRow, coverage: Coverage, scope: Scope) -> list[str]:
    """Moves the moment after the export's issues are stored, and gives the warnings."""
    warnings: list[str] = []
    if not coverage.is_stated and not coverage.is_presumed and now() - coverage.until > pace.ORDINARY_SILENCE:
        warnings.append(about_defects.OLD_EXPORT(newest=coverage.until))
    before = project.complete_until
    if scope.lacks_pages:
        _start_unverified(project, coverage)
        return [*warnings, about_defects.PAGES_PROVE_NOTHING()]
    others = _find_other_issues(session, project, scope) if before else []
    if before and _lag_behind(session, project, others, Stretch(project.gap_starts_at or before, coverage.until)):
        return [*warnings, about_defects.OTHER_ISSUES_LAG(until=before)]
    _move_gap(session, project, coverage, scope)
    _move_moment(project, coverage)
    if before and others and coverage.until > before:
        warnings.append(about_defects.OTHER_ISSUES_PRESUMED(until=coverage.until))
    if gap := completeness.get_gap(project):
        warnings.append(about_defects.GAP_NOT_COVERED(start=gap.start, end=gap.end))
    return warnings


def _start_unverified(project: ProjectRow, coverage: Coverage) -> None:
    """A first file with pages missing gives data to look at, but none of its span is known to be whole."""
    if project.complete_until is None:
        project.complete_until = coverage.newest_activity
        completeness.set_gap(project, Stretch(coverage.oldest_creation, coverage.newest_activity))


def _find_other_issues(
    session: Session, project: ProjectRow, scope: Scope
) -> list[tuple[ColumnElement[bool], datetime]]:
    """Each group of stored issues that the export does not speak for, with its newest creation date."""
    covered = {scope.prefix, *scope.other_prefixes}
    groups = [is_from_feed(project, each) for each in ("", *(project.id_prefixes or ())) if each not in covered]
    if scope.release:
        groups.append(DefectRow.counted & DefectRow.release_id.is_distinct_from(scope.release.id))
    return [(group, newest) for group in groups if (newest := find_newest_creation(session, project, group))]


def _lag_behind(
    session: Session, project: ProjectRow, others: list[tuple[ColumnElement[bool], datetime]], stretch: Stretch
) -> bool:
    return any(
        completeness.find_stored_gap(session, project, Stretch(max(stretch.start, newest), stretch.end), group)
        for group, newest in others
    )


def _move_gap(session: Session, project: ProjectRow, coverage: Coverage, scope: Scope) -> None:
    """An export covers the time from its oldest issue on, so one of only the latest issues leaves the rest open."""
    before, gap = project.complete_until, completeness.get_gap(project)
    if before is None:
        return
    uncovered = [Stretch(before, coverage.oldest_creation)]
    if gap and (coverage.until <= gap.start or coverage.oldest_creation >= gap.end):
        kept = gap
    elif gap:
        kept = None
        uncovered += [Stretch(gap.start, coverage.oldest_creation), Stretch(coverage.until, gap.end)]
    else:
        kept = None
    found = [completeness.find_stored_gap(session, project, stretch) for stretch in uncovered]
    if scope.is_new_feed:
        # The moment was reached without this feed, so it says nothing of the time since this export.
        own = is_from_feed(project, scope.prefix)
        found.append(completeness.find_stored_gap(session, project, Stretch(coverage.until, before), own))
    completeness.set_gap(project, kept, *found)


def _move_moment(project: ProjectRow, coverage: Coverage) -> None:
    known = project.presumed_from or project.complete_until
    if coverage.is_presumed:
        project.presumed_from = max(known or coverage.newest_activity, coverage.newest_activity)
        project.complete_until = coverage.until
    elif coverage.is_stated and known and max(coverage.until, coverage.newest_activity) >= known:
        # The file is as new as anything known, so its stated time replaces one that was only presumed.
        project.complete_until, project.presumed_from = max(coverage.until, known), None
    elif project.complete_until is None or coverage.until > project.complete_until:
        project.complete_until, project.presumed_from = coverage.until, None
