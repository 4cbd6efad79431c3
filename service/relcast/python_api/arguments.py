"""Keyword arguments as the requests of the HTTP API, so that the library and the client ask the same of them."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from relcast.errors import InputError
from relcast.python_api.keywords import Fields, File
from relcast.python_api.values import to_numbers, to_plain
from relcast.schemas.data import CountsData, TimesData

_FIELDS_OF_KIND = {"counts": CountsData.model_fields.keys(), "times": TimesData.model_fields.keys()}
_DATA_FIELDS = {"data", *CountsData.model_fields, *TimesData.model_fields} - {"kind"}
_SERIES_OF_KIND = {"counts": "counts", "times": "failure_times"}
_COLUMNS = ("counts", "period_ends", "effort", "usage", "failure_times")
_JSON_CURE = re.compile("; (give a JSON object|send one, with Content-Type: application/json)")


def build_fields(arguments: Fields) -> dict[str, Any]:
    """Keeps each None, which in a change clears a field."""
    return {name: to_plain(value, name) for name, value in arguments.items()}


def build_given_fields(arguments: Fields) -> dict[str, Any]:
    """Leaves out each None, so that its field takes the default."""
    return build_fields(_drop_none(arguments))


def build_analysis_request(arguments: Fields) -> dict[str, Any]:
    given = _drop_none(arguments)
    data = {name: value for name, value in given.items() if name in _DATA_FIELDS}
    # A request has this name twice: in the data it splits the failures, and beside it, it picks some.
    if not isinstance(data.get("severities"), Mapping):
        data.pop("severities", None)
    options = {name: value for name, value in given.items() if name not in data}
    return {"data": build_failure_data(data), **build_analysis_options(options)}


def build_allocation_request(arguments: Fields) -> dict[str, Any]:
    return build_request_on_data({**arguments, "model": _to_model_choice(arguments.get("model"))})


def build_request_on_data(arguments: Fields) -> dict[str, Any]:
    """Gathers the data's arguments under `data`, and leaves the others beside it."""
    data = {name: value for name, value in arguments.items() if name in _DATA_FIELDS}
    terms = {name: value for name, value in arguments.items() if name not in data}
    return {"data": build_failure_data(data), **build_given_fields(terms)}


def build_failure_data(arguments: Fields) -> Any:
    given = _drop_none(arguments)
    if "data" in given:
        return _convert_whole_data(given)
    data = _convert_series(given, "")
    kind = _choose_kind(data)
    if strays := sorted(data.keys() & _DATA_FIELDS - _FIELDS_OF_KIND[kind]):
        cure = "add periods with a count of 0, or give period_ends" if kind == "counts" else "give counts per period"
        raise InputError(f"{strays[0]} does not go with {_SERIES_OF_KIND[kind]}; leave it out, or {cure}.", strays[0])
    return {"kind": kind, **data}


def build_analysis_options(arguments: Fields) -> dict[str, Any]:
    options = build_given_fields(arguments)
    if "only_severities" in options:
        if "severities" in options:
            raise InputError("severities and only_severities both pick severities; give one.", "only_severities")
        options["severities"] = options.pop("only_severities")
    for name in ("models", "include", "severities"):
        if isinstance(options.get(name), str):
            options[name] = [item.strip() for item in options[name].split(",")]
    if isinstance(options.get("models"), list):
        options["models"] = [_to_model_choice(model) for model in options["models"]]
    return options


def to_form(fields: Fields) -> dict[str, str]:
    """Plain values as the text of a form or a query."""
    return {name: value if isinstance(value, str) else json.dumps(value) for name, value in fields.items()}


def read_file(path: File, most_bytes: int = -1) -> bytes:
    """Reads a path, or a file that is open already."""
    is_path = isinstance(path, str | os.PathLike)
    if not is_path and not hasattr(path, "read"):
        raise InputError(f"path is of type {type(path).__name__}; give a file's path, or an open file.", "path")
    try:
        if isinstance(path, str | os.PathLike):
            with Path(path).open("rb") as stream:
                return stream.read(most_bytes)
        content = path.read(most_bytes)
        return content.encode() if isinstance(content, str) else content
    except (OSError, ValueError) as error:
        name = repr(str(path)[:200]) if is_path else "The file"
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{name} cannot be read ({cause}); give the path of a readable file.", "path") from None


