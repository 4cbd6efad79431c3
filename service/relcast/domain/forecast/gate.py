"""The probability that a release meets its targets, over the futures of a forecast.

In each future a target is met or missed, or, for a count of failures, met with some chance. The chance of meeting
them all is taken future by future, because targets on one failure rate stand or fall together.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from relcast.domain.data import Array
from relcast.domain.forecast.counts import chance_of_at_most
from relcast.domain.forecast.futures import Futures

# A rate that must fall by more than this factor is out of reach of any forecast.
LARGEST_FALL = 1e9
# Halvings of the logarithm of LARGEST_FALL that find a factor to 0.2%.
HALVINGS = 14


@dataclass(frozen=True, eq=False)
class Ceiling:
    """A rate or an expected count, one value in each future, that may not exceed a limit."""

    values: Array
    limit: float

    def chances(self, fall: float) -> Array:
        return (self.values / fall <= self.limit).astype(np.float64)


@dataclass(frozen=True, eq=False)
class CountCeiling:
    """A count of failures, with a mean in each future, that may not exceed a limit."""

    means: Array
    limit: float
    dispersion: float

    def chances(self, fall: float) -> Array:
        return chance_of_at_most(self.limit, self.means / fall, self.dispersion)

    @property
    def values(self) -> Array:
        return self.means


Condition: TypeAlias = Ceiling | CountCeiling


def compute_chance_of_meeting(outlook: Futures, conditions: Sequence[Condition], fall: float = 1.0) -> float:
    """The chance that all conditions hold, were the failure rate lower by the factor `fall`."""
    chances = np.prod([condition.chances(fall) for condition in conditions], axis=0)
    return min(1.0, float(chances @ outlook.weights))


def find_fall_needed(outlook: Futures, conditions: Sequence[Condition], confidence: float) -> float:
    """The factor by which the rate must fall for the conditions to hold with `confidence`; infinite if out of reach."""
    if compute_chance_of_meeting(outlook, conditions, LARGEST_FALL) < confidence:
        return math.inf
    low, high = 1.0, LARGEST_FALL
    for _ in range(HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (
            (low, middle) if compute_chance_of_meeting(outlook, conditions, middle) >= confidence else (middle, high)
        )
    return high
