"""Weighted futures around a median rate. Each future is a failure rate at every lead.

    ln rate(lead) = ln median(lead) + cap(scale(lead) * (x cos angle(lead) + y sin angle(lead)))

(x, y) is a fixed quadrature node of a bivariate Student t. The angle turns with the lead, so x sets the level now, y
sets how it fades, the paths cross, and the error at any one lead is Student t. Nothing is random.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from relcast.domain.data import Array
from relcast.domain.release_cycle.intensity import Intensity, saturate

FUTURES = 800
DEGREES_OF_FREEDOM = 6.0
# The exponential of a Student t has no mean. Errors upwards level off at this logarithm, which gives it one.
LARGEST_LOG_ERROR = 3.5
# The errors at two leads correlate as the cosine of the angle between them. It turns by this many radians in all,
# half of them in this many days.
FULL_TURN = 1.9
HALF_TURN_DAYS = 90.0
# The longest horizon on which the constants were fitted and scored.
MEASURED_LEAD = 156 * 7.0


@dataclass(frozen=True, eq=False)
class CycleFutures:
    """`expected` and `rates` give a row for each lead and a column for each future, whose chances are `weights`.

    A rate is linear between `knots`. After the last it stays level or, if it `fades`, falls as 1 / lead^2, so that
    the count of all defects to come is finite. A count has a variance of `dispersion` times its future's mean.
    """

    knots: Array
    knot_rates: Array
    weights: Array
    dispersion: float
    fades: bool
    measured_lead: float = MEASURED_LEAD

    def expected(self, leads: Array) -> Array:
        """The expected defects between now and each lead."""
        index, elapsed, part = self._locate(leads)
        first, second = self.knot_rates[index], self.knot_rates[index + 1]
        within = self._knot_counts[index] + elapsed * (first + (second - first) * part / 2)
        last = self.knots[-1]
        beyond = np.maximum(leads, last)[:, None]
        tail = last * (1 - last / beyond) if self.fades else beyond - last
        # The minimum keeps rounding from lifting a count above that at the next knot.
        return np.asarray(np.minimum(within, self._knot_counts[index + 1]) + tail * self.knot_rates[-1])

    def rates(self, leads: Array) -> Array:
        """Defects per day."""
        index, _, part = self._locate(leads)
        rates: Array = (1 - part) * self.knot_rates[index] + part * self.knot_rates[index + 1]
        if self.fades:
            rates *= (self.knots[-1] / np.maximum(leads, self.knots[-1])[:, None]) ** 2
        return rates

    @cached_property
    def _knot_counts(self) -> Array:
        steps = np.diff(self.knots)[:, None] * (self.knot_rates[:-1] + self.knot_rates[1:]) / 2
        return np.vstack((np.zeros_like(self.weights), np.cumsum(steps, axis=0)))

    def _locate(self, leads: Array) -> tuple[NDArray[np.intp], Array, Array]:
        """The stretch that holds each lead, and as columns the days into it and their share of its length."""
        leads = np.clip(leads, 0.0, self.knots[-1])
        index = np.minimum(np.searchsorted(self.knots, leads, side="right"), len(self.knots) - 1) - 1
        elapsed = leads - self.knots[index]
        return index, elapsed[:, None], (elapsed / np.diff(self.knots)[index])[:, None]


def build_futures(intensity: Intensity, *, fades: bool, count: int = FUTURES) -> CycleFutures:
    """The futures of an intensity that holds one forecast."""
    knots, distinct = np.unique(intensity.leads[0], return_index=True)
    nodes, weights = place_nodes(count)
    angles = compute_angles(knots)[:, None]
    errors = intensity.scales[0, distinct, None] * (np.cos(angles) * nodes[0] + np.sin(angles) * nodes[1])
    rates = intensity.medians[0, distinct, None] * np.exp(cap_errors(errors))
    return CycleFutures(knots, rates, weights, intensity.dispersion, fades)


def mix_futures(parts: Sequence[CycleFutures]) -> CycleFutures:
    """The futures of equally likely forecasts, as one set."""
    knots = np.unique(np.concatenate([part.knots for part in parts]))
    rates = np.hstack([part.rates(knots) for part in parts])
    weights = np.concatenate([part.weights for part in parts]) / len(parts)
    return CycleFutures(knots, rates, weights, parts[0].dispersion, parts[0].fades)


def compute_angles(leads: Array) -> Array:
    return FULL_TURN * saturate(leads, HALF_TURN_DAYS)


def cap_errors(errors: Array) -> Array:
    return np.where(errors > 0, LARGEST_LOG_ERROR * np.tanh(errors / LARGEST_LOG_ERROR), errors)


@cache
def place_nodes(count: int) -> tuple[Array, Array]:
    """Nodes of a bivariate Student t as a row of x and a row of y, and their weights.

    They lie in opposite pairs on a sunflower spiral. The chance of a radius above r is (1 + r^2 / df)^(-df / 2). It is
    stepped through as a square, which puts more and lighter nodes in the tails.
    """
    steps = (np.arange(count // 2) + 0.5) / (count // 2)
    radii = np.sqrt(DEGREES_OF_FREEDOM * (steps ** (-4 / DEGREES_OF_FREEDOM) - 1))
    angles = np.arange(count // 2) * np.pi * (np.sqrt(5) - 1) / 2
    half = radii * np.array([np.cos(angles), np.sin(angles)])
    nodes, weights = np.hstack((half, -half)), np.tile(steps, 2) / (2 * steps.sum())
    # Every forecast shares the cached arrays.
    nodes.flags.writeable = weights.flags.writeable = False
    return nodes, weights
