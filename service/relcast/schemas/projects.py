"""Projects and their releases."""

import re
from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from relcast.schemas.base import Label, Moment, PathName, Request, Response, SoftwareType
from relcast.schemas.connections import Connection
from relcast.schemas.readiness import Targets
from relcast.schemas.reading import CountingRules, TimeZone, Words

KEY_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"
MOST_RELEASES = 1_000
CLOCK_SKEW = timedelta(minutes=5)


def _is_a_key(key: str) -> str:
    if not re.fullmatch(KEY_PATTERN, key):
        raise ValueError("Use up to 64 letters, digits, dots, hyphens and underscores, starting with a letter or digit")
    return key


def _is_not_ahead(moment: datetime) -> datetime:
    if moment > datetime.now(UTC) + CLOCK_SKEW:
        raise ValueError("This moment is in the future; give the present or an earlier one, with its time zone")
    return moment


ProjectKey = Annotated[str, Field(json_schema_extra={"pattern": KEY_PATTERN}), AfterValidator(_is_a_key)]
Position = Annotated[int, Field(ge=1, le=MOST_RELEASES, strict=True)]


class ProjectSettings(Request):
    """In a change, the fields left out keep their values."""

    name: Label | None = Field(None, description="Defaults to the key.")
    time_unit: Label = Field("week", description="What a time of 1 means. From `second` to `year`, answers get dates.")
    software_type: SoftwareType | None = Field(None, description="Chooses the usage curves for field data.")
    time_zone: TimeZone = Field("UTC", description="Where days begin, and the zone of dates that name none.")
    counting_rules: CountingRules = Field(CountingRules(), description="Which issues count as defects, and how.")
    auto_refit: bool = Field(False, strict=True, description="Fit a release again shortly after its data changes.")
    max_data_age_days: float = Field(
        7, gt=0, le=36_500, strict=True, description="Defects that were last complete longer ago cannot give `ready`."
    )
    complete_until: Annotated[Moment, AfterValidator(_is_not_ahead)] | None = Field(
        None, description="States that the defects are complete up to this moment, and clears `unverified_gap`."
    )


class NewProject(ProjectSettings):
    key: ProjectKey = Field(description="Names the project in URLs. It cannot be changed.")


class Gap(Response):
    """A stretch that no export covers, and that holds too few issues to be believed."""

    start: datetime
    end: datetime


class Project(Response):
    key: str
    name: str
    time_unit: str
    software_type: SoftwareType | None
    time_zone: str
    counting_rules: CountingRules
    auto_refit: bool
    max_data_age_days: float = 7
    complete_until: datetime | None = Field(
        None, description="The moment up to which the defects are known to be complete. Null until there are any."
    )
    unverified_gap: Gap | None = Field(None, description="Import an export that covers it, or state `complete_until`.")
    webhooks: list[str] = Field(description="The trackers that have a secret.")
    connections: list[Connection] = Field([], description="The trackers that are polled, and how that is going.")
    created_at: datetime


class ReleaseSettings(Request):
    position: Position | None = Field(None, description="Its place among the releases, from 1. A new one goes last.")
    started_at: Moment | None = Field(None, description="When testing began: time 0 of the testing data.")
    released_at: Moment | None = Field(None, description="When it shipped: time 0 of the operation data.")
    retired_at: Moment | None = Field(None, description="When to stop counting defects from the field.")
    aliases: Words = Field(
        [], description="Other versions or milestones, or GitLab milestone ids, that mean this release."
    )
    targets: Targets | None = Field(None, description="What readiness is judged by.")


class NewRelease(ReleaseSettings):
    name: PathName


class ReleaseChange(ReleaseSettings):
    """The fields left out keep their values, and null clears one."""

    name: PathName | None = None


class Release(Response):
    name: str
    position: int
    started_at: datetime | None
    released_at: datetime | None
    retired_at: datetime | None
    aliases: list[str]
    targets: Targets | None
    data_source: Literal["direct", "defects"] | None = Field(description="Null while it has no data.")
    defects: int = Field(description="The defects that count towards it.")
    created_at: datetime
