"""The models and clocks on offer."""

from pydantic import Field

from relcast.schemas.base import Response


class ParameterEntry(Response):
    name: str
    meaning: str
    allowed: str


class CatalogueEntry(Response):
    name: str
    title: str
    formula: str
    assumptions: str
    source: str | None
    parameters: list[ParameterEntry]


class ModelAbilities(Response):
    counts: bool = Field(description="Whether it can be fitted to counts per period.")
    times: bool = Field(description="Whether it can be fitted to failure times.")
    least_squares: bool = Field(description="Whether `lse` and `wlse` can fit it, as well as `mle`.")
    clocks: bool = Field(description="Whether it runs on effort and usage, as well as on time.")
    covariates: bool
    given_parameters: bool = Field(description="Whether a plan can give it by its parameters, without a fit.")
    poisson: bool = Field(description="Whether it is a Poisson process, as plans and warranties need.")


class CurveEntry(CatalogueEntry):
    finite_total: bool
    abilities: ModelAbilities
    default: bool = Field(description="Whether it is fitted to any testing data unless `models` says otherwise.")


class Catalogue(Response):
    """Most models are a curve on a clock: `m(t) = a G(x)`, with `x = W(t) - W(0)`."""

    curves: list[CurveEntry]
    clocks: list[CatalogueEntry]
    other_models: list[CurveEntry] = Field(
        description="The change point, the hazards per period and the models of the gaps. They run on time alone."
    )
