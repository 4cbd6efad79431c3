"""Changes that may touch any number of a project's defects, and the webhooks that arrive meanwhile."""

import contextlib
from collections.abc import Callable
from typing import TypeVar

from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from relcast.schemas.defects import Delivery
from relcast.services import defects, projects
from relcast.store import defect_sets, drafts
from relcast.store.database import Database
from relcast.store.defect_sets import TooManyDefectsError
from relcast.store.giving_way import giving_way
from relcast.store.project_copy import ProjectCopy
from relcast.store.project_turns import writing_beside_draft, writing_project
from relcast.store.tables import DraftDeliveryRow
from relcast.trackers.issue import Issue

Result = TypeVar("Result")
_ISSUE = TypeAdapter(Issue)


def make_change(
    database: Database, key: str, change: Callable[[Session], Result], reply_key: str | None = None
) -> Result:
    """Under the project's lock if it proves small, and otherwise again from the start, in a draft.

    So `change` may run twice. If it handles defects, it may write only what `ProjectCopy` writes back, and no job.
    """
    with contextlib.suppress(TooManyDefectsError), writing_project(database, key) as session:
        defect_sets.limit_defects(session)
        return change(session)

    def repeat_delivery(session: Session, delivery: DraftDeliveryRow) -> None:
        issue = _ISSUE.validate_json(delivery.issue)
        defects.store_delivery(session, projects.find(session, key), issue, delivery.id_prefix)

    with drafts.drafting(database, key, repeat_delivery, reply_key) as session:
        return change(session)


def try_change(database: Database, key: str, change: Callable[[Session], Result]) -> Result:
    """A dry run: give what `make_change` would, and store nothing."""
    with contextlib.suppress(TooManyDefectsError), writing_project(database, key) as session:
        defect_sets.limit_defects(session)
        result = change(session)
        session.rollback()
        return result
    with contextlib.closing(ProjectCopy()) as copy, giving_way(copy.session, database):
        with database.reading() as snapshot:
            copy.fill(snapshot, projects.find(snapshot, key))
        return change(copy.session)


def receive_delivery(database: Database, key: str, issue: Issue, id_prefix: str) -> Delivery:
    """It waits for no draft, since a tracker soon gives up on a webhook and may never send it again."""
    with writing_beside_draft(database, key) as session:
        project = projects.find(session, key)
        drafts.note_delivery(session, project, id_prefix, _ISSUE.dump_json(issue).decode())
        return defects.deliver(session, project, issue, id_prefix)


def delete_project(database: Database, key: str) -> None:
    """The project goes at once, and its defects in short steps afterwards, with any earlier sets of them."""
    with writing_project(database, key) as session:
        session.delete(projects.find(session, key, lock=True))
    defect_sets.clear_unused_sets(database)
