"""How one project's writers wait: in line before they take a connection, and for a draft to end."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from sqlalchemy import delete, exists, select
from sqlalchemy.orm import Session

from relcast.errors import BusyError
from relcast.store.database import Database
from relcast.store.projects import IS_NAMED
from relcast.store.tables import DeferredDeliveryRow, DraftRow, ProjectRow, now

# Longer than the largest import takes.
LONGEST_WAIT_SECONDS = 120
POLL_SECONDS = 0.1
# Conditions on a project.
HAS_DRAFT = exists().where(DraftRow.project_id == ProjectRow.id)
HAS_DEFERRED = exists().where(DeferredDeliveryRow.project_id == ProjectRow.id)
# Every write runs these, and building a statement takes longer than running it.
_LOCK = select(ProjectRow.id).where(IS_NAMED).with_for_update(key_share=True)
_DRAFT = select(DraftRow.set_id).join(ProjectRow).where(IS_NAMED)
_ANY_DEFERRED = select(ProjectRow.id).where(IS_NAMED, HAS_DEFERRED)


@contextmanager
def writing_beside_draft(database: Database, key: str) -> Iterator[Session]:
    """With the project locked, if there is one. Only for a draft itself, and for writes that it will repeat."""
    with database.writing(line=key) as session:
        session.execute(_LOCK, {"key": key})
        yield session


@contextmanager
def writing_project(database: Database, key: str) -> Iterator[Session]:
    """With the project locked, once it has no draft, which would overwrite what is written now."""
    deadline = time.monotonic() + LONGEST_WAIT_SECONDS
    while True:
        with writing_beside_draft(database, key) as session:
            if not has_draft(session, key):
                yield session
                return
        while _is_draft_alive(database, key):
            if time.monotonic() > deadline:
                raise refuse_as_busy(key)
            time.sleep(POLL_SECONDS)


def find_draft(session: Session, key: str) -> int | None:
    """Give the id of its set, by which it is known."""
    return session.scalar(_DRAFT, {"key": key})


def has_draft(session: Session, key: str) -> bool:
    """The caller has locked the project. A draft that has expired is dropped, after which it cannot be published."""
    set_id = find_draft(session, key)
    if set_id is None:
        return False
    dropping = delete(DraftRow).where(DraftRow.set_id == set_id, DraftRow.expires_at <= now())
    return not session.connection().execute(dropping).rowcount


def has_deferred_deliveries(session: Session, key: str) -> bool:
    return bool(session.scalar(_ANY_DEFERRED, {"key": key}))


def list_projects_awaiting_draft(session: Session) -> Sequence[str]:
    """Give the keys of those that have deferred deliveries, and no draft that will take them up."""
    return session.scalars(select(ProjectRow.key).where(HAS_DEFERRED, ~HAS_DRAFT)).all()


def refuse_as_busy(key: str) -> BusyError:
    return BusyError(f"A large change to project {key!r} is still being stored; try again shortly.")


def drop_expired_drafts(database: Database) -> None:
    with database.reading() as session:
        keys = session.scalars(select(ProjectRow.key).join(DraftRow).where(DraftRow.expires_at <= now())).all()
    for key in keys:
        with writing_beside_draft(database, key) as session:
            has_draft(session, key)


def _is_draft_alive(database: Database, key: str) -> bool:
    is_alive = (DraftRow.project_id == ProjectRow.id, ProjectRow.key == key, DraftRow.expires_at > now())
    with database.reading() as session:
        return bool(session.scalar(select(exists().where(*is_alive))))
