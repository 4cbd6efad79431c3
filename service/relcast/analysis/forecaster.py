"""Chooses the one set of futures from which every answer about a release is read."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from relcast.analysis.data_checks import describe_falling_effort, why_unsupported
from relcast.analysis.failure_data import filter_severities, to_failures
from relcast.analysis.histories import HistoryCache, to_project_days, to_project_history
from relcast.analysis.single_curve.selection import split_layers
from relcast.calendar import Calendar
from relcast.domain.data import Array, FailureCounts, Failures
from relcast.domain.forecast.effort import accumulate_effort, compute_effort_to_come
from relcast.domain.forecast.futures import Futures
from relcast.domain.forecast.layered import LayerFutures, SystemFutures
from relcast.domain.forecast.outlook import build_outlook
from relcast.domain.forecast.settling import SIGHT
from relcast.domain.forecast.subsets import SubsetFutures, count_recent_failures
from relcast.domain.inference.fitted_model import LayerData
from relcast.domain.release_cycle.evidence import Records
from relcast.domain.release_cycle.forecast import can_use_cycle, forecast_for_day, forecast_project, forecast_release
from relcast.domain.release_cycle.futures import MEASURED_LEAD, CycleFutures
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory
from relcast.domain.release_cycle.on_ages import DatedFutures
from relcast.schemas.base import Severity
from relcast.schemas.context import TrackerContext
from relcast.schemas.data import FailureData
from relcast.schemas.forecast import ForecastMethod
from relcast.schemas.observation import Observation
from relcast.text import about_data
from relcast.text.messages import Message

# The longest horizon on which growth curves were measured, from 30% of a data set to its end, as an age.
OLDEST_MEASURED_AGE = 1 / 0.3
# Keeps the arithmetic finite when a vast plan follows a tiny recorded effort.
OLDEST_AGE = 1e30
# The default support life. Both lie within the horizons that were measured.
SUPPORT_LIFE_IN_LENGTHS = 2
SUPPORT_LIFE_DAYS = 728
# How fast old failures stop counting towards a severity's or a layer's share of those to come.
SHARE_HALF_LIFE_DAYS = 91
# The days after shipping on which a launch's peak is looked for.
LAUNCH_DAYS = np.array([0.0, 7, 14, 28, 56, 91])
# What a plan or a warranty that was read from these futures gives as its model.
FORECAST = "forecast"


@dataclass(frozen=True, eq=False)
class Forecaster:
    """One series of failures, with what else is known. Times are on the series' clock, and its length must be positive.

    With a `context` that has dates or history, the futures follow the release cycle. Otherwise they come from growth
    curves: on effort if that is planned or has wound down, and layer by layer if the layers have test windows.
    """

    observation: Observation
    context: TrackerContext | None = None
    severities: Sequence[Severity] | None = None
    planned_effort: Sequence[float] | None = None
    cache: HistoryCache = field(default_factory=HistoryCache)

    @cached_property
    def counted(self) -> FailureData:
        """The data of the chosen severities."""
        whole = self.observation.data
        return filter_severities(whole, self.severities) if whole.failures or whole.severities else whole

    @cached_property
    def data(self) -> Failures:
        return to_failures(self.counted)

    @cached_property
    def calendar(self) -> Calendar:
        return self.observation.calendar

    @cached_property
    def histories(self) -> tuple[ReleaseHistory, ProjectHistory] | None:
        """The release and the rest of its project, if they say anything about the release cycle."""
        context = self.context
        if context is None or context.release is None:
            return None
        release = self.cache.convert(context.release, context.known_until)
        if context.is_overdue:
            release = replace(release, release_day=0.0)
        project = to_project_history(context.other_releases, context.unassigned, context.known_until, self.cache)
        return (release, project) if can_use_cycle(release, project) else None

    @cached_property
    def project_days(self) -> Array:
        """The report days of all the defects of a whole project."""
        assert self.context is not None
        return to_project_days(self.context)

    @cached_property
    def method(self) -> ForecastMethod:
        if self.context and self.context.release is None:
            return "whole_project"
        # The release cycle knows nothing of effort, so a question about effort goes to the curves.
        return "release_cycle" if self.histories and not self.planned_effort else "growth_curves"

    @cached_property
    def per_effort(self) -> bool:
        return self.method == "growth_curves" and bool(self.planned_effort or describe_falling_effort(self.data))

    @cached_property
    def obstacle(self) -> Message | None:
        """The reason why the data supports no figure for the faults left, if there is one."""
        return about_data.CONTINUOUS_DEVELOPMENT() if self.method == "whole_project" else why_unsupported(self.data)

    @property
    def awaits_launch(self) -> bool:
        return self.method == "release_cycle" and self.context is not None and not self.context.has_shipped

    @cached_property
    def release_time(self) -> float | None:
        """When the release shipped or is planned to, if its date is known."""
        release = self.context.release if self.context else None
        return self.calendar.find_time(release.released_at) if release and release.released_at else None

    @cached_property
    def start(self) -> float:
        """The time from which new failures count: the data's end, unless a later moment was asked about."""
        if self.context and self.context.as_of > self.context.known_until:
            return max(self.calendar.find_time(self.context.as_of) or 0, self.data.end)
        return self.data.end

    @cached_property
    def layers(self) -> list[LayerData]:
        return split_layers(self.counted)

    @cached_property
    def has_windows(self) -> bool:
        staggered = any(layer.window.start > 0 or layer.window.end < self.data.end for layer in self.layers)
        return staggered and self.method == "growth_curves"

    @cached_property
    def layer_futures(self) -> dict[str, LayerFutures]:
        """Each layer's own futures from growth curves. A layer whose window has not opened has none."""
        in_windows = {layer.name: self._cut_to_window(layer) for layer in self.layers}
        end = float(self._effort[-1]) if self._effort is not None else self.data.end
        return {name: LayerFutures(own, end) for name, own in in_windows.items() if own.end > 0}

    @cached_property
    def futures(self) -> Futures:
        if self.method == "whole_project":
            return self._to_own_futures(forecast_project(self.project_days))
        if self.method == "release_cycle" and self.histories:
            return self._to_own_futures(forecast_release(*self.histories))
        if self.has_windows and self.layer_futures:
            return SystemFutures(list(self.layer_futures.values()))
        return build_outlook(self.data, self._effort)

    def forecast_launch(self, time: float) -> Futures:
        """Give the futures if the release ships at this time. Only a release that awaits its launch has a choice."""
        if not self.awaits_launch or self.histories is None:
            return self.futures
        day = max(self.calendar.count_days(self.data.end, time), 0)
        return self._to_own_futures(forecast_for_day(self._records, day))

    def list_launch_times(self, time: float) -> Array:
        """List the times from a launch on among which its peak lies."""
        return time + LAUNCH_DAYS / self.calendar.days_in_unit if self.awaits_launch else np.array([time])

    def to_ages(self, times: Array) -> Array:
        """Read the futures' clock, on which the data ends at 1, at each time."""
        if not self.planned_effort or self._effort is None or not isinstance(self.data, FailureCounts):
            return times / self.data.end
        total = float(self._effort[-1])
        return 1 + np.minimum(compute_effort_to_come(self.data, self.planned_effort, times), OLDEST_AGE * total) / total

    def to_span(self, days: float) -> float:
        return days / self.calendar.days_in_unit

    @property
    def sight(self) -> float:
        """The latest time for which a date is given."""
        return (
            self.data.end * (1 + SIGHT)
            if self.method == "growth_curves"
            else self.data.end + self.to_span(MEASURED_LEAD)
        )

    @property
    def usual_support_life(self) -> float:
        """How long a release is taken to be supported when nobody says."""
        return (
            SUPPORT_LIFE_IN_LENGTHS * self.data.end
            if self.method == "growth_curves"
            else self.to_span(SUPPORT_LIFE_DAYS)
        )

    @property
    def retirement(self) -> float | None:
        """The time of a retirement that is still to come."""
        context = self.context
        if context and context.retired_at and context.retired_at > context.as_of:
            return self.calendar.find_time(context.retired_at)
        return None

    def count_recent(self, data: Failures) -> float:
        return count_recent_failures(data, self.to_span(SHARE_HALF_LIFE_DAYS))

    @cached_property
    def _records(self) -> Records:
        assert self.histories is not None
        return Records(*self.histories)

    @cached_property
    def _effort(self) -> Array | None:
        return accumulate_effort(self.data) if self.per_effort else None

    def _cut_to_window(self, layer: LayerData) -> Failures:
        """Give a layer's failures within its window, on the clock that the futures run on."""
        failures = layer.failures
        if not isinstance(failures, FailureCounts):
            return failures.until(layer.window.end).since(layer.window.start)
        inside = (failures.period_ends > layer.window.start) & (failures.edges[:-1] < layer.window.end)
        readings = failures.edges if self._effort is None else np.append(0, self._effort)
        # A period without effort takes no time on that clock, but must still follow the one before it.
        lengths = np.maximum(np.diff(readings)[inside], 1e-9 * readings[-1])
        return FailureCounts(np.cumsum(lengths), failures.counts[inside])

    def _to_own_futures(self, in_days: CycleFutures) -> Futures:
        """Put futures of all defects on this series' ages, and narrow them to the chosen severities."""
        futures = DatedFutures(in_days, self.method, self.calendar, self.data.end)
        if not self.severities or self.context is None:
            return futures
        whole, labelled = self.observation.data, self.context.severities
        chosen = self.count_recent(self.data)
        others = max(self.count_recent(to_failures(whole)) - chosen, 0)
        # A defect with no severity is of none of the chosen ones, here as in the data.
        defects = sum(len(each.reported) for each in self.context.other_releases) + len(self.context.unassigned)
        defects = max(defects + whole.failures, sum(labelled.values()))
        usual = (sum(labelled.get(name, 0) for name in set(self.severities)) + 0.5) / (defects + 1)
        return SubsetFutures(futures, chosen, others, usual)