@contextmanager
def name_errors_after(arguments: Fields) -> Iterator[None]:
    """Rewords a refusal of the request's fields, so that it names the arguments as the caller wrote them."""
    try:
        yield
    except InputError as error:
        field = error.field and _rename_fields(error.field, arguments)
        if field == "data" and arguments.get("data") is None:
            field = None
        message = _JSON_CURE.sub("; give a dict", _rename_fields(error.message, arguments))
        raise InputError(message, field or None) from None


def _rename_fields(text: str, arguments: Fields) -> str:
    if arguments.get("only_severities") is not None:
        text = re.sub(r"^severities\b", "only_severities", text)
    if arguments.get("data") is None:
        text = re.sub(rf"^In data: |(?<![\w.'])data\.(?=(?:{'|'.join(_DATA_FIELDS)})\b)", "", text)
    models = arguments.get("models")
    if not isinstance(models, list | tuple) or all(isinstance(model, str) for model in models):
        text = re.sub(r"^(models\[\d+\])\.model\b", r"\1", text)
    return text


def _drop_none(arguments: Fields) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if value is not None}


def _to_model_choice(model: object) -> object:
    return dict(zip(("model", "clock"), model.split(":", 1), strict=False)) if isinstance(model, str) else model


def _convert_whole_data(given: Fields) -> Any:
    if others := sorted(given.keys() - {"data"}):
        raise InputError(f"data holds all of the failure data; give either it or {others[0]}.", others[0])
    if isinstance(given["data"], BaseModel):
        return to_plain(given["data"], "data")
    if isinstance(given["data"], Mapping):
        return _convert_series(given["data"], "data.")
    raise InputError(
        "data is not a CountsData, a TimesData or a dict; give a column as counts or failure_times.", "data"
    )


def _convert_series(fields: Fields, prefix: str) -> dict[str, Any]:
    """Converts the whole data or one layer, which name their columns alike."""
    converted: dict[str, Any] = {}
    for name, value in _drop_none(fields).items():
        place = f"{prefix}{name}"
        if name in _COLUMNS:
            converted[name] = to_numbers(value, place)
        elif name == "severities" and isinstance(value, Mapping):
            converted[name] = {str(each): to_numbers(part, f"{place}.{each}") for each, part in value.items()}
        elif name == "covariates":
            converted[name] = _convert_covariates(value, place)
        elif name == "layers":
            converted[name] = _convert_layers(value, place)
        else:
            converted[name] = to_plain(value, place)
    return converted


def _convert_covariates(covariates: Any, place: str) -> dict[str, list[float]]:
    if not isinstance(covariates, Mapping) and not hasattr(covariates, "columns"):
        raise InputError(
            f"{place} is of type {type(covariates).__name__}; give each name with its values, as in "
            '{"tests": [40, 55, 31]}, or a pandas table.',
            place,
        )
    names = covariates if isinstance(covariates, Mapping) else covariates.columns
    return {str(name): to_numbers(covariates[name], f"{place}.{name}") for name in names}


def _convert_layers(layers: object, place: str) -> list[dict[str, Any]]:
    if not isinstance(layers, list | tuple) or not all(isinstance(layer, Mapping | BaseModel) for layer in layers):
        example = '[{"name": "web", "counts": [4, 2, 1]}]'
        raise InputError(f"{place} is not a list of dicts; give one for each layer, as in {example}.", place)
    return [
        _convert_series(layer, f"{place}[{index}].") if isinstance(layer, Mapping) else to_plain(layer, place)
        for index, layer in enumerate(layers)
    ]


def _choose_kind(data: Fields) -> str:
    for holder in (data, *data.get("layers", ())):
        kinds = [kind for kind, series in _SERIES_OF_KIND.items() if series in holder]
        if len(kinds) > 1:
            raise InputError("counts and failure_times are both given; give only one of them.", "failure_times")
        if kinds:
            return kinds[0]
    raise InputError("There is no failure data; give counts for each period, or failure_times.", "counts")
