"""A release's targets, and the verdict on them."""

from datetime import datetime
from typing import Literal, Self

from pydantic import Field, model_validator

from relcast.schemas.base import Estimate, Figure, Positive, Request, Response, Severities, Share
from relcast.schemas.codes import Sentence, WithReasonCodes
from relcast.schemas.data import Count
from relcast.schemas.forecast import ForecastMethod, TimeEstimate

Verdict = Literal["ready", "not_ready", "insufficient_data"]
TargetName = Literal["max_failure_rate", "min_reliability", "max_failures"]


class Targets(Request):
    """What a release must achieve. All that are given must hold together. Times are in the data's unit."""

    max_failure_rate: Positive | None = Field(None, description="The most failures per time unit, now.")
    min_reliability: Share | None = Field(None, description="The least chance of no failure in `mission_time`.")
    mission_time: Positive | None = Field(None, description="The length of the mission for `min_reliability`.")
    max_failures: Count | None = Field(None, description="The most failures in the coming `within`.")
    within: Positive | None = Field(None, description="The length of the coming period for `max_failures`.")
    severities: Severities | None = Field(
        None, description="Count only failures of these severities. Leave out to count all."
    )
    confidence: float = Field(
        0.8, ge=0.5, le=0.999, strict=True, description="The probability of meeting the targets that `ready` needs."
    )

    @model_validator(mode="after")
    def _come_in_pairs(self) -> Self:
        for first, second in (("min_reliability", "mission_time"), ("max_failures", "within")):
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"{first} and {second} go together; give both or neither")
        return self


class TargetResult(Response):
    target: TargetName
    limit: float = Field(description="The value that was set.")
    value: Estimate = Field(description="The forecast of the same quantity, with its 90% interval.")
    probability: float = Field(description="The probability that this target is met.")
    met: bool = Field(description="Whether that probability reaches `confidence`.")


class Readiness(Response, WithReasonCodes):
    verdict: Verdict
    summary: str
    probability: Figure = Field(description="The probability that all targets are met. Null with nothing to judge.")
    confidence: Figure = Field(description="The probability that `ready` needs. Null without targets.")
    reasons: list[Sentence]
    targets: list[TargetResult]
    ready_at: TimeEstimate = Field(
        description="When the verdict is expected to become `ready` if testing goes on as it has, with a 90% interval."
    )
    failures: int = Field(description="The failures that were counted.")
    observed_until: float = Field(description="The end of the data that was judged.")
    observed_until_date: datetime | None
    complete_until: datetime | None = Field(None, description="How far the project's defects are known to be complete.")
    method: ForecastMethod | None = Field(None, description="Of the forecast. Null with nothing to judge.")
    if_shipped_now: bool = Field(False, description="Whether the figures are of what follows a launch now.")
    per_effort: bool = Field(False, description="Whether they are at the average effort, since effort has wound down.")
