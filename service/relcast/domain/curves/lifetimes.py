"""Curves in which each fault's time to detection follows a distribution on the positive numbers."""

import math

import numpy as np
from scipy import special

from relcast.domain.curves.definition import (
    EXPONENTIAL,
    LOGARITHM,
    NEAR_ZERO,
    NEAR_ZERO_WITH_CANCELLATION,
    POWER_LAW,
    REAL,
    STEP,
    Axis,
    Curve,
    Parameter,
    Values,
    log1p_of,
    log_exponential_cdf,
    make_exponent_axis,
)

SOURCE = "Okamura and Dohi 2013 (SRATS)"
LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
# A smaller shape makes the scale overflow on the way to the power-law limit.
SHAPE = Parameter("shape", "Above 1 the curve is S-shaped; below 1 it starts steeply", make_exponent_axis(0.03, 1e4))
# The regularised gamma function has lost its digits this near to 0 and to 1.
GAMMA_UNDERFLOW = 1e-290
GAMMA_SATURATION = 1 - 1e-6


def log_reach(position: Values, steepness: Values) -> Values:
    """`ln(exp(position (1 + steepness)) - 1)`: how far an inner power or exponential moves over the span."""
    reach = position * (1 + steepness)
    return reach + log_exponential_cdf(reach)


def _scale(position: Values, span: Values, shape: Values) -> Values:
    """The scale at which `ln(1 + (span / scale)^shape)` is `position * (1 + shape)`."""
    return span * np.exp(-log_reach(position, shape) / shape)


SCALE = Parameter(
    "scale", "Typical time to detection", Axis(_scale, NEAR_ZERO, 30, (0.02, 0.15, 0.35, 0.6, 1, 1.7, 3), POWER_LAW)
)


def _weibull_log_density(x: Values, shape: Values, scale: Values) -> Values:
    log_x = np.log(x)
    z = shape * (log_x - np.log(scale))
    return z - np.exp(z) - log_x + np.log(shape)


WEIBULL = Curve(
    name="weibull",
    title="Weibull",
    formula="m = a (1 - exp(-(x / scale)^shape))",
    assumptions="The detection rate per fault rises or falls as a power of the clock.",
    source="Goel 1985",
    parameters=(SHAPE, SCALE),
    log_cdf=lambda x, shape, scale: log_exponential_cdf(np.exp(shape * (np.log(x) - np.log(scale)))),
    log_density=_weibull_log_density,
    absorb_factor=lambda log_factor, shape, scale: scale * np.exp(-log_factor / shape),
)


def _loglogistic_log_density(x: Values, shape: Values, scale: Values) -> Values:
    log_x = np.log(x)
    tail = -np.abs(shape * (log_x - np.log(scale)))
    return tail - 2 * np.log1p(np.exp(tail)) - log_x + np.log(shape)


LOGLOGISTIC = Curve(
    name="loglogistic",
    title="Log-logistic",
    formula="m = a / (1 + (x / scale)^-shape)",
    assumptions="The detection rate per fault may rise at first, and then falls slowly.",
    source="Gokhale and Trivedi 1998",
    parameters=(SHAPE, SCALE),
    log_cdf=lambda x, shape, scale: -np.log1p(np.exp(shape * (np.log(scale) - np.log(x)))),
    log_density=_loglogistic_log_density,
)


def _gamma_log_cdf(x: Values, shape: Values, b: Values) -> Values:
    z = b * x
    share = special.gammainc(shape, z)
    log_cdf = np.asarray(np.log(share))
    tiny, saturated = (share < GAMMA_UNDERFLOW) & (z > 0), share > GAMMA_SATURATION
    if tiny.any():
        k, small = (np.broadcast_to(each, tiny.shape)[tiny] for each in (shape, z))
        log_cdf[tiny] = k * np.log(small) - small - special.gammaln(k + 1) + np.log(special.hyp1f1(1, k + 1, small))
    if saturated.any():
        k, large = (np.broadcast_to(each, saturated.shape)[saturated] for each in (shape, z))
        log_cdf[saturated] = np.log1p(-special.gammaincc(k, large))
    return log_cdf


GAMMA = Curve(
    name="gamma",
    title="Gamma",
    formula="m = a P(shape, b x), with P the regularised incomplete gamma function",
    assumptions="Finding a fault takes `shape` stages of equal rate.",
    source=SOURCE,
    parameters=(
        Parameter("shape", SHAPE.meaning, make_exponent_axis(0.01, 1e5, (0.4, 0.8, 1.5, 3, 10))),
        Parameter(
            "b",
            "Rate of each stage",
            Axis(
                lambda position, span, shape: shape * np.expm1(position) / span,
                NEAR_ZERO,
                21,
                log1p_of(0.1, 0.7, 1.5, 3, 7, 25),
                POWER_LAW,
            ),
        ),
    ),
    log_cdf=_gamma_log_cdf,
    log_density=lambda x, shape, b: (shape - 1) * np.log(x) - b * x + (shape * np.log(b) - special.gammaln(shape)),
)


