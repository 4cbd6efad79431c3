"""The curves that the forecast weighs: two families on a grid, and a steady rate.

A curve is placed by its *halfway age*, at which half of its faults are found, and its *shape*: about 1 or less for a
rate that falls from the start, more for one that first rises. The gamma family holds Goel-Okumoto (shape 1) and the
delayed S (shape 2) and dies out exponentially. The log-logistic family has a long tail.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, gammaincc, gammaincinv

from relcast.domain.data import Array
from relcast.domain.forecast.constants import Constants

# Shapes from 0.3 to 6 and halfway ages from 0.06 to 7. What lies between or beyond is taken up by the level's drift.
_LOG_SHAPES, _LOG_HALFWAYS = (
    axis.ravel() for axis in np.meshgrid(np.linspace(-1.2, 1.8, 11), np.linspace(-2.8, 2.0, 33))
)
# The prior of the log shape is normal, centred between Goel-Okumoto and the delayed S.
SHAPE_CENTRE, SHAPE_SPREAD = 0.5, 0.5
# The prior of the log halfway age is Student's t: firm against a lull, with tails that yield to a clear trend.
HALFWAY_SPREAD, HALFWAY_DEGREES_OF_FREEDOM = 0.2, 4
# This share of it is spread widely over earlier ages instead, so that a steep, clean fall is believed.
EARLY_SHARE, EARLY_CENTRE, EARLY_SPREAD = 0.2, -1.0, 0.8
# A log-logistic curve needs about this much more shape than a gamma curve to peak as sharply.
LOGLOGISTIC_SHARPNESS = 1.3


def _gamma(ages: Array, shapes: Array) -> Array:
    return np.asarray(gammaincc(shapes, ages * gammaincinv(shapes, 0.5)))


def _loglogistic(ages: Array, shapes: Array) -> Array:
    with np.errstate(divide="ignore"):
        return np.asarray(expit(-LOGLOGISTIC_SHARPNESS * shapes * np.log(ages)))


def _steady(ages: Array, shapes: Array) -> Array:
    return -ages


# Each gives the share of faults left, up to a constant. Differences of that keep their precision far into the tail.
_FAMILIES: dict[str, Callable[[Array, Array], Array]] = {
    "gamma": _gamma,
    "loglogistic": _loglogistic,
    "steady": _steady,
}
MEMBERS = tuple(_FAMILIES)


@dataclass(frozen=True, eq=False)
class Curves:
    """Many curves at once. `member` indexes MEMBERS."""

    member: NDArray[np.intp]
    shape: Array
    halfway: Array

    def __getitem__(self, chosen: NDArray[np.intp]) -> "Curves":
        return Curves(self.member[chosen], self.shape[chosen], self.halfway[chosen])

    def left(self, ages: Array) -> Array:
        """The share of faults left, up to a constant: a row for each age, a column for each curve."""
        shares = np.empty((len(ages), len(self.member)))
        for index, formula in enumerate(_FAMILIES.values()):
            own = self.member == index
            shares[:, own] = formula(ages[:, None] / self.halfway[own], self.shape[own])
        return shares


GRID = Curves(
    member=np.repeat(np.arange(len(MEMBERS)), [len(_LOG_SHAPES), len(_LOG_SHAPES), 1]),
    shape=np.exp(np.concatenate((_LOG_SHAPES, _LOG_SHAPES, [0.0]))),
    halfway=np.exp(np.concatenate((_LOG_HALFWAYS, _LOG_HALFWAYS, [0.0]))),
)


def compute_prior(constants: Constants) -> Array:
    """The weight of each curve of GRID before seeing the failures. The two families share equally."""
    shapes = np.exp(-(((_LOG_SHAPES - SHAPE_CENTRE) / SHAPE_SPREAD) ** 2) / 2)
    distance = (_LOG_HALFWAYS - np.log(constants.halfway_age)) / HALFWAY_SPREAD
    freedom = HALFWAY_DEGREES_OF_FREEDOM
    usual = shapes * (1 + distance**2 / freedom) ** (-(freedom + 1) / 2)
    early = shapes * np.exp(-(((_LOG_HALFWAYS - EARLY_CENTRE) / EARLY_SPREAD) ** 2) / 2) * (_LOG_HALFWAYS < 0)
    curves = (1 - EARLY_SHARE) * usual / usual.sum() + EARLY_SHARE * early / early.sum()
    family = curves * (1 - constants.steady_share) / 2
    return np.concatenate((family, family, [constants.steady_share]))
