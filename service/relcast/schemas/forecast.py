"""The recommended forecast: what is asked, and the answer."""

from datetime import datetime

from pydantic import Field

from relcast.schemas.base import Estimate, Figure, Level, Positive, Request, Response
from relcast.schemas.codes import Sentence, WithWarningCodes
from relcast.schemas.data import PerPeriod


class ForecastRequest(Request):
    until: Positive | None = Field(
        None,
        description="The horizon, as a time on the data's clock. Defaults to the end of `planned_effort`, "
        "or else to half the data's length past its end.",
    )
    level: Level = Field(0.9, description="The probability that each interval holds.")
    target_failure_rate: Positive | None = Field(
        None, description="Failures per time unit. Asks when the rate will stay under it."
    )
    planned_effort: PerPeriod | None = Field(
        None,
        description="Effort in each coming period, each as long as the data's typical period. The last value goes on "
        "to the horizon. Needs `data.effort`. Without it the forecast runs on time.",
    )
    track_record: bool = Field(False, strict=True, description="Replay the forecast over this data's own history.")


class PathPoint(Response):
    """New failures between the data's end and one time."""

    time: float
    date: datetime | None
    estimate: float = Field(description="The median.")
    lower: float
    upper: float
    lower_quartile: float = Field(description="The lower end of the 50% interval.")
    upper_quartile: float = Field(description="The upper end of the 50% interval.")


class Member(Response):
    name: str = Field(description="`gamma` and `loglogistic` are growth curves; `steady` is a rate that only drifts.")
    weight: float = Field(description="Its share of the forecast.")


class TimeEstimate(Estimate):
    """A time on the data's clock with its interval, and the same as dates where the calendar is known."""

    date: datetime | None = None
    lower_date: datetime | None = None
    upper_date: datetime | None = None


class TargetTime(TimeEstimate):
    """The time from which the failure rate stays under the target: the data's end, if it does already."""

    failure_rate: float = Field(description="The target, in failures per time unit.")


class Replay(Response):
    """One forecast from the past, to the data's end."""

    time: float = Field(description="When the forecast would have been made.")
    date: datetime | None
    actual: int = Field(description="The failures that followed.")
    forecasts: dict[str, Estimate] = Field(description="What each method expected, by its name.")


class MethodRecord(Response):
    method: str = Field(
        description="`recommended`; `recent_rate`, in which the last quarter's rate continues; "
        "or `usual_practice`, the curve with the best AIC. The last two have Poisson intervals."
    )
    forecasts: int = Field(description="The replays in which the method gave a forecast.")
    held: int = Field(description="The replays in which its interval held what followed.")
    mean_error: Figure = Field(description="The mean absolute error of ln(1 + failures). 0.69 is a factor of two.")
    interval_score: Figure = Field(description="The interval's width plus a penalty for misses. Lower is better.")


class TrackRecord(Response):
    replays: list[Replay]
    methods: list[MethodRecord]
    summary: str


class Forecast(Response, WithWarningCodes):
    summary: str
    until: Figure = Field(description="The horizon. Null when none was given and the data has no length.")
    until_date: datetime | None
    level: float = Field(description="The probability that each interval holds.")
    new_failures: Estimate = Field(description="Failures between the data's end and `until`: median and interval.")
    failure_rate: Estimate = Field(
        description="Failures per time unit at the data's end. With planned effort, at the data's average effort."
    )
    path: list[PathPoint] = Field(description="New failures from the data's end, where they are 0, to `until`.")
    members: list[Member] = Field(description="What the forecast is made of, heaviest first.")
    target: TargetTime | None = Field(description="Present when `target_failure_rate` was given.")
    track_record: TrackRecord | None = Field(description="Present when asked for.")
    warnings: list[Sentence]
