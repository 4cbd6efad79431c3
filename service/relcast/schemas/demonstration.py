"""A demonstration test of a frozen build: its terms, and the answer."""

from datetime import datetime
from typing import Annotated, Self

from pydantic import Field, model_validator

from relcast.domain.planning.demonstration import Verdict
from relcast.schemas.base import LARGEST_NUMBER, SMALLEST_SPAN, Label, Moment, Positive, Request, Response
from relcast.schemas.codes import Sentence, WithReasonCodes
from relcast.schemas.data import FailureData
from relcast.schemas.forecast import ReleaseQuery

# These are not strict like other numbers, since they also arrive as the text of a query.
Ratio = Annotated[float, Field(ge=1.01, le=100)]
# With both under a half, the two lines cannot cross.
Risk = Annotated[float, Field(ge=1e-6, lt=0.5)]


class DemonstrationTerms(Request):
    ratio: Ratio = Field(2, description="The discrimination ratio: this many times the objective is unacceptable.")
    supplier_risk: Risk = Field(0.1, description="The chance of rejecting a build that just meets the objective.")
    consumer_risk: Risk = Field(0.1, description="The chance of accepting a build at `ratio` times the objective.")
    start: float | None = Field(
        None, ge=0, le=LARGEST_NUMBER, description="The time at which the build was frozen. Defaults to 0."
    )
    start_date: Moment | None = Field(None, description="In place of `start`, for data that has dates.")

    @model_validator(mode="after")
    def _has_one_start(self) -> Self:
        if self.start is not None and self.start_date is not None:
            raise ValueError("start and start_date both say when the test began; give one")
        return self


class DemonstrationRequest(DemonstrationTerms):
    data: FailureData
    objective: Positive = Field(description="The failure rate to aim for, per time unit.")
    time_unit: Label | None = Field(None, description="What a time of 1 means, such as `week` or `CPU hour`.")
    started_at: Moment | None = Field(None, description="The date of time 0. With a calendar unit, answers get dates.")


class DemonstrationQuery(ReleaseQuery, DemonstrationTerms):
    objective: float | None = Field(
        None,
        ge=SMALLEST_SPAN,
        le=LARGEST_NUMBER,
        description="The failure rate to aim for, per time unit. Defaults to the release's `max_failure_rate` divided "
        "by `ratio`, so that acceptance shows that target to be met.",
    )


class ChartLine(Response):
    """With n failures, the line is at the test time `intercept + n * time_per_failure`."""

    intercept: float
    time_per_failure: float


class ChartPoint(Response):
    test_time: float
    failures: int


class Demonstration(Response, WithReasonCodes):
    verdict: Verdict
    summary: str
    reasons: list[Sentence]
    failures: int = Field(description="From the start to the decision, or with none, to the end of the data.")
    test_time: float = Field(description="Over the same stretch, without periods whose effort or usage is 0.")
    decided_at: float | None = Field(description="The time of the decision, on the data's clock.")
    decided_at_date: datetime | None
    quiet_time_needed: float | None = Field(
        description="For `continue`: the further test time without a failure that accepts. Null if waiting will not do."
    )
    failures_to_reject: int | None = Field(description="For `continue`: so many more failures at once would reject.")
    objective: float
    unacceptable_rate: float = Field(description="`ratio` times the objective. Acceptance shows a rate under this.")
    ratio: float
    supplier_risk: float
    consumer_risk: float
    time_unit: str | None
    start: float = Field(description="Where the test began, on the data's clock. For counts, at a period's start.")
    start_date: datetime | None
    observed_until: float = Field(description="The end of the data that was judged.")
    observed_until_date: datetime | None
    complete_until: datetime | None = Field(description="How far the project's defects are known to be complete.")
    accept_line: ChartLine
    reject_line: ChartLine
    path: list[ChartPoint] = Field(description="The corners of the line that the failures draw; up to 400.")
