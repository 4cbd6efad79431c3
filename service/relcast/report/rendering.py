"""Templates. Everything put into one is escaped, unless it is a chart that was drawn here."""

from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from relcast.analysis import words
from relcast.analysis.catalogue import title
from relcast.schemas.base import Estimate

VERDICTS = {"ready": "Ready", "not_ready": "Not ready", "insufficient_data": "No verdict yet"}


def figure(value: float | None, otherwise: str = "\N{EN DASH}") -> str:
    """A count of faults or failures, to no more digits than it could mean."""
    if value is None:
        return otherwise
    return f"{value:,.0f}" if value >= 10 or round(value, 1) == round(value) else f"{value:.1f}"


def interval(value: Estimate) -> str:
    if value.lower is None:
        return "\N{EN DASH}"
    if figure(value.upper) == "0":
        return "under 0.1"
    return (
        f"{figure(value.lower)} or more" if value.upper is None else f"{figure(value.lower)} to {figure(value.upper)}"
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("relcast.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"figure": figure, "interval": interval, "segment": lambda name: quote(name, safe="")}
    environment.globals |= {"words": words, "model_title": title, "verdicts": VERDICTS}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)
