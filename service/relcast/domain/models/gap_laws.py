"""Models in which each gap between failures has its own distribution, which depends on the failures before it.

They are not Poisson processes. Gap 1 runs from time 0, and the quiet time after failure n is gap n + 1, cut short.
Their axes take the failure data in place of a span.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from relcast.domain.curves.definition import (
    LINE,
    NEAR_ZERO,
    NON_NEGATIVE,
    REAL,
    STEP,
    UP_TO_ONE,
    Abilities,
    Axis,
    Formula,
    ModelDefinition,
    Parameter,
    Range,
    Values,
    log1p_of,
    make_rate_axis,
)
from relcast.domain.data import FailureCounts, Failures, FailureTimes

_TIMES_ONLY = Abilities(
    counts=False, least_squares=False, clocks=False, covariates=False, given_parameters=False, poisson=False
)


@dataclass(frozen=True)
class GapLaw(ModelDefinition):
    """The distribution of gap i, by three formulas of `(i, something, *values)`.

    `hazard` is `-ln P(gap > age)`, `log_rate` the logarithm of its derivative, and `age_at` its inverse.
    """

    hazard: Formula
    log_rate: Formula
    age_at: Formula
    # The parameter that counts the faults at the start, where they are finite.
    total_parameter: str | None = None
    # Whether gaps of no length can make its likelihood unbounded.
    fears_ties: bool = False

    @property
    def has_total(self) -> bool:
        return self.total_parameter is not None


def _make_exponential_law(rate: Formula, **description: Values) -> GapLaw:
    return GapLaw(
        hazard=lambda i, age, *values: rate(i, *values) * age,
        log_rate=lambda i, age, *values: np.log(rate(i, *values)) + 0 * age,
        age_at=lambda i, hazard, *values: hazard / rate(i, *values),
        **description,
    )


def _make_level_axis(best: Formula) -> Axis:
    """A rate, on a logarithmic scale about its best value given the earlier parameters."""
    return Axis(lambda position, *given: np.exp(position) * best(*given), -12, 12, (0,), STEP)


def _count_faults(position: Values, data: Failures) -> Values:
    """N, from infinity at 0 to the failures seen at 1."""
    seen = data.failures
    return seen + np.maximum(seen / np.expm1(position * math.log1p(seen)) - 1, 0)


def _best_fault_rate(data: Failures, faults: Values) -> Values:
    """The failures, over the time that all the faults have spent in the software."""
    if isinstance(data, FailureCounts):
        lives = data.counts @ (data.edges[:-1] + data.period_ends) / 2
    else:
        lives = data.times.sum()
    return data.failures / ((faults - data.failures) * data.end + lives)


JELINSKI_MORANDA = _make_exponential_law(
    lambda i, faults, phi: phi * np.maximum(faults - i + 1, 0),
    name="jelinski_moranda",
    title="Jelinski-Moranda",
    formula="Gap i is exponential with rate phi (N - i + 1)",
    assumptions="There are exactly N faults, each shows at the same rate, and every fix works.",
    source="Jelinski and Moranda 1972",
    parameters=(
        Parameter("N", "Faults at the start", Axis(_count_faults, NEAR_ZERO, 1, (0.02, 0.1, 0.3, 0.6, 1), LINE, None)),
        Parameter("phi", "Failure rate of one fault", _make_level_axis(_best_fault_rate)),
    ),
    total_parameter="N",
    abilities=replace(_TIMES_ONLY, counts=True),
)


def _best_first_rate(data: FailureTimes, k: Values) -> Values:
    weighted = k ** np.arange(data.failures + 1.0) @ data.gaps
    return data.failures / np.reshape(weighted, np.shape(k))


MORANDA_GEOMETRIC = _make_exponential_law(
    lambda i, k, first_rate: first_rate * k ** (i - 1),
    name="moranda_geometric",
    title="Moranda geometric",
    formula="Gap i is exponential with rate D k^(i - 1)",
    assumptions="Each fix lowers the failure rate by the same share, so failures never stop.",
    source="Moranda 1975",
    parameters=(
        Parameter(
            "k",
            "Share of the failure rate that a fix leaves",
            replace(
                make_rate_axis(LINE, steepest=200),
                value=lambda position, data: np.exp(-np.expm1(position) / data.failures),
            ),
            UP_TO_ONE,
        ),
        Parameter("D", "Failure rate at the start", _make_level_axis(_best_first_rate)),
    ),
    abilities=_TIMES_ONLY,
)


def _make_littlewood_verrall(kind: str, power: int) -> GapLaw:
    """Each gap is exponential with a rate drawn from a gamma distribution, which makes it a Pareto (Lomax) variable."""

    def scale(i: Values, beta1: Values, beta0: Values) -> Values:
        return beta0 + beta1 * i**power

    def typical_scale(data: Failures, alpha: Values) -> Values:
        return alpha * data.end / data.failures

    growth_axis = Axis(
        lambda position, data, alpha: typical_scale(data, alpha) * np.expm1(position) / 100 / data.failures**power,
        low=0,
        high=12,
        starts=log1p_of(0, 10, 50, 150, 300),
        at_low=None,
    )
    # On the logarithm of psi(1), which keeps that positive although beta0 may be negative.
    start_axis = Axis(
        lambda position, data, alpha, beta1: typical_scale(data, alpha) * np.exp(position) - beta1,
        low=-16,
        high=5,
        starts=(-6, -3.5, -2, -1, 0),
        at_low="a first gap of no length",
    )
    shape_axis = Axis(lambda position, data: 1 / position, NEAR_ZERO, 1, (0.03, 0.3, 0.7), "exponential gaps", None)
    return GapLaw(
        name=f"littlewood_verrall_{kind}",
        title=f"Littlewood-Verrall ({kind})",
        formula=f"Gap i outlasts x with chance (1 + x / psi)^-alpha, psi = beta0 + beta1 i{'^2' * (power - 1)}",
        assumptions="A fix tends to lower the failure rate, but may raise it. Failures never stop.",
        source="Littlewood and Verrall 1973",
        parameters=(
            Parameter("alpha", "The smaller, the more the gaps scatter", shape_axis, Range("1 or more", (1.0).__le__)),
            Parameter("beta1", "Growth of the gaps", growth_axis, NON_NEGATIVE),
            Parameter("beta0", "Scale of the gaps at the start; beta0 + beta1 must be positive", start_axis, REAL),
        ),
        hazard=lambda i, age, alpha, *betas: alpha * np.log1p(age / scale(i, *betas)),
        log_rate=lambda i, age, alpha, *betas: np.where(
            scale(i, *betas) > 0, np.log(alpha / (scale(i, *betas) + age)), -np.inf
        ),
        age_at=lambda i, hazard, alpha, *betas: scale(i, *betas) * np.expm1(hazard / alpha),
        fears_ties=True,
        abilities=_TIMES_ONLY,
    )


GAP_LAWS = (
    JELINSKI_MORANDA,
    MORANDA_GEOMETRIC,
    _make_littlewood_verrall("linear", 1),
    _make_littlewood_verrall("quadratic", 2),
)
