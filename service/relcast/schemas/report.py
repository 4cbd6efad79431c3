"""What the pages are made from."""

from dataclasses import dataclass
from typing import Literal

from relcast.schemas.base import Phase
from relcast.schemas.jobs import StoredReleasePlan
from relcast.schemas.multi_release import MultiReleaseRequest
from relcast.schemas.observation import Observation
from relcast.schemas.projects import Project, Release
from relcast.schemas.readiness import Targets

ChartName = Literal["cumulative", "rate", "trend", "effort", "layers", "plan"]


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


@dataclass(frozen=True)
class ProjectInput:
    """`releases` runs from the first, so that faults can be carried along; the page shows the last `shown` of them."""

    project: Project
    releases: list[tuple[Release, Observation | None]]
    shown: int
    offset: int
    unassigned: int
    chain: MultiReleaseRequest
