"""A form's text as the values of a request, and back. An empty field is one left out."""

import math
from datetime import date, datetime, time
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from pydantic import BaseModel, ValidationError

from relcast.api.pages.visits import Visit
from relcast.errors import InputError
from relcast.schemas.problems import explain_errors

Schema = TypeVar("Schema", bound=BaseModel)


def read_number(visit: Visit, name: str) -> float | None:
    """A whole number comes as an int, which is all that a count takes."""
    if not (text := visit.get(name)):
        return None
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise InputError("This is not a number; write it as 12 or 0.5.", name)
    return int(number) if number.is_integer() else number


def read_percentage(visit: Visit, name: str) -> float | None:
    """Give it as a share."""
    if (number := read_number(visit, name)) is not None and not 0 < number < 100:
        raise InputError("Give a percentage above 0 and below 100.", name)
    return None if number is None else round(number / 100, 12)


def read_day(visit: Visit, name: str, zone: str) -> datetime | None:
    """Give the moment at which the day begins."""
    if not (text := visit.get(name)):
        return None
    try:
        day = date.fromisoformat(text)
    except ValueError:
        day = date.min
    if not 1900 <= day.year <= 2999:
        raise InputError("This is not a date between 1900 and 2999; write it as 2026-01-31.", name)
    return datetime.combine(day, time(), ZoneInfo(zone))


def build_request(schema: type[Schema], **values: Any) -> Schema:
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        first = explain_errors(error.errors())[0]
        # The page shows it beside its field.
        raise InputError(first.detail.removeprefix(f"In {first.field}: "), first.field) from None


def leave_out_empty(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value not in (None, "")}


def fill_fields(**values: str | float | bool | None) -> dict[str, str]:
    return {name: _to_text(value) for name, value in values.items() if value is not None}


def _to_text(value: str | float | bool) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return value if isinstance(value, str) else f"{value:.12g}"


def to_percentage(share: float | None) -> float | None:
    return None if share is None else 100 * share
