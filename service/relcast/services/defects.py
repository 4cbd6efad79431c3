"""Finding, listing and deleting defects."""

from collections.abc import Sequence
from dataclasses import replace

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from relcast.errors import NotFoundError
from relcast.ingest.formats.csv_export import write_csv
from relcast.schemas.defects import Defect, DefectFilter
from relcast.services import defect_updates, placement, releases
from relcast.store.defects import select_defects
from relcast.store.release_searches import find_release_names
from relcast.store.releases import get_release_names
from relcast.store.tables import DefectRow, ProjectRow, now
from relcast.trackers.issue import Issue
from relcast.trackers.merging import Channel, Origin

# In a download, under the names by which an import knows them.
_REPORTED_COLUMNS = placement.REPORTED[: placement.REPORTED.index("deleted")]
_DERIVED_COLUMNS = ("counted", "counted_in_release", "counted_in_phase", "counted_layer", "counted_severity", "why_not")


def find(session: Session, project: ProjectRow, external_id: str, *, even_deleted: bool = False) -> DefectRow:
    query = (
        select(DefectRow).where(DefectRow.set_id == project.defect_set_id) if even_deleted else select_defects(project)
    )
    query = query.where(DefectRow.external_id == external_id)
    if (defect := session.scalar(query.execution_options(populate_existing=True))) is None:
        raise NotFoundError(
            f"Project {project.key!r} has no defect {external_id!r}; list them with GET on its defects."
        )
    return defect


def select_filtered(session: Session, project: ProjectRow, wanted: DefectFilter) -> Select[DefectRow]:
    query = select_defects(project).order_by(DefectRow.created_at, DefectRow.id)
    equal = {
        DefectRow.release_id: releases.find(session, project.key, wanted.release).id if wanted.release else None,
        DefectRow.counted: wanted.counted,
        DefectRow.phase: wanted.phase,
        DefectRow.layer: wanted.layer,
        DefectRow.grade: wanted.severity,
    }
    query = query.where(*(column == value for column, value in equal.items() if value is not None))
    if wanted.unassigned is not None:
        waiting = DefectRow.counted & DefectRow.release_id.is_(None)
        query = query.where(waiting if wanted.unassigned else ~waiting)
    if wanted.created_from:
        query = query.where(DefectRow.created_at >= wanted.created_from)
    return query.where(DefectRow.created_at < wanted.created_before) if wanted.created_before else query


def remove(session: Session, project: ProjectRow, external_id: str) -> None:
    (stored,) = placement.load_defects(session, DefectRow.id == find(session, project, external_id).id)
    report = replace(stored.issue, deleted=True, updated_at=max(now(), stored.issue.updated_at or now()))
    defect_updates.upsert(session, project, [report], Origin(Channel.PROGRAM))


def to_responses(session: Session, project: ProjectRow, rows: Sequence[DefectRow]) -> list[Defect]:
    names = find_release_names(session, (row.release_id for row in rows))
    reasons = _explain_placements(session, project, rows)
    return [
        Defect(
            **{
                name: getattr(row, name)
                for name in ("external_id", "created_at", "updated_at", "counted", "phase", "layer")
            },
            **{
                name: getattr(row, name) or None
                for name in ("type", "status", "resolution", "milestone", "priority", "pinned_release")
            },
            **{name: getattr(row, name) or [] for name in ("labels", "versions", "fix_versions", "components")},
            release=names.get(row.release_id),
            reason=reasons.get(row.id),
            severity=row.grade,
            tracker_severity=row.severity or None,
        )
        for row in rows
    ]


def write_defects_csv(session: Session, project: ProjectRow, wanted: DefectFilter) -> bytes:
    names = get_release_names(session, project)
    rows = (
        [
            *(getattr(row, name) for name in _REPORTED_COLUMNS),
            row.counted,
            names.get(row.release_id),
            row.phase,
            row.layer,
            row.grade,
            row.reason,
            row.fix_versions,
        ]
        for row in session.scalars(select_filtered(session, project, wanted).execution_options(yield_per=1000))
    )
    # The fix versions come last, since programs may read the other columns by their places.
    return write_csv([*_REPORTED_COLUMNS, *_DERIVED_COLUMNS, "fix_versions"], rows)


def _explain_placements(session: Session, project: ProjectRow, rows: Sequence[DefectRow]) -> dict[int, str | None]:
    """A row holds only the sentence of its reason, so the rules are applied again for the code."""
    unplaced = {row.id: Issue(*(getattr(row, name) for name in placement.REPORTED)) for row in rows if row.reason}
    if not unplaced:
        return {}
    placer = placement.Placer.for_issues(session, project, list(unplaced.values()))
    return {row_id: placer.place(issue).reason for row_id, issue in unplaced.items()}
