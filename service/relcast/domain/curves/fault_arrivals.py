"""Faults that keep arriving during testing, so that the fault content is `a (1 + alpha x)`."""

import numpy as np

from relcast.domain.curves.definition import (
    NEAR_ZERO,
    NON_NEGATIVE,
    Axis,
    Curve,
    Parameter,
    Values,
    infinite_total,
)
from relcast.domain.curves.exponential import INFLECTION, LEARNING_RATE, SERIES_BELOW


def _found_of_arrivals(x: Values, b: Values) -> Values:
    """`x - (1 - exp(-b x)) / b`: how many of the faults that arrive, one in each unit of x, have been found."""
    z = b * x
    return np.where(z < SERIES_BELOW, z * z * (1 / 2 - z * (1 / 6 - z * (1 / 24 - z / 120))), z + np.expm1(-z)) / b


def _found_without_learning(x: Values, b: Values, alpha: Values) -> Values:
    return alpha * _found_of_arrivals(x, b) - np.expm1(-b * x)


def _log_density(x: Values, b: Values, beta: Values, alpha: Values) -> Values:
    decay = np.exp(-b * x)
    learning = 1 + beta * decay
    fading = b * decay * (1 + _found_without_learning(x, b, alpha) * beta / learning)
    return np.log(fading - alpha * np.expm1(-b * x)) - np.log(learning)


# The axis is the share of the failures seen that came from faults which arrived during testing.
_ARRIVAL_AXIS = Axis(
    lambda share, span, b, beta: share / (1 - share) * -np.expm1(-b * span) / _found_of_arrivals(span, b),
    low=0,
    high=1 - NEAR_ZERO,
    starts=(0, 0.15, 0.5, 0.85),
    at_low=None,
    at_high="a curve with no faults at the start",
)

PHAM_NORDMANN_ZHANG = Curve(
    name="pham_nordmann_zhang",
    title="Pham-Nordmann-Zhang",
    formula="m = a ((1 - exp(-b x)) (1 - alpha / b) + alpha x) / (1 + beta exp(-b x))",
    assumptions="New faults arrive at a constant rate while testers learn, so the failure rate falls to a alpha.",
    source="Pham, Nordmann and Zhang 1999",
    parameters=(
        LEARNING_RATE,
        INFLECTION,
        Parameter("alpha", "Faults that arrive per unit of the clock, as a share of a", _ARRIVAL_AXIS, NON_NEGATIVE),
    ),
    log_cdf=lambda x, b, beta, alpha: np.log(_found_without_learning(x, b, alpha)) - np.log1p(beta * np.exp(-b * x)),
    log_density=_log_density,
    log_total=infinite_total,
    amplitude_meaning="Expected number of faults at the start",
)
