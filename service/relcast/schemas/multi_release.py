"""One model fitted to a project's releases in order, with the faults that each hands to the next."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from relcast.domain.curves import CURVES
from relcast.domain.curves.sde_logistic import SDE_LOGISTIC
from relcast.domain.fitting.objectives import Method
from relcast.domain.inference.carry_over import CarryOver
from relcast.schemas.base import Figure, Label, Level, Request, Response, Severities
from relcast.schemas.choice import ClockName, CurveName
from relcast.schemas.codes import Sentence, WithReasonCode, WithWarningCodes
from relcast.schemas.fit import Fit
from relcast.schemas.observation import Observation


class MultiReleaseRequest(Request):
    model: CurveName = Field(SDE_LOGISTIC.name, description="Any curve with a finite total.")
    clock: ClockName = "time"
    method: Method = "mle"
    carry_over: CarryOver = Field(
        "previous",
        description="`previous` carries on the unfound part of the last release's new faults, as the paper does. "
        "`all` carries on everything that it left, so that no fault vanishes.",
    )
    releases: Annotated[list[Label], Field(min_length=1, max_length=1000)] | None = Field(
        None, description="Limits the chain to these releases. They keep the project's order."
    )
    severities: Severities | None = None
    level: Level = 0.95

    @model_validator(mode="after")
    def _has_a_total(self) -> Self:
        if not CURVES[self.model].has_total:
            raise ValueError(f"model {self.model} has no finite total to carry over; choose a curve that has one")
        return self


class ReleaseInput(Request):
    name: str
    observation: Observation | None


class ReleaseFit(Response, WithReasonCode):
    release: str
    new_faults: Figure
    carried_in: Figure
    left_over: Figure = Field(description="All of its faults, new and carried in, that its testing did not find.")
    faults_to_be_introduced: Figure = Field(
        None, description="What further fixes would add under `imperfect_debugging`. Not part of `left_over`."
    )
    carried_out: Figure = Field(description="The part that the carry-over rule hands to the next release.")
    reason: Sentence | None = Field(description="Why a figure is null, and what that does to later releases.")
    fit: Fit | None


class MultiReleaseFit(Response, WithWarningCodes):
    summary: str
    warnings: list[Sentence]
    model: str
    clock: str
    method: Method
    carry_over: CarryOver
    releases: list[ReleaseFit]
