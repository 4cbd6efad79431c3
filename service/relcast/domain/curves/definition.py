"""How a model is defined: what it can do, its formula, its parameters, and the box in which they are searched for.

The best fit is often a limit of the family (a line, a power law, a logarithm) at which some parameter is infinite.
Each parameter is therefore searched along an axis on which such a limit lies at a finite edge, and on which the data's
span is 1. Newton's method then lands on a limit as fast as on any other optimum, and no result depends on the time
unit.

An axis may use the parameters listed before its own. That keeps the axes nearly independent, and fixing a parameter
just drops its axis.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from relcast.deprecation import accept_old_fields
from relcast.domain.data import Array

# Formulas take and give floats or arrays that broadcast: one row for each trial point, one column for each time.
Values: TypeAlias = Any
Formula: TypeAlias = Callable[..., Values]


# How near an axis comes to a limit at which its formula would be 0/0. The likelihood there is the limit's to 7 digits.
NEAR_ZERO = 1e-7
# For formulas that subtract numbers growing like 1/distance: any nearer, and rounding costs more than the distance.
NEAR_ZERO_WITH_CANCELLATION = 1e-5
# Rate times span. exp() of anything much larger overflows.
STEEPEST_RATE = 600.0

LINE = "a straight line"
POWER_LAW = "a power law"
EXPONENTIAL = "an exponential curve"
LOGARITHM = "a logarithm"
STEP = "a single step"
EXPECTED_TOTAL = "Expected number of faults in all"


@dataclass(frozen=True)
class Axis:
    """One direction of the search. `value(position, span, *earlier parameters)` is the parameter there.

    `at_low` and `at_high` name the curve that the family tends to at that edge; None means that the edge is an
    ordinary member of the family.
    """

    value: Formula
    low: float
    high: float
    starts: tuple[float, ...]
    at_low: str | None
    at_high: str | None = STEP


@dataclass(frozen=True)
class Range:
    """The values that a caller may give a parameter."""

    words: str
    holds: Callable[[float], bool]


POSITIVE = Range("above 0", lambda value: value > 0)
NON_NEGATIVE = Range("0 or more", lambda value: value >= 0)
REAL = Range("any number", math.isfinite)
BELOW_ONE = Range("0 or more and below 1", lambda value: 0 <= value < 1)
UP_TO_ONE = Range("above 0 and at most 1", lambda value: 0 < value <= 1)


@dataclass(frozen=True)
class Parameter:
    """A parameter with no axis keeps its `default` unless the caller gives it. With neither, it has its own search."""

    name: str
    meaning: str
    axis: Axis | None
    allowed: Range = POSITIVE
    default: float = math.nan
    # A covariate's coefficient, which the data still determines when the rest of the curve is at a limit.
    is_coefficient: bool = False


@dataclass(frozen=True)
class Abilities:
    """What a model can do. Callers go by these flags, never by its name or its class."""

    # The kinds of data that it can be fitted to.
    counts: bool = True
    times: bool = True
    least_squares: bool = True
    # Whether it runs on effort and usage, as well as on time.
    clocks: bool = True
    covariates: bool = True
    # Whether its parameters alone define it, so that it can be planned on without data.
    given_parameters: bool = True
    # Whether it is a Poisson process, as release plans and warranties suppose.
    poisson: bool = True


@dataclass(frozen=True)
class ModelDefinition:
    """What every kind of model has: a description, parameters and abilities."""

    name: str
    title: str
    formula: str
    assumptions: str
    source: str
    parameters: tuple[Parameter, ...]
    abilities: Abilities = field(default=Abilities(), kw_only=True)

    @property
    def has_total(self) -> bool:
        return True

    @property
    def adds_faults(self) -> bool:
        """Whether it counts the faults that fixes add."""
        return False

    @property
    def public_parameters(self) -> tuple[Parameter, ...]:
        """Those that a fit reports and a caller may fix. A Poisson process has an amplitude before the others."""
        return (Parameter("a", EXPECTED_TOTAL, None), *self.parameters) if self.abilities.poisson else self.parameters

    @property
    def searched_apart(self) -> list[str]:
        """Name the parameters that have neither an axis nor a default, and so a search of their own."""
        return [each.name for each in self.parameters if each.axis is None and math.isnan(each.default)]

    def free(self, fixed: Mapping[str, float]) -> list[tuple[str, Axis]]:
        return [(each.name, each.axis) for each in self.parameters if each.axis and each.name not in fixed]

    def values(self, position: Iterable[Values], span: Values, fixed: Mapping[str, float]) -> list[Values]:
        """Convert a position on the axes of the free parameters to the values of all the parameters."""
        values: list[Values] = []
        coordinates = iter(position)
        for parameter in self.parameters:
            if parameter.axis and parameter.name not in fixed:
                values.append(parameter.axis.value(next(coordinates), span, *values))
            else:
                values.append(np.float64(fixed.get(parameter.name, parameter.default)))
        return values


def _unit_total(*values: Values) -> float:
    return 0.0


def infinite_total(*values: Values) -> float:
    """The `log_total` of a curve with no finite total."""
    return math.inf


@accept_old_fields
@dataclass(frozen=True)
class Curve(ModelDefinition):
    """The mean value function `m(x) = amplitude * G(x)` of an NHPP: the failures expected by the clock's reading x.

    For a curve with a finite total, G is the distribution function (CDF) of the time at which a fault is detected. A
    curve gives `log_cdf = ln G`, `log_density = ln G'` and `log_total = ln G(infinity)`. Logarithms keep both tails
    accurate, and keep the shape exact where the amplitude alone would overflow.
    """

    log_cdf: Formula
    log_density: Formula
    log_total: Formula = _unit_total
    amplitude: str = "a"
    amplitude_meaning: str = EXPECTED_TOTAL
    # A condition among the parameters that the axes keep by themselves, but values given by a caller may not.
    constraint: tuple[str, Formula] | None = None
    # The parameter that gives the faults added by each fix, for a curve with error generation.
    generation_parameter: str | None = None
    # Where a multiple of the hazard is in the family too: the last parameter then, from `(ln multiple, *values)`.
    absorb_factor: Formula | None = None
    # What covariates multiply the hazard by, from `(beta . x, *values)`, if that is not `exp(beta . x)`.
    hazard_multiplier: Formula | None = None

    def __post_init__(self) -> None:
        if not self.has_total:
            # Covariates scale the hazard of one fault among a finite number.
            object.__setattr__(self, "abilities", replace(self.abilities, covariates=False))

    @property
    def has_total(self) -> bool:
        return self.log_total is not infinite_total

    @property
    def adds_faults(self) -> bool:
        return self.generation_parameter is not None

    @property
    def public_parameters(self) -> tuple[Parameter, ...]:
        return (Parameter(self.amplitude, self.amplitude_meaning, None), *self.parameters)

    @property
    def names(self) -> tuple[str, ...]:
        return (self.amplitude, *(parameter.name for parameter in self.parameters))

    def get_generation_rate(self, values: Sequence[Values]) -> Values:
        """Pick the faults added by each fix from the parameters' values. It is 0 without error generation."""
        return values[self.names.index(self.generation_parameter) - 1] if self.generation_parameter else 0.0


