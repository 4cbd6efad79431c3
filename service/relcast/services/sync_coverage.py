"""How far a project's connections show its defects to be complete."""

from datetime import UTC, datetime

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from relcast.services import completeness, export_coverage
from relcast.services.export_coverage import Coverage, Scope
from relcast.store.defects import is_from_feed
from relcast.store.tables import ConnectionRow, DefectRow
from relcast.trackers.issue import PULLED
from relcast.trackers.pace import Stretch

_BEFORE_ANY_ISSUE = datetime(1900, 1, 1, tzinfo=UTC)


def note_sync(session: Session, connection: ConnectionRow) -> list[str]:
    """Move the moment as far as the slowest connection has come, as a whole export would. Give the warnings."""
    project = connection.project
    moments = [each.synced_until for each in project.connections if each.synced_until]
    if len(moments) < len(project.connections):
        return []
    coverage = Coverage(_BEFORE_ANY_ISSUE, min(moments), min(moments), is_stated=True)
    connected = frozenset(each.id_prefix for each in project.connections)
    scope = Scope(connection.id_prefix, is_new_feed=False, release=None, lacks_pages=False, other_prefixes=connected)
    return export_coverage.note_export(session, project, coverage, scope)


def note_removal(session: Session, connection: ConnectionRow) -> None:
    """A history that was left half loaded must not pass for a whole one once its connection has gone."""
    project = connection.project
    if connection.synced_until:
        return
    own = (
        DefectRow.set_id == project.defect_set_id,
        is_from_feed(project, connection.id_prefix),
        DefectRow.sequence == PULLED,
    )
    oldest, newest = session.execute(
        select(func.min(DefectRow.created_at), func.max(DefectRow.created_at)).where(*own)
    ).one()
    if newest:
        project.complete_until = project.complete_until or newest
        completeness.set_gap(project, completeness.get_gap(project), Stretch(oldest, newest))
