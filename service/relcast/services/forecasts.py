"""Gathers what a forecast of a stored release or project needs, as it was known at one moment."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from sqlalchemy.orm import Session

from relcast.analysis.failure_data import cut_failure_data
from relcast.analysis.forecaster import Forecaster
from relcast.errors import InputError, NotFoundError
from relcast.ingest.series.binning import DatedDefect, count_by_period, find_period_start
from relcast.schemas.base import Phase, Severity
from relcast.schemas.context import ForecastInput, Freshness, ReleaseReports, TrackerContext
from relcast.schemas.observation import Observation
from relcast.services import completeness, connection_states, projects, release_data
from relcast.store.defects import count_ungraded, find_newest_creation, load_report_times
from relcast.store.releases import ReleaseOutline, load_outlines
from relcast.store.tables import DefectRow, ProjectRow, ReleaseRow, now
from relcast.trackers.severities import is_unset
from relcast.trackers.versions import version_sort_key

# A caller's clock may run a little ahead of this machine's.
CLOCK_SKEW = timedelta(minutes=5)
SECOND = timedelta(seconds=1)


class ProjectView:
    """A project's defects as of a moment, or by default as far as they are complete. It reads them once."""

    def __init__(self, session: Session, project: ProjectRow, as_of: datetime | None = None) -> None:
        if as_of and as_of > now() + CLOCK_SKEW:
            raise InputError("as_of is in the future; give a past moment, or leave it out for the present.", "as_of")
        self._session, self._project = session, project
        self._as_of = as_of and as_of.astimezone(UTC).replace(microsecond=0)

    @cached_property
    def _data_end(self) -> datetime:
        """A gap that fills most of the latest data would pass for a fall in the rate, so the data ends before it."""
        end, gap = release_data.find_data_end(self._session, self._project), completeness.get_gap(self._project)
        if gap is None or end - gap.end > gap.end - gap.start:
            return end
        has_earlier = find_newest_creation(self._session, self._project, DefectRow.created_at < gap.start)
        return gap.start.replace(microsecond=0) + SECOND if has_earlier else end

    @cached_property
    def _known_until(self) -> datetime:
        return min(self._as_of or self._data_end, self._data_end)

    @cached_property
    def _releases(self) -> list[ReleaseOutline]:
        return load_outlines(self._session, self._project)

    @cached_property
    def _with_own_data(self) -> set[int]:
        return {release.id for release in self._releases if release.has_own_data}

    @cached_property
    def _report_times(self) -> list[tuple[int | None, Severity | None, NDArray[np.int64]]]:
        return load_report_times(self._session, self._project, self._known_until)

    @cached_property
    def _reported(self) -> dict[int | None, Sequence[int]]:
        """By release, and in order."""
        parts = defaultdict[int | None, list[NDArray[np.int64]]](list)
        for release_id, _, seconds in self._report_times:
            parts[release_id].append(seconds)
        packed = {key: array("q", np.sort(np.concatenate(each)).tobytes()) for key, each in parts.items()}
        return defaultdict(list, packed)

    @cached_property
    def _reports(self) -> dict[int, ReleaseReports]:
        """A release that takes its data directly has no defects here, which must not pass for a quiet one."""
        return {
            row.id: ReleaseReports.model_construct(
                name=row.name, released_at=_get_release_date(row), reported=self._reported[row.id]
            )
            for row in self._releases
            if row.id not in self._with_own_data
        }

    @cached_property
    def _severities(self) -> dict[Severity, int]:
        counts = Counter[Severity]()
        for _, severity, seconds in self._report_times:
            if severity:
                counts[severity] += len(seconds)
        return dict(counts)

    def load_release(self, release: ReleaseRow, phase: Phase) -> tuple[Observation | None, TrackerContext | None]:
        """Load the data to judge a release by. From defects, that of `testing` runs on into the field."""
        if release.id in self._with_own_data:
            return self._load_own_data(release, phase), None
        known_until = min(self._known_until, release.retired_at or self._known_until)
        observation = release_data.count_defects_until(self._session, release, phase, known_until)
        context = self._make_context(release, known_until, release.retired_at)
        context.unknown_severities = sum(
            count
            for severity, priority, count in count_ungraded(self._session, self._project, release.id, known_until)
            if not (is_unset(severity) and is_unset(priority))
        )
        if self._as_of:
            context.as_of = self._as_of
        return observation, context

    def load_forecast_input(self, release: ReleaseRow, phase: Phase = "testing") -> ForecastInput:
        """A release with no defects yet has a forecast too, if the project has releases to learn from."""
        observation, context = self.load_release(release, phase)
        if observation is None and context and phase == "testing" and any(self._reported.values()):
            observation = self._count_reports([], context.known_until)
            if Forecaster(observation, context).method != "release_cycle":
                observation = None
        if observation is None:
            raise NotFoundError(
                f"Release {release.name!r} has no {phase} data{' by then' if self._as_of else ''}; send some with PUT "
                "to its data, or import a file or defects."
            )
        return ForecastInput.model_construct(observation=observation, context=context)

    def load_whole_project(self) -> ForecastInput:
        reported = [second for seconds in self._reported.values() for second in seconds]
        if not reported:
            raise NotFoundError(
                f"Project {self._project.key!r} has no defects{' by then' if self._as_of else ''}; import its "
                "tracker's export. A release that takes its data directly has a forecast of its own."
            )
        observation = self._count_reports(reported, self._known_until)
        return ForecastInput.model_construct(observation=observation, context=self.make_project_context())

    def make_project_context(self) -> TrackerContext:
        context = self._make_context(None, self._known_until)
        context.as_of = self._as_of or context.as_of
        return context

    def make_context_for_data(self, release: ReleaseRow, phase: Phase) -> TrackerContext | None:
        """Make the context at the end of one phase's data, which is what a fit sees."""
        if release.id in self._with_own_data:
            return None
        ends_at = release.released_at if phase == "testing" else release.retired_at
        return self._make_context(release, min(self._known_until, ends_at or self._known_until), ends_at)

    def _make_context(
        self, release: ReleaseRow | None, known_until: datetime, ends_at: datetime | None = None
    ) -> TrackerContext:
        """`ends_at` is when the data stops growing, after which its age no longer matters."""
        has_shipped = release is not None and self._has_shipped(release, max(known_until, self._as_of or known_until))
        # When a plan was missed is not kept, so an answer about the past does without it.
        is_overdue = release is not None and _has_missed_plan(release) and self._known_until == self._data_end
        return TrackerContext.model_construct(
            known_until=known_until,
            as_of=known_until,
            release=self._reports[release.id] if release else None,
            other_releases=[
                reports for row_id, reports in self._reports.items() if release is None or row_id != release.id
            ],
            unassigned=self._reported[None],
            has_shipped=has_shipped,
            is_overdue=is_overdue and not has_shipped,
            unused_time_unit=release_data.get_unused_time_unit(self._project),
            retired_at=release.retired_at if release else None,
            severities=self._severities,
            freshness=self.assess_freshness(ends_at),
            sync_troubles=connection_states.list_troubles(
                self._project, min(filter(None, (self._as_of, ends_at)), default=None)
            ),
        )

    def assess_freshness(self, ends_at: datetime | None = None) -> Freshness | None:
        project, asked = self._project, self._as_of or now()
        if project.complete_until is None:
            return None
        asked, zone = min(asked, ends_at or asked), projects.get_zone(project)
        gap = None
        if project.gap_starts_at and project.gap_ends_at and project.gap_starts_at < asked:
            gap = project.gap_starts_at.astimezone(zone), project.gap_ends_at.astimezone(zone)
        return Freshness(
            complete_until=project.complete_until.astimezone(zone),
            age_days=max((asked - project.complete_until) / timedelta(days=1), 0),
            max_age_days=project.max_data_age_days,
            gap=gap,
        )

    def _has_shipped(self, release: ReleaseRow, moment: datetime) -> bool:
        """An undated release has shipped if one has that is later both in the project's order and by its name."""
        if release.released_at:
            return _has_shipped_by(release, moment)
        return any(
            row.position > release.position and version_sort_key(row.name) > version_sort_key(release.name)
            for row in self._releases
            if _has_shipped_by(row, moment)
        )

    def _load_own_data(self, release: ReleaseRow, phase: Phase) -> Observation | None:
        snapshot = release_data.load_snapshot(self._session, release, phase)
        if snapshot is None or self._as_of is None:
            return snapshot.observation if snapshot else None
        observation = snapshot.observation
        if (time := observation.calendar.find_time(self._as_of)) is None:
            date = "started_at" if phase == "testing" else "released_at"
            raise InputError(
                f"as_of is a date, but the data of release {release.name!r} has none; set its {date} and a calendar "
                "time_unit, or leave as_of out.",
                "as_of",
            )
        return observation.model_copy(update={"data": cut_failure_data(observation.data, time)})

    def _count_reports(self, reported: list[int], end: datetime) -> Observation:
        period, zone = release_data.get_period(self._project), projects.get_zone(self._project)
        defects = [DatedDefect(datetime.fromtimestamp(second, UTC), None, None) for second in reported]
        start = (
            find_period_start(datetime.fromtimestamp(min(reported), UTC), period, zone)
            if reported
            else (end - SECOND).astimezone(zone)
        )
        return Observation(data=count_by_period(defects, start, end, period).data, time_unit=period, started_at=start)


def _get_release_date(release: ReleaseRow | ReleaseOutline) -> datetime | None:
    return None if _has_missed_plan(release) else release.released_at


def _has_shipped_by(release: ReleaseRow | ReleaseOutline, moment: datetime) -> bool:
    released_at = _get_release_date(release)
    return released_at is not None and released_at <= moment


def _has_missed_plan(release: ReleaseRow | ReleaseOutline) -> bool:
    """A tracker's planned date that has passed says only that the release is late."""
    has_passed = release.date_source == "plan" and release.released_at is not None and release.released_at <= now()
    return has_passed or release.date_source == "missed_plan"
