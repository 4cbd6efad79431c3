"""The options that go with a file. In a form each is text: a plain value, a comma-separated list, or JSON."""

import json
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, Field, ValidationError

from relcast.errors import InputError
from relcast.schemas.analysis import AnalysisOptions
from relcast.schemas.base import LocalMoment, Phase
from relcast.schemas.observation import Setting
from relcast.schemas.problems import explain_errors
from relcast.schemas.reading import CountingRules, FileOptions, IdPrefix, Period, TimeZone

Options = TypeVar("Options", bound=BaseModel)

_LISTS = ("models", "include", "severities", "weights", "covariates")
_JSON = ("columns", "rules", "forecast", "measures", "warranty", "level", "eventual_total")


class UploadRequest(AnalysisOptions, Setting, FileOptions):
    period: Period | None = Field(None, description="What defects are counted by. Defaults to what suits their span.")
    time_zone: TimeZone = Field("UTC", description="Where days begin, and the zone of dates that name none.")
    count_all: bool = Field(False, description="Count every issue as a defect, whatever its type and labels.")
    rules: CountingRules = Field(CountingRules(), description="Counting rules as a project has them, in JSON.")
    whole_project: bool | None = Field(
        None,
        description="Whether an export is of a project under continuous development, which has no count of faults "
        "left. By default it is if it pools three versions or more, or names none and spans over two years.",
    )


class ImportRequest(FileOptions):
    dry_run: bool = Field(False, description="Show what would happen, and store nothing.")
    phase: Phase = Field("testing", description="For a table of failures. Defects get theirs from their dates.")
    create_releases: bool = Field(True, description="Make the releases that the file names and the project lacks.")
    id_prefix: IdPrefix = Field(
        "", description="Put before each issue's id, where several repositories feed one project."
    )
    exported_at: LocalMoment | None = Field(
        None,
        description="When the export of issues was made: they are complete up to then. With no zone, in `time_zone`.",
    )
    time_zone: TimeZone | None = Field(
        None, description="The zone of the file's dates that name none. Defaults to the project's."
    )
    complete: bool = Field(
        False, description="The file holds every issue under its `id_prefix`, so those that it lacks were deleted."
    )


def parse_form(schema: type[Options], fields: Mapping[str, str]) -> Options:
    """An empty field is one left out, as a browser sends it."""
    return _validated(schema, {name: _decoded(name, text.strip()) for name, text in fields.items() if text.strip()})


def parse_json_option(schema: type[Options], text: str, name: str) -> Options:
    return _validated(schema, _parsed(name, text))


def _validated(schema: type[Options], values: Any) -> Options:
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        first = explain_errors(error.errors())[0]
        raise InputError(first.detail, first.field) from None


def _decoded(name: str, text: str) -> Any:
    if name in _LISTS and not text.startswith(("[", "{")):
        items = [item.strip() for item in text.split(",")]
        if name == "models":
            return [dict(zip(("model", "clock"), item.split(":", 1), strict=False)) for item in items]
        if name != "weights":
            return items
        text = f"[{text}]"
    return _parsed(name, text) if name in _LISTS + _JSON else text


def _parsed(name: str, text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        raise InputError(f"{name} is not valid JSON; correct it, or leave it out.", name) from None