def log_exponential_cdf(hazard: Values) -> Array:
    """Compute `ln(1 - exp(-hazard))`, the log CDF for a cumulative hazard, accurately whether that is tiny or huge."""
    return -np.log1p(1 / np.expm1(hazard))  # type: ignore[no-any-return]


def pick_columns(table: Array, columns: Values) -> Array:
    """Look up a value for each time, in a table that has a row for each trial point or is a single row."""
    return table[columns] if table.ndim == 1 else table[:, np.ravel(columns)]


def log1p_of(*values: float) -> tuple[float, ...]:
    return tuple(math.log1p(value) for value in values)


def log_of(*values: float) -> tuple[float, ...]:
    return tuple(math.log(value) for value in values)


def make_rate_axis(at_low: str, *, steepest: float = 1e9, nearest: float = NEAR_ZERO) -> Axis:
    """A rate per unit of the clock: linear near 0, where the limit is, and logarithmic beyond."""
    starts = log1p_of(0.05, 0.5, 1.2, 2.5, 5, 10, 25, 100)
    return Axis(lambda position, span, *_: np.expm1(position) / span, nearest, math.log1p(steepest), starts, at_low)


def make_exponent_axis(least: float, most: float, starts: Sequence[float] = (0.3, 0.6, 1, 1.5, 2.5, 5, 15)) -> Axis:
    """A pure number on a logarithmic scale."""
    return Axis(lambda position, *_: np.exp(position), math.log(least), math.log(most), log_of(*starts), STEP)
