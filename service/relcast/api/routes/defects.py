"""Defects, and the effort recorded beside them."""

from typing import Annotated

from fastapi import Query, Response
from sqlalchemy.orm import Session

from relcast.api.context import Creator, Reader, Reply, Writer, paged
from relcast.api.parameters import ExternalId, InPhase, Key, TrackedName, body
from relcast.api.responses import CSV, documented_as, download
from relcast.api.routing import router
from relcast.schemas.base import Page
from relcast.schemas.defects import (
    BatchChanges,
    Defect,
    DefectBatch,
    DefectFields,
    DefectFilter,
    DefectQuery,
    EffortLog,
)
from relcast.services import defect_updates, defects, projects, release_data, releases

routes = router("Defects")

DEFECTS = "/v1/projects/{key}/defects"
EFFORT = "/v1/projects/{key}/releases/{name}/effort"
_BUG = {"created_at": "2025-06-02T09:30:00Z", "type": "Bug", "versions": ["2.0"], "priority": "High"}
_BATCH = {
    "create_releases": True,
    "defects": [{"external_id": "APP-1", **_BUG}, {"external_id": "APP-2", **_BUG, "resolution": "Duplicate"}],
}
_Log = Annotated[
    EffortLog, body(two_days={"entries": [{"date": "2025-06-02", "amount": 16}, {"date": "2025-06-03", "amount": 12}]})
]


@routes.post(DEFECTS, response_model=BatchChanges)
def upsert_defects(key: Key, batch: Annotated[DefectBatch, body(two_issues=_BATCH)], context: Creator) -> Response:
    """Creates or updates many defects by their external ids, all or none. It moves `complete_until` to now."""
    issues = [defect_updates.to_issue(defect.external_id, defect) for defect in batch.defects]

    def upsert(session: Session) -> Reply:
        project = projects.find(session, key, lock=True)
        return Reply(200, defect_updates.write_batch(session, project, issues, create_releases=batch.create_releases))

    return context.once(upsert)


@routes.get(DEFECTS)
def list_defects(key: Key, query: Annotated[DefectQuery, Query()], context: Reader) -> Page[Defect]:
    """The project's issues, oldest first, each with whether and where it counts. `unassigned=true` finds those in no
    release.
    """
    with context.reading() as session:
        project = projects.find(session, key)
        return paged(
            session,
            defects.select_filtered(session, project, query),
            query,
            lambda rows: defects.to_responses(session, project, rows),
        )


@routes.get(f"{DEFECTS}.csv", **documented_as(CSV))
def download_defects(key: Key, query: Annotated[DefectFilter, Query()], context: Reader) -> Response:
    """The same as CSV, unpaged, which imports again."""
    with context.reading() as session:
        return download(defects.write_defects_csv(session, projects.find(session, key), query), key, "defects")


@routes.put(f"{DEFECTS}/{{external_id}}", responses={201: {"model": Defect, "description": "It was new."}})
def upsert_defect(
    key: Key,
    external_id: ExternalId,
    fields: Annotated[DefectFields, body(fixed={**_BUG, "resolution": "Fixed"})],
    context: Writer,
    response: Response,
) -> Defect:
    """Creates or replaces one defect."""

    def store(session: Session) -> Defect:
        project = projects.find(session, key, lock=True)
        changes = defect_updates.write(session, project, [defect_updates.to_issue(external_id, fields)])
        response.status_code = 201 if changes.created else 200
        row = defects.find(session, project, external_id, even_deleted=True)
        return defects.to_responses(session, project, [row])[0]

    # Any write of defects also ends a plan that has passed, which may move many.
    return context.change(store)


@routes.get(f"{DEFECTS}/{{external_id}}")
def read_defect(key: Key, external_id: ExternalId, context: Reader) -> Defect:
    """One issue, with whether and where it counts."""
    with context.reading() as session:
        project = projects.find(session, key)
        return defects.to_responses(session, project, [defects.find(session, project, external_id)])[0]


@routes.put(EFFORT)
def replace_effort(key: Key, name: TrackedName, log: _Log, context: Writer, phase: InPhase = "testing") -> EffortLog:
    """Sets the effort by date for a release whose data comes from defects. It is added up by the same periods."""
    with context.writing() as session:
        return release_data.record_effort(session, releases.find(session, key, name, lock=True), phase, log, keep=False)


@routes.patch(EFFORT)
def change_effort(key: Key, name: TrackedName, log: _Log, context: Writer, phase: InPhase = "testing") -> EffortLog:
    """Sets the effort of these dates, and keeps the others."""
    with context.writing() as session:
        return release_data.record_effort(session, releases.find(session, key, name, lock=True), phase, log, keep=True)


@routes.get(EFFORT)
def read_effort(key: Key, name: TrackedName, context: Reader, phase: InPhase = "testing") -> EffortLog:
    """The effort recorded by date."""
    with context.reading() as session:
        return release_data.load_effort(session, releases.find(session, key, name), phase)
