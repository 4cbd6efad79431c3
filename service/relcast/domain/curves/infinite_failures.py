"""Infinite-failure models: mean value functions that grow without limit."""

import numpy as np

from relcast.domain.curves.definition import LINE, Curve, Parameter, infinite_total, make_exponent_axis, make_rate_axis

MUSA_OKUMOTO = Curve(
    name="musa_okumoto",
    title="Musa-Okumoto",
    formula="m = a ln(1 + b x)",
    assumptions="Early fixes lower the failure rate more than later ones, and failures never stop.",
    source="Musa and Okumoto 1984",
    parameters=(Parameter("b", "Initial failure rate divided by a", make_rate_axis(LINE, steepest=1e15)),),
    log_cdf=lambda x, b: np.log(np.log1p(b * x)),
    log_density=lambda x, b: np.log(b) - np.log1p(b * x),
    log_total=infinite_total,
    amplitude_meaning="Failures in which the failure rate falls by a factor of e",
)

POWER_LAW_CURVE = Curve(
    name="power_law",
    title="Power law",
    formula="m = a x^b",
    assumptions="The failure rate is a power of the clock, and failures never stop.",
    source="Duane 1964; Crow 1974",
    parameters=(Parameter("b", "Below 1 reliability grows; above 1 it declines", make_exponent_axis(1e-4, 1e4)),),
    log_cdf=lambda x, b: b * np.log(x),
    log_density=lambda x, b: np.log(b) + (b - 1) * np.log(x),
    log_total=infinite_total,
    amplitude_meaning="Expected failures by the time the clock reads 1",
)
