"""The warranty question: how many failures in the field, at what cost, and how long a warranty a budget bears."""

from typing import Literal, Self

from pydantic import Field, model_validator

from relcast.domain.clocks import CLOCK_CURVES
from relcast.schemas.base import Estimate, Figure, Level, NonNegative, Positive, Request, Response
from relcast.schemas.choice import ParameterValues, UsageClockName, check_complete
from relcast.schemas.codes import Sentence, WithWarningCodes
from relcast.schemas.measures import FitSelector


class UsageCurve(Request):
    clock: UsageClockName
    parameters: ParameterValues = Field(description="All of the clock's parameters. Its amplitude defaults to 1.")

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        check_complete(self.parameters, CLOCK_CURVES[self.clock], "parameters", amplitude=False)
        return self


class WarrantyRequest(Request):
    period: Positive = Field(description="The warranty's length, in the data's time unit.")
    start: NonNegative | None = Field(
        None, description="When it begins, counted from the release. Defaults to the end of the field data, or to 0."
    )
    cost_per_failure: Positive | None = None
    budget: Positive | None = Field(
        None, description="Asks for the longest warranty whose expected cost is within this."
    )
    usage: UsageCurve | None = Field(
        None,
        description="Expected use in the field. Needed with testing data, except under the release cycle.",
    )
    detection_rate: Positive | None = Field(
        None,
        description="With `usage`: the rate per unit of use at which each fault shows. It asks for an answer from one "
        "curve. Without it, a unit of use finds what a further unit of testing would.",
    )

    @model_validator(mode="after")
    def _budget_has_a_cost(self) -> Self:
        if self.budget is not None and self.cost_per_failure is None:
            raise ValueError("budget needs cost_per_failure; give it too")
        return self


class StoredWarrantyRequest(WarrantyRequest, FitSelector):
    pass


class ReleaseWarrantyRequest(WarrantyRequest):
    level: Level = Field(0.9, description="The probability that each interval holds.")


class Warranty(Response, WithWarningCodes):
    summary: str
    model: str = Field(description="The curve, or `forecast`.")
    clock: str
    basis: Literal["field_data", "testing_data"]
    start: float
    end: float
    level: float
    failures: Estimate = Field(description="The forecast's median, or what the curve expects, with an interval.")
    cost: Estimate | None
    recommended_forecast: Estimate | None = Field(
        description="The recommended forecast of the same failures, which an answer from one curve is held against."
    )
    longest_warranty: Estimate | None = Field(description="Present when a budget was given.")
    faults_at_release: Estimate | None = Field(description="From testing data: what the field has left to find.")
    detection_rate: Figure
    expected_cost: Figure = Field(None, description="On the forecast: the mean cost, which lies above the median.")
    chance_within_budget: Figure = Field(
        None, description="On the forecast: that the period's cost is within `budget`."
    )
    warnings: list[Sentence]
