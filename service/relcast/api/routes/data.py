"""A release's failure data, and files that fill it."""

from typing import Annotated

from fastapi import Response
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool

from relcast import examples
from relcast.api import forms
from relcast.api.context import Context, Creator, Reader, Reply, Writer
from relcast.api.parameters import InPhase, Key, Name, body
from relcast.api.responses import CSV, documented_as, download, json_text
from relcast.api.routing import router
from relcast.ingest.files import read_file
from relcast.ingest.formats.csv_export import write_data_csv
from relcast.schemas.data import FailureData
from relcast.schemas.defects import Import
from relcast.schemas.reading import ReadOptions
from relcast.schemas.upload import ImportRequest
from relcast.services import imports, large_changes, projects, release_data, releases

routes = router("Failure data")

DATA = "/v1/projects/{key}/releases/{name}/data"
_PL1 = examples.ohba_pl1().model_dump(include={"kind", "counts", "effort"})


@routes.put(DATA, response_model=FailureData)
def replace_data(
    key: Key,
    name: Name,
    data: Annotated[FailureData, body(weekly_counts=_PL1)],
    context: Writer,
    phase: InPhase = "testing",
) -> Response:
    """Sets the data of one phase. A release that gets its data from defects refuses this."""
    context.change(
        lambda session: release_data.replace(session, releases.find(session, key, name, lock=True), phase, data)
    )
    return json_text(data.model_dump_json())


@routes.post(DATA, response_model=FailureData)
def append_data(
    key: Key,
    name: Name,
    data: Annotated[FailureData, body(two_more_weeks={"kind": "counts", "counts": [4, 2], "effort": [2.5, 2.5]})],
    context: Creator,
    phase: InPhase = "testing",
) -> Response:
    """Adds later data, and answers with the whole. Times count from the release's start; with no `period_ends`, periods
    go on at their usual length.
    """
    return context.once(
        lambda session: Reply(
            200, release_data.append(session, releases.find(session, key, name, lock=True), phase, data)
        )
    )


def _stored(context: Context, key: str, name: str, phase: InPhase) -> FailureData:
    with context.reading() as session:
        return release_data.require_snapshot(session, releases.find(session, key, name), phase).observation.data


@routes.get(DATA, response_model=FailureData)
def read_data(key: Key, name: Name, context: Reader, phase: InPhase = "testing") -> Response:
    """The data as it stands, whether it was given directly or is counted from defects."""
    return json_text(_stored(context, key, name, phase).model_dump_json())


@routes.get(f"{DATA}.csv", **documented_as(CSV))
def download_data(key: Key, name: Name, context: Reader, phase: InPhase = "testing") -> Response:
    """The same as CSV, which imports again."""
    return download(write_data_csv(_stored(context, key, name, phase)), key, name, phase)


@routes.post(
    "/v1/projects/{key}/imports",
    response_model=Import,
    openapi_extra=forms.document_form(ImportRequest, release="imported"),
)
async def import_file(key: Key, context: Creator, dry_run: bool = False) -> Response:
    """Stores a table of failures as a release's data, a tracker's export as defects, or a list of versions as release
    dates. All of it is stored or none, and nothing counts twice.
    """
    content, request = await forms.read_form(context.request, ImportRequest)
    request.dry_run |= dry_run
    return await run_in_threadpool(import_content, context, key, content, request)


def import_content(context: Context, key: str, content: bytes, request: ImportRequest) -> Response:
    with context.reading() as session:
        project = projects.find(session, key)
        options = ReadOptions.of(request, request.time_zone or project.time_zone, projects.get_rules(project))
        options.is_zone_stated = request.time_zone is not None
    contents = context.service.pool.run_on_file(
        read_file, content, options, cure="split the file, or leave out unneeded columns"
    )

    def store(session: Session) -> Reply:
        return Reply(200, imports.store_contents(session, projects.find(session, key, lock=True), contents, request))

    if request.dry_run:
        return json_text(large_changes.try_change(context.service.database, key, store).body.model_dump_json())
    return context.once(store, content, request.model_dump_json())
