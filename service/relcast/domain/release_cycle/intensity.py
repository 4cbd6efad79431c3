"""The median rate of this release's defects at each lead, and how far the truth may lie from it.

    median = typical rate * long ratio^a * short ratio^b * exp(effects of the other releases' recent shares)

Each ratio is a credibility estimate, (observed + k) / (expected + k), of the release's own recent reports. The powers
lie between 0 and 1. They fall with the lead, and the first falls sharply across a launch: how many defects testing
found says little about how many users will.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from relcast.domain.data import Array
from relcast.domain.release_cycle.binning import PAST_DAYS, weigh_past
from relcast.domain.release_cycle.constants import AdjustmentConstants, SpreadConstants
from relcast.domain.release_cycle.evidence import Evidence
from relcast.domain.release_cycle.life_cycle import LifeCycle

# Silence before shipping lowers a ratio no further than about this, however large the project: testing may not have
# begun. The floor fades as the release matures.
LEAST_RATIO = 0.05
# Launches vary more in a project that the constants were not fitted on. This is added to the logarithm of the spread
# across a launch, and is left out while fitting.
LAUNCH_MARGIN = 0.2
# A rate that has risen twice in a row by more than the first of these logarithms is held up, by at most the second.
LEAST_RISE = 0.3
LARGEST_LIFT = 0.7
# The spread stops growing with the lead here, where the data ends.
LONGEST_SPREAD_LEAD = 1100.0
# A column for each of three spans of PAST_DAYS: about 13 to 4 weeks ago, 4 to 2 weeks ago, and since.
_SPANS = np.array([(first <= PAST_DAYS) & (last > PAST_DAYS) for first, last in ((-80, -25), (-25, -14), (-14, 1))]).T


@dataclass(frozen=True, eq=False)
class Intensity:
    """A row for each forecast: the median rate per day at each lead, and the scale of its logarithm's error."""

    leads: Array
    medians: Array
    scales: Array
    dispersion: float


def estimate_intensity(
    evidence: Evidence,
    cycle: LifeCycle,
    adjustment: AdjustmentConstants,
    spread: SpreadConstants,
    margin: float = LAUNCH_MARGIN,
) -> Intensity:
    # From 0 to 1: how much of the launch lies between now and each lead.
    launch = saturate(evidence.age + evidence.leads, 20) - saturate(evidence.age, 20)
    log_medians = (
        cycle.log_rates
        + _weigh_own_reports(evidence, cycle, launch, adjustment)
        + adjustment.successor_share * evidence.successor_share
        + adjustment.newer_share * evidence.newer_share * (1 + launch + saturate(evidence.leads, 90))
        + adjustment.undated_share * evidence.undated_share * (1 + launch)
        + adjustment.older_concentration * evidence.older_concentration * launch
        + sustain_rise(evidence.own_counts, cycle.past_counts, evidence.leads)
    )
    own_count = evidence.own_counts @ weigh_past(adjustment.long_memory_days)[:, None]
    log_scales = (
        spread.base
        + spread.by_lead * np.log1p(np.minimum(evidence.leads, LONGEST_SPREAD_LEAD) / 90)
        + spread.by_wait * saturate(-evidence.age, 90)
        + (spread.by_launch + spread.by_concentration * evidence.older_concentration + margin) * launch
        + spread.by_sparsity / np.sqrt(1 + own_count)
        + spread.by_history * cycle.history_weights
        + spread.by_inconsistency * cycle.inconsistency
        + spread.by_newer_share * evidence.newer_share
    )
    return Intensity(evidence.leads, np.exp(log_medians), np.exp(log_scales), 1 + spread.burst_count)


def saturate(days: Array, half_way: float) -> Array:
    """0 up to day 0, then rising towards 1."""
    days = np.maximum(days, 0.0)
    return days / (days + half_way)


def sustain_rise(counts: Array, expected_counts: Array, leads: Array) -> Array:
    """What to add to the log rate when reports have been climbing steeply for weeks. Counts are at PAST_DAYS.

    Most bursts pass, and the fitted powers expect that. But a gate must not count on a steady climb turning round at
    once, so this safeguard is set by judgement, not fitted.
    """
    observed, expected = counts @ _SPANS, expected_counts @ _SPANS
    # Only the shape matters, so the expected counts are brought to the observed total before the pseudo-counts join.
    expected *= (observed.sum(axis=1, keepdims=True) + 1) / (expected.sum(axis=1, keepdims=True) + 1e-9)
    rises = np.diff(np.log((observed + 2) / (expected + 2)))
    lift = np.clip(2 * (rises.min(axis=1, keepdims=True) - LEAST_RISE), 0, LARGEST_LIFT)
    return np.asarray(lift / (1 + leads / 90))


def _weigh_own_reports(evidence: Evidence, cycle: LifeCycle, launch: Array, constants: AdjustmentConstants) -> Array:
    """The logarithm of the two ratios, each to its power."""
    maturity = saturate(evidence.age, 90)
    floor = LEAST_RATIO * (1 - maturity)

    def estimate_ratio(expected_counts: Array, memory_days: float, prior_count: float) -> Array:
        memory = weigh_past(memory_days)[:, None]
        expected = expected_counts @ memory
        prior = prior_count + floor * expected
        return (evidence.own_counts @ memory + prior) / (expected + prior)

    long_ratio = estimate_ratio(cycle.past_counts, constants.long_memory_days, constants.long_count)
    short_ratio = estimate_ratio(cycle.past_counts * long_ratio, constants.short_memory_days, constants.short_count)
    log_lead = np.log1p(evidence.leads / 30)
    long_power = expit(
        constants.long_base
        + constants.long_by_lead * log_lead
        + constants.long_by_maturity * maturity
        + constants.long_by_launch * launch
        + constants.long_by_own_share * cycle.own_share
    )
    short_power = expit(
        constants.short_base + constants.short_by_lead * log_lead + constants.short_by_own_share * cycle.own_share
    )
    return np.asarray(long_power * np.log(long_ratio) + short_power * np.log(short_ratio))
