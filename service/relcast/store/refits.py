"""Automatic refits that are waiting for a burst of changes to end."""

from collections.abc import Iterable, Sequence
from datetime import timedelta

from sqlalchemy import select
from sqlalchemy.orm import Session

from relcast.schemas.base import Phase
from relcast.store.database import insert_into
from relcast.store.tables import ProjectRow, RefitRow, ReleaseRow, now

# Changes that never pause still get a refit after so many delays.
LONGEST_WAIT_IN_DELAYS = 30


def note_changes(session: Session, project: ProjectRow, changed: Iterable[tuple[int, Phase]]) -> None:
    for release_id, phase in changed if project.auto_refit else ():
        row = insert_into(session, RefitRow).values(
            release_id=release_id, phase=phase, first_change=now(), last_change=now()
        )
        session.execute(row.on_conflict_do_update(index_elements=["release_id", "phase"], set_={"last_change": now()}))


def find_due(session: Session, delay_seconds: float) -> Sequence[tuple[str, int, Phase]]:
    """Each project's key, release id and phase."""
    delay = timedelta(seconds=delay_seconds)
    waited = (RefitRow.last_change <= now() - delay) | (RefitRow.first_change <= now() - LONGEST_WAIT_IN_DELAYS * delay)
    query = (
        select(ProjectRow.key, RefitRow.release_id, RefitRow.phase)
        .select_from(RefitRow)
        .join(ReleaseRow)
        .join(ProjectRow)
    )
    return session.execute(query.where(waited)).all()
