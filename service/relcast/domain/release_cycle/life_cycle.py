"""What a typical release of this project draws at each age: a prior life cycle, corrected by the earlier releases.

    typical rate = project's rate * prior share(age) * gap^gap_power * fade(successors) * correction(age)

The correction is a weighted mean of the earlier releases' log ratios of observed to expected defects at that age,
shrunk towards zero as in a normal hierarchical model.
"""

from dataclasses import dataclass

import numpy as np

from relcast.domain.data import Array
from relcast.domain.release_cycle.binning import PAST_DAYS, weigh_past
from relcast.domain.release_cycle.cadence import GAP_DISCOUNT, GAP_OFFSET, PHASE_IN_DAYS
from relcast.domain.release_cycle.constants import LifeCycleConstants
from relcast.domain.release_cycle.evidence import ADOPTION_DAYS, AGES, Evidence

PRIOR_AGES = np.array([-730.0, -130, -22, -4, 0, 42, 130, 365, 1800])
# The gap at which the prior shares hold as they stand, and the shortest that is believed.
REFERENCE_GAP = 180.0
SHORTEST_GAP = 3.0
# The width of the kernel that smooths counts over age, on the scale of `warp_ages`.
BANDWIDTH = 0.45
# Earlier releases are compared with this one on their reports over this memory, at the same age.
SIMILARITY_MEMORY_DAYS = 55.0
# The usual variance of earlier releases' log ratios around their mean, and the degrees of freedom that it is worth.
USUAL_VARIANCE = 0.5
USUAL_VARIANCE_WEIGHT = 8.0


@dataclass(frozen=True, eq=False)
class LifeCycle:
    """A row for each forecast."""

    # At the evidence's leads: the typical rate's logarithm, and the share of it that rests on earlier releases.
    log_rates: Array
    history_weights: Array
    # The typical counts at PAST_DAYS.
    past_counts: Array
    # The logarithm of the earlier releases' variance over the usual one.
    inconsistency: Array
    # This release's share of the project's rate.
    own_share: Array


def estimate_life_cycle(evidence: Evidence, constants: LifeCycleConstants) -> LifeCycle:
    memory = weigh_past(constants.project_memory_days)[:, None]
    count = evidence.project_counts @ memory
    # Defects in no release say nothing of how many will be assigned to one, so they only stand in until some are.
    level = (count + 0.5) / (evidence.exposure @ memory) + evidence.unassigned_rate / (1 + count) ** 2
    gap = estimate_gap(evidence.mean_log_gap, evidence.gap_weight, constants)
    log_shares = compute_prior_shares(AGES, constants) + constants.gap_power * np.log(gap / REFERENCE_GAP)
    faded_shares = np.exp(log_shares + compute_fade(_count_usual_successors(evidence.age, gap), constants))
    correction, history_weights, inconsistency = _pool_earlier_releases(evidence, level, faded_shares, constants)
    profile = np.log(level) + log_shares + correction

    ages = evidence.age + evidence.leads
    # Successors still to come have no dates yet, and are expected at the usual gap.
    successors = evidence.coming_successors + (np.maximum(ages, 0) - np.maximum(evidence.age, 0)) / gap
    past = _interpolate(profile, evidence.age + PAST_DAYS) + compute_fade(evidence.past_successors, constants)
    return LifeCycle(
        log_rates=_interpolate(profile, ages) + compute_fade(successors, constants),
        history_weights=_interpolate(history_weights, ages),
        past_counts=np.exp(past) * evidence.exposure,
        inconsistency=inconsistency,
        own_share=evidence.own_counts @ memory / (count + 0.5),
    )


def estimate_gap(mean_log_gap: Array, weight: Array, constants: LifeCycleConstants) -> Array:
    """The usual days between releases: the observed mean, shrunk towards the prior's.

    The prior is discounted as the oldest gap would be, or a weekly train would never be believed.
    """
    prior_weight = constants.prior_gap_count * np.maximum(1 - (1 - GAP_DISCOUNT) * weight, 0)
    prior = np.log(constants.prior_gap_days + GAP_OFFSET)
    mean = (weight * mean_log_gap + prior_weight * prior) / (weight + prior_weight)
    return np.maximum(np.exp(mean) - GAP_OFFSET, SHORTEST_GAP)


