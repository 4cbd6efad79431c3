"""Effort allocation: what is asked, and the answer."""

from typing import Self

from pydantic import Field, model_validator

from relcast.domain.models.registry import MODELS
from relcast.schemas.base import Estimate, Figure, Label, Level, NonNegative, Positive, Request, Response
from relcast.schemas.choice import ModelChoice
from relcast.schemas.codes import Sentence, WithReasonCode, WithWarningCodes
from relcast.schemas.data import MOST_COVARIATES, CountsData, Measurement
from relcast.schemas.fit import Fit


class Activity(Request):
    cost: Positive = Field(1, description="Of one unit.")
    least: Measurement = Field(0, description="The least that the period must have. It is paid for too.")
    most: Measurement | None = Field(None, description="The most that it may have. Defaults as `capped` says.")

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.most is not None and self.most < self.least:
            raise ValueError("most is below least; correct one of them")
        return self


class AllocationRequest(Request):
    data: CountsData = Field(description="Counts with `covariates`: the amount of each activity in each period.")
    model: ModelChoice = Field(
        ModelChoice(model="goel_okumoto"), description="Its `covariates` default to all those of the data."
    )
    activities: dict[Label, Activity] = Field(
        {}, max_length=MOST_COVARIATES, description="Each covariate's cost and bounds, by its name."
    )
    capped: bool = Field(
        True,
        description="Whether an activity with no `most` is held to the largest amount in the data. Without caps, "
        "everything goes to one activity.",
    )
    budget: NonNegative | None = Field(None, description="Asks for the most faults that this can find.")
    target_faults: Positive | None = Field(None, description="Asks for the least cost of finding so many.")
    level: Level = Field(0.95, description="Of the fit's intervals.")

    @model_validator(mode="after")
    def _asks_something(self) -> Self:
        if self.budget is None and self.target_faults is None:
            raise ValueError("There is no question; give budget, target_faults or both")
        if self.model.covariates == []:
            raise ValueError("model.covariates is empty; name the activities to spend on, or leave it out")
        if not MODELS[self.model.model].abilities.covariates or self.model.clock != "time":
            raise ValueError("model takes no covariates; choose a curve with a finite total, on the time clock")
        return self


class Allocation(Response, WithReasonCode):
    """A plan for the next period. Where there is none, the figures are null and `reason` says why."""

    amounts: dict[str, float] | None = None
    cost: Figure = None
    faults_found: Figure = Field(None, description="Expected, by the fitted model.")
    reason: Sentence | None = None


class EffortAllocation(Response, WithWarningCodes):
    summary: str
    warnings: list[Sentence]
    for_budget: Allocation | None = Field(description="Present when `budget` was given.")
    for_target: Allocation | None = Field(description="Present when `target_faults` was given.")
    effect_per_cost: dict[str, Estimate] = Field(
        description="Each coefficient over its activity's cost, with its interval. They are filled in this order."
    )
    fit: Fit
