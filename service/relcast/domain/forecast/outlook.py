"""The posterior carried forward, as a weighted set of futures. Each future is a failure rate at every age from 1 on.

A future is a curve times a level. The level goes on drifting as it did in the data, and by `surprise` besides, so at
age `u` it is gamma distributed with the same mean and with

    1 / shape = 1 / gamma_shape + (drift^2 + surprise^2) * (1 - 1/u).

The factor `1 - 1/u` is the share of the age that lies unseen; it keeps the drift bounded at any horizon. A future
follows one fixed quantile of that distribution. Nothing is random, and since every answer is read from the same
futures, the answers agree with each other: counts never fall as the horizon grows, and intervals nest.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtr

from relcast.domain.data import Array, Failures
from relcast.domain.forecast.constants import CHOSEN, Constants
from relcast.domain.forecast.futures import Futures
from relcast.domain.forecast.history import bin_failures
from relcast.domain.forecast.members import GRID, Curves
from relcast.domain.forecast.posterior import DRIFTS, Posterior, compute_posterior

# How many pairs of a curve and a drift are carried forward.
CARRIED = 200
# The level's quantiles are evenly spaced normal scores, reaching past the widest interval that can be asked for.
_SCORES = np.linspace(-3.6, 3.6, 49)
_SCORE_WEIGHTS = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
# The level is held still over stretches of the unseen share, which are shortest where it moves fastest.
_UNSEEN = np.linspace(0, 1, 13) ** 2
_STRETCH_STARTS = 1 / (1 - _UNSEEN[:-1])
# A rate is the slope of a curve over this share of the age: short for the curve, long for rounding error.
SLOPE_STEP = 1e-4


@dataclass(frozen=True, eq=False)
class Outlook(Futures):
    """The futures of one series of failures, from growth curves whose level drifts."""

    posterior: Posterior
    curves: Curves
    levels: Array  # by point of _UNSEEN, curve and quantile
    weights: Array

    def expected(self, ages: Array) -> Array:
        """The expected failures between the data's end and each age."""
        held = (self.levels[:-1] + self.levels[1:]) / 2
        left = self.curves.left(_STRETCH_STARTS)
        by_stretch = held[:-1] * np.maximum(-np.diff(left, axis=0), 0)[:, :, None]
        before = np.concatenate((np.zeros_like(held[:1]), np.cumsum(by_stretch, axis=0)))
        stretch = np.searchsorted(_STRETCH_STARTS, ages, side="right") - 1
        within = held[stretch] * np.maximum(left[stretch] - self.curves.left(ages), 0)[:, :, None]
        return np.reshape(before[stretch] + within, (len(ages), -1))

    def rates(self, ages: Array) -> Array:
        """Failures per unit of age."""
        fall = self.curves.left(ages) - self.curves.left(ages * (1 + SLOPE_STEP))
        slopes = np.maximum(fall, 0) / (ages[:, None] * SLOPE_STEP)
        position = np.interp(1 - 1 / ages, _UNSEEN, np.arange(len(_UNSEEN)))
        point = np.minimum(position.astype(np.intp), len(_UNSEEN) - 2)
        part = (position - point)[:, None, None]
        levels = (1 - part) * self.levels[point] + part * self.levels[point + 1]
        return np.reshape(levels * slopes[:, :, None], (len(ages), -1))

    @property
    def dispersion(self) -> float:
        return self.posterior.history.dispersion

    def weigh_members(self) -> dict[str, float]:
        return self.posterior.member_weights(CHOSEN)


def make_interval_probabilities(level: float) -> Array:
    """The probabilities of the median, and of the lower and upper end of a central interval."""
    return np.array([0.5, (1 - level) / 2, (1 + level) / 2])


def build_outlook(data: Failures, clock: Array | None = None) -> Outlook:
    """The outlook for data of positive length, on time or on another clock read at each of the data's points."""
    return carry_forward(compute_posterior(bin_failures(data, clock)), CHOSEN)


def carry_forward(posterior: Posterior, constants: Constants) -> Outlook:
    pairs, weights = _pick_representatives(posterior, constants)
    drift, curve = np.unravel_index(pairs, posterior.level.shape)
    shapes = 1 / (1 / posterior.gamma_shape + np.outer(_UNSEEN, DRIFTS**2 + constants.surprise**2))[:, :, None]
    relative_levels = gammaincinv(shapes, ndtr(_SCORES)) / shapes
    levels = relative_levels[:, drift] * posterior.level[drift, curve][:, None]
    return Outlook(posterior, GRID[curve], levels, np.outer(weights, _SCORE_WEIGHTS).ravel())


def _pick_representatives(posterior: Posterior, constants: Constants) -> tuple[NDArray[np.intp], Array]:
    """Pairs at evenly spaced quantiles of what they expect by age 2, which keeps the spread of the whole posterior."""
    now, later = GRID.left(np.array([1.0, 2.0]))
    order = np.argsort((posterior.level * (now - later)).ravel(), kind="stable")
    probability = np.cumsum(posterior.weights(constants).ravel()[order])
    pairs, uses = np.unique(
        order[np.searchsorted(probability, (np.arange(CARRIED) + 0.5) / CARRIED)], return_counts=True
    )
    return pairs, uses / CARRIED
