"""One call, nothing stored."""

from typing import Annotated

from fastapi import Response
from starlette.concurrency import run_in_threadpool

from relcast import examples
from relcast.analysis.catalogue import build_catalogue
from relcast.api import forms
from relcast.api.context import Reader
from relcast.api.parameters import body
from relcast.api.responses import json_text
from relcast.api.routing import router
from relcast.jobs import tasks
from relcast.schemas.analysis import Analysis, AnalysisRequest
from relcast.schemas.catalogue import Catalogue
from relcast.schemas.upload import UploadRequest

routes = router("Analyses")

_ASK_FOR_LESS = (
    "ask for fewer models or less data, or store the data in a release and start a job with "
    "POST /v1/projects/{key}/releases/{name}/fits"
)
_PL1 = examples.ohba_pl1().model_dump(include={"kind", "counts", "effort"})
_EXAMPLES = body(
    weekly_counts={"data": {"kind": "counts", "counts": _PL1["counts"]}, "time_unit": "week"},
    failure_times={
        "data": {
            "kind": "times",
            "failure_times": [3, 9, 14, 22, 27, 41, 55, 63, 88, 104, 139, 190],
            "observed_until": 260,
        },
        "time_unit": "hour",
        "forecast": {"until": 400, "target_failure_rate": 0.01},
    },
    testing_effort={
        "data": _PL1,
        "models": [
            {"model": "goel_okumoto", "clock": "auto_effort"},
            {"model": "imperfect_debugging", "clock": "observed_effort"},
        ],
        "method": "lse",
        "include": ["intervals", "forecast", "validation"],
        "eventual_total": 358,
        "forecast": {"planned_effort": [3, 3, 3, 3]},
        "measures": {"at": [19, 23]},
    },
    three_tiers={
        "data": {
            "kind": "counts",
            "layers": [
                {"name": "presentation", "counts": [20, 12, 7, 4, 2, 1, 1, 0]},
                {"name": "business", "counts": [11, 10, 7, 6, 5, 3, 3, 2]},
                {"name": "database", "counts": [0, 0, 6, 5, 5, 4, 3, 3], "tested_from": 2},
            ],
        },
        "models": [{"model": "three_tier"}],
    },
    field_use_and_warranty={
        "data": {"kind": "counts", "counts": [2, 5, 9, 11, 8, 7, 5, 3, 3, 1, 2, 1]},
        "time_unit": "month",
        "phase": "operation",
        "software_type": "product",
        "warranty": {"period": 12, "cost_per_failure": 800, "budget": 1000},
    },
)


@routes.post("/v1/analyses", response_model=Analysis)
def analyse_data(request: Annotated[AnalysisRequest, _EXAMPLES], context: Reader) -> Response:
    """Forecasts the failures to come, tests for a trend, and ranks the models that suit the data.
    Read `summary` first.
    """
    return json_text(context.service.pool.run(tasks.compute_analysis_json, request, cure=_ASK_FOR_LESS))


@routes.post("/v1/analyses/upload", response_model=Analysis, openapi_extra=forms.document_form(UploadRequest))
async def analyse_file(context: Reader) -> Response:
    """The same for a file: a spreadsheet, another tool's data, or a tracker's export. `source` says how it was read.

    Lists may be comma-separated, as in `models=goel_okumoto,weibull:auto_effort`. Objects are JSON.
    """
    content, request = await forms.read_form(context.request, UploadRequest)
    return json_text(
        await run_in_threadpool(
            context.service.pool.run_on_file, tasks.compute_upload_json, content, request, _ASK_FOR_LESS
        )
    )


@routes.get("/v1/models")
def list_models(context: Reader) -> Catalogue:
    """Every curve and clock, with its parameters, formula, assumptions and source. Any curve runs on any clock."""
    return build_catalogue()
