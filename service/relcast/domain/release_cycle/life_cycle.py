"""What a typical release of this project draws at each age: a prior life cycle, corrected by the earlier releases.

    typical rate = project's rate * prior share(age) * gap^gap_power * fade(successors) * correction(age)

The correction comes from `earlier_releases`.
"""

from dataclasses import dataclass

import numpy as np

from relcast.domain.data import Array
from relcast.domain.release_cycle.binning import FINE_PAST_DAYS, FINE_PAST_WEIGHTS, weigh_past
from relcast.domain.release_cycle.cadence import GAP_DISCOUNT, GAP_OFFSET, PHASE_IN_DAYS
from relcast.domain.release_cycle.constants import LifeCycleConstants
from relcast.domain.release_cycle.earlier_releases import pool_earlier_releases
from relcast.domain.release_cycle.evidence import ADOPTION_DAYS, AGES, Evidence, warp_ages

PRIOR_AGES = np.array([-730.0, -130, -22, -0.25, 0, 42, 130, 365, 1800])
# The gap at which the prior shares hold as they stand, and the shortest that is believed.
REFERENCE_GAP = 180.0
SHORTEST_GAP = 3.0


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
    correction, history_weights, inconsistency = pool_earlier_releases(evidence, level, faded_shares, constants)
    profile = np.log(level) + log_shares + correction

    ages = evidence.age + evidence.leads
    # Successors still to come have no dates yet, and are expected at the usual gap.
    successors = evidence.coming_successors + (np.maximum(ages, 0) - np.maximum(evidence.age, 0)) / gap
    # The launch may lie between two of PAST_DAYS, so the past is averaged from finer steps.
    past_rates = np.exp(_interpolate(profile, evidence.age + FINE_PAST_DAYS)) @ FINE_PAST_WEIGHTS
    return LifeCycle(
        log_rates=_interpolate(profile, ages) + compute_fade(successors, constants),
        history_weights=_interpolate(history_weights, ages),
        past_counts=past_rates * np.exp(compute_fade(evidence.past_successors, constants)) * evidence.exposure,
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
    return np.asarray(np.maximum(np.exp(mean) - GAP_OFFSET, SHORTEST_GAP))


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


def _count_usual_successors(age: Array, gap: Array) -> Array:
    """The successors at AGES as `estimate_life_cycle` would count them, had they shipped evenly at the usual gap.

    Earlier releases are held against this, so that only a departure from the project's rhythm changes the forecast.
    """
    first = gap / 2
    last = np.maximum(np.minimum(AGES, age - PHASE_IN_DAYS / 2), first)
    unadopted = np.exp(np.minimum(last - AGES, 0) / ADOPTION_DAYS) * -np.expm1((first - last) / ADOPTION_DAYS)
    days_ahead = np.maximum(AGES - np.maximum(age, 0), 0)
    return np.asarray((last - first - ADOPTION_DAYS * unadopted + days_ahead) / gap)


def _interpolate(values: Array, ages: Array) -> Array:
    """Each row of values at AGES, read at its own row of `ages`."""
    positions = np.interp(warp_ages(ages), warp_ages(AGES), np.arange(len(AGES)))
    row_starts = len(AGES) * np.arange(len(values))[:, None]
    return np.asarray(np.interp(positions + row_starts, np.arange(values.size), values.ravel()))
