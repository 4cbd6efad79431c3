"""An analysis: what is asked, and the answer."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from relcast.domain.fitting.objectives import Method
from relcast.domain.inference.trend import Verdict
from relcast.schemas.base import (
    Figure,
    Label,
    Level,
    NonNegative,
    Phase,
    Positive,
    Request,
    Response,
    Severities,
    Severity,
    limit_size,
)
from relcast.schemas.choice import ModelChoice
from relcast.schemas.codes import Sentence, WithReasonCode, WithWarningCodes
from relcast.schemas.data import MOST_COVARIATES, Measurements
from relcast.schemas.fit import Fit
from relcast.schemas.forecast import Forecast, ForecastRequest
from relcast.schemas.measures import MeasuresRequest
from relcast.schemas.model_tests import ProcessChange
from relcast.schemas.observation import Observation
from relcast.schemas.source import Source
from relcast.schemas.warranty import Warranty, WarrantyRequest

Part = Literal["intervals", "forecast", "validation", "goodness_of_fit"]
PlannedCovariates = Annotated[
    dict[Label, Annotated[Measurements, Field(min_length=1)]], Field(max_length=MOST_COVARIATES)
]


class DataRange(Request):
    """A stretch of the data's clock. Of counts, the whole periods within it are kept."""

    start: NonNegative = Field(0, description="Every other time, in the request and in the answer, counts from here.")
    end: Positive | None = Field(None, description="Defaults to the data's end.")

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise ValueError("end must be later than start; correct the range")
        return self


class AnalysisOptions(Request):
    models: Annotated[
        list[ModelChoice] | None, limit_size("max_models", "models", "split them over several requests")
    ] = Field(None, description="Defaults to those that suit the data. `[]` asks for the forecast alone.")
    method: Method = Field("mle", description="Maximum likelihood, least squares or weighted least squares.")
    weights: Annotated[list[NonNegative], Field(fail_fast=True)] | None = Field(
        None, description="For `wlse`: one for each period or failure. Defaults to 1 / max(cumulative count, 1)."
    )
    include: list[Part] = Field(["intervals", "forecast"], max_length=4, description="`[]` gives bare fits.")
    level: Level = Field(0.95, description="Of the fits' intervals. The forecast has its own.")
    severities: Severities | None = Field(None, description="Analyse only the failures of these severities.")
    eventual_total: Positive | None = Field(None, description="The total found in the end, for accuracy of estimate.")
    forecast: ForecastRequest = ForecastRequest()
    measures: MeasuresRequest | None = Field(None, description="Adds these measures to every fit.")
    warranty: WarrantyRequest | None = Field(
        None,
        description="Answers the warranty question from the forecast, or from the curve if `models` names only one.",
    )
    range: DataRange | None = Field(None, description="Analyse only this stretch of the data.")
    planned_covariates: PlannedCovariates | None = Field(
        None,
        description="Each covariate's value in each coming period; its last value goes on. A fit with covariates needs "
        "them to look past the data's end. The recommended forecast does not use them.",
    )

    @model_validator(mode="after")
    def _weights_have_a_use(self) -> Self:
        if self.weights is not None and self.method != "wlse":
            raise ValueError("weights apply only to the wlse method; set method to wlse, or leave them out")
        if self.weights is not None and not any(self.weights):
            raise ValueError("weights are all 0; make at least one positive")
        return self


class AnalysisRequest(AnalysisOptions, Observation):
    @classmethod
    def of(cls, observation: Observation, options: AnalysisOptions) -> "AnalysisRequest":
        """Both halves are valid already, and long data is slow to validate again."""
        chosen = {name: getattr(options, name) for name in AnalysisOptions.model_fields}
        return cls.model_construct(**dict(observation), **chosen)


class UsedRange(Response):
    """On the clock of the whole data."""

    start: float
    end: float
    start_date: datetime | None
    end_date: datetime | None


class DataSummary(Response):
    kind: Literal["counts", "times"]
    failures: int
    observed_until: float
    periods: int | None
    effort: Figure = Field(description="In all.")
    usage: Figure
    layers: list[str]
    severities: list[Severity] | None = Field(description="Those that the analysis was limited to.")
    phase: Phase
    time_unit: str | None
    started_at: datetime | None
    observed_until_date: datetime | None
    covariates: list[str] = []
    range: UsedRange | None = Field(None, description="The stretch that was analysed. The rest describes that alone.")


class TrendPoint(Response):
    time: float
    laplace: float


class Trend(Response):
    """The Laplace test. Below -1.96 the failure rate is falling, and above 1.96 it is rising."""

    laplace: Figure
    p_value: Figure = Field(description="Two-sided.")
    verdict: Verdict
    recent_laplace: Figure = Field(description="Of the later half alone, which shows growth after an S-shaped start.")
    recent_verdict: Verdict
    has_grown: bool = Field(
        description="Whether the rate has fallen from its peak by more than its bursts explain; per unit of effort, if "
        "`judgement` says so. The summary goes by this."
    )
    series: list[TrendPoint] = Field(description="The factor as it stood over time, at up to 100 points.")


class Judgement(Response, WithReasonCode):
    """What the data supports. The summary, the verdict, the tables and the pages all go by this."""

    per_effort: bool = Field(description="Whether effort has wound down, so that growth is judged per unit of effort.")
    supports_faults_left: bool = Field(description="Whether there is growth, and enough data, for any such figure.")
    reason: Sentence | None = Field(description="Why not.")


class Analysis(Response, WithWarningCodes):
    summary: str
    warnings: list[Sentence]
    data: DataSummary
    forecast: Forecast | None = Field(description="The recommended forecast. It does not depend on `models`.")
    trend: Trend
    judgement: Judgement | None = Field(None, description="Null only in a result that was stored without it.")
    level: float = Field(description="Of the fits' intervals.")
    fits: list[Fit] = Field(description="Best first: by AICc under `mle`, otherwise by SSE / (n - parameters).")
    warranty: Warranty | None = None
    source: Source | None = Field(None, description="For an upload: how the file was read.")
    change: ProcessChange | None = Field(
        None,
        description="A lasting step in the rate of finding faults, if there clearly is one. `include: []` skips it.",
    )
