"""A release and its project, reduced to the binned counts that the model reads. No fitted constant enters here."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from relcast.domain.data import Array
from relcast.domain.release_cycle.binning import (
    PAST_DAYS,
    ReportStream,
    bin_each,
    bin_exposure,
    bin_reports,
    drop_before,
    find_start,
)
from relcast.domain.release_cycle.cadence import average_gaps, measure_typical_size, phase_in, weigh_sizes
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory

# The ages at which a life cycle is estimated. The step just before 0 is the launch.
AGES = np.array(
    [-730.0, -365, -220, -130, -75, -42, -22, -10, -0.25, 0, 10, 22, 42, 75, 130, 220, 365, 600, 1000, 1800]
)
# The leads at which the rate is forecast: shares of the time to a planned release day, then days after it.
SHARES_BEFORE_RELEASE = np.array([0, 0.03, 0.08, 0.16, 0.28, 0.42, 0.58, 0.72, 0.84, 0.92, 0.98])
DAYS_AFTER_RELEASE = np.array([0.0, 3, 7, 14, 24, 38, 56, 80, 110, 150, 200, 270, 365, 500, 700, 1100])
# Releases further back than this would have next to no weight.
MOST_EARLIER_RELEASES = 40
# Users take about this long to move to a successor.
ADOPTION_DAYS = 30.0
# Where releases typically have more defects than this, one that has none was probably never tracked.
SPARSE_SIZE = 5.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """The first axis of every array runs over forecasts, so that fitting can evaluate thousands at once.

    A single number is a column. The arrays named `earlier_` have a second axis for the earlier releases, latest first.
    """

    age: Array
    leads: Array
    # At PAST_DAYS. The project's counts are those of all its releases, this one included.
    own_counts: Array
    project_counts: Array
    exposure: Array
    unassigned_rate: Array
    # From `average_gaps`.
    mean_log_gap: Array
    gap_weight: Array
    # The number of successors that users have moved to, at PAST_DAYS and at `leads`, of those shipped by now.
    past_successors: Array
    coming_successors: Array
    # Shares of the project's recent defects: those of successors, of undated releases that are newer than this one,
    # and of all undated releases. Then the sum of the squared shares of older releases.
    successor_share: Array
    newer_share: Array
    undated_share: Array
    older_concentration: Array
    earlier_weights: Array
    # At AGES.
    earlier_counts: Array
    earlier_exposure: Array
    # At PAST_DAYS, counted from the day on which the earlier release was as old as this one is now.
    earlier_own_counts: Array
    earlier_project_counts: Array
    earlier_project_exposure: Array


class Records:
    """What is known of a release among its project's others, whichever day it ships.

    A verdict asks about a dozen release days. What takes longer with more defects is done here, once for them all.
    """

    def __init__(self, release: ReleaseHistory, project: ProjectHistory) -> None:
        self._release, self._project = release, project
        merged = merge_reports(release, project)
        self._start = find_start(merged)
        self._stream = ReportStream(drop_before(merged, self._start))
        self._own_counts = bin_reports(drop_before(release.report_days, self._start), PAST_DAYS[None])
        self._unassigned_rate = _measure_rate(project.unassigned_days)
        self._typical_size = measure_typical_size(release, project)
        self._size_weights = weigh_sizes(project, self._typical_size)
        self._earlier_streams: dict[ReleaseHistory, ReportStream] = {}

    def gather_evidence(self, release_day: float) -> Evidence:
        """The evidence for one forecast, given that the release ships or shipped on `release_day`."""
        release, project, start, size_weights = self._release, self._project, self._start, self._size_weights
        wait = max(release_day, 0.0)
        leads = np.concatenate((SHARES_BEFORE_RELEASE * wait, wait + DAYS_AFTER_RELEASE))

        presence = phase_in(-project.release_days) * size_weights
        mean_log_gap, gap_weight = average_gaps(np.append(project.release_days, release_day), np.append(presence, 1.0))
        successors = presence * phase_in(project.release_days - release_day)
        successor_share, newer_share, undated_share, concentration = _split_recent_defects(
            release, release_day, project
        )

        earlier = select_earlier_releases(release_day, project)
        streams = list(map(self._to_stream, project.dated_releases[earlier]))
        days = project.release_days[earlier, None]
        # Patches are a guide only to a release that has drawn next to nothing itself.
        alike = 1 - (1 - size_weights[earlier, None]) * -np.expm1(-release.recent_count)
        if_empty = np.exp(-self._typical_size / SPARSE_SIZE)
        tracked = np.array([1.0 if len(each.report_days) else if_empty for each in streams])[:, None]
        same_age = days - release_day + PAST_DAYS
        project_counts = self._stream.bin(np.vstack((PAST_DAYS, same_age)))

        return Evidence(
            age=np.array([[-release_day]]),
            leads=leads[None],
            own_counts=self._own_counts,
            project_counts=project_counts[:1],
            exposure=bin_exposure(start, PAST_DAYS[None]),
            unassigned_rate=np.array([[self._unassigned_rate]]),
            mean_log_gap=np.array([[mean_log_gap]]),
            gap_weight=np.array([[gap_weight]]),
            past_successors=_count_adopted(project.release_days, successors, PAST_DAYS)[None],
            coming_successors=_count_adopted(project.release_days, successors, leads)[None],
            successor_share=np.array([[successor_share]]),
            newer_share=np.array([[newer_share]]),
            undated_share=np.array([[undated_share]]),
            older_concentration=np.array([[concentration]]),
            earlier_weights=(phase_in(-days) * tracked * alike)[None],
            earlier_counts=bin_each(streams, days + AGES)[None],
            earlier_exposure=bin_exposure(start, days + AGES)[None],
            earlier_own_counts=bin_each(streams, same_age)[None],
            earlier_project_counts=project_counts[None, 1:],
            earlier_project_exposure=bin_exposure(start, same_age)[None],
        )

    def _to_stream(self, earlier: ReleaseHistory) -> ReportStream:
        if earlier not in self._earlier_streams:
            self._earlier_streams[earlier] = ReportStream(drop_before(earlier.report_days, self._start))
        return self._earlier_streams[earlier]


def warp_ages(ages: Array) -> Array:
    """A scale that is linear within some weeks of the release day and logarithmic beyond, as life cycles are."""
    return np.arcsinh(ages / 20)


def merge_reports(release: ReleaseHistory, project: ProjectHistory) -> Array:
    """The report days of all defects that belong to a release, sorted."""
    others = project.assigned_days
    return np.insert(others, np.searchsorted(others, release.report_days), release.report_days)


def select_earlier_releases(release_day: float, project: ProjectHistory) -> slice:
    """The part of the dated releases that shipped before `release_day`."""
    later = int(np.count_nonzero(project.release_days >= release_day))
    return slice(later, later + MOST_EARLIER_RELEASES)


def _count_adopted(release_days: Array, weights: Array, days: Array) -> Array:
    counted = weights > 0
    since = np.maximum(days[:, None] - release_days[counted], 0.0)
    return -np.expm1(-since / ADOPTION_DAYS) @ weights[counted]


def _measure_rate(report_days: Array) -> float:
    """Reports per day, weighted exponentially over about the last year."""
    observed = -365 * np.expm1(report_days.min(initial=-14.0) / 365)
    return float(np.exp(np.sort(report_days) / 365).sum() / observed)


def _split_recent_defects(
    release: ReleaseHistory, release_day: float, project: ProjectHistory
) -> tuple[float, float, float, float]:
    """The four measures that `Evidence` lists, from `successor_share` on."""
    counts = project.recent_counts
    shares = counts / (counts.sum() + release.recent_count + 1)
    undated = np.zeros(len(project.undated_releases))
    dated = np.append(phase_in(-project.release_days), undated)
    successor = dated * np.append(phase_in(project.release_days - release_day), undated)
    # Without a date, a release is the newer one if its reports came later.
    reports = len(release.report_days)
    own_day = (reports * release.mean_report_day + min(release_day, 0.0)) / (reports + 1)
    newer = (1 - dated) * expit((project.mean_report_days - own_day) / ADOPTION_DAYS)
    older = 1 - successor - newer
    return float(successor @ shares), float(newer @ shares), float((1 - dated) @ shares), float(older @ shares**2)
