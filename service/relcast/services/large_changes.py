"""Changes that may touch any number of a project's defects, in their order with the deliveries that were deferred."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from typing import TypeVar

from sqlalchemy.orm import Session

from relcast import logs
from relcast.services import deliveries, projects
from relcast.store import defect_sets, drafts
from relcast.store.database import Database
from relcast.store.defect_sets import TooManyDefectsError, limiting_defects
from relcast.store.giving_way import giving_way
from relcast.store.project_copy import ProjectCopy
from relcast.store.project_turns import (
    LONGEST_WAIT_SECONDS,
    has_deferred_deliveries,
    list_projects_awaiting_draft,
    refuse_as_busy,
    writing_project,
)

Result = TypeVar("Result")


class _NothingDeferredError(Exception):
    """Another writer's draft came first."""


@contextmanager
def writing_in_order(database: Database, key: str) -> Iterator[Session]:
    """With the project locked, once every delivery that came before has been stored in full."""
    deadline = time.monotonic() + LONGEST_WAIT_SECONDS
    while time.monotonic() < deadline:
        with writing_project(database, key) as session:
            if not has_deferred_deliveries(session, key):
                yield session
                return
        _finish_deferred(database, key)
    raise refuse_as_busy(key)


def make_change(
    database: Database, key: str, change: Callable[[Session], Result], reply_key: str | None = None
) -> Result:
    """Under the project's lock if it proves small, and otherwise again from the start, in a draft.

    So `change` may run twice. If it handles defects, it may write only what `ProjectCopy` writes back, and no job.
    """
    with (
        suppress(TooManyDefectsError),
        writing_in_order(database, key) as session,
        limiting_defects(session),
    ):
        return change(session)
    with drafting(database, key, reply_key) as copy:
        return change(copy)


@contextmanager
def drafting(
    database: Database, key: str, reply_key: str | None = None, check: drafts.Check | None = None
) -> Iterator[Session]:
    """Give a session on a copy of the project, which has every delivery in full. See `drafts.drafting`."""
    with drafts.drafting(
        database, key, lambda copy, delivery: deliveries.repeat_in_draft(copy, key, delivery), reply_key, check
    ) as copy:
        deliveries.finish_deferred(copy, key)
        yield copy


def try_change(database: Database, key: str, change: Callable[[Session], Result]) -> Result:
    """A dry run: give what `make_change` would, and store nothing of it."""
    with (
        suppress(TooManyDefectsError),
        writing_in_order(database, key) as session,
        limiting_defects(session),
    ):
        result = change(session)
        session.rollback()
        return result
    with closing(ProjectCopy()) as copy, giving_way(copy.session, database):
        with database.reading() as snapshot:
            copy.fill(snapshot, projects.find(snapshot, key))
        deliveries.finish_deferred(copy.session, key)
        return change(copy.session)


def finish_all_deferred(database: Database) -> None:
    """For a worker, so that deferred deliveries do not wait for their project's next write."""
    with database.reading() as session:
        keys = list_projects_awaiting_draft(session)
    for key in keys:
        try:
            _finish_deferred(database, key)
        except Exception as error:
            logs.event("deferred webhooks wait for another try", logging.WARNING, error, project=key)


def _finish_deferred(database: Database, key: str) -> None:
    def check(session: Session) -> None:
        if not has_deferred_deliveries(session, key):
            raise _NothingDeferredError

    with suppress(_NothingDeferredError), drafting(database, key, check=check):
        pass


def delete_project(database: Database, key: str) -> None:
    """The project goes at once, and its defects in short steps afterwards, with any earlier sets of them."""
    with writing_project(database, key) as session:
        session.delete(projects.find(session, key, lock=True))
    defect_sets.clear_unused_sets(database)
