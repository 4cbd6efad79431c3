"""Templates. Everything put into one is escaped, unless it is a chart that was drawn here."""

from functools import cache
from typing import Any
from urllib.parse import quote

from jinja2 import Environment, PackageLoader, StrictUndefined

from relcast.domain.models.titles import format_model_title
from relcast.schemas.base import Estimate
from relcast.text.formatting import (
    format_count,
    format_duration,
    format_figure,
    format_moment,
    format_percent,
    format_rough,
)
from relcast.text.messages import name_missing_value

VERDICTS = {"ready": "Ready", "not_ready": "Not ready", "insufficient_data": "No verdict yet"}


def format_interval(value: Estimate) -> str:
    if value.lower is None:
        return "\N{EN DASH}"
    if format_figure(value.upper) == "0":
        return "under 0.1"
    return (
        f"{format_figure(value.lower)} or more"
        if value.upper is None
        else f"{format_figure(value.lower)} to {format_figure(value.upper)}"
    )


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("relcast.web"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "figure": format_figure,
        "interval": format_interval,
        "segment": lambda name: quote(name, safe=""),
    }
    helpers = (
        format_count,
        format_duration,
        format_model_title,
        format_moment,
        format_percent,
        format_rough,
        name_missing_value,
    )
    environment.globals |= {helper.__name__: helper for helper in helpers} | {"verdicts": VERDICTS}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)
