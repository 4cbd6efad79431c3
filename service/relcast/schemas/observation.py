"""Failure data together with what its numbers mean."""

from pydantic import Field

from relcast.calendar import Calendar
from relcast.schemas.base import Label, Moment, Phase, Request, SoftwareType
from relcast.schemas.data import FailureData


class Setting(Request):
    time_unit: Label | None = Field(None, description="What a time of 1 means, such as `week` or `CPU hour`.")
    started_at: Moment | None = Field(None, description="The date of time 0. With a calendar unit, answers get dates.")
    phase: Phase = Field("testing", description="`operation` for failures in the field.")
    software_type: SoftwareType | None = Field(
        None, description="`project` for one customer's system, `product` for one that spreads among buyers."
    )

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.time_unit, self.started_at)


class Observation(Setting):
    data: FailureData
