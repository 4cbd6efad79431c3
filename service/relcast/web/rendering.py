"""Templates. Everything put into one is escaped, unless it is a chart that was drawn here."""

import json
from datetime import datetime
from functools import cache
from typing import Any
from urllib.parse import quote
from zoneinfo import ZoneInfo

from jinja2 import Environment, PackageLoader, StrictUndefined

from relcast.calendar import Calendar
from relcast.domain.models.titles import format_model_title
from relcast.schemas.base import Estimate
from relcast.schemas.forecast import Forecast
from relcast.text import about_data
from relcast.text.formatting import (
    format_chance,
    format_count,
    format_duration,
    format_figure,
    format_moment,
    format_number,
    format_percent,
    format_rough,
)
from relcast.text.messages import get_code, name_missing_value
from relcast.web import wording
from relcast.web.forms import Form, Viewer

VERDICTS = {"ready": "Ready", "not_ready": "Not ready", "insufficient_data": "No verdict yet"}
# For a release that is judged by its defects in the field, and so is past being ready. One that falls short of the
# required probability may still be likely to meet its targets, so it is not said to miss them.
SHIPPED_VERDICTS = VERDICTS | {"ready": "On track", "not_ready": "At risk"}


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


def format_horizon(forecast: Forecast, calendar: Calendar) -> str:
    """Say how far a forecast reaches. 13 weeks are 3 months, not 2.99."""
    span = forecast.path[-1].time - forecast.path[0].time
    return format_duration(round(span, 1) if span > 1 else span, calendar)


def format_day(moment: datetime | None, zone: str) -> str:
    return moment.astimezone(ZoneInfo(zone)).date().isoformat() if moment else ""


def make_release_path(key: str, name: str, page: str = "report") -> str:
    """The report is the API's own, and the release's forms lie among the pages."""
    prefix = "/v1" if page in ("report", "badge.svg") else ""
    return f"{prefix}/projects/{key}/releases/{quote(name, safe='')}/{page}"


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
        "code": get_code,
        "day": format_day,
        "json": json.dumps,
        "plain": wording.reword_for_page,
    }
    environment.tests["outdates"] = about_data.DATA_TOO_OLD.made
    helpers = (
        format_chance,
        format_count,
        format_duration,
        format_horizon,
        format_model_title,
        format_moment,
        format_number,
        format_percent,
        format_rough,
        make_release_path,
        name_missing_value,
    )
    environment.globals |= {helper.__name__: helper for helper in helpers}
    environment.globals |= {"verdicts": VERDICTS, "shipped_verdicts": SHIPPED_VERDICTS, "wording": wording}
    # For the pages that have no form.
    environment.globals |= {"viewer": Viewer(), "form": Form()}
    return environment


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)
