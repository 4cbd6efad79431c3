"""Defects, the effort recorded beside them, webhooks and imports."""

import datetime as dates
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from relcast.schemas.base import Label, Moment, NonNegative, Paging, PathName, Phase, Request, Response, Severity
from relcast.schemas.codes import Sentence, WithReasonCode, WithWarningCodes
from relcast.schemas.data import FEW_ENOUGH_PERIODS
from relcast.schemas.projects import Gap
from relcast.schemas.reading import Words
from relcast.schemas.source import Source, WordCount

Outcome = Literal["created", "updated", "unchanged", "outdated"]
MOST_IN_A_BATCH = 10_000


def get_latest_believable() -> datetime:
    """A defect dated later would make all the time until then look quiet. The margin is for a wrong time zone."""
    return datetime.now(dates.UTC) + dates.timedelta(days=1)


def _has_happened(moment: datetime) -> datetime:
    if moment > get_latest_believable():
        raise ValueError("This date is in the future; give the time at which the defect was reported")
    return moment


class DefectFields(Request):
    """With neither a type nor labels, an issue is taken to be a defect."""

    created_at: Annotated[Moment, AfterValidator(_has_happened)]
    updated_at: Moment | None = Field(
        None, description="A report older than the stored one is ignored. Defaults to now."
    )
    type: Label | None = None
    labels: Words = []
    status: Label | None = None
    resolution: Label | None = None
    versions: Words = Field([], description="The affected versions. It belongs to the earliest.")
    fix_versions: Words = Field([], description="Used if it has no affected version, under `use_fix_versions`.")
    milestone: Label | None = None
    components: Words = []
    priority: Label | None = None
    severity: Label | None = Field(None, description="Takes precedence over the priority.")
    release: PathName | None = Field(None, description="Pins it to this release, whatever its versions and dates.")


class NamedDefect(DefectFields):
    external_id: PathName = Field(description="The tracker's own: a Jira key, or a GitHub or GitLab issue number.")


class DefectBatch(Request):
    defects: list[NamedDefect] = Field(max_length=MOST_IN_A_BATCH, fail_fast=True)
    create_releases: bool = Field(False, strict=True, description="Make a release for each version that has none.")


class Defect(Response, WithReasonCode):
    external_id: str
    created_at: datetime
    updated_at: datetime | None
    counted: bool = Field(description="Whether the project's rules make it a defect.")
    release: str | None = Field(description="Null while it waits unassigned.")
    phase: Phase | None
    layer: str | None
    severity: Severity | None
    reason: Sentence | None = Field(description="Why it does not count, or has no release.")
    type: str | None
    labels: list[str]
    status: str | None
    resolution: str | None
    versions: list[str]
    fix_versions: list[str] = []
    milestone: str | None
    components: list[str]
    priority: str | None
    tracker_severity: str | None = Field(description="The severity as it was reported.")
    pinned_release: str | None


class DefectFilter(Request):
    release: Label | None = None
    unassigned: bool | None = Field(None, description="Counted, but in no release.")
    counted: bool | None = None
    phase: Phase | None = None
    layer: Label | None = None
    severity: Severity | None = None
    created_from: Moment | None = None
    created_before: Moment | None = None


class DefectQuery(DefectFilter, Paging):
    pass


class Changes(Response):
    created: int = 0
    updated: int = 0
    unchanged: int = 0
    outdated: int = Field(0, description="Ignored, since a newer report or a deletion is stored.")
    counted: int = Field(0, description="Of those sent, how many count as defects.")
    unassigned: int = Field(0, description="Of those that count, how many are in no release.")
    releases_created: list[str] = []
    deleted: int = Field(0, description="Stored issues that an export marked `complete` lacked.")


class BatchChanges(Changes, WithWarningCodes):
    words: list[WordCount] = Field([], description="The types, resolutions and severities met, and their meanings.")
    warnings: list[Sentence] = []


class EffortEntry(Request):
    date: dates.date = Field(
        ge=dates.date(1900, 1, 1), le=dates.date(2999, 12, 31), description="In the project's time zone."
    )
    amount: NonNegative = Field(description="Testing effort; in the operation phase, usage.")


class EffortLog(Request):
    entries: Annotated[list[EffortEntry], Field(fail_fast=True), FEW_ENOUGH_PERIODS]


class SecretRequest(Request):
    secret: Annotated[Label, Field(min_length=16)] | None = Field(None, description="Leave out to have one made.")


class WebhookSecret(Response):
    tracker: str
    secret: str = Field(description="Shown only now.")
    path: str = Field(description="Where the tracker should post.")


class Delivery(Response, WithReasonCode):
    outcome: Outcome | Literal["deleted", "ignored"]
    reason: Sentence | None = None
    defect: Defect | None = None


class ImportedSeries(Response):
    release: str
    phase: Phase
    outcome: Literal["created", "updated", "unchanged"]
    kind: Literal["counts", "times"]
    failures: int
    observed_until: float


class ImportedDates(Response):
    release: str
    started_at: datetime | None
    released_at: datetime | None = Field(description="Null also where a plan has passed without the release shipping.")
    planned: bool = Field(description="Whether `released_at` is still to come.")


class Import(Response, WithWarningCodes):
    dry_run: bool = Field(description="If true, this is what would happen, and nothing was stored.")
    summary: str
    warnings: list[Sentence]
    source: Source
    series: list[ImportedSeries] = Field(description="For a table of failures: what each release got.")
    defects: Changes | None = Field(description="For a tracker's export.")
    releases_created: list[str]
    release_dates: list[ImportedDates] = Field([], description="The releases whose dates were set or changed.")
    complete_until: datetime | None = Field(None, description="The project's, after this import.")
    unverified_gap: Gap | None = Field(None, description="The project's, after this import.")
