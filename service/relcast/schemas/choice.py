"""Naming a model: its kind, a clock or covariates, and values for some of its parameters."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Final, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from relcast.domain.clocks import CLOCK_CURVES, CLOCKS, TIME, USAGE_CLOCKS
from relcast.domain.curves import CURVES
from relcast.domain.curves.covariates import name_coefficient
from relcast.domain.curves.definition import BELOW_ONE, POSITIVE, REAL, Curve, ModelDefinition, Range
from relcast.domain.curves.three_tier import THREE_TIER
from relcast.domain.models.registry import MODELS
from relcast.domain.numerics.floats import ignore_float_errors
from relcast.schemas.base import Label, Positive, Request
from relcast.schemas.data import MOST_COVARIATES

# Other tools' names, in lower case. They are not taken as aliases, since their parameters differ.
EQUIVALENT_MODELS = {
    "geometric": "goel_okumoto for C-SFRAT's geometric hazard, or moranda_geometric for SFRAT's and CASRE's model",
    "gm": "moranda_geometric for SFRAT's model, or goel_okumoto for C-SFRAT's geometric hazard",
    "discrete_weibull_2": 'weibull, with "fixed": {"shape": 2}',
    "truncated_logistic": "inflection_s",
    "ifr_sb": 'ifr_generalized_sb, with "fixed": {"alpha": 1}',
    "littlewood_verrall": "littlewood_verrall_linear or littlewood_verrall_quadratic",
    **dict.fromkeys(("go", "musa_basic", "schneidewind"), "goel_okumoto"),
    **dict.fromkeys(("crow_amsaa", "duane"), "power_law"),
    "jm": "jelinski_moranda",
    "dss": "delayed_s",
    "iss": "inflection_s",
    "wei": "weibull",
}


def _refuse_other_tools_name(name: object) -> object:
    if isinstance(name, str) and (equivalent := EQUIVALENT_MODELS.get(name.lower())):
        raise ValueError(f"{name!r} has another name here; give {equivalent}")
    return name


# The names come from the registries, so a new model needs no change here.
if TYPE_CHECKING:
    ModelName = str
    CurveName = str
    ClockName = str
    UsageClockName = str
else:
    ModelName = Annotated[Literal[*MODELS], BeforeValidator(_refuse_other_tools_name)]
    CurveName = Literal[*CURVES]
    ClockName, UsageClockName = Literal[*CLOCKS], Literal[*USAGE_CLOCKS]

ParameterValues = Annotated[dict[Label, Annotated[float, Field(strict=True)]], Field(max_length=250)]
CovariateNames = Annotated[list[Label], Field(max_length=MOST_COVARIATES)]
BEST_SUBSET: Final = "best"
NUMBERED = re.compile(r"([abr])([1-9][0-9]?|100)")


def get_parameter_ranges(curve: ModelDefinition | None) -> dict[str, Range]:
    return {parameter.name: parameter.allowed for parameter in curve.public_parameters} if curve else {}


def check_values(values: Mapping[str, float], ranges: Mapping[str, Range], place: str, owner: str) -> None:
    for name, value in values.items():
        if name not in ranges:
            raise ValueError(f"{place} has {name!r}, which {owner} lacks; use only: {', '.join(ranges) or 'nothing'}")
        if not ranges[name].holds(value):
            raise ValueError(f"{place}.{name} is {value:g}; it must be {ranges[name].words}")


@ignore_float_errors
def check_complete(values: Mapping[str, float], curve: Curve, place: str, *, amplitude: bool = True) -> None:
    """For a curve that is given outright rather than fitted."""
    check_values(values, get_parameter_ranges(curve), place, curve.name)
    missing = list(dict(curve.free(values)))
    if amplitude and curve.amplitude not in values:
        missing.insert(0, curve.amplitude)
    if missing:
        raise ValueError(f"{place} lacks {', '.join(missing)}; give every parameter of {curve.name}")
    if curve.constraint and not curve.constraint[1](*curve.values([], 1, values)):
        raise ValueError(f"In {place}, {curve.constraint[0]}; correct the values")


class ModelChoice(Request):
    model: ModelName = Field(description="`GET /v1/models` describes each, and says what it can do.")
    clock: ClockName = Field(TIME, description="What the curve runs on.")
    fixed: ParameterValues = Field({}, description="Parameters of the curve or the clock to hold at these values.")
    phase_ends: Annotated[list[Positive], Field(min_length=2, max_length=2)] | None = Field(
        None, description="For `three_tier` without layer labels: when the first and the second layer's testing ended."
    )
    covariates: CovariateNames | Literal["best"] | None = Field(
        None,
        description="The data's covariates that scale its hazard; none by default. `best` ranks their subsets.",
    )

    @property
    def named_covariates(self) -> list[str]:
        return self.covariates if isinstance(self.covariates, list) else []

    @model_validator(mode="after")
    def _suits_the_model(self) -> Self:
        curve = MODELS[self.model]
        self._check_abilities(curve)
        ranges = self._three_tier_ranges() if curve is THREE_TIER else get_parameter_ranges(curve)
        check_values(
            self.fixed,
            ranges
            | get_parameter_ranges(CLOCK_CURVES.get(self.clock))
            | dict.fromkeys(map(name_coefficient, self.named_covariates), REAL),
            "fixed",
            f"{self.model} on {self.clock}",
        )
        if self.phase_ends and curve is not THREE_TIER:
            raise ValueError("phase_ends applies only to three_tier; leave it out")
        if self.phase_ends and self.phase_ends[0] >= self.phase_ends[1]:
            raise ValueError("phase_ends must be in order; give the earlier time first")
        return self

    def _check_abilities(self, model: ModelDefinition) -> None:
        if self.clock != TIME and not model.abilities.clocks:
            raise ValueError(f"{self.model} runs only on time; leave clock out")
        if self.covariates and not model.abilities.covariates:
            raise ValueError(
                f"{self.model} takes no covariates; leave them out, or choose a curve such as goel_okumoto"
            )
        if self.covariates and self.clock != TIME:
            raise ValueError("covariates go with the time clock; leave clock out, and send the effort as a covariate")
        if len(set(self.named_covariates)) < len(self.named_covariates):
            raise ValueError("covariates has a name twice; give each once")
        if self.fixed and (searched := [name for name in model.searched_apart if name not in self.fixed]):
            raise ValueError(f"fixed lacks {searched[0]}, whose search needs the rest free; fix it too, or fix nothing")

    def _three_tier_ranges(self) -> dict[str, Range]:
        numbered = [f"{letter}{layer}" for letter in "br" for layer in (1, 2, 3)]
        numbered += [name for name in self.fixed if NUMBERED.fullmatch(name) and name[0] != "a"]
        if sum(name == "a" or (name in numbered and name[0] == "r") for name in self.fixed) > 1:
            raise ValueError("fixed may hold a or one r, since the data then settles the others; leave the rest out")
        return {"a": POSITIVE} | {name: BELOW_ONE if name[0] == "r" else POSITIVE for name in numbered}
