"""The recommended forecast: what is asked, and the answer."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from relcast.schemas.base import (
    LARGEST_NUMBER,
    SMALLEST_SPAN,
    Estimate,
    Figure,
    Level,
    Moment,
    Phase,
    Positive,
    Request,
    Response,
)
from relcast.schemas.codes import Sentence, WithNoteCodes, WithWarningCodes
from relcast.schemas.data import PerPeriod

ForecastMethod = Literal["growth_curves", "release_cycle", "whole_project"]
# Not strict like other numbers, since it arrives as the text of a query.
QueryLevel = Annotated[float, Field(ge=0.01, le=0.999)]


class AsOfQuery(Request):
    as_of: Moment | None = Field(
        None,
        description="Answer as on this past moment: later defects and other releases' later dates are hidden. Defaults "
        "to the moment up to which the data is complete.",
    )


class ProjectForecastQuery(AsOfQuery):
    until: Moment | None = Field(
        None, description="The horizon. Defaults to 13 weeks for a project, and to 26 from shipping for a release."
    )
    level: QueryLevel = Field(0.9, description="The probability that each interval holds.")


class ReleaseQuery(AsOfQuery):
    phase: Phase = Field("testing", description="`operation` for the field.")


class ReleaseForecastQuery(ProjectForecastQuery, ReleaseQuery):
    target_failure_rate: float | None = Field(
        None, ge=SMALLEST_SPAN, le=LARGEST_NUMBER, description="Per time unit. Asks when the rate will stay under it."
    )
    support_life: float | None = Field(
        None, ge=SMALLEST_SPAN, le=LARGEST_NUMBER, description="In time units: the span for `faults_left`."
    )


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
    support_life: Positive | None = Field(
        None,
        description="The span, from the data's end, over which `faults_left` also counts failures. Defaults to twice "
        "the data's length; for a release fed by defects, to its `retired_at` or two years from shipping.",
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
    name: str = Field(
        description="`gamma` and `loglogistic` are growth curves; `steady` is a rate that only drifts. Any other "
        "method is its own only member."
    )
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


class FaultsLeft(Estimate):
    """All the failures still to come: median and interval. A null is unbounded or unsupported, as `reason` says."""

    support_life: Figure = Field(None, description="The span after the data's end that `over_support_life` covers.")
    over_support_life: Estimate | None = Field(None, description="The failures in that span, which are always bounded.")


class LayerForecast(Response):
    """One layer's part of the forecast's medians. The layers add up to the whole."""

    name: str
    failures: int = Field(description="So far.")
    new_failures: float
    failure_rate: Figure
    faults_left: Figure


class Forecast(Response, WithNoteCodes, WithWarningCodes):
    summary: str
    until: Figure = Field(description="The horizon. Null when none was given and the data has no length.")
    until_date: datetime | None
    level: float = Field(description="The probability that each interval holds.")
    new_failures: Estimate = Field(description="Failures between the data's end and `until`: median and interval.")
    failure_rate: Estimate = Field(
        description="Failures per time unit at the data's end. Under `per_effort`, at the data's average effort."
    )
    path: list[PathPoint] = Field(description="New failures from the data's end, where they are 0, to `until`.")
    members: list[Member] = Field(description="What the forecast is made of, heaviest first.")
    target: TargetTime | None = Field(description="Present when `target_failure_rate` was given.")
    track_record: TrackRecord | None = Field(description="Present when asked for.")
    warnings: list[Sentence]
    faults_left: FaultsLeft | None = Field(None, description="Null only in a result that was stored without it.")
    layers: list[LayerForecast] = Field(
        [], description="Where the data labels its layers: most failures to come first."
    )
    method: ForecastMethod = "growth_curves"
    per_effort: bool = Field(
        False,
        description="Whether the forecast runs on effort: as planned, or at its average pace if it has wound down.",
    )
    as_of: datetime | None = Field(None, description="The moment from which `new_failures` counts.")
    complete_until: datetime | None = Field(None, description="How far the project's defects are known to be complete.")
    notes: list[Sentence] = Field([], description="What the forecast rests on, and what would sharpen it.")


class ReplayQuery(Request):
    weeks_from_release: float = Field(
        0, ge=-52, le=156, description="When each forecast is made, counted from its release's day."
    )
    weeks_ahead: float = Field(13, ge=1, le=156, description="How far it looks.")
    level: QueryLevel = Field(0.9, description="The probability that each interval holds.")
    limit: int = Field(20, ge=1, le=100, description="The most releases to replay, from the latest back.")


class ReleaseReplay(Response):
    release: str
    as_of: datetime
    until: datetime
    seen: int = Field(description="Its defects before `as_of`.")
    forecast: Estimate = Field(description="What the forecast would have said, from what was known then.")
    recent_rate: Estimate = Field(description="The same had the last 13 weeks' rate gone on, with a Poisson interval.")
    actual: int = Field(description="The defects that followed.")


class ProjectTrackRecord(Response):
    summary: str
    level: float
    replays: list[ReleaseReplay] = Field(description="Latest first.")
    methods: list[MethodRecord]
