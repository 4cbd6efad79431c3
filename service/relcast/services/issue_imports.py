"""A tracker's export into a project."""

from collections import Counter
from datetime import time
from zoneinfo import ZoneInfo

from sqlalchemy import select
from sqlalchemy.orm import Session

from relcast.ingest.files import FileContents
from relcast.ingest.uploads import get_named_release
from relcast.schemas.defects import Changes, Import
from relcast.schemas.reading import CountingRules
from relcast.schemas.upload import ImportRequest
from relcast.services import (
    completeness,
    date_imports,
    defect_updates,
    export_coverage,
    placement,
    projects,
    release_dates,
    release_moves,
    unlisted_issues,
    version_names,
)
from relcast.services.export_coverage import Coverage
from relcast.store.defects import find_newest_creation, is_from_feed
from relcast.store.tables import DefectRow, ProjectRow
from relcast.text import about_defects, about_files
from relcast.trackers.counting import DefectClassifier
from relcast.trackers.issue import EXPORTED, Issue
from relcast.trackers.merging import Channel, Origin
from relcast.trackers.versions import fold_to_line

# Fewer defects than this support no forecast of their own.
TINY_RELEASE = 10
# A rule is worth suggesting once it would change so many releases or defects.
WORTH_A_RULE = 5


def store_issues(session: Session, project: ProjectRow, contents: FileContents, request: ImportRequest) -> Import:
    rules, warnings = projects.get_rules(project), list(contents.source.warnings)
    dates_before = date_imports.load_dates(session, project)
    issues = _prepare_issues(contents.issues, request, rules, warnings)
    changes = Changes()
    if issues:
        zone = ZoneInfo(request.time_zone or project.time_zone)
        coverage = export_coverage.measure_coverage(contents.issues, request.exported_at, zone)
        origin = _describe_origin(coverage, request)
        completeness.note_feed(project, request.id_prefix)
        is_new_feed = find_newest_creation(session, project, is_from_feed(project, request.id_prefix)) is None
        warnings = _withdraw_presumption(session, project, request.id_prefix, issues, warnings)
        warnings += version_names.follow_names(
            session, project, request.id_prefix, origin, issues=issues, versions=contents.versions
        )
        release_dates.record_versions(session, project, contents.versions, "issues", coverage.until)
        changes = defect_updates.upsert(session, project, issues, origin, create_releases=request.create_releases)
        if request.complete:
            changes.deleted = _delete_unlisted(session, project, contents, request, coverage, warnings)
        if contents.versions:
            warnings += _take_dates(session, project)
        placer = placement.Placer(session, project)
        scope = export_coverage.Scope(
            request.id_prefix, is_new_feed, placer.release_called(request.release), _lacks_pages(contents)
        )
        warnings += _warn_of_placement(placer, rules, issues, changes)
        coverage = export_coverage.discount_filtered(session, project, coverage, issues, scope)
        warnings += export_coverage.note_export(session, project, coverage, scope)
    return Import(
        dry_run=request.dry_run,
        summary=about_defects.ISSUES_IMPORTED(
            issues=len(issues), known=changes.unchanged + changes.outdated, **dict(changes)
        ),
        warnings=warnings,
        source=contents.source,
        series=[],
        defects=changes,
        releases_created=changes.releases_created,
        release_dates=date_imports.list_changed_dates(session, project, dates_before),
        complete_until=project.complete_until,
        unverified_gap=projects.to_gap(project),
    )


def _prepare_issues(
    issues: list[Issue], request: ImportRequest, rules: CountingRules, warnings: list[str]
) -> list[Issue]:
    picked = _pick_issues(issues, request.release, rules, warnings)
    for issue in picked:
        issue.add_prefix(request.id_prefix)
        issue.sequence = EXPORTED
    return picked


def _describe_origin(coverage: Coverage, request: ImportRequest) -> Origin:
    """A file that only looks fresh may be days old, so without `exported_at` it is as old as its newest activity."""
    if request.exported_at is None:
        return Origin(Channel.EXPORT, coverage.newest_activity, is_complete=request.complete)
    # A bare date may mean any hour of it.
    if request.exported_at.time() == time():
        return Origin(Channel.EXPORT, max(coverage.until, coverage.newest_activity), is_complete=request.complete)
    return Origin(Channel.EXPORT, coverage.until, is_time_exact=True, is_complete=request.complete)


def _lacks_pages(contents: FileContents) -> bool:
    reasons = (about_files.PAGES_MISSING, about_files.LATER_PAGES_MISSING)
    return any(reason.made(warning) for reason in reasons for warning in contents.source.warnings)


