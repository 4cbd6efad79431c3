"""The logistic curve with Brownian noise on its detection rate.

The Ito equation `dN = (b(x) - sigma^2 / 2) (a - N) dx + sigma (a - N) dB` has the solution
`N = a (1 - S exp(-sigma B))`, with S the logistic survival. So `a - N` is lognormal, which gives the mean, the variance
and the quantiles in closed form.
"""

import numpy as np
from scipy import special

from relcast.domain.curves.definition import (
    NEAR_ZERO,
    NON_NEGATIVE,
    Axis,
    Curve,
    Parameter,
    Values,
    log_exponential_cdf,
)
from relcast.domain.curves.exponential import INFLECTION, LEARNING_RATE, logistic_cumulative_hazard

# The axis is sigma^2 as a share of its largest value, so that the constraint is the edge of the box.
_NOISE_AXIS = Axis(
    lambda position, span, b, beta: np.sqrt(2 * position * b / (1 + beta)), 0, 1 - NEAR_ZERO, (0, 0.5, 0.9), None, None
)


def _mean_hazard(x: Values, b: Values, beta: Values, sigma: Values) -> Values:
    return logistic_cumulative_hazard(b * x, beta) - sigma * sigma / 2 * x


def _log_density(x: Values, b: Values, beta: Values, sigma: Values) -> Values:
    return np.log(b / (1 + beta * np.exp(-b * x)) - sigma * sigma / 2) - _mean_hazard(x, b, beta, sigma)


SDE_LOGISTIC = Curve(
    name="sde_logistic",
    title="Stochastic logistic",
    formula="m = a (1 - (1 + beta) exp(-b x + sigma^2 x / 2) / (1 + beta exp(-b x)))",
    assumptions="The detection rate follows a learning curve with Brownian noise. The curve is the process's mean.",
    source="Singh, Anand, Aggrawal and Papic 2014",
    parameters=(LEARNING_RATE, INFLECTION, Parameter("sigma", "Size of the noise", _NOISE_AXIS, NON_NEGATIVE)),
    log_cdf=lambda x, *values: log_exponential_cdf(_mean_hazard(x, *values)),
    log_density=_log_density,
    constraint=(
        "sigma^2 / 2 must be at most b / (1 + beta), or the mean would fall",
        lambda b, beta, sigma: sigma * sigma / 2 <= b / (1 + beta),
    ),
)


def variance(x: Values, a: float, b: float, beta: float, sigma: float) -> Values:
    """Compute the variance of the number of faults removed by `x`."""
    return a * a * np.exp(-2 * _mean_hazard(x, b, beta, sigma)) * np.expm1(sigma * sigma * x)


def quantile(probability: float, x: Values, a: float, b: float, beta: float, sigma: float) -> Values:
    """Compute a quantile of the number of faults removed by `x`. The model lets it fall below 0."""
    return a * -np.expm1(-logistic_cumulative_hazard(b * x, beta) - sigma * np.sqrt(x) * special.ndtri(probability))
