"""A project's defects are one set, so that a large change can fill another in short steps and swap them at once."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from sqlalchemy import delete, select, text
from sqlalchemy.exc import OperationalError
from sqlalchemy.orm import Session

from relcast.store.database import Database
from relcast.store.tables import DefectRow, DefectSetRow, DraftRow, ProjectRow

# The most defects that one step writes, or that a change handles while other writers wait for it.
MOST_AT_ONCE = 2_500
# SQLite's writers in other processes poll for the lock, so it must be free for a good share of the time.
PAUSE_PER_SECOND_OF_WRITING = 0.5
_LIMIT = "most defects"


class TooManyDefectsError(Exception):
    """The change must be rolled back, and made again in a draft."""


@contextmanager
def limiting_defects(session: Session) -> Iterator[None]:
    """Within this, handling more defects than a change may under the lock raises TooManyDefectsError."""
    session.info[_LIMIT] = MOST_AT_ONCE
    try:
        yield
    finally:
        del session.info[_LIMIT]


def get_limit(session: Session) -> int | None:
    limit: int | None = session.info.get(_LIMIT)
    return limit


def check_count(session: Session, count: int) -> None:
    """Before handling this many defects."""
    if (limit := get_limit(session)) is not None and count > limit:
        raise TooManyDefectsError


def create_set(session: Session) -> int:
    session.add(row := DefectSetRow())
    session.flush()
    return row.id


@contextmanager
def writing_step(database: Database) -> Iterator[Session]:
    """One of many short transactions, between which other writers get their turn."""
    with database.writing() as session:
        began = time.monotonic()
        yield session
    if database.is_sqlite:
        time.sleep(PAUSE_PER_SECOND_OF_WRITING * (time.monotonic() - began))


def prepare_for_reading(database: Database) -> None:
    """After a set is filled. Until autovacuum came round, PostgreSQL would plan for an empty one, and could not answer
    from an index alone. If this fails, reads are only slower until then.
    """
    if not database.is_sqlite:
        with (
            suppress(OperationalError),
            database.engine.execution_options(isolation_level="AUTOCOMMIT").connect() as own,
        ):
            own.execute(text("VACUUM (ANALYZE, SKIP_LOCKED, INDEX_CLEANUP OFF, TRUNCATE OFF) defects (set_id)"))


def clear_unused_sets(database: Database, seconds: float = math.inf) -> None:
    """Those that were replaced, or whose draft or project is gone. Nothing ever takes such a set up again."""
    deadline = time.monotonic() + seconds
    in_use = select(ProjectRow.defect_set_id).union(select(DraftRow.set_id))
    with database.reading() as session:
        unused = list(session.scalars(select(DefectSetRow.id).where(DefectSetRow.id.not_in(in_use))))
    while unused and time.monotonic() < deadline:
        if _clear_some(database, unused[0]):
            del unused[0]


def _clear_some(database: Database, set_id: int) -> bool:
    """Of a set that is no longer used. Say whether it is now gone."""
    some = select(DefectRow.id).where(DefectRow.set_id == set_id).limit(MOST_AT_ONCE)
    with writing_step(database) as session:
        # Several workers may be clearing it, and would deadlock among its rows.
        if session.scalar(select(DefectSetRow.id).where(DefectSetRow.id == set_id).with_for_update()) is None:
            return True
        if session.connection().execute(delete(DefectRow).where(DefectRow.id.in_(some))).rowcount == MOST_AT_ONCE:
            return False
        session.execute(delete(DefectSetRow).where(DefectSetRow.id == set_id))
        return True
