"""The Goel-Okumoto curve with one change in its detection rate."""

import numpy as np

from relcast.domain.curves.definition import (
    Abilities,
    Axis,
    Curve,
    Parameter,
    Values,
    log_exponential_cdf,
    make_rate_axis,
)

# The logarithm of the largest ratio between the two rates.
WIDEST_CHANGE = 25.0


def _hazard(x: Values, tau: Values, b1: Values, b2: Values) -> Values:
    return b1 * np.minimum(x, tau) + b2 * np.maximum(x - tau, 0)


_RATIO_AXIS = Axis(
    lambda position, span, tau, b1: b1 * np.exp(position),
    low=-WIDEST_CHANGE,
    high=WIDEST_CHANGE,
    starts=(-4, -2, -1, 0, 1, 2, 4),
    at_low="a process that stops at the change",
)

CHANGE_POINT = Curve(
    name="change_point",
    title="Change point",
    formula="m = a (1 - exp(-b1 min(t, tau) - b2 max(t - tau, 0)))",
    assumptions="Every remaining fault is found at one constant rate up to time tau, and at another after it.",
    source="Zhao 1993",
    parameters=(
        # The likelihood jumps as tau passes a failure, so tau has a search of its own and no axis.
        Parameter("tau", "Time of the change; searched for unless fixed", None),
        Parameter("b1", "Detection rate per remaining fault before the change", make_rate_axis("two straight lines")),
        Parameter("b2", "The same after the change", _RATIO_AXIS),
    ),
    log_cdf=lambda x, *values: log_exponential_cdf(_hazard(x, *values)),
    log_density=lambda x, tau, b1, b2: np.log(np.where(x <= tau, b1, b2)) - _hazard(x, tau, b1, b2),
    abilities=Abilities(least_squares=False, clocks=False, covariates=False, given_parameters=False),
)
