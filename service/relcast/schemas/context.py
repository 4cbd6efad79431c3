"""What a forecast knows beyond one series of failures: the rest of the project, and how far its data is complete."""

from collections.abc import Sequence
from datetime import datetime
from typing import Annotated

from pydantic import PlainSerializer

from relcast.schemas.base import Request, Severity
from relcast.schemas.observation import Observation

# Moments in whole seconds since 1970. Those read from the database come packed in an `array`, since making, sending and
# converting a number object for each would take a third of a large project's verdict.
Seconds = Annotated[Sequence[int], PlainSerializer(list, return_type=list[int])]


class ReleaseReports(Request):
    name: str
    released_at: datetime | None
    # When each of its defects was reported.
    reported: Seconds


class Freshness(Request):
    complete_until: datetime
    # From there to the moment that is asked about; 0 for a moment within the data.
    age_days: float
    max_age_days: float
    # A stretch that no export covers and whose silence is not believed.
    gap: tuple[datetime, datetime] | None = None

    @property
    def is_stale(self) -> bool:
        return self.age_days > self.max_age_days


class SyncTrouble(Request):
    """A connection that is failing, or that has not loaded the tracker's history yet."""

    connection: str
    is_loaded: bool
    failing_since: datetime | None
    cause: str


class TrackerContext(Request):
    """The lists may reach past `known_until`. A forecast hides what they hold from then on."""

    known_until: datetime
    # The forecast counts failures from here on. It is later than `known_until` if the data does not reach that far.
    as_of: datetime
    # None for the whole project.
    release: ReleaseReports | None = None
    other_releases: list[ReleaseReports] = []
    unassigned: Seconds = []
    # A release with no date has shipped if a later version has.
    has_shipped: bool = False
    # Its planned date has passed, and it has not shipped.
    is_overdue: bool = False
    retired_at: datetime | None = None
    # The project's time unit, where defects cannot be counted in it and nobody has chosen another period.
    unused_time_unit: str | None = None
    # The project's defects of each severity.
    severities: dict[Severity, int] = {}
    # The release's defects whose severity or priority is a word that the rules do not know.
    unknown_severities: int = 0
    # None for a file, which ends with its last defect.
    freshness: Freshness | None = None
    sync_troubles: list[SyncTrouble] = []

    @property
    def has_retired(self) -> bool:
        return self.retired_at is not None and self.retired_at <= self.known_until

    @property
    def is_current(self) -> bool:
        """Whether the data's end may be called "now"."""
        return not self.has_retired and not (self.freshness and (self.freshness.is_stale or self.freshness.gap))


class ForecastInput(Request):
    observation: Observation
    context: TrackerContext | None = None
