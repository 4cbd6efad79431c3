"""Problem documents (RFC 9457), and validation errors put as sentences that name the field and the cure."""

from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import Field

from relcast.schemas.base import Response

MOST_ERRORS = 20
_CURES = {
    "missing": "is missing; add it",
    "extra_forbidden": "is not a known field; remove it, or check its spelling",
    "finite_number": "is {shown}; give a finite number",
    "int_type": "is {shown}; give a whole number",
    "int_parsing": "is {shown}; give a whole number",
    "int_from_float": "is {shown}; give a whole number",
    "float_type": "is {shown}; give a number",
    "float_parsing": "is {shown}; give a number",
    "string_type": "is {shown}; give text in quotes",
    "bool_type": "is {shown}; give true or false",
    "list_type": "is {shown}; give a list",
    "dict_type": "is {shown}; give a JSON object",
    "model_type": "is {shown}; give a JSON object",
    "model_attributes_type": "is not a JSON object; send one, with Content-Type: application/json",
    "greater_than": "is {shown}; give a number above {gt}",
    "greater_than_equal": "is {shown}; give {ge} or more",
    "less_than": "is {shown}; give a number below {lt}",
    "less_than_equal": "is {shown}; give {le} or less",
    "literal_error": "is {shown}; give one of {expected}",
    "union_tag_invalid": "has an unknown kind; give kind as one of {expected_tags}",
    "union_tag_not_found": "has no kind; give kind as 'counts' or 'times'",
    "too_long": "has too many items; give at most {max_length}",
    "too_short": "has too few items; give at least {min_length}",
    "string_too_long": "is too long; use at most {max_length} characters",
    "string_too_short": "is empty; give a value",
}


class FieldError(Response):
    field: str
    detail: str


class Problem(Response):
    type: str = "about:blank"
    title: str
    status: int
    detail: str = Field(description="What is wrong, where, and what to do.")
    errors: list[FieldError] = Field([], description="Each field at fault.")
    request_id: str | None = Field(None, description="Finds this request in the logs.")


def explain_errors(errors: Sequence[Mapping[str, Any]]) -> list[FieldError]:
    """From Pydantic's errors. The offending value is quoted only in part, since it may be huge or not even JSON."""
    found = []
    for error in errors[:MOST_ERRORS]:
        field = _printable(_path(error["loc"]))
        if error["type"] in _CURES:
            bounds = {
                name: f"{value:g}" if isinstance(value, float) else value
                for name, value in error.get("ctx", {}).items()
            }
            sentence = f"{field or 'The body'} " + _CURES[error["type"]].format(shown=_quote_input(error), **bounds)
        else:
            message = error["msg"].removeprefix("Value error, ")
            sentence = f"In {field}: {message}" if field else message
        found.append(FieldError(field=field, detail=f"{_printable(sentence).rstrip('.')}."))
    return found


def _path(location: Sequence[str | int]) -> str:
    path = ""
    previous: str | int | None = None
    for at, part in enumerate(location):
        if at == 0 and part in ("body", "query", "path", "header"):
            continue
        # Pydantic puts the union's tag into the path, before the field that may have the same name.
        if part in ("counts", "times") and previous in (None, "data"):
            previous = "tag"
            continue
        if part != "[key]":
            path += f"[{part}]" if isinstance(part, int) else f".{part[:60]}"
        previous = part
    return path.removeprefix(".")


def _quote_input(error: Mapping[str, Any]) -> str:
    value = error.get("input")
    if isinstance(value, str):
        return repr(value[:60])
    if isinstance(value, bool) or value is None:
        return {True: "true", False: "false", None: "null"}[value]
    if isinstance(value, int | float):
        return f"{value:g}" if not abs(value) > 1e300 or isinstance(value, float) else "too large"
    return "a list" if isinstance(value, list) else "an object"


def _printable(text: str) -> str:
    return text.encode(errors="replace").decode()
