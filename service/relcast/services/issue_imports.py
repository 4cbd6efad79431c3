"""A tracker's export into a project."""

from collections import Counter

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
)
from relcast.store.defects import find_newest_creation, is_from_feed
from relcast.store.tables import ProjectRow
from relcast.text import about_defects, about_files
from relcast.trackers.issue import Issue
from relcast.trackers.versions import fold_to_line

# Fewer defects than this support no forecast of their own.
TINY_RELEASE = 10
# A rule is worth suggesting once it would change so many releases or defects.
WORTH_A_RULE = 5


def store_issues(session: Session, project: ProjectRow, contents: FileContents, request: ImportRequest) -> Import:
    rules, warnings = projects.get_rules(project), list(contents.source.warnings)
    dates_before = date_imports.load_dates(session, project)
    issues = _pick_issues(contents.issues, request.release, rules, warnings)
    for issue in issues:
        issue.add_prefix(request.id_prefix)
    changes = Changes()
    if issues:
        coverage = export_coverage.measure_coverage(contents.issues, request.exported_at, projects.get_zone(project))
        completeness.note_feed(project, request.id_prefix)
        is_new_feed = find_newest_creation(session, project, is_from_feed(project, request.id_prefix)) is None
        release_dates.record_versions(session, project, contents.versions, "issues", coverage.until)
        changes = defect_updates.upsert(session, project, issues, create_releases=request.create_releases)
        if contents.versions:
            warnings += _take_dates(session, project)
        placer = placement.Placer(session, project)
        lacks_pages = any(map(about_files.PAGES_MISSING.made, warnings))
        scope = export_coverage.Scope(
            request.id_prefix, is_new_feed, placer.release_called(request.release), lacks_pages
        )
        warnings += _warn_of_placement(placer, rules, issues, changes)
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
    before = date_imports.load_dates(session, project)
    warnings = release_dates.apply_dates(session, project)
    if date_imports.list_changed_dates(session, project, before):
        placement.place_all(session, project)
    return warnings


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
