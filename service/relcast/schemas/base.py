"""The rules that every request and response obeys, and the field types that many share."""

import math
from datetime import UTC, datetime
from typing import Annotated, Generic, Literal, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo

from relcast.limits import limits
from relcast.schemas.codes import Sentence, WithReasonCode

# Far beyond any real measurement, and small enough that squares and products of inputs stay finite.
LARGEST_NUMBER = 1e15
SMALLEST_SPAN = 1e-12
# As the context of a validation: the data was accepted once, and must still open if a limit has been lowered since.
STORED = "stored"


def limit_size(name: str, what: str, cure: str) -> BeforeValidator:
    """Holds a list's length, or a whole number, to the limit with this name, before anything in it is looked at."""

    def check(value: object, info: ValidationInfo) -> object:
        size, most = len(value) if isinstance(value, list) else value, getattr(limits(), name)
        if isinstance(size, int) and size > most and info.context != STORED:
            raise ValueError(f"This is more than the limit of {most:,} {what}; {cure}")
        return value

    return BeforeValidator(check)


class Request(BaseModel):
    """Refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Response(BaseModel):
    model_config = ConfigDict(json_schema_serialization_defaults_required=True)


def _finite_or_none(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _printable(text: str) -> str:
    if any(character < " " or character == "\x7f" for character in text):
        raise ValueError("Control characters are not allowed; remove them")
    return text


def _fits_in_a_path(name: str) -> str:
    if name != name.strip() or name in (".", ".."):
        raise ValueError("A name cannot be only dots, or begin or end with a space; change it")
    return name


def _in_our_time(moment: datetime) -> datetime:
    if not 1900 <= moment.year <= 2999:
        raise ValueError("The year must be between 1900 and 2999; write the date as 2026-01-31")
    return moment


def _with_zone(moment: datetime) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


# In a response: a number, or null where the value is unbounded or undefined.
Figure = Annotated[float | None, BeforeValidator(_finite_or_none)]

# In a request. Strict, so that `true` and "3" are not taken for numbers.
NonNegative = Annotated[float, Field(ge=0, le=LARGEST_NUMBER, strict=True)]
Positive = Annotated[float, Field(ge=SMALLEST_SPAN, le=LARGEST_NUMBER, strict=True)]
Share = Annotated[float, Field(gt=0, lt=1, strict=True)]
Level = Annotated[float, Field(ge=0.01, le=0.999, strict=True)]
Label = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable)]
PathName = Annotated[Label, AfterValidator(_fits_in_a_path)]
# With no zone of its own, it is left for the project's.
LocalMoment = Annotated[datetime, AfterValidator(_in_our_time)]
Moment = Annotated[LocalMoment, AfterValidator(_with_zone)]

Item = TypeVar("Item")
Severity = Literal["catastrophic", "critical", "marginal", "negligible"]
Severities = Annotated[list[Severity], Field(min_length=1, max_length=4)]
Phase = Literal["testing", "operation"]
SoftwareType = Literal["project", "product"]


class Paging(Request):
    limit: int = Field(100, ge=1, le=1000, description="The most items on the page.")
    offset: int = Field(0, ge=0, le=10**9, description="How many to pass over.")


class Page(Response, Generic[Item]):
    items: list[Item]
    total: int = Field(description="How many there are on all pages.")
    limit: int
    offset: int


class Estimate(Response, WithReasonCode):
    """A value with its interval. A null is unbounded or not supported by the data, and `reason` says which."""

    estimate: Figure
    lower: Figure = None
    upper: Figure = None
    reason: Sentence | None = None
