"""The likelihood of the counts that followed, for many forecasts at once.

Summing every future over every window would be too slow to fit with. So the logarithm of a window's mean is taken to
have the futures' distribution, with a location and scale that match theirs to second order. The scores in the report
come from the real futures.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse, stats
from scipy.special import digamma, gammaln

from benchmarks.release_cycle.questions import Question
from relcast.domain.data import Array
from relcast.domain.release_cycle.futures import DEGREES_OF_FREEDOM, LARGEST_LOG_ERROR, cap_errors, compute_angles
from relcast.domain.release_cycle.intensity import Intensity

_NODES = 2 * np.sinh(np.linspace(-2.1, 2.1, 35))
_NODE_WEIGHTS = stats.t.pdf(_NODES, DEGREES_OF_FREEDOM) * np.gradient(_NODES)
_NODE_WEIGHTS /= _NODE_WEIGHTS.sum()
# No count is taken to be less likely than this, so that one bulk filing cannot steer the fit.
LEAST_LIKELIHOOD = 1e-7


@dataclass(frozen=True, eq=False)
class Windows:
    """One entry for each horizon of each question."""

    counts: Array
    # Turns the rates at all questions' leads into each window's integral.
    integration: sparse.csr_array
    cosines: Array
    sines: Array

    def summarize(self, intensities: Sequence[Intensity]) -> Array:
        """Three rows, all logarithms: each window's median, the scale of its error, and its dispersion less 1."""
        medians = np.concatenate([each.medians.ravel() for each in intensities])
        scales = np.concatenate([each.scales.ravel() for each in intensities])
        total = self.integration @ medians
        along, across, square = (
            self.integration @ (medians * scales * factor) / total for factor in (self.cosines, self.sines, scales)
        )
        shared = along**2 + across**2
        # Errors that differ within the window partly cancel, and raise the median of its sum.
        location = np.log(total) + np.log1p(np.maximum(square - shared, 0) / 2)
        return np.array([location, np.log(shared) / 2, np.full(len(total), np.log(intensities[0].dispersion - 1))])


def lay_out_windows(questions: Sequence[Question], leads: Array) -> Windows:
    """`leads` has a row for each question."""
    blocks = []
    for question, knots in zip(questions, leads, strict=True):
        lengths = np.diff(knots)
        covered = np.clip(question.horizons[:, None] - knots[:-1], 0, lengths)
        later = covered**2 / (2 * np.maximum(lengths, 1e-9))
        blocks.append(np.pad(covered - later, ((0, 0), (0, 1))) + np.pad(later, ((0, 0), (1, 0))))
    integration = sparse.csr_array(sparse.block_diag(blocks))
    integration.eliminate_zeros()
    angles = compute_angles(leads.ravel())
    return Windows(np.concatenate([each.counts for each in questions]), integration, np.cos(angles), np.sin(angles))


def compute_log_likelihood(counts: Array, summary: Array) -> tuple[Array, Array]:
    """The log likelihood of each count, and its derivatives by the three rows of `summary`."""
    location, log_scale, log_excess = summary[:, :, None]
    counts, excess = counts[:, None], np.exp(log_excess)
    errors = np.exp(log_scale) * _NODES
    capped = cap_errors(errors)
    shape = np.exp(np.clip(location + capped, -30, 20)) / excess
    joint = _NODE_WEIGHTS * np.exp(compute_log_mass(counts, shape, excess))
    likelihood = joint.sum(axis=1) + LEAST_LIKELIHOOD

    by_mean = shape * (digamma(counts + shape) - digamma(shape) - np.log1p(excess))
    by_scale = by_mean * errors * (1 - (np.maximum(capped, 0) / LARGEST_LOG_ERROR) ** 2)
    by_excess = (counts - shape * excess) / (1 + excess) - by_mean
    derivatives = [(joint * each).sum(axis=1) / likelihood for each in (by_mean, by_scale, by_excess)]
    return np.log(likelihood), np.array(derivatives)


def compute_log_mass(counts: Array, shape: Array, excess: Array | float) -> Array:
    """The negative binomial with mean `shape * excess` and variance `1 + excess` times that."""
    combinations = gammaln(counts + shape) - gammaln(shape) - gammaln(counts + 1)
    return combinations - shape * np.log1p(excess) + counts * np.log(excess / (1 + excess))
