"""Storing what a webhook delivers, at once or from the queue of deferred deliveries.

A tracker soon gives up on a webhook and may never send it again, so a delivery waits for no draft and makes none. One
that would move many other defects, as by renaming their version, is *deferred*: its own issue is stored, and it joins
the project's queue. So do all later ones, since renames must be made in their order. The project's next draft begins
by storing each of them in full. `large_changes` starts one before any other write.
"""

import contextlib
import logging
from dataclasses import replace
from typing import get_args

from pydantic import TypeAdapter
from sqlalchemy import select
from sqlalchemy.exc import OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from relcast import logs
from relcast.errors import BusyError
from relcast.schemas.defects import Changes, Delivery, Outcome
from relcast.services import completeness, defect_updates, defects, projects, version_names
from relcast.store import drafts
from relcast.store.database import Database
from relcast.store.defect_sets import TooManyDefectsError, limiting_defects
from relcast.store.defects import select_defects
from relcast.store.project_turns import has_deferred_deliveries, writing_beside_draft
from relcast.store.tables import DefectRow, DeferredDeliveryRow, DraftDeliveryRow, ProjectRow
from relcast.trackers.issue import Issue
from relcast.trackers.merging import Channel, Origin

_ISSUE = TypeAdapter(Issue)
_WEBHOOK = Origin(Channel.WEBHOOK)


def receive_delivery(database: Database, key: str, issue: Issue, id_prefix: str) -> Delivery:
    report = _ISSUE.dump_json(issue).decode()

    def store(session: Session, *, defers: bool) -> Delivery:
        project = projects.find(session, key)
        drafts.note_delivery(session, project, id_prefix, report)
        if defers:
            session.add(DeferredDeliveryRow(project_id=project.id, id_prefix=id_prefix, issue=report))
        # A copy, since storing changes the names in it, and the first attempt may be taken back.
        return deliver(session, project, replace(issue), id_prefix, defers=defers)

    with (
        contextlib.suppress(TooManyDefectsError),
        writing_beside_draft(database, key) as session,
        limiting_defects(session),
    ):
        return store(session, defers=has_deferred_deliveries(session, key))
    with writing_beside_draft(database, key) as session:
        return store(session, defers=True)


def deliver(
    session: Session, project: ProjectRow, issue: Issue, id_prefix: str = "", *, defers: bool = False
) -> Delivery:
    changes = (_store_alone if defers else _store_in_full)(session, project, issue, id_prefix)
    completeness.note_live_reports(session, project, [issue])
    outcome = next(each for each in get_args(Outcome) if getattr(changes, each))
    row = session.scalar(select_defects(project).where(DefectRow.external_id == issue.external_id))
    return Delivery(
        outcome="deleted" if issue.deleted and row is None else outcome,
        defect=defects.to_responses(session, project, [row])[0] if row else None,
    )


def repeat_in_draft(copy: Session, key: str, delivery: DraftDeliveryRow) -> None:
    """For one that came after the project was copied."""
    project = projects.find(copy, key)
    _store_again(copy, project, delivery)
    completeness.note_live_reports(copy, project, [_ISSUE.validate_json(delivery.issue)])


def finish_deferred(copy: Session, key: str) -> None:
    """Empty the queue. These deliveries moved `complete_until` when they came, and must not move it to now."""
    project = projects.find(copy, key)
    queue = select(DeferredDeliveryRow).where(DeferredDeliveryRow.project_id == project.id)
    for delivery in copy.scalars(queue.order_by(DeferredDeliveryRow.id)).all():
        _store_again(copy, project, delivery)
        copy.delete(delivery)


def _store_again(copy: Session, project: ProjectRow, delivery: DraftDeliveryRow | DeferredDeliveryRow) -> None:
    issue = _ISSUE.validate_json(delivery.issue)
    # The copy has a deferred deletion already. Stored twice, it would outlast a later report that undid it.
    is_stored = issue.deleted and isinstance(delivery, DeferredDeliveryRow)
    try:
        with copy.begin_nested():
            _store_in_full(copy, project, replace(issue), delivery.id_prefix, is_stored=is_stored)
    except (BusyError, OperationalError, PoolTimeoutError, TooManyDefectsError):
        raise
    except Exception as error:
        # It was acknowledged, and must not fail every draft of its project for ever. A later report asks again.
        logs.event("only the issue of a deferred webhook was stored", logging.ERROR, error, project=project.key)
        if not is_stored:
            _store_alone(copy, project, issue, delivery.id_prefix)


def _store_in_full(
    session: Session, project: ProjectRow, issue: Issue, id_prefix: str, *, is_stored: bool = False
) -> Changes:
    """A tracker pauses a webhook that is refused, so an issue with nowhere to go is stored unassigned."""
    completeness.note_feed(project, id_prefix)
    version_names.follow_names(session, project, id_prefix, _WEBHOOK, issues=[issue])
    return defect_updates.upsert(session, project, [] if is_stored else [issue], _WEBHOOK, refuse=False)


def _store_alone(session: Session, project: ProjectRow, issue: Issue, id_prefix: str) -> Changes:
    """Touch no other defect. The issue gets its versions' stored names, so that it counts with their other defects."""
    completeness.note_feed(project, id_prefix)
    version_names.give_stored_names(session, project, id_prefix, [issue])
    return defect_updates.store_reports(session, project, [issue], _WEBHOOK, refuse=False)
