"""The release day of a release that has none recorded, inferred from when its defects were reported.

    posterior(day) = prior(day) * product over reports of (life cycle at the report's age / its integral)^power

The life cycle is the prior one at the project's usual gap. The power tempers the likelihood, so that a long history
is worth no more than `report_count` reports.
"""

from dataclasses import dataclass

import numpy as np

from relcast.domain.data import Array
from relcast.domain.release_cycle.binning import bin_exposure, bin_reports, drop_before, find_start
from relcast.domain.release_cycle.cadence import average_gaps, weigh_releases
from relcast.domain.release_cycle.constants import Constants, DatingConstants, LifeCycleConstants
from relcast.domain.release_cycle.evidence import merge_reports
from relcast.domain.release_cycle.history import ProjectHistory, ReleaseHistory
from relcast.domain.release_cycle.life_cycle import compute_fade, compute_prior_shares, estimate_gap

# Candidate days and the nodes for the reports are both spread evenly on the scale of arcsinh(days from the release's
# median report / FINEST_DAYS), and reach this far from its reports.
FINEST_DAYS = 30.0
REACH_DAYS = 1100.0
CANDIDATES = 80
NODES = 40


@dataclass(frozen=True, eq=False)
class Candidates:
    """Stretches of days in which the release day may lie, and the log likelihood of the reports under each."""

    edges: Array
    log_likelihood: Array
    reports: int
    first_report_day: float


def infer_release_days(
    release: ReleaseHistory, project: ProjectHistory, probabilities: Array, constants: Constants
) -> Array:
    """Quantiles of the release day."""
    candidates = list_candidates(release, project, constants.life_cycle)
    chances = weigh_candidates(candidates, constants.dating)
    return np.asarray(np.interp(probabilities, np.concatenate(([0.0], np.cumsum(chances))), candidates.edges))


def list_candidates(release: ReleaseHistory, project: ProjectHistory, constants: LifeCycleConstants) -> Candidates:
    start = find_start(merge_reports(release, project))
    reports = drop_before(release.report_days, start)
    first, middle = (float(reports[0]), float(np.median(reports))) if len(reports) else (0.0, 0.0)
    edges = _spread_days(first - REACH_DAYS, middle, REACH_DAYS, CANDIDATES + 1)
    days = (edges[:-1] + edges[1:]) / 2

    nodes = _spread_days(max(start, first - REACH_DAYS), middle, 0.0, NODES)
    ages = nodes - days[:, None]
    log_shares = compute_prior_shares(ages, constants)
    log_shares += compute_fade(np.maximum(ages, 0) / _estimate_gap(release, project, constants), constants)
    log_totals = np.log(np.exp(log_shares) @ bin_exposure(start, nodes))
    log_likelihood = (log_shares - log_totals[:, None]) @ bin_reports(reports, nodes)
    return Candidates(edges, log_likelihood, len(reports), first)


def weigh_candidates(candidates: Candidates, constants: DatingConstants) -> Array:
    """The chance that the release day lies in each stretch."""
    days = (candidates.edges[:-1] + candidates.edges[1:]) / 2
    log_posterior = (
        candidates.log_likelihood / (1 + candidates.reports / constants.report_count)
        - np.maximum(days, 0) / constants.wait_days
        - np.maximum(candidates.first_report_day - days, 0) / constants.silence_days
    )
    chances = np.exp(log_posterior - log_posterior.max()) * np.diff(candidates.edges)
    return np.asarray(chances / chances.sum())


def _estimate_gap(release: ReleaseHistory, project: ProjectHistory, constants: LifeCycleConstants) -> Array:
    presence = weigh_releases(release, project)
    mean_log_gap, weight = average_gaps(project.release_days, presence)
    return estimate_gap(np.array(mean_log_gap), np.array(weight), constants)


def _spread_days(first: float, middle: float, last: float, count: int) -> Array:
    ends = np.arcsinh((np.array([first, last]) - middle) / FINEST_DAYS)
    return middle + FINEST_DAYS * np.sinh(np.linspace(ends[0], ends[1], count))