def compute_prior_shares(ages: Array, constants: LifeCycleConstants) -> Array:
    """The logarithm of a release's share of the project's rate, linear in the warped age between PRIOR_AGES."""
    shares = [
        constants.share_2_years_before,
        constants.share_4_months_before,
        constants.share_3_weeks_before,
        constants.share_before_launch,
        constants.share_at_launch,
        constants.share_6_weeks_after,
        constants.share_4_months_after,
        constants.share_1_year_after,
        constants.share_5_years_after,
    ]
    return np.asarray(np.interp(warp_ages(ages), warp_ages(PRIOR_AGES), shares))


def compute_fade(successors: Array, constants: LifeCycleConstants) -> Array:
    """The logarithm of the part of its share that a release keeps once it has this many successors."""
    return -constants.fade_power / 2 * np.log1p((successors / constants.fade_count) ** 2)


def warp_ages(ages: Array) -> Array:
    """A scale that is linear within some weeks of the release day and logarithmic beyond, as life cycles are."""
    return np.arcsinh(ages / 20)


_KERNEL = np.exp(-(((warp_ages(AGES)[:, None] - warp_ages(AGES)) / BANDWIDTH) ** 2) / 2)


_KERNEL *= (AGES[:, None] < 0) == (AGES < 0)


def _count_usual_successors(age: Array, gap: Array) -> Array:
    """The successors at AGES as `estimate_life_cycle` would count them, had they shipped evenly at the usual gap.

    Earlier releases are held against this, so that only a departure from the project's rhythm changes the forecast.
    """
    first = gap / 2
    last = np.maximum(np.minimum(AGES, age - PHASE_IN_DAYS / 2), first)
    unadopted = np.exp(np.minimum(last - AGES, 0) / ADOPTION_DAYS) * -np.expm1((first - last) / ADOPTION_DAYS)
    return (last - first - ADOPTION_DAYS * unadopted + np.maximum(AGES - np.maximum(age, 0), 0)) / gap


def _pool_earlier_releases(
    evidence: Evidence, level: Array, shares: Array, constants: LifeCycleConstants
) -> tuple[Array, Array, Array]:
    """The correction at AGES, the weight of the earlier releases in it, and their inconsistency."""
    memory = weigh_past(constants.project_memory_days)[:, None]
    today = level[:, None]
    # Ten days at today's rate stand in where the project was not yet observed.
    growth = (
        today
        * (evidence.earlier_project_exposure @ memory + 10)
        / (evidence.earlier_project_counts @ memory + 10 * today)
    )
    expected = (evidence.earlier_exposure * shares[:, None]) @ _KERNEL * (today / growth**constants.level_power)
    observed = evidence.earlier_counts @ _KERNEL
    # One defect is added to each side to keep the ratio finite, and the factor undoes most of the shrinkage by it.
    log_ratios = np.log((observed + 1) / (expected + 1)) * (1 + 1 / (expected + 1))

    weights = evidence.earlier_weights * _measure_similarity(evidence, growth, constants) * expected / (expected + 1)
    weights = weights * (1 + np.cumsum(weights, axis=1) - weights) ** -constants.recency_power
    total, weighted_sum = weights.sum(axis=1), (weights * log_ratios).sum(axis=1)

    squares = (weights * log_ratios**2).sum(axis=1) - weighted_sum**2 / (total + 1e-9)
    freedom = total - (weights**2).sum(axis=1) / (total + 1e-9)
    variance_ratio = (squares.sum(axis=1, keepdims=True) / USUAL_VARIANCE + USUAL_VARIANCE_WEIGHT) / (
        freedom.sum(axis=1, keepdims=True) + USUAL_VARIANCE_WEIGHT
    )
    # The more alike the earlier releases are, the less the prior counts beside them.
    precision = total + constants.prior_release_count * variance_ratio
    return weighted_sum / precision, total / precision, np.log(variance_ratio)


def _measure_similarity(evidence: Evidence, growth: Array, constants: LifeCycleConstants) -> Array:
    """From 1 for an earlier release that drew as many reports as this one at the same age, down towards 0."""
    memory = weigh_past(SIMILARITY_MEMORY_DAYS)[:, None]
    ratios = ((evidence.own_counts @ memory)[:, None] + 2) / (evidence.earlier_own_counts @ memory * growth + 2)
    return np.asarray((1 + np.log(ratios) ** 2) ** -constants.similarity_power)


def _interpolate(values: Array, ages: Array) -> Array:
    """Each row of values at AGES, read at its own row of `ages`."""
    positions = np.interp(warp_ages(ages), warp_ages(AGES), np.arange(len(AGES)))
    row_starts = len(AGES) * np.arange(len(values))[:, None]
    return np.asarray(np.interp(positions + row_starts, np.arange(values.size), values.ravel()))
