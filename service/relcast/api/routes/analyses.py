"""One call, nothing stored."""

from typing import Annotated

from fastapi import Response
from starlette.concurrency import run_in_threadpool

from relcast import examples
from relcast.analysis.allocation import allocate_effort
from relcast.analysis.catalogue import build_catalogue
from relcast.api import forms
from relcast.api.context import Reader
from relcast.api.parameters import body
from relcast.api.responses import json_text
from relcast.api.routing import router
from relcast.jobs import tasks
from relcast.schemas.allocation import AllocationRequest, EffortAllocation
from relcast.schemas.analysis import Analysis, AnalysisRequest
from relcast.schemas.catalogue import Catalogue
from relcast.schemas.upload import UploadRequest

routes = router("Analyses")

_ASK_FOR_LESS = (
    "ask for fewer models or less data, or store the data in a release and start a job with "
    "POST /v1/projects/{key}/releases/{name}/fits"
)
_PL1 = examples.ohba_pl1().model_dump(include={"kind", "counts", "effort"})
_ACTIVITIES = {
    "kind": "counts",
    "counts": [14, 21, 9, 24, 8, 15, 4, 12, 7, 2, 6, 3, 4, 1],
    "covariates": {
        "test_hours": [20, 36, 12, 44, 18, 40, 10, 42, 30, 14, 38, 22, 40, 16],
        "review_hours": [6, 4, 8, 10, 2, 8, 4, 12, 10, 2, 12, 8, 6, 4],
    },
}
_ALLOCATIONS = body(
    budget_and_target={
        "data": _ACTIVITIES,
        "activities": {"test_hours": {"cost": 60}, "review_hours": {"cost": 90}},
        "budget": 3000,
        "target_faults": 2,
    }
)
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
    covariates={"data": _ACTIVITIES, "planned_covariates": {"test_hours": [40], "review_hours": [8]}},
    a_change_and_tests_of_fit={
        "data": {"kind": "counts", "counts": [21, 19, 20, 16, 17, 14, 15, 12, 52, 41, 30, 25, 17, 14, 9, 8, 5, 4]},
        "time_unit": "week",
        "models": [{"model": "change_point"}, {"model": "jelinski_moranda"}, {"model": "power_law"}],
        "include": ["intervals", "forecast", "goodness_of_fit"],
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


@routes.post("/v1/effort-allocations")
def allocate_next_period(request: Annotated[AllocationRequest, _ALLOCATIONS], context: Reader) -> EffortAllocation:
    """Splits the next period's effort among the data's covariates: for the most faults within a budget, or for the
    least cost of finding a target. Nothing is stored.
    """
    return context.service.pool.run(allocate_effort, request, cure="send fewer periods or covariates")


@routes.get("/v1/models")
def list_models(context: Reader) -> Catalogue:
    """Every model and clock, with its parameters, formula, assumptions and source, and what each model can do."""
    return build_catalogue()
