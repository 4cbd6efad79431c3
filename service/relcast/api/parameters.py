"""Parameters that many routes share. Their examples follow the project that the first example creates."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import Body, Path, Query
from fastapi.openapi.models import Example
from pydantic import AfterValidator, TypeAdapter

from relcast.api.middleware import SLASH_IN_NAME
from relcast.schemas.base import Paging, PathName, Phase
from relcast.trackers import TRACKERS

# The names come from the registry, so a new tracker needs no change here.
if TYPE_CHECKING:
    KnownTracker = str
else:
    KnownTracker = Literal[*TRACKERS]

_WITH_SLASHES = AfterValidator(lambda name: name.replace(SLASH_IN_NAME, "/"))


def examples(**values: Any) -> dict[str, Example]:
    return {name: {"summary": name.replace("_", " ").capitalize(), "value": value} for name, value in values.items()}


def body(**values: Any) -> Any:
    return Body(openapi_examples=examples(**values))


Key = Annotated[
    str, Path(description="The project's key.", openapi_examples=examples(example="example", demo="tandem"))
]
Name = Annotated[
    str, Path(description="The release's name.", openapi_examples=examples(example="1.0", demo="4")), _WITH_SLASHES
]
TrackedName = Annotated[
    str, Path(description="The release's name.", openapi_examples=examples(example="2.0")), _WITH_SLASHES
]
ExternalId = Annotated[
    str,
    Path(description="The tracker's id.", openapi_examples=examples(example="APP-1")),
    _WITH_SLASHES,
    AfterValidator(TypeAdapter(PathName).validate_python),
]
Id = Annotated[
    str,
    Path(description="An id, or `latest` for the newest that you may see.", openapi_examples=examples(newest="latest")),
]
ConnectionName = Annotated[str, Path(description="A name of your choice.", openapi_examples=examples(example="shop"))]
TrackerName = Annotated[KnownTracker, Path(openapi_examples=examples(github="github"))]
InPhase = Annotated[Phase, Query(description="`operation` for the field.")]
Paged = Annotated[Paging, Query()]
