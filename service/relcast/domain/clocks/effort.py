"""Curves of cumulative testing effort. Each is `N * G(t)`, so the machinery that fits failures fits them too."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from relcast.domain.curves.definition import (
    EXPONENTIAL,
    LINE,
    NEAR_ZERO,
    NEAR_ZERO_WITH_CANCELLATION,
    NON_NEGATIVE,
    POWER_LAW,
    STEEPEST_RATE,
    STEP,
    Axis,
    Curve,
    Parameter,
    Values,
    log1p_of,
    log_exponential_cdf,
    log_of,
    make_exponent_axis,
    make_rate_axis,
)

_effort_curve = partial(
    Curve, source="Quadri, Mohd and Ahmad 2011", amplitude="N", amplitude_meaning="Effort that testing will use in all"
)

# c is 1 / time^k, which underflows for a much larger k.
_EXPONENT = Parameter("k", "Shape", make_exponent_axis(0.03, 18, (0.5, 1, 2, 4, 9)))
_OUTER_EXPONENT = Parameter("theta", "Second shape", make_exponent_axis(0.01, 1e4, (0.1, 0.3, 0.6, 1, 2.5, 8)))
_GROWTH = Parameter(
    "delta",
    "Acceleration",
    Axis(lambda position, span, k: np.expm1(position) / span, 0, math.log1p(100), log1p_of(0, 0.7, 2, 6), None),
    NON_NEGATIVE,
)


def _weibull_family(name: str, title: str, formula: str, k: float | None, *extra: Parameter) -> Curve:
    """`(1 - exp(-c t^k exp(delta t)))^theta`, with k fixed or free, and with delta, theta or neither."""
    shapes = (*([] if k else [_EXPONENT]), *extra)

    def complete(values: tuple[Values, ...]) -> tuple[Values, Values, Values]:
        given = dict(zip((shape.name for shape in shapes), values, strict=False))
        return given.get("k", k), given.get("delta", 0), given.get("theta", 1)

    def hazard(t: Values, values: tuple[Values, ...]) -> Values:
        exponent, delta, _ = complete(values)
        return np.exp(np.log(values[-1]) + exponent * np.log(t) + delta * t)

    def log_density(t: Values, *values: Values) -> Values:
        (exponent, delta, theta), used = complete(values), hazard(t, values)
        return np.log(theta * values[-1] * t ** (exponent - 1) * (exponent + delta * t)) + (
            delta * t - used + np.where(theta == 1, 0, (theta - 1) * log_exponential_cdf(used))
        )

    def scale(position: Values, span: Values, *values: Values) -> Values:
        exponent, delta, _ = complete(values)
        return np.expm1(position) * np.exp(-exponent * np.log(span) - delta * span)

    limit = LINE if k == 1 and not extra else POWER_LAW
    return _effort_curve(
        name=name,
        title=title,
        formula=formula,
        assumptions="Effort is spent at a rate proportional to what is left of a fixed total.",
        parameters=(*shapes, Parameter("c", "Scale", replace(make_rate_axis(limit), value=scale))),
        log_cdf=lambda t, *values: complete(values)[2] * log_exponential_cdf(hazard(t, values)),
        log_density=log_density,
    )


def _logistic_offset(position: Values, span: Values, c: Values) -> Values:
    """A, from the share of the whole effort spent by the end of the data."""
    return np.exp(c * span) / np.expm1(position)


def _gompertz_log_density(t: Values, c: Values, offset: Values) -> Values:
    return np.log(offset * c) - c * t - offset * np.exp(-c * t)


_LOGISTIC = _effort_curve(
    name="logistic_effort",
    title="Logistic effort",
    formula="W = N / (1 + A exp(-c t))",
    assumptions="Effort builds up and winds down symmetrically. Some was spent before time 0.",
    parameters=(
        Parameter("c", "Rate", make_rate_axis(LINE, steepest=STEEPEST_RATE)),
        Parameter("A", "Offset", Axis(_logistic_offset, NEAR_ZERO, 600, (0.1, 0.6, 1.2, 2, 3.5, 7, 20), EXPONENTIAL)),
    ),
    log_cdf=lambda t, c, offset: -np.log1p(offset * np.exp(-c * t)),
    log_density=lambda t, c, offset: np.log(offset * c) - c * t - 2 * np.log1p(offset * np.exp(-c * t)),
)

_GOMPERTZ = _effort_curve(
    name="gompertz_effort",
    title="Gompertz effort",
    formula="W = N exp(-A exp(-c t))",
    assumptions="Effort builds up quickly and winds down slowly. Some was spent before time 0.",
    parameters=(
        Parameter(
            "c", "Rate", make_rate_axis(EXPONENTIAL, steepest=STEEPEST_RATE, nearest=NEAR_ZERO_WITH_CANCELLATION)
        ),
        Parameter(
            "A",
            "Offset",
            Axis(
                lambda position, span, c: np.exp(position) / -np.expm1(-c * span),
                math.log(1e-4),
                600,
                log_of(1, 2, 3.5, 7, 20, 200),
                STEP,
            ),
        ),
    ),
    log_cdf=lambda t, c, offset: -offset * np.exp(-c * t),
    log_density=_gompertz_log_density,
)

EFFORT_CURVES = (
    _weibull_family("exponential_effort", "Exponential effort", "W = N (1 - exp(-c t))", 1),
    _weibull_family("rayleigh_effort", "Rayleigh effort", "W = N (1 - exp(-c t^2))", 2),
    _weibull_family("weibull_effort", "Weibull effort", "W = N (1 - exp(-c t^k))", None),
    _weibull_family(
        "generalized_exponential_effort",
        "Generalized exponential effort",
        "W = N (1 - exp(-c t))^theta",
        1,
        _OUTER_EXPONENT,
    ),
    _weibull_family("burr_x_effort", "Burr X effort", "W = N (1 - exp(-c t^2))^theta", 2, _OUTER_EXPONENT),
    _weibull_family(
        "exponentiated_weibull_effort",
        "Exponentiated Weibull effort",
        "W = N (1 - exp(-c t^k))^theta",
        None,
        _OUTER_EXPONENT,
    ),
    _weibull_family(
        "modified_weibull_effort", "Modified Weibull effort", "W = N (1 - exp(-c t^k exp(delta t)))", None, _GROWTH
    ),
    _LOGISTIC,
    _GOMPERTZ,
)
