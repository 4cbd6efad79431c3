"""Background jobs, what they are given, and the results that they store."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from relcast.schemas.analysis import Analysis, AnalysisOptions, AnalysisRequest
from relcast.schemas.base import Label, Paging, Phase, Request, Response
from relcast.schemas.choice import ModelChoice
from relcast.schemas.context import ForecastInput, TrackerContext
from relcast.schemas.data import FailureData
from relcast.schemas.multi_release import MultiReleaseFit, MultiReleaseRequest, ReleaseInput
from relcast.schemas.plan import PlanRequest, ReleasePlan

JobKind = Literal["fit", "multi_release_fit", "release_plan", "sync"]
JobStatus = Literal["queued", "running", "succeeded", "failed", "cancelled"]


class Job(Response):
    id: str
    kind: JobKind
    status: JobStatus
    progress: float = Field(description="From 0 to 1.")
    result_url: str | None = Field(description="Set once it has succeeded.")
    error: str | None
    project: str | None
    release: str | None
    attempts: int = Field(description="More than 1 if a worker was lost while running it.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None


class ProjectPaging(Paging):
    project: Label | None = Field(None, description="Only those of the project with this key.")


class JobQuery(ProjectPaging):
    status: JobStatus | None = None
    kind: JobKind | None = None


class FitInput(AnalysisRequest):
    context: TrackerContext | None = None


class StoredModel(Request):
    """One model of a stored analysis, with all that is needed to fit it again."""

    request: AnalysisRequest
    choice: ModelChoice
    least_total: float = 0
    context: TrackerContext | None = None


class MultiReleaseInput(Request):
    request: MultiReleaseRequest
    releases: list[ReleaseInput]


class PlanInput(Request):
    request: PlanRequest
    stored: StoredModel | None
    release: ForecastInput | None = None


class ResultHeader(Response):
    id: str
    url: str
    project: str | None
    release: str | None
    phase: Phase | None
    created_at: datetime
    stale: bool = Field(description="Whether the data has changed since it was computed.")
    summary: str


class StoredFit(Analysis, ResultHeader):
    options: AnalysisOptions
    fitted_data: FailureData = Field(description="The release's data as the fit saw it.")


class StoredMultiReleaseFit(MultiReleaseFit, ResultHeader):
    pass


class StoredReleasePlan(ReleasePlan, ResultHeader):
    request: PlanRequest
