"""Forms that carry a file and its options."""

from typing import Any, TypeVar

from pydantic import BaseModel
from starlette.datastructures import UploadFile

from relcast.api.bodies import ReadRequest
from relcast.errors import InputError
from relcast.limits import limits
from relcast.schemas.upload import parse_form

Options = TypeVar("Options", bound=BaseModel)

MOST_FIELDS = 50


async def read_form(request: ReadRequest, schema: type[Options]) -> tuple[bytes, Options]:
    async with request.form(
        max_files=1, max_fields=MOST_FIELDS, max_part_size=limits().max_request_bytes // 25
    ) as form:
        file = form.get("file")
        if not isinstance(file, UploadFile):
            raise InputError(
                "file is missing; send a multipart form with the file in it, as in curl -F file=@export.csv.", "file"
            )
        # The form holds it all now, and a file may be large.
        request.content = b""
        fields = {name: ",".join(map(str, form.getlist(name))) for name in form if name != "file"}
        return await file.read(), parse_form(schema, fields)


def document_form(schema: type[BaseModel], **filled: str) -> dict[str, Any]:
    """The form for the specification. Every option is text, and empty unless its example fills it."""
    described = schema.model_json_schema()
    properties: dict[str, Any] = {
        "file": {"type": "string", "format": "binary", "description": "CSV, text, xlsx, xls, ods, JSON, HTML or XML."}
    }
    for name, field in described["properties"].items():
        choices = next((each["enum"] for each in field.get("anyOf", [field]) if "enum" in each), None)
        is_flag = field.get("type") == "boolean"
        properties[name] = {"type": "string", "description": field.get("description", "As in the JSON request.")}
        # Swagger UI sends the first choice unless another is picked, so that one must mean "left out".
        options = ["", *(choices or ["true", "false"])]
        properties[name] |= {"enum": options} if choices or is_flag else {"example": filled.get(name, "")}
    form = {"type": "object", "required": ["file"], "properties": properties, "additionalProperties": False}
    return {"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": form}}}}
