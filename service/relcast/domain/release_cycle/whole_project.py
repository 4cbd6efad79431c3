"""The rate of a whole project under continuous development: a level that drifts, with no growth curve.

    median = long-run rate * middle ratio^a * short ratio^b

Each ratio compares the reports over one memory with what the next longer memory expects, as (observed + k) /
(expected + k). The powers fall with the lead, so a burst or a lull fades into the long-run rate.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from relcast.domain.data import Array
from relcast.domain.release_cycle.binning import (
    PAST_DAYS,
    bin_exposure,
    bin_reports,
    drop_before,
    find_start,
    weigh_past,
)
from relcast.domain.release_cycle.constants import ProjectConstants
from relcast.domain.release_cycle.evidence import DAYS_AFTER_RELEASE
from relcast.domain.release_cycle.intensity import Intensity, saturate, sustain_rise

# Volatility is measured on the last two years, in steps of four weeks.
VOLATILITY_DAYS = np.arange(-728.0, 1, 28)
# The usual variance of the log rate's change over one step, and the number of steps that it is worth.
USUAL_VOLATILITY = 0.05
USUAL_VOLATILITY_WEIGHT = 3.0


@dataclass(frozen=True, eq=False)
class ProjectEvidence:
    """A row for each forecast: counts and days observed at PAST_DAYS, and the log of volatility over the usual."""

    counts: Array
    exposure: Array
    volatility: Array


def gather_project_evidence(report_days: Array) -> ProjectEvidence:
    report_days = np.sort(report_days)
    start = find_start(report_days)
    report_days = drop_before(report_days, start)
    return ProjectEvidence(
        bin_reports(report_days, PAST_DAYS[None]),
        bin_exposure(start, PAST_DAYS[None]),
        np.array([[_measure_volatility(report_days, start)]]),
    )


def estimate_project_intensity(evidence: ProjectEvidence, constants: ProjectConstants) -> Intensity:
    def estimate_ratio(rate: Array, memory_days: float, prior_count: float) -> Array:
        memory = weigh_past(memory_days)[:, None]
        return (evidence.counts @ memory + prior_count) / (rate * (evidence.exposure @ memory) + prior_count)

    memory = weigh_past(constants.long_memory_days)[:, None]
    count = evidence.counts @ memory + 0.5
    rate = count / (evidence.exposure @ memory)
    middle_ratio = estimate_ratio(rate, constants.middle_memory_days, constants.middle_count)
    short_ratio = estimate_ratio(rate * middle_ratio, constants.short_memory_days, constants.short_count)

    leads = np.broadcast_to(DAYS_AFTER_RELEASE, (len(rate), len(DAYS_AFTER_RELEASE)))
    log_lead = np.log1p(leads / 30)
    medians = (
        rate
        * middle_ratio ** expit(constants.middle_base + constants.middle_by_lead * log_lead)
        * short_ratio ** expit(constants.short_base + constants.short_by_lead * log_lead)
        * np.exp(constants.offset + sustain_rise(evidence.counts, evidence.exposure, leads))
    )
    log_scales = (
        constants.spread_base
        + constants.spread_by_lead * np.log1p(leads / 90)
        + constants.spread_by_sparsity / np.sqrt(1 + count)
        + constants.spread_by_youth * (1 - saturate(evidence.exposure.sum(axis=1, keepdims=True), 180))
        + constants.spread_by_volatility * evidence.volatility
    )
    return Intensity(leads, medians, np.exp(log_scales), 1 + constants.burst_count)


def _measure_volatility(report_days: Array, start: float) -> float:
    """The mean square of the log rate's steps beyond Poisson noise, weighted by precision and shrunk to the usual."""
    counts, exposure = bin_reports(report_days, VOLATILITY_DAYS) + 0.5, bin_exposure(start, VOLATILITY_DAYS)
    steps = np.diff(np.log(counts / (exposure + 0.5)))
    # Neighbouring nodes share reports, which halves the Poisson variance of their difference.
    noise = (1 / counts[:-1] + 1 / counts[1:]) / 2
    weights = np.minimum(exposure[:-1], exposure[1:]) / 28 * USUAL_VOLATILITY / (USUAL_VOLATILITY + noise)
    ratios = steps**2 / (USUAL_VOLATILITY + noise)
    return float(np.log(0.2 + (weights @ ratios + USUAL_VOLATILITY_WEIGHT) / (weights.sum() + USUAL_VOLATILITY_WEIGHT)))
