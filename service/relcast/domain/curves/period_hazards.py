"""The customary baselines of covariate models: the chance `h_i` that period i finds a fault which is still there.

Each is given here as `u_i = -ln(1 - h_i)`. They count periods, so these must be equally long.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from relcast.domain.curves.definition import (
    LINE,
    NEAR_ZERO,
    NON_NEGATIVE,
    POWER_LAW,
    REAL,
    STEP,
    Abilities,
    Axis,
    Curve,
    Formula,
    ModelDefinition,
    Parameter,
    Range,
    Values,
    log1p_of,
    log_exponential_cdf,
    make_rate_axis,
    pick_columns,
)
from relcast.domain.data import Array

# After so many periods the hazard is taken to stay as it is. That is far beyond any data.
MOST_PERIODS = 100_000
# Keeps a period's end within that period when the division by its length rounds up.
EDGE_TOLERANCE = 1e-9
CHANCE = Range("above 0 and below 1", lambda value: 0 < value < 1)
SOURCE = "C-SFRAT"


@dataclass(frozen=True)
class PeriodHazard(ModelDefinition):
    """`hazard(i, *values)` is `u_i`. An axis takes the number of periods as its span. The rest is as in `Curve`."""

    hazard: Formula
    absorb_factor: Formula | None = None
    hazard_multiplier: Formula | None = None

    def to_curve(self, period: float) -> Curve:
        """Give the curve in time for periods of this length. The hazard is constant within each."""

        def read_hazards(x: Values, values: tuple[Values, ...]) -> tuple[Array, Array]:
            position = np.asarray(x / period)
            index = np.clip(np.ceil(position - EDGE_TOLERANCE), 1, MOST_PERIODS).astype(int) - 1
            hazards = self.hazard(np.arange(1.0, index.max(initial=0) + 2), *values)
            before, present = (pick_columns(each, index) for each in (hazards.cumsum(axis=-1) - hazards, hazards))
            return before + present * (position - index), present / period

        def log_density(x: Values, *values: Values) -> Values:
            cumulative, rate = read_hazards(x, values)
            return np.log(rate) - cumulative

        def count_periods(value: Formula, position: Values, span: Values, *earlier: Values) -> Values:
            return value(position, span / period, *earlier)

        return Curve(
            self.name,
            self.title,
            self.formula,
            self.assumptions,
            self.source,
            tuple(
                replace(each, axis=each.axis and replace(each.axis, value=partial(count_periods, each.axis.value)))
                for each in self.parameters
            ),
            log_cdf=lambda x, *values: log_exponential_cdf(read_hazards(x, values)[0]),
            log_density=log_density,
            absorb_factor=self.absorb_factor,
            hazard_multiplier=self.hazard_multiplier,
            abilities=self.abilities,
        )


def _make_chance_axis(at_low: str) -> Axis:
    """A chance per period. It stops short of 1, where the formulas would take the logarithm of 0."""
    return replace(
        make_rate_axis(at_low, steepest=1e6), value=lambda position, periods, *_: 1 / (1 + periods / np.expm1(position))
    )


def _complement(axis: Axis) -> Axis:
    """One minus a chance. Its limit is not approached as nearly, since the subtraction loses digits."""
    return replace(axis, value=lambda *arguments: 1 - axis.value(*arguments), low=1e-5)


def _softplus(value: Values) -> Values:
    return np.logaddexp(0, value)


_period_hazard = partial(
    PeriodHazard, source=SOURCE, abilities=Abilities(times=False, clocks=False, given_parameters=False)
)

NEGATIVE_BINOMIAL_2 = _period_hazard(
    name="negative_binomial_2",
    title="Negative binomial of order 2",
    formula="h_i = i b^2 / (1 + b (i - 1))",
    assumptions="Finding a fault takes two steps, each with chance b in a period. It is close to delayed_s.",
    parameters=(Parameter("b", "Chance of a step in one period", _make_chance_axis(POWER_LAW), CHANCE),),
    hazard=lambda i, b: -np.log1p(-i * b * b / (1 + b * (i - 1))),
)

DISCRETE_WEIBULL_3 = _period_hazard(
    name="discrete_weibull_3",
    title="Discrete Weibull of type III",
    formula="h_i = 1 - exp(-c i^b)",
    assumptions="The detection rate per fault is a power of the period's number.",
    parameters=(
        Parameter(
            "b",
            "Above 0 the detection rate rises; below 0 it falls",
            # Below -1 the hazards have a finite sum, and some faults would never be found.
            Axis(
                lambda position, periods: np.expm1(position), -7, 3, log1p_of(-0.7, -0.3, 0, 0.5, 1, 3), "a logarithm"
            ),
            Range("above -1", lambda value: value > -1),
        ),
        Parameter(
            "c",
            "Hazard in the first period",
            replace(
                make_rate_axis(POWER_LAW), value=lambda position, periods, b: np.expm1(position) / periods ** (b + 1)
            ),
        ),
    ),
    hazard=lambda i, b, c: c * i**b,
    absorb_factor=lambda log_factor, b, c: c * np.exp(log_factor),
)

S_DISTRIBUTION = _period_hazard(
    name="s_distribution",
    title="S distribution",
    formula="h_i = p (1 - q^i)",
    assumptions="The chance of finding a fault rises towards p.",
    parameters=(
        Parameter(
            "q",
            "The nearer to 1, the slower the rise",
            _complement(_make_chance_axis("a hazard that keeps rising")),
            CHANCE,
        ),
        Parameter("p", "Chance of finding a fault once testers have learnt", _make_chance_axis(LINE), CHANCE),
    ),
    hazard=lambda i, q, p: -np.log1p(p * np.expm1(i * np.log(q))),
)

IFR_GENERALIZED_SB = _period_hazard(
    name="ifr_generalized_sb",
    title="Generalized Salvia-Bollinger",
    formula="h_i = 1 - c / (1 + alpha (i - 1))",
    assumptions="The chance of finding a fault rises towards 1. With alpha fixed at 1 it is Salvia-Bollinger.",
    parameters=(
        Parameter("c", "Chance of missing a fault in the first period", _complement(_make_chance_axis(LINE)), CHANCE),
        Parameter(
            "alpha",
            "How fast that chance falls",
            Axis(
                lambda position, periods, c: np.expm1(position) / periods**2,
                low=0,
                high=math.log1p(1e12),
                starts=log1p_of(0, 0.5, 2, 6, 20),
                at_low=None,
            ),
            NON_NEGATIVE,
        ),
    ),
    hazard=lambda i, c, alpha: np.log1p(alpha * (i - 1)) - np.log(c),
)

LOGIT = _period_hazard(
    name="logit",
    title="Logit",
    formula="h_i = 1 / (1 + exp(-intercept))",
    assumptions="Covariates multiply the odds of finding a fault, and not its hazard. Without any it is goel_okumoto.",
    source="msrat and pysrat",
    parameters=(
        Parameter(
            "intercept",
            "Log odds of finding a fault in one period",
            Axis(
                lambda position, periods: np.log(np.expm1(position) / periods),
                NEAR_ZERO,
                21,
                make_rate_axis(LINE).starts,
                LINE,
                STEP,
            ),
            REAL,
        ),
    ),
    hazard=lambda i, intercept: _softplus(intercept) + 0 * i,
    absorb_factor=lambda log_factor, intercept: intercept + log_factor,
    hazard_multiplier=lambda log_factor, intercept: _softplus(intercept + log_factor) / _softplus(intercept),
)

PERIOD_HAZARDS = (NEGATIVE_BINOMIAL_2, DISCRETE_WEIBULL_3, S_DISTRIBUTION, IFR_GENERALIZED_SB, LOGIT)
