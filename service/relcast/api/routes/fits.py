"""Fit jobs, stored fits, and questions put to them."""

from typing import Annotated

from fastapi import Query, Response
from sqlalchemy.orm import Session

from relcast.analysis.planning.stored_warranty import answer_release_warranty, asks_stored_curve
from relcast.analysis.ranges import limit_context, limit_request
from relcast.analysis.single_curve.stored_fits import answer_stored_warranty, measure_stored_model
from relcast.api.context import Creator, Reader, Reply, result_page
from relcast.api.parameters import Id, InPhase, Key, Name, Paged, body
from relcast.api.responses import CSV, documented_as, download, json_text
from relcast.api.routing import router
from relcast.ingest.formats.csv_export import write_comparison_csv
from relcast.schemas.analysis import Analysis, AnalysisOptions
from relcast.schemas.base import Page
from relcast.schemas.context import ForecastInput
from relcast.schemas.jobs import Job, ResultHeader, StoredFit
from relcast.schemas.measures import Measures, MeasuresQuery
from relcast.schemas.warranty import StoredWarrantyRequest, Warranty
from relcast.services import releases, results, submissions
from relcast.services.jobs import find_visible, select_visible
from relcast.store.tables import ResultRow

routes = router("Fits")

_WARRANTY = {
    "period": 52,
    "cost_per_failure": 800,
    "budget": 2000,
    "usage": {"clock": "power_usage", "parameters": {"k": 0, "v": 0.1}},
}


@routes.post("/v1/projects/{key}/releases/{name}/fits", status_code=202, response_model=Job)
def start_fit(
    key: Key,
    name: Name,
    context: Creator,
    options: Annotated[
        AnalysisOptions | None, body(defaults={}, validated={"include": ["intervals", "validation"]})
    ] = None,
    phase: InPhase = "testing",
) -> Response:
    """Starts an analysis of the release's data as it is now. The body is that of an analysis, without `data`."""

    def start(session: Session) -> Reply:
        release = releases.find(session, key, name, lock=True)
        return Reply.accepted(
            submissions.submit_fit(session, context.service.queue, release, phase, options or AnalysisOptions())
        )

    return context.once(start)


@routes.get("/v1/projects/{key}/releases/{name}/fits")
def list_fits(key: Key, name: Name, paging: Paged, context: Reader) -> Page[ResultHeader]:
    """A release's stored fits of both phases, newest first."""
    with context.reading() as session:
        of_release = ResultRow.release_id == releases.find(session, key, name).id
        return result_page(session, select_visible(ResultRow, context.caller, "fit").where(of_release), paging)


@routes.get("/v1/fits/{id}", response_model=StoredFit)
def read_fit(id: Id, context: Reader) -> Response:
    """The analysis, with the data that it saw. `stale` says whether the release's data has changed since."""
    with context.reading() as session:
        return json_text(
            results.load_fit(session, find_visible(session, ResultRow, id, context.caller, "fit")).model_dump_json()
        )


@routes.get("/v1/fits/{id}/measures")
def read_measures(id: Id, query: Annotated[MeasuresQuery, Query()], context: Reader) -> Measures:
    """Intensity, remaining faults, reliability, MTBF and the time to the next failure at chosen times, and when targets
    are reached.
    """
    with context.reading() as session:
        row = find_visible(session, ResultRow, id, context.caller, "fit")
        model, stale = submissions.select_stored_model(row, query)[0], results.warn_if_stale(session, row)
    measures = context.service.pool.run(measure_stored_model, model, query)
    return measures.model_copy(update={"warnings": stale + measures.warnings})


@routes.post("/v1/fits/{id}/warranty")
def ask_warranty(
    id: Id, question: Annotated[StoredWarrantyRequest, body(before_release=_WARRANTY)], context: Reader
) -> Warranty:
    """Failures in the field over a period, their cost, and the longest warranty within a budget. The answer is by the
    forecast on the fit's data, unless `model` names a curve. Testing data needs `usage`. Nothing is stored.
    """
    with context.reading() as session:
        row = find_visible(session, ResultRow, id, context.caller, "fit")
        given, stale, model = submissions.load_fit_input(row), results.warn_if_stale(session, row), None
        if asks_stored_curve(given, question) or question.covariates is not None:
            model, _ = submissions.select_stored_model(row, question, needs_total=row.phase == "testing")
    if model:
        warranty = context.service.pool.run(answer_stored_warranty, model, question)
    else:
        release = ForecastInput.model_construct(
            observation=limit_request(given), context=limit_context(given.context, given)
        )
        warranty = context.service.pool.run(answer_release_warranty, release, question, given.level, given.severities)
    return warranty.model_copy(update={"warnings": stale + warranty.warnings})


@routes.get("/v1/fits/{id}/comparison.csv", **documented_as(CSV))
def download_comparison(id: Id, context: Reader) -> Response:
    """The ranked models with their criteria, as CSV."""
    with context.reading() as session:
        row = find_visible(session, ResultRow, id, context.caller, "fit")
        return download(write_comparison_csv(results.load_stored_json(Analysis, row.output).fits), "comparison", row.id)
