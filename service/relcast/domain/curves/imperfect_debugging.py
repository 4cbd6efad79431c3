"""A fix works with probability p, and adds a fault with probability alpha.

    dm/dx = b p / (1 + beta exp(-b p x)) * (a + alpha m - m)

so `m = a / (1 - alpha) * (1 - S^(1 - alpha))`, with S the logistic survival at rate `b p`. Here m counts each fault
once, when it is removed. Removing a fault takes 1/p attempts on average, each prompted by a failure.
"""

from dataclasses import dataclass, replace

import numpy as np

from relcast.domain.curves.definition import (
    BELOW_ONE,
    LINE,
    NEAR_ZERO,
    STEEPEST_RATE,
    UP_TO_ONE,
    Axis,
    Curve,
    Parameter,
    Values,
    log1p_of,
    log_exponential_cdf,
    make_rate_axis,
)
from relcast.domain.curves.exponential import INFLECTION, INFLECTION_AXIS, locate_inflection, logistic_cumulative_hazard

_RATE_AXIS = replace(
    make_rate_axis(LINE, steepest=STEEPEST_RATE),
    value=lambda position, span, p: np.expm1(position) / (span * p),
    starts=log1p_of(0.05, 0.5, 1.2, 2.5, 5, 10, 25, 100, 500),
    at_high="an exponential curve that starts after a delay",
)
_INFLECTION_AXIS = replace(
    INFLECTION_AXIS,
    value=lambda position, span, p, b: locate_inflection(position, b * p * span),
    starts=(0.01, *INFLECTION_AXIS.starts),
)
_GENERATION_AXIS = Axis(
    lambda position, *_: position, 0, 1 - NEAR_ZERO, (0, 0.6, 0.95, 0.995), None, "one new fault for every fault fixed"
)


def _log_cdf(x: Values, p: Values, b: Values, beta: Values, alpha: Values) -> Values:
    return log_exponential_cdf((1 - alpha) * logistic_cumulative_hazard(b * p * x, beta)) - np.log1p(-alpha)


def _log_density(x: Values, p: Values, b: Values, beta: Values, alpha: Values) -> Values:
    z = b * p * x
    return np.log(b * p) - np.log1p(beta * np.exp(-z)) - (1 - alpha) * logistic_cumulative_hazard(z, beta)


IMPERFECT_DEBUGGING = Curve(
    name="imperfect_debugging",
    title="Imperfect debugging",
    formula="m = a / (1 - alpha) (1 - ((1 + beta) exp(-b p x) / (1 + beta exp(-b p x)))^(1 - alpha))",
    assumptions="A fix works with probability p and adds a fault with probability alpha. Data shows only b times p.",
    source="Jha, Gupta and Kapur",
    parameters=(
        Parameter("p", "Probability that a fix works", None, UP_TO_ONE, default=1),
        Parameter("b", "Detection rate once testers have learnt", _RATE_AXIS),
        replace(INFLECTION, axis=_INFLECTION_AXIS),
        Parameter("alpha", "Faults added by each fix", _GENERATION_AXIS, BELOW_ONE),
    ),
    log_cdf=_log_cdf,
    log_density=_log_density,
    log_total=lambda p, b, beta, alpha: -np.log1p(-alpha),
    amplitude_meaning="Expected number of faults at the start",
    generation_parameter="alpha",
)


@dataclass(frozen=True)
class DebuggingState:
    """The expected numbers of faults, removals and failures up to one moment."""

    fault_content: float
    faults_introduced: float
    removals: float
    failures: float


def compute_debugging_state(removals: float, a: float, alpha: float, p: float) -> DebuggingState:
    return DebuggingState(a + alpha * removals, alpha * removals, removals, removals / p)
