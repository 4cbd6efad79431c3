"""A change to a project's settings, with all that follows from it."""

from collections.abc import Iterator

from sqlalchemy.orm import Session

from relcast.schemas.projects import ProjectSettings
from relcast.schemas.reading import CountingRules
from relcast.services import placement, projects, release_dates, release_making, version_lines
from relcast.store.tables import DefectRow, ProjectRow
from relcast.trackers.issue import Issue


def change_project(session: Session, project: ProjectRow, changes: ProjectSettings) -> None:
    before = projects.get_rules(project)
    projects.change(project, changes)
    if "counting_rules" in changes.model_fields_set:
        _follow_version_rules(session, project, before, projects.get_rules(project))
        placement.place_all(session, project)


def _follow_version_rules(session: Session, project: ProjectRow, before: CountingRules, after: CountingRules) -> None:
    """These rules send defects to other releases, which must then exist."""
    refolds = after.fold_versions != before.fold_versions
    if not refolds and not (after.use_fix_versions and not before.use_fix_versions):
        return

    def read_issues() -> Iterator[Issue]:
        return (each.issue for each in placement.read_defects(session, DefectRow.set_id == project.defect_set_id))

    if refolds and after.fold_versions:
        version_lines.fold_releases(session, project)
    elif refolds:
        version_lines.unfold_releases(session, project, read_issues())
    moving = (issue for issue in read_issues() if refolds or (issue.fix_versions and not issue.versions))
    release_making.create_for_issues(session, project, moving)
    release_dates.apply_dates(session, project)
