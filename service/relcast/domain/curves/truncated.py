"""Curves from distributions on the whole line, conditioned on a positive time to detection.

As the location runs off to either side each tends to an exponential curve, saturating or growing.
"""

import math

import numpy as np
from scipy import special

from relcast.domain.curves.definition import (
    EXPONENTIAL,
    NEAR_ZERO,
    NEAR_ZERO_WITH_CANCELLATION,
    REAL,
    STEEPEST_RATE,
    STEP,
    Axis,
    Curve,
    Formula,
    Parameter,
    Values,
    log1p_of,
    log_exponential_cdf,
)
from relcast.domain.curves.lifetimes import SOURCE, log_reach, normal_log_density

SCALE_MEANING = "Spread of the times to detection"
LOCATION_MEANING = "Time of the highest failure rate; negative when the rate falls from the start"


def _normal_log_cdf(x: Values, scale: Values, location: Values) -> Values:
    """Works from the nearer tail on each side of the peak, where the normal distribution keeps its digits."""
    z, z_at_start = (x - location) / scale, -location / scale
    log_tail, log_mass = special.log_ndtr(-np.abs(z)), special.log_ndtr(-z_at_start)
    rising = z < 0
    at_start = np.where(rising, special.log_ndtr(z_at_start), log_mass)
    return log_exponential_cdf(np.abs(log_tail - at_start)) + np.where(rising, log_tail - log_mass, 0)


TRUNCATED_NORMAL = Curve(
    name="truncated_normal",
    title="Truncated normal",
    formula="m = a (F(x) - F(0)) / (1 - F(0)), with F(x) = Phi((x - location) / scale)",
    assumptions="The failure rate follows a bell curve.",
    source=SOURCE,
    parameters=(
        Parameter(
            "scale",
            SCALE_MEANING,
            Axis(
                lambda position, span: span * np.expm1(position) ** -0.5,
                NEAR_ZERO_WITH_CANCELLATION * 4,
                18,
                log1p_of(0.1, 1.5, 5, 15, 50, 300),
                EXPONENTIAL,
            ),
        ),
        Parameter(
            "location",
            LOCATION_MEANING,
            Axis(
                lambda position, span, scale: np.sinh(position) * (span + scale * scale / span),
                -12,
                8,
                (-3, -1.7, -0.8, -0.2, 0.1, 0.3, 0.5, 0.8, 1.4),
                STEP,
            ),
            REAL,
        ),
    ),
    log_cdf=_normal_log_cdf,
    log_density=lambda x, scale, location: (
        normal_log_density((x - location) / scale) - (np.log(scale) + special.log_ndtr(location / scale))
    ),
)

EXTREME_SCALE = Parameter(
    "scale",
    SCALE_MEANING,
    Axis(
        lambda position, span: span / np.expm1(position),
        NEAR_ZERO_WITH_CANCELLATION,
        math.log1p(STEEPEST_RATE),
        log1p_of(0.05, 0.8, 2, 4, 8, 18, 60),
        EXPONENTIAL,
    ),
)


def _extreme_location(value: Formula, starts: tuple[float, ...]) -> Parameter:
    return Parameter("location", LOCATION_MEANING, Axis(value, NEAR_ZERO, 20, starts, EXPONENTIAL), REAL)


def _largest_location(position: Values, span: Values, scale: Values) -> Values:
    return scale * (log_reach(position, span / scale) - log_exponential_cdf(span / scale))


def _largest_log_cdf(x: Values, scale: Values, location: Values) -> Values:
    at_start, decay = np.exp(location / scale), np.expm1(-x / scale)
    inner = np.exp((location - x) / scale)
    unfound = np.expm1(-inner) / np.expm1(-at_start)
    return np.where(
        unfound < 0.5,
        np.log1p(-unfound),
        log_exponential_cdf(-at_start * decay) - log_exponential_cdf(at_start) - inner,
    )


def _largest_log_density(x: Values, scale: Values, location: Values) -> Values:
    z = (location - x) / scale
    return z - np.exp(z) - (np.log(scale) + log_exponential_cdf(np.exp(location / scale)))


GOMPERTZ = Curve(
    name="gompertz",
    title="Gompertz",
    formula="m = a (F(x) - F(0)) / (1 - F(0)), with F(x) = exp(-exp(-(x - location) / scale))",
    assumptions="The failure rate rises quickly and falls slowly (the largest extreme value distribution).",
    source=SOURCE,
    parameters=(EXTREME_SCALE, _extreme_location(_largest_location, (0.002, 0.06, 0.15, 0.3, 0.5, 0.75, 1.2))),
    log_cdf=_largest_log_cdf,
    log_density=_largest_log_density,
)


def _smallest_location(position: Values, span: Values, scale: Values) -> Values:
    return span - _largest_location(position, span, scale)


def _smallest_hazard(x: Values, scale: Values, location: Values) -> Values:
    return np.exp((x - location) / scale) * -np.expm1(-x / scale)


TRUNCATED_GUMBEL_MIN = Curve(
    name="truncated_gumbel_min",
    title="Truncated smallest extreme value",
    formula="m = a (F(x) - F(0)) / (1 - F(0)), with F(x) = 1 - exp(-exp((x - location) / scale))",
    assumptions="The failure rate rises slowly and falls quickly.",
    source=SOURCE,
    parameters=(EXTREME_SCALE, _extreme_location(_smallest_location, (0.02, 0.15, 0.3, 0.5, 0.75, 1.1, 1.7, 3))),
    log_cdf=lambda x, scale, location: log_exponential_cdf(_smallest_hazard(x, scale, location)),
    log_density=lambda x, scale, location: (
        (x - location) / scale - _smallest_hazard(x, scale, location) - np.log(scale)
    ),
    absorb_factor=lambda log_factor, scale, location: location - scale * log_factor,
)
