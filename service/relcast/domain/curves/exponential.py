"""The classic curves, in which each remaining fault is found at a rate that is constant or learnt."""

import numpy as np

from relcast.domain.curves.definition import (
    EXPONENTIAL,
    LINE,
    NEAR_ZERO,
    NON_NEGATIVE,
    POWER_LAW,
    STEEPEST_RATE,
    Axis,
    Curve,
    Parameter,
    Values,
    log_exponential_cdf,
    make_rate_axis,
)

# Below this, z - ln(1 + z) has lost more digits than four terms of its series do.
SERIES_BELOW = 1e-3
LARGEST_EXPONENT = 700.0

GOEL_OKUMOTO = Curve(
    name="goel_okumoto",
    title="Goel-Okumoto",
    formula="m = a (1 - exp(-b x))",
    assumptions="Every remaining fault is found at the same constant rate, and every fix works.",
    source="Goel and Okumoto 1979",
    parameters=(Parameter("b", "Detection rate per remaining fault", make_rate_axis(LINE)),),
    log_cdf=lambda x, b: log_exponential_cdf(b * x),
    log_density=lambda x, b: np.log(b) - b * x,
    absorb_factor=lambda log_factor, b: b * np.exp(log_factor),
)


def _two_stage_hazard(z: Values) -> Values:
    return np.where(z < SERIES_BELOW, z * z * (1 / 2 - z * (1 / 3 - z * (1 / 4 - z / 5))), z - np.log1p(z))


DELAYED_S = Curve(
    name="delayed_s",
    title="Delayed S-shaped",
    formula="m = a (1 - (1 + b x) exp(-b x))",
    assumptions="A fault is first detected and then isolated, both at the same rate.",
    source="Yamada, Ohba and Osaki 1983",
    parameters=(Parameter("b", "Rate of each of the two stages", make_rate_axis(POWER_LAW)),),
    log_cdf=lambda x, b: log_exponential_cdf(_two_stage_hazard(b * x)),
    log_density=lambda x, b: 2 * np.log(b) + np.log(x) - b * x,
)


def logistic_cumulative_hazard(z: Values, beta: Values) -> Values:
    """`-ln S` for the logistic survival `S = (1 + beta) e^-z / (1 + beta e^-z)`."""
    safe = np.minimum(z, LARGEST_EXPONENT)
    return np.log1p(np.expm1(safe) / (1 + beta)) + (z - safe)


def locate_inflection(position: Values, steepness: Values) -> Values:
    """`beta` when the inflection lies near `position`, as a share of the span: 0 at 0, and infinite at 1."""
    return np.expm1(position * steepness) / -np.expm1((position - 1) * steepness)


LEARNING_RATE = Parameter("b", "Detection rate once testers have learnt", make_rate_axis(LINE, steepest=STEEPEST_RATE))
INFLECTION_AXIS = Axis(
    lambda position, span, b: locate_inflection(position, b * span),
    low=0,
    high=1 - NEAR_ZERO,
    starts=(0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.95),
    at_low=None,
    at_high=EXPONENTIAL,
)
INFLECTION = Parameter("beta", "Inflection factor; 0 means no learning", INFLECTION_AXIS, NON_NEGATIVE)


def logistic_log_cdf(x: Values, b: Values, beta: Values) -> Values:
    return -np.log1p((1 + beta) / np.expm1(b * x))


def logistic_log_density(x: Values, b: Values, beta: Values) -> Values:
    decay = -b * x
    return np.log(b) + np.log1p(beta) + decay - 2 * np.log1p(beta * np.exp(decay))


INFLECTION_S = Curve(
    name="inflection_s",
    title="Inflection S-shaped",
    formula="m = a (1 - exp(-b x)) / (1 + beta exp(-b x))",
    assumptions="The detection rate rises as testers learn. Kapur-Garg and the truncated logistic are the same curve.",
    source="Ohba 1984",
    parameters=(LEARNING_RATE, INFLECTION),
    log_cdf=logistic_log_cdf,
    log_density=logistic_log_density,
)
