"""The curves and clocks on offer."""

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


class CurveEntry(CatalogueEntry):
    finite_total: bool
    default: bool = Field(description="Whether it is fitted to any testing data unless `models` says otherwise.")


class Catalogue(Response):
    """A model is a curve on a clock: `m(t) = a G(x)`, with `x = W(t) - W(0)`."""

    curves: list[CurveEntry]
    clocks: list[CatalogueEntry]
