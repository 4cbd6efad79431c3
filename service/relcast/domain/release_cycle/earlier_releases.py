"""How a project's earlier releases, lined up on their release days, correct the prior life cycle.

    correction(age) = sum(weight * ln(observed / expected)) / (sum(weight) + the prior's weight)

This is the posterior mean of a normal hierarchical model. A release weighs more the more defects were expected of it,
the more its start resembles that of the release in hand, and the less evidence has come since.
"""

import numpy as np

from relcast.domain.data import Array
from relcast.domain.release_cycle.binning import weigh_past
from relcast.domain.release_cycle.constants import LifeCycleConstants
from relcast.domain.release_cycle.evidence import AGES, Evidence, warp_ages

# The width of the kernel that smooths counts over age, on the scale of `warp_ages`.
BANDWIDTH = 0.45
# The most defects, observed and expected together, that an age borrows through that kernel.
BORROWED_COUNT = 10.0
# Earlier releases are compared with this one on their reports over this memory, at the same age.
SIMILARITY_MEMORY_DAYS = 55.0
# The usual variance of earlier releases' log ratios around their mean, and the degrees of freedom that it is worth.
USUAL_VARIANCE = 0.5
USUAL_VARIANCE_WEIGHT = 8.0
# The squared distance of their mean from the prior at which its weight is halved.
CONFLICT_SCALE = 1.0

_NEIGHBOURS = np.exp(-(((warp_ages(AGES)[:, None] - warp_ages(AGES)) / BANDWIDTH) ** 2) / 2)
# An age is not its own neighbour, nor that of one on the other side of the launch.
_NEIGHBOURS *= (AGES[:, None] != AGES) & ((AGES[:, None] < 0) == (AGES < 0))


def pool_earlier_releases(
    evidence: Evidence, level: Array, shares: Array, constants: LifeCycleConstants
) -> tuple[Array, Array, Array]:
    """The correction at AGES, the weight of the earlier releases in it, and their inconsistency.

    `level` is the project's rate today, and `shares` are the prior's shares of it at AGES.
    """
    memory = weigh_past(constants.project_memory_days)[:, None]
    today = level[:, None]
    # Ten days at today's rate stand in where the project was not yet observed.
    growth = (
        today
        * (evidence.earlier_project_exposure @ memory + 10)
        / (evidence.earlier_project_counts @ memory + 10 * today)
    )
    expected = evidence.earlier_exposure * shares[:, None] * (today / growth**constants.level_power)
    # Neighbouring ages lend their counts where those are few, so a large project keeps its life cycle's sharp turns.
    nearby_observed, nearby_expected = evidence.earlier_counts @ _NEIGHBOURS, expected @ _NEIGHBOURS
    lent = BORROWED_COUNT / (BORROWED_COUNT + nearby_observed + nearby_expected)
    observed, expected = evidence.earlier_counts + lent * nearby_observed, expected + lent * nearby_expected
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
    # The prior counts for less the more alike the earlier releases are and, as under a Student t, the further they
    # are from it.
    conflict = weighted_sum**2 / ((total + 1e-9) * (total + 1))
    precision = total + constants.prior_release_count * variance_ratio / (1 + conflict / CONFLICT_SCALE)
    return weighted_sum / precision, total / precision, np.log(variance_ratio)


def _measure_similarity(evidence: Evidence, growth: Array, constants: LifeCycleConstants) -> Array:
    """From 1 for an earlier release that drew as many reports as this one at the same age, down towards 0."""
    memory = weigh_past(SIMILARITY_MEMORY_DAYS)[:, None]
    ratios = ((evidence.own_counts @ memory)[:, None] + 2) / (evidence.earlier_own_counts @ memory * growth + 2)
    return np.asarray((1 + np.log(ratios) ** 2) ** -constants.similarity_power)
