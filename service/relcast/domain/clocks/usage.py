"""Curves of cumulative use in the field."""

import math
from dataclasses import replace

import numpy as np

from relcast.domain.curves.definition import (
    EXPONENTIAL,
    LINE,
    NEAR_ZERO,
    NON_NEGATIVE,
    STEEPEST_RATE,
    Axis,
    Curve,
    Parameter,
    Range,
    Values,
    infinite_total,
    log1p_of,
    make_exponent_axis,
    make_rate_axis,
)
from relcast.domain.curves.exponential import GOEL_OKUMOTO, logistic_log_cdf, logistic_log_density

SOURCE = "Jha, Gupta and Kapur"

PROJECT_USAGE = replace(
    GOEL_OKUMOTO,
    name="project_usage",
    title="Project usage",
    formula="W = r + s (1 - exp(-c t))",
    assumptions="One customer's use grows to a ceiling. The initial use r drops out, since the clock is W(t) - W(0).",
    source=SOURCE,
    parameters=(Parameter("c", "Rate at which use saturates", make_rate_axis(LINE)),),
    amplitude="s",
    amplitude_meaning="Use still to come at time 0",
)

POWER_USAGE = Curve(
    name="power_usage",
    title="Power usage",
    formula="W = v t^(k + 1) / (k + 1)",
    assumptions="A product's use per unit of time grows as a power of its age.",
    source=f"Kenny, as given by {SOURCE}",
    parameters=(
        Parameter(
            "k",
            "0 is steady use; above 0 use grows",
            replace(
                make_exponent_axis(0.01, 18, (0.3, 0.6, 1, 1.6, 3)), value=lambda position, span: np.expm1(position)
            ),
            Range("above -1", lambda value: value > -1),
        ),
    ),
    log_cdf=lambda t, k: (k + 1) * np.log(t) - np.log1p(k),
    log_density=lambda t, k: np.log(t**k),
    log_total=infinite_total,
    amplitude="v",
    amplitude_meaning="Use per unit of time at time 1",
)


def _innovation(position: Values, span: Values, s: Values) -> Values:
    """The rate r, scaled by how much imitation multiplies it over the span."""
    return np.expm1(position * (1 + s * span)) * np.exp(-s * span) / span * (1 + s * span)


BASS_USAGE = Curve(
    name="bass_usage",
    title="Bass usage",
    formula="W = v M (1 - exp(-(r + s) t)) / (1 + (s / r) exp(-(r + s) t))",
    assumptions="A product spreads among M possible buyers, who each use it v times, by innovation and imitation.",
    source=f"Bass 1969, as given by {SOURCE}",
    parameters=(
        Parameter(
            "s",
            "Coefficient of imitation",
            replace(make_rate_axis(LINE, steepest=STEEPEST_RATE), low=0, at_low=None, starts=log1p_of(0, 2, 5, 12, 40)),
            NON_NEGATIVE,
        ),
        Parameter(
            "r",
            "Coefficient of innovation",
            Axis(_innovation, NEAR_ZERO, math.log(1e6), (0.02, 0.2, 0.5, 0.8, 1.5), EXPONENTIAL),
        ),
    ),
    log_cdf=lambda t, s, r: logistic_log_cdf(t, r + s, s / r),
    log_density=lambda t, s, r: logistic_log_density(t, r + s, s / r),
    amplitude="vM",
    amplitude_meaning="Use by the whole market: v times M",
)

USAGE_CURVES = (PROJECT_USAGE, POWER_USAGE, BASS_USAGE)