def _withdraw_presumption(
    session: Session, project: ProjectRow, feed: str, issues: list[Issue], warnings: list[str]
) -> list[str]:
    """Where a feed marks its defects, a file that would show the mark and has none holds no defect."""
    if not any(map(about_files.ALL_PRESUMED_DEFECTS.made, warnings)):
        return warnings
    query = select(DefectRow.type).where(
        DefectRow.set_id == project.defect_set_id,
        DefectRow.counted,
        ~DefectRow.presumed_defect,
        is_from_feed(project, feed),
    )
    rules, types = projects.get_rules(project), set(session.scalars(query.distinct()))
    classifier = DefectClassifier(rules)
    by_label = {each for each in types if not classifier.is_defect_type(each or "")}
    shows_types = types - by_label and any(issue.type is not None for issue in issues)
    shows_labels = by_label and any(issue.labels is not None for issue in issues)
    if rules.count_all or not (shows_types or shows_labels):
        return warnings
    for issue in issues:
        issue.presumed_defect = False
    return [
        about_defects.NOTHING_PRESUMED() if about_files.ALL_PRESUMED_DEFECTS.made(each) else each for each in warnings
    ]


def _delete_unlisted(
    session: Session,
    project: ProjectRow,
    contents: FileContents,
    request: ImportRequest,
    coverage: Coverage,
    warnings: list[str],
) -> int:
    source, origin = contents.source, _describe_origin(coverage, request)
    if request.release or _lacks_pages(contents):
        warnings.append(about_defects.DELETIONS_NEED_ALL_ISSUES())
        return 0
    remarks = [*source.warnings, *source.notes, *(each.reason for each in source.skipped)]
    doubts = (about_files.IDS_MISSING, about_files.IDS_DATED, about_files.UNDATED_ISSUE)
    if any(reason.made(remark) for reason in doubts for remark in remarks):
        warnings.append(about_defects.DELETIONS_NEED_IDS())
        return 0
    listing = unlisted_issues.Listing(
        request.id_prefix,
        {issue.external_id: issue.tracker_id for issue in contents.issues},
        origin.read_at or coverage.newest_activity,
        origin.is_time_exact,
        not origin.is_time_exact and any(issue.zone_is_guessed for issue in contents.issues),
    )
    deletions = unlisted_issues.delete_unlisted(session, project, listing)
    if deletions.kept:
        warnings.append(about_defects.NEWER_ISSUES_KEPT(issues=deletions.kept))
    return deletions.deleted


def _pick_issues(issues: list[Issue], release: str | None, rules: CountingRules, warnings: list[str]) -> list[Issue]:
    if not release:
        return issues
    wanted = fold_to_line(release) if rules.fold_versions else release
    if own := [issue for issue in issues if get_named_release(issue, rules) == wanted]:
        if len(own) < len(issues):
            warnings.append(about_defects.OTHER_RELEASES_LEFT_OUT(release=wanted, others=len(issues) - len(own)))
        for issue in own:
            issue.pinned_release = issue.pinned_release or ""
        return own
    if named := sorted({name for issue in issues if (name := get_named_release(issue, rules))}):
        warnings.append(about_defects.ALL_PINNED(named=named[:5], release=release))
    for issue in issues:
        issue.pinned_release = release
    return issues


def _take_dates(session: Session, project: ProjectRow) -> list[str]:
    with release_moves.following_releases(session, project):
        return release_dates.apply_dates(session, project)


def _warn_of_placement(
    placer: placement.Placer, rules: CountingRules, issues: list[Issue], changes: Changes
) -> list[str]:
    warnings: list[str] = []
    if changes.unassigned:
        warnings.append(about_defects.DEFECTS_UNASSIGNED(defects=changes.unassigned))
    if not changes.counted:
        warnings.append(about_defects.NOTHING_COUNTS())
    if not rules.use_fix_versions and changes.unassigned >= WORTH_A_RULE:
        placed = (placer.place(issue) for issue in issues if issue.fix_versions and not placer.name_for(issue))
        if (waiting := sum(each.counted and each.release_id is None for each in placed)) >= WORTH_A_RULE:
            warnings.append(about_defects.FIX_VERSIONS_UNUSED(defects=waiting))
    if not rules.fold_versions and len(created := changes.releases_created) >= WORTH_A_RULE:
        counted = (issue for issue in issues if not placer.counter.exclusion(issue))
        sizes = Counter(release.name for issue in counted if (release := placer.named_release(issue)))
        lines = Counter(map(fold_to_line, created))
        tiny = sum(sizes[name] < TINY_RELEASE and lines[fold_to_line(name)] > 1 for name in created)
        if tiny >= WORTH_A_RULE:
            warnings.append(about_defects.MANY_TINY_RELEASES(tiny=tiny, releases=len(created), lines=len(lines)))
    return warnings
