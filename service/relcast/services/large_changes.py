"""Changes that may touch any number of a project's defects, and the webhooks that arrive meanwhile."""

import contextlib
import logging
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeVar

from pydantic import TypeAdapter
from sqlalchemy import delete, exists, select
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from relcast import logs
from relcast.errors import BusyError
from relcast.schemas.defects import Delivery
from relcast.services import defects, projects
from relcast.store import defect_sets, drafts
from relcast.store.database import Database
from relcast.store.defect_sets import TooManyDefectsError, limiting_defects
from relcast.store.giving_way import giving_way
from relcast.store.project_copy import ProjectCopy
from relcast.store.project_turns import writing_beside_draft, writing_project
from relcast.store.tables import DeferredDeliveryRow, DraftDeliveryRow, DraftRow, ProjectRow
from relcast.trackers.issue import Issue

Result = TypeVar("Result")
_ISSUE = TypeAdapter(Issue)
# Deferred deliveries in one round. Many more than a few gather only while no worker runs.
MOST_FOLLOWED_UP = 200


def make_change(
    database: Database, key: str, change: Callable[[Session], Result], reply_key: str | None = None
) -> Result:
    """Under the project's lock if it proves small, and otherwise again from the start, in a draft.

    So `change` may run twice. If it handles defects, it may write only what `ProjectCopy` writes back, and no job.
    """
    with contextlib.suppress(TooManyDefectsError), writing_project(database, key) as session, limiting_defects(session):
        return change(session)
    return make_in_draft(database, key, change, reply_key)


def make_in_draft(
    database: Database, key: str, change: Callable[[Session], Result], reply_key: str | None = None
) -> Result:
    def repeat_delivery(session: Session, delivery: DraftDeliveryRow) -> None:
        issue = _ISSUE.validate_json(delivery.issue)
        defects.store_delivery(session, projects.find(session, key), issue, delivery.id_prefix)

    with drafts.drafting(database, key, repeat_delivery, reply_key) as session:
        return change(session)


def try_change(database: Database, key: str, change: Callable[[Session], Result]) -> Result:
    """A dry run: give what `make_change` would, and store nothing."""
    with contextlib.suppress(TooManyDefectsError), writing_project(database, key) as session, limiting_defects(session):
        result = change(session)
        session.rollback()
        return result
    with contextlib.closing(ProjectCopy()) as copy, giving_way(copy.session, database):
        with database.reading() as snapshot:
            copy.fill(snapshot, projects.find(snapshot, key))
        return change(copy.session)


def receive_delivery(database: Database, key: str, issue: Issue, id_prefix: str) -> Delivery:
    """It waits for no draft and makes none, since a tracker soon gives up on a webhook and may never send it again.

    If it would move many other defects, as by renaming their version, only its issue is stored now.
    """
    report = _ISSUE.dump_json(issue).decode()

    def deliver(session: Session, *, alone: bool) -> Delivery:
        project = projects.find(session, key)
        drafts.note_delivery(session, project, id_prefix, report)
        if alone:
            session.add(DeferredDeliveryRow(project_id=project.id, id_prefix=id_prefix, issue=report))
        # A copy, since storing puts the stored names into it, and the first attempt's are taken back.
        return defects.deliver(session, project, replace(issue), id_prefix, alone=alone)

    with (
        contextlib.suppress(TooManyDefectsError),
        writing_beside_draft(database, key) as session,
        limiting_defects(session),
    ):
        return deliver(session, alone=False)
    with writing_beside_draft(database, key) as session:
        return deliver(session, alone=True)


def follow_up_deliveries(database: Database) -> None:
    """Make the large changes that deliveries left undone. Making one twice does no harm, so any worker may try."""
    has_draft = exists().where(DraftRow.project_id == ProjectRow.id)
    query = select(ProjectRow.key, DeferredDeliveryRow).join(DeferredDeliveryRow).where(~has_draft)
    by_project = defaultdict(list)
    with database.reading() as session:
        for key, delivery in session.execute(query.order_by(DeferredDeliveryRow.id).limit(MOST_FOLLOWED_UP)):
            by_project[key].append(delivery)
    for key, deliveries in by_project.items():
        try:
            make_change(database, key, partial(_follow_up, key, deliveries))
        except (BusyError, SQLAlchemyError):
            continue
        except Exception as error:
            # Trying again would end alike, and hold the project each time. A later report asks for the change again.
            logs.event("a webhook's change failed", logging.ERROR, error, project=key)
        with database.writing() as session:
            session.execute(
                delete(DeferredDeliveryRow).where(DeferredDeliveryRow.id.in_(each.id for each in deliveries))
            )


def _follow_up(key: str, deliveries: Sequence[DeferredDeliveryRow], session: Session) -> None:
    project = projects.find(session, key)
    for delivery in deliveries:
        defects.follow_up_delivery(session, project, _ISSUE.validate_json(delivery.issue), delivery.id_prefix)


def delete_project(database: Database, key: str) -> None:
    """The project goes at once, and its defects in short steps afterwards, with any earlier sets of them."""
    with writing_project(database, key) as session:
        session.delete(projects.find(session, key, lock=True))
    defect_sets.clear_unused_sets(database)