def normal_log_density(z: Values) -> Values:
    return -0.5 * z * z - LOG_ROOT_TWO_PI


def _lognormal_log_density(x: Values, sigma: Values, mu: Values) -> Values:
    log_x = np.log(x)
    return normal_log_density((log_x - mu) / sigma) - log_x - np.log(sigma)


# In y = ln(x / span) the log density is `slope y - y^2 / (2 sigma^2)`: the axes are its curvature and its slope.
LOGNORMAL = Curve(
    name="lognormal",
    title="Lognormal",
    formula="m = a Phi((ln x - mu) / sigma)",
    assumptions="The logarithm of a fault's time to detection is normal.",
    source=SOURCE,
    parameters=(
        Parameter(
            "sigma",
            "Spread of the logarithm of the time to detection",
            Axis(
                lambda position, span: np.expm1(position) ** -0.5,
                NEAR_ZERO_WITH_CANCELLATION / 4,
                18,
                log1p_of(0.02, 0.1, 0.3, 0.8, 2, 8, 50),
                POWER_LAW,
            ),
        ),
        Parameter(
            "mu",
            "Logarithm of the median time to detection",
            Axis(
                lambda position, span, sigma: np.log(span) + position * (1 + sigma * sigma),
                -30,
                1e3,
                (-2.5, -1.3, -0.7, -0.3, 0, 0.3, 0.7, 1.5),
                STEP,
            ),
            REAL,
        ),
    ),
    log_cdf=lambda x, sigma, mu: special.log_ndtr((np.log(x) - mu) / sigma),
    log_density=_lognormal_log_density,
)


def _frechet_log_density(x: Values, shape: Values, mu: Values) -> Values:
    log_x = np.log(x)
    z = shape * (mu - log_x)
    return z - np.exp(z) - log_x + np.log(shape)


# As the shape falls to 0 the curve tends to x^p, with p = shape (e^mu / span)^shape. The second axis is ln p, scaled.
FRECHET = Curve(
    name="frechet",
    title="Frechet",
    formula="m = a exp(-(x / exp(mu))^-shape)",
    assumptions="A few faults take very long to find, so the tail is the heaviest of all the curves.",
    source=SOURCE,
    parameters=(
        Parameter(
            "shape",
            "The smaller, the heavier the tail",
            Axis(
                lambda position, span: np.expm1(position),
                NEAR_ZERO_WITH_CANCELLATION / 2,
                math.log1p(1e4),
                log1p_of(0.02, 0.12, 0.3, 0.6, 1.2, 3, 10),
                POWER_LAW,
            ),
        ),
        Parameter(
            "mu",
            "Logarithm of the scale",
            Axis(
                lambda position, span, shape: np.log(span) + (position * (1 + shape) - np.log(shape)) / shape,
                -30,
                8,
                (-3, -2, -1.4, -0.9, -0.5, -0.2, 0.2, 0.8),
                STEP,
            ),
            REAL,
        ),
    ),
    log_cdf=lambda x, shape, mu: -np.exp(shape * (mu - np.log(x))),
    log_density=_frechet_log_density,
)

PARETO = Curve(
    name="pareto",
    title="Pareto (Lomax)",
    formula="m = a (1 - (1 + x / scale)^-shape)",
    assumptions="Faults differ in how easily they show, and the easy ones are found first.",
    source="Littlewood 1981",
    parameters=(
        Parameter(
            "scale",
            "Time in which the detection rate per fault halves",
            Axis(
                lambda position, span: span / np.expm1(position),
                NEAR_ZERO,
                28,
                log1p_of(0.05, 1, 4, 15, 60, 400, 5000),
                EXPONENTIAL,
            ),
        ),
        Parameter(
            "shape",
            "The smaller, the more the faults differ",
            Axis(
                lambda position, span, scale: np.expm1(position) / np.log1p(span / scale),
                NEAR_ZERO,
                21,
                log1p_of(0.05, 0.5, 1.2, 2.5, 5, 10, 30),
                LOGARITHM,
            ),
        ),
    ),
    log_cdf=lambda x, scale, shape: log_exponential_cdf(shape * np.log1p(x / scale)),
    log_density=lambda x, scale, shape: np.log(shape / scale) - (shape + 1) * np.log1p(x / scale),
    absorb_factor=lambda log_factor, scale, shape: shape * np.exp(log_factor),
)
