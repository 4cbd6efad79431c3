"""Automatic refits that are waiting for a burst of changes to end."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from relcast.schemas.base import Phase
from relcast.store.database import insert_into
from relcast.store.project_turns import HAS_DEFERRED, HAS_DRAFT
from relcast.store.tables import ProjectRow, RefitRow, ReleaseRow, now

# Changes that never pause still get a refit after so many delays.
LONGEST_WAIT_IN_DELAYS = 30


def note_changes(session: Session, project: ProjectRow, changed: Iterable[tuple[int, Phase]]) -> None:
    """A defect may have moved out of a release because that was deleted."""
    if not project.auto_refit or not (changed := list(changed)):
        return
    is_changed = ReleaseRow.id.in_({release_id for release_id, _ in changed})
    existing = set(session.scalars(select(ReleaseRow.id).where(ReleaseRow.project_id == project.id, is_changed)))
    rows = [{"release_id": release_id, "phase": phase} for release_id, phase in changed if release_id in existing]
    statement = insert_into(session, RefitRow).values(first_change=now(), last_change=now())
    if rows:
        session.connection().execute(
            statement.on_conflict_do_update(index_elements=["release_id", "phase"], set_={"last_change": now()}), rows
        )


def find_due(session: Session, delay_seconds: float) -> Sequence[tuple[str, int, Phase]]:
    """Each project's key, release id and phase, the longest waiting first. A project that is changing has none."""
    delay = timedelta(seconds=delay_seconds)
    waited = (RefitRow.last_change <= now() - delay) | (RefitRow.first_change <= now() - LONGEST_WAIT_IN_DELAYS * delay)
    query = (
        select(ProjectRow.key, RefitRow.release_id, RefitRow.phase)
        .select_from(RefitRow)
        .join(ReleaseRow)
        .join(ProjectRow)
    )
    return session.execute(query.where(waited, ~HAS_DRAFT, ~HAS_DEFERRED).order_by(RefitRow.first_change)).all()
