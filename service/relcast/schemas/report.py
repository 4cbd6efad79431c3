"""What the pages are made from: first what is loaded, then what is computed from that and only needs drawing."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from relcast.calendar import Calendar
from relcast.domain.data import Array, Failures
from relcast.schemas.analysis import Analysis
from relcast.schemas.base import Estimate, Phase
from relcast.schemas.context import Freshness, SyncTrouble, TrackerContext
from relcast.schemas.forecast import Forecast, ProjectTrackRecord
from relcast.schemas.jobs import StoredMultiReleaseFit, StoredReleasePlan
from relcast.schemas.multi_release import MultiReleaseRequest
from relcast.schemas.observation import Observation
from relcast.schemas.projects import Project, Release
from relcast.schemas.readiness import Readiness, Targets

ChartName = Literal["cumulative", "rate", "trend", "effort", "layers", "plan", "verdict"]


@dataclass(frozen=True)
class ReportInput:
    title: str
    observation: Observation | None
    targets: Targets | None = None
    phase: Phase = "testing"
    # These two are None for a file.
    project: Project | None = None
    release: Release | None = None
    plan: StoredReleasePlan | None = None
    context: TrackerContext | None = None


@dataclass(frozen=True)
class ProjectInput:
    """The page shows `releases`. Earlier pages have `offset` more pressing ones, and later pages `earlier` others."""

    project: Project
    releases: list[tuple[Release, Observation | None]]
    # How many of them, from the last back, get a row.
    shown: int
    offset: int
    unassigned: int
    # The request of the newest stored multi-release fit, and its result.
    chain: MultiReleaseRequest | None = None
    chain_result: StoredMultiReleaseFit | None = None
    # By the name of each release that is fed by defects.
    contexts: dict[str, TrackerContext] = field(default_factory=dict)
    freshness: Freshness | None = None
    sync_troubles: list[SyncTrouble] = field(default_factory=list)
    earlier: int = 0
    # The names of `releases`, those that get a card apart from the others, and the most pressing first.
    featured: list[str] = field(default_factory=list)
    listed: list[str] = field(default_factory=list)
    shipped: set[str] = field(default_factory=set)
    # All the project's defects, if it has any.
    whole: TrackerContext | None = None


@dataclass(frozen=True, eq=False)
class Line:
    title: str
    times: Array
    values: Array


@dataclass(frozen=True, eq=False)
class ChartData:
    """The series that the charts draw beside the analysis. A line is None where no such model was fitted."""

    data: Failures
    layers: list[tuple[str, Failures]]
    best_mean: Line | None
    best_intensity: Line | None
    # `effort` or `usage`, where the data records one, and the curve fitted to it.
    recorded_amount: str | None
    fitted_amount: Line | None


@dataclass(frozen=True)
class Report:
    given: ReportInput
    readiness: Readiness | None = None
    # These three are None while there is no data.
    analysis: Analysis | None = None
    calendar: Calendar | None = None
    chart_data: ChartData | None = None
    # The verdict's probability as it stood at earlier times, and now.
    probabilities: Line | None = None


class ReleaseOverview(NamedTuple):
    release: Release
    observation: Observation | None
    readiness: Readiness
    forecast: Forecast | None


@dataclass(frozen=True, eq=False)
class ProjectRate:
    """All the project's defects per week, lately and to come. Times are weeks on `calendar`."""

    calendar: Calendar
    edges: Array
    rates: Array
    # The defects of the last `weeks`, and the forecast for as many more.
    weeks: int
    recent: int
    coming: Estimate
    level: float


@dataclass(frozen=True)
class ProjectTrends:
    """What the project's page shows beyond single releases."""

    # Each release's running total, latest first: over weeks from its release day, or else over its own testing time.
    overlay: list[Line]
    is_on_release_days: bool = False
    rate: ProjectRate | None = None
    record: ProjectTrackRecord | None = None
    # The releases that are fed by defects, and how many they would be with patch versions merged.
    versions: int = 0
    version_lines: int = 0
    has_dates: bool = False


@dataclass(frozen=True)
class ProjectOverview:
    given: ProjectInput
    rows: list[ReleaseOverview]
    warnings: list[str]
    trends: ProjectTrends | None = None


@dataclass(frozen=True)
class Precedents:
    """How earlier releases went, and the targets that would ask the same of this one."""

    # Each release with its defects in `within` time units, or without that its failure rate as its testing ended.
    outcomes: list[tuple[str, float]]
    suggestions: dict[Literal["best", "typical", "worst"], Targets]
    within: float | None = None
    # How long after each release's day those defects are counted from.
    age_days: float = 0
