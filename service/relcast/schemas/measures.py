"""Questions put to a fitted model, and its answers."""

from datetime import datetime
from typing import Annotated

from pydantic import Field

from relcast.schemas.base import LARGEST_NUMBER, SMALLEST_SPAN, Figure, Request, Response
from relcast.schemas.choice import ClockName, ModelName
from relcast.schemas.codes import Sentence, WithReasonCode, WithReasonCodes, WithWarningCodes
from relcast.schemas.data import FEW_ENOUGH_PERIODS, MOST_COVARIATES

MOST_TIMES = 200

# Not strict like other numbers, since they also arrive as the text of a query.
Time = Annotated[float, Field(ge=0, le=LARGEST_NUMBER)]
Span = Annotated[float, Field(ge=SMALLEST_SPAN, le=LARGEST_NUMBER)]


class MeasuresRequest(Request):
    at: list[Time] = Field([], max_length=MOST_TIMES, description="Times to measure at. Defaults to the data's end.")
    mission_time: Span = Field(1, description="Reliability is the chance of no failure in this long.")
    planned_effort: Annotated[list[Time], FEW_ENOUGH_PERIODS] = Field(
        [],
        description="For an effort clock: the effort in each coming period. The last value goes on.",
    )
    target_reliability: float | None = Field(None, gt=0, lt=1, description="Asks when reliability stays above this.")
    target_intensity: Span | None = Field(None, description="Asks when the failure rate stays under this.")
    target_remaining_faults: Span | None = Field(None, description="Asks when no more faults than this remain.")


class FitSelector(Request):
    """Picks one of the fits in a stored analysis. With no field, the best that can answer.

    For measures of data that labels its layers, it is the three-tier fit where the analysis holds one.
    """

    model: ModelName | None = Field(None, description="Which of the fitted models. Defaults to the best.")
    clock: ClockName | None = Field(None, description="Which clock, where the curve was fitted on several.")
    covariates: list[Annotated[str, Field(max_length=200)]] | None = Field(
        None,
        max_length=MOST_COVARIATES,
        description="Which covariates, where it was fitted with several sets. In a query, `covariates=` asks for none.",
    )


class MeasuresQuery(MeasuresRequest, FitSelector):
    pass


class Debugging(Response):
    """Imperfect debugging at one time."""

    time: float
    fault_content: Figure = Field(description="Faults at the start plus those introduced so far.")
    faults_introduced: Figure
    removals: Figure = Field(description="Faults removed: the fitted curve.")
    failures: Figure = Field(description="Failures, counting the repeats after a fix that did not work.")


class NoiseBand(Response):
    """The distribution of the faults removed under `sde_logistic`, at one time."""

    time: float
    mean: Figure
    variance: Figure
    median: Figure
    lower: Figure
    upper: Figure


class MeasureValues(Response, WithReasonCodes):
    expected_failures: Figure = Field(description="m(t), from time 0.")
    intensity: Figure = Field(description="Failures per time unit.")
    remaining_faults: Figure = Field(description="m(infinity) - m(t): all that are still expected to show.")
    faults_left: Figure = Field(None, description="The faults in the software at this time.")
    faults_to_be_introduced: Figure = Field(
        None, description="The part of `remaining_faults` that later fixes will add. 0 without error generation."
    )
    remaining_faults_variance: Figure = Field(description="Given the parameters.")
    detection_rate: Figure = Field(description="intensity / faults_left: per fault and per time unit.")
    detection_rate_on_clock: Figure = Field(
        None, description="The same per unit of the model's clock, such as effort. Null while the clock stands still."
    )
    mtbf: Figure = Field(description="1 / intensity.")
    reliability: Figure = Field(description="The chance of no failure in the mission.")
    failure_probability: Figure = Field(description="The chance that the next failure comes within the mission.")
    next_failure_density: Figure = Field(
        description="The density of the time to the next failure, at the mission's end."
    )
    median_time_to_failure: Figure = Field(description="The mean is infinite whenever the total is finite.")
    probability_of_no_more_failures: Figure
    reasons: list[Sentence] = Field(description="Why values are null.")


class LayerMeasures(MeasureValues):
    name: str


class MeasuresAt(MeasureValues):
    time: float
    date: datetime | None
    debugging: Debugging | None = None
    noise: NoiseBand | None = None
    layers: list[LayerMeasures] | None = None


class TargetReached(Response, WithReasonCode):
    target: str
    value: float
    time: Figure = Field(description="From when the target holds for good.")
    date: datetime | None
    reason: Sentence | None


class Measures(Response, WithWarningCodes):
    model: str
    clock: str
    covariates: list[str] = []
    mission_time: float
    points: list[MeasuresAt]
    targets: list[TargetReached]
    warnings: list[Sentence]
