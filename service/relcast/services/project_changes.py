"""A change to a project's settings, with all that follows from it."""

from typing import NamedTuple

from sqlalchemy.orm import Session

from relcast.schemas.projects import ProjectSettings
from relcast.schemas.reading import CountingRules
from relcast.services import placement, projects, release_dates, release_making, version_lines
from relcast.services.placement import IDS_IN_A_STATEMENT, Move, Placer
from relcast.store.defects import load_revisions
from relcast.store.releases import find_releases_with_own_data, load_releases
from relcast.store.tables import DefectRow, ProjectRow


class PlannedMoves(NamedTuple):
    """What new rules make of the defects, worked out before the project is locked."""

    # The rules and releases, and each defect's revision, for which the moves hold.
    basis: tuple[object, ...]
    revisions: dict[int, int]
    moves: dict[int, Move]


def plan_moves(session: Session, project: ProjectRow, changes: ProjectSettings) -> PlannedMoves | None:
    """It only reads, so other writers go on meanwhile."""
    if "counting_rules" not in changes.model_fields_set:
        return None
    trial = ProjectRow(
        id=project.id, key=project.key, created_at=project.created_at, counting_rules=project.counting_rules
    )
    projects.change(trial, changes)
    # Folding changes the releases, so the moves would not hold.
    if projects.get_rules(trial).fold_versions != projects.get_rules(project).fold_versions:
        return None
    defects = placement.load_defects(session, DefectRow.project_id == project.id)
    moves = placement.find_moves(Placer(session, trial), defects)
    return PlannedMoves(_load_basis(session, trial), load_revisions(session, project), moves)


def change_project(
    session: Session, project: ProjectRow, changes: ProjectSettings, planned: PlannedMoves | None = None
) -> None:
    before = projects.get_rules(project)
    projects.change(project, changes)
    if "counting_rules" not in changes.model_fields_set:
        return
    _follow_version_rules(session, project, before, projects.get_rules(project))
    if planned and planned.basis == _load_basis(session, project):
        _store_planned_moves(session, project, planned)
    else:
        placement.place_all(session, project)


def _load_basis(session: Session, project: ProjectRow) -> tuple[object, ...]:
    releases = [
        (each.id, each.name, each.aliases, each.started_at, each.released_at, each.retired_at)
        for each in load_releases(session, project)
    ]
    # A project that was deleted and made again may have the same ids.
    return project.created_at, project.counting_rules, releases, find_releases_with_own_data(session, project.id)


def _store_planned_moves(session: Session, project: ProjectRow, planned: PlannedMoves) -> None:
    """The defects that were written since the plan was made are placed afresh."""
    revisions = load_revisions(session, project)
    written = [row_id for row_id, revision in revisions.items() if planned.revisions.get(row_id) != revision]
    moves = {row_id: move for row_id, move in planned.moves.items() if planned.revisions[row_id] == revisions[row_id]}
    placer = Placer(session, project)
    for start in range(0, len(written), IDS_IN_A_STATEMENT):
        defects = placement.load_defects(session, DefectRow.id.in_(written[start : start + IDS_IN_A_STATEMENT]))
        moves |= placement.find_moves(placer, defects)
    placement.store_moves(session, project, moves)


def _follow_version_rules(session: Session, project: ProjectRow, before: CountingRules, after: CountingRules) -> None:
    """These rules send defects to other releases, which must then exist."""
    refolds = after.fold_versions != before.fold_versions
    if not refolds and not (after.use_fix_versions and not before.use_fix_versions):
        return
    stored = placement.load_defects(session, DefectRow.project_id == project.id)
    if refolds and after.fold_versions:
        version_lines.fold_releases(session, project)
    elif refolds:
        version_lines.unfold_releases(session, project, [each.issue for each in stored])
    moving = [each.issue for each in stored if refolds or (each.issue.fix_versions and not each.issue.versions)]
    release_making.create_for_issues(session, project, moving)
    release_dates.apply_dates(session, project)
